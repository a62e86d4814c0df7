/** What can be known of an unknown string. */
import { ANY_CHAR, type CharSet, charsOf, hasAll, hasChar, NO_CHARS } from '../syntax/charset';
import type { Language } from '../syntax/regex/language';
import { type Check, NO_CHECKS } from './checks';
import { memoized } from './memoized';

/** What has been established about a string, beyond its characters. */
export const Mark = {
  /** Equal to a value that the app chose. */
  Trusted: 1 << 0,
  /** A number, date or the like: its text is harmless to every built-in rule. */
  Inert: 1 << 1,
  /** Known to be a string, not a parsed list or mapping. */
  Text: 1 << 2,
  /** As `normpath` leaves a path: `..` only at its start, and no empty segment after that. */
  Normalised: 1 << 3,
  /** Stays under a folder that the app chose, whether it is used alone, joined to that folder or put after it. */
  Contained: 1 << 4,
  /** Stays under a folder that it is put after, but may be absolute. */
  StaysBelow: 1 << 6,
  /** Stays under the folder only along with the other inputs of its path. */
  ContainedTogether: 1 << 31,
  /** A path to a folder, which cannot be opened as a file. */
  NamesFolder: 1 << 30,
  NoParentSegment: 1 << 5,
  /** These three say how `urlsplit` reads it. The checked host is one that the app chose, or a subdomain of one. */
  NoHost: 1 << 7,
  NoScheme: 1 << 8,
  HostChecked: 1 << 9,
  /** No backslash in the host's name; none before it. A browser ends the host at one, and `urlsplit` does not. */
  PlainHost: 1 << 10,
  PlainUser: 1 << 15,
  /** The first segment of the URL's path is the app's. */
  PathFixed: 1 << 28,
  /** One word for a shell. */
  ShellQuoted: 1 << 11,
  /** A quoted literal, as `repr` and JSON write them. */
  Quoted: 1 << 12,
  /** Cannot close a script element. */
  ScriptSafe: 1 << 13,
  HtmlEscaped: 1 << 14,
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
  /** Holds only strings, at any depth. */
  Flat: 1 << 23,
  /** Quoted once more, for a second shell. */
  ShellQuotedTwice: 1 << 29,
  /** Each character of a string in turn. */
  Character: 1 << 22,
} as const;

/** Every parser reads a host that the app chose. */
export const KNOWN_HOST = Mark.HostChecked | Mark.PlainHost | Mark.PlainUser;

/** Stands for text that the app chose and the analysis does not know. */
export const UNKNOWN_TEXT = '\ufffc';

/** A set of strings. `first`, `prefix`, `suffix` and `notPrefixes` speak of those that are not empty. */
export interface Facts {
  /** The characters that a client can put there. */
  readonly chars: CharSet;
  /** Further ones, of the app's own text in it. A test can find them, but they do no harm. */
  readonly added: CharSet;
  readonly first: CharSet;
  readonly empty: boolean;
  readonly prefix: string;
  readonly suffix: string;
  readonly notPrefixes: readonly string[];
  readonly notContains: readonly string[];
  readonly notEquals: readonly string[];
  readonly literals: readonly string[] | undefined;
  /** Spellings such as `''` or `\"`. The last character of each occurs only within them. */
  readonly escapes: readonly string[];
  readonly marks: number;
  /** If it is contained only after a deep enough folder: the slashes in that. */
  readonly depth: number;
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

const NO_TEXTS: readonly string[] = [];

/** Spelled out, as spreading two objects takes many times as long. */
export function facts(known: Partial<Facts>): Facts {
  return {
    chars: known.chars ?? ANY_CHAR,
    added: known.added ?? NO_CHARS,
    first: known.first ?? ANY_CHAR,
    empty: known.empty ?? true,
    prefix: known.prefix ?? '',
    suffix: known.suffix ?? '',
    notPrefixes: known.notPrefixes ?? NO_TEXTS,
    notContains: known.notContains ?? NO_TEXTS,
    notEquals: known.notEquals ?? NO_TEXTS,
    literals: known.literals,
    escapes: known.escapes ?? NO_TEXTS,
    marks: known.marks ?? 0,
    depth: known.depth ?? 0,
    safeFor: known.safeFor ?? NO_TEXTS,
    tried: known.tried ?? NO_CHARS,
    checks: known.checks ?? NO_CHECKS,
    plain: known.plain,
  };
}

export const ANYTHING: Facts = facts({});
export const ANY: Possible = [ANYTHING];

export const EMPTY: Facts = facts({ chars: NO_CHARS, first: NO_CHARS, literals: [''] });
export const TRUSTED: Facts = facts({ marks: Mark.Trusted });
export const INERT: Facts = facts({ marks: Mark.Inert });

function setKey(chars: CharSet): string {
  return chars === ANY_CHAR ? '*' : chars === NO_CHARS ? '' : chars.toString(32);
}

function listKey(texts: readonly string[] | undefined): string {
  return !texts ? '-' : texts.length === 0 ? '' : `[${texts.join('\u{1}')}`;
}

const keyOf = memoized(
  (known: Facts): string =>
    `${setKey(known.chars)} ${setKey(known.added)} ${setKey(known.first)} ${setKey(known.tried)} ${known.empty ? 1 : 0} ` +
    `${known.marks} ${known.depth} ${known.prefix}\u{2}${known.suffix}\u{2}${listKey(known.notPrefixes)}\u{2}` +
    `${listKey(known.notContains)}\u{2}${listKey(known.notEquals)}\u{2}${listKey(known.literals)}\u{2}` +
    `${listKey(known.escapes)}\u{2}${listKey(known.safeFor)}\u{2}${known.plain ? keyOf(known.plain) : ''}`,
);

/** Equal for equal facts. */
export const factsKey = memoized((possible: Possible) => possible.map(keyOf).join('\u{3}'));

/** Whether it says nothing at all, not even that a check was made. */
export function isVacuous(known: Facts): boolean {
  return (
    known.marks === 0 &&
    known.empty &&
    known.tried === NO_CHARS &&
    known.chars === ANY_CHAR &&
    known.first === ANY_CHAR &&
    known.prefix === '' &&
    known.suffix === '' &&
    known.notPrefixes.length + known.notContains.length + known.notEquals.length + known.safeFor.length === 0 &&
    !known.literals
  );
}

export function marked(known: Facts, marks: number): boolean {
  return (known.marks & marks) !== 0;
}

export function markedAll(known: Facts, marks: number): boolean {
  return (known.marks & marks) === marks;
}

/** Every character that the string can hold. */
export function alphabet({ chars, added }: Facts): CharSet {
  return added === NO_CHARS ? chars : chars | added;
}

export function isOnlyEmpty(known: Facts): boolean {
  return known.chars === NO_CHARS && known.added === NO_CHARS;
}

/** Whether the client has no say in the text that matters to a built-in rule. */
export function harmless(known: Facts): boolean {
  return known.literals !== undefined || known.chars === NO_CHARS || marked(known, Mark.Trusted | Mark.Inert);
}

export function oneOf(literals: readonly string[]): Facts {
  return facts({ literals, chars: charsOf(literals.join('')), empty: literals.includes('') });
}

/** Substrings and starts that the rules ask about; a regex or a concatenation is questioned on these alone. */
export const TELLING_SUBSTRINGS = ['..', '../', '/../', '//', '://', '</'];
export const TELLING_STARTS = ['//', '///', '/\\', '/\t', '..', '../', 'https:', 'javascript:'];

export function ofLanguage(language: Language): Facts {
  const possible = (text: string): boolean => hasAll(language.chars, text);
  const parent =
    possible('..') &&
    (language.admits('..') ||
      language.canStartWith('../') ||
      language.canContain('/../') ||
      language.canEndWith('/..'));
  return facts({
    chars: language.chars,
    first: language.first,
    empty: language.empty,
    prefix: language.prefix,
    literals: language.literals,
    marks: parent ? 0 : Mark.NoParentSegment,
    notContains: TELLING_SUBSTRINGS.filter((text) => possible(text) && !language.canContain(text)),
    notPrefixes: TELLING_STARTS.filter((text) => possible(text) && !language.canStartWith(text)),
  });
}

/** A prefix, as far as its text is known. */
export function knownStart(prefix: string): string {
  const hole = prefix.indexOf(UNKNOWN_TEXT);
  return hole < 0 ? prefix : prefix.slice(0, hole);
}

function knownEnd(suffix: string): string {
  return suffix.slice(suffix.lastIndexOf(UNKNOWN_TEXT) + 1);
}

export function canContain(known: Facts, text: string): boolean {
  if (known.literals) return known.literals.some((literal) => literal.includes(text));
  return (
    (known.chars === ANY_CHAR || hasAll(alphabet(known), text)) &&
    !known.notContains.some((part) => text.includes(part)) &&
    !(marked(known, Mark.NoParentSegment) && text.includes('/../'))
  );
}

export function canStartWith(known: Facts, text: string): boolean {
  if (known.literals) return known.literals.some((literal) => literal.startsWith(text));
  const start = knownStart(known.prefix);
  return (
    hasChar(known.first, text) &&
    (start.startsWith(text) || text.startsWith(start)) &&
    !known.notPrefixes.some((prefix) => text.startsWith(prefix)) &&
    !(marked(known, Mark.NoParentSegment) && text.startsWith('../')) &&
    canContain(known, text)
  );
}

export function canEndWith(known: Facts, text: string): boolean {
  if (known.literals) return known.literals.some((literal) => literal.endsWith(text));
  const end = knownEnd(known.suffix);
  return (
    (end.endsWith(text) || text.endsWith(end)) &&
    !(marked(known, Mark.NoParentSegment) && text.endsWith('/..')) &&
    canContain(known, text)
  );
}

export function admits(known: Facts, text: string): boolean {
  if (text === '') return known.empty;
  if (known.literals) return known.literals.includes(text);
  return (
    canStartWith(known, text) &&
    text.startsWith(knownStart(known.prefix)) &&
    text.length >= known.prefix.replaceAll(UNKNOWN_TEXT, '').length &&
    text.endsWith(knownEnd(known.suffix)) &&
    !known.notEquals.includes(text) &&
    !(marked(known, Mark.NoParentSegment) && /(^|\/)\.\.$/.test(text))
  );
}

/** Whether no segment of it, as a path, is `..`. */
export function lacksParent(known: Facts): boolean {
  if (marked(known, Mark.NoParentSegment) || !canContain(known, '..')) return true;
  const leads = admits(known, '..') || canStartWith(known, '../');
  if (marked(known, Mark.Normalised)) return !leads || known.prefix.startsWith(UNKNOWN_TEXT);
  return !leads && !canContain(known, '/../') && !canEndWith(known, '/..');
}

const FEW_PAIRS = 400;

export function both(a: readonly string[], b: readonly string[]): readonly string[] {
  if (a.length === 0 || a === b) return b;
  if (a.length * b.length > FEW_PAIRS) return [...new Set([...a, ...b])];
  let all: string[] | undefined;
  for (const text of b) if (!(all ?? a).includes(text)) (all ??= [...a]).push(text);
  return all ?? a;
}

export function commonPrefix(a: string, b: string): string {
  let length = 0;
  while (length < a.length && a[length] === b[length]) length++;
  return a.slice(0, length);
}
