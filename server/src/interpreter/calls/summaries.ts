/**
 * A function that has been costly in a run is interpreted once for each context. Once it has had several, further calls
 * go to the coarse level, whose contexts are few.
 */
import { isOwnInput } from '../../taint/origins';
import {
  COSTLY_CALL,
  COSTLY_FUNCTION,
  EXACT_STEPS,
  MAX_COARSE_CONTEXTS,
  MAX_COMPUTED_CONTEXTS,
  UNMERGED_STEPS,
} from '../bounds';
import type { Machine } from '../machine';
import { argumentValues, findInputs } from '../state/inputs';
import { mergedHole, withoutLayout } from '../values/merged-text';
import { inert, NEVER, UNGUARDED, unknownText } from '../values/simple';
import { type Args, Unknown, type Value } from '../values/types';
import { coarsened, join, mapOptions } from '../values/unions';
import { type CallOf, type Context, contextOf, includes, inputsAlike, isCount, leadsAlike } from './contexts';
import { record, type Summary } from './recording';
import { Replay } from './replay';

/** The calls of one function in one run. */
export interface History {
  /** The steps of its costly calls. */
  steps: number;
  /** Whether the last one that was interpreted cost less than its context would. */
  cheapOfLate: boolean;
  /** Whether any of them has brought untrusted data to a sink. */
  reachesSink: boolean;
  /** Whether any has brought anything to one that other arguments could make untrusted. */
  meetsSink: boolean;
  readonly summaries: Summary[];
}

/** Of a value that may have no end of successors, what a function that has had many contexts is told. */
function generalised(value: Value): Value {
  if (value.kind === 'str') return value.computed ? unknownText(undefined, value.type) : value;
  return isCount(value) ? inert() : value;
}

/** `vague` also forgets numbers, and the text that the request has computed. */
function coarsenedArguments(args: Args, vague: boolean): Args {
  const convert = (value: Value): Value =>
    mapOptions(coarsened(value), (option) =>
      option.kind === 'str' && option.tainted ? withoutLayout(option) : vague ? generalised(option) : option,
    );
  return {
    ...args,
    positional: args.positional.map(convert),
    keywords: new Map([...args.keywords].map(([name, value]) => [name, convert(value)])),
  };
}

/**
 * A function that leads to no sink and has had enough coarse contexts does again what it did with input in the same places.
 * Input of a new kind is taken to pass its checks.
 */
function mergedCall(m: Machine, history: History, context: Context, args: Args): Value | undefined {
  const { steps, reachesSink, meetsSink, summaries } = history;
  const coarse = summaries.filter((summary) => summary.context.coarse);
  if (!context.coarse || reachesSink || coarse.length < MAX_COARSE_CONTEXTS) return undefined;
  const summary = coarse.findLast((known) => leadsAlike(known, context));
  const known = summary && inputsAlike(summary, context);
  if (!summary || (!known && (meetsSink || steps < UNMERGED_STEPS))) return undefined;
  const inputs = (known ? [] : findInputs(m, ...argumentValues(args))).map((hole) => ({
    value: unknownText(hole),
    guard: UNGUARDED,
  }));
  const data = inputs.length > 0 ? mergedHole(inputs) : undefined;
  const replay = new Replay(m, summary, context, { data });
  const own = [...context.inputs.values()].some(({ origins }) => origins.some(isOwnInput));
  if (own && !(replay.fits() && replay.keepsChecks())) return undefined;
  return coarsened(join(replay.run(false), data ? new Unknown(data) : NEVER));
}

/** `interpret` runs the function's body, at the coarse level if it is told to. */
export function summarised(
  m: Machine,
  { func, args: passed, stack }: CallOf,
  interpret: (args: Args, coarse: boolean) => Value,
): Value {
  const { heap, run } = m;
  const history = run.histories.get(func.code);
  const costly = history !== undefined && history.steps >= COSTLY_FUNCTION && !m.interceptor;
  const coarse =
    heap.coarse ||
    run.steps > run.exactLimit ||
    (costly && history.steps >= EXACT_STEPS[history.reachesSink ? 'sink' : 'noSink']);
  const args =
    coarse && costly ? coarsenedArguments(passed, history.summaries.length >= MAX_COMPUTED_CONTEXTS) : passed;
  const context = costly && !history.cheapOfLate ? contextOf(m, { func, args, stack }, coarse) : undefined;
  for (const known of context ? (history?.summaries ?? []) : []) {
    const replay = context && includes(known, context) && new Replay(m, known, context);
    if (replay && replay.fits() && replay.keepsChecks()) return replay.run(!coarse);
  }

  const merged = context && history && mergedCall(m, history, context, args);
  if (merged) return merged;

  const { steps: before, sinksReached, sinksMet } = run;
  const { result, summary } = context
    ? record(m, context, () => interpret(args, coarse))
    : { result: interpret(args, coarse) };
  const steps = run.steps - before;
  if (history) history.cheapOfLate = steps < COSTLY_CALL;
  if (steps >= COSTLY_CALL) {
    const own = run.histories.get(func.code) ?? {
      steps: 0,
      cheapOfLate: false,
      reachesSink: false,
      meetsSink: false,
      summaries: [],
    };
    run.histories.set(func.code, own);
    own.steps += steps;
    own.reachesSink ||= run.sinksReached > sinksReached;
    own.meetsSink ||= run.sinksMet > sinksMet;
  }
  if (summary?.returns) history?.summaries.push(summary);
  return result;
}
