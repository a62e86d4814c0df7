/** The methods through which a class takes over an operation, such as `__getitem__`. */
import type { Machine } from '../machine';
import { positional } from '../values/simple';
import type { Class, Obj, Selector, Value } from '../values/types';
import { libraryMember } from './type-tests';

/** Whether the analysed code gives the class, or a base, this attribute. A look-up that failed leaves an empty slot. */
export function defines(cls: Class | undefined, name: string): boolean {
  return (
    cls?.mro.some((owner) => typeof owner !== 'string' && owner.scope.slots.get(name)?.value !== undefined) ?? false
  );
}

const isSpecial: Selector = (name) => /^__(?!doc|module|init)\w+__$/.test(name);

/** Whether code that asked only this of one class's instance would have done the same with the other's. */
export function behavesAlike(a: Class, b: Class, asked: ReadonlySet<string>): boolean {
  const common = (own: Class, other: Class): Class['mro'] => own.mro.filter((base) => other.mro.includes(base));
  const apart = [...a.mro.filter((base) => !b.mro.includes(base)), ...b.mro.filter((base) => !a.mro.includes(base))];
  const irrelevant = (base: Class | string): boolean =>
    typeof base !== 'string' &&
    !asked.has(base.qualifiedName) &&
    base.scope.select(isSpecial).length === 0 &&
    !base.scope.definesAny(asked);
  const order = common(b, a);
  return a.open === b.open && apart.every(irrelevant) && common(a, b).every((base, index) => base === order[index]);
}

/** Whether the object's class or its library type has this special method. */
export function hasMethod(m: Machine, object: Obj, name: string): boolean {
  return defines(object.cls, name) || libraryMember(m, object.type, name) !== undefined;
}

/** Whether the special method is anything but the one of a plain list or dict. */
export function overrides(m: Machine, object: Obj, name: string): boolean {
  if (defines(object.cls, name)) return true;
  return !object.type.startsWith('builtins.') && libraryMember(m, object.type, name)?.startsWith('builtins.') === false;
}

export function callMethod(m: Machine, object: Value, name: string, ...args: Value[]): Value {
  return m.call(m.attribute(object, name), positional(...args));
}
