/** The methods of list, set and dict, on containers and on values of unknown type. */
import { Resume } from '../../interpreter/calls/functions';
import { mayRaise } from '../../interpreter/evaluation/raising';
import type { Builtin, Call, Machine } from '../../interpreter/machine';
import { contains } from '../../interpreter/operations/comparisons';
import { entryItems, iterate, storedItems } from '../../interpreter/operations/iteration';
import { binary, mappingEntries, pairEntry } from '../../interpreter/operations/operators';
import { hasMethod } from '../../interpreter/operations/special-methods';
import {
  deleteItem,
  establishKey,
  lookUp,
  partKey,
  setItem,
  storedItem,
  storeItem,
} from '../../interpreter/operations/subscripts';
import { assume, negate } from '../../interpreter/operations/truth';
import { itemAt, itemsAtPlace } from '../../interpreter/state/elements';
import { eachOption, fork } from '../../interpreter/state/forks';
import { argumentValues, originsIn } from '../../interpreter/state/inputs';
import {
  append,
  entriesFor,
  entriesOf,
  entry,
  fieldOf,
  itemsOf,
  listedEntries,
  newDict,
  newObject,
  newSequence,
  newTuple,
  setField,
  update,
} from '../../interpreter/state/memory';
import { child, readPart, writePart } from '../../interpreter/state/unknown-parts';
import { anyItem, isExact, items, keyOf, NO_ENTRIES } from '../../interpreter/values/contents';
import { options, same } from '../../interpreter/values/options';
import {
  ANY_TYPE,
  constant,
  DICT,
  isNone,
  isTainted,
  ITERATOR,
  LIST,
  many,
  NONE,
  numberOf,
  one,
  SET,
  TUPLE,
  unknown,
  unknownText,
} from '../../interpreter/values/simple';
import { ANY_KEY, type Entry, type Item, type Obj, type Unknown, type Value } from '../../interpreter/values/types';
import { join } from '../../interpreter/values/unions';
import type { BinaryOperator } from '../../syntax/ast';
import { argument, nothing, number, required } from '../effects';
import { type Model, within } from '../model';

function onList(method: (list: readonly Item[], self: Obj, call: Call) => Value | readonly Item[]): Builtin {
  return (call) => {
    const { m, self } = call;
    const list = self.kind === 'object' ? itemsOf(m, self) : undefined;
    if (!list || self.kind !== 'object') return undefined;
    const result = method(list, self, call);
    if ('kind' in result) return result;
    m.heap.write(self.content, items(result));
    return NONE;
  };
}

function onObject(method: (self: Obj, call: Call) => Value | undefined): Builtin {
  return (call) => (call.self.kind === 'object' ? method(call.self, call) : undefined);
}

function onUnknown(method: (self: Unknown, call: Call) => Value | undefined): Builtin {
  return (call) => (call.self.kind === 'unknown' ? method(call.self, call) : undefined);
}

export function shuffled(list: readonly Item[]): readonly Item[] {
  const value = anyItem(list);
  return list.some((item) => isTainted(item.value)) && list.length > 1
    ? list.map(({ count }) => ({ value, count }))
    : list;
}

function pops(position: (call: Call) => Value): Builtin {
  return onList((list, self, call) => {
    const index = position(call);
    const value = itemAt(itemsAtPlace(call.m, list, index), numberOf(index));
    mayRaise(call.m);
    deleteItem(call.m, self, index);
    return value ?? unknown();
  });
}

const removes = onList((list, _, call) => {
  const at = list.findIndex(
    (item) => same(item.value, required(call, 0)) || (keyOf(item.value) ?? 0) === keyOf(required(call, 0)),
  );
  return at >= 0 && list[at]?.count !== 'many'
    ? list.toSpliced(at, 1)
    : list.map((item) => (item.count === 'one' && !isTainted(item.value) ? { ...item, count: 'maybe' } : item));
});

const inserts = onList((list, _, call) => {
  const index = numberOf(argument(call, 0));
  return index === undefined
    ? shuffled([...list, one(required(call, 1))])
    : list.toSpliced(index, 0, one(required(call, 1)));
});

function setAlgebra(operator: BinaryOperator): Builtin {
  return ({ m, self, args }) =>
    args.positional.reduce((left, right) => binary(m, operator, left, newSequence(m, iterate(m, right), SET)), self);
}

function allAmong(m: Machine, part: Value, whole: Value, inside: boolean): Value {
  const others = binary(
    m,
    inside ? '-' : '&',
    newSequence(m, iterate(m, part), SET),
    newSequence(m, iterate(m, whole), SET),
  );
  return negate(m, others);
}

/** The entries that `dict(...)` and `update(...)` are given. */
export function givenEntries({ m, args }: Call): Entry[] {
  const [source] = args.positional;
  const hasPairs = (option: Value): boolean =>
    option.kind === 'object' &&
    (itemsOf(m, option) !== undefined ||
      (!entriesOf(m, option) && hasMethod(m, option, '__iter__') && !hasMethod(m, option, 'keys')));
  const pairs = source && options(source).every(hasPairs);
  const first: Entry[] = !source
    ? []
    : pairs
      ? iterate(m, source).map(({ value: pair, count }) => pairEntry(m, pair, count !== 'one'))
      : mappingEntries(m, source);
  const more = args.moreKeywords
    ? [{ key: args.moreKeys ?? unknownText(), value: args.moreKeywords, optional: true }]
    : [];
  return [
    ...first,
    ...more,
    ...[...args.keywords].map(([key, value]) => ({ ...entry(key, value), optional: args.optional?.has(key) ?? false })),
  ];
}

/** `get`: each outcome on its own path, so that a hit tells what the key was. */
function lookUpOr(self: Obj, call: Call, fallback: Value): Value {
  const { m } = call;
  return eachOption(m.heap, required(call, 0, 'key'), (key) => {
    const { found, missing } = lookUp(entriesFor(m, self, key) ?? NO_ENTRIES, key);
    if (!found || !missing) return found ?? fallback;
    if (!isTainted(key)) return join(found, fallback);
    return fork(m.heap, [true, false], (hit) =>
      hit
        ? (establishKey(m, () => listedEntries(m, self), key), found)
        : (assume(m, contains(m, self, key), false), fallback),
    );
  });
}

function view(pick: (m: Machine, key: Value, value: Value) => Value): Builtin {
  return ({ m, self }) => {
    if (self.kind === 'unknown')
      return newSequence(m, [many(pick(m, child(self, ANY_KEY), readPart(m, self, ANY_KEY)))]);
    const entries = self.kind === 'object' ? listedEntries(m, self) : undefined;
    return (
      entries &&
      newSequence(
        m,
        entryItems(entries, (key, value) => pick(m, key, value)),
      )
    );
  };
}

const VIEWS = {
  'keys iterkeys': view((_, key) => key),
  'values itervalues': view((_, __, value) => value),
  'items iteritems': view((m, key, value) => newTuple(m, key, value)),
};

/** The next item of an iterator, which remembers how far it has been read. */
export function advance(m: Machine, iterator: Value, from = iterator): Value | undefined {
  const position = fieldOf(m, iterator, '$position') ?? constant(0);
  if (iterator.kind === 'object') setField(m, iterator, '$position', binary(m, '+', position, constant(1)));
  mayRaise(m);
  return itemAt(itemsAtPlace(m, iterate(m, from), position), numberOf(position));
}

const copies = onObject((self, { m }) => {
  const entries = entriesOf(m, self);
  return newObject(m, self.type, entries ?? items(storedItems(m, self) ?? []));
});

const extendsBy = onObject(
  (self, { m, args }) => (
    append(
      m,
      self,
      args.positional.flatMap((other) => iterate(m, other)),
    ),
    NONE
  ),
);
const adds = onObject((self, call) => (append(call.m, self, [one(required(call, 0))]), NONE));

/** On a trusted unknown receiver, a method with these names may as well be the workspace's own. */
function unknownGet(self: Unknown, call: Call): Value | undefined {
  const { m, args } = call;
  if (args.positional.length > 2 || [...args.keywords.keys()].some((keyword) => keyword !== 'default'))
    return undefined;
  const fallback = argument(call, 1, 'default');
  const found =
    args.positional.length === 0
      ? readPart(m, self, ANY_KEY)
      : eachOption(m.heap, required(call, 0), (key) => readPart(m, self, partKey(key)));
  // The client can send a constant default too, so it needs no option of its own.
  const plain =
    !fallback ||
    isNone(fallback) ||
    (self.hole.tainted && (fallback.kind === 'const' || (fallback.kind === 'str' && !fallback.tainted)));
  return plain ? found : join(found, fallback);
}

function unknownAdd(values: (call: Call) => Value[]): Builtin {
  return onUnknown((self, call) => {
    for (const value of values(call)) if (originsIn(call.m, value).length > 0) writePart(call.m, self, ANY_KEY, value);
    return NONE;
  });
}

export const containers: Model = {
  classes: {
    [LIST]: [],
    [TUPLE]: [],
    [SET]: [],
    [DICT]: [],
    [ITERATOR]: [],
    'builtins.frozenset': [SET],
    'builtins.mappingproxy': [],
  },
  statics: [`${DICT}.fromkeys`],
  functions: {
    ...within(`${LIST} ${TUPLE}`, {
      count: number,
      index: onList((list, _, call) => {
        mayRaise(call.m);
        const at = isExact(list) ? list.findIndex((item) => same(item.value, required(call, 0))) : -1;
        if (at < 0 && !list.some((item) => isTainted(item.value)))
          assume(call.m, contains(call.m, call.self, required(call, 0)), true);
        return at >= 0 ? constant(at) : (number(call) ?? NONE);
      }),
    }),
    ...within(`${LIST} ${SET} ${TUPLE}`, {
      __init__: extendsBy,
      copy: copies,
      clear: onList(() => []),
      'remove discard': removes,
      __iter__: onList((list, _, { m }) => newSequence(m, list, ITERATOR)),
    }),
    ...within(`${LIST} ${DICT} ${TUPLE}`, {
      __getitem__: onObject((self, call) => storedItem(call.m, self, required(call, 0))),
      __setitem__: onObject((self, call) => (storeItem(call.m, self, required(call, 0), required(call, 1)), NONE)),
    }),
    ...within(LIST, {
      append: adds,
      extend: extendsBy,
      insert: inserts,
      pop: pops((call) => argument(call, 0) ?? constant(-1)),
      reverse: onList((list) => list.toReversed()),
      sort: onList(shuffled),
      popleft: pops(() => constant(0)),
      appendleft: onList((list, _, call) => [one(required(call, 0)), ...list]),
    }),
    ...within(SET, {
      add: adds,
      update: extendsBy,
      pop: pops(() => unknown()),
      union: setAlgebra('|'),
      intersection: setAlgebra('&'),
      difference: setAlgebra('-'),
      symmetric_difference: setAlgebra('^'),
      'difference_update intersection_update': nothing,
      issubset: (call) => allAmong(call.m, call.self, required(call, 0), true),
      issuperset: (call) => allAmong(call.m, required(call, 0), call.self, true),
      isdisjoint: (call) => {
        const [own, other] = [call.self, required(call, 0)];
        return originsIn(call.m, own).length > 0
          ? allAmong(call.m, own, other, false)
          : allAmong(call.m, other, own, false);
      },
    }),
    ...within(DICT, {
      ...VIEWS,
      '__init__ update': onObject((self, call) => (update(call.m, self, givenEntries(call)), NONE)),
      get: onObject((self, call) => lookUpOr(self, call, argument(call, 1, 'default') ?? NONE)),
      pop: onObject((self, call) => {
        const value = lookUpOr(self, call, argument(call, 1) ?? unknown());
        deleteItem(call.m, self, required(call, 0));
        return value;
      }),
      popitem: (call) => itemAt(iterate(call.m, VIEWS['items iteritems'](call) ?? unknown()), -1),
      setdefault: onObject((self, call) => {
        const value = lookUpOr(self, call, argument(call, 1) ?? NONE);
        storeItem(call.m, self, required(call, 0), value);
        return value;
      }),
      copy: copies,
      clear: onObject((self, { m }) => (m.heap.write(self.content, NO_ENTRIES), NONE)),
      has_key: (call) => contains(call.m, call.self, required(call, 0)),
      move_to_end: nothing,
      fromkeys: (call) =>
        newDict(
          call.m,
          iterate(call.m, required(call, 0)).map(({ value: key, count }) => ({
            key,
            value: argument(call, 1) ?? NONE,
            optional: count !== 'one',
          })),
        ),
    }),
    'builtins.mappingproxy.update': (call) => {
      for (const { key, value } of givenEntries(call)) setItem(call.m, call.self, key, value);
      return NONE;
    },
    ...within(ITERATOR, {
      '__next__ __anext__ next': ({ m, self }) => advance(m, self) ?? unknown(),
      'send asend': (call) => {
        const resume = fieldOf(call.m, call.self, '$resume');
        return (
          advance(call.m, call.self, resume instanceof Resume ? resume.withSent(required(call, 0)) : call.self) ??
          unknown()
        );
      },
      'close aclose throw': nothing,
    }),
    ...within(ANY_TYPE, {
      ...VIEWS,
      'get pop': onUnknown(unknownGet),
      setdefault: onUnknown((self, call) => {
        const value = join(readPart(call.m, self, partKey(required(call, 0))), argument(call, 1) ?? NONE);
        setItem(call.m, self, required(call, 0), value);
        return value;
      }),
      copy: onUnknown((self, { args }) => (args.positional.length === 0 ? self : undefined)),
      'append appendleft put_nowait': unknownAdd((call) => [required(call, 0)]),
      extend: unknownAdd((call) => iterate(call.m, required(call, 0)).map((item) => item.value)),
      update: onUnknown((self, call) => {
        // What this request has loaded may be a dict, or an object with a method of that name.
        const isLoaded =
          self.region === 0 && !self.parent && self.name === undefined && call.args.positional.length < 2;
        if (!self.hole.tainted && !(isLoaded && originsIn(call.m, ...argumentValues(call.args)).length > 0))
          return undefined;
        for (const { key, value } of givenEntries(call)) setItem(call.m, self, key, value);
        return self.hole.tainted ? NONE : undefined;
      }),
    }),
  },
};
