/** A baseline lists accepted flows, not findings, so that a new flow into an old sink is reported. */
import { posix } from 'node:path';
import * as v from 'valibot';
import { fingerprintsAs } from '../analysis/fingerprints';
import { groupBy } from '../analysis/grouping';
import { compareText } from '../analysis/locations';
import type { Finding, Flow } from '../analysis/results';
import { waysOf } from '../analysis/traces';
import { lineOfValue, parseJson } from '../project/config/json';
import { describeIssue, isTable, pathOf } from '../project/config/messages';
import type { ReadResult } from '../project/disk';
import { parentOf } from '../project/paths';
import { keepWays } from './flows';
import { isAtLeast } from './severity';
import { uniqueBy } from './unique';

export const BASELINE_VERSION = 1;
/** About a million flows. */
export const MAX_BASELINE_BYTES = 256 * 1024 * 1024;

/** In `through`, the way on which the input reaches the sink without being passed on. */
const DIRECT = 'no call';

/** Without `severity` or `through`, a flow is accepted however grave it is and by whichever calls it goes. */
const acceptedSchema = v.object(
  {
    fingerprint: v.string('a string'),
    file: v.fallback(v.optional(v.string()), undefined),
    entry: v.fallback(v.optional(v.string()), undefined),
    severity: v.optional(v.picklist(['error', 'warning', 'note'], "'error', 'warning' or 'note'")),
    through: v.optional(v.array(v.string('a string'), 'a list')),
  },
  'an object',
);
const flowsSchema = v.object({ flows: v.array(acceptedSchema, 'a list') });

type Accepted = v.InferOutput<typeof acceptedSchema>;

/** By fingerprint, and by `kinKey`. One that is listed twice accepts two flows. */
export type Baseline = ReadonlyMap<string, readonly Accepted[]>;

export const NO_BASELINE: Baseline = new Map();

export type BaselineReading =
  | { readonly kind: 'baseline'; readonly baseline: Baseline }
  | { readonly kind: 'missing' | 'faulty'; readonly line: number; readonly message: string };

/** What stays of a flow when the module of its entry point gets another name. */
function kinKey(file: string, entry: string): string {
  return `${posix.basename(file)} ${entry.split('.').slice(-2).join('.')}`;
}

export function baselineOf(flows: readonly Accepted[]): Baseline {
  return groupBy(flows, ({ fingerprint, file, entry }) => [
    fingerprint,
    ...(file && entry ? [kinKey(file, entry)] : []),
  ]);
}

/** Takes what reading the file gave, up to `MAX_BASELINE_BYTES`. */
export function parseBaseline(read: ReadResult): BaselineReading {
  const fault = (line: number, message: string): BaselineReading => ({ kind: 'faulty', line, message });
  if (read.kind === 'missing')
    return { kind: 'missing', line: 0, message: 'The baseline does not exist. Make it with --write-baseline.' };
  if (read.kind === 'unreadable') return fault(0, read.problem);
  const json = parseJson(read.text);
  if (json.kind === 'invalid') return fault(json.line, `${json.message} Mend the baseline, or make it again.`);

  const { version, flows } = isTable(json.value) ? json.value : {};
  if (version !== undefined && Number(version) !== BASELINE_VERSION) {
    return fault(
      0,
      `The baseline has version ${JSON.stringify(version)}, and this tornado-taint reads version ${BASELINE_VERSION}.`,
    );
  }
  if (version === undefined || flows === undefined) {
    return fault(0, "This is no baseline: it lacks 'version' or 'flows'. Make one with --write-baseline.");
  }
  const result = v.safeParse(flowsSchema, { flows }, { abortEarly: true });
  if (result.success) return { kind: 'baseline', baseline: baselineOf(result.output.flows) };
  const [issue] = result.issues;
  return fault(lineOfValue(read.text, pathOf(issue)), describeIssue(issue, pathOf(issue)));
}

/** It holds no line numbers, so it changes only when the flows do. Rule and source are for its reviewers. */
export function baselineContent(file: string, findings: readonly Finding[]): { version: number; flows: Accepted[] } {
  const flows = findings
    .flatMap(({ rule, file: sink, flows }) =>
      flows.map((flow) => ({
        fingerprint: flow.fingerprint,
        rule,
        file: posix.relative(parentOf(file), sink),
        entry: flow.entry,
        source: flow.source,
        severity: flow.severity,
        through: uniqueBy(waysOf(flow), ({ calls }) => calls)
          .map(callOf)
          .sort(compareText),
      })),
    )
    .sort(
      (a, b) =>
        compareText(a.file, b.file) || compareText(a.entry, b.entry) || compareText(a.fingerprint, b.fingerprint),
    );
  return { version: BASELINE_VERSION, flows };
}

function callOf({ through }: Flow): string {
  return through ?? DIRECT;
}

/** The ways that are graver than what was accepted, or are additional. One that only goes by another name is not new. */
function newWays(ways: readonly Flow[], { severity = 'error', through }: Accepted): Flow[] {
  const unmatched = [...(through ?? [])];
  const distinct = uniqueBy(ways, ({ calls }) => calls);
  const added = new Set<string>();
  for (const way of through && distinct.length > through.length ? distinct : []) {
    const index = unmatched.indexOf(callOf(way));
    if (index >= 0) unmatched.splice(index, 1);
    else added.add(way.calls);
  }
  return ways.filter((way) => added.has(way.calls) || !isAtLeast(severity, way.severity));
}

export interface Unaccepted {
  readonly findings: Finding[];
  /** How many flows the baseline hides. */
  readonly acceptedFlows: number;
}

/**
 * What accepts each flow, by its steps, which its first way has too.
 * A flow under another module name, or in another folder, gets only what no other has taken.
 */
function acceptances(findings: readonly Finding[], baseline: Baseline): Map<Flow['steps'], Accepted> {
  const [found, used] = [new Map<Flow['steps'], Accepted>(), new Set<Accepted>()];
  const assign = (candidates: (finding: Finding, flow: Flow) => readonly Accepted[]): void => {
    for (const finding of findings) {
      for (const flow of finding.flows.filter(({ steps }) => !found.has(steps))) {
        const accepted = candidates(finding, flow).find((each) => !used.has(each));
        if (!accepted) continue;
        found.set(flow.steps, accepted);
        used.add(accepted);
      }
    }
  };
  const listed = (flow: Flow): Accepted[] =>
    [flow.fingerprint, flow.textFingerprint].flatMap((key) => baseline.get(key) ?? []);
  const isIn = (sink: string, { file = '' }: Accepted): boolean => sink.endsWith(`/${file.replace(/^(\.\.\/)+/, '')}`);
  assign(({ file }, flow) => listed(flow).filter((accepted) => isIn(file, accepted)));
  assign(({ rule, file }, flow) =>
    (baseline.get(kinKey(file, flow.entry)) ?? []).filter(
      (accepted) =>
        isIn(file, accepted) && fingerprintsAs(accepted.entry ?? '', rule, flow).includes(accepted.fingerprint),
    ),
  );
  assign((_, flow) => listed(flow));
  return found;
}

export function withoutAccepted(all: readonly Finding[], baseline: Baseline): Unaccepted {
  if (baseline.size === 0) return { findings: [...all], acceptedFlows: 0 };
  const accepting = acceptances(all, baseline);
  let acceptedFlows = 0;
  const choose = (ways: readonly Flow[]): readonly Flow[] => {
    const accepted = ways[0] && accepting.get(ways[0].steps);
    if (!accepted) return ways;
    const left = newWays(ways, accepted);
    if (left.length === 0) acceptedFlows++;
    return left;
  };
  const findings = all.flatMap((finding) => keepWays(finding, choose) ?? []);
  return { findings, acceptedFlows };
}
