/** Repetition: item by item where the items are known, to a fixed point where they are not. */
import { COSTLY_LOOP, LOOP_STEPS, MAX_ROUNDS, MAX_UNROLLED, MAX_UNROLLED_IDLE, OUT_OF_STEPS } from '../limits';
import { BUSY, hitBound, inRequest, type Machine } from '../machine';
import { holdForAll, oneOfMany } from '../state/elements';
import { Paths } from '../state/forks';
import { anyItem, isContent } from '../values/contents';
import { addsInput, covers } from '../values/convergence';
import { concerns } from '../values/given';
import { many, NONE } from '../values/simple';
import { type Given, type Item, type Slot, tick, type Value } from '../values/types';
import { generalised } from '../values/unions';

/** Nested loops multiply their rounds. Once a nest has been costly, its loops merge their items and go round only while input moves. */
function isCostlyNest(m: Machine, steps = COSTLY_LOOP): boolean {
  return inRequest(m) && (m.frame.stepsAtLoop ?? 0) - m.run.stepsLeft > steps;
}

/** Runs `round` any number of times, none included. Returns what held of the holes after the first round. */
export function repeat(m: Machine, round: () => void): Given['holes'] | undefined {
  const { heap } = m;
  const outerStart = heap.roundStart;
  let afterFirst: Given['holes'] | undefined;
  for (let count = 0; !heap.dead; count++) {
    const head = new Paths(heap);
    head.add();
    const start = (heap.roundStart = tick());
    round();
    const grown: Slot[] = [];
    let movesInput = false;
    if (!heap.dead) {
      if (count === 0) afterFirst = heap.since(head.mark).holes;
      for (const [slot, before] of heap.overwritten(head.mark)) {
        // Only what the round read before writing it can make the next round differ.
        const carried = slot.carried >= start && !slot.scope?.closed && slot.born < start;
        if (!carried || covers(before, slot.value)) continue;
        grown.push(slot);
        movesInput ||= inRequest(m) && addsInput(before, slot.value);
      }
    }
    head.rejoin(NONE, true);
    // Without untrusted data to move, a second round on general values has seen all that there is.
    const idle = m.frame.idle !== BUSY || !inRequest(m);
    if (grown.length === 0 || (idle && (count > 0 || (inRequest(m) && m.run.stepsLeft < m.frame.idle.floor)))) break;
    if (m.run.stepsLeft <= 0 || isCostlyNest(m, movesInput ? LOOP_STEPS : COSTLY_LOOP)) {
      if (movesInput)
        hitBound(m, m.run.stepsLeft <= 0 ? OUT_OF_STEPS : `a loop did not settle in the limit of ${LOOP_STEPS} steps`);
      break;
    }
    if (count === MAX_ROUNDS) {
      hitBound(m, `a loop did not settle in ${MAX_ROUNDS} rounds`);
      break;
    }
    for (const slot of grown) if (slot.value && !isContent(slot.value)) heap.write(slot, generalised(slot.value));
  }
  heap.roundStart = outerStart;
  return afterFirst;
}

/** Runs `round` once or not at all. Returns what held of the holes after it. */
export function atMostOnce(m: Machine, round: () => void): Given['holes'] | undefined {
  const skipped = new Paths(m.heap);
  skipped.add();
  round();
  const after = m.heap.dead ? undefined : m.heap.since(skipped.mark).holes;
  skipped.rejoin();
  return after;
}

/** Runs `round` for each item. */
export function forEach(m: Machine, list: readonly Item[], round: (value: Value) => void): void {
  const { frame } = m;
  const outer = frame.stepsAtLoop;
  frame.stepsAtLoop ??= m.run.stepsLeft;
  takeItems(m, list, round);
  frame.stepsAtLoop = outer;
}

function takeItems(m: Machine, list: readonly Item[], round: (value: Value) => void): void {
  const { heap } = m;
  const { floor } = m.frame.idle;
  const limit = !inRequest(m) ? Infinity : floor === BUSY.floor ? MAX_UNROLLED : MAX_UNROLLED_IDLE;
  const spent = (): boolean => m.run.stepsLeft <= (inRequest(m) ? Math.max(floor, 0) : 0);
  const vague =
    inRequest(m) && list.filter((item) => item.count !== 'one').length > (isCostlyNest(m) ? 1 : MAX_UNROLLED_IDLE);
  const tooLong = vague || list.length > (spent() ? 1 : limit);
  if (tooLong && m.run.stepsLeft <= 0) hitBound(m, OUT_OF_STEPS);
  for (const [index, { value, count }] of (tooLong ? [many(anyItem(list))] : list).entries()) {
    if (heap.dead) return;
    if (!tooLong && index < list.length - 1 && spent()) return takeItems(m, list.slice(index), round);
    m.run.stepsLeft--;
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
