/** Expressions that choose between paths. */
import type { CompareExpr, Expr } from '../../syntax/ast';
import { ANY } from '../../taint/facts';
import { type Hole, newDecision } from '../../taint/hole';
import { placeTest } from '../calls/check-places';
import { inRequest, type Machine } from '../machine';
import { compare } from '../operations/comparisons';
import { anyOrAll, branch } from '../operations/truth';
import { Paths } from '../state/forks';
import { constant, NONE, positional } from '../values/simple';
import type { Test, Value } from '../values/types';

const decisions = new WeakMap<Test, Hole>();

/** A saved boolean has the same outcome each time that it is tested. */
function remembered(m: Machine, value: Value): Value {
  if (value.kind !== 'test' || !inRequest(m)) return value;
  const decision = decisions.get(value) ?? newDecision();
  decisions.set(value, decision);
  return { ...value, assume: (truth) => m.heap.refine(decision, ANY) && value.assume(truth) };
}

/** Continues where the expression's truth is `truth`, and notes in `others` the paths where it is not. */
export function follow(m: Machine, expr: Expr, truth: boolean, others: Paths): void {
  if (m.heap.dead) return;
  if (expr.kind === 'unary' && expr.operator === 'not') return follow(m, expr.operand, !truth, others);
  if (expr.kind === 'name') return branch(m, remembered(m, m.evaluate(expr)), truth, others);
  if (expr.kind === 'call') m.frame.unawaited = expr.id;
  if (expr.kind !== 'boolean') return branch(m, m.evaluate(expr), truth, others);
  if ((expr.operator === 'and') === truth) {
    for (const operand of expr.operands) follow(m, operand, truth, others);
    return;
  }
  const decided = new Paths(m.heap);
  for (const operand of expr.operands) follow(m, operand, !truth, decided);
  others.add();
  decided.resume();
}

export function evaluateBoolean(m: Machine, operator: 'and' | 'or', operands: readonly Expr[]): Value {
  const decided = new Paths(m.heap);
  const stops = operator === 'or';
  let value: Value = NONE;
  for (const operand of operands) {
    if (m.heap.dead) break;
    value = m.evaluate(operand);
    if (operand === operands.at(-1)) break;
    // A test that decided the result is known to have this outcome.
    const known = value.kind !== 'test' ? value : constant(stops);
    branch(m, value, !stops, decided, known);
  }
  return decided.rejoin(value);
}

export function evaluateConditional(m: Machine, condition: Expr, then: Expr, otherwise: Expr): Value {
  const [no, done] = [new Paths(m.heap), new Paths(m.heap)];
  follow(m, condition, true, no);
  const value = m.evaluate(then);
  if (no.size === 0) return value;
  done.add(value);
  no.resume();
  return done.rejoin(m.evaluate(otherwise));
}

/** `unmerged` evaluates without the merge of the coarse level, after which `x in text.split()` would say nothing of the text. */
export function evaluateComparison(m: Machine, expr: CompareExpr, unmerged: (m: Machine, expr: Expr) => Value): Value {
  let left = m.evaluate(expr.left);
  const results = expr.rest.map(({ operator, right: operand }) => {
    const right = operand.kind === 'name' ? m.evaluate(operand) : unmerged(m, operand);
    m.interceptor?.compare(m, operator, left, right);
    m.frame.at = expr.id;
    const result = compare(m, operator, left, right);
    placeTest(m, result);
    if (result.kind === 'test') m.host.modelCalled?.(operator, left, positional(right), result);
    left = right;
    return result;
  });
  return results.length === 1 ? (results[0] ?? NONE) : anyOrAll(m, results, false);
}
