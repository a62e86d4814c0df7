import type { Span } from '../ast';
import { endOfString } from './embedded-python';

export class TagError extends Error {
  constructor(
    message: string,
    readonly offset: number,
  ) {
    super(message);
  }
}

export interface Token extends Span {
  readonly kind: 'name' | 'number' | 'string' | 'operator' | 'end';
  readonly text: string;
}

const SPACE = /\s*/y;
const WORDS = [
  ['name', /[\p{XID_Start}_]\p{XID_Continue}*/uy],
  // After a dot, digits are an index: `pair.0.1`.
  ['number', /(?<=\.)\d+|0[xob][\da-f_]+|\d[\d_]*(?:\.\d[\d_]*)?(?:e[+-]?\d+)?/iy],
  ['operator', /\*\*|\/\/|[=!<>]=|[-+*/%~[\](){}<>=.:|,;]/y],
] as const;

function matchAt(sticky: RegExp, text: string, at: number): string {
  sticky.lastIndex = at;
  return sticky.exec(text)?.[0] ?? '';
}

function tokenAt(text: string, start: number): Token | undefined {
  if (text[start] === '"' || text[start] === "'") {
    const end = endOfString(text, start, true);
    return end < 0 ? undefined : { kind: 'string', text: text.slice(start, end), start, end };
  }
  for (const [kind, pattern] of WORDS) {
    const word = matchAt(pattern, text, start);
    if (word !== '') return { kind, text: word, start, end: start + word.length };
  }
  return undefined;
}

/** The tokens of one tag, and a place among them. */
export class JinjaTokens {
  /** The closing delimiter, with its whitespace control. */
  readonly closer: Token;
  private readonly tokens: Token[] = [];
  private at = 0;

  /** Throws a TagError if the tag does not end properly. */
  constructor(text: string, opener: Span) {
    const block = text[opener.start + 1] === '%';
    const closer = block ? /[-+]?%\}/y : /-?\}\}/y;
    let braces = 0;
    for (let at = opener.end; ;) {
      at += matchAt(SPACE, text, at).length;
      const ending = braces === 0 ? matchAt(closer, text, at) : '';
      if (ending !== '') {
        this.closer = { kind: 'end', text: ending, start: at, end: at + ending.length };
        return;
      }
      const token = tokenAt(text, at);
      if (token?.text === '{') braces++;
      // No expression holds these, so they belong to the next tag.
      if (!token || (token.text === '}' && --braces < 0) || /^\{[{%]/.test(text.slice(at, at + 2))) {
        const cause = !token && at < text.length ? `: unexpected ${JSON.stringify(text[at])}` : '';
        throw new TagError(
          `This ${block ? "'{%' is not closed by '%}'" : "'{{' is not closed by '}}'"}${cause}.`,
          opener.start,
        );
      }
      this.tokens.push(token);
      at = token.end;
    }
  }

  get done(): boolean {
    return this.at >= this.tokens.length;
  }

  peek(ahead = 0): Token {
    return this.tokens[this.at + ahead] ?? this.closer;
  }

  /** From an offset to the end of the last token taken. */
  since(start: number): Span {
    return { start, end: Math.max(start, this.tokens[this.at - 1]?.end ?? start) };
  }

  sees(...texts: string[]): boolean {
    return texts.includes(this.peek().text);
  }

  next(): Token {
    if (this.done) this.fail('more');
    return this.tokens[this.at++] ?? this.closer;
  }

  eat(text: string): boolean {
    const found = this.peek().text === text;
    if (found) this.at++;
    return found;
  }

  expect(text: string): void {
    if (!this.eat(text)) this.fail(`'${text}'`);
  }

  name(): Token {
    return this.peek().kind === 'name' ? this.next() : this.fail('a name');
  }

  finish(): void {
    if (!this.done) this.fail('the end of the tag');
  }

  fail(expected: string): never {
    const { kind, text, start } = this.peek();
    throw new TagError(`Expected ${expected} but found ${kind === 'string' ? 'a string' : `'${text}'`}.`, start);
  }
}
