/** Fixes for XSS: escapes the untrusted values, in Python or in a template. */
import type { Analysis } from '../../analysis/api';
import type { Finding } from '../../analysis/results';
import { LineIndex } from '../../syntax/lines';
import { uniqueBy } from '../unique';
import { isHole, piecesOf, type Hole, type Piece } from './built-strings';
import { wrapping, type Rewrite } from './edits';
import { imported } from './imports';
import { builtOnTheWay, type SinkCall } from './sink-call';

const MARKUP = /<[a-z/!]/i;
/** A comment, an element whose content is code, or a tag; each may be cut off by the end of the text. */
const CONSTRUCTS = /<!--.*?(?:-->|$)|<(script|style)\b.*?(?:<\/\1\s*>|$)|<[a-z/](?:"[^"]*"?|'[^']*'?|[^>"'])*>?/gis;
const OPEN_ATTRIBUTE = /^(?:"[^"]*"|'[^']*'|[^"'])*?([\w:-]+)\s*=\s*(?:"([^"]*)|'([^']*))$/;
const CODE_ATTRIBUTE = /^(?:on.*|style|srcdoc)$/i;
const URL_ATTRIBUTE = /^(?:(?:xlink:)?href|src|(?:form)?action|data|poster|background)$/i;
const TEMPLATE_TAGS = /\{\{.*?\}\}|\{%.*?%\}|\{#.*?#\}/gs;
/** A variable, with attributes, items and the methods of a string: nothing that returns markup. */
const PLAIN_EXPRESSION =
  /^(?:[\w.]|\[[^[\]<]*\]|(?<=\.(?:get_\w*argument|get|strip|lower|upper|title|decode))\([^()<]*\))+$/;
const AUTOESCAPE_OFF = /autoescape["']?\s*\]?\s*[=:]\s*None/;

/** Escaping is enough in text and in quoted attributes, but not in scripts, handlers or at the start of a URL. */
function escapingSuffices(before: string): boolean {
  const last = [...before.matchAll(CONSTRUCTS)].at(-1);
  const open = last && last.index + last[0].length === before.length ? last[0] : undefined;
  if (open === undefined) return !/<\/?$/.test(before);
  if (open.startsWith('<!--')) return true;
  if (last?.[1]) return /<\/(?:script|style)\s*>$/i.test(open);
  const [, attribute, double, single] = OPEN_ATTRIBUTE.exec(open) ?? [];
  if (attribute === undefined) return open.endsWith('>');
  if (CODE_ATTRIBUTE.test(attribute)) return false;
  return (
    !URL_ATTRIBUTE.test(attribute) ||
    /^(?:https?:\/\/[^/]+\/|\/[^/\\]|[\w.-]*[?#]|[\w.-]+\/)/.test(double ?? single ?? '')
  );
}

export function escapeValues(sink: SinkCall): Rewrite[] {
  const { scope, built } = sink;
  if (!/\.(?:write|finish|Finish)$/.test(sink.finding.sink.callee)) return [];
  const whole: Hole = { value: sink.argument.value, by: '+' };
  const read = piecesOf(built);
  const pieces: Piece[] = read ?? [whole];
  const holes = read ? sink.untrusted(read.filter(isHole)) : [whole];
  const textBefore = (hole: Hole): string =>
    pieces
      .slice(0, pieces.indexOf(hole))
      .map((piece) => (isHole(piece) ? ' ' : piece))
      .join('');
  if (holes.length === 0 || !holes.every((hole) => sink.isRaw(hole.value) && escapingSuffices(textBefore(hole))))
    return [];
  const escape = sink.alreadyContain(holes, MARKUP)
    ? undefined
    : imported(scope, 'tornado.escape', 'xhtml_escape', 'name');
  if (!escape) return [];
  const splices = uniqueBy(holes, ({ value }) => String(value.id)).flatMap(({ value, by }) =>
    by === '+' || sink.isText(value)
      ? wrapping(scope.span(value), `${escape.spelling}(`, ')')
      : wrapping(scope.span(value), `${escape.spelling}(str(`, '))'),
  );
  return [{ title: 'Escape with xhtml_escape', splices: [...escape.splices, ...splices] }];
}

export function escapeInTemplate(analysis: Analysis, finding: Finding, text: string): Rewrite[] {
  const lines = new LineIndex(text);
  const at = lines.offset((finding.sink.argument ?? finding).range.start);
  const tag = [...text.matchAll(TEMPLATE_TAGS)].find(({ index, 0: whole }) => index <= at && at < index + whole.length);
  const [, raw, plain] = /^\{%\s*raw\s+(.*?)\s*%\}$|^\{\{\s*(.*?)\s*\}\}$/s.exec(tag?.[0] ?? '') ?? [];
  const expression = raw ?? plain;
  if (!tag || expression === undefined || !PLAIN_EXPRESSION.test(expression)) return [];
  if (!escapingSuffices(text.slice(0, tag.index).replace(TEMPLATE_TAGS, ' '))) return [];
  if (builtOnTheWay(analysis, finding, MARKUP).length > 0) return [];
  const span = { start: tag.index, end: tag.index + tag[0].length };
  if (raw !== undefined && autoescapes(analysis, finding, text)) {
    return [
      { title: 'Let the template escape it: {{ … }} for {% raw … %}', splices: [{ ...span, text: `{{ ${raw} }}` }] },
    ];
  }
  const start = span.start + tag[0].lastIndexOf(expression);
  const splices = wrapping({ start, end: start + expression.length }, 'xhtml_escape(', ')');
  return [{ title: 'Escape with xhtml_escape', splices }];
}

/** The template's own directive decides; else the application's settings, which are written near its routes. */
function autoescapes(analysis: Analysis, { flows }: Finding, template: string): boolean {
  const directive = [...template.matchAll(/\{%\s*autoescape\s+(\S+?)\s*%\}/g)].at(-1)?.[1];
  if (directive !== undefined) return directive === 'xhtml_escape' || directive === 'escape';
  const routes = flows.flatMap(({ handler }) => (handler === undefined ? [] : analysis.routesOf(handler)));
  const files = new Set([...routes, ...flows.flatMap(({ steps }) => steps)].map(({ file }) => file));
  return ![...files].some((file) => AUTOESCAPE_OFF.test(analysis.text(file) ?? ''));
}
