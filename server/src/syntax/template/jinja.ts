import { JinjaStatements } from './jinja-statements';
import { TagError, Tokens } from './jinja-tokens';
import type { Program } from './program';

/** Translates Jinja 2 and 3, with the default delimiters. */
export function translateJinja(program: Program): void {
  const { text } = program;
  const statements = new JinjaStatements(program);
  const openers = /\{[{%#][-+]?/g;
  let at = 0;
  while (at < text.length && !program.abandoned) {
    openers.lastIndex = at;
    const opener = openers.exec(text);
    addText(program, at, opener?.index ?? text.length, opener?.[0].endsWith('-') ?? false);
    at = opener ? readTag(program, statements, opener.index, openers.lastIndex) : text.length;
  }
}

/** A `-` on the delimiter before or after the text strips its whitespace on that side. */
function addText(program: Program, start: number, end: number, stripEnd: boolean): void {
  let text = program.text.slice(start, end);
  if (/^-[}%#]\}$/.test(program.text.slice(Math.max(0, start - 3), start))) text = text.trimStart();
  program.addText(start, end, stripEnd ? text.trimEnd() : text);
}

/** Returns where the text resumes. */
function readTag(program: Program, statements: JinjaStatements, start: number, inside: number): number {
  const { text } = program;
  if (text[start + 1] === '#') {
    const end = text.indexOf('#}', inside);
    if (end < 0) program.problem(start, "This '{#' is not closed by '#}'.");
    return end < 0 ? inside : end + 2;
  }
  let resume = inside;
  try {
    const tokens = new Tokens(text, { start, end: inside });
    const tag = { start, end: tokens.closer.end };
    resume = tag.end;
    if (text[start + 1] === '{') statements.print(tag, tokens);
    else if (tokens.eat('raw')) resume = readRaw(program, start, tag.end);
    else statements.translate(tag, tokens);
  } catch (error) {
    if (!(error instanceof TagError)) throw error;
    program.problem(error.offset, error.message);
  }
  return resume;
}

function readRaw(program: Program, tagStart: number, start: number): number {
  const closers = /\{%([-+]?)\s*endraw\s*[-+]?%\}/g;
  closers.lastIndex = start;
  const closer = closers.exec(program.text);
  if (!closer) throw new TagError("This 'raw' block has no end tag.", tagStart);
  addText(program, start, closer.index, closer[1] === '-');
  return closers.lastIndex;
}
