/** Builds unions and keeps them small. */
import { ANY, commonPrefix, type Possible } from '../../taint/facts';
import { type Hole, newHole } from '../../taint/hole';
import { mergeOrigins, NO_ORIGINS, type Origin } from '../../taint/origins';
import type { Part } from '../../taint/shape';
import { bothGiven, eitherGiven, isEmpty } from './given';
import { memoized } from './memoized';
import { inert, isTainted, NEVER, NOTHING_GIVEN, shaped } from './simple';
import { type Choice, type Given, type Str, tick, type Union, Unknown, type Value } from './types';

export interface Option {
  readonly value: Value;
  given: Given;
}

/** How many options of one sort a union keeps apart. Constants include route patterns and dispatch keys. */
const MAX_SHAPES = 8;
const MAX_CONSTANT_STRINGS = 20;
/** One for each string of a full union, so that a guard on it still holds. */
const MAX_TESTS = 3 * MAX_SHAPES + MAX_CONSTANT_STRINGS;
const MAX_NUMBERS = 6;
const MAX_CONTAINERS = 4;
const MAX_INSTANCES = 2;
const MAX_OTHERS = 64;
/** The entries of a dispatch table, each of which may hold a sink. */
const MAX_CALLABLES = 500;

export const TOO_MANY_OPTIONS = `a value has more alternatives than the limit of ${2 * MAX_SHAPES} untrusted strings or ${MAX_CALLABLES} functions`;
/**
 * What building unions has cost, which the running statement answers for: the options of the large ones, and whether
 * one was dropped that could lead to a finding.
 */
export const overflow = { options: 0, lost: false };

export function clearOverflow(): void {
  overflow.options = 0;
  overflow.lost = false;
}

function atMost(limit: number, all: Option[]): Option[] {
  overflow.lost ||= all.length > limit;
  return all.slice(0, limit);
}

function samePart(a: Part | undefined, b: Part | undefined): boolean {
  if (typeof a !== 'object' || typeof b !== 'object') return a === b;
  return (
    a.identity === b.identity || (!a.tainted && !b.tainted && a.label === b.label && a.possible() === b.possible())
  );
}

/** Whether one of the two can stand for both. */
export function same(a: Value, b: Value): boolean {
  if (a === b) return true;
  switch (a.kind) {
    case 'const':
      return b.kind === 'const' && a.value === b.value;
    case 'str':
      if (b.kind !== 'str' || a.parts.length !== b.parts.length || a.text !== b.text || a.type !== b.type) return false;
      for (let index = a.parts.length - 1; index >= 0; index--)
        if (!samePart(a.parts[index], b.parts[index])) return false;
      return true;
    case 'native':
      return a.isSame?.(b) ?? false;
    case 'lib':
      return b.kind === 'lib' && a.name === b.name;
    case 'bound':
      return b.kind === 'bound' && same(a.callee, b.callee) && same(a.self, b.self);
    case 'unknown':
      if (b.kind !== 'unknown' || a.name !== b.name || a.sharedItem || b.sharedItem) return false;
      if (
        a.hole.tainted || b.hole.tainted ? a.hole.identity !== b.hole.identity : a.hole.possible() !== b.hole.possible()
      )
        return false;
      return !a.changed && !b.changed;
    default:
      return false;
  }
}

/** The options that the current path has not ruled out. */
export function options(value: Value): readonly Value[] {
  if (value.kind !== 'union') return [value];
  return value.choice.includes(undefined) ? value.options.filter((_, index) => value.choice[index]) : value.options;
}

export function optionsWithGiven(value: Value, choice?: Choice): Option[] {
  if (value.kind !== 'union') return [{ value, given: NOTHING_GIVEN }];
  const result: Option[] = [];
  for (const [index, option] of value.options.entries()) {
    const given = (choice ?? value.choice)[index];
    if (given) result.push({ value: option, given });
  }
  return result;
}

/** The one value that is left of a union, if so. */
export function soleOption(value: Value): Value {
  if (value.kind !== 'union') return value;
  let only = -1;
  for (let index = 0; index < value.choice.length; index++) {
    const given = value.choice[index];
    if (!given) continue;
    if (only >= 0 || !isEmpty(given)) return value;
    only = index;
  }
  return value.options[only] ?? value;
}

function blurredText(strings: readonly Str[]): Str {
  const starts = strings.map(({ parts: [first] }) => (typeof first === 'string' ? first : ''));
  return shaped([starts.reduce(commonPrefix), newHole()], strings[0]?.type);
}

/** Each untrusted hole of a string with the text that decides how it is judged. */
function findRoles({ parts }: Str): { hole: Hole; role: string }[] {
  return parts.flatMap((hole, index) => {
    if (typeof hole === 'string' || !hole.tainted) return [];
    const before = parts[index - 1];
    return [{ hole, role: `${Math.min(index, 2)}${typeof before === 'string' ? before.slice(-2) : ''}` }];
  });
}

const roles = memoized(findRoles);

/** Keeps the strings that bring a hole in a new role, the longest first; the others add no finding. */
function distinctShapes(all: Option[], keyOf: (hole: Hole) => unknown): Option[] {
  const seen = new Map<unknown, Map<string, Option>>();
  const length = ({ value }: Option): number => (value.kind === 'str' ? value.parts.length : 0);
  return all
    .toSorted((a, b) => length(b) - length(a))
    .filter((option) => {
      const keepers = new Set<Option>();
      let fresh = false;
      for (const { hole, role } of option.value.kind === 'str' ? roles(option.value) : []) {
        const known = seen.get(keyOf(hole)) ?? new Map<string, Option>();
        const keeper = known.get(role);
        if (keeper) keepers.add(keeper);
        else seen.set(keyOf(hole), known.set(role, option));
        fresh ||= !keeper;
      }
      if (!fresh) for (const keeper of keepers) keeper.given = eitherGiven(keeper.given, option.given);
      return fresh;
    });
}

/** Equal for holes from the same input with the same alphabet. */
function likeness(hole: Hole): string {
  return sourcesKey(hole.origins) + alphabetsKey(hole.possible());
}

const sourcesKey = memoized((origins: readonly Origin[]) =>
  origins.map(({ source }) => source.label + source.site.id).join(),
);
const alphabetsKey = memoized((possible: Possible) =>
  possible.map((known) => `${known.chars.toString(32)} ${known.marks} ${known.literals?.length}`).join(),
);

function narrowedShapes(all: Option[]): Option[] {
  const distinct = distinctShapes(all, (hole) => hole.identity);
  return distinct.length > MAX_SHAPES ? distinctShapes(distinct, likeness) : distinct;
}

function narrowedData(all: Option[]): Option[] {
  const kept = new Map<string, Option>();
  for (const option of all) {
    const key = option.value.kind === 'unknown' ? likeness(option.value.hole) : '';
    const keeper = kept.get(key);
    if (keeper) keeper.given = NOTHING_GIVEN;
    else kept.set(key, option);
  }
  return [...kept.values()];
}

type Sort =
  | 'constant'
  | 'blurred'
  | 'shape'
  | 'data'
  | 'number'
  | 'test'
  | 'container'
  | 'instance'
  | 'shared'
  | 'callable'
  | 'other';

const PLAIN_DEPTH = 3;

/** Whether it is data and nothing else: no input, and no object with behaviour of its own. */
function isPlain(value: Value, depth: number): boolean {
  if (value.kind === 'union') return value.options.every((option) => isPlain(option, depth));
  if (value.kind !== 'object')
    return (
      !isTainted(value) &&
      (value.kind === 'str' || value.kind === 'const' || (value.kind === 'unknown' && !value.changed))
    );
  const content = value.content.value;
  if (value.cls || value.fields || depth === 0) return false;
  if (content?.kind === 'items') return content.items.every((item) => isPlain(item.value, depth - 1));
  const entries =
    content?.kind === 'entries' ? [...content.known.values(), ...(content.rest ? [content.rest] : [])] : undefined;
  return entries?.every((known) => !isTainted(known.key) && isPlain(known.value, depth - 1)) ?? false;
}

function sortOf(value: Value): Sort {
  if (value.kind === 'str') return value.tainted ? 'shape' : value.text === undefined ? 'blurred' : 'constant';
  if (value.kind === 'const' && typeof value.value === 'number') return 'number';
  if (value.kind === 'unknown' && value.hole.tainted) return 'data';
  if (value.kind === 'unknown' && value.sharedItem) return 'shared';
  if (value.kind === 'object' && value.era === 0 && !value.cls && isPlain(value, PLAIN_DEPTH)) return 'container';
  if (value.kind === 'object' && value.era === 0 && value.cls && !value.holdsRequest) return 'instance';
  if (value.kind === 'function' || value.kind === 'bound' || value.kind === 'class' || value.kind === 'module')
    return 'callable';
  return value.kind === 'test' ? 'test' : 'other';
}

/** Of a request's instances of one class, those that hold input in other fields than the rest. */
function distinctInstances(all: Option[]): Option[] {
  if (all.length <= MAX_INSTANCES) return all;
  const kept = new Map<string, Option[]>();
  for (const option of all.toReversed()) {
    const { value } = option;
    const fields =
      value.kind === 'object'
        ? [...(value.fields ?? [])].filter(
            ([, slot]) =>
              slot.value && slot.value.kind !== 'items' && slot.value.kind !== 'entries' && isTainted(slot.value),
          )
        : [];
    const key = [value.kind === 'object' && value.cls?.qualifiedName, ...fields.map(([name]) => name)].join();
    const alike = kept.get(key) ?? [];
    if (alike.length < MAX_INSTANCES) kept.set(key, [...alike, option]);
    else for (const keeper of alike) keeper.given = NOTHING_GIVEN;
  }
  const chosen = new Set([...kept.values()].flat());
  return all.filter((option) => chosen.has(option));
}

function widenSort(sort: Sort, all: Option[]): Option[] {
  const plain = (value: Value): Option[] => [{ value, given: NOTHING_GIVEN }];
  const blurred = (): Option[] => plain(blurredText(all.flatMap(({ value }) => (value.kind === 'str' ? [value] : []))));
  switch (sort) {
    case 'constant':
      return all.length > MAX_CONSTANT_STRINGS ? blurred() : all;
    case 'blurred':
      return all.length > MAX_SHAPES ? blurred() : all;
    case 'number':
      return all.length > MAX_NUMBERS ? plain(inert()) : all;
    case 'shape':
      return all.length > MAX_SHAPES ? atMost(2 * MAX_SHAPES, narrowedShapes(all)) : all;
    case 'data':
      return all.length > MAX_SHAPES ? atMost(2 * MAX_SHAPES, narrowedData(all)) : all;
    case 'test': {
      if (all.length <= MAX_TESTS) return all;
      const origins = all.map(({ value }) => (value.kind === 'test' ? value.origins : NO_ORIGINS));
      return plain(inert(origins.reduce(mergeOrigins)));
    }
    case 'container':
      return all.length > MAX_CONTAINERS ? plain(new Unknown()) : all;
    case 'shared':
      return atMost(2 * MAX_SHAPES, all);
    case 'callable':
      return atMost(MAX_CALLABLES, all);
    case 'other':
      return all.length > MAX_OTHERS ? [...all.slice(0, MAX_OTHERS - 1), ...plain(new Unknown(newHole(ANY)))] : all;
    case 'instance':
      return distinctInstances(all);
  }
}

function widened(all: Option[]): Option[] {
  const sorts = new Map<Sort, Option[]>();
  for (const option of all) {
    const sort = sortOf(option.value);
    const group = sorts.get(sort);
    if (group) group.push(option);
    else sorts.set(sort, [option]);
  }
  const kept: Option[] = [];
  for (const [sort, group] of sorts) for (const option of widenSort(sort, group)) kept.push(option);
  return kept;
}

function findSame(all: readonly Option[], value: Value): Option | undefined {
  const { kind } = value;
  const byIdentity = kind === 'object' || kind === 'function' || kind === 'test' || kind === 'class';
  for (const option of all) if (byIdentity ? option.value === value : same(option.value, value)) return option;
  return undefined;
}

/** Collects options. Their values must not be unions themselves. */
export function unionOf(candidates: readonly Option[]): Value {
  let kept: Option[] = [];
  let room = 4 * MAX_OTHERS;
  if (candidates.length > MAX_SHAPES) overflow.options += candidates.length;
  for (const { value, given } of candidates) {
    const known = findSame(kept, value);
    if (known) known.given = eitherGiven(known.given, given);
    else if (kept.push({ value, given }) > room) {
      kept = widened(kept);
      room = kept.length + 4 * MAX_OTHERS;
    }
  }
  if (kept.length > MAX_INSTANCES + 1) kept = widened(kept);
  const [first] = kept;
  if (!first) return NEVER;
  if (kept.length === 1 && isEmpty(first.given)) return first.value;
  const values = kept.map((option) => option.value);
  const union: Union = {
    kind: 'union',
    options: values,
    tainted: values.some(isTainted),
    born: tick(),
    named: false,
    choice: kept.map((o) => o.given),
  };
  return union;
}

export function join(...values: Value[]): Value {
  return joinAll(values);
}

export function joinAll(values: readonly Value[]): Value {
  const [first] = values;
  if (first && values.every((value) => value === first)) return first;
  const all: Option[] = [];
  for (const value of values.length > 2 ? new Set(values) : values) {
    if (value.kind === 'union') all.push(...optionsWithGiven(value));
    else all.push({ value, given: NOTHING_GIVEN });
  }
  return unionOf(all);
}

/** The value's options, each also carrying `given`. */
export function under(value: Value, given: Given, choice?: Choice): Option[] {
  const all = optionsWithGiven(value, choice);
  for (const option of all) option.given = bothGiven(option.given, given);
  return all;
}

/** Applies an operation that has no effects and reads no facts, keeping what is given for each option. */
export function mapOptions(value: Value, convert: (option: Value) => Value): Value {
  if (value.kind !== 'union') return convert(value);
  const before = optionsWithGiven(value);
  const after = before.map((option) => convert(option.value));
  if (after.every((converted, index) => converted === before[index]?.value)) return value;
  return unionOf(after.flatMap((converted, index) => under(converted, before[index]?.given ?? NOTHING_GIVEN)));
}

/** Lets constants that a loop or a recursion keeps changing stand for all their successors. */
export function generalised(value: Value): Value {
  const all = optionsWithGiven(value);
  const strings = all.flatMap((option) => (option.value.kind === 'str' && !option.value.tainted ? [option.value] : []));
  const kept = all.filter((option) => sortOf(option.value) !== 'number');
  if (kept.length < all.length) kept.push({ value: inert(), given: NOTHING_GIVEN });
  if (strings.length > 1) kept.push({ value: blurredText(strings), given: NOTHING_GIVEN });
  return unionOf(kept);
}
