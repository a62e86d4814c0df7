/**
 * An item that stands for many is never handed out itself: a check of one element says nothing of the others. What is
 * established for every element is lifted back to the item.
 */
import { type Condition, conditionFacts, newTest } from '../taint/conditions';
import { Hole, type Identity } from '../taint/hole';
import { shaped, TUPLE } from './constants';
import type { Machine } from './machine';
import { newSequence } from './memory';
import { mapOptions } from './unions';
import { type Item, Unknown, type Value } from './values';

/** One of the values that `summary` stands for. The same key gives the same one; without a key it is a new one. */
export function oneOfMany(m: Machine, summary: Value, key?: string): Value {
  return mapOptions(summary, (value) => {
    if (value.kind === 'str' && value.tainted) {
      return shaped(
        value.parts.map((part) => (typeof part === 'string' || !part.tainted ? part : part.element(key))),
        value.type,
        value.built,
      );
    }
    if (value.kind === 'unknown' && value.hole.tainted) {
      const element = new Unknown(value.hole.element(key), value.name);
      element.summary = value;
      element.fields = value.fields ??= new Map();
      return element;
    }
    const content =
      value.kind === 'object' && value.type === TUPLE && !value.cls && value.era === 0 && !value.fields
        ? value.content.value
        : undefined;
    if (
      content?.kind !== 'items' ||
      !content.items.some((item) => item.value.kind === 'unknown' || item.value.kind === 'str')
    )
      return value;
    return newSequence(
      m,
      content.items.map((item): Item => ({
        value: item.value.kind === 'object' ? item.value : oneOfMany(m, item.value, key),
        count: item.count,
      })),
      TUPLE,
    );
  });
}

/** Takes conditions that held for an arbitrary element to hold for all. */
export function holdForAll(m: Machine, conditions: ReadonlyMap<Identity, Condition>): void {
  const { heap } = m;
  const { outcome } = heap;
  heap.outcome = { test: newTest(), truth: true };
  for (const [{ summary }, condition] of conditions) {
    const mark = heap.mark();
    if (summary && !heap.refine(new Hole(summary, []), conditionFacts(condition))) heap.undo(mark);
  }
  heap.outcome = outcome;
}

/** Runs `assume` for an arbitrary element. There may be none, so it never ends the path. */
export function assumeForAll(m: Machine, assume: () => boolean): void {
  const mark = m.heap.mark();
  const holds = assume();
  const { holes } = m.heap.since(mark);
  m.heap.dead = false;
  if (holds) holdForAll(m, holes);
  else m.heap.undo(mark);
}
