/** Character classes of a pattern, with Python's rules for case and Unicode. */
import type { CharSet } from '../charset';
import { ANY_CHAR, ASCII, charBit, charRange, charsOf, DIGITS, LOWER } from '../charset';
import { NO_CHARS, NON_ASCII, UPPER, WHITESPACE, WORD } from '../charset';
import type { RegexFlags } from './language';

export type Category = 'd' | 'D' | 's' | 'S' | 'w' | 'W';
export type ClassItem = Category | readonly [from: number, to: number];

/** What one position of a pattern admits. The two sets differ only in whether they hold NON_ASCII. */
export interface CharClass {
  /** Holds NON_ASCII if any such character is admitted. */
  readonly possible: CharSet;
  /** Holds NON_ASCII only if all of them are. */
  readonly certain: CharSet;
  /** The character, where there is only one. */
  readonly literal?: string;
  has(code: number): boolean;
}

const FIRST_NON_ASCII = 0x80;
export const LAST_CODE_POINT = 0x10ffff;
const CASE_DISTANCE = 32n;

/** İ, ı, ſ and the Kelvin sign, which IGNORECASE takes for ASCII letters. */
const ASCII_TWINS = new Map([
  [0x130, 'i'],
  [0x131, 'i'],
  [0x17f, 's'],
  [0x212a, 'k'],
]);
const TWINNED = charsOf('isk');

const DIGIT = { ascii: DIGITS, narrow: DIGITS, unicode: /\p{Nd}/u };
const SPACE = { ascii: WHITESPACE, narrow: charsOf(' \t\n\r\f\v'), unicode: /\p{White_Space}/u };
const WORD_CHAR = { ascii: WORD, narrow: WORD, unicode: /[\p{L}\p{N}]/u };
const CATEGORIES = { d: DIGIT, D: DIGIT, s: SPACE, S: SPACE, w: WORD_CHAR, W: WORD_CHAR };

const COMPLEMENTS: readonly (readonly Category[])[] = [
  ['d', 'D'],
  ['s', 'S'],
  ['w', 'W'],
];

export function isCategory(letter: string): letter is Category {
  return Object.hasOwn(CATEGORIES, letter);
}

function isNegated(category: Category): boolean {
  return category < 'a';
}

function categorySet(category: Category, flags: RegexFlags): CharSet {
  const { ascii, narrow } = CATEGORIES[category];
  const set = flags.ascii ? narrow : ascii;
  return isNegated(category) ? ANY_CHAR & ~set : flags.ascii ? set : set | NON_ASCII;
}

function rangeSet(from: number, to: number, flags: RegexFlags): CharSet {
  let set = charRange(from, to);
  if (!flags.ignoreCase) return set;
  if (!flags.ascii) for (const [code, twin] of ASCII_TWINS) if (from <= code && code <= to) set |= charsOf(twin);
  set |= ((set & UPPER) << CASE_DISTANCE) | ((set & LOWER) >> CASE_DISTANCE);
  return !flags.ascii && set & TWINNED ? set | NON_ASCII : set;
}

function holdsAllNonAscii(item: ClassItem, flags: RegexFlags): boolean {
  if (typeof item === 'string') return flags.ascii === true && isNegated(item);
  return item[0] <= FIRST_NON_ASCII && item[1] === LAST_CODE_POINT;
}

function caseVariants(code: number): number[] {
  const char = String.fromCodePoint(code);
  const base = ASCII_TWINS.get(code) ?? char;
  return [char, base.toLowerCase(), base.toUpperCase(), base.toUpperCase().toLowerCase()]
    .filter((variant) => variant.length === char.length)
    .map((variant) => variant.codePointAt(0) ?? code);
}

function holdsNonAscii(item: ClassItem, code: number, flags: RegexFlags): boolean {
  if (typeof item === 'string') {
    return isNegated(item) !== (!flags.ascii && CATEGORIES[item].unicode.test(String.fromCodePoint(code)));
  }
  const variants = flags.ignoreCase && !flags.ascii ? caseVariants(code) : [code];
  return variants.some((variant) => item[0] <= variant && variant <= item[1]);
}

export function classOf(items: readonly ClassItem[], negated: boolean, flags: RegexFlags): CharClass {
  let some = NO_CHARS;
  for (const item of items) some |= typeof item === 'string' ? categorySet(item, flags) : rangeSet(...item, flags);
  const everything =
    items.some((item) => holdsAllNonAscii(item, flags)) ||
    COMPLEMENTS.some((pair) => pair.every((category) => items.includes(category)));
  const all = everything ? some | NON_ASCII : some & ASCII;
  const possible = negated ? ANY_CHAR & ~all : some;
  return {
    possible,
    certain: negated ? ANY_CHAR & ~some : all,
    has: (code) =>
      code < FIRST_NON_ASCII
        ? (possible & charBit(code)) !== NO_CHARS
        : negated !== items.some((item) => holdsNonAscii(item, code, flags)),
  };
}

function exactly(code: number): CharClass {
  const possible = charBit(code);
  return { possible, certain: possible & ASCII, literal: String.fromCodePoint(code), has: (other) => other === code };
}

const ASCII_LITERALS = Array.from({ length: FIRST_NON_ASCII }, (_, code) => exactly(code));

export function literalOf(code: number, flags: RegexFlags): CharClass {
  if (flags.ignoreCase) return classOf([[code, code]], false, flags);
  return ASCII_LITERALS[code] ?? exactly(code);
}

export const ANY_CLASS = classOf([], true, {});
export const LINE_CLASS = classOf([[10, 10]], true, {});
export const NEWLINE_CLASS = exactly(10);
