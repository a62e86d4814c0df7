/** Shows what one request leaves in a shared object to the requests that read it. */
import { share } from '../interpreter/state/memory';
import type { Slot } from '../interpreter/values/types';
import { joinStores } from './stored-values';
import { includesAll, type Store } from './stores';

/** Writers of one place whose flows are listed. Later ones count only if they store something of a new form. */
const LISTED_WRITERS = 3;

function sameKeys(a: ReadonlySet<string>, b: ReadonlySet<string>): boolean {
  return a.size === b.size && includesAll(a, b);
}

function isSame(a: Store | undefined, b: Store | undefined): boolean {
  return a && b ? sameKeys(a.flows, b.flows) : a === b;
}

export function changedPlaces(before: ReadonlyMap<Slot, Store>, after: ReadonlyMap<Slot, Store>): Slot[] {
  return [...new Set([...before.keys(), ...after.keys()])].filter((slot) => !isSame(before.get(slot), after.get(slot)));
}

/** Writers are ordered, so that what readers see does not depend on who ran first. */
function visible(writers: ReadonlyMap<number, Store>): Store[] {
  const forms = new Set<string>();
  return [...writers]
    .sort(([a], [b]) => a - b)
    .flatMap(([, store], index) => {
      if (index >= LISTED_WRITERS && includesAll(forms, store.forms)) return [];
      for (const form of store.forms) forms.add(form);
      return store;
    });
}

function formsOf(stores: readonly Store[]): Set<string> {
  return new Set(stores.flatMap(({ forms }) => [...forms]));
}

export interface SharedChange {
  readonly slot: Slot;
  /** Whether only the paths by which the data came are new. A reader that it harmed nowhere is then still right. */
  readonly sameForms: boolean;
}

/** Each writer's current stores. */
export class SharedState {
  private readonly writers = new Map<Slot, Map<number, Store>>();

  /** Replaces a writer's stores, and tells what that changes for readers. */
  replace(writer: number, before: ReadonlyMap<Slot, Store>, after: ReadonlyMap<Slot, Store>): SharedChange[] {
    return changedPlaces(before, after).flatMap((slot) => this.update(slot, writer, after.get(slot)));
  }

  private update(slot: Slot, writer: number, store: Store | undefined): SharedChange[] {
    const writers = this.writers.get(slot) ?? new Map<number, Store>();
    const shown = visible(writers);
    if (store) writers.set(writer, store);
    else writers.delete(writer);
    this.writers.set(slot, writers);
    const now = visible(writers);
    if (now.length === shown.length && now.every((other, index) => other === shown[index])) return [];
    share(slot, now.length > 0 ? joinStores(now.map(({ value }) => value)) : undefined);
    const [old, fresh] = [formsOf(shown), formsOf(now)];
    return [{ slot, sameForms: sameKeys(old, fresh) }];
  }
}
