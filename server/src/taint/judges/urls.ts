/** Judges whether a hole can choose the host of a request or a redirect. */
import { ALPHANUMERIC, ANY_CHAR, charsOf, hasChar, NO_CHARS } from '../../syntax/charset';
import { canStartWith, type Facts, Mark, marked, UNKNOWN_TEXT } from '../facts';
import type { Position } from '../shape';
import { byCharacters, despiteGuard, type Judge, verdict, type Verdict } from './verdict';

const GUARDED = '/:\\.';
const UNKNOWN_BASE = 'It depends on a prefix that is not known here.';

type UrlPart =
  | { readonly kind: 'start' | 'slash' | 'scheme' | 'unknown-base' | 'past-host' }
  | { readonly kind: 'host'; readonly soFar: string };

/** The part of a URL in which this text ends. */
function partAfter(text: string): UrlPart {
  const [, soFar, rest] = /^(?:[^/?#]*:)?\/\/([^/?#]*)(.*)$/s.exec(text) ?? [];
  if (soFar !== undefined) return rest ? { kind: 'past-host' } : { kind: 'host', soFar };
  if (text === '') return { kind: 'start' };
  if (text === '/') return { kind: 'slash' };
  if (/[/?#&=]/.test(text)) return { kind: 'past-host' };
  return { kind: text.includes(UNKNOWN_TEXT) ? 'unknown-base' : 'scheme' };
}

/** Moves a prefix that a guard established into the text before the hole. */
function afterPrefix(position: Position): Position {
  const { facts, before } = position;
  if (facts.prefix.length <= 1) return position;
  const rest = { ...facts, prefix: '', notPrefixes: [], first: ANY_CHAR & facts.chars };
  return { ...position, facts: rest, before: before + facts.prefix };
}

function inHost(facts: Facts, soFar: string, after: string): Verdict | undefined {
  if ((facts.first & ~charsOf('/?#')) === NO_CHARS) return undefined;
  const domainFollows = /^[\w-]*\.[\w\ufffc]/.test(after) || marked(facts, Mark.DomainSuffix);
  if (domainFollows || after.includes('@')) return byCharacters(facts, '/?#', GUARDED);
  if (soFar === '' || /[.@]$/.test(soFar)) {
    return (facts.chars & ALPHANUMERIC) === NO_CHARS ? undefined : verdict(facts, 'any host', GUARDED);
  }
  if (hasChar(facts.chars, '@')) return verdict(facts, '`@evil.example` after the host', GUARDED);
  const extendsName = !soFar.includes(':') && hasChar(facts.chars, '.');
  return extendsName ? verdict(facts, '`.evil.example` after the host', GUARDED) : undefined;
}

export const request: Judge = (position) => {
  if (marked(position.facts, Mark.HostChecked)) return undefined;
  const { facts, before, after } = afterPrefix(position);
  const part = partAfter(before);
  switch (part.kind) {
    case 'start':
    case 'scheme': {
      if (marked(facts, Mark.Reference) && canStartWith(facts, '//'))
        return verdict(facts, '`//evil.example`', GUARDED);
      if (marked(facts, Mark.NoHost) || !hasChar(facts.chars, ':')) return undefined;
      if (part.kind === 'start' && (facts.first & ALPHANUMERIC) === NO_CHARS) return undefined;
      if (facts.prefix !== UNKNOWN_TEXT) return verdict(facts, 'any host', GUARDED);
      return despiteGuard(facts, '`@evil.example` after a prefix with no closing slash');
    }
    case 'host':
      return inHost(facts, part.soFar, after);
    case 'unknown-base': {
      const found = marked(facts, Mark.UrlStart) ? undefined : inHost(facts, before, after);
      return found && { ...found, doubt: UNKNOWN_BASE };
    }
    case 'slash':
    case 'past-host':
      return undefined;
  }
};

/** A browser leaves the site for two leading slashes of either kind. `lead` is the one already there, if any. */
function schemeRelative(facts: Facts, lead: '' | '/'): Verdict | undefined {
  const starts = [marked(facts, Mark.NoHost) ? '///' : '//'];
  if (!marked(facts, Mark.FromUrl)) starts.push('/\\', '\\\\');
  const found = starts.find((start) => start.startsWith(lead) && canStartWith(facts, start.slice(lead.length)));
  return found ? verdict(facts, `\`${found}evil.example\``, GUARDED) : undefined;
}

function withScheme(facts: Facts): Verdict | undefined {
  if (marked(facts, Mark.NoScheme | Mark.UrlStart) || facts.prefix === UNKNOWN_TEXT) return undefined;
  if (!canStartWith(facts, 'https:') && !canStartWith(facts, 'HTTPS:')) return undefined;
  const slashes = canStartWith(facts, 'https://') && !marked(facts, Mark.NoHost) ? '//' : '';
  return verdict(facts, `\`https:${slashes}evil.example\``, GUARDED);
}

export const redirect: Judge = (position) => {
  if (marked(position.facts, Mark.HostChecked | Mark.OwnHost)) return undefined;
  const { facts, before, after, joined } = afterPrefix(position);
  const part = partAfter(before);
  if (joined && canStartWith(facts, '/')) return schemeRelative(facts, '');
  switch (part.kind) {
    case 'start':
      return schemeRelative(facts, '') ?? withScheme(facts);
    case 'slash':
      return schemeRelative(facts, '/');
    case 'scheme':
      return /^(h|ht|htt|https?:?)$/i.test(before) ? byCharacters(facts, ':.', GUARDED) : undefined;
    case 'host':
      return marked(facts, Mark.UrlStart) ? undefined : inHost(facts, part.soFar, after);
    case 'unknown-base': {
      const found = marked(facts, Mark.UrlStart) ? undefined : schemeRelative(facts, '/');
      return found && { ...found, doubt: UNKNOWN_BASE };
    }
    case 'past-host':
      return undefined;
  }
};
