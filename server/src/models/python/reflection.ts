/** `getattr`, `hasattr` and `setattr`, with names that are known or computed. */
import { mayRaise } from '../../interpreter/evaluation/raising';
import { type Builtin, type Call, inRequest, type Machine } from '../../interpreter/machine';
import { findAttribute, type setAttribute } from '../../interpreter/operations/attributes';
import { testOptions, undecided } from '../../interpreter/operations/truth';
import { libraryMember } from '../../interpreter/operations/type-tests';
import { eachOption, fork } from '../../interpreter/state/forks';
import { originsIn } from '../../interpreter/state/inputs';
import { fieldOf, setField } from '../../interpreter/state/memory';
import { ANY_ATTRIBUTE, partSlot, readPart, unknownParts, writePart } from '../../interpreter/state/unknown-parts';
import { spellings } from '../../interpreter/values/merged-text';
import {
  ABSENT,
  constant,
  FALSE,
  isTainted,
  NONE,
  soleHole,
  textOf,
  TRUE,
  unknown,
  unknownText,
} from '../../interpreter/values/simple';
import type { Obj, Str, Unknown, Value } from '../../interpreter/values/types';
import { join } from '../../interpreter/values/unions';
import { admits } from '../../taint/facts';
import { argument, required } from '../effects';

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
  const spelled = spellings(string);
  const names = spelled.length > 0 ? spelled : matchingNames(object, string);
  const any =
    object.kind === 'object' && object.unknownParts?.changed ? [readPart(m, object.unknownParts, ANY_ATTRIBUTE)] : [];
  if (names.length === 0) return join(unknown(), ...any);
  return join(
    fork(m.heap, names, (key) => m.attribute(object, key)),
    ...any,
    ...(fallback ? [fallback] : []),
  );
}

export const getattr: Builtin = (call) =>
  eachOption(call.m.heap, required(call, 0), (object) =>
    eachOption(call.m.heap, required(call, 1), (name) => {
      const [known, fallback] = [textOf(name), argument(call, 2)];
      mayRaise(call.m);
      if (known === undefined) return computedAttribute(call, object, name);
      const found = findAttribute(call.m, object, known);
      if (!fallback) return found ?? call.m.attribute(object, known);
      const open =
        object.kind === 'object' && (object.region !== 0 || object.unbuilt !== undefined || (object.cls?.open ?? true));
      if (!found) return open || object.kind === 'lib' ? join(call.m.attribute(object, known), fallback) : fallback;
      return found.kind === 'unknown' || mayBeAbsent(object, known) ? join(found, fallback) : found;
    }),
  );

function mayBeAbsent(object: Value, name: string): boolean {
  const value = object.kind === 'object' ? object.fields?.get(name)?.value : undefined;
  return value?.kind === 'union' && value.options.includes(ABSENT);
}

export const hasattr: Builtin = (call) =>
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
      object.kind === 'object' &&
      object.region === 0 &&
      !object.holdsRequest &&
      !object.unbuilt &&
      object.cls?.open === false;
    return !found && (closed || (object.kind === 'class' && !object.open && !inRequest(call.m))) ? FALSE : undecided();
  });

/** A client that picks the name can overwrite any field. */
function assignAny(m: Machine, object: Obj, name: Value, value: Value): void {
  writePart(m, unknownParts(object), ANY_ATTRIBUTE, value);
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

/** Other requests are not shown it: with no class to go by, it would make every attribute untrusted, properties too. */
function assignUnknown(m: Machine, object: Unknown, value: Value): void {
  partSlot(object, ANY_ATTRIBUTE).unshared = true;
  writePart(m, object, ANY_ATTRIBUTE, value);
}

export function assigns(store: typeof setAttribute, target: (call: Call) => Value, offset: number): Builtin {
  return (call) =>
    eachOption(call.m.heap, target(call), (object) =>
      eachOption(call.m.heap, required(call, offset), (name) => {
        const [known, value] = [textOf(name), required(call, offset + 1)];
        if (known !== undefined) store(call.m, object, known, value);
        else if (object.kind === 'unknown') assignUnknown(call.m, object, value);
        else if (object.kind === 'object') assignAny(call.m, object, name, value);
        return NONE;
      }),
    );
}
