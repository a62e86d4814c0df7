/** What the stores have in common: single places, and groups of them such as a table's columns. */
import { here, type Machine } from '../../interpreter/machine';
import { toText } from '../../interpreter/operations/text';
import { oneOfMany } from '../../interpreter/state/elements';
import { type ExternalPlace, followsStoredData, readExternal, writeExternal } from '../../interpreter/state/external';
import { findInputs } from '../../interpreter/state/inputs';
import { entriesOf, entry, newDict, unknownEntry } from '../../interpreter/state/memory';
import { child, readPart } from '../../interpreter/state/unknown-parts';
import { options } from '../../interpreter/values/options';
import { isNone, isTainted, textOf, unknown } from '../../interpreter/values/simple';
import { type Args, type Entry, type Obj, Unknown, type Value } from '../../interpreter/values/types';
import { join, joinAll } from '../../interpreter/values/unions';
import { type Hole, PATH_JOIN } from '../../taint/hole';
import type { Part } from '../../taint/shape';

export interface Group extends ExternalPlace {
  /** The name of one of its places. */
  readonly nameOf: (field: string) => string;
}

/** What is written to a group. */
export interface Fields {
  readonly named: ReadonlyMap<string, Value>;
  /** What goes into the other fields, where the client chooses their names. */
  readonly others?: Value;
}

function harmfulIn(m: Machine, value: Value): Hole[] {
  if (!followsStoredData(m)) return [];
  return findInputs(m, value).filter(
    (hole) => !hole.isHarmless() && hole.origins.some(({ source }) => !source.indirect),
  );
}

export function isWorthStoring(m: Machine, value: Value): boolean {
  return harmfulIn(m, value).length > 0;
}

export function store(m: Machine, place: ExternalPlace, value: Value): void {
  if (isWorthStoring(m, value)) writeExternal(m, place, value);
}

/** A check of one read says nothing of the next. */
export function stored(m: Machine, place: ExternalPlace): Value | undefined {
  const value = readExternal(m, place);
  return value && oneOfMany(m, value);
}

/** A place also holds what no request wrote. */
export function orTrusted(value: Value | undefined, label?: string): Value {
  return value ? join(value, unknown(label)) : unknown(label);
}

export function anyOf(values: readonly (Value | undefined)[]): Value | undefined {
  const present = values.filter((value) => value !== undefined);
  return present.length > 0 ? joinAll(present) : undefined;
}

/** Lists, under `--verbose`, a read or write whose place is not known. */
export function notFollowed(m: Machine, what: string): void {
  if (followsStoredData(m)) m.run.unfollowed.push({ site: here(m).site, callee: what });
}

/** Each text that a key or a path may be, with a star for each stretch that is not known. */
export function patternsOf(m: Machine, value: Value): string[] {
  const spelt = (part: Part): string => (typeof part === 'string' ? part : part === PATH_JOIN ? '/' : '*');
  const texts = options(value).flatMap((option) => (isNone(option) ? [] : options(toText(m, option))));
  return [
    ...new Set(
      texts.flatMap((each) => (each.kind === 'str' ? each.parts.map(spelt).join('').replace(/\*+/g, '*') : [])),
    ),
  ];
}

function fieldPlace(group: Group, field: string): ExternalPlace {
  return { key: `${group.key}\n.${field}`, name: group.nameOf(field) };
}

/** Holds a dict: under the names that a write has set itself, a line each, what it lets the client put into the others. */
function othersPlace({ key, name }: Group): ExternalPlace {
  return { key: `${key}\n*`, name };
}

function entriesIn(m: Machine, place: ExternalPlace): [string, Value][] {
  const dicts = readExternal(m, place);
  return (dicts ? options(dicts) : []).flatMap((dict) =>
    [...((dict.kind === 'object' && entriesOf(m, dict)?.known.values()) || [])].map(
      ({ key, value }): [string, Value] => [textOf(key) ?? '', value],
    ),
  );
}

/** The group's own place tells which of its fields hold anything. */
export function storeFields(m: Machine, group: Group, { named, others }: Fields): void {
  const filled = [...named].flatMap(([name, value]): Entry[] => {
    const holes = harmfulIn(m, value);
    if (holes.length === 0) return [];
    writeExternal(m, fieldPlace(group, name), value);
    return [entry(name, joinAll(holes.map((hole) => new Unknown(hole.frozen()))))];
  });
  if (filled.length > 0) writeExternal(m, group, newDict(m, filled));
  if (others) store(m, othersPlace(group), newDict(m, [entry([...named.keys()].sort().join('\n'), others)]));
}

function storedInOthers(m: Machine, group: Group, name: string | undefined): Value | undefined {
  const fitting = entriesIn(m, othersPlace(group)).filter(([set]) => !name || !set.split('\n').includes(name));
  return anyOf(fitting.map(([, value]) => oneOfMany(m, value)));
}

export function storedField(m: Machine, group: Group, name: string): Value | undefined {
  return anyOf([stored(m, fieldPlace(group, name)), storedInOthers(m, group, name)]);
}

export function filledNames(m: Machine, group: Group): string[] {
  return entriesIn(m, group).map(([name]) => name);
}

/** For code that is given a whole record. A name without a value is one that no client can fill. */
export function storedFields(m: Machine, group: Group): Fields {
  const set = entriesIn(m, othersPlace(group)).flatMap(([names]) => names.split('\n').filter(Boolean));
  const names = new Set([...filledNames(m, group), ...set].sort());
  return {
    named: new Map([...names].map((name) => [name, orTrusted(storedField(m, group, name), name)])),
    others: storedInOthers(m, group, undefined),
  };
}

export function isFilled(m: Machine, { named, others }: Fields): boolean {
  return others !== undefined || [...named.values()].some((value) => findInputs(m, value).length > 0);
}

export function entriesFor({ named, others }: Fields): Entry[] {
  return [...[...named].map(([name, value]) => entry(name, value)), { ...unknownEntry(), value: orTrusted(others) }];
}

/** The record as a dict; undefined if no request fills it. */
export function dictOf(m: Machine, fields: Fields): Obj | undefined {
  return isFilled(m, fields) ? newDict(m, entriesFor(fields)) : undefined;
}

/** Of parsed input, the keys that the code has checked or set are told from the rest. */
function fieldsOfInput(m: Machine, input: Unknown): Fields {
  const keys = [...(input.children?.keys() ?? []), ...(input.fields?.keys() ?? [])].filter((key) =>
    key.startsWith("['"),
  );
  return {
    named: new Map(keys.sort().map((key) => [key.slice(2), readPart(m, input, key)])),
    others: input.hole.tainted ? child(input, '[value]') : undefined,
  };
}

/** The fields of each mapping that a value may be. */
export function fieldsOf(m: Machine, mapping: Value | undefined): Fields[] {
  return (mapping ? options(mapping) : []).flatMap((option): Fields[] => {
    if (option.kind === 'unknown') return [fieldsOfInput(m, option)];
    const entries = option.kind === 'object' ? entriesOf(m, option) : undefined;
    if (!entries) return [];
    const { known, rest } = entries;
    const named = [...known.values()].flatMap(({ key, value }): [string, Value][] => {
      const name = textOf(key);
      return name === undefined ? [] : [[name, value]];
    });
    if (rest && !isTainted(rest.key) && isWorthStoring(m, rest.value)) notFollowed(m, 'a field whose name is computed');
    return [{ named: new Map(named), others: rest && isTainted(rest.key) ? rest.value : undefined }];
  });
}

export function keywordFields({ keywords, moreKeywords, moreKeys }: Args): Fields {
  return { named: keywords, others: moreKeys && isTainted(moreKeys) ? moreKeywords : undefined };
}
