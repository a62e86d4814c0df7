/** Builds unions. */

import { isUntrusted } from '../../taint/shape';
import { MAX_OPTIONS } from '../bounds';
import { bothGuards, eitherGuard, isEmpty } from './guards';
import { blurredText } from './merged-text';
import { guardedOptions, options, same } from './options';
import { overflow } from './overflow';
import { inert, isTainted, NEVER, UNGUARDED } from './simple';
import { type Choice, type Guard, type Option, tick, type Value, type Widening } from './types';
import { widened } from './widening';

/** Up to this many options are compared one with another. */
const FEW = 8;

/** Equal for values that may be the same, so that a long list of options needs few comparisons. */
function hashOf(value: Value): unknown {
  switch (value.kind) {
    case 'const':
      return value.value;
    case 'str':
      return (
        value.text ??
        (value.tainted
          ? value.parts.findLast(isUntrusted)?.identity
          : value.parts.find((part) => typeof part === 'string'))
      );
    case 'unknown':
      return value.sharedItem ? value : value.hole.tainted ? value.hole.identity : value.name;
    case 'lib':
      return value.name;
    case 'bound':
      return hashOf(value.callee);
    case 'native':
      return value.type;
    default:
      return value;
  }
}

function findSame(all: readonly Option[], value: Value): Option | undefined {
  for (const option of all) if (same(option.value, value)) return option;
  return undefined;
}

function distinct(candidates: readonly Option[]): Option[] {
  const kept: Option[] = [];
  const buckets = candidates.length > FEW ? new Map<unknown, Option[]>() : undefined;
  for (const { value, guard } of candidates) {
    const hash = buckets && hashOf(value);
    const alike = buckets ? buckets.get(hash) : kept;
    const known = alike && findSame(alike, value);
    if (known) known.guard = eitherGuard(known.guard, guard);
    else {
      const option = { value, guard };
      kept.push(option);
      if (buckets && !alike?.push(option)) buckets.set(hash, [option]);
    }
  }
  return kept;
}

/** Collects options. Their values must not be unions themselves. */
export function unionOf(candidates: readonly Option[], level: Widening = 'exact'): Value {
  let kept = distinct(candidates);
  if (candidates.length > MAX_OPTIONS.exact.shape && level === 'exact') overflow.options += candidates.length;
  if (kept.length > (level === 'coarse' ? 1 : MAX_OPTIONS.exact.instance + 1)) kept = widened(kept, level, unionOf);
  const first = kept[0];
  if (!first) return NEVER;
  if (kept.length === 1 && isEmpty(first.guard)) return first.value;
  const values: Value[] = [];
  const choice: Guard[] = [];
  let tainted = false;
  for (const { value, guard } of kept) {
    values.push(value);
    choice.push(guard);
    tainted ||= isTainted(value);
  }
  return { kind: 'union', options: values, tainted, born: tick(), named: false, coarse: false, choice };
}

export function join(...values: Value[]): Value {
  return joinAll(values);
}

export function joinAll(values: readonly Value[]): Value {
  const first = values[0];
  if (first && values.every((value) => value === first)) return first;
  const all: Option[] = [];
  for (const value of values.length > 2 ? new Set(values) : values) {
    if (value.kind === 'union') all.push(...guardedOptions(value));
    else all.push({ value, guard: UNGUARDED });
  }
  return unionOf(all);
}

/** The value's options, each also carrying `guard`. */
export function under(value: Value, guard: Guard, choice?: Choice): Option[] {
  const all = guardedOptions(value, choice);
  for (const option of all) option.guard = bothGuards(option.guard, guard);
  return all;
}

/** Applies an operation that has no effects and reads no facts, keeping the guard of each option. */
export function mapOptions(value: Value, convert: (option: Value) => Value): Value {
  if (value.kind !== 'union') return convert(value);
  const after: Option[] = [];
  let changed = false;
  for (const option of guardedOptions(value)) {
    const converted = convert(option.value);
    changed ||= converted !== option.value;
    if (converted.kind === 'union') after.push(...under(converted, option.guard));
    else after.push({ value: converted, guard: option.guard });
  }
  return changed ? unionOf(after) : value;
}

/** The value as the coarse level keeps it: with few options of each sort. */
export function coarsened(value: Value): Value {
  if (value.kind !== 'union' || value.coarse) return value;
  const all = guardedOptions(value);
  const sum = unionOf(all, 'coarse');
  const result = options(sum).length < all.length ? sum : value;
  if (result.kind === 'union' && !result.choice.includes(undefined)) result.coarse = true;
  return result;
}

/** Lets constants that a loop or a recursion keeps changing stand for all their successors. */
export function widenConstants(value: Value): Value {
  const all = guardedOptions(value);
  const strings = all.flatMap((option) => (option.value.kind === 'str' && !option.value.tainted ? [option.value] : []));
  const kept = all.filter((option) => option.value.kind !== 'const' || typeof option.value.value !== 'number');
  if (kept.length < all.length) kept.push({ value: inert(), guard: UNGUARDED });
  if (strings.length > 1) kept.push({ value: blurredText(strings), guard: UNGUARDED });
  return unionOf(kept);
}
