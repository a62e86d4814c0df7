/** Places outside the process, such as a column of a database. A request's writes are seen only through the join of all. */
import { inRequest, type Machine } from '../machine';
import { joinStored } from '../values/contents';
import { frozenText, isContent } from '../values/simple';
import { Slot, type Value } from '../values/types';
import { joinAll } from '../values/unions';
import { visitOptions } from './forks';

export interface ExternalPlace {
  /** Equal for all reads and writes of one place. */
  readonly key: string;
  /** Completes "It is stored in". */
  readonly name: string;
}

const EXTERNAL_REGION = -1;

export function isExternal(slot: Slot): boolean {
  return slot.region === EXTERNAL_REGION;
}

export function followsStoredData(m: Machine): boolean {
  return m.host.followsStoredData && inRequest(m);
}

function slotOf(m: Machine, { key, name }: ExternalPlace): Slot {
  let slot = m.externalPlaces.get(key);
  if (!slot) m.externalPlaces.set(key, (slot = new Slot(EXTERNAL_REGION, name, 0)));
  return slot;
}

/** Adds to what the request leaves in a place. Only the untrusted part is kept, in containers and objects too. */
export function writeExternal(m: Machine, place: ExternalPlace, value: Value): void {
  if (!followsStoredData(m)) return;
  const [slot, written] = [slotOf(m, place), new Array<Value>()];
  // A check that comes after the write says nothing of what was written.
  visitOptions(m.heap, value, (option) => written.push(frozenText(option)));
  const sum = joinAll(written);
  m.heap.write(slot, slot.value ? joinStored(slot.value, sum) : sum);
}

/** The untrusted data that any request has left in a place, this one's entry point included. */
export function readExternal(m: Machine, place: ExternalPlace): Value | undefined {
  if (!followsStoredData(m)) return undefined;
  const slot = slotOf(m, place);
  m.run.sharedReads.add(slot);
  return m.run.seesOthers && !isContent(slot.shared) ? slot.shared : undefined;
}
