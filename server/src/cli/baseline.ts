/** A baseline lists accepted flows, not findings, so that a new flow into an old sink is reported. */
import { posix } from 'node:path';
import * as v from 'valibot';
import { groupBy } from '../analysis/grouping';
import { compareText } from '../analysis/locations';
import type { Finding, Flow } from '../analysis/results';
import { waysOf } from '../analysis/traces';
import { keepWays } from '../features/flows';
import { isAtLeast } from '../features/severity';
import { uniqueBy } from '../features/unique';
import { failureReason, readFile, writeAtomically } from '../host/disk';
import { lineOfValue, parseJson } from '../project/config/json';
import { describeIssue, isTable, pathOf } from '../project/config/messages';
import { parentOf } from '../project/paths';
import { CannotRun } from './exit';
import type { Report } from './report';
import { printableJson, shownLine, shownPath } from './terminal';

const VERSION = 1;
/** About a million flows. */
const MAX_BASELINE_BYTES = 256 * 1024 * 1024;

/** In `through`, the way on which the input reaches the sink without being passed on. */
const DIRECT = 'no call';

/** Without `severity` or `through`, a flow is accepted however grave it is and by whichever calls it goes. */
const acceptedSchema = v.object(
  {
    fingerprint: v.string('a string'),
    severity: v.optional(v.picklist(['error', 'warning', 'note'], "'error', 'warning' or 'note'")),
    through: v.optional(v.array(v.string('a string'), 'a list')),
  },
  'an object',
);
const flowsSchema = v.object({ flows: v.array(acceptedSchema, 'a list') });

type Accepted = v.InferOutput<typeof acceptedSchema>;

/** A fingerprint that is listed twice accepts two flows. */
export type Baseline = readonly Accepted[];

export function readBaseline(file: string): Baseline {
  const fault = (line: number, message: string): CannotRun =>
    new CannotRun([`${shownLine(file, line)}: error: ${message}`]);
  const read = readFile(file, MAX_BASELINE_BYTES);
  if (read.kind === 'missing') throw fault(0, 'The baseline does not exist. Make it with --write-baseline.');
  if (read.kind === 'unreadable') throw fault(0, read.problem);
  const json = parseJson(read.text);
  if (json.kind === 'invalid') throw fault(json.line, `${json.message} Mend the baseline, or make it again.`);

  const { version, flows } = isTable(json.value) ? json.value : {};
  if (version !== undefined && Number(version) !== VERSION) {
    throw fault(
      0,
      `The baseline has version ${JSON.stringify(version)}, and this tornado-taint reads version ${VERSION}.`,
    );
  }
  if (version === undefined || flows === undefined) {
    throw fault(0, "This is no baseline: it lacks 'version' or 'flows'. Make one with --write-baseline.");
  }
  const result = v.safeParse(flowsSchema, { flows }, { abortEarly: true });
  if (result.success) return result.output.flows;
  const [issue] = result.issues;
  throw fault(lineOfValue(read.text, pathOf(issue)), describeIssue(issue, pathOf(issue)));
}

/** `--write-baseline app.py` is a slip, and must not cost the file. */
export function requireReplaceable(file: string): void {
  const read = readFile(file, MAX_BASELINE_BYTES);
  if (read.kind === 'missing') return;
  if (read.kind === 'unreadable')
    throw CannotRun.because(`The baseline cannot be written to ${shownPath(file)}. ${read.problem}`);
  if (read.text.trim() === '' || /^\s*\{\s*(?:\}\s*$|"flows"|"version"\s*:\s*\d+\s*,\s*"flows")/.test(read.text))
    return;
  throw CannotRun.because(`${shownPath(file)} exists and is no baseline. Name another file, or delete it first.`);
}

/** It holds no line numbers, so it changes only when the flows do. Rule, file, entry and source are for its reviewers. */
export function writeBaseline(file: string, findings: readonly Finding[]): Baseline {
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
  try {
    writeAtomically(file, printableJson({ version: VERSION, flows }));
  } catch (error) {
    throw CannotRun.because(`The baseline cannot be written to ${shownPath(file)}: ${failureReason(error)}.`);
  }
  return flows;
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

export function withoutBaseline(report: Report, baseline: Baseline): Report {
  const left = groupBy(baseline, ({ fingerprint }) => [fingerprint]);
  const choose = (ways: readonly Flow[]): readonly Flow[] => {
    const accepted = left.get(ways[0]?.fingerprint ?? '')?.shift() ?? left.get(ways[0]?.textFingerprint ?? '')?.shift();
    return accepted ? newWays(ways, accepted) : ways;
  };
  const findings = report.findings.flatMap((finding) => keepWays(finding, choose) ?? []);
  return { ...report, findings, baselined: report.findings.length - findings.length };
}
