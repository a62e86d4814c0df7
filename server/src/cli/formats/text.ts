/** The text of `check`, for people. */
import { count } from '../../../../shared/count';
import { compareLocations } from '../../analysis/locations';
import type { Cause, Finding, Flow, Location } from '../../analysis/results';
import { causesOf } from '../../features/causes';
import { flowName, stepMessage } from '../../features/wording';
import type { Severity } from '../../project/config/model';
import { caveats, type Report } from '../report';
import { displayWidth, printable, shownLine, shownPath, type Colors } from '../terminal';
import { Excerpts } from './excerpts';

/** Without `--verbose`, one flow of a cause is shown in full, and this many more into the same call by name. */
const NAMED_FLOWS = 3;

const SEVERITY_COLORS = { error: 'red', warning: 'yellow', note: 'blue' } as const satisfies Record<
  Severity,
  keyof Colors
>;

type Paragraph = readonly string[];

export function formatText(report: Report, colors: Colors): string {
  const excerpts = new Excerpts(report.texts);
  const causes = causesOf(report.findings);
  const paragraphs: Paragraph[] = [
    ...causes.flatMap((cause) => [
      heading(cause, colors),
      code(cause, excerpts, colors),
      ...effects(cause, report.details !== undefined, excerpts, colors),
    ]),
    ...formatDetails(report, colors),
    section(
      'Problems',
      report.problems.map(({ file, line, message }) => [shownLine(file, line), message]),
      colors,
    ),
    [
      ...caveats(report).map((line) => colors.yellow(printable(line))),
      ...causeSummary(causes, report),
      colors.bold(lastLine(report)),
    ],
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
export function lastLine({ findings, problems, gaps, summary, suppressed, baselined }: Report): string {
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
  const caveat = gaps.length > 0 ? ' Some code was not analysed.' : '';
  return `${verdict}${aside}. Analysed ${analysed} and ${count(entryPoints, 'entry point')}.${caveat}`;
}

/** `24 findings have 4 causes, 1 of them open to anyone.` */
function causeSummary(causes: readonly Cause[], { findings }: Report): string[] {
  const open = causes.filter(({ access }) => access === 'anyone').length;
  if (findings.length < 2 && causes.length < 2) return [];
  const who = open === 0 ? '' : causes.length === 1 ? ', which is open to anyone' : `, ${open} of them open to anyone`;
  return [
    `${count(findings.length, 'finding')} ${findings.length === 1 ? 'has' : 'have'} ${count(causes.length, 'cause')}${who}.`,
  ];
}

function heading(cause: Cause, colors: Colors): Paragraph {
  const { severity, rule, message } = cause;
  const cwe = cause.findings[0]?.cwe;
  const verdict = colors[SEVERITY_COLORS[severity]](`${severity}[${rule}]`);
  const weakness = cwe === undefined ? '' : colors.dim(` CWE-${cwe}`);
  return [colors.bold(`${printable(place(cause))}: ${verdict}`) + weakness, `  ${printable(message)}`];
}

function code(cause: Cause, excerpts: Excerpts, colors: Colors): Paragraph {
  const lines = excerpts.of(cause);
  const last = lines.at(-1)?.number ?? 0;
  const gutter = (label: string): string => colors.dim(`  ${label.padStart(String(last).length + 1)} |`);
  const paint = colors[SEVERITY_COLORS[cause.severity]];
  const shown = lines.flatMap(({ number, text, column, width }) => [
    `${gutter(String(number))} ${text}`.trimEnd(),
    // Carets between the lines of a longer call would only tear it apart.
    ...(lines.length === 1 ? [`${gutter('')} ${' '.repeat(column)}${paint('^'.repeat(Math.max(1, width)))}`] : []),
  ]);
  return last > 0 && last <= cause.range.end.line ? [...shown, `${gutter('')} …`] : shown;
}

/** One flow in full and the cause's other sinks in a line each, or with `verbose` every flow in full. */
function effects(cause: Cause, verbose: boolean, excerpts: Excerpts, colors: Colors): Paragraph[] {
  const [main, ...others] = cause.findings;
  const full = (flow: Flow): Paragraph => steps(flow, cause, excerpts, colors);
  if (verbose) return cause.findings.flatMap(({ flows }) => flows.map(full));
  const [first, ...alike] = main?.flows ?? [];
  const named = [...new Set(alike.map(flowName))].slice(0, NAMED_FLOWS);
  const unnamed = alike.length - named.length;
  const sink = (finding: Finding): string =>
    `    ${colors.cyan(printable(place(finding)))}  ${colors.dim(excerpts.of(finding, 1)[0]?.text ?? '')}`.trimEnd();
  return [
    first ? full(first) : [],
    [
      ...named.map((name) => `  Also from: ${printable(name)}`),
      ...(unnamed > 0 ? [`  And ${count(unnamed, 'more flow')}; --verbose shows them.`] : []),
      ...(others.length > 0 ? ['  The same cause also reaches:', ...others.toSorted(compareLocations).map(sink)] : []),
    ],
  ];
}

function steps(flow: Flow, cause: Cause, excerpts: Excerpts, colors: Colors): Paragraph {
  const numberWidth = String(flow.steps.length).length;
  const lines = flow.steps.flatMap((step, index) => {
    const number = String(index + 1).padStart(numberWidth);
    const title = `    ${number}. ${colors.cyan(printable(place(step)))}  ${printable(stepMessage(step, flow))}`;
    const seen = [cause, flow.steps[index - 1]].some(
      (shown) => shown?.file === step.file && shown.range.start.line === step.range.start.line,
    );
    const excerpt = seen ? [] : excerpts.of(step, 1);
    return [title, ...excerpt.map(({ text }) => `${' '.repeat(numberWidth + 6)}${colors.dim(`| ${text}`)}`)];
  });
  return [`  From ${origin(flow)}:`, ...lines];
}

/** `GET /users (app.views.Users.get)` */
function origin({ request, entry }: Flow): string {
  return printable(request === entry ? entry : `${request} (${entry})`);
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
