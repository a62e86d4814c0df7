/** Makes untrusted data. */
import { here, type Machine } from '../interpreter/machine';
import type { Possible } from '../taint/facts';
import { type Hole, newHole } from '../taint/hole';
import type { Origin, Place } from '../taint/origins';

export function originAt(m: Machine, label: string, indirect = false, place: Place = here(m)): Origin[] {
  const source = { ...place, label, indirect };
  return [{ source, hop: undefined, uncertain: false }];
}

/** A new piece of input, read at the current place. */
export function untrusted(m: Machine, label: string, possible: Possible, indirect = false): Hole {
  return newHole(possible, originAt(m, label, indirect));
}
