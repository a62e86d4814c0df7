/** `try`, `raise` and `with`. */
import type { ExceptClause, Expr, Stmt, TryStmt } from '../../syntax/ast';
import { MAX_RAISES } from '../bounds';
import type { Catcher, Machine } from '../machine';
import { iterate } from '../operations/iteration';
import { callMethod, hasMethod } from '../operations/special-methods';
import { type Answer, isInstance } from '../operations/type-tests';
import { eachOption, Paths } from '../state/forks';
import { fieldOf, setField } from '../state/memory';
import { bindName } from '../state/names';
import { options } from '../values/options';
import { NONE, positional, unknown } from '../values/simple';
import type { Value } from '../values/types';
import { mapOptions } from '../values/unions';
import { assign } from './assignment';
import { awaited } from './expressions';
import { attempt, raise, SOME_EXCEPTION } from './raising';

const CATCH_ALL = new Set(['builtins.Exception', 'builtins.BaseException']);

export function executeRaise(m: Machine, expr: Expr | undefined): void {
  eachOption(m.heap, expr ? m.evaluate(expr) : (m.frame.handling ?? SOME_EXCEPTION), (raised) => {
    const exception =
      raised.kind === 'class' || (raised.kind === 'lib' && m.library.knows(raised.name))
        ? m.call(raised, positional())
        : raised;
    // The exception by which an old-style coroutine returns.
    if (exception.kind === 'native' && exception.result) m.frame.returns.leave(exception.result());
    else {
      const { handling } = m.frame;
      if (handling && handling !== exception && exception.kind === 'object')
        for (const name of ['__cause__', '__context__']) setField(m, exception, name, handling);
      raise(m, exception);
    }
    return NONE;
  });
}

function catches(m: Machine, types: readonly Value[] | undefined, exception: Value): Answer {
  if (!types || types.some((type) => type.kind === 'lib' && CATCH_ALL.has(type.name))) return 'yes';
  const answers = options(exception).map((option): Answer => {
    const each = types.map((type) => isInstance(m, option, type));
    return each.includes('yes') ? 'yes' : each.includes('maybe') ? 'maybe' : 'no';
  });
  return answers.every((answer) => answer === answers[0]) ? (answers[0] ?? 'no') : 'maybe';
}

function caughtTypes(m: Machine, clause: ExceptClause): Value[] | undefined {
  if (!clause.type || clause.group) return undefined;
  const type = m.evaluate(clause.type);
  return type.kind === 'object' ? iterate(m, type).map((item) => item.value) : [type];
}

/** Runs `body` and returns the paths on which it raised. */
export function catching(m: Machine, body: () => void, frame: Catcher['frame'], room = MAX_RAISES): Paths {
  const outer = m.catcher;
  const raised = new Paths(m.heap);
  m.catcher = { raised, frame, armed: frame !== undefined, room, recorded: 0 };
  body();
  m.catcher = outer;
  return raised;
}

/** Hands on the paths that nothing here caught, after running `first` on them. */
function propagate(m: Machine, raised: Paths, first?: () => void): void {
  if (!first && !m.catcher) return;
  while (raised.size > 0) {
    const exception = (first ? raised : raised.takeAlike()).resume();
    first?.();
    if (exception !== SOME_EXCEPTION || m.catcher?.frame) eachOption(m.heap, exception, (option) => raise(m, option));
  }
  m.heap.dead = true;
}

function executeHandlers(m: Machine, statement: TryStmt): void {
  const { frame, heap } = m;
  if (statement.handlers.length === 0) return m.execute(statement.body);
  const types = statement.handlers.map((clause) => caughtTypes(m, clause));
  const raised = catching(m, () => m.execute(statement.body), frame);
  m.execute(statement.otherwise);
  if (raised.size === 0) return;
  const done = new Paths(heap, raised);
  done.add();
  const { handling } = frame;
  for (const [index, clause] of statement.handlers.entries()) {
    const answer = (exception: Value): Answer => (clause.group ? 'maybe' : catches(m, types[index], exception));
    const caught = raised.take(
      (exception) => answer(exception) !== 'no',
      (exception) => answer(exception) === 'yes',
    );
    if (caught.size === 0) continue;
    frame.handling = caught.resume();
    if (clause.name)
      bindName(
        m,
        clause.name,
        mapOptions(frame.handling, (option) => (option === SOME_EXCEPTION ? unknown(clause.name) : option)),
      );
    m.execute(clause.body);
    done.add();
  }
  frame.handling = handling;
  propagate(m, raised);
  done.resume();
}

/** Runs `cleanUp` on every way out of `body`. */
function finishing(m: Machine, body: () => void, cleanUp: () => void): void {
  const { frame, heap } = m;
  const { returns, loop } = frame;
  const [done, returned, broke, continued] = [new Paths(heap), new Paths(heap), new Paths(heap), new Paths(heap)];
  frame.returns = returned;
  frame.loop = loop && { breaks: broke, continues: continued };
  const raised = catching(m, body, frame);
  frame.returns = returns;
  frame.loop = loop;
  const ended = !heap.dead || returned.size + broke.size + continued.size > 0;
  if (!heap.dead) cleanUp();
  done.add();
  for (const [inner, outer] of [
    [returned, returns],
    [broke, loop?.breaks],
    [continued, loop?.continues],
  ] as const) {
    if (inner.size === 0) continue;
    const result = inner.resume();
    cleanUp();
    outer?.leave(result);
  }
  // Where the body also ends normally, the clean-up has been seen; exceptions then only need to travel on.
  propagate(m, raised, ended ? undefined : cleanUp);
  done.resume();
}

export function executeTry(m: Machine, statement: TryStmt): void {
  if (statement.finally.length === 0) executeHandlers(m, statement);
  else
    finishing(
      m,
      () => executeHandlers(m, statement),
      () => m.execute(statement.finally),
    );
}

function enter(m: Machine, manager: Value): Value {
  return eachOption(m.heap, awaited(manager), (option) => {
    if (option.kind === 'native') return option.attribute?.('$entered') ?? option;
    const hook =
      option.kind === 'object' ? ['__enter__', '__aenter__'].find((name) => hasMethod(m, option, name)) : undefined;
    return hook ? callMethod(m, option, hook) : (fieldOf(m, option, '$entered') ?? option);
  });
}

export function executeWith(m: Machine, { items, body }: Extract<Stmt, { kind: 'with' }>): void {
  const managers = items.map(({ value, target }) => {
    const manager = m.evaluate(value);
    m.frame.at = value.id;
    const entered = enter(m, manager);
    if (target) assign(m, target, entered);
    return manager;
  });
  if (managers.some((manager) => manager.kind === 'native' && manager.attribute?.('$suppresses'))) {
    const raised = catching(m, () => m.execute(body), m.frame);
    raised.rejoin();
  } else m.execute(body);
  for (const manager of managers.toReversed()) {
    const hook =
      manager.kind === 'object' && manager.cls
        ? ['__exit__', '__aexit__'].find((name) => hasMethod(m, manager, name))
        : undefined;
    if (hook) attempt(m, () => callMethod(m, manager, hook, NONE, NONE, NONE));
  }
}
