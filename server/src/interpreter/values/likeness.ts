/** Keys under which holes that would be judged alike come together. */
import type { Possible } from '../../taint/facts';
import type { Hole } from '../../taint/hole';
import type { Origin } from '../../taint/origins';
import { memoized } from './memoized';

export const alphabetsKey = memoized((possible: Possible) =>
  possible.map((known) => `${known.chars.toString(32)} ${known.marks} ${known.literals?.length}`).join(),
);

/** Equal for holes from the same input with the same alphabet. */
export function likeness(hole: Hole): string {
  return sourcesKey(hole.origins) + alphabetsKey(hole.possible());
}

const sourcesKey = memoized((origins: readonly Origin[]) =>
  origins.map(({ source }) => source.label + source.site.id).join(),
);
