/**
 * What a test of a derived string says of the one that it was made from. By default that is nothing: each link names what
 * it passes back.
 */
import { ANY_CHAR, type CharSet, charsOf, hasChar, LETTERS, NO_CHARS, NON_ASCII, WORD } from '../syntax/charset';
import { PATH_MARKS, SPACES, URL_MARKS } from './cuts';
import {
  alphabet,
  canStartWith,
  commonPrefix,
  facts,
  type Facts,
  harmless,
  isOnlyEmpty,
  KNOWN_HOST,
  knownStart,
  lacksParent,
  Mark,
  marked,
  oneOf,
  type Possible,
  UNKNOWN_TEXT,
} from './facts';
import { type Cases, eitherCase, inAnyCase, isCaseless, type Transfer } from './transfers';

const SLASH = charsOf('/');

/** Only that a check was made. */
export const noted: Transfer = (test) => facts({ marks: test.marks & Mark.Vetted, tried: test.tried });

/** Characters that do no harm among text that the app chose. */
const BENIGN = WORD | SPACES | charsOf('-+,');

/** The original is made of what the copy holds and of the `dropped` characters. */
export function alphabetWith(dropped: CharSet, test: Facts, benign = (dropped & ~BENIGN) === NO_CHARS): Facts {
  const { safeFor, tried } = test;
  if (!harmless(test) || isOnlyEmpty(test))
    return facts({ chars: test.chars | dropped, added: test.added, marks: test.marks & Mark.Vetted, tried });
  if (benign) return facts({ marks: (test.marks & Mark.Inert) | Mark.Trusted, safeFor, tried });
  return facts({ chars: dropped, added: ANY_CHAR, tried: tried | dropped });
}

/** For an edit that takes away or changes only the `touched` characters. */
export function beforeEditing(touched: CharSet): Transfer {
  return (test) => alphabetWith(touched, test, false);
}

function apartFrom(chars: CharSet, texts: readonly string[]): string[] {
  return texts.filter((text) => (charsOf(text) & chars) === NO_CHARS);
}

const CASELESS_MARKS =
  PATH_MARKS | URL_MARKS | Mark.Vetted | Mark.OwnHost | Mark.NewlineLast | Mark.NamesFolder | Mark.NearFolder;

/** `convert` is given if it treats each letter alike: a text that it leaves as it is has then been ruled out in any case. */
export function beforeRecasing(convert?: (text: string) => string): Transfer {
  const lasts = (text: string): boolean => isCaseless(text) || convert?.(text) === text;
  const before = (chars: CharSet): CharSet =>
    eitherCase(chars & ~NON_ASCII) | (chars & (LETTERS | NON_ASCII) ? NON_ASCII : NO_CHARS);
  return (test) => {
    if (isOnlyEmpty(test)) return test;
    if (harmless(test)) return { ...alphabetWith(NO_CHARS, test), empty: test.empty };
    // A letter that the copy lacks may be in the original in its other case.
    const letters = convert ? NO_CHARS : LETTERS;
    const spelled = (chars: CharSet): CharSet => before(chars) | (chars & LETTERS ? letters : NO_CHARS);
    return facts({
      empty: test.empty,
      chars: spelled(test.chars),
      added: spelled(test.added),
      first: spelled(knownStart(test.prefix) ? charsOf(test.prefix.charAt(0)) : test.first),
      prefix: inAnyCase(test.prefix),
      suffix: /^\.[^.]+\.|^\.\ufffc$/.test(test.suffix) ? '.\ufffc' : isCaseless(test.suffix) ? test.suffix : '',
      notPrefixes: test.notPrefixes.filter(lasts),
      notContains: test.notContains.filter(lasts),
      notEquals: test.notEquals.filter(lasts),
      marks: test.marks & CASELESS_MARKS,
      safeFor: test.safeFor,
      tried: test.tried,
    });
  };
}

export function beforeStripping(dropped: CharSet, left: boolean): Cases {
  const idle = dropped === SPACES || dropped === SLASH;
  return (test) => {
    const level = !hasChar(dropped, '.') && lacksParent(test) ? Mark.NoParentSegment : 0;
    const letters = alphabetWith(dropped, test, (dropped & ~BENIGN & ~SLASH) === NO_CHARS);
    const sameStart: Facts = {
      ...letters,
      first: test.empty ? test.first | dropped : test.first,
      empty: test.empty,
      prefix: test.empty ? '' : test.prefix,
      notPrefixes: apartFrom(dropped, test.notPrefixes),
      notContains: apartFrom(dropped, test.notContains),
      marks: letters.marks | level | (idle ? test.marks & (PATH_MARKS | URL_MARKS) : 0),
      safeFor: test.safeFor,
    };
    if (!left) return sameStart;
    const below = marked(test, Mark.Contained | Mark.StaysBelow) ? Mark.StaysBelow : 0;
    const marks = dropped === SPACES ? test.marks & (PATH_MARKS | KNOWN_HOST) : dropped === SLASH ? below : 0;
    const longer = alphabetWith(dropped, test);
    const { notContains } = sameStart;
    return [sameStart, { ...longer, first: dropped, empty: false, notContains, marks: longer.marks | level | marks }];
  };
}

/** For `removeprefix` or `removesuffix`. What went, if anything, is the app's own text. */
export function beforeRemoving(text: string, atStart: boolean): Cases {
  return (test) => {
    const letters = alphabetWith(NO_CHARS, test);
    const longer = { ...letters, added: letters.added | charsOf(text), empty: false };
    if (!atStart) return [test, { ...longer, first: test.empty ? ANY_CHAR : test.first, suffix: text }];
    const notPrefixes = test.notPrefixes.map((start) => text + start);
    return [test, { ...longer, prefix: text + (test.empty ? '' : test.prefix), notPrefixes }];
  };
}

/** For a decoding that changes only the `spelling` characters. Any other is in the copy as it is in the original. */
export function beforeDecoding(spelling: CharSet): Transfer {
  return (test) => ({
    ...alphabetWith(spelling, test),
    notPrefixes: apartFrom(spelling, test.notPrefixes),
    notContains: apartFrom(spelling, test.notContains),
  });
}

const MAX_RESPELLED = 4;
const MAX_SPELLINGS = 32;

/** What the copy cannot start with or hold, the original cannot either, however it spells that. */
export function beforeReplacing(old: string, by: string): Transfer {
  const dropped = charsOf(old);
  const spell = (starts: string[], char: string): string[] =>
    starts.flatMap((start) => (char === by ? [start + by, start + old] : [start + char]));
  const respelled = (texts: readonly string[]): string[] =>
    apartFrom(dropped, texts)
      .flatMap((text) => (old.length === 1 && text.length <= MAX_RESPELLED ? [...text].reduce(spell, ['']) : [text]))
      .slice(0, MAX_SPELLINGS);
  return (test) => {
    const letters = alphabetWith(dropped, test);
    const made = by === '' ? 0 : [...test.prefix].findIndex((char) => by.includes(char));
    const level = (dropped & charsOf('./')) === NO_CHARS && lacksParent(test) ? Mark.NoParentSegment : 0;
    // This is how a browser reads a URL.
    const asBrowser = old === '\\' && by === '/' && marked(test, Mark.HostChecked);
    return {
      ...letters,
      first: harmless(test) ? ANY_CHAR : test.first | charsOf(old.charAt(0)),
      empty: test.empty,
      prefix: test.empty ? '' : made < 0 ? test.prefix : test.prefix.slice(0, made),
      notPrefixes: respelled(test.notPrefixes),
      notContains: respelled(test.notContains),
      marks: letters.marks | level,
      safeFor: asBrowser ? ['open-redirect'] : [],
    };
  };
}

/** Literals are worth an alternative each up to this many. */
const MAX_STARTS = 3;

/** For the text before the first `separator`, or all of it if there is none. */
export function beforeSplitting(separator: string): Cases {
  const stops = charsOf(separator);
  return (test) => {
    const { literals, tried } = test;
    if (literals) {
      const starts = literals.map((literal) => literal + separator);
      const notPrefixes = ['//', '/\\', '/\t', '../'].filter(
        (start) => !starts.some((own) => own.startsWith(start) || start.startsWith(own)),
      );
      const prefixes = starts.length > MAX_STARTS ? [starts.reduce(commonPrefix)] : starts;
      const first = charsOf(starts.map((start) => start.charAt(0)).join(''));
      return [oneOf(literals), ...prefixes.map((prefix) => facts({ prefix, first, empty: false, notPrefixes, tried }))];
    }
    // The first name of a module's path is the app's.
    if (separator === '.' && marked(test, Mark.Trusted))
      return [test, facts({ prefix: `${UNKNOWN_TEXT}.`, empty: false, tried })];
    const pastHost = separator === '?' || separator === '#';
    return facts({
      first: (test.first & alphabet(test)) | (test.empty ? charsOf(separator.charAt(0)) : NO_CHARS),
      empty: test.empty,
      prefix: test.empty ? '' : test.prefix,
      notPrefixes: apartFrom(stops, test.notPrefixes),
      marks: test.marks & (Mark.Vetted | (pastHost ? URL_MARKS : 0)),
      tried,
    });
  };
}

/** For `text[lower:upper]`, where `whole` tells what is known of the text. */
export function beforeSlicing(whole: () => Possible, lower: number, upper: number | undefined): Cases {
  return (test) => {
    const { literals, tried } = test;
    if (lower < 0 && upper === undefined && literals?.length === 1 && !test.empty)
      return facts({ suffix: literals[0], empty: false, tried });
    const prefixes = whole().map(({ prefix, empty }) => (empty ? '' : knownStart(prefix)));
    const start = prefixes.reduce(commonPrefix, prefixes[0] ?? '').slice(0, lower);
    const width = (upper ?? Infinity) - lower;
    if (start.length !== lower || !(width > 0)) return noted(test);
    const unable = lower > 0 ? [...'/\\\t.'].filter((char) => !canStartWith(test, char)) : [];
    const excluded = [
      ...test.notPrefixes.filter((text) => text.length <= width),
      ...test.notEquals.filter((text) => text.length === width),
    ];
    const rest = upper === undefined ? alphabetWith(charsOf(start), test, true) : noted(test);
    const own = literals ? literals.reduce(commonPrefix) : test.prefix;
    return {
      ...rest,
      first: lower === 0 ? alphabet(test) & test.first : ANY_CHAR,
      empty: test.empty && lower === 0,
      prefix: start + (test.empty ? '' : own),
      notPrefixes: [...excluded, ...unable].map((text) => start + text),
    };
  };
}
