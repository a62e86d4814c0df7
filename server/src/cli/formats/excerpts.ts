/** Pieces of the analysed code, made fit for a terminal. */
import type { Location } from '../../analysis/results';
import { displayWidth, printable } from '../terminal';

/** Of a longer line, the part around the place is shown. */
const LONGEST_LINE = 120;
const KEPT_BEFORE = 30;
const MOST_LINES = 5;

export interface ExcerptLine {
  /** Counted from 1. */
  readonly number: number;
  readonly text: string;
  /** Where the place lies in `text`, in terminal columns. */
  readonly column: number;
  readonly width: number;
}

export class Excerpts {
  private readonly linesByFile = new Map<string, readonly string[]>();

  constructor(private readonly texts: ReadonlyMap<string, string>) {}

  /** The first few lines of a place, without their common indentation. */
  of({ file, range: { start, end } }: Location, most = MOST_LINES): ExcerptLine[] {
    const lines = this.lines(file).slice(start.line, Math.min(end.line + 1, start.line + most));
    const indent = Math.min(...lines.filter((line) => line.trim() !== '').map(indentOf), start.character);
    return lines.map((line, index) => {
      const from = index === 0 ? start.character : indentOf(line);
      const to = start.line + index === end.line ? end.character : line.trimEnd().length;
      return { number: start.line + index + 1, ...clip(line.slice(indent).trimEnd(), from - indent, to - indent) };
    });
  }

  private lines(file: string): readonly string[] {
    const lines = this.linesByFile.get(file) ?? this.texts.get(file)?.split(/\r\n?|\n/) ?? [];
    this.linesByFile.set(file, lines);
    return lines;
  }
}

function indentOf(line: string): number {
  return line.length - line.trimStart().length;
}

function clip(line: string, from: number, to: number): Omit<ExcerptLine, 'number'> {
  const first = line.length > LONGEST_LINE && to > LONGEST_LINE ? Math.max(0, from - KEPT_BEFORE) : 0;
  const last = Math.min(line.length, first + LONGEST_LINE);
  const upTo = (end: number): string =>
    (first > 0 ? '…' : '') +
    printable(
      line
        .slice(first, Math.max(0, Math.min(end, last)))
        .replaceAll('\t', '    ')
        .replaceAll('\f', ' '),
    );
  const column = displayWidth(upTo(from));
  return { text: upTo(last) + (last < line.length ? '…' : ''), column, width: displayWidth(upTo(to)) - column };
}
