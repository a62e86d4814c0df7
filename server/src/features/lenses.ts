import { count } from '../../../shared/count';
import type { Finding, Location, Range, Route } from '../analysis/results';
import type { FileResults, FindingFlow, MethodDefinition } from './file-results';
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

export interface TargetStep extends Location {
  /** `app/db.py:12` */
  readonly place: string;
  readonly message: string;
}

/** Where a click on a lens can lead: the steps of a flow, or the one declaration of a route. */
export interface LensTarget {
  readonly title: string;
  readonly steps: readonly TargetStep[];
}

const PATTERNS_SHOWN = 3;
const LONGEST_NAME = 80;

/** The lenses of a file that several workspaces may share. */
export function mergedLenses(results: readonly FileResults[]): Lens[] {
  return merged(results.map(lensesIn), ({ range }) => rangeKey(range));
}

function lensesIn(results: FileResults): Lens[] {
  const lenses = [
    ...lensedMethods(results).flatMap((method) => methodLenses(results, method)),
    ...sinks(results).flatMap(sinkLens),
  ];
  return lenses.sort((a, b) => comparePositions(a.range.start, b.range.start));
}

export function lensTargets(results: FileResults, { action, subject }: Pick<Lens, 'action' | 'subject'>): LensTarget[] {
  const { root } = results.analysis;
  const method = lensedMethods(results).find((candidate) => subjectOf(candidate) === subject);
  if (action === 'route') {
    const routes = method ? results.routesTo(method) : [];
    return uniqueBy(routes, locationKey).map((route) => routeTarget(root, route));
  }
  if (method) return results.flowsFrom(method).map((flow) => flowTarget(root, flow));
  const finding = sinks(results).find(({ flows }) => flows.some((flow) => flow.fingerprint === subject));
  return finding ? worstFirst(finding.flows).map((flow) => flowTarget(root, { finding, flow })) : [];
}

function routeName(route: Route): string {
  return route.fallback ? 'any unmatched URL' : route.path;
}

function sinks(results: FileResults): Finding[] {
  return results.findings().filter((finding) => finding.file === results.path);
}

/** A WebSocket's callbacks share one entry point, so only the first of them gets the lenses. */
function lensedMethods(results: FileResults): MethodDefinition[] {
  const methods = results.methods().sort((a, b) => comparePositions(a.range.start, b.range.start));
  return uniqueBy(methods, subjectOf);
}

function subjectOf({ uses }: MethodDefinition): string {
  return uses[0]?.method.entry ?? '';
}

function methodLenses(results: FileResults, method: MethodDefinition): Lens[] {
  const verbs = [...new Set(method.uses.map((use) => use.method.verb))].join(', ');
  const patterns = [...new Set(results.routesTo(method).map((route) => oneLine(routeName(route), LONGEST_NAME)))];
  const routes = `${verbs} ${patterns.length > 0 ? firstFew(patterns, PATTERNS_SHOWN) : '(no route found)'}`;
  const flows = results.flowsFrom(method).length;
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

function routeTarget(root: string, route: Route): LensTarget {
  const place = placeName(root, route);
  return {
    title: `${oneLine(routeName(route), LONGEST_NAME)} (${place})`,
    steps: [{ ...locationOf(route), place, message: routeName(route) }],
  };
}

function flowTarget(root: string, { finding, flow }: FindingFlow): LensTarget {
  return {
    title: `${finding.rule} at ${placeName(root, finding)} from ${lowerFirst(flowName(flow))}`,
    steps: flow.steps.map((step) => ({ ...locationOf(step), place: placeName(root, step), message: step.message })),
  };
}
