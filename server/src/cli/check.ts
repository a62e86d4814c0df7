/** The `check` command. */
import { NO_BASELINE } from '../features/baseline';
import { isAtLeast } from '../features/severity';
import { loadPythonParser } from '../syntax/python';
import { analyse } from './analyse';
import type { CheckCommand } from './arguments';
import { readBaseline, requireReplaceable, withoutBaseline, writeBaseline } from './baseline';
import { type Checked, withEarlierFingerprints } from './earlier-names';
import { CannotRun, EXIT } from './exit';
import { formatGithub } from './formats/github';
import { formatJson } from './formats/json';
import { formatSarif } from './formats/sarif';
import { formatDetails, formatText } from './formats/text';
import { findProjects } from './projects';
import { caveats, mergeReports, reportOn, type Report } from './report';
import { colorsFor, log, print, shownLine, shownPath } from './terminal';

export async function check(command: CheckCommand): Promise<number> {
  const { writeBaseline: newBaseline, failOn } = command;
  // Whatever can stop the run is looked at before the analysis, which may be long.
  const projects = findProjects(command);
  if (newBaseline) requireReplaceable(newBaseline);
  const named = command.baseline && !newBaseline ? readBaseline(command.baseline, 'option') : undefined;
  const configured = projects.map(({ config: { baseline } }) =>
    baseline && !named && !newBaseline ? readBaseline(baseline, 'config') : NO_BASELINE,
  );

  const checked: Checked[] = [];
  for (const [index, project] of projects.entries()) {
    const own = await analyse(project, 'entry points', (analysis) => reportOn(project, analysis, command.verbose));
    checked.push({ project, report: withoutBaseline(own, configured[index] ?? NO_BASELINE) });
  }
  const whole = mergeReports(
    named || command.format === 'sarif'
      ? withEarlierFingerprints(checked, await loadPythonParser())
      : checked.map(({ report }) => report),
  );
  const report = withoutBaseline(
    whole,
    newBaseline ? writeBaseline(newBaseline, whole.findings) : (named ?? NO_BASELINE),
  );

  print(format(report, command));
  if (command.format !== 'text') logWhatTheFormatOmits(report, command);
  if (command.strict) requireComplete(report, checked);
  const fails = failOn !== 'never' && report.findings.some(({ severity }) => isAtLeast(severity, failOn));
  return fails ? EXIT.findings : EXIT.clean;
}

function requireComplete({ gaps, summary }: Report, checked: readonly Checked[]): void {
  const reasons = gaps.map(({ file, line, message }) => `${shownLine(file, line)}: error: ${message}`);
  if (gaps.length > 0)
    throw new CannotRun([
      ...reasons,
      'tornado-taint: --strict: some code was not analysed. Mend it, or leave it out with `exclude`.',
    ]);
  if (summary.entryPoints === 0)
    throw CannotRun.because('--strict: no entry point was found. Check the PATH, and `include` and `exclude`.');
  const missed = checked.find(
    ({ project: { config }, report }) =>
      report.files.length === 0 && config.include.length > 0 && !config.layout?.nested.length,
  );
  if (missed)
    throw CannotRun.because(
      `--strict: no entry point was found in ${shownPath(missed.project.root)}, where \`include\` matches no file.`,
    );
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
  // JSON has what was not seen as data.
  if (command.format !== 'json' || report.summary.entryPoints === 0) caveats(report).forEach((line) => log(line));
}
