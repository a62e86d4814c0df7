/** A format that the client writes can walk from any object that it is given to the globals of a module. */
import { MAX_OBJECT_DEPTH } from '../../interpreter/bounds';
import type { Builtin, Call } from '../../interpreter/machine';
import { Attributes } from '../../interpreter/operations/attributes';
import { defines } from '../../interpreter/operations/special-methods';
import { toText } from '../../interpreter/operations/text';
import { argumentValues } from '../../interpreter/state/inputs';
import { options } from '../../interpreter/values/options';
import { ANY_TYPE, contentValues, isContent, isTainted, NONE, soleHole, STR } from '../../interpreter/values/simple';
import type { Value } from '../../interpreter/values/types';
import { byCharacters } from '../../taint/judges/verdict';
import type { SinkKind } from '../../taint/sink-kinds';
import { required } from '../effects';
import { doubted } from '../libraries/arguments';
import { type Model, within } from '../model';
import { check } from '../sinks';
import { strings } from './strings';

const FORMAT: SinkKind = {
  rule: 'template-injection',
  cwe: 134,
  what: 'a format string that is given objects',
  fix: 'Keep the format fixed, or use string.Template.',
  judge: ({ facts }) => byCharacters(facts, '{'),
};
const PERHAPS = doubted(FORMAT, 'It can read nothing if the format is given only text and numbers.');

/** An object, or a container with one in it. From text and numbers, attributes lead nowhere. */
function holdsObject(value: Value, depth: number): boolean {
  return options(value).some((option) => {
    if (option.kind === 'native') return option instanceof Attributes;
    if (option.kind !== 'object') return ['function', 'bound', 'class', 'module'].includes(option.kind);
    const content = option.cls ? undefined : option.content.value;
    return !isContent(content) || (depth > 0 && contentValues(content).some((inner) => holdsObject(inner, depth - 1)));
  });
}

function checkFormat(call: Call, format: Value, values: readonly Value[]): void {
  if (!isTainted(format)) return;
  const mayBeObject = (value: Value): boolean =>
    value.kind === 'unknown' && !value.hole.tainted && !value.hole.isHarmless();
  if (values.some((value) => holdsObject(value, MAX_OBJECT_DEPTH))) check(call, format, FORMAT);
  else if (soleHole(format) && values.flatMap((value) => options(value)).some(mayBeObject))
    check(call, format, PERHAPS);
}

function checked(name: string): [string, Builtin] {
  const formats = strings.functions?.[name];
  return [name, (call) => (checkFormat(call, call.self, argumentValues(call.args)), formats?.(call))];
}

const formatsFirst: Builtin = ({ m, args }) =>
  m.call(m.attribute(toText(m, args.positional[0] ?? NONE), 'format'), {
    ...args,
    positional: args.positional.slice(1),
    expr: undefined,
  });

export const formatStrings: Model = {
  classes: { 'string.Formatter': [] },
  functions: {
    ...Object.fromEntries([STR, ANY_TYPE].flatMap((type) => [`${type}.format`, `${type}.format_map`]).map(checked)),
    ...within('string.Formatter', {
      // A subclass that reads the fields itself decides how far they go.
      format: (call) => (overridesFields(call) ? undefined : formatsFirst(call)),
      vformat: (call) => {
        if (!overridesFields(call))
          checkFormat(call, required(call, 0, 'format_string'), call.args.positional.slice(1));
        return undefined;
      },
    }),
  },
};

function overridesFields({ self }: Call): boolean {
  return self.kind === 'object' && defines(self.cls, 'get_field');
}
