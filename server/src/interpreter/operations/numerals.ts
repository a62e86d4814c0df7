/** Numbers that a client chooses. They are harmless and are followed as trusted, until a character is made of one. */
import type { Machine } from '../machine';
import { INERT } from '../../taint/facts';
import { type Hole, newHole } from '../../taint/hole';
import { mergeOrigins, NO_ORIGINS, type Origin } from '../../taint/origins';
import { originsToKeep } from '../state/inputs';
import { options, ownOrigins } from '../values/options';
import { inert } from '../values/simple';
import { type Str, Unknown, type Value } from '../values/types';

class Numeral extends Unknown {
  constructor(
    hole: Hole,
    readonly chosenBy: readonly Origin[],
  ) {
    super(hole);
  }
}

/** A place in a text, some way after where a part of it was found. */
export class Index extends Numeral {
  constructor(
    kept: readonly Origin[],
    readonly found: { readonly text: Str; readonly part: string; readonly last: boolean },
    readonly offset = 0,
  ) {
    // With facts of its own, a join does not take it for another number.
    super(newHole([INERT], kept), ownOrigins(found.text));
  }
}

export function indexIn(value: Value | undefined): Index | undefined {
  const number = value?.kind === 'native' && value.order ? value.content?.() : value;
  return number instanceof Index ? number : undefined;
}

/** The inputs that decide a number. */
export function choosers(value: Value): readonly Origin[] {
  if (value.kind === 'union') return options(value).map(choosers).reduce(mergeOrigins, NO_ORIGINS);
  if (value.kind === 'native') return value.order && value.content ? choosers(value.content()) : NO_ORIGINS;
  return value instanceof Numeral ? value.chosenBy : ownOrigins(value);
}

/** A number that is read or computed from these values. */
export function numberFrom(m: Machine, ...values: Value[]): Unknown {
  const [kept, chosenBy] = [originsToKeep(m, ...values), values.map(choosers).reduce(mergeOrigins)];
  return chosenBy.length > 0 ? new Numeral(inert(kept).hole, chosenBy) : inert(kept);
}
