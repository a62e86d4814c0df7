/**
 * Notes where a request puts each input into a place that outlives it. That is a write to the place, or to one of the
 * request's objects that has escaped into it. A trace shows that write, and who can reach it is the flow's access.
 */
import { inputName, isOwnInput, type Origin, type Place } from '../../taint/origins';
import { here, type Machine } from '../machine';
import { hasOwnInput, ownOrigins } from '../values/options';
import { allEntries, contentValues, isContent, isTainted } from '../values/simple';
import type { Obj, Shown, Slot, Stored, Value } from '../values/types';

export interface Escape {
  readonly into: Slot;
  readonly origin: Origin;
  readonly place: Place;
}

/** The values that a write brings. */
function added(before: Stored | undefined, after: Stored): Value[] {
  if (after.kind === 'items' && before?.kind === 'items')
    return after.items.filter((item, at) => item !== before.items[at]).map(({ value }) => value);
  if (after.kind !== 'entries' || before?.kind !== 'entries') return isContent(after) ? contentValues(after) : [after];
  const known = new Map([...after.known].filter(([key, entry]) => entry !== before.known.get(key)));
  return allEntries({ ...after, known }).flatMap(({ key, value }) => [key, value]);
}

/** Whether it is the request's own input, or may come to hold some by a write that is not noted here. */
function isRequests(value: Value): boolean {
  if (value.kind === 'object') return value.holdsRequest || value.unknownParts?.region === 0;
  if (value.kind === 'unknown' && value.region === 0 && (value.fields ?? value.filled)) return true;
  if (value.kind === 'function') return value.closure.region === 0;
  return value.kind === 'native' || (isTainted(value) && hasOwnInput(value));
}

export class Escapes {
  readonly all: Escape[];
  /** The objects of other requests that this one has changed, each with the first write. */
  readonly changed: Map<Shown, Place>;
  /** The places that hold each of the request's objects, which goes by the time that its slots share. */
  private readonly holders: Map<number, readonly Slot[]>;

  /** The places in which it has left anything of its own: input, or what can reach some. */
  readonly reached: Set<Slot>;
  /** The names of its inputs that it has put into its objects after those had escaped. */
  readonly late: Set<string>;

  constructor(like?: Escapes) {
    this.late = new Set(like?.late);
    this.reached = new Set(like?.reached);
    this.all = [...(like?.all ?? [])];
    this.changed = new Map(like?.changed);
    this.holders = new Map(like?.holders);
  }

  /** To be called before the write. */
  note(m: Machine, slot: Slot, stored: Stored): void {
    const { shown } = slot;
    if (shown && !this.changed.has(shown)) this.changed.set(shown, here(m));
    const holders = slot.region === 0 ? this.holders.get(slot.born) : slot.unshared ? undefined : [slot];
    const places = shown ? [shown.place, ...(holders ?? [])] : holders;
    if (!places) return;
    const values = added(slot.value, stored);
    const known = this.all.length;
    for (const into of places) this.enter(m, into, [...values]);
    if (slot.region !== 0 || shown) return;
    for (const { origin } of this.all.slice(known)) if (isOwnInput(origin)) this.late.add(inputName(origin));
  }

  /** Whether it is another request's object, in a place that has nothing of this one. */
  isOthers({ content: { shown } }: Obj): boolean {
    return shown !== undefined && !this.reached.has(shown.place);
  }

  hasEscaped({ content }: Obj): boolean {
    return this.holders.has(content.born);
  }

  /** Those after the first `count`, without repeats. */
  since(count: number): Escape[] {
    const seen = new Map<Slot, Set<string>>();
    return this.all.slice(count).filter(({ into, origin }) => {
      const names = seen.get(into) ?? new Set<string>();
      seen.set(into, names);
      return names.size < names.add(inputName(origin)).size;
    });
  }

  /** The first write of each input to this place, by the input's name. */
  into(slot: Slot): Map<string, Place> {
    const writes = this.all.filter(({ into }) => into === slot).reverse();
    return new Map(writes.map(({ origin, place }) => [inputName(origin), place]));
  }

  private enter(m: Machine, into: Slot, values: Value[]): void {
    const origins = new Set<Origin>();
    for (const value of values) {
      if (value.kind === 'union') values.push(...value.options);
      else if (value.kind === 'bound') values.push(value.self);
      else if (isTainted(value)) for (const origin of ownOrigins(value)) origins.add(origin);
      if (isRequests(value)) this.reached.add(into);
      if (value.kind !== 'object' || value.region !== 0) continue;
      if (value.content.shown?.place === into) continue;
      const holders = this.holders.get(value.content.born) ?? [];
      if (holders.includes(into)) continue;
      this.holders.set(value.content.born, [...holders, into]);
      for (const { value: inner } of [value.content, ...(value.fields?.values() ?? [])])
        for (const part of inner ? added(undefined, inner) : []) values.push(part);
    }
    const place = here(m);
    for (const origin of origins) this.all.push({ into, origin, place });
  }
}
