/** A set of characters: one bit for each of ASCII, and one for everything else. */
export type CharSet = bigint;

const NON_ASCII_BIT = 128;
const BITS: readonly bigint[] = Array.from({ length: NON_ASCII_BIT + 1 }, (_, code) => 1n << BigInt(code));

export const NO_CHARS: CharSet = 0n;
export const NON_ASCII: CharSet = 1n << BigInt(NON_ASCII_BIT);
export const ASCII: CharSet = NON_ASCII - 1n;
export const ANY_CHAR: CharSet = ASCII | NON_ASCII;

export function charBit(code: number): CharSet {
  return BITS[code] ?? NON_ASCII;
}

export function charsOf(text: string): CharSet {
  let set = NO_CHARS;
  for (let at = 0; at < text.length; at++) set |= charBit(text.charCodeAt(at));
  return set;
}

/** Both ends are code points, and included. */
export function charRange(from: number, to: number): CharSet {
  const low = Math.min(from, NON_ASCII_BIT);
  const high = Math.min(to, NON_ASCII_BIT);
  return high < low ? NO_CHARS : ((1n << BigInt(high - low + 1)) - 1n) << BigInt(low);
}

export function hasChar(set: CharSet, char: string): boolean {
  return (set & charBit(char.charCodeAt(0))) !== NO_CHARS;
}

export function hasAll(set: CharSet, text: string): boolean {
  return (charsOf(text) & ~set) === NO_CHARS;
}

/** The characters of `candidates` that the set holds, in their order. */
export function among(set: CharSet, candidates: string): string {
  return [...candidates].filter((char) => hasChar(set, char)).join('');
}

/** The ASCII characters of a set. */
export function members(set: CharSet): string[] {
  const found: string[] = [];
  const bits = (set & ASCII).toString(2);
  for (let at = bits.lastIndexOf('1'); at >= 0; at = at === 0 ? -1 : bits.lastIndexOf('1', at - 1)) {
    found.push(String.fromCharCode(bits.length - 1 - at));
  }
  return found;
}

export const DIGITS: CharSet = charRange(48, 57);
export const UPPER: CharSet = charRange(65, 90);
export const LOWER: CharSet = charRange(97, 122);
export const LETTERS: CharSet = UPPER | LOWER;
export const ALPHANUMERIC: CharSet = LETTERS | DIGITS;
export const WORD: CharSet = ALPHANUMERIC | charsOf('_');
export const HEX: CharSet = DIGITS | charsOf('abcdefABCDEF');
export const WHITESPACE: CharSet = charsOf(' \t\n\r\f\v\x1c\x1d\x1e\x1f');
export const CONTROL: CharSet = charRange(0, 31) | charBit(127);
