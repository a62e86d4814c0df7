/** What is left of facts when pieces of a string are replaced: by `replace`, `re.sub`, `translate` or an escaper. */
import {
  ALPHANUMERIC,
  ANY_CHAR,
  type CharSet,
  charsOf,
  CONTROL,
  hasChar,
  NO_CHARS,
  NON_ASCII,
  WHITESPACE,
} from '../syntax/charset';
import {
  alphabet,
  both,
  canContain,
  facts,
  type Facts,
  harmless,
  KNOWN_HOST,
  knownStart,
  lacksParent,
  Mark,
  UNKNOWN_TEXT,
} from './facts';
import { DROPPED } from './url-facts';

/** What is looked for. */
export interface Sought {
  /** The characters of a match, those that it can start with, and those of which none is left. */
  readonly touched: CharSet;
  readonly starts: CharSet;
  readonly removed: CharSet;
  /** The text of every match, if there is only one. */
  readonly old?: string;
  /** How many are replaced, if not all: NaN where that is not known. */
  readonly count?: number;
}

/** What is put in its place. */
export interface Put {
  readonly inserted: CharSet;
  /** Characters of text that the client cannot rearrange, such as a whole tag. */
  readonly own: CharSet;
  readonly leads: CharSet;
  /** Whether it can be nothing, which brings the neighbours together. */
  readonly deletes: boolean;
  readonly text?: string;
}

export function anyOf(chars: CharSet, removed = chars): Sought {
  return { touched: chars, starts: chars, removed };
}

export function literally(old: string, count?: number): Sought {
  const touched = charsOf(old);
  const removed = old.length === 1 && count === undefined ? touched & ~NON_ASCII : NO_CHARS;
  return { touched, starts: charsOf(old.charAt(0)), removed, old, count };
}

const TAG = /<\/?[a-z][^<>]*>/gi;

export function oneText(...texts: string[]): Put {
  const inserted = charsOf(texts.map((text) => text.replace(TAG, '')).join(''));
  return {
    inserted,
    own: charsOf(texts.join('')) & ~inserted,
    leads: charsOf(texts.map((text) => text.charAt(0)).join('')),
    deletes: texts.includes(''),
    text: texts.length === 1 ? texts[0] : undefined,
  };
}

/** Text of the app's that is not known. */
export const SOME_TEXT: Put = { inserted: NO_CHARS, own: ANY_CHAR, leads: ANY_CHAR, deletes: true };

/** Whether `text`, put somewhere, can be a part of `sought` that begins at `from` or later. */
function overlaps(text: string, sought: string, from = 1 - text.length): boolean {
  for (let at = from; at < sought.length; at++) {
    const [a, b] = at < 0 ? [text.slice(-at), sought] : [text, sought.slice(at)];
    if (a.startsWith(b) || b.startsWith(a)) return true;
  }
  return false;
}

function canFormStart({ deletes, leads, text }: Put, start: string): boolean {
  return deletes || (text === undefined ? (charsOf(start) & leads) !== NO_CHARS : overlaps(text, start, 0));
}

function canForm(put: Put, part: string): boolean {
  if (put.text) return overlaps(put.text, part);
  return canFormStart(put, part) || hasChar(put.inserted | put.own, part);
}

/** The prefix, edited as far as no match can reach beyond what is known of it. */
function editedPrefix(prefix: string, { old, starts, count = Infinity }: Sought, { text }: Put): string {
  let result = '';
  for (let [at, left] = [0, count]; at < prefix.length;) {
    const rest = knownStart(prefix.slice(at));
    if (left === 0) return result + prefix.slice(at);
    if (old !== undefined && rest.startsWith(old)) {
      if (text === undefined || Number.isNaN(left)) break;
      [result, at, left] = [result + text, at + old.length, left - 1];
      continue;
    }
    // Text that is not known is taken to be made of words.
    if (rest === '' ? starts & ALPHANUMERIC : old === undefined ? hasChar(starts, rest) : old.startsWith(rest)) break;
    result += prefix.charAt(at++);
  }
  return result;
}

const SCHEME_CHARS = ALPHANUMERIC | charsOf('+-.: ') | CONTROL;
const QUOTING = charsOf(`'"\\`);
const [DOT_OR_SLASH, DELIMITERS] = [charsOf('./'), charsOf('/:@?#\\')];
const PLAIN_WORD = ALPHANUMERIC | charsOf('_@%+=:,./-');
const PLACES = Mark.Contained | Mark.StaysBelow | Mark.ContainedTogether | Mark.Normalised;
const HISTORY = Mark.Text | Mark.OwnHost | Mark.Vetted | Mark.HtmlEscaped;

/** A text without its words. */
function punctuation(text: string): string {
  return text.replace(/[\w-]+/g, 'x');
}

/** The marks that no such edit can make untrue. */
function lastingMarks({ touched, starts, old }: Sought, { inserted, own, leads, deletes, text }: Put): number {
  const put = inserted | own;
  const without = (chars: CharSet, others: CharSet, marks: number): number =>
    (chars & others) === NO_CHARS ? marks : 0;
  const always =
    HISTORY |
    without(inserted, charsOf('\\\t'), Mark.FromUrl) |
    without(starts, charsOf('/'), Mark.UrlStart) |
    without(put, charsOf('\n'), deletes || !hasChar(touched, '\n') ? Mark.NewlineLast : 0) |
    without(touched, QUOTING, without(put, ~PLAIN_WORD, Mark.ShellQuoted | Mark.ShellQuotedTwice)) |
    without(
      touched,
      QUOTING,
      text === undefined ? without(put, QUOTING, Mark.Quoted) : /['"]|\\$/.test(text) ? 0 : Mark.Quoted,
    );
  if (deletes) return always;
  const collapses = text === '/' && touched === charsOf('/');
  if (old !== undefined && text !== undefined && punctuation(old) === punctuation(text))
    return always | PLACES | KNOWN_HOST | Mark.NoParentSegment | Mark.NoHost | Mark.PathFixed;
  return (
    always |
    (collapses ? PLACES | Mark.NoParentSegment : 0) |
    without(put, DOT_OR_SLASH, Mark.NoParentSegment | without(touched, DOT_OR_SLASH, PLACES)) |
    without(put, WHITESPACE | NON_ASCII, Mark.Stripped) |
    without(put, charsOf('</'), Mark.ScriptSafe) |
    without(leads, SCHEME_CHARS, Mark.NoScheme | without(touched | leads, DELIMITERS, Mark.NoHost | Mark.PathFixed)) |
    without(touched | leads, DELIMITERS | DROPPED, without(put, charsOf('/?@\\'), KNOWN_HOST))
  );
}

const SHELL_QUOTES = [`'\\''`, `'"'"'`];

/** The escapes that hold afterwards. One with a backslash works only where no backslash can undo it. */
function escapesAfter(known: Facts, { old, touched, count }: Sought, { text, inserted, own }: Put): readonly string[] {
  const spelled = charsOf(known.escapes.join(''));
  const intact = (touched & spelled) === NO_CHARS ? known.escapes : [];
  const tame = old === '\\' || !hasChar(known.chars, '\\') || intact.some((spelling) => spelling.startsWith('\\'));
  const escapes =
    old?.length === 1 &&
    count === undefined &&
    text !== undefined &&
    (text === `\\${old}`
      ? tame
      : `'"\``.includes(old) && (text === old + old || (old === "'" && SHELL_QUOTES.includes(text))));
  if (escapes) return text.length === 2 ? [...intact, text] : [text];
  return ((inserted | own) & spelled) === NO_CHARS ? intact : [];
}

/** Removing `../` can leave a new one behind; removing a run of one character, or putting in other text, cannot. */
function goneForGood({ old, count }: Sought, put: Put): string[] {
  if (old === undefined || old.length === 1 || count !== undefined) return [];
  return (put.text === '' ? new Set(old).size === 1 : !canForm(put, old)) ? [old] : [];
}

/** `kept` names further marks that the edit is known to keep. */
export function edited(sought: Sought, put: Put, kept = 0): (known: Facts) => Facts {
  const { touched, starts, removed, old } = sought;
  const [lasting, gone] = [lastingMarks(sought, put) | kept, goneForGood(sought, put)];
  return (known) => {
    const tried = known.tried | (touched === ANY_CHAR ? removed : touched);
    if (old ? !canContain(known, old) : (alphabet(known) & starts) === NO_CHARS)
      return harmless(known) ? known : { ...known, tried };
    if (harmless(known)) return facts({ marks: (known.marks & Mark.Inert) | Mark.Trusted, safeFor: known.safeFor });
    const [chars, added] = [(known.chars & ~removed) | put.inserted, (known.added & ~removed) | put.own];
    const prefix = editedPrefix(known.prefix, sought, put);
    const startStays = (known.first & starts) === NO_CHARS || (prefix !== '' && known.prefix.startsWith(prefix));
    const first = startStays ? known.first : put.deletes ? chars | added : (known.first & ~removed) | put.leads;
    const level = lacksParent(known) ? Mark.NoParentSegment : 0;
    const endStays = (charsOf(known.suffix) & touched) === NO_CHARS && !known.suffix.includes(UNKNOWN_TEXT);
    return facts({
      chars,
      added,
      first: knownStart(prefix) ? charsOf(prefix.charAt(0)) : first,
      empty: known.empty || (put.deletes && !startStays && prefix === ''),
      prefix,
      suffix: endStays && starts !== ANY_CHAR ? known.suffix : '',
      notPrefixes: known.notPrefixes.filter((start) => !canFormStart(put, start)),
      notContains: both(
        known.notContains.filter((part) => !canForm(put, part)),
        gone,
      ),
      escapes: escapesAfter(known, sought, put),
      marks: ((known.marks | level) & lasting) | Mark.Text,
      safeFor: known.safeFor,
      tried,
    });
  };
}

/** Replaces each of the `removed` characters by text made of the `added` ones. Such text starts with no letter or digit if `added` does not. */
export function escaped(removed: CharSet, added: string, marks = 0, kept = 0): (known: Facts) => Facts {
  const inserted = charsOf(added);
  const leads = hasChar(ALPHANUMERIC, added) ? inserted : charsOf(added.charAt(0)) | (inserted & charsOf('+\\'));
  const edit = edited(anyOf(removed), { inserted, own: NO_CHARS, leads, deletes: added === '' }, kept);
  return (known) => {
    const result = edit(known);
    return { ...result, marks: result.marks | marks | Mark.Text };
  };
}
