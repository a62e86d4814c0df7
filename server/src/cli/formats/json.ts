/** The JSON of `check` and `routes`. Programs read it: fields may be added, never changed. */
import type { Cause, Finding, Flow, Location, Problem, Route } from '../../analysis/results';
import { causeIds, causesOf } from '../../features/causes';
import type { Report } from '../report';
import type { Matching, RouteMatch } from '../../features/route-matching';
import { printableJson, shownPath } from '../terminal';

const VERSION = 1;

export function formatJson({
  findings,
  problems,
  summary,
  gaps,
  unseen,
  suppressed,
  baselined,
  details,
}: Report): string {
  const { files, handlers, routes, entryPoints } = summary;
  const causes = causesOf(findings);
  const ids = causeIds(causes);
  return printableJson({
    version: VERSION,
    findings: findings.map((finding) => findingJson(finding, ids)),
    causes: causes.map(causeJson),
    problems: problems.map(problemJson),
    summary: { files, handlers, routes, entryPoints, complete: gaps.length === 0 },
    notSeen: { ...unseen, partialRouteTables: unseen.partialRouteTables.map(start) },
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

function causeJson(cause: Cause): object {
  const { id, kind, rule, severity, access, message } = cause;
  return { id, kind, rule, severity, access, ...start(cause), message };
}

function findingJson(finding: Finding, causes: ReadonlyMap<Flow, string>): object {
  const { rule, cwe, severity, message, range } = finding;
  return {
    rule,
    cwe: cwe ?? null,
    severity,
    message,
    ...start(finding),
    endLine: range.end.line + 1,
    endColumn: range.end.character + 1,
    flows: finding.flows.map((flow) => ({
      fingerprint: flow.fingerprint,
      entry: flow.entry,
      routes: flow.routes,
      access: flow.access,
      cause: causes.get(flow),
      steps: flow.steps.map((step) => ({ ...start(step), message: step.message, entry: step.entry })),
    })),
  };
}

function problemJson({ file, line, message, kind }: Problem): object {
  return { file: shownPath(file), line: line + 1, message, kind };
}

function routeJson({ pattern, path, host, name, handler, methods, access, file, range }: Route): object {
  return {
    pattern,
    path,
    host: host ?? null,
    name: name ?? null,
    handler,
    methods,
    access,
    file: shownPath(file),
    line: range.start.line + 1,
  };
}

function start({ file, range }: Location): object {
  return { file: shownPath(file), line: range.start.line + 1, column: range.start.character + 1 };
}
