import type { SyntaxProblem } from '../../ast';
import { MAX_BRACKET_DEPTH } from '../limits';
import { endOfLine, isWordCharacter, startsStatement } from './characters';
import { UNCLOSED, quoteLength, skipPlainString, skipString } from './string-ends';

const ORDINARY = 0;
const BLANK = 1;
const NEWLINE = 2;
const COMMENT = 3;
const QUOTE = 4;
const OPENER = 5;
const CLOSER = 6;
const BACKSLASH = 7;
const COLON = 8;
const SEMICOLON = 9;
const LETTER_L = 10;

const CLASSES = new Uint8Array(128);
['', ' \t\f\r', '\n', '#', '"\'', '([{', ')]}', '\\', ':', ';', 'l'].forEach((members, type) => {
  for (const member of members) CLASSES[member.charCodeAt(0)] = type;
});

function classAt(text: string, offset: number): number {
  if (offset >= text.length) return NEWLINE;
  const code = text.charCodeAt(offset);
  return code < 128 ? (CLASSES[code] ?? ORDINARY) : ORDINARY;
}

/** Skips spaces and backslash continuations. */
export function skipBlanks(text: string, offset: number): number {
  for (;;) {
    const type = classAt(text, offset);
    if (type === BLANK) offset++;
    else if (type === BACKSLASH && text[offset + 1] === '\n') offset += 2;
    else if (type === BACKSLASH && text.startsWith('\r\n', offset + 1)) offset += 3;
    else return offset;
  }
}

export function endsLine(text: string, offset: number): boolean {
  const type = classAt(text, offset);
  return type === NEWLINE || type === COMMENT;
}

/** The width of the indentation at `lineStart`, with Python 2's tab stops. */
export function indentationAt(text: string, lineStart: number): number {
  let width = 0;
  for (let at = lineStart; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code === 32) width++;
    else if (code === 9) width += 8 - (width % 8);
    else if (code === 12) width = 0;
    else break;
  }
  return width;
}

/**
 * Finds where one statement or block header ends, from brackets and strings alone. A statement with an unclosed bracket
 * ends before the first line that is indented no deeper than itself. The results of `scan` are left in fields, since
 * this loop sees every character of every file.
 */
export class StatementScanner {
  /** The end of the last token. */
  end = 0;
  /** Where scanning stopped: at a newline, a `;`, a header's `:` or the end of the text. */
  stop = 0;
  error: SyntaxProblem | undefined;
  /** Where each triple-quoted string so far opens. */
  readonly tripleQuotes: number[] = [];
  private readonly brackets: number[] = [];

  /** The triple quote at `openQuote`, if any, is taken to be half-typed: its string ends with its line. */
  constructor(
    private readonly text: string,
    private readonly openQuote: number,
  ) {}

  scan(start: number, indent: number, header: boolean): void {
    const { text, brackets } = this;
    let depth = 0;
    let lambdas = 0;
    let end = start;
    let at = start;
    /** Where the statement ends if its brackets turn out to be unclosed. */
    let cut: { end: number; stop: number; bracket: number } | undefined;
    this.error = undefined;
    scanning: for (;;) {
      switch (classAt(text, at)) {
        case BLANK:
          at++;
          break;
        case COMMENT:
          at = endOfLine(text, at);
          break;
        case NEWLINE: {
          if (depth === 0) break scanning;
          const hopeless = at >= text.length || startsStatement(text, at + 1);
          if (!cut && (hopeless || (header && text[end - 1] === ':') || this.isDedented(at + 1, indent))) {
            cut = { end, stop: at, bracket: brackets[depth - 1] ?? start };
            if (this.error) break scanning;
          }
          if (hopeless) break scanning;
          at++;
          break;
        }
        case QUOTE:
          end = at = this.string(at);
          break;
        case OPENER:
          if (depth === MAX_BRACKET_DEPTH) this.fail(at, `Brackets are nested more than ${MAX_BRACKET_DEPTH} deep.`);
          brackets[depth++] = at;
          end = ++at;
          break;
        case CLOSER:
          if (depth === 0) this.fail(at, `Syntax error: '${text.charAt(at)}' closes nothing.`);
          else this.close(brackets[--depth] ?? start, at);
          end = ++at;
          break;
        case BACKSLASH: {
          const next = skipBlanks(text, at);
          if (next === at || this.isStrayBackslash(next)) end = ++at;
          else at = next;
          break;
        }
        case COLON:
          if (header && depth === 0 && text[at + 1] !== '=' && lambdas-- === 0) break scanning;
          end = ++at;
          break;
        case SEMICOLON:
          if (depth === 0) break scanning;
          end = ++at;
          break;
        case LETTER_L:
          if (header && depth === 0 && this.isLambda(at)) lambdas++;
          end = ++at;
          break;
        default:
          end = ++at;
      }
      if (cut && this.error) {
        // What follows the cut is other statements, so the error found there is not this one's.
        this.error = undefined;
        depth = 1;
        break;
      }
    }
    if (cut && depth > 0) {
      this.fail(cut.bracket, `Syntax error: '${text.charAt(cut.bracket)}' is never closed.`);
      end = cut.end;
      at = cut.stop;
      while ((this.tripleQuotes.at(-1) ?? -1) > at) this.tripleQuotes.pop();
    }
    this.end = end;
    this.stop = at;
  }

  private fail(offset: number, message: string): void {
    this.error ??= { offset, message };
  }

  private close(opener: number, closer: number): void {
    const distance = this.text.charCodeAt(closer) - this.text.charCodeAt(opener);
    if (distance === 1 || distance === 2) return;
    this.fail(opener, `Syntax error: '${this.text.charAt(opener)}' is closed by '${this.text.charAt(closer)}'.`);
  }

  private isLambda(at: number): boolean {
    const { text } = this;
    return (
      text.startsWith('lambda', at) &&
      !isWordCharacter(text.charCodeAt(at - 1)) &&
      !isWordCharacter(text.charCodeAt(at + 6))
    );
  }

  /** A half-typed continuation must not swallow the next statement. `import` may continue a `from`. */
  private isStrayBackslash(next: number): boolean {
    return startsStatement(this.text, next) && !this.text.startsWith('import', next);
  }

  private isDedented(lineStart: number, indent: number): boolean {
    if (indentationAt(this.text, lineStart) > indent) return false;
    const first = skipBlanks(this.text, lineStart);
    return !endsLine(this.text, first) && classAt(this.text, first) !== CLOSER;
  }

  private string(quote: number): number {
    const { text } = this;
    if (quoteLength(text, quote) === 3) this.tripleQuotes.push(quote);
    if (quote !== this.openQuote) {
      const end = skipString(text, quote);
      if (end !== UNCLOSED) return end;
      const plainEnd = skipPlainString(text, quote);
      if (plainEnd !== UNCLOSED) {
        this.fail(quote, "Syntax error: a '{' of this f-string is never closed.");
        return plainEnd;
      }
    }
    this.fail(quote, 'Syntax error: this string is never closed.');
    return endOfLine(text, quote);
  }
}
