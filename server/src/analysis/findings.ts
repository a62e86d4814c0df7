/** Turns the flows that units found into findings. */
import { type Config, RULE_CWES, type Severity, SEVERITY_RANK } from '../project/config/model';
import type { Site, Source } from '../syntax/ast';
import type { Sink } from '../taint/flow';
import { memoized } from '../taint/memoized';
import { callsOf, type CallStack, isStoredData, sender, siteKey } from '../taint/origins';
import { display } from '../taint/shape';
import { isCertain } from '../taint/sink-kinds';
import { type EntryPoint, WEBSOCKET } from '../tornado/entry-points';
import { readPattern } from '../tornado/route-patterns';
import type { RouteEntry } from '../tornado/route-tables';
import type { AccessIndex } from './access-index';
import { settingFile, settingPlace } from './escaping-settings';
import { buildersOf, type InWorkspace, isCheckedWhole, type Landmarks, landmarksOf, storeOf } from './flow-causes';
import { callsBetween, named } from './flow-steps';
import { distinct, groupBy } from './grouping';
import { compareLocations, compareText, locate } from './locations';
import { flowMessage, isGuessed, stillThrough } from './messages';
import type { CausePlace, Finding, Flow } from './results';
import { routePath } from './route-paths';
import { compareAccess, oneFlow } from './traces';
import type { RoutedFlow, Unit } from './unit';
import type { Wording, Wordings } from './wordings';

export interface UnitFlow {
  readonly unit: Unit;
  readonly flow: RoutedFlow;
}

function findingKey({ sink }: RoutedFlow): string {
  return `${sink.kind.rule} ${siteKey(sink.site)}`;
}

function isDoubtful(flow: RoutedFlow): boolean {
  return isGuessed(flow) || flow.origin.merged === true || isStoredData(flow.origin);
}

function severityOf(flow: RoutedFlow): Severity {
  if (flow.origin.source.indirect) return 'note';
  return isCertain(flow.verdict) && !isDoubtful(flow) ? 'error' : 'warning';
}

/** The same for all the traces from one source to one sink. */
function flowKey(flow: RoutedFlow): string {
  const { source } = flow.origin;
  return `${findingKey(flow)} ${siteKey(source.site)} ${source.label} ${sender(flow.origin)}`;
}

function firstCall({ origin, sink }: RoutedFlow): CallStack | undefined {
  return callsBetween(origin.source.stack, sink.stack).entered[0];
}

/** The flows of a unit that say something new: the worst for each sink, source and trace, on all the routes that have it. */
export function distinctFlows(unit: Unit, flows: readonly RoutedFlow[], config: Config): RoutedFlow[] {
  const kept = new Map<string, RoutedFlow>();
  // Shared data brings thousands of flows to a few sinks, so their keys are made of numbers.
  const numbers = new Map<unknown, number>();
  const numberOf = (thing: unknown): number =>
    numbers.get(thing) ?? (numbers.set(thing, numbers.size), numbers.size - 1);
  const codeNumber = memoized((code: Site['code']) => numberOf(siteKey({ code, id: 0 })));
  const short = (site: Site | undefined): string => (site ? `${codeNumber(site.code)}#${site.id} ` : ' ');
  const sinks = new Map<Sink, string>();
  for (const flow of flows) {
    const { sink, origin, verdict } = flow;
    if (config.severities[sink.kind.rule] === 'off') continue;
    let key = sinks.get(sink);
    if (key === undefined) sinks.set(sink, (key = `${numberOf(findingKey(flow))} ${short(exitOf({ unit, flow }))}`));
    key += `${numberOf(origin.source.label)} ${numberOf(sender(origin))} `;
    for (const place of [origin.source, firstCall(flow), verdict.guard, ...buildersOf(flow)]) key += short(place?.site);
    const known = kept.get(key);
    const routes =
      !known || known.routes === flow.routes ? flow.routes : [...new Set([...known.routes, ...flow.routes])];
    kept.set(key, {
      ...(known && SEVERITY_RANK[severityOf(known)] >= SEVERITY_RANK[severityOf(flow)] ? known : flow),
      routes,
    });
  }
  return [...kept.values()];
}

/** A signed cookie is a source of its own only while no request is seen to fill it, so a run alone cannot tell. */
export function dependsOnOthers({ origin: { source } }: RoutedFlow): boolean {
  return source.stored !== undefined || source.indirect;
}

/** Those of `flows` that `known` does not have, as gravely and on their routes. */
export function addedFlows(known: readonly RoutedFlow[], flows: readonly RoutedFlow[]): RoutedFlow[] {
  const alike = groupBy(known, (flow) => [flowKey(flow)]);
  const covers = (old: RoutedFlow, flow: RoutedFlow): boolean =>
    SEVERITY_RANK[severityOf(old)] >= SEVERITY_RANK[severityOf(flow)] &&
    flow.routes.every((route) => old.routes.includes(route));
  return flows.filter((flow) => dependsOnOthers(flow) || !alike.get(flowKey(flow))?.some((old) => covers(old, flow)));
}

/** The call through which a flow leaves the entry point's file for a sink in another. */
function exitOf({ unit: { entry }, flow: { sink } }: UnitFlow): Site | undefined {
  const calls = callsOf(sink.stack).map((call) => call.site);
  const home = [entry.site.code.file.path, entry.module.path];
  return home.includes(sink.site.code.file.path)
    ? undefined
    : calls.findLast((site) => home.includes(site.code.file.path));
}

function unescapedBy({ origin, sink }: RoutedFlow): Site | Source | undefined {
  return sink.callee === 'template' ? origin.emitted?.unescapedBy : undefined;
}

/** The files in which a flow may be marked or silenced. */
export function shownIn(found: UnitFlow): readonly string[] {
  return (filesOf(found.flow).shown ??= filesShowing(found));
}

/** A flow belongs to one unit. */
const filesOf = memoized<RoutedFlow, { shown?: readonly string[] }>(() => ({}));

function filesShowing(found: UnitFlow): string[] {
  const { sink, verdict } = found.flow;
  const places = [verdict.guard ?? [], storeOf(found.flow) ?? [], buildersOf(found.flow)].flat();
  // One that lies in a dependency is shown at a call that leads to it.
  const sites = places.flatMap(({ site, stack }) => [site, ...callsOf(stack).map((call) => call.site)]);
  const setting = unescapedBy(found.flow);
  const files = [sink.site, exitOf(found), ...sites].flatMap((site) => site?.code.file.path ?? []);
  return [...new Set(setting ? [...files, settingFile(setting)] : files)];
}

/** What is asked only when a finding is shown. */
export interface Showing {
  readonly access: AccessIndex;
  readonly wordings: Wordings;
}

interface Publishing extends Showing {
  readonly config: Config;
  readonly inWorkspace: InWorkspace;
  readonly entries: ReadonlyMap<string, EntryPoint>;
}

function placesOf(
  flow: RoutedFlow,
  { guard, store, builders }: Landmarks,
  { inWorkspace, wordings }: Publishing,
): CausePlace[] {
  const [{ sink, verdict }, names] = [flow, wordings.fingerprints];
  const { rule } = sink.kind;
  const at = (site: Site): Pick<CausePlace, 'id' | 'file' | 'range'> => ({
    ...wordings.locate(site),
    id: names.ofCause(rule, site),
  });
  const places: CausePlace[] = builders.map(({ site }) => ({
    ...at(site),
    kind: 'statement',
    besideSink: site.code === sink.site.code,
  }));
  if (store) places.unshift({ ...at(store.site), kind: 'store' });
  if (guard)
    places.push({ ...at(guard.site), kind: 'guard', bypass: stillThrough(verdict), function: guard.site.code.key });
  const by = unescapedBy(flow);
  const setting = by && inWorkspace(settingFile(by)) && settingPlace(by);
  if (setting) places.push({ ...setting, id: names.ofCause(rule, by), kind: 'setting' });
  return [...places, { ...at(sink.site), kind: 'sink', tooLate: builders.length > 0 && !isCheckedWhole(rule) }];
}

/** `GET /users/{name}`, by a route that has this input. */
function requestName(entry: EntryPoint, routes: readonly RouteEntry[], input: string): string {
  // Routes that lack a group are run together with those that have it.
  const groups = (route: RouteEntry): number =>
    (input.startsWith('Path argument') && readPattern(route.pattern).groups?.length) || 0;
  const [route] = routes.filter(({ fallback }) => !fallback).sort((a, b) => groups(b) - groups(a));
  if (entry.kind !== 'handler' || !route) return entry.name;
  return `${entry.verb === WEBSOCKET ? 'the WebSocket' : entry.verb} ${routePath(route)}`;
}

/** Which requests a flow concerns, and who can make them. */
type Circumstances = Pick<Flow, 'routes' | 'request' | 'sentBy' | 'access'>;

function circumstancesOf(found: UnitFlow, publishing: Publishing): Circumstances {
  const { unit, flow } = found;
  const { source } = flow.origin;
  const served = flow.routes.filter((route) => !route.fallback);
  const request = requestName(unit.entry, served, source.label);
  const writer = publishing.entries.get(sender(flow.origin) ?? '');
  const sentBy = writer
    ? requestName(writer, writer.kind === 'handler' ? writer.handler.routes : [], source.label)
    : sender(flow.origin);
  return {
    routes: [...new Set(served.map((route) => display(route.pattern)))],
    request,
    ...(sentBy ? { sentBy } : {}),
    access: publishing.access.ofFlow(unit, flow, shownIn(found)),
  };
}

function publish(found: UnitFlow, publishing: Publishing, circumstances: Circumstances): Wording {
  const { config, inWorkspace, wordings } = publishing;
  const [{ entry }, { flow }] = [found.unit, found];
  const [{ source }, { request, sentBy, access }] = [flow.origin, circumstances];
  const [configured, exit, call] = [config.severities[flow.sink.kind.rule], exitOf(found), firstCall(flow)];
  const landmarks = landmarksOf(flow, inWorkspace);
  const steps = wordings.steps(flow, landmarks, exit);
  const worded: Flow = {
    ...wordings.fingerprints.ofFlow(entry.name, flow),
    entry: entry.name,
    ...(entry.kind === 'handler' ? { handler: entry.handler.cls.qualifiedName, verb: entry.verb } : {}),
    ...circumstances,
    source: source.label,
    severity: configured && configured !== 'off' ? configured : severityOf(flow),
    ...(flow.origin.merged ? { merged: true } : {}),
    message: flowMessage(flow, sentBy ?? request, access),
    steps: steps.map(({ site, message, entry: other }) => {
      const { file, range } = wordings.locate(site);
      return other ? { file, range, message, entry: other } : { file, range, message };
    }),
    places: placesOf(flow, landmarks, publishing),
    ...(exit ? { exit: wordings.locate(exit) } : {}),
    ...(call ? { through: named(call.callee) } : {}),
    calls: JSON.stringify([call?.site, exit].map((site) => site && wordings.locate(site))),
  };
  const { guard, store, builders } = landmarks;
  const ends = [source, flow.sink, guard ?? [], store ?? [], builders].flat().map(({ site }) => site);
  const placed = [...ends, ...steps.map(({ site }) => site), ...[exit, call?.site].flatMap((site) => site ?? [])];
  return { flow: worded, sites: unescapedBy(flow) ? undefined : { placed, named: ends } };
}

/** A merge forgets guards, so a trace through one is taken to pass those that the flow's other traces do. */
function withSharedGuards(traces: readonly { found: UnitFlow; flow: Flow }[]): Flow[] {
  const guards = traces.flatMap(({ flow }) => flow.places.filter(({ kind }) => kind === 'guard'));
  return traces.map(({ found, flow }) =>
    found.flow.origin.merged && guards.length > 0
      ? {
          ...flow,
          places: [
            ...distinct(guards, ({ id }) => id).filter((guard) => !flow.places.some(({ id }) => id === guard.id)),
            ...flow.places,
          ],
        }
      : flow,
  );
}

function toFinding(group: readonly UnitFlow[], publishing: Publishing): Finding[] {
  const flows = group.map((found) => ({
    found,
    flow: publishing.wordings.of(
      found.flow,
      () => circumstancesOf(found, publishing),
      (circumstances) => publish(found, publishing, circumstances),
    ),
  }));
  const first = (flow: Flow): Flow['steps'][number] | undefined => flow.steps[0];
  flows.sort((a, b) => {
    const [x, y] = [first(a.flow), first(b.flow)];
    return (
      SEVERITY_RANK[severityOf(b.found.flow)] - SEVERITY_RANK[severityOf(a.found.flow)] ||
      compareAccess(a.flow.access, b.flow.access) ||
      Number(isDoubtful(a.found.flow)) - Number(isDoubtful(b.found.flow)) ||
      a.flow.steps.length - b.flow.steps.length ||
      a.found.unit.order - b.found.unit.order ||
      (x && y ? compareLocations(x, y) : 0) ||
      compareText(a.flow.fingerprint, b.flow.fingerprint)
    );
  });
  const [worst] = flows;
  if (!worst) return [];
  const { site, kind, callee, argument, binding } = worst.found.flow.sink;
  const { severity, message } = worst.flow;
  const alike = groupBy(flows, ({ found }) => [`${found.unit.order} ${flowKey(found.flow)}`]);
  const sink = { callee, advice: kind.fix, argument: argument && locate(argument), binding };
  return [
    {
      ...locate(site),
      rule: kind.rule,
      cwe: kind.cwe ?? RULE_CWES[kind.rule][0],
      severity,
      message,
      sink,
      flows: [...alike.values()].flatMap((traces) => oneFlow(withSharedGuards(traces)) ?? []),
    },
  ];
}

/** Every unit's flows, by the files in which they are shown. */
export class FindingIndex {
  private readonly ofUnit = new Map<Unit, UnitFlow[]>();
  private readonly entries = new Map<string, EntryPoint>();
  private readonly shown = new Map<string, Set<UnitFlow>>();

  constructor(
    private readonly config: Config,
    private readonly inWorkspace: InWorkspace,
  ) {}

  replace(unit: Unit, flows: readonly RoutedFlow[]): void {
    for (const found of this.ofUnit.get(unit) ?? [])
      for (const path of shownIn(found)) this.shown.get(path)?.delete(found);
    const fresh = flows.map((flow) => ({ unit, flow }));
    for (const found of fresh)
      for (const path of shownIn(found)) this.shown.set(path, (this.shown.get(path) ?? new Set<UnitFlow>()).add(found));
    this.ofUnit.set(unit, fresh);
    this.entries.set(unit.entry.name, unit.entry);
  }

  files(): Iterable<string> {
    return this.shown.keys();
  }

  all(showing: Showing): Finding[] {
    return this.of([...this.ofUnit.keys()], showing);
  }

  in(path: string, showing: Showing): Finding[] {
    return this.build(this.shown.get(path) ?? [], showing);
  }

  of(units: readonly Unit[], showing: Showing): Finding[] {
    return this.build(
      units.flatMap((unit) => this.ofUnit.get(unit) ?? []),
      showing,
    );
  }

  private build(flows: Iterable<UnitFlow>, { access, wordings }: Showing): Finding[] {
    const { config, inWorkspace, entries } = this;
    const publishing = { access, config, inWorkspace, wordings, entries };
    const findings = [...groupBy(flows, ({ flow }) => [findingKey(flow)]).values()].flatMap((group) =>
      toFinding(group, publishing),
    );
    return findings.sort((a, b) => compareLocations(a, b) || compareText(a.rule, b.rule));
  }
}
