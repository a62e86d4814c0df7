/** Writes down what a call did, as its summary. */
import type { Dependency } from '../../project/dependencies';
import type { TaintFlow } from '../../taint/flow';
import { callsOf, inputName, siteKey } from '../../taint/origins';
import type { Machine } from '../machine';
import type { Escape } from '../state/escapes';
import { findInputs } from '../state/inputs';
import type { Path } from '../state/merging';
import { slotsIn } from '../state/unknown-parts';
import { items } from '../values/contents';
import { addedInput } from '../values/convergence';
import { options } from '../values/options';
import { frozenText, isContent, NEVER, UNGUARDED } from '../values/simple';
import { type Guard, Obj, Slot, type Stored, type Str, tick, type Unknown, type Value } from '../values/types';
import type { Context } from './contexts';
import { type Beginning, Copier, type Texts, UNCHANGED } from './copier';

interface Write {
  readonly slot: Slot;
  readonly value: Stored | undefined;
  /** Whether `value` holds only the items that were appended. */
  readonly appends: boolean;
  /** Whether some paths leave there what other requests have stored. */
  readonly partly: boolean;
}

/** One way out of a call. */
export interface Exit {
  /** What it returns or raises. */
  readonly value: Value;
  /** To the slots that were there before it. */
  readonly writes: readonly Write[];
  /** Those of the request's own slots into which it put untrusted data. */
  readonly fills: readonly Slot[];
  /** Whether it hands out a model's function, which may hold the first caller's objects. */
  readonly isBound: boolean;
}

/** What one call did in one context. */
export interface Summary extends Beginning {
  readonly context: Context;
  /** Undefined if it never returns. */
  readonly returns: Exit | undefined;
  /** Those by an exception that bring untrusted data, in it or in what they have written. */
  readonly raises: readonly Exit[];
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

/** What a model's value holds cannot be seen. */
function addsNative(before: Stored | undefined, after: Stored | undefined): boolean {
  const natives = (stored: Stored | undefined): Value[] =>
    stored && !isContent(stored) ? options(stored).filter(({ kind }) => kind === 'native') : [];
  return natives(after).some((native) => !natives(before).includes(native));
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
    partly: slot.region !== 0 && slot.written <= 0,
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

/** Writes down the ways out of a running call. */
class Exits {
  sawTest = false;
  /** The slots of the unknown values that it was given. */
  private readonly parts: ReadonlySet<Slot>;
  /** The slots that the current path has written, with what they held before the call. */
  private readonly before: ReadonlyMap<Slot, Stored | undefined>;

  /** `mark` is the state in which the call began. */
  constructor(
    private readonly m: Machine,
    private readonly context: Context,
    private readonly start: Beginning,
    mark: number,
  ) {
    this.before = m.heap.overwritten(mark);
    const ofObjects = context.objects.flatMap((object) => (object instanceof Obj && object.unknownParts) || []);
    this.parts = new Set([...start.unknowns, ...ofObjects].flatMap(slotsIn));
  }

  /** The one by which the current path leaves. */
  current(value: Value, written = this.before): Exit {
    const copier = new Copier(this.start, this.context.coarse ? freezing(this.m) : UNCHANGED);
    const older = [...written].filter(([slot]) => this.isOlder(slot));
    const exit = {
      value: copier.value(value),
      writes: older.map(([slot, before]) => writeOf(slot, before, copier)),
      fills: older.flatMap(([slot, before]) => (this.isFilled(slot, before, slot.value) ? slot : [])),
    };
    this.sawTest ||= copier.sawTest;
    return { ...exit, isBound: copier.sawCallable && this.context.objects.length > 0 };
  }

  /** Undefined if it brings nothing that the caller did not have. */
  raised({ result, delta }: Path): Exit | undefined {
    const { m, before } = this;
    const { dead } = m.heap;
    const written = new Map<Slot, Stored | undefined>();
    for (const [slot, value] of delta.slots) {
      const old = before.has(slot) ? before.get(slot) : slot.value;
      if (value !== old && this.isOlder(slot) && this.isFilled(slot, old, value)) written.set(slot, old);
    }
    if (written.size === 0 && result.kind === 'unknown' && !result.hole.tainted) return undefined;
    const end = m.heap.mark();
    m.heap.dead = false;
    m.heap.apply(delta);
    const exit = written.size > 0 || findInputs(m, result).length > 0 ? this.current(result, written) : undefined;
    m.heap.undo(end);
    m.heap.dead = dead;
    return exit;
  }

  private isOlder(slot: Slot): boolean {
    return slot.born < this.start.began && !slot.scope?.closed;
  }

  private isFilled(slot: Slot, before: Stored | undefined, after: Stored | undefined): boolean {
    if (slot.region !== 0 || slot.shown || !(slot.born > 0 || this.parts.has(slot))) return false;
    return addsNative(before, after) || addedInput(before, after) !== undefined;
  }
}

/** Runs a call. Its summary has objects of its own, which nothing that the caller does afterwards can change. */
export function record(m: Machine, context: Context, call: () => Value): { result: Value; summary: Summary } {
  const { heap, run, catcher } = m;
  const [mark, began, found, outer] = [heap.mark(), tick(), run.flows.length, run.asked];
  const [reads, asked] = [new Set<Dependency>(), new Set<string>()];
  const [{ sharedReads }, escaped, caught] = [run, run.escapes.all.length, catcher?.raised.size ?? 0];
  run.asked = asked;
  run.sharedReads = new Set();
  const result = m.host.recording(reads, call);
  for (const slot of run.sharedReads) for (const all of [reads, sharedReads]) all.add(slot);
  run.sharedReads = sharedReads;
  run.asked = outer;
  for (const name of asked) outer?.add(name);
  const start = { began, unknowns: context.unknowns };
  const exits = new Exits(m, context, start, mark);
  const summary = {
    ...start,
    context,
    returns: heap.dead ? undefined : exits.current(result),
    returnsTest: exits.sawTest,
    raises: (catcher?.raised.after(caught) ?? []).flatMap((path) => exits.raised(path) ?? []),
    flows: distinctTraces(run.flows.slice(found), context),
    escapes: run.escapes.since(escaped),
    guard: heap.dead ? UNGUARDED : { holes: heap.since(mark).holes, unions: UNGUARDED.unions },
    reads,
    asked,
  };
  return { result, summary };
}
