/** The keys of Redis and memcached. Keys of one shape are one place, and so is a field of the hashes of one shape. */
import type { Builtin, Call, Machine } from '../../interpreter/machine';
import { iterate } from '../../interpreter/operations/iteration';
import { mappingEntries } from '../../interpreter/operations/operators';
import { callMethod } from '../../interpreter/operations/special-methods';
import { concat, toText } from '../../interpreter/operations/text';
import { followsStoredData } from '../../interpreter/state/external';
import { entry, newDict, newSequence, newTuple } from '../../interpreter/state/memory';
import { options } from '../../interpreter/values/options';
import { isTainted, many, one, positional, shaped, textOf, unknown } from '../../interpreter/values/simple';
import type { Entry, Item, Value } from '../../interpreter/values/types';
import { mapOptions } from '../../interpreter/values/unions';
import { newHole } from '../../taint/hole';
import { argument, canBe, required, unrelated } from '../effects';
import type { Table } from '../model';
import {
  anyOf,
  entriesFor,
  type Fields,
  type Group,
  isFilled,
  isWorthStoring,
  orTrusted,
  patternsOf,
  store,
  stored,
  storedField,
  storedFields,
  storeFields,
} from './places';
import { allRows, type Reply } from './rows';

type Cache = 'Redis' | 'memcached';

/** A number in a key is an id, as a hole is. A key of which nothing is known is a place only if the client chooses it. */
function shapesOf(m: Machine, key: Value): string[] {
  const patterns = followsStoredData(m)
    ? patternsOf(m, key).filter((pattern) => pattern !== '*' || isTainted(key))
    : [];
  return patterns.map((pattern) => pattern.replace(/(?<![a-z\d])\d+(?![a-z\d])/gi, '*'));
}

/** `user:admin` is also one of the keys `user:*`. */
function shapesRead(m: Machine, key: Value): string[] {
  return [...new Set(shapesOf(m, key).flatMap((shape) => [shape, shape.replace(/(?<=:)[^:]+$/, '*')]))];
}

function placeOf(cache: Cache, shape: string): Group {
  const name = `the ${cache} key '${shape}'`;
  return { key: name, name, nameOf: (field) => `the field '${field}' of ${name}` };
}

function hashOf(shape: string): Group {
  return { ...placeOf('Redis', shape), key: `hash ${shape}` };
}

function keyOf(call: Call): Value {
  return required(call, 0, 'name', 'key');
}

/** Redis keeps text. The clients of memcached pickle any other value. */
function put(m: Machine, cache: Cache, key: Value, value: Value): void {
  if (!isWorthStoring(m, value)) return;
  for (const shape of shapesOf(m, key)) store(m, placeOf(cache, shape), cache === 'Redis' ? toText(m, value) : value);
}

function get(m: Machine, cache: Cache, key: Value): Value | undefined {
  return anyOf(shapesRead(m, key).map((shape) => stored(m, placeOf(cache, shape))));
}

/** The arguments from `start` on, each of which may be a list. */
function itemsFrom({ m, args }: Call, start: number, keyword: string): Item[] {
  const given = [...args.positional.slice(start), args.keywords.get(keyword)].filter((value) => value !== undefined);
  const listed = given.flatMap((value) => (value.kind === 'object' ? iterate(m, value) : [one(value)]));
  return args.more ? [...listed, many(args.more)] : listed;
}

function sets(cache: Cache, values: (call: Call) => readonly Value[]): Builtin {
  return (call) => {
    for (const value of values(call)) put(call.m, cache, keyOf(call), value);
    return unrelated(call);
  };
}

function valueAt(position: number): (call: Call) => Value[] {
  return (call) => [required(call, position, 'value', 'val')];
}

/** Names and values in turn, as the protocol has them. */
function inPairs(values: readonly Value[]): Entry[] {
  return values.flatMap((value, at) => (at % 2 === 1 ? [entry(values[at - 1] ?? value, value)] : []));
}

function prefixed(call: Call, key: Value): Value {
  const prefix = argument(call, -1, 'key_prefix');
  return prefix ? concat(call.m, [toText(call.m, prefix), toText(call.m, key)]) : key;
}

function setsEach(cache: Cache): Builtin {
  return (call) => {
    const { m, args } = call;
    const entries =
      args.positional[0]?.kind === 'str'
        ? inPairs(args.positional)
        : mappingEntries(m, required(call, 0, 'mapping', 'values'));
    for (const { key, value } of entries) put(m, cache, prefixed(call, key), value);
    return unrelated(call);
  };
}

function gets(cache: Cache, reply: Reply): Builtin {
  return (call) => {
    const value = get(call.m, cache, keyOf(call));
    return value ? reply(call, orTrusted(value)) : unrelated(call);
  };
}

const asItIs: Reply = (_, value) => value;

function foundFor(call: Call, keys: readonly Item[], find: (key: Value) => Value | undefined): Value | undefined {
  const found = keys.map(({ value }) => find(value));
  const list = keys.map(({ count }, index) => ({ count, value: orTrusted(found[index]) }));
  return found.some(Boolean) ? newSequence(call.m, list) : unrelated(call);
}

function storeInHash(call: Call, entries: readonly Entry[]): Value | undefined {
  const { m } = call;
  for (const { key, value } of entries) {
    const [name, kept] = [
      textOf(key),
      mapOptions(value, (option) => (option.kind === 'unknown' ? toText(m, option) : option)),
    ];
    const fields: Fields = name === undefined ? { named: new Map(), others: kept } : { named: new Map([[name, kept]]) };
    if (isWorthStoring(m, value)) for (const shape of shapesOf(m, keyOf(call))) storeFields(m, hashOf(shape), fields);
    // The names of a hash's fields are its members, as those of a set are.
    put(m, 'Redis', keyOf(call), key);
  }
  return unrelated(call);
}

const setsFields: Builtin = (call) => {
  const { m, args } = call;
  const [field, value] = [argument(call, 1, 'key', 'field'), argument(call, 2, 'value')];
  const mapping = argument(call, value ? 3 : 1, 'mapping');
  // aioredis 1 takes further pairs.
  const listed = args.positional.length > 4 ? args.positional.slice(3) : [];
  return storeInHash(call, [
    ...(field && value ? [entry(field, value)] : []),
    ...(mapping && listed.length === 0 ? mappingEntries(m, mapping) : []),
    ...inPairs(listed),
    ...inPairs(itemsFrom(call, Infinity, 'items').map((item) => item.value)),
  ]);
};

/** aioredis 1 also takes the fields as keywords. */
const setsKeywords: Builtin = (call) => {
  const { keywords, moreKeywords } = call.args;
  const named = [...keywords].map(([name, value]) => entry(name, value));
  storeInHash(call, moreKeywords ? [...named, entry(unknown(), moreKeywords)] : named);
  return setsFields(call);
};

function wholeHashes(call: Call): Fields[] {
  return shapesRead(call.m, keyOf(call)).map((shape) => storedFields(call.m, hashOf(shape)));
}

function anyField(call: Call): Value | undefined {
  const filled = wholeHashes(call).filter((fields) => isFilled(call.m, fields));
  return anyOf(filled.flatMap(({ named, others }) => [...named.values(), others]));
}

function inField(call: Call, field: Value): Value | undefined {
  const { m } = call;
  const names = options(field).map(textOf);
  if (!names.every((name) => name !== undefined)) return anyField(call);
  return anyOf(shapesRead(m, keyOf(call)).flatMap((shape) => names.map((name) => storedField(m, hashOf(shape), name))));
}

const getsHash: Builtin = (call) => {
  const { m } = call;
  const names = get(m, 'Redis', keyOf(call));
  const filled = wholeHashes(call).filter((fields) => isFilled(m, fields));
  const dicts = (filled.length > 0 || !names ? filled : [{ named: new Map() }]).map((fields) =>
    newDict(
      m,
      entriesFor(fields).map((each) => (names && each.optional ? { ...each, key: orTrusted(names) } : each)),
    ),
  );
  return anyOf(dicts) ?? unrelated(call);
};

const withScores: Reply = (call, member) =>
  allRows(
    call,
    member && canBe(call.m, argument(call, -1, 'withscores'), true) ? newTuple(call.m, member, unknown()) : member,
  );

/** Before redis-py 3, the members of a sorted set could be keywords. */
const addsMembers = sets('Redis', (call) => [
  ...itemsFrom(call, 1, 'mapping').map(({ value }) => value),
  ...(call.args.moreKeys ? [call.args.moreKeys] : []),
]);

function inAny(call: Call, keys: readonly Item[]): Value | undefined {
  const value = anyOf(keys.map((key) => get(call.m, 'Redis', key.value)));
  return value && orTrusted(value);
}

/** Takes a member, or all of them, from the first key to the second. */
const moves: Builtin = (call) => {
  const value = get(call.m, 'Redis', required(call, 0, 'src', 'first_list', 'source'));
  if (value) put(call.m, 'Redis', required(call, 1, 'dst', 'second_list', 'destination'), value);
  return orTrusted(value);
};

/** The keys that a pattern finds have its shape. */
function findsKeys(position: number): Builtin {
  return (call) => {
    const keys = shapesOf(call.m, required(call, position, 'pattern', 'match')).map((shape) =>
      shaped(shape.split('*').flatMap((known, at) => (at > 0 ? [newHole(), known] : [known]))),
    );
    return allRows(call, anyOf(keys));
  };
}

const scored: Reply = (call, member) => allRows(call, member && newTuple(call.m, member, unknown()));

/** One step of a scan: the cursor, and what was found. */
function scans(finds: Builtin): Builtin {
  return (call) => newTuple(call.m, unknown('cursor'), finds(call) ?? unknown());
}

/** A blocking pop takes one key or a list, and answers with the key, the member and perhaps its score. */
const popsBlocking: Builtin = (call) => {
  const { m, args } = call;
  const value = inAny(
    call,
    itemsFrom({ ...call, args: { ...args, positional: args.positional.slice(0, 1) } }, 0, 'keys'),
  );
  const score = call.name.includes('bzpop') ? [unknown()] : [];
  return value ? orTrusted(newTuple(m, unknown(), value, ...score)) : unrelated(call);
};

/** An entry of a stream is a hash with an id. */
function streamEntries(call: Call): Value {
  return newSequence(call.m, [many(newTuple(call.m, unknown(), getsHash(call) ?? unknown()))]);
}

const readsStreams: Builtin = (call) => {
  const { m, name } = call;
  const streams = iterate(m, required(call, name.endsWith('group') ? 2 : 0, 'streams'));
  const found = ({ value }: Item): Item =>
    many(newTuple(m, unknown(), streamEntries({ ...call, args: positional(value) })));
  return newSequence(m, streams.map(found));
};

export const REDIS_DATA: Table = {
  'set setnx append __setitem__': sets('Redis', valueAt(1)),
  // Before redis-py 3, the value came before the time.
  'setex psetex': sets('Redis', (call) =>
    call.args.keywords.has('value')
      ? valueAt(-1)(call)
      : call.args.positional.slice(1).filter((value) => value.kind !== 'const'),
  ),
  'lset setrange': sets('Redis', valueAt(2)),
  linsert: sets('Redis', valueAt(3)),
  'lpush rpush lpushx rpushx sadd zadd': addsMembers,
  // Before redis-py 3, the member came before the amount.
  zincrby: sets('Redis', (call) => itemsFrom(call, 1, 'value').map(({ value }) => value)),
  'mset msetnx': setsEach('Redis'),
  getset: (call) => (sets('Redis', valueAt(1))(call), gets('Redis', asItIs)(call)),
  'get __getitem__ getdel getex getrange lindex lpop rpop spop srandmember zrandmember': gets('Redis', asItIs),
  'lrange smembers sscan_iter isscan sort hkeys zrangebylex zrevrangebylex': gets('Redis', allRows),
  'zrange zrevrange zrangebyscore zrevrangebyscore': gets('Redis', withScores),
  'blpop brpop bzpopmin bzpopmax': popsBlocking,
  'sunion sinter sdiff': (call) => allRows(call, inAny(call, itemsFrom(call, 0, 'keys'))),
  'rpoplpush brpoplpush lmove blmove smove rename renamenx': moves,
  'zpopmax zpopmin zscan_iter': gets('Redis', scored),
  'keys scan_iter iscan': findsKeys(0),
  scan: scans(findsKeys(1)),
  sscan: scans(gets('Redis', allRows)),
  zscan: scans(gets('Redis', scored)),
  hscan: scans(getsHash),
  xadd: (call) => storeInHash(call, mappingEntries(call.m, required(call, 1, 'fields'))),
  'xrange xrevrange': streamEntries,
  'xread xreadgroup': readsStreams,
  hscan_iter: (call) => callMethod(call.m, getsHash(call) ?? unknown(), 'items'),
  mget: (call) => foundFor(call, itemsFrom(call, 0, 'keys'), (key) => get(call.m, 'Redis', key)),
  'hset hsetnx hmset': setsFields,
  hmset_dict: setsKeywords,
  hget: (call) => {
    const value = inField(call, required(call, 1, 'key', 'field'));
    return value ? orTrusted(value) : unrelated(call);
  },
  hmget: (call) => foundFor(call, itemsFrom(call, 1, 'keys'), (field) => inField(call, field)),
  hgetall: getsHash,
  hvals: (call) => allRows(call, anyField(call)),
};

export const MEMCACHED_DATA: Table = {
  'set add replace append prepend cas __setitem__': sets('memcached', valueAt(1)),
  'set_multi set_many add_multi': setsEach('memcached'),
  'get __getitem__': (call) => anyOf([gets('memcached', asItIs)(call), argument(call, 1, 'default')]),
  // python-memcached gives the value, and the other clients a pair with its version.
  gets: gets('memcached', ({ m }, value) => anyOf([value, newTuple(m, value ?? unknown(), unknown())])),
  'get_multi get_many': (call) => {
    const { m } = call;
    const found = itemsFrom(call, 0, 'keys').flatMap(({ value: key }) => {
      const value = get(m, 'memcached', prefixed(call, key));
      return value ? [{ key, value: orTrusted(value), optional: true }] : [];
    });
    return found.length > 0 ? newDict(m, [...found, ...entriesFor({ named: new Map() })]) : unrelated(call);
  },
  multi_get: (call) => foundFor(call, itemsFrom(call, 0, 'keys'), (key) => get(call.m, 'memcached', key)),
};
