/** Splits a file into logical lines and nests them by indentation, without the grammar. Any text has an outline. */
import type { SyntaxProblem } from '../../ast';
import { MAX_BLOCK_DEPTH, MAX_CLAUSES, MAX_STATEMENT_LENGTH } from '../limits';
import { StatementScanner, endsLine, indentationAt, skipBlanks } from './scanner';
import { endOfLine, isWordCharacter } from './characters';
import { skipPlainString } from './string-ends';

const HEADERS = [
  'def',
  'class',
  'if',
  'elif',
  'else',
  'for',
  'while',
  'with',
  'try',
  'except',
  'finally',
  'match',
  'case',
] as const;

/** `inert` is `pass` or a docstring; `exec` is Python 2's statement. */
export type LineKind = (typeof HEADERS)[number] | 'except*' | 'decorator' | 'exec' | 'inert' | 'simple';

/** A logical line: one simple statement, one decorator, or the header of a block. */
export interface Line {
  readonly kind: LineKind;
  readonly start: number;
  /** Where the text after the keywords that `kind` stands for starts. */
  readonly head: number;
  /** The end of the last token, before a header's colon. */
  readonly end: number;
  /** How many blocks are around it. */
  readonly depth: number;
  /** Whether it is known not to parse. */
  readonly broken: boolean;
  /** Whether it has been found to be everyday Python, so that the search for syntax errors can pass it over. */
  everyday: boolean;
  /** Only a header has one. */
  block: Line[] | undefined;
  /** The end of the block, or else of the line. */
  blockEnd: number;
}

/** The lines of a file, nested by indentation. */
export interface Outline {
  readonly lines: readonly Line[];
  readonly problems: readonly SyntaxProblem[];
  readonly tripleQuotes: readonly number[];
}

interface OpenBlock {
  readonly header: Line | undefined;
  readonly headerIndent: number;
  readonly lines: Line[];
  /** That of its first line. */
  indent: number;
  /** How many clauses its last statement has. */
  clauses: number;
}

const HEADER_KINDS = new Map<string, LineKind>(HEADERS.map((kind) => [kind, kind]));
const FOLLOWS: Partial<Record<LineKind, readonly LineKind[]>> = {
  elif: ['if', 'elif'],
  else: ['if', 'elif', 'for', 'while', 'except', 'except*'],
  except: ['try', 'except'],
  'except*': ['try', 'except*'],
  finally: ['try', 'except', 'except*', 'else'],
};
const MISSPELT_DEFINITION = /^(?:\w* +)?\w+\(/;
const DOCSTRING = /[rRuU]{0,2}["']/y;
const EXEC_OPERAND = /(?!(?:if|in|is|or|and|not)\b)[\w"'`\u0080-\uffff]/y;

/** Whether `line` is a further clause of the statement that `previous` is a clause of. */
export function continues(previous: Line | undefined, line: Line): boolean {
  return previous !== undefined && line.block !== undefined && (FOLLOWS[line.kind]?.includes(previous.kind) ?? false);
}

/** Lines of equal spelling parse alike, wherever they are. */
export function spelling(text: string, line: Line): string {
  return `${line.kind} ${text.slice(line.head, line.end)}`;
}

/** `text` has no lone CR. The triple quote at `openQuote` is taken to be half-typed. */
export function readOutline(text: string, openQuote = -1): Outline {
  return new OutlineReader(text, openQuote).read();
}

class OutlineReader {
  private readonly scanner: StatementScanner;
  private readonly problems: SyntaxProblem[] = [];
  private readonly outer: OpenBlock[] = [];
  private open: OpenBlock = { header: undefined, headerIndent: -1, lines: [], indent: 0, clauses: 0 };
  private lastEnd = 0;
  private lastIndent = 0;

  constructor(
    private readonly text: string,
    openQuote: number,
  ) {
    this.scanner = new StatementScanner(text, openQuote);
  }

  read(): Outline {
    const { text } = this;
    for (let lineStart = text.startsWith('\ufeff') ? 1 : 0; lineStart < text.length;) {
      const start = skipBlanks(text, lineStart);
      const stop = endsLine(text, start) ? start : this.statements(start, indentationAt(text, lineStart));
      lineStart = endOfLine(text, stop) + 1;
    }
    while (this.outer.length > 0) this.closeBlock();
    this.checkComplete(this.open.lines.at(-1), undefined);
    return { lines: this.open.lines, problems: this.problems, tripleQuotes: this.scanner.tripleQuotes };
  }

  private report(offset: number, message: string): void {
    this.problems.push({ offset, message });
  }

  /** Reads a line with all that follows its `:` or `;`, and returns where it stopped. */
  private statements(start: number, indent: number): number {
    const { text, scanner } = this;
    let line = this.line(start, indent, true);
    const depth = line.depth;
    while (text[scanner.stop] === ';' || text[scanner.stop] === ':') {
      const next = skipBlanks(text, scanner.stop + 1);
      if (endsLine(text, next)) break;
      line = this.line(next, indent, false);
    }
    if (line.depth > depth) while (this.outer.length > depth) this.closeBlock();
    return scanner.stop;
  }

  private wordAt(start: number): string {
    let end = start;
    while (end - start < 8 && isWordCharacter(this.text.charCodeAt(end))) end++;
    return this.text.slice(start, end);
  }

  private line(start: number, indent: number, first: boolean): Line {
    const { text, scanner } = this;
    let keyword = start;
    let word = this.wordAt(start);
    if (word === 'async' || word === 'lazy') {
      const next = skipBlanks(text, start + word.length);
      const second = this.wordAt(next);
      if ((word === 'lazy' ? ['import', 'from'] : ['def', 'for', 'with']).includes(second)) {
        keyword = next;
        word = second;
      }
    }
    let kind = (first && HEADER_KINDS.get(word)) || 'simple';
    if (kind === 'case' && !this.isInMatch(indent)) kind = 'simple';
    let head = kind === 'simple' ? keyword : skipBlanks(text, keyword + word.length);
    if (kind === 'except' && text[head] === '*') {
      kind = 'except*';
      head = skipBlanks(text, head + 1);
    }
    scanner.scan(head, indent, kind !== 'simple');
    if (kind === 'match' && !(text[scanner.stop] === ':' && endsLine(text, skipBlanks(text, scanner.stop + 1)))) {
      kind = 'simple';
      head = start;
      scanner.scan(head, indent, false);
    }
    let error = scanner.error;
    if (kind === 'simple' && first && !error && scanner.end > head && text[scanner.end - 1] === ':') {
      // A misspelt keyword. The block must stay out of the function before it.
      kind = MISSPELT_DEFINITION.test(text.slice(start, scanner.end)) ? 'def' : 'if';
      error = { offset: start, message: "Syntax error: this line ends with ':' but starts no kind of block." };
    }
    const header = kind !== 'simple';
    if (!header) {
      kind = this.simpleKind(word, head);
      if (kind === 'decorator' || kind === 'exec')
        head = Math.min(skipBlanks(text, head + (word.length || 1)), scanner.end);
    }
    if (first) indent = this.enter(start, indent, header);
    error ??= this.lineError(kind, header, start, head);
    if (error) this.problems.push(error);
    const line: Line = {
      kind,
      start,
      head,
      end: scanner.end,
      depth: this.outer.length,
      broken: error !== undefined,
      everyday: false,
      block: header ? [] : undefined,
      blockEnd: scanner.end,
    };
    this.add(line, indent);
    return line;
  }

  private isInMatch(indent: number): boolean {
    const parent =
      this.open.headerIndent < indent ? this.open : this.outer.findLast((block) => block.headerIndent < indent);
    return parent?.header?.kind === 'match';
  }

  private simpleKind(word: string, start: number): LineKind {
    const { text, scanner } = this;
    if (text[start] === '@') return 'decorator';
    if (scanner.error) return 'simple';
    if (word === 'pass' && scanner.end === start + 4) return 'inert';
    if (word === 'exec') {
      EXEC_OPERAND.lastIndex = skipBlanks(text, start + 4);
      return EXEC_OPERAND.test(text) ? 'exec' : 'simple';
    }
    if (word.length > 2) return 'simple';
    DOCSTRING.lastIndex = start;
    return DOCSTRING.test(text) && skipPlainString(text, DOCSTRING.lastIndex - 1) === scanner.end ? 'inert' : 'simple';
  }

  private lineError(kind: LineKind, header: boolean, start: number, head: number): SyntaxProblem | undefined {
    const { end, stop } = this.scanner;
    if (header && this.text[stop] !== ':') return { offset: end, message: "Syntax error: expected ':'." };
    const bare = kind === 'else' || kind === 'try' || kind === 'finally';
    if (bare && end > head) return { offset: head, message: "Syntax error: expected ':'." };
    if (!bare && kind !== 'except' && end === head) {
      return { offset: start, message: 'Syntax error: this statement is incomplete.' };
    }
    if (kind !== 'inert' && end - start > MAX_STATEMENT_LENGTH) {
      return { offset: start, message: `This statement is longer than ${MAX_STATEMENT_LENGTH} characters.` };
    }
    return undefined;
  }

  /** Closes the blocks that a line at `indent` lies outside of, and returns the indentation that it counts as having. */
  private enter(start: number, indent: number, header: boolean): number {
    if (indent < this.lastIndent && !header) {
      // A line typed too far left must not take the rest of its function and class out of them.
      const next = this.nextIndent();
      if (next > indent && (next === this.open.indent || this.outer.some((block) => block.indent === next))) {
        this.report(start, 'Syntax error: this line is indented less than the lines around it.');
        return this.lastIndent;
      }
    }
    while (indent <= this.open.headerIndent) this.closeBlock();
    if (this.open.indent < 0) this.open.indent = indent;
    if (indent !== this.open.indent && indent !== this.lastIndent && this.outer.length < MAX_BLOCK_DEPTH) {
      this.report(start, 'Syntax error: unexpected indentation.');
    }
    return (this.lastIndent = indent);
  }

  /** The indentation of the first statement after the line being read. */
  private nextIndent(): number {
    const { text, scanner } = this;
    if (text[scanner.stop] === ';') return -1;
    for (let at = endOfLine(text, scanner.stop) + 1; at < text.length; at = endOfLine(text, at) + 1) {
      if (!endsLine(text, skipBlanks(text, at))) return indentationAt(text, at);
    }
    return -1;
  }

  private add(line: Line, indent: number): void {
    const { open } = this;
    const previous = open.lines.at(-1);
    this.lastEnd = line.end;
    if (line.depth >= MAX_BLOCK_DEPTH) {
      if (previous) return;
      this.report(line.start, `Blocks are nested more than ${MAX_BLOCK_DEPTH} deep.`);
      open.lines.push({ ...line, kind: 'simple', broken: true, block: undefined });
      return;
    }
    this.checkComplete(previous, line);
    if (!continues(previous, line)) {
      open.clauses = 1;
      if (line.block && FOLLOWS[line.kind]) {
        this.report(line.start, `Syntax error: this '${line.kind}' belongs to no statement.`);
      }
    } else if (open.clauses++ === MAX_CLAUSES) {
      this.report(line.start, `This statement has more than ${MAX_CLAUSES} clauses.`);
    }
    if (open.header?.kind === 'match' && line.kind !== 'case')
      this.report(line.start, "Syntax error: expected 'case'.");
    open.lines.push(line);
    if (line.block) {
      this.outer.push(open);
      this.open = { header: line, headerIndent: indent, lines: line.block, indent: -1, clauses: 0 };
    }
  }

  private checkComplete(line: Line | undefined, next: Line | undefined): void {
    if (line?.kind === 'try' && !(next && continues(line, next))) {
      this.report(line.start, "Syntax error: this 'try' has no 'except' or 'finally'.");
    } else if (line?.kind === 'decorator' && !(next && ['decorator', 'def', 'class'].includes(next.kind))) {
      this.report(line.start, 'Syntax error: this decorator is followed by no function or class.');
    }
  }

  private closeBlock(): void {
    const { header, lines } = this.open;
    this.checkComplete(lines.at(-1), undefined);
    if (header) {
      // An array grown by `push` has spare room, which adds up over a project.
      header.block = lines.slice();
      header.blockEnd = this.lastEnd;
      if (lines.length === 0 && !header.broken) this.report(header.start, 'Syntax error: expected an indented block.');
    }
    this.open = this.outer.pop() ?? this.open;
  }
}
