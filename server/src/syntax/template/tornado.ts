import type { Span } from '../ast';
import { oneLine } from './embedded';
import { call, generated, quoted, sliced, spanOf, trimmed, type Copied, type Fragment } from './fragment';
import type { Program } from './program';

const CLOSERS: Partial<Record<string, string>> = { '{{': '}}', '{%': '%}', '{#': '#}' };
const WHITESPACE_MODES = ['all', 'single', 'oneline'];
const NEEDS_OPERAND = ['extends', 'include', 'set', 'import', 'from', 'raw', 'module', 'apply', 'block', 'autoescape'];

/** Translates the language of `tornado.template`. */
export function translateTornado(program: Program): void {
  const { text } = program;
  // In a run of braces the innermost two open the tag.
  const openers = /\{(?:\{(?!\{)|[%#])/g;
  let at = 0;
  while (at < text.length && !program.abandoned) {
    openers.lastIndex = at;
    const opener = openers.exec(text);
    program.addText(at, opener?.index ?? text.length);
    at = opener ? readTag(program, opener.index, opener[0]) : text.length;
  }
}

/** Returns where the text resumes. */
function readTag(program: Program, start: number, opener: string): number {
  const { text } = program;
  const inside = start + opener.length;
  if (text[inside] === '!') {
    program.addText(start, inside + 1, opener);
    return inside + 1;
  }
  const closer = CLOSERS[opener] ?? '';
  const end = text.indexOf(closer, inside);
  const content = trimmed({ start: inside, text: text.slice(inside, Math.max(inside, end)) });
  const comment = opener === '{#' || (opener === '{%' && content.text.startsWith('comment '));
  // A half-typed tag would otherwise swallow everything up to the end of the next one.
  if (end < 0 || (!comment && /\{[{%]/.test(content.text) && !oneLine(content))) {
    program.problem(start, `This '${opener}' is not closed by '${closer}'.`);
    return inside;
  }
  const tag = { start, end: end + closer.length };
  if (comment) return tag.end;
  if (content.text === '') program.problem(start, 'This tag is empty.');
  else if (opener === '{{') output(program, tag, '__emit__', program.expression(tag, content));
  else directive(program, tag, content);
  return tag.end;
}

function output(program: Program, tag: Span, name: string, value: Fragment | undefined): void {
  if (value !== undefined) program.add(tag, call(tag, name, value));
}

function directive(program: Program, tag: Span, content: Copied): void {
  const operator = /^\w*/.exec(content.text)?.[0] ?? '';
  const operand = trimmed(sliced(content, operator.length));
  if (operand.text === '' && NEEDS_OPERAND.includes(operator)) {
    program.problem(tag.start, `'${operator}' needs something after it.`);
    if (operator === 'apply' || operator === 'block') program.open({ name: operator, tag });
  } else if (!translate(program, tag, content, operator, operand)) {
    program.problem(tag.start, `Tornado templates have no '${operator || content.text.charAt(0)}' tag.`);
  } else if (operand.text !== '' && content.text[operator.length] !== ' ') {
    program.problem(tag.start, `Tornado needs a space after '${operator}'.`);
  }
}

/** Returns whether the operator is known. */
function translate(program: Program, tag: Span, content: Copied, operator: string, operand: Copied): boolean {
  switch (operator) {
    case 'if':
    case 'for':
    case 'while':
    case 'try':
      program.open({ name: operator, tag, header: program.header(tag, operator, oneLine(content)) });
      break;
    case 'elif':
    case 'else':
    case 'except':
    case 'finally':
      program.clause(tag, operator, program.header(tag, operator, oneLine(content)));
      break;
    case 'end':
      program.close(tag);
      break;
    case 'break':
    case 'continue':
      if (program.isInside('for', 'while')) program.add(tag, operator);
      else program.problem(tag.start, `'${operator}' is outside any loop.`);
      break;
    case 'set':
      program.addStatements(tag, operand);
      break;
    case 'import':
    case 'from':
      program.addStatements(tag, content);
      break;
    case 'raw':
      output(program, tag, '__raw__', program.expression(tag, operand));
      break;
    case 'module':
      output(program, tag, '__module__', program.expression(tag, operand, 'modules.'));
      break;
    case 'include':
      output(program, tag, '__include__', fileName(operand));
      break;
    case 'extends':
      // Tornado looks for it among the file's outermost tags only.
      if (program.innermost) program.problem(tag.start, "'extends' cannot be inside a block.");
      else program.addParent(tag, fileName(operand));
      break;
    case 'block':
      program.openFunction({ name: operator, tag }, (body) => call(tag, '__block__', quoted(operand.text), body));
      break;
    case 'apply': {
      const filter = program.expression(tag, operand) ?? '...';
      program.openFunction({ name: operator, tag }, (body) => call(tag, '__apply__', filter, body));
      break;
    }
    case 'autoescape':
      program.autoescape = operand.text === 'None' ? null : operand.text;
      break;
    case 'whitespace':
      if (!WHITESPACE_MODES.includes(operand.text)) {
        program.problem(tag.start, `The whitespace mode must be one of ${WHITESPACE_MODES.join(', ')}.`);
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
