/** The machine, `m` everywhere: the state of the running evaluation, which all parts of the interpreter share. */
import type { ModuleLocation } from '../project/modules';
import type { Body, CallExpr, Code, Expr, Site, Stmt } from '../syntax/ast';
import type { TaintFlow } from '../taint/flow';
import type { CallStack, Place } from '../taint/origins';
import type { Shape } from '../taint/shape';
import type { Numbers } from './calls/contexts';
import type { Targets } from './calls/dispatch';
import type { EarlierCalls } from './calls/earlier-calls';
import type { History } from './calls/summaries';
import type { Escapes } from './state/escapes';
import type { Paths } from './state/forks';
import type { Heap } from './state/heap';
import type { Steps } from './state/steps';
import type { Host, Library } from './surroundings';
import { clearOverflow, overflow } from './values/overflow';
import type { Args, Class, ClassBody, Func, Module, Obj, Scope, Slot, Stored, Test, Value } from './values/types';

/** A call of a library function or method. A method's receiver is `self`, and not among the arguments. */
export interface Call {
  readonly m: Machine;
  readonly name: string;
  readonly self: Value;
  readonly args: Args;
}

/** What a library function does. Returning undefined treats the call as unknown code. */
export type Builtin = (call: Call) => Value | undefined;

/** Has a say in a run: the user's own sources, sinks and sanitizers, or a client whose access is being tried. */
export interface Interceptor {
  /** Whether untrusted data can appear in code that was given none. */
  readonly hasSources: boolean;
  call(m: Machine, expr: CallExpr, callee: Value, args: Args, proceed: (args: Args) => Value): Value;
  read(m: Machine, expr: Expr, value: Value): Value;
  compare(m: Machine, operator: string, left: Value, right: Value): void;
  /** Before each statement. */
  statement?(m: Machine, statement: Stmt): void;
  /** Before paths part on a test. Returns the test to part on. */
  branch?(m: Machine, test: Test): Test;
  /** Before a function runs. A value is returned in place of running it. Such a run is short, and is not interrupted. */
  enter?(m: Machine, func: Func, args: Args): Value | undefined;
}

/** One evaluation with its own budget: a request, a module's body or a start-up function. */
export interface Run extends Steps {
  readonly id: number;
  /** Joint containers from before this time are another run's. */
  began: number;
  /** The entry point's name; undefined outside a request. */
  entry: string | undefined;
  /** Wide unions of functions that unknown code was handed, and that the run has not been seen to call. */
  readonly handedOn: Set<Value>;
  /** The places of the wide dispatches that it has made. */
  readonly dispatched: Set<string>;
  /** Whether it is shown what other requests have stored. */
  seesOthers: boolean;
  /** The wide dispatch whose targets are running. */
  dispatch: { readonly site: string; readonly targets: readonly Value[] } | undefined;
  /** The calls of each costly function, and the numbers in their contexts. */
  readonly histories: Map<Code, History>;
  readonly numbers: Numbers;
  earlierCalls: EarlierCalls;
  /** Functions that have given a template nothing untrusted. */
  readonly templateHelpers: Set<Code>;
  readonly flows: TaintFlow[];
  /** Slots that outlive requests and that this one read. */
  sharedReads: Set<Slot>;
  /** Those that it wrote, each with the first place. */
  readonly outsideWrites: Map<Slot, Place>;
  /** What start-up had left in those. */
  readonly atStart: Map<Slot, Stored | undefined>;
  readonly escapes: Escapes;
  /** While set, collects the attributes that are asked of the handler, and the classes that it is tested for. */
  asked?: Set<string>;
  /** What the models tell of the request, such as its verb, each under the name that they add to `asked`. */
  readonly circumstances: Map<string, () => string>;
  /** How often untrusted data has been at a sink, harmful or not; and how often anything but a constant. */
  sinksReached: number;
  sinksMet: number;
  readonly unfollowed: { readonly site: Site; readonly callee: string }[];
  /** The bounds that were hit, each with the first place. */
  readonly bounds: Map<string, Site>;
  observe?: (site: Site, name: string, value: Value, parameter: boolean) => void;
}

/** Among a run's circumstances: the one that holds for every call that is passed the handler. */
export const GUARDED_INPUTS = '$inputs';

export interface Loop {
  readonly breaks: Paths;
  readonly continues: Paths;
}

/** Where raised exceptions go. */
export interface Catcher {
  readonly raised: Paths;
  /** The frame of the `try`; undefined for the framework, which only hears of explicit raises. */
  readonly frame: Frame | undefined;
  /** Whether the next operation that may raise is the first in its statement. */
  armed: boolean;
  /** How many more raises are worth recording. */
  room: number;
  /** When the last one was. */
  recorded: number;
}

/** How far a call is followed; calls/allowances.ts decides it. */
export interface Allowance {
  /** How many inputless calls in a row lead here. */
  readonly depth: number;
  /** The run's step count past which no further inputless call is followed. */
  readonly until: number;
  /** How many of the calls that lead here were made past that count. */
  readonly searches: number;
}

export const UNLIMITED: Allowance = { depth: 0, until: Infinity, searches: 0 };

export class Frame {
  /** The node being evaluated. */
  at = 0;
  /** The last call whose result is dropped or only tested, so that a coroutine made by it is never awaited. */
  unawaited = -1;
  loop: Loop | undefined = undefined;
  /** The run's step count when its outermost running loop began. */
  stepsAtLoop: number | undefined = undefined;
  func: Func | undefined = undefined;
  /** The first argument, for `super()`. */
  self: Value | undefined = undefined;
  classBody: ClassBody | undefined = undefined;
  /** For a generator: what it has yielded, what `yield` gives, and the paths on which it stops in a loop. */
  generator: { readonly items: Obj; readonly sent: Value | undefined; readonly paused: Paths } | undefined = undefined;
  /** The exception being handled. */
  handling: Value | undefined = undefined;
  allowance = UNLIMITED;
  /** For recursion: the arguments, what a call with the same ones is taken to return, and whether one was made. */
  args: Args | undefined = undefined;
  assumed: Value | undefined = undefined;
  recursed = false;
  /** Set for the frame from which the framework calls the app; it is no step of a flow. */
  framework = false;

  constructor(
    readonly code: Code,
    readonly body: Body,
    readonly module: Module,
    public scope: Scope,
    public returns: Paths,
    readonly stack: CallStack | undefined,
    readonly caller: Frame | undefined,
  ) {}
}

export interface StartUpLog {
  readonly classes: Class[];
  readonly called: Set<Code>;
  /** For each name that an unknown value is shown by: how deep in calls it was given. */
  readonly nameDepths: Map<string, number>;
  /** The instances whose constructors have run. */
  readonly instances: Obj[];
  /** By name: what a method of an unknown object is taken to do. Undefined leaves the call unknown. */
  readonly presumedMethods: Map<string, (args: Args) => Value | undefined>;
  /** The lists that unknown code was given. */
  readonly handedOver: { readonly module: Module; readonly site: Site; readonly value: Value }[];
  /** The rows of route tables that could not be read, each with the place of its table and what is known of its start. */
  readonly lostRows: { readonly site: Site; readonly prefix: Shape }[];
  /** Work that is left to the event loop, and so runs between requests. */
  readonly scheduled: { readonly callee: Value; readonly args: Args }[];
  /** Where each class was written second in a tuple or list, and what came first. */
  readonly pairs: Map<Class, { readonly site: Site; readonly first: Value }[]>;
}

export function logPair(m: Machine, site: Site, first: Value | undefined, second: Value | undefined): void {
  if (!m.startUp || !first || second?.kind !== 'class') return;
  m.startUp.pairs.set(second, [...(m.startUp.pairs.get(second) ?? []), { site, first }]);
}

export interface Machine {
  readonly heap: Heap;
  readonly library: Library;
  readonly host: Host;
  readonly interceptor: Interceptor | undefined;
  readonly targets: Targets;
  readonly externalPlaces: Map<string, Slot>;
  readonly run: Run;
  frame: Frame;
  catcher: Catcher | undefined;
  /** Set while calling a method that was picked by its name alone. */
  guessing: boolean;
  /** How many blocks and calls enclose the current point, across all frames. */
  nesting: number;
  /** What start-up has defined and run so far; undefined once it is over. */
  readonly startUp: StartUpLog | undefined;

  /** The folders that start-up has added to `sys.path`. */
  readonly searchPath: string[];
  evaluate(expr: Expr): Value;
  execute(statements: readonly Stmt[]): void;
  call(callee: Value, args: Args): Value;
  attribute(object: Value, name: string): Value;
  module(location: ModuleLocation): Module;
  load(module: Module): void;
}

/** Thrown out of a request that an edit has overtaken. */
export class Interruption extends Error {}

export function here(m: Machine): Place {
  return { site: { code: m.frame.code, id: m.frame.at }, stack: m.frame.stack };
}

export function inRequest(m: Machine): boolean {
  return m.run.entry !== undefined;
}

/** Has the run listed under problems, at the first place where it hit this bound. */
export function hitBound(m: Machine, message: string, site = here(m).site): void {
  if (!m.run.bounds.has(message)) m.run.bounds.set(message, site);
}

/** Runs `work` as the framework, standing at a place in the app. */
export function standingAt<T>(m: Machine, site: Site, work: () => T, stack = m.frame.stack): T {
  const { frame } = m;
  m.frame = new Frame(site.code, frame.body, frame.module, frame.scope, frame.returns, stack, frame);
  m.frame.at = site.id;
  m.frame.framework = true;
  const result = work();
  m.frame = frame;
  return result;
}

/** Options that take about as long to combine as a statement takes to run. */
const OPTIONS_PER_STEP = 32;

/** Charges a statement for the large unions that it built, and reports what they or a long text dropped. */
export function answerForUnions(m: Machine, { id }: Stmt): void {
  if (overflow.options === 0 && !overflow.lost) return;
  if (inRequest(m)) m.run.steps += Math.floor(overflow.options / OPTIONS_PER_STEP);
  if (overflow.lost) hitBound(m, overflow.lost, { code: m.frame.code, id });
  clearOverflow();
}
