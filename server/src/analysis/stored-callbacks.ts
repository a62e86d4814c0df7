/** A closure that a request leaves in a shared object will be called by another. It is run here, where its data is known. */
import { attempt } from '../interpreter/evaluation/raising';
import type { Machine } from '../interpreter/machine';
import { contentValues, isContent } from '../interpreter/values/contents';
import { positional, unknown } from '../interpreter/values/simple';
import type { Stored, Value } from '../interpreter/values/types';
import { options } from '../interpreter/values/unions';
import { Callable } from '../models/python/descriptors';

/** A list of pairs, or a dict of lists. */
const SEARCH_DEPTH = 2;

function closuresIn(stored: Stored | undefined, depth: number): Value[] {
  if (!stored) return [];
  if (isContent(stored)) return contentValues(stored).flatMap((value) => closuresIn(value, depth));
  return options(stored).flatMap((value) => {
    if (value.kind === 'object')
      return value.era === 0 && depth > 0 && isContent(value.content.value)
        ? closuresIn(value.content.value, depth - 1)
        : [];
    const made = value.kind === 'function' ? value.attributes.era === 0 : value instanceof Callable;
    return made ? [value] : [];
  });
}

export function runStoredCallbacks(m: Machine): void {
  const closures = [...m.run.outsideWrites.keys()].flatMap((slot) => closuresIn(slot.value, SEARCH_DEPTH));
  for (const closure of new Set(closures)) attempt(m, () => m.call(closure, { ...positional(), more: unknown() }));
}
