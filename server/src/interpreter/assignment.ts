/** Assignment targets. */
import type { Expr } from '../syntax/ast';
import { setAttribute, storeAttribute } from './attributes';
import { ABSENT, isNone, NONE, numberOf } from './constants';
import { deleteItem, eachPresent, iterate, setItem, setSlice, unpack } from './containers';
import type { Machine } from './machine';
import { bindName } from './names';
import type { Bounds } from './substrings';
import type { Value } from './values';

export function evaluateBounds(m: Machine, slice: Extract<Expr, { kind: 'slice' }>): Bounds {
  const bound = (expr: Expr | undefined): number | undefined => {
    const value = expr && m.evaluate(expr);
    return !value || isNone(value) ? undefined : (numberOf(value) ?? NaN);
  };
  return { lower: bound(slice.lower), upper: bound(slice.upper), step: bound(slice.step) };
}

export function assign(m: Machine, target: Expr, value: Value): void {
  if (m.heap.dead) return;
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
      if (target.index.kind === 'slice') return setSlice(m, object, evaluateBounds(m, target.index), iterate(m, value));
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
