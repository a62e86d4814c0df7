/** Shows what one request leaves in a shared object to the requests that read it. */
import { share } from '../interpreter/state/memory';
import { Slot } from '../interpreter/values/types';
import { type Deposit, includesAll } from './deposits';
import { summarise } from './summaries';

/** Writers of one place whose flows are listed. Later ones count only if they store something of a new form. */
const LISTED_WRITERS = 3;

function sameKeys(a: ReadonlySet<string>, b: ReadonlySet<string>): boolean {
  return a.size === b.size && includesAll(a, b);
}

function isSame(a: Deposit | undefined, b: Deposit | undefined): boolean {
  return a && b ? sameKeys(a.flows, b.flows) : a === b;
}

export function changedPlaces(before: ReadonlyMap<Slot, Deposit>, after: ReadonlyMap<Slot, Deposit>): Slot[] {
  return [...new Set([...before.keys(), ...after.keys()])].filter((slot) => !isSame(before.get(slot), after.get(slot)));
}

/** Writers are ordered, so that what readers see does not depend on who ran first. */
function visible(writers: ReadonlyMap<number, Deposit>): Deposit[] {
  const forms = new Set<string>();
  return [...writers]
    .sort(([a], [b]) => a - b)
    .flatMap(([, deposit], index) => {
      if (index >= LISTED_WRITERS && includesAll(forms, deposit.forms)) return [];
      for (const form of deposit.forms) forms.add(form);
      return deposit;
    });
}

function formsOf(deposits: readonly Deposit[]): Set<string> {
  return new Set(deposits.flatMap(({ forms }) => [...forms]));
}

export interface SharedChange {
  readonly slot: Slot;
  /** Whether only the ways by which the data came are new. A reader that it harmed nowhere is then still right. */
  readonly sameForms: boolean;
}

/** Each writer's current deposits. */
export class SharedState {
  private readonly writers = new Map<Slot, Map<number, Deposit>>();

  /** Replaces a writer's deposits, and tells what that changes for readers. */
  replace(writer: number, before: ReadonlyMap<Slot, Deposit>, after: ReadonlyMap<Slot, Deposit>): SharedChange[] {
    return changedPlaces(before, after).flatMap((slot) => this.update(slot, writer, after.get(slot)));
  }

  private update(slot: Slot, writer: number, deposit: Deposit | undefined): SharedChange[] {
    const writers = this.writers.get(slot) ?? new Map<number, Deposit>();
    const shown = visible(writers);
    if (deposit) writers.set(writer, deposit);
    else writers.delete(writer);
    this.writers.set(slot, writers);
    const now = visible(writers);
    if (now.length === shown.length && now.every((other, index) => other === shown[index])) return [];
    share(slot, now.length > 0 ? summarise(now.map(({ value }) => value)) : undefined);
    const [old, fresh] = [formsOf(shown), formsOf(now)];
    return [{ slot, sameForms: sameKeys(old, fresh) }];
  }
}
