/** Executes statements. */
import type { Expr, ForStmt, IfStmt, Stmt, WhileStmt } from '../../syntax/ast';
import { MAX_UNROLLED } from '../bounds';
import { answerForUnions, inRequest, type Machine } from '../machine';
import { setAttribute } from '../operations/attributes';
import { iterate } from '../operations/iteration';
import { inPlace } from '../operations/operators';
import { getItem, setItem } from '../operations/subscripts';
import { Paths } from '../state/forks';
import { bindName } from '../state/names';
import { outOfSteps } from '../state/steps';
import { NONE, unknown } from '../values/simple';
import type { Value } from '../values/types';
import { declared } from './annotations';
import { assign, remove } from './assignment';
import { follow } from './branching';
import { defineClass, defineFunction } from './definitions';
import { executeRaise, executeTry, executeWith } from './exceptions';
import { evaluateArguments } from './expressions';
import { importFrom, importModule, importNames } from './imports';
import { forEach, inNest, isCostlyNest, repeat } from './loops';
import { executeMatch } from './match';
import { raise, SOME_EXCEPTION } from './raising';

function executeIf(m: Machine, { branches, otherwise }: IfStmt): void {
  const done = new Paths(m.heap);
  for (const { test, body } of branches) {
    const no = new Paths(m.heap, done);
    follow(m, test, true, no);
    execute(m, body);
    if (no.size === 0) return void done.rejoin();
    done.add();
    no.resume();
  }
  execute(m, otherwise);
  done.rejoin();
}

function executeRound(m: Machine, body: readonly Stmt[], breaks: Paths): void {
  const { frame } = m;
  const { loop } = frame;
  const continues = new Paths(m.heap);
  frame.loop = { breaks, continues };
  execute(m, body);
  frame.loop = loop;
  continues.rejoin();
}

function executeFor(m: Machine, { target, iterable, body, otherwise }: ForStmt): void {
  const list = iterate(m, m.evaluate(iterable));
  const breaks = new Paths(m.heap);
  forEach(m, list, (item) => {
    assign(m, target, item);
    executeRound(m, body, breaks);
  });
  execute(m, otherwise);
  breaks.rejoin();
}

function executeWhile(m: Machine, { test, body, otherwise }: WhileStmt): void {
  const { heap } = m;
  const [exits, breaks] = [new Paths(heap), new Paths(heap)];
  let goesRound = false;
  const round = (): void => {
    follow(m, test, true, exits);
    executeRound(m, body, breaks);
    goesRound ||= !heap.dead;
  };
  // While the test is a known value and nothing has left the loop, the rounds are the real ones.
  const counted = test.kind !== 'constant';
  inNest(m, () => {
    for (
      let count = 0;
      counted && count < MAX_UNROLLED && !heap.dead && !outOfSteps(m.run) && !isCostlyNest(m);
      count++
    ) {
      const probe = new Paths(heap);
      follow(m, test, true, probe);
      if (probe.size > 0 || breaks.size > 0) {
        heap.undo(probe.mark);
        heap.dead = false;
        break;
      }
      executeRound(m, body, breaks);
    }
    repeat(m, round);
  });
  // The last join may hold values that no round has tested.
  if (!heap.dead && counted) follow(m, test, true, exits);
  // What ends a loop that waits is another task, which has not run yet.
  if (counted && exits.size + breaks.size === 0) exits.add();
  // A worker that never returns was started beside its caller, which goes on.
  const { returns, generator } = m.frame;
  if (goesRound && exits.size + breaks.size + returns.size === 0 && !generator && inRequest(m))
    returns.leave(unknown());
  exits.resume();
  execute(m, otherwise);
  breaks.rejoin();
}

function executeAugment(m: Machine, { id, target, operator, value }: Extract<Stmt, { kind: 'augment' }>): void {
  const combined = (old: Value): Value => {
    const operand = m.evaluate(value);
    m.frame.at = id;
    return inPlace(m, operator, old, operand);
  };
  if (target.kind === 'attribute') {
    const object = m.evaluate(target.object);
    setAttribute(m, object, target.name, combined(m.attribute(object, target.name)));
  } else if (target.kind === 'subscript' && target.index.kind !== 'slice') {
    const [object, key] = [m.evaluate(target.object), m.evaluate(target.index)];
    setItem(m, object, key, combined(getItem(m, object, key)));
  } else assign(m, target, combined(m.evaluate(target)));
}

function executeAssert(m: Machine, test: Expr): void {
  const [failed, held] = [new Paths(m.heap), new Paths(m.heap)];
  follow(m, test, true, failed);
  if (failed.size === 0 || !m.catcher?.frame) return;
  held.add();
  failed.resume();
  raise(m, SOME_EXCEPTION);
  held.resume();
}

function executeStatement(m: Machine, statement: Stmt): void {
  const { frame } = m;
  switch (statement.kind) {
    case 'expression':
      if (statement.value.kind === 'call') frame.unawaited = statement.value.id;
      m.evaluate(statement.value);
      return;
    case 'assign': {
      const value = statement.value && declared(m, m.evaluate(statement.value), statement.annotation, frame.scope);
      if (value) for (const target of statement.targets) assign(m, target, value);
      return;
    }
    case 'if':
      return executeIf(m, statement);
    case 'return': {
      const result = statement.value ? m.evaluate(statement.value) : NONE;
      return frame.returns.leave(result);
    }
    case 'augment':
      return executeAugment(m, statement);
    case 'for':
      return executeFor(m, statement);
    case 'while':
      return executeWhile(m, statement);
    case 'break':
      return frame.loop?.breaks.leave();
    case 'continue':
      return frame.loop?.continues.leave();
    case 'try':
      return executeTry(m, statement);
    case 'raise':
      return executeRaise(m, statement.value);
    case 'with':
      return executeWith(m, statement);
    case 'match':
      return executeMatch(m, statement);
    case 'assert':
      return executeAssert(m, statement.test);
    case 'delete':
      return statement.targets.forEach((target) => remove(m, target));
    case 'function':
      return defineFunction(m, statement);
    case 'class':
      return defineClass(m, statement, evaluateArguments(m, statement.bases));
    case 'import':
      return importNames(m, statement.names, (name, value) => bindName(m, name, value));
    case 'import-from':
      return importFrom(m, importModule(m, statement.module, statement.level), statement.names, (name, value) =>
        bindName(m, name, value),
      );
  }
}

export function execute(m: Machine, statements: readonly Stmt[]): void {
  const { heap, frame } = m;
  m.nesting++;
  for (const statement of statements) {
    if (heap.dead) break;
    m.run.steps++;
    frame.at = statement.id;
    if (m.catcher?.frame === frame) m.catcher.armed = true;
    m.interceptor?.statement?.(m, statement);
    executeStatement(m, statement);
    answerForUnions(m, statement);
  }
  m.nesting--;
}
