/** The abstract values. Whatever can change lives in a `Slot`, so that the heap can undo it. */
import type { CallExpr, ClassStmt, Code, Signature, Site } from '../../syntax/ast';
import type { Checker } from '../../taint/checks';
import type { Condition } from '../../taint/conditions';
import type { Built } from '../../taint/flow';
import { Hole, type Identity, newHole } from '../../taint/hole';
import type { Origin } from '../../taint/origins';
import type { Shape } from '../../taint/shape';

export type Value =
  Const | Str | Unknown | Test | Union | Obj | Func | Bound | Class | Module | Lib | Native | Deferred;

/** The coarse level stands in where the exact one would cost too much. It merges values sooner, and unrolls no loop. */
export type Level = 'exact' | 'coarse';

/** How much a union keeps apart: as at one of the levels, or as inside one or two joint containers, which may hold themselves. */
export type Widening = Level | 'nested' | 'innermost';

export type MakeUnion = (candidates: readonly Option[], level: Widening) => Value;

/** What a slot can hold. */
export type Stored = Value | Items | Entries;

/** 0 for what a request made; otherwise the number of the module load or start-up function that made it. */
export type Region = number;

let clock = 0;

/** The time, by which objects, writes and forks are put in order. */
export function tick(): number {
  return ++clock;
}

export class Slot {
  /** Undefined until the current path has written it. */
  value: Stored | undefined = undefined;
  /** When it was written, and when a loop last read a value from before its iteration. */
  written = 0;
  carried = 0;
  /** While paths are joined, the heap is as it was before them, and what they wrote is only here. */
  arriving: Stored[] | undefined = undefined;
  /** Set for the slots of an object that stands for those which other requests have left in a place. */
  shown: Shown | undefined = undefined;
  /** Whether what one request leaves here is kept from the others. */
  unshared = false;
  /** What other requests may have left here. */
  shared: Stored | undefined = undefined;
  /** The sum of that and of what start-up left, which spares every read the join. */
  seen: { readonly own: Stored; readonly sum: Stored } | undefined = undefined;
  /** For a container that start-up left empty: stands for whatever requests put into it. */
  sharedItem: Unknown | undefined = undefined;
  /** For a dict: the same for untrusted keys of trusted values, which concern only code that looks at its keys. */
  sharedKeys: Slot | undefined = undefined;
  /** For a content: those of the containers that it stands for, and of the joint containers that stand for it, and when it became one of those. */
  members: Slot[] | undefined = undefined;
  joints: readonly Slot[] | undefined = undefined;
  linked = 0;

  constructor(
    readonly region: Region,
    /** The variable or attribute, for messages. */
    readonly name: string,
    /** When the object or scope that it belongs to was made. */
    readonly born = tick(),
    /** A variable's scope; nothing can read the slot once that is closed. */
    readonly scope?: Scope,
  ) {}
}

export interface Shown {
  readonly object: Obj;
  readonly place: Slot;
}

export type Selector = (name: string, value: Stored) => boolean;

export class Scope {
  readonly slots = new Map<string, Slot>();
  /** Modules imported with a star, latest first. */
  stars: readonly Value[] | undefined = undefined;
  /** The functions that `def` made here, before their decorators. */
  definitions: Map<string, Func> | undefined = undefined;
  /** Whether a function or class that outlives the call can see it. */
  captured = false;
  closed = false;
  readonly born = tick();

  constructor(
    readonly kind: 'module' | 'class' | 'function' | 'comprehension',
    readonly parent: Scope | undefined,
    readonly region: Region,
  ) {}

  slot(name: string): Slot {
    let slot = this.slots.get(name);
    if (!slot) this.slots.set(name, (slot = new Slot(this.region, name, this.born, this)));
    return slot;
  }

  /** A run that goes through all slots depends on all. These two make it depend on less; `selector` must be a constant. */
  select(selector: Selector): Slot[] {
    return [...this.slots.values()].filter(({ name, value }) => value && selector(name, value));
  }

  definesAny(names: ReadonlySet<string>): boolean {
    return [...this.slots.values()].some(({ name, value }) => value && names.has(name));
  }
}

export interface Const {
  readonly kind: 'const';
  readonly value: number | boolean | null;
}

/** A string, or a library's type that is one at heart, such as a path. */
export interface Str {
  readonly kind: 'str';
  readonly type: string;
  readonly parts: Shape;
  /** Set when there is no hole. */
  readonly text: string | undefined;
  readonly tainted: boolean;
  readonly built: Built | undefined;
  /** For a constant: whether a request put it together, so that there may be no end of such. */
  readonly computed: boolean;
}

/** The key for the items of an unknown value whose own key is not known. */
export const ANY_KEY = '[]';

/** A value of unknown type: parsed input, or what unknown code returned. */
export class Unknown {
  readonly kind = 'unknown';
  /** Attributes and items that have been read, so that a second read gives the same value. */
  children: Map<string, Unknown> | undefined = undefined;
  /** Attributes and items that the code has set. */
  fields: Map<string, Slot> | undefined = undefined;
  /** The object that this is an attribute of. */
  parent: { readonly value: Unknown; readonly attribute: string } | undefined = undefined;
  /** For one of a request's: the value that it is a child of, and those of its own children in which something has been set. */
  within: { readonly value: Unknown; readonly key: string } | undefined = undefined;
  filled: Map<string, Unknown> | undefined = undefined;
  /** For one element of a collection: what stands for them all. */
  summary: Unknown | undefined = undefined;
  /** Whether it came from a library, and so is no instance of the workspace's classes. */
  foreign = false;
  /** Whether it stands for the items that requests put into a shared container, and so is like no other value. */
  sharedItem = false;
  /** Whether it is a whole parsed document, which is rarely a bare string. */
  document = false;
  /** The setting or variable that took it at start-up, by which a route's pattern shows it. */
  shownAs: string | undefined = undefined;
  /** For an index that `enumerate` gave: the item that it points at. */
  index: { readonly of: Obj; readonly at: number } | undefined = undefined;

  constructor(
    readonly hole: Hole = newHole(),
    /** The qualified name that led here, such as `redis.Redis.get`. */
    readonly name?: string,
    readonly region: Region = 0,
  ) {}

  /** Its hole, under the name that a route's pattern shows. */
  get shown(): Hole {
    return this.shownAs ? new Hole(this.hole.identity, this.hole.origins, this.shownAs) : this.hole;
  }

  /** Whether the current path has set any attribute or item. */
  get changed(): boolean {
    for (const slot of this.fields?.values() ?? []) if (slot.value !== undefined) return true;
    return false;
  }
}

/** A boolean that tells something about the values it was computed from. */
export interface Test {
  readonly kind: 'test';
  /** The same for its copies. */
  readonly id: Checker;
  readonly origins: readonly Origin[];
  /** Refines those values for one outcome; false if it is impossible. */
  readonly assume: (truth: boolean) => boolean;
}

/** For each option of a union, what holds if it is the one; undefined where it is ruled out. */
export type Choice = readonly (Guard | undefined)[];

/** What held on the path that produced a value. */
export interface Guard {
  readonly holes: ReadonlyMap<Identity, Condition>;
  readonly unions: ReadonlyMap<Union, Choice>;
}

export interface Option {
  readonly value: Value;
  guard: Guard;
}

/** One of several values. Tests narrow `choice`, for every name that refers to the union. */
export interface Union {
  /** Whether a variable has held it, unlike the intermediate results of an expression. */
  named: boolean;
  /** Whether it is known to be as small as the coarse level asks. */
  coarse: boolean;
  readonly kind: 'union';
  readonly options: readonly Value[];
  readonly tainted: boolean;
  readonly born: number;
  choice: Choice;
}

export interface Item {
  readonly value: Value;
  readonly count: 'one' | 'maybe' | 'many';
  /** For the first of a list that is a text in pieces. */
  readonly pieces?: Pieces;
  /** What holds if it is there, and if it is not. */
  readonly present?: Guard;
  readonly absent?: Guard;
}

/** What the pieces of a text have to do with it. */
export interface Pieces {
  /** The list as it was cut. The rest does not hold of one that has been changed. */
  readonly list: readonly Item[];
  /** A more exact value for the piece at this place. */
  at?(index: number): Value | undefined;
  /** The pieces, given that there are this many. */
  exactly?(count: number): readonly Value[] | undefined;
  /** A more exact list for those in this range. */
  slice?(lower: number, upper: number | undefined): readonly Item[] | undefined;
  /** The text itself, if this is what it was cut at. */
  joined?(separator: string): Value | undefined;
  /** These refine the text for having these pieces, and for having at most one; false if it cannot. */
  readonly are?: (items: readonly Item[]) => boolean;
  readonly areSingle?: () => boolean;
}

/** The content of a list, tuple, set or iterator. */
export interface Items {
  readonly kind: 'items';
  readonly items: readonly Item[];
}

export interface Entry {
  readonly key: Value;
  readonly value: Value;
  readonly optional: boolean;
}

/** The content of a dict. `rest` sums up the entries whose keys are not known. */
export interface Entries {
  readonly kind: 'entries';
  readonly known: ReadonlyMap<string, Entry>;
  readonly rest: Entry | undefined;
}

export class Obj {
  readonly kind = 'object';
  readonly content: Slot;
  fields: Map<string, Slot> | undefined = undefined;
  /** Stands in for the attributes that nothing defines. */
  unknownParts: Unknown | undefined = undefined;
  /** Set for an instance whose constructor did not run: a slot for each method that has been run to set a field. */
  unbuilt: Map<Func, Slot> | undefined = undefined;
  /** Whether its methods and attributes give request data, as a handler's do. */
  holdsRequest = false;
  /** For one that stands for what other requests have stored: what a reader of a field, or of all of them, depends on. */
  storedField: ((name?: string) => Slot) | undefined = undefined;
  /** Where a container was written down, or an instance made. */
  site: Site | undefined = undefined;

  constructor(
    readonly region: Region,
    /** The library type that it is or extends. */
    readonly type: string,
    public cls?: Class,
  ) {
    this.content = new Slot(region, '');
  }

  field(name: string): Slot {
    let slot = this.fields?.get(name);
    if (slot) return slot;
    (this.fields ??= new Map()).set(name, (slot = new Slot(this.region, name, this.content.born)));
    slot.shown = this.content.shown;
    return slot;
  }
}

export interface Func {
  readonly kind: 'function';
  readonly name: string;
  readonly code: Code;
  readonly signature: Signature;
  /** Its name in the `def`. */
  readonly site: Site;
  readonly defaults: readonly (Value | undefined)[];
  readonly closure: Scope;
  readonly module: Module;
  /** The body of the class in which it was defined, for `super()`. */
  readonly classBody: ClassBody | undefined;
  /** Whether `yield` awaits. */
  readonly coroutine: boolean;
  readonly attributes: Obj;
  /** The library decorators that were applied to its definition. */
  readonly decorators: string[];
  /** For a decorator's wrapper: the qualified names of what it replaced. */
  readonly decorates?: readonly string[];
}

export interface ClassBody {
  cls: Class | undefined;
}

export interface Bound {
  readonly kind: 'bound';
  readonly callee: Value;
  readonly self: Value;
}

export interface Class {
  readonly kind: 'class';
  readonly name: string;
  readonly qualifiedName: string;
  readonly module: Module;
  readonly site: Site;
  readonly statement: ClassStmt | undefined;
  /** Itself first; a library's class appears by name. */
  readonly mro: readonly (Class | string)[];
  /** Whether some base could not be resolved. */
  readonly open: boolean;
  readonly scope: Scope;
  /** Annotated names, in order. */
  readonly annotated: readonly string[];
  readonly metaclass: Class | undefined;
  readonly subclasses: Class[];
}

export interface Module {
  readonly kind: 'module';
  readonly name: string;
  /** The file, or the folder of a namespace package. */
  readonly path: string;
  /** For a package: where its submodules are. */
  readonly folder: string | undefined;
  readonly hasCode: boolean;
  readonly scope: Scope;
  state: 'new' | 'loading' | 'loaded';
  /** The folders that its top level has added to `sys.path`. */
  searchPath?: readonly string[];
  readonly template?: boolean;
  /** Set for code in a language where `a.b` also finds the item `b`. */
  readonly attributesAreItems?: boolean;
}

/** A library's module, class, function or constant, known by its qualified name. */
export interface Lib {
  readonly kind: 'lib';
  readonly name: string;
}

export interface Args {
  readonly positional: readonly Value[];
  readonly keywords: ReadonlyMap<string, Value>;
  /** Any further positional and keyword arguments, when their number is not known. */
  readonly more?: Value;
  readonly moreKeywords?: Value;
  /** The names of those further keywords. */
  readonly moreKeys?: Value;
  /** Keywords that are passed on some paths only. */
  readonly optional?: ReadonlySet<string>;
  /** The call that wrote them. */
  readonly expr?: CallExpr;
}

/** A value whose behaviour a model supplies. An operation that returns undefined is left to the library type. */
export abstract class Native {
  readonly kind = 'native';
  abstract readonly type: string;
  /** Whether one of the two can stand for both. */
  isSame?(other: Value): boolean;
  attribute?(name: string): Value | undefined;
  item?(key: Value): Value | undefined;
  store?(key: Value, value: Value): void;
  call?(args: Args): Value;
  iterate?(): readonly Item[];
  /** Stands for it in tests of truth. */
  truth?(): Value;
  /** Comparisons with a constant or a library's class. */
  equals?(other: Const | Lib): Value;
  order?(operator: '<' | '<=' | '>' | '>=', other: number): Value;
  /** Stands for it as text, and tells what untrusted data it holds. */
  content?(): Value;
  /** As a class attribute: its value when read through an instance or the class, and what assigning it does. */
  bind?(instance: Value | undefined, cls: Class, name: string): Value;
  assign?(instance: Value, value: Value): void;
  /** What awaiting it gives. */
  result?(): Value;
}

/** An imported name that nothing has needed yet. Reading a slot resolves it. */
export interface Deferred {
  readonly kind: 'deferred';
  readonly source: Module;
  readonly name: string;
  readonly resolve: () => Value;
}
