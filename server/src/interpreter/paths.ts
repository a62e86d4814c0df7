/** Forks and joins. */
import { type Condition, either, equivalent } from '../taint/conditions';
import type { Identity } from '../taint/hole';
import { ABSENT, isTainted, NEVER, NONE, NOTHING_GIVEN } from './constants';
import { isContent, joinContents, mapContent } from './contents';
import { bothGiven, eitherChoice, holesOnly, isEmpty, sameChoice } from './given';
import type { Delta, Heap } from './heap';
import { type Option, under, unionOf } from './unions';
import type { Choice, Entries, Given, Items, Slot, Stored, Union, Value } from './values';

interface Path {
  readonly delta: Delta;
  readonly result: Value;
}

/** A path with what holds on it and no longer after the join. */
interface Arrival extends Path {
  readonly given: Given;
}

function joinConditions(paths: readonly Path[]): Map<Identity, Condition> {
  const joined = new Map<Identity, Condition>();
  for (const { delta } of paths) {
    for (const identity of delta.holes.keys()) {
      if (joined.has(identity)) continue;
      const sum = paths.map((path) => path.delta.holes.get(identity) ?? identity.condition).reduce(either);
      joined.set(identity, equivalent(sum, identity.condition) ? identity.condition : sum);
    }
  }
  return joined;
}

function arrive(path: Path, joined: ReadonlyMap<Identity, Condition>, all: readonly Path[]): Arrival {
  const { delta } = path;
  if (isEmpty(delta)) return { ...path, given: NOTHING_GIVEN };
  const holes = [...delta.holes].filter(([identity, own]) => !equivalent(own, joined.get(identity) ?? own));
  const unions = [...delta.unions]
    .filter(
      ([union, own]) =>
        union.tainted && own !== union.choice && all.some((other) => other.delta.unions.get(union) !== own),
    )
    .map(([union, own]): [Union, Choice] => [union, own.map((given) => given && holesOnly(given))]);
  return {
    ...path,
    given: holes.length + unions.length === 0 ? NOTHING_GIVEN : { holes: new Map(holes), unions: new Map(unions) },
  };
}

function joinChoices(arrivals: readonly Arrival[]): Map<Union, Choice> {
  const joined = new Map<Union, Choice>();
  for (const { delta } of arrivals) {
    for (const [union, own] of delta.unions) {
      if (joined.has(union)) continue;
      const choices = arrivals.map((arrival) => arrival.delta.unions.get(union) ?? union.choice);
      if (choices.every((choice) => choice === own)) joined.set(union, own);
      else if (choices.includes(union.choice)) joined.set(union, union.choice);
      else {
        const sum = choices
          .map((choice, index) => {
            const path = holesOnly(arrivals[index]?.given ?? NOTHING_GIVEN);
            return isEmpty(path) ? choice : choice.map((given) => given && bothGiven(given, path));
          })
          .reduce(eitherChoice);
        joined.set(union, sameChoice(sum, union.choice) ? union.choice : sum);
      }
    }
  }
  return joined;
}

function optionsOn({ delta, given }: Arrival, value: Value): Option[] {
  return under(value, given, value.kind === 'union' ? delta.unions.get(value) : undefined);
}

/** Items that a guard let in remember it. */
function contentOn(arrival: Arrival, content: Items | Entries, before: Stored | undefined): Items | Entries {
  if (isEmpty(arrival.given) || content === before) return content;
  const old = before?.kind === 'items' ? new Set(before.items.map((item) => item.value)) : undefined;
  return mapContent(content, (value) =>
    isTainted(value) && !old?.has(value) ? unionOf(optionsOn(arrival, value)) : value,
  );
}

function joinSlot(slot: Slot, arrivals: readonly Arrival[], repeats: boolean): Stored | undefined {
  const values = arrivals.map(({ delta }) => {
    const value = delta.slots.has(slot) ? delta.slots.get(slot) : slot.value;
    if (value !== undefined || !slot.owner) return value;
    return slot.owner.value !== undefined || delta.slots.has(slot.owner) ? ABSENT : undefined;
  });
  const some = values.find((value) => value !== undefined);
  if (some === undefined || values.every((value) => value === some)) return some;
  const alone = values.every((value) => value === undefined || value === some);
  if (alone && !isContent(some) && !isTainted(some) && some.kind !== 'native') return some;
  let content: Items | Entries | undefined;
  const options: Option[] = [];
  for (const [index, arrival] of arrivals.entries()) {
    const value = values[index];
    if (isContent(value)) {
      const own = contentOn(arrival, value, slot.value);
      content = content ? joinContents(content, own, repeats) : own;
    } else if (value) options.push(...optionsOn(arrival, value));
  }
  return content ?? unionOf(options);
}

/** Paths that leave one point and meet at another. */
export class Paths {
  private paths: Path[] = [];

  constructor(
    private readonly heap: Heap,
    readonly mark = heap.mark(),
  ) {}

  get size(): number {
    return this.paths.length;
  }

  /** Notes the current path, if it is alive. */
  add(result: Value = NONE): void {
    if (!this.heap.dead) this.paths.push({ delta: this.heap.since(this.mark), result });
  }

  /** Notes the current path and ends it. */
  leave(result: Value = NONE): void {
    this.add(result);
    this.heap.dead = true;
  }

  /** Moves the paths whose result `certain` accepts to a new set, and copies those that `possible` accepts. */
  take(possible: (result: Value) => boolean, certain: (result: Value) => boolean): Paths {
    const taken = new Paths(this.heap, this.mark);
    taken.paths = this.paths.filter((path) => possible(path.result));
    this.paths = this.paths.filter((path) => !certain(path.result));
    return taken;
  }

  /** Moves the paths with the first one's result to a new set. */
  takeAlike(): Paths {
    const [first] = this.paths;
    const alike = (result: Value): boolean => result === first?.result;
    return this.take(alike, alike);
  }

  /** Continues with the current path and the noted ones. */
  rejoin(result: Value = NONE, repeats = false): Value {
    if (this.paths.length === 0) return this.heap.dead ? NEVER : result;
    this.add(result);
    return this.resume(repeats);
  }

  /** Drops the current path and continues with the noted ones. */
  resume(repeats = false): Value {
    const { heap, paths } = this;
    const [first] = paths;
    heap.dead = !first;
    if (!first) return NEVER;
    this.paths = [];
    heap.undo(this.mark);
    if (paths.length === 1) {
      heap.apply(first.delta);
      return first.result;
    }
    const conditions = joinConditions(paths);
    const arrivals = paths.map((path) => arrive(path, conditions, paths));
    const slots = new Map<Slot, Stored | undefined>();
    for (const { delta } of paths) {
      for (const slot of delta.slots.keys()) {
        if (!slots.has(slot) && !slot.scope?.closed) slots.set(slot, joinSlot(slot, arrivals, repeats));
      }
    }
    const result = paths.every((path) => path.result === first.result)
      ? first.result
      : unionOf(arrivals.flatMap((arrival) => optionsOn(arrival, arrival.result)));
    const choices = joinChoices(arrivals);
    for (const [slot, value] of slots) {
      // A slot that one path left alone may still hold what it held before.
      const everywhere = paths.every((path) => path.delta.slots.has(slot));
      if (value !== slot.value) heap.write(slot, value, everywhere ? ++heap.clock : slot.written);
    }
    for (const [identity, condition] of conditions) heap.setCondition(identity, condition);
    for (const [union, choice] of choices) heap.setChoice(union, choice);
    return result;
  }
}

/** Runs each branch from the current state, and joins them. */
export function fork<T>(heap: Heap, branches: readonly T[], run: (branch: T, index: number) => Value): Value {
  if (heap.dead) return NEVER;
  const paths = new Paths(heap);
  for (const [index, branch] of branches.entries()) {
    if (index > 0) heap.undo(paths.mark);
    heap.dead = false;
    const result = run(branch, index);
    if (index === branches.length - 1) return paths.rejoin(result);
    paths.add(result);
  }
  heap.dead = true;
  return NEVER;
}

/** Continues on the path where the union is its option at `index`. */
function choose(heap: Heap, union: Union, index: number): boolean {
  const given = union.choice[index];
  if (!given || !heap.assume(given)) return false;
  heap.setChoice(
    union,
    union.choice.map((_, other) => (other === index ? NOTHING_GIVEN : undefined)),
  );
  return true;
}

function liveOptions(union: Union): [number, Value][] {
  return [...union.options.entries()].filter(([index]) => union.choice[index]);
}

/** Runs `run` for each option of a value, on a path where that is the value, and joins the results. */
export function each(heap: Heap, value: Value, run: (option: Value) => Value): Value {
  if (heap.dead) return NEVER;
  if (value.kind !== 'union') return run(value);
  return fork(heap, liveOptions(value), ([index, option]) => {
    if (choose(heap, value, index)) return run(option);
    heap.dead = true;
    return NEVER;
  });
}

/** Shows each option to `look`, with what is given for it, and leaves the state as it was. */
export function visit(heap: Heap, value: Value, look: (option: Value) => void): void {
  if (value.kind !== 'union') return look(value);
  const mark = heap.mark();
  for (const [index, option] of liveOptions(value)) {
    if (heap.assume(value.choice[index] ?? NOTHING_GIVEN)) look(option);
    heap.undo(mark);
  }
}
