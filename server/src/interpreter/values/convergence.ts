/** Tells whether another round of a loop or a recursion could find anything new. */
import { harmless, type Possible } from '../../taint/facts';
import { contentValues, isContent, isExact } from './contents';
import { memoized } from './memoized';
import type { Stored, Value } from './types';
import { options } from './unions';

const SEARCH_DEPTH = 1;

const alphabetKey = memoized((possible: Possible) =>
  possible.reduce((sum, known) => sum | (harmless(known) ? 0n : known.chars), 0n).toString(32),
);

/** Each input in a value, with where it is and what it can hold. */
function collectInputs(stored: Stored | undefined, path: string, depth: number, inputs: Set<string>): void {
  if (stored === undefined) return;
  if (isContent(stored)) {
    for (const value of contentValues(stored)) collectInputs(value, path, depth, inputs);
    return;
  }
  for (const value of options(stored)) {
    for (const hole of value.kind === 'str' && value.tainted
      ? value.parts
      : value.kind === 'unknown'
        ? [value.hole]
        : []) {
      if (typeof hole === 'string' || !hole.tainted) continue;
      const chars = alphabetKey(hole.possible());
      for (const { source } of hole.origins) inputs.add(`${path} ${source.label} ${source.site.id} ${chars}`);
    }
    if (value.kind !== 'object' || depth === 0 || value.era !== 0 || value.holdsRequest) continue;
    if (value.content.value !== value) collectInputs(value.content.value, path, depth - 1, inputs);
    for (const [name, slot] of value.fields ?? []) collectInputs(slot.value, name, depth - 1, inputs);
  }
}

/** What decides which code a value leads to. */
function sortOf(value: Value): string {
  switch (value.kind) {
    case 'const':
      return `=${value.value}`;
    case 'str':
      return value.text === undefined ? '?' : `='${value.text}`;
    case 'unknown':
    case 'test':
      return '?';
    case 'object':
      return `:${value.cls?.qualifiedName ?? value.type}`;
    case 'function':
    case 'class':
    case 'lib':
    case 'module':
      return `:${value.name}`;
    case 'bound':
      return sortOf(value.callee);
    default:
      return `:${value.kind}`;
  }
}

function sortsOf(stored: Stored | undefined): string[] {
  if (!isContent(stored)) return stored ? options(stored).map(sortOf) : [];
  const size =
    stored.kind === 'items'
      ? isExact(stored.items)
        ? stored.items.length
        : '*'
      : stored.rest
        ? '*'
        : stored.known.size;
  return [
    `#${size}`,
    ...contentValues(stored)
      .flatMap(options)
      .map(sortOf)
      .filter((sort) => sort.startsWith(':')),
  ];
}

/** Whether `after` holds no input and no sort of value that `before` lacks. */
export function covers(before: Stored | undefined, after: Stored | undefined): boolean {
  if (before === after) return true;
  const sorts = new Set(sortsOf(before));
  if (
    !sortsOf(after).every(
      (sort) => sorts.has(sort) || sorts.has(sort.startsWith('=') ? '?' : sort.startsWith('#') ? '#*' : sort),
    )
  )
    return false;
  return !addsInput(before, after);
}

export function addsInput(before: Stored | undefined, after: Stored | undefined): boolean {
  const old = new Set(isContent(before) ? contentValues(before) : []);
  const added = isContent(after) ? contentValues(after).filter((value) => !old.has(value)) : [after];
  const [known, found] = [new Set<string>(), new Set<string>()];
  for (const value of added) collectInputs(value, '', SEARCH_DEPTH, found);
  if (found.size > 0) collectInputs(before, '', SEARCH_DEPTH, known);
  return [...found].some((input) => !known.has(input));
}
