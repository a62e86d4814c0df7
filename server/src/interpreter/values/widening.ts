/** Keeps unions small: of options that lead to the same findings, one stands for all. */
import { ANY } from '../../taint/facts';
import { mergeOrigins } from '../../taint/origins';
import type { Part } from '../../taint/shape';
import { MAX_OPTIONS } from '../bounds';
import { inputKey } from './hole-keys';
import { fewerContainers, isJoinable } from './joint-containers';
import { byHarm, fewerShapes, mergedHole, rememberingText } from './merged-text';
import { hasOwnInput, ownOrigins } from './options';
import { overflow } from './overflow';
import { inert, TUPLE, UNGUARDED } from './simple';
import { isPlain, traitsOf } from './traits';
import { type MakeUnion, type Option, Unknown, type Value, type Widening } from './types';

function fewerData(all: Option[], limit: number): Option[] {
  const kept = new Map<string, Option>();
  for (const option of all) {
    const key = option.value.kind === 'unknown' ? inputKey(option.value.hole) : '';
    const keeper = kept.get(key);
    if (keeper) keeper.guard = UNGUARDED;
    else kept.set(key, option);
  }
  const distinct = [...kept.values()];
  return distinct.length <= 2 * limit
    ? distinct
    : byHarm(distinct).map((group) => ({ value: new Unknown(mergedHole(group)), guard: UNGUARDED }));
}

type Sort = keyof typeof MAX_OPTIONS.exact;

function sortOf(value: Value, level: Widening): Sort {
  if (value.kind === 'str') return value.tainted ? 'shape' : value.text === undefined ? 'blurred' : 'constant';
  if (value.kind === 'const' && typeof value.value === 'number') return 'number';
  if (value.kind === 'unknown' && value.hole.tainted) return 'data';
  if (value.kind === 'unknown' && value.sharedItem) return 'shared';
  if (value.kind === 'test') return 'test';
  if (value.kind === 'object' && value.region === 0 && value.cls && !value.holdsRequest) return 'instance';
  // The items of a tuple belong together, as a name and its function do.
  if (isJoinable(value) && (value.type !== TUPLE || level === 'coarse' || isPlain(value))) return 'container';
  if (isPlain(value)) return 'other';
  return value.kind === 'object' ? 'object' : value.kind === 'unknown' && value.region === 0 ? 'filled' : 'target';
}

function madeAlike(a: Value, b: Value): boolean {
  return (
    a.kind === 'object' &&
    b.kind === 'object' &&
    a.cls?.qualifiedName === b.cls?.qualifiedName &&
    a.site?.id === b.site?.id
  );
}

/** Of a request's instances that were made in one place, a few, and any that holds something that no other does. */
function distinctInstances(all: Option[], limit: number): Option[] {
  const spare = new Set<Option>();
  for (let left = all.toReversed(); left[0] && left.length > limit;) {
    const { value } = left[0];
    const alike = left.filter((other) => madeAlike(other.value, value));
    left = left.filter((other) => !madeAlike(other.value, value));
    if (alike.length <= limit) continue;
    const described = alike.map((option) => ({ option, traits: traitsOf(option.value) }));
    const kept: typeof described = [];
    for (const instance of described.sort((a, b) => b.traits.size - a.traits.size)) {
      const traits = [...instance.traits];
      const standIns =
        kept.length < limit ? [] : kept.filter((other) => traits.every((trait) => other.traits.has(trait)));
      if (standIns.length === 0) kept.push(instance);
      else spare.add(instance.option);
      for (const { option } of standIns) option.guard = UNGUARDED;
    }
  }
  return spare.size > 0 ? all.filter((option) => !spare.has(option)) : all;
}

function plain(value: Value): Option[] {
  return [{ value, guard: UNGUARDED }];
}

function widenSort(sort: Sort, all: Option[], level: Widening, unionOf: MakeUnion): Option[] {
  // Data that is uncertain or another request's comes in too many forms to tell them apart.
  const secondHand = (sort === 'shape' || sort === 'data') && !all.some(({ value }) => hasOwnInput(value));
  const limit = MAX_OPTIONS[level === 'coarse' || secondHand ? 'coarse' : 'exact'][sort];
  if (all.length <= limit) return all;
  switch (sort) {
    case 'constant':
    case 'blurred':
      return plain(rememberingText(all.flatMap(({ value }) => (value.kind === 'str' ? [value] : []))));
    case 'number':
      return plain(inert());
    case 'shape':
      return fewerShapes(all, limit);
    case 'data':
      return fewerData(all, limit);
    case 'test':
      return plain(inert(all.map(({ value }) => ownOrigins(value)).reduce(mergeOrigins)));
    case 'container':
      return fewerContainers(all, level, unionOf);
    case 'filled':
      return fewerContainers(all, 'coarse', unionOf);
    // Nothing can stand for what has a behaviour of its own, or for what requests share.
    case 'shared':
    case 'object':
    case 'target':
      overflow.lost = `a value has more alternatives than the limit of ${limit}`;
      return all.slice(0, limit);
    case 'other':
      return [...all.slice(0, limit - 1), ...plain(new Unknown())];
    case 'instance':
      return distinctInstances(all, limit);
  }
}

function isAnything(value: Value): boolean {
  return value.kind === 'unknown' && value.region === 0 && !value.hole.tainted && !value.sharedItem && !value.changed;
}

function isVague(value: Value): boolean {
  if (value.kind === 'str')
    return !value.tainted && (value.text === undefined ? !value.parts.some(isSpelled) : value.computed);
  return value.kind === 'test' ? value.origins.length === 0 : value.kind === 'const' || isAnything(value);
}

/** At the coarse level, one unknown value stands for the flags, numbers and computed texts beside it, and for other such. */
function absorbed(all: Option[]): Option[] {
  const vague: Value[] = [];
  for (const { value } of all) if (isVague(value)) vague.push(value);
  if (vague.length < 2 || vague.every((value) => value.kind === 'const' && typeof value.value !== 'number')) return all;
  const named = vague.filter((value) => value.kind === 'unknown' && value.name !== undefined);
  const any = named.find((value) => value.kind === 'unknown' && value.hole.possible() === ANY) ?? new Unknown();
  return [...all.filter(({ value }) => !isVague(value)), { value: any, guard: UNGUARDED }];
}

function isSpelled(part: Part): boolean {
  return typeof part === 'string' || part.identity.spellings !== undefined;
}

/** `unionOf` joins the values inside containers. */
export function widened(given: Option[], level: Widening, unionOf: MakeUnion): Option[] {
  const all = level === 'coarse' ? absorbed(given) : given;
  const sorts: Sort[] = [];
  const groups: Option[][] = [];
  for (const option of all) {
    const sort = sortOf(option.value, level);
    const index = sorts.indexOf(sort);
    if (index >= 0) groups[index]?.push(option);
    else groups[sorts.push(sort) - 1] = [option];
  }
  if (groups.length === all.length) return all;
  const kept: Option[] = [];
  sorts.forEach((sort, index) => {
    const group = groups[index] ?? [];
    for (const option of group.length > 1 ? widenSort(sort, group, level, unionOf) : group) kept.push(option);
  });
  return kept;
}
