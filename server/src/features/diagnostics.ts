/** Findings as the editor marks them: at the sink, where a flow leaves its handler's file, and at a weak guard. */
import { count } from '../../../shared/count';
import { groupBy } from '../analysis/grouping';
import type { Cause, Finding, Flow, Location, Range } from '../analysis/results';
import { waysOf } from '../analysis/traces';
import type { RuleName, Severity } from '../project/config/model';
import { causeOf } from './causes';
import { groupByRange, locationOf, rangeKey } from './ranges';
import { worstFirst } from './severity';
import { flowName, placeName, stepMessage } from './wording';

export interface RelatedPlace extends Location {
  readonly message: string;
}

export interface Diagnostic {
  /** `exit` marks the call through which a flow leaves its handler's file for a sink elsewhere. */
  readonly kind: 'sink' | 'exit' | 'weak-guard' | 'unused-suppression' | 'config' | 'problem';
  readonly range: Range;
  readonly severity: Severity;
  readonly message: string;
  readonly rule?: RuleName;
  readonly related: readonly RelatedPlace[];
}

/** A shared helper can have thousands of flows. The lens over the call offers the rest. */
const FLOWS_SHOWN = 5;
const SINKS_SHOWN = 50;
/** From this many findings of one rule behind one call, the call is marked once. */
const MERGED_EXITS = 3;

export function findingDiagnostics(root: string, path: string, findings: readonly Finding[]): Diagnostic[] {
  const marks = groupBy(
    findings.flatMap((finding) => marksOf(root, path, finding)),
    ({ kind, rule, range }) => [`${kind} ${rule} ${rangeKey(range)}`],
  );
  return [...[...marks.values()].flatMap(mergeExits), ...weakGuardsIn(path, findings).map(atGuard)];
}

function mergeExits(alike: readonly Diagnostic[]): readonly Diagnostic[] {
  const [worst, ...others] = worstFirst(alike);
  if (!worst || alike.length < MERGED_EXITS) return alike;
  const sinks = others
    .slice(0, SINKS_SHOWN)
    .flatMap(({ related, message }) => related.slice(-1).map((sink) => ({ ...sink, message })));
  const message = `${worst.message.slice(0, -1)} and ${count(others.length, 'more call')})`;
  return [{ ...worst, message, related: [...worst.related, ...sinks] }];
}

/** A finding's own diagnostics in a file. */
export function marksOf(root: string, path: string, finding: Finding): Diagnostic[] {
  return finding.file === path
    ? [atSink(finding)]
    : exitsIn(path, finding).flatMap((exit) => atExit(root, finding, exit));
}

export function weakGuardsIn(path: string, findings: readonly Finding[]): Cause[] {
  const passing = findings.flatMap((finding) =>
    finding.flows
      .flatMap(waysOf)
      .flatMap((flow) =>
        flow.places
          .filter(({ kind, file }) => kind === 'guard' && file === path)
          .map((place) => ({ finding, flow, place })),
      ),
  );
  const groups = groupBy(passing, ({ finding, place }) => [`${finding.rule} ${rangeKey(place.range)}`]);
  return [...groups.values()].flatMap((flows) => causeOf(flows) ?? []);
}

/** It has no `rule`, so that its code is its kind. */
export function atGuard({ range, severity, message, findings }: Cause): Diagnostic {
  const related = findings
    .slice(0, SINKS_SHOWN)
    .map((finding) => ({ ...locationOf(finding), message: finding.message }));
  return { kind: 'weak-guard', range, severity, message, related };
}

/** A diagnostic that covers the text of one line. */
export function lineDiagnostic(
  text: string | undefined,
  line: number,
  fields: Pick<Diagnostic, 'kind' | 'severity' | 'message'>,
): Diagnostic {
  const content = text?.split(/\r\n?|\n/, line + 1)[line] ?? '';
  const from = fields.kind === 'unused-suppression' ? /(?:\{?#|<!--)\s*tornado-taint/ : /\S/;
  const start = { line, character: Math.max(0, content.search(from)) };
  return { ...fields, range: { start, end: { line, character: content.length } }, related: [] };
}

interface Exit {
  readonly range: Range;
  readonly flows: readonly Flow[];
}

/** The calls of this file through which the finding's flows leave it. */
function exitsIn(path: string, finding: Finding): Exit[] {
  const leaving = finding.flows
    .flatMap(waysOf)
    .flatMap((flow) => (flow.exit?.file === path ? [{ flow, range: flow.exit.range }] : []));
  return groupByRange(leaving, ({ range }) => range).map(({ range, items }) => ({
    range,
    flows: items.map(({ flow }) => flow),
  }));
}

function atSink({ range, severity, message, rule, flows, file }: Finding): Diagnostic {
  return { kind: 'sink', range, severity, message, rule, related: relatedSteps(flows, { file, range }) };
}

function atExit(root: string, finding: Finding, { range, flows }: Exit): Diagnostic[] {
  return worstFirst(flows)
    .slice(0, 1)
    .map(({ severity, message }) => ({
      kind: 'exit',
      range,
      severity,
      message: `${message} (${placeName(root, finding)})`,
      rule: finding.rule,
      related: relatedSteps(flows, locationOf(finding)),
    }));
}

function relatedSteps(flows: readonly Flow[], sink: Location): RelatedPlace[] {
  const related = worstFirst(flows)
    .slice(0, FLOWS_SHOWN)
    .flatMap((flow, flowIndex) =>
      flow.steps.map((step, index) => {
        const number = flows.length > 1 ? `${flowIndex + 1}.${index + 1}` : `${index + 1}.`;
        const heading = flows.length > 1 && index === 0 ? ` (${flowName(flow)})` : '';
        return { ...locationOf(step), message: `${number} ${stepMessage(step, flow)}${heading}` };
      }),
    );
  if (flows.length > FLOWS_SHOWN) {
    related.push({ ...sink, message: `And ${count(flows.length - FLOWS_SHOWN, 'more flow')} into this call` });
  }
  return related;
}
