/** Tells a flow's way from its source to its sink. */
import type { Site } from '../syntax/ast';
import { isFreshName } from '../syntax/template/translation';
import type { TaintFlow } from '../taint/flow';
import { callsOf, type CallStack, type Hop, type Place } from '../taint/origins';

export interface SiteStep {
  readonly site: Site;
  readonly message: string;
  readonly entry?: string;
}

export function named(callee: string): string {
  if (isFreshName(callee)) return 'a block of the template';
  return callee.includes(' ') ? callee : `${callee}()`;
}

function sameSite(a: Site, b: Site): boolean {
  return a.code === b.code && a.id === b.id;
}

/** The calls that end and those that begin between two places, outermost first. */
export function callsBetween(
  from: CallStack | undefined,
  to: CallStack | undefined,
): Record<'left' | 'entered', CallStack[]> {
  const [left, entered] = [callsOf(from), callsOf(to)];
  let shared = 0;
  while (left[shared] && left[shared] === entered[shared]) shared++;
  return { left: left.slice(shared), entered: entered.slice(shared) };
}

/** The returns and calls that lead from one place to another. */
function between(from: CallStack | undefined, to: CallStack | undefined): SiteStep[] {
  const { left, entered } = callsBetween(from, to);
  const returns = left.map(({ site, callee }) => ({ site, message: `comes back from ${named(callee)}` }));
  const calls = entered.map(({ site, callee, guessed }) => ({
    site,
    message: `is passed to ${named(callee)}${guessed ? ', taken to be the workspace method of that name' : ''}`,
  }));
  return [...returns.reverse(), ...calls];
}

export function stepsOf({ origin, sink, built }: TaintFlow): SiteStep[] {
  const hops: Hop[] = [];
  for (let hop = origin.hop; hop; hop = hop.previous) hops.unshift(hop);
  let steps: SiteStep[] = [{ site: origin.source.site, message: `${origin.source.label} is read here` }];
  let stack = origin.source.stack;
  const moveTo = (place: Place, message: string): void => {
    steps.push(...between(stack, place.stack), { site: place.site, message });
    stack = place.stack;
  };
  for (const hop of hops) {
    moveTo(hop, hop.message);
    if (hop.kind !== 'stored') continue;
    steps = steps.map((step) => ({ ...step, entry: step.entry ?? hop.entry }));
    stack = undefined;
  }
  const lineOf = ({ code, id }: Site): number => code.file.position(code.span(id).start).line;
  const apart = (site: Site): boolean => site.code !== built?.site.code || lineOf(site) !== lineOf(built.site);
  if (built && !origin.emitted && apart(sink.site) && apart(origin.source.site))
    moveTo(built, 'becomes part of this string');
  moveTo(sink, `reaches ${sink.kind.what}`);
  const told = steps.map((step, index) => (index === 0 ? step : { ...step, message: `It ${step.message}` }));
  return told.filter((step, index) => {
    const next = steps[index + 1];
    return !step.site.code.file.path.startsWith('<') && (index === 0 || !next || !sameSite(step.site, next.site));
  });
}
