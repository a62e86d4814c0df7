import type { Span } from '../ast';
import { oneLine } from './embedded-python';
import { call, generated, quoted, sliced, spanOf, trimmed, type Copied, type Fragment } from './fragment';
import type { Translation } from './translation';

const CLOSERS: Partial<Record<string, string>> = { '{{': '}}', '{%': '%}', '{#': '#}' };
const WHITESPACE_MODES = ['all', 'single', 'oneline'];
const NEEDS_OPERAND = ['extends', 'include', 'set', 'import', 'from', 'raw', 'module', 'apply', 'block', 'autoescape'];

/** Translates the language of `tornado.template`. */
export function translateTornado(translation: Translation): void {
  const { text } = translation;
  // In a run of braces the innermost two open the tag.
  const openers = /\{(?:\{(?!\{)|[%#])/g;
  let at = 0;
  while (at < text.length && !translation.abandoned) {
    openers.lastIndex = at;
    const opener = openers.exec(text);
    translation.addText(at, opener?.index ?? text.length);
    at = opener ? readTag(translation, opener.index, opener[0]) : text.length;
  }
}

/** Returns where the text resumes. */
function readTag(translation: Translation, start: number, opener: string): number {
  const { text } = translation;
  const inside = start + opener.length;
  if (text[inside] === '!') {
    translation.addText(start, inside + 1, opener);
    return inside + 1;
  }
  const closer = CLOSERS[opener] ?? '';
  const end = text.indexOf(closer, inside);
  const content = trimmed({ start: inside, text: text.slice(inside, Math.max(inside, end)) });
  const comment = opener === '{#' || (opener === '{%' && content.text.startsWith('comment '));
  // A half-typed tag would otherwise swallow everything up to the end of the next one.
  if (end < 0 || (!comment && /\{[{%]/.test(content.text) && !oneLine(content))) {
    translation.problem(start, `This '${opener}' is not closed by '${closer}'.`);
    return inside;
  }
  const tag = { start, end: end + closer.length };
  if (comment) return tag.end;
  if (content.text === '') translation.problem(start, 'This tag is empty.');
  else if (opener === '{{') output(translation, tag, '__emit__', translation.expression(tag, content));
  else directive(translation, tag, content);
  return tag.end;
}

function output(translation: Translation, tag: Span, name: string, value: Fragment | undefined): void {
  if (value !== undefined) translation.add(tag, call(tag, name, value));
}

function directive(translation: Translation, tag: Span, content: Copied): void {
  const operator = /^\w*/.exec(content.text)?.[0] ?? '';
  const operand = trimmed(sliced(content, operator.length));
  if (operand.text === '' && NEEDS_OPERAND.includes(operator)) {
    translation.problem(tag.start, `'${operator}' needs something after it.`);
    if (operator === 'apply' || operator === 'block') translation.open({ name: operator, tag });
  } else if (!translate(translation, tag, content, operator, operand)) {
    translation.problem(tag.start, `Tornado templates have no '${operator || content.text.charAt(0)}' tag.`);
  } else if (operand.text !== '' && content.text[operator.length] !== ' ') {
    translation.problem(tag.start, `Tornado needs a space after '${operator}'.`);
  }
}

/** Returns whether the operator is known. */
function translate(translation: Translation, tag: Span, content: Copied, operator: string, operand: Copied): boolean {
  switch (operator) {
    case 'if':
    case 'for':
    case 'while':
    case 'try':
      translation.open({ name: operator, tag, header: translation.header(tag, operator, oneLine(content)) });
      break;
    case 'elif':
    case 'else':
    case 'except':
    case 'finally':
      translation.clause(tag, operator, translation.header(tag, operator, oneLine(content)));
      break;
    case 'end':
      translation.close(tag);
      break;
    case 'break':
    case 'continue':
      if (translation.isInside('for', 'while')) translation.add(tag, operator);
      else translation.problem(tag.start, `'${operator}' is outside any loop.`);
      break;
    case 'set':
      translation.addStatements(tag, operand);
      break;
    case 'import':
    case 'from':
      translation.addStatements(tag, content);
      break;
    case 'raw':
      output(translation, tag, '__raw__', translation.expression(tag, operand));
      break;
    case 'module':
      output(translation, tag, '__module__', translation.expression(tag, operand, 'modules.'));
      break;
    case 'include':
      output(translation, tag, '__include__', fileName(operand));
      break;
    case 'extends':
      // Tornado looks for it among the file's outermost tags only.
      if (translation.innermost) translation.problem(tag.start, "'extends' cannot be inside a block.");
      else translation.addParent(tag, fileName(operand));
      break;
    case 'block':
      translation.openFunction({ name: operator, tag }, (body) => call(tag, '__block__', quoted(operand.text), body));
      break;
    case 'apply': {
      const filter = translation.expression(tag, operand) ?? '...';
      translation.openFunction({ name: operator, tag }, (body) => call(tag, '__apply__', filter, body));
      break;
    }
    case 'autoescape':
      translation.autoescape = operand.text === 'None' ? null : operand.text;
      break;
    case 'whitespace':
      if (!WHITESPACE_MODES.includes(operand.text)) {
        translation.problem(tag.start, `The whitespace mode must be one of ${WHITESPACE_MODES.join(', ')}.`);
      }
      break;
    default:
      return operator === 'comment';
  }
  return true;
}

/** The operand is the name itself, quoted or not: never an expression. */
function fileName(operand: Copied): Fragment {
  const { text } = operand;
  let [start, end] = [0, text.length];
  for (const quote of `"'`) {
    while (start < end && text[start] === quote) start++;
    while (start < end && text[end - 1] === quote) end--;
  }
  return generated(spanOf(operand), quoted(text.slice(start, end)));
}
