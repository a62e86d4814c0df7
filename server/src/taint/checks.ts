/**
 * Remembers which code tried to make a string safe, so that a weak guard can be shown. This rides along with the
 * facts, and is no part of what they say: facts that differ only in their checks are equal.
 */
import { ANY_CHAR, type CharSet, NO_CHARS } from '../syntax/charset';
import type { Facts, Possible } from './facts';
import type { Place } from './origins';

/** A test, or a text that an operation made. The interpreter fills in the place once it has the result. */
export interface Checker {
  place?: Place;
}

/** From the least to the most likely to be meant as the guard. */
const KINDS = ['cleans', 'rejects', 'requires'] as const;

export interface Check {
  readonly by: Checker;
  readonly kind: (typeof KINDS)[number];
  readonly tried: CharSet;
}

/** A check that fell short. */
export interface WeakGuard extends Place {
  /** Whether it edits the value, instead of testing it. */
  readonly cleans: boolean;
}

export const NO_CHECKS: readonly Check[] = [];

/** Of more checks on one value, the first is forgotten. */
const MAX_CHECKS = 8;

function isAmong(checks: readonly Check[], { by, tried }: Check): boolean {
  for (const check of checks) if (check.by === by && check.tried === tried) return true;
  return false;
}

export function bothChecks(a: readonly Check[], b: readonly Check[]): readonly Check[] {
  if (a.length === 0 || a === b) return b;
  let all: Check[] | undefined;
  for (const check of b) if (!a.includes(check) && !isAmong(a, check)) (all ??= [...a]).push(check);
  return !all ? a : all.length > MAX_CHECKS ? all.slice(-MAX_CHECKS) : all;
}

function isUnexplained({ tried, checks }: Facts): boolean {
  return tried !== NO_CHARS && checks.length === 0;
}

/** What a test says, with that test as its check. */
export function testedBy(by: Checker, possible: Possible): Possible {
  if (!possible.some(isUnexplained)) return possible;
  return possible.map((known) => {
    const kind = known.prefix !== '' || known.marks !== 0 ? 'requires' : 'rejects';
    return isUnexplained(known) ? { ...known, checks: [{ by, kind, tried: known.tried }] } : known;
  });
}

/** The facts of an operation's result, with the checks of its inputs, and its own if it tried anything more. */
export function madeBy(by: Checker, possible: Possible, inputs: readonly Possible[]): Possible {
  if (possible.every(({ tried }) => tried === NO_CHARS)) return possible;
  let [earlier, triedEarlier] = [NO_CHECKS, NO_CHARS];
  for (const input of inputs) {
    for (const { checks, tried } of input) {
      earlier = bothChecks(earlier, checks);
      triedEarlier |= tried;
    }
  }
  return possible.map((known) => {
    if (known.tried === NO_CHARS) return known;
    const tried = known.tried & ~triedEarlier;
    const kept = known.checks.length > 0 ? known.checks : earlier;
    const checks = tried === NO_CHARS ? kept : bothChecks(kept, [{ by, kind: 'cleans', tried }]);
    return checks === known.checks ? known : { ...known, checks };
  });
}

/** Of the checks that were about these characters, the last of the most telling kind. */
export function weakGuard({ checks }: Facts, about: CharSet = ANY_CHAR): WeakGuard | undefined {
  let best: Check | undefined;
  for (const check of checks) {
    if (!check.by.place || (check.tried & about) === NO_CHARS) continue;
    if (!best || KINDS.indexOf(check.kind) >= KINDS.indexOf(best.kind)) best = check;
  }
  return best?.by.place && { ...best.by.place, cleans: best.kind === 'cleans' };
}
