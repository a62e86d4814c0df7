/**
 * An item that stands for many is never handed out itself: a check of one element says nothing of the others. What is
 * established for every element is lifted back to the item.
 */
import { type Condition, conditionFacts } from '../../taint/conditions';
import { Hole, type Identity } from '../../taint/hole';
import type { Machine } from '../machine';
import { type Bounds, isKnown, sliceArray } from '../operations/substrings';
import { anyItem, isExact, piecesOf } from '../values/contents';
import { bothGuards } from '../values/guards';
import { guardedOptions } from '../values/options';
import { many, NONE, shaped, TUPLE, UNGUARDED } from '../values/simple';
import { type Guard, type Item, Unknown, type Value } from '../values/types';
import { joinAll, mapOptions, unionOf } from '../values/unions';
import { fork } from './forks';
import { newSequence } from './memory';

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
      value.kind === 'object' && value.type === TUPLE && !value.cls && value.region === 0 && !value.fields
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
  heap.outcome = { test: {}, truth: true };
  for (const [{ summary }, condition] of conditions) {
    const mark = heap.mark();
    if (summary && !heap.refine(new Hole(summary, []), conditionFacts(condition))) heap.undo(mark);
  }
  heap.outcome = outcome;
}

/**
 * Runs `assume` for an arbitrary element. There may be none, so it never ends the path. If a filter chose the elements,
 * `unless` is what holds of the others.
 */
export function assumeForAll(m: Machine, assume: () => boolean, unless?: Guard): void {
  const { heap } = m;
  const attempt = (run: () => boolean, keeps: boolean): Guard['holes'] => {
    const mark = heap.mark();
    const holds = run();
    const { holes } = heap.since(mark);
    heap.dead = false;
    if (!holds || !keeps) heap.undo(mark);
    return holds ? holes : UNGUARDED.holes;
  };
  if (!unless) return holdForAll(m, attempt(assume, true));
  const either = (): boolean => {
    fork(heap, [assume, () => heap.assume(unless)], (way) => ((heap.dead ||= !way()), NONE));
    return !heap.dead;
  };
  holdForAll(m, attempt(either, false));
  attempt(assume, true);
}

function guarded(value: Value, present: Guard): Value {
  return unionOf(guardedOptions(value).map((option) => ({ ...option, guard: bothGuards(option.guard, present) })));
}

export function itemAt(list: readonly Item[], index: number | undefined): Value | undefined {
  if (index === undefined) return list.length > 0 ? anyItem(list) : undefined;
  const [ordered, wanted] = index < 0 ? [list.toReversed(), -index - 1] : [list, index];
  const candidates: Value[] = [];
  let [least, most] = [0, 0];
  for (const { value, count, present } of ordered) {
    if (least > wanted) break;
    most += count === 'many' ? Infinity : 1;
    if (most > wanted) candidates.push(count === 'maybe' && present?.holes.size ? guarded(value, present) : value);
    if (count === 'one') least++;
  }
  return candidates.length > 0 ? joinAll(candidates) : undefined;
}

/** The list with each item that stands for many replaced by the ones at this place. */
export function itemsAtPlace(m: Machine, list: readonly Item[], place: number | string | Value): readonly Item[] {
  const exact = typeof place === 'number' ? piecesOf(list)?.at?.(place) : undefined;
  if (exact) return [many(exact)];
  const key = typeof place === 'object' ? undefined : `@${place}`;
  return isExact(list)
    ? list
    : list.map((item) => (item.count === 'many' ? many(oneOfMany(m, item.value, key)) : item));
}

export function sliceItems(list: readonly Item[], bounds: Bounds): readonly Item[] {
  if (isKnown(bounds) && isExact(list)) return sliceArray(list, bounds);
  const { lower = 0, upper, step = 1 } = bounds;
  const definite = (part: readonly Item[]): boolean => isExact(part);
  if (step === 1 && lower >= 0 && definite(list.slice(0, lower))) {
    if (upper === undefined) return list.slice(lower);
    if (upper >= 0 ? definite(list.slice(0, upper)) : definite(list.slice(upper))) return list.slice(lower, upper);
  }
  return list.map(({ value, count }) => ({ value, count: count === 'one' ? 'maybe' : count }));
}
