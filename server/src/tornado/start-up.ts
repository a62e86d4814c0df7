/** Decides which code builds the app, and runs it. */
import { presumedInstance, unbuiltInstance, unknownArguments } from '../interpreter/calls/instances';
import { attempt } from '../interpreter/evaluation/raising';
import type { Interpreter } from '../interpreter/interpreter';
import { hitBound } from '../interpreter/machine';
import { extendsLibrary } from '../interpreter/operations/type-tests';
import { newDict, unknownEntry } from '../interpreter/state/memory';
import { lib, positional } from '../interpreter/values/simple';
import type { Class, Func, Module, Value } from '../interpreter/values/types';
import { type Catalogue, REQUEST_HANDLER } from '../models/catalogue';
import { EXTENSION_APP } from '../models/web/jupyter';
import type { Modules } from '../project/modules';
import { childOf, parentOf } from '../project/paths';
import type { StartUpIndex } from '../project/start-up-index';
import type { Code, Stmt } from '../syntax/ast';
import { APPLICATION, type Applications, MATCHER, ROUTER } from './applications';
import { LooseTables } from './loose-tables';
import { PlugIns } from './plug-ins';
import { findPlugInPoints } from './registrars';
import { UncalledCode } from './uncalled-code';

/** How far up the callers of a function that builds an application are followed, and how many of them. */
const MAX_CLIMB = 3;
const MAX_CALLERS = 6;
/** Each costs a search of the workspace, so the callers are sought of only this many builders. */
const MAX_CLIMBERS = 100;
const TOO_MANY_BUILDERS = `more functions than the limit of ${MAX_CLIMBERS} build an application, so the callers of the rest were not sought`;

export interface Project {
  readonly index: StartUpIndex;
  readonly modules: Modules;
  readonly catalogue: Catalogue;
  readonly applications: Applications;
  readonly handlerBases: readonly string[];
  /** Whether bases can come from installed packages, so that their names tell nothing. */
  readonly hasEnvironment: boolean;
}

function isMainGuard(statement: Stmt): statement is Extract<Stmt, { kind: 'if' }> {
  const test = statement.kind === 'if' ? statement.branches[0]?.test : undefined;
  return (
    test?.kind === 'compare' &&
    [test.left, test.rest[0]?.right].some((side) => side?.kind === 'name' && side.name === '__name__')
  );
}

function lastName(qualified: string): string {
  return qualified.slice(qualified.lastIndexOf('.') + 1);
}

export class StartUp {
  private readonly handlerNames: ReadonlySet<string>;
  private readonly handlerFiles: ReadonlySet<string>;
  private readonly applicationNames: ReadonlySet<string>;
  private readonly applicationFiles: ReadonlySet<string>;
  private builderCodes: ReadonlySet<Code> = new Set();
  private plugIns: PlugIns | undefined;
  private readonly packages = new Set<string>();

  constructor(private readonly project: Project) {
    const { index, catalogue, handlerBases } = project;
    const bases = [REQUEST_HANDLER, ROUTER, MATCHER, EXTENSION_APP]
      .flatMap((base) => catalogue.namesExtending(base))
      .filter((name) => name !== 'Application');
    const evident = index.files.filter(
      (path) => index.skim(path)[project.hasEnvironment ? 'definesVerb' : 'looksLikeHandler'],
    );
    const presumed = evident.flatMap((path) =>
      index.skim(path).looksLikeHandler ? index.skim(path).derived.map(([name]) => name) : [],
    );
    const handlers = index.descendants([...bases, ...handlerBases.map(lastName), ...presumed]);
    const applications = index.descendants(['Application']);
    this.handlerNames = handlers.names;
    this.handlerFiles = new Set([...handlers.files, ...evident].sort());
    this.applicationNames = applications.names;
    this.applicationFiles = applications.files;
    for (const path of this.handlerFiles) {
      for (let folder = parentOf(path); !this.packages.has(childOf(folder, '__init__.py')); folder = parentOf(folder))
        this.packages.add(childOf(folder, '__init__.py'));
    }
  }

  get size(): number {
    return this.handlerFiles.size;
  }

  mayRegister(path: string): boolean {
    return (
      this.handlerFiles.has(path) ||
      this.packages.has(path) ||
      this.project.index.mentionsAny(path, 'handlers', this.handlerNames)
    );
  }

  buildsRoutes(code: Code): boolean {
    return (
      this.builderCodes.has(code) ||
      this.plugIns?.involves(code) ||
      this.project.index.codeMentionsAny(code, 'handlers', this.handlerNames)
    );
  }

  /** Yields after each piece of work, with the number of handler files that have been read. */
  *run(m: Interpreter): Generator<number> {
    const { applications, index } = this.project;
    const uncalled = new UncalledCode(m, this.project.modules);
    const plugIns = (this.plugIns = new PlugIns(m, uncalled, findPlugInPoints(index, this.handlerNames)));
    const builders = this.builders(m);
    this.builderCodes = new Set(builders);
    const builderFiles = new Set(builders.map((code) => code.file.path));
    // A large app is read file by file, so that no step is long; a registry then fills in the order of the paths.
    const early = this.handlerFiles.size > MAX_FILES_IN_ONE_STEP ? this.handlerFiles : [];
    let done = 0;
    for (const path of [...early, ...builderFiles]) {
      this.load(m, path);
      yield Math.min(++done, this.size);
    }
    for (const code of builders) {
      this.runBuilder(m, code);
      yield Math.min(done, this.size);
    }
    const classes = m.startUp?.classes.length;
    for (const path of this.handlerFiles) {
      this.load(m, path);
      yield Math.min(++done, this.size);
    }
    // An app that finds its handlers by a way that could not be followed may list them once they are all defined.
    if (applications.routes().length === 0 && classes !== m.startUp?.classes.length)
      for (const code of builders) this.runBuilder(m, code, true);
    for (const cls of [...(m.startUp?.classes ?? [])]) this.runUnusedClass(m, cls);
    for (const path of this.handlerFiles)
      for (const code of index.codesDefiningClasses(path, this.handlerNames)) this.runBuilder(m, code);
    const steps = plugIns.run();
    while (!steps.next().done) yield this.size;
    new LooseTables(m, this.project, uncalled, (top) => this.runBuilder(m, top)).add((lost) =>
      this.mayHoldTables(lost),
    );
  }

  private load(m: Interpreter, path: string): Module {
    const module = m.module(this.project.modules.ofFile(path));
    m.load(module);
    return module;
  }

  /** The code that makes an application or adds routes to one, callers first. */
  private builders(m: Interpreter): Code[] {
    const { index } = this.project;
    const mentionsTornado = [...this.applicationFiles].filter((path) =>
      index.mentionsAny(path, 'tornado', TORNADO_WORDS),
    );
    for (const path of mentionsTornado) this.load(m, path);
    const subclasses = (m.startUp?.classes ?? [])
      .filter((cls) => extendsLibrary(m, cls, APPLICATION))
      .map((cls) => cls.name);
    const aliases = index.files.flatMap((path) =>
      index
        .skim(path)
        .derived.filter(
          ([name, from]) =>
            (from.length === 1 || from.includes('web')) &&
            this.applicationNames.has(name) &&
            !m.startUp?.classes.some((cls) => cls.name === name) &&
            mentionsTornado.includes(path),
        )
        .map(([name]) => name),
    );
    const names = new Set([
      ...index.descendants([...subclasses, ...aliases]).names,
      'Application',
      'WSGIApplication',
      'add_handlers',
      'RuleRouter',
      'ReversibleRuleRouter',
    ]);
    let level = [...new Set([...names].flatMap((name) => index.codesCalling(name)))];
    const all = [...level];
    for (let climbed = 0; climbed < MAX_CLIMB; climbed++) {
      // A caller matters if it gives the function arguments, or gets the application back.
      const climbers = level.filter((code) => index.exchangesWithCaller(code));
      const [beyond] = climbers.splice(MAX_CLIMBERS);
      if (beyond)
        m.runStartUp(this.load(m, beyond.file.path), { code: beyond, id: 0 }, () => hitBound(m, TOO_MANY_BUILDERS));
      level = [...new Set(climbers.flatMap((code) => this.callers(code)))].filter((code) => !all.includes(code));
      all.unshift(...level);
    }
    return all;
  }

  private callers(code: Code): Code[] {
    const { index } = this.project;
    const name = lastName(code.qualifiedName);
    if (name === '__init__') return this.constructorCallers(code);
    if (!/^\p{ID_Continue}+$/u.test(name) || name.startsWith('__')) return [];
    const found = index.codesCalling(name);
    const isMethod = code.qualifiedName.includes('.');
    return found.length <= (isMethod ? 2 : MAX_CALLERS)
      ? found
      : found.filter((caller) => caller.file === code.file).slice(0, MAX_CALLERS);
  }

  /** The code that makes an instance, and the constructors of the subclasses. */
  private constructorCallers(init: Code): Code[] {
    const { index } = this.project;
    const owner = lastName(init.qualifiedName.replace(/\.__init__$/, ''));
    const { names, files } = index.descendants([owner]);
    const inheriting = [...files]
      .flatMap((path) => index.codesCallingIn(path, '__init__'))
      .filter(({ qualifiedName }) => names.has(qualifiedName.replace(/\.__init__$/, '')));
    const found = [...inheriting, ...index.codesCalling(owner)];
    return found.length <= MAX_CALLERS ? found : [];
  }

  private runBuilder(m: Interpreter, code: Code, again = false): void {
    const module = this.load(m, code.file.path);
    if (m.startUp?.called.has(code) && !again) return;
    if (code === code.file.top) {
      const guarded = m.host.body(code).statements.filter(isMainGuard);
      m.runStartUp(module, { code, id: 0 }, () =>
        m.runInModule(
          module,
          guarded.flatMap((guard) => guard.branches[0]?.body ?? []),
        ),
      );
      return;
    }
    const func = [...(module.scope.definitions?.values() ?? [])].find((defined) => defined.code === code);
    if (func) return this.runFunction(m, func, func, 0);
    for (const cls of m.startUp?.classes ?? []) {
      const method = cls.module === module ? cls.scope.definitions?.get(lastName(code.qualifiedName)) : undefined;
      if (method?.code === code) return this.runMethod(m, cls, method);
    }
    // A nested function is reached through the one around it.
    const outer = code.file.code(code.key.slice(0, Math.max(code.key.lastIndexOf('.'), 0)));
    if (outer !== code && outer.key !== '' && !again) this.runBuilder(m, outer);
  }

  private runFunction(m: Interpreter, func: Func, callee: Value | (() => Value), skipped: number): void {
    m.runStartUp(func.module, func.site, () =>
      attempt(m, () =>
        m.call(typeof callee === 'function' ? callee() : callee, {
          ...unknownArguments(m, func, skipped),
          more: undefined,
        }),
      ),
    );
  }

  private runMethod(m: Interpreter, cls: Class, method: Func): void {
    if (method.name === '__init__') return this.runFunction(m, method, cls, 1);
    const isStatic = method.decorators.includes('builtins.staticmethod');
    const receiver = (): Value => (method.decorators.includes('builtins.classmethod') ? cls : presumedInstance(m, cls));
    this.runFunction(
      m,
      method,
      () => (isStatic ? method : { kind: 'bound', callee: method, self: receiver() }),
      isStatic ? 0 : 1,
    );
  }

  /** An application class that nothing instantiates, or a server extension, which its host would. */
  private runUnusedClass(m: Interpreter, cls: Class): void {
    const { applications } = this.project;
    const used = applications.tables.some((table) => table.application?.cls?.mro.includes(cls));
    const init = cls.scope.definitions?.get('__init__');
    if (extendsLibrary(m, cls, APPLICATION) && init && !used) this.runMethod(m, cls, init);
    const extension = cls.mro.some((base) => (typeof base === 'string' ? base : base.qualifiedName) === EXTENSION_APP);
    if (!extension || cls.qualifiedName === EXTENSION_APP || !m.host.inWorkspace(cls.module.path)) return;
    m.runStartUp(cls.module, cls.site, () => {
      const app = unbuiltInstance(m, cls);
      const handlers = m.call(
        lib('builtins.list'),
        positional(
          cls.scope.slots.has('handlers') ? m.attribute(app, 'handlers') : m.call(lib('builtins.tuple'), positional()),
        ),
      );
      m.heap.write(app.field('handlers'), handlers);
      const settings = newDict(m, [unknownEntry()]);
      m.heap.write(app.field('settings'), settings);
      for (const hook of ['initialize_settings', 'initialize_handlers'])
        attempt(m, () => m.call(m.attribute(app, hook), positional()));
      applications.addLoose(m, m.attribute(app, 'handlers'), undefined, settings);
    });
  }

  /** A package may list the handlers of its modules, and a module Tornado's own. */
  private mayHoldTables(lostRows: boolean): Iterable<string> {
    return lostRows ? this.project.index.files.filter((path) => this.mayRegister(path)) : this.handlerFiles;
  }
}

const MAX_FILES_IN_ONE_STEP = 200;
const TORNADO_WORDS = new Set(['tornado', 'cyclone', 'web']);
