/** What `check` has to say, before it takes a format. */
import type { Analysis } from '../analysis/api';
import { compareLocations, compareText } from '../analysis/locations';
import type { Finding, Problem, Summary, UnfollowedCall, Unseen } from '../analysis/results';
import { waysOf } from '../analysis/traces';
import { leavesCodeOut, mergeUnseen, unseenLines } from '../features/coverage';
import { keepFlows } from '../features/flows';
import { worstFirst } from '../features/severity';
import { applySuppressions } from '../features/suppressions';
import { uniqueBy } from '../features/unique';
import { filesAndTemplates, unusedSuppressions } from '../features/unused-suppressions';
import { kindOf, nodeDisk } from '../host/disk';
import { markedRoot } from '../host/roots';
import { discoverFiles, type Discovery } from '../project/discovery';
import { compilePatterns } from '../project/gitignore';
import { childOf, isWithin, relativeTo } from '../project/paths';
import { isTarget, type Project } from './projects';
import { shownLine, shownPath } from './terminal';

export interface Report {
  readonly findings: readonly Finding[];
  readonly problems: readonly Problem[];
  readonly summary: Summary;
  readonly files: readonly string[];
  /** Those of the problems that leave code of the project unanalysed. */
  readonly gaps: readonly Problem[];
  readonly unseen: Unseen;
  /** The findings that comments silence. */
  readonly suppressed: number;
  /** The findings whose every flow is in the baseline. */
  readonly baselined: number;
  /** The text of each file that a finding touches. */
  readonly texts: ReadonlyMap<string, string>;
  /** Only with `--verbose`. */
  readonly details?: {
    readonly unfollowedCalls: readonly UnfollowedCall[];
    readonly leftOut: Readonly<Discovery['leftOut']>;
  };
}

export function reportOn(project: Project, analysis: Analysis, verbose: boolean): Report {
  const asked = ({ file }: { file: string }): boolean => isTarget(project, file);
  const all = analysis.findings();
  const touching = all.flatMap(
    (finding) => keepFlows(finding, (flow) => flow.places.some(asked) || flow.steps.some(asked)) ?? [],
  );
  const findings = applySuppressions(analysis, touching);
  const places = findings.flatMap((finding) => [
    finding,
    ...finding.flows.flatMap(waysOf).flatMap((way) => [...way.steps, ...way.places]),
  ]);
  const files = new Set(places.map(({ file }) => file));
  const problems = analysis.problems();
  return {
    findings,
    // A problem anywhere in the project may hide a flow through the files that were asked about.
    problems: [
      ...project.warnings.map((warning): Problem => ({ ...warning, kind: 'config' })),
      ...problems,
      ...idlePatterns(project, analysis, all),
      ...uncheckedTargets(project, analysis, all),
      ...callsOutOfProject(project, analysis),
      ...unusedSuppressions(analysis, all).filter(asked),
    ],
    summary: analysis.summary(),
    files: analysis.files(),
    gaps: problems.filter((problem) => leavesCodeOut(analysis, problem)),
    unseen: analysis.unseen(),
    suppressed: touching.length - findings.length,
    baselined: 0,
    texts: new Map([...files].map((file) => [file, analysis.text(file) ?? ''])),
    details: verbose
      ? {
          unfollowedCalls: analysis.unfollowedCalls().filter(asked),
          leftOut: discoverFiles(nodeDisk, project.root, project.config).leftOut.filter(({ path }) =>
            isTarget(project, path),
          ),
        }
      : undefined,
  };
}

/** A mistyped pattern leaves out just the code that it was to bring in. */
function idlePatterns(
  { root, config, settingsFile }: Project,
  analysis: Analysis,
  findings: readonly Finding[],
): Problem[] {
  const patterns = config.include.filter((pattern) => !pattern.startsWith('!'));
  if (patterns.length === 0) return [];
  const nested = config.layout?.nested.map((folder) => childOf(folder, 'any.py')) ?? [];
  const files = [...filesAndTemplates(analysis, findings), ...nested].filter(
    (file) => file !== root && isWithin(root, file),
  );
  return patterns.flatMap((pattern): Problem[] => {
    const matcher = compilePatterns([pattern]);
    if (files.some((file) => matcher.ignores(relativeTo(root, file)))) return [];
    const message = `'${pattern}' in 'include' matches no file that is analysed.`;
    return [{ file: settingsFile ?? root, line: 0, kind: 'config', message }];
  });
}

function uncheckedTargets({ targets }: Project, analysis: Analysis, findings: readonly Finding[]): Problem[] {
  const others = targets.filter((path) => kindOf(path) === 'file' && !analysis.files().includes(path));
  const checked = others.length > 0 ? filesAndTemplates(analysis, findings) : undefined;
  const message = 'This file was not checked: it is neither a .py file nor a template that the project renders.';
  return others.filter((file) => !checked?.has(file)).map((file) => ({ file, line: 0, kind: 'file', message }));
}

/** A folder is a project of its own, so input that it passes to a package beside it is not followed. */
function callsOutOfProject({ root, config }: Project, analysis: Analysis): Problem[] {
  const around = markedRoot(root);
  if (around === undefined || around === root || config.layout?.top !== undefined) return [];
  const calls = analysis.unfollowedCalls().map((call) => ({ ...call, name: /^(\w+)\./.exec(call.callee)?.[1] }));
  return uniqueBy(calls, ({ name }) => name ?? '').flatMap(({ file, range, name }): Problem[] => {
    const beside = name && [childOf(around, `${name}.py`), childOf(around, name)].find(kindOf);
    if (!beside || isWithin(beside, root)) return [];
    const message = `Untrusted data is passed to ${shownPath(beside)}, which lies outside the folder that was checked. Check the whole project to follow it.`;
    return [{ file, line: range.start.line, kind: 'file', message }];
  });
}

/** In the order of files and positions. Where projects overlap, each finding and problem appears once. */
export function mergeReports(reports: readonly Report[]): Report {
  const sum = (count: (report: Report) => number): number =>
    reports.reduce((total, report) => total + count(report), 0);
  const details = reports.flatMap((report) => report.details ?? []);
  const problems = new Map(
    reports
      .flatMap((report) => report.problems)
      .map((problem) => [`${problem.file}:${problem.line}:${problem.message}`, problem]),
  );
  return {
    findings: mergeFindings(reports.flatMap((report) => report.findings)),
    problems: [...problems.values()].sort((a, b) => compareText(a.file, b.file) || a.line - b.line),
    summary: {
      files: sum(({ summary }) => summary.files),
      handlers: sum(({ summary }) => summary.handlers),
      routes: sum(({ summary }) => summary.routes),
      entryPoints: sum(({ summary }) => summary.entryPoints),
    },
    files: reports.flatMap((report) => report.files),
    gaps: reports.flatMap((report) => report.gaps),
    unseen: mergeUnseen(reports.map((report) => report.unseen)),
    suppressed: sum((report) => report.suppressed),
    baselined: sum((report) => report.baselined),
    texts: new Map(reports.flatMap((report) => [...report.texts])),
    details:
      details.length > 0
        ? {
            unfollowedCalls: details.flatMap((part) => part.unfollowedCalls).sort(compareLocations),
            leftOut: details.flatMap((part) => part.leftOut).sort((a, b) => compareText(a.path, b.path)),
          }
        : undefined,
  };
}

/** Projects may judge one call differently. The worst verdict counts, or `--fail-on` would miss it. */
function mergeFindings(findings: readonly Finding[]): Finding[] {
  const merged = new Map<string, Finding>();
  for (const finding of worstFirst(findings)) {
    const key = JSON.stringify([finding.file, finding.range, finding.rule]);
    const earlier = merged.get(key);
    const known = new Set(earlier?.flows.map((flow) => flow.fingerprint));
    const added = finding.flows.filter((flow) => !known.has(flow.fingerprint));
    merged.set(key, earlier ? { ...earlier, flows: [...earlier.flows, ...added] } : finding);
  }
  return [...merged.values()].sort((a, b) => compareLocations(a, b) || compareText(a.rule, b.rule));
}

/** What there was not to see, or what was not seen. Silence would read as a clean result. */
export function caveats({ summary: { files, handlers, entryPoints }, unseen }: Report): string[] {
  if (files === 0) return ['No Python file was found, so nothing was checked.'];
  if (handlers === 0 && entryPoints === 0) return ['No Tornado handler was found, so no request data was followed.'];
  return unseenLines(unseen, ({ file, range }) => shownLine(file, range.start.line), '--environment');
}
