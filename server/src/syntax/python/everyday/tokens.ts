import { intern } from '../names';
import { endOfLine, endOfAsciiWord } from '../scanning/characters';
import { type Field, skipString, stringPrefix } from '../scanning/string-ends';

/** How tightly operators bind. `&` and `^` are in the grammar's order, which lowering puts right. */
export const BINDING = { none: 0, or: 1, and: 2, not: 3, comparison: 4, bitwise: 5, unary: 11, power: 12 } as const;

/** A keyword, operator or punctuation mark. */
interface Fixed {
  readonly text: string;
  readonly binding: number;
}

/** The place in this list is the binding between two operands. */
const BY_BINDING = [
  `. , ( ) [ ] { } = : := -> ~ ... += -= *= /= //= %= **= &= |= ^= @= <<= >>= True False None as assert async await break
  class continue def del elif else except exec finally for from global if import lambda nonlocal pass raise return try
  while with yield`,
  'or',
  'and',
  '',
  '< > <= >= == != in is not',
  '|',
  '&',
  '^',
  '<< >>',
  '+ -',
  '* / // % @',
  '',
  '**',
];
const FIXED = BY_BINDING.flatMap((list, binding) =>
  (list.match(/\S+/g) ?? []).map((text): Fixed => ({ text: intern(text), binding })),
).sort((a, b) => b.text.length - a.text.length);
/** By first character, the longest first. */
const CANDIDATES = Array.from({ length: 128 }, (): Fixed[] => []);
for (const fixed of FIXED) CANDIDATES[fixed.text.charCodeAt(0)]?.push(fixed);
const NO_CANDIDATES: readonly Fixed[] = [];

const INTEGER = /(?:0x[\da-fA-F]+|0o[0-7]+|0b[01]+|\d+(?:_\d+)*)(?![\w.\u0080-\uffff])/y;
const FLOAT = /(?:(?:\d+\.\d*|\.\d+)(?:e[-+]?\d+)?|\d+e[-+]?\d+)(?![\w.\u0080-\uffff])/y;

/** Reads the common tokens of a stretch of code. It never gets past one that is `unusual`. */
export class Tokens {
  /** A keyword or punctuation as written, or `identifier`, `integer`, `float`, `string`, `unusual` or `end`. */
  current = 'end';
  /** That of the current token, if it can stand between two operands. */
  binding = 0;
  start = 0;
  previousEnd = 0;
  /** Those of the current token, if it is an f-string. */
  fields: Field[] | undefined = undefined;

  constructor(
    readonly text: string,
    private at: number,
    private readonly end: number,
  ) {
    this.advance();
  }

  /** Steps over the current token if it is `token`. */
  take(token: string): boolean {
    if (this.current !== token) return false;
    this.advance();
    return true;
  }

  expect(token: string): void {
    if (this.current === token) this.advance();
    else this.giveUp();
  }

  /** No rule takes an unusual token, so all of them come to an end without having to test for failure. */
  giveUp(): void {
    this.current = 'unusual';
    this.binding = BINDING.none;
  }

  advance(): void {
    if (this.current === 'unusual') return;
    const { text, end } = this;
    let start = (this.previousEnd = this.at);
    let code = 0;
    for (; start < end; start++) {
      code = text.charCodeAt(start);
      if (code > 35 && code !== 92) break;
      if (code === 35) start = endOfLine(text, start);
      else if (code !== 32 && code !== 10 && code !== 13 && code !== 9 && !this.isContinuation(start)) break;
    }
    this.start = start;
    this.binding = 0;
    this.current = start < end ? this.read(start, code) : 'end';
  }

  private isContinuation(at: number): boolean {
    return at + 1 < this.end && (this.text.startsWith('\\\n', at) || this.text.startsWith('\\\r\n', at));
  }

  private read(start: number, first: number): string {
    const { text } = this;
    if ((first >= 48 && first <= 57) || (first === 46 && this.isDigit(start + 1))) return this.number(start);
    const wordEnd = endOfAsciiWord(text, start);
    const next = wordEnd < text.length ? text.charCodeAt(wordEnd) : 0;
    if (next === 34 || next === 39) return this.string(start, wordEnd);
    const candidates = CANDIDATES[first] ?? NO_CANDIDATES;
    for (let index = 0; index < candidates.length; index++) {
      const fixed = candidates[index];
      if (!fixed || (wordEnd > start && fixed.text.length !== wordEnd - start)) continue;
      if (fixed.text.length > 1 && !text.startsWith(fixed.text, start)) continue;
      this.at = start + fixed.text.length;
      this.binding = fixed.binding;
      return fixed.text;
    }
    this.at = wordEnd;
    return wordEnd > start ? 'identifier' : 'unusual';
  }

  private isDigit(at: number): boolean {
    const code = this.text.charCodeAt(at);
    return code >= 48 && code <= 57;
  }

  private number(start: number): string {
    return this.match(INTEGER, start) ? 'integer' : this.match(FLOAT, start) ? 'float' : 'unusual';
  }

  private string(start: number, quote: number): string {
    if (stringPrefix(this.text, quote).length !== quote - start) return 'unusual';
    this.fields = quote > start ? [] : undefined;
    this.at = skipString(this.text, quote, this.fields);
    return this.at > quote ? 'string' : 'unusual';
  }

  private match(pattern: RegExp, start: number): boolean {
    pattern.lastIndex = start;
    const found = pattern.test(this.text);
    if (found) this.at = pattern.lastIndex;
    return found;
  }
}
