import { endOfLine, isWordCharacter } from '../scanning/characters';
import { type Field, skipString, stringPrefix } from '../scanning/string-ends';

const KEYWORDS = new Map(
  `and as assert async await break class continue def del elif else except exec finally for from global if import in is
  lambda nonlocal not or pass raise return try while with yield`
    .split(/\s+/)
    .map((word) => [word, word]),
);
for (const word of ['True', 'False', 'None']) KEYWORDS.set(word, 'literal');

const NUMBER = /(?:0x[\da-fA-F]+|0o[0-7]+|\d+(?:\.\d+)?(?:e-?\d+)?)(?![\w.\u0080-\uffff])/y;
const OPERATOR = /(?:\*\*|\/\/|<<|>>|[-+*/%&|^@<>=!:])=|\*\*|\/\/|<<|>>|->|[^]/y;
const OPERATOR_CLASSES = new Map([
  ...['/', '//', '%', '&', '|', '^', '@', '<<', '>>', '<', '>', '<=', '>=', '==', '!='].map(
    (op) => [op, 'infix'] as const,
  ),
  ...['+', '-', '*', '/', '//', '%', '**', '&', '|', '^', '@', '<<', '>>'].map((op) => [`${op}=`, 'augment'] as const),
]);

/** Reads the common tokens of a stretch of code, for the recognizer. */
export class Tokens {
  /** A keyword or punctuation as written, or `name`, `literal`, `string`, `infix`, `augment`, `unusual` or `end`. */
  current = 'end';
  /** Those of the current token, if it is an f-string. */
  fields: Field[] = [];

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

  isFollowedByEquals(): boolean {
    return this.text[this.at] === '=' && this.text[this.at + 1] !== '=';
  }

  advance(): void {
    this.current = this.read();
  }

  private read(): string {
    const { text, end } = this;
    let start = this.at;
    let code = 0;
    for (; start < end; start++) {
      code = text.charCodeAt(start);
      if (code === 35) start = endOfLine(text, start);
      else if (
        code !== 32 &&
        code !== 10 &&
        code !== 13 &&
        code !== 9 &&
        (code !== 92 || text[start + 1] !== '\n' || start + 1 === end)
      )
        break;
    }
    if (start >= end) return 'end';
    if (code >= 48 && code <= 57) return this.match(NUMBER, start) ? 'literal' : 'unusual';
    let at = start;
    while (at < end && code < 128 && isWordCharacter(code)) code = text.charCodeAt(++at);
    if (code === 34 || code === 39) {
      if (stringPrefix(text, at).length !== at - start) return 'unusual';
      if (this.fields.length > 0) this.fields = [];
      this.at = skipString(text, at, this.fields);
      return this.at > at ? 'string' : 'unusual';
    }
    if (at > start) {
      this.at = at;
      return KEYWORDS.get(text.slice(start, at)) ?? 'name';
    }
    this.at = start + 1;
    const character = text.charAt(start);
    if ('.,()[]{}'.includes(character)) return character;
    this.match(OPERATOR, start);
    const operator = text.slice(start, this.at);
    return OPERATOR_CLASSES.get(operator) ?? operator;
  }

  private match(pattern: RegExp, start: number): boolean {
    pattern.lastIndex = start;
    const found = pattern.test(this.text);
    if (found) this.at = pattern.lastIndex;
    return found;
  }
}
