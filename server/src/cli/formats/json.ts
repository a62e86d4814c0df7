/** The JSON of `check` and `routes`. Programs read it: fields may be added, never changed. */
import type { Finding, Location, Problem, Route } from '../../analysis/results';
import type { Report } from '../report';
import type { Matching, RouteMatch } from '../../features/route-matching';
import { printableJson, shownPath } from '../terminal';

const VERSION = 1;

export function formatJson({ findings, problems, summary, suppressed, baselined, details }: Report): string {
  const { files, handlers, routes, entryPoints } = summary;
  return printableJson({
    version: VERSION,
    findings: findings.map(findingJson),
    problems: problems.map(problemJson),
    summary: { files, handlers, routes, entryPoints },
    hidden: { suppressed, baselined },
    unfollowedCalls: details?.unfollowedCalls.map((call) => ({ ...start(call), callee: call.callee })),
    leftOut: details?.leftOut.map(({ path, reason }) => ({ path: shownPath(path), reason })),
  });
}

export function formatRoutesJson(routes: readonly Route[]): string {
  return printableJson({ version: VERSION, routes: routes.map(routeJson) });
}

export function formatMatchJson({ served, later, problems }: Matching): string {
  const matchJson = (match: RouteMatch): object => ({ ...routeJson(match.route), arguments: match.arguments });
  return printableJson({
    version: VERSION,
    routes: served.map(matchJson),
    laterMatches: later.map(matchJson),
    problems: problems.map(problemJson),
  });
}

function findingJson(finding: Finding): object {
  const { rule, cwe, severity, message, range } = finding;
  return {
    rule,
    cwe: cwe ?? null,
    severity,
    message,
    ...start(finding),
    endLine: range.end.line + 1,
    endColumn: range.end.character + 1,
    flows: finding.flows.map(({ fingerprint, entry, routes, steps }) => ({
      fingerprint,
      entry,
      routes,
      steps: steps.map((step) => ({ ...start(step), message: step.message, entry: step.entry })),
    })),
  };
}

function problemJson({ file, line, message, kind }: Problem): object {
  return { file: shownPath(file), line: line + 1, message, kind };
}

function routeJson({ pattern, host, name, handler, methods, file, range }: Route): object {
  return {
    pattern,
    host: host ?? null,
    name: name ?? null,
    handler,
    methods,
    file: shownPath(file),
    line: range.start.line + 1,
  };
}

function start({ file, range }: Location): object {
  return { file: shownPath(file), line: range.start.line + 1, column: range.start.character + 1 };
}
