import type { Location } from '../../analysis/results';
import type { Span } from '../../syntax/ast';
import { LineIndex } from '../../syntax/lines';
import type { Diagnostic } from '../diagnostics';

export interface Edit extends Location {
  readonly text: string;
}

export interface Fix {
  readonly title: string;
  readonly preferred: boolean;
  readonly diagnostic: Diagnostic;
  readonly edits: readonly Edit[];
}

/** A replacement by offsets, with `\n` for each line end. */
export interface Splice extends Span {
  readonly text: string;
}

/** A fix within the sink's file. */
export interface Rewrite {
  readonly title: string;
  readonly splices: readonly Splice[];
}

export function insertion(offset: number, text: string): Splice {
  return { start: offset, end: offset, text };
}

export function wrapping({ start, end }: Span, before: string, after: string): Splice[] {
  return [insertion(start, before), insertion(end, after)];
}

export function lineStart(text: string, offset: number): number {
  return offset === 0 ? 0 : Math.max(text.lastIndexOf('\n', offset - 1), text.lastIndexOf('\r', offset - 1)) + 1;
}

/** In the order of the text, and with the file's own line ends. */
export function toEdits(file: string, text: string, splices: readonly Splice[]): Edit[] {
  const lines = new LineIndex(text);
  const lineEnd = /\r\n?|\n/.exec(text)?.[0] ?? '\n';
  return splices
    .toSorted((a, b) => a.start - b.start)
    .map((splice) => ({
      file,
      range: { start: lines.position(splice.start), end: lines.position(splice.end) },
      text: splice.text.replace(/\r\n?|\n/g, lineEnd),
    }));
}
