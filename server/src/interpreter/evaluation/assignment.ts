/** Assignment targets. */
import type { Expr } from '../../syntax/ast';
import type { Machine } from '../machine';
import { setAttribute, storeAttribute } from '../operations/attributes';
import { iterate } from '../operations/iteration';
import { deleteItem, getItem, setItem, setSlice } from '../operations/subscripts';
import type { Bounds } from '../operations/substrings';
import { itemAt, itemsAtPlace, sliceItems } from '../state/elements';
import { newSequence } from '../state/memory';
import { bindName } from '../state/names';
import { isExact, piecesOf } from '../values/contents';
import { ABSENT, constant, isNone, NONE, numberOf, unknown } from '../values/simple';
import type { Value } from '../values/types';
import { namedByTarget } from './hole-names';
import { eachPresent } from './raising';

export function evaluateBounds(m: Machine, slice: Extract<Expr, { kind: 'slice' }>): Bounds {
  const bound = (value: Value | undefined): number | undefined =>
    !value || isNone(value) ? undefined : (numberOf(value) ?? NaN);
  const [from, to, step] = [slice.lower, slice.upper, slice.step].map((expr) => expr && m.evaluate(expr));
  return { lower: bound(from), upper: bound(to), step: bound(step), from, to };
}

export function assign(m: Machine, target: Expr, given: Value): void {
  if (m.heap.dead) return;
  const value = m.startUp ? namedByTarget(m, target, given) : given;
  switch (target.kind) {
    case 'name':
      m.run.observe?.({ code: m.frame.code, id: target.id }, target.name, value, false);
      return bindName(m, target.name, value);
    case 'attribute': {
      const object = m.evaluate(target.object);
      m.frame.at = target.id;
      return setAttribute(m, object, target.name, value);
    }
    case 'subscript': {
      const object = m.evaluate(target.object);
      // A slice of a buffer, or of anything else that is not a known list, is some part of it.
      if (target.index.kind === 'slice' && object.kind !== 'unknown')
        return setSlice(m, object, evaluateBounds(m, target.index), iterate(m, value));
      const key = m.evaluate(target.index);
      m.frame.at = target.id;
      return setItem(m, object, key, value);
    }
    case 'starred':
      return assign(m, target.value, value);
    case 'sequence':
      eachPresent(m, value, (option) => {
        const values = unpack(
          m,
          option,
          target.items.length,
          target.items.findIndex((item) => item.kind === 'starred'),
        );
        for (const [index, item] of target.items.entries()) assign(m, item, values[index] ?? NONE);
        return NONE;
      });
      return;
    default:
      return;
  }
}

export function remove(m: Machine, target: Expr): void {
  if (target.kind === 'name') bindName(m, target.name, undefined);
  else if (target.kind === 'sequence') for (const item of target.items) remove(m, item);
  else if (target.kind === 'attribute') storeAttribute(m, m.evaluate(target.object), target.name, ABSENT);
  else if (target.kind === 'subscript') {
    const object = m.evaluate(target.object);
    if (target.index.kind === 'slice') setSlice(m, object, evaluateBounds(m, target.index), []);
    else deleteItem(m, object, m.evaluate(target.index));
  }
}

/** The values for `count` targets, of which the one at `star` takes a list of the rest. */
export function unpack(m: Machine, value: Value, count: number, star: number): Value[] {
  const indices = Array.from({ length: count }, (_, index) => (star >= 0 && index > star ? index - count : index));
  if (value.kind === 'unknown' && star < 0) return indices.map((index) => getItem(m, value, constant(index)));
  const list = iterate(m, value);
  const exact = star < 0 ? piecesOf(list)?.exactly?.(count) : undefined;
  if (exact) return [...exact];
  // With the length known, the certain items at the end have their places too.
  const counted = star < 0 ? count - (list.length - 1 - list.findLastIndex((item) => item.count !== 'one')) : count;
  return indices.map((index) => {
    if (index >= counted && !isExact(list)) return list.at(index - count)?.value ?? unknown();
    if (star < 0 || index !== star) return itemAt(itemsAtPlace(m, list, index), index) ?? unknown();
    return newSequence(
      m,
      sliceItems(list, { lower: star, upper: star === count - 1 ? undefined : star - count + 1, step: 1 }),
    );
  });
}
