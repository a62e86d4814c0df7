/** Finds where a string literal ends, and where the fields of an f-string lie. */
import { endOfLine, isWordCharacter, startsStatement } from './characters';
import { MAX_STRING_NESTING } from '../limits';

/** One `{value!conversion:spec}` of an f-string, as offsets. */
export interface Field {
  readonly open: number;
  /** Where the conversion, the spec or the closing brace starts. */
  readonly valueEnd: number;
  readonly close: number;
}

export const UNCLOSED = -1;

const LF = 10;
const HASH = 35;
const BACKSLASH = 92;
const OPEN_BRACE = 123;
const CLOSE_BRACE = 125;
const PREFIX = /^(?:[bfrtu]|[bftu]r|r[bft])$/;

/** The lower-case prefix of the string that opens at `quote`. */
export function stringPrefix(text: string, quote: number): string {
  let start = quote;
  while (start > 0 && quote - start < 3 && isWordCharacter(text.charCodeAt(start - 1))) start--;
  if (start === quote) return '';
  const word = text.slice(start, quote).toLowerCase();
  return PREFIX.test(word) ? word : '';
}

export function isFormatted(prefix: string): boolean {
  return prefix !== '' && (prefix.includes('f') || prefix.includes('t'));
}

export function quoteLength(text: string, quote: number): 1 | 3 {
  const mark = text.charCodeAt(quote);
  return text.charCodeAt(quote + 1) === mark && text.charCodeAt(quote + 2) === mark ? 3 : 1;
}

/** The end of the string that opens at `quote`, whose braces mean nothing, or `UNCLOSED`. */
export function skipPlainString(text: string, quote: number): number {
  const mark = text.charCodeAt(quote);
  if (quoteLength(text, quote) === 3) {
    const closer = text.slice(quote, quote + 3);
    for (let at = text.indexOf(closer, quote + 3); at >= 0; at = text.indexOf(closer, at + 1)) {
      let escapes = 0;
      while (text.charCodeAt(at - escapes - 1) === BACKSLASH) escapes++;
      if (escapes % 2 === 0) return at + 3;
    }
    return UNCLOSED;
  }
  for (let at = quote + 1; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code === mark) return at + 1;
    if (code === LF) break;
    if (code === BACKSLASH) at += text.startsWith('\r\n', at + 1) ? 2 : 1;
  }
  return UNCLOSED;
}

/** The end of the string that opens at `quote`, or `UNCLOSED`. Adds an f-string's outermost fields to `fields`. */
export function skipString(text: string, quote: number, fields?: Field[], nesting = 0): number {
  const prefix = stringPrefix(text, quote);
  if (!isFormatted(prefix)) return skipPlainString(text, quote);
  const mark = text.charCodeAt(quote);
  const length = quoteLength(text, quote);
  for (let at = quote + length; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code === mark && (length === 1 || quoteLength(text, at) === 3)) return at + length;
    if (code === LF && length === 1) break;
    if (code === BACKSLASH) {
      if (text.startsWith('\r\n', at + 1) || (text.startsWith('N{', at + 1) && !prefix.includes('r'))) at += 2;
      else if (text.charCodeAt(at + 1) !== OPEN_BRACE) at++;
    } else if (code === OPEN_BRACE && text.charCodeAt(at + 1) === OPEN_BRACE) {
      at++;
    } else if (code === OPEN_BRACE) {
      const field = readField(text, at, text.slice(quote, quote + length), nesting + 1);
      if (!field) break;
      fields?.push(field);
      at = field.close;
    }
  }
  return UNCLOSED;
}

function readField(text: string, open: number, closer: string, nesting: number): Field | undefined {
  if (nesting > MAX_STRING_NESTING) return undefined;
  const valueEnd = skipFieldValue(text, open + 1, nesting);
  if (valueEnd === UNCLOSED) return undefined;
  for (let at = valueEnd; at < text.length && !text.startsWith(closer, at); at++) {
    const code = text.charCodeAt(at);
    if (code === CLOSE_BRACE) return { open, valueEnd, close: at };
    if (code === LF && startsStatement(text, at + 1)) break;
    if (code === OPEN_BRACE) {
      const inner = readField(text, at, closer, nesting + 1);
      if (!inner) break;
      at = inner.close;
    }
  }
  return undefined;
}

function skipFieldValue(text: string, start: number, nesting: number): number {
  let depth = 0;
  for (let at = start; at < text.length; at++) {
    const character = text.charAt(at);
    if (character === '"' || character === "'") {
      const end = skipString(text, at, undefined, nesting);
      if (end === UNCLOSED) break;
      at = end - 1;
    } else if ('([{'.includes(character)) {
      depth++;
    } else if (')]}'.includes(character)) {
      if (depth-- === 0) return character === '}' ? at : UNCLOSED;
    } else if (depth === 0 && (character === ':' || (character === '!' && text[at + 1] !== '='))) {
      return at;
    } else if (text.charCodeAt(at) === HASH) {
      at = endOfLine(text, at) - 1;
    } else if (character === '\n' && startsStatement(text, at + 1)) {
      break;
    }
  }
  return UNCLOSED;
}
