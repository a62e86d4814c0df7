/** The suppression comments that silence nothing: as problems for the command, and as diagnostics for the editor. */
import type { Analysis } from '../analysis/api';
import type { Finding, Problem } from '../analysis/results';
import { waysOf } from '../analysis/traces';
import { RULE_NAMES } from '../project/config/model';
import { lineDiagnostic, type Diagnostic } from './diagnostics';
import { mayHaveSuppressions, type SuppressionComment } from './suppression-comments';
import { Comments, WEAK_GUARD } from './suppressions';

/** `allFindings` are the whole workspace's, before suppression. */
export function unusedSuppressions(analysis: Analysis, allFindings: readonly Finding[]): Problem[] {
  return unusedIn([...filesAndTemplates(analysis, allFindings)].sort(), new Comments(analysis), allFindings);
}

/** For one file, which several workspaces may share. A comment that any of them needs is used. */
export function unusedSuppressionsIn(analyses: readonly Analysis[], path: string): Diagnostic[] {
  const text = analyses[0]?.text(path);
  if (!mayHaveSuppressions(text) || path.endsWith('.toml')) return [];
  const findings = analyses.flatMap((analysis) => analysis.findingsIn(path));
  const owner = analyses.find((analysis) => analysis.files().includes(path));
  const reader = owner ?? analyses[0];
  // Nothing is known of a Python file that is left out.
  if (!reader || (path.endsWith('.py') && !owner && findings.length === 0)) return [];
  return unusedIn([path], new Comments(reader), findings).map(({ line, message }) =>
    lineDiagnostic(text, line, { kind: 'unused-suppression', severity: 'warning', message }),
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

function unusedIn(files: readonly string[], comments: Comments, findings: readonly Finding[]): Problem[] {
  const used = new Map<SuppressionComment, Set<string>>();
  for (const finding of findings) {
    for (const way of finding.flows.flatMap(waysOf)) {
      for (const [comment, name] of comments.silencing(finding, way)) {
        used.set(comment, (used.get(comment) ?? new Set<string>()).add(name));
      }
    }
  }
  return files.flatMap((file) =>
    comments.in(file).flatMap((comment) =>
      faultsOf(comment, used.get(comment)).map((message): Problem => ({
        file,
        line: comment.line,
        kind: 'suppression',
        message,
      })),
    ),
  );
}

/** What is wrong with a comment, given the rules whose findings it silences. */
function faultsOf(comment: SuppressionComment, used: ReadonlySet<string> | undefined): string[] {
  if (comment.rules.length === 0)
    return ["This suppression names no rule. Write 'tornado-taint: ignore[RULE] reason'."];
  return comment.rules
    .filter((rule) => !used?.has(rule))
    .map((rule) =>
      rule === WEAK_GUARD || RULE_NAMES.some((name) => name === rule)
        ? `Unused suppression: there is no ${rule} finding here. Remove ${used ? 'that rule from the comment' : 'it'}.`
        : `This suppression names the unknown rule '${rule}'. The rules are ${RULE_NAMES.join(', ')}.`,
    );
}
