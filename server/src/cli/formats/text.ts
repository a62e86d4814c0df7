/** The text of `check`, for people. */
import { count } from '../../../../shared/count';
import type { Finding, Flow, Location } from '../../analysis/results';
import { mainFlow } from '../../features/flows';
import { firstFew, stepMessage } from '../../features/wording';
import type { Severity } from '../../project/config/model';
import { nothingToAnalyse, type Report } from '../report';
import { displayWidth, printable, shownLine, shownPath, type Colors } from '../terminal';
import { Excerpts } from './excerpts';

/** Without `--verbose`, one flow of a finding is shown in full and this many more by name. */
const NAMED_FLOWS = 5;
const NAMED_ROUTES = 3;

const SEVERITY_COLORS = { error: 'red', warning: 'yellow', note: 'blue' } as const satisfies Record<
  Severity,
  keyof Colors
>;

type Paragraph = readonly string[];

export function formatText(report: Report, colors: Colors): string {
  const excerpts = new Excerpts(report.texts);
  const statement = nothingToAnalyse(report.summary);
  const paragraphs: Paragraph[] = [
    ...report.findings.flatMap((finding) => [
      heading(finding, colors),
      code(finding, excerpts, colors),
      ...flows(finding, report.details !== undefined, excerpts, colors),
    ]),
    ...formatDetails(report, colors),
    section(
      'Problems',
      report.problems.map(({ file, line, message }) => [shownLine(file, line), message]),
      colors,
    ),
    [...(statement ? [colors.yellow(statement)] : []), colors.bold(lastLine(report))],
  ];
  const shown = paragraphs.filter((lines) => lines.length > 0);
  return `${shown.map((lines) => lines.join('\n')).join('\n\n')}\n`;
}

/** What `--verbose` adds. */
export function formatDetails({ details }: Report, colors: Colors): Paragraph[] {
  if (!details) return [];
  return [
    section(
      'Left out',
      details.leftOut.map(({ path, reason }) => [shownPath(path), reason]),
      colors,
    ),
    section(
      'Calls that untrusted data entered and that could not be followed',
      details.unfollowedCalls.map((call) => [place(call), call.callee]),
      colors,
    ),
  ];
}

/** `2 errors, 1 warning. Analysed 31 files, 12 handlers, 14 routes and 19 entry points.` */
export function lastLine({ findings, problems, summary, suppressed, baselined }: Report): string {
  const found = Object.keys(SEVERITY_COLORS).flatMap((severity) => {
    const number = findings.filter((finding) => finding.severity === severity).length;
    return number > 0 ? count(number, severity) : [];
  });
  const asides = [
    ...(suppressed > 0 ? [`${suppressed} suppressed`] : []),
    ...(baselined > 0 ? [`${baselined} in the baseline`] : []),
    ...(problems.length > 0 ? [count(problems.length, 'problem')] : []),
  ];
  const verdict = found.join(', ') || (baselined > 0 ? 'No new findings' : 'No findings');
  const { files, handlers, routes, entryPoints } = summary;
  const analysed = `${count(files, 'file')}, ${count(handlers, 'handler')}, ${count(routes, 'route')}`;
  const aside = asides.length > 0 ? ` (${asides.join(', ')})` : '';
  return `${verdict}${aside}. Analysed ${analysed} and ${count(entryPoints, 'entry point')}.`;
}

function heading(finding: Finding, colors: Colors): Paragraph {
  const { severity, rule, cwe, message } = finding;
  const verdict = colors[SEVERITY_COLORS[severity]](`${severity}[${rule}]`);
  const weakness = cwe === undefined ? '' : colors.dim(` CWE-${cwe}`);
  return [colors.bold(`${printable(place(finding))}: ${verdict}`) + weakness, `  ${printable(message)}`];
}

function code(finding: Finding, excerpts: Excerpts, colors: Colors): Paragraph {
  const lines = excerpts.of(finding);
  const last = lines.at(-1)?.number ?? 0;
  const gutter = (label: string): string => colors.dim(`  ${label.padStart(String(last).length + 1)} |`);
  const paint = colors[SEVERITY_COLORS[finding.severity]];
  const shown = lines.flatMap(({ number, text, column, width }) => [
    `${gutter(String(number))} ${text}`.trimEnd(),
    // Carets between the lines of a longer call would only tear it apart.
    ...(lines.length === 1 ? [`${gutter('')} ${' '.repeat(column)}${paint('^'.repeat(Math.max(1, width)))}`] : []),
  ]);
  return last > 0 && last <= finding.range.end.line ? [...shown, `${gutter('')} …`] : shown;
}

function flows(finding: Finding, verbose: boolean, excerpts: Excerpts, colors: Colors): Paragraph[] {
  const main = mainFlow(finding);
  if (!main) return [];
  const others = finding.flows.filter((flow) => flow !== main);
  if (verbose) return [main, ...others].map((flow) => steps(flow, excerpts, colors));
  const named = others.slice(0, NAMED_FLOWS).map((flow) => `  Also from ${origin(flow)}: ${printable(flow.source)}`);
  const unnamed = others.length - named.length;
  return [
    steps(main, excerpts, colors),
    unnamed > 0 ? [...named, `  And ${count(unnamed, 'more flow')}; --verbose shows them.`] : named,
  ];
}

function steps(flow: Flow, excerpts: Excerpts, colors: Colors): Paragraph {
  const numberWidth = String(flow.steps.length).length;
  const lines = flow.steps.flatMap((step, index) => {
    const number = String(index + 1).padStart(numberWidth);
    const title = `    ${number}. ${colors.cyan(printable(place(step)))}  ${printable(stepMessage(step, flow))}`;
    const before = flow.steps[index - 1];
    const seen =
      index === flow.steps.length - 1 ||
      (before?.file === step.file && before.range.start.line === step.range.start.line);
    const excerpt = seen ? [] : excerpts.of(step, 1);
    return [title, ...excerpt.map(({ text }) => `${' '.repeat(numberWidth + 6)}${colors.dim(`| ${text}`)}`)];
  });
  return [`  From ${origin(flow)}:`, ...lines];
}

/** `GET /users (app.views.Users.get)` */
function origin({ verb, routes, entry }: Flow): string {
  if (verb === undefined || routes.length === 0) return printable(entry);
  return printable(`${verb} ${firstFew(routes, NAMED_ROUTES)} (${entry})`);
}

function section(title: string, rows: readonly (readonly [string, string])[], colors: Colors): Paragraph {
  if (rows.length === 0) return [];
  const cells = rows.map(([where, what]) => [printable(where), printable(what)] as const);
  const width = Math.min(
    48,
    cells.reduce((widest, [where]) => Math.max(widest, displayWidth(where)), 0),
  );
  const padding = (where: string): string => ' '.repeat(Math.max(0, width - displayWidth(where)));
  return [
    colors.bold(`${title}:`),
    ...cells.map(([where, what]) => `  ${colors.cyan(where)}${padding(where)}  ${what}`),
  ];
}

function place({ file, range: { start } }: Location): string {
  return `${shownLine(file, start.line)}:${start.character + 1}`;
}
