/** The built-ins that make and describe classes and objects. */
import { instantiate } from '../../interpreter/calls/callables';
import { newInstance } from '../../interpreter/calls/instances';
import { fillScope, makeClass, underConstruction } from '../../interpreter/evaluation/definitions';
import { unseenConstructor } from '../../interpreter/calls/unresolved';
import { type Builtin, inRequest, type Machine } from '../../interpreter/machine';
import { Attributes, namespace, setAttribute, storeAttribute, Super } from '../../interpreter/operations/attributes';
import { iterate } from '../../interpreter/operations/iteration';
import { isSubclass, libraryType } from '../../interpreter/operations/type-tests';
import { newObject, newSequence } from '../../interpreter/state/memory';
import {
  ABSENT,
  isNone,
  lib,
  many,
  NONE,
  OBJECT,
  one,
  soleHole,
  text,
  textOf,
  unknown,
  unknownText,
} from '../../interpreter/values/simple';
import { type Class, Scope, type Slot, type Value } from '../../interpreter/values/types';
import { mapOptions } from '../../interpreter/values/unions';
import { argument, nothing, required } from '../effects';
import { type Model, within } from '../model';
import { Property, Wrapped } from './descriptors';
import { assigns, getattr, hasattr, memberNames, moduleDicts } from './reflection';
import { callable, fromAnswer, instanceTest, TypeOf, typeTest } from './type-tests';

function dynamicClass(m: Machine, name: Value, bases: readonly Value[], attributes: Value, metaclass?: Value): Class {
  const scope = new Scope('class', m.frame.module.scope, m.heap.region);
  fillScope(m, scope, attributes);
  return makeClass(m, {
    name: textOf(name) ?? 'class',
    bases,
    scope,
    metaclass: metaclass?.kind === 'class' ? metaclass : undefined,
  });
}

const type: Builtin = (call) => {
  const { m, args } = call;
  if (args.positional.length === 3)
    return dynamicClass(
      m,
      required(call, 0),
      iterate(m, required(call, 1)).map((item) => item.value),
      required(call, 2),
    );
  return mapOptions(required(call, 0), (value) => {
    if (value.kind === 'object' && value.holdsRequest) return m.attribute(value, '__class__');
    if (value.kind === 'unknown' && value.hole.tainted) return new TypeOf(m, value);
    const name = soleHole(value) ? undefined : libraryType(value);
    return (value.kind === 'object' ? value.cls : undefined) ?? (name ? lib(name) : unknown());
  });
};

const typeNew: Builtin = (call) => {
  const cls = underConstruction.at(-1);
  if (!cls)
    return dynamicClass(
      call.m,
      required(call, 1),
      iterate(call.m, required(call, 2)).map((item) => item.value),
      required(call, 3),
      required(call, 0),
    );
  fillScope(call.m, cls.scope, required(call, 3));
  return cls;
};

const superOf: Builtin = (call) => {
  const { m } = call;
  let frame = m.frame;
  while (!frame.self && frame.caller && frame.func?.closure === frame.caller.scope) frame = frame.caller;
  const [after, self] = [argument(call, 0) ?? frame.classBody?.cls, argument(call, 1) ?? frame.self];
  return after && self ? new Super(m, after, self) : unknown();
};

const objectNew: Builtin = (call) => {
  const cls = required(call, 0);
  return cls.kind === 'class' ? newInstance(call.m, cls) : unknown();
};

/** The module's names; in a template, also those that it was given. */
function scopesAround(scope: Scope | undefined, all: boolean): [string, Slot][] {
  return scope ? [...scopesAround(scope.parent, all), ...(all || scope.kind === 'module' ? scope.slots : [])] : [];
}

export const objects: Model = {
  classes: within('builtins', { 'object type property function NoneType int float super': [], bool: ['builtins.int'] }),
  statics: [`${OBJECT}.__new__`, 'builtins.type.__new__'],
  properties: moduleDicts,
  functions: {
    'builtins.function.__get__': (call) =>
      mapOptions(required(call, 0), (self) => (isNone(self) ? call.self : { kind: 'bound', callee: call.self, self })),
    ...within('builtins', {
      getattr,
      hasattr,
      callable,
      type,
      super: superOf,
      object: ({ m }) => newObject(m, OBJECT),
      setattr: assigns(setAttribute, (call) => required(call, 0), 1),
      delattr: (call) => (storeAttribute(call.m, required(call, 0), textOf(argument(call, 1)) ?? '', ABSENT), NONE),
      isinstance: typeTest(instanceTest),
      issubclass: typeTest((m, cls, base) => fromAnswer(isSubclass(m, cls, base), cls)),
      property: (call) => new Property(call.m, required(call, 0, 'fget'), argument(call, 1, 'fset')),
      staticmethod: (call) => new Wrapped(required(call, 0), () => required(call, 0)),
      classmethod: (call) =>
        new Wrapped(required(call, 0), (_, cls) => ({ kind: 'bound', callee: required(call, 0), self: cls })),
      vars: (call) => {
        const object = argument(call, 0);
        if (!object) return namespace(call.m, call.m.frame.scope.slots);
        return object.kind === 'object' ? new Attributes(call.m, object) : call.m.attribute(object, '__dict__');
      },
      locals: ({ m }) => namespace(m, m.frame.scope.slots),
      globals: ({ m }) => namespace(m, new Map(scopesAround(m.frame.scope, m.frame.module.template === true))),
      dir: (call) => {
        const object = required(call, 0);
        if (object.kind === 'module') call.m.load(object);
        const names = object.kind === 'module' ? [...object.scope.slots.keys()].sort() : undefined;
        if (names)
          return newSequence(
            call.m,
            names.map((name) => one(text(name))),
          );
        // At start-up this is how an object's methods get into a registry.
        const own = inRequest(call.m) ? [] : memberNames(object);
        return newSequence(call.m, [...own.map((name) => one(text(name))), many(unknownText())]);
      },
    }),
    ...within(OBJECT, {
      __new__: objectNew,
      __init__: ({ m, self, args }) => (
        self.kind === 'object' && self.cls?.open && unseenConstructor(m, self, args),
        NONE
      ),
      __init_subclass__: nothing,
      __setattr__: assigns(storeAttribute, (call) => call.self, 0),
    }),
    ...within('builtins.type', {
      __new__: typeNew,
      __call__: ({ m, self, args }) => (self.kind === 'class' ? instantiate(m, self, args) : undefined),
      __subclasses__: ({ m, self }) => newSequence(m, self.kind === 'class' ? self.subclasses.map(one) : []),
    }),
  },
};
