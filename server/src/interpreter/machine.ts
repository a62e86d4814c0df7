/** What the parts of the interpreter share, and what they need from the layers above. */
import type { Possible } from '../taint/facts';
import type { Dependency } from '../project/dependencies';
import type { ModuleLocation } from '../project/modules';
import type { Body, CallExpr, Code, Expr, Site, Stmt } from '../syntax/ast';
import type { TaintFlow } from '../taint/flow';
import type { CallStack, Origin, Place } from '../taint/origins';
import type { Heap } from './heap';
import type { Paths } from './paths';
import type { Args, Class, ClassBody, Func, Module, Obj, Scope, Slot, Value } from './values';

/** A call of a library function or method. A method's receiver is `self`, and not among the arguments. */
export interface Call {
  readonly m: Machine;
  readonly name: string;
  readonly self: Value;
  readonly args: Args;
}

/** What a library function does. Returning undefined treats the call as unknown code. */
export type Builtin = (call: Call) => Value | undefined;

/** The models, by qualified name. */
export interface Library {
  /** The name that the models use for something that has several. */
  canonical(name: string): string;
  /** Whether there is a model of this name or of anything inside it. */
  knows(name: string): boolean;
  /** A class and its bases; undefined for what is not a modelled class. */
  mro(name: string): readonly string[] | undefined;
  builtin(name: string): Builtin | undefined;
  /** Whether a class's function takes no receiver. */
  isStatic(name: string): boolean;
  /** A module's constant or an object's computed attribute. */
  property(name: string): Builtin | undefined;
  /** The model that replaces a definition in the analysed code, for a workspace that holds the library itself. */
  standIn(qualifiedName: string): string | undefined;
  /** Whether a method of this name fetches something by its arguments, instead of computing from them. */
  isLookup(method: string): boolean;
  /** Whether app code may hold an instance of such a class; the framework alone makes handlers. */
  mayBeCollaborator(mro: Class['mro']): boolean;
}

/** The workspace. Every answer is recorded as something that the current run depends on. */
export interface Host {
  findModule(importer: string, name: string, level: number): ModuleLocation | undefined;
  findSubmodule(parent: ModuleLocation, name: string): ModuleLocation | undefined;
  topCode(path: string): Code | undefined;
  body(code: Code): Body;
  /** Adds what `work` reads to `reads`, and counts all of those as read by the current run. */
  recording<T>(reads: Set<Dependency>, work: () => T): T;
  /** Whether importing the module at start-up may register routes, so that it cannot wait until it is used. */
  mayRegister(path: string): boolean;
  /** Whether a function makes an application, leads to one that does, or names a handler class. */
  buildsRoutes(code: Code): boolean;
  inWorkspace(path: string): boolean;
  /** The names of the workspace's Python files and packages in a folder. */
  listModules(folder: string): readonly string[];
  /** How often the workspace assigns an attribute, or declares a global, of this name: 0, 1, or 2 for more. */
  assignments(name: string): number;
  /** The few modules that define a method of this name; none if there are many. */
  modulesDefining(method: string): readonly ModuleLocation[];
  /** Whether the function's text assigns this attribute. */
  assigns(code: Code, attribute: string): boolean;
}

/** The user's own sources, sinks and sanitizers. */
export interface Interceptor {
  /** Whether untrusted data can appear in code that was given none. */
  readonly hasSources: boolean;
  call(m: Machine, expr: CallExpr, callee: Value, args: Args, proceed: (args: Args) => Value): Value;
  read(m: Machine, expr: Expr, value: Value): Value;
  compare(m: Machine, operator: string, left: Value, right: Value): void;
}

export interface Effort {
  readonly last: number;
  readonly total: number;
  /** Whether it has never led to a sink. */
  readonly quiet: boolean;
  /** Its last call, if that returned. */
  readonly outcome:
    | {
        readonly func: Func;
        readonly values: readonly Value[];
        readonly facts: readonly Possible[];
        readonly inputs: readonly Origin[];
        readonly result: Value;
      }
    | undefined;
}

/** One evaluation with its own budget: a request, a module's body or a start-up function. */
export interface Run {
  readonly id: number;
  /** The entry point's name; undefined outside a request. */
  entry: string | undefined;
  stepsLeft: number;
  /** What each function has cost so far. */
  readonly effort: Map<Code, Effort>;
  /** Functions that have given a template nothing untrusted. */
  readonly templateHelpers: Set<Code>;
  readonly flows: TaintFlow[];
  /** Slots that outlive requests and that this one read. */
  readonly sharedReads: Set<Slot>;
  /** Those that it wrote, each with the first place. */
  readonly outsideWrites: Map<Slot, Place>;
  /** While set, collects the attributes that are asked of the handler, and the classes that it is tested for. */
  asked?: Set<string>;
  /** How often untrusted data has been at a sink, harmful or not. */
  sinksReached: number;
  readonly unfollowed: { readonly site: Site; readonly callee: string }[];
  /** The bounds that were hit, each with the first place. */
  readonly bounds: Map<string, Site>;
  observe?: (site: Site, name: string, value: Value, parameter: boolean) => void;
}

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
}

export interface Idleness {
  /** How many idle calls in a row lead here. */
  readonly depth: number;
  /** The run's step count below which no further idle call is followed. */
  readonly floor: number;
}

export const BUSY: Idleness = { depth: 0, floor: -Infinity };

export class Frame {
  /** The node being evaluated. */
  at = 0;
  loop: Loop | undefined = undefined;
  /** The steps that were left when its outermost running `for` began. */
  stepsAtLoop: number | undefined = undefined;
  func: Func | undefined = undefined;
  /** The first argument, for `super()`. */
  self: Value | undefined = undefined;
  classBody: ClassBody | undefined = undefined;
  /** For a generator: what it has yielded, what `yield` gives, and the paths on which it stops in a loop. */
  generator: { readonly items: Obj; readonly sent: Value | undefined; readonly paused: Paths } | undefined = undefined;
  /** The exception being handled. */
  handling: Value | undefined = undefined;
  idle = BUSY;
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
  /** Whether a route table held something that could not be read. */
  lostRules: boolean;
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
  readonly run: Run;
  frame: Frame;
  catcher: Catcher | undefined;
  /** Set while calling a method that was picked by its name alone. */
  guessing: boolean;
  /** How many blocks and calls enclose the current point, across all frames. */
  nesting: number;
  /** What start-up has defined and run so far; undefined once it is over. */
  readonly startUp: StartUpLog | undefined;

  evaluate(expr: Expr): Value;
  execute(statements: readonly Stmt[]): void;
  call(callee: Value, args: Args): Value;
  attribute(object: Value, name: string): Value;
  module(location: ModuleLocation): Module;
  load(module: Module): void;
}

export function here(m: Machine): Place {
  return { site: { code: m.frame.code, id: m.frame.at }, stack: m.frame.stack };
}

export function inRequest(m: Machine): boolean {
  return m.run.entry !== undefined;
}

export function hitBound(m: Machine, message: string): void {
  if (!m.run.bounds.has(message)) m.run.bounds.set(message, here(m).site);
}

/** Runs `work` as the framework, standing at a place in the app. */
export function standingAt<T>(m: Machine, site: Site, work: () => T): T {
  const { frame } = m;
  m.frame = new Frame(site.code, frame.body, frame.module, frame.scope, frame.returns, frame.stack, frame);
  m.frame.at = site.id;
  m.frame.framework = true;
  const result = work();
  m.frame = frame;
  return result;
}
