import { isCategory, LAST_CODE_POINT, type Category, type ClassItem } from './character-classes';

export class PatternError extends Error {}

const CONTROLS: Partial<Record<string, number>> = { a: 7, b: 8, t: 9, n: 10, v: 11, f: 12, r: 13 };
const HEX_ESCAPE = /x[\da-fA-F]{2}|u[\da-fA-F]{4}|U[\da-fA-F]{8}/y;
const OCTAL_ESCAPE = /[0-7]{1,3}/y;
const LARGEST_OCTAL = 0o377;

/** Reads the characters, escapes and bracketed classes of a pattern. */
export class Scanner {
  at = 0;

  constructor(private readonly text: string) {}

  fail(message: string, at = this.at): never {
    throw new PatternError(`${message} at position ${at}`);
  }

  peek(): string {
    return this.text.charAt(this.at);
  }

  eat(expected: string): boolean {
    const found = this.text.startsWith(expected, this.at);
    if (found) this.at += expected.length;
    return found;
  }

  take(sticky: RegExp): RegExpExecArray | null {
    sticky.lastIndex = this.at;
    const found = sticky.exec(this.text);
    if (found) this.at = sticky.lastIndex;
    return found;
  }

  codePoint(): number {
    const code = this.text.codePointAt(this.at) ?? this.fail('unexpected end of pattern');
    this.at += code > 0xffff ? 2 : 1;
    return code;
  }

  until(terminator: string): string {
    const end = this.text.indexOf(terminator, this.at);
    if (end < 0) this.fail(`missing ${terminator}, unterminated name`);
    const name = this.text.slice(this.at, end);
    this.at = end + 1;
    return name;
  }

  /** After a backslash. */
  escape(): number | Category {
    const start = this.at - 1;
    const hex = this.take(HEX_ESCAPE)?.[0];
    const digits = hex ?? this.take(OCTAL_ESCAPE)?.[0];
    if (digits !== undefined) {
      const code = hex ? parseInt(hex.slice(1), 16) : parseInt(digits, 8);
      return code > (hex ? LAST_CODE_POINT : LARGEST_OCTAL) ? this.fail(`bad escape \\${digits}`, start) : code;
    }
    if (this.eat('N{')) this.fail('named characters (\\N{...}) are not supported', start);
    const code = this.codePoint();
    const char = String.fromCodePoint(code);
    if (isCategory(char)) return char;
    return CONTROLS[char] ?? (/[a-zA-Z\d]/.test(char) ? this.fail(`bad escape \\${char}`, start) : code);
  }

  /** After `[` or `[^`, up to and including `]`. */
  classItems(): ClassItem[] {
    const start = this.at - 1;
    const member = (): number | Category => {
      if (this.peek() === '') this.fail('unterminated character set', start);
      return this.eat('\\') ? this.escape() : this.codePoint();
    };
    const items: ClassItem[] = [];
    do {
      const at = this.at;
      const from = member();
      if (this.take(/-(?!\])/y)) {
        const to = member();
        if (typeof from === 'string' || typeof to === 'string' || to < from) {
          this.fail(`bad character range ${this.text.slice(at, this.at)}`, at);
        }
        items.push([from, to]);
      } else {
        items.push(typeof from === 'string' ? from : [from, from]);
      }
    } while (!this.eat(']'));
    return items;
  }
}
