/** Calls anything callable. */
import { ANY } from '../../taint/facts';
import { newHole } from '../../taint/hole';
import { atMostOnce } from '../evaluation/loops';
import { mayRaise } from '../evaluation/raising';
import { inRequest, type Machine } from '../machine';
import { findInClass } from '../operations/attributes';
import { hasMethod } from '../operations/special-methods';
import { undecided } from '../operations/truth';
import { libraryMember } from '../operations/type-tests';
import { eachOption } from '../state/forks';
import { newObject, newTuple, setField } from '../state/memory';
import { child } from '../state/unknown-parts';
import { ANY_IMPORT, ANY_TYPE, NEVER, NONE, OBJECT, unknown, withFirst } from '../values/simple';
import { type Args, type Class, type Func, Unknown, type Value } from '../values/types';
import { placeResult } from './check-places';
import { dispatch } from './dispatch';
import { callFunction } from './functions';
import { newInstance } from './instances';
import { guessedCall, unresolvedCall, unseenConstructor } from './unresolved';

/** After `from missing import db`, `db.execute(...)` is a method of an object whose class is not known. */
function callImported(m: Machine, name: string, args: Args): Value | undefined {
  const dot = name.lastIndexOf('.');
  const [owner, method] = [name.slice(0, Math.max(dot, 0)), name.slice(dot + 1)];
  const model = m.library.builtin(`${ANY_IMPORT}.${method}`);
  if (!model || !owner || m.library.knows(owner)) return undefined;
  const [top = owner, ...attributes] = owner.split('.');
  const self = attributes.reduce(
    (parent, attribute) => child(parent, `.${attribute}`),
    new Unknown(newHole(ANY, [], top), top),
  );
  return model({ m, name: `${ANY_TYPE}.${method}`, self, args });
}

/** A class that is modelled as a function does the same through its `__init__`, which a subclass calls. */
function modelledOwner(m: Machine, name: string): string | undefined {
  const owner = name.endsWith('.__init__') ? name.slice(0, name.lastIndexOf('.')) : undefined;
  return owner && m.library.builtin(owner) && !m.library.mro(owner) ? owner : undefined;
}

/** `str.lower(text)` */
function callUnbound(m: Machine, name: string, args: Args): Value {
  const [first = NONE, ...rest] = args.positional;
  return eachOption(m.heap, first, (self) =>
    callLibrary(m, name, { ...args, positional: rest, expr: undefined }, self),
  );
}

function callLibrary(m: Machine, name: string, args: Args, bound?: Value): Value {
  const builtin = m.library.builtin(name);
  const maker = builtin ? undefined : modelledOwner(m, name);
  if (maker)
    return callLibrary(m, maker, bound ? args : { ...args, positional: args.positional.slice(1), expr: undefined });
  m.run.steps++;
  if (!builtin && m.library.mro(name)) {
    const object = newObject(m, name);
    const init = libraryMember(m, name, '__init__');
    if (init) callLibrary(m, init, args, object);
    return object;
  }
  const unbound = !bound && builtin && m.library.isMethod(name);
  // Built-in methods fail only where their model says so.
  if (!name.startsWith('builtins.')) mayRaise(m);
  const result = unbound ? callUnbound(m, name, args) : builtin?.({ m, name, self: bound ?? NONE, args });
  if (result && !unbound) placeResult(m, result, bound, args);
  m.host.modelCalled?.(name, bound, args, result);
  return result ?? callImported(m, name, args) ?? unresolvedCall(m, name.replace(/^builtins\./, ''), args, bound, name);
}

/** `type.__call__`: makes an instance and initialises it. */
export function instantiate(m: Machine, cls: Class, args: Args): Value {
  const maker = findInClass(m, cls.mro, '__new__');
  const custom = maker !== undefined && maker !== `${OBJECT}.__new__`;
  const made = custom ? m.call(m.attribute(cls, '__new__'), withFirst(cls, args)) : newInstance(m, cls);
  return eachOption(m.heap, made, (object) => {
    if (object.kind !== 'object' || !object.cls?.mro.includes(cls)) return object;
    if (cls.mro.includes('builtins.BaseException')) setField(m, object, 'args', newTuple(m, ...args.positional));
    const init = findInClass(m, cls.mro, '__init__');
    if (cls.open && init === `${OBJECT}.__init__`) {
      const base = cls.mro.find((owner) => typeof owner === 'string');
      if (base && modelledOwner(m, `${base}.__init__`)) callLibrary(m, base, args);
      unseenConstructor(m, object, args);
    } else m.call(m.attribute(object, '__init__'), args);
    m.startUp?.instances.push(object);
    return object;
  });
}

function callUnknown(m: Machine, callee: Unknown, args: Args): Value {
  const { name, parent } = callee;
  const canonical = name && m.library.canonical(name);
  if (canonical && (m.library.builtin(canonical) ?? modelledOwner(m, canonical)))
    return callLibrary(m, canonical, args, parent?.value);
  if (!parent)
    return unresolvedCall(m, callee.hole.label ?? 'a function', args, callee.hole.tainted ? callee : undefined, name);
  const { value: self, attribute } = parent;
  const member = `${ANY_TYPE}.${attribute}`;
  const guess = (): Value | undefined =>
    self.foreign || self.hole.tainted ? undefined : guessedCall(m, attribute, args);
  mayRaise(m);
  return (
    (self.foreign ? undefined : m.startUp?.presumedMethods.get(attribute)?.(args)) ??
    m.library.builtin(member)?.({ m, name: member, self, args }) ??
    guess() ??
    unresolvedCall(m, name ?? attribute, args, self, name)
  );
}

/** Without `await` a check checks nothing. The body is still searched for sinks, since something may run it later. */
function callUnawaited(m: Machine, func: Func, args: Args): Value {
  atMostOnce(m, () => callFunction(m, func, args));
  return undecided();
}

export function call(m: Machine, callee: Value, args: Args): Value {
  if (m.heap.dead) return NEVER;
  switch (callee.kind) {
    case 'function':
      return callee.signature.async && m.frame.unawaited === m.frame.at && inRequest(m)
        ? callUnawaited(m, callee, args)
        : callFunction(m, callee, args);
    case 'bound':
      return callee.callee.kind === 'lib' && !m.library.isStatic(callee.callee.name)
        ? callLibrary(m, callee.callee.name, args, callee.self)
        : call(m, callee.callee, callee.callee.kind === 'lib' ? args : withFirst(callee.self, args));
    case 'lib':
      return callLibrary(m, callee.name, args);
    case 'class': {
      const custom = callee.metaclass && findInClass(m, callee.metaclass.mro, '__call__');
      return typeof custom === 'object' ? call(m, custom, withFirst(callee, args)) : instantiate(m, callee, args);
    }
    case 'unknown':
      return callUnknown(m, callee, args);
    case 'union':
      return dispatch(m, callee, args);
    case 'native': {
      const result = callee.call?.(args);
      m.host.modelCalled?.(callee, undefined, args, result);
      return result ?? unknown();
    }
    case 'object':
      if (hasMethod(m, callee, '__call__')) return call(m, m.attribute(callee, '__call__'), args);
      return unresolvedCall(m, callee.cls?.name ?? callee.type, args);
    default:
      return unresolvedCall(m, 'a function', args);
  }
}
