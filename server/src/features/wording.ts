/** Phrases that the editor and the command share. */
import type { Flow, Location, Step } from '../analysis/results';
import { isWithin, parentOf, relativeTo } from '../project/paths';

/** Control characters, line breaks and the marks that reorder text. */
const INVISIBLE = /[\p{Cc}\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu;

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
  const inRoot = file !== root && isWithin(root, file);
  const folder = !inRoot && root.endsWith('.py') ? parentOf(root) : root;
  return isWithin(folder, file) ? relativeTo(folder, file) : file;
}

/** `Query argument 'name' of GET /users` */
export function flowName(flow: Flow): string {
  return `${flow.source} of ${flow.sentBy ?? flow.request}`;
}

/** Names the request that made the step, when that is not the flow's own. */
export function stepMessage({ message, entry }: Step, flow: Flow): string {
  return entry === undefined || entry === flow.entry ? message : `${message} (in another request, ${entry})`;
}
