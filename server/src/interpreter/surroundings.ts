/** What the interpreter needs from the layers above: the models and the workspace. */
import type { Dependency } from '../project/dependencies';
import type { ModuleLocation } from '../project/modules';
import type { TextMatch } from '../project/text-index';
import type { Body, Code } from '../syntax/ast';
import type { Hole } from '../taint/hole';
import type { Builtin, Call, Machine } from './machine';
import type { Args, Class, Region, Scope, Selector, Value } from './values/types';

/** What a call that cannot be followed is taken to do. */
export interface UnknownCall {
  /** What it reads from the request or the handler that it is handed. */
  readonly read: readonly Hole[];
  /** Whether it fetches something by its arguments, instead of computing from them. */
  isLookup(): boolean;
  /** Leaves its inputs in the objects that it is taken to fill. */
  fill(inputs: Hole): void;
}

/** The models, by qualified name. */
export interface Library {
  /** The name that the models use for something that has several. */
  canonical(name: string): string;
  /** Whether there is a model of this name or of anything inside it. */
  knows(name: string): boolean;
  /** A class and its bases; undefined for what is not a modelled class. */
  mro(name: string): readonly string[] | undefined;
  builtin(name: string): Builtin | undefined;
  /** The qualified name of a method or property that a class itself has. */
  member(owner: string, name: string): string | undefined;
  /** Whether it is a function of a class, and takes a receiver. */
  isMethod(name: string): boolean;
  /** Whether a class's function takes no receiver. */
  isStatic(name: string): boolean;
  /** A module's constant or an object's computed attribute. */
  property(name: string): Builtin | undefined;
  /** The model that replaces a definition in the analysed code, for a workspace that holds the library itself. */
  standIn(qualifiedName: string): string | undefined;
  unknownCall(call: Call): UnknownCall;
  /** Whether an instance of this unknown class, in a class's body, is taken to declare a field that can hold text. */
  declaresText(className: string): boolean;
  /** The request data that a handler's missing base class is taken to offer under this name. */
  inheritedInput(m: Machine, name: string): Value | undefined;
  /** Whether app code may hold an instance of such a class; the framework alone makes handlers. */
  mayBeCollaborator(mro: Class['mro']): boolean;
  /** Picks those classes from a scope. */
  readonly collaborators: Selector;
}

/** The workspace. Every answer is recorded as something that the current run depends on. */
export interface Host {
  readonly followsStoredData: boolean;
  /** Whether a newer edit is waiting, so that the running request is to be given up. */
  interrupted(): boolean;
  findModule(importer: string, name: string, level: number): ModuleLocation | undefined;
  findSubmodule(parent: ModuleLocation, name: string): ModuleLocation | undefined;
  topCode(path: string): Code | undefined;
  body(code: Code): Body;
  /** Adds what `work` reads to `reads`, and counts all of those as read by the current run. */
  recording<T>(reads: Set<Dependency>, work: () => T): T;
  /** The scope of a module or a class. */
  newScope(kind: 'module' | 'class', parent: Scope | undefined, region: Region): Scope;
  /** Hears of each call of a model. */
  modelCalled?(callee: string | Value, self: Value | undefined, args: Args, result: Value | undefined): void;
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
  /** All that a pattern with the flag `g` matches in the workspace's Python files. */
  matches(pattern: RegExp): readonly TextMatch[];
  moduleOf(path: string): ModuleLocation;
  /** The text of a workspace file that is no code. */
  dataFile(path: string): string | undefined;
  /** Whether the function's text assigns this attribute. */
  assigns(code: Code, attribute: string): boolean;
}
