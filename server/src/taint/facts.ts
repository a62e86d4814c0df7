/** What can be known of an unknown string, and how two such descriptions combine. */
import { ANY_CHAR, type CharSet, charsOf, hasAll, hasChar, NO_CHARS } from '../syntax/charset';
import type { Language } from '../syntax/regex/language';
import { bothChecks, type Check, NO_CHECKS } from './checks';
import { memoized } from './memoized';

/** What has been established about a string, beyond its characters. */
export const Mark = {
  /** Equal to a value that the app chose. */
  Trusted: 1 << 0,
  /** A number, date or the like: its text is harmless to every built-in rule. */
  Inert: 1 << 1,
  /** Known to be a string, not a parsed list or mapping. */
  Text: 1 << 2,
  Normalised: 1 << 3,
  /** Lies under a folder that the app chose. */
  Contained: 1 << 4,
  NoParentSegment: 1 << 5,
  EndsWithSlash: 1 << 6,
  NoHost: 1 << 7,
  NoScheme: 1 << 8,
  HostChecked: 1 << 9,
  /** Ends with a dot and a domain that the app chose. */
  DomainSuffix: 1 << 10,
  ShellQuoted: 1 << 11,
  /** A quoted literal, as `repr` and JSON write them. */
  Quoted: 1 << 12,
  /** Cannot close a script element. */
  ScriptSafe: 1 << 13,
  HtmlEscaped: 1 << 14,
  QuotesDoubled: 1 << 15,
  /** No white space at either end. */
  Stripped: 1 << 16,
  /** A newline can only be the last character, as `$` allows. */
  NewlineLast: 1 << 17,
  /** An undecoded part of the request's URL, which a browser sends without a backslash. */
  FromUrl: 1 << 18,
  /** Starts as the request's path does, which from a browser is with a slash. */
  UrlStart: 1 << 19,
  /** The Host header, which in a victim's browser names the app itself. */
  OwnHost: 1 << 20,
  /** Passed a check that the analysis could not read. */
  Vetted: 1 << 21,
  /** Types that parsed input has been shown not to have. With all three, it is a number, a boolean or None. */
  NotText: 1 << 24,
  NotDict: 1 << 25,
  NotList: 1 << 26,
  /** Starts with a folder's name, but not with the slash after it. */
  NearFolder: 1 << 27,
  /** Resolved against a base URL, whose host two leading slashes replace. */
  Reference: 1 << 28,
  /** Holds only strings, at any depth. */
  Flat: 1 << 23,
  /** Quoted once more, for a second shell. */
  ShellQuotedTwice: 1 << 29,
  /** Each character of a string in turn. */
  Character: 1 << 22,
} as const;

const SCALAR = Mark.NotText | Mark.NotDict | Mark.NotList;

/** Stands for text that the app chose and the analysis does not know. */
export const UNKNOWN_TEXT = '\ufffc';

/** A set of strings. `first`, `prefix` and `notPrefixes` speak of those that are not empty. */
export interface Facts {
  readonly chars: CharSet;
  readonly first: CharSet;
  readonly empty: boolean;
  readonly prefix: string;
  readonly notPrefixes: readonly string[];
  readonly notContains: readonly string[];
  readonly notEquals: readonly string[];
  readonly literals: readonly string[] | undefined;
  readonly marks: number;
  /** Rule names and configured marks for which a sanitizer vouches. */
  readonly safeFor: readonly string[];
  /** The characters that some guard was about, which tells a weak guard from none. */
  readonly tried: CharSet;
  /** Which code tried them. Holes and the heap keep this up, so a transfer need not. */
  readonly checks: readonly Check[];
  /** For what the app has encoded itself: what decoding it gives back. */
  readonly plain: Facts | undefined;
}

/** Alternatives. None means that no value is possible. */
export type Possible = readonly Facts[];

export const ANYTHING: Facts = {
  chars: ANY_CHAR,
  first: ANY_CHAR,
  empty: true,
  prefix: '',
  notPrefixes: [],
  notContains: [],
  notEquals: [],
  literals: undefined,
  marks: 0,
  safeFor: [],
  tried: NO_CHARS,
  checks: NO_CHECKS,
  plain: undefined,
};
export const ANY: Possible = [ANYTHING];

export function facts(known: Partial<Facts>): Facts {
  return { ...ANYTHING, ...known };
}

export const EMPTY: Facts = facts({ chars: NO_CHARS, first: NO_CHARS, literals: [''] });
export const TRUSTED: Facts = facts({ marks: Mark.Trusted });
export const INERT: Facts = facts({ marks: Mark.Inert });

/** Equal for equal facts. */
export const factsKey = memoized((possible: Possible) =>
  JSON.stringify(possible, (key, part: unknown) =>
    key === 'checks' ? undefined : typeof part === 'bigint' ? part.toString(32) : part,
  ),
);

export function marked(known: Facts, marks: number): boolean {
  return (known.marks & marks) !== 0;
}

/** Whether the client has no say in the text that matters to a built-in rule. */
export function harmless(known: Facts): boolean {
  return known.literals !== undefined || known.chars === NO_CHARS || marked(known, Mark.Trusted | Mark.Inert);
}

export function oneOf(literals: readonly string[]): Facts {
  return facts({ literals, chars: charsOf(literals.join('')), empty: literals.includes('') });
}

/** Substrings and starts that the rules ask about; a regex is questioned on these alone. */
const TELLING_SUBSTRINGS = ['..', '../', '//', '://'];
const TELLING_STARTS = ['//', '///', '/\\', '..', 'https:', 'javascript:'];

export function ofLanguage(language: Language): Facts {
  const possible = (text: string): boolean => hasAll(language.chars, text);
  return facts({
    chars: language.chars,
    first: language.first,
    empty: language.empty,
    prefix: language.prefix,
    literals: language.literals,
    marks:
      language.canStartWith('..') || language.canContain('/..') || language.canStartWith('/')
        ? 0
        : Mark.NoParentSegment,
    notContains: TELLING_SUBSTRINGS.filter((text) => possible(text) && !language.canContain(text)),
    notPrefixes: TELLING_STARTS.filter((text) => possible(text) && !language.canStartWith(text)),
  });
}

function knownStart(prefix: string): string {
  const hole = prefix.indexOf(UNKNOWN_TEXT);
  return hole < 0 ? prefix : prefix.slice(0, hole);
}

export function canContain(known: Facts, text: string): boolean {
  if (known.literals) return known.literals.some((literal) => literal.includes(text));
  return hasAll(known.chars, text) && !known.notContains.some((part) => text.includes(part));
}

export function canStartWith(known: Facts, text: string): boolean {
  if (known.literals) return known.literals.some((literal) => literal.startsWith(text));
  const start = knownStart(known.prefix);
  return (
    hasChar(known.first, text) &&
    canContain(known, text) &&
    (start.startsWith(text) || text.startsWith(start)) &&
    !known.notPrefixes.some((prefix) => text.startsWith(prefix))
  );
}

export function admits(known: Facts, text: string): boolean {
  if (text === '') return known.empty;
  if (known.literals) return known.literals.includes(text);
  return canStartWith(known, text) && text.startsWith(knownStart(known.prefix)) && !known.notEquals.includes(text);
}

function both(a: readonly string[], b: readonly string[]): readonly string[] {
  if (a.length === 0 || a === b) return b;
  return b.length === 0 ? a : [...new Set([...a, ...b])];
}

function eachCharacter(known: Facts): Facts {
  const chars = known.chars & ~charsOf(known.notEquals.filter((text) => text.length === 1).join(''));
  return { ...known, chars, first: chars, prefix: '', notPrefixes: [], tried: known.tried | (ANY_CHAR & ~chars) };
}

/** The strings in both sets, if there are any. */
export function meet(a: Facts, b: Facts): Facts | undefined {
  if (a === ANYTHING) return b;
  if (b === ANYTHING) return a;
  const [longer, shorter] = a.prefix.length >= b.prefix.length ? [a.prefix, b.prefix] : [b.prefix, a.prefix];
  const marks = a.marks | b.marks | (((a.marks | b.marks) & SCALAR) === SCALAR ? Mark.Inert : 0);
  let chars = a.chars & b.chars;
  if (marks & Mark.Stripped && marks & Mark.NewlineLast) chars &= ~charsOf('\n');
  const met: Facts = {
    chars,
    first: a.first & b.first & (knownStart(longer) ? charsOf(longer.charAt(0)) & chars : chars),
    empty: a.empty && b.empty,
    prefix: longer,
    notPrefixes: both(a.notPrefixes, b.notPrefixes),
    notContains: both(a.notContains, b.notContains),
    notEquals: both(a.notEquals, b.notEquals),
    literals: undefined,
    marks,
    safeFor: both(a.safeFor, b.safeFor),
    tried: a.tried | b.tried,
    checks: bothChecks(a.checks, b.checks),
    plain: a.plain ?? b.plain,
  };
  const literals = (a.literals ?? b.literals)?.filter((text) => admits(a, text) && admits(b, text));
  // Characters are put together again, so an allow-list of them restricts only the alphabet.
  if (marks & Mark.Character) return literals?.length === 0 ? undefined : eachCharacter(met);
  if (literals) return literals.length > 0 ? { ...met, literals, empty: literals.includes('') } : undefined;
  const startsAgree = [knownStart(longer), knownStart(shorter)].every((start) => !start || canStartWith(met, start));
  if (met.first !== NO_CHARS && startsAgree) return met;
  return met.empty ? { ...EMPTY, marks, safeFor: met.safeFor } : undefined;
}

export function commonPrefix(a: string, b: string): string {
  let length = 0;
  while (length < a.length && a[length] === b[length]) length++;
  return a.slice(0, length);
}

/** One set that holds both. A harmless side adds nothing that a rule could object to. */
export function hull(a: Facts, b: Facts): Facts {
  if (a.literals && b.literals) return { ...oneOf(both(a.literals, b.literals)), marks: a.marks & b.marks };
  if (harmless(a) && harmless(b)) return facts({ marks: Mark.Trusted, safeFor: a.safeFor });
  if (harmless(a) || harmless(b)) return { ...(harmless(a) ? b : a), empty: a.empty || b.empty };
  return {
    chars: a.chars | b.chars,
    first: a.first | b.first,
    empty: a.empty || b.empty,
    prefix: commonPrefix(a.prefix, b.prefix),
    notPrefixes: both(a.notPrefixes, b.notPrefixes).filter((text) => !canStartWith(a, text) && !canStartWith(b, text)),
    notContains: both(a.notContains, b.notContains).filter((text) => !canContain(a, text) && !canContain(b, text)),
    notEquals: a.notEquals.filter((text) => !admits(b, text)),
    literals: undefined,
    marks: a.marks & b.marks,
    safeFor: a.safeFor.filter((mark) => b.safeFor.includes(mark)),
    tried: a.tried & b.tried,
    checks: bothChecks(a.checks, b.checks),
    plain: a.plain && b.plain && hull(a.plain, b.plain),
  };
}

/** More alternatives than real validators produce; beyond it they are merged. */
const MAX_ALTERNATIVES = 8;

export function bounded(possible: Possible): Possible {
  return possible.length > MAX_ALTERNATIVES ? [possible.reduce(hull)] : possible;
}

export function meetAll(left: Possible, right: Possible): Possible {
  if (left === ANY) return right;
  if (right === ANY) return left;
  return bounded(left.flatMap((a) => right.flatMap((b) => meet(a, b) ?? [])));
}
