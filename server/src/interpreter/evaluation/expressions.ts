/** Evaluates expressions. */
import type { Argument, CallExpr, ComprehensionExpr, Expr, StringExpr } from '../../syntax/ast';
import { logPair, type Machine } from '../machine';
import { formatted } from '../operations/formatting';
import { iterate } from '../operations/iteration';
import { binary, mappingEntries, unary } from '../operations/operators';
import { hasMethod } from '../operations/special-methods';
import { getItem, getSlice } from '../operations/subscripts';
import { concat } from '../operations/text';
import { negate } from '../operations/truth';
import { Paths } from '../state/forks';
import { append, entriesOf, entry, fieldOf, itemsOf, newDict, newObject, newSequence, update } from '../state/memory';
import { bindName, close, lookUpName } from '../state/names';
import { anyItem, mapContent } from '../values/contents';
import { options } from '../values/options';
import {
  BYTES,
  constant,
  ITERATOR,
  LIST,
  NEVER,
  NO_KEYWORDS,
  NONE,
  one,
  SET,
  STR,
  text,
  textOf,
  TUPLE,
  unknown,
} from '../values/simple';
import { type Args, type Entry, type Item, type Obj, Scope, type Value } from '../values/types';
import { coarsened, join, mapOptions } from '../values/unions';
import { assign, evaluateBounds } from './assignment';
import { evaluateBoolean, evaluateComparison, evaluateConditional, follow } from './branching';
import { makeFunction } from './definitions';
import { namedResult } from './hole-names';
import { forEach } from './loops';
import { eachPresent, endPath, mayRaise } from './raising';

export function evaluateArguments(m: Machine, written: readonly Argument[], expr?: CallExpr): Args {
  const positional: Value[] = [];
  let keywords: Map<string, Value> | undefined;
  let optional: Set<string> | undefined;
  let more: Value | undefined;
  let moreKeywords: Value | undefined;
  let moreKeys: Value | undefined;
  for (const { keyword, spread, value: operand } of written) {
    const value = m.evaluate(operand);
    if (keyword !== undefined) (keywords ??= new Map()).set(keyword, value);
    else if (!spread && !more) positional.push(value);
    else if (spread !== '**') {
      for (const item of spread ? iterate(m, value) : [one(value)]) {
        if (item.count === 'one' && !more) positional.push(item.value);
        else more = more ? join(more, item.value) : item.value;
      }
    } else {
      for (const known of mappingEntries(m, value)) {
        const name = textOf(known.key);
        if (name === undefined) {
          moreKeywords = moreKeywords ? join(moreKeywords, known.value) : known.value;
          moreKeys = moreKeys ? join(moreKeys, known.key) : known.key;
          continue;
        }
        const earlier = keywords?.get(name);
        (keywords ??= new Map()).set(name, earlier ? join(earlier, known.value) : known.value);
        if (known.optional) (optional ??= new Set()).add(name);
      }
    }
  }
  return { positional, keywords: keywords ?? NO_KEYWORDS, more, moreKeywords, moreKeys, optional, expr };
}

function proceed(m: Machine, expr: CallExpr, callee: Value, args: Args): Value {
  m.frame.at = expr.id;
  const result = m.call(callee, args);
  return m.startUp ? namedResult(m, expr, args, result) : result;
}

function invoke(m: Machine, expr: CallExpr, callee: Value, args: Args): Value {
  m.frame.at = expr.id;
  if (!m.interceptor || m.heap.dead) return proceed(m, expr, callee, args);
  return m.interceptor.call(m, expr, callee, args, proceed.bind(undefined, m, expr, callee));
}

function invokeMethod(m: Machine, expr: CallExpr, callee: AttributeExpr, receiver: Value, args: Args): Value {
  m.frame.at = callee.id;
  return invoke(m, expr, m.attribute(receiver, callee.name), args);
}

function evaluateCall(m: Machine, expr: CallExpr): Value {
  const { callee } = expr;
  if (callee.kind !== 'attribute') return invoke(m, expr, evaluate(m, callee), evaluateArguments(m, expr.args, expr));
  const receiver = evaluate(m, callee.object);
  const args = evaluateArguments(m, expr.args, expr);
  if (receiver.kind === 'union') return invokeOnEach(m, expr, callee, receiver, args);
  return m.heap.dead ? NEVER : invokeMethod(m, expr, callee, receiver, args);
}

function invokeOnEach(m: Machine, expr: CallExpr, callee: AttributeExpr, receiver: Value, args: Args): Value {
  // Beside an instance that has the method, an unknown receiver is most likely another of its kind.
  const known = options(receiver).some(
    (option) => option.kind === 'object' && option.cls && !option.holdsRequest && hasMethod(m, option, callee.name),
  );
  return eachPresent(m, receiver, (option) =>
    known && option.kind === 'unknown' && !option.hole.tainted && !option.name
      ? endPath(m)
      : invokeMethod(m, expr, callee, option, args),
  );
}

function evaluateString(m: Machine, expr: StringExpr): Value {
  const type = expr.bytes ? BYTES : STR;
  const first = expr.parts[0] ?? '';
  return expr.parts.length <= 1 && typeof first === 'string' ? text(first, type) : evaluateFormatted(m, expr, type);
}

function evaluateFormatted(m: Machine, expr: StringExpr, type: string): Value {
  const pieces = expr.parts.map((part) =>
    typeof part === 'string' ? part : formatted(m, evaluate(m, part.value), part.conversion, part.spec),
  );
  m.frame.at = expr.id;
  return concat(m, pieces, type);
}

type AttributeExpr = Extract<Expr, { kind: 'attribute' }>;

const SEQUENCE_TYPES = { list: LIST, tuple: TUPLE, set: SET, generator: ITERATOR } as const;

function evaluateComprehension(m: Machine, expr: ComprehensionExpr): Value {
  const { frame, heap } = m;
  const outer = frame.scope;
  const result = expr.type === 'dict' ? newDict(m) : newSequence(m, [], SEQUENCE_TYPES[expr.type]);
  const scope = new Scope('comprehension', outer, heap.region);
  const runClause = (index: number): void => {
    const clause = expr.clauses[index];
    if (!clause) {
      if (expr.key) update(m, result, [entry(evaluate(m, expr.key), evaluate(m, expr.element))]);
      else append(m, result, [one(evaluate(m, expr.element))]);
      return;
    }
    forEach(m, iterate(m, evaluate(m, clause.iterable)), (item) => {
      const skipped = new Paths(heap);
      assign(m, clause.target, item);
      for (const condition of clause.conditions) follow(m, condition, true, skipped);
      if (!heap.dead) runClause(index + 1);
      skipped.rejoin();
    });
  };
  frame.scope = scope;
  runClause(0);
  frame.scope = outer;
  close(scope);
  return result;
}

/** Coroutines run when they are called, so awaiting only unwraps futures. */
export function awaited(value: Value): Value {
  return mapOptions(value, (option) => (option.kind === 'native' && option.result ? option.result() : option));
}

/** A coroutine may also yield a list or dict of futures. */
export function awaitedAll(m: Machine, value: Value): Value {
  const content =
    value.kind === 'object' && !value.cls && (itemsOf(m, value) ?? entriesOf(m, value))
      ? value.content.value
      : undefined;
  if (value.kind !== 'object' || (content?.kind !== 'items' && content?.kind !== 'entries')) return awaited(value);
  const results = mapContent(content, awaited);
  const unchanged =
    results.kind === 'items'
      ? results.items.every((item, index) => content.kind === 'items' && item === content.items[index])
      : false;
  return unchanged ? value : newObject(m, value.type, results);
}

function evaluateYield(m: Machine, operand: Expr | undefined, delegates: boolean): Value {
  const value = operand ? evaluate(m, operand) : NONE;
  const { generator, loop } = m.frame;
  mayRaise(m);
  if (!generator) return awaitedAll(m, value);
  append(m, generator.items, delegates ? iterate(m, value) : [one(value)]);
  if (loop) generator.paused.add();
  if (delegates) return fieldOf(m, value, '$result') ?? awaited(value);
  // A decorator that was not followed may have made this generator a coroutine.
  return generator.sent ?? join(awaited(value), unknown());
}

function located(m: Machine, expr: Expr, list: readonly Item[], container: Obj): Obj {
  if (!m.startUp) return container;
  container.site = { code: m.frame.code, id: expr.id };
  logPair(m, container.site, list[0]?.value, list[1]?.value);
  return container;
}

function attributeOrItem(m: Machine, object: Value, name: string): Value {
  if (object.kind === 'union') return eachPresent(m, object, (option) => attributeOrItem(m, option, name));
  const mapping =
    object.kind === 'object' ? !object.cls && entriesOf(m, object) : object.kind === 'unknown' && !object.name;
  return mapping || (object.kind === 'native' && object.item && !object.attribute)
    ? getItem(m, object, text(name))
    : m.attribute(object, name);
}

function named(m: Machine, expr: Expr, value: Value): Value {
  return m.interceptor ? m.interceptor.read(m, expr, value) : value;
}

export function evaluate(m: Machine, expr: Expr): Value {
  const value = valueOf(m, expr);
  return m.heap.coarse ? coarsened(value) : value;
}

function valueOf(m: Machine, expr: Expr): Value {
  if (m.heap.dead) return NEVER;
  const { frame } = m;
  switch (expr.kind) {
    case 'name': {
      const value = named(m, expr, lookUpName(m, expr.name));
      m.run.observe?.({ code: frame.code, id: expr.id }, expr.name, value, false);
      return value;
    }
    case 'attribute': {
      const object = evaluate(m, expr.object);
      frame.at = expr.id;
      if (frame.module.attributesAreItems) return attributeOrItem(m, object, expr.name);
      return m.heap.dead ? NEVER : named(m, expr, m.attribute(object, expr.name));
    }
    case 'call': {
      m.nesting++;
      const result = evaluateCall(m, expr);
      m.nesting--;
      return result;
    }
    case 'string':
      return evaluateString(m, expr);
    case 'constant':
      return constant(expr.value);
    case 'subscript': {
      const object = evaluate(m, expr.object);
      if (expr.index.kind === 'slice') return getSlice(m, object, evaluateBounds(m, expr.index));
      const key = evaluate(m, expr.index);
      frame.at = expr.id;
      return getItem(m, object, key);
    }
    case 'sequence': {
      const list: Item[] = [];
      for (const item of expr.items) {
        if (item.kind !== 'starred') list.push(one(evaluate(m, item)));
        else for (const spread of iterate(m, evaluate(m, item.value))) list.push(spread);
      }
      return located(m, expr, list, newSequence(m, list, SEQUENCE_TYPES[expr.type]));
    }
    case 'dict': {
      const entries: Entry[] = [];
      for (const { key, value } of expr.entries) {
        if (key) entries.push(entry(evaluate(m, key), evaluate(m, value)));
        else for (const spread of mappingEntries(m, evaluate(m, value))) entries.push(spread);
      }
      return newDict(m, entries);
    }
    case 'binary': {
      let value = evaluate(m, expr.left);
      for (const { operator, right } of expr.rest) {
        const operand = evaluate(m, right);
        frame.at = expr.id;
        value = binary(m, operator, value, operand);
      }
      return value;
    }
    case 'boolean':
      return evaluateBoolean(m, expr.operator, expr.operands);
    case 'unary':
      return expr.operator === 'not'
        ? negate(m, evaluate(m, expr.operand))
        : unary(m, expr.operator, evaluate(m, expr.operand));
    case 'compare':
      return evaluateComparison(m, expr, valueOf);
    case 'conditional':
      return evaluateConditional(m, expr.test, expr.then, expr.otherwise);
    case 'comprehension':
      return evaluateComprehension(m, expr);
    case 'walrus': {
      const value = evaluate(m, expr.value);
      let { scope } = frame;
      while (scope.kind === 'comprehension' && scope.parent) scope = scope.parent;
      bindName(m, expr.target.name, value, scope);
      return value;
    }
    case 'lambda':
      return makeFunction(m, 'lambda', expr.id, expr.signature);
    case 'await':
      return awaited(evaluate(m, expr.value));
    case 'yield':
      return evaluateYield(m, expr.value, expr.from);
    case 'starred':
      return anyItem(iterate(m, evaluate(m, expr.value)));
    case 'slice':
    case 'opaque':
      return unknown();
  }
}
