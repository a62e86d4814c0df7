/** What a unit's two runs come to, and the files that this concerns. */
import { isCode } from '../project/dependencies';
import { callsOf } from '../taint/origins';
import type { EntryPoint } from '../tornado/entry-points';
import { dependsOnOthers, shownIn } from './findings';
import type { Places } from './shared/places';
import type { RoutedFlow, Unit } from './unit';

/** Its outcome after a run, but for the flows. */
export function withBothReports({ alone, shared, outcome }: Unit): Unit['outcome'] {
  return {
    ...outcome,
    links: [...alone.links, ...shared.links],
    unfollowed: [...alone.unfollowed, ...shared.unfollowed],
    problems: [...alone.problems, ...shared.problems],
    steps: Math.max(alone.steps, shared.steps),
  };
}

/** The flows of both runs, with the requests' inputs in place of the shared places. */
export function allFlows({ alone, shared }: Unit, places: Places): RoutedFlow[] {
  const joined = shared.flows.flatMap((flow) => places.resolve(flow.origin).map((origin) => ({ ...flow, origin })));
  return [...alone.flows.filter((flow) => shared.steps === 0 || !dependsOnOthers(flow)), ...joined];
}

export function definingFiles(entry: EntryPoint): string[] {
  const classes = entry.kind === 'handler' ? entry.handler.cls.mro : [];
  return [entry.site.code.file.path, ...classes.flatMap((cls) => (typeof cls === 'string' ? [] : [cls.module.path]))];
}

/** Every file in which a flow has a step. */
function flowFiles({ sink, origin }: RoutedFlow): string[] {
  const places = [sink, origin.source];
  for (let hop = origin.hop; hop; hop = hop.previous) places.push({ ...sink, site: hop.site, stack: hop.stack });
  return places
    .flatMap(({ site, stack }) => [site, ...callsOf(stack).map((call) => call.site)])
    .map(({ code }) => code.file.path);
}

export function filesOf({ entry, outcome: { reads, flows } }: Unit): Set<string> {
  const ran = [...reads].filter(isCode).map((code) => code.file.path);
  return new Set([...definingFiles(entry), ...ran, ...flows.flatMap(flowFiles)]);
}

/** The files that show its flows. */
export function shownFiles(unit: Unit): string[] {
  const { flows } = unit.outcome;
  return flows.length > 0 ? [...definingFiles(unit.entry), ...flows.flatMap((flow) => shownIn({ unit, flow }))] : [];
}
