/** Built-ins for classes, attributes and descriptors. */
import { isContent } from '../../interpreter/contents';
import {
  Attributes,
  findAttribute,
  namespace,
  setAttribute,
  storeAttribute,
  Super,
} from '../../interpreter/attributes';
import { instantiate } from '../../interpreter/calls';
import {
  ABSENT,
  constant,
  FALSE,
  isTainted,
  lib,
  many,
  NONE,
  OBJECT,
  one,
  positional,
  soleHole,
  text,
  textOf,
  TRUE,
  unknown,
  unknownText,
} from '../../interpreter/constants';
import { hasMethod, iterate } from '../../interpreter/containers';
import { fillScope, makeClass, underConstruction } from '../../interpreter/definitions';
import { originsIn } from '../../interpreter/inputs';
import { type Builtin, type Call, inRequest, type Machine } from '../../interpreter/machine';
import { fieldOf, newObject, newSequence, setField } from '../../interpreter/memory';
import { ANY_ATTRIBUTE, readPart, writePart } from '../../interpreter/opaque';
import { each, fork } from '../../interpreter/paths';
import { mayRaise } from '../../interpreter/raising';
import { combine, ownOrigins, testHole, testOptions, undecided } from '../../interpreter/truth';
import { type Answer, isInstance, isSubclass, libraryMember, libraryType } from '../../interpreter/types';
import { newInstance } from '../../interpreter/unbuilt';
import { join, mapOptions } from '../../interpreter/unions';
import {
  type Args,
  type Class,
  Native,
  Scope,
  type Slot,
  type Str,
  type Obj,
  Unknown,
  type Value,
} from '../../interpreter/values';
import { admits, facts, INERT, Mark, marked } from '../../taint/facts';
import { argument, nothing, required } from '../effects';
import { type Model, within } from '../model';

/** A callable that a model defines. */
export class Callable extends Native {
  readonly type = 'builtins.function';

  constructor(
    private readonly run: (args: Args) => Value,
    /** Whether, like a function, it takes the instance when it is found in a class. */
    private readonly method = false,
  ) {
    super();
  }

  override call(args: Args): Value {
    return this.run(args);
  }

  override bind(instance: Value | undefined): Value {
    return this.method && instance ? { kind: 'bound', callee: this, self: instance } : this;
  }
}

export class Property extends Native {
  readonly type = 'builtins.property';

  constructor(
    private readonly m: Machine,
    private readonly getter: Value,
    private readonly setter: Value | undefined,
  ) {
    super();
  }

  override bind(instance: Value | undefined): Value {
    return instance ? this.m.call(this.getter, positional(instance)) : this;
  }

  override assign(instance: Value, value: Value): void {
    if (this.setter) this.m.call(this.setter, positional(instance, value));
  }

  override attribute(name: string): Value | undefined {
    if (name === 'setter') return new Callable((args) => new Property(this.m, this.getter, args.positional[0]));
    if (name === 'getter')
      return new Callable((args) => new Property(this.m, args.positional[0] ?? this.getter, this.setter));
    return name === 'deleter'
      ? new Callable(() => this)
      : name === 'fget'
        ? this.getter
        : name === 'fset'
          ? this.setter
          : undefined;
  }
}

/** A function that is bound by its own rule. */
export class Wrapped extends Native {
  readonly type = 'builtins.function';

  constructor(
    private readonly func: Value,
    private readonly binding: (instance: Value | undefined, cls: Class, name: string) => Value,
  ) {
    super();
  }

  override bind(instance: Value | undefined, cls: Class, name: string): Value {
    return this.binding(instance, cls, name);
  }

  override attribute(name: string): Value | undefined {
    return name === '__func__' ? this.func : undefined;
  }
}

const NUMBERS = /^(builtins\.(int|float|bool|complex)|numbers\.\w+)$/;
const TEXTS = /^builtins\.(str|bytes)$/;

function fromAnswer(answer: Answer, value: Value): Value {
  return answer === 'maybe' ? undecided(ownOrigins(value)) : constant(answer === 'yes');
}

/** Whether parsed input has this type, which for a number or a string is worth knowing. */
function instanceTest(m: Machine, value: Value, type: Value): Value {
  if (value.kind !== 'unknown' || type.kind !== 'lib' || !value.hole.tainted)
    return fromAnswer(isInstance(m, value, type), value);
  const all = (mark: number): boolean => value.hole.possible().every((known) => marked(known, mark));
  if (TEXTS.test(type.name))
    return all(Mark.Inert)
      ? FALSE
      : testHole(m, value.hole, [facts({ marks: Mark.Text })], [facts({ marks: Mark.NotText })]);
  if (all(Mark.Text) && !all(Mark.Flat)) return FALSE;
  if (NUMBERS.test(type.name)) return testHole(m, value.hole, [INERT]);
  return testHole(m, value.hole, undefined, [
    facts({ marks: type.name === 'builtins.dict' ? Mark.NotDict : type.name === 'builtins.list' ? Mark.NotList : 0 }),
  ]);
}

/** `type(x)` for parsed input, so that comparing it is a test like `isinstance`. */
class TypeOf extends Native {
  readonly type = 'builtins.type';

  constructor(
    private readonly m: Machine,
    private readonly value: Value,
  ) {
    super();
  }

  override equals(other: Value): Value {
    return instanceTest(this.m, this.value, other);
  }

  override call(args: Args): Value {
    return args.positional[0] ?? unknown();
  }
}

function typeTest(ask: (m: Machine, value: Value, type: Value) => Value): Builtin {
  return (call) => {
    const { m } = call;
    const against = (value: Value, types: Value): Value =>
      testOptions(m, types, (type) =>
        type.kind === 'object'
          ? combine(
              m,
              iterate(m, type).map((item) => against(value, item.value)),
              true,
            )
          : ask(m, value, type),
      );
    return testOptions(m, required(call, 0), (value) => against(value, required(call, 1)));
  };
}

/** The names that the object's own classes or module define and that the string could be. */
function matchingNames(object: Value, name: Str): string[] {
  const cls = object.kind === 'object' ? object.cls : object.kind === 'class' ? object : undefined;
  const scopes =
    object.kind === 'module'
      ? [object.scope]
      : (cls?.mro.flatMap((base) => (typeof base === 'string' ? [] : [base.scope])) ?? []);
  const slots = [
    ...scopes.flatMap((scope) => [...scope.slots]),
    ...(object.kind === 'object' ? (object.fields ?? []) : []),
  ];
  const names = new Set(
    slots.flatMap(([key, slot]) => (slot.value === undefined || /^(__|\$)/.test(key) ? [] : [key])),
  );
  const [start, end] = [name.parts[0], name.parts.at(-1)].map((part) => (typeof part === 'string' ? part : ''));
  const holes = name.parts.filter((part) => typeof part !== 'string');
  const fits = (key: string): boolean => {
    const middle = key.slice(start?.length, key.length - (end?.length ?? 0));
    return (
      holes.length !== 1 ||
      name.parts.length > 3 ||
      (holes[0]?.possible().some((known) => admits(known, middle)) ?? true)
    );
  };
  // A name that the app computes and of which nothing is known would mean every method.
  if (!name.tainted && !start && !end) return [];
  return [...names].filter((key) => key.startsWith(start ?? '') && key.endsWith(end ?? '') && fits(key)).sort();
}

function computedAttribute(call: Call, object: Value, name: Value): Value {
  const { m } = call;
  const fallback = argument(call, 2);
  if (object.kind === 'module') m.load(object);
  if (object.kind === 'unknown') return readPart(m, object, ANY_ATTRIBUTE);
  m.run.asked?.add('__class__');
  const string = name.kind === 'str' ? name : unknownText(soleHole(name));
  const names = matchingNames(object, string);
  const any = object.kind === 'object' && object.opaque?.changed ? [readPart(m, object.opaque, ANY_ATTRIBUTE)] : [];
  if (names.length === 0) return join(unknown(), ...any);
  return join(
    fork(m.heap, names, (key) => m.attribute(object, key)),
    ...any,
    ...(fallback ? [fallback] : []),
  );
}

const getattr: Builtin = (call) =>
  each(call.m.heap, required(call, 0), (object) =>
    each(call.m.heap, required(call, 1), (name) => {
      const [known, fallback] = [textOf(name), argument(call, 2)];
      mayRaise(call.m);
      if (known === undefined) return computedAttribute(call, object, name);
      const found = findAttribute(call.m, object, known);
      if (!fallback) return found ?? call.m.attribute(object, known);
      const open =
        object.kind === 'object' && (object.era !== 0 || object.unbuilt !== undefined || (object.cls?.open ?? true));
      if (!found) return open || object.kind === 'lib' ? join(call.m.attribute(object, known), fallback) : fallback;
      return found.kind === 'unknown' || mayBeAbsent(object, known) ? join(found, fallback) : found;
    }),
  );

function mayBeAbsent(object: Value, name: string): boolean {
  const value = object.kind === 'object' ? object.fields?.get(name)?.value : undefined;
  return value?.kind === 'union' && value.options.includes(ABSENT);
}

const hasattr: Builtin = (call) =>
  testOptions(call.m, required(call, 0), (object) => {
    const name = textOf(argument(call, 1));
    const definite =
      object.kind === 'object' || object.kind === 'class' || object.kind === 'module' || object.kind === 'str';
    if (name !== undefined && object.kind === 'lib' && call.m.library.mro(object.name))
      return constant(libraryMember(call.m, object.name, name) !== undefined);
    if (name === undefined || !definite) return undecided(originsIn(call.m, object, required(call, 1)));
    const found = findAttribute(call.m, object, name);
    if (found && found.kind !== 'unknown' && !mayBeAbsent(object, name)) return TRUE;
    const closed =
      object.kind === 'object' && object.era === 0 && !object.live && !object.unbuilt && object.cls?.open === false;
    return !found && (closed || (object.kind === 'class' && !object.open && !inRequest(call.m))) ? FALSE : undecided();
  });

/** A client that picks the name can overwrite any field. */
function assignAny(m: Machine, object: Obj, name: Value, value: Value): void {
  writePart(m, (object.opaque ??= new Unknown(undefined, undefined, object.era)), ANY_ATTRIBUTE, value);
  const hole = soleHole(name);
  if (!hole?.tainted || !isTainted(value)) return;
  for (const field of [...(object.fields?.keys() ?? [])]) {
    const old = fieldOf(m, object, field);
    if (
      old &&
      ['str', 'const', 'unknown'].includes(old.kind) &&
      !field.startsWith('$') &&
      hole.possible().some((known) => admits(known, field))
    )
      setField(m, object, field, join(old, value));
  }
}

function assigns(store: typeof setAttribute, target: (call: Call) => Value, offset: number): Builtin {
  return (call) =>
    each(call.m.heap, target(call), (object) =>
      each(call.m.heap, required(call, offset), (name) => {
        const [known, value] = [textOf(name), required(call, offset + 1)];
        if (known !== undefined) store(call.m, object, known, value);
        else if (object.kind === 'unknown') writePart(call.m, object, ANY_ATTRIBUTE, value);
        else if (object.kind === 'object') assignAny(call.m, object, name, value);
        return NONE;
      }),
    );
}

export function dynamicClass(
  m: Machine,
  name: Value,
  bases: readonly Value[],
  attributes: Value,
  metaclass?: Value,
): Class {
  const scope = new Scope('class', m.frame.module.scope, m.heap.era);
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
    if (value.kind === 'object' && value.live) return m.attribute(value, '__class__');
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

const callable: Builtin = (call) =>
  testOptions(call.m, required(call, 0), (value) => {
    if (value.kind === 'object' && !value.cls && isContent(value.content.value)) return FALSE;
    if (value.kind === 'object')
      return value.cls && !value.cls.open ? constant(hasMethod(call.m, value, '__call__')) : undecided();
    if (value.kind === 'unknown' || value.kind === 'lib' || value.kind === 'native')
      return ownOrigins(value).length > 0 ? FALSE : undecided();
    return constant(value.kind === 'function' || value.kind === 'bound' || value.kind === 'class');
  });

/** The module's names; in a template, also those that it was given. */
function scopesAround(scope: Scope | undefined, all: boolean): [string, Slot][] {
  return scope ? [...scopesAround(scope.parent, all), ...(all || scope.kind === 'module' ? scope.slots : [])] : [];
}

export const objects: Model = {
  classes: within('builtins', { 'object type property function NoneType int float super': [], bool: ['builtins.int'] }),
  statics: [`${OBJECT}.__new__`, 'builtins.type.__new__'],
  functions: {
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
        return newSequence(call.m, names?.map((name) => one(text(name))) ?? [many(unknownText())]);
      },
    }),
    ...within(OBJECT, {
      __new__: objectNew,
      '__init__ __init_subclass__': nothing,
      __setattr__: assigns(storeAttribute, (call) => call.self, 0),
    }),
    ...within('builtins.type', {
      __new__: typeNew,
      __call__: ({ m, self, args }) => (self.kind === 'class' ? instantiate(m, self, args) : undefined),
      __subclasses__: ({ m, self }) => newSequence(m, self.kind === 'class' ? self.subclasses.map(one) : []),
    }),
  },
};
