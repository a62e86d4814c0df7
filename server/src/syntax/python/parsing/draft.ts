/**
 * Tree-sitter never sees a file, only drafts: each line spelt as a statement that stands alone at the left margin. An
 * error then cannot spread beyond its line, a body is parsed without the rest of its file, and the grammar's mistakes
 * about indentation have nothing to act on. A draft keeps the length of the line's own text, so offsets carry over;
 * names and literals are read from the file, never from the draft.
 */
import type { Line, LineKind } from '../scanning/outline';
import { endOfLine, isWordCharacter } from '../scanning/characters';
import { type Field, UNCLOSED, quoteLength, skipString } from '../scanning/string-ends';

export interface Draft {
  readonly text: string;
  /** Added to an offset in `text`, gives the offset in the file. */
  readonly shift: number;
}

const FRAMES: Partial<Record<LineKind, readonly [string, string]>> = {
  simple: ['', ''],
  def: ['def ', ':0'],
  class: ['class ', ':0'],
  for: ['for ', ':0'],
  case: ['match _:\n case ', ':0'],
};
/** Takes an expression list, and with it `x as y`, which the grammar counts as an expression. */
const EXPRESSION_FRAME = ['return ', ''] as const;

/** The grammar reads `type(x).y = 1` as a type alias, and can take a name `match` for the keyword. */
const SOFT_KEYWORD_AS_NAME = /^(?:type(?![ \t]+[\w\u0080-\uffff]+[ \t]*[=[])|match)\b/;
/** Backticks and `f"{x:=10}"` give a wrong tree, not an error. */
const MISREAD = /`|:=/;

export function needsParsing(line: Line): boolean {
  return !line.broken && line.kind !== 'inert' && line.end > line.head;
}

/** A `cautious` draft also avoids all valid Python that the grammar rejects; it takes longer to make. */
export function draftLine(text: string, line: Line, cautious: boolean): Draft {
  const [before, after] = FRAMES[line.kind] ?? EXPRESSION_FRAME;
  let own = text.slice(line.head, line.end);
  if (cautious || MISREAD.test(own)) own = respell(own);
  if (cautious) own = avoidGaps(own, line.kind);
  if (line.kind === 'simple' && SOFT_KEYWORD_AS_NAME.test(own)) own = '_' + own.slice(1);
  return { text: before + own + after, shift: line.head - before.length };
}

/** Blanks comments, line breaks and the text of strings, and turns backticks into parentheses. */
function respell(code: string): string {
  let result = '';
  let afterOperand = false;
  let backticks = 0;
  for (let at = 0; at < code.length; at = result.length) {
    const character = code.charAt(at);
    if (character === '#') {
      result += ' '.repeat(endOfLine(code, at) - at);
    } else if (character === '"' || character === "'") {
      result += respellString(code, at);
      afterOperand = true;
    } else if (character === '`') {
      afterOperand &&= backticks > 0;
      backticks += afterOperand ? -1 : 1;
      result += afterOperand ? ')' : '(';
    } else if (' \t\f\r\n'.includes(character) || (character === '\\' && /[\r\n]/.test(code.charAt(at + 1)))) {
      result += ' ';
    } else {
      result += character;
      afterOperand = isWordCharacter(code.charCodeAt(at)) || ')]}.'.includes(character);
    }
  }
  return result;
}

function respellString(code: string, quote: number): string {
  const fields: Field[] = [];
  const end = skipString(code, quote, fields);
  if (end === UNCLOSED) return code.slice(quote);
  const marks = code.slice(quote, quote + quoteLength(code, quote));
  let result = marks;
  for (const { open, valueEnd, close } of fields) {
    result = result.padEnd(open - quote) + '{' + respell(code.slice(open + 1, valueEnd));
    result = result.padEnd(close - quote) + '}';
  }
  return result.padEnd(end - quote - marks.length) + marks;
}

/** Works on respelt code, in which strings and comments hold nothing. */
function avoidGaps(code: string, kind: LineKind): string {
  const generic = (kind === 'def' || kind === 'class' ? /^[^\s([]+ *\[/ : /^type +[^\s([]+ *\[/).exec(code);
  if (generic) code = blankBrackets(code, generic[0].length - 1);
  if (kind === 'case') return code;
  return (
    code
      // Names in Python 2.
      .replace(
        /\b(?:async(?! +for\b)|await(?= *(?:[=.,):]|$))|nonlocal(?= *(?:[=.,():]|$)))\b/g,
        (word) => '_' + word.slice(1),
      )
      .replace(
        /\b(?<=\. {0,9})(?:await|True|False|None)\b|^(?:True|False)(?= *[=,])|^print(?= *[=.,])/g,
        (word) => '_' + word.slice(1),
      )
      // An annotation that starts `name[` is read by a narrower grammar of types, unless the name looks like a number.
      .replace(/\b(?<=(?::|->) {0,200})[A-Za-z_]\w*(?= *\[)/g, (name) => '1'.repeat(name.length))
      // Outside brackets the grammar lets `*` unpack only a name. Lowering sees the star in the file.
      .replace(/\*(?<=(?:^|[,=[]|\b(?:in|return|yield)) {0,200}\*)(?= *[[({"'\d])/g, '+')
  );
}

function blankBrackets(code: string, open: number): string {
  let depth = 0;
  for (let at = open; at < code.length; at++) {
    if (code[at] === '[') depth++;
    else if (code[at] === ']' && --depth === 0) return code.slice(0, open).padEnd(at + 1) + code.slice(at + 1);
  }
  return code;
}
