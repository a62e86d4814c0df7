/**
 * Makes one state of several paths. A value that only some of them produced remembers what held on those, so
 * `x if x.isalnum() else "guest"` stays safe although nothing is known of `x` afterwards.
 */
import { type Condition, either, equivalent } from '../../taint/conditions';
import type { Identity } from '../../taint/hole';
import { MAX_EXACT_PATHS, MAX_REMEMBERED, MAX_SIGNALLING_PATHS } from '../bounds';
import { coarseContent, items, joinContents, mapContent } from '../values/contents';
import {
  bothGuards,
  choiceUnder,
  eitherChoice,
  eitherGuard,
  guardFor,
  holesOnly,
  isEmpty,
  latest,
  sameChoice,
} from '../values/guards';
import { guardedOptions } from '../values/options';
import { ABSENT, contentValues, isContent, isTainted, UNGUARDED } from '../values/simple';
import type { Choice, Entries, Guard, Items, Option, Slot, Stored, Union, Value } from '../values/types';
import { coarsened, unionOf } from '../values/unions';
import { type Delta, exists, type Heap } from './heap';
import { includedShared, withShared } from './memory';
import { outOfSteps } from './steps';
import { tie } from './ties';

export interface Path {
  readonly delta: Delta;
  readonly result: Value;
}

/** A path with what holds on it and no longer after the join. */
interface Arrival extends Path {
  readonly guard: Guard;
  /** Whether it is one of so many that only its untrusted values remember that. */
  readonly crowded?: boolean;
}

function joinConditions(paths: readonly Path[]): ReadonlyMap<Identity, Condition> {
  let joined: Map<Identity, Condition> | undefined;
  for (const { delta } of paths) {
    delta.holes.forEach((own, identity) => {
      if (joined?.has(identity)) return;
      let sum = own;
      for (const path of paths) sum = either(sum, path.delta.holes.get(identity) ?? identity.condition);
      (joined ??= new Map()).set(identity, equivalent(sum, identity.condition) ? identity.condition : sum);
    });
  }
  return joined ?? UNGUARDED.holes;
}

function arrive(
  { delta, result }: Path,
  joined: ReadonlyMap<Identity, Condition>,
  all: readonly Path[],
  began: number,
): Arrival {
  const crowded = all.length > MAX_SIGNALLING_PATHS;
  if (delta.holes.size + delta.unions.size === 0) return { delta, result, guard: UNGUARDED, crowded };
  let holes: Map<Identity, Condition> | undefined;
  let unions: Map<Union, Choice> | undefined;
  delta.holes.forEach((own, identity) => {
    if (!equivalent(own, joined.get(identity) ?? own)) (holes ??= new Map()).set(identity, own);
  });
  // The code goes on with what its variables hold, and most likely with the newest.
  const narrowed: Union[] = [];
  delta.unions.forEach((own, union) => {
    if (!union.tainted || union.born >= began || own === union.choice || all.length > MAX_EXACT_PATHS) return;
    if (all.some((other) => other.delta.unions.get(union) !== own)) narrowed.push(union);
  });
  if (narrowed.length > 1) narrowed.sort((a, b) => Number(b.named) - Number(a.named) || b.born - a.born);
  for (const union of narrowed.slice(0, MAX_REMEMBERED / 2)) {
    const own = (delta.unions.get(union) ?? union.choice).map((guard) => guard && holesOnly(guard));
    (unions ??= new Map()).set(union, own);
  }
  const guard = holes || unions ? { holes: holes ?? UNGUARDED.holes, unions: unions ?? UNGUARDED.unions } : UNGUARDED;
  return { delta, result, guard, crowded };
}

function joinChoice(union: Union, arrivals: readonly Arrival[], began: number): Choice {
  const seeing = union.born < began ? arrivals : arrivals.filter(({ delta }) => exists(delta, union.born));
  const choices = seeing.map(({ delta }) => delta.unions.get(union) ?? union.choice);
  const first = choices[0] ?? union.choice;
  if (choices.every((choice) => choice === first)) return first;
  if (choices.includes(union.choice)) return union.choice;
  const sum = choices
    .map((choice, index) => choiceUnder(union, choice, seeing[index]?.guard ?? UNGUARDED))
    .reduce(eitherChoice)
    // Looking at an option does not undo what held where it was made.
    .map((guard, index) => {
      const made = union.choice[index];
      if (!guard || !made) return guard;
      if (union.options[index]?.kind === 'native') return made;
      return made.unions.size > 0 && guard.unions.size === 0 ? { holes: guard.holes, unions: made.unions } : guard;
    });
  return sameChoice(sum, union.choice) ? union.choice : sum;
}

/** Whether a test of the value is how code asks which path was taken, as with a flag or a result that may be None. */
function isSignal(value: Stored | undefined): boolean {
  if (value?.kind === 'union') return value.options.some(isSignal);
  return value?.kind === 'test' || (value?.kind === 'const' && typeof value.value !== 'number');
}

/** A result also remembers the options that it was computed from, so that a test of it narrows those. */
function optionsOn({ delta, guard, crowded }: Arrival, value: Value, signal: boolean, isResult = false): Option[] {
  const all = guardedOptions(value, value.kind === 'union' ? delta.unions.get(value) : undefined);
  if (guard === UNGUARDED) return all;
  for (const option of all) {
    if (crowded) {
      option.guard = isTainted(option.value)
        ? guardFor(option.value, bothGuards(holesOnly(option.guard), guard))
        : UNGUARDED;
      continue;
    }
    const broad =
      option.value.kind === 'test' ||
      (signal ? !isTainted(option.value) : !isTainted(option.value) && mindsGuard(option.value));
    option.guard = bothGuards(
      option.guard,
      broad
        ? latest(guard)
        : isTainted(option.value) && guard.holes.size === 1
          ? holesOnly(guard)
          : guardFor(option.value, guard),
    );
    if (isResult && !broad && guard.unions.size > 0)
      option.guard = bothGuards(option.guard, { holes: UNGUARDED.holes, unions: guard.unions });
  }
  return all;
}

/** Whether it can matter to the value what held where it was made. */
function mindsGuard(value: Value): boolean {
  if (value.kind === 'union') return value.tainted || value.options.some(mindsGuard);
  if (value.kind === 'function') return value.attributes.region === 0;
  return (
    isTainted(value) ||
    value.kind === 'native' ||
    (value.kind === 'object' && value.region === 0 && !value.holdsRequest)
  );
}

/** Items that a guard let in remember it. */
function contentOn(arrival: Arrival, content: Items | Entries, before: Stored | undefined): Items | Entries {
  if (isEmpty(arrival.guard) || content === before) return content;
  let old: Set<Value> | undefined;
  const isNew = (value: Value): boolean =>
    !(old ??= new Set(isContent(before) ? contentValues(before) : [])).has(value);
  return mapContent(
    content,
    (value) => (mindsGuard(value) && isNew(value) ? unionOf(optionsOn(arrival, value, false)) : value),
    before,
  );
}

/** A list that grows only where a check fails tells, by staying as it was, that the check passed; and the reverse. */
function withAbsence(
  joined: Items,
  length: number,
  values: readonly (Stored | undefined)[],
  arrivals: readonly Arrival[],
): Items {
  const first = joined.items[length];
  const unchanged = arrivals.flatMap(({ guard }, index) => {
    const value = values[index];
    const added = value?.kind === 'items' ? value.items.slice(length) : undefined;
    if (!added || added.some((item) => item.count === 'one')) return [];
    return [added.reduce((all, item) => bothGuards(all, item.absent ?? UNGUARDED), guard)];
  });
  if (!first || first.count === 'one' || unchanged.length === 0) return joined;
  const absent = unchanged.reduce(eitherGuard);
  const grown = arrivals.filter((_, index) => {
    const value = values[index];
    return value?.kind === 'items' && value.items.length > length;
  });
  const present = grown.length > 0 ? holesOnly(grown.map(({ guard }) => guard).reduce(eitherGuard)) : undefined;
  return items(
    joined.items.map((item, index) =>
      index < length
        ? item
        : { value: item.value, count: item.count, present, absent: index === length ? absent : undefined },
    ),
  );
}

function valueOn({ delta }: Arrival, slot: Slot, began: number, seesOthers: boolean): Stored | undefined {
  const own = delta.slots.get(slot);
  if (own !== undefined) return own;
  if (slot.born > began && !exists(delta, slot.born)) return undefined;
  if (isContent(slot.value) && slot.written <= 0 && seesOthers) return withShared(slot, slot.value);
  return (delta.slots.has(slot) ? undefined : slot.value) ?? (slot.scope ? undefined : ABSENT);
}

/** Of many paths, one with no guard stands for all that have left an older slot alone. */
function concerned(slot: Slot, all: readonly Arrival[], began: number): readonly Arrival[] {
  const other = all.length > MAX_EXACT_PATHS && slot.born < began && all.find(({ delta }) => !delta.slots.has(slot));
  return other
    ? [
        ...all.filter(({ delta }) => delta.slots.has(slot)),
        { ...other, delta: { ...other.delta, unions: UNGUARDED.unions }, guard: UNGUARDED },
      ]
    : all;
}

function joinSlot(
  { budget }: Heap,
  slot: Slot,
  all: readonly Arrival[],
  began: number,
  repeats: boolean,
): Stored | undefined {
  const arrivals = concerned(slot, all, began);
  const values = arrivals.map((arrival) => valueOn(arrival, slot, began, budget.seesOthers));
  const some = values.find((value) => value !== undefined);
  if (some === undefined || values.every((value) => value === some)) return some;
  const alone = values.every((value) => value === undefined || value === some);
  // Whatever refers to a new object remembers the path, for all that is in it.
  if (alone && (slot.born > began && !slot.scope ? true : isContent(some) || !mindsGuard(some))) return some;
  let content: Items | Entries | undefined;
  const options: Option[] = [];
  const signal = values.some(isSignal);
  let index = -1;
  for (const arrival of arrivals) {
    index++;
    const value = values[index];
    if (value === values[index - 1] && value?.kind !== 'union' && arrival.guard === arrivals[index - 1]?.guard)
      continue;
    if (isContent(value)) {
      const own = contentOn(arrival, value, slot.value);
      content = content ? joinContents(content, own, repeats) : own;
    } else if (value) options.push(...optionsOn(arrival, value, signal));
  }
  if (content?.kind === 'items' && slot.value?.kind === 'items' && !repeats)
    return withAbsence(content, slot.value.items.length, values, arrivals);
  return content ?? unionOf(options);
}

function joinResults(arrivals: readonly Arrival[]): Value {
  const some = arrivals[0]?.result;
  if (some && arrivals.every(({ result }) => result === some)) return some;
  const signal = arrivals.some(({ result }) => isSignal(result));
  const options: Option[] = [];
  for (const arrival of arrivals)
    for (const option of optionsOn(arrival, arrival.result, signal, true)) options.push(option);
  return unionOf(options);
}

function markedShared({ shared }: Slot, value: Stored | undefined): Stored | undefined {
  if (!shared || !isContent(value)) return value;
  // A copy, since one content can be that of several slots.
  const content = { ...value };
  includedShared.set(content, shared);
  return content;
}

/** Shows the objects' slots with what the paths have written to them. */
function whileJoining<T>(writes: readonly Delta['slots'][], work: () => T): T {
  const shown: Slot[] = [];
  for (const written of writes)
    written.forEach((value, slot) => {
      if (!value || slot.scope || slot.arriving?.includes(value)) return;
      if (!slot.arriving) shown.push(slot);
      (slot.arriving ??= []).push(value);
    });
  try {
    return work();
  } finally {
    for (const slot of shown) slot.arriving = undefined;
  }
}

/** The heap is at the point from which the paths started, at time `began`. Returns the sum of their results. */
export function merge(heap: Heap, paths: readonly Path[], began: number, repeats: boolean): Value {
  const conditions = joinConditions(paths);
  // A run that is out of steps cannot afford to tell many paths apart.
  const coarse = paths.length > MAX_EXACT_PATHS && outOfSteps(heap.budget);
  const arrivals = paths.map((path) =>
    coarse ? { ...path, guard: UNGUARDED } : arrive(path, conditions, paths, began),
  );
  const slots = new Map<Slot, Stored | undefined>();
  const choices = new Map<Union, Choice>();
  const writes = paths.map(({ delta }) => delta.slots);
  const narrow = (stored: Stored | undefined): Stored | undefined =>
    !heap.coarse || !stored ? stored : isContent(stored) ? coarseContent(stored) : coarsened(stored);
  const result = whileJoining(writes, () => {
    for (const { delta } of paths) {
      for (const slot of delta.slots.keys())
        if (!slots.has(slot) && !slot.scope?.closed)
          slots.set(slot, narrow(joinSlot(heap, slot, arrivals, began, repeats)));
      for (const union of delta.unions.keys())
        if (!choices.has(union)) choices.set(union, joinChoice(union, arrivals, began));
    }
    return joinResults(arrivals);
  });
  if (!heap.coarse) tie(slots, writes);
  slots.forEach((value, slot) => {
    // A slot that one path left alone may still hold what it held before.
    const everywhere = paths.every(({ delta }) => delta.slots.has(slot) && !delta.partly.has(slot));
    if (isContent(value))
      heap.budget.steps += (value.kind === 'items' ? value.items.length >> 2 : value.known.size) >> 3;
    if (value !== slot.value)
      heap.set(slot, everywhere ? value : markedShared(slot, value), everywhere ? heap.stamp() : slot.written);
  });
  conditions.forEach((condition, identity) => heap.setCondition(identity, condition));
  choices.forEach((choice, union) => heap.setChoice(union, choice));
  heap.budget.steps += conditions.size + (paths.length > MAX_EXACT_PATHS ? (paths.length * slots.size) >> 2 : 0);
  return result;
}
