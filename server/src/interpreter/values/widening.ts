/** Keeps unions small: of options that lead to the same findings, one stands for all. */
import { commonPrefix } from '../../taint/facts';
import { type Hole, newHole } from '../../taint/hole';
import { mergeOrigins, NO_ORIGINS } from '../../taint/origins';
import { eitherGiven } from './given';
import { likeness } from './likeness';
import { memoized } from './memoized';
import { overflow } from './overflow';
import { inert, NOTHING_GIVEN, shaped } from './simple';
import { isPlain, traitsOf } from './traits';
import { type Option, type Str, Unknown, type Value } from './types';

/** How many options of one sort a union keeps apart. Constants include route patterns and dispatch keys. */
export const MAX_SHAPES = 8;
const MAX_CONSTANT_STRINGS = 20;
/** One for each string of a full union, so that a guard on it still holds. */
const MAX_TESTS = 3 * MAX_SHAPES + MAX_CONSTANT_STRINGS;
const MAX_NUMBERS = 6;
const MAX_CONTAINERS = 4;
/** Of those that were made in one place and hold the same. */
export const MAX_INSTANCES = 2;
const MAX_UNKNOWNS = 64;
/** The entries of a dispatch table, each of which may hold a sink. */
export const MAX_TARGETS = 500;

const TOO_MANY_OPTIONS = `a value has more alternatives than the limit of ${2 * MAX_SHAPES} untrusted strings, or ${MAX_TARGETS} functions, objects or names`;

function atMost<T>(limit: number, all: T[]): T[] {
  if (all.length > limit) overflow.lost = TOO_MANY_OPTIONS;
  return all.slice(0, limit);
}

export function blurredText(strings: readonly Str[]): Str {
  const starts = strings.map(({ parts: [first] }) => (typeof first === 'string' ? first : ''));
  return shaped([starts.reduce(commonPrefix), newHole()], strings[0]?.type);
}

/** The same, but code that looks something up by the string can still ask what it was made of. */
function rememberingText(strings: readonly Str[]): Str {
  const blurred = blurredText(strings);
  const [first, hole = first] = blurred.parts;
  const start = typeof first === 'string' ? first.length : 0;
  const all = strings.map(spellings);
  if (typeof hole === 'object' && all.every((texts) => texts.length > 0))
    hole.identity.spellings = [...new Set(all.flat())].slice(0, MAX_TARGETS + 1).map((known) => known.slice(start));
  return blurred;
}

/** The texts that a string stands for, or none if they are not known. The list stops soon after `MAX_TARGETS`. */
function spellings({ parts }: Str): string[] {
  let texts = [''];
  for (const part of parts) {
    const endings = typeof part === 'string' ? [part] : (part.identity.spellings ?? []);
    const starts = texts.slice(0, Math.ceil((MAX_TARGETS + 1) / endings.length));
    texts = starts.flatMap((start) => endings.map((end) => start + end));
  }
  return texts;
}

/** The names that a look-up by this string has to try. */
export function namesIn(string: Str): string[] {
  return atMost(MAX_TARGETS, spellings(string));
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
  | 'target'
  | 'other';

function sortOf(value: Value): Sort {
  if (value.kind === 'str') return value.tainted ? 'shape' : value.text === undefined ? 'blurred' : 'constant';
  if (value.kind === 'const' && typeof value.value === 'number') return 'number';
  if (value.kind === 'unknown' && value.hole.tainted) return 'data';
  if (value.kind === 'unknown' && value.sharedItem) return 'shared';
  if (value.kind === 'test') return 'test';
  const ofRequest = value.kind === 'object' && value.era === 0;
  if (ofRequest && value.cls && !value.holdsRequest) return 'instance';
  if (!isPlain(value)) return 'target';
  return ofRequest ? 'container' : 'other';
}

/** Of a request's instances that were made in one place, a few, and any that holds something that no other does. */
function distinctInstances(all: Option[]): Option[] {
  if (all.length <= MAX_INSTANCES) return all;
  const described = all.toReversed().map((option) => {
    const { value } = option;
    const traits = traitsOf(value);
    return { option, traits, place: value.kind === 'object' ? `${value.cls?.qualifiedName} ${value.site?.id}` : '' };
  });
  const kept = new Map<string, typeof described>();
  for (const instance of described.sort((a, b) => b.traits.size - a.traits.size)) {
    const others = kept.get(instance.place) ?? [];
    const traits = [...instance.traits];
    const standIns = others.filter((other) => traits.every((trait) => other.traits.has(trait)));
    if (others.length < MAX_INSTANCES || standIns.length === 0) kept.set(instance.place, [...others, instance]);
    else for (const { option } of standIns) option.given = NOTHING_GIVEN;
  }
  const chosen = new Set([...kept.values()].flat().map(({ option }) => option));
  return all.filter((option) => chosen.has(option));
}

function widenSort(sort: Sort, all: Option[]): Option[] {
  const plain = (value: Value): Option[] => [{ value, given: NOTHING_GIVEN }];
  const blurred = (): Option[] =>
    plain(rememberingText(all.flatMap(({ value }) => (value.kind === 'str' ? [value] : []))));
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
    case 'target':
      return atMost(MAX_TARGETS, all);
    case 'other':
      return all.length > MAX_UNKNOWNS ? [...all.slice(0, MAX_UNKNOWNS - 1), ...plain(new Unknown())] : all;
    case 'instance':
      return atMost(MAX_TARGETS, distinctInstances(all));
  }
}

export function widened(all: Option[]): Option[] {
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
