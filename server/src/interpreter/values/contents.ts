/** The immutable contents of containers, and how those of two paths combine. */
import { admits } from '../../taint/facts';
import { MAX_INEXACT_ITEMS, MAX_ITEMS } from '../bounds';
import { options, same } from './options';
import { contentValues, isContent, isTainted, many, NEVER, soleHole, text, textOf } from './simple';
import type { Entries, Entry, Item, Items, Pieces, Stored, Value } from './types';
import { coarsened, join, joinAll } from './unions';

/** How far a join looks ahead for the place where two lists agree again. */
const ALIGNMENT_WINDOW = 64;

export const NO_ENTRIES: Entries = { kind: 'entries', known: new Map(), rest: undefined };

export function items(list: readonly Item[]): Items {
  return { kind: 'items', items: list.length > MAX_ITEMS ? [{ value: anyItem(list), count: 'many' }] : list };
}

export function isExact(list: readonly Item[]): boolean {
  return list.every((item) => item.count === 'one');
}

/** A list that is a text in pieces. */
export function inPieces(given: readonly Item[], pieces: Omit<Pieces, 'list'>): readonly Item[] {
  const list = [...given];
  if (list[0]) list[0] = { ...list[0], pieces: { ...pieces, list } };
  return list;
}

export function piecesOf(list: readonly Item[] | undefined): Pieces | undefined {
  const pieces = list?.[0]?.pieces;
  return pieces?.list === list ? pieces : undefined;
}

export function anyItem(list: readonly Item[]): Value {
  return list.length === 0 ? NEVER : joinAll([...new Set(list.map((item) => item.value))]);
}

/** What tells a dict's keys apart; undefined for a key that is not known. */
export function keyOf(key: Value): string | undefined {
  switch (key.kind) {
    case 'const':
      return `#${key.value === null ? 'None' : Number(key.value)}`;
    case 'str':
      return key.text === undefined ? undefined : `'${key.text}`;
    case 'lib':
      return `@${key.name}`;
    case 'object': {
      const content = key.content.value;
      if (content?.kind !== 'items' || key.cls) return `&${key.content.born}`;
      const parts = content.items.map((item) =>
        item.count === 'one' && item.value !== key ? keyOf(item.value) : undefined,
      );
      return parts.includes(undefined) ? undefined : `(${parts.join()})`;
    }
    case 'function':
      return `&${key.attributes.content.born}`;
    case 'class':
    case 'module':
      return `&${key.scope.born}`;
    default:
      return undefined;
  }
}

function joinEntry(a: Entry, b: Entry | undefined): Entry {
  if (a === b) return a;
  if (!b) return a.optional ? a : { key: a.key, value: a.value, optional: true };
  return {
    key: same(a.key, b.key) ? a.key : join(a.key, b.key),
    value: join(a.value, b.value),
    optional: a.optional || b.optional,
  };
}

/** Whether a key that is not known can be one that is. */
export function mayEqual(key: Value, known: Value): boolean {
  const name = textOf(known);
  if (name === undefined) return true;
  return options(key).some((option) => {
    const [start] = option.kind === 'str' ? option.parts : [];
    if (typeof start === 'string') return name.startsWith(start);
    const hole = soleHole(option);
    return !hole?.tainted || hole.possible().some((facts) => admits(facts, name));
  });
}

/** The dict after these assignments. One that may not happen, or whose key is not known, leaves the old values too. */
export function withEntries(base: Entries, added: readonly Entry[]): Entries {
  const known = new Map(base.known);
  let rest = base.rest;
  for (const entry of added) {
    const key = keyOf(entry.key);
    if (key === undefined) {
      rest = { ...joinEntry(entry, rest), optional: true };
      if (!isTainted(entry.key) || !isTainted(entry.value)) continue;
      // A client that picks the key can overwrite any entry that its checks let through.
      const picked = options(entry.key).filter(isTainted);
      for (const [name, old] of known)
        if (picked.some((option) => mayEqual(option, old.key)))
          known.set(name, { ...old, value: join(old.value, entry.value) });
    } else {
      const old = known.get(key);
      known.set(key, old && entry.optional ? { ...old, value: join(old.value, entry.value) } : entry);
    }
  }
  return { kind: 'entries', known, rest };
}

/** Most dicts that meet differ in a few entries, and copying a map is much quicker than filling one. */
function joinEntries(a: Entries, b: Entries): Entries {
  const known = new Map(a.known);
  let common = 0;
  a.known.forEach((entry, key) => {
    const other = b.known.get(key);
    if (other) common++;
    if (other !== entry) known.set(key, joinEntry(entry, other));
  });
  if (common < b.known.size)
    b.known.forEach((entry, key) => known.has(key) || known.set(key, joinEntry(entry, undefined)));
  return { kind: 'entries', known, rest: a.rest ? joinEntry(a.rest, b.rest) : b.rest };
}

function joinItem(a: Item, b: Item): Item {
  if (a === b) return a;
  const count = a.count === b.count ? a.count : a.count === 'many' || b.count === 'many' ? 'many' : 'maybe';
  return { value: same(a.value, b.value) ? a.value : join(a.value, b.value), count };
}

/** Lines two lists up, so that what only one of them holds becomes optional and keeps its place. */
function joinItems(a: readonly Item[], b: readonly Item[], repeats: boolean): readonly Item[] {
  const optional = (item: Item): Item =>
    item.count === 'many' ? item : { ...item, count: repeats ? 'many' : 'maybe' };
  const result: Item[] = [];
  let [i, j] = [0, 0];
  for (let left = a[i], right = b[j]; left && right; left = a[i], right = b[j]) {
    const { value } = left;
    const pairs = same(value, right.value) || (a.length - i === b.length - j && left.count === right.count);
    const later = !pairs && b.slice(j, j + ALIGNMENT_WINDOW).some((item) => same(item.value, value));
    result.push(pairs ? joinItem(left, right) : optional(later ? right : left));
    if (pairs || later) j++;
    if (pairs || !later) i++;
  }
  const all = result.concat(a.slice(i).map(optional), b.slice(j).map(optional));
  if (all.length <= MAX_INEXACT_ITEMS || all.filter((item) => item.count !== 'one').length <= MAX_INEXACT_ITEMS)
    return all;
  return [{ value: anyItem(all), count: 'many' }];
}

/** `repeats` says that `b` is one more round of a loop, so what it adds may be added any number of times. */
export function joinContents(a: Items | Entries, b: Items | Entries, repeats = false): Items | Entries {
  if (a === b) return a;
  if (a.kind === 'items') return b.kind === 'items' ? items(joinItems(a.items, b.items, repeats)) : a;
  return b.kind === 'entries' ? joinEntries(a, b) : a;
}

/** The items and entries that `unchanged` has too are left as they are. */
export function mapContent(
  content: Items | Entries,
  convert: (value: Value) => Value,
  unchanged?: Stored,
): Items | Entries {
  if (content.kind === 'items') {
    const old = unchanged?.kind === 'items' ? unchanged.items : [];
    return items(
      content.items.map((item, index) => {
        const value = item === old[index] ? item.value : convert(item.value);
        return value === item.value ? item : { ...item, value };
      }),
    );
  }
  const entry = (old: Entry): Entry => {
    const key = convert(old.key);
    const value = convert(old.value);
    return key === old.key && value === old.value ? old : { key, value, optional: old.optional };
  };
  const kept = unchanged?.kind === 'entries' ? unchanged.known : undefined;
  let known: Map<string, Entry> | undefined;
  content.known.forEach((old, key) => {
    const now = kept?.get(key) === old ? old : entry(old);
    if (now !== old) (known ??= new Map(content.known)).set(key, now);
  });
  return { kind: 'entries', known: known ?? content.known, rest: content.rest && entry(content.rest) };
}

function isFine(value: Value): boolean {
  return value.kind === 'union' && !value.coarse;
}

/** The coarse level keeps the positions only of the items that are certain. */
export function coarseContent(content: Items | Entries): Items | Entries {
  const open = content.kind === 'items' ? content.items.findIndex(({ count }) => count !== 'one') : -1;
  if (content.kind === 'items' && open >= 0 && open < content.items.length - 1)
    return items([...content.items.slice(0, open), many(coarsened(anyItem(content.items.slice(open))))]);
  return contentValues(content).some(isFine) ? mapContent(content, coarsened) : content;
}

export function joinStored(a: Stored, b: Stored): Stored {
  if (isContent(a)) return isContent(b) ? joinContents(a, b) : a;
  return isContent(b) ? b : join(a, b);
}

/** Whether a write to a list did more than add to its end. */
export function replacesItem(before: Stored | undefined, after: Stored | undefined): boolean {
  return (
    before?.kind === 'items' &&
    after?.kind === 'items' &&
    before.items.some(({ value, count }, index) => count === 'one' && value !== after.items[index]?.value)
  );
}

/** What a linked slot holds once this data may have been put into it: under a key, in place of an item, or beside the rest. */
export function withData(stored: Stored | undefined, data: Value, key: string, replaces = false): Stored {
  if (stored?.kind === 'items' && replaces && stored.items.length > 0)
    return mapContent(stored, (item) => join(item, data));
  if (stored?.kind === 'items') {
    const last = stored.items.at(-1);
    return items(
      last?.count === 'many'
        ? [...stored.items.slice(0, -1), many(join(last.value, data))]
        : [...stored.items, many(data)],
    );
  }
  if (stored?.kind === 'entries')
    return withEntries(stored, [{ key: key && !replaces ? text(key) : data, value: data, optional: true }]);
  return stored ? join(stored, data) : data;
}
