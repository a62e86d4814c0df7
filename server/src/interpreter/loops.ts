/** Repetition: item by item where the items are known, to a fixed point where they are not. */
import { isTainted, many, NONE } from './constants';
import { anyItem, isContent } from './contents';
import { covers } from './growth';
import { MAX_ROUNDS, MAX_UNROLLED } from './limits';
import { hitBound, inRequest, type Machine } from './machine';
import { Paths } from './paths';
import { generalised } from './unions';
import { type Given, type Item, type Slot, tick, type Value } from './values';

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
    if (!heap.dead) {
      if (count === 0) afterFirst = heap.since(head.mark).holes;
      for (const [slot, before] of heap.overwritten(head.mark)) {
        // Only what the round read before writing it can make the next round differ.
        const carried = slot.carried >= start && !slot.scope?.closed && slot.born < start;
        if (carried && !covers(before, slot.value)) grown.push(slot);
      }
    }
    head.rejoin(NONE, true);
    // Without untrusted data to move, a second round on general values has seen all that there is.
    const idle = m.frame.idle.depth > 0 || !inRequest(m);
    if (grown.length === 0 || m.run.stepsLeft <= 0 || (idle && count > 0)) break;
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
export function perhaps(m: Machine, round: () => void): Given['holes'] | undefined {
  const skipped = new Paths(m.heap);
  skipped.add();
  round();
  const after = m.heap.dead ? undefined : m.heap.since(skipped.mark).holes;
  skipped.rejoin();
  return after;
}

/** Runs `round` for each item. */
export function forEach(m: Machine, list: readonly Item[], round: (value: Value) => void): void {
  const { heap } = m;
  const tooLong = (inRequest(m) && list.length > MAX_UNROLLED) || (list.length > 1 && m.run.stepsLeft <= 0);
  for (const [index, { value, count }] of (tooLong ? [many(anyItem(list))] : list).entries()) {
    if (heap.dead) return;
    if (m.run.stepsLeft <= 0 && index < list.length - 1 && !tooLong) return forEach(m, list.slice(index), round);
    if (count === 'one') round(value);
    else {
      const established = (count === 'maybe' ? perhaps : repeat)(m, () => round(value));
      // What every round that went on has checked holds of all the items.
      if (established && !heap.dead && holdsInput(value))
        for (const [identity, condition] of established) heap.setCondition(identity, condition);
    }
  }
}

function holdsInput(value: Value): boolean {
  const content = value.kind === 'object' ? value.content.value : undefined;
  return isTainted(value) || (content?.kind === 'items' && content.items.some((item) => isTainted(item.value)));
}
