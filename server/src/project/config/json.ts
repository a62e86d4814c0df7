/** JSON with lines in its messages, for rule files and baselines. */
import type { KeyPath } from './messages';

export type JsonResult =
  | { readonly kind: 'value'; readonly value: unknown }
  | { readonly kind: 'invalid'; readonly line: number; readonly message: string };

export function parseJson(text: string): JsonResult {
  if (text.trim() === '') return { kind: 'invalid', line: 0, message: 'The file is empty.' };
  try {
    return { kind: 'value', value: JSON.parse(text) };
  } catch (error) {
    const message = error instanceof Error ? error.message : String(error);
    const reason = message.replace(/(?: in JSON)? at position \d+.*|, (?:\.\.\.)?".*/s, '').replace(/\s+/g, ' ');
    return {
      kind: 'invalid',
      line: lineAt(text, errorOffset(text, message)),
      message: `This is not valid JSON: ${reason}.`,
    };
  }
}

/** V8 gives a position, or quotes ten characters on each side of the fault, or has met the end. */
function errorOffset(text: string, message: string): number {
  const position = / at position (\d+)/.exec(message)?.[1];
  if (position !== undefined) return Number(position);
  const quoted = /, \.\.\."(.*)"(?:\.\.\.)? is not valid JSON$/s.exec(message)?.[1];
  if (quoted !== undefined) return text.indexOf(quoted) + 10;
  return message.includes('end of JSON') ? text.trimEnd().length : 0;
}

/** The line of the value at the path in valid JSON, or of the nearest value around it. */
export function lineOfValue(text: string, path: KeyPath): number {
  const here: (string | number)[] = [];
  let best = { offset: 0, depth: 0 };
  let expectsKey = false;
  for (const { 0: token, index: offset } of text.matchAll(/"[^"\\]*(?:\\.[^"\\]*)*"|[[\]{},]|[^\s[\]{},:"]+/g)) {
    const last = here.at(-1);
    if (token === ']' || token === '}') here.pop();
    else if (token === ',') {
      if (typeof last === 'number') here[here.length - 1] = last + 1;
    } else {
      if (expectsKey) here[here.length - 1] = token.slice(1, -1);
      if (here.length > best.depth && here.every((key, index) => key === path[index])) {
        best = { offset, depth: here.length };
        if (here.length === path.length) break;
      }
      if (token === '[' || token === '{') here.push(token === '[' ? 0 : '');
    }
    expectsKey = token === '{' || (token === ',' && typeof last === 'string');
  }
  return lineAt(text, best.offset);
}

function lineAt(text: string, offset: number): number {
  return text.slice(0, offset).split(/\r\n?|\n/).length - 1;
}
