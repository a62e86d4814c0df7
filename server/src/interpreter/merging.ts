/**
 * Makes one state of several paths. A value that only some of them produced remembers what held on those, so
 * `x if x.isalnum() else "guest"` stays safe although nothing is known of `x` afterwards.
 */
import { type Condition, either, equivalent } from '../taint/conditions';
import type { Identity } from '../taint/hole';
import { ABSENT, isTainted, NOTHING_GIVEN } from './constants';
import { isContent, joinContents, mapContent } from './contents';
import { bothGiven, eitherChoice, holesOnly, isEmpty, sameChoice } from './given';
import { type Delta, exists, type Heap } from './heap';
import { type Option, under, unionOf } from './unions';
import type { Choice, Entries, Given, Items, Slot, Stored, Union, Value } from './values';

export interface Path {
  readonly delta: Delta;
  readonly result: Value;
}

/** A path with what holds on it and no longer after the join. */
interface Arrival extends Path {
  readonly given: Given;
}

function joinConditions(paths: readonly Path[]): ReadonlyMap<Identity, Condition> {
  let joined: Map<Identity, Condition> | undefined;
  for (const { delta } of paths) {
    for (const [identity, own] of delta.holes) {
      if (joined?.has(identity)) continue;
      let sum = own;
      for (const path of paths) sum = either(sum, path.delta.holes.get(identity) ?? identity.condition);
      (joined ??= new Map()).set(identity, equivalent(sum, identity.condition) ? identity.condition : sum);
    }
  }
  return joined ?? NOTHING_GIVEN.holes;
}

function arrive(
  { delta, result }: Path,
  joined: ReadonlyMap<Identity, Condition>,
  all: readonly Path[],
  began: number,
): Arrival {
  let holes: Map<Identity, Condition> | undefined;
  let unions: Map<Union, Choice> | undefined;
  for (const [identity, own] of delta.holes) {
    if (!equivalent(own, joined.get(identity) ?? own)) (holes ??= new Map()).set(identity, own);
  }
  for (const [union, own] of delta.unions) {
    if (!union.tainted || own === union.choice || all.every((other) => other.delta.unions.get(union) === own)) continue;
    if (union.born < began)
      (unions ??= new Map()).set(
        union,
        own.map((given) => given && holesOnly(given)),
      );
  }
  const given =
    holes || unions ? { holes: holes ?? NOTHING_GIVEN.holes, unions: unions ?? NOTHING_GIVEN.unions } : NOTHING_GIVEN;
  return { delta, result, given };
}

function joinChoice(union: Union, arrivals: readonly Arrival[], began: number): Choice {
  const seeing = union.born < began ? arrivals : arrivals.filter(({ delta }) => exists(delta, union.born));
  const choices = seeing.map(({ delta }) => delta.unions.get(union) ?? union.choice);
  const [first = union.choice] = choices;
  if (choices.every((choice) => choice === first)) return first;
  if (choices.includes(union.choice)) return union.choice;
  const sum = choices
    .map((choice, index) => {
      const path = holesOnly(seeing[index]?.given ?? NOTHING_GIVEN);
      return isEmpty(path) ? choice : choice.map((given) => given && bothGiven(given, path));
    })
    .reduce(eitherChoice);
  return sameChoice(sum, union.choice) ? union.choice : sum;
}

function optionsOn({ delta, given }: Arrival, value: Value): Option[] {
  return under(value, given, value.kind === 'union' ? delta.unions.get(value) : undefined);
}

/** Whether it can matter to the value what held where it was made. */
function mindsGiven(value: Value): boolean {
  return isTainted(value) || value.kind === 'native' || (value.kind === 'object' && value.era === 0 && !value.live);
}

/** Items that a guard let in remember it. */
function contentOn(arrival: Arrival, content: Items | Entries, before: Stored | undefined): Items | Entries {
  if (isEmpty(arrival.given) || content === before) return content;
  const old =
    before?.kind === 'items'
      ? before.items.map((item) => item.value)
      : before?.kind === 'entries'
        ? [...before.known.values()].map((known) => known.value)
        : [];
  return mapContent(content, (value) =>
    mindsGiven(value) && !old.includes(value) ? unionOf(optionsOn(arrival, value)) : value,
  );
}

function valueOn({ delta }: Arrival, slot: Slot, began: number): Stored | undefined {
  const own = delta.slots.get(slot);
  if (own !== undefined) return own;
  if (slot.born > began && !exists(delta, slot.born)) return undefined;
  return (delta.slots.has(slot) ? undefined : slot.value) ?? (slot.scope ? undefined : ABSENT);
}

function joinSlot(slot: Slot, arrivals: readonly Arrival[], began: number, repeats: boolean): Stored | undefined {
  const values = arrivals.map((arrival) => valueOn(arrival, slot, began));
  const some = values.find((value) => value !== undefined);
  if (some === undefined || values.every((value) => value === some)) return some;
  const alone = values.every((value) => value === undefined || value === some);
  // Whatever refers to a new object remembers the path, for all that is in it.
  if (alone && (slot.born > began && !slot.scope ? true : isContent(some) || !mindsGiven(some))) return some;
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

/** The heap is at the point from which the paths started, at time `began`. Returns the sum of their results. */
export function merge(heap: Heap, paths: readonly Path[], began: number, repeats: boolean): Value {
  const conditions = joinConditions(paths);
  const arrivals = paths.map((path) => arrive(path, conditions, paths, began));
  const slots = new Map<Slot, Stored | undefined>();
  const choices = new Map<Union, Choice>();
  for (const { delta } of paths) {
    for (const slot of delta.slots.keys()) {
      if (!slots.has(slot) && !slot.scope?.closed) slots.set(slot, joinSlot(slot, arrivals, began, repeats));
    }
    for (const union of delta.unions.keys())
      if (!choices.has(union)) choices.set(union, joinChoice(union, arrivals, began));
  }
  const some = paths[0]?.result;
  const result =
    some && paths.every((path) => path.result === some)
      ? some
      : unionOf(arrivals.flatMap((arrival) => optionsOn(arrival, arrival.result)));
  for (const [slot, value] of slots) {
    // A slot that one path left alone may still hold what it held before.
    const everywhere = paths.every((path) => path.delta.slots.has(slot));
    if (value !== slot.value) heap.write(slot, value, everywhere ? heap.stamp() : slot.written);
  }
  for (const [identity, condition] of conditions) heap.setCondition(identity, condition);
  for (const [union, choice] of choices) heap.setChoice(union, choice);
  return result;
}
