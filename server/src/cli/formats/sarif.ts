/** SARIF 2.1.0, within the limits of GitHub code scanning. */
import { createHash } from 'node:crypto';
import { pathToFileURL } from 'node:url';
import type * as Sarif from 'sarif';
import { RULE_TITLES } from '../../analysis/messages';
import type { Cause, Finding, Flow, Location } from '../../analysis/results';
import { causeIds, causesOf } from '../../features/causes';
import { RULE_HELP, ruleUrl } from '../../features/rule-help';
import { worstFirst } from '../../features/severity';
import { stepMessage } from '../../features/wording';
import { RULE_CWES, RULE_NAMES, type RuleName } from '../../project/config/model';
import { isAbsolute } from '../../project/paths';
import { VERSION } from '../help';
import { caveats, type Report } from '../report';
import { printable, printableJson, shownPath } from '../terminal';

/** GitHub rejects a run with more results. */
export const MAX_RESULTS = 25_000;
/** GitHub shows no more steps of one result than this, and rejects ten times as many. */
export const MAX_STEPS_PER_RESULT = 1000;
/** Over all results, so that the file stays well under GitHub's 10 MB after compression. Each result keeps one flow. */
const STEPS_PER_RUN = 100_000;

/** GitHub ranks alerts by these: over 9 is critical, from 7 high, from 4 medium. */
const SECURITY_SEVERITY: Readonly<Record<RuleName, string>> = {
  'sql-injection': '8.8',
  'command-injection': '9.8',
  'code-injection': '9.8',
  'path-traversal': '7.5',
  ssrf: '8.6',
  xss: '6.1',
  'open-redirect': '6.1',
  'template-injection': '9.8',
  'unsafe-deserialization': '9.8',
  'nosql-injection': '8.8',
  'ldap-injection': '8.1',
  'xpath-injection': '7.5',
  xxe: '8.2',
  'regex-injection': '7.5',
  custom: '7.0',
};

export function formatSarif(report: Report): string {
  const findings = mostSevere(report.findings);
  const causes = causesOf(findings);
  const ids = causeIds(causes);
  const stepBudget = Math.min(MAX_STEPS_PER_RESULT, STEPS_PER_RUN / Math.max(1, findings.length));
  const log: Sarif.Log = {
    $schema: 'https://json.schemastore.org/sarif-2.1.0.json',
    version: '2.1.0',
    runs: [
      {
        tool: {
          driver: { name: 'tornado-taint', version: VERSION, semanticVersion: VERSION, rules: RULE_NAMES.map(ruleOf) },
        },
        columnKind: 'utf16CodeUnits',
        invocations: [{ executionSuccessful: true, toolExecutionNotifications: notifications(report) }],
        results: findings.map((finding) => resultOf(finding, stepBudget, ids)),
        properties: { summary: { ...report.summary, complete: report.gaps.length === 0 }, causes: causes.map(causeOf) },
      },
    ],
  };
  return printableJson(log);
}

function mostSevere(findings: readonly Finding[]): readonly Finding[] {
  if (findings.length <= MAX_RESULTS) return findings;
  return worstFirst(findings).slice(0, MAX_RESULTS);
}

function ruleOf(rule: RuleName): Sarif.ReportingDescriptor {
  const { description, fix } = RULE_HELP[rule];
  return {
    id: rule,
    name: rule.replace(/(?:^|-)(.)/g, (_, letter: string) => letter.toUpperCase()),
    shortDescription: { text: RULE_TITLES[rule] },
    fullDescription: { text: description },
    help: { text: `${description} ${fix}`, markdown: `${description}\n\n**Fix:** ${fix}` },
    helpUri: ruleUrl(rule),
    defaultConfiguration: { level: 'error' },
    properties: {
      tags: ['security', ...RULE_CWES[rule].map((cwe) => `external/cwe/cwe-${String(cwe).padStart(3, '0')}`)],
      'security-severity': SECURITY_SEVERITY[rule],
    },
  };
}

function causeOf(cause: Cause): object {
  const { id, kind, rule, severity, message } = cause;
  return { id, kind, rule, severity, message: printable(message), location: locationOf(cause) };
}

function resultOf(finding: Finding, stepBudget: number, causes: ReadonlyMap<Flow, string>): Sarif.Result {
  const flows = worstFirst(finding.flows);
  let steps = 0;
  const shown = flows.filter((flow, index) => (steps += flow.steps.length) <= stepBudget || index === 0);
  const omitted =
    shown.length < flows.length ? ` Of its ${flows.length} flows, ${shown.length} fit in this report.` : '';
  const digest = (key: 'fingerprint' | 'textFingerprint'): string =>
    createHash('sha256')
      .update(
        flows
          .map((flow) => flow[key])
          .sort()
          .join('\n'),
      )
      .digest('hex')
      .slice(0, 32);
  return {
    ruleId: finding.rule,
    ruleIndex: RULE_NAMES.indexOf(finding.rule),
    level: finding.severity,
    message: messageOf(finding.message + omitted),
    locations: [locationOf(finding)],
    // A reader matches results by the latest version that both have, so the first keeps earlier alerts from reopening.
    // GitHub reads only `primaryLocationLineHash`, which its upload adds. One of our own would make every alert new.
    partialFingerprints: { 'flows/v1': digest('textFingerprint'), 'flows/v2': digest('fingerprint') },
    codeFlows: shown.map((flow) => codeFlowOf(flow, causes.get(flow))),
  };
}

function codeFlowOf(flow: Flow, cause: string | undefined): Sarif.CodeFlow {
  const { message, steps, fingerprint, entry, routes, access } = flow;
  const kept =
    steps.length > MAX_STEPS_PER_RESULT ? [...steps.slice(0, MAX_STEPS_PER_RESULT - 1), ...steps.slice(-1)] : steps;
  const locations = kept.map((step) => ({
    location: { ...locationOf(step), message: messageOf(stepMessage(step, flow)) },
  }));
  return {
    message: messageOf(message),
    threadFlows: [{ locations }],
    properties: { fingerprint, entry, routes, access, cause },
  };
}

function notifications(report: Report): Sarif.Notification[] {
  const { problems, findings } = report;
  const omitted = findings.length - MAX_RESULTS;
  const statements = [
    caveats(report),
    omitted > 0 ? `The ${omitted} least severe findings are over the limit of ${MAX_RESULTS} results.` : [],
  ].flat();
  return [
    ...statements.map((text): Sarif.Notification => ({ level: 'warning', message: messageOf(text) })),
    ...problems.map(({ file, line, message }): Sarif.Notification => ({
      level: 'warning',
      message: messageOf(message),
      locations: [{ physicalLocation: { artifactLocation: artifactOf(file), region: { startLine: line + 1 } } }],
    })),
  ];
}

function locationOf({ file, range: { start, end } }: Location): Sarif.Location {
  const region = {
    startLine: start.line + 1,
    startColumn: start.character + 1,
    endLine: end.line + 1,
    endColumn: end.character + 1,
  };
  return { physicalLocation: { artifactLocation: artifactOf(file), region } };
}

function artifactOf(file: string): Sarif.ArtifactLocation {
  const path = shownPath(file);
  // A file on another drive has no relative path.
  if (isAbsolute(path)) return { uri: pathToFileURL(file).href };
  return { uri: path.split('/').map(encodeURIComponent).join('/'), uriBaseId: '%SRCROOT%' };
}

/** In a SARIF message, brackets make a link and braces a placeholder. */
function messageOf(text: string): Sarif.Message {
  return {
    text: printable(text)
      .replace(/[\\[\]]/g, '\\$&')
      .replace(/[{}]/g, '$&$&'),
  };
}
