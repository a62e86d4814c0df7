/** What parsing and joining URLs does to facts, and what a test of a component says of the URL. */
import { ANY_CHAR, charsOf, hasChar, LETTERS, NO_CHARS } from '../syntax/charset';
import { noted } from './back-links';
import { cut, head, lacking, stripped, URL_MARKS } from './cuts';
import { anyOf, edited, oneText } from './edits';
import {
  alphabet,
  canStartWith,
  EMPTY,
  facts,
  type Facts,
  harmless,
  isOnlyEmpty,
  KNOWN_HOST,
  lacksParent,
  Mark,
  marked,
  markedAll,
  type Possible,
  UNKNOWN_TEXT,
} from './facts';
import { type Cases, chosen, piece, recased, shuffled, type Transfer } from './transfers';
import {
  BLANKS,
  canHaveHost,
  canHaveScheme,
  canStartWithSlashes,
  DROPPED,
  endsInDomain,
  partAfter,
  SCHEME_CHARS,
} from './url-facts';

const URL_GUARD = charsOf('/:');
const [SLASH, PATH_ENDS, HOST_ENDS] = [charsOf('/'), charsOf('?#'), charsOf('/?#')];
/** The start of a URL that has a host. */
const HOST_START = /^(?:[a-z\ufffc][a-z\d+.\ufffc-]*:)?\/\/[^/?#\t\r\n]/i;
const lowered = recased((text) => text.toLowerCase());
const withoutDropped = edited(anyOf(DROPPED), oneText(''), URL_MARKS);
const withoutIndent = stripped(BLANKS, true, false);

/** Any part of a URL, as `urlsplit` sees it. */
export const tidied: Transfer = (known) => ({ ...withoutDropped(known), tried: known.tried });

/** The same for its start. */
function asParsed(known: Facts): Facts {
  const [rest = known] = [known].flatMap(withoutIndent);
  return { ...tidied(rest), marks: tidied(rest).marks | (known.marks & URL_MARKS), tried: known.tried };
}

export const anyComponent: Transfer = (known) => piece(tidied(known));

export const schemeOf: Transfer = (known) => {
  if (harmless(known) || /^[a-z]+:/i.test(known.prefix))
    return { ...chosen(known), empty: known.empty || harmless(known) };
  if (!canHaveScheme(known)) return EMPTY;
  const any = lowered(lacking(shuffled(known), ~SCHEME_CHARS));
  return { ...any, first: any.first & LETTERS };
};

export const ofScheme: Transfer = (test) => {
  const scripted = harmless(test) && !test.literals?.includes('javascript');
  return facts({
    marks: isOnlyEmpty(test) ? Mark.NoScheme : 0,
    notPrefixes: scripted || test.notEquals.includes('javascript') ? ['javascript:'] : [],
    tried: test.notEquals.length > 0 ? NO_CHARS : URL_GUARD,
  });
};

/** `netloc`, or with `nameOnly` the `hostname`. */
export function hostOf(nameOnly: boolean): Transfer {
  return (known) => {
    const fixed = HOST_START.test(known.prefix) && partAfter(known.prefix).kind === 'past-host';
    if (harmless(known) || fixed) return { ...chosen(known), empty: known.empty || !fixed };
    if (!canHaveHost(known) && !marked(known, Mark.HostChecked)) return EMPTY;
    if (markedAll(known, nameOnly ? KNOWN_HOST & ~Mark.PlainUser : KNOWN_HOST))
      return { ...chosen(known), empty: false };
    const any = lacking(anyComponent(known), HOST_ENDS);
    const host = nameOnly ? lowered(any) : any;
    return { ...host, empty: !marked(known, Mark.HostChecked), marks: host.marks | (known.marks & KNOWN_HOST) };
  };
}

export function ofHost(nameOnly: boolean): Cases {
  const plain = nameOnly ? Mark.PlainHost : Mark.PlainHost | Mark.PlainUser;
  return (test) => {
    if (isOnlyEmpty(test)) return facts({ marks: Mark.NoHost, tried: URL_GUARD });
    const own = harmless(test) || marked(test, Mark.OwnHost);
    const named = test.suffix === `@${UNKNOWN_TEXT}`;
    const checked = own || named || endsInDomain(test);
    const marks =
      (checked ? Mark.HostChecked : test.marks & Mark.Vetted) |
      (own || !hasChar(test.chars, '\\') ? plain : 0) |
      (named ? Mark.PlainHost : 0) |
      (nameOnly || hasChar(test.chars, '@') ? 0 : Mark.PlainUser);
    const host = facts({ marks, tried: checked || test.tried !== NO_CHARS ? URL_GUARD : NO_CHARS });
    return test.literals?.includes('') ? [host, facts({ marks: Mark.NoHost, tried: URL_GUARD })] : host;
  };
}

export const userOf: Transfer = (known) => (canHaveHost(known) ? lacking(anyComponent(known), HOST_ENDS) : EMPTY);
export const ofUser: Transfer = (test) => (isOnlyEmpty(test) ? facts({ marks: Mark.PlainUser }) : noted(test));

/** A piece that lies in the path or ends it. */
export const inPath: Cases = (known) =>
  (alphabet(known) & (PATH_ENDS | DROPPED | charsOf(';'))) === NO_CHARS ? known : startOfPath(tidied(known));

function startOfPath(known: Facts): Possible {
  const prefix = known.prefix.replace(/[?#;].*/s, '');
  if (harmless(known) || prefix !== known.prefix) return [chosen(known)];
  const level = lacksParent(known) && (alphabet(known) & (PATH_ENDS | charsOf(';'))) === NO_CHARS;
  const empty = known.empty || (known.first & (PATH_ENDS | charsOf(';'))) !== NO_CHARS;
  return [{ ...lacking(head(known, level ? Mark.NoParentSegment : 0), PATH_ENDS), empty }];
}

/** The path is all of a local URL, or follows its host, or its scheme. */
export const pathOf: Cases = (given) => {
  if (harmless(given)) return chosen(given);
  const known = asParsed(given);
  const any = lacking(piece(known), PATH_ENDS);
  const [, fixed] = (HOST_START.test(known.prefix) && /\/\/[^/?#]+(\/[^?#;]*)?/.exec(known.prefix)) || [];
  if (fixed) return { ...any, first: SLASH, prefix: fixed, empty: known.empty };
  const hosted = marked(known, Mark.HostChecked) || HOST_START.test(known.prefix);
  const local = hosted
    ? []
    : startOfPath(known).map((start) => ({ ...start, notPrefixes: [...start.notPrefixes, '//'] }));
  const rooted = hosted || canStartWithSlashes(known) || canHaveScheme(known);
  const afterHost = hasChar(alphabet(known), '/') ? { ...any, first: SLASH, prefix: '/' } : EMPTY;
  return [...local, ...(rooted ? [hosted || !canHaveScheme(known) ? afterHost : any] : [])];
};

export const ofPath: Transfer = (test) => {
  const fixed = test.literals
    ? test.literals.every((path) => /^\/[\w-]*$|^\/[\w-]+\//.test(path))
    : /^\/[\w\ufffc-]+\//.test(test.prefix);
  return { ...noted(test), marks: (test.marks & Mark.Vetted) | (fixed ? Mark.PathFixed : 0) };
};

/** The URL, parsed and put together again. That makes `//host` of `////host`, with or without a scheme. */
export const reassembled: Cases = (given) => {
  if (harmless(given)) return chosen(given);
  const known = asParsed(given);
  if (!canHaveScheme(known) && !canStartWithSlashes(known)) return cut(known, URL_MARKS);
  const any = lowered(shuffled(known));
  const prefix = /^[a-z]+:\/\/[^/?#]/.test(known.prefix) ? known.prefix.replace(/[?#;].*/s, '') : '';
  return {
    ...any,
    added: any.added | SLASH,
    first: canHaveScheme(known) ? lowered(known).first : any.first,
    prefix,
    notPrefixes: known.notPrefixes.filter((start) => start === 'javascript:'),
    marks: any.marks | (known.marks & (KNOWN_HOST | Mark.NoScheme | Mark.UrlStart)),
  };
};

/** `urljoin(base, url)`, where `base` is a sample: the URL keeps a host or a scheme of its own, or else gets the base's. */
export function resolved(base: string): Cases {
  const [origin, scheme = ''] = /^([^/?#]*:)?\/\/[^/?#]+|^\ufffc/.exec(base) ?? [];
  return (given) => {
    if (harmless(given)) return chosen(given);
    const known = asParsed(given);
    const any = { ...shuffled(known), added: ANY_CHAR, first: ANY_CHAR, empty: base === '' };
    const [hosted, schemed] = [canHaveHost(known), canHaveScheme(known)];
    if (marked(known, Mark.HostChecked)) return { ...any, marks: any.marks | (known.marks & KNOWN_HOST) };
    if (/^([a-z\ufffc]+:)?\/\/[^/?#]/.test(known.prefix) && !known.empty)
      return { ...any, prefix: /^[a-z\ufffc]+:\/\/[^/?#]*\/?/.exec(known.prefix)?.[0] ?? `${scheme}//` };
    // The client has no colon, but gets the base's.
    const own = { ...any, chars: any.chars | URL_GUARD, prefix: schemed || !scheme ? '' : `${scheme}//` };
    const foreign = hosted ? [own] : schemed ? [{ ...any, first: LETTERS, marks: any.marks | Mark.NoHost }] : [];
    if (origin !== undefined) {
      const prefix = origin === UNKNOWN_TEXT ? `${origin}/${origin}` : `${origin}/`;
      return [...foreign, { ...any, prefix }, chosen(known)];
    }
    // Dot segments can leave any start to a path.
    const rooted = canStartWith(known, '/') || hasChar(known.chars, '.') || !/^\/[^/]+\//.test(base);
    return [...foreign, { ...any, prefix: rooted ? '' : base.replace(/[^/]*$/, ''), marks: any.marks | Mark.NoScheme }];
  };
}

/** A URL that stays on the base's host may be `///host` or `/\host`, for which a browser leaves it. */
export const beforeResolving: Cases = (test) => {
  const hostless = facts({ marks: Mark.NoHost, tried: URL_GUARD });
  const own = harmless(test) || /^[a-z]+:\/\/[^/?#]+\//.test(test.prefix) ? KNOWN_HOST : test.marks & KNOWN_HOST;
  return own & Mark.HostChecked ? [facts({ marks: own, tried: URL_GUARD }), hostless] : noted(test);
};
