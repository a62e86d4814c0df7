/**
 * A comment at the sink silences the finding. A comment at the call through which a flow leaves the handler's file,
 * where the editor shows a diagnostic too, silences that flow alone.
 */
import type { Analysis } from '../analysis/api';
import type { Finding, Location } from '../analysis/results';
import type { RuleName } from '../project/config/model';
import { keepFlows } from './flows';
import { readSuppressionComments, type SuppressionComment } from './suppression-comments';

export function languageOf(analysis: Analysis, file: string): 'python' | 'template' {
  return file.endsWith('.py') || analysis.files().includes(file) ? 'python' : 'template';
}

/** The comments of each file, read once. */
export class Comments {
  private readonly byFile = new Map<string, readonly SuppressionComment[]>();

  constructor(private readonly analysis: Analysis) {}

  in(file: string): readonly SuppressionComment[] {
    let comments = this.byFile.get(file);
    if (!comments) {
      comments = readSuppressionComments(this.analysis.text(file) ?? '', languageOf(this.analysis, file));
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

/** The findings that the user sees for a handler, each with just that handler's flows. */
export function shownFindingsOf(analysis: Analysis, handler: string): Finding[] {
  return applySuppressions(analysis, analysis.findingsOf(handler));
}

/** The findings that the user sees in a file: at their sink, or where a flow leaves it. */
export function shownFindingsIn(analysis: Analysis, path: string): Finding[] {
  return applySuppressions(analysis, analysis.findingsIn(path));
}
