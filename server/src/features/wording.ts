import type { Flow, Location } from '../analysis/results';

/** Control characters, line breaks and the marks that reorder text. */
const INVISIBLE = /[\p{Cc}\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu;

export function count(number: number, noun: string): string {
  return `${number} ${noun}${number === 1 ? '' : 's'}`;
}

/** `a, b and 3 more` */
export function firstFew(items: readonly string[], limit: number): string {
  const shown = items.slice(0, limit).join(', ');
  return items.length > limit ? `${shown} and ${items.length - limit} more` : shown;
}

/** Text from the analysed code, made fit for one line of an editor. */
export function oneLine(text: string, limit = Infinity): string {
  const line = text.replace(INVISIBLE, ' ');
  return line.length > limit ? `${[...line].slice(0, limit - 1).join('')}…` : line;
}

/** `app/db.py:12` */
export function placeName(root: string, { file, range }: Location): string {
  return `${fileName(root, file)}:${range.start.line + 1}`;
}

/** Relative to the root, or to its folder when the root is a lone file. */
export function fileName(root: string, file: string): string {
  const folder = root.endsWith('.py') ? root.slice(0, root.lastIndexOf('/')) : root;
  return file.startsWith(`${folder}/`) ? file.slice(folder.length + 1) : file;
}

/** `Query argument 'name' of GET /users` */
export function flowName(flow: Flow): string {
  const [route] = flow.routes;
  const entry = flow.verb !== undefined && route !== undefined ? `${flow.verb} ${route}` : flow.entry;
  return `${flow.source} of ${entry}`;
}
