/** WTForms: a form's fields hold what it was given, narrowed by their types and, once validated, their validators. */
import { newInstance } from '../../interpreter/calls/instances';
import type { Builtin, Machine } from '../../interpreter/machine';
import { setAttribute } from '../../interpreter/operations/attributes';
import { contains, refineAll } from '../../interpreter/operations/comparisons';
import { iterate } from '../../interpreter/operations/iteration';
import { callMethod, defines } from '../../interpreter/operations/special-methods';
import { getItem } from '../../interpreter/operations/subscripts';
import { anyOrAll, test, undecided } from '../../interpreter/operations/truth';
import { argumentValues, originsToKeep } from '../../interpreter/state/inputs';
import { entry, fieldOf, newDict, newObject, newSequence, newTuple, setField } from '../../interpreter/state/memory';
import {
  constant,
  FALSE,
  inert,
  lib,
  many,
  NONE,
  one,
  positional,
  text,
  TRUE,
  unknown,
  unknownText,
} from '../../interpreter/values/simple';
import { Native, Obj, Unknown, type Value } from '../../interpreter/values/types';
import { ANYTHING, facts, Mark } from '../../taint/facts';
import { argument, canBe, digest, required, unrelated, unrelatedText } from '../effects';
import { type Model, within } from '../model';

const FORM = 'wtforms.Form';
const TEXT_FIELD = 'wtforms.StringField';
const TYPED_FIELD = 'wtforms.IntegerField';
const BOUND_FIELD = 'wtforms.Field';
const CHOICE_FIELD = 'wtforms.SelectField';
const [LIST_FIELD, FORM_FIELD] = ['wtforms.FieldList', 'wtforms.FormField'];
const FIELDS = [TEXT_FIELD, TYPED_FIELD, CHOICE_FIELD, LIST_FIELD, FORM_FIELD];

/** A validator that says something of the text. */
class Validator extends Native {
  readonly type = 'builtins.function';

  constructor(readonly accepts: (value: Value) => Value) {
    super();
  }
}

/** An adapter gives its values through `getlist`; a mapping holds them. */
const fills: Builtin = ({ m, self, args }) => {
  const sources = argumentValues(args).map((source) =>
    source.kind === 'object' && defines(source.cls, 'getlist')
      ? callMethod(m, source, 'getlist', unknownText())
      : source,
  );
  const hole = digest(m, newTuple(m, ...sources), 'form', () => ANYTHING);
  if (hole && self.kind === 'object') setField(m, self, '$input', new Unknown(hole));
  return NONE;
};

function fieldsOf(form: Value): [name: string, field: Obj][] {
  const owners = form.kind === 'object' ? (form.cls?.mro ?? []) : [];
  return owners
    .flatMap((owner) => (typeof owner === 'string' ? [] : [...owner.scope.slots]))
    .flatMap(([name, { value }]): [string, Obj][] =>
      value?.kind === 'object' && FIELDS.includes(value.type) ? [[name, value]] : [],
    );
}

function rawOf(m: Machine, form: Value, name: string): Value {
  const input = fieldOf(m, form, '$input');
  return input ? getItem(m, input, text(name)) : unknown(name);
}

/** The field that a list repeats. */
function repeatedBy(m: Machine, field: Obj): Obj | undefined {
  const inner = field.type === LIST_FIELD ? fieldOf(m, field, '$inner') : undefined;
  return inner?.kind === 'object' ? inner : undefined;
}

function subformOf(m: Machine, form: Value, name: string, field: Obj): Obj | undefined {
  const cls = field.type === FORM_FIELD ? fieldOf(m, field, '$inner') : undefined;
  if (cls?.kind !== 'class') return undefined;
  const subform = newInstance(m, cls);
  setField(m, subform, '$input', rawOf(m, form, name));
  return subform;
}

function dataOf(m: Machine, form: Value, name: string, field: Obj): Value {
  const [input, repeated] = [fieldOf(m, form, '$input'), repeatedBy(m, field)];
  if (!input) return unknown(name);
  if (repeated) return newSequence(m, [many(dataOf(m, form, name, repeated))]);
  const subform = subformOf(m, form, name, field);
  if (subform) return m.attribute(subform, 'data');
  return field.type === TYPED_FIELD ? inert(originsToKeep(m, input)) : rawOf(m, form, name);
}

function boundField(m: Machine, form: Value, name: string, field: Obj): Obj {
  const [subform, repeated] = [subformOf(m, form, name, field), repeatedBy(m, field)];
  if (subform) return subform;
  const bound = newObject(m, BOUND_FIELD);
  setField(m, bound, 'data', dataOf(m, form, name, field));
  setField(m, bound, 'raw_data', newSequence(m, [many(rawOf(m, form, name))]));
  if (repeated) setField(m, bound, 'entries', newSequence(m, [many(boundField(m, form, name, repeated))]));
  return bound;
}

/** The field of one form, which stays the same object so that code can set its `data`. */
const readsField: Builtin = ({
  m,
  self,
  args: {
    positional: [form = NONE],
  },
}) => {
  const [name, field] = fieldsOf(form).find(([, declared]) => declared === self) ?? [];
  if (!name || !field || form.kind !== 'object') return self;
  const bound = boundField(m, form, name, field);
  setField(m, form, name, bound);
  return bound;
};

function checksOf(m: Machine, form: Value, name: string, field: Obj): Value[] {
  const [subform, repeated] = [subformOf(m, form, name, field), repeatedBy(m, field)];
  if (subform) return [callMethod(m, subform, 'validate')];
  if (repeated) return checksOf(m, form, name, repeated);
  const data = dataOf(m, form, name, field);
  const listed = iterate(m, fieldOf(m, field, '$validators') ?? newTuple(m));
  const checks = listed.flatMap(({ value }) => (value instanceof Validator ? [value.accepts(data)] : []));
  const marks =
    (field.type === CHOICE_FIELD && fieldOf(m, field, '$checksChoice') !== FALSE ? Mark.Trusted : 0) |
    (form.kind === 'object' && defines(form.cls, `validate_${name}`) ? Mark.Vetted : 0);
  return marks ? [...checks, test([], (truth) => !truth || refineAll(m, data, [facts({ marks })]))] : checks;
}

const validates: Builtin = ({ m, self }) =>
  anyOrAll(m, [undecided(), ...fieldsOf(self).flatMap(([name, field]) => checksOf(m, self, name, field))], false);

const declares: Builtin = (call) => {
  if (call.self.kind !== 'object') return NONE;
  setField(call.m, call.self, '$inner', argument(call, 0, 'unbound_field', 'form_class') ?? NONE);
  setField(call.m, call.self, '$checksChoice', argument(call, -1, 'validate_choice') ?? TRUE);
  setField(call.m, call.self, '$validators', argument(call, 1, 'validators') ?? newTuple(call.m));
  return NONE;
};

const HARMLESS = [facts({ marks: Mark.Inert })];

const validatesAddress: Builtin = (call) => {
  const { m } = call;
  const parser = lib(canBe(m, argument(call, 1, 'ipv6'), true) ? 'ipaddress.ip_address' : 'ipaddress.IPv4Address');
  return new Validator((value) =>
    test([], (truth) => {
      if (truth) m.call(parser, positional(value));
      return !m.heap.dead;
    }),
  );
};

export const wtforms: Model = {
  classes: Object.fromEntries([FORM, BOUND_FIELD, ...FIELDS].map((name) => [name, []])),
  aliases: {
    ...within('wtforms', {
      'form fields core simple html5 numeric choices list datetime': 'wtforms',
      'TextField TextAreaField PasswordField HiddenField EmailField URLField SearchField TelField': TEXT_FIELD,
      'FileField MultipleFileField ColorField': TEXT_FIELD,
      'FloatField DecimalField BooleanField DateField DateTimeField TimeField': TYPED_FIELD,
      'RadioField SelectMultipleField': CHOICE_FIELD,
    }),
    'wtforms_tornado.Form': FORM,
  },
  properties: {
    [`${FORM}.data`]: ({ m, self }) =>
      newDict(
        m,
        fieldsOf(self).map(([name, field]) => entry(name, dataOf(m, self, name, field))),
      ),
    [`${FORM}.errors`]: unrelated,
  },
  functions: {
    ...within(FORM, {
      '__init__ process': fills,
      validate: validates,
      __getitem__: (call) => call.m.call(lib('builtins.getattr'), positional(call.self, required(call, 0))),
      __iter__: ({ m, self }) =>
        newSequence(
          m,
          fieldsOf(self).map(([name]) => one(m.attribute(self, name))),
        ),
      populate_obj: (call) => {
        for (const [name, field] of fieldsOf(call.self))
          setAttribute(call.m, required(call, 0, 'obj'), name, dataOf(call.m, call.self, name, field));
        return NONE;
      },
    }),
    ...within(FIELDS.join(' '), { __init__: declares, __get__: readsField }),
    // A widget escapes the value that it shows.
    ...within(BOUND_FIELD, { '__str__ __call__': unrelatedText }),
    ...within(BOUND_FIELD, {
      __iter__: ({ m, self }) => m.attribute(self, 'entries'),
      __getitem__: (call) => getItem(call.m, call.m.attribute(call.self, 'entries'), required(call, 0)),
    }),
    ...within('wtforms.validators', {
      UUID: ({ m }) => new Validator((value) => test([], (truth) => !truth || refineAll(m, value, HARMLESS))),
      'IPAddress ip_address': validatesAddress,
      'Regexp regexp': (call) =>
        new Validator((value) =>
          call.m.call(
            lib('re.match'),
            positional(required(call, 0, 'regex'), value, argument(call, 1, 'flags') ?? constant(0)),
          ),
        ),
      'AnyOf any_of': (call) => new Validator((value) => contains(call.m, required(call, 0, 'values'), value)),
    }),
  },
};
