/** Judges a hole by its place in a page: text, a tag, an attribute or a script. */
import { hasChar, LETTERS, NO_CHARS } from '../../syntax/charset';
import { canContain, canStartWith, type Facts, harmless, Mark, marked } from '../facts';
import type { Position } from '../shape';
import { byCharacters, type Judge, openQuote, unescaped, type Verdict } from './verdict';

const GUARDED = `<>"'`;
/** Attributes whose URL can run code, on any tag or on one. */
const URL_ATTRIBUTES = new Set(['href', 'action', 'formaction', 'iframe src', 'frame src', 'embed src', 'object data']);

type Context =
  | { readonly kind: 'text' | 'tag' }
  | { readonly kind: 'script'; readonly soFar: string }
  | {
      readonly kind: 'attribute';
      readonly tag: string;
      readonly name: string;
      readonly quote: string;
      readonly soFar: string;
    };

/** Where in a page this text ends. */
function contextAfter(html: string): Context {
  const tagStart = /<(?:!--|([a-z][\w-]*))/gi;
  const inTag = />|([\w:-]+)\s*=\s*(["'])/g;
  for (let tag = tagStart.exec(html); tag; tag = tagStart.exec(html)) {
    let at = tagStart.lastIndex;
    if (tag[1] === undefined) {
      at = html.indexOf('-->', at);
      if (at < 0) break;
    } else {
      for (;;) {
        inTag.lastIndex = at;
        const token = inTag.exec(html);
        if (!token) return { kind: 'tag' };
        at = inTag.lastIndex;
        const [, name, quote] = token;
        if (!name || !quote) break;
        const end = html.indexOf(quote, at);
        if (end < 0)
          return {
            kind: 'attribute',
            tag: tag[1].toLowerCase(),
            name: name.toLowerCase(),
            quote,
            soFar: html.slice(at),
          };
        at = end + 1;
      }
      if (tag[1].toLowerCase() === 'script') {
        const length = html.slice(at).search(/<\/script/i);
        if (length < 0) return { kind: 'script', soFar: html.slice(at) };
        at += length;
      }
    }
    tagStart.lastIndex = at;
  }
  return { kind: 'text' };
}

const MAX_OPEN_TAG = 200;

/** A string of a script ends with its line. */
function quoteInScript(soFar: string): string | undefined {
  return openQuote(soFar.slice(soFar.lastIndexOf('\n') + 1), `'"`, true);
}

/** A short text that leaves a page in the same state as this one: empty unless a tag or a script is still open. */
export function openMarkup(html: string): string {
  const context = contextAfter(html);
  switch (context.kind) {
    case 'text':
      return '';
    case 'tag':
      return html.slice(html.lastIndexOf('<')).slice(0, MAX_OPEN_TAG);
    case 'script':
      return `<script>${quoteInScript(context.soFar) ?? ''}`;
    case 'attribute':
      return `<${context.tag} ${context.name}=${context.quote}${context.soFar && 'x'}`;
  }
}

function despiteEscaping(bypass: string): Verdict {
  return { bypass, weak: true };
}

function inScript(facts: Facts, soFar: string): Verdict | undefined {
  const closes =
    marked(facts, Mark.ScriptSafe) || (!canContain(facts, '</') && hasChar(facts.chars, '/'))
      ? undefined
      : byCharacters(facts, '<', GUARDED);
  if (closes) return closes;
  const quote = quoteInScript(soFar);
  if (quote) return byCharacters(facts, unescaped(facts, quote), GUARDED);
  if (marked(facts, Mark.Quoted) || !hasChar(facts.chars, '(')) return undefined;
  return despiteEscaping('code such as `alert(1)`, as the value stands unquoted in a script,');
}

/** HTML escaping leaves a backslash. At the end of an earlier string on the line it takes the closing quote. */
function afterBackslash({ facts, before, earlier }: Position, soFar: string): Verdict | undefined {
  const lineStart = before.length - soFar.length + soFar.lastIndexOf('\n') + 1;
  const frees = ({ hole, end }: Position['earlier'][number]): boolean =>
    end >= lineStart &&
    hole.possible().some((known) => hasChar(known.chars, '\\') && !marked(known, Mark.Quoted) && !harmless(known)) &&
    quoteInScript(`${before.slice(lineStart, end)}\\${before.slice(end)}`) === undefined;
  return hasChar(facts.chars, '(') && quoteInScript(soFar) && earlier.some(frees)
    ? despiteEscaping('code, once a backslash in an earlier value on the line has escaped its quote,')
    : undefined;
}

function inAttribute(facts: Facts, { tag, name, soFar }: Extract<Context, { kind: 'attribute' }>): Verdict | undefined {
  if (name.startsWith('on') && hasChar(facts.chars, '(') && !marked(facts, Mark.Quoted)) {
    return despiteEscaping(`code, as the browser decodes \`${name}\` before it runs it,`);
  }
  const vetted =
    marked(facts, Mark.UrlStart | Mark.NoScheme | Mark.HostChecked | Mark.OwnHost) || /[/:?#\ufffc]/.test(facts.prefix);
  if (soFar !== '' || vetted) return undefined;
  if (tag === 'script' && name === 'src' && canStartWith(facts, '//')) return despiteEscaping('the URL of any script');
  const link = URL_ATTRIBUTES.has(name) || URL_ATTRIBUTES.has(`${tag} ${name}`);
  return link && canStartWith(facts, 'javascript:') ? despiteEscaping('a `javascript:` URL') : undefined;
}

/** After the app's own `<`, a letter starts a tag. */
function asTag(facts: Facts): Verdict | undefined {
  const opens = (facts.first & facts.chars & LETTERS) !== NO_CHARS && hasChar(facts.chars, '=');
  return opens && byCharacters(facts, ' /')
    ? despiteEscaping('a tag with attributes, as the value follows a `<`,')
    : undefined;
}

export const html: Judge = (position) => {
  const { facts, before } = position;
  if (marked(facts, Mark.OwnHost)) return undefined;
  const context = contextAfter(before);
  switch (context.kind) {
    case 'text':
      return byCharacters(facts, '<', GUARDED) ?? (before.endsWith('<') ? asTag(facts) : undefined);
    case 'tag':
      return marked(facts, Mark.FromUrl) ? byCharacters(facts, '>', GUARDED) : byCharacters(facts, '> ', GUARDED);
    case 'script':
      return inScript(facts, context.soFar) ?? afterBackslash(position, context.soFar);
    case 'attribute':
      return byCharacters(facts, context.quote, GUARDED) ?? inAttribute(facts, context);
  }
};
