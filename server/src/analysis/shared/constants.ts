/** Finds the constants from start-up that a request has changed. */
import { options, same } from '../../interpreter/values/options';
import { isContent, isTainted, textOf } from '../../interpreter/values/simple';
import type { Slot, Stored, Value } from '../../interpreter/values/types';

/** A dict that a request writes to also holds what it was shown there. */
function isOthers(value: Value): boolean {
  return value.kind === 'object' ? value.content.shown !== undefined : value.kind === 'unknown' && value.sharedItem;
}

/**
 * The keys of a dict under which a request has put a trusted value where start-up left a constant or nothing, so that a
 * reader would take a wrong branch or miss an object. Undefined stands for a variable's text: `readState` sees to its flags.
 */
export function changedConstants(slot: Slot, before: Stored | undefined): (string | undefined)[] {
  const after = slot.value;
  if (after === before) return [];
  // A new field may hide a text of the object's class.
  if (!before && after && !isContent(after) && !slot.scope && slot.born > 0)
    return options(after).some(textOf) ? [undefined] : [];
  const differs = (old: Value | undefined, now: Value): boolean =>
    (!old || old.kind === 'const' || textOf(old) !== undefined) &&
    options(now).some((option) => !isTainted(option) && !isOthers(option) && !(old && same(option, old)));
  if (before?.kind === 'str')
    return after && !isContent(after) && before.text && differs(before, after) ? [undefined] : [];
  // An empty dict is taken to hold anything already.
  if (before?.kind !== 'entries' || after?.kind !== 'entries' || before.known.size === 0) return [];
  return [...after.known].flatMap(([name, { key, value }]) =>
    differs(before.known.get(name)?.value, value) ? (textOf(key) ?? []) : [],
  );
}
