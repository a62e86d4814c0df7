/** Takes unions apart. */
import { isOwnInput, mergeOrigins, NO_ORIGINS, type Origin } from '../../taint/origins';
import { type Part, shapeOrigins } from '../../taint/shape';
import { isEmpty } from './guards';
import { contentValues, isContent, UNGUARDED } from './simple';
import type { Choice, Option, Stored, Value } from './types';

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

/** The origins of a value that is no object. */
export function ownOrigins(value: Value): readonly Origin[] {
  if (value.kind === 'str') return value.tainted ? shapeOrigins(value.parts) : NO_ORIGINS;
  if (value.kind === 'unknown') return value.hole.origins;
  if (value.kind === 'test') return value.origins;
  if (value.kind !== 'union' || !value.tainted) return NO_ORIGINS;
  let origins = NO_ORIGINS;
  for (const option of options(value)) origins = mergeOrigins(origins, ownOrigins(option));
  return origins;
}

function isOwnPart(part: Part): boolean {
  return typeof part !== 'string' && part.origins.some(isOwnInput);
}

/** Whether a value that is no object holds what the client of the running request sent. */
export function hasOwnInput(value: Value): boolean {
  switch (value.kind) {
    case 'str':
      return value.tainted && value.parts.some(isOwnPart);
    case 'union':
      return value.tainted && options(value).some(hasOwnInput);
    default:
      return ownOrigins(value).some(isOwnInput);
  }
}

/** The options of a slot's value, or of all the values in its container. */
export function optionsIn(stored: Stored | undefined): Value[] {
  return (isContent(stored) ? contentValues(stored) : stored ? [stored] : []).flatMap(options);
}

export function guardedOptions(value: Value, choice?: Choice): Option[] {
  if (value.kind !== 'union') return [{ value, guard: UNGUARDED }];
  const result: Option[] = [];
  const guards = choice ?? value.choice;
  for (let index = 0; index < guards.length; index++) {
    const guard = guards[index];
    const option = value.options[index];
    if (guard && option) result.push({ value: option, guard });
  }
  return result;
}

/** The one value that is left of a union, if so. */
export function soleOption(value: Value): Value {
  if (value.kind !== 'union') return value;
  let only = -1;
  for (let index = 0; index < value.choice.length; index++) {
    const guard = value.choice[index];
    if (!guard) continue;
    if (only >= 0 || !isEmpty(guard)) return value;
    only = index;
  }
  return value.options[only] ?? value;
}
