/** What every judge returns, and the tests that several share. */
import { among, charsOf, NO_CHARS } from '../../syntax/charset';
import { weakGuard, type WeakGuard } from '../checks';
import type { Facts } from '../facts';
import type { Position } from '../shape';

/** Why a hole is dangerous where it stands. */
export interface Verdict {
  /** What gets through: "`../`", "the characters `; |`". */
  readonly bypass: string;
  /** Whether `bypass` lists several things. */
  readonly several?: boolean;
  /** Whether a guard tried to stop this and fell short. */
  readonly weak: boolean;
  /** That guard, where its place is known. */
  readonly guard?: WeakGuard;
  /** Set when the danger hangs on something that the analysis cannot see; it says on what. */
  readonly doubt?: string;
}

export type Judge = (position: Position) => Verdict | undefined;

export function verdict(known: Facts, bypass: string, guardedChars: string): Verdict {
  const tried = known.tried & charsOf(guardedChars);
  return tried === NO_CHARS ? { bypass, weak: false } : { bypass, weak: true, guard: weakGuard(known, tried) };
}

/** For a bypass that only a value which has passed a guard is left with. */
export function despiteGuard(known: Facts, bypass: string): Verdict {
  return { bypass, weak: true, guard: weakGuard(known) };
}

const CHAR_NAMES: Readonly<Record<string, string>> = {
  ' ': 'a space',
  '\n': 'a newline',
  '\t': 'a tab',
  '`': 'a backtick',
};
const MAX_NAMED_CHARS = 4;

/** Objects if the hole can hold any of the `dangerous` characters. */
export function byCharacters(known: Facts, dangerous: string, guardedChars = dangerous): Verdict | undefined {
  const passing = [...among(known.chars, dangerous)].slice(0, MAX_NAMED_CHARS);
  if (passing.length === 0) return undefined;
  const names = passing.map((char) => CHAR_NAMES[char] ?? `\`${char}\``);
  return { ...verdict(known, names.join(', '), guardedChars), several: passing.length > 1 };
}

/** Those of the characters that can stand without a backslash before them. */
export function unescaped({ escapes }: Facts, chars: string): string {
  // Where any is escaped with one, no backslash stands alone.
  const tamed = (char: string): boolean =>
    escapes.some((spelling) => (char === '\\' ? spelling.startsWith(char) : spelling === `\\${char}`));
  return escapes.length === 0 ? chars : [...chars].filter((char) => !tamed(char)).join('');
}

/** The quote that is still open at the end of the text. */
export function openQuote(text: string, quotes: string, backslashEscapes: boolean): string | undefined {
  let open: string | undefined;
  for (let at = 0; at < text.length; at++) {
    const char = text.charAt(at);
    if (char === '\\' && backslashEscapes) at++;
    else if (char === open) open = undefined;
    else if (open === undefined && quotes.includes(char)) open = char;
  }
  return open;
}
