/** Just enough of Python's lexical rules to cut the code in a tag out of its surroundings. */
import { sliced, trimmed, type Copied } from './fragment';

const CLOSERS: Partial<Record<string, string>> = { '(': ')', '[': ']', '{': '}' };

/** The offset after the string literal whose quote is at `start`, or -1. */
export function endOfString(text: string, start: number, multiline = false): number {
  const triple = text.charAt(start).repeat(3);
  const quote = !multiline && text.startsWith(triple, start) ? triple : text.charAt(start);
  for (let at = start + quote.length; at < text.length; at++) {
    const char = text[at];
    if (text.startsWith(quote, at)) return at + quote.length;
    if (char === '\\') at += text.startsWith('\r\n', at + 1) ? 2 : 1;
    else if ((char === '\n' || char === '\r') && quote !== triple && !multiline) break;
  }
  return -1;
}

export interface Scan {
  /** The code read, of unchanged length, with comments and the line breaks within a statement blanked. */
  readonly code: Copied;
  /** Offsets in `code` of the marks that stand outside strings and brackets. */
  readonly marks: readonly number[];
}

/** Reads to the end, or else to `until` outside strings and brackets. Undefined if something is left open. */
export function scan(source: Copied, marks: string, until?: string): Scan | undefined {
  const { text, start } = source;
  const open: string[] = [];
  const found: number[] = [];
  let code = '';
  let at = 0;
  while (at < text.length && !(until && open.length === 0 && text.startsWith(until, at))) {
    const char = text.charAt(at);
    let end = at + 1;
    let blank = false;
    if (char === '"' || char === "'") {
      end = endOfString(text, at);
      if (end < 0) return undefined;
    } else if (char === '#') {
      while (end < text.length && !/[\r\n]/.test(text.charAt(end)) && !(until && text.startsWith(until, end))) end++;
      blank = true;
    } else if (char === '\\' && /[\r\n]/.test(text.charAt(end))) {
      end += text.startsWith('\r\n', end) ? 2 : 1;
      blank = true;
    } else if (open.length === 0 && marks.includes(char)) {
      found.push(at);
    } else if (')]}'.includes(char)) {
      if (open.pop() !== char) return undefined;
    } else {
      const closer = CLOSERS[char];
      if (closer) open.push(closer);
      blank = char === '\n' || char === '\r';
    }
    code += blank ? ' '.repeat(end - at) : text.slice(at, end);
    at = end;
  }
  return open.length > 0 || (until && at >= text.length) ? undefined : { code: { text: code, start }, marks: found };
}

function piecesOf({ code, marks }: Scan): Copied[] {
  return [...marks, code.text.length].map((end, at) => sliced(code, (marks[at - 1] ?? -1) + 1, end));
}

/** The code as one logical line. */
export function oneLine(source: Copied): Copied | undefined {
  const read = scan(source, '');
  return read && trimmed(read.code);
}

export function commaSeparated(source: Copied): Copied[] | undefined {
  const read = scan(source, ',');
  return (
    read &&
    piecesOf(read)
      .map(trimmed)
      .filter(({ text }) => text !== '')
  );
}

/** The logical lines of a block of statements, less the indentation of the first. */
export function logicalLines(source: Copied): { indent: string; code: Copied }[] | undefined {
  const read = scan(source, '\r\n');
  if (!read) return undefined;
  const lines = piecesOf(read).filter(({ text }) => text.trim() !== '');
  const widths = lines.map(({ text }) => text.slice(0, text.search(/\S/)).replaceAll('\t', ' '.repeat(8)).length);
  // Code that starts on the tag's own line says nothing about the margin, unless it opens a block.
  const inline = lines[0]?.start === source.start && !lines[0].text.trimEnd().endsWith(':');
  const margin = widths[inline ? 1 : 0] ?? 0;
  return lines.map((line, at) => ({
    indent: ' '.repeat(at === 0 ? 0 : Math.max(0, (widths[at] ?? 0) - margin)),
    code: trimmed(line),
  }));
}
