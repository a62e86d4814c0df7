/** Runs a function that start-up has not been seen to call, as part of the app that start-up has built. */
import { unknownArguments } from '../interpreter/calls/instances';
import { atMostOnce } from '../interpreter/evaluation/loops';
import { attempt } from '../interpreter/evaluation/raising';
import type { Interpreter } from '../interpreter/interpreter';
import { NONE, unknown } from '../interpreter/values/simple';
import type { Args, Class, Func, Module, Obj, Value } from '../interpreter/values/types';
import type { Modules } from '../project/modules';
import type { FunctionName } from './function-texts';

export interface Definition {
  readonly func: Func;
  readonly cls: Class | undefined;
}

export class UncalledCode {
  constructor(
    private readonly m: Interpreter,
    private readonly modules: Modules,
  ) {}

  moduleAt(path: string): Module {
    return this.m.module(this.modules.ofFile(path));
  }

  load(path: string): Module {
    const module = this.moduleAt(path);
    this.m.load(module);
    return module;
  }

  definition({ path, owner, name }: FunctionName): Definition | undefined {
    const module = this.load(path);
    const cls = this.m.startUp?.classes.find((known) => known.name === owner && known.module === module);
    const func = (owner === undefined ? module : cls)?.scope.definitions?.get(name);
    return func && { func, cls };
  }

  /** Those that start-up has constructed and kept. */
  instances({ path, owner }: Pick<FunctionName, 'path' | 'owner'>): Obj[] {
    const isOwner = (base: Class | string): boolean =>
      typeof base !== 'string' && base.name === owner && base.module.path === path;
    const made = this.m.startUp?.instances ?? [];
    return made.filter((object) => object.content.value !== undefined && object.cls?.mro.some(isOwner));
  }

  /** An instance that start-up has constructed, or else a new one. To be asked while something runs. */
  instance(cls: Class): Value {
    const [known] = this.instances({ path: cls.module.path, owner: cls.name });
    if (known) return known;
    const { m } = this;
    const init = cls.mro
      .map((owner) => (typeof owner === 'string' ? undefined : owner.scope.definitions?.get('__init__')))
      .find(Boolean);
    let made: Value = unknown();
    attempt(m, () => (made = m.call(cls, init ? this.argumentsFor(init, 1) : { positional: [], keywords: new Map() })));
    return made;
  }

  /** `use` is given the result. The function may never be called, so what it overwrites stays possible. */
  run({ func, cls }: Definition, use?: (result: Value) => void): void {
    const { m } = this;
    m.runStartUp(func.module, func.site, () => {
      const isStatic = !cls || func.decorators.includes('builtins.staticmethod');
      const self = isStatic ? NONE : func.decorators.includes('builtins.classmethod') ? cls : this.instance(cls);
      if (func.name === '__init__') return;
      const callee: Value = isStatic ? func : { kind: 'bound', callee: func, self };
      atMostOnce(m, () =>
        attempt(m, () => {
          const result = m.call(callee, this.argumentsFor(func, isStatic ? 0 : 1));
          use?.(result);
        }),
      );
    });
  }

  /** An annotated parameter gets start-up's own instance. A new one would be a second app, which no request reaches. */
  argumentsFor(func: Func, skipped: number): Args {
    const args = unknownArguments(this.m, func, skipped);
    const own = ([name, value]: [string, Value]): [string, Value] => {
      if (value.kind !== 'object' || !value.cls) return [name, value];
      return [name, this.instances({ path: value.cls.module.path, owner: value.cls.name })[0] ?? unknown(name)];
    };
    return { ...args, keywords: new Map([...args.keywords].map(own)), more: undefined };
  }
}
