/** Combines what held on different paths. */
import { ALWAYS, either, equivalent, together } from '../taint/conditions';
import { NOTHING_GIVEN } from './constants';
import type { Choice, Given } from './values';

/** Forgetting what was given is always sound, so a value carries no more than this. */
const MAX_REMEMBERED = 12;

export function isEmpty(given: Given): boolean {
  return given.holes.size === 0 && given.unions.size === 0;
}

export function holesOnly(given: Given): Given {
  if (given.unions.size === 0) return given;
  return given.holes.size === 0 ? NOTHING_GIVEN : { holes: given.holes, unions: NOTHING_GIVEN.unions };
}

function mergeMaps<K, V>(a: ReadonlyMap<K, V>, b: ReadonlyMap<K, V>, both: (x: V, y: V) => V): ReadonlyMap<K, V> {
  if (a === b || b.size === 0) return a;
  if (a.size === 0) return b;
  const merged = new Map(a);
  for (const [key, value] of b) {
    const known = merged.get(key);
    if (known !== undefined) merged.set(key, both(known, value));
    else if (merged.size < MAX_REMEMBERED) merged.set(key, value);
  }
  return merged;
}

export function bothChoices(a: Choice, b: Choice): Choice {
  if (a === b) return a;
  return a.map((given, index) => {
    const other = b[index];
    return given && other && bothGiven(given, holesOnly(other));
  });
}

export function bothGiven(a: Given, b: Given): Given {
  if (a === b || isEmpty(b)) return a;
  if (isEmpty(a)) return b;
  return { holes: mergeMaps(a.holes, b.holes, together), unions: mergeMaps(a.unions, b.unions, bothChoices) };
}

/** A choice that also remembers, for each option, what is known of the holes on its path. */
function choiceUnder(choice: Choice, path: Given): Choice {
  return choice.map((given) => given && bothGiven(holesOnly(given), holesOnly(path)));
}

export function eitherChoice(a: Choice, b: Choice): Choice {
  if (a === b) return a;
  return a.map((given, index) => {
    const other = b[index];
    return given && other ? eitherGiven(given, other) : (given ?? other);
  });
}

export function eitherGiven(a: Given, b: Given): Given {
  if (a === b) return a;
  if (isEmpty(a) || isEmpty(b)) return NOTHING_GIVEN;
  const holes = new Map(a.holes);
  for (const [identity, condition] of a.holes) {
    const sum = either(condition, b.holes.get(identity) ?? ALWAYS);
    if (sum === ALWAYS) holes.delete(identity);
    else holes.set(identity, sum);
  }
  const unions = new Map(a.unions);
  for (const [union, choice] of a.unions) {
    const other = b.unions.get(union);
    if (other) unions.set(union, eitherChoice(choiceUnder(choice, a), choiceUnder(other, b)));
    else unions.delete(union);
  }
  return holes.size + unions.size === 0 ? NOTHING_GIVEN : { holes, unions };
}

export function sameChoice(a: Choice, b: Choice): boolean {
  return a.every((given, index) => {
    const other = b[index];
    if (!given || !other || given === other) return given === other;
    if (given.holes.size !== other.holes.size) return false;
    return [...given.holes].every(([identity, condition]) =>
      equivalent(condition, other.holes.get(identity) ?? ALWAYS),
    );
  });
}
