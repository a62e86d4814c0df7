/** A guard is what held on the path that made a value. This combines those of several paths. */
import { after, ALWAYS, type Condition, either, equivalent, together } from '../../taint/conditions';
import { EMPTY } from '../../taint/facts';
import type { Hole, Identity } from '../../taint/hole';
import { MAX_REMEMBERED } from '../bounds';
import { isTainted, UNGUARDED } from './simple';
import type { Choice, Guard, Union, Value } from './types';

export function isEmpty(guard: Guard): boolean {
  return guard === UNGUARDED || (guard.holes.size === 0 && guard.unions.size === 0);
}

/** The guard of a value that there is only where the hole is empty. */
export function whereEmpty({ identity }: Hole): Guard {
  const condition = after(ALWAYS, { test: {}, truth: true, possible: [EMPTY] });
  return { holes: new Map([[identity, condition]]), unions: UNGUARDED.unions };
}

export function holesOnly(guard: Guard): Guard {
  if (guard.unions.size === 0) return guard;
  return guard.holes.size === 0 ? UNGUARDED : { holes: guard.holes, unions: UNGUARDED.unions };
}

export function latest(guard: Guard): Guard {
  return guard.holes.size <= MAX_REMEMBERED
    ? guard
    : { holes: new Map([...guard.holes].slice(-MAX_REMEMBERED)), unions: guard.unions };
}

function mergeMaps<K, V>(a: ReadonlyMap<K, V>, b: ReadonlyMap<K, V>, both: (x: V, y: V) => V): ReadonlyMap<K, V> {
  if (a === b || b.size === 0) return a;
  if (a.size === 0) return b;
  const merged = new Map(a);
  b.forEach((value, key) => {
    const known = merged.get(key);
    if (known !== undefined) merged.set(key, both(known, value));
    else if (merged.size < MAX_REMEMBERED) merged.set(key, value);
  });
  return merged;
}

export function bothChoices(a: Choice, b: Choice): Choice {
  if (a === b) return a;
  return a.map((guard, index) => {
    const other = b[index];
    return guard && other && bothGuards(guard, holesOnly(other));
  });
}

export function bothGuards(a: Guard, b: Guard): Guard {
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
export function guardFor(value: Value | undefined, guard: Guard): Guard {
  if (value?.kind !== 'unknown' && (value?.kind !== 'str' || value.text !== undefined)) return UNGUARDED;
  let own: Map<Identity, Condition> | undefined;
  guard.holes.forEach((condition, identity) => {
    if (identity.decision ? isTainted(value) : concerns(value, identity)) (own ??= new Map()).set(identity, condition);
  });
  if (!own) return UNGUARDED;
  return own.size === guard.holes.size ? holesOnly(guard) : { holes: own, unions: UNGUARDED.unions };
}

/** A choice that also remembers, for each option, what is known of the holes on its path. */
export function choiceUnder({ options }: Union, choice: Choice, path: Guard): Choice {
  return path.holes.size === 0
    ? choice
    : choice.map((guard, index) => guard && bothGuards(guard, guardFor(options[index], path)));
}

export function eitherChoice(a: Choice, b: Choice): Choice {
  if (a === b) return a;
  return a.map((guard, index) => {
    const other = b[index];
    return guard && other ? eitherGuard(guard, other) : (guard ?? other);
  });
}

export function eitherGuard(a: Guard, b: Guard): Guard {
  if (a === b) return a;
  if (isEmpty(a) || isEmpty(b)) return UNGUARDED;
  if (a.holes === b.holes && a.unions.size + b.unions.size === 0) return a;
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
  return holes.size + unions.size === 0 ? UNGUARDED : { holes, unions };
}

export function sameChoice(a: Choice, b: Choice): boolean {
  return a.every((guard, index) => {
    const other = b[index];
    if (!guard || !other || guard === other) return guard === other;
    if (guard.holes.size !== other.holes.size) return false;
    return [...guard.holes].every(([identity, condition]) =>
      equivalent(condition, other.holes.get(identity) ?? ALWAYS),
    );
  });
}
