/** Answers what type a value has. */
import { Mark, marked } from '../../taint/facts';
import type { Machine } from '../machine';
import { ANY_TYPE, BYTES, OBJECT, STR } from '../values/simple';
import type { Class, Value } from '../values/types';

export type Answer = 'yes' | 'no' | 'maybe';

export function libraryMro(m: Machine, type: string): readonly string[] {
  return m.library.mro(type) ?? [type, OBJECT];
}

/** The qualified name of a library class's method or property, its own or inherited. */
export function libraryMember(m: Machine, type: string, name: string): string | undefined {
  for (const owner of libraryMro(m, type)) {
    const member = m.library.member(owner, name);
    if (member) return member;
  }
  return undefined;
}

export function libraryType(value: Value): string | undefined {
  switch (value.kind) {
    case 'const':
      if (typeof value.value !== 'number') return value.value === null ? 'builtins.NoneType' : 'builtins.bool';
      return Number.isInteger(value.value) ? 'builtins.int' : 'builtins.float';
    case 'test':
      return 'builtins.bool';
    case 'str':
    case 'object':
      return value.type;
    case 'native':
      return value.type === ANY_TYPE ? undefined : value.type;
    case 'function':
    case 'bound':
      return 'builtins.function';
    case 'class':
      return 'builtins.type';
    case 'module':
      return 'types.ModuleType';
    default:
      return undefined;
  }
}

export function extendsLibrary(m: Machine, value: Value, name: string): boolean {
  if (value.kind === 'class') return value.mro.includes(name);
  if (value.kind === 'lib') return m.library.mro(value.name)?.includes(name) ?? false;
  if (value.kind === 'object' && value.cls?.mro.includes(name)) return true;
  const type = libraryType(value);
  return type !== undefined && libraryMro(m, type).includes(name);
}

function derives(m: Machine, mro: readonly (Class | string)[], open: boolean, base: Value): Answer {
  if (base.kind === 'class') return mro.includes(base) ? 'yes' : 'no';
  if (base.kind !== 'lib') return 'maybe';
  if (mro.includes(base.name)) return 'yes';
  return open || !m.library.mro(base.name) ? 'maybe' : 'no';
}

export function isSubclass(m: Machine, cls: Value, base: Value): Answer {
  if (cls.kind === 'class') return derives(m, cls.mro, cls.open, base);
  return cls.kind === 'lib' ? derives(m, libraryMro(m, cls.name), !m.library.mro(cls.name), base) : 'maybe';
}

export function isInstance(m: Machine, value: Value, base: Value): Answer {
  // What a client sends is no instance of the app's classes, but unknown code may make one of it.
  if (value.kind === 'unknown' && base.kind === 'class' && value.hole.tainted && !value.name)
    return value.hole.origins.some(({ uncertain }) => uncertain) ? 'maybe' : 'no';
  if (value.kind === 'object' && value.cls) {
    if (value.holdsRequest && base.kind === 'class') m.run.asked?.add(base.qualifiedName);
    return derives(m, [...value.cls.mro, ...libraryMro(m, value.type)], value.cls.open, base);
  }
  const type = libraryType(value);
  if (type === undefined) return 'maybe';
  if (value.kind === 'str' && value.text === undefined && (type === STR || type === BYTES) && base.kind === 'lib') {
    // Unknown text often comes from a value whose type was never known.
    const textual = base.name === STR || base.name === BYTES;
    const certain =
      value.parts.length > 1 ||
      value.parts.every(
        (part) => typeof part === 'string' || part.possible().every((known) => marked(known, Mark.Text)),
      );
    if (textual ? base.name !== type || !certain : !certain) return 'maybe';
  }
  return derives(m, libraryMro(m, type), !m.library.mro(type), base);
}
