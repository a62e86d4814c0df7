/** Subscripts and iteration. */
import { oneOfMany } from './elements';
import { Mark, marked, oneOf, TRUSTED } from '../taint/facts';
import {
  ABSENT,
  constant,
  isNone,
  isTainted,
  many,
  NONE,
  numberOf,
  positional,
  soleHole,
  textOf,
  unknown,
  unknownText,
} from './constants';
import { allEntries, anyItem, isExact, items, keyOf } from './contents';
import type { Machine } from './machine';
import { entriesOf, entry, fromStartUp, itemsOf, listedEntries, newSequence, update } from './memory';
import { ANY_KEY, child, readPart, writePart } from './opaque';
import { each } from './paths';
import { endPath, mayRaise, mayRaiseQuoting, raise, SOME_EXCEPTION } from './raising';
import { type Bounds, characterAt, characters, isKnown, sliceArray, sliceText } from './substrings';
import { establish } from './truth';
import { libraryMember } from './types';
import { join, joinAll, options, optionsWithGiven, under, unionOf } from './unions';
import { type Entries, type Item, type Obj, Unknown, type Value } from './values';

/** Whether the object's class or its library type has this special method. */
export function hasMethod(m: Machine, object: Obj, name: string): boolean {
  const own = object.cls?.mro.some((cls) => typeof cls !== 'string' && cls.scope.slots.has(name));
  return own === true || libraryMember(m, object.type, name) !== undefined;
}

/** Whether the special method is anything but the one of a plain list or dict. */
export function overrides(m: Machine, object: Obj, name: string): boolean {
  if (object.cls?.mro.some((cls) => typeof cls !== 'string' && cls.scope.slots.has(name))) return true;
  return !object.type.startsWith('builtins.') && libraryMember(m, object.type, name)?.startsWith('builtins.') === false;
}

export function callMethod(m: Machine, object: Value, name: string, ...args: Value[]): Value {
  return m.call(m.attribute(object, name), positional(...args));
}

/** Like `each`, but an option that is None only raises, unless there is no other. */
export function eachPresent(m: Machine, value: Value, run: (option: Value) => Value): Value {
  if (value.kind !== 'union' || options(value).every(isNone)) return each(m.heap, value, run);
  return each(m.heap, value, (option) => (isNone(option) ? endPath(m) : run(option)));
}

export function partKey(key: Value): string {
  const known = keyOf(key);
  return known === undefined ? ANY_KEY : `[${known}`;
}

export function itemAt(list: readonly Item[], index: number | undefined): Value | undefined {
  if (index === undefined) return list.length > 0 ? anyItem(list) : undefined;
  const [ordered, wanted] = index < 0 ? [list.toReversed(), -index - 1] : [list, index];
  const candidates: Value[] = [];
  let [least, most] = [0, 0];
  for (const { value, count } of ordered) {
    if (least > wanted) break;
    most += count === 'many' ? Infinity : 1;
    if (most > wanted) candidates.push(value);
    if (count === 'one') least++;
  }
  return candidates.length > 0 ? joinAll(candidates) : undefined;
}

/** The values that a key may find, and whether it may find none. */
export function lookUp(entries: Entries, key: Value): { found: Value | undefined; missing: boolean } {
  const name = keyOf(key);
  if (name === undefined) {
    const [start] = key.kind === 'str' ? key.parts : [];
    const fits = (known: Value): boolean => typeof start !== 'string' || (textOf(known)?.startsWith(start) ?? true);
    const all = allEntries(entries).flatMap((known) => (fits(known.key) ? [known.value] : []));
    return { found: all.length > 0 ? joinAll(all) : undefined, missing: true };
  }
  const known = entries.known.get(name);
  if (known && !known.optional) return { found: known.value, missing: false };
  const rest = entries.rest?.value;
  const other = rest?.kind === 'unknown' && !rest.hole.tainted ? child(rest, `[${name}`) : rest;
  return { found: known && other ? join(known.value, other) : (known?.value ?? other), missing: true };
}

/** A key that was found is one of the dict's own. */
export function establishKey(m: Machine, entries: Entries, key: Value): void {
  const hole = soleHole(key);
  const keys = allEntries(entries).map((known) => known.key);
  if (!hole?.tainted || keys.some(isTainted)) return;
  const texts = keys.flatMap((known) => textOf(known) ?? []);
  establish(m, hole, [texts.length === keys.length ? oneOf(texts) : TRUSTED]);
}

/** The list with each item that stands for many replaced by the ones at this place. */
function distinct(m: Machine, list: readonly Item[], place: number | string | Value): readonly Item[] {
  const exact = typeof place === 'number' ? list[0]?.leading?.[place] : undefined;
  if (exact) return [many(exact)];
  const key = typeof place === 'object' ? undefined : `@${place}`;
  return isExact(list)
    ? list
    : list.map((item) => (item.count === 'many' ? many(oneOfMany(m, item.value, key)) : item));
}

export function storedItem(m: Machine, object: Obj, key: Value): Value {
  const list = itemsOf(m, object);
  if (list) {
    const pointed = key.kind === 'unknown' && key.index?.of === object ? list[key.index.at] : undefined;
    if (!isExact(list) || key.kind !== 'const') mayRaise(m);
    return pointed?.value ?? itemAt(distinct(m, list, numberOf(key) ?? key), numberOf(key)) ?? missingItem(m, object);
  }
  const entries = entriesOf(m, object);
  if (!entries) return readPart(m, (object.opaque ??= new Unknown(undefined, undefined, object.era)), partKey(key));
  const { found, missing } = lookUp(entries, key);
  if (missing && hasMethod(m, object, '__missing__')) {
    const made = callMethod(m, object, '__missing__', key);
    return found ? join(found, made) : made;
  }
  if (missing) mayRaiseQuoting(m, 'builtins.KeyError', key);
  if (!found) return missingItem(m, object);
  establishKey(m, entries, key);
  return found;
}

/** Code that was not followed may have added the item, so the path goes on unless a `try` awaits the error. */
function missingItem(m: Machine, object: Obj): Value {
  return m.catcher?.frame === m.frame && !fromStartUp(m, object.content) ? raise(m, SOME_EXCEPTION) : unknown();
}

function itemOf(m: Machine, container: Value, key: Value): Value {
  switch (container.kind) {
    case 'str':
      return characterAt(container, numberOf(key));
    case 'unknown': {
      mayRaise(m);
      const { hole } = container;
      const textual =
        key.kind === 'const' && hole.tainted && hole.possible().every((known) => marked(known, Mark.Text));
      if (textual) return characterAt(unknownText(hole), numberOf(key));
      return readPart(
        m,
        container,
        hole.possible().every((known) => marked(known, Mark.Flat)) && textOf(key) ? `.${textOf(key)}` : partKey(key),
      );
    }
    case 'object':
      return overrides(m, container, '__getitem__')
        ? callMethod(m, container, '__getitem__', key)
        : storedItem(m, container, key);
    case 'native':
      return container.item?.(key) ?? unknown();
    case 'class': {
      const member =
        container.metaclass ||
        container.mro.some((cls) => typeof cls === 'string' && libraryMember(m, cls, '__class_getitem__'));
      return member ? callMethod(m, container, '__class_getitem__', key) : container;
    }
    case 'lib':
      if (m.library.mro(container.name) ?? container.name.startsWith('typing.')) return container;
      mayRaise(m);
      return unknown(textOf(key));
    default:
      return unknown();
  }
}

export function getItem(m: Machine, container: Value, key: Value): Value {
  return eachPresent(m, container, (option) => each(m.heap, key, (which) => itemOf(m, option, which)));
}

export function getSlice(m: Machine, container: Value, bounds: Bounds): Value {
  return eachPresent(m, container, (option) => {
    if (option.kind === 'str') return sliceText(option, bounds);
    if (option.kind === 'unknown' && option.hole.tainted && !option.changed) {
      const hole = soleHole(sliceText(unknownText(option.hole), bounds));
      return hole ? new Unknown(hole) : option;
    }
    const list = option.kind === 'object' || option.kind === 'native' ? iterate(m, option) : undefined;
    if (!list) return option.kind === 'unknown' ? option : unknown();
    const type = option.kind === 'object' && itemsOf(m, option) ? option.type : undefined;
    const whole = !bounds.lower && bounds.upper === undefined;
    return newSequence(
      m,
      sliceItems(whole ? list : distinct(m, list, `${bounds.lower}:${bounds.upper}`), bounds),
      type,
    );
  });
}

export function sliceItems(list: readonly Item[], bounds: Bounds): readonly Item[] {
  if (isKnown(bounds) && isExact(list)) return sliceArray(list, bounds);
  const { lower = 0, upper, step = 1 } = bounds;
  const definite = (part: readonly Item[]): boolean => isExact(part);
  if (step === 1 && lower >= 0 && definite(list.slice(0, lower))) {
    if (upper === undefined) return list.slice(lower);
    if (upper >= 0 ? definite(list.slice(0, upper)) : definite(list.slice(upper))) return list.slice(lower, upper);
  }
  return list.map(({ value, count }) => ({ value, count: count === 'one' ? 'maybe' : count }));
}

export function storeItem(m: Machine, object: Obj, key: Value, value: Value): void {
  const list = itemsOf(m, object);
  if (!list) {
    if (object.content.value?.kind === 'entries') update(m, object, [entry(key, value)]);
    else writePart(m, (object.opaque ??= new Unknown(undefined, undefined, object.era)), partKey(key), value);
    return;
  }
  const number = numberOf(key);
  const counted = number === undefined ? undefined : number < 0 ? list.length + number : number;
  const exact =
    counted !== undefined &&
    isExact(number !== undefined && number < 0 ? list.slice(counted) : list.slice(0, counted + 1));
  const at = key.kind === 'unknown' && key.index?.of === object ? key.index.at : exact ? counted : undefined;
  const changed = list.map((item, index) =>
    at === undefined ? { ...item, value: join(item.value, value) } : index === at ? { ...item, value } : item,
  );
  m.heap.write(object.content, items(changed));
}

export function setItem(m: Machine, container: Value, key: Value, value: Value): void {
  eachPresent(m, container, (option) =>
    each(m.heap, key, (which) => {
      if (option.kind === 'unknown') writePart(m, option, partKey(which), value);
      if (option.kind === 'native') option.store?.(which, value);
      if (option.kind !== 'object') return NONE;
      if (overrides(m, option, '__setitem__')) return callMethod(m, option, '__setitem__', which, value);
      storeItem(m, option, which, value);
      return NONE;
    }),
  );
}

export function setSlice(m: Machine, container: Value, bounds: Bounds, added: readonly Item[]): void {
  eachPresent(m, container, (option) => {
    const list = option.kind === 'object' ? itemsOf(m, option) : undefined;
    if (!list || option.kind !== 'object') return NONE;
    const { lower = 0, upper, step = 1 } = bounds;
    const whole = lower === 0 && (upper === undefined || upper === 0);
    const exact = isKnown(bounds) && step === 1 && (whole || isExact(list));
    const after = upper === undefined ? [] : list.slice(upper);
    m.heap.write(
      option.content,
      items(
        exact ? [...list.slice(0, lower), ...added, ...after] : [...list, ...added].map((item) => many(item.value)),
      ),
    );
    return NONE;
  });
}

/** Removes what is known to be there; what only may be stays as optional. */
export function deleteItem(m: Machine, container: Value, key: Value): void {
  eachPresent(m, container, (option) => {
    if (option.kind === 'unknown' && partKey(key) !== ANY_KEY)
      writePart(m, option, partKey(key), option.hole.tainted ? NONE : ABSENT);
    if (option.kind !== 'object') return NONE;
    const [list, entries, index] = [itemsOf(m, option), entriesOf(m, option), numberOf(key)];
    if (list) {
      const exact = index !== undefined && isExact(index < 0 ? list.slice(index) : list.slice(0, index + 1));
      m.heap.write(
        option.content,
        items(exact ? list.toSpliced(index, 1) : sliceItems(list, { lower: NaN, upper: NaN, step: 1 })),
      );
    } else if (entries) {
      const name = keyOf(key);
      const known = new Map(
        [...entries.known].map(([other, old]) => [other, name === undefined ? { ...old, optional: true } : old]),
      );
      if (name !== undefined) known.delete(name);
      m.heap.write(option.content, { ...entries, known });
    }
    return NONE;
  });
}

export function entryItems(entries: Entries, pick: (key: Value, value: Value) => Value): Item[] {
  return allEntries(entries).map((known) => ({
    value: pick(known.key, known.value),
    count: known === entries.rest ? 'many' : known.optional ? 'maybe' : 'one',
  }));
}

export function storedItems(m: Machine, object: Obj): readonly Item[] | undefined {
  const entries = listedEntries(m, object);
  return entries ? entryItems(entries, (key) => key) : itemsOf(m, object);
}

function iterateObject(m: Machine, object: Obj): readonly Item[] {
  for (const hook of ['__iter__', '__aiter__']) {
    if (!overrides(m, object, hook)) continue;
    const iterator = callMethod(m, object, hook);
    if (iterator.kind !== 'object' || storedItems(m, iterator))
      return iterator === object ? (storedItems(m, object) ?? []) : iterate(m, iterator);
    const next = ['__next__', '__anext__', 'next'].find((name) => hasMethod(m, iterator, name));
    return [many(next ? nextOf(m, iterator, next) : unknown())];
  }
  return (
    storedItems(m, object) ?? [
      many(hasMethod(m, object, '__getitem__') ? callMethod(m, object, '__getitem__', unknown()) : unknown()),
    ]
  );
}

/** What a hand-written iterator gives; the exception that ends it stays here. */
function nextOf(m: Machine, iterator: Obj, method: string): Value {
  const [mark, { catcher }] = [m.heap.mark(), m];
  m.catcher = undefined;
  const value = callMethod(m, iterator, method);
  m.catcher = catcher;
  if (!m.heap.dead) return value;
  m.heap.undo(mark);
  m.heap.dead = false;
  return unknown();
}

function iterateUnion(m: Machine, value: Value): readonly Item[] {
  const lists = optionsWithGiven(value)
    .filter((option) => !isNone(option.value))
    .map(({ value: option, given }) =>
      iterate(m, option).map((item) => ({ ...item, value: unionOf(under(item.value, given)) })),
    );
  const [first = []] = lists;
  if (
    lists.every(
      (list) => list.length === first.length && list.every((item, index) => item.count === first[index]?.count),
    )
  ) {
    return first.map((item, index) => ({ ...item, value: joinAll(lists.flatMap((list) => list[index]?.value ?? [])) }));
  }
  return lists.flat().map((item) => (item.count === 'one' ? { ...item, count: 'maybe' } : item));
}

/** What a `for` over the value sees. */
export function iterate(m: Machine, value: Value): readonly Item[] {
  if (m.heap.dead) return [];
  switch (value.kind) {
    case 'str':
      return characters(value);
    case 'unknown':
      return [many(readPart(m, value, ANY_KEY, true))];
    case 'object':
      return iterateObject(m, value);
    case 'native':
      return value.iterate?.() ?? [many(unknown())];
    case 'union':
      return iterateUnion(m, value);
    case 'class':
      return iterateClass(m, value);
    default:
      return [many(unknown())];
  }
}

function iterateClass(m: Machine, cls: Value): readonly Item[] {
  const members = m.attribute(cls, '__members__');
  const entries = members.kind === 'object' ? entriesOf(m, members) : undefined;
  return entries ? entryItems(entries, (_, member) => member) : [many(unknown())];
}

/** The values for `count` targets, of which the one at `star` takes a list of the rest. */
export function unpack(m: Machine, value: Value, count: number, star: number): Value[] {
  const indices = Array.from({ length: count }, (_, index) => (star >= 0 && index > star ? index - count : index));
  if (value.kind === 'unknown' && star < 0) return indices.map((index) => getItem(m, value, constant(index)));
  const list = iterate(m, value);
  return indices.map((index) => {
    if (star < 0 || index !== star) return itemAt(distinct(m, list, index), index) ?? unknown();
    return newSequence(
      m,
      sliceItems(list, { lower: star, upper: star === count - 1 ? undefined : star - count + 1, step: 1 }),
    );
  });
}
