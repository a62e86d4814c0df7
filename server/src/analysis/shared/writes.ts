/** Lists what a request leaves in shared places, before the request's own objects are undone. */
import { MAX_OBJECT_DEPTH } from '../../interpreter/bounds';
import { hitBound, type Machine } from '../../interpreter/machine';
import { isExternal } from '../../interpreter/state/external';
import { visitOptions } from '../../interpreter/state/forks';
import { findInputs } from '../../interpreter/state/inputs';
import { keysSlot } from '../../interpreter/state/memory';
import { optionsIn } from '../../interpreter/values/options';
import { allEntries, isContent, isTainted, textOf, TUPLE } from '../../interpreter/values/simple';
import type { Class, Entries, Func, Item, Obj, Slot, Stored, Value } from '../../interpreter/values/types';
import type { Hole } from '../../taint/hole';
import { isOwnInput } from '../../taint/origins';
import { EMPTY_LEVELS, MAX_STORED_DEPTH, MAX_STORED_OBJECTS } from './bounds';
import { changedConstants } from './constants';
import {
  changedConstant,
  leafOf,
  methodOf,
  type Position,
  reference,
  ROOT,
  ShownAt,
  type Step,
  stepInto,
  stepKey,
  storedCallee,
  trustedForm,
  type Write,
} from './forms';
import { StoredOrigins } from './stored-origins';

/** Fields that the models keep for themselves. */
const INTERNAL = /^(\$|path_(kw)?args$)/;

function isFirstHand(hole: Hole): boolean {
  return hole.origins.some(isOwnInput) && !hole.isHarmless();
}

const WHOLLY = '*';

/** The items of a tuple. */
function placesOf({ type, content }: Obj): readonly Item[] | undefined {
  return type === TUPLE && content.value?.kind === 'items' ? content.value.items : undefined;
}

function methodName(cls: Class, callee: Value): string | undefined {
  const name = callee.kind === 'function' ? (callee.decorates?.[0]?.split('.').at(-1) ?? callee.name) : undefined;
  return name && methodOf(cls, name) === callee ? name : undefined;
}

function isFromStartUp(value: Value): value is Func | Class {
  return value.kind === 'function' ? value.attributes.region !== 0 : value.kind === 'class' && value.scope.region !== 0;
}

function containersAround({ last }: Position): number {
  return last ? containersAround(last.from) + Number(last.step.kind === 'object') : 0;
}

/** Goes through what a request has left in one slot. */
class Search {
  /** The limit that has kept something out. */
  passed: string | undefined = undefined;
  /** The positions at which each object has been searched. An instance has `WHOLLY` once that was under no guard. */
  private readonly reached = new Map<Obj, Set<string>>();
  /** Those to each instance, with the instances that they lie in. They count once it turns out to hold untrusted data. */
  private readonly references = new Map<Obj, { write: Write; from: Obj | undefined }[]>();
  private readonly filled = new Set<Obj>();
  private readonly positions = new Map<Position, Map<string, Position>>();
  /** The texts that have been found at each position under no guard, and whether they were kept. */
  private readonly texts = new Map<Position, Map<Value, boolean>>();
  /** The instances that are being searched, and those that lie too deep to be searched at once. */
  private readonly within: Obj[] = [];
  private readonly postponed: Obj[] = [];
  private readonly unguarded: number;
  private objectsLeft = MAX_STORED_OBJECTS;
  /** What lay in the slot before the request wrote to it. */
  private wasThere = new Set<Value>();

  constructor(
    private readonly m: Machine,
    private readonly written: Slot,
    private readonly origins: StoredOrigins,
    private readonly found: (write: Write) => void,
  ) {
    this.unguarded = m.heap.mark();
  }

  /** `before` is what start-up left in the slot, and `changed` the objects in it that are other requests'. */
  run(before: Stored | undefined, changed: readonly ShownAt[]): void {
    const { written, filled } = this;
    const { value } = written;
    this.wasThere = new Set([before, written.shared].flatMap(optionsIn));
    if (value?.kind === 'entries') this.entries(written, keysSlot(written), value, ROOT, MAX_STORED_DEPTH);
    else this.stored(written, value, ROOT, MAX_STORED_DEPTH);
    for (const key of changedConstants(written, before))
      this.found(changedConstant(written, key === undefined ? ROOT : this.step(ROOT, { kind: 'entry', key })));
    for (const { object, position } of changed) {
      if (object.cls) this.instance(object, WHOLLY);
      else this.inside(written, object, position, MAX_STORED_DEPTH - containersAround(position) + 1);
    }
    for (const object of this.postponed) this.instance(object, WHOLLY);
    for (const object of filled) for (const { write, from } of this.references.get(object) ?? []) this.add(write, from);
  }

  private add(write: Write, from: Obj | undefined): void {
    if (from) this.filled.add(from);
    this.found(write);
  }

  private stored(slot: Slot, stored: Stored | undefined, at: Position, depth: number): void {
    if (!stored) return;
    if (stored.kind === 'entries') return this.entries(slot, slot, stored, at, depth);
    if (stored.kind !== 'items') return this.value(slot, stored, at, depth);
    const inner = this.step(at, { kind: 'item' });
    for (const { value } of stored.items) this.value(slot, value, inner, depth);
  }

  /** The untrusted keys go to the place `keys`. */
  private entries(slot: Slot, keys: Slot, entries: Entries, at: Position, depth: number): void {
    for (const { key, value } of allEntries(entries)) {
      const name = textOf(key);
      if (name === undefined) this.value(keys, key, this.step(at, { kind: 'key' }), 0);
      this.value(slot, value, this.step(at, { kind: 'entry', key: name }), depth);
    }
  }

  private value(slot: Slot, value: Value, at: Position, depth: number): void {
    if (value.kind === 'object') this.object(slot, value, at, depth);
    else if (value.kind === 'union') visitOptions(this.m.heap, value, (option) => this.value(slot, option, at, depth));
    else if (value.kind === 'bound' && value.self.kind === 'object' && value.self.cls) {
      const method = methodName(value.self.cls, value.callee);
      if (method) this.object(slot, value.self, at, depth, method);
    } else if (isTainted(value)) this.text(slot, value, at);
    else if (isFromStartUp(value) && this.within.length === 0 && !this.wasThere.has(value))
      this.found(storedCallee(slot, at, value));
  }

  private text(slot: Slot, value: Value, at: Position): void {
    const [from, known] = [this.within.at(-1), this.texts.get(at) ?? new Map<Value, boolean>()];
    if (known.has(value)) return void (from && known.get(value) && this.filled.add(from));
    const leaf = leafOf(value, (hole) => this.origins.of(hole, at));
    if (!this.isGuarded()) this.texts.set(at, known.set(value, leaf !== undefined));
    if (leaf) this.add({ slot, position: at, ...leaf }, from);
  }

  private isGuarded(): boolean {
    return this.m.heap.mark() > this.unguarded;
  }

  private object(slot: Slot, object: Obj, at: Position, depth: number, method?: string): void {
    if (object.region !== 0 || this.objectsLeft < 0) return;
    const instance = slot === this.written ? this.instanceAt(object) : undefined;
    if (instance) {
      const link = { write: reference(slot, at, instance, method), from: this.within.at(-1) };
      const { shown } = object.content;
      const wasThere =
        shown instanceof ShownAt && shown.place === slot && shown.references.has(trustedForm(at, link.write.layout));
      if (!wasThere && !this.references.get(object)?.push(link)) this.references.set(object, [link]);
      // What others have left in it is not stored again. And one that holds no input yet may be given some, or passed some.
      const awaitsInput = this.within.length < EMPTY_LEVELS && !isExternal(slot);
      if (object.storedField || awaitsInput) this.filled.add(object);
      // If the request has changed it, it is searched for that reason.
      if (shown?.place === slot) return;
      if (this.within.length < MAX_OBJECT_DEPTH) this.instance(object, this.isGuarded() ? at.key : WHOLLY);
      else this.postponed.push(object);
    } else if (depth === 0) {
      if (!this.passed && !this.reached.has(object) && findInputs(this.m, object).some(isFirstHand))
        this.passed = `${MAX_STORED_DEPTH} levels of containers`;
    } else if (this.isNew(object, at.key)) {
      const counts = placesOf(object)?.map(({ count }) => count);
      this.inside(slot, object, this.step(at, { kind: 'object', type: object.type, counts }), depth);
    }
  }

  private instanceAt(object: Obj): Position | undefined {
    const { type, cls, site } = object;
    const counts = placesOf(object)?.map(({ count }) => count);
    return cls && this.step(ROOT, { kind: 'instance', type, cls, site, counts });
  }

  /** Each position is made once, so that it can be told by its identity. */
  private step(from: Position, step: Step): Position {
    const known = this.positions.get(from) ?? new Map<string, Position>();
    const key = stepKey(step);
    const position = known.get(key) ?? stepInto(from, step);
    this.positions.set(from, known.set(key, position));
    return position;
  }

  private instance(object: Obj, way: string): void {
    const at = this.instanceAt(object);
    if (!at || this.reached.get(object)?.has(WHOLLY) || !this.isNew(object, way)) return;
    this.within.push(object);
    this.inside(this.written, object, at, MAX_STORED_DEPTH + 1);
    this.within.pop();
  }

  private isNew(object: Obj, way: string): boolean {
    const ways = this.reached.get(object) ?? new Set<string>();
    if (ways.has(way)) return false;
    this.reached.set(object, ways.add(way));
    if (this.objectsLeft-- === 0) this.passed = `${MAX_STORED_OBJECTS} objects`;
    return true;
  }

  private inside(slot: Slot, object: Obj, inside: Position, depth: number): void {
    const { content, fields } = object;
    const places = placesOf(object);
    const part = (step: Step, value: Value): void => this.value(slot, value, this.step(inside, step), depth - 1);
    if (places) places.forEach(({ value }, index) => part({ kind: 'index', index }, value));
    else if (isContent(content.value)) this.stored(slot, content.value, inside, depth - 1);
    for (const [name, { value }] of fields ?? [])
      if (value && !isContent(value) && !INTERNAL.test(name)) part({ kind: 'field', name }, value);
  }
}

/** Tells what the running request has so far left behind. */
export function findWrites(m: Machine, found: (write: Write) => void): void {
  const written = new Map(m.run.outsideWrites);
  const changed = new Map<Slot, ShownAt[]>();
  for (const [shown, place] of m.run.escapes.changed) {
    if (!written.has(shown.place)) written.set(shown.place, place);
    if (shown instanceof ShownAt) changed.set(shown.place, [...(changed.get(shown.place) ?? []), shown]);
  }
  for (const [slot, place] of written) {
    const search = new Search(m, slot, new StoredOrigins(m, slot, place), found);
    search.run(m.run.atStart.get(slot), changed.get(slot) ?? []);
    if (search.passed) hitBound(m, `more than the limit of ${search.passed} is stored in one shared place`, place.site);
  }
}
