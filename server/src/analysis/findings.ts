/** Turns the flows that units found into findings. */
import { createHash } from 'node:crypto';
import { type Config, RULE_CWES, type Severity, SEVERITY_RANK } from '../project/config/model';
import { nameOf } from '../project/paths';
import type { Site } from '../syntax/ast';
import { callsOf, type CallStack, sender, siteKey } from '../taint/origins';
import { display } from '../taint/shape';
import { isCertain } from '../taint/sink-kinds';
import { WEBSOCKET } from '../tornado/entry-points';
import { readPattern } from '../tornado/route-patterns';
import type { RouteEntry } from '../tornado/route-tables';
import { callsBetween, named, stepsOf } from './flow-steps';
import { groupBy } from './grouping';
import { compareLocations, compareText, locate } from './locations';
import type { Finding, Flow } from './results';
import { oneFlow } from './traces';
import type { RoutedFlow, Unit } from './unit';

export interface UnitFlow {
  readonly unit: Unit;
  readonly flow: RoutedFlow;
}

function findingKey({ sink }: RoutedFlow): string {
  return `${sink.kind.rule} ${siteKey(sink.site)}`;
}

function isGuessed({ sink, origin }: RoutedFlow): boolean {
  return origin.uncertain || sink.stack?.doubtful === true;
}

function severityOf(flow: RoutedFlow): Severity {
  if (flow.origin.source.indirect) return 'note';
  return isCertain(flow.verdict) && !isGuessed(flow) && !flow.origin.merged ? 'error' : 'warning';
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
  for (const flow of flows) {
    if (config.severities[flow.sink.kind.rule] === 'off') continue;
    const trace = [firstCall(flow)?.site, exitOf({ unit, flow })].map((site) => site && siteKey(site));
    const key = [flowKey(flow), ...trace].join(' ');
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

/** The call through which a flow leaves the entry point's file for a sink in another. */
function exitOf({ unit: { entry }, flow: { sink } }: UnitFlow): Site | undefined {
  const calls = callsOf(sink.stack).map((call) => call.site);
  const home = [entry.site.code.file.path, entry.module.path];
  return home.includes(sink.site.code.file.path)
    ? undefined
    : calls.findLast((site) => home.includes(site.code.file.path));
}

export function shownIn(found: UnitFlow): string[] {
  return [found.flow.sink.site, exitOf(found)].flatMap((site) => site?.code.file.path ?? []);
}

function textAt({ code, id }: Site): string {
  const { start, end } = code.span(id);
  return code.file.text.slice(start, end);
}

/** Names a call without its position: by its function, its text, and how many equal ones come before it there. */
function stableName(site: Site): string {
  const { code, id } = site;
  const squeeze = (text: string): string => text.replace(/\s+/g, '');
  const own = squeeze(textAt(site));
  const earlier = squeeze(code.file.text.slice(code.extent().start, code.span(id).start)).split(own).length;
  return [nameOf(code.file.path), code.qualifiedName, own, own === '' ? 0 : earlier].join('\n');
}

function describe({ unit: { entry }, flow }: UnitFlow, route: string | undefined): string {
  const { origin, sink, verdict } = flow;
  const verb = entry.kind === 'handler' ? entry.verb : undefined;
  const where =
    origin.relays > 0
      ? sender(origin)
      : verb && route
        ? `${verb === WEBSOCKET ? 'the WebSocket' : verb} ${route}`
        : entry.name;
  const trace =
    origin.relays > 0 ? ' through shared state' : isGuessed(flow) ? ' through code that could not be followed' : '';
  const merged = origin.merged && !isGuessed(flow) ? ' as one of many values that were merged' : '';
  const check = verdict.weak ? `, and ${verdict.bypass} still ${verdict.several ? 'get' : 'gets'} through` : '';
  const doubt = verdict.doubt ? `; ${verdict.doubt.charAt(0).toLowerCase()}${verdict.doubt.slice(1, -1)}` : '';
  return `${origin.source.label} of ${where} reaches ${sink.kind.what}${trace}${merged}${check}${doubt}. ${sink.kind.fix}`;
}

function publish(found: UnitFlow, config: Config): Flow {
  const {
    unit: { entry },
    flow,
  } = found;
  const { source } = flow.origin;
  const served = flow.routes.filter((route) => !route.fallback);
  // Routes that lack a group are run together with those that have it.
  const groups = (route: RouteEntry): number => readPattern(route.pattern).groups?.length ?? 0;
  const [mentioned] = served.toSorted((a, b) => (source.label.startsWith('Path argument') ? groups(b) - groups(a) : 0));
  const identity = [
    flow.sink.kind.rule,
    entry.name,
    sender(flow.origin),
    source.label,
    stableName(source.site),
    stableName(flow.sink.site),
  ];
  const [configured, exit, call] = [config.severities[flow.sink.kind.rule], exitOf(found), firstCall(flow)];
  return {
    fingerprint: createHash('sha256').update(identity.join('\0')).digest('hex').slice(0, 32),
    entry: entry.name,
    ...(entry.kind === 'handler' ? { handler: entry.handler.cls.qualifiedName, verb: entry.verb } : {}),
    routes: [...new Set(served.map((route) => display(route.pattern)))],
    source: source.label,
    severity: configured && configured !== 'off' ? configured : severityOf(flow),
    message: describe(found, mentioned && display(mentioned.pattern)),
    steps: stepsOf(flow).map(({ site, message, entry: other }) => ({
      ...locate(site),
      message,
      ...(other ? { entry: other } : {}),
    })),
    ...(exit ? { exit: locate(exit) } : {}),
    ...(call ? { through: named(call.callee) } : {}),
  };
}

function toFinding(group: readonly UnitFlow[], config: Config): Finding[] {
  const flows = group.map((found) => ({ found, flow: publish(found, config) }));
  const first = (flow: Flow): Flow['steps'][number] | undefined => flow.steps[0];
  flows.sort((a, b) => {
    const [x, y] = [first(a.flow), first(b.flow)];
    return (
      SEVERITY_RANK[severityOf(b.found.flow)] - SEVERITY_RANK[severityOf(a.found.flow)] ||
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
  const sink = { callee, argument: argument && locate(argument), binding };
  return [
    {
      ...locate(site),
      rule: kind.rule,
      cwe: kind.cwe ?? RULE_CWES[kind.rule][0],
      severity,
      message,
      sink,
      flows: [...alike.values()].flatMap((traces) => oneFlow(traces.map(({ flow }) => flow)) ?? []),
    },
  ];
}

/** Every unit's flows, by the files in which they are shown. */
export class FindingIndex {
  private readonly ofUnit = new Map<Unit, UnitFlow[]>();
  private readonly shown = new Map<string, Set<UnitFlow>>();

  constructor(private readonly config: Config) {}

  replace(unit: Unit, flows: readonly RoutedFlow[]): void {
    for (const found of this.ofUnit.get(unit) ?? [])
      for (const path of shownIn(found)) this.shown.get(path)?.delete(found);
    const fresh = flows.map((flow) => ({ unit, flow }));
    for (const found of fresh)
      for (const path of shownIn(found)) this.shown.set(path, (this.shown.get(path) ?? new Set<UnitFlow>()).add(found));
    this.ofUnit.set(unit, fresh);
  }

  files(): Iterable<string> {
    return this.shown.keys();
  }

  all(): Finding[] {
    return this.of([...this.ofUnit.keys()]);
  }

  in(path: string): Finding[] {
    return this.build(this.shown.get(path) ?? []);
  }

  of(units: readonly Unit[]): Finding[] {
    return this.build(units.flatMap((unit) => this.ofUnit.get(unit) ?? []));
  }

  private build(flows: Iterable<UnitFlow>): Finding[] {
    const findings = [...groupBy(flows, ({ flow }) => [findingKey(flow)]).values()].flatMap((group) =>
      toFinding(group, this.config),
    );
    return findings.sort((a, b) => compareLocations(a, b) || compareText(a.rule, b.rule));
  }
}
