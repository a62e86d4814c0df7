/** Variables that the same branches have set go together, as a URL and what was parsed from it: a check of one tells of the other. */
import { bothGuards } from '../values/guards';
import { isTainted, UNGUARDED } from '../values/simple';
import type { Slot, Stored, Union } from '../values/types';

type Writes = ReadonlyMap<Slot, Stored | undefined>;

/** Real code sets a few variables on a few branches. */
const MAX_TIED = 4;

function isOneForEach(slot: Slot, value: Stored | undefined, paths: readonly Writes[]): value is Union {
  return (
    value?.kind === 'union' &&
    slot.scope?.kind === 'function' &&
    value.options.length === paths.length &&
    value.options.every(
      (option, index) => option === paths[index]?.get(slot) && (isTainted(option) || option.kind === 'native'),
    )
  );
}

/** `joined` has the values that a join has just made. */
export function tie(joined: Writes, paths: readonly Writes[]): void {
  if (joined.size < 2 || paths.length > MAX_TIED) return;
  const unions: Union[] = [];
  for (const [slot, value] of joined) if (isOneForEach(slot, value, paths)) unions.push(value);
  if (unions.length < 2 || unions.length > MAX_TIED) return;
  for (const union of unions) {
    const others = unions.filter((other) => other !== union && other.tainted);
    union.choice = union.choice.map((guard, index) => {
      const only = paths.map((_, at) => (at === index ? UNGUARDED : undefined));
      return (
        guard && bothGuards(guard, { holes: UNGUARDED.holes, unions: new Map(others.map((other) => [other, only])) })
      );
    });
  }
}
