/** Shows what one request leaves in a shared object to the requests that read it. */
import { share } from '../interpreter/state/memory';
import { Slot } from '../interpreter/values/types';
import { type Deposit, includesAll } from './deposits';
import { summarise } from './summaries';

/** Writers of one place whose flows are listed. Later ones count only if they store something of a new form. */
const LISTED_WRITERS = 3;

function isSame(a: Deposit | undefined, b: Deposit | undefined): boolean {
  return a && b ? a.flows.size === b.flows.size && includesAll(a.flows, b.flows) : a === b;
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

/** Each writer's current deposits. */
export class SharedState {
  private readonly writers = new Map<Slot, Map<number, Deposit>>();

  /** Replaces a writer's deposits, and returns the places whose readers must run again. */
  replace(writer: number, before: ReadonlyMap<Slot, Deposit>, after: ReadonlyMap<Slot, Deposit>): Slot[] {
    const places = [...new Set([...before.keys(), ...after.keys()])];
    return places.filter(
      (slot) => !isSame(before.get(slot), after.get(slot)) && this.update(slot, writer, after.get(slot)),
    );
  }

  /** Whether it changed what readers see. */
  private update(slot: Slot, writer: number, deposit: Deposit | undefined): boolean {
    const writers = this.writers.get(slot) ?? new Map<number, Deposit>();
    const shown = visible(writers);
    if (deposit) writers.set(writer, deposit);
    else writers.delete(writer);
    this.writers.set(slot, writers);
    const now = visible(writers);
    if (now.length === shown.length && now.every((other, index) => other === shown[index])) return false;
    share(slot, now.length > 0 ? summarise(now.map(({ value }) => value)) : undefined);
    return true;
  }
}
