/** Lengths of untrusted texts and lists: numbers like any other, whose comparison also says something of what was measured. */
import { INERT } from '../../taint/facts';
import { newHole } from '../../taint/hole';
import type { Origin } from '../../taint/origins';
import { ownOrigins } from '../values/options';
import { soleHole } from '../values/simple';
import { type Test, Unknown, type Value } from '../values/types';
import { test } from './truth';

export class Length extends Unknown {
  /** `isSingle` refines a text for having at most one piece. */
  constructor(
    origins: readonly Origin[],
    readonly of: Value,
    readonly isSingle?: () => boolean,
  ) {
    // With facts of its own, a join does not take it for another number.
    super(newHole([INERT], origins));
  }
}

/** The test that a number of pieces is at most one, with the outcome that means so. */
export function singleIf(outcome: boolean, length: Value): Test | undefined {
  const isSingle = length instanceof Length ? length.isSingle : undefined;
  return isSingle && test(ownOrigins(length), (truth) => truth !== outcome || isSingle());
}

/** The two texts, if these are the lengths of one and of what is left of it. They are equal if their lengths are. */
export function measuredAlike(a: Value, b: Value): [Value, Value] | undefined {
  if (!(a instanceof Length && b instanceof Length)) return undefined;
  const [x, y] = [soleHole(a.of)?.identity, soleHole(b.of)?.identity];
  return x && y && (x.isLeftOf(y) || y.isLeftOf(x)) ? [a.of, b.of] : undefined;
}
