/** What string operations do to facts. */
import { ANY_CHAR, type CharSet, charsOf, hasChar, LETTERS, LOWER, NO_CHARS, UPPER } from '../syntax/charset';
import { facts, type Facts, harmless, Mark } from './facts';

export type Transfer = (known: Facts) => Facts;

const OF_ANY_PIECE =
  Mark.Trusted | Mark.Inert | Mark.Text | Mark.FromUrl | Mark.OwnHost | Mark.Vetted | Mark.HtmlEscaped;
const OF_THE_START =
  Mark.UrlStart | Mark.NoHost | Mark.NoScheme | Mark.HostChecked | Mark.NoParentSegment | Mark.Contained;

function lasting(known: Facts, marks: number): number {
  return (known.marks & marks) | (known.literals ? Mark.Trusted : 0);
}

/** Any substring. */
export const piece: Transfer = (known) =>
  facts({
    chars: known.chars,
    first: known.chars,
    notContains: known.notContains,
    marks: lasting(known, OF_ANY_PIECE),
    safeFor: known.safeFor,
    tried: known.tried,
  });

/** A substring that starts where the string does. */
export const head: Transfer = (known) => ({
  ...piece(known),
  first: known.first,
  prefix: known.prefix,
  notPrefixes: known.notPrefixes,
  marks: lasting(known, OF_ANY_PIECE | OF_THE_START | Mark.Normalised),
});

/** Text made from the string, of which only the alphabet is known: a hash, an encoding. */
export function encoded(chars: CharSet, marks = 0): Transfer {
  return (known) =>
    facts({ chars, first: chars, marks: lasting(known, Mark.Trusted | Mark.Inert) | Mark.Text | marks });
}

/** A string, or a structure with such strings in it. */
const content: Transfer = (known) => ({ ...piece(known), marks: piece(known).marks & ~Mark.Text });

/** An encoding that can be undone, after which the text is what it was. */
export function reversible(transfer: Transfer): Transfer {
  return (known) => ({ ...transfer(known), plain: { ...content(known), plain: known.plain } });
}

/** Gives back what the app itself encoded; anything else is decoded by `otherwise`. */
export function restored(otherwise: Transfer): Transfer {
  return (known) => known.plain ?? otherwise(known);
}

/** Undoes an encoding, and with it every check. `trigger` holds the characters without which nothing is decoded. */
export function decoded(trigger: CharSet = ANY_CHAR): Transfer {
  return (known) => {
    if (harmless(known)) return piece(known);
    if ((known.chars & trigger) === NO_CHARS) return known;
    const prefix = [...known.prefix].some((char) => hasChar(trigger, char)) ? '' : known.prefix;
    return facts({ prefix, marks: Mark.Text | (known.marks & Mark.Vetted), tried: known.tried });
  };
}

/** Replaces each of the `removed` characters by text made of the `added` ones. */
export function escaped(removed: CharSet, added: string, marks = 0): Transfer {
  const inserted = charsOf(added);
  return (known) => {
    if (harmless(known)) return piece(known);
    const attempt = { tried: known.tried | removed, marks: known.marks | Mark.Text | marks };
    if ((known.chars & removed) === NO_CHARS) return { ...known, ...attempt };
    // Removing characters brings their neighbours together.
    const survives = (text: string): boolean => added !== '' && (charsOf(text) & inserted) === NO_CHARS;
    const chars = (known.chars & ~removed) | inserted;
    const startStays = (known.first & removed) === NO_CHARS;
    const structural = added === '' || (inserted & charsOf('/.')) !== NO_CHARS;
    return facts({
      chars,
      first: startStays ? known.first : added === '' ? chars : (known.first & ~removed) | inserted,
      empty: known.empty || added === '',
      prefix: (charsOf(known.prefix) & removed) === NO_CHARS ? known.prefix : '',
      notPrefixes: known.notPrefixes.filter(survives),
      notContains: known.notContains.filter(survives),
      safeFor: known.safeFor,
      tried: attempt.tried,
      marks: structural ? attempt.marks & ~(Mark.NoParentSegment | Mark.Contained | Mark.NoHost) : attempt.marks,
    });
  };
}

function eitherCase(chars: CharSet): CharSet {
  return chars | ((chars & UPPER) << 32n) | ((chars & LOWER) >> 32n);
}

export function recased(convert: (text: string) => string): Transfer {
  const caseless = (text: string): boolean => (charsOf(text) & LETTERS) === NO_CHARS;
  return (known) => ({
    ...known,
    chars: eitherCase(known.chars),
    first: eitherCase(known.first),
    prefix: convert(known.prefix),
    notPrefixes: known.notPrefixes.filter(caseless),
    notContains: known.notContains.filter(caseless),
    notEquals: known.notEquals.filter(caseless),
    literals: known.literals?.map(convert),
  });
}

export function withMarks(marks: number): Transfer {
  return (known) => ({ ...known, marks: known.marks | marks });
}

export function safeFor(...names: string[]): Transfer {
  return (known) => ({ ...known, safeFor: [...known.safeFor, ...names] });
}

/**
 * What a test of a tidied copy (stripped, recased) says of the original, which may also hold the `dropped` characters.
 */
export function beforeTidying(dropped: CharSet): Transfer {
  return (test) => {
    if (test.chars === NO_CHARS && dropped === NO_CHARS) return test;
    const chars = eitherCase(test.chars) | dropped;
    const mayHide = (text: string): boolean => hasChar(dropped, text);
    return facts({
      chars: test.literals ? ANY_CHAR : chars,
      first: test.literals ? ANY_CHAR : eitherCase(test.first) | dropped,
      prefix: (charsOf(test.prefix) & LETTERS) === NO_CHARS && dropped !== NO_CHARS ? '' : test.prefix,
      notPrefixes: test.notPrefixes.filter((text) => !mayHide(text)),
      empty: true,
      notContains: test.notContains.filter((text) => !mayHide(text)),
      marks: lasting(test, ~(Mark.EndsWithSlash | Mark.Stripped)),
      safeFor: test.safeFor,
      tried: test.tried,
    });
  };
}
