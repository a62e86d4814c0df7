/** Writes down what a call did, and does it again for another call. */
import type { Dependency } from '../../project/dependencies';
import type { TaintFlow } from '../../taint/flow';
import { callsOf, inputName, siteKey } from '../../taint/origins';
import { mayRaise } from '../evaluation/raising';
import type { Machine } from '../machine';
import type { Escape } from '../state/escapes';
import { partSlot } from '../state/unknown-parts';
import { items, joinStored, mapContent } from '../values/contents';
import { addedInput, covers } from '../values/convergence';
import { guardedOptions } from '../values/options';
import { frozenText, isContent, isTainted, NEVER, UNGUARDED } from '../values/simple';
import { type Guard, Obj, Scope, Slot, type Stored, type Str, tick, type Unknown, type Value } from '../values/types';
import { under, unionOf } from '../values/unions';
import type { Context, Holder } from './contexts';
import { Substitution } from './substitution';

interface Write {
  readonly slot: Slot;
  readonly value: Stored | undefined;
  /** Whether `value` holds only the items that were appended. */
  readonly appends: boolean;
}

/** What one call did in one context. */
export interface Summary {
  readonly context: Context;
  readonly began: number;
  /** Undefined if it never returns. */
  readonly result: Value | undefined;
  /** To the slots that were there before it. */
  readonly writes: readonly Write[];
  /** Those of the request's own slots into which it put untrusted data. */
  readonly fills: readonly Slot[];
  readonly flows: readonly TaintFlow[];
  readonly escapes: readonly Escape[];
  /** What its checks have established when it returns. */
  readonly guard: Guard;
  /** Whether it hands out a test of input, which cannot be made to speak of other input. */
  readonly returnsTest: boolean;
  /** The code, answers and shared slots that it read, and what it asked of the handler. */
  readonly reads: ReadonlySet<Dependency>;
  readonly asked: ReadonlySet<string>;
}

/** What becomes of untrusted texts and guards in a copy. */
interface Texts {
  /** `guard` held where the text was made. */
  text(value: Str | Unknown, guard: Guard): Value;
  guard(guard: Guard): Guard;
}

const UNCHANGED: Texts = { text: (value) => value, guard: (guard) => guard };

/** A coarse summary keeps what is known of a text, as it is not replayed for the same one. */
function freezing({ heap }: Machine): Texts {
  const text = (value: Str | Unknown, guard: Guard): Value => {
    const mark = heap.mark();
    const copy = heap.assume(guard) ? frozenText(value) : NEVER;
    heap.undo(mark);
    return copy;
  };
  return { ...UNCHANGED, text };
}

/** Copies the objects that a call made, and puts another caller's in place of its caller's. */
class Copier {
  readonly slots = new Map<Slot, () => Slot>();
  private readonly copies = new Map<Holder, Holder>();

  sawTest = false;

  constructor(
    private readonly began: number,
    private readonly texts: Texts,
  ) {}

  replace(old: Holder, now: Holder): void {
    this.copies.set(old, now);
    if (old instanceof Obj && now instanceof Obj) this.slots.set(old.content, () => now.content);
    for (const [name, slot] of (old instanceof Scope ? old.slots : old.fields) ?? [])
      this.slots.set(slot, () =>
        now instanceof Scope ? now.slot(name) : now instanceof Obj ? now.field(name) : partSlot(now, name),
      );
  }

  stored(stored: Stored): Stored {
    return isContent(stored) ? mapContent(stored, (value) => this.value(value)) : this.value(stored);
  }

  value(value: Value, held = UNGUARDED): Value {
    // A union of its own, since a test narrows one for all who hold it.
    if (value.kind === 'union')
      return unionOf(
        guardedOptions(value).flatMap(({ value: option, guard }) =>
          under(this.value(option, guard), this.texts.guard(guard)),
        ),
      );
    this.sawTest ||= value.kind === 'test' && value.origins.length > 0;
    if ((value.kind === 'str' || (value.kind === 'unknown' && !this.copies.has(value))) && isTainted(value))
      return this.texts.text(value, held);
    if (value.kind !== 'object' && value.kind !== 'unknown') return value;
    const known = this.copies.get(value);
    if (known && !(known instanceof Scope)) return known;
    return value.kind === 'object' && value.region === 0 && value.content.born > this.began ? this.copy(value) : value;
  }

  private copy(object: Obj): Obj {
    const { type, cls, site, unbuilt, holdsRequest } = object;
    const copy = Object.assign(new Obj(0, type, cls), { site, unbuilt, holdsRequest });
    this.copies.set(object, copy);
    copy.content.value = this.stored(object.content.value ?? object);
    for (const [name, { value }] of object.fields ?? []) copy.field(name).value = value && this.stored(value);
    return copy;
  }
}

function writeOf(slot: Slot, before: Stored | undefined, copier: Copier): Write {
  const { value } = slot;
  const appends =
    before?.kind === 'items' &&
    value?.kind === 'items' &&
    before.items.every((item, index) => item.value === value.items[index]?.value);
  return {
    slot,
    appends,
    value: value && copier.stored(appends ? items(value.items.slice(before.items.length)) : value),
  };
}

/** One flow for each sink, input and verdict, and each call by which the summarised one sets out. Their number would double with every level. */
function distinctTraces(flows: readonly TaintFlow[], { stack }: Context): TaintFlow[] {
  const kept = new Map<string, TaintFlow>();
  for (const flow of flows) {
    const { sink, origin, verdict } = flow;
    const first = callsOf(sink.stack)[stack?.depth ?? 0];
    const key = [
      siteKey(sink.site),
      sink.kind.what,
      first && siteKey(first.site),
      inputName(origin),
      origin.source.stored?.form,
      [origin.uncertain, origin.merged, sink.stack?.doubtful, verdict.weak, verdict.doubt],
    ].join();
    if (!kept.has(key)) kept.set(key, flow);
  }
  return [...kept.values()];
}

/** Runs a call. Its summary has objects of its own, which nothing that the caller does afterwards can change. */
export function record(m: Machine, context: Context, call: () => Value): { result: Value; summary: Summary } {
  const { heap, run } = m;
  const [mark, began, found, outer] = [heap.mark(), tick(), run.flows.length, run.asked];
  const [reads, asked] = [new Set<Dependency>(), new Set<string>()];
  const [{ sharedReads }, escaped] = [run, run.escapes.all.length];
  run.asked = asked;
  run.sharedReads = new Set();
  const result = m.host.recording(reads, call);
  for (const slot of run.sharedReads) for (const all of [reads, sharedReads]) all.add(slot);
  run.sharedReads = sharedReads;
  run.asked = outer;
  for (const name of asked) outer?.add(name);
  const written = heap.dead
    ? []
    : [...heap.overwritten(mark)].filter(([slot]) => slot.born < began && !slot.scope?.closed);
  const copier = new Copier(began, context.coarse ? freezing(m) : UNCHANGED);
  const summary = {
    context,
    began,
    result: heap.dead ? undefined : copier.value(result),
    writes: written.map(([slot, before]) => writeOf(slot, before, copier)),
    fills: written.flatMap(([slot, before]) =>
      slot.region === 0 && slot.born > 0 && addedInput(before, slot.value) ? slot : [],
    ),
    flows: distinctTraces(run.flows.slice(found), context),
    escapes: run.escapes.since(escaped),
    guard: heap.dead ? UNGUARDED : { holes: heap.since(mark).holes, unions: UNGUARDED.unions },
    returnsTest: copier.sawTest,
    reads,
    asked,
  };
  return { result, summary };
}

export class Replay {
  private readonly copier: Copier;
  readonly substitution: Substitution;

  /** `anyhow` is for a summary whose context does not include this one. */
  constructor(
    private readonly m: Machine,
    private readonly summary: Summary,
    context: Context,
    anyhow = false,
  ) {
    const { objects } = context;
    this.substitution = new Substitution(summary.context, context, anyhow);
    this.copier = new Copier(summary.began, this.substitution);
    for (const [index, old] of summary.context.objects.entries()) this.copier.replace(old, objects[index] ?? old);
  }

  /** Whether every write of untrusted data has a place in this call. */
  fits(): boolean {
    return this.summary.fills.every((slot) => this.copier.slots.has(slot));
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
    for (const flow of summary.flows) run.flows.push(...this.substitution.flows(flow));
    for (const escape of summary.escapes) run.escapes.all.push(...this.substitution.escapes(escape));
    for (const name of summary.asked) run.asked?.add(name);
    for (const read of summary.reads) if (read instanceof Slot) run.sharedReads.add(read);
    m.host.recording(new Set(summary.reads), () => undefined);
    for (const { slot: old, value: stored, appends } of summary.writes) {
      const own = copier.slots.get(old)?.();
      const [slot, value] = [own ?? (old.region === 0 ? undefined : old), stored && copier.stored(stored)];
      if (!slot) continue;
      if (appends && slot.value?.kind === 'items' && value?.kind === 'items')
        heap.write(slot, items([...slot.value.items, ...value.items]));
      else if (own && equal) heap.write(slot, value);
      else if (value && !(slot.value && covers(slot.value, value)))
        heap.write(slot, slot.value ? joinStored(slot.value, value) : value);
    }
    const mark = heap.mark();
    if (!heap.assume(this.substitution.guard(summary.guard))) heap.undo(mark);
    heap.dead = !summary.result;
    return summary.result ? copier.value(summary.result) : NEVER;
  }
}
