import type { Analysis } from '../analysis/api';
import type { Location } from '../analysis/results';
import { lineDiagnostic, type Diagnostic } from './diagnostics';
import { readSuppressionComments, type SuppressionComment } from './suppression-comments';
import { complaints } from './suppressions';

export function mayHaveSuppressions(text: string | undefined): boolean {
  return text?.includes('tornado-taint') ?? false;
}

/** The comments of one file that silence nothing in any of the workspaces that share it. */
export function unusedSuppressionsIn(analyses: readonly Analysis[], path: string): Diagnostic[] {
  const text = analyses[0]?.text(path);
  if (text === undefined || !mayHaveSuppressions(text) || path.endsWith('.toml')) return [];
  const findings = analyses.flatMap((analysis) => analysis.findingsIn(path));
  const analysed = analyses.some((analysis) => analysis.files().includes(path));
  // Nothing is known of a Python file that is left out.
  if (path.endsWith('.py') && !analysed && findings.length === 0) return [];

  function silencedRules({ first, last }: SuppressionComment): Set<string> {
    const covers = (place?: Location): boolean =>
      place?.file === path && first <= place.range.end.line && place.range.start.line <= last;
    const silenced = findings.filter((finding) => covers(finding) || finding.flows.some(({ exit }) => covers(exit)));
    return new Set(silenced.map(({ rule }) => rule));
  }

  return readSuppressionComments(text, analysed || path.endsWith('.py') ? 'python' : 'template').flatMap((comment) =>
    complaints(comment, silencedRules(comment)).map((message) =>
      lineDiagnostic(text, comment.line, { kind: 'unused-suppression', severity: 'warning', message }),
    ),
  );
}
