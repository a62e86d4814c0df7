/** Builds and takes apart unions. */
import type { Part } from '../../taint/shape';
import { bothGiven, eitherGiven, isEmpty } from './given';
import { overflow } from './overflow';
import { inert, isTainted, NEVER, NOTHING_GIVEN } from './simple';
import { type Choice, type Given, type Option, tick, type Union, type Value } from './types';
import { blurredText, MAX_INSTANCES, MAX_SHAPES, widened } from './widening';

/** How many options are collected before they are widened once more. */
const BATCH = 256;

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

function findSame(all: readonly Option[], value: Value): Option | undefined {
  const { kind } = value;
  const byIdentity = kind === 'object' || kind === 'function' || kind === 'test' || kind === 'class';
  for (const option of all) if (byIdentity ? option.value === value : same(option.value, value)) return option;
  return undefined;
}

/** Collects options. Their values must not be unions themselves. */
export function unionOf(candidates: readonly Option[]): Value {
  let kept: Option[] = [];
  let room = BATCH;
  if (candidates.length > MAX_SHAPES) overflow.options += candidates.length;
  for (const { value, given } of candidates) {
    const known = findSame(kept, value);
    if (known) known.given = eitherGiven(known.given, given);
    else if (kept.push({ value, given }) > room) {
      kept = widened(kept);
      room = kept.length + BATCH;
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
  const kept = all.filter((option) => option.value.kind !== 'const' || typeof option.value.value !== 'number');
  if (kept.length < all.length) kept.push({ value: inert(), given: NOTHING_GIVEN });
  if (strings.length > 1) kept.push({ value: blurredText(strings), given: NOTHING_GIVEN });
  return unionOf(kept);
}
