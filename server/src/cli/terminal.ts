/** Standard output and standard error. Whatever comes from the analysed code passes through `printable`. */
import { relative, sep } from 'node:path';
import picocolors from 'picocolors';

export type ColorChoice = 'auto' | 'always' | 'never';
export type Colors = ReturnType<typeof picocolors.createColors>;

/** Control characters, line separators, lone surrogates and the marks that reorder text. */
const UNPRINTABLE = /[\p{Cc}\p{Cs}\p{Bidi_Control}\u2028\u2029]/gu;
const NAMED_ESCAPES: Readonly<Record<string, string>> = { '\n': '\\n', '\r': '\\r', '\t': '\\t' };
const WIDE =
  /[\p{Emoji_Presentation}\u1100-\u115f\u2e80-\u303e\u3041-\ua4cf\uac00-\ud7a3\uf900-\ufaff\ufe30-\ufe6f\uff01-\uff60\u{20000}-\u{3fffd}]/u;
const ZERO_WIDTH = /[\p{Mn}\p{Me}\p{Cf}]/u;

export function colorsFor(choice: ColorChoice): Colors {
  if (choice !== 'auto') return picocolors.createColors(choice === 'always');
  const { NO_COLOR, FORCE_COLOR, TERM } = process.env;
  if (NO_COLOR) return picocolors.createColors(false);
  if (FORCE_COLOR) return picocolors.createColors(FORCE_COLOR !== '0' && FORCE_COLOR !== 'false');
  // picocolors decides for itself when given undefined, which is what `isTTY` is on a pipe.
  return picocolors.createColors(process.stdout.isTTY === true && TERM !== 'dumb');
}

export function print(text: string): void {
  process.stdout.write(text);
}

export function log(line: string): void {
  process.stderr.write(`${printable(line)}\n`);
}

/** One line that neither a terminal nor a CI runner takes for a command. */
export function printable(text: string): string {
  return text
    .replace(UNPRINTABLE, (char) => NAMED_ESCAPES[char] ?? unicodeEscape(char))
    .replace(/##(vso)?\[/g, '##$1\\[')
    .replace(/^(\s*):(?=:)/, '$1\\:');
}

/** Indented JSON in which the same characters are escaped, in JSON's own way. */
export function printableJson(value: unknown): string {
  const json = JSON.stringify(value, undefined, 2)
    .replace(/[\u007f-\u009f\p{Bidi_Control}\u2028\u2029]/gu, unicodeEscape)
    .replace(/##(vso)?\[/g, '##$1\\u005b');
  return `${json}\n`;
}

function unicodeEscape(char: string): string {
  return `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`;
}

/** The columns that printable text takes. */
export function displayWidth(text: string): number {
  let width = 0;
  for (const char of text) width += char < '\u0300' ? 1 : ZERO_WIDTH.test(char) ? 0 : WIDE.test(char) ? 2 : 1;
  return width;
}

/** From the working directory, with forward slashes. */
export function shownPath(path: string): string {
  return relative(process.cwd(), path).replaceAll(sep, '/') || '.';
}

/** `app/db.py:12`, for a zero-based line. */
export function shownLine(file: string, line: number): string {
  return `${shownPath(file)}:${line + 1}`;
}
