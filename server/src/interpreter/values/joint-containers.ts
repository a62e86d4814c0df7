/**
 * Too many containers in a union are replaced by one value that holds what they all do. It stays linked to them, so that
 * untrusted data that is put into either side later is seen through the other.
 */
import type { Hole } from '../../taint/hole';
import { markedMerged } from '../../taint/origins';
import { MAX_JOINTS } from '../bounds';
import { isEmpty } from './guards';
import { mergedHole } from './merged-text';
import { guardedOptions, hasOwnInput, options, optionsIn } from './options';
import {
  ABSENT,
  contentValues,
  DICT,
  isContent,
  isTainted,
  ITERATOR,
  LIST,
  many,
  NEVER,
  one,
  SET,
  TUPLE,
  UNGUARDED,
} from './simple';
import { held, isPlain } from './traits';
import {
  ANY_KEY,
  type Entries,
  type Entry,
  type Item,
  type Items,
  type MakeUnion,
  Obj,
  type Option,
  Slot,
  type Stored,
  tick,
  Unknown,
  type Value,
  type Widening,
} from './types';

export const CONTAINERS = new Set([LIST, TUPLE, SET, DICT, ITERATOR]);

/** Whether a joint value can stand for it. */
export function isJoinable(value: Value): value is Obj {
  return value.kind === 'object' && value.region === 0 && !value.cls && !value.fields && CONTAINERS.has(value.type);
}

/** The same, or an instance of a class that only adds methods to a container. */
function holdsOnlyItems(value: Value): value is Obj {
  return (
    value.kind === 'object' &&
    value.region === 0 &&
    CONTAINERS.has(value.type) &&
    [...(value.fields ?? [])].every(([name, slot]) => name.startsWith('_') || !slot.value)
  );
}

function isConstant(value: Value): boolean {
  if (value.kind === 'object')
    return value.cls ? value.cls.mro.includes('enum.Enum') : value.region !== 0 && isPlain(value);
  return value.kind === 'const' || value.kind === 'test' || value === ABSENT;
}

/** Makes one value of several. */
type Join = (values: readonly Value[]) => Value;

function link(joint: Slot, members: Iterable<Slot>): void {
  joint.members = [...members];
  joint.linked = tick();
  for (const member of joint.members) member.joints = [...(member.joints?.slice(1 - MAX_JOINTS) ?? []), joint];
}

/** Positions are kept, from either end, as far as all the lists are certain of them. */
function jointItems(all: readonly Items[], join: Join): Items {
  const lists = all.map(({ items: list }) => [...list]);
  const certain = (at: 0 | -1): Item[] => {
    const kept: Item[] = [];
    while (lists.every((list) => list.at(at)?.count === 'one'))
      kept.push(one(join(lists.flatMap((list) => list.splice(at, 1)).map(({ value }) => value))));
    return kept;
  };
  const [first, last] = [certain(0), certain(-1).reverse()];
  const others = lists.flat().map(({ value }) => value);
  return { kind: 'items', items: [...first, ...(others.length > 0 ? [many(join(others))] : []), ...last] };
}

function jointEntries(all: readonly Entries[], join: Join): Entries {
  const joint = (entries: readonly Entry[], optional: boolean): Entry => ({
    key: join(entries.map(({ key }) => key)),
    value: join(entries.map(({ value }) => value)),
    optional: optional || entries.some((entry) => entry.optional),
  });
  const byKey = new Map<string, Entry[]>();
  for (const [key, entry] of all.flatMap(({ known }) => [...known]))
    if (!byKey.get(key)?.push(entry)) byKey.set(key, [entry]);
  const rest = all.flatMap((entries) => entries.rest ?? []);
  const known = new Map([...byKey].map(([key, entries]) => [key, joint(entries, entries.length < all.length)]));
  return { kind: 'entries', known, rest: rest.length > 0 ? joint(rest, true) : undefined };
}

function asMerged(value: Value): Value {
  const convert = (hole: Hole): Hole => (hole.tainted ? hole.from(markedMerged(hole.origins)) : hole);
  if (value.kind === 'str' && value.tainted)
    return { ...value, parts: value.parts.map((part) => (typeof part === 'string' ? part : convert(part))) };
  if (value.kind !== 'unknown' || !value.hole.tainted || value.changed) return value;
  return Object.assign(new Unknown(convert(value.hole), value.name), { document: value.document });
}

/** For containers of one type. The guard of an option speaks of the data in it, and is lost. */
function jointContainer(all: readonly Option[], join: Join): Value {
  const members = all.map(({ value }) => value).filter(isJoinable);
  const guarded = all.some(({ guard }) => !isEmpty(guard));
  const inner: Join = guarded ? (values) => join(values.flatMap(options).map(asMerged)) : join;
  const contents = members.flatMap(({ content }) => held(content));
  const [lists, dicts] = [
    contents.filter((content) => content.kind === 'items'),
    contents.filter((content) => content.kind === 'entries'),
  ];
  const joint = new Obj(0, members[0]?.type ?? LIST);
  joint.content.value =
    dicts.length > 0 ? jointEntries(dicts, inner) : lists.length > 0 ? jointItems(lists, inner) : joint;
  link(
    joint.content,
    members.map(({ content }) => content),
  );
  return joint;
}

/** A structure, taken apart. */
interface Structure {
  readonly inputs: Option[];
  /** The slots through which data can be added to it. */
  readonly containers: Set<Slot>;
}

/** Adds all that lies in a container to `found`. False, and nothing is added, if some of it is more than data. */
function takeApart(root: Value, found: Structure): boolean {
  const [inputs, containers, values] = [new Array<Option>(), new Array<Slot>(), new Set<Stored>([root])];
  for (const stored of values) {
    if (isContent(stored)) for (const value of contentValues(stored)) values.add(value);
    else if (stored.kind === 'union') for (const option of stored.options) values.add(option);
    else if (stored.kind === 'str' || stored.kind === 'unknown') {
      if (isTainted(stored)) inputs.push({ value: stored, guard: UNGUARDED });
      if (stored.kind === 'str' || stored.region !== 0) continue;
      containers.push(...[stored.fields?.get(ANY_KEY) ?? []].flat());
      for (const slot of stored.fields?.values() ?? []) for (const inner of held(slot)) values.add(inner);
    } else if (holdsOnlyItems(stored)) {
      if (containers.push(stored.content)) for (const content of held(stored.content)) values.add(content);
    } else if (!isConstant(stored)) return false;
  }
  for (const input of inputs) found.inputs.push(input);
  for (const container of containers) found.containers.add(container);
  return true;
}

/** For containers of any types that hold only data, whose layout is forgotten. */
function jointData(hole: Hole | undefined, containers: Iterable<Slot>): Unknown {
  const joint = new Unknown(hole);
  const slot = new Slot(0, '', 0);
  joint.fields = new Map([[ANY_KEY, slot]]);
  link(slot, containers);
  return joint;
}

/** The exact level keeps one container of each type. The coarse one, and any level inside a joint container, keeps none for data. */
export function fewerContainers(all: Option[], level: Widening, unionOf: MakeUnion): Option[] {
  const data: Structure = { inputs: [], containers: new Set() };
  const others = all.filter(({ value }) => level === 'exact' || !takeApart(value, data));
  const merged =
    others.length < all.length
      ? [jointData(data.inputs.length > 0 ? mergedHole(data.inputs) : undefined, data.containers)]
      : [];
  const types = new Map<string, Option[]>();
  for (const option of others)
    if (option.value.kind === 'object' && !types.get(option.value.type)?.push(option))
      types.set(option.value.type, [option]);
  const apart = others.filter(({ value }) => value.kind !== 'object');
  const inner = (values: readonly Value[]): Value =>
    unionOf(
      [...new Set(values)].flatMap((value) => guardedOptions(value)),
      level === 'nested' ? 'innermost' : 'nested',
    );
  const joint = (alike: Option[]): Option[] =>
    alike.length === 1 || level === 'innermost' ? alike : [{ value: jointContainer(alike, inner), guard: UNGUARDED }];
  return [...[...types.values()].flatMap(joint), ...apart, ...merged.map((value) => ({ value, guard: UNGUARDED }))];
}

/** The untrusted data that a write brings, as one value. */
export function dataAdded(before: Stored | undefined, stored: Stored): Value {
  const old = new Set(optionsIn(before));
  const found: Structure = { inputs: [], containers: new Set() };
  for (const value of optionsIn(stored)) {
    if (old.has(value)) continue;
    if (isJoinable(value)) takeApart(value, found);
    else if (isTainted(value)) found.inputs.push({ value, guard: UNGUARDED });
  }
  const own = found.inputs.filter(({ value }) => hasOwnInput(value));
  return own.length > 0 ? new Unknown(mergedHole(own)) : NEVER;
}
