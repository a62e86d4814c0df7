/** Tells whether another round of a loop or a recursion could find anything new. */
import { contentValues, isContent } from './contents';
import { options } from './unions';
import type { Stored, Value } from './values';

const TRAIT_DEPTH = 2;

function collect(stored: Stored | undefined, path: string, depth: number, traits: Set<string>): void {
  if (stored === undefined) return;
  if (isContent(stored)) {
    const values = contentValues(stored);
    const exact = stored.kind === 'items' ? stored.items.every((item) => item.count === 'one') : !stored.rest;
    traits.add(`${path}${exact ? values.length : '*'}`);
    for (const value of values)
      if (value.kind !== 'const' && (value.kind !== 'str' || value.tainted)) collect(value, `${path}[`, depth, traits);
    return;
  }
  for (const value of options(stored)) {
    const holes = value.kind === 'str' ? value.parts : value.kind === 'unknown' ? [value.hole] : [];
    for (const hole of holes) {
      if (typeof hole === 'string' || !hole.tainted) continue;
      const chars = hole.possible().reduce((sum, known) => sum | (known.literals ? 0n : known.chars), 0n);
      for (const { source } of hole.origins)
        traits.add(`${path}<${source.label}${source.site.id}:${chars.toString(32)}`);
    }
    traits.add(path + sortOf(value));
    if (value.kind !== 'object' || depth === 0 || value.era !== 0 || value.live) continue;
    if (value.content.value !== value) collect(value.content.value, `${path}.`, depth - 1, traits);
    for (const [name, slot] of value.fields ?? []) collect(slot.value, `${path}.${name}`, depth - 1, traits);
  }
}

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

/** What matters about a value for finding flows: its constants, its classes and the input that it holds. */
export function traitsOf(stored: Stored | undefined): Set<string> {
  const traits = new Set<string>();
  collect(stored, '', TRAIT_DEPTH, traits);
  return traits;
}

export function covers(before: Stored | undefined, after: Stored | undefined): boolean {
  if (before === after) return true;
  const known = traitsOf(before);
  for (const trait of traitsOf(after)) {
    const constant = trait.indexOf('=');
    const blurred = constant >= 0 && !trait.slice(0, constant).includes('<') && (constant > 0 || known.has('?'));
    if (!known.has(trait) && !blurred) return false;
  }
  return true;
}
