/** The writes of one run, and what tells one write from another. */
import { createHash } from 'node:crypto';
import { Slot } from '../../interpreter/values/types';
import { memoized } from '../../taint/memoized';
import { callsOf, type Hop, type Origin, originKey } from '../../taint/origins';
import { storedFactsKey } from './contents';
import { holesOf, type Write } from './forms';

/** What one run leaves in one place, by all that tells one write from another. */
export type Writes = Map<Slot, Map<string, Write>>;

export const formKey = memoized(
  (write: Write): string => `${write.position.key} ${write.layout} ${holesOf(write).map(storedFactsKey).join()}`,
);

export function originsOf(write: Write): Origin[] {
  return holesOf(write).flatMap(({ origins }) => origins);
}

function digest(text: string): string {
  return createHash('sha1').update(text).digest('base64');
}

/** A way is a few thousand characters long, and a request can leave one input at thousands of positions. */
const wayKey = memoized((origin: Origin) => digest(originKey(origin)));
const waysKey = memoized((origins: readonly Origin[]) => digest(origins.map(wayKey).join()));

export function addWrite(writes: Writes, write: Write): void {
  const key = [formKey(write), ...holesOf(write).map(({ origins }) => waysKey(origins))].join(' ');
  writes.set(write.slot, (writes.get(write.slot) ?? new Map<string, Write>()).set(key, write));
}

export function addWrites(sum: Writes, more: Writes): Writes {
  for (const [slot, writes] of more) sum.set(slot, new Map([...(sum.get(slot) ?? []), ...writes]));
  return sum;
}

/** Those of a run that was shown others' data. */
export function prompted(writes: Writes): Writes {
  const mark = (all: Map<string, Write>): Map<string, Write> =>
    new Map([...all].map(([key, write]) => [key, { ...write, prompted: true }]));
  return new Map([...writes].map(([slot, all]) => [slot, mark(all)]));
}

/** The same for writes that show the same form for the same reason: a request's own input, or the same other forms. */
export function reasonKey(write: Write): string {
  return [formKey(write), write.prompted, ...new Set(originsOf(write).map(({ source }) => source.stored?.form))].join();
}

/** What a trace would say of it, beyond the places in its key. */
const toldKey = memoized(({ source, hop }: Origin): string => {
  const told: unknown[] = [source.indirect];
  const noteCalls = ({ stack }: Pick<Hop, 'stack'>): void =>
    callsOf(stack).forEach(({ callee, guessed }) => told.push(callee, guessed));
  noteCalls(source);
  for (let step = hop; step; step = step.previous) {
    told.push(step.message);
    noteCalls(step);
  }
  return told.join();
});

export function sameWrites(before: ReadonlyMap<string, Write>, now: ReadonlyMap<string, Write> | undefined): boolean {
  const told = (write: Write): string => [write.prompted, ...originsOf(write).map(toldKey)].join();
  if (before.size !== now?.size) return false;
  return [...before].every(([key, write]) => {
    const other = now.get(key);
    return other !== undefined && told(write) === told(other);
  });
}

/** For each reason, the first round in which any of these was written for it. */
export function firstRounds(all: Iterable<Map<string, Write>>): Map<string, number> {
  const rounds = new Map<string, number>();
  for (const writes of all)
    for (const write of writes.values()) {
      const reason = reasonKey(write);
      rounds.set(reason, Math.min(rounds.get(reason) ?? Infinity, write.round ?? 0));
    }
  return rounds;
}
