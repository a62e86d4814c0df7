/** Groups flows by the place at which one change ends them. */
import { count } from '../../../shared/count';
import { groupBy } from '../analysis/grouping';
import { compareLocations, compareText } from '../analysis/locations';
import { ACCESS_SENTENCES, RULE_TITLES } from '../analysis/messages';
import type { Cause, CausePlace, Finding, Flow } from '../analysis/results';
import { compareUrgency, mostOpen, waysOf } from '../analysis/traces';
import { withFlows } from './flows';
import { locationKey, locationOf } from './ranges';
import { uniqueBy } from './unique';

export interface PlacedFlow {
  readonly finding: Finding;
  readonly flow: Flow;
  readonly place: CausePlace;
}

function keyOf({ rule }: Finding, place: CausePlace): string {
  return `${rule} ${place.kind} ${locationKey(place)}`;
}

/** The tests of one function count as one guard, of which each way may pass another part. */
function wholeOf(place: CausePlace): string {
  return place.kind === 'guard' ? `${place.file} ${place.function}` : `${place.kind} ${locationKey(place)}`;
}

/** The places that lie on every way of the flow. */
function candidatesOf(finding: Finding, flow: Flow): PlacedFlow[] {
  const ways = waysOf(flow).map(({ places }) => new Set(places.map(wholeOf)));
  const common = waysOf(flow).flatMap(({ places }) =>
    places.filter((place) => ways.every((way) => way.has(wholeOf(place)))),
  );
  return uniqueBy(common, (place) => keyOf(finding, place)).map((place) => ({ finding, flow, place }));
}

/** A guard, or else a setting, is the cause of all that pass it. Of other places, the last that most flows share is. */
function choose(candidates: readonly PlacedFlow[], sharing: ReadonlyMap<string, PlacedFlow[]>): PlacedFlow | undefined {
  const sharers = ({ finding, place }: PlacedFlow): PlacedFlow[] => sharing.get(keyOf(finding, place)) ?? [];
  const mostShared = (some: readonly PlacedFlow[]): PlacedFlow | undefined =>
    some.toSorted((a, b) => sharers(b).length - sharers(a).length)[0];
  const ofKind = (kind: CausePlace['kind']): PlacedFlow[] => candidates.filter(({ place }) => place.kind === kind);
  const apt = candidates.filter((candidate) => {
    const { place, finding } = candidate;
    if (place.kind === 'sink') return !place.tooLate;
    const mustBeShared = place.kind === 'store' || (place.kind === 'statement' && place.besideSink);
    return !mustBeShared || sharers(candidate).some((other) => other.finding !== finding);
  });
  return [ofKind('guard'), ofKind('setting'), apt.reverse(), ofKind('sink')].map(mostShared).find(Boolean);
}

/** The worst and most open first, and of those the ones that end most. Give it all findings, after suppression. */
export function causesOf(findings: readonly Finding[]): Cause[] {
  const candidates = findings.flatMap((finding) => finding.flows.map((flow) => candidatesOf(finding, flow)));
  const byPlace = (all: readonly PlacedFlow[]): Map<string, PlacedFlow[]> =>
    groupBy(all, ({ finding, place }) => [keyOf(finding, place)]);
  const sharing = byPlace(candidates.flat());
  const causes = [...byPlace(candidates.flatMap((ofFlow) => choose(ofFlow, sharing) ?? [])).values()]
    .flatMap((flows) => causeOf(flows) ?? [])
    .sort((a, b) => compareLocations(a, b) || compareText(a.rule, b.rule));
  // Equal code in files of one name.
  const distinct = [...groupBy(causes, ({ id }) => [id]).values()].flatMap((alike) =>
    alike.map((cause, index) => (index === 0 ? cause : { ...cause, id: `${cause.id}-${index + 1}` })),
  );
  return distinct.sort((a, b) => compareUrgency(a, b) || b.findings.length - a.findings.length);
}

/** The id of each flow's cause. */
export function causeIds(causes: readonly Cause[]): ReadonlyMap<Flow, string> {
  return new Map(
    causes.flatMap(({ id, findings }) => findings.flatMap(({ flows }) => flows.map((flow) => [flow, id]))),
  );
}

/** The cause that these flows, which share a place, have there. */
export function causeOf(flows: readonly PlacedFlow[]): Cause | undefined {
  const ordered = flows.toSorted(
    (a, b) =>
      compareUrgency(a.flow, b.flow) ||
      Number(a.flow.merged ?? false) - Number(b.flow.merged ?? false) ||
      a.flow.steps.length - b.flow.steps.length,
  );
  const [main] = ordered;
  if (!main) return undefined;
  const findings = [...groupBy(ordered, ({ finding }) => [locationKey(finding)]).values()].flatMap(
    (group) =>
      (group[0] &&
        withFlows(
          group[0].finding,
          group.map(({ flow }) => flow),
        )) ??
      [],
  );
  const { place, flow, finding } = main;
  const access = mostOpen(flows.map((each) => each.flow.access));
  return {
    ...locationOf(place),
    id: place.id,
    kind: place.kind,
    rule: finding.rule,
    severity: flow.severity,
    access,
    message: describe(main, findings.length, ACCESS_SENTENCES[access]),
    findings,
  };
}

function describe({ place, flow, finding }: PlacedFlow, sinks: number, who: string): string {
  const harm = RULE_TITLES[finding.rule];
  const calls = count(sinks, finding.sink.callee === 'template' ? 'expression' : 'call');
  switch (place.kind) {
    case 'guard':
      return `${harm}: this guard leaves ${calls} open, as ${place.bypass}.${who} ${finding.sink.advice}`;
    case 'setting':
      return `${harm}: escaping is off here, which leaves ${calls} open.${who} Turn it on, and mark the values that are HTML.`;
    case 'store':
      return `${harm}: request data is stored here, and later reaches ${calls}.${who} ${finding.sink.advice}`;
    case 'statement':
      return `${harm}: request data becomes part of this string, which reaches ${calls}.${who} ${finding.sink.advice}`;
    case 'sink':
      return flow.message;
  }
}
