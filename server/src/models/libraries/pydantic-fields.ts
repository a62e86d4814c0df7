/** Gives the fields of a pydantic model what their annotations, constraints and validators let through. */
import { newInstance } from '../../interpreter/calls/instances';
import { mayRaise } from '../../interpreter/evaluation/raising';
import { Frame, type Machine } from '../../interpreter/machine';
import { iterate } from '../../interpreter/operations/iteration';
import { callMethod, defines } from '../../interpreter/operations/special-methods';
import { getItem, lookUp } from '../../interpreter/operations/subscripts';
import { assume, truthOf } from '../../interpreter/operations/truth';
import { eachOption, fork, Paths } from '../../interpreter/state/forks';
import { originsIn } from '../../interpreter/state/inputs';
import { entriesOf, entry, fieldOf, newDict, newObject, newSequence, setField } from '../../interpreter/state/memory';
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
import { rewritten } from '../effects';

export const [BASE_MODEL, FIELD] = ['pydantic.BaseModel', 'pydantic.FieldInfo'];
/** A constraint that is not followed. It casts doubt on text, and leaves a number a number. */
export const UNREAD = 'pydantic.BeforeValidator';
const WRAPPER = /^typing(_extensions)?\.(Optional|Union|Annotated|Literal)$/;
const SEQUENCE = /^(builtins|typing)\.(list|set|tuple|sequence)$/i;
const UNCHECKED = /^(builtins|typing)\.(dict|mapping|any|object)$/i;
const TEXT = /^builtins\.(str|bytes)$|^pydantic\.(StrictStr|\w*Url)$/;
const SCALAR =
  /^builtins\.(int|float|bool)$|^(datetime|decimal|uuid)\.|^pydantic\.(\w+(Int|Float|Bool|Date|Datetime)|UUID\d)$/;
/** The keywords of a constraint, each with the function that applies it. Version 1 has `regex`. */
export const MATCHERS = { pattern: 're.search', regex: 're.match' };
export const ALIASES = ['validation_alias', 'alias'];
/** Models may refer to themselves. */
const MAX_NESTING = 3;

/** A method that checks these fields; with none, the whole model. */
export class Validator extends Native {
  readonly type = 'builtins.function';

  constructor(
    readonly fields: readonly (string | undefined)[],
    readonly method: Value,
    /** `values` is version 1's way to run after the fields: on a dict of them. */
    readonly mode: 'before' | 'after' | 'values' | 'wrap',
  ) {
    super();
  }
}

/** The types and constraints that an annotation is made of. */
function termsOf(m: Machine, annotation: Expr): Value[] {
  const ofAll = (parts: readonly Expr[]): Value[] => parts.flatMap((part) => termsOf(m, part));
  if (annotation.kind === 'subscript') return [m.evaluate(annotation.object), ...termsOf(m, annotation.index)];
  if (annotation.kind === 'sequence') return ofAll(annotation.items);
  if (annotation.kind === 'binary') return ofAll([annotation.left, ...annotation.rest.map(({ right }) => right)]);
  const term = m.evaluate(annotation);
  // An alias such as `Port = Annotated[int, ...]` has lost its arguments, so it may hide a check.
  return [term.kind === 'lib' && WRAPPER.test(term.name) ? unknown() : term];
}

function ownClasses(cls: Class): Class[] {
  return cls.mro.filter((base) => typeof base !== 'string').toReversed();
}

export function fieldNames(cls: Class): string[] {
  return [...new Set(ownClasses(cls).flatMap((owner) => owner.annotated))].filter((name) => !name.startsWith('_'));
}

function declaredFields(m: Machine, cls: Class): Map<string, Value[]> {
  const fields = new Map<string, Value[]>();
  const { frame } = m;
  for (const { site, module, scope, statement } of ownClasses(cls)) {
    m.frame = new Frame(site.code, frame.body, module, scope, new Paths(m.heap), frame.stack, frame);
    for (const line of statement?.body ?? []) {
      const target = line.kind === 'assign' ? line.targets[0] : undefined;
      if (line.kind === 'assign' && line.annotation && target?.kind === 'name' && !target.name.startsWith('_'))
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

export function isSubclass(term: Value, base: string): term is Class {
  return term.kind === 'class' && term.mro.includes(base);
}

/** What the `Field`s and constraints among the terms were given under a keyword. */
function settingsOf(m: Machine, terms: readonly Value[], keyword: string): Value[] {
  return terms.flatMap((term) => fieldOf(m, term, keyword) ?? []);
}

/** A value that has passed validation. `key` keeps the fields apart when one unknown mapping gave them all. */
function converted(m: Machine, given: Value, terms: readonly Value[], key: string, depth: number): Value {
  const named = (pattern: RegExp) => (term: Value) => term.kind === 'lib' && pattern.test(term.name);
  const types = terms.filter((term) => !isNone(term) && !named(WRAPPER)(term));
  const [first] = types;
  const isLiteral = terms.some(named(/\.Literal$/));
  if (!first || !isTainted(given) || types.some(named(UNCHECKED))) return given;
  if (named(SEQUENCE)(first))
    return newSequence(
      m,
      iterate(m, given).map((item) => many(converted(m, item.value, types.slice(1), key, depth))),
    );
  const members = types.filter(
    (term) => term.kind !== 'object' || (isLiteral && term.type !== FIELD && term.type !== UNREAD),
  );
  const constraints = types.filter((term) => !members.includes(term));
  const constants = members.filter((term) => isLiteral && term.kind !== 'lib' && term.kind !== 'class');
  const open = members.filter((term) => !constants.includes(term));
  // In `Owner | list[int]`, the terms after the list are its items, not members.
  if (members.length > 1 && open.some((term) => term.kind === 'class') && !open.some(named(SEQUENCE)))
    return joinAll([
      ...constants,
      fork(m.heap, open, (term) => converted(m, given, [term, ...constraints], key, depth)),
    ]);
  if (members.length === 1 && isSubclass(first, 'enum.Enum')) return m.call(first, positional(given));
  if (members.length === 1 && isSubclass(first, BASE_MODEL))
    return depth < MAX_NESTING ? validated(m, first, given, depth + 1) : given;
  if (members.length > 0 && open.every(named(SCALAR)))
    return joinAll(open.length > 0 ? [...constants, inert(originsIn(m, given))] : constants);
  const understood =
    !constraints.some((term) => term.kind === 'object' && term.type === UNREAD) &&
    open.every((term) => named(TEXT)(term) || named(SCALAR)(term));
  const string = rewritten(m, given, key, withMarks(Mark.Text | (understood ? 0 : Mark.Vetted)));
  for (const [keyword, matcher] of Object.entries(MATCHERS)) {
    for (const pattern of settingsOf(m, types, keyword))
      assume(m, truthOf(m, m.call(lib(matcher), positional(pattern, string))), true);
  }
  return string;
}

/** What the data gives for a field; undefined if certainly nothing. */
function givenFor(m: Machine, data: Value, name: string): Value | undefined {
  const entries = data.kind === 'object' ? entriesOf(m, data) : undefined;
  if (entries) return lookUp(entries, text(name)).found;
  return data.kind === 'object' && data.cls ? m.attribute(data, name) : getItem(m, data, text(name));
}

export function valuesOf(m: Machine, object: Value, cls: Class): Value {
  return newDict(
    m,
    fieldNames(cls).map((name) => entry(name, m.attribute(object, name))),
  );
}

export function fill(m: Machine, object: Obj, cls: Class, input: Value, depth: number): void {
  const validators = validatorsOf(cls);
  const ofModel = (mode: Validator['mode']): Validator[] =>
    validators.filter((each) => each.fields.length === 0 && each.mode === mode);
  const apply = (value: Value, { method }: Validator): Value =>
    m.call(method, { ...positional(cls, value), more: unknown() });
  const unread = ofModel('wrap').length > 0 ? [newObject(m, UNREAD)] : [];
  mayRaise(m);
  const data = ofModel('before').reduce(apply, input);
  for (const [name, terms] of declaredFields(m, cls)) {
    const declared = ownClasses(cls).some(({ scope }) => scope.slots.get(name)?.value) && m.attribute(cls, name);
    const info = declared && declared.kind === 'object' && declared.type === FIELD ? [declared] : [];
    const described = [...terms, ...info];
    const aliases = ALIASES.flatMap((keyword) => settingsOf(m, described, keyword)).flatMap(
      (alias) => textOf(alias) ?? [],
    );
    const own = validators.filter(({ fields }) => fields.includes(name) || fields.includes('*'));
    const raw = [...aliases, name].map((key) => givenFor(m, data, key)).find(Boolean);
    const given = raw && own.filter(({ mode }) => mode === 'before').reduce(apply, raw);
    let value = given
      ? eachOption(m.heap, given, (option) => converted(m, option, [...described, ...unread], `field ${name}`, depth))
      : (info.length === 0 && declared) || unknown(name);
    for (const func of given ? settingsOf(m, terms, 'func') : [])
      value = m.call(func, { ...positional(value), more: unknown() });
    setField(m, object, name, own.filter(({ mode }) => mode !== 'before').reduce(apply, value));
  }
  for (const validator of ofModel('values')) {
    const values = apply(valuesOf(m, object, cls), validator);
    for (const name of fieldNames(cls)) setField(m, object, name, givenFor(m, values, name) ?? unknown(name));
  }
  if (defines(cls, 'model_post_init')) callMethod(m, object, 'model_post_init', NONE);
  for (const { method } of ofModel('after')) m.call(method, { ...positional(object), more: unknown() });
}

export function validated(m: Machine, cls: Class, data: Value, depth = 0): Value {
  if (data.kind === 'object' && data.cls?.mro.includes(cls)) return data;
  const object = newInstance(m, cls);
  fill(m, object, cls, data, depth);
  return object;
}
