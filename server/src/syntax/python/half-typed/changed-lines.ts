import type { Span } from '../../ast';

/** One line of the new text, with its line end, and the lines that stood there before. Empty where lines were only removed. */
export interface ChangedLine extends Span {
  readonly was: string;
}

export function commonPrefix(a: string, b: string): number {
  const shorter = Math.min(a.length, b.length);
  let length = 0;
  while (length < shorter && a.charCodeAt(length) === b.charCodeAt(length)) length++;
  return length;
}

/** It does not reach into the first `skipped` characters of either text. */
export function commonSuffix(a: string, b: string, skipped: number): number {
  const most = Math.min(a.length, b.length) - skipped;
  let length = 0;
  while (length < most && a.charCodeAt(a.length - length - 1) === b.charCodeAt(b.length - length - 1)) length++;
  return length;
}

export function changedLines(before: string, after: string): ChangedLine[] {
  const prefix = commonPrefix(before, after);
  let offset = prefix === 0 ? 0 : after.lastIndexOf('\n', prefix - 1) + 1;
  const lineEnd = after.indexOf('\n', after.length - commonSuffix(before, after, offset));
  const tail = lineEnd < 0 ? 0 : after.length - lineEnd - 1;
  const middle = (text: string): string[] => text.slice(offset, text.length - tail).match(/[^\n]*\n|[^\n]+/g) ?? [];
  const [old, now] = [middle(before), middle(after)];
  const changed: ChangedLine[] = [];
  let [from, to] = [0, 0];
  for (const [oldIndex, newIndex] of [...sharedLines(old, now), [old.length, now.length] as const]) {
    for (const { line, was } of paired(old.slice(from, oldIndex), now.slice(to, newIndex))) {
      changed.push({ start: offset, end: offset + line.length, was });
      offset += line.length;
    }
    offset += now[newIndex]?.length ?? 0;
    [from, to] = [oldIndex + 1, newIndex + 1];
  }
  return changed;
}

/** After a difference, the texts are taken up again at the nearest pair of equal lines. */
const LOOK_AHEAD = 200;

function sharedLines(old: readonly string[], now: readonly string[]): (readonly [number, number])[] {
  const shared: (readonly [number, number])[] = [];
  for (let pair = nextShared(old, now, 0, 0); pair; pair = nextShared(old, now, pair[0] + 1, pair[1] + 1))
    shared.push(pair);
  return shared;
}

function nextShared(
  old: readonly string[],
  now: readonly string[],
  i: number,
  j: number,
): [number, number] | undefined {
  const farthest = Math.min(LOOK_AHEAD, old.length - i + now.length - j);
  for (let distance = 0; distance < farthest; distance++) {
    for (let skipped = 0; skipped <= distance; skipped++) {
      const line = old[i + skipped];
      if (line !== undefined && line === now[j + distance - skipped]) return [i + skipped, j + distance - skipped];
    }
  }
  return undefined;
}

/** Lines that replace others are matched with them from the top or from the bottom, whichever end is more alike. */
function paired(old: readonly string[], now: readonly string[]): { line: string; was: string }[] {
  if (now.length === 0) return old.length === 0 ? [] : [{ line: '', was: old.join('') }];
  const fromTop = likeness(old[0], now[0]) >= likeness(old.at(-1), now.at(-1));
  const shift = fromTop ? 0 : old.length - now.length;
  return now.map((line, index) => {
    const start = index === 0 ? 0 : Math.max(0, index + shift);
    const end = index === now.length - 1 ? old.length : Math.max(0, index + shift + 1);
    return { line, was: old.slice(start, end).join('') };
  });
}

function likeness(a = '', b = ''): number {
  const prefix = commonPrefix(a, b);
  return prefix + commonSuffix(a, b, prefix);
}
