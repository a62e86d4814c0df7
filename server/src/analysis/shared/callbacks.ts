/** A closure that a request leaves in a shared object will be called by another. It is run here, where its data is known. */
import { atMostOnce } from '../../interpreter/evaluation/loops';
import { attempt } from '../../interpreter/evaluation/raising';
import type { Machine } from '../../interpreter/machine';
import { eachOption } from '../../interpreter/state/forks';
import { options } from '../../interpreter/values/options';
import { contentValues, isContent, NONE, positional, unknown } from '../../interpreter/values/simple';
import type { Stored, Value } from '../../interpreter/values/types';
import { Callable } from '../../models/python/descriptors';

/** A list of pairs, or a dict of lists. */
const SEARCH_DEPTH = 2;

function isClosure(value: Value): boolean {
  return value.kind === 'function' ? value.attributes.region === 0 : value instanceof Callable;
}

/** The content of a container that the request made. */
function inside(value: Value, depth: number): Stored | undefined {
  const content = value.kind === 'object' && value.region === 0 && depth > 0 ? value.content.value : undefined;
  return isContent(content) ? content : undefined;
}

function holdsClosure(stored: Stored | undefined, depth: number): boolean {
  if (isContent(stored)) return contentValues(stored).some((value) => holdsClosure(value, depth));
  return (
    stored !== undefined &&
    options(stored).some((value) => isClosure(value) || holdsClosure(inside(value, depth), depth - 1))
  );
}

/** Each is called under the guards that held where it was stored. */
function runClosures(m: Machine, stored: Stored | undefined, depth: number): void {
  if (!stored || !holdsClosure(stored, depth)) return;
  if (isContent(stored)) return contentValues(stored).forEach((value) => runClosures(m, value, depth));
  const run = (value: Value): Value => {
    if (isClosure(value)) m.call(value, { ...positional(), more: unknown() });
    else runClosures(m, inside(value, depth), depth - 1);
    return NONE;
  };
  atMostOnce(m, () => attempt(m, () => eachOption(m.heap, stored, run)));
}

export function runStoredCallbacks(m: Machine): void {
  for (const callee of [...m.run.handedOn]) attempt(m, () => m.call(callee, { ...positional(), more: unknown() }));
  for (const slot of [...m.run.outsideWrites.keys()]) runClosures(m, slot.value, SEARCH_DEPTH);
}
