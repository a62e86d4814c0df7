/** Ties the parts together, and runs modules, start-up functions and requests. */
import type { ModuleLocation } from '../project/modules';
import type { Body, Expr, Site, Stmt } from '../syntax/ast';
import { MAX_IMPORT_DEPTH, REQUEST_STEPS, START_UP_STEPS } from './bounds';
import { call } from './calls/callables';
import { Numbers } from './calls/contexts';
import { Targets } from './calls/dispatch';
import { EarlierCalls } from './calls/earlier-calls';
import { evaluate } from './evaluation/expressions';
import { attempt } from './evaluation/raising';
import { execute } from './evaluation/statements';
import {
  type Catcher,
  Frame,
  here,
  inRequest,
  type Interceptor,
  type Machine,
  type Run,
  type StartUpLog,
} from './machine';
import { getAttribute } from './operations/attributes';
import { Escapes } from './state/escapes';
import { Paths } from './state/forks';
import { Heap } from './state/heap';
import { newSequence } from './state/memory';
import type { Host, Library } from './surroundings';
import { clearOverflow, overflow } from './values/overflow';
import { text } from './values/simple';
import { type Args, type Module, type Slot, tick, type Value } from './values/types';

const NO_BODY: Body = { statements: [], globals: new Set(), nonlocals: new Set(), generator: false };

/** Hears of what went wrong outside requests. */
export interface StartUpListener {
  bound(site: Site, message: string): void;
  failure(path: string, error: unknown): void;
  /** Runs `work` so that what it reads counts for start-up, whoever asked for it. */
  forStartUp(work: () => void): void;
}

export class Interpreter implements Machine {
  readonly heap = new Heap();
  readonly targets = new Targets();
  readonly externalPlaces = new Map<string, Slot>();
  /** A run may put in its own. */
  interceptor: Interceptor | undefined;
  catcher: Catcher | undefined;
  guessing = false;
  nesting = 0;
  readonly searchPath: string[] = [];
  startUp: StartUpLog | undefined = {
    classes: [],
    called: new Set(),
    nameDepths: new Map(),
    instances: [],
    presumedMethods: new Map(),
    handedOver: [],
    lostRows: [],
    scheduled: [],
    pairs: new Map(),
  };
  readonly modules = new Map<string, Module>();
  /** Those of what is being evaluated. Between evaluations there are none. */
  run!: Run;
  frame!: Frame;
  private evaluating = false;
  private runs = 0;
  private importDepth = 0;

  constructor(
    readonly library: Library,
    readonly host: Host,
    private readonly listener: StartUpListener,
    private readonly configured: Interceptor | undefined,
  ) {
    this.interceptor = configured;
    this.heap.onOutsideWrite = (slot) => {
      const { entry, outsideWrites, atStart } = this.run;
      if (slot.region === 0 || slot.unshared || entry === undefined) return;
      if (!atStart.has(slot)) atStart.set(slot, slot.value);
      if (!outsideWrites.has(slot)) outsideWrites.set(slot, here(this));
    };
    this.heap.onStore = (slot, value) => {
      if (!this.evaluating || !inRequest(this)) return;
      const { escapes, atStart } = this.run;
      if (slot.shown && !atStart.has(slot)) atStart.set(slot, slot.value);
      escapes.note(this, slot, value);
    };
  }

  evaluate(expr: Expr): Value {
    return evaluate(this, expr);
  }

  execute(statements: readonly Stmt[]): void {
    execute(this, statements);
  }

  call(callee: Value, args: Args): Value {
    return call(this, callee, args);
  }

  attribute(object: Value, name: string): Value {
    return getAttribute(this, object, name);
  }

  module(location: ModuleLocation): Module {
    let module = this.modules.get(location.path);
    if (!module) this.modules.set(location.path, (module = this.newModule(location, ++this.runs)));
    return module;
  }

  /**
   * Runs a module's body, once. After start-up it runs on the state from before the current request and keeps only
   * what it made itself, so that it does not matter which request needed it first.
   */
  load(module: Module): void {
    if (module.state !== 'new') return;
    const work = (): void => this.listener.forStartUp(() => this.runModule(module));
    if (this.importDepth >= MAX_IMPORT_DEPTH) {
      this.listener.bound({ code: this.frame.code, id: this.frame.at }, `imports nest deeper than ${MAX_IMPORT_DEPTH}`);
    } else if (!this.evaluating || !inRequest(this)) work();
    else this.heap.aside(work);
  }

  /** Runs start-up code from a place in a module, and keeps what it does. */
  runStartUp(module: Module, site: Site, work: () => void): void {
    const run = this.newRun(undefined);
    this.guarded(module.path, () => this.within(run, module, site, run.id, work));
    this.heap.commit();
    for (const [message, at] of run.bounds) this.listener.bound(at, message);
  }

  /** Runs a request from a place in a module, and forgets its effects. */
  runRequest<T>(entry: string, module: Module, site: Site, work: (run: Run) => T): T {
    const run = this.newRun(entry);
    try {
      return this.within(run, module, site, 0, () => work(run));
    } finally {
      this.heap.undo(0);
    }
  }

  /** Runs a file as a script within the current request. */
  runAsMain(location: ModuleLocation): void {
    const module = this.newModule(location, 0);
    module.state = 'loaded';
    this.runTop(module, '__main__');
  }

  /** Runs statements of a module's top level, such as those under its `__main__` test. */
  runInModule(module: Module, statements: readonly Stmt[]): void {
    const { frame: outer } = this;
    this.frame = new Frame(
      outer.code,
      this.host.body(outer.code),
      module,
      module.scope,
      new Paths(this.heap),
      undefined,
      undefined,
    );
    // A statement that ends the program, or seems to, must not hide the definitions after it.
    for (const statement of statements) attempt(this, () => execute(this, [statement]));
    this.frame = outer;
  }

  private newModule({ name, path, folder, hasCode }: ModuleLocation, region: number): Module {
    const scope = this.host.newScope('module', undefined, region);
    return { kind: 'module', name, path, folder, hasCode, scope, state: 'new' };
  }

  private newRun(entry: string | undefined): Run {
    return {
      id: ++this.runs,
      entry,

      steps: 0,
      stepsApart: 0,
      exactLimit: REQUEST_STEPS.exact,
      limit: entry === undefined ? START_UP_STEPS : REQUEST_STEPS.all,
      given: new Map(),
      began: tick(),
      handedOn: new Set(),
      dispatched: new Set(),
      seesOthers: true,
      dispatch: undefined,
      circumstances: new Map(),
      histories: new Map(),
      numbers: new Numbers(),
      earlierCalls: new EarlierCalls(),
      templateHelpers: new Set(),
      outsideWrites: new Map(),
      atStart: new Map(),
      escapes: new Escapes(),
      sinksReached: 0,
      sinksMet: 0,
      flows: [],
      sharedReads: new Set(),
      unfollowed: [],
      bounds: new Map(),
    };
  }

  private within<T>(run: Run, module: Module, site: Site, region: number, work: () => T): T {
    const { run: outerRun, frame: outerFrame, evaluating, interceptor, catcher, guessing, nesting, heap } = this;
    const saved = {
      region: heap.region,
      dead: heap.dead,
      coarse: heap.coarse,
      roundStart: heap.roundStart,
      budget: heap.budget,
    };
    const frame = new Frame(site.code, NO_BODY, module, module.scope, new Paths(heap), undefined, undefined);
    frame.at = site.id;
    frame.framework = true;
    this.run = run;
    this.frame = frame;
    this.evaluating = true;
    this.interceptor = this.configured;
    this.catcher = undefined;
    this.guessing = false;
    const pending = { ...overflow };
    clearOverflow();
    Object.assign(heap, { region, dead: false, coarse: false, roundStart: 0, budget: run });
    try {
      return work();
    } finally {
      this.run = outerRun;
      this.frame = outerFrame;
      this.evaluating = evaluating;
      this.interceptor = interceptor;
      this.catcher = catcher;
      this.guessing = guessing;
      this.nesting = nesting;
      Object.assign(heap, saved);
      Object.assign(overflow, pending);
    }
  }

  private guarded(path: string, work: () => void): void {
    try {
      work();
    } catch (error) {
      this.listener.failure(path, error);
    }
  }

  private runModule(module: Module): void {
    const { heap } = this;
    const code = module.hasCode ? this.host.topCode(module.path) : undefined;
    module.state = code ? 'loading' : 'loaded';
    if (!code) return;
    const [mark, run, firstRegion] = [heap.mark(), this.newRun(undefined), module.scope.region];
    this.importDepth++;
    this.guarded(module.path, () =>
      this.within(run, module, { code, id: 0 }, firstRegion, () => this.runTop(module, module.name)),
    );
    this.importDepth--;
    heap.keep(mark, firstRegion);
    if (!this.startUp) heap.undo(mark);
    else if (!this.evaluating) heap.commit();
    module.state = 'loaded';
    for (const [message, at] of run.bounds) this.listener.bound(at, message);
  }

  private runTop(module: Module, name: string): void {
    const { heap } = this;
    module.scope.captured = true;
    heap.write(module.scope.slot('__name__'), text(name));
    heap.write(
      module.scope.slot('__package__'),
      text(module.folder ? module.name : module.name.replace(/\.?[^.]+$/, '')),
    );
    if (module.folder)
      heap.write(module.scope.slot('__path__'), newSequence(this, [{ value: text(module.folder), count: 'one' }]));
    this.runInModule(module, this.host.body(this.frame.code).statements);
  }
}
