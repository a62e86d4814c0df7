/** dataclasses, attrs and msgspec, which write a constructor from the fields of a class. */
import { makeClass } from '../../interpreter/evaluation/definitions';
import { mayRaise } from '../../interpreter/evaluation/raising';
import type { Builtin, Call, Machine } from '../../interpreter/machine';
import { contains } from '../../interpreter/operations/comparisons';
import { iterate } from '../../interpreter/operations/iteration';
import { callMethod, hasMethod } from '../../interpreter/operations/special-methods';
import { getItem } from '../../interpreter/operations/subscripts';
import { assume, truthOf } from '../../interpreter/operations/truth';
import { eachOption } from '../../interpreter/state/forks';
import { originsToKeep } from '../../interpreter/state/inputs';
import { entry, newDict, newObject, newSequence, newTuple, setField } from '../../interpreter/state/memory';
import {
  constant,
  FALSE,
  inert,
  isContent,
  isNone,
  lib,
  NEVER,
  NO_KEYWORDS,
  NONE,
  one,
  positional,
  text,
  textOf,
  TRUE,
  TUPLE,
  unknown,
} from '../../interpreter/values/simple';
import {
  type Args,
  type Class,
  type Entry,
  type Item,
  Native,
  type Obj,
  Scope,
  type Value,
} from '../../interpreter/values/types';
import { join, joinAll } from '../../interpreter/values/unions';
import type { Expr } from '../../syntax/ast';
import { argument, required, unrelated } from '../effects';
import { applies } from '../libraries/arguments';
import { type Model, within } from '../model';
import { Callable } from '../python/descriptors';
import { annotatedNames, matchArguments } from './records';
import { loadsJson } from './serialisation';

/** What `field()` or `attr.ib()` was given, and what decorators have added to it. */
class FieldOptions extends Native {
  readonly type = 'dataclasses.Field';
  /** Methods that take the instance. */
  readonly hooks = new Map<string, Value>();

  constructor(
    private readonly m: Machine,
    readonly given: ReadonlyMap<string, Value>,
  ) {
    super();
  }

  override bind(instance: Value | undefined): Value {
    const { m, given } = this;
    const [factory, method, fallback] = [
      given.get('default_factory') ?? given.get('factory'),
      this.hooks.get('default'),
      given.get('default'),
    ];
    if (method && instance) return m.call(method, positional(instance));
    if (fallback instanceof FieldOptions) return fallback.bind(instance);
    return factory
      ? m.call(factory, positional(...(instance && given.get('takes_self') === TRUE ? [instance] : [])))
      : (fallback ?? unknown());
  }

  override attribute(name: string): Value | undefined {
    if (name !== 'default' && name !== 'validator') return undefined;
    return new Callable(({ positional: [method = NONE] }) => (this.hooks.set(name, method), method));
  }
}

interface Field {
  readonly name: string;
  /** Undefined for one that the constructor does not take. */
  readonly parameter: string | undefined;
  readonly keywordOnly: boolean;
  /** An `InitVar` goes to `__post_init__` instead of being kept. */
  readonly passing: boolean;
  readonly declared: Value | undefined;
  /** Whether it is annotated as a number or a flag, which only a library that builds records from data enforces. */
  readonly scalar: boolean;
}

/** The generated `__init__`. */
class Constructor extends Callable {
  constructor(
    m: Machine,
    readonly fields: readonly Field[],
  ) {
    super((args) => construct(m, fields, args), true);
  }
}

const GENERATED = '__attrs_init__';

function fieldsOf(cls: Class | undefined): readonly Field[] | undefined {
  const found = cls?.mro.map((base) => (typeof base === 'string' ? undefined : base.scope.slots.get(GENERATED)?.value));
  return found?.find((value) => value instanceof Constructor)?.fields;
}

/** The last name of the type that an annotation starts with, such as `InitVar`. */
function markerOf(annotation: Expr | undefined): string | undefined {
  if (annotation?.kind === 'subscript') return markerOf(annotation.object);
  return annotation?.kind === 'name' || annotation?.kind === 'attribute' ? annotation.name : undefined;
}

function ownFields(cls: Class, keywordOnly: boolean, attrs: boolean): Field[] {
  const markers = new Map(
    (cls.statement?.body ?? []).flatMap((line) =>
      line.kind === 'assign' && line.targets[0]?.kind === 'name'
        ? [[line.targets[0].name, markerOf(line.annotation)]]
        : [],
    ),
  );
  const explicit = [...cls.scope.slots].flatMap(([name, { value }]) => (value instanceof FieldOptions ? [name] : []));
  const names = explicit.every((name) => cls.annotated.includes(name)) ? cls.annotated : explicit;
  const divider = names.findIndex((name) => markers.get(name) === 'KW_ONLY');
  return names.flatMap((name, index) => {
    if (index === divider || markers.get(name) === 'ClassVar') return [];
    const stored = cls.scope.slots.get(name)?.value;
    const declared = isContent(stored) ? undefined : stored;
    const given = declared instanceof FieldOptions ? declared.given : NO_KEYWORDS;
    const parameter = textOf(given.get('alias')) ?? (attrs ? name.replace(/^_+/, '') : name);
    return {
      name,
      parameter: given.get('init') === FALSE ? undefined : parameter,
      keywordOnly: given.has('kw_only')
        ? given.get('kw_only') === TRUE
        : keywordOnly || (divider >= 0 && index > divider),
      passing: markers.get(name) === 'InitVar',
      declared,
      scalar: /^(int|float|bool)$/.test(markers.get(name) ?? ''),
    };
  });
}

function defaultOf(m: Machine, object: Obj, { name, declared }: Field): Value | undefined {
  if (declared instanceof FieldOptions) return declared.bind(object);
  return declared && m.attribute(object.cls ?? object, name);
}

/** One function, or a list of them. */
function listed(m: Machine, value: Value | undefined): Value[] {
  if (!value || isNone(value)) return [];
  return value.kind === 'object' && !value.cls ? iterate(m, value).map((item) => item.value) : [value];
}

function construct(
  m: Machine,
  fields: readonly Field[],
  { positional: [self, ...given], keywords, more, moreKeywords }: Args,
): Value {
  if (self?.kind !== 'object') return NONE;
  const ordered = fields.filter(({ parameter, keywordOnly }) => parameter !== undefined && !keywordOnly);
  const passed: Value[] = [];
  for (const field of fields) {
    const { name, parameter, declared } = field;
    const exact = given[ordered.indexOf(field)] ?? keywords.get(parameter ?? '');
    const possible = exact ? [exact] : [...(parameter ? [more, moreKeywords] : []), defaultOf(m, self, field)];
    const known = possible.filter((value) => value !== undefined);
    let value = known.length > 0 ? joinAll(known) : unknown(name);
    const options = declared instanceof FieldOptions ? declared : undefined;
    for (const converter of listed(m, options?.given.get('converter'))) value = m.call(converter, positional(value));
    for (const validator of [
      ...listed(m, options?.given.get('validator')),
      ...listed(m, options?.hooks.get('validator')),
    ])
      m.call(validator, positional(self, unknown(name), value));
    if (field.passing) passed.push(value);
    else setField(m, self, name, value);
  }
  const hook = ['__post_init__', '__attrs_post_init__'].find((name) => hasMethod(m, self, name));
  return hook ? callMethod(m, self, hook, ...passed) : NONE;
}

function generate({ m, name, args }: Call, cls: Value): Value {
  if (cls.kind !== 'class') return cls;
  const own = ownFields(cls, args.keywords.get('kw_only') === TRUE, name.startsWith('attr.'));
  const inherited = cls.mro
    .slice(1)
    .toReversed()
    .flatMap((base) => (typeof base === 'string' ? [] : (fieldsOf(base) ?? [])));
  const fields = [...new Map([...inherited, ...own].map((field) => [field.name, field])).values()];
  const init = new Constructor(m, fields);
  m.heap.write(cls.scope.slot(GENERATED), init);
  if (!cls.scope.slots.get('__init__')?.value && args.keywords.get('init') !== FALSE)
    m.heap.write(cls.scope.slot('__init__'), init);
  matchArguments(
    m,
    cls,
    fields.map((field) => field.name),
  );
  return cls;
}

const decorates: Builtin = (call) => {
  const [cls] = call.args.positional;
  return cls ? generate(call, cls) : new Callable((later) => generate(call, later.positional[0] ?? NONE));
};

function declares(first: string): Builtin {
  return ({
    m,
    args: {
      positional: [value],
      keywords,
    },
  }) => new FieldOptions(m, value ? new Map([...keywords, [first, value]]) : keywords);
}

const makesClass: Builtin = (call) => {
  const { m } = call;
  const names = iterate(m, required(call, 1, 'fields', 'attrs')).map(
    ({ value }) => textOf(value) ?? textOf(iterate(m, value)[0]?.value) ?? '',
  );
  const scope = new Scope('class', m.frame.module.scope, m.heap.region);
  return generate(
    call,
    makeClass(m, { name: textOf(argument(call, 0)) ?? 'class', bases: [], scope, annotated: names }),
  );
};

function keptNames(cls: Class): string[] {
  return fieldsOf(cls)?.flatMap(({ name, passing }) => (passing ? [] : name)) ?? annotatedNames(cls);
}

/** Records inside a record are converted too. */
const MAX_NESTING = 3;

function converted(m: Machine, value: Value, make: (fields: Entry[]) => Value, depth = 0): Value {
  return eachOption(m.heap, value, (record) => {
    if (record.kind !== 'object' || !record.cls || depth === MAX_NESTING || (depth > 0 && !fieldsOf(record.cls)))
      return record;
    return make(
      keptNames(record.cls).map((name) => entry(name, converted(m, m.attribute(record, name), make, depth + 1))),
    );
  });
}

const replaces: Builtin = (call) => {
  const { m, args } = call;
  return eachOption(m.heap, required(call, 0), (record) => {
    if (record.kind !== 'object' || !record.cls) return joinAll([record, ...args.keywords.values()]);
    const fields = fieldsOf(record.cls) ?? keptNames(record.cls).map((name) => ({ name, parameter: name }));
    const kept = fields.flatMap(({ name, parameter }): [string, Value][] =>
      parameter ? [[parameter, join(m.attribute(record, name), args.moreKeywords ?? NEVER)]] : [],
    );
    return m.call(record.cls, { positional: [], keywords: new Map([...kept, ...args.keywords]) });
  });
};

const describes: Builtin = (call) => {
  const { m } = call;
  const subject = required(call, 0);
  const cls = subject.kind === 'object' ? subject.cls : subject;
  if (cls?.kind !== 'class') return unrelated(call);
  const describe = (name: string): Item => {
    const field = newObject(m, 'dataclasses.Field');
    setField(m, field, 'name', text(name));
    return one(field);
  };
  return newSequence(m, keptNames(cls).map(describe), TUPLE);
};

/** Builds a record of the items of some data. Anything but a known record is left to the rule for unknown code. */
function structured(m: Machine, cls: Value | undefined, data: Value | undefined): Value | undefined {
  const fields = cls?.kind === 'class' ? fieldsOf(cls) : undefined;
  if (!cls || !fields || !data) return undefined;
  const given = fields.flatMap(({ name, parameter, scalar }): [string, Value][] => {
    const value = getItem(m, data, text(name));
    return parameter ? [[parameter, scalar ? inert(originsToKeep(m, value)) : value]] : [];
  });
  return m.call(cls, { positional: [], keywords: new Map(given) });
}

const decodesAs: Builtin = (call) => {
  const data = applies(loadsJson, 0, 'buf')(call);
  const type = argument(call, -1, 'type');
  return type ? structured(call.m, type, data) : data;
};

/** A validator of attrs, which lets through what passes the test. */
function validator(passes: (call: Call, value: Value) => Value): Builtin {
  return (call) =>
    new Callable(({ positional: [, , value = NONE] }) => {
      mayRaise(call.m);
      assume(call.m, truthOf(call.m, passes(call, value)), true);
      return NONE;
    });
}

export const dataClasses: Model = {
  classes: { 'msgspec.Struct': [] },
  aliases: { attrs: 'attr', cattr: 'cattrs', 'copy.replace': 'dataclasses.replace' },
  functions: {
    ...within('dataclasses', {
      dataclass: decorates,
      field: declares('default'),
      make_dataclass: makesClass,
      replace: replaces,
    }),
    ...within('attr', {
      's attrs attributes define mutable frozen dataclass': decorates,
      'ib attrib attr field': declares('default'),
      Factory: declares('factory'),
      make_class: makesClass,
      'evolve assoc': replaces,
    }),
    ...within('dataclasses attr', {
      fields: describes,
      asdict: (call) => converted(call.m, required(call, 0, 'obj', 'inst'), (fields) => newDict(call.m, fields)),
      astuple: (call) =>
        converted(call.m, required(call, 0, 'obj', 'inst'), (fields) =>
          newTuple(call.m, ...fields.map(({ value }) => value)),
        ),
    }),
    ...within('cattrs cattrs.Converter msgspec', {
      'structure convert': (call) => structured(call.m, argument(call, 1, 'cl', 'type'), argument(call, 0, 'obj')),
    }),
    'dacite.from_dict': (call) => structured(call.m, argument(call, 0, 'data_class'), argument(call, 1, 'data')),
    ...within('msgspec', {
      'Struct.__init_subclass__': (call) => generate(call, call.self),
      field: declares('default'),
      'json.decode msgpack.decode': decodesAs,
    }),
    ...within('attr.validators', {
      in_: validator((call, value) => contains(call.m, required(call, 0, 'options'), value)),
      instance_of: validator((call, value) =>
        call.m.call(lib('builtins.isinstance'), positional(value, required(call, 0, 'type'))),
      ),
      matches_re: validator((call, value) => {
        const matcher = argument(call, 2, 'func') ?? lib('re.fullmatch');
        return call.m.call(
          matcher,
          positional(required(call, 0, 'regex'), value, argument(call, 1, 'flags') ?? constant(0)),
        );
      }),
      optional: (call) =>
        new Callable((args) =>
          eachOption(call.m.heap, args.positional[2] ?? NONE, (value) => {
            for (const inner of isNone(value) ? [] : listed(call.m, argument(call, 0, 'validator')))
              call.m.call(inner, positional(...args.positional.slice(0, 2), value));
            return NONE;
          }),
        ),
      and_: ({ m, args }) => newTuple(m, ...args.positional),
    }),
  },
};
