/** A `Given` is what held on the path that made a value. This combines those of several paths. */
import { ALWAYS, either, equivalent, together } from '../../taint/conditions';
import type { Identity } from '../../taint/hole';
import { isTainted, NOTHING_GIVEN } from './simple';
import type { Choice, Given, Union, Value } from './types';

/** Forgetting what was given is always sound, so a value carries no more than this. */
export const MAX_REMEMBERED = 6;

export function isEmpty(given: Given): boolean {
  return given.holes.size === 0 && given.unions.size === 0;
}

export function holesOnly(given: Given): Given {
  if (given.unions.size === 0) return given;
  return given.holes.size === 0 ? NOTHING_GIVEN : { holes: given.holes, unions: NOTHING_GIVEN.unions };
}

export function latest(given: Given): Given {
  return given.holes.size <= MAX_REMEMBERED
    ? given
    : { holes: new Map([...given.holes].slice(-MAX_REMEMBERED)), unions: given.unions };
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

export function concerns(value: Value, identity: Identity): boolean {
  if (value.kind === 'unknown') return value.hole.identity.isRelatedTo(identity);
  return (
    value.kind === 'str' && value.parts.some((part) => typeof part !== 'string' && part.identity.isRelatedTo(identity))
  );
}

/** A string needs to remember only what held of its own holes. */
export function givenFor(value: Value | undefined, given: Given): Given {
  if (value?.kind !== 'str' && value?.kind !== 'unknown') return NOTHING_GIVEN;
  const own = [...given.holes].filter(([identity]) =>
    identity.decision ? isTainted(value) : concerns(value, identity),
  );
  if (own.length === given.holes.size) return holesOnly(given);
  return own.length === 0 ? NOTHING_GIVEN : { holes: new Map(own), unions: NOTHING_GIVEN.unions };
}

/** A choice that also remembers, for each option, what is known of the holes on its path. */
export function choiceUnder({ options }: Union, choice: Choice, path: Given): Choice {
  return path.holes.size === 0
    ? choice
    : choice.map((given, index) => given && bothGiven(given, givenFor(options[index], path)));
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
  const unions = new Map<Union, Choice>();
  for (const [union, choice] of a.unions) {
    const other = b.unions.get(union);
    if (other) unions.set(union, eitherChoice(choiceUnder(union, choice, a), choiceUnder(union, other, b)));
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
