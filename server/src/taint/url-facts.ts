/** What facts say of a string as a URL. */
import { ALPHANUMERIC, charsOf, CONTROL, hasChar, LETTERS, NO_CHARS } from '../syntax/charset';
import {
  alphabet,
  canContain,
  canStartWith,
  type Facts,
  KNOWN_HOST,
  knownStart,
  Mark,
  marked,
  markedAll,
  UNKNOWN_TEXT,
} from './facts';

/** `urlsplit` drops these at the start of a URL, and the last three anywhere. */
export const BLANKS = CONTROL | charsOf(' ');
export const DROPPED = charsOf('\t\r\n');
/** What can follow the two slashes of a URL whose host is empty. */
export const NO_HOST_START = DROPPED | charsOf('/?#');
export const SCHEME_CHARS = ALPHANUMERIC | charsOf('+-.');

export type UrlPart =
  | { readonly kind: 'start' | 'slash' | 'scheme' | 'unknown-base' | 'past-host' }
  | { readonly kind: 'host'; readonly soFar: string };

/** The part of a URL in which this text ends. */
export function partAfter(text: string): UrlPart {
  const [, soFar, rest] = /^(?:[^/?#]*:)?\/\/+([^/?#]*)(.*)$/s.exec(text) ?? [];
  if (soFar !== undefined) return rest ? { kind: 'past-host' } : { kind: 'host', soFar };
  if (text === '') return { kind: 'start' };
  if (text === '/') return { kind: 'slash' };
  if (/^[a-z\ufffc]+:\/$/i.test(text)) return { kind: 'host', soFar: '' };
  if (/[/?#&=]/.test(text)) return { kind: 'past-host' };
  return { kind: text.includes(UNKNOWN_TEXT) ? 'unknown-base' : 'scheme' };
}

/** Whether `urlsplit` can find a scheme. */
export function canHaveScheme(known: Facts): boolean {
  if (marked(known, Mark.NoScheme | Mark.UrlStart) || !hasChar(alphabet(known), ':')) return false;
  return (known.first & (LETTERS | BLANKS)) !== NO_CHARS && !/^[^:]*[/?#]/.test(knownStart(known.prefix));
}

/** Whether it starts with two slashes, once `urlsplit` has dropped what it ignores. */
export function canStartWithSlashes(known: Facts): boolean {
  if (canStartWith(known, '//')) return true;
  if (!hasChar(alphabet(known), '/')) return false;
  const hides = [...'\t\r\n'].some((char) => canStartWith(known, `/${char}`));
  return hides || (known.first & alphabet(known) & BLANKS) !== NO_CHARS;
}

/** Whether `urlsplit` can find a host. */
export function canHaveHost(known: Facts): boolean {
  if (marked(known, Mark.NoHost) || !hasChar(alphabet(known), '/')) return false;
  const slashes = canContain(known, '://') || (alphabet(known) & DROPPED) !== NO_CHARS;
  return canStartWithSlashes(known) || (slashes && canHaveScheme(known));
}

/** Whether it ends with a dot and a domain that the app chose. */
export function endsInDomain({ suffix }: Facts): boolean {
  return /\.(?:\ufffc|[\w-]+\.[\w.-]+)$/.test(suffix);
}

/** Whether a browser, and a client that reads URLs like one, finds the host that `urlsplit` found and the app checked. */
export function hasKnownHost(known: Facts): boolean {
  if (!marked(known, Mark.HostChecked)) return false;
  if (!hasChar(known.chars, '\\') || marked(known, Mark.FromUrl) || markedAll(known, KNOWN_HOST)) return true;
  return marked(known, Mark.PlainHost) && !hasChar(known.chars, '@');
}
