import { JinjaStatements } from './jinja-statements';
import { TagError, JinjaTokens } from './jinja-tokens';
import type { Translation } from './translation';

/** Translates Jinja 2 and 3, with the default delimiters. */
export function translateJinja(translation: Translation): void {
  const { text } = translation;
  const statements = new JinjaStatements(translation);
  const openers = /\{[{%#][-+]?/g;
  let at = 0;
  while (at < text.length && !translation.abandoned) {
    openers.lastIndex = at;
    const opener = openers.exec(text);
    addText(translation, at, opener?.index ?? text.length, opener?.[0].endsWith('-') ?? false);
    at = opener ? readTag(translation, statements, opener.index, openers.lastIndex) : text.length;
  }
}

/** A `-` on the delimiter before or after the text strips its whitespace on that side. */
function addText(translation: Translation, start: number, end: number, stripEnd: boolean): void {
  let text = translation.text.slice(start, end);
  if (/^-[}%#]\}$/.test(translation.text.slice(Math.max(0, start - 3), start))) text = text.trimStart();
  translation.addText(start, end, stripEnd ? text.trimEnd() : text);
}

/** Returns where the text resumes. */
function readTag(translation: Translation, statements: JinjaStatements, start: number, inside: number): number {
  const { text } = translation;
  if (text[start + 1] === '#') {
    const end = text.indexOf('#}', inside);
    if (end < 0) translation.problem(start, "This '{#' is not closed by '#}'.");
    return end < 0 ? inside : end + 2;
  }
  let resume = inside;
  try {
    const tokens = new JinjaTokens(text, { start, end: inside });
    const tag = { start, end: tokens.closer.end };
    resume = tag.end;
    if (text[start + 1] === '{') statements.print(tag, tokens);
    else if (tokens.eat('raw')) resume = readRaw(translation, start, tag.end);
    else statements.translate(tag, tokens);
  } catch (error) {
    if (!(error instanceof TagError)) throw error;
    translation.problem(error.offset, error.message);
  }
  return resume;
}

function readRaw(translation: Translation, tagStart: number, start: number): number {
  const closers = /\{%([-+]?)\s*endraw\s*[-+]?%\}/g;
  closers.lastIndex = start;
  const closer = closers.exec(translation.text);
  if (!closer) throw new TagError("This 'raw' block has no end tag.", tagStart);
  addText(translation, start, closer.index, closer[1] === '-');
  return closers.lastIndex;
}
