import type { Range } from '../analysis/results';
import type { Position } from '../syntax/ast';
import type { FileResults } from './file-results';
import { overlaps } from './ranges';
import { firstFew, oneLine } from './wording';

export interface InlayHint {
  readonly position: Position;
  readonly label: string;
  readonly tooltip: string;
}

const SOURCES_NAMED = 5;

/** One hint after each parameter that holds untrusted data. */
export function inlayHintsIn({ analysis, path }: FileResults, range: Range): InlayHint[] {
  return analysis
    .untrustedIn(path)
    .filter((name) => name.parameter && overlaps(name.range, range))
    .map((name) => {
      const labels = [...new Set(name.sources.map(({ label }) => oneLine(label)))];
      return { position: name.range.end, label: 'untrusted', tooltip: firstFew(labels, SOURCES_NAMED) };
    });
}
