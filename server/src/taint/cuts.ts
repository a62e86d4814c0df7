/** What is left of facts when a string loses its start or its end. */
import { type CharSet, charsOf, hasChar, NO_CHARS, NON_ASCII, WHITESPACE } from '../syntax/charset';
import {
  alphabet,
  both,
  canContain,
  canEndWith,
  canStartWith,
  facts,
  type Facts,
  harmless,
  KNOWN_HOST,
  knownStart,
  lacksParent,
  Mark,
  marked,
  oneOf,
  type Possible,
  UNKNOWN_TEXT,
} from './facts';
import { meet } from './lattice';
import { type Cases, chosen, keeping, piece, shuffled } from './transfers';

const SLASH = charsOf('/');
export const PATH_MARKS = Mark.NoParentSegment | Mark.Contained | Mark.StaysBelow | Mark.ContainedTogether;
export const URL_MARKS = KNOWN_HOST | Mark.NoHost | Mark.NoScheme | Mark.PathFixed | Mark.UrlStart;

/** A start of the string that is empty, or no shorter than its known prefix. */
export function head(known: Facts, marks = 0): Facts {
  const level = lacksParent(known);
  const kept = marks | Mark.UrlStart | Mark.NoHost | Mark.NoScheme | (level ? Mark.Contained : 0);
  return {
    ...piece(known),
    first: known.first,
    prefix: known.prefix,
    notPrefixes: level && hasChar(known.first, '.') ? both(known.notPrefixes, ['../']) : known.notPrefixes,
    marks: keeping(known, kept | Mark.NewlineLast | Mark.ScriptSafe),
    depth: known.depth,
  };
}

/** Any start of the string. One that ends within the known prefix is the app's own text. */
export function cut(known: Facts, marks = 0): Possible {
  return known.prefix.length > 1 ? [head(known, marks), chosen(known)] : [head(known, marks)];
}

/** The same, but for these characters. */
export function lacking(known: Facts, chars: CharSet): Facts {
  return { ...known, chars: known.chars & ~chars, added: known.added & ~chars, first: known.first & ~chars };
}

/** The text before the first of these characters. */
export function upTo(stops: CharSet): Cases {
  const pastHost = (stops & ~charsOf('?#')) === NO_CHARS;
  return (known) => {
    if ((alphabet(known) & stops) === NO_CHARS) return known;
    if (known.literals || [...knownStart(known.prefix)].some((char) => hasChar(stops, char))) return chosen(known);
    const marks = pastHost ? KNOWN_HOST | Mark.PathFixed : stops === SLASH ? Mark.NoParentSegment : 0;
    const start = { ...head(known, marks), empty: known.empty || (known.first & stops) !== NO_CHARS };
    const stopsInPrefix = [...known.prefix].some((char) => hasChar(stops, char));
    return stopsInPrefix ? chosen(known) : lacking(start, stops);
  };
}

/** The text after the first `count` characters. */
export function after(known: Facts, count: number): Facts {
  const passed = knownStart(known.prefix).slice(0, count);
  if (passed.length < count || known.literals) return piece(known);
  const [rest, prefix] = [piece(known), known.prefix.slice(count)];
  const atSegment = passed.endsWith('/') || prefix.startsWith('/');
  const single = marked(known, Mark.Normalised) && /[^/]\/$/.test(passed);
  const shifted = (texts: readonly string[]): string[] =>
    texts.flatMap((text) => (text.length > count && text.startsWith(passed) ? [text.slice(count)] : []));
  return {
    ...rest,
    first: knownStart(prefix) ? charsOf(prefix.charAt(0)) : single ? rest.first & ~SLASH : rest.first,
    empty: known.empty || prefix === '',
    prefix,
    notPrefixes: shifted(known.notPrefixes),
    marks: rest.marks | (atSegment && lacksParent(known) ? Mark.NoParentSegment : 0),
  };
}

/** What follows text of unknown length. In a path under a folder of unknown length, that is taken to be the folder. */
export function afterSome(known: Facts): Facts {
  const rooted =
    known.prefix.includes(UNKNOWN_TEXT) ||
    (marked(known, Mark.Contained) && (known.first === SLASH || marked(known, Mark.Normalised)));
  const rest = piece(known);
  return rooted && lacksParent(known) ? { ...rest, marks: rest.marks | Mark.NoParentSegment } : rest;
}

/** `text[lower:upper]`. A bound that is not known is NaN. */
export function sliced(lower: number, upper: number | undefined): Cases {
  return (known) => {
    if (known.literals) return piece(known);
    const rest = lower === 0 ? known : lower > 0 ? after(known, lower) : lower < 0 ? piece(known) : afterSome(known);
    if (upper === undefined) return rest;
    const [width, start] = [lower >= 0 && upper >= 0 ? upper - lower : NaN, knownStart(rest.prefix)];
    if (width <= start.length) return oneOf([start.slice(0, Math.max(width, 0)), ...(rest.empty ? [''] : [])]);
    if (!(width > 0) || start !== rest.prefix) return cut(rest);
    return { ...head(rest), chars: width === 1 ? rest.chars & rest.first : rest.chars, empty: rest.empty };
  };
}

export function withoutPrefix(prefix: string): Cases {
  return (known) => {
    if (!canStartWith(known, prefix)) return known;
    if (harmless(known)) return chosen(known);
    const [without, within] = [
      meet(known, facts({ notPrefixes: [prefix] })),
      meet(known, facts({ prefix, empty: false })),
    ];
    const rest =
      within && (knownStart(within.prefix).startsWith(prefix) ? after(within, prefix.length) : piece(within));
    return [without ?? [], rest ?? []].flat();
  };
}

export function withoutSuffix(suffix: string): Cases {
  return (known) => (canEndWith(known, suffix) ? cut(known, suffix === '/' ? PATH_MARKS | URL_MARKS : 0) : known);
}

/** `strip()` takes white space outside ASCII too. */
export const SPACES = WHITESPACE | NON_ASCII;

export function trimmed(text: string, chars: CharSet, left: boolean): string {
  const goes = (char: string): boolean =>
    char < '\x80' ? hasChar(chars, char) : chars === SPACES && /[\s\x85]/.test(char);
  let [start, end] = [0, text.length];
  while (start < end && goes(text.charAt(left ? start : end - 1)))
    [start, end] = left ? [start + 1, end] : [start, end - 1];
  return text.slice(start, end);
}

function strippedLeft(known: Facts, chars: CharSet): Facts {
  if ((known.first & chars) === NO_CHARS) return known;
  const start = trimmed(known.prefix, chars, true);
  if (knownStart(start) && !hasChar(chars, start))
    return start === known.prefix ? known : after(known, known.prefix.length - start.length);
  // What goes may be all that kept a first segment from being `..`.
  const level = chars === SLASH || !canContain(known, '..') || hasChar(chars, '.');
  const marks =
    (level && lacksParent(known) ? Mark.NoParentSegment : 0) | (chars === SLASH ? known.marks & PATH_MARKS : 0);
  const rest = piece(known);
  const endStays = known.suffix !== '' && !hasChar(chars, known.suffix);
  return {
    ...rest,
    first: rest.first & ~(chars & ~NON_ASCII),
    empty: known.empty || !endStays,
    suffix: endStays ? known.suffix : '',
    marks: rest.marks | marks | (chars === SPACES ? known.marks & KNOWN_HOST : 0),
  };
}

function strippedRight(known: Facts, chars: CharSet): Possible {
  const last = known.suffix.at(-1);
  if ((alphabet(known) & chars) === NO_CHARS || (last && last !== UNKNOWN_TEXT && !hasChar(chars, last)))
    return [known];
  // Slashes at the end of a path mean nothing, but `.. ` is not yet `..`.
  const marks = (chars === SLASH ? PATH_MARKS : 0) | (chars === SLASH || chars === SPACES ? URL_MARKS : 0);
  const whole = trimmed(known.prefix, chars, false) === known.prefix;
  const start = { ...head(known, marks), empty: known.empty || (known.first & chars) !== NO_CHARS };
  const rest = hasChar(chars, '\n') && marked(known, Mark.NewlineLast) ? lacking(start, charsOf('\n')) : start;
  return whole || known.prefix.length === 1 ? [rest] : [rest, chosen(known)];
}

export function stripped(chars: CharSet, left: boolean, right: boolean): Cases {
  const spaces = chars === SPACES;
  const note = (known: Facts): Facts => ({
    ...known,
    tried: spaces ? known.tried : known.tried | chars,
    marks: known.marks | (spaces && left && right ? Mark.Stripped : 0),
  });
  return (known) => {
    if (known.literals) return shuffled(known);
    if (spaces && marked(known, Mark.Stripped)) return known;
    const rest = left ? strippedLeft(known, chars) : known;
    return (right ? strippedRight(rest, chars) : [rest]).map(note);
  };
}
