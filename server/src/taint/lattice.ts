/** How facts combine: what holds of a string that is in two sets or in either, and how alternatives are kept few. */
import { ANY_CHAR, charBit, type CharSet, charsOf, NO_CHARS, WHITESPACE } from '../syntax/charset';
import { bothChecks } from './checks';
import {
  admits,
  alphabet,
  ANY,
  ANYTHING,
  both,
  canContain,
  canStartWith,
  commonPrefix,
  EMPTY,
  facts,
  type Facts,
  harmless,
  knownStart,
  Mark,
  oneOf,
  type Possible,
} from './facts';

const SCALAR = Mark.NotText | Mark.NotDict | Mark.NotList;

function eachCharacter(known: Facts): Facts {
  const chars = known.chars & ~charsOf(known.notEquals.filter((text) => text.length === 1).join(''));
  return { ...known, chars, first: chars, prefix: '', notPrefixes: [], tried: known.tried | (ANY_CHAR & ~chars) };
}

/** Each operation on a set makes a new number, and most of these have nothing to do. */
function inBoth(a: CharSet, b: CharSet): CharSet {
  return a === b || b === ANY_CHAR ? a : a === ANY_CHAR ? b : a & b;
}

function inEither(a: CharSet, b: CharSet): CharSet {
  return a === b || b === NO_CHARS ? a : a === NO_CHARS ? b : a | b;
}

function allowsPrefix(known: Facts, prefix: string): boolean {
  const start = knownStart(prefix);
  return start === '' || canStartWith(known, start);
}

/** The strings in both sets, if there are any. */
export function meet(a: Facts, b: Facts): Facts | undefined {
  if (a === ANYTHING) return b;
  if (b === ANYTHING) return a;
  const leads = a.prefix.length >= b.prefix.length && (a.prefix !== '/' || b.prefix === '');
  const longer = leads ? a.prefix : b.prefix;
  const shorter = leads ? b.prefix : a.prefix;
  const marks = a.marks | b.marks | (((a.marks | b.marks) & SCALAR) === SCALAR ? Mark.Inert : 0);
  let all = inBoth(alphabet(a), alphabet(b));
  if (marks & Mark.Stripped && marks & Mark.NewlineLast) all &= ~charsOf('\n');
  const chars = inBoth(inBoth(a.chars, b.chars), all);
  const notPrefixes = both(a.notPrefixes, b.notPrefixes);
  let first = inBoth(inBoth(a.first, b.first), knownStart(longer) ? charBit(longer.charCodeAt(0)) & all : all);
  for (const start of notPrefixes) if (start.length === 1 && start < '\x80') first &= ~charsOf(start);
  const met: Facts = {
    chars,
    added: all === chars ? NO_CHARS : all & ~chars,
    first: marks & Mark.Stripped ? first & ~WHITESPACE : first,
    empty: a.empty && b.empty,
    prefix: longer,
    suffix: a.suffix.length >= b.suffix.length ? a.suffix : b.suffix,
    notPrefixes,
    notContains: both(a.notContains, b.notContains),
    notEquals: both(a.notEquals, b.notEquals),
    literals: undefined,
    escapes: a.escapes.length > 0 ? a.escapes : b.escapes,
    marks,
    depth: Math.max(a.depth, b.depth),
    safeFor: both(a.safeFor, b.safeFor),
    tried: inEither(a.tried, b.tried),
    checks: bothChecks(a.checks, b.checks),
    plain: a.plain ?? b.plain,
  };
  const literals = (a.literals ?? b.literals)?.filter((text) => admits(a, text) && admits(b, text));
  // Characters are put together again, so an allow-list of them restricts only the alphabet.
  if (marks & Mark.Character) return literals?.length === 0 ? undefined : eachCharacter(met);
  if (literals) return literals.length > 0 ? { ...met, literals, empty: literals.includes('') } : undefined;
  if (met.first !== NO_CHARS && allowsPrefix(met, longer) && (shorter === longer || allowsPrefix(met, shorter)))
    return met;
  return met.empty ? { ...EMPTY, marks, safeFor: met.safeFor } : undefined;
}

function ruledOutByBoth(
  a: Facts,
  b: Facts,
  list: 'notPrefixes' | 'notContains',
  can: (known: Facts, text: string) => boolean,
): readonly string[] {
  if (a[list] === b[list]) return a[list];
  return both(a[list], b[list]).filter(
    (text) => (a[list].includes(text) || !can(a, text)) && (b[list].includes(text) || !can(b, text)),
  );
}

/** One set that holds both. A harmless side adds nothing that a rule could object to. */
export function hull(a: Facts, b: Facts): Facts {
  if (a.literals && b.literals) return { ...oneOf(both(a.literals, b.literals)), marks: a.marks & b.marks };
  if (harmless(a) && harmless(b)) return facts({ marks: Mark.Trusted, safeFor: a.safeFor });
  if (harmless(a) || harmless(b)) return { ...(harmless(a) ? b : a), empty: a.empty || b.empty };
  return {
    chars: inEither(a.chars, b.chars),
    added: inEither(a.added, b.added),
    first: inEither(a.first, b.first),
    empty: a.empty || b.empty,
    prefix: commonPrefix(a.prefix, b.prefix),
    suffix: a.suffix === b.suffix ? a.suffix : '',
    notPrefixes: ruledOutByBoth(a, b, 'notPrefixes', canStartWith),
    notContains: ruledOutByBoth(a, b, 'notContains', canContain),
    notEquals: a.notEquals.filter((text) => !admits(b, text)),
    literals: undefined,
    escapes: a.escapes.filter((spelling) => b.escapes.includes(spelling)),
    marks: a.marks & b.marks,
    depth: Math.max(a.depth, b.depth),
    safeFor: a.safeFor.filter((mark) => b.safeFor.includes(mark)),
    tried: inBoth(a.tried, b.tried),
    checks: bothChecks(a.checks, b.checks),
    plain: a.plain && b.plain && hull(a.plain, b.plain),
  };
}

/** For a text whose pieces are from either set. */
export function mixture(a: Facts, b: Facts): Facts {
  const sum = hull(a, b);
  return { ...sum, added: (alphabet(a) | alphabet(b)) & ~sum.chars, tried: a.tried | b.tried };
}

/** More alternatives than real validators produce; beyond it they are merged. */
const MAX_ALTERNATIVES = 8;

function isSubset(small: CharSet, large: CharSet): boolean {
  return small === large || large === ANY_CHAR || small === NO_CHARS || (small & large) === small;
}

function allIn(some: readonly string[], all: readonly string[]): boolean {
  if (some !== all) for (const text of some) if (!all.includes(text)) return false;
  return true;
}

/** These two do not narrow a set. */
const MODES = Mark.HtmlEscaped | Mark.Character;

/** Whether `narrow` adds no string, and no graver verdict, to `wide`. A quick test, which may miss that it does not. */
function covers(wide: Facts, narrow: Facts): boolean {
  if (wide === narrow) return true;
  if ((wide.marks & ~narrow.marks) !== 0 || ((wide.marks ^ narrow.marks) & MODES) !== 0) return false;
  if ((narrow.empty && !wide.empty) || narrow.depth > wide.depth) return false;
  if (!allIn(wide.safeFor, narrow.safeFor) || (wide.plain && wide.plain !== narrow.plain)) return false;
  if (narrow.literals) return narrow.literals.every((text) => admits(wide, text));
  return (
    !wide.literals &&
    narrow.prefix.startsWith(wide.prefix) &&
    narrow.suffix.endsWith(wide.suffix) &&
    allIn(wide.notContains, narrow.notContains) &&
    allIn(wide.notEquals, narrow.notEquals) &&
    allIn(wide.escapes, narrow.escapes) &&
    isSubset(narrow.chars, wide.chars) &&
    isSubset(narrow.first, wide.first) &&
    isSubset(narrow.added, alphabet(wide)) &&
    isSubset(wide.tried, narrow.tried) &&
    wide.notPrefixes.every((text) => narrow.notPrefixes.includes(text) || !canStartWith(narrow, text))
  );
}

/** Every alternative multiplies the work of each later test, and most are covered by another. */
function widest(possible: Possible): Possible {
  let kept: Facts[] = [];
  for (const known of possible) {
    if (kept.some((other) => covers(other, known))) continue;
    if (kept.some((other) => covers(known, other))) kept = kept.filter((other) => !covers(known, other));
    kept.push(known);
  }
  return kept.length < possible.length ? kept : possible;
}

export function bounded(all: Possible): Possible {
  const possible = all.length > 1 ? widest(all) : all;
  if (possible.length <= MAX_ALTERNATIVES) return possible;
  // Those that are safe for different reasons are merged last.
  const alike = new Map<string, Facts>();
  for (const known of possible) {
    const key = harmless(known) ? '' : `${known.marks} ${known.prefix}`;
    const other = alike.get(key);
    alike.set(key, other ? hull(other, known) : known);
  }
  return alike.size > MAX_ALTERNATIVES ? [possible.reduce(hull)] : [...alike.values()];
}

export function meetAll(left: Possible, right: Possible): Possible {
  if (left === ANY) return right;
  if (right === ANY) return left;
  const all: Facts[] = [];
  let narrows = false;
  for (const a of left) {
    if (right.some((b) => covers(b, a))) {
      all.push(a);
      continue;
    }
    narrows = true;
    for (const b of right) {
      const met = meet(a, b);
      if (met) all.push(met);
    }
  }
  return narrows ? bounded(all) : left;
}
