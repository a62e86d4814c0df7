/**
 * Serialised data keeps its keys apart, so that what is loaded again has each input where it was. Whatever the format, its
 * text is taken to be each input inside the brackets that lead to it: `{"a": [x]}, {"b": y}`.
 */
import type { Machine } from '../../interpreter/machine';
import { visitOptions } from '../../interpreter/state/forks';
import { untrustedIn } from '../../interpreter/state/inputs';
import { entry, newDict, newSequence, unknownEntry } from '../../interpreter/state/memory';
import { isContent, many, shaped, soleHole, textOf, unknown } from '../../interpreter/values/simple';
import { ANY_KEY, type Str, Unknown, type Value } from '../../interpreter/values/types';
import { joinAll } from '../../interpreter/values/unions';
import { type Hole, newHole } from '../../taint/hole';
import type { Part } from '../../taint/shape';
import { reversible, type Transfer } from '../../taint/transfers';
import { orTrusted } from './places';

/** Keys from the top of a document; null is any item of a list. */
type Path = readonly (string | null)[];

/** The steps to the keys of a dict that are not known, and to their values. */
const [SOME_KEY, SOME_VALUE] = ['?', '*'];

interface Leaf {
  readonly path: Path;
  readonly hole: Hole;
  /** Whether the hole is all that lies there. */
  readonly whole?: boolean;
}

/** Beyond these, an input is taken to lie anywhere below. */
const [MAX_DEPTH, MAX_KEYS, MAX_LEAVES] = [4, 64, 24];
const KEY = /^[\w .-]+$/;
const OPENERS = /^(?:[\]}]*, )?((?:\{"[\w .?*-]+": |\[)*)$/;

/** What the code has put into a mapping of unknown type, such as a section of an INI file. */
function setLeaves(m: Machine, mapping: Unknown, path: Path): Leaf[] {
  const keys = new Set([...(mapping.fields?.keys() ?? []), ...(mapping.children?.keys() ?? [])]);
  return [...keys].sort().flatMap((key) => {
    const inner = mapping.fields?.get(key)?.value ?? mapping.children?.get(key);
    const name = key.startsWith("['") ? key.slice(2) : '';
    if (!inner || isContent(inner)) return [];
    if (key === ANY_KEY || key === '[value]')
      return [null, SOME_VALUE].flatMap((step) => leavesOf(m, inner, [...path, step]));
    return KEY.test(name) ? leavesOf(m, inner, [...path, name]) : untrustedIn(m, inner).map((hole) => ({ path, hole }));
  });
}

/** Each option is taken with what held where it was made. */
function leavesOfEach(m: Machine, union: Value, path: Path): Leaf[] {
  const leaves: Leaf[] = [];
  visitOptions(m.heap, union, (option) =>
    leaves.push(...leavesOf(m, option, path).map((leaf) => ({ ...leaf, hole: leaf.hole.frozen() }))),
  );
  return leaves;
}

function leavesOf(m: Machine, value: Value, path: Path): Leaf[] {
  const plain = value.kind === 'object' && value.region === 0 && !value.cls && path.length < MAX_DEPTH;
  const content = plain ? value.content.value : undefined;
  if (value.kind === 'union' && path.length < MAX_DEPTH) return leavesOfEach(m, value, path);
  if (value.kind === 'unknown' && !value.hole.tainted && path.length < MAX_DEPTH) return setLeaves(m, value, path);
  const anywhere = (inner: Value): Leaf[] =>
    untrustedIn(m, inner).map((hole) => ({ path, hole, whole: inner === value && soleHole(value) === hole }));
  if (content?.kind === 'items' && content.items.length <= MAX_KEYS)
    return content.items.flatMap((item) => leavesOf(m, item.value, [...path, null]));
  if (content?.kind !== 'entries' || content.known.size > MAX_KEYS) return anywhere(value);
  const named = [...content.known.values()].flatMap(({ key, value: inner }) => {
    const name = textOf(key) ?? '';
    return KEY.test(name) ? leavesOf(m, inner, [...path, name]) : anywhere(inner);
  });
  if (!content.rest) return named;
  const { key, value: other } = content.rest;
  return [...named, ...leavesOf(m, key, [...path, SOME_KEY]), ...leavesOf(m, other, [...path, SOME_VALUE])];
}

/** `encode` is what the format, which `format` names, does to a string. */
export function serialised(m: Machine, value: Value, format: string, encode: Transfer, type?: string): Str {
  const found = leavesOf(m, value, []);
  const leaves: Leaf[] = found.length <= MAX_LEAVES ? found : untrustedIn(m, value).map((hole) => ({ path: [], hole }));
  const parts = leaves.flatMap(({ path, hole, whole }): Part[] => [
    path.map((key) => (key === null ? '[' : `{"${key}": `)).join(''),
    whole
      ? hole.derive(`${format} whole`, (known) => ({ ...encode(known), plain: known }))
      : hole.derive(format, reversible(encode)),
    path
      .map((key) => (key === null ? ']' : '}'))
      .reverse()
      .join(''),
    ', ',
  ]);
  return shaped([...parts.slice(0, -1), newHole()], type);
}

function built(m: Machine, leaves: readonly Leaf[], decode: Transfer): Value {
  const below = (step: string | null): Leaf[] =>
    leaves.flatMap(({ path: [first, ...path], hole }) => (first === step ? [{ path, hole }] : []));
  const keys = [...new Set(leaves.flatMap(({ path: [first] }) => first ?? []))];
  const [items, here] = [below(null), leaves.filter(({ path }) => path.length === 0)];
  const part = (step: string): Value | undefined => (keys.includes(step) ? built(m, below(step), decode) : undefined);
  const entries = keys
    .filter((key) => KEY.test(key))
    .map((key) => ({ ...entry(key, orTrusted(part(key))), optional: true }));
  const rest = { ...unknownEntry(), key: orTrusted(part(SOME_KEY)), value: orTrusted(part(SOME_VALUE)) };
  return joinAll([
    ...here.map(({ hole }) => new Unknown(hole.derive('loaded', decode))),
    ...(keys.length > 0 ? [newDict(m, [...entries, rest])] : []),
    ...(items.length > 0 ? [newSequence(m, [many(built(m, items, decode)), many(unknown())])] : []),
  ]);
}

/** The document that `serialised` made this text of; undefined for any other text. */
export function loadedAgain(m: Machine, source: Value, decode: Transfer): Value | undefined {
  if (source.kind !== 'str' || !source.tainted) return undefined;
  const leaves: Leaf[] = [];
  for (const [index, hole] of source.parts.entries()) {
    if (typeof hole === 'string' || !hole.tainted) continue;
    const before = source.parts[index - 1] ?? '';
    const openers = typeof before === 'string' ? OPENERS.exec(before)?.[1] : undefined;
    if (openers === undefined || !hole.possible().every(({ plain }) => plain)) return undefined;
    leaves.push({ hole, path: [...openers.matchAll(/"([^"]+)"|\[/g)].map(([, key]) => key ?? null) });
  }
  return leaves.some(({ path }) => path.length > 0) ? built(m, leaves, decode) : undefined;
}
