import { count } from '../../../shared/count';
import type { Finding, Location, Range, Route } from '../analysis/results';
import type { FileFacts, FlowInto, MethodDefinition } from './file-facts';
import { worstFirst } from './severity';
import { merged, uniqueBy } from './unique';
import { comparePositions, locationKey, locationOf, rangeKey } from './ranges';
import { firstFew, flowName, oneLine, placeName } from './wording';

export interface Lens {
  readonly range: Range;
  readonly title: string;
  readonly action: 'route' | 'flow';
  /** An entry point or a flow's fingerprint: it outlives edits, as a lens on the screen does. */
  readonly subject: string;
}

export interface Stop extends Location {
  /** `app/db.py:12` */
  readonly place: string;
  readonly message: string;
}

/** Where a click on a lens can lead: the steps of a flow, or the one declaration of a route. */
export interface Tour {
  readonly title: string;
  readonly stops: readonly Stop[];
}

const PATTERNS_SHOWN = 3;
const LONGEST_NAME = 80;

/** The lenses of a file that several workspaces may share. */
export function mergedLenses(facts: readonly FileFacts[]): Lens[] {
  return merged(facts.map(lensesIn), ({ range }) => rangeKey(range));
}

export function lensesIn(facts: FileFacts): Lens[] {
  const lenses = [
    ...lensedMethods(facts).flatMap((method) => methodLenses(facts, method)),
    ...sinks(facts).flatMap(sinkLens),
  ];
  return lenses.sort((a, b) => comparePositions(a.range.start, b.range.start));
}

export function toursOf(facts: FileFacts, { action, subject }: Pick<Lens, 'action' | 'subject'>): Tour[] {
  const { root } = facts.analysis;
  const method = lensedMethods(facts).find((candidate) => subjectOf(candidate) === subject);
  if (action === 'route') {
    const routes = method ? facts.routesTo(method) : [];
    return uniqueBy(routes, locationKey).map((route) => routeTour(root, route));
  }
  if (method) return facts.flowsFrom(method).map((flow) => flowTour(root, flow));
  const finding = sinks(facts).find(({ flows }) => flows.some((flow) => flow.fingerprint === subject));
  return finding ? worstFirst(finding.flows).map((flow) => flowTour(root, { finding, flow })) : [];
}

export function routeName(route: Route): string {
  return route.fallback ? 'any unmatched URL' : route.pattern;
}

function sinks(facts: FileFacts): Finding[] {
  return facts.findings().filter((finding) => finding.file === facts.path);
}

/** A WebSocket's callbacks share one entry point, so only the first of them gets the lenses. */
function lensedMethods(facts: FileFacts): MethodDefinition[] {
  const methods = facts.methods().sort((a, b) => comparePositions(a.range.start, b.range.start));
  return uniqueBy(methods, subjectOf);
}

function subjectOf({ uses }: MethodDefinition): string {
  return uses[0]?.method.entry ?? '';
}

function methodLenses(facts: FileFacts, method: MethodDefinition): Lens[] {
  const verbs = [...new Set(method.uses.map((use) => use.method.verb))].join(', ');
  const patterns = [...new Set(facts.routesTo(method).map((route) => oneLine(routeName(route), LONGEST_NAME)))];
  const routes = `${verbs} ${patterns.length > 0 ? firstFew(patterns, PATTERNS_SHOWN) : '(no route found)'}`;
  const flows = facts.flowsFrom(method).length;
  const common = { range: method.range, subject: subjectOf(method) };
  if (flows === 0) return [{ ...common, action: 'route', title: `${routes} · 0 tainted flows` }];
  return [
    { ...common, action: 'route', title: routes },
    { ...common, action: 'flow', title: count(flows, 'tainted flow') },
  ];
}

function sinkLens({ range, rule, flows }: Finding): Lens[] {
  const [first] = flows;
  if (!first) return [];
  const cause = flows.length === 1 ? `tainted by ${lowerFirst(first.source)}` : count(flows.length, 'tainted flow');
  const title = oneLine(`${rule}: ${cause}`, LONGEST_NAME);
  return [{ range: { start: range.start, end: range.start }, title, action: 'flow', subject: first.fingerprint }];
}

/** Leaves `URL` and `WebSocket` alone. */
function lowerFirst(text: string): string {
  return text.replace(/^[A-Z][a-z]+\b/, (word) => word.toLowerCase());
}

function routeTour(root: string, route: Route): Tour {
  const place = placeName(root, route);
  return {
    title: `${oneLine(routeName(route), LONGEST_NAME)} (${place})`,
    stops: [{ ...locationOf(route), place, message: routeName(route) }],
  };
}

function flowTour(root: string, { finding, flow }: FlowInto): Tour {
  return {
    title: `${finding.rule} at ${placeName(root, finding)} from ${lowerFirst(flowName(flow))}`,
    stops: flow.steps.map((step) => ({ ...locationOf(step), place: placeName(root, step), message: step.message })),
  };
}
