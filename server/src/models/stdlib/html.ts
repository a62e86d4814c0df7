/** Escaping for HTML and XML. */
import type { Builtin } from '../../interpreter/machine';
import { mappingEntries } from '../../interpreter/operations/operators';
import { concat } from '../../interpreter/operations/text';
import { textOf } from '../../interpreter/values/simple';
import { charsOf } from '../../syntax/charset';
import { Mark } from '../../taint/facts';
import { decoded, escaped } from '../../taint/transfers';
import { argument, canBe, required, rewrites, rewritten } from '../effects';
import { type Model, within } from '../model';

export function escapesHtml(chars: string): Builtin {
  const entities: Readonly<Record<string, string>> = {
    '&': '&amp;',
    '<': '&lt;',
    '>': '&gt;',
    '"': '&quot;',
    "'": '&#x27;',
  };
  const known = (part: string): string =>
    part.replace(/[&<>"']/g, (char) => (chars.includes(char) ? (entities[char] ?? char) : char));
  // A browser decodes an attribute before it runs it, so a quoted literal stays one.
  const transfer = escaped(charsOf(chars), '&;#ampltgquosx23479', Mark.HtmlEscaped, Mark.Quoted);
  return (call) => rewritten(call.m, required(call, 0, 's', 'value', 'data'), `html ${chars}`, transfer, known);
}

export const escapesAllHtml = escapesHtml(`&<>"'`);
export const unescapesHtml = rewrites(decoded(charsOf('&')));

function escapesByFlag(quoted: string, byDefault: boolean): Builtin {
  return (call) => {
    const quote = argument(call, 1, 'quote');
    return escapesHtml((quote ? !canBe(call.m, quote, false) : byDefault) ? quoted : '&<>')(call);
  };
}

/** Of the further entities that it is given, only quotes matter. */
const escapesXml: Builtin = (call) => {
  const given = argument(call, 1, 'entities');
  const quotes = (given?.kind === 'object' ? mappingEntries(call.m, given) : []).flatMap(({ key, value, optional }) =>
    !optional && /^['"]$/.test(textOf(key) ?? '') && /^&[#\w]+;$/.test(textOf(value) ?? '') ? [textOf(key)] : [],
  );
  return escapesHtml(`&<>${quotes.join('')}`)(call);
};

export const html: Model = {
  functions: {
    'html.escape': escapesByFlag(`&<>"'`, true),
    'cgi.escape': escapesByFlag('&<>"', false),
    'xml.sax.saxutils.escape': escapesXml,
    'xml.sax.saxutils.quoteattr': (call) => concat(call.m, ['"', escapesHtml('&<>"')(call) ?? '', '"']),
    ...within('html xml.sax.saxutils', { unescape: unescapesHtml }),
  },
};
