/**
 * Keeps evaluation near what matters. A call is idle if it is given nothing of the request or, at start-up, nothing to
 * do with routes. Idle calls carry no untrusted data, so they are followed only far enough to learn what objects they make.
 */
import type { Possible } from '../../taint/facts';
import { mergeOrigins } from '../../taint/origins';
import { mayRaise } from '../evaluation/raising';
import { COSTLY_CALL, COSTLY_FUNCTION, FAINT_STEPS, GUESSED_STEPS, IDLE_STEPS, MAX_IDLE_DEPTH } from '../limits';
import { BUSY, type Idleness, inRequest, type Machine } from '../machine';
import { argumentValues, findInputs, originsIn, Reach, reachOfAll } from '../state/inputs';
import { contentValues, isContent } from '../values/contents';
import { isTainted, NEVER, textOf, unknown } from '../values/simple';
import type { Args, Func, Value } from '../values/types';
import { options, same } from '../values/unions';

/** Of a long list, the first few items tell what it holds. */
const SAMPLED_ITEMS = 6;

function holdsHandler(m: Machine, value: Value, depth: number): boolean {
  return options(value).some((option) => {
    if (option.kind === 'class') return option.open || !m.library.mayBeCollaborator(option.mro);
    if (option.kind !== 'object' || option.cls || depth === 0) return option.kind === 'module';
    const content = option.content.value;
    const inner = isContent(content)
      ? contentValues(content).slice(0, SAMPLED_ITEMS)
      : [option.fields?.get('target')?.value];
    return inner.some((part) => part !== undefined && !isContent(part) && holdsHandler(m, part, depth - 1));
  });
}

function buildsRoutes(m: Machine, func: Func, values: readonly Value[]): boolean {
  const computesText =
    !func.classBody &&
    values.some((value) => value.kind === 'str' && value.text) &&
    values.every((value) => value.kind === 'str' || value.kind === 'const');
  return (
    computesText ||
    values.some((value) => holdsHandler(m, value, 2)) ||
    (m.startUp !== undefined && m.host.buildsRoutes(func.code))
  );
}

/** How far to follow a call; undefined if not at all. */
export function idlenessOf(m: Machine, func: Func, args: Args): Idleness | undefined {
  const [values, request] = [argumentValues(args), inRequest(m)];
  if (request ? m.interceptor?.hasSources : buildsRoutes(m, func, values)) return BUSY;
  const reach = request
    ? Math.min(reachOfAll(m, [...values, func]), m.frame.stack?.doubtful ? Reach.Faint : Reach.Full)
    : Reach.None;
  if (reach === Reach.Full) return BUSY;
  const { depth, floor } = m.frame.idle;
  if (m.run.stepsLeft < floor || (m.run.effort.get(func.code)?.last ?? 0) > IDLE_STEPS) return undefined;
  if (reach === Reach.Faint)
    return {
      depth: 0,
      floor: floor === BUSY.floor ? m.run.stepsLeft - (m.frame.stack?.guessed ? GUESSED_STEPS : FAINT_STEPS) : floor,
    };
  // At start-up the first call is often a whole phase of it, each part of which gets its own allowance.
  const opens = depth === (request ? 0 : 1);
  return depth >= MAX_IDLE_DEPTH
    ? undefined
    : { depth: depth + 1, floor: opens ? Math.max(floor, m.run.stepsLeft - IDLE_STEPS) : floor };
}

function factsOf(m: Machine, values: readonly Value[]): Possible[] {
  return values.flatMap((value) => findInputs(m, value)).map((hole) => hole.possible());
}

/** `quiet` tells that no untrusted data was at a sink during the call. */
export function noteEffort(m: Machine, func: Func, args: Args, steps: number, result: Value, quiet: boolean): void {
  // Templates call the same few helpers over and over, for links and translations.
  if (m.frame.module.template && quiet && !isTainted(result) && result.kind !== 'object' && func.closure.era !== 0)
    m.run.templateHelpers.add(func.code);
  if (steps < COSTLY_CALL) return;
  const [before, values] = [m.run.effort.get(func.code), argumentValues(args)];
  const total = steps + (before?.total ?? 0);
  const outcome =
    m.heap.dead || !inRequest(m) || total < COSTLY_FUNCTION
      ? undefined
      : { func, values, facts: factsOf(m, values), inputs: originsIn(m, ...values), result };
  m.run.effort.set(func.code, {
    last: steps,
    total,
    quiet: quiet && (before?.quiet ?? true),
    outcome,
  });
}

/** Whether an argument can send a function down another way: a flag, the name of an action, a callback. */
function steers(value: Value): boolean {
  return textOf(value) !== undefined || ['const', 'function', 'bound', 'class', 'lib'].includes(value.kind);
}

/**
 * A function that has taken much of a run gives its last result again if it is called as it last was or, where it has
 * never led to a sink, if it gets no new input and the same constants.
 */
export function rememberedResult(m: Machine, func: Func, args: Args): Value | undefined {
  if (
    m.frame.module.template &&
    m.run.templateHelpers.has(func.code) &&
    args.positional.length > 1 &&
    originsIn(m, ...argumentValues(args)).length === 0
  )
    return unknown(func.name);
  const effort = m.run.effort.get(func.code);
  const outcome = effort?.outcome;
  if (!effort || !outcome || effort.total < COSTLY_FUNCTION || outcome.func.closure !== func.closure || m.interceptor)
    return undefined;
  const values = argumentValues(args);
  const asBefore = (): boolean =>
    values.length === outcome.values.length &&
    values.every((value, index) => same(value, outcome.values[index] ?? value)) &&
    factsOf(m, values).every((possible, index) => possible === outcome.facts[index]);
  const nothingNew = (): boolean =>
    values.every((value, index) => !steers(value) || same(value, outcome.values[index] ?? NEVER)) &&
    mergeOrigins(outcome.inputs, originsIn(m, ...values)) === outcome.inputs;
  if (!(effort.quiet ? nothingNew() : asBefore())) return undefined;
  mayRaise(m);
  return outcome.result;
}
