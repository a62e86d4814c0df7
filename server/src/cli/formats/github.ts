/** Workflow commands, which GitHub Actions shows as annotations. */
import { count } from '../../../../shared/count';
import { RULE_TITLES } from '../../analysis/messages';
import type { Finding, Problem } from '../../analysis/results';
import { mainFlow } from '../../features/flows';
import type { Report } from '../report';
import { printable, shownLine, shownPath } from '../terminal';
import { lastLine } from './text';

const LEVELS = { error: 'error', warning: 'warning', note: 'notice' } as const;

export function formatGithub(report: Report): string {
  return [...report.findings.map(findingCommand), ...report.problems.map(problemCommand), lastLine(report), ''].join(
    '\n',
  );
}

function findingCommand(finding: Finding): string {
  const { rule, severity, message, file, flows } = finding;
  const { start, end } = finding.range;
  const steps = (mainFlow(finding)?.steps ?? []).map(
    (step, index) => `${index + 1}. ${shownLine(step.file, step.range.start.line)}: ${step.message}`,
  );
  const more = flows.length > 1 ? [`And ${count(flows.length - 1, 'more flow')}.`] : [];
  // The runner drops the columns of an annotation that spans lines.
  const columns = start.line === end.line ? { col: start.character + 1, endColumn: end.character + 1 } : undefined;
  const title = `${RULE_TITLES[rule]} (${rule})`;
  const properties = { file: shownPath(file), line: start.line + 1, endLine: end.line + 1, ...columns, title };
  return command(LEVELS[severity], properties, [message, ...steps, ...more]);
}

function problemCommand({ file, line, message }: Problem): string {
  return command('notice', { file: shownPath(file), line: line + 1, title: 'tornado-taint problem' }, [message]);
}

function command(
  name: string,
  properties: Readonly<Record<string, string | number>>,
  lines: readonly string[],
): string {
  const escape = (text: string): string => printable(text).replaceAll('%', '%25');
  const pairs = Object.entries(properties).map(
    ([key, value]) => `${key}=${escape(String(value)).replaceAll(':', '%3A').replaceAll(',', '%2C')}`,
  );
  return `::${name} ${pairs.join(',')}::${lines.map(escape).join('%0A')}`;
}
