/** The `check` command. */
import { count } from '../../../shared/count';
import { isAtLeast } from '../features/severity';
import { analyse } from './analyse';
import type { CheckCommand } from './arguments';
import { readBaseline, requireReplaceable, withoutBaseline, writeBaseline } from './baseline';
import { EXIT } from './exit';
import { formatGithub } from './formats/github';
import { formatJson } from './formats/json';
import { formatSarif } from './formats/sarif';
import { formatDetails, formatText } from './formats/text';
import { findProjects } from './projects';
import { mergeReports, nothingToAnalyse, reportOn, type Report } from './report';
import { colorsFor, log, print, shownPath } from './terminal';

export async function check(command: CheckCommand): Promise<number> {
  const { writeBaseline: newBaseline, failOn } = command;
  // Whatever can stop the run is looked at before the analysis, which may be long.
  const projects = findProjects(command);
  if (newBaseline) requireReplaceable(newBaseline);
  let baseline = command.baseline && !newBaseline ? readBaseline(command.baseline) : [];

  const reports: Report[] = [];
  for (const project of projects) {
    reports.push(await analyse(project, 'entry points', (analysis) => reportOn(project, analysis, command.verbose)));
  }
  const whole = mergeReports(reports);
  if (newBaseline) {
    baseline = writeBaseline(newBaseline, whole.findings);
    log(`Wrote ${count(baseline.length, 'flow')} to ${shownPath(newBaseline)}.`);
  }
  const report = withoutBaseline(whole, baseline);

  print(format(report, command));
  if (command.format !== 'text') logWhatTheFormatOmits(report, command);
  const fails = failOn !== 'never' && report.findings.some(({ severity }) => isAtLeast(severity, failOn));
  return fails ? EXIT.findings : EXIT.clean;
}

function format(report: Report, command: CheckCommand): string {
  switch (command.format) {
    case 'text':
      return formatText(report, colorsFor(command.color));
    case 'json':
      return formatJson(report);
    case 'sarif':
      return formatSarif(report);
    case 'github':
      return formatGithub(report);
  }
}

function logWhatTheFormatOmits(report: Report, command: CheckCommand): void {
  if (command.format !== 'json')
    formatDetails(report, colorsFor('never'))
      .flat()
      .forEach((line) => log(line));
  const statement = nothingToAnalyse(report.summary);
  if (statement) log(statement);
}
