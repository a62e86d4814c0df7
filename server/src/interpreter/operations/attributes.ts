/** Attribute look-up and assignment, with Python's rules for classes and descriptors. */
import { initialiseOnDemand } from '../calls/instances';
import { filledField } from '../calls/unresolved';
import { declaredField } from '../evaluation/annotations';
import { libraryValue, moduleAttribute } from '../evaluation/imports';
import { eachPresent, mayRaise, raise } from '../evaluation/raising';
import { inRequest, type Machine } from '../machine';
import { eachOption } from '../state/forks';
import { untrustedIn } from '../state/inputs';
import { entry, newDict, newObject, newTuple, read, readState, setField } from '../state/memory';
import { readPart, unknownParts, writePart } from '../state/unknown-parts';
import { options } from '../values/options';
import { ABSENT, ANY_TYPE, lib, NEVER, NONE, positional, text, unknown } from '../values/simple';
import { type Class, Native, type Obj, type Scope, Unknown, type Value } from '../values/types';
import { join, mapOptions } from '../values/unions';
import { iterate } from './iteration';
import { callMethod, hasMethod } from './special-methods';
import { libraryMember, libraryMro, libraryType } from './type-tests';

function ofLibrary(m: Machine, member: string, self: Value, instance: boolean): Value {
  const property = m.library.property(member);
  if (property) return property({ m, name: member, self, args: positional() }) ?? unknown();
  return instance ? { kind: 'bound', callee: lib(member), self } : lib(member);
}

/** What a class or one of its bases holds under a name, or the qualified name of a library's member. */
export function findInClass(m: Machine, mro: readonly (Class | string)[], name: string): Value | string | undefined {
  for (const owner of mro) {
    if (typeof owner === 'string') {
      const member = m.library.member(owner, name);
      if (member) return member;
    } else {
      const slot = owner.scope.slots.get(name);
      const value = slot && readState(m, slot, 0);
      if (value) return value;
    }
  }
  return undefined;
}

/** Applies the descriptor protocol to what was found in a class. */
function bind(m: Machine, found: Value | string, instance: Value | undefined, cls: Class, name: string): Value {
  if (typeof found === 'string') return ofLibrary(m, found, instance ?? cls, instance !== undefined);
  if (found.kind === 'function') return instance ? { kind: 'bound', callee: found, self: instance } : found;
  const descriptor = (option: Value): boolean =>
    option.kind === 'native' ? option.bind !== undefined : option.kind === 'object' && hasMethod(m, option, '__get__');
  const apply = (option: Value): Value => {
    if (option.kind === 'function') return bind(m, option, instance, cls, name);
    if (!descriptor(option)) return option;
    return option.kind === 'native' && option.bind
      ? option.bind(instance, cls, name)
      : callMethod(m, option, '__get__', instance ?? NONE, cls);
  };
  return options(found).some(descriptor) ? eachOption(m.heap, found, apply) : mapOptions(found, apply);
}

export function namespace(m: Machine, slots: Scope['slots'] | undefined): Obj {
  const names = [...(slots?.keys() ?? [])].filter((name) => !name.startsWith('$'));
  const entries = names.flatMap((name) => {
    const slot = slots?.get(name);
    const value = slot && read(m, slot);
    return value ? [entry(name, value)] : [];
  });
  return newDict(m, entries);
}

function inheritedAttribute(
  m: Machine,
  object: Obj,
  name: string,
  found: Value | string | undefined,
): Value | undefined {
  const { cls } = object;
  if (cls?.open && typeof found === 'object' && found.kind === 'unknown')
    return filledField(m, object, name, found) ?? found;
  if (cls && found) return bind(m, found, object, cls, name);
  const member = libraryMember(m, object.type, name);
  if (member) return ofLibrary(m, member, object, true);
  if (name === '__class__') return cls ?? lib(object.type);
  if (name === '__dict__') return new Attributes(m, object);
  const hook = name.startsWith('__')
    ? undefined
    : cls
      ? findInClass(m, cls.mro, '__getattr__')
      : libraryMember(m, object.type, '__getattr__');
  return hook ? callMethod(m, object, '__getattr__', text(name)) : undefined;
}

function objectAttribute(m: Machine, object: Obj, name: string): Value | undefined {
  const { cls } = object;
  if (object.holdsRequest) m.run.asked?.add(name);
  if (object.storedField) m.run.sharedReads.add(object.storedField(name === '__dict__' ? undefined : name));
  const found = cls && findInClass(m, cls.mro, name);
  if (cls && typeof found === 'object' && found.kind === 'native' && found.assign)
    return bind(m, found, object, cls, name);
  if (object.unbuilt && (typeof found !== 'object' || found.kind !== 'function')) initialiseOnDemand(m, object, name);
  const callable = typeof found === 'object' && found.kind === 'function';
  // Another request may set a field of what start-up made, so the slot must exist for the read to be recorded.
  const slot =
    !callable && inRequest(m) && (object.region !== 0 || object.content.born < m.heap.roundStart)
      ? object.field(name)
      : object.fields?.get(name);
  const own = slot && readState(m, slot, 1);
  if (own && !options(own).includes(ABSENT) && slot.value !== undefined) return own;
  const inherited = inheritedAttribute(m, object, name, found);
  if (!own) return inherited;
  const fallback =
    inherited ?? (object.cls && !object.cls.open ? NEVER : readPart(m, unknownParts(object), `.${name}`));
  const present = mapOptions(own, (option) => (option === ABSENT ? fallback : option));
  return slot.value === undefined && inherited ? join(present, inherited) : present === NEVER ? undefined : present;
}

function classAttribute(m: Machine, cls: Class, name: string): Value | undefined {
  const found = findInClass(m, cls.mro, name);
  if (found) return bind(m, found, undefined, cls, name);
  if (name === '__name__' || name === '__qualname__') return text(cls.name);
  if (name === '__module__') return text(cls.module.name);
  if (name === '__dict__') return namespace(m, cls.scope.slots);
  if (name === '__mro__') return newTuple(m, ...cls.mro.map((base) => (typeof base === 'string' ? lib(base) : base)));
  if (name === '__subclasses__') return { kind: 'bound', callee: lib('builtins.type.__subclasses__'), self: cls };
  const meta = cls.metaclass && findInClass(m, cls.metaclass.mro, name);
  if (cls.metaclass && meta) return bind(m, meta, cls, cls.metaclass, name);
  return inRequest(m) ? read(m, cls.scope.slot(name)) : undefined;
}

/** The attribute, or undefined where nothing that is known defines it. */
export function findAttribute(m: Machine, value: Value, name: string): Value | undefined {
  switch (value.kind) {
    case 'object':
      return objectAttribute(m, value, name);
    case 'class':
      return classAttribute(m, value, name);
    case 'module':
      return name === '__dict__' ? (m.load(value), namespace(m, value.scope.slots)) : moduleAttribute(m, value, name);
    case 'lib': {
      const member = m.library.mro(value.name) && libraryMember(m, value.name, name);
      if (name === '__name__') return text(value.name.slice(value.name.lastIndexOf('.') + 1));
      return member ? ofLibrary(m, member, value, false) : libraryValue(m, `${value.name}.${name}`);
    }
    case 'unknown': {
      const member = m.library.member(ANY_TYPE, name);
      const modelled = member
        ? m.library.property(member)?.({ m, name: member, self: value, args: positional() })
        : undefined;
      return modelled ?? readPart(m, value, `.${name}`);
    }
    case 'bound':
      return name === '__self__' ? value.self : findAttribute(m, value.callee, name);
    case 'function': {
      const slot = value.attributes.fields?.get(name);
      const member = `builtins.function.${name}`;
      return (
        (slot && read(m, slot)) ??
        (m.library.builtin(member) && ofLibrary(m, member, value, true)) ??
        (name === '__name__' ? text(value.name) : name === '__call__' ? value : undefined)
      );
    }
    default: {
      const own = value.kind === 'native' ? value.attribute?.(name) : undefined;
      const member = own ? undefined : libraryMember(m, libraryType(value) ?? ANY_TYPE, name);
      return member ? ofLibrary(m, member, value, true) : own;
    }
  }
}

function missingAttribute(m: Machine, value: Value, name: string): Value {
  // Start-up code asks handler classes for optional attributes, such as their patterns, with a `try`.
  const handler = value.kind === 'class' && !value.open && !m.library.mayBeCollaborator(value.mro);
  if (handler && m.startUp && m.catcher?.frame === m.frame && m.host.assignments(name) === 0)
    return raise(m, newObject(m, 'builtins.AttributeError'));
  mayRaise(m);
  if (value.kind === 'object') {
    const input = value.holdsRequest && value.cls?.open ? m.library.inheritedInput(m, name) : undefined;
    return input ?? readPart(m, unknownParts(value), `.${name}`);
  }
  if (value.kind === 'module') return libraryValue(m, `${value.name}.${name}`);
  if (value.kind === 'class') {
    const base = value.mro.find((owner) => typeof owner === 'string' && !m.library.mro(owner));
    return typeof base === 'string' ? lib(`${base}.${name}`) : unknown(name);
  }
  const hole = value.kind === 'str' ? untrustedIn(m, value)[0] : undefined;
  return readPart(m, new Unknown(hole), `.${name}`);
}

export function getAttribute(m: Machine, value: Value, name: string): Value {
  if (value.kind === 'union') return eachPresent(m, value, (option) => getAttribute(m, option, name));
  const found = findAttribute(m, value, name) ?? missingAttribute(m, value, name);
  return value.kind === 'object' && value.cls ? declaredField(m, found, value.cls, name) : found;
}

/** Sets a field without asking the class. */
export function storeAttribute(m: Machine, target: Value, name: string, value: Value): void {
  if (target.kind === 'object') setField(m, target, name, value);
  else if (target.kind === 'unknown') writePart(m, target, `.${name}`, value);
  else if (target.kind === 'function') setField(m, target.attributes, name, value);
  else if (target.kind === 'class' || target.kind === 'module') {
    if (target.kind === 'module') m.load(target);
    m.heap.write(target.scope.slot(name), value);
  }
}

export function setAttribute(m: Machine, target: Value, name: string, value: Value): void {
  eachPresent(m, target, (option) => {
    if (option.kind === 'object' && option.holdsRequest) m.run.asked?.add(name);
    const mro = option.kind === 'object' ? (option.cls?.mro ?? libraryMro(m, option.type)) : [];
    const [found, hook] = [findInClass(m, mro, name), findInClass(m, mro, '__setattr__')];
    if (hook && hook !== 'builtins.object.__setattr__') callMethod(m, option, '__setattr__', text(name), value);
    else if (typeof found !== 'object') storeAttribute(m, option, name, value);
    else if (found.kind === 'native' && found.assign) found.assign(option, value);
    else if (found.kind === 'object' && found.cls && hasMethod(m, found, '__set__'))
      callMethod(m, found, '__set__', option, value);
    else storeAttribute(m, option, name, value);
    return NONE;
  });
}

/** An object's `__dict__`. */
export class Attributes extends Native {
  readonly type = 'builtins.mappingproxy';

  constructor(
    private readonly m: Machine,
    readonly object: Obj,
  ) {
    super();
  }

  override content(): Value {
    return namespace(this.m, this.object.fields);
  }

  override item(key: Value): Value {
    return callMethod(this.m, this.content(), '__getitem__', key);
  }

  override iterate(): ReturnType<typeof iterate> {
    return iterate(this.m, this.content());
  }

  override store(key: Value, value: Value): void {
    this.m.call(lib('builtins.object.__setattr__'), positional(this.object, key, value));
  }

  override attribute(name: string): Value | undefined {
    return name === 'update' ? undefined : getAttribute(this.m, this.content(), name);
  }
}

/** What `super()` returns. */
export class Super extends Native {
  readonly type = 'builtins.super';

  constructor(
    private readonly m: Machine,
    private readonly after: Value,
    private readonly self: Value,
  ) {
    super();
  }

  override attribute(name: string): Value {
    const { m, after } = this;
    return eachOption(m.heap, this.self, (self) => {
      const meta = self.kind === 'class' && after.kind === 'class' && !self.mro.includes(after);
      const cls = self.kind === 'class' ? (meta ? after : self) : self.kind === 'object' ? self.cls : undefined;
      if (!cls) return unknown(name);
      if (self.kind !== 'object' || self.holdsRequest) m.run.asked?.add(name);
      const known = [
        ...cls.mro.slice(0, -1),
        ...(self.kind === 'object' ? libraryMro(m, self.type) : cls.mro.slice(-1)),
      ];
      const position = known.findIndex((base) => base === after || (after.kind === 'lib' && base === after.name));
      const rest = known.slice(position + 1);
      const found = findInClass(m, rest, name);
      const unresolved = rest.find((base) => typeof base === 'string' && !m.library.mro(base));
      const inherited = typeof unresolved === 'string' && (!found || found === `builtins.object.${name}`);
      const constructs = name === '__init__' && self.kind === 'object' && !self.holdsRequest && inRequest(m);
      if (inherited && constructs && !m.library.builtin(unresolved))
        return bind(m, `builtins.object.${name}`, self, cls, name);
      if (inherited) return readPart(m, new Unknown(undefined, unresolved), `.${name}`);
      const instance = self.kind !== 'class' || (meta && name !== '__new__') ? self : undefined;
      return found ? bind(m, found, instance, cls, name) : unknown(name);
    });
  }
}
