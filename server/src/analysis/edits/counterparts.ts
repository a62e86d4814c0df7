/**
 * Pairs what one start-up made with what the next did, and tells where they differ. The two heaps are walked side by
 * side from the modules and entry points, so a thing's name is the way to it.
 *
 * A value is the same if all that it leads to is. The walk stops only where runs record what they read: at the names of
 * modules and classes, and at the fields of instances. It goes by reflection, so a field that a value or a model gains
 * is compared without being listed here.
 */
import { Interpreter } from '../../interpreter/interpreter';
import { keysSlot, sharedItem } from '../../interpreter/state/memory';
import { child, partSlot, unknownParts } from '../../interpreter/state/unknown-parts';
import { type Class, type Module, Native, Obj, Scope, Slot, type Test, Unknown } from '../../interpreter/values/types';
import type { Dependency } from '../../project/dependencies';
import { factsKey } from '../../taint/facts';
import { Identity } from '../../taint/hole';
import { RouteTable } from '../../tornado/route-tables';
import type { Program } from '../program';
import { Question } from './questions';
import { Binding, WatchedScope } from './watched-scope';

type Fields = Readonly<Record<string, unknown>>;

interface Pair {
  readonly old: object;
  readonly now: object;
  differs: boolean;
  /** The pairs that differ if this one does. */
  readonly holders: Pair[];
}

/** Clocks, caches, what other requests have stored, and what only serves messages about untrusted data or routes. */
const IGNORED = new Set(
  'born written carried linked joints shared unshared seen named coarse captured closed checks place shownAs within filled'.split(
    ' ',
  ),
);
/** The fields that are compared in a way of their own. */
const OF_SLOT = new Set(['scope', 'sharedItem', 'sharedKeys']);
const OF_OBJECT = new Set(['fields', 'unknownParts']);
const OF_UNKNOWN = new Set(['fields', 'children']);
const OF_CLASS = new Set(['statement', 'subclasses']);
const NO_FIELDS: ReadonlySet<string> = new Set();
const NOTHING: Dependency = {};
/** Plain records of these kinds have an identity. */
const PAIRED_KINDS = new Set<unknown>(['class', 'module', 'union', 'test']);

function isRecord(value: unknown): value is Fields {
  return typeof value === 'object' && value !== null;
}

function isClass(value: object): value is Class {
  return 'kind' in value && value.kind === 'class' && 'mro' in value;
}

function hasMaker(value: object): value is Native | Test {
  return value instanceof Native || ('kind' in value && value.kind === 'test');
}

function isModule(value: object): value is Module {
  return 'kind' in value && value.kind === 'module' && 'hasCode' in value;
}

/** Codes, files and nodes outlive start-up, so another object is another thing. */
function isSyntax(value: Fields): boolean {
  return 'extent' in value || 'codeAt' in value || (typeof value.id === 'number' && 'kind' in value);
}

/** A dict files an entry whose key is an object under that object's number, which each start-up gives anew. */
function withoutKeyNames(record: Fields): Fields {
  return record.kind === 'entries' && record.known instanceof Map
    ? { ...record, known: [...record.known.values()] }
    : record;
}

function filled(slots: Iterable<Slot> = []): Slot[] {
  const found: Slot[] = [];
  for (const slot of slots) if (slot.value !== undefined) found.push(slot);
  return found;
}

function picked(scope: Scope, key: Binding['key']): Slot[] {
  if (typeof key !== 'string') return scope.select(key);
  const slot = scope.slots.get(key);
  return slot ? [slot] : [];
}

/**
 * Handlers share work by checking that one another's classes lack certain names, which is moot once such a class is gone.
 * A run that has used the class itself came to it by a name or a value, and that has then changed too.
 */
function isMissInClass({ scope, key }: Binding): boolean {
  return scope.kind === 'class' && filled(picked(scope, key)).length === 0;
}

function sameNames(old: readonly Slot[], now: readonly Slot[]): boolean {
  return old.length === now.length && old.every(({ name }, at) => name === now[at]?.name);
}

/** Keeps an insertion into a list from pairing everything after it with its neighbour. */
function mayBePaired(old: object, now: object): boolean {
  if (isClass(old)) return isClass(now) && old.qualifiedName === now.qualifiedName;
  if (isModule(old)) return isModule(now) && old.path === now.path;
  if (!(old instanceof Obj && now instanceof Obj)) return true;
  return old.type === now.type && old.site?.code === now.site?.code && old.site?.id === now.site?.id;
}

export class Counterparts {
  private readonly pairs = new Map<object, Pair>();
  private readonly taken = new Set<object>();
  private readonly pending: Pair[] = [];
  /** The plain records that are being compared. */
  private readonly entered = new Map<object, object>();
  /** The class or module of each old scope. */
  private readonly owners = new Map<Scope, Class | Module>();

  /** `wanted` is all that the units have read or written. Nothing else is compared, nor loaded for it. */
  constructor(
    private readonly before: Program,
    private readonly after: Program,
    private readonly wanted: ReadonlySet<Dependency>,
  ) {
    if (before === after) return;
    const { machine: m, modules } = after;
    const used = [...before.machine.modules.values()].filter(({ scope }) => this.bindingsOf(scope).length > 0);
    const both = used.map((old) => ({ old, now: m.module(modules.at(old)) }));
    for (const { old, now } of both) if (old.state !== 'new') m.load(now);
    for (const { old, now } of both) {
      this.owners.set(old.scope, old);
      this.pair(old, now);
    }
    this.walk();
  }

  isSame(old: unknown, now: unknown): boolean {
    const root: Pair = { old: {}, now: {}, differs: false, holders: [] };
    if (!this.same(root, old, now)) root.differs = true;
    this.walk();
    return !root.differs;
  }

  /** What stands for a dependency once all entry points have been compared. Undefined if a run could see a difference. */
  unchanged(dependency: Dependency): Dependency | undefined {
    if (dependency instanceof Question) return dependency.askAgain(this.after.questions);
    if (!(dependency instanceof Binding || (dependency instanceof Slot && dependency.region > 0))) return dependency;
    const pair = this.pairs.get(dependency);
    if (!pair && dependency instanceof Binding && isMissInClass(dependency)) return NOTHING;
    return pair?.differs === false ? pair.now : undefined;
  }

  /** The same place, whatever it now holds. */
  slot(old: Slot): Slot | undefined {
    const now = this.before === this.after || old.region <= 0 ? old : this.pairs.get(old)?.now;
    return now instanceof Slot ? now : undefined;
  }

  class(old: Class): Class | undefined {
    const pair = this.pairs.get(old);
    return pair && !pair.differs && isClass(pair.now) ? pair.now : undefined;
  }

  private bindingsOf(scope: Scope): Binding[] {
    return scope instanceof WatchedScope ? [...scope.bindings.values()].filter((each) => this.wanted.has(each)) : [];
  }

  /** Undefined if either has another partner: two names for one object are not two objects. */
  private pair(old: object, now: object, compared = true): Pair | undefined {
    let pair = this.pairs.get(old);
    if (pair) return pair.now === now ? pair : undefined;
    if (this.taken.has(now) || !mayBePaired(old, now)) return undefined;
    this.pairs.set(old, (pair = { old, now, differs: false, holders: [] }));
    this.taken.add(now);
    if (compared) this.pending.push(pair);
    return pair;
  }

  private walk(): void {
    for (let pair = this.pending.pop(); pair; pair = this.pending.pop()) {
      if (this.samePair(pair)) continue;
      const differing = [pair];
      for (const each of differing) {
        if (each.differs) continue;
        each.differs = true;
        for (const holder of each.holders) differing.push(holder);
      }
    }
  }

  /** Compares as far as the next things with an identity, on whose verdicts that of `holder` then depends. */
  private same(holder: Pair, old: unknown, now: unknown): boolean {
    if (Object.is(old, now)) return true;
    if (typeof old === 'function')
      return typeof now === 'function' && String(old) === String(now) && this.sameMaker(holder);
    if (!isRecord(old) || !isRecord(now) || old.constructor !== now.constructor || isSyntax(old)) return false;
    if (old instanceof Interpreter) return true;
    if (old instanceof RegExp) return now instanceof RegExp && String(old) === String(now);
    if (Array.isArray(old) && Array.isArray(now)) return this.sameItems(holder, old, now);
    if ((old instanceof Map && now instanceof Map) || (old instanceof Set && now instanceof Set))
      return this.sameItems(holder, [...old], [...now]);
    if (old.constructor === Object && !PAIRED_KINDS.has(old.kind)) return this.sameRecord(holder, old, now);
    const pair = this.pair(old, now);
    pair?.holders.push(holder);
    return pair?.differs === false;
  }

  /** A plain record has no identity, but may lead back to itself. What differs on the way round is found by the first round. */
  private sameRecord(holder: Pair, old: Fields, now: Fields): boolean {
    const { entered } = this;
    if (entered.has(old)) return entered.get(old) === now;
    entered.set(old, now);
    const same = this.sameFields(holder, withoutKeyNames(old), withoutKeyNames(now));
    entered.delete(old);
    return same;
  }

  /** Like `sameFields`, it goes on after a difference, since the rest must be paired all the same. */
  private sameItems(holder: Pair, old: readonly unknown[], now: readonly unknown[]): boolean {
    let same = old.length === now.length;
    for (let at = 0; at < old.length; at++) if (!this.same(holder, old[at], now[at])) same = false;
    return same;
  }

  private sameFields(holder: Pair, old: object, now: object, apart = NO_FIELDS): boolean {
    if (!isRecord(old) || !isRecord(now)) return false;
    let same = true;
    for (const name in old) {
      if (old[name] === now[name] || IGNORED.has(name) || apart.has(name)) continue;
      if (name === 'region' ? (old[name] === 0) !== (now[name] === 0) : !this.same(holder, old[name], now[name]))
        same = false;
    }
    for (const name in now) if (!(now[name] === undefined || name in old || IGNORED.has(name))) same = false;
    return same;
  }

  /** The closures of imports hold only what lies beside them, and so do those of tests that no call or comparison has made. */
  private sameMaker(holder: Pair): boolean {
    const { old, now } = holder;
    if (!hasMaker(old) || !hasMaker(now)) return true;
    const [maker, other] = [this.before.makers.of(old), this.after.makers.of(now)];
    if (!maker) return !other && old.kind === 'test';
    // A pair of its own, or a closure among the arguments would ask again.
    const call: Pair = { old: {}, now: {}, differs: false, holders: [holder] };
    return this.same(call, maker, other);
  }

  private samePair(pair: Pair): boolean {
    const { old, now } = pair;
    if (old instanceof Binding && now instanceof Binding) return this.sameBinding(pair, old, now);
    if (old instanceof Slot && now instanceof Slot) return this.sameSlot(pair, old, now);
    if (old instanceof Obj && now instanceof Obj) return this.sameObject(pair, old, now);
    if (old instanceof Unknown && now instanceof Unknown) return this.sameUnknown(pair, old, now);
    if (old instanceof Scope && now instanceof Scope) return this.sameScope(pair, old, now);
    if (old instanceof Identity && now instanceof Identity) {
      const told = (text: Identity): unknown[] => [
        factsKey(text.possible()),
        text.spellings,
        text.inputs,
        text.summary,
      ];
      return this.same(pair, told(old), told(now));
    }
    if (isModule(old) && isModule(now)) {
      const told = ({ machine }: Program, { name, path, folder, hasCode, scope, searchPath }: Module): unknown[] => [
        ...[name, folder, hasCode, scope, searchPath],
        machine.host.inWorkspace(path),
      ];
      return this.same(pair, told(this.before, old), told(this.after, now));
    }
    if (isClass(old) && isClass(now)) {
      this.owners.set(old.scope, old);
      const declared = ({ statement }: Class): unknown =>
        statement?.body.filter((line) => line.kind === 'assign' && line.annotation);
      return this.sameFields(pair, old, now, OF_CLASS) && this.same(pair, declared(old), declared(now));
    }
    // A request learns of routes only through a question.
    return old instanceof RouteTable || this.sameFields(pair, old, now);
  }

  private sameScope(pair: Pair, old: Scope, now: Scope): boolean {
    const parents = this.same(pair, old.parent, now.parent);
    if (!(old instanceof WatchedScope && now instanceof WatchedScope))
      return this.sameSlots(pair, old.slots, now.slots, (name) => now.slot(name)) && parents;
    for (const binding of this.bindingsOf(old)) this.pair(binding, now.binding(binding.key));
    return parents;
  }

  /** A request leaves an empty slot where it has looked for something, or has written it. */
  private sameSlots(
    holder: Pair,
    old: ReadonlyMap<string, Slot> | undefined,
    now: ReadonlyMap<string, Slot> | undefined,
    slotNamed: (name: string) => Slot,
    recorded = false,
  ): boolean {
    let same = sameNames(filled(old?.values()), filled(now?.values()));
    for (const [name, slot] of old ?? []) {
      if (slot.value === undefined && !this.wanted.has(slot)) continue;
      // Models look at their own fields directly.
      if (recorded && !name.startsWith('$')) this.pair(slot, slotNamed(name), this.wanted.has(slot));
      else if (!this.same(holder, slot, slotNamed(name))) same = false;
    }
    return same;
  }

  private sameBinding(pair: Pair, { scope: old, key }: Binding, { scope: now }: Binding): boolean {
    const owner = this.owners.get(old);
    const partner = owner && this.pairs.get(owner)?.now;
    const slots = picked(old, key);
    const held = filled(slots);
    let same = sameNames(held, filled(picked(now, key)));
    for (const slot of slots) {
      if (!this.same(pair, slot, now.slot(slot.name))) same = false;
      if (!this.same(pair, old.definitions.get(slot.name), now.definitions.get(slot.name))) same = false;
    }
    if (!owner || !partner || !this.same(pair, owner, partner)) return false;
    if (typeof key === 'string' && held.length > 0) return same;
    // What a name that the scope lacks falls back on.
    const beyond = (of: object): unknown =>
      isModule(of) ? of.scope.stars : isClass(of) && key === '__subclasses__' && of.subclasses;
    return this.same(pair, beyond(owner), beyond(partner)) && same;
  }

  private sameSlot(pair: Pair, old: Slot, now: Slot): boolean {
    const items = !old.sharedItem || this.same(pair, old.sharedItem, sharedItem(now));
    const keys = !old.sharedKeys || this.same(pair, old.sharedKeys, keysSlot(now));
    return this.sameFields(pair, old, now, OF_SLOT) && items && keys;
  }

  private sameObject(pair: Pair, old: Obj, now: Obj): boolean {
    const fields = this.sameSlots(pair, old.fields, now.fields, (name) => now.field(name), old.cls !== undefined);
    const parts = !(old.unknownParts ?? now.unknownParts) || this.same(pair, unknownParts(old), unknownParts(now));
    return this.sameFields(pair, old, now, OF_OBJECT) && fields && parts;
  }

  /** Its attributes and items come into being when they are read. */
  private sameUnknown(pair: Pair, old: Unknown, now: Unknown): boolean {
    let same = this.sameSlots(pair, old.fields, now.fields, (key) => partSlot(now, key));
    for (const key of new Set([...(old.children?.keys() ?? []), ...(now.children?.keys() ?? [])]))
      if (!this.same(pair, child(old, key), child(now, key))) same = false;
    return this.sameFields(pair, old, now, OF_UNKNOWN) && same;
  }
}
