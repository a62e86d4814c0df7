/** Tells the tests and the edited texts that a library's function returns where they were made. */
import type { Identity } from '../../taint/hole';
import { isUntrusted } from '../../taint/shape';
import { here, type Machine } from '../machine';
import { options } from '../values/options';
import { isTainted } from '../values/simple';
import type { Args, Value } from '../values/types';

/** No model derives a text in more steps than this. */
const MAX_STEPS = 6;

function addIdentities(value: Value, found: Identity[]): Identity[] {
  if (!isTainted(value)) return found;
  if (value.kind === 'unknown') found.push(value.hole.identity);
  else if (value.kind === 'union') for (const option of options(value)) addIdentities(option, found);
  else if (value.kind === 'str') for (const part of value.parts) if (isUntrusted(part)) found.push(part.identity);
  return found;
}

export function placeTest(m: Machine, result: Value): void {
  if (result.kind === 'test' && result.origins.length > 0) result.id.place ??= here(m);
}

export function placeResult(m: Machine, result: Value, self: Value | undefined, args: Args): void {
  placeTest(m, result);
  if (!isTainted(result)) return;
  const derived = addIdentities(result, []).filter(({ depth }) => depth > 0);
  if (derived.length === 0) return;
  const given = self ? addIdentities(self, []) : [];
  for (const value of args.positional) addIdentities(value, given);
  args.keywords.forEach((value) => addIdentities(value, given));
  const place = here(m);
  for (const last of derived) {
    // What does not come from an argument was only fetched, from a container say, and keeps its place.
    const made: Identity[] = [];
    let step: Identity | undefined = last;
    for (; step && !given.includes(step) && made.length < MAX_STEPS; step = step.inputs[0]) made.push(step);
    if (step && given.includes(step)) for (const identity of made) identity.checker.place = place;
  }
}
