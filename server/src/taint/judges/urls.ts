/** Judges whether a hole can choose the host of a request or a redirect. */
import { ALPHANUMERIC, charsOf, hasChar, LETTERS, NO_CHARS } from '../../syntax/charset';
import { after as afterStart } from '../cuts';
import { canStartWith, type Facts, Mark, marked, markedAll, UNKNOWN_TEXT } from '../facts';
import type { Position } from '../shape';
import { canHaveScheme, canStartWithSlashes, endsInDomain, hasKnownHost, NO_HOST_START, partAfter } from '../url-facts';
import { byCharacters, despiteGuard, type Judge, verdict, type Verdict } from './verdict';

const GUARDED = '/:\\.';
const UNKNOWN_BASE = 'It depends on a prefix that is not known here.';

/** Moves a prefix that a guard established into the text before the hole. */
function afterPrefix(position: Position): Position {
  const { facts, before } = position;
  if (facts.prefix.length <= 1) return position;
  const { first, notPrefixes } = afterStart(facts, facts.prefix.length);
  return { ...position, facts: { ...facts, prefix: '', first, notPrefixes }, before: before + facts.prefix };
}

/** `ends` has the characters that end a host. */
function inHost(facts: Facts, soFar: string, after: string, ends: string): Verdict | undefined {
  if ((facts.first & ~charsOf(soFar === '' ? '?#' : ends)) === NO_CHARS) return undefined;
  const domainFollows = /^[\w-]*\.[\w\ufffc]/.test(after) || endsInDomain(facts);
  if (domainFollows || after.includes('@')) return byCharacters(facts, ends, GUARDED);
  if (soFar === '' || /[.@]$/.test(soFar)) {
    return (facts.chars & ALPHANUMERIC) === NO_CHARS ? undefined : verdict(facts, 'any host', GUARDED);
  }
  if (hasChar(facts.chars, '@')) return verdict(facts, '`@evil.example` after the host', GUARDED);
  if (soFar.includes(':')) return undefined;
  if (hasChar(facts.chars, '.')) return verdict(facts, '`.evil.example` after the host', GUARDED);
  const longer = /^[\w.-]+\.[a-z]+$/i.test(soFar) && (facts.first & facts.chars & LETTERS) !== NO_CHARS;
  return longer ? verdict(facts, 'a longer name for the host', GUARDED) : undefined;
}

/** For a URL whose host was checked as `urlsplit` reads it. */
function pastBackslash({ facts, before }: Position): Verdict | undefined {
  const placed = /^(?:[^/?#]*\/\/)?$/.test(before) || (!hasChar(facts.chars, '/') && partAfter(before).kind === 'host');
  if (hasKnownHost(facts) || !placed) return undefined;
  const trick = marked(facts, Mark.PlainHost) ? '\\@' : '\\.';
  return despiteGuard(facts, `\`https://evil.example${trick}\` before the allowed host`);
}

function requested(position: Position, ends: string): Verdict | undefined {
  const { facts, before, after } = afterPrefix(position);
  const part = partAfter(before);
  switch (part.kind) {
    case 'start':
    case 'scheme':
      if (before.endsWith(':') && canStartWithSlashes(facts)) return verdict(facts, 'any host', GUARDED);
      if (marked(facts, Mark.NoHost) || !hasChar(facts.chars, ':')) return undefined;
      if (part.kind === 'start' && !canHaveScheme({ ...facts, marks: facts.marks & ~Mark.UrlStart })) return undefined;
      if (facts.prefix !== UNKNOWN_TEXT) return verdict(facts, 'any host', GUARDED);
      return despiteGuard(facts, '`@evil.example` after a prefix with no closing slash');
    case 'host':
      return part.soFar === '' && facts.first === charsOf('/') ? undefined : inHost(facts, part.soFar, after, ends);
    case 'unknown-base': {
      const found = marked(facts, Mark.UrlStart) ? undefined : inHost(facts, before, after, ends);
      return found && { ...found, doubt: UNKNOWN_BASE };
    }
    case 'slash':
    case 'past-host':
      return undefined;
  }
}

/** For a client that reads URLs as `urlsplit` does. */
export const request: Judge = (position) =>
  marked(position.facts, Mark.HostChecked) ? undefined : requested(position, '/?#');

/** For one that ends the host at a backslash too. */
export const browserLikeRequest: Judge = (position) =>
  marked(position.facts, Mark.HostChecked) ? pastBackslash(position) : requested(position, '/?#\\');

/** A browser leaves the site for two leading slashes of either kind. It drops tabs, and spaces at the start. */
const LEAVING = ['//', '///', '/\\', '\\\\', '\\/', '/\t/', '/\t//', '/\t\t/', '/\t\\', '\\\t\\'];
const INDENTED = [' ', '\t'].flatMap((blank) => ['//', '///', '\\\\', '/\t/'].map((start) => blank + start));

/** `lead` is the slash that is already there, if any. */
function schemeRelative(facts: Facts, lead: '' | '/'): Verdict | undefined {
  if ((facts.chars & ALPHANUMERIC) === NO_CHARS) return undefined;
  const leaves = (start: string): boolean => {
    const own = start.slice(lead.length);
    if (!start.startsWith(lead) || (marked(facts, Mark.FromUrl) && /[^/]/.test(own))) return false;
    return !(marked(facts, Mark.NoHost) && own.replace(/\s/g, '') === '//') && canStartWith(facts, own);
  };
  const found = LEAVING.find(leaves) ?? INDENTED.find(leaves);
  return found ? verdict(facts, `\`${found.replaceAll('\t', '<tab>')}evil.example\``, GUARDED) : undefined;
}

const SCHEMES = ['https:', 'http:', 'HTTPS:', 'h\tttps:', ' https:', '\thttps:'];

function withScheme(facts: Facts): Verdict | undefined {
  if (marked(facts, Mark.NoScheme | Mark.UrlStart) || facts.prefix === UNKNOWN_TEXT) return undefined;
  if (!hasChar(facts.chars, ':') || !SCHEMES.some((scheme) => canStartWith(facts, scheme))) return undefined;
  const slashes = canStartWith(facts, 'https://') && !marked(facts, Mark.NoHost) ? '//' : '';
  return verdict(facts, `\`https:${slashes}evil.example\``, GUARDED);
}

export const redirect: Judge = (position) => {
  if (marked(position.facts, Mark.OwnHost)) return undefined;
  if (marked(position.facts, Mark.HostChecked)) return pastBackslash(position);
  if (markedAll(position.facts, Mark.NoHost | Mark.NoScheme | Mark.PathFixed)) return undefined;
  const { facts, before, after, joined } = afterPrefix(position);
  const part = partAfter(before);
  if (joined && canStartWith(position.facts, '/')) return redirect({ ...position, before: '', joined: false });
  switch (part.kind) {
    case 'start':
      return schemeRelative(facts, '') ?? withScheme(facts);
    case 'slash':
      return schemeRelative(facts, '/');
    case 'scheme':
      return /^(h|ht|htt|https?:?|[\\\s]+)$/i.test(before) ? byCharacters(facts, ':.', GUARDED) : undefined;
    case 'host':
      if (marked(facts, Mark.PathFixed) && (facts.first & ~NO_HOST_START) === NO_CHARS) return undefined;
      return marked(facts, Mark.UrlStart) && part.soFar ? undefined : inHost(facts, part.soFar, after, '/?#\\');
    case 'unknown-base': {
      const found = marked(facts, Mark.UrlStart) ? undefined : schemeRelative(facts, '/');
      return found && { ...found, doubt: UNKNOWN_BASE };
    }
    case 'past-host':
      return undefined;
  }
};
