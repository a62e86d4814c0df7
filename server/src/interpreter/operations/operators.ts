/** Arithmetic, concatenation and the other binary operators. */
import type { BinaryOperator } from '../../syntax/ast';
import { Mark, marked } from '../../taint/facts';
import { newHole } from '../../taint/hole';
import { MAX_EXPANDED } from '../bounds';
import { forEach } from '../evaluation/loops';
import { mayRaise } from '../evaluation/raising';
import type { Machine } from '../machine';
import { eachOption, Paths } from '../state/forks';
import { originsToKeep } from '../state/inputs';
import { append, entriesOf, itemsOf, listedEntries, newDict, newSequence, unknownEntry, update } from '../state/memory';
import { anyItem, items } from '../values/contents';
import { CONTAINERS } from '../values/joint-containers';
import { options, same } from '../values/options';
import {
  allEntries,
  constant,
  inert,
  isNone,
  isTainted,
  many,
  NEVER,
  numberOf,
  one,
  SET,
  shaped,
  text,
  TUPLE,
  unknown,
} from '../values/simple';
import type { Entry, Item, Obj, Str, Value } from '../values/types';
import { mapOptions } from '../values/unions';
import { contains } from './comparisons';
import { formatPercent } from './formatting';
import { iterate } from './iteration';
import { Index, indexIn, numberFrom } from './numerals';
import { callMethod, hasMethod } from './special-methods';
import { getItem } from './subscripts';
import { concat, isPlainText, toText } from './text';
import { branch } from './truth';
import { libraryMember } from './type-tests';

const METHODS: Readonly<Record<BinaryOperator, string>> = {
  '+': 'add',
  '-': 'sub',
  '*': 'mul',
  '/': 'truediv',
  '//': 'floordiv',
  '%': 'mod',
  '**': 'pow',
  '@': 'matmul',
  '&': 'and',
  '|': 'or',
  '^': 'xor',
  '<<': 'lshift',
  '>>': 'rshift',
};

function arithmetic(operator: BinaryOperator, a: number, b: number): number {
  const small = [a, b].every((operand) => operand === (operand | 0));
  switch (operator) {
    case '+':
      return a + b;
    case '-':
      return a - b;
    case '*':
      return a * b;
    case '/':
      return a / b;
    case '//':
      return Math.floor(a / b);
    case '%':
      return a - b * Math.floor(a / b);
    case '**':
      return a ** b;
    case '&':
      return small ? a & b : NaN;
    case '|':
      return small ? a | b : NaN;
    case '^':
      return small ? a ^ b : NaN;
    case '<<':
      return a * 2 ** b;
    case '>>':
      return Math.floor(a / 2 ** b);
    case '@':
      return NaN;
  }
}

function isNumeric(value: Value): boolean {
  if (value.kind === 'unknown') return value.hole.possible().every((known) => marked(known, Mark.Inert));
  return (
    value.kind === 'test' ||
    (value.kind === 'const' && value.value !== null) ||
    (value.kind === 'native' && value.order !== undefined)
  );
}

export function pairEntry(m: Machine, pair: Value, optional = true): Entry {
  return { key: getItem(m, pair, constant(0)), value: getItem(m, pair, constant(1)), optional };
}

/** The entries that `dict(value)` and `**value` take from a mapping. */
export function mappingEntries(m: Machine, value: Value): Entry[] {
  const all = options(value).filter((option) => !isNone(option));
  return all.flatMap((option): Entry[] => {
    const entries = option.kind === 'object' ? listedEntries(m, option) : undefined;
    if (entries) return allEntries(entries).map((known) => (all.length > 1 ? { ...known, optional: true } : known));
    if (option.kind === 'lib') return [unknownEntry()];
    const list = option.kind === 'object' ? itemsOf(m, option) : undefined;
    if (list) return list.length > 0 ? [pairEntry(m, anyItem(list))] : [];
    return iterate(m, option).map(({ value: key }) => ({ key, value: getItem(m, option, key), optional: true }));
  });
}

function repeated(m: Machine, value: Str | Obj, times: number | undefined): Value {
  if (value.kind === 'str') {
    if (value.text !== undefined && times !== undefined && times <= MAX_EXPANDED)
      return text(value.text.repeat(Math.max(times, 0)), value.type);
    // One repetition shows what the end and the start spell together.
    return shaped([...value.parts, ...(value.tainted && times !== 1 ? value.parts : []), newHole()], value.type);
  }
  const list = itemsOf(m, value) ?? [];
  const exact = times !== undefined && times * list.length <= MAX_EXPANDED;
  const all = exact
    ? Array.from({ length: list.length > 0 ? times : 0 }, () => list).flat()
    : list.map((item) => many(item.value));
  return newSequence(m, all, value.type);
}

/** The items that are, or are not, in a container: `[x for x in list if x in other]`. */
function sieved(m: Machine, list: readonly Item[], other: Value, inside: boolean): readonly Item[] {
  const result = newSequence(m, []);
  forEach(m, list, (value) => {
    const dropped = new Paths(m.heap);
    branch(m, contains(m, other, value), inside, dropped);
    append(m, result, [one(value)]);
    dropped.rejoin();
  });
  return itemsOf(m, result) ?? [];
}

function setOperation(m: Machine, operator: BinaryOperator, a: Value, b: Value): readonly Item[] {
  const [left, right] = [iterate(m, a), iterate(m, b)];
  const untrusted = (list: readonly Item[]): boolean => list.some((item) => isTainted(item.value));
  if (operator === '|') return [...left, ...right];
  const kept =
    operator === '-'
      ? left.filter((item) => !right.some((other) => other.count === 'one' && same(other.value, item.value)))
      : operator === '&'
        ? left
        : [...left, ...right];
  if (operator === '&' && untrusted(right) && !untrusted(left)) return sieved(m, right, a, true);
  // Only a trusted list can vouch for the items.
  if (operator !== '^' && untrusted(kept) && !untrusted(right)) return sieved(m, kept, b, operator === '&');
  return kept.map((item) => (item.count === 'one' ? { ...item, count: 'maybe' } : item));
}

function containerOperation(m: Machine, operator: BinaryOperator, left: Value, right: Value): Value | undefined {
  const container = [left, right].find(
    (side): side is Obj => side.kind === 'object' && (itemsOf(m, side) ?? entriesOf(m, side)) !== undefined,
  );
  if (!container) return undefined;
  if (operator === '*') return repeated(m, container, numberOf(container === left ? right : left));
  if (entriesOf(m, container))
    return operator === '|' ? newDict(m, [...mappingEntries(m, left), ...mappingEntries(m, right)]) : undefined;
  if (operator === '+') return newSequence(m, [...iterate(m, left), ...iterate(m, right)], container.type);
  return '|&-^'.includes(operator) ? newSequence(m, setOperation(m, operator, left, right), SET) : undefined;
}

function handles(m: Machine, value: Value, method: string): boolean {
  if (value.kind === 'object') return hasMethod(m, value, method);
  return value.kind === 'str' && !isPlainText(value) && libraryMember(m, value.type, method) !== undefined;
}

/** A remainder by at most this picks a letter or a digit. */
const ALPHABET = 36;

function onOptions(m: Machine, operator: BinaryOperator, left: Value, right: Value): Value {
  const [a, b] = [numberOf(left), numberOf(right)];
  if (a !== undefined && b !== undefined) {
    const result = arithmetic(operator, a, b);
    if (Math.abs(result) <= Number.MAX_SAFE_INTEGER) return constant(result);
    mayRaise(m);
    return inert();
  }
  const method = METHODS[operator];
  if (handles(m, left, `__${method}__`) || (left.kind === 'lib' && m.library.builtin(`${left.name}.__${method}__`)))
    return callMethod(m, left, `__${method}__`, right);
  const textual =
    left.kind === 'str' ||
    (left.kind === 'unknown' && !isNumeric(left) && right.kind !== 'const') ||
    left.kind === 'lib';
  if (operator === '%' && textual) {
    const template = left.kind === 'str' ? left : toText(m, left);
    if (template.kind === 'str')
      return formatPercent(m, template, right, (container, key) => getItem(m, container, key));
  }
  if (handles(m, right, `__r${method}__`)) return callMethod(m, right, `__r${method}__`, left);
  const ofContainers = containerOperation(m, operator, left, right);
  if (ofContainers) return ofContainers;
  const string = [left, right].find((side): side is Str => side.kind === 'str');
  if (operator === '*' && string) return repeated(m, string, string === left ? b : a);
  mayRaise(m);
  const numeric = isNumeric(left) || isNumeric(right);
  if (operator === '+' && (string || (!numeric && (isTainted(left) || isTainted(right))))) {
    return concat(m, [toText(m, left), toText(m, right)], string?.type);
  }
  if (operator === '/' && !numeric && (string || isTainted(right))) return callMethod(m, left, '__truediv__', right);
  const index = operator === '+' && b !== undefined ? indexIn(left) : undefined;
  if (index) return new Index(originsToKeep(m, left), index.found, index.offset + (b ?? 0));
  if (numeric && !(operator === '%' && b !== undefined && b <= ALPHABET)) return numberFrom(m, left, right);
  const origins = originsToKeep(m, left, right);
  return numeric || origins.length > 0 ? inert(origins) : unknown();
}

export function binary(m: Machine, operator: BinaryOperator, left: Value, right: Value): Value {
  if (m.heap.dead) return NEVER;
  if (operator === '+') {
    const sides = [...options(left), ...options(right)];
    const string = sides.find((side) => side.kind === 'str');
    // The common case needs no fork. Beside what is certainly text, a container can only raise.
    const textual = [left, right].some((side) => options(side).every(isPlainText));
    const raises = (side: Value): boolean =>
      isNone(side) || (textual && side.kind === 'object' && !side.cls && CONTAINERS.has(side.type));
    const fits = (side: Value): boolean =>
      isPlainText(side) ||
      side.kind === 'unknown' ||
      raises(side) ||
      (textual && (side.kind === 'const' || side.kind === 'test'));
    if (string && sides.every(fits) && ![left, right].some((side) => side.kind === 'object')) {
      const present = (side: Value): Value =>
        side.kind === 'union' ? mapOptions(side, (option) => (raises(option) ? NEVER : option)) : side;
      const [a, b] = [present(left), present(right)];
      if (a !== NEVER && b !== NEVER) return concat(m, [toText(m, a), toText(m, b)], string.type);
    }
  }
  return eachOption(m.heap, left, (a) => eachOption(m.heap, right, (b) => onOptions(m, operator, a, b)));
}

/** `left op= right`, which changes a list, set or dict in place. */
export function inPlace(m: Machine, operator: BinaryOperator, left: Value, right: Value): Value {
  if (!options(left).some((option) => option.kind === 'object')) return binary(m, operator, left, right);
  return eachOption(m.heap, left, (target) => {
    if (target.kind !== 'object' || target.type === TUPLE) return binary(m, operator, target, right);
    const method = `__i${METHODS[operator]}__`;
    if (hasMethod(m, target, method)) return callMethod(m, target, method, right);
    const list = itemsOf(m, target);
    if (list && operator === '+') append(m, target, iterate(m, right));
    else if (list && operator !== '*') m.heap.write(target.content, items(setOperation(m, operator, target, right)));
    else if (operator === '|' && entriesOf(m, target)) update(m, target, mappingEntries(m, right));
    else return binary(m, operator, target, right);
    return target;
  });
}

export function unary(m: Machine, operator: '-' | '+' | '~', operand: Value): Value {
  const number = numberOf(operand);
  if (number === undefined) return inert(originsToKeep(m, operand));
  return constant(operator === '+' ? number : operator === '-' ? -number : -number - 1);
}
