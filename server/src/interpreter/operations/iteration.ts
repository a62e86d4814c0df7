/** What a `for` loop sees in each kind of value. */
import type { Machine } from '../machine';
import { entriesOf, itemsOf, listedEntries } from '../state/memory';
import { readPart } from '../state/unknown-parts';
import { guardedOptions } from '../values/options';
import { allEntries, isNone, many, unknown } from '../values/simple';
import { ANY_KEY, type Entries, type Item, type Obj, type Value } from '../values/types';
import { joinAll, under, unionOf } from '../values/unions';
import { callMethod, hasMethod, overrides } from './special-methods';
import { characters } from './substrings';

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
  const lists = guardedOptions(value)
    .filter((option) => !isNone(option.value))
    .map(({ value: option, guard }) =>
      iterate(m, option).map((item) => ({ ...item, value: unionOf(under(item.value, guard)) })),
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
