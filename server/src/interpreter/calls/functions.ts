/** Calls of the analysed code's own functions. */
import type { CallStack } from '../../taint/origins';
import { MAX_CALL_DEPTH, MAX_NESTING, OUT_OF_STEPS } from '../bounds';
import { declared } from '../evaluation/annotations';
import { mayRaise } from '../evaluation/raising';
import {
  type Allowance,
  answerForUnions,
  Frame,
  here,
  hitBound,
  inRequest,
  Interruption,
  type Machine,
} from '../machine';
import { Paths } from '../state/forks';
import { argumentValues } from '../state/inputs';
import { Reach, reachOfAll } from '../state/reach';
import { entry, newDict, newSequence, setField } from '../state/memory';
import { close } from '../state/names';
import { covers } from '../values/convergence';
import { ITERATOR, many, NEVER, NONE, one, text, TUPLE, unknown, unknownText } from '../values/simple';
import { type Args, type Entry, type Func, Native, Scope, tick, type Value } from '../values/types';
import { coarsened, join, widenConstants } from '../values/unions';
import { allowanceOf, isAffordable, isSpentHelper, noteHelper, plan } from './allowances';
import type { Planned } from './earlier-calls';
import { recursion } from './recursion';
import { forgetWhatItMaySet } from './skipped-calls';
import { summarised } from './summaries';
import { unresolvedCall } from './unresolved';

/** The dict for a `**` parameter. */
function extraKeywords(
  m: Machine,
  { signature: { parameters } }: Func,
  { keywords, moreKeywords, moreKeys }: Args,
): Value {
  const extra: Entry[] = moreKeywords ? [{ key: moreKeys ?? unknownText(), value: moreKeywords, optional: true }] : [];
  keywords.forEach((given, key) => {
    if (!parameters.some(({ name, kind }) => name === key && (kind === 'normal' || kind === 'keyword-only')))
      extra.push(entry(text(key), given));
  });
  return newDict(m, extra);
}

function bindParameters(m: Machine, func: Func, args: Args, scope: Scope): void {
  const { positional, keywords, more, moreKeywords } = args;
  let next = 0;
  let index = -1;
  for (const { name, kind, id, annotation } of func.signature.parameters) {
    index++;
    let value: Value | undefined;
    if (kind === '*') {
      value = newSequence(m, [...positional.slice(next).map(one), ...(more ? [many(more)] : [])], TUPLE);
    } else if (kind === '**') {
      value = extraKeywords(m, func, args);
    } else {
      const byPosition = kind !== 'keyword-only';
      value =
        (byPosition && next < positional.length ? positional[next++] : undefined) ??
        (kind === 'positional-only' && next > index ? undefined : keywords.get(name));
      const fallback = func.defaults[index];
      if (value && args.optional?.has(name) && fallback) value = join(value, fallback);
      if (!value) {
        const possible = [byPosition ? more : undefined, moreKeywords, fallback].filter((given) => given !== undefined);
        value = possible.length > 0 ? join(...possible) : unknown(name);
      }
    }
    value = declared(m, value, annotation, func.closure);
    // Each read would make another merge of it, of which a check of the one before says nothing.
    if (m.heap.coarse) value = coarsened(value);
    m.heap.write(scope.slot(name), value);
    if (index === 0) m.frame.self = kind === '*' ? positional[0] : value;
    m.run.observe?.({ code: func.site.code, id }, name, value, true);
  }
}

/** Runs a body to its end. A `return` at its top level needs no record of its path. */
function runBody(m: Machine, frame: Frame): Value {
  const { statements } = frame.body;
  const last = statements.at(-1);
  m.execute(last?.kind === 'return' ? statements.slice(0, -1) : statements);
  const result = last?.kind === 'return' && last.value && !m.heap.dead ? m.evaluate(last.value) : NONE;
  if (last) answerForUnions(m, last);
  close(frame.scope);
  return frame.returns.rejoin(result);
}

/** Lets `send` run a generator again, with a value for its `yield` expressions. */
export class Resume extends Native {
  readonly type = 'builtins.function';

  constructor(readonly withSent: (sent: Value) => Value) {
    super();
  }
}

interface Activation {
  readonly func: Func;
  readonly args: Args;
  readonly stack: CallStack | undefined;
  readonly allowance: Allowance;
  readonly coarse: boolean;
  readonly assumed?: Value;
  readonly sent?: Value;
}

function activate(m: Machine, activation: Activation): { result: Value; recursed: boolean } {
  const { func, args, stack, allowance, assumed, sent } = activation;
  const { heap, frame: caller } = m;
  const body = m.host.body(func.code);
  const returns = new Paths(heap);
  const frame = new Frame(
    func.code,
    body,
    func.module,
    new Scope('function', func.closure, heap.region),
    returns,
    stack,
    caller,
  );
  frame.func = func;
  frame.classBody = func.classBody;
  frame.allowance = allowance;
  const { coarse } = heap;
  heap.coarse ||= activation.coarse;
  frame.args = args;
  frame.assumed = assumed;
  if (body.generator && !func.coroutine)
    frame.generator = { items: newSequence(m, [], ITERATOR), sent, paused: new Paths(heap, returns) };
  m.frame = frame;
  bindParameters(m, func, args, frame.scope);
  let result = declared(m, runBody(m, frame), func.signature.returns, func.closure);
  m.frame = caller;
  heap.coarse = coarse;
  if (frame.generator) {
    // An endless generator is left by its consumer.
    if (heap.dead) frame.generator.paused.resume();
    const { items } = frame.generator;
    setField(m, items, '$result', result === NEVER ? NONE : result);
    setField(m, items, '$resume', new Resume((value) => activate(m, { ...activation, sent: value }).result));
    result = items;
  }
  heap.settle(frame.returns.mark, frame.returns.began);
  return { result, recursed: frame.recursed };
}

/** Takes a call for unknown code. */
function passOver(m: Machine, planned: Planned, args: Args): Value {
  const { name } = planned.func;
  const carries = inRequest(m) && reachOfAll(m, argumentValues(args)) !== Reach.None;
  mayRaise(m);
  m.heap.lastSkipped = tick();
  if (inRequest(m)) forgetWhatItMaySet(m, planned.func, planned.values);
  const passed = carries ? unresolvedCall(m, name, args) : undefined;
  const likely = m.run.earlierCalls.imitate(m, planned);
  return passed && likely ? join(passed, likely) : (passed ?? likely ?? unknown(name));
}

export function callFunction(m: Machine, func: Func, guard: Args): Value {
  const { heap, frame, guessing } = m;
  m.guessing = false;
  if (m.interceptor?.enter) {
    const instead = m.interceptor.enter(m, func, guard);
    if (instead) return instead;
  } else if (inRequest(m) && m.host.interrupted()) throw new Interruption();
  const depth = (frame.stack?.depth ?? 0) + 1;
  if (isSpentHelper(m, func, guard)) return unknown(func.name);
  const planned = plan(m, func, guard);
  const allowance = allowanceOf(m, planned);
  const { repeats: earlier, args } = allowance ? recursion(m, func, guard) : { args: guard };
  if (!allowance || (earlier && (allowance.depth > 0 || !inRequest(m)))) return passOver(m, planned, args);
  if (earlier) {
    earlier.recursed = true;
    heap.dead = !earlier.assumed;
    return earlier.assumed ?? NEVER;
  }
  const tooDeep = depth > MAX_CALL_DEPTH || m.nesting > MAX_NESTING;
  if (tooDeep || !isAffordable(m, planned)) {
    hitBound(
      m,
      tooDeep
        ? `calls nest deeper than the limit of ${MAX_CALL_DEPTH}, or of ${MAX_NESTING} with their blocks`
        : OUT_OF_STEPS,
    );
    return unresolvedCall(m, func.name, args);
  }
  m.startUp?.called.add(func.code);
  const stack = frame.framework
    ? frame.stack
    : {
        site: here(m).site,
        callee: func.name,
        guessed: guessing,
        doubtful: guessing || frame.stack?.doubtful === true,
        caller: frame.stack,
        depth,
      };
  m.run.steps++;
  const { sinksReached } = m.run;
  const run = (passed: Args, coarse: boolean): Value => interpret(m, { func, args: passed, stack, allowance, coarse });
  const call = (): Value => (inRequest(m) ? summarised(m, { func, args, stack }, run) : run(args, false));
  const result = m.run.earlierCalls.make(m, planned, allowance.searches > frame.allowance.searches, call);
  noteHelper(m, func, result, m.run.sinksReached === sinksReached);
  return result;
}

function interpret(m: Machine, activation: Activation): Value {
  const { heap } = m;
  const { func, args } = activation;
  const mark = heap.mark();
  let { result, recursed } = activate(m, activation);
  // Recursive calls first end their paths; the next rounds give them what the function has returned so far.
  for (
    let round = 0, assumed: Value | undefined;
    recursed && round < 2 && !(assumed && covers(assumed, result));
    round++
  ) {
    const returned = !heap.dead;
    if (!returned) heap.undo(mark);
    heap.dead = false;
    assumed = returned ? widenConstants(assumed ? join(assumed, result) : result) : unresolvedCall(m, func.name, args);
    ({ result, recursed } = activate(m, { ...activation, assumed }));
  }
  return result;
}
