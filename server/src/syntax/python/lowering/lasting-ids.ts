/**
 * Lets a code's nodes keep their ids through an edit, so that a site still names what it named. A node that has not
 * changed at all stays the same object.
 */
import type { Body } from '../../ast';
import type { Lowered } from './builder';

type Fields = Readonly<Record<string, unknown>>;

/** In `places`, marks an id that no node has. */
const UNUSED = -1;

function isRecord(value: unknown): value is Fields {
  return typeof value === 'object' && value !== null;
}

function isList(value: unknown): value is readonly unknown[] {
  return Array.isArray(value);
}

/** Whether two trees differ at most in their ids. Several times faster than Node's deep comparison. */
function alike(a: unknown, b: unknown): boolean {
  if (a === b) return true;
  if (isList(a)) return isList(b) && a.length === b.length && a.every((item, at) => alike(item, b[at]));
  if (a instanceof Set) return b instanceof Set && alike([...a], [...b]);
  if (!isRecord(a) || !isRecord(b)) return false;
  for (const field in a) if (field !== 'id' && !alike(a[field], b[field])) return false;
  for (const field in b) if (a[field] === undefined && b[field] !== undefined) return false;
  return true;
}

/** From the strictest to the loosest sign that an item of a list is an earlier one. */
const SIGNS: readonly ((item: unknown) => unknown)[] = [
  (item) => item,
  (item) => (isRecord(item) ? [item.kind, item.name, item.keyword, item.targets] : item),
  (item) => (isRecord(item) ? item.kind : item),
];

/** For each item, the old one that it continues. */
function align(old: readonly unknown[], items: readonly unknown[]): unknown[] {
  const found = new Array<unknown>(items.length);
  let [start, end, oldEnd] = [0, items.length, old.length];
  for (; start < Math.min(end, oldEnd) && alike(old[start], items[start]); start++) found[start] = old[start];
  while (start < Math.min(end, oldEnd) && alike(old[oldEnd - 1], items[end - 1])) found[--end] = old[--oldEnd];
  if (end - start === 1 && oldEnd - start === 1) return found.fill(old[start], start, end);
  const left = new Set(old.slice(start, oldEnd));
  for (const sign of SIGNS) {
    if (left.size === 0 || start === end) break;
    const keyOf = (item: unknown): string =>
      JSON.stringify(sign(item), (key, part: unknown) => (key === 'id' ? 0 : part));
    const candidates = new Map<string, unknown[]>();
    for (const item of [...left].reverse())
      if (!candidates.get(keyOf(item))?.push(item)) candidates.set(keyOf(item), [item]);
    for (let at = start; at < end; at++) left.delete((found[at] ??= candidates.get(keyOf(items[at]))?.pop()));
  }
  return found;
}

class Renumbering {
  readonly places: number[];
  private readonly ids = new Map<number, number>();
  private unused = 0;

  constructor(
    private readonly before: Lowered['places'],
    private readonly after: Lowered['places'],
  ) {
    this.places = Array.from({ length: Math.min(3, after.length) }, (_, part) => after[part] ?? UNUSED);
  }

  /** `fresh` with the ids of `old`, or `old` itself if they are then equal. */
  merge<T>(old: unknown, fresh: T): T;
  merge(old: unknown, fresh: unknown): unknown {
    if (fresh instanceof Set) return alike(old, fresh) ? old : fresh;
    if (isList(fresh)) {
      const earlier = isList(old) ? align(old, fresh) : [];
      const items = fresh.map((item, at) => this.merge(earlier[at], item));
      return isList(old) && old.length === items.length && items.every((item, at) => item === old[at]) ? old : items;
    }
    if (!isRecord(fresh)) return fresh;
    const known = isRecord(old) && old.kind === fresh.kind ? old : undefined;
    const node: Record<string, unknown> = { ...fresh };
    let same = known !== undefined;
    for (const field in fresh) {
      const [earlier, value] = [known?.[field], fresh[field]];
      node[field] = field === 'id' && typeof value === 'number' ? this.id(earlier, value) : this.merge(earlier, value);
      same &&= node[field] === earlier;
    }
    for (const field in known) same &&= node[field] === known[field];
    return same ? known : node;
  }

  private id(old: unknown, fresh: number): number {
    const { places, after } = this;
    let id = this.ids.get(fresh);
    if (id !== undefined) return id;
    id = typeof old === 'number' && (places[old * 3] ?? UNUSED) === UNUSED ? old : this.newId();
    this.ids.set(fresh, id);
    while (places.length < id * 3 + 3) places.push(UNUSED);
    for (let part = 0; part < 3; part++) places[id * 3 + part] = after[fresh * 3 + part] ?? UNUSED;
    return id;
  }

  private newId(): number {
    do this.unused++;
    while ((this.before[this.unused * 3] ?? UNUSED) !== UNUSED);
    return this.unused;
  }
}

/** The body is that of `old` if the edit has not changed the tree. */
export function withLastingIds(old: Lowered, fresh: Lowered): Lowered {
  const renumbering = new Renumbering(old.places, fresh.places);
  const body: Body = renumbering.merge(old.body, fresh.body);
  return { body, places: renumbering.places, nested: fresh.nested };
}
