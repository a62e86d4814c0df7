/**
 * What string operations do to facts. Each starts from knowing nothing and names what it keeps, so a fact that no one
 * thought of is lost and never wrongly kept. test/analysis/properties/strings/ holds them to what Python returns.
 */
import {
  ANY_CHAR,
  type CharSet,
  charsOf,
  hasChar,
  LETTERS,
  LOWER,
  NO_CHARS,
  NON_ASCII,
  UPPER,
  WORD,
} from '../syntax/charset';
import {
  alphabet,
  both,
  canStartWith,
  facts,
  type Facts,
  harmless,
  lacksParent,
  Mark,
  marked,
  type Possible,
  UNKNOWN_TEXT,
} from './facts';

export type Transfer = (known: Facts) => Facts;
/** A transfer whose result may be one of several. */
export type Cases = (known: Facts) => Facts | Possible;

/**
 * What a test of a derived text says of the original. `ofEvery` is for a hole that stands for all of its pieces, each of
 * which may pass in another way.
 */
export type Back = Cases | { readonly ofEvery: Transfer };

/** These tell where a text has been, and not what it is like. */
const HISTORY = Mark.Trusted | Mark.Inert | Mark.Text | Mark.FromUrl | Mark.OwnHost | Mark.Vetted | Mark.HtmlEscaped;

/** Its history, and those of these marks that it has. */
export function keeping(known: Facts, marks = 0): number {
  return (known.marks & (HISTORY | marks)) | (known.literals ? Mark.Trusted : 0);
}

/** Any text made of its characters. */
export const shuffled: Transfer = (known) =>
  facts({
    chars: known.chars,
    added: known.added,
    first: alphabet(known),
    marks: keeping(known),
    safeFor: known.safeFor,
    tried: known.tried,
  });

/** Text that the app's own determines. */
export const chosen: Transfer = (known) =>
  facts({ marks: (known.marks & (Mark.Inert | Mark.Text)) | Mark.Trusted, safeFor: known.safeFor });

const NO_INNER_PARENT = ['/../'];

/** Any substring. */
export const piece: Transfer = (known) => ({
  ...shuffled(known),
  notContains:
    marked(known, Mark.NoParentSegment | Mark.Normalised) && lacksParent(known)
      ? both(known.notContains, NO_INNER_PARENT)
      : known.notContains,
  marks: keeping(known, Mark.NewlineLast | Mark.ScriptSafe),
});

/** Text made from the string, of which only the alphabet is known: a hash, an encoding. */
export function encoded(chars: CharSet, marks = 0): Transfer {
  return (known) =>
    facts({ chars, first: chars, marks: (keeping(known) & (Mark.Trusted | Mark.Inert)) | Mark.Text | marks });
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
    if (harmless(known)) return chosen(known);
    if ((alphabet(known) & trigger) === NO_CHARS) return known;
    const end = [...known.prefix].findIndex((char) =>
      char === UNKNOWN_TEXT ? trigger === ANY_CHAR : hasChar(trigger, char),
    );
    const startStays = (known.first & trigger) === NO_CHARS;
    return facts({
      first: startStays ? known.first : ANY_CHAR,
      empty: known.empty || !startStays,
      prefix: end < 0 ? known.prefix : known.prefix.slice(0, end),
      marks: Mark.Text | (known.marks & Mark.Vetted),
      tried: known.tried,
    });
  };
}

const ESCAPE_CHARS = charsOf('\\0123456789abcdefnrtuxU');

/** A literal between one of these quotes, with backslash escapes, which leave none of the `removed` characters. */
export function quotedLiteral(quotes: string, removed: CharSet, marks = 0): Transfer {
  const around = charsOf(quotes);
  return (known) => {
    if (harmless(known)) return chosen(known);
    // Its quotes can close those around it, which gains nothing with a mere word between them.
    const own = (known.chars & ~WORD & ~NON_ASCII) === NO_CHARS ? NO_CHARS : around | charsOf('\\');
    return {
      ...shuffled(known),
      chars: (known.chars & ~removed) | own,
      added: known.added | around | ESCAPE_CHARS,
      first: around,
      empty: false,
      notContains: piece(known).notContains.filter((text) => (charsOf(text) & (around | ESCAPE_CHARS)) === NO_CHARS),
      marks: Mark.Quoted | Mark.Text | marks,
    };
  };
}

/** Some letters outside ASCII have their other case inside it. */
export function eitherCase(chars: CharSet): CharSet {
  return chars | ((chars & UPPER) << 32n) | ((chars & LOWER) >> 32n) | (chars & NON_ASCII ? LETTERS : NO_CHARS);
}

export function isCaseless(text: string): boolean {
  return (charsOf(text) & (LETTERS | NON_ASCII)) === NO_CHARS;
}

/** A prefix in whatever case. One without a slash would say no more than that it is the app's, which is too much. */
export function inAnyCase(prefix: string): string {
  if (isCaseless(prefix)) return prefix;
  return prefix.includes('/') ? prefix.replace(/[\p{L}\ufffc]+/gu, UNKNOWN_TEXT) : '';
}

const STAYS_INSIDE = Mark.Contained | Mark.StaysBelow | Mark.ContainedTogether;

/** A path may stay in a folder by naming it, from the top or from above. With other letters it names another. */
function mayNameFolder(known: Facts): boolean {
  return !lacksParent(known) || (canStartWith(known, '/') && !marked(known, Mark.Normalised));
}

/** `convert` is given if it treats each letter alike, wherever it stands. */
export function recased(convert?: (text: string) => string): Transfer {
  return (known) => {
    if (known.literals && !convert) return chosen(known);
    return {
      ...known,
      chars: eitherCase(known.chars),
      added: eitherCase(known.added),
      first: eitherCase(known.first),
      prefix: (convert ?? inAnyCase)(known.prefix),
      suffix: convert?.(known.suffix) ?? '',
      notPrefixes: known.notPrefixes.filter(isCaseless),
      notContains: known.notContains.filter(isCaseless),
      notEquals: known.notEquals.filter(isCaseless),
      literals: convert && known.literals?.map(convert),
      marks: marked(known, STAYS_INSIDE) && mayNameFolder(known) ? known.marks & ~STAYS_INSIDE : known.marks,
      plain: undefined,
    };
  };
}

export function withMarks(marks: number): Transfer {
  return (known) => ({ ...known, marks: known.marks | marks });
}

export function safeFor(...names: string[]): Transfer {
  return (known) => ({ ...known, safeFor: [...known.safeFor, ...names] });
}

/** One operation after another. */
export function chained(first: Cases, second: Cases): Cases {
  return (known) => [known].flatMap(first).flatMap(second);
}

export { escaped } from './edits';
