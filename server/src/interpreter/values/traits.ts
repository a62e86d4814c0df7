/** Looks into the objects among a union's options, to tell which of them can stand for others. */
import { isOwnInput } from '../../taint/origins';
import { alphabetsKey } from './hole-keys';
import { ABSENT, allEntries, isTainted } from './simple';
import type { Slot, Stored, Value } from './types';

/** All that the slot may hold. */
export function held({ value, arriving }: Slot): readonly Stored[] {
  if (!value) return arriving ?? [];
  return arriving ? [value, ...arriving.filter((other) => other !== value)] : [value];
}

const PLAIN_DEPTH = 3;

/** Whether it is data and nothing else: no input, and no object with behaviour of its own. */
export function isPlain(value: Value, depth = PLAIN_DEPTH): boolean {
  if (value.kind === 'union') return value.options.every((option) => isPlain(option, depth));
  if (value.kind !== 'object')
    return (
      !isTainted(value) &&
      (value.kind === 'str' || value.kind === 'const' || (value.kind === 'unknown' && !value.changed))
    );
  if (value.cls || value.fields || depth === 0) return false;
  const holdsData = (content: Stored): boolean =>
    content.kind === 'items'
      ? content.items.every((item) => isPlain(item.value, depth - 1))
      : content.kind === 'entries' &&
        allEntries(content).every((known) => !isTainted(known.key) && isPlain(known.value, depth - 1));
  const contents = held(value.content);
  return contents.length > 0 && contents.every(holdsData);
}

const TRAIT_DEPTH = 2;

function collectTraits(stored: Stored, path: string, depth: number, traits: Set<string>): void {
  const inner = (part: Stored, step = ''): void => collectTraits(part, path + step, depth - 1, traits);
  switch (stored.kind) {
    case 'union':
      return stored.options.forEach((option) => collectTraits(option, path, depth, traits));
    case 'str':
    case 'unknown':
      for (const hole of stored.kind === 'str' ? stored.parts : [stored.hole]) {
        if (typeof hole === 'string' || !hole.tainted) continue;
        // Data that is uncertain or another request's comes in too many forms to tell them apart.
        if (hole.origins.some(isOwnInput)) traits.add(`${path} ${alphabetsKey(hole.possible())}`);
        else if (depth === TRAIT_DEPTH - 1) traits.add(path);
      }
      return;
    case 'function':
    case 'class':
      return void traits.add(`${path} ${stored.name} ${stored.site.id}`);
    case 'lib':
      if (stored !== ABSENT) traits.add(`${path} ${stored.name}`);
      return;
    case 'bound':
      return inner(stored.callee);
    case 'items':
      return stored.items.forEach((item) => inner(item.value));
    case 'entries':
      return allEntries(stored).forEach((known) => inner(known.value));
    case 'object':
      if (stored.cls) traits.add(`${path} ${stored.cls.qualifiedName}`);
      if (depth <= 0 || stored.region !== 0 || stored.holdsRequest) return;
      for (const content of held(stored.content)) if (content !== stored) collectTraits(content, path, depth, traits);
      return stored.fields?.forEach((slot, name) => held(slot).forEach((part) => inner(part, `.${name}`)));
    default:
      return;
  }
}

/** What in a value decides the findings that it leads to: its input, functions and classes, each with the path to it. */
export function traitsOf(value: Value): ReadonlySet<string> {
  const traits = new Set<string>();
  collectTraits(value, '', TRAIT_DEPTH, traits);
  return traits;
}
