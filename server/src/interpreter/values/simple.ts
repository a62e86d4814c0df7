/** Makes and inspects the simple values. */
import { INERT } from '../../taint/facts';
import type { Built } from '../../taint/flow';
import { type Hole, newHole } from '../../taint/hole';
import { NO_ORIGINS, type Origin } from '../../taint/origins';
import { compact, isUntrusted, type Shape } from '../../taint/shape';
import { MAX_MIDDLE, MAX_PARTS, MAX_TEXT } from '../bounds';
import { alphabetsKey } from './hole-keys';
import { overflow } from './overflow';
import {
  type Args,
  type Const,
  type Entries,
  type Entry,
  type Guard,
  type Item,
  type Items,
  type Lib,
  type Stored,
  type Str,
  type Union,
  Unknown,
  type Value,
} from './types';

export const STR = 'builtins.str';
export const BYTES = 'builtins.bytes';
export const OBJECT = 'builtins.object';
export const LIST = 'builtins.list';
export const TUPLE = 'builtins.tuple';
export const SET = 'builtins.set';
export const DICT = 'builtins.dict';
export const ITERATOR = 'builtins.iterator';
/** The type under which models offer methods for receivers that are not known. */
export const ANY_TYPE = '?';
/** Likewise for what is imported from a module that is neither in the workspace nor modelled. */
export const ANY_IMPORT = '?import';

export const NONE: Const = { kind: 'const', value: null };
export const TRUE: Const = { kind: 'const', value: true };
export const FALSE: Const = { kind: 'const', value: false };
/** No value: the path has ended. */
export const NEVER: Union = {
  kind: 'union',
  options: [],
  tainted: false,
  born: 0,
  named: false,
  coarse: true,
  choice: [],
};
/** In a field: set on some paths only. */
export const ABSENT: Lib = { kind: 'lib', name: '<absent>' };

export const UNGUARDED: Guard = { holes: new Map(), unions: new Map() };
export const NO_KEYWORDS: ReadonlyMap<string, Value> = new Map();

export function constant(value: number | boolean | null): Const {
  return value === null ? NONE : value === true ? TRUE : value === false ? FALSE : { kind: 'const', value };
}

export function text(value: string, type = STR, computed = false): Str {
  const parts = value === '' ? [] : [value];
  return { kind: 'str', type, parts, text: value, tainted: false, built: undefined, computed };
}

/** The last hole, with the text on both sides of it. */
const KEPT_END = 3;

function shortened(parts: Shape): Shape {
  const kept = parts.slice(0, MAX_PARTS / 4);
  const seen = new Set(kept);
  const counts = new Map<string, number>();
  const middle = parts.slice(MAX_PARTS / 4, -KEPT_END).flatMap((part, index, all) => {
    if (typeof part === 'string' || !part.tainted || seen.has(part)) return [];
    seen.add(part);
    const quote = (near: unknown, at: number): string => (typeof near === 'string' ? (near.at(at) ?? '') : '');
    const [before, after] = [quote(all[index - 1], -1), quote(all[index + 1], 0)];
    const kind = [before, after, alphabetsKey(part.possible())].join();
    const rank = counts.get(kind) ?? 0;
    counts.set(kind, rank + 1);
    return [{ index, rank, parts: [before, part, after] }];
  });
  if (middle.length > MAX_MIDDLE)
    overflow.lost = `a long text holds more untrusted values than the limit of ${MAX_MIDDLE}`;
  // Holes that are alike in their characters and their neighbours are judged alike, so the first of each kind go first.
  const chosen = middle.toSorted((a, b) => a.rank - b.rank).slice(0, MAX_MIDDLE);
  chosen.sort((a, b) => a.index - b.index);
  return compact([...kept, newHole(), ...chosen.flatMap((hole) => hole.parts), ...parts.slice(-KEPT_END)]);
}

export function shaped(shape: Shape, type = STR, built?: Built): Str {
  let parts = compact(shape);
  if (parts.length > MAX_PARTS) parts = shortened(parts);
  const first = parts[0] ?? '';
  if (parts.length <= 1 && typeof first === 'string') {
    return first.length > MAX_TEXT ? shaped([first.slice(0, MAX_PARTS), newHole()], type) : text(first, type);
  }
  const tainted = parts.some(isUntrusted);
  return { kind: 'str', type, parts, text: undefined, tainted, built: tainted ? built : undefined, computed: false };
}

export function unknownText(hole: Hole = newHole(), type = STR): Str {
  return shaped([hole], type);
}

/** An untrusted text with what holds of it on the current path, which no later guard changes. */
export function frozenText(value: Value): Value {
  if (value.kind === 'unknown' && value.hole.tainted && !value.changed)
    return Object.assign(new Unknown(value.hole.frozen(), value.name), { document: value.document });
  if (value.kind !== 'str' || !value.tainted) return value;
  return {
    ...value,
    parts: value.parts.map((part) => (isUntrusted(part) ? part.frozen() : part)),
  };
}

export function unknown(label?: string): Unknown {
  return new Unknown(newHole(undefined, undefined, label));
}

const INERT_ONLY = [INERT];

/** A number, date or the like, which remembers the input that it came from. */
export function inert(origins: readonly Origin[] = NO_ORIGINS): Unknown {
  return new Unknown(newHole(INERT_ONLY, origins));
}

export function lib(name: string): Lib {
  return { kind: 'lib', name };
}

export function positional(...values: Value[]): Args {
  return { positional: values, keywords: NO_KEYWORDS };
}

export function withFirst(first: Value, args: Args): Args {
  const { keywords, more, moreKeywords, moreKeys, optional } = args;
  return { positional: [first, ...args.positional], keywords, more, moreKeywords, moreKeys, optional, expr: undefined };
}

export function one(value: Value): Item {
  return { value, count: 'one' };
}

export function many(value: Value): Item {
  return { value, count: 'many' };
}

export function textOf(value: Value | undefined): string | undefined {
  return value?.kind === 'str' ? value.text : undefined;
}

export function numberOf(value: Value | undefined): number | undefined {
  return value?.kind === 'const' && value.value !== null ? Number(value.value) : undefined;
}

export function isNone(value: Value | undefined): boolean {
  return value?.kind === 'const' && value.value === null;
}

/** The hole of a value that is nothing but one. */
export function soleHole(value: Value): Hole | undefined {
  if (value.kind === 'unknown') return value.hole;
  const part = value.kind === 'str' && value.parts.length === 1 ? value.parts[0] : undefined;
  return typeof part === 'object' ? part : undefined;
}

/** Whether the value itself is untrusted, without looking into objects. */
export function isTainted(value: Value): boolean {
  switch (value.kind) {
    case 'str':
    case 'union':
      return value.tainted;
    case 'unknown':
      return value.hole.tainted;
    case 'test':
      return value.origins.length > 0;
    default:
      return false;
  }
}

export function allEntries({ known, rest }: Entries): Entry[] {
  return rest ? [...known.values(), rest] : [...known.values()];
}

export function isContent(stored: Stored | undefined): stored is Items | Entries {
  return stored?.kind === 'items' || stored?.kind === 'entries';
}

export function contentValues(content: Items | Entries): Value[] {
  if (content.kind === 'items') return content.items.map((item) => item.value);
  const values: Value[] = [];
  content.known.forEach(({ key, value }) => values.push(key, value));
  if (content.rest) values.push(content.rest.key, content.rest.value);
  return values;
}
