/** Numbers that a client chooses. They are harmless and are followed as trusted, until a character is made of one. */
import type { Machine } from '../machine';
import { mergeOrigins, NO_ORIGINS, type Origin } from '../../taint/origins';
import { originsToKeep } from '../state/inputs';
import { options, ownOrigins } from '../values/options';
import { inert } from '../values/simple';
import { Unknown, type Value } from '../values/types';

class Numeral extends Unknown {
  constructor(
    kept: readonly Origin[],
    readonly chosenBy: readonly Origin[],
  ) {
    super(inert(kept).hole);
  }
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
  return chosenBy.length > 0 ? new Numeral(kept, chosenBy) : inert(kept);
}
