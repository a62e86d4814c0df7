/** Tells whether another round of a loop or a recursion could find anything new. */
import { memoized } from '../../taint/memoized';
import { inputName, isOwnInput, type Origin } from '../../taint/origins';
import type { Part } from '../../taint/shape';
import { isExact } from './contents';
import { harmKey } from './hole-keys';
import { options } from './options';
import { contentValues, isContent, isTainted } from './simple';
import type { Stored, Value } from './types';

/** The fields on the path to an input that tell it from the same input elsewhere. */
const PATH_FIELDS = 1;

const OWN = '\0';

const inputKeys = memoized((origins: readonly Origin[]) =>
  origins.map((origin) => `${isOwnInput(origin) ? OWN : ''}${inputName(origin)}`),
);

/** Each input in some values, however deep, with the field that holds it and what it can hold. */
function collectInputs(roots: readonly (Stored | undefined)[]): Set<string> {
  const [inputs, seen] = [new Set<string>(), new Set<Stored>()];
  const queue = roots.map((stored) => ({ stored, path: '', fields: 0 }));
  // The values of a large dict mostly hold the same few inputs.
  const noted = new Map<readonly Origin[], Set<string>>();
  for (const { stored, path, fields } of queue) {
    const note = (hole: Part): void => {
      if (typeof hole === 'string' || !hole.tainted) return;
      const chars = harmKey(hole.possible());
      const known = noted.get(hole.origins) ?? new Set<string>();
      if (known.size === known.add(path ? path + chars : chars).size) return;
      noted.set(hole.origins, known);
      for (const key of inputKeys(hole.origins)) inputs.add(path + key + chars);
    };
    for (const value of isContent(stored) ? contentValues(stored) : stored ? [stored] : []) {
      if (value.kind === 'union' && path === '' && seen.size === seen.add(value).size) continue;
      for (const option of options(value)) {
        if (option.kind === 'str' && option.tainted) option.parts.forEach(note);
        else if (option.kind === 'unknown') note(option.hole);
        // What a request puts into another's object is a write of its own.
        if (option.kind === 'object' && option.content.shown) inputs.add(`${path}${option.content.born}`);
        if (
          option.kind !== 'object' ||
          option.content.shown ||
          option.region !== 0 ||
          option.holdsRequest ||
          seen.size === seen.add(option).size
        )
          continue;
        if (isContent(option.content.value)) queue.push({ stored: option.content.value, path, fields });
        for (const [name, slot] of option.fields ?? [])
          queue.push({ stored: slot.value, path: fields < PATH_FIELDS ? `${name} ` : path, fields: fields + 1 });
      }
    }
  }
  return inputs;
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
  return !addedInput(before, after);
}

/** The running request's own input, data that is uncertain or another request's, or neither. */
export type Added = 'own' | 'other' | undefined;

/** Whether the request's own input has come to a key of a dict, though another key may have held it already. */
function movedToKey(before: Stored | undefined, after: Stored | undefined): boolean {
  if (before?.kind !== 'entries' || after?.kind !== 'entries') return false;
  return [...after.known].some(([key, { value }]) => {
    const old = before.known.get(key)?.value;
    return old !== value && isTainted(value) && addedInput(old, value) === 'own';
  });
}

export function addedInput(before: Stored | undefined, after: Stored | undefined): Added {
  if (movedToKey(before, after)) return 'own';
  const old = new Set(isContent(before) ? contentValues(before) : []);
  const added = isContent(after) ? contentValues(after).filter((value) => !old.has(value)) : [after];
  const found = collectInputs(added);
  const known = found.size > 0 ? collectInputs([before]) : found;
  const fresh = [...found].filter((input) => !known.has(input));
  return fresh.length === 0 ? undefined : fresh.some((input) => input.includes(OWN)) ? 'own' : 'other';
}
