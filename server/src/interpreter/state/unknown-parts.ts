/** Attributes and items of values whose type is not known. */
import { facts, type Facts, harmless, Mark } from '../../taint/facts';
import { newHole } from '../../taint/hole';
import { piece } from '../../taint/transfers';
import { inRequest, type Machine } from '../machine';
import { joinStored } from '../values/contents';
import { ABSENT } from '../values/simple';
import { ANY_KEY, type Obj, Slot, Unknown, type Value } from '../values/types';
import { join, joinAll, mapOptions } from '../values/unions';
import { read } from './memory';

const ANY_VALUE = '[value]';
/** For a value from start-up: all that requests have put under keys that are known. */
const SOME_KEY = '*]';
/** The key for attributes whose name is not known. */
export const ANY_ATTRIBUTE = '.*';

/** Longer access paths name nothing that a model or a configured rule could mean. */
const MAX_NAME_LENGTH = 160;

/** What is inside a value has at most its alphabet; no other test of the whole says anything of a part. */
function inner(known: Facts): Facts {
  if (harmless(known)) return piece(known);
  return facts({
    chars: known.chars,
    first: known.chars,
    marks: (known.marks & (Mark.Vetted | Mark.Flat)) | (known.marks & Mark.Flat ? Mark.Text : 0),
    safeFor: known.safeFor,
  });
}

/** What `key` (`.name`, `['key`) gives before the code has written it. The same key gives the same value. */
export function child(parent: Unknown, key: string): Unknown {
  let value = parent.children?.get(key);
  if (value) return value;
  const attribute = key.startsWith('.');
  const label = attribute || key.startsWith("['") ? key.slice(attribute ? 1 : 2) : parent.hole.label;
  const hole = parent.hole.tainted ? parent.hole.derive(key, inner) : newHole(undefined, undefined, label);
  const name = attribute && parent.name && parent.name.length < MAX_NAME_LENGTH ? parent.name + key : undefined;
  value = new Unknown(hole, name, parent.region);
  value.foreign = parent.foreign;
  value.sharedItem = parent.sharedItem;
  if (parent.summary) {
    value.summary = child(parent.summary, key);
    value.fields = value.summary.fields ??= new Map();
  }
  if (attribute) value.parent = { value: parent, attribute: key.slice(1) };
  if (parent.region === 0) value.within = { value: parent, key };
  (parent.children ??= new Map()).set(key, value);
  return value;
}

export function partSlot(parent: Unknown, key: string): Slot {
  let slot = parent.fields?.get(key);
  if (!slot) {
    slot = new Slot(parent.region, key === ANY_KEY || key === SOME_KEY ? '' : key.replace(/^[.?]|^\['/, ''), 0);
    slot.members = parent.fields?.get(ANY_KEY)?.members;
    (parent.fields ??= new Map()).set(key, slot);
  }
  return slot;
}

function written(m: Machine, parent: Unknown, key: string): Value | undefined {
  // Another request may write to what start-up made, so the slot must exist for the read to be recorded.
  const slot = parent.region === 0 ? parent.fields?.get(key) : partSlot(parent, key);
  return slot && read(m, slot);
}

/** `iterated` tells the keys or items that a loop sees from the values that an unknown key finds. */
export function readPart(m: Machine, parent: Unknown, key: string, iterated = false): Value {
  const original = child(parent, key === ANY_KEY && !iterated ? ANY_VALUE : key);
  const restore = (value: Value | undefined): Value =>
    value ? mapOptions(value, (option) => (option === ABSENT ? original : option)) : original;
  if (key !== ANY_KEY) {
    const [own, any] = [written(m, parent, key), written(m, parent, key.startsWith('.') ? ANY_ATTRIBUTE : ANY_KEY)];
    return own || !any ? restore(own) : join(original, restore(any));
  }
  // A key that no request has set yet has no slot, so it is this one that tells the reader of it.
  const keyed = written(m, parent, SOME_KEY);
  const keys = [...(parent.fields ?? [])].flatMap(([name, slot]) => (name.startsWith('[') && slot.value ? [name] : []));
  const values = [...new Set([ANY_KEY, ...keys.sort()])].map((name) => written(m, parent, name));
  return joinAll([original, ...[...values, keyed].map(restore)]);
}

/** Lets it be found from the values that it lies in, without a search of all that has been read of them. */
export function noteFilled(part: Unknown): void {
  const { within, summary } = part;
  if (summary) noteFilled(summary);
  if (!within || within.value.filled?.has(within.key)) return;
  (within.value.filled ??= new Map()).set(within.key, part);
  noteFilled(within.value);
}

/** The slots that the code has set in it, however deep. */
export function slotsIn({ fields, filled }: Unknown): Slot[] {
  return [...(fields?.values() ?? []), ...[...(filled?.values() ?? [])].flatMap(slotsIn)];
}

export function isFilled(part: Unknown): boolean {
  return part.changed || (part.filled !== undefined && [...part.filled.values()].some(isFilled));
}

export function writePart(m: Machine, parent: Unknown, key: string, value: Value): void {
  noteFilled(parent);
  const before = key === ANY_KEY || key === ANY_ATTRIBUTE ? written(m, parent, key) : undefined;
  m.heap.write(partSlot(parent, key), before ? join(before, value) : value);
  if (parent.region === 0 || key === ANY_KEY || !key.startsWith('[') || !inRequest(m)) return;
  const keyed = partSlot(parent, SOME_KEY);
  m.heap.write(keyed, keyed.value ? joinStored(keyed.value, value) : value);
}

/** Stands in for the attributes and items of an object that nothing known defines. */
export function unknownParts(object: Obj): Unknown {
  const unresolved = object.cls
    ? object.cls.mro.find((base) => typeof base === 'string' && !base.startsWith('builtins.'))
    : object.type;
  return (object.unknownParts ??= new Unknown(
    undefined,
    object.holdsRequest || typeof unresolved !== 'string' ? undefined : unresolved,
    object.region,
  ));
}
