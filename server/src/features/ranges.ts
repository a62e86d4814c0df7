import { groupBy } from '../analysis/grouping';
import type { Location, Range } from '../analysis/results';
import type { Position } from '../syntax/ast';

export function comparePositions(a: Position, b: Position): number {
  return a.line - b.line || a.character - b.character;
}

/** Both ends count, as a cursor just after a name is still on it. */
export function contains(range: Range, position: Position): boolean {
  return comparePositions(range.start, position) <= 0 && comparePositions(position, range.end) <= 0;
}

export function overlaps(a: Range, b: Range): boolean {
  return comparePositions(a.start, b.end) <= 0 && comparePositions(b.start, a.end) <= 0;
}

export function rangeKey({ start, end }: Range): string {
  return `${start.line}:${start.character}-${end.line}:${end.character}`;
}

export function locationKey({ file, range }: Location): string {
  return `${file}:${rangeKey(range)}`;
}

/** Drops the other fields of a route, step or finding, so that they need not cross threads. */
export function locationOf({ file, range }: Location): Location {
  return { file, range };
}

/** The items with the smallest range around the position. Several share one range when a loop made them. */
export function innermost<T extends { readonly range: Range }>(items: readonly T[], position: Position): T[] {
  const around = items.filter((item) => contains(item.range, position));
  const [smallest] = around.toSorted(
    (a, b) => comparePositions(b.range.start, a.range.start) || comparePositions(a.range.end, b.range.end),
  );
  return smallest ? around.filter((item) => rangeKey(item.range) === rangeKey(smallest.range)) : [];
}

/** The items that share a range, in the order of their first appearance. */
export function groupByRange<T>(items: readonly T[], rangeOf: (item: T) => Range): { range: Range; items: T[] }[] {
  return [...groupBy(items, (item) => [rangeKey(rangeOf(item))]).values()].flatMap((group) =>
    group.slice(0, 1).map((first) => ({ range: rangeOf(first), items: group })),
  );
}
