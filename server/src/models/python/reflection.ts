/** `getattr`, `hasattr` and `setattr`, with names that are known or computed. */
import { libraryValue } from '../../interpreter/evaluation/imports';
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
  isContent,
  isTainted,
  lib,
  NONE,
  positional,
  soleHole,
  textOf,
  TRUE,
  unknown,
  unknownText,
} from '../../interpreter/values/simple';
import { Native, type Obj, type Str, type Unknown, type Value } from '../../interpreter/values/types';
import { join, joinAll } from '../../interpreter/values/unions';
import { admits } from '../../taint/facts';
import type { Judge } from '../../taint/judges/verdict';
import { SINKS } from '../../taint/sink-kinds';
import { argument, required } from '../effects';
import { within } from '../model';
import { canSpell, check } from '../sinks';
import { Callable } from './descriptors';
import { assignAnyColumn } from '../stored/mapped-classes';

function knownEnds({ parts }: Str): string[] {
  return [parts[0], parts.at(-1)].map((part) => (typeof part === 'string' ? part : ''));
}

/** Whether a computed name can be this one. Between several holes, any text is taken to fit. */
export function canBeName(name: Str, candidate: string): boolean {
  const [start = '', end = ''] = knownEnds(name);
  const middle = candidate.slice(start.length, candidate.length - end.length);
  const [hole, ...others] = name.parts.filter((part) => typeof part !== 'string');
  if (!hole) return name.text === candidate;
  return (
    start + middle + end === candidate && (others.length > 0 || hole.possible().some((known) => admits(known, middle)))
  );
}

/** The names that the object, its own classes or its module define, but for the special ones. */
export function memberNames(object: Value): string[] {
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
  return [...names].sort();
}

function matchingNames(object: Value, name: Str): string[] {
  // A name that the app computes and of which nothing is known would mean every method.
  if (!name.tainted && knownEnds(name).join('') === '') return [];
  return memberNames(object).filter((key) => canBeName(name, key));
}

/** For each module in which a name can choose code to run or a file to harm: some of the functions that do. */
const DANGEROUS_MEMBERS: ReadonlyMap<string, readonly string[]> = new Map(
  Object.entries({
    os: 'system popen execv remove',
    subprocess: 'run call getoutput check_output Popen',
    builtins: 'eval exec open __import__',
    shutil: 'rmtree move copy',
    pickle: 'loads',
    importlib: 'import_module',
    asyncio: 'create_subprocess_shell',
    yaml: 'unsafe_load',
  }).map(([module, names]) => [module, names.split(' ')]),
);

/** A member of such a module, by a name that the client chooses. Calling it is the sink. */
function chosenMember(call: Call, module: string, name: Str): Value | undefined {
  const { m } = call;
  const members = DANGEROUS_MEMBERS.get(module);
  if (!members || !name.tainted) return undefined;
  const literals = soleHole(name)
    ?.possible()
    .flatMap((known): readonly (string | undefined)[] => known.literals ?? [undefined]);
  if (literals?.every((known) => known !== undefined))
    return joinAll(literals.map((known) => libraryValue(m, `${module}.${known}`)));
  const judge: Judge = (position) => {
    const found = members.find((member) => canSpell(position, member));
    return found === undefined ? undefined : { bypass: `\`${found}\``, weak: false };
  };
  const kind = { ...SINKS.module, what: `the name of a function of ${module} to call`, judge };
  return new Callable((args) => (check({ ...call, args }, name, kind), unknown()));
}

/** The `__dict__` of such a module. */
class Members extends Native {
  readonly type = 'builtins.object';

  constructor(private readonly read: Call) {
    super();
  }

  override item(key: Value): Value | undefined {
    return getattr({ ...this.read, args: positional(lib(this.read.name.replace('.__dict__', '')), key) });
  }

  override attribute(name: string): Value | undefined {
    return name === 'get' ? new Callable(({ positional: [key = NONE] }) => this.item(key) ?? NONE) : undefined;
  }
}

export const moduleDicts = within([...DANGEROUS_MEMBERS.keys()].join(' '), {
  __dict__: (call: Call) => new Members(call),
});

function computedAttribute(call: Call, object: Value, name: Value): Value {
  const { m } = call;
  const fallback = argument(call, 2);
  if (object.kind === 'module') m.load(object);
  if (object.kind === 'unknown') return readPart(m, object, ANY_ATTRIBUTE);
  m.run.asked?.add('__class__');
  const string = name.kind === 'str' ? name : unknownText(soleHole(name));
  const chosen = object.kind === 'lib' ? chosenMember(call, object.name, string) : undefined;
  if (chosen) return chosen;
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

/** A client that picks the name can overwrite any field, or hide any default that the class has. */
function assignAny(m: Machine, object: Obj, name: Value, value: Value): void {
  writePart(m, unknownParts(object), ANY_ATTRIBUTE, value);
  const hole = soleHole(name);
  if (!hole?.tainted || !isTainted(value)) return;
  assignAnyColumn(m, object, hole, value);
  const defaults = (object.cls?.mro ?? [])
    .toReversed()
    .flatMap((base) => (typeof base === 'string' ? [] : [...base.scope.slots]));
  for (const [field, slot] of new Map([...defaults, ...(object.fields ?? [])].filter(([, { value }]) => value))) {
    const old =
      fieldOf(m, object, field) ?? (slot.value?.kind === 'deferred' || isContent(slot.value) ? undefined : slot.value);
    if (
      old &&
      ['str', 'const', 'unknown'].includes(old.kind) &&
      !/^(\$|__)/.test(field) &&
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
