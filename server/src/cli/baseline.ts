/** A baseline lists accepted flows, not findings, so that a new flow into an old sink is reported. */
import { posix } from 'node:path';
import * as v from 'valibot';
import { compareText } from '../analysis/locations';
import type { Finding } from '../analysis/results';
import { keepFlows } from '../features/flows';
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

const flowsSchema = v.object({
  flows: v.array(v.object({ fingerprint: v.string('a string') }, 'an object'), 'a list'),
});

/** The fingerprints of the accepted flows. One that is listed twice accepts two flows. */
export type Baseline = readonly string[];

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
  if (result.success) return result.output.flows.map((flow) => flow.fingerprint);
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

/** It holds no line numbers, so it changes only when the flows do. All but the fingerprint is for its reviewers. */
export function writeBaseline(file: string, findings: readonly Finding[]): Baseline {
  const flows = findings
    .flatMap(({ rule, file: sink, flows }) =>
      flows.map(({ fingerprint, entry, source }) => ({
        fingerprint,
        rule,
        file: posix.relative(parentOf(file), sink),
        entry,
        source,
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
  return flows.map((flow) => flow.fingerprint);
}

export function withoutBaseline(report: Report, baseline: Baseline): Report {
  const left = new Map<string, number>();
  for (const fingerprint of baseline) left.set(fingerprint, (left.get(fingerprint) ?? 0) + 1);
  const isNew = ({ fingerprint }: { fingerprint: string }): boolean => {
    const count = left.get(fingerprint) ?? 0;
    if (count > 0) left.set(fingerprint, count - 1);
    return count === 0;
  };
  const findings = report.findings.flatMap((finding) => keepFlows(finding, isNew) ?? []);
  return { ...report, findings, baselined: report.findings.length - findings.length };
}
