/** Does what a summary tells, for another call. */
import { mayRaise } from '../evaluation/raising';
import type { Machine } from '../machine';
import { items, joinStored } from '../values/contents';
import { covers } from '../values/convergence';
import { NEVER } from '../values/simple';
import { Slot, type Stored, tick, type Value } from '../values/types';
import type { Context } from './contexts';
import { Copier } from './copier';
import type { Exit, Summary } from './recording';
import { type Mismatch, Substitution } from './substitution';

export class Replay {
  private readonly copier: Copier;
  readonly substitution: Substitution;

  /** `mismatch` is for a summary whose context does not include this one. */
  constructor(
    private readonly m: Machine,
    private readonly summary: Summary,
    private readonly context: Context,
    mismatch?: Mismatch,
  ) {
    this.substitution = new Substitution(summary.context, context, mismatch);
    this.copier = this.newCopier();
  }

  private newCopier(): Copier {
    const [copier, old, now] = [new Copier(this.summary, this.substitution), this.summary.context, this.context];
    for (const unknown of now.unknowns) if (old.unknowns.has(unknown)) copier.replaceParts(unknown, () => unknown);
    for (const [index, object] of old.objects.entries()) copier.replace(object, now.objects[index] ?? object);
    for (const [name, unknown] of old.passedUnknowns) {
      const other = now.passedUnknowns.get(name);
      if (other) copier.replaceParts(unknown, () => other);
    }
    return copier;
  }

  /** Whether every write of untrusted data has a place in this call. */
  fits(): boolean {
    const { returns, raises } = this.summary;
    return [returns ?? [], raises]
      .flat()
      .every(({ fills, isBound }) => !isBound && fills.every((slot) => this.copier.slots.has(slot)));
  }

  /** Whether all its checks carry over. */
  keepsChecks(): boolean {
    return !this.summary.returnsTest || this.substitution.keepsTests;
  }

  /** Only where the two contexts are `equal` does a write replace what is there. */
  run(equal: boolean): Value {
    const { m, summary, copier } = this;
    const { heap, run } = m;
    mayRaise(m);
    heap.lastSkipped = tick();
    for (const flow of summary.flows) run.flows.push(...this.substitution.flows(flow));
    for (const escape of summary.escapes) run.escapes.all.push(...this.substitution.escapes(escape));
    for (const name of summary.asked) run.asked?.add(name);
    for (const read of summary.reads) if (read instanceof Slot) run.sharedReads.add(read);
    m.host.recording(new Set(summary.reads), () => undefined);
    for (const exit of m.catcher ? summary.raises : []) {
      const mark = heap.mark();
      mayRaise(m, this.leave(exit, this.newCopier(), false));
      heap.undo(mark);
    }
    const result = summary.returns ? this.leave(summary.returns, copier, equal) : NEVER;
    const mark = heap.mark();
    if (!heap.assume(this.substitution.guard(summary.guard))) heap.undo(mark);
    heap.dead = !summary.returns;
    return result;
  }

  private leave({ writes, value: result }: Exit, copier: Copier, equal: boolean): Value {
    const { heap } = this.m;
    for (const { slot: old, value: stored, appends, partly } of writes) {
      const own = copier.slots.get(old)?.();
      const [slot, value] = [
        own ?? (old.region === 0 && !old.shown ? undefined : old),
        stored && copier.stored(stored),
      ];
      if (!slot) continue;
      const write = (now: Stored | undefined): void => heap.write(slot, now, partly ? slot.written : undefined);
      if (appends && slot.value?.kind === 'items' && value?.kind === 'items')
        write(items([...slot.value.items, ...value.items]));
      else if (own && equal) write(value);
      else if (value && !(slot.value && covers(slot.value, value)))
        write(slot.value ? joinStored(slot.value, value) : value);
    }
    return copier.value(result);
  }
}
