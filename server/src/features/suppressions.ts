/**
 * A comment at the sink silences the finding. A comment at the call through which a flow leaves the handler's file,
 * where the editor shows a diagnostic too, silences that flow alone.
 */
import type { Analysis } from '../analysis/api';
import type { Finding, Flow, Location, Problem } from '../analysis/results';
import { RULE_NAMES, type RuleName, type Severity } from '../project/config/model';
import { readSuppressionComments, type SuppressionComment } from './suppression-comments';

export const SEVERITY_RANK: Readonly<Record<Severity, number>> = { note: 1, warning: 2, error: 3 };

/** The comments of each file, read once. */
class Comments {
  private readonly byFile = new Map<string, readonly SuppressionComment[]>();

  constructor(private readonly analysis: Analysis) {}

  in(file: string): readonly SuppressionComment[] {
    let comments = this.byFile.get(file);
    if (!comments) {
      const python = file.endsWith('.py') || this.analysis.files().includes(file);
      comments = readSuppressionComments(this.analysis.text(file) ?? '', python ? 'python' : 'template');
      this.byFile.set(file, comments);
    }
    return comments;
  }

  covering(place: Location | undefined, rule: RuleName): SuppressionComment[] {
    if (!place) return [];
    const { start, end } = place.range;
    return this.in(place.file).filter(
      ({ rules, first, last }) => rules.includes(rule) && first <= end.line && start.line <= last,
    );
  }
}

export function applySuppressions(analysis: Analysis, findings: readonly Finding[]): Finding[] {
  const comments = new Comments(analysis);
  return findings
    .filter((finding) => comments.covering(finding, finding.rule).length === 0)
    .flatMap((finding) => keepFlows(finding, (flow) => comments.covering(flow.exit, finding.rule).length === 0) ?? []);
}

/** The finding with only some of its flows, and the message and severity of the worst; undefined when none is left. */
export function keepFlows(finding: Finding, keep: (flow: Flow) => boolean): Finding | undefined {
  const flows = finding.flows.filter(keep);
  if (flows.length === finding.flows.length) return finding;
  const [worst] = flows.toSorted((a, b) => SEVERITY_RANK[b.severity] - SEVERITY_RANK[a.severity]);
  return worst && { ...finding, flows, severity: worst.severity, message: worst.message };
}

/** The comments that silence nothing. `allFindings` are the whole workspace's, before suppression. */
export function unusedSuppressions(analysis: Analysis, allFindings: readonly Finding[]): Problem[] {
  const comments = new Comments(analysis);
  const used = new Map<SuppressionComment, Set<string>>();
  for (const finding of allFindings) {
    for (const place of [finding, ...finding.flows.map((flow) => flow.exit)]) {
      for (const comment of comments.covering(place, finding.rule)) {
        used.set(comment, (used.get(comment) ?? new Set<string>()).add(finding.rule));
      }
    }
  }
  return [...filesAndTemplates(analysis, allFindings)].sort().flatMap((file) =>
    comments.in(file).flatMap((comment) =>
      complaints(comment, used.get(comment)).map((message): Problem => ({
        file,
        line: comment.line,
        kind: 'suppression',
        message,
      })),
    ),
  );
}

/** The Python files, and the templates that they render. */
export function filesAndTemplates(analysis: Analysis, findings: readonly Finding[]): Set<string> {
  const files = new Set([...analysis.files(), ...findings.map((finding) => finding.file)]);
  // A set's iterator also visits what is added meanwhile: the templates that templates include.
  for (const file of files) {
    for (const { target } of analysis.linksIn(file)) if (target.kind === 'template') files.add(target.file);
  }
  return files;
}

/** What is wrong with a comment, given the rules whose findings it silences. */
export function complaints(comment: SuppressionComment, used: ReadonlySet<string> | undefined): string[] {
  if (comment.rules.length === 0)
    return ["This suppression names no rule. Write 'tornado-taint: ignore[RULE] reason'."];
  return comment.rules
    .filter((rule) => !used?.has(rule))
    .map((rule) =>
      RULE_NAMES.some((name) => name === rule)
        ? `Unused suppression: there is no ${rule} finding here. Remove it.`
        : `This suppression names the unknown rule '${rule}'. The rules are ${RULE_NAMES.join(', ')}.`,
    );
}
