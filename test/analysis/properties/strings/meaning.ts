/** What facts and shapes mean, stated once more on plain text and without the product's own reasoning. */
import { posix } from 'node:path';
import { ANY_CHAR, charsOf, hasAll, hasChar } from '../../../../server/src/syntax/charset';
import { type Facts, facts, Mark, oneOf, UNKNOWN_TEXT } from '../../../../server/src/taint/facts';
import { PATH_JOIN } from '../../../../server/src/taint/hole';
import { meet } from '../../../../server/src/taint/lattice';
import type { Shape } from '../../../../server/src/taint/shape';
import type { SINKS } from '../../../../server/src/taint/sink-kinds';

const ROOT = '/srv/files';
const SPACE = '[\\t-\\r\\x1c- \\x85\\xa0\\u2028]';

function isUnderRoot(path: string): boolean {
  return `${posix.normalize(path)}/`.replace(/^\/+/, '/').startsWith(`${ROOT}/`);
}

/** The scheme and the host part, as `urlsplit` reads them. */
function splitUrl(text: string): { scheme: string; netloc: string } {
  const read = text.replace(/^[\0- ]+|[\t\r\n]/g, '');
  const [, scheme = '', netloc = ''] = /^(?:([a-z][a-z\d+.-]*):)?(?:\/\/([^/?#]*))?/i.exec(read) ?? [];
  return { scheme, netloc };
}

const hostname = (text: string): string => splitUrl(text).netloc.replace(/^.*@|:[^@]*$/gs, '');

/** The marks that speak of the text alone. */
const MARKS = {
  NoParentSegment: (text) => !text.split('/').includes('..'),
  Normalised: (text) => posix.normalize(text).replace(/(.)\/$/s, '$1') === text.replace(/^\/\/(?!\/)/, '/'),
  Contained: (text) => isUnderRoot(text.startsWith('/') ? text.toLowerCase() : `${ROOT}/${text}`),
  StaysBelow: (text) => isUnderRoot(`${ROOT}/${text}`),
  NoHost: (text) => splitUrl(text).netloc === '',
  NoScheme: (text) => splitUrl(text).scheme === '',
  // It holds of a URL, and of that URL's host part on its own.
  HostChecked: (text) =>
    [text, ...(/[/?#]/.test(text) ? [] : [`//${text}`])]
      .flatMap((url) => [hostname(url), splitUrl(url).netloc])
      .some((host) => /(^|\.)api\.example[.\s]*$/i.test(host)),
  PlainHost: (text) => !hostname(text).includes('\\'),
  PlainUser: (text) => !/\\.*@/s.test(splitUrl(text).netloc),
  ShellQuoted: (text) => /^(?:[\w@%+=:,./-]|'[^']*'|"'")+$/.test(text),
  ScriptSafe: (text) => !text.includes('</'),
  Stripped: (text) => !new RegExp(`^${SPACE}|${SPACE}$`).test(text),
  NewlineLast: (text) => !text.slice(0, -1).includes('\n'),
  UrlStart: (text) => text.startsWith('/'),
} satisfies Partial<Record<keyof typeof Mark, (text: string) => boolean>>;

type MarkName = keyof typeof MARKS;
export const MARK_NAMES = Object.keys(MARKS) as MarkName[];

function pattern(known: string): string {
  return known.replace(/[^\w]/g, (char) => (char === UNKNOWN_TEXT ? '.*' : `\\u{${char.charCodeAt(0).toString(16)}}`));
}

/** Only the client can have put these there, unless the app's own text has them. No operation makes them of its own. */
const HARMFUL = '|$`<>(@';

/** Why the text is not among those that the facts describe; undefined if it is. `own` is the app's text. */
export function objection(known: Facts, text: string, own: string): string | undefined {
  if (text === '') return known.empty ? undefined : 'it cannot be empty';
  const chosen = known.literals !== undefined || (known.marks & (Mark.Trusted | Mark.Inert)) !== 0;
  // Any folder or host that the app names is one that it chose. A depth speaks of another folder than the root.
  const named: Partial<Record<MarkName, boolean>> = {
    StaysBelow: known.depth > 0,
    Contained: known.depth > 0 || own.includes(/^\/[^/]+\//.exec(`${posix.normalize(text)}/`)?.[0] ?? UNKNOWN_TEXT),
    HostChecked: own.includes(hostname(text) || UNKNOWN_TEXT),
  };
  const claims: Record<string, boolean> = {
    literals: known.literals?.includes(text) ?? true,
    chars: hasAll(known.chars | known.added, text),
    harm: [...HARMFUL].every(
      (char) => !text.includes(char) || own.includes(char) || (!chosen && hasChar(known.chars, char)),
    ),
    first: hasChar(known.first, text),
    prefix: new RegExp(`^${pattern(known.prefix)}`, 'su').test(text),
    suffix: new RegExp(`${pattern(known.suffix)}$`, 'su').test(text),
    notPrefixes: !known.notPrefixes.some((start) => text.startsWith(start)),
    notContains: !known.notContains.some((part) => text.includes(part)),
    notEquals: !known.notEquals.includes(text),
  };
  return (
    Object.keys(claims).find((name) => !claims[name]) ??
    MARK_NAMES.find((name) => known.marks & Mark[name] && !MARKS[name](text) && !named[name])
  );
}

/** Whether the shape can be this text. */
export function spells(shape: Shape, text: string, own: string): boolean {
  const from = (index: number, rest: string): boolean => {
    const part = shape[index];
    if (part === undefined) return rest === '';
    if (typeof part === 'string') return rest.startsWith(part) && from(index + 1, rest.slice(part.length));
    // A join adds no slash after nothing, or after another.
    if (part === PATH_JOIN) return from(index + 1, rest.replace(/^\//, '')) || from(index + 1, rest);
    for (let end = index === shape.length - 1 ? rest.length : 0; end <= rest.length; end++) {
      const fits = (known: Facts): boolean => !objection(known, rest.slice(0, end), own);
      if (part.possible().some(fits) && from(index + 1, rest.slice(end))) return true;
    }
    return false;
  };
  // An absolute path replaces what it is joined to.
  return from(0, text) || shape.some((part, at) => part === PATH_JOIN && text.startsWith('/') && from(at + 1, text));
}

/** For each kind of sink, the text before the value, and whether the value does harm there. */
export const HARMS: readonly [sink: keyof typeof SINKS, before: string, harms: (text: string) => boolean][] = [
  ['folder', `${ROOT}/`, (text) => !isUnderRoot(`${ROOT}/${text}`)],
  ['redirect', '', (text) => /^(?:https?:)?[/\\]{2,}other\.test(?:[/?#]|$)/i.test(text.replaceAll('\t', ''))],
  ['redirect', '/', (text) => /^[/\\]+other\.test(?:[/?#]|$)/i.test(text.replaceAll('\t', ''))],
  ['url', '', (text) => /^https?$/i.test(splitUrl(text).scheme) && hostname(text) === 'other.test'],
  ['shell', 'ls ', (text) => /^[^']*`\w+`[^']*$/.test(text.replace(/\\.|'[^']*'/gs, '.'))],
  ['html', '<p>', (text) => /<img/i.test(text)],
];

const PARTS = ['/', '.', '..', '../', '/..', '/../', './', '//', '/\\', '/\t', '://', '</', 'https:', "''", 'a'];

function startingWith(prefix = ''): Partial<Facts> {
  return { prefix, tried: charsOf(prefix) };
}

/** Each gives something that is true of the text, as a guard might have shown it. */
export const TRUTHS = {
  alphabet: (text) => ({ chars: charsOf(text) }),
  punctuation: (text) => ({ chars: charsOf(text) | (ANY_CHAR & ~charsOf('/\\.:@?#\t\r\n\'"<%')) }),
  first: (text) => ({ first: charsOf(text.charAt(0)) }),
  filled: (text) => ({ empty: text === '' }),
  initial: (text) => startingWith(/^[ -~]?/.exec(text)?.[0]),
  start: (text) => startingWith(/^[ -~]{0,3}/.exec(text)?.[0]),
  folder: (text) => startingWith(/^[ -~]*\/|/.exec(text)?.[0]),
  end: (text) => ({ suffix: /[ -~]{0,2}$/.exec(text)?.[0] }),
  starts: (text) => ({ notPrefixes: PARTS.filter((part) => !text.startsWith(part)) }),
  parts: (text) => ({ notContains: PARTS.filter((part) => !text.includes(part)) }),
  values: (text) => ({ notEquals: PARTS.filter((part) => text !== part) }),
  listed: (text) => (/^[\w ./-]*$/.test(text) ? oneOf([text, 'b']) : {}),
} satisfies Record<string, (text: string) => Partial<Facts>>;

export type Truth = keyof typeof TRUTHS | MarkName;

/** The facts that these truths give of the text. That there are none is a fault of `meet`. */
export function factsOf(text: string, truths: readonly Truth[]): Facts {
  const ofMark = (name: MarkName): Partial<Facts> => ({ marks: text !== '' && MARKS[name](text) ? Mark[name] : 0 });
  return truths.reduce((sum: Facts, truth) => {
    const met = meet(
      sum,
      facts(truth in MARKS ? ofMark(truth as MarkName) : TRUTHS[truth as keyof typeof TRUTHS](text)),
    );
    if (!met) throw new Error(`${truths.join(', ')} cannot all hold of ${JSON.stringify(text)}`);
    return met;
  }, facts({}));
}
