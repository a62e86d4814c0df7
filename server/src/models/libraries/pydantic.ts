/** pydantic's models: records whose fields have the types that they declare. */
import { newInstance } from '../../interpreter/calls/instances';
import type { Builtin, Call, Machine } from '../../interpreter/machine';
import { callMethod, hasMethod } from '../../interpreter/operations/special-methods';
import { entry, fieldOf, newDict, newObject, setField } from '../../interpreter/state/memory';
import { lib, NONE, positional, text, textOf, TRUE, unknown } from '../../interpreter/values/simple';
import type { Value } from '../../interpreter/values/types';
import { SINKS } from '../../taint/sink-kinds';
import { argument, canBe, passes, required } from '../effects';
import { type Model, within } from '../model';
import { givenEntries } from '../python/containers';
import { transparent } from '../python/decorators';
import { Callable } from '../python/descriptors';
import { check, sink } from '../sinks';
import { dumpsJson, loadsJson } from '../stdlib/serialisation';
import { applies } from './arguments';
import {
  ALIASES,
  BASE_MODEL,
  FIELD,
  fieldNames,
  fill,
  isSubclass,
  MATCHERS,
  UNREAD,
  validated,
  Validator,
  valuesOf,
} from './pydantic-fields';

const ADAPTER = 'pydantic.TypeAdapter';

const initialises: Builtin = (call) => {
  const { m, self, args } = call;
  if (self.kind === 'object' && self.cls)
    fill(m, self, self.cls, newDict(m, givenEntries({ ...call, args: { ...args, positional: [] } })), 0);
  return NONE;
};

/** Makes a model of the values as they are. */
const constructs: Builtin = ({ m, self }) =>
  new Callable(({ keywords, moreKeywords }) => {
    if (self.kind !== 'class') return unknown();
    const object = newInstance(m, self);
    for (const name of fieldNames(self)) setField(m, object, name, keywords.get(name) ?? moreKeywords ?? unknown(name));
    return object;
  });

const readsRaw: Builtin = (call) => {
  if (canBe(call.m, argument(call, -1, 'allow_pickle'), true)) check(call, argument(call, 0, 'b'), SINKS.serialised);
  return applies(loadsJson, 0, 'json_data', 'b')(call);
};

/** A class method that validates what `read` makes of its argument. */
function validates(read: Builtin): Builtin {
  return (call) =>
    new Callable((args) =>
      call.self.kind === 'class' ? validated(call.m, call.self, read({ ...call, args }) ?? NONE) : unknown(),
    );
}

/** Validates against a type that is given beside the data. Only a model is understood there. */
function validatesAs(typeOf: Builtin, read: Builtin): Builtin {
  return (call) => {
    const type = typeOf(call);
    return type && isSubclass(type, BASE_MODEL) ? validated(call.m, type, read(call) ?? NONE) : undefined;
  };
}

const adaptedType: Builtin = ({ m, self }) => fieldOf(m, self, 'type');

/** An update is not validated. */
const copies: Builtin = (call) => {
  const { m, self } = call;
  if (self.kind !== 'object' || !self.cls) return undefined;
  const [copy, update] = [newInstance(m, self.cls), argument(call, -1, 'update')];
  for (const name of fieldNames(self.cls)) {
    const kept = m.attribute(self, name);
    setField(m, copy, name, update ? m.call(m.attribute(update, 'get'), positional(text(name), kept)) : kept);
  }
  return copy;
};

function makeDataclass(m: Machine, cls: Value): Value {
  if (cls.kind !== 'class') return cls;
  const init = new Callable(({ positional: [self, ...guard], keywords, moreKeywords }) => {
    const names = fieldNames(cls);
    if (self?.kind !== 'object') return NONE;
    const given = names.flatMap((name, index) => {
      const value = guard[index] ?? keywords.get(name) ?? moreKeywords;
      return value ? [entry(name, value)] : [];
    });
    fill(m, self, cls, newDict(m, given), 0);
    return hasMethod(m, self, '__post_init__') ? callMethod(m, self, '__post_init__') : NONE;
  }, true);
  m.heap.write(cls.scope.slot('__init__'), init);
  return cls;
}

const dataclass: Builtin = ({ m, args }) =>
  args.positional[0]
    ? makeDataclass(m, args.positional[0])
    : new Callable((later) => makeDataclass(m, later.positional[0] ?? NONE));

const dumps: Builtin = ({ m, self }) => (self.kind === 'object' && self.cls ? valuesOf(m, self, self.cls) : undefined);

/** An object that keeps what it was given under these keywords. */
function keeps(type: string, position: number, keywords: readonly string[]): Builtin {
  return (call) => {
    const object = newObject(call.m, type);
    for (const keyword of keywords) {
      const setting = argument(call, position, keyword);
      if (setting) setField(call.m, object, keyword, setting);
    }
    return object;
  };
}

function modeOf({ name, args: { keywords } }: Call): Validator['mode'] {
  const mode = textOf(keywords.get('mode'));
  if (mode === 'before' || keywords.get('pre') === TRUE) return 'before';
  return mode === 'wrap' ? mode : name.endsWith('root_validator') ? 'values' : 'after';
}

const declaresValidator: Builtin = (call) => {
  const { args } = call;
  const wrap = (method: Value, fields: readonly Value[]): Value =>
    new Validator(
      fields.map(textOf),
      (method.kind === 'native' && method.attribute?.('__func__')) || method,
      modeOf(call),
    );
  const [first] = args.positional;
  return first && first.kind !== 'str'
    ? wrap(first, [])
    : new Callable((later) => wrap(later.positional[0] ?? NONE, args.positional));
};

export const pydantic: Model = {
  classes: { [BASE_MODEL]: [], [FIELD]: [], [UNREAD]: [], [ADAPTER]: [] },
  aliases: within('pydantic', {
    'v1 main fields types networks tools class_validators functional_validators': 'pydantic',
  }),
  properties: within(BASE_MODEL, {
    'model_validate model_validate_strings parse_obj from_orm validate': validates((call) => required(call, 0, 'obj')),
    'model_validate_json parse_raw': validates(readsRaw),
    parse_file: validates(sink(SINKS.file, 0, 'path')),
    'model_construct construct': constructs,
  }),
  functions: {
    ...within('pydantic', {
      'Field constr StringConstraints': keeps(FIELD, -1, [...Object.keys(MATCHERS), ...ALIASES]),
      AfterValidator: keeps(FIELD, 0, ['func']),
      TypeAdapter: keeps(ADAPTER, 0, ['type']),
      parse_obj_as: validatesAs(passes(0, 'type_'), passes(1, 'obj')),
      parse_raw_as: validatesAs(passes(0, 'type_'), applies(loadsJson, 1, 'b')),
      parse_file_as: sink(SINKS.file, 1, 'path'),
      PrivateAttr: (call) => argument(call, 0, 'default') ?? unknown(),
      computed_field: transparent,
      'dataclasses.dataclass': dataclass,
      'conint confloat condecimal': () => lib('builtins.int'),
      'field_validator validator model_validator root_validator': declaresValidator,
    }),
    ...within(ADAPTER, {
      'validate_python validate_strings': validatesAs(adaptedType, passes()),
      validate_json: validatesAs(adaptedType, loadsJson),
    }),
    ...within(BASE_MODEL, {
      __init__: initialises,
      'model_copy copy': copies,
      'model_dump dict': dumps,
      'model_dump_json json': (call) => dumpsJson(0)({ ...call, args: positional(call.self) }),
    }),
  },
};
