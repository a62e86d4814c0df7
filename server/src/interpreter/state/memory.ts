/** Reads slots and containers, with what other requests may have done to them. */
import type { Dependency } from '../../project/dependencies';
import { ALWAYS } from '../../taint/conditions';
import { newHole } from '../../taint/hole';
import { MAX_EXPANDED } from '../bounds';
import { inRequest, type Machine } from '../machine';
import { anyItem, items, joinStored, NO_ENTRIES, withEntries } from '../values/contents';
import { options, soleOption } from '../values/options';
import {
  ABSENT,
  allEntries,
  DICT,
  inert,
  isContent,
  isNone,
  ITERATOR,
  LIST,
  many,
  NEVER,
  one,
  soleHole,
  text,
  TUPLE,
  unknown,
  unknownText,
} from '../values/simple';
import {
  type Entries,
  type Entry,
  type Item,
  type Items,
  Obj,
  Slot,
  type Stored,
  Unknown,
  type Value,
} from '../values/types';
import { join, mapOptions } from '../values/unions';
import { outOfSteps } from './steps';

/** Whether the slot holds what start-up left in it, which code that was not evaluated may since have changed. */
export function fromStartUp(m: Machine, slot: Slot): boolean {
  return slot.region !== 0 && slot.written <= 0 && inRequest(m);
}

function load(m: Machine, slot: Slot): Stored | undefined {
  const { value } = slot;
  if (Math.abs(slot.written) < m.heap.roundStart) slot.carried = m.heap.roundStart;
  const untouched = fromStartUp(m, slot);
  // A container that the request has added to still holds what others had left in it.
  if (untouched || (slot.region !== 0 && isContent(value) && inRequest(m))) m.run.sharedReads.add(slot);
  if (!untouched || !m.run.seesOthers) return value;
  if (!slot.shared || !value) return value ?? slot.shared;
  return withShared(slot, value);
}

/** For contents that a join of paths made: the other requests' data that is in them, which a read need not add again. */
export const includedShared = new WeakMap<Stored, Stored>();

/** What a slot holds for a path that has not written it. */
export function withShared({ shared, seen }: Slot, value: Stored): Stored {
  if (!shared || includedShared.get(value) === shared) return value;
  return seen?.own === value ? seen.sum : addShared(value, shared);
}

/** Another request's entries come beside a dict's own, which stay certain. */
function addShared(own: Stored, shared: Stored): Stored {
  return own.kind === 'entries' && shared.kind === 'entries'
    ? withEntries(own, allEntries(shared))
    : joinStored(own, shared);
}

/** Whether other requests have stored anything in these. */
export function holdsOthers(reads: Iterable<Dependency>): boolean {
  for (const read of reads) if (read instanceof Slot && read.shared) return true;
  return false;
}

/** Between requests: sets what other requests may have left in a slot. */
export function share(slot: Slot, shared: Stored | undefined): void {
  slot.shared = shared;
  slot.seen = shared && slot.value && { own: slot.value, sum: addShared(slot.value, shared) };
}

function resolved(value: Value): Value {
  return value.kind === 'deferred' ? value.resolve() : value;
}

export function read(m: Machine, slot: Slot): Value | undefined {
  const value = load(m, slot);
  if (value === undefined || isContent(value)) return undefined;
  if (value.kind !== 'union') return resolved(value);
  return soleOption(value.options.some((option) => option.kind === 'deferred') ? mapOptions(value, resolved) : value);
}

function isFlag(value: Value): boolean {
  return value.kind === 'const' || (value.kind === 'str' && value.text === '');
}

/**
 * Reads a global, class attribute or field. A flag or placeholder from start-up that other code assigns may hold
 * anything by now, so no branch folds on it. `own` is the number of assignments that explain its present value.
 */
export function readState(m: Machine, slot: Slot, own: number): Value | undefined {
  const value = read(m, slot);
  if (!value || !fromStartUp(m, slot)) return value;
  if (value.kind === 'union' ? !options(value).some(isFlag) : !isFlag(value)) return value;
  const placeholder = own === 0 && isNone(value) && slot.scope?.kind === 'module';
  if (!placeholder && m.host.assignments(slot.name) <= own) return value;
  // A class's placeholder is each instance's own.
  if (isNone(value) && slot.scope?.kind !== 'class') return join(value, sharedItem(slot));
  return join(value, value.kind === 'const' && value.value !== null ? inert() : unknown(slot.name));
}

/** A container that start-up left empty is there to be filled. */
function unfilled(m: Machine, object: Obj): boolean {
  return object.type !== TUPLE && object.type !== ITERATOR && fromStartUp(m, object.content);
}

/** It is the same for every request, so that what one sets on an item, another reads. */
export function sharedItem(container: Slot): Unknown {
  container.sharedItem ??= new Unknown(
    newHole(undefined, undefined, container.name || undefined),
    undefined,
    container.region,
  );
  container.sharedItem.sharedItem = true;
  return container.sharedItem;
}

export function itemsOf(m: Machine, object: Obj): readonly Item[] | undefined {
  const content = load(m, object.content);
  if (content?.kind !== 'items') return undefined;
  const own = object.content.value;
  const empty = own?.kind === 'items' && own.items.length === 0;
  return empty && unfilled(m, object) ? [many(sharedItem(object.content)), ...content.items] : content.items;
}

export function entriesOf(m: Machine, object: Obj): Entries | undefined {
  const content = load(m, object.content);
  if (content?.kind !== 'entries') return undefined;
  const own = object.content.value;
  const empty = own?.kind === 'entries' && own.known.size === 0;
  return empty && unfilled(m, object)
    ? withEntries(content, [{ ...unknownEntry(), value: sharedItem(object.content) }])
    : content;
}

/** Stands for the trusted values that requests put under one key of a shared dict, which concern only those who ask for it. */
export function keySlot(content: Slot, key: string): Slot {
  const slots = (sharedItem(content).fields ??= new Map<string, Slot>());
  let slot = slots.get(`?${key}`);
  if (!slot) slots.set(`?${key}`, (slot = new Slot(content.region, key, 0)));
  return slot;
}

/** The entries, for code that looks this key up. */
export function entriesFor(m: Machine, object: Obj, key: Value): Entries | undefined {
  if (object.region !== 0 && inRequest(m))
    for (const option of options(key))
      if (option.kind === 'str' && option.text !== undefined)
        m.run.sharedReads.add(keySlot(object.content, option.text));
  return entriesOf(m, object);
}

/** The companion through which a shared dict's keys travel. */
export function keysSlot(slot: Slot): Slot {
  return (slot.sharedKeys ??= new Slot(slot.region, slot.name, slot.born));
}

/** The entries, for code that goes through them. */
export function listedEntries(m: Machine, object: Obj): Entries | undefined {
  const entries = entriesOf(m, object);
  const keys = entries && object.region !== 0 ? load(m, keysSlot(object.content)) : undefined;
  return entries && keys?.kind === 'entries' && keys.rest ? withEntries(entries, [keys.rest]) : entries;
}

export function unknownEntry(): Entry {
  return { key: unknown(), value: unknown(), optional: true };
}

export function newObject(m: Machine, type: string, content?: Items | Entries): Obj {
  const object = new Obj(m.heap.region, type);
  m.heap.write(object.content, content ?? object);
  return object;
}

export function newSequence(m: Machine, list: readonly Item[], type = LIST): Obj {
  m.run.steps += list.length >> 6;
  return newObject(m, type, items(list));
}

export function newTuple(m: Machine, ...values: Value[]): Obj {
  return newSequence(m, values.map(one), TUPLE);
}

export function newDict(m: Machine, entries: readonly Entry[] = []): Obj {
  return newObject(m, DICT, entries.length > 0 ? withEntries(NO_ENTRIES, entries) : NO_ENTRIES);
}

export function entry(key: string | Value, value: Value): Entry {
  return { key: typeof key === 'string' ? text(key) : key, value, optional: false };
}

/** Adding to a container does not use what it holds: a loop needs no further round for it, and a request no further run. */
export function unread<T>(m: Machine, { content }: Obj, look: () => T): T {
  const { carried } = content;
  const known = content.region === 0 || m.run.sharedReads.has(content);
  const result = look();
  content.carried = carried;
  if (!known) m.run.sharedReads.delete(content);
  return result;
}

export function append(m: Machine, object: Obj, added: readonly Item[]): void {
  const list = unread(m, object, () => itemsOf(m, object));
  if (!list) return;
  m.run.steps += list.length >> 7;
  // Past the limit on steps, a list is not grown item by item any more.
  const grown = list.concat(added);
  m.heap.write(
    object.content,
    items(outOfSteps(m.run) && grown.length > MAX_EXPANDED ? [many(anyItem(grown))] : grown),
  );
}

export function update(m: Machine, object: Obj, added: readonly Entry[]): void {
  const entries = unread(m, object, () => entriesOf(m, object));
  if (entries) m.heap.write(object.content, withEntries(entries, added.flatMap(asChecked)));
}

/** An untrusted key keeps what the guards of this path say of it, which decides the entries that it can replace. */
function asChecked(added: Entry): Entry | Entry[] {
  const hole = soleHole(added.key);
  if (!hole?.tainted || hole.identity.condition === ALWAYS) return added;
  const allowed = hole.possible().map(({ literals }) => literals);
  if (allowed.every((texts) => texts !== undefined))
    return allowed.flat().map((name) => ({ key: text(name), value: added.value, optional: true }));
  return {
    ...added,
    key: added.key.kind === 'str' ? unknownText(hole.frozen(), added.key.type) : new Unknown(hole.frozen()),
  };
}

export function setField(m: Machine, object: Obj, name: string, value: Value): void {
  m.heap.write(object.field(name), value);
}

/** A field that a model keeps on its own object. */
export function fieldOf(m: Machine, object: Value, name: string): Value | undefined {
  if (object.kind === 'object' && object.holdsRequest) m.run.asked?.add(name);
  const slot = object.kind === 'object' ? object.fields?.get(name) : undefined;
  const value = slot && read(m, slot);
  return value?.kind === 'union' ? mapOptions(value, (option) => (option === ABSENT ? NEVER : option)) : value;
}
