/** The methods through which a class takes over an operation, such as `__getitem__`. */
import type { Machine } from '../machine';
import { positional } from '../values/simple';
import type { Obj, Value } from '../values/types';
import { libraryMember } from './type-tests';

/** Whether the object's class or its library type has this special method. */
export function hasMethod(m: Machine, object: Obj, name: string): boolean {
  const own = object.cls?.mro.some((cls) => typeof cls !== 'string' && cls.scope.slots.has(name));
  return own === true || libraryMember(m, object.type, name) !== undefined;
}

/** Whether the special method is anything but the one of a plain list or dict. */
export function overrides(m: Machine, object: Obj, name: string): boolean {
  if (object.cls?.mro.some((cls) => typeof cls !== 'string' && cls.scope.slots.has(name))) return true;
  return !object.type.startsWith('builtins.') && libraryMember(m, object.type, name)?.startsWith('builtins.') === false;
}

export function callMethod(m: Machine, object: Value, name: string, ...args: Value[]): Value {
  return m.call(m.attribute(object, name), positional(...args));
}
