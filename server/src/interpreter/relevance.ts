/**
 * Keeps evaluation near what matters. A call is idle if it is given nothing of the request or, at start-up, nothing to
 * do with routes. Idle calls carry no untrusted data, so they are followed only far enough to learn what objects they make.
 */
import { contentValues, isContent } from './contents';
import { argumentValues, reachesRequest } from './inputs';
import { IDLE_STEPS, MAX_IDLE_DEPTH } from './limits';
import { BUSY, type Idleness, inRequest, type Machine } from './machine';
import { options } from './unions';
import type { Args, Func, Value } from './values';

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

function matters(m: Machine, func: Func, args: Args): boolean {
  const values = argumentValues(args);
  if (inRequest(m)) return reachesRequest(m, func) || values.some((value) => reachesRequest(m, value));
  const given = func.classBody && values[0]?.kind === 'object' ? values.slice(1) : values;
  const computesText =
    given.some((value) => value.kind === 'str' && value.text) &&
    given.every((value) => value.kind === 'str' || value.kind === 'const');
  return (
    (computesText && !func.classBody) ||
    values.some((value) => holdsHandler(m, value, 2)) ||
    (m.startUp !== undefined && m.host.buildsRoutes(func.code))
  );
}

/** Undefined if the call is not worth following. */
export function idlenessOf(m: Machine, func: Func, args: Args): Idleness | undefined {
  if (m.interceptor?.hasSources && inRequest(m)) return BUSY;
  const { depth, floor } = m.frame.idle;
  if (matters(m, func, args)) return BUSY;
  if (depth >= MAX_IDLE_DEPTH || m.run.stepsLeft < floor || m.run.costly.has(func.code)) return undefined;
  // At start-up the first call is often a whole phase of it, each part of which gets its own allowance.
  const opens = depth === (inRequest(m) ? 0 : 1);
  return { depth: depth + 1, floor: opens ? m.run.stepsLeft - IDLE_STEPS : floor };
}
