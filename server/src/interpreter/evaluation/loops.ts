/** Repetition: item by item where the items are known, to a fixed point where they are not. */
import {
  COSTLY_LOOP,
  COSTLY_TARGET_LOOP,
  MAX_LOOP_STEPS,
  MAX_ROUNDS,
  MAX_UNROLLED,
  MAX_VAGUE_ITEMS,
  OUT_OF_STEPS,
} from '../bounds';
import { hitBound, inRequest, type Machine, UNLIMITED } from '../machine';
import { holdForAll, oneOfMany } from '../state/elements';
import { eachOption, Paths } from '../state/forks';
import { itemsOf } from '../state/memory';
import { outOfSteps } from '../state/steps';
import { anyItem } from '../values/contents';
import { type Added, addedInput, covers } from '../values/convergence';
import { concerns } from '../values/guards';
import { isContent, many, NONE, TUPLE } from '../values/simple';
import { type Guard, type Item, type Slot, type Stored, tick, type Value } from '../values/types';
import { coarsened, widenConstants } from '../values/unions';

/** Nested loops multiply their rounds. Once a nest has been costly, its function goes on at the coarse level. */
export function isCostlyNest({ frame, run, heap }: Machine): boolean {
  const buildsRoutes = run.entry === undefined && frame.allowance === UNLIMITED;
  heap.coarse ||=
    !buildsRoutes && run.steps - (frame.stepsAtLoop ?? run.steps) > (run.dispatch ? COSTLY_TARGET_LOOP : COSTLY_LOOP);
  return heap.coarse;
}

/** Runs `round` any number of times, none included. Returns what held of the holes after the first round. */
export function repeat(m: Machine, round: () => void): Guard['holes'] | undefined {
  return inNest(m, () => goRound(m, round));
}

/** Runs a loop. Those inside it count towards its cost. */
export function inNest<T>({ frame, run }: Machine, loop: () => T): T {
  const outer = frame.stepsAtLoop;
  frame.stepsAtLoop ??= run.steps;
  const result = loop();
  frame.stepsAtLoop = outer;
  return result;
}

/** By a call that was not interpreted. A container that only gains trusted items is not worth a round. */
function mayHaveBeenRead({ scope, value }: Slot, before: Stored | undefined): boolean {
  return (!scope || scope.captured) && (!isContent(value) || addedInput(before, value) !== undefined);
}

/** How the next round would start differently. */
interface Growth {
  readonly grown: Slot[];
  moves: Added;
  /** Whether untrusted data has come to a local variable that held a trusted value, which can happen only once for each. */
  spreads: boolean;
}

/** `written` has what the slots held when the round began, at time `start`. */
function growth(m: Machine, written: Iterable<[Slot, Stored | undefined]>, start: number): Growth {
  const found: Growth = { grown: [], moves: undefined, spreads: false };
  for (const [slot, before] of written) {
    // Only what the round read before writing it can make the next round differ.
    const read = slot.carried >= start || (m.heap.lastSkipped > start && mayHaveBeenRead(slot, before));
    if (!read || slot.scope?.closed || slot.born > start || covers(before, slot.value)) continue;
    found.grown.push(slot);
    const added =
      inRequest(m) && !(found.spreads && found.moves === 'own') ? addedInput(before, slot.value) : undefined;
    if (found.moves !== 'own') found.moves = added ?? found.moves;
    found.spreads ||=
      added !== undefined && before !== undefined && slot.scope?.kind === 'function' && !addedInput(undefined, before);
  }
  return found;
}

function goRound(m: Machine, round: () => void): Guard['holes'] | undefined {
  const { heap } = m;
  const outerStart = heap.roundStart;
  let afterFirst: Guard['holes'] | undefined;
  for (let count = 0; !heap.dead; count++) {
    const head = new Paths(heap);
    head.add();
    const start = (heap.roundStart = tick());
    round();
    if (count === 0 && !heap.dead) afterFirst = heap.since(head.mark).holes;
    const { grown, moves, spreads } = growth(m, heap.dead ? [] : heap.overwritten(head.mark), start);
    head.rejoin(NONE, true);
    if (grown.length === 0) break;
    // Without untrusted data to move, a second round on general values has seen all that there is.
    const inputless = m.frame.allowance !== UNLIMITED || !inRequest(m);
    if (inputless && !spreads && (count > 0 || (inRequest(m) && m.run.steps > m.frame.allowance.until))) break;
    const spent =
      m.run.steps - (m.frame.stepsAtLoop ?? m.run.steps) > MAX_LOOP_STEPS[spreads ? 'spreading' : (moves ?? 'other')];
    if (outOfSteps(m.run) || (isCostlyNest(m) && (!moves || spent))) {
      if (moves) hitBound(m, outOfSteps(m.run) ? OUT_OF_STEPS : 'a loop did not settle in the limit of its steps');
      break;
    }
    if (count === MAX_ROUNDS) {
      hitBound(m, `a loop did not settle in ${MAX_ROUNDS} rounds`);
      break;
    }
    for (const slot of grown) if (slot.value && !isContent(slot.value)) heap.write(slot, widenConstants(slot.value));
  }
  heap.roundStart = outerStart;
  return afterFirst;
}

/** Runs `round` once or not at all. Returns what held of the holes after it. */
export function atMostOnce(m: Machine, round: () => void): Guard['holes'] | undefined {
  const skipped = new Paths(m.heap);
  skipped.add();
  round();
  const after = m.heap.dead ? undefined : m.heap.since(skipped.mark).holes;
  skipped.rejoin();
  return after;
}

/** Runs `round` for each item. */
export function forEach(m: Machine, list: readonly Item[], round: (value: Value) => void): void {
  const buildsRoutes = m.startUp && m.frame.allowance === UNLIMITED;
  inNest(m, () => takeItems(m, list, buildsRoutes ? (value) => eachRow(m, value, round) : round));
}

/** An item that is one of several rows is taken as each in turn, so that the parts of different rows do not mix. */
function eachRow(m: Machine, item: Value, round: (value: Value) => void): void {
  const parts = item.kind === 'object' && item.type === TUPLE ? (itemsOf(m, item) ?? []).map(({ value }) => value) : [];
  const rows = [item, ...parts].find(
    (value) => value.kind === 'union' && value.options.some((option) => option.kind === 'object'),
  );
  if (rows) eachOption(m.heap, rows, (row) => (round(rows === item ? row : item), NONE));
  else round(item);
}

function takeItems(m: Machine, list: readonly Item[], round: (value: Value) => void): void {
  const { heap } = m;
  const { until } = m.frame.allowance;
  const limit = inRequest(m) ? MAX_UNROLLED : Infinity;
  const spent = (): boolean => isCostlyNest(m) || outOfSteps(m.run) || (inRequest(m) && m.run.steps >= until);
  const vague = inRequest(m) && list.filter((item) => item.count !== 'one').length > MAX_VAGUE_ITEMS;
  const tooLong = vague || list.length > (spent() ? 1 : limit);
  if (tooLong && outOfSteps(m.run)) hitBound(m, OUT_OF_STEPS);
  for (const [index, { value, count }] of (tooLong
    ? [many(heap.coarse ? coarsened(anyItem(list)) : anyItem(list))]
    : list
  ).entries()) {
    if (heap.dead) return;
    if (!tooLong && index < list.length - 1 && spent()) return takeItems(m, list.slice(index), round);
    m.run.steps++;
    if (count === 'one') round(value);
    else if (count === 'many') {
      // What every round that went on has checked holds of all the items.
      const established = repeat(m, () => round(oneOfMany(m, value)));
      if (established && !heap.dead) holdForAll(m, established);
    } else {
      const established = atMostOnce(m, () => round(value)) ?? [];
      for (const [identity, condition] of established)
        if (!heap.dead && concerns(value, identity)) heap.setCondition(identity, condition);
    }
  }
}
