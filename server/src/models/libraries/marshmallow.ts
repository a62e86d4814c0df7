/** marshmallow: `load` gives the data that it was given, as the fields' types and validators leave it. */
import { fillScope, makeClass } from '../../interpreter/evaluation/definitions';
import { mayRaise } from '../../interpreter/evaluation/raising';
import type { Builtin, Call, Machine } from '../../interpreter/machine';
import { contains, equal } from '../../interpreter/operations/comparisons';
import { iterate } from '../../interpreter/operations/iteration';
import { mappingEntries } from '../../interpreter/operations/operators';
import { callMethod, defines } from '../../interpreter/operations/special-methods';
import { getItem, lookUp } from '../../interpreter/operations/subscripts';
import { assume, truthOf } from '../../interpreter/operations/truth';
import { extendsLibrary } from '../../interpreter/operations/type-tests';
import { eachOption } from '../../interpreter/state/forks';
import { originsToKeep } from '../../interpreter/state/inputs';
import { entriesOf, entry, fieldOf, newDict, newSequence, newTuple, setField } from '../../interpreter/state/memory';
import { anyItem } from '../../interpreter/values/contents';
import {
  allEntries,
  constant,
  inert,
  isContent,
  lib,
  many,
  NONE,
  positional,
  text,
  textOf,
  TRUE,
  unknown,
} from '../../interpreter/values/simple';
import { type Entry, Native, type Obj, Scope, type Value } from '../../interpreter/values/types';
import { Mark } from '../../taint/facts';
import { withMarks } from '../../taint/transfers';
import { argument, canBe, fixed, passes, required, rewritten } from '../effects';
import { type Model, within } from '../model';
import { identityDecorator } from '../python/decorators';
import { Callable } from '../python/descriptors';
import { loadsJson } from '../stdlib/serialisation';
import { applies } from './arguments';

const SCHEMA = 'marshmallow.Schema';
const FIELDS = 'marshmallow.fields';
const [FIELD, TEXT, SCALAR] = [`${FIELDS}.Field`, `${FIELDS}.String`, `${FIELDS}.Integer`];
const [NESTED, LIST_OF, ENUM] = [`${FIELDS}.Nested`, `${FIELDS}.List`, `${FIELDS}.Enum`];
const IPV4 = `${FIELDS}.IPv4`;
/** The first argument of a field: the schema, the field or the enum that it holds. */
const INNER = '$inner';
/** Schemas may refer to themselves. */
const MAX_NESTING = 3;

/** A method of a schema that `load` calls. */
class Hook extends Native {
  readonly type = 'builtins.function';

  constructor(
    readonly stage: string,
    readonly method: Value,
    readonly fields: readonly (string | undefined)[],
  ) {
    super();
  }
}

const keepsOptions: Builtin = ({
  m,
  self,
  args: {
    positional: [inner],
    keywords,
  },
}) => {
  if (self.kind !== 'object') return NONE;
  for (const [name, value] of keywords) setField(m, self, name, value);
  const held = inner ?? keywords.get('nested') ?? keywords.get('cls_or_instance') ?? keywords.get('enum');
  if (held) setField(m, self, INNER, held);
  return NONE;
};

function membersOf(m: Machine, schema: Obj): [string, Value][] {
  const entries = entriesOf(m, schema);
  if (entries) return allEntries(entries).map(({ key, value }) => [textOf(key) ?? '', value]);
  const owners = (schema.cls?.mro ?? []).filter((owner) => typeof owner !== 'string').toReversed();
  const slots = new Map(owners.flatMap(({ scope }) => [...scope.slots].filter(([, slot]) => slot.value)));
  return [...slots].flatMap(([name, { value }]): [string, Value][] =>
    value && !isContent(value) ? [[name, value]] : [],
  );
}

/** A schema or a field may be given as its class, or as a function that makes it. */
function instantiated(m: Machine, value: Value): Value {
  return value.kind === 'class' || value.kind === 'function' || value.kind === 'lib'
    ? m.call(value, positional())
    : value;
}

function typed(m: Machine, field: Obj, raw: Value, key: string, depth: number): Value {
  const inner = fieldOf(m, field, INNER) ?? NONE;
  if (defines(field.cls, '_deserialize'))
    return m.call(m.attribute(field, '_deserialize'), positional(raw, unknown(), unknown()));
  switch (field.type) {
    case TEXT:
      return rewritten(m, raw, key, withMarks(Mark.Text));
    case SCALAR:
      return inert(originsToKeep(m, raw));
    case IPV4:
      return m.call(lib('ipaddress.IPv4Address'), positional(raw));
    case ENUM:
      return m.call(inner, positional(raw));
    case NESTED:
      return depth < MAX_NESTING ? loaded(m, inner, raw, { many: fieldOf(m, field, 'many') }, depth + 1) : raw;
    case LIST_OF: {
      const item = instantiated(m, inner);
      const items = iterate(m, raw).map(({ value }) =>
        many(item.kind === 'object' ? converted(m, item, value, key, depth) : value),
      );
      return newSequence(m, items);
    }
    default: {
      const convert = fieldOf(m, field, 'deserialize');
      return convert?.kind === 'function' ? m.call(convert, positional(raw)) : raw;
    }
  }
}

function converted(m: Machine, field: Obj, raw: Value, key: string, depth: number): Value {
  const value = typed(m, field, raw, key, depth);
  const given = fieldOf(m, field, 'validate');
  const validators = given?.kind === 'object' && !given.cls ? iterate(m, given).map((item) => item.value) : [given];
  for (const validator of validators) {
    // A validator fails by raising, or by returning False.
    const outcome = validator && m.call(validator, positional(value));
    if (outcome?.kind === 'test') assume(m, outcome, true);
  }
  return value;
}

interface Loading {
  readonly many?: Value;
  readonly unknown?: Value;
}

function keepsUnknown(m: Machine, schema: Obj, given: Value | undefined): boolean {
  const meta = defines(schema.cls, 'Meta') ? m.attribute(schema, 'Meta') : undefined;
  const setting = (name: string): Value | undefined =>
    meta?.kind === 'class' && defines(meta, name) ? m.attribute(meta, name) : undefined;
  const policy = given ?? fieldOf(m, schema, 'unknown') ?? setting('unknown');
  return textOf(policy) === 'include' || (setting('fields') ?? setting('additional')) !== undefined;
}

function loadedOne(m: Machine, schema: Obj, input: Value, { unknown: policy }: Loading, depth: number): Value {
  const members = membersOf(m, schema);
  const hooks = (stage: string): Hook[] =>
    members.flatMap(([, value]) => (value instanceof Hook && value.stage === stage ? [value] : []));
  const apply = (data: Value, { method }: Hook): Value => m.call(method, { ...positional(schema, data), more: input });
  const data = hooks('pre_load').reduce(apply, input);
  const known = data.kind === 'object' ? entriesOf(m, data) : undefined;
  const entries = members.flatMap(([name, field]): Entry[] => {
    if (field.kind !== 'object' || !extendsLibrary(m, field, FIELD) || fieldOf(m, field, 'dump_only') === TRUE)
      return [];
    const option = (...names: string[]): Value | undefined =>
      names.map((each) => fieldOf(m, field, each)).find(Boolean);
    const [key, fallback] = [option('data_key', 'load_from') ?? text(name), option('load_default', 'missing')];
    const raw = known ? lookUp(known, key).found : getItem(m, data, key);
    if (!raw) return fallback ? [entry(name, fallback)] : [];
    const value = converted(m, field, raw, `field ${name}`, depth);
    for (const hook of hooks('validates')) if (hook.fields.includes(name)) apply(value, hook);
    return [{ ...entry(option('attribute') ?? name, value), optional: !fallback && option('required') !== TRUE }];
  });
  const result = newDict(m, keepsUnknown(m, schema, policy) ? [...mappingEntries(m, data), ...entries] : entries);
  for (const hook of hooks('validates_schema')) apply(result, hook);
  return hooks('post_load').reduce(apply, result);
}

/** `described` is a schema, its class, or a dict of fields. */
export function loaded(m: Machine, described: Value, data: Value, loading: Loading = {}, depth = 0): Value {
  mayRaise(m);
  return eachOption(m.heap, instantiated(m, described), (schema) => {
    if (schema.kind !== 'object') return data;
    if (!canBe(m, loading.many ?? fieldOf(m, schema, 'many'), true)) return loadedOne(m, schema, data, loading, depth);
    return newSequence(m, [many(loadedOne(m, schema, anyItem(iterate(m, data)), loading, depth))]);
  });
}

function loads(read: Builtin): Builtin {
  return (call) =>
    loaded(call.m, call.self, read(call) ?? NONE, {
      many: argument(call, -1, 'many'),
      unknown: argument(call, -1, 'unknown'),
    });
}

const declaresHook: Builtin = ({ name, args }) => {
  const stage = name.slice(name.lastIndexOf('.') + 1);
  const [first] = args.positional;
  if (first && first.kind !== 'str') return new Hook(stage, first, []);
  return new Callable((later) => new Hook(stage, later.positional[0] ?? NONE, args.positional.map(textOf)));
};

function validator(passes: (call: Call, value: Value) => Value): Builtin {
  return (call) =>
    new Callable(
      ({ positional: [value = NONE] }) => (assume(call.m, truthOf(call.m, passes(call, value)), true), value),
    );
}

const fromDict: Builtin = ({ m }) =>
  new Callable(({ positional: [fields = NONE] }) => {
    const scope = new Scope('class', m.frame.module.scope, m.heap.region);
    fillScope(m, scope, fields);
    return makeClass(m, { name: 'GeneratedSchema', bases: [lib(SCHEMA)], scope });
  });

export const marshmallow: Model = {
  classes: {
    [SCHEMA]: [],
    [FIELD]: [],
    ...Object.fromEntries([TEXT, SCALAR, NESTED, LIST_OF, ENUM, IPV4].map((name) => [name, [FIELD]])),
  },
  aliases: {
    ...within('marshmallow', { 'schema decorators': 'marshmallow' }),
    ...within(FIELDS, {
      'Str Email Url URL': TEXT,
      'Int Number Float Decimal Bool Boolean UUID DateTime NaiveDateTime AwareDateTime Date Time TimeDelta': SCALAR,
      'Raw Dict Mapping Tuple Function Method Pluck IP IPv6': FIELD,
      DelimitedList: LIST_OF,
    }),
  },
  properties: {
    ...within('marshmallow', { INCLUDE: fixed('include'), EXCLUDE: fixed('exclude'), RAISE: fixed('raise') }),
    [`${SCHEMA}.from_dict`]: fromDict,
  },
  functions: {
    ...within(`${SCHEMA} ${FIELD}`, { __init__: keepsOptions }),
    ...within(SCHEMA, { load: loads(passes(0, 'data')), loads: loads(applies(loadsJson, 0, 'json_data', 's')) }),
    ...within('marshmallow', { 'pre_load post_load validates validates_schema': declaresHook }),
    ...within('marshmallow.validate', {
      OneOf: validator((call, value) => contains(call.m, required(call, 0, 'choices'), value)),
      Equal: validator((call, value) => equal(call.m, value, required(call, 0, 'comparable'))),
      Regexp: validator((call, value) =>
        call.m.call(
          lib('re.match'),
          positional(required(call, 0, 'regex'), value, argument(call, 1, 'flags') ?? constant(0)),
        ),
      ),
      Predicate: validator((call, value) => callMethod(call.m, value, textOf(required(call, 0, 'method')) ?? '')),
      And: ({ m, args }) => newTuple(m, ...args.positional),
      'Length Range URL Email NoneOf': identityDecorator,
    }),
  },
};
