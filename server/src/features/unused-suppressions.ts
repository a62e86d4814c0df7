import type { Analysis } from '../analysis/api';
import type { Location } from '../analysis/results';
import { RULE_NAMES } from '../project/config/model';
import { lineDiagnostic, type Diagnostic } from './diagnostics';
import { readSuppressionComments, type SuppressionComment } from './suppression-comments';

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

  function complaints({ rules, first, last }: SuppressionComment): string[] {
    if (rules.length === 0) return ["This suppression names no rule. Write 'tornado-taint: ignore[RULE] reason'."];
    const covers = (place?: Location): boolean =>
      place?.file === path && first <= place.range.end.line && place.range.start.line <= last;
    const silenced = findings.filter((finding) => covers(finding) || finding.flows.some(({ exit }) => covers(exit)));
    return rules
      .filter((rule) => !silenced.some((finding) => finding.rule === rule))
      .map((rule) =>
        RULE_NAMES.some((name) => name === rule)
          ? `Unused suppression: there is no ${rule} finding here. Remove it.`
          : `This suppression names the unknown rule '${rule}'. The rules are ${RULE_NAMES.join(', ')}.`,
      );
  }

  return readSuppressionComments(text, analysed || path.endsWith('.py') ? 'python' : 'template').flatMap((comment) =>
    complaints(comment).map((message) =>
      lineDiagnostic(text, comment.line, { kind: 'unused-suppression', severity: 'warning', message }),
    ),
  );
}
