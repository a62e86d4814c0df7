/** The fields of MongoDB's collections. A place is a field at the top of a document, with all that lies in it. */
import type { Builtin, Call, Machine } from '../../interpreter/machine';
import { iterate } from '../../interpreter/operations/iteration';
import { followsStoredData } from '../../interpreter/state/external';
import {
  entriesOf,
  entry,
  fieldOf,
  itemsOf,
  newDict,
  newObject,
  newSequence,
  setField,
} from '../../interpreter/state/memory';
import { options } from '../../interpreter/values/options';
import { many, NONE, numberOf, text, textOf, unknown } from '../../interpreter/values/simple';
import type { Value } from '../../interpreter/values/types';
import { argument, canBe, required, unrelated } from '../effects';
import {
  anyOf,
  dictOf,
  type Fields,
  fieldsOf,
  type Group,
  isWorthStoring,
  notFollowed,
  orTrusted,
  storedField,
  storedFields,
  storeFields,
} from './places';
import { allRows, type Reply } from './rows';

/** Makes a collection, which knows its name. */
export function opensCollection(type: string): Builtin {
  return (call) => {
    const collection = newObject(call.m, type);
    setField(call.m, collection, '$name', required(call, 0, 'name'));
    return collection;
  };
}

export function collectionGroup(name: string): Group {
  return {
    key: `collection ${name}`,
    name: `the collection '${name}'`,
    nameOf: (field) => `the field '${field}' of the collection '${name}'`,
  };
}

/** An object of unknown class goes by the attribute or the key under which it was read, as in `db.orders`. */
export function groupsOf({ m, self }: Call): Group[] {
  if (!followsStoredData(m)) return [];
  const label =
    self.kind === 'unknown' && !/^_?(get_)?(coll?|collection|db)$/i.test(self.hole.label ?? '')
      ? self.hole.label
      : undefined;
  const names = options(fieldOf(m, self, '$name') ?? (label ? text(label) : NONE)).flatMap(
    (name) => textOf(name) ?? [],
  );
  if (names.length === 0) notFollowed(m, 'a collection whose name is not known');
  return names.map(collectionGroup);
}

/** `a.b` is the key `b` inside `a`; `a.0` and `a.$` are items of `a`. */
function nested(m: Machine, [step, ...rest]: readonly string[], value: Value): Value {
  if (step === undefined) return value;
  const inner = nested(m, rest, value);
  return /^(\d+|\$.*)$/.test(step) ? newSequence(m, [many(inner)]) : newDict(m, [entry(step, inner)]);
}

function storeIn(call: Call, all: readonly Fields[], convert = (value: Value): Value => value): void {
  const { m } = call;
  for (const fields of all) {
    if (![...fields.named.values(), fields.others ?? NONE].some((value) => isWorthStoring(m, value))) continue;
    const named = new Map<string, Value>();
    for (const [path, value] of fields.named) {
      const [name = '', ...inside] = path.split('.');
      const whole = nested(m, inside, convert(value));
      if (!name.startsWith('$')) named.set(name, anyOf([named.get(name), whole]) ?? whole);
    }
    for (const group of groupsOf(call)) storeFields(m, group, { named, others: fields.others });
  }
}

function storeDocuments(call: Call, given: Value | undefined): void {
  const { m } = call;
  for (const option of given && followsStoredData(m) ? options(given) : []) {
    const several = option.kind === 'object' ? !entriesOf(m, option) : /_many$/.test(call.name);
    for (const document of several ? iterate(m, option).map(({ value }) => value) : [option])
      storeIn(call, fieldsOf(m, document));
  }
}

function under(m: Machine, mapping: Value | undefined, key: string): Value | undefined {
  return anyOf(fieldsOf(m, mapping).map(({ named }) => named.get(key)));
}

/** An update without an operator replaces the document. An upsert also keeps what its filter says is equal. */
function storeUpdate(call: Call): void {
  const { m } = call;
  const update = argument(call, 1, 'update', 'replacement', 'document');
  if (!followsStoredData(m)) return;
  storeDocuments(call, update);
  for (const { value } of (update?.kind === 'object' && itemsOf(m, update)) || [])
    storeIn(call, fieldsOf(m, under(m, value, '$set') ?? under(m, value, '$addFields')));
  for (const operator of ['$set', '$setOnInsert']) storeIn(call, fieldsOf(m, under(m, update, operator)));
  for (const operator of ['$push', '$addToSet'])
    storeIn(
      call,
      fieldsOf(m, under(m, update, operator)),
      (value) => under(m, value, '$each') ?? newSequence(m, [many(value)]),
    );
  if (canBe(m, argument(call, -1, 'upsert'), true))
    storeIn(call, fieldsOf(m, argument(call, 0, 'filter', 'spec', 'query')), (value) =>
      value.kind === 'object' ? NONE : value,
    );
}

export const insertsDocuments: Builtin = (call) => {
  storeDocuments(call, argument(call, 0, 'document', 'documents', 'doc_or_docs', 'to_save'));
  return unrelated(call);
};

export const updatesDocuments: Builtin = (call) => (storeUpdate(call), NONE);

/** An operation such as `UpdateOne` keeps its arguments for `bulk_write`. */
export const bulkOperation: Builtin = (call) => {
  const object = newObject(call.m, call.name);
  const parts = {
    $first: argument(call, 0, 'filter', 'document'),
    $second: argument(call, 1, 'update', 'replacement'),
    $upsert: argument(call, 2, 'upsert'),
  };
  for (const [name, value] of Object.entries(parts)) if (value) setField(call.m, object, name, value);
  return object;
};

export const writesInBulk: Builtin = (call) => {
  const { m } = call;
  for (const each of iterate(m, required(call, 0, 'requests')).flatMap(({ value }) => options(value))) {
    const [first = NONE, second, upsert = NONE] = ['$first', '$second', '$upsert'].map((name) =>
      fieldOf(m, each, name),
    );
    if (!second) storeDocuments(call, first);
    else storeUpdate({ ...call, args: { positional: [first, second], keywords: new Map([['upsert', upsert]]) } });
  }
  return unrelated(call);
};

function projected(m: Machine, group: Group, projection: Value | undefined): Fields {
  const [{ named: flags } = { named: new Map<string, Value>() }] =
    projection?.kind === 'object' ? fieldsOf(m, projection) : [];
  const listed = projection?.kind === 'object' ? iterate(m, projection).map(({ value }) => textOf(value)) : [];
  const wanted = listed.filter((name) => name === undefined || numberOf(flags.get(name)) !== 0);
  if (wanted.length > 0 && wanted.every((name) => name !== undefined)) {
    const names = wanted.map((path) => path.split('.')[0] ?? '');
    return { named: new Map(names.map((name) => [name, orTrusted(storedField(m, group, name), name)])) };
  }
  const { named, others } = storedFields(m, group);
  const dropped = [...flags].flatMap(([name, flag]): [string, Value][] =>
    numberOf(flag) === 0 ? [[name, unknown()]] : [],
  );
  return { named: new Map([...named, ...dropped]), others };
}

/** `position` is that of the projection. */
export function findsDocuments(position: number, reply: Reply): Builtin {
  return (call) => {
    const projection = argument(call, position, 'projection', 'fields');
    return reply(call, anyOf(groupsOf(call).map((group) => dictOf(call.m, projected(call.m, group, projection)))));
  };
}

export const findsDistinct: Builtin = (call) => {
  const name = textOf(argument(call, 0, 'key'));
  const values = name ? groupsOf(call).map((group) => storedField(call.m, group, name)) : [];
  const value = anyOf(values);
  return allRows(call, value && orTrusted(value));
};
