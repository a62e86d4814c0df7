/** collections, heapq, bisect, copy, weakref, array and types: containers and stand-ins for them. */
import type { Builtin, Machine } from '../../interpreter/machine';
import { iterate } from '../../interpreter/operations/iteration';
import { mappingEntries } from '../../interpreter/operations/operators';
import { callMethod } from '../../interpreter/operations/special-methods';
import { getItem } from '../../interpreter/operations/subscripts';
import {
  entriesOf,
  fieldOf,
  itemsOf,
  newDict,
  newObject,
  newSequence,
  read,
  setField,
  update,
} from '../../interpreter/state/memory';
import { ANY_ATTRIBUTE, unknownParts, writePart } from '../../interpreter/state/unknown-parts';
import { items, mapContent, NO_ENTRIES } from '../../interpreter/values/contents';
import {
  DICT,
  inert,
  isContent,
  isNone,
  lib,
  LIST,
  NONE,
  positional,
  text,
  unknown,
} from '../../interpreter/values/simple';
import { Obj, type Value } from '../../interpreter/values/types';
import { mapOptions } from '../../interpreter/values/unions';
import { argument, both, nothing, passes, required } from '../effects';
import { type Model, within } from '../model';
import { givenEntries } from '../python/containers';
import { Callable } from '../python/descriptors';

function copyOf(m: Machine, value: Value, depth: number): Value {
  return mapOptions(value, (original) => {
    if (original.kind !== 'object' || original.holdsRequest || depth === 0) return original;
    const copy = new Obj(m.heap.region, original.type, original.cls);
    const list = itemsOf(m, original);
    const content = list ? items(list) : entriesOf(m, original);
    m.heap.write(copy.content, isContent(content) ? mapContent(content, (inner) => copyOf(m, inner, depth - 1)) : copy);
    for (const [name, slot] of original.fields ?? []) {
      const field = read(m, slot);
      if (field) setField(m, copy, name, copyOf(m, field, depth - 1));
    }
    return copy;
  });
}

const DEEP_COPY_DEPTH = 4;
const DEFAULT_DICT = 'collections.defaultdict';

const defaultDict: Builtin = (call) => {
  const object = newObject(call.m, DEFAULT_DICT, NO_ENTRIES);
  setField(call.m, object, '$factory', argument(call, 0) ?? NONE);
  update(call.m, object, givenEntries({ ...call, args: { ...call.args, positional: call.args.positional.slice(1) } }));
  return object;
};

const counter: Builtin = (call) => {
  const { m } = call;
  const object = newObject(m, DEFAULT_DICT, NO_ENTRIES);
  setField(m, object, '$factory', lib('builtins.int'));
  update(
    m,
    object,
    iterate(m, argument(call, 0) ?? text('')).map(({ value: key }) => ({ key, value: inert(), optional: true })),
  );
  return object;
};

const fillsIn: Builtin = (call) => {
  const { m, self } = call;
  const factory = fieldOf(m, self, '$factory');
  const value = factory && !isNone(factory) ? m.call(factory, positional()) : unknown();
  if (self.kind === 'object') update(m, self, [{ key: required(call, 0), value, optional: true }]);
  return value;
};

const namespaceObject: Builtin = ({ m, args, name }) => {
  const object = newObject(m, name);
  for (const [key, value] of args.keywords) setField(m, object, key, value);
  if (args.moreKeywords) writePart(m, unknownParts(object), ANY_ATTRIBUTE, args.moreKeywords);
  return object;
};

const inserts: Builtin = (call) => callMethod(call.m, required(call, 0, 'a'), 'append', required(call, 1, 'x'));

const takesAny: Builtin = (call) => getItem(call.m, required(call, 0), unknown());

export const collections: Model = {
  classes: {
    [DEFAULT_DICT]: [DICT],
    'types.SimpleNamespace': [],
  },
  aliases: {
    ...within('collections', { 'OrderedDict UserDict': DICT, 'deque UserList': LIST }),
    ...within('weakref', { 'WeakValueDictionary WeakKeyDictionary': DICT, WeakSet: 'builtins.set' }),
    'types.MappingProxyType': DICT,
  },
  functions: {
    ...within('heapq', {
      heappush: inserts,
      heappop: takesAny,
      'heappushpop heapreplace': both(inserts, takesAny),
      heapify: nothing,
    }),
    ...within('bisect', { 'insort insort_left insort_right': inserts }),
    'copy.copy': (call) => copyOf(call.m, required(call, 0), 1),
    'copy.deepcopy': (call) => copyOf(call.m, required(call, 0), DEEP_COPY_DEPTH),
    [DEFAULT_DICT]: defaultDict,
    'collections.Counter': counter,
    [`${DEFAULT_DICT}.most_common`]: ({ m, self }) => callMethod(m, self, 'items'),
    [`${DEFAULT_DICT}.__missing__`]: fillsIn,
    'collections.ChainMap': ({ m, args }) =>
      newDict(
        m,
        args.positional.toReversed().flatMap((mapping) => mappingEntries(m, mapping)),
      ),
    'array.array': (call) => newSequence(call.m, iterate(call.m, argument(call, 1) ?? text(''))),
    'types.SimpleNamespace': namespaceObject,
    'types.MethodType': (call) => ({ kind: 'bound', callee: required(call, 0), self: required(call, 1) }),
    'weakref.proxy': passes(),
    'weakref.ref': (call) => new Callable(() => required(call, 0)),
  },
};
