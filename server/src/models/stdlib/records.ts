/** Named tuples and enums. */
import { newInstance } from '../../interpreter/calls/instances';
import { makeClass } from '../../interpreter/evaluation/definitions';
import { mayRaise } from '../../interpreter/evaluation/raising';
import type { Builtin, Call, Machine } from '../../interpreter/machine';
import { entryItems, iterate } from '../../interpreter/operations/iteration';
import { establishKey } from '../../interpreter/operations/subscripts';
import { itemAt } from '../../interpreter/state/elements';
import { eachOption } from '../../interpreter/state/forks';
import { entriesOf, entry, fieldOf, newDict, newSequence, read, setField } from '../../interpreter/state/memory';
import { items, keyOf, NO_ENTRIES, withEntries } from '../../interpreter/values/contents';
import {
  constant,
  isTainted,
  lib,
  NONE,
  one,
  positional,
  text,
  textOf,
  TUPLE,
  unknown,
} from '../../interpreter/values/simple';
import { type Args, type Class, type Obj, Scope, type Value } from '../../interpreter/values/types';
import { join, joinAll } from '../../interpreter/values/unions';
import { argument, nothing, required, unrelated } from '../effects';
import { type Model, within } from '../model';
import { Callable } from '../python/descriptors';

const NAMED_TUPLE = 'typing.NamedTuple';
const ENUM = 'enum.Enum';

function ownClasses(cls: Class): Class[] {
  return cls.mro.filter((base) => typeof base !== 'string');
}

export function annotatedNames(cls: Class): string[] {
  return [
    ...new Set(
      ownClasses(cls)
        .toReversed()
        .flatMap((owner) => owner.annotated),
    ),
  ];
}

/** The constructor that Python writes for a named tuple. */
function initialise(m: Machine, object: Obj, cls: Class, args: Args): Value[] {
  return annotatedNames(cls).map((name, index) => {
    const given = args.positional[index] ?? args.keywords.get(name);
    const declared = ownClasses(cls).some((owner) => owner.scope.slots.get(name)?.value);
    const fallback = given || !declared ? undefined : m.attribute(cls, name);
    const possible = [args.more, args.moreKeywords, fallback].filter((value) => value !== undefined);
    const value = given ?? (possible.length > 0 ? join(...possible) : unknown(name));
    setField(m, object, name, value);
    return value;
  });
}

export function matchArguments(m: Machine, cls: Class, names = annotatedNames(cls)): void {
  m.heap.write(
    cls.scope.slot('__match_args__'),
    newSequence(
      m,
      names.map((name) => one(text(name))),
      TUPLE,
    ),
  );
}

function fieldsOf(m: Machine, object: Value): [string, Value][] {
  return object.kind === 'object' && object.cls
    ? annotatedNames(object.cls).map((name) => [name, m.attribute(object, name)])
    : [];
}

function asDict(m: Machine, object: Value): Value | undefined {
  return object.kind === 'object'
    ? newDict(
        m,
        fieldsOf(m, object).map(([name, value]) => entry(name, value)),
      )
    : object;
}

function replaced({ m, args }: Call, object: Value): Value | undefined {
  if (object.kind !== 'object' || !object.cls) return undefined;
  return m.call(object.cls, { positional: [], keywords: new Map([...fieldsOf(m, object), ...args.keywords]) });
}

const namedtuple: Builtin = (call) => {
  const { m } = call;
  const spec = required(call, 1, 'field_names');
  const names =
    textOf(spec)?.match(/[^\s,]+/g) ??
    iterate(m, spec).map(({ value }) => textOf(value) ?? textOf(iterate(m, value)[0]?.value) ?? '');
  const scope = new Scope('class', m.frame.module.scope, m.heap.region);
  const cls = makeClass(m, {
    name: textOf(argument(call, 0)) ?? 'tuple',
    bases: [lib(NAMED_TUPLE)],
    scope,
    annotated: names,
  });
  matchArguments(m, cls);
  return cls;
};

const fillsTuple: Builtin = ({ m, self, args }) => {
  if (self.kind === 'object' && self.cls)
    m.heap.write(self.content, items(initialise(m, self, self.cls, args).map(one)));
  return NONE;
};

/** Turns the constants of a new enum into its members. */
const makeMembers: Builtin = (call) => {
  const { m } = call;
  const cls = call.self;
  if (cls.kind !== 'class') return NONE;
  const members = [...cls.scope.slots].flatMap(([name, slot]) => {
    const value = name.startsWith('_') ? undefined : read(m, slot);
    if (!value || value.kind === 'function' || value.kind === 'native') return [];
    const member = newInstance(m, cls, ENUM);
    setField(m, member, 'name', text(name));
    setField(m, member, 'value', value);
    m.heap.write(slot, member);
    return [entry(name, member)];
  });
  m.heap.write(cls.scope.slot('__members__'), newDict(m, members));
  return NONE;
};

/** Finds a member by its name or its value. Success shows that the key was one of them. */
function member(by: 'name' | 'value', m: Machine, cls: Value, key: Value): Value {
  const table = m.attribute(cls, '__members__');
  const all = entryItems((table.kind === 'object' && entriesOf(m, table)) || NO_ENTRIES, (_, found) => found).map(
    (item) => item.value,
  );
  const keyed = all.map((found) => entry(fieldOf(m, found, by) ?? NONE, found));
  return eachOption(m.heap, key, (given) => {
    const exact = keyed.find((known) => keyOf(given) !== undefined && keyOf(known.key) === keyOf(given));
    mayRaise(m);
    if (isTainted(given)) establishKey(m, () => withEntries(NO_ENTRIES, keyed), given);
    return exact?.value ?? (all.length > 0 ? joinAll(all) : unknown());
  });
}

export const records: Model = {
  classes: { [NAMED_TUPLE]: [TUPLE], [ENUM]: [], 'typing.TypedDict': ['builtins.dict'] },
  aliases: within('enum', { 'IntEnum StrEnum Flag IntFlag': ENUM }),
  statics: [`${ENUM}.__new__`],
  properties: {
    [`${ENUM}.__class_getitem__`]: ({ m, self }) =>
      new Callable((args) => member('name', m, self, args.positional[0] ?? NONE)),
    [`${NAMED_TUPLE}._make`]: ({ m, self }) =>
      new Callable(({ positional: [source = unknown()] }) => {
        const cls = (self.kind === 'object' && self.cls) || self;
        const given = iterate(m, source);
        const names = cls.kind === 'class' ? annotatedNames(cls) : [];
        return m.call(cls, positional(...names.map((name, at) => itemAt(given, at) ?? unknown(name))));
      }),
    [`${NAMED_TUPLE}._fields`]: ({ m, self }) => m.attribute(self, '__match_args__'),
  },
  functions: {
    'collections.namedtuple': namedtuple,
    [NAMED_TUPLE]: namedtuple,
    ...within(NAMED_TUPLE, {
      __init__: fillsTuple,
      __init_subclass__: ({ m, self }) => (self.kind === 'class' && matchArguments(m, self), NONE),
      _asdict: ({ m, self }) => asDict(m, self),
      _replace: (call) => replaced(call, call.self),
    }),
    ...within(ENUM, {
      __init_subclass__: makeMembers,
      __new__: (call) => member('value', call.m, required(call, 0), required(call, 1)),
      __init__: nothing,
      __str__: ({ m, self }) => fieldOf(m, self, 'value') ?? constant(0),
    }),
    'enum.auto': unrelated,
    'enum.unique': (call) => required(call, 0),
  },
};
