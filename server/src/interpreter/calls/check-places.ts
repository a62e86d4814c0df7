/** Tells the tests and the edited texts that a library's function returns where they were made. */
import type { Identity } from '../../taint/hole';
import { here, type Machine } from '../machine';
import { options } from '../values/options';
import type { Args, Value } from '../values/types';

/** No model derives a text in more steps than this. */
const MAX_STEPS = 6;

function identitiesOf(value: Value): Identity[] {
  if (value.kind === 'unknown') return value.hole.tainted ? [value.hole.identity] : [];
  if (value.kind === 'union') return value.tainted ? options(value).flatMap(identitiesOf) : [];
  if (value.kind !== 'str' || !value.tainted) return [];
  return value.parts.flatMap((part) => (typeof part !== 'string' && part.tainted ? [part.identity] : []));
}

export function placeTest(m: Machine, result: Value): void {
  if (result.kind === 'test' && result.origins.length > 0) result.id.place ??= here(m);
}

export function placeResult(m: Machine, result: Value, self: Value | undefined, args: Args): void {
  placeTest(m, result);
  if (result.kind !== 'unknown' && !((result.kind === 'str' || result.kind === 'union') && result.tainted)) return;
  const derived = identitiesOf(result).filter(({ depth }) => depth > 0);
  if (derived.length === 0) return;
  const given = new Set([...(self ? [self] : []), ...args.positional, ...args.keywords.values()].flatMap(identitiesOf));
  const place = here(m);
  for (const last of derived) {
    // What does not come from an argument was only fetched, from a container say, and keeps its place.
    const made: Identity[] = [];
    let step: Identity | undefined = last;
    for (; step && !given.has(step) && made.length < MAX_STEPS; step = step.inputs[0]) made.push(step);
    if (step && given.has(step)) for (const identity of made) identity.checker.place = place;
  }
}
