/** Splitting and partitioning. */
import type { Machine } from '../../interpreter/machine';
import { equal, inText } from '../../interpreter/operations/comparisons';
import { somePiece } from '../../interpreter/operations/substrings';
import { assume } from '../../interpreter/operations/truth';
import { inPieces, piecesOf } from '../../interpreter/values/contents';
import { options } from '../../interpreter/values/options';
import { many, one, shaped, soleHole, text, unknownText } from '../../interpreter/values/simple';
import type { Item, Pieces, Str, Value } from '../../interpreter/values/types';
import { join } from '../../interpreter/values/unions';
import { ANY_CHAR, type CharSet, charsOf, NO_CHARS, NON_ASCII, WHITESPACE } from '../../syntax/charset';
import { alphabetWith, beforeSplitting, noted } from '../../taint/back-links';
import { ALWAYS, conditionFacts } from '../../taint/conditions';
import { cut, lacking, SPACES, upTo } from '../../taint/cuts';
import {
  alphabet,
  canContain,
  commonPrefix,
  facts,
  type Facts,
  harmless,
  KNOWN_HOST,
  lacksParent,
  Mark,
  marked,
  type Possible,
  TRUSTED,
  UNKNOWN_TEXT,
} from '../../taint/facts';
import { type Hole, holeOver, newHole } from '../../taint/hole';
import { meetAll } from '../../taint/lattice';
import type { Part } from '../../taint/shape';
import { type Cases, piece, type Transfer } from '../../taint/transfers';
import { joinItems } from './string-edits';

export interface Separator {
  readonly pattern: string | RegExp;
  /** The characters that it can be made of, and those of which the pieces hold none. */
  readonly chars: CharSet;
  readonly gone: CharSet;
  readonly dropsEmpty: boolean;
}

export function separatedBy(pattern: string): Separator {
  const chars = charsOf(pattern);
  return { pattern, chars, gone: pattern.length === 1 ? chars & ~NON_ASCII : NO_CHARS, dropsEmpty: false };
}

export const WORDS: Separator = { pattern: /\s+/, chars: SPACES, gone: WHITESPACE, dropsEmpty: true };
const LINE_ENDS = charsOf('\n\r');
export const LINES: Separator = {
  pattern: /\r\n|[\n\r]/,
  chars: SPACES & ~charsOf(' \t'),
  gone: LINE_ENDS,
  dropsEmpty: false,
};

function keyOf(role: string, { pattern, gone }: Separator): string {
  return `${role} ${String(pattern)} ${gone}`;
}

function canSplit(known: Facts, { pattern, chars }: Separator): boolean {
  return typeof pattern === 'string' ? canContain(known, pattern) : (alphabet(known) & chars) !== NO_CHARS;
}

function segmentMarks(known: Facts, { pattern }: Separator): number {
  return pattern === '/' && lacksParent(known) ? Mark.NoParentSegment : 0;
}

function without({ pattern, gone, dropsEmpty }: Separator, part: Facts): Facts {
  if (harmless(part)) return part;
  const notContains =
    typeof pattern === 'string' && pattern.length > 1 ? [...part.notContains, pattern] : part.notContains;
  return { ...lacking(part, gone), notContains, empty: part.empty && !dropsEmpty };
}

/** Any number of whole pieces. */
function run(separator: Separator): Transfer {
  return (known) => {
    const part = piece(known);
    return { ...part, marks: part.marks | segmentMarks(known, separator) };
  };
}

export function anyPiece(separator: Separator): Transfer {
  return (known) => (canSplit(known, separator) ? without(separator, run(separator)(known)) : known);
}

function first(separator: Separator): Cases {
  return (known) => {
    if (typeof separator.pattern === 'string' && separator.gone !== NO_CHARS) return upTo(separator.gone)(known);
    if (!canSplit(known, separator) || (separator.dropsEmpty && known.first & separator.chars))
      return anyPiece(separator)(known);
    const whole = (charsOf(known.prefix) & separator.chars) === NO_CHARS;
    return cut(whole ? known : { ...known, prefix: '' }).map((part) => without(separator, part));
  };
}

/** What a test that holds of every piece says of the whole. */
function ofEveryPiece({ pattern, chars, dropsEmpty }: Separator): Transfer {
  return (test) => {
    const letters = alphabetWith(chars, test);
    const opens = !test.empty && !dropsEmpty && typeof pattern === 'string';
    return {
      ...letters,
      notPrefixes: opens ? [pattern] : [],
      notContains: opens ? [pattern + pattern] : [],
      marks: letters.marks | (pattern === '/' && lacksParent(lacking(test, chars)) ? Mark.NoParentSegment : 0),
    };
  };
}

function ofFirstPiece({ pattern }: Separator): Cases {
  return typeof pattern === 'string' ? beforeSplitting(pattern) : noted;
}

/** For what follows a separator, or all of the text. After an `@` that is a host, and after a dot it may be a domain. */
function ofEnding({ pattern }: Separator, isDomain: (test: Facts) => boolean): Cases | undefined {
  if (pattern !== '@' && pattern !== '.') return undefined;
  const ending = facts({ suffix: pattern + UNKNOWN_TEXT, empty: false });
  return (test) =>
    harmless(test) && !test.literals?.includes('') && (pattern === '@' || isDomain(test))
      ? [test, ending]
      : noted(test);
}

function ofLastPiece(separator: Separator): Cases | undefined {
  return separator.pattern === '@' ? ofEnding(separator, () => false) : undefined;
}

/** Anyone can have a name under `com`. */
function ofLastPieces(separator: Separator, several: boolean): Cases | undefined {
  return ofEnding(separator, ({ literals }) => literals?.every((name) => /\w\.\w/.test(name)) ?? several);
}

function firstPiece(string: Str, separator: Separator): Value {
  return somePiece(string, keyOf('first', separator), first(separator), ofFirstPiece(separator));
}

function laterPiece(string: Str, separator: Separator, role: string): Value {
  return somePiece(
    string,
    keyOf(role, separator),
    anyPiece(separator),
    role === 'last' ? ofLastPiece(separator) : undefined,
  );
}

function beforeLast(string: Str, separator: Separator): Value {
  return somePiece(string, keyOf('before', separator), (known) => cut(known, segmentMarks(known, separator)));
}

function afterFirst(string: Str, separator: Separator): Value {
  return somePiece(
    string,
    keyOf('after', separator),
    run(separator),
    separator.pattern === '.' ? ofLastPieces(separator, false) : undefined,
  );
}

/** The facts of a text that is nothing but these pieces, in order, with `glue` between them. */
function assembled(pieces: readonly Hole[], glue: CharSet): Facts {
  const all = pieces.flatMap((hole) => hole.possible());
  const free = all.filter((known) => !harmless(known));
  if (free.length === 0) return TRUSTED;
  const chars = free.reduce((sum, known) => sum | known.chars, glue);
  const start = (known: Facts): CharSet =>
    (known.first & alphabet(known)) | (known.empty && !marked(known, Mark.Trusted | Mark.Inert) ? chars : NO_CHARS);
  return facts({
    chars,
    added: ANY_CHAR & ~chars,
    first: pieces[0]?.possible().reduce((sum, known) => sum | start(known), NO_CHARS) ?? ANY_CHAR,
    marks: glue === charsOf('/') && free.every(lacksParent) ? Mark.NoParentSegment : 0,
  });
}

/** The same pieces, of which the string consists. Once each has been checked, so has the string. */
export function together(string: Str, pieces: readonly Value[], glue: CharSet): readonly Value[] {
  const [whole, holes] = [soleHole(string), pieces.flatMap((value) => soleHole(value) ?? [])];
  if (!whole?.tainted || holes.length < pieces.length) return pieces;
  return holes.map((hole) => {
    const tied = holeOver(
      [hole],
      hole.origins,
      () => hole.possible(),
      (test, refine) => {
        refine(hole, test);
        if (holes.every((other) => other.identity.condition !== ALWAYS)) refine(whole, [assembled(holes, glue)]);
      },
    );
    return unknownText(tied, string.type);
  });
}

/** The text before and after the first separator, or the last. */
export function halves(string: Str, separator: Separator, fromRight: boolean): readonly Value[] {
  const pieces = fromRight
    ? [beforeLast(string, separator), laterPiece(string, separator, 'last')]
    : [firstPiece(string, separator), afterFirst(string, separator)];
  return together(string, pieces, separator.chars);
}

function splitKnown(known: string, { pattern, dropsEmpty }: Separator, limit: number, fromRight: boolean): string[] {
  const pieces = known.split(pattern).filter((part) => part !== '' || !dropsEmpty);
  if (limit < 0 || pieces.length <= limit + 1) return pieces;
  const at = fromRight ? pieces.length - limit : limit;
  const glue = typeof pattern === 'string' ? pattern : ' ';
  return fromRight
    ? [pieces.slice(0, at).join(glue), ...pieces.slice(at)]
    : [...pieces.slice(0, at), pieces.slice(at).join(glue)];
}

/** Whether input can leave the text empty, so that it is no word. */
export function canVanish(value: Value, staysWhole?: (hole: Hole) => boolean): boolean {
  const isBlank = ({ empty, literals }: Facts): boolean => empty || (literals?.some((word) => !word.trim()) ?? false);
  const vanishes = (part: Part): boolean =>
    typeof part !== 'string' && part.tainted && !staysWhole?.(part) && part.possible().some(isBlank);
  return options(value).some((option) => option.kind === 'str' && option.parts.every(vanishes));
}

/** Splits at the separators in the known text; a hole that can hold one also gives further pieces. */
export function splitShape(string: Str, separator: Separator, staysWhole?: (hole: Hole) => boolean): Item[] {
  const list: Item[] = [];
  let [current, extra]: [Part[], Item[]] = [[], []];
  /** How many parts of the current piece there are if a hole ends it. */
  let early: number | undefined;
  const finish = (): void => {
    const value = shaped(current, string.type);
    const ended = current.slice(early ?? Infinity).some(Boolean) && shaped(current.slice(0, early), string.type);
    const word = ended ? join(value, ended) : value;
    if (!separator.dropsEmpty) list.push(one(word));
    else if (value.text !== '') list.push({ value: word, count: canVanish(word) ? 'maybe' : 'one' });
    list.push(...extra);
    [current, extra, early] = [[], [], undefined];
  };
  // Letters outside ASCII are no reason to take a word apart.
  const visible = { ...separator, chars: separator.chars & ~NON_ASCII };
  for (const part of string.parts) {
    if (typeof part === 'string') {
      for (const [index, between] of part.split(separator.pattern).entries()) {
        if (index > 0) finish();
        current.push(between);
      }
    } else if (part === string.parts[0] && separator.pattern === '/' && fixedSegments(part).length > 0) {
      list.push(...fixedSegments(part));
      const segments = part.derive('some segments', anyPiece(separator));
      [current, extra] = [[segments.element('@last')], []];
      list.push(many(unknownText(segments, string.type)));
    } else {
      const hole = unknownText(part, string.type);
      const splits =
        !staysWhole?.(part) &&
        part.possible().some((known) => !(part.tainted && harmless(known)) && canSplit(known, visible));
      const inside = { ...separator, dropsEmpty: separator.dropsEmpty && string.parts.length === 1 };
      current.push((splits && soleHole(firstPiece(hole, inside))) || part);
      if (!splits) continue;
      extra.push(many(laterPiece(hole, separator, 'later')));
      if (part.tainted) early ??= current.length;
    }
  }
  finish();
  return list;
}

/** The hole, which also has whatever is established for all the pieces. */
function among(hole: Hole, every: Hole): Hole {
  if (!hole.tainted) return hole;
  const compute = (): Possible => meetAll(hole.possible(), conditionFacts(every.identity.condition));
  return holeOver([hole, every], hole.origins, compute, (test, refine) => refine(hole, test));
}

/** After a known scheme and two slashes comes the host. */
function ofThirdPiece(whole: Hole, { pattern }: Separator): Transfer {
  const isUrl = (): boolean => pattern === '/' && whole.possible().every((known) => /^\w+:\/\/$/.test(known.prefix));
  return (test) => facts({ marks: harmless(test) && !test.empty && isUrl() ? KNOWN_HOST : 0, tried: test.tried });
}

/** The first segments of a path, where its prefix fixes at least one that is not empty. */
function fixedSegments(whole: Hole): Item[] {
  const prefixes = whole.possible().map(({ prefix, empty }) => (empty ? '' : prefix));
  const prefix = prefixes.reduce(commonPrefix, prefixes[0] ?? '');
  const segments = /^\/[^/]+\//.test(prefix) ? prefix.split('/').slice(0, -1) : [];
  return segments.map((segment) => one(segment.includes(UNKNOWN_TEXT) ? unknownText(newHole()) : text(segment)));
}

/** The first or the last few pieces, as one text. */
function someOf(whole: Hole, separator: Separator, lower: number, upper: number | undefined): Hole | undefined {
  const key = keyOf(`pieces ${lower}:${upper}`, separator);
  if (lower < 0 && upper === undefined) return whole.derive(key, run(separator), ofLastPieces(separator, lower < -1));
  if (lower !== 0 || upper === undefined || !(upper > 0)) return undefined;
  return whole.derive(key, (known) => cut(known, segmentMarks(known, separator)), ofFirstPiece(separator));
}

/** What a comparison and a count of the pieces say of the text. */
function tests(m: Machine, string: Str, { pattern }: Separator): Pick<Pieces, 'are' | 'areSingle'> {
  if (typeof pattern !== 'string') return {};
  const areSingle = (): boolean => assume(m, inText(m, text(pattern), string), false);
  const are = (items: readonly Item[]): boolean =>
    (items.length !== 1 || areSingle()) && assume(m, equal(m, string, joinItems(m, text(pattern), items)), true);
  return { are, areSingle };
}

/** `outer` stands for the pieces of a text that this one was cut from. */
function splitHole(m: Machine, string: Str, whole: Hole, separator: Separator, outer?: Hole): readonly Item[] {
  const fixed = separator.pattern === '/' ? fixedSegments(whole) : [];
  if (fixed.length > 0) {
    const back: Transfer = (test) => ({ ...ofEveryPiece(separator)(test), added: ANY_CHAR, notPrefixes: [] });
    return [...fixed, many(somePiece(string, 'segments', anyPiece(separator), { ofEvery: back }))];
  }
  const own = whole.derive(keyOf('pieces', separator), anyPiece(separator), { ofEvery: ofEveryPiece(separator) });
  const every = outer ? among(own, outer) : own;
  const pieceAt = (index: number): Hole => {
    if (index === 0) return whole.derive(keyOf('first', separator), first(separator), ofFirstPiece(separator));
    const back = index === 2 ? ofThirdPiece(whole, separator) : index === -1 ? ofLastPiece(separator) : undefined;
    return whole.derive(keyOf(`piece ${index}`, separator), anyPiece(separator), back);
  };
  const at = (index: number): Value => unknownText(among(pieceAt(index), every), string.type);
  const isCutAtText = typeof separator.pattern === 'string' && whole.tainted;
  return inPieces([many(unknownText(every, string.type))], {
    ...tests(m, string, separator),
    at,
    slice: (lower, upper) => {
      const some = isCutAtText ? someOf(whole, separator, lower, upper) : undefined;
      return some && splitHole(m, unknownText(some, string.type), some, separator, every);
    },
    joined: (glue) => (outer && glue === separator.pattern ? string : undefined),
    exactly: (count) =>
      together(
        string,
        Array.from({ length: count }, (_, index) => at(index)),
        separator.chars,
      ),
  });
}

export function split(m: Machine, string: Str, separator: Separator, limit = -1, fromRight = false): readonly Item[] {
  if (string.text !== undefined)
    return splitKnown(string.text, separator, limit, fromRight).map((part) => one(text(part, string.type)));
  const whole = soleHole(string);
  if (limit < 0) return whole ? splitHole(m, string, whole, separator) : splitShape(string, separator);
  if (limit === 0) return [one(somePiece(string, keyOf('all', separator)))];
  const middle = limit > 1 ? [many(laterPiece(string, separator, 'later'))] : [];
  const ends: Item[] = fromRight
    ? [{ value: beforeLast(string, separator), count: 'maybe' }, one(laterPiece(string, separator, 'last'))]
    : [splitShape(string, separator)[0] ?? one(string), { value: afterFirst(string, separator), count: 'maybe' }];
  const exactly = (count: number): readonly Value[] | undefined =>
    whole && count === 2 && limit === 1 ? halves(string, separator, fromRight) : undefined;
  const slice = (lower: number, upper: number | undefined): readonly Item[] | undefined => {
    // The pieces before the limit are those that there are without one.
    const within = fromRight ? lower < 0 && -lower <= limit : upper !== undefined && upper <= limit;
    return whole && within ? piecesOf(splitHole(m, string, whole, separator))?.slice?.(lower, upper) : undefined;
  };
  return inPieces(ends.toSpliced(1, 0, ...middle), { ...tests(m, string, separator), exactly, slice });
}
