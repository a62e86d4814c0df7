/** Quick fixes. A rewrite is offered only where it keeps the meaning of the code; else just the suppression is. */
import type { Analysis } from '../../analysis/api';
import type { Finding, Range } from '../../analysis/results';
import { isWithin, parentOf } from '../../project/paths';
import { marksOf } from '../diagnostics';
import type { FileResults } from '../file-results';
import { languageOf } from '../suppressions';
import { fileName } from '../wording';
import { toEdits, type Fix, type Rewrite } from './edits';
import { escapeInTemplate, escapeValues } from './html';
import { shellFixes } from './shell';
import { SinkCall } from './sink-call';
import { bindParameters } from './sql';
import { suppress } from './suppress';
import { loadSafely } from './yaml';

/** The fixes for the diagnostics on the range's lines, the best of each first. */
export function fixesIn(results: FileResults, range: Range): Fix[] {
  const { analysis, path } = results;
  const text = analysis.text(path) ?? '';
  return results.findings().flatMap((finding) =>
    marksOf(analysis.root, path, finding)
      .filter(({ range: { start, end } }) => start.line <= range.end.line && range.start.line <= end.line)
      .flatMap((diagnostic) => {
        const sinkText = analysis.text(finding.file) ?? '';
        const where = finding.file === path ? '' : ` (in ${fileName(analysis.root, finding.file)})`;
        const editable = finding.file === path || isOwn(analysis, finding.file);
        const repairs = (editable ? rewritesOf(analysis, finding, sinkText) : []).map(({ title, splices }, index) => ({
          title: title + where,
          preferred: index === 0,
          diagnostic,
          edits: toEdits(finding.file, sinkText, splices),
        }));
        const comments = suppress(text, languageOf(analysis, path), finding.rule, diagnostic.range.start).map(
          ({ title, splices }) => ({ title, preferred: false, diagnostic, edits: toEdits(path, text, splices) }),
        );
        return [...repairs, ...comments];
      }),
  );
}

/** A library's file is not the user's to change. */
function isOwn({ root }: Analysis, file: string): boolean {
  return isWithin(root.endsWith('.py') ? parentOf(root) : root, file) && !/\/(?:site|dist)-packages\//.test(file);
}

function rewritesOf(analysis: Analysis, finding: Finding, text: string): Rewrite[] {
  if (finding.sink.callee === 'template')
    return finding.rule === 'xss' ? escapeInTemplate(analysis, finding, text) : [];
  const sink = SinkCall.of(analysis, finding);
  if (!sink) return [];
  switch (finding.rule) {
    case 'sql-injection':
      return bindParameters(sink);
    case 'command-injection':
      return shellFixes(sink);
    case 'xss':
      return escapeValues(sink);
    case 'unsafe-deserialization':
      return loadSafely(sink);
    default:
      return [];
  }
}
