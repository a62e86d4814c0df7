/** Makes instances, and stands in for the instances and arguments that nothing visible makes. */
import type { Parameter } from '../../syntax/ast';
import { MAX_INITIALISERS, MAX_INPUTLESS_DEPTH, SHORT_CONSTRUCTOR } from '../bounds';
import { attempt } from '../evaluation/raising';
import { Frame, here, inRequest, type Machine } from '../machine';
import { Paths } from '../state/forks';
import { newObject } from '../state/memory';
import { items, NO_ENTRIES } from '../values/contents';
import { NONE, TRUE, unknown } from '../values/simple';
import { type Args, type Class, type Func, Obj, Slot, type Value } from '../values/types';
import { allowanceOf, plan } from './allowances';
import { isRunning } from './recursion';

/** The first library class that a class extends, which decides how its instances behave. */
function libraryBase(m: Machine, cls: Class): string {
  const bases = cls.mro.filter((base) => typeof base === 'string');
  return bases.find((base) => m.library.mro(base) && !MARKER_BASES.has(base)) ?? 'builtins.object';
}

const MARKER_BASES = new Set(['abc.ABC', 'typing.Generic']);

export function newInstance(m: Machine, cls: Class, type = libraryBase(m, cls)): Obj {
  const object = new Obj(m.heap.region, type, cls);
  object.site = here(m).site;
  const sequence = ['builtins.list', 'builtins.set', 'builtins.tuple'].some((base) => cls.mro.includes(base));
  m.heap.write(object.content, cls.mro.includes('builtins.dict') ? NO_ENTRIES : sequence ? items([]) : object);
  return object;
}

/** An instance whose fields are worked out when they are read. */
export function unbuiltInstance(m: Machine, cls: Class): Obj {
  const object = newInstance(m, cls);
  object.unbuilt = new Map();
  return object;
}

/** An unknown value, which is an instance of the parameter's class if an annotation names one. */
function unknownArgument(m: Machine, func: Func, { name, annotation }: Parameter): Value {
  if (annotation?.kind !== 'name' && annotation?.kind !== 'attribute') return unknown(name);
  const { frame } = m;
  m.frame = new Frame(func.site.code, frame.body, func.module, func.closure, new Paths(m.heap), frame.stack, frame);
  const type = m.evaluate(annotation);
  m.frame = frame;
  if (type.kind === 'class') return unbuiltInstance(m, type);
  const modelled =
    type.kind === 'lib' && !type.name.startsWith('builtins.') && m.library.builtin(`${type.name}.__unbuilt__`);
  return modelled
    ? (modelled({ m, name: type.name, self: newObject(m, type.name), args: { positional: [], keywords: new Map() } }) ??
        unknown(name))
    : unknown(name);
}

/** Arguments for every parameter after the first `skipped`. A default is one possibility among others. */
export function unknownArguments(m: Machine, func: Func, skipped: number): Args {
  const keywords = new Map<string, Value>();
  for (const [index, parameter] of func.signature.parameters.entries()) {
    const fallback = func.defaults[index];
    if (index < skipped || parameter.kind === '*' || parameter.kind === '**') continue;
    if (!fallback || fallback.kind === 'const') keywords.set(parameter.name, unknownArgument(m, func, parameter));
  }
  return { positional: [], keywords, more: unknown(), moreKeywords: unknown() };
}

/** Runs the method that assigns a field, once: the constructor, or else the shortest. In a request only the constructor counts. */
export function initialiseOnDemand(m: Machine, object: Obj, field: string): void {
  const { unbuilt, cls } = object;
  if (!unbuilt || !cls || object.fields?.get(field)?.value !== undefined) return;
  if ((inRequest(m) && object.region !== 0) || m.frame.allowance.depth >= MAX_INPUTLESS_DEPTH) return;
  const methods = cls.mro.flatMap((owner) =>
    typeof owner === 'string' ? [] : [...(owner.scope.definitions?.values() ?? [])],
  );
  const assigning = methods.filter(
    (func) =>
      (func.name === '__init__' ||
        (!inRequest(m) && func.signature.parameters.every((_, index) => index === 0 || func.defaults[index]))) &&
      m.host.assigns(func.code, field),
  );
  const length = (func: Func): number => (func.name === '__init__' ? 0 : m.host.body(func.code).statements.length);
  for (const func of assigning.sort((a, b) => length(a) - length(b)).slice(0, MAX_INITIALISERS)) {
    runInitialiser(m, object, func);
    const value = object.fields?.get(field)?.value;
    if (value !== undefined && value !== NONE) return;
  }
}

/** An instance whose constructor has run on unknown arguments. */
export function presumedInstance(m: Machine, cls: Class): Obj {
  const object = unbuiltInstance(m, cls);
  const init = constructorOf(cls);
  if (init) runInitialiser(m, object, init);
  m.startUp?.instances.push(object);
  return object;
}

export function guessedInstance(m: Machine, cls: Class): Obj {
  const init = constructorOf(cls);
  return init && m.host.body(init.code).statements.length > SHORT_CONSTRUCTOR
    ? unbuiltInstance(m, cls)
    : presumedInstance(m, cls);
}

function constructorOf(cls: Class): Func | undefined {
  return cls.mro
    .map((owner) => (typeof owner === 'string' ? undefined : owner.scope.definitions?.get('__init__')))
    .find(Boolean);
}

function runInitialiser(m: Machine, object: Obj, func: Func): void {
  let done = object.unbuilt?.get(func);
  if (!done) object.unbuilt?.set(func, (done = new Slot(object.region, func.name, object.content.born)));
  if (!done || done.value || isRunning(m, func)) return;
  const args = unknownArguments(m, func, 1);
  // One that is asked for where no more calls are followed is left for the next reader of its field.
  if (!allowanceOf(m, plan(m, func, { ...args, positional: [object] }))) return;
  m.heap.write(done, TRUE);
  // No request really runs it, so it is followed no further than any other guess.
  m.guessing = inRequest(m);
  attempt(m, () => m.call({ kind: 'bound', callee: func, self: object }, args));
  m.guessing = false;
}
