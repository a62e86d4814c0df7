import type { Range } from '../analysis/results';
import type { Position } from '../syntax/ast';

/** Carries items from an earlier text to the present one. Those on lines that were added or removed are dropped. */
export function movedRanges<T extends { readonly range: Range }>(
  items: readonly T[],
  before: string,
  after: string,
): T[] {
  if (before === after) return [...items];
  const oldLines = before.split(/\r\n?|\n/);
  const newLines = after.split(/\r\n?|\n/);
  const shorter = Math.min(oldLines.length, newLines.length);
  let head = 0;
  while (head < shorter && oldLines[head] === newLines[head]) head++;
  let tail = 0;
  while (head + tail < shorter && oldLines.at(-1 - tail) === newLines.at(-1 - tail)) tail++;
  const growth = newLines.length - oldLines.length;

  function moved({ line, character }: Position): Position | undefined {
    if (line >= oldLines.length - tail) return { line: line + growth, character };
    if (line < head || growth === 0) return { line, character };
    const found = [line, line + growth].find((candidate) => newLines[candidate] === oldLines[line]);
    return found === undefined ? undefined : { line: found, character };
  }

  return items.flatMap((item) => {
    const start = moved(item.range.start);
    const end = moved(item.range.end);
    return start && end ? [{ ...item, range: { start, end } }] : [];
  });
}
