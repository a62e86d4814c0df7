/**
 * Keeps evaluation near what matters. A call is inputless if it is given nothing of the request or, at start-up, nothing to
 * do with routes. Such calls are followed far enough to learn what objects they make, and what they fetch.
 */
import {
  AMBIENT_STEPS,
  GUESSED_STEPS,
  INPUTLESS_STEPS,
  MAX_INPUTLESS_DEPTH,
  SECOND_HAND_STEPS,
  SMALL_FUNCTION,
} from '../bounds';
import { type Allowance, inRequest, type Machine, UNLIMITED } from '../machine';
import { isExternal } from '../state/external';
import { argumentValues, originsIn } from '../state/inputs';
import { Reach, reachOfAll } from '../state/reach';
import { type Given, outOfSteps } from '../state/steps';
import { hasOwnInput, options } from '../values/options';
import { contentValues, isContent, isTainted } from '../values/simple';
import type { Args, Class, Func, Value } from '../values/types';
import type { Planned } from './earlier-calls';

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

/** A function that registers a callback may first have it wrapped, or put into a record. */
function passesOnCallback({ frame, host }: Machine, values: readonly Value[]): boolean {
  const isOwn = (value: Value): boolean =>
    (value.kind === 'function' || value.kind === 'bound') && !!frame.args && argumentValues(frame.args).includes(value);
  return values.some(isOwn) && host.buildsRoutes(frame.code);
}

function buildsRoutes(m: Machine, func: Func, values: readonly Value[]): boolean {
  const computesText =
    !func.classBody &&
    values.some((value) => value.kind === 'str' && value.text) &&
    values.every((value) => value.kind === 'str' || value.kind === 'const');
  return (
    computesText ||
    values.some((value) => holdsHandler(m, value, 2)) ||
    (m.startUp !== undefined && (m.host.buildsRoutes(func.code) || passesOnCallback(m, values)))
  );
}

/** Any code can read a global, a context variable or a thread's local, without being passed it. */
function leftInputInVariable({ run }: Machine): boolean {
  for (const slot of run.outsideWrites.keys())
    if (slot.value && !isContent(slot.value) && !isExternal(slot) && hasOwnInput(slot.value)) return true;
  return false;
}

export function plan(m: Machine, func: Func, args: Args): Planned {
  const values = argumentValues(args);
  if (!inRequest(m)) return { func, values, reach: buildsRoutes(m, func, values) ? Reach.Full : Reach.None };
  if (m.interceptor?.hasSources) return { func, values, reach: Reach.Full };
  const most = m.frame.stack?.doubtful ? Reach.SecondHand : Reach.Full;
  return { func, values, reach: Math.min(reachOfAll(m, [...values, func]), most) };
}

/** How far to follow a call; undefined if not at all. */
export function allowanceOf(m: Machine, call: Planned): Allowance | undefined {
  if (call.reach === Reach.Full) return UNLIMITED;
  const request = inRequest(m);
  const { depth, until, searches } = m.frame.allowance;
  const { steps, earlierCalls } = m.run;
  if (steps > until || earlierCalls.last(m, call)?.costly) {
    const admitted = request && !m.interceptor?.enter && earlierCalls.admits(m, call, searches);
    return admitted
      ? { depth: depth + 1, until: Math.min(until, steps + INPUTLESS_STEPS), searches: searches + 1 }
      : undefined;
  }
  if (searches > 0) return m.frame.allowance;
  const nested = (own: number): Allowance => ({
    depth: 0,
    until: until === UNLIMITED.until ? steps + own : until,
    searches,
  });
  if (call.reach === Reach.SecondHand) return nested(m.frame.stack?.guessed ? GUESSED_STEPS : SECOND_HAND_STEPS);
  if (request && leftInputInVariable(m)) return nested(AMBIENT_STEPS);
  if (!request && depth >= MAX_INPUTLESS_DEPTH) return undefined;
  // At start-up the first call is often a whole phase of it, each part of which gets its own allowance.
  const opens = depth === (request ? 0 : 1);
  return { depth: depth + 1, until: opens ? Math.min(until, steps + INPUTLESS_STEPS) : until, searches };
}

/** Notes a call. True if it is the first to bring such data to its function or to one of its parameters, for its class of `self`. */
function bringsNewInput({ run }: Machine, { func, values, reach }: Planned): boolean {
  if (reach === Reach.None) return false;
  const cls = values[0]?.kind === 'object' ? values[0].cls : undefined;
  const classes = run.given.get(func.code) ?? new Map<Class | undefined, Given>();
  const given = classes.get(cls) ?? { reach: Reach.None, parameters: new Set<number>() };
  run.given.set(func.code, classes.set(cls, given));
  const known = given.reach + given.parameters.size;
  given.reach = Math.max(given.reach, reach);
  values.forEach((value, index) => isTainted(value) && given.parameters.add(index));
  return given.reach + given.parameters.size > known;
}

/** Following one, such as a getter, costs little more than taking it for unknown code, which would make its result uncertain. */
function isSmall({ host, run }: Machine, { code }: Func): boolean {
  return !run.histories.has(code) && host.body(code).statements.length <= SMALL_FUNCTION;
}

/** Code must not lose its findings by coming last, so a request that is out of steps still makes some calls. */
export function isAffordable(m: Machine, call: Planned): boolean {
  if (!inRequest(m)) return !outOfSteps(m.run);
  return bringsNewInput(m, call) || !outOfSteps(m.run) || isSmall(m, call.func);
}

/** `quiet` tells that no untrusted data was at a sink during the call. */
export function noteHelper(m: Machine, func: Func, result: Value, quiet: boolean): void {
  // Templates call the same few helpers over and over, for links and translations.
  if (m.frame.module.template && quiet && !isTainted(result) && result.kind !== 'object' && func.closure.region !== 0)
    m.run.templateHelpers.add(func.code);
}

export function isSpentHelper(m: Machine, func: Func, args: Args): boolean {
  return (
    m.frame.module.template === true &&
    m.run.templateHelpers.has(func.code) &&
    args.positional.length > 1 &&
    originsIn(m, ...argumentValues(args)).length === 0
  );
}
