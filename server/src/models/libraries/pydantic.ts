/** pydantic's models: records whose fields have the types that they declare. */
import { newInstance } from '../../interpreter/calls/instances';
import { mayRaise } from '../../interpreter/evaluation/raising';
import { type Builtin, Frame, type Machine } from '../../interpreter/machine';
import { iterate } from '../../interpreter/operations/iteration';
import { getItem } from '../../interpreter/operations/subscripts';
import { assume, truthOf } from '../../interpreter/operations/truth';
import { eachOption, Paths } from '../../interpreter/state/forks';
import { originsIn } from '../../interpreter/state/inputs';
import { entry, fieldOf, newDict, newObject, newSequence, setField } from '../../interpreter/state/memory';
import {
  inert,
  isNone,
  isTainted,
  lib,
  many,
  NONE,
  positional,
  text,
  textOf,
  unknown,
} from '../../interpreter/values/simple';
import { type Class, Native, type Obj, type Value } from '../../interpreter/values/types';
import { joinAll } from '../../interpreter/values/unions';
import type { Expr } from '../../syntax/ast';
import { Mark } from '../../taint/facts';
import { withMarks } from '../../taint/transfers';
import { argument, required, rewritten } from '../effects';
import { type Model, within } from '../model';
import { Callable } from '../python/descriptors';
import { dumpsJson, loadsJson } from '../stdlib/serialisation';

const [BASE_MODEL, FIELD] = ['pydantic.BaseModel', 'pydantic.fields.FieldInfo'];
const WRAPPER = /^typing(_extensions)?\.(Optional|Union|Annotated|Literal)$/;
const SEQUENCE = /^(builtins|typing)\.(list|set|tuple|sequence)$/i;
const UNCHECKED = /^(builtins|typing)\.(dict|mapping|any|object)$/i;
const TEXT = /^builtins\.(str|bytes)$|^pydantic\.(StrictStr|\w*Url)$/;
const SCALAR = /^builtins\.(int|float|bool)$|^(datetime|decimal|uuid)\.|^pydantic\.(\w+(Int|Float|Bool)|UUID\d)$/;
/** Models may refer to themselves. */
const MAX_NESTING = 3;

/** A method that checks these fields; with none, the whole model. */
class Validator extends Native {
  readonly type = 'builtins.function';

  constructor(
    readonly fields: readonly (string | undefined)[],
    readonly method: Value,
  ) {
    super();
  }
}

/** The types and constraints that an annotation is made of. */
function termsOf(m: Machine, annotation: Expr): Value[] {
  const ofAll = (parts: readonly Expr[]): Value[] => parts.flatMap((part) => termsOf(m, part));
  if (annotation.kind === 'subscript') return ofAll([annotation.object, annotation.index]);
  if (annotation.kind === 'sequence') return ofAll(annotation.items);
  if (annotation.kind === 'binary') return ofAll([annotation.left, ...annotation.rest.map(({ right }) => right)]);
  return [m.evaluate(annotation)];
}

function ownClasses(cls: Class): Class[] {
  return cls.mro.filter((base) => typeof base !== 'string').toReversed();
}

function declaredFields(m: Machine, cls: Class): Map<string, Value[]> {
  const fields = new Map<string, Value[]>();
  const { frame } = m;
  for (const { site, module, scope, statement } of ownClasses(cls)) {
    m.frame = new Frame(site.code, frame.body, module, scope, new Paths(m.heap), frame.stack, frame);
    for (const line of statement?.body ?? []) {
      const target = line.kind === 'assign' ? line.targets[0] : undefined;
      if (line.kind === 'assign' && line.annotation && target?.kind === 'name')
        fields.set(target.name, termsOf(m, line.annotation));
    }
  }
  m.frame = frame;
  return fields;
}

function validatorsOf(cls: Class): Validator[] {
  return ownClasses(cls)
    .flatMap(({ scope }) => [...scope.slots.values()].map((slot) => slot.value))
    .filter((value) => value instanceof Validator);
}

/** A value that has passed validation. `key` keeps the fields apart when one unknown mapping gave them all. */
function converted(m: Machine, given: Value, terms: readonly Value[], key: string, depth: number): Value {
  const named = (pattern: RegExp) => (term: Value) => term.kind === 'lib' && pattern.test(term.name);
  const types = terms.filter((term) => !isNone(term) && !named(WRAPPER)(term));
  const [first] = types;
  if (!first || !isTainted(given) || types.some(named(UNCHECKED))) return given;
  if (named(SEQUENCE)(first))
    return newSequence(
      m,
      iterate(m, given).map((item) => many(converted(m, item.value, types.slice(1), key, depth))),
    );
  if (terms.some(named(/\.Literal$/))) return joinAll(types);
  if (first.kind === 'class' && first.mro.includes('enum.Enum')) return m.call(first, positional(given));
  if (first.kind === 'class' && first.mro.includes(BASE_MODEL))
    return depth < MAX_NESTING ? validated(m, first, given, depth + 1) : given;
  const plain = types.filter((term) => term.kind !== 'object');
  if (plain.length > 0 && plain.every(named(SCALAR))) return inert(originsIn(m, given));
  const understood = plain.every((term) => named(TEXT)(term) || named(SCALAR)(term));
  const string = rewritten(m, given, key, withMarks(Mark.Text | (understood ? 0 : Mark.Vetted)));
  for (const pattern of types.flatMap((term) => fieldOf(m, term, 'pattern') ?? []))
    assume(m, truthOf(m, m.call(lib('re.search'), positional(pattern, string))), true);
  return string;
}

function fill(m: Machine, object: Obj, cls: Class, lookUp: (name: string) => Value | undefined, depth: number): void {
  const validators = validatorsOf(cls);
  const unread = validators.some(({ fields }) => fields.length === 0) ? [unknown()] : [];
  mayRaise(m);
  for (const [name, terms] of declaredFields(m, cls)) {
    const declared = ownClasses(cls).some(({ scope }) => scope.slots.get(name)?.value) && m.attribute(cls, name);
    const info = declared && declared.kind === 'object' && declared.type === FIELD ? [declared] : [];
    const given = lookUp(name);
    let value = given
      ? eachOption(m.heap, given, (option) =>
          converted(m, option, [...terms, ...info, ...unread], `field ${name}`, depth),
        )
      : (info.length === 0 && declared) || unknown(name);
    for (const { method } of validators.filter(({ fields }) => fields.includes(name) || fields.includes('*')))
      value = m.call(method, { ...positional(cls, value), more: unknown() });
    setField(m, object, name, value);
  }
}

function validated(m: Machine, cls: Class, data: Value, depth = 0): Value {
  const object = newInstance(m, cls);
  fill(m, object, cls, (name) => getItem(m, data, text(name)), depth);
  return object;
}

const initialises: Builtin = ({ m, self, args }) => {
  if (self.kind === 'object' && self.cls)
    fill(m, self, self.cls, (name) => args.keywords.get(name) ?? args.moreKeywords, 0);
  return NONE;
};

/** A class method that validates what `read` makes of its argument. */
function validates(read: Builtin): Builtin {
  return (call) =>
    new Callable((args) =>
      call.self.kind === 'class' ? validated(call.m, call.self, read({ ...call, args }) ?? NONE) : unknown(),
    );
}

const dumps: Builtin = ({ m, self }) => {
  const names = self.kind === 'object' && self.cls ? ownClasses(self.cls).flatMap((cls) => cls.annotated) : [];
  return newDict(
    m,
    names.map((name) => entry(name, m.attribute(self, name))),
  );
};

const describesField: Builtin = (call) => {
  const info = newObject(call.m, FIELD);
  const pattern = argument(call, -1, 'pattern', 'regex');
  if (pattern) setField(call.m, info, 'pattern', pattern);
  return info;
};

const declaresValidator: Builtin = ({ args }) => {
  const wrap = (method: Value, fields: readonly Value[]): Value =>
    new Validator(fields.map(textOf), (method.kind === 'native' && method.attribute?.('__func__')) || method);
  const [first] = args.positional;
  return first && first.kind !== 'str'
    ? wrap(first, [])
    : new Callable((later) => wrap(later.positional[0] ?? NONE, args.positional));
};

export const pydantic: Model = {
  classes: { [BASE_MODEL]: [], [FIELD]: [] },
  aliases: { 'pydantic.v1': 'pydantic', 'pydantic.main': 'pydantic' },
  properties: within(BASE_MODEL, {
    'model_validate parse_obj': validates((call) => required(call, 0, 'obj')),
    'model_validate_json parse_raw': validates(loadsJson),
  }),
  functions: {
    ...within('pydantic', {
      'Field constr StringConstraints': describesField,
      'conint confloat condecimal': () => lib('builtins.int'),
      'field_validator validator model_validator root_validator': declaresValidator,
    }),
    ...within(BASE_MODEL, {
      __init__: initialises,
      'model_dump dict': dumps,
      'model_dump_json json': (call) => dumpsJson(0)({ ...call, args: positional(call.self) }),
    }),
  },
};
