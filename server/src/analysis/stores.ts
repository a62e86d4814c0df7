/** Copies the untrusted data that a request leaves in shared objects, before the request's own objects are undone. */
import { hitBound, type Machine } from '../interpreter/machine';
import { isExternal } from '../interpreter/state/external';
import { visitOptions } from '../interpreter/state/forks';
import { findInputs } from '../interpreter/state/inputs';
import { keysSlot, unknownEntry } from '../interpreter/state/memory';
import { ANY_ATTRIBUTE } from '../interpreter/state/unknown-parts';
import { items, keyOf, NO_ENTRIES, withEntries } from '../interpreter/values/contents';
import { allEntries, isContent, isTainted, many, shaped, textOf, TUPLE } from '../interpreter/values/simple';
import {
  type Entries,
  type Entry,
  Obj,
  type Slot,
  type Stored,
  Unknown,
  type Value,
} from '../interpreter/values/types';
import { factsKey, harmless } from '../taint/facts';
import { type Hole, newHole } from '../taint/hole';
import { memoized } from '../taint/memoized';
import { type CallStack, isOwnInput, type Origin, type Place, siteKey, withHop } from '../taint/origins';
import { joinStores, joinValues } from './stored-values';

/** Data is followed through this many requests. It keeps what two requests hand each other from outliving its cause. */
const MAX_RELAYS = 2;
/** Objects inside one another. */
const COPY_DEPTH = 4;
/** Different untrusted strings that one request leaves in one place. */
const MAX_HOLES = 64;
/** Objects that are searched for them. */
const MAX_OBJECTS = 5000;

/** What one writer leaves in one place. */
export interface Store {
  readonly value: Stored;
  /** Where in the value each untrusted string lies and what it can hold: all that decides which sinks it harms. */
  readonly forms: ReadonlySet<string>;
  /** The forms, each with the paths by which it came. */
  readonly flows: ReadonlySet<string>;
  /** Whether any of it came from another request. */
  readonly relayed: boolean;
}

function placeKey({ site, stack }: Place): string {
  const calls: string[] = [];
  for (let call: CallStack | undefined = stack; call; call = call.caller) calls.push(siteKey(call.site));
  return `${siteKey(site)}<${calls.join('<')}`;
}

const originKey = memoized(({ source, hop }: Origin): string => {
  const hops: string[] = [];
  for (let step = hop; step; step = step.previous) hops.push(placeKey(step) + step.message);
  return [source.label, placeKey(source), ...hops].join('|');
});

/** What a request found in a place is already there. */
function cameFrom({ hop }: Origin, slot: Slot): boolean {
  for (let step = hop; step; step = step.previous) if (step.store === slot) return true;
  return false;
}

function isFirstHand(hole: Hole): boolean {
  return hole.origins.some(isOwnInput) && !hole.isHarmless();
}

/** Each `at` is the path from the place to the value at hand, such as `.name[0]`. */
class Copier {
  readonly forms = new Set<string>();
  readonly flows = new Set<string>();
  /** The limit that has kept something out. */
  passed: string | undefined = undefined;
  private full = false;
  relayed = false;
  private readonly placeKey: string;
  /** For each object, the paths by which it has been reached. */
  private readonly reached = new Map<Obj, Set<string>>();
  private objectsLeft = MAX_OBJECTS;

  constructor(
    private readonly m: Machine,
    private readonly slot: Slot,
    private readonly place: Place,
  ) {
    this.placeKey = placeKey(place);
  }

  stored(stored: Stored, at: string, depth: number): Stored | undefined {
    if (!isContent(stored)) return this.value(stored, at, depth);
    if (stored.kind === 'entries') return this.entries(stored, at, depth);
    const copies = stored.items.flatMap((item) => this.value(item.value, `${at}[]`, depth) ?? []);
    return copies.length > 0 ? items([many(joinValues(copies))]) : undefined;
  }

  private stop(limit: string): void {
    this.full = true;
    this.passed = limit;
  }

  private entries(stored: Entries, at: string, depth: number): Entries | undefined {
    const copies = allEntries(stored).flatMap((known): Entry[] => {
      const key = this.value(known.key, `${at} key`, 0);
      const value = this.value(known.value, `${at}[${textOf(known.key) ?? ''}]`, depth);
      if (!key && !value) return [];
      const plainKey = known.key.kind === 'str' && !known.key.tainted ? known.key : new Unknown();
      return [{ key: key ?? plainKey, value: value ?? new Unknown(), optional: true }];
    });
    const others = copies.filter(({ key }) => !keyOf(key));
    const sum = (side: 'key' | 'value'): Value => joinValues(others.map((known) => known[side]));
    const rest = others.length > 0 ? { key: sum('key'), value: sum('value'), optional: true } : undefined;
    const named = withEntries(
      NO_ENTRIES,
      copies.filter(({ key }) => keyOf(key)),
    );
    return copies.length > 0 ? { ...named, rest } : undefined;
  }

  private hole(hole: Hole, at: string): Hole | undefined {
    // An attribute whose name is computed may or may not be the one that a reader asks for.
    const doubtful = this.place.stack?.doubtful === true || `.${this.slot.name}` === ANY_ATTRIBUTE;
    const origins = hole.origins
      .map((origin) => (doubtful && !origin.uncertain ? { ...origin, uncertain: true } : origin))
      .filter(
        (origin) =>
          origin.relays < (origin.uncertain ? 1 : MAX_RELAYS) &&
          !origin.source.indirect &&
          !cameFrom(origin, this.slot),
      );
    const possible = hole.possible();
    if (origins.length === 0 || possible.every(harmless)) return undefined;
    const external = isExternal(this.slot);
    const message = external
      ? `is stored in ${this.slot.name}`
      : `is stored in ${this.slot.name ? `'${this.slot.name}'` : 'a container'}, which other requests share`;
    const stored = withHop(origins, {
      ...this.place,
      kind: 'stored',
      store: this.slot,
      external,
      message,
      entry: this.m.run.entry,
    });
    // Data that is uncertain or has been passed on travels less far, so that is part of its form.
    const form = `${at} ${factsKey(possible)} ${Math.min(...stored.map(({ relays, uncertain }) => relays + (uncertain ? MAX_RELAYS : 0)))}`;
    if (!this.forms.has(form) && this.forms.size >= MAX_HOLES) return void this.stop(`${MAX_HOLES} untrusted values`);
    this.forms.add(form);
    this.relayed ||= origins.some((origin) => origin.relays > 0);
    for (const origin of origins) this.flows.add(`${form} ${originKey(origin)} ${this.placeKey}`);
    return newHole(possible, stored);
  }

  /** An option that repeats what has been copied is left out, so a request that reads its own store adds nothing. */
  private value(value: Value, at: string, depth: number): Value | undefined {
    const copies: Value[] = [];
    visitOptions(this.m.heap, value, (option) => {
      const known = this.flows.size;
      const copy = this.option(option, at, depth);
      if (copy && this.flows.size > known) copies.push(copy);
    });
    return copies.length > 0 ? joinValues(copies) : undefined;
  }

  private option(value: Value, at: string, depth: number): Value | undefined {
    if (value.kind === 'unknown') {
      const hole = this.hole(value.hole, at);
      return hole && new Unknown(hole);
    }
    if (value.kind === 'str' && value.tainted) {
      const layout = value.parts.map((part) => (typeof part === 'string' ? part : '?')).join();
      const parts = value.parts.map((part, index) =>
        typeof part === 'string' || !part.tainted ? part : (this.hole(part, `${at} ${layout} ${index}`) ?? newHole()),
      );
      const copy = shaped(parts, value.type);
      return copy.tainted ? copy : undefined;
    }
    if (value.kind !== 'object' || value.region !== 0 || this.full) return undefined;
    if (depth === 0) {
      if (!this.passed && !this.reached.has(value) && findInputs(this.m, value).some(isFirstHand))
        this.passed = `${COPY_DEPTH} levels of objects`;
      return undefined;
    }
    const paths = this.reached.get(value) ?? new Set<string>();
    if (paths.has(at)) return undefined;
    this.reached.set(value, paths.add(at));
    if (this.objectsLeft-- <= 0) this.stop(`${MAX_OBJECTS} objects`);
    return this.object(value, at, depth - 1);
  }

  /** A tuple keeps its positions; of anything else, only the untrusted part is kept. */
  private content({ content: { value: content }, type }: Obj, at: string, depth: number): Stored | undefined {
    if (content?.kind !== 'items' || type !== TUPLE)
      return isContent(content) ? this.stored(content, at, depth) : undefined;
    const copies = content.items.map((item, index) => this.value(item.value, `${at}[${index}]`, depth));
    return copies.some(Boolean)
      ? items(content.items.map(({ count }, index) => ({ count, value: copies[index] ?? new Unknown() })))
      : undefined;
  }

  private object(original: Obj, at: string, depth: number): Obj | undefined {
    const copy = new Obj(0, original.type, original.cls);
    const inside = `${at}<${original.cls?.qualifiedName ?? original.type}>`;
    const filled = this.content(original, inside, depth);
    copy.content.value =
      filled?.kind === 'entries' ? { ...filled, rest: filled.rest ?? unknownEntry() } : (filled ?? copy);
    for (const [name, { value }] of original.fields ?? []) {
      const kept = value && !isContent(value) && !/^(\$|path_(kw)?args$)/.test(name);
      const field = kept ? this.value(value, `${inside}.${name}`, depth) : undefined;
      if (field) copy.field(name).value = field;
    }
    return filled || copy.fields ? copy : undefined;
  }
}

/** A dict apart from its untrusted keys, and those keys alone. */
function keysApart(slot: Slot): [Slot, Stored | undefined][] {
  const { value } = slot;
  if (value?.kind !== 'entries' || !value.rest || !isTainted(value.rest.key)) return [[slot, value]];
  const blank = new Unknown();
  return [
    [slot, { ...value, rest: { ...value.rest, key: blank } }],
    [keysSlot(slot), { ...NO_ENTRIES, rest: { ...value.rest, value: blank } }],
  ];
}

export function includesAll(known: ReadonlySet<string>, other: ReadonlySet<string>): boolean {
  return [...other].every((key) => known.has(key));
}

function addStore(stores: Map<Slot, Store>, slot: Slot, added: Store): void {
  const earlier = stores.get(slot);
  if (!earlier) stores.set(slot, added);
  else if (!includesAll(earlier.flows, added.flows))
    stores.set(slot, {
      value: joinStores([earlier.value, added.value]),
      forms: new Set([...earlier.forms, ...added.forms]),
      flows: new Set([...earlier.flows, ...added.flows]),
      relayed: earlier.relayed || added.relayed,
    });
}

/** Adds what the running request has so far left behind. */
export function collectStores(m: Machine, stores: Map<Slot, Store>): void {
  for (const [written, place] of m.run.outsideWrites) {
    for (const [slot, stored] of keysApart(written)) {
      const copier = new Copier(m, written, place);
      const value = stored && copier.stored(stored, '', COPY_DEPTH);
      if (copier.passed)
        hitBound(m, `more than the limit of ${copier.passed} is stored in one shared place`, place.site);
      if (value) addStore(stores, slot, { value, forms: copier.forms, flows: copier.flows, relayed: copier.relayed });
    }
  }
}
