/** Reads and writes the file of a baseline. */
import type { Finding } from '../analysis/results';
import {
  type Baseline,
  BASELINE_VERSION,
  baselineContent,
  baselineOf,
  MAX_BASELINE_BYTES,
  NO_BASELINE,
  parseBaseline,
  withoutAccepted,
} from '../features/baseline';
import { failureReason, readFile, writeAtomically } from '../host/disk';
import { count } from '../../../shared/count';
import { CannotRun } from './exit';
import type { Report } from './report';
import { log, printableJson, shownLine, shownPath } from './terminal';

/** A config may name a baseline that is yet to be written. */
export function readBaseline(file: string, namedBy: 'option' | 'config'): Baseline {
  const reading = parseBaseline(readFile(file, MAX_BASELINE_BYTES));
  if (reading.kind === 'baseline') return reading.baseline;
  const place = shownLine(file, reading.line);
  if (reading.kind === 'faulty' || namedBy === 'option') throw new CannotRun([`${place}: error: ${reading.message}`]);
  log(`${place}: warning: ${reading.message}`);
  return NO_BASELINE;
}

/** `--write-baseline app.py` is a slip, and must not cost the file. */
export function requireReplaceable(file: string): void {
  const read = readFile(file, MAX_BASELINE_BYTES);
  if (read.kind === 'missing') return;
  if (read.kind === 'unreadable')
    throw CannotRun.because(`The baseline cannot be written to ${shownPath(file)}. ${read.problem}`);
  const version = Number(/^\s*\{\s*"version"\s*:\s*(\d+)\s*,\s*"flows"/.exec(read.text)?.[1]);
  if (version > BASELINE_VERSION)
    throw CannotRun.because(
      `${shownPath(file)} is the baseline of a later tornado-taint. Upgrade, or delete it first.`,
    );
  if (read.text.trim() === '' || /^\s*\{\s*(?:\}\s*$|"flows"|"version"\s*:\s*\d+\s*,\s*"flows")/.test(read.text))
    return;
  throw CannotRun.because(`${shownPath(file)} exists and is no baseline. Name another file, or delete it first.`);
}

export function writeBaseline(file: string, findings: readonly Finding[]): Baseline {
  const content = baselineContent(file, findings);
  try {
    writeAtomically(file, printableJson(content));
  } catch (error) {
    throw CannotRun.because(`The baseline cannot be written to ${shownPath(file)}: ${failureReason(error)}.`);
  }
  log(`Wrote ${count(content.flows.length, 'flow')} to ${shownPath(file)}.`);
  return baselineOf(content.flows);
}

export function withoutBaseline(report: Report, baseline: Baseline): Report {
  const { findings } = withoutAccepted(report.findings, baseline);
  return { ...report, findings, baselined: report.baselined + report.findings.length - findings.length };
}
