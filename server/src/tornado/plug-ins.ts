/**
 * Runs the code that registers callbacks with the app. How it would be reached rarely can be followed: a name in a config
 * file, an entry point of a package. So it is found by what it calls, and is then run on the app that start-up has built.
 */
import { isCallback } from '../interpreter/calls/unresolved';
import { attempt } from '../interpreter/evaluation/raising';
import type { Interpreter } from '../interpreter/interpreter';
import { argumentValues } from '../interpreter/state/inputs';
import { NONE } from '../interpreter/values/simple';
import type { Args, Value } from '../interpreter/values/types';
import { joinAll } from '../interpreter/values/unions';
import { REQUEST_HANDLER } from '../models/catalogue';
import type { Code } from '../syntax/ast';
import type { FunctionName } from './function-texts';
import type { PlugInPoints, Registrar } from './registrars';
import type { UncalledCode } from './uncalled-code';

/** Start-up may build an app in several ways, each with a registry of its own. */
const MAX_REGISTRIES = 4;

function keyOf({ path, owner, name }: FunctionName): string {
  return `${path} ${owner === undefined ? '' : `${owner}.`}${name}`;
}

export class PlugIns {
  private readonly involved: ReadonlySet<string>;

  constructor(
    private readonly m: Interpreter,
    private readonly code: UncalledCode,
    private readonly points: PlugInPoints,
  ) {
    const registering = points.registrars.flatMap(({ definitions, callers }) => [...definitions, ...callers]);
    this.involved = new Set([...registering, ...points.loaders].map(keyOf));
    for (const registrar of points.registrars)
      m.startUp?.presumedMethods.set(registrar.name, (args) => this.register(registrar, args));
  }

  /** Whether start-up has to follow a call of this function to its end. */
  involves({ file, qualifiedName }: Code): boolean {
    return this.involved.has(`${file.path} ${qualifiedName}`);
  }

  /** Yields after each piece of work. */
  *run(): Generator<void> {
    const { code, points } = this;
    for (const loader of points.loaders.filter((found) => this.isPartOfApp(found))) yield this.runOnce(loader);
    for (const { definitions, files, callers } of points.registrars) {
      if (!definitions.some((found) => found.addsRoutes || this.isPartOfApp(found))) continue;
      for (const path of files) yield void code.load(path);
      for (const caller of callers) yield this.runOnce(caller);
    }
  }

  /** What a method keeps, a request can find only in an instance that start-up has made, or in the class. */
  private isPartOfApp(name: FunctionName): boolean {
    return name.owner === undefined || name.onClass || this.code.instances(name).length > 0;
  }

  private runOnce(name: FunctionName): void {
    const found = this.code.definition(name);
    if (!found || found.cls?.mro.includes(REQUEST_HANDLER) || this.m.startUp?.called.has(found.func.code)) return;
    this.code.run(found);
  }

  /** A call on an object that is not known. Undefined if it is most likely another method of that name. */
  private register({ definitions }: Registrar, args: Args): Value | undefined {
    const { code } = this;
    const values = argumentValues(args);
    const handsOver = values.some(
      (value) => isCallback(value) || value.kind === 'class' || (value.kind === 'object' && value.cls),
    );
    // With nothing but constants it may give a decorator, and can do no harm.
    if (!handsOver && !values.every((value) => value.kind === 'str' && value.text !== undefined)) return undefined;
    const results = definitions.flatMap((name) => {
      const made = name.owner === undefined ? [] : code.instances(name);
      const cls = made.length === 0 && name.addsRoutes && handsOver ? code.definition(name)?.cls : undefined;
      const receivers = cls ? [code.instance(cls)] : made.slice(0, name.addsRoutes ? 1 : MAX_REGISTRIES);
      return receivers.filter((self) => self.kind === 'object').map((self) => this.attemptCall(self, name.name, args));
    });
    return results.length > 0 ? joinAll(results) : undefined;
  }

  private attemptCall(self: Value, name: string, args: Args): Value {
    const { m } = this;
    let result: Value = NONE;
    attempt(m, () => (result = m.call(m.attribute(self, name), args)));
    return result;
  }
}
