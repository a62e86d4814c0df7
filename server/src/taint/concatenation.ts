/** The facts of a string that is put together from a hole and other text, and what a test of it says of the hole. */
import { ANY_CHAR, type CharSet, charsOf, hasChar, NO_CHARS } from '../syntax/charset';
import { alphabetWith } from './back-links';
import {
  admits,
  alphabet,
  both,
  canContain,
  canEndWith,
  canStartWith,
  facts,
  type Facts,
  harmless,
  isOnlyEmpty,
  KNOWN_HOST,
  knownStart,
  lacksParent,
  Mark,
  marked,
  TELLING_STARTS,
  TELLING_SUBSTRINGS,
  UNKNOWN_TEXT,
} from './facts';
import type { Hole } from './hole';
import { meet } from './lattice';
import { type Shape, type Surroundings, surroundings } from './shape';
import { type Cases, chosen, keeping, shuffled, type Transfer } from './transfers';
import { NO_HOST_START, partAfter } from './url-facts';

type Around = Pick<Surroundings, 'before' | 'after' | 'joined'>;

/** Whether `text` can lie over the hole, or a part of it that `counts`, and the text on either side. */
export function canSpell(
  before: string,
  known: Facts,
  after: string,
  text: string,
  counts: (own: string) => boolean = () => true,
): boolean {
  for (let from = 0; from < text.length; from++) {
    if (!before.endsWith(text.slice(0, from))) continue;
    for (let to = text.length; to >= from; to--) {
      const own = text.slice(from, to);
      if (!after.startsWith(text.slice(to)) || !counts(own)) continue;
      const [opens, closes] = [from > 0, to < text.length];
      if (own === '' && !opens) continue;
      if ((opens ? (closes ? admits : canStartWith) : closes ? canEndWith : canContain)(known, own)) return true;
    }
  }
  return false;
}

function canOpenWith(before: string, known: Facts, after: string, text: string): boolean {
  const start = knownStart(before);
  if (start !== before || start.length >= text.length) return start.startsWith(text) || text.startsWith(start);
  const rest = text.slice(before.length);
  const ends = (_: string, at: number): boolean =>
    admits(known, rest.slice(0, at)) && (after.includes(UNKNOWN_TEXT) || after.startsWith(rest.slice(at)));
  return text.startsWith(before) && (canStartWith(known, rest) || [...rest].some(ends));
}

function lettersOf(text: string): CharSet {
  return text.includes(UNKNOWN_TEXT) ? ANY_CHAR : charsOf(text);
}

/** The whole of `before`, the hole and `after`. Unknown text in those is taken to hold nothing that a rule asks about. */
export function within(before: string, after: string): Transfer {
  return (known) => {
    if (before === '' && after === '') return known;
    if (harmless(known)) return chosen(known);
    const holds = (text: string, start = before, end = after): boolean =>
      start.includes(text) || end.includes(text) || canSpell(start, known, end, text);
    const starts = both(
      TELLING_STARTS,
      known.notPrefixes.map((start) => before + start),
    );
    const opening = before === '' ? known.first & alphabet(known) : lettersOf(before.charAt(0));
    const ownStart = before === '' && !known.empty ? Mark.UrlStart | (/^[/?#]/.test(after) ? KNOWN_HOST : 0) : 0;
    return {
      ...shuffled(known),
      added: known.added | lettersOf(before + after),
      first: before === '' && known.empty ? opening | lettersOf(after.charAt(0)) : opening,
      empty: false,
      prefix: before + (known.empty ? '' : known.prefix),
      suffix: (known.empty ? '' : known.suffix) + after,
      notPrefixes: starts.filter((start) => !canOpenWith(before, known, after, start)),
      notContains: both(TELLING_SUBSTRINGS, known.notContains).filter((text) => !holds(text)),
      marks: keeping(known, ownStart) | (holds('/../', `/${before}`, `${after}/`) ? 0 : Mark.NoParentSegment),
    };
  };
}

/** What a test of such a whole says of the hole. */
export function ofPart({ before, after, joined }: Around): Transfer {
  const [opens, closes] = [before === '' || before.endsWith('/'), after === '' || after.startsWith('/')];
  const inHost = partAfter(before).kind !== 'past-host' && before !== '/';
  const opened = /^(?:[^/?#]*:)?\/\/$/.test(before);
  const fromStart =
    (before === '' ? Mark.NoHost | Mark.NoScheme : 0) |
    (after === '' && (before === '' || opened) ? Mark.PathFixed : 0);
  return (test) => {
    if (isOnlyEmpty(test)) return test;
    const [letters, level] = [alphabetWith(NO_CHARS, test), lacksParent(test)];
    const own = (start: string): string[] =>
      !joined && start.length > before.length && start.startsWith(before) ? [start.slice(before.length)] : [];
    return {
      ...letters,
      first:
        before === '' && !harmless(test) ? test.first : opened && marked(test, Mark.NoHost) ? NO_HOST_START : ANY_CHAR,
      prefix: after === '' && !test.empty ? (own(test.prefix)[0] ?? '') : '',
      notPrefixes: [...test.notPrefixes.flatMap(own), ...(level && opens ? ['../'] : [])],
      notContains: level ? both(test.notContains, ['/../']) : test.notContains,
      marks:
        letters.marks |
        (test.marks & (Mark.NewlineLast | fromStart | (inHost ? KNOWN_HOST : 0))) |
        (level && opens && closes ? Mark.NoParentSegment : 0),
      safeFor: test.safeFor,
    };
  };
}

const RELATIVE = facts({ notPrefixes: ['/'] });
const ABSOLUTE = facts({ prefix: '/', empty: false });

/** After a path join, an absolute path replaces what came before. */
function placed({ before, after, joined }: Around): Cases {
  if (!joined) return within(before, after);
  return (known) => {
    const [relative, absolute] = [meet(known, RELATIVE), meet(known, ABSOLUTE)];
    return [relative ? within(before, after)(relative) : [], absolute ? within('', after)(absolute) : []].flat();
  };
}

/** Of longer text, the two ends tell all that matters. */
const MAX_AROUND = 40;

function clipped(text: string): string {
  return text.length > 2 * MAX_AROUND ? text.slice(0, MAX_AROUND) + UNKNOWN_TEXT + text.slice(-MAX_AROUND) : text;
}

/** A hole for the whole string, as far as this input decides it. */
export function asWhole(hole: Hole, { before, after, joined }: Around): Hole {
  if (before === '' && after === '') return hole;
  const around = { before: clipped(before), after: clipped(after), joined };
  return hole.derive(`within ${joined} ${around.before}\0${around.after}`, placed(around), ofPart(around));
}

/** The string as one hole, once for each input in it. */
export function wholes(shape: Shape): Hole[] {
  return surroundings(shape, UNKNOWN_TEXT).map(([hole, around]) => asWhole(hole, around));
}

/** One or more such strings, with `separator` between them. */
export function repeated(separator: string): Transfer {
  const glue = charsOf(separator);
  const apart = (text: string): boolean => separator !== '' && (charsOf(text) & glue) === NO_CHARS;
  return (known) => {
    if (harmless(known)) return chosen(known);
    const single = separator.length === 1 && !known.empty && !hasChar(alphabet(known), separator);
    const first = known.first & alphabet(known);
    return {
      ...shuffled(known),
      chars: known.chars | glue,
      first: known.empty ? first | charsOf(separator.charAt(0)) : first,
      empty: known.empty,
      prefix: known.empty || marked(known, Mark.Character) ? '' : known.prefix,
      notPrefixes: known.notPrefixes.filter(apart),
      notContains: both(known.notContains.filter(apart), single ? [separator + separator] : []),
      marks:
        keeping(known, separator === '' ? Mark.ShellQuoted : 0) |
        (separator === '/' && lacksParent(known) ? Mark.NoParentSegment : 0),
    };
  };
}
