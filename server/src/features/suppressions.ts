/**
 * A comment at the sink silences the finding. A comment at the call through which a flow leaves the handler's file,
 * or at a place that can be a flow's cause, silences the flows that pass there.
 */
import type { Analysis } from '../analysis/api';
import type { Finding, Flow, Location } from '../analysis/results';
import { keepFlows } from './flows';
import { readSuppressionComments, type SuppressionComment } from './suppression-comments';

/** The code of a guard's diagnostic. A comment at the guard may name it in place of the rule. */
export const WEAK_GUARD = 'weak-guard';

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

  /** The comments that silence one way of a flow, each with the name by which it does. */
  silencing({ rule }: Finding, { places, exit }: Flow): (readonly [SuppressionComment, string])[] {
    return [
      ...(exit ? this.covering(exit, rule) : []),
      ...places.flatMap((place) => this.covering(place, rule)),
      ...places.flatMap((place) => (place.kind === 'guard' ? this.covering(place, WEAK_GUARD) : [])),
    ];
  }

  private covering({ file, range: { start, end } }: Location, name: string): (readonly [SuppressionComment, string])[] {
    return this.in(file)
      .filter(({ rules, first, last }) => rules.includes(name) && first <= end.line && start.line <= last)
      .map((comment) => [comment, name]);
  }
}

export function applySuppressions(analysis: Analysis, findings: readonly Finding[]): Finding[] {
  const comments = new Comments(analysis);
  return findings.flatMap(
    (finding) => keepFlows(finding, (way) => comments.silencing(finding, way).length === 0) ?? [],
  );
}
