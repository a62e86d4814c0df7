/** The built-in functions for conversion and iteration, and the dangerous ones. */
import { MAX_EXPANDED } from '../../interpreter/bounds';
import { forEach } from '../../interpreter/evaluation/loops';
import { mayRaiseQuoting } from '../../interpreter/evaluation/raising';
import { type Builtin, type Call, inRequest, type Machine } from '../../interpreter/machine';
import { formatted, representation } from '../../interpreter/operations/formatting';
import { iterate, storedItems } from '../../interpreter/operations/iteration';
import { Length } from '../../interpreter/operations/lengths';
import { numberFrom } from '../../interpreter/operations/numerals';
import { binary } from '../../interpreter/operations/operators';
import { callMethod, hasMethod, overrides } from '../../interpreter/operations/special-methods';
import { concat, eachText, toText } from '../../interpreter/operations/text';
import { anyOrAll, assume, branch, establish, test, truthOf } from '../../interpreter/operations/truth';
import { assumeForAll, itemsAtPlace } from '../../interpreter/state/elements';
import { eachOption, Paths } from '../../interpreter/state/forks';
import { originsToKeep } from '../../interpreter/state/inputs';
import { append, newDict, newSequence, newTuple } from '../../interpreter/state/memory';
import { anyItem, isExact, piecesOf } from '../../interpreter/values/contents';
import {
  BYTES,
  constant,
  inert,
  isNone,
  isTainted,
  ITERATOR,
  lib,
  LIST,
  many,
  NONE,
  numberOf,
  one,
  positional,
  SET,
  soleHole,
  STR,
  text,
  textOf,
  TUPLE,
  unknown,
} from '../../interpreter/values/simple';
import type { Item, Str, Value } from '../../interpreter/values/types';
import { join } from '../../interpreter/values/unions';
import { facts, Mark } from '../../taint/facts';
import { SINKS } from '../../taint/sink-kinds';
import { argument, canBe, endsProgram, fixed, number, required, unrelated, unrelatedText } from '../effects';
import { type Model, within } from '../model';
import { sink } from '../sinks';
import { advance, givenEntries, shuffled } from './containers';
import { bytesOfCodes, chr, ord } from './string-codes';

const NUMERAL = [facts({ marks: Mark.Inert })];

/** A conversion that fails on anything but a harmless notation, so that its success also vouches for its argument. */
export const converts: Builtin = (call) =>
  eachOption(call.m.heap, argument(call, 0) ?? [...call.args.keywords.values()][0] ?? constant(0), (value) => {
    const known =
      value.kind === 'const'
        ? Number(value.value)
        : /^\s*-?\d+(\.\d+)?\s*$/.test(textOf(value) ?? '')
          ? Number(textOf(value))
          : undefined;
    if (known !== undefined && call.args.positional.length <= 1 && call.name.startsWith('builtins.'))
      return constant(call.name.endsWith('int') ? Math.trunc(known) : known);
    mayRaiseQuoting(call.m, 'builtins.ValueError', value);
    const hole = soleHole(value);
    if (hole) establish(call.m, hole, NUMERAL);
    return numberFrom(call.m, value);
  });

function toString(type: string): Builtin {
  return (call) => {
    const value = argument(call, 0, 'object', 'source');
    const codec = [argument(call, 1, 'encoding'), argument(call, 2, 'errors')].flatMap((given) => given ?? []);
    const converted = (string: Str): Value =>
      codec.length > 0 && string.tainted
        ? callMethod(call.m, string, type === STR ? 'decode' : 'encode', ...codec)
        : { ...string, type };
    return value ? eachText(call.m, value, converted) : text('', type);
  };
}

function listOf(call: Call, position = 0): readonly Item[] {
  const source = argument(call, position, 'iterable');
  return source ? iterate(call.m, source) : [];
}

function collects(type: string, arrange = (list: readonly Item[]): readonly Item[] => list): Builtin {
  return (call) => newSequence(call.m, arrange(listOf(call)), type);
}

function sorted(call: Call): Value {
  const { m } = call;
  const [list, key] = [listOf(call), argument(call, -1, 'key')];
  const untrusted = list.some((item) => isTainted(item.value));
  const keyed = key && !isNone(key);
  if (keyed && untrusted) m.call(key, positional(anyItem(list)));
  if (untrusted || (keyed && inRequest(m))) return newSequence(m, shuffled(list));
  const rank = (value: Value): string | number | undefined =>
    textOf(value) ?? numberOf(value) ?? (value.kind === 'object' ? textOf(iterate(m, value)[0]?.value) : undefined);
  const ranked = list.map((item) => ({ item, rank: rank(keyed ? m.call(key, positional(item.value)) : item.value) }));
  if (ranked.some((entry) => entry.rank === undefined)) return newSequence(m, list);
  const direction = canBe(m, argument(call, -1, 'reverse'), true) ? -1 : 1;
  ranked.sort(({ rank: a = 0 }, { rank: b = 0 }) => (a < b ? -direction : a > b ? direction : 0));
  return newSequence(
    m,
    ranked.map((entry) => entry.item),
  );
}

export function zipped(m: Machine, lists: readonly (readonly Item[])[]): Item[] {
  const exact = lists.filter(isExact);
  if (exact.length === 0)
    return lists.some((list) => list.length === 0) ? [] : [many(newTuple(m, ...lists.map(anyItem)))];
  const length = Math.min(...exact.map((list) => list.length));
  const count = exact.length === lists.length ? 'one' : 'maybe';
  return Array.from({ length }, (_, index) => ({
    value: newTuple(m, ...lists.map((list) => (isExact(list) ? (list[index]?.value ?? NONE) : anyItem(list)))),
    count,
  }));
}

/** Builds an iterator by running `round` for each item. */
export function generate(
  m: Machine,
  list: readonly Item[],
  round: (value: Value, emit: (value: Value) => void) => void,
): Value {
  const result = newSequence(m, [], ITERATOR);
  forEach(m, list, (value) => round(value, (emitted) => append(m, result, [one(emitted)])));
  return result;
}

export function mapped(m: Machine, func: Value, sources: readonly Value[]): Value {
  const tuples = zipped(
    m,
    sources.map((source) => iterate(m, source)),
  );
  const list = sources.length === 1 && sources[0] ? iterate(m, sources[0]) : tuples;
  return generate(m, list, (value, emit) =>
    emit(m.call(func, positional(...(sources.length === 1 ? [value] : iterate(m, value).map((item) => item.value))))),
  );
}

export function filters(keep: boolean): Builtin {
  return (call) => {
    const { m } = call;
    const func = required(call, 0);
    return generate(m, listOf(call, 1), (value, emit) => {
      const dropped = new Paths(m.heap);
      branch(m, isNone(func) ? value : m.call(func, positional(value)), keep, dropped);
      emit(value);
      dropped.rejoin();
    });
  };
}

const enumerate: Builtin = (call) => {
  const source = required(call, 0, 'iterable');
  const start = numberOf(argument(call, 1, 'start') ?? constant(0));
  let exact = start !== undefined;
  const pairs = iterate(call.m, source).map(({ value, count }, at): Item => {
    exact &&= count === 'one';
    const index = exact ? constant(at + (start ?? 0)) : inert();
    if (index.kind === 'unknown' && source.kind === 'object' && start === 0) index.index = { of: source, at };
    // Replacing an item that may be absent must not also leave the old one.
    return { value: newTuple(call.m, index, value), count: count === 'maybe' && !isTainted(value) ? 'one' : count };
  });
  return newSequence(call.m, pairs, ITERATOR);
};

const range: Builtin = (call) => {
  const numbers = call.args.positional.map(numberOf);
  const [start = NaN, stop = NaN, step = 1] =
    numbers.length === 1 ? [0, numbers[0] ?? NaN] : numbers.map((known) => known ?? NaN);
  const length = Math.max(Math.ceil((stop - start) / step), 0);
  const list =
    length <= MAX_EXPANDED
      ? Array.from({ length }, (_, index) => one(constant(start + index * step)))
      : [many(number(call) ?? NONE)];
  return newSequence(call.m, list, TUPLE);
};

const length: Builtin = (call) =>
  eachOption(call.m.heap, required(call, 0), (value) => {
    if (value.kind === 'object' && overrides(call.m, value, '__len__')) return callMethod(call.m, value, '__len__');
    const list = value.kind === 'object' ? storedItems(call.m, value) : undefined;
    const known =
      list && isExact(list) && !(value.kind === 'object' && value.type === SET && list.length > 1)
        ? list.length
        : textOf(value)?.length;
    if (known !== undefined) return constant(known);
    const origins = originsToKeep(call.m, value);
    const isSingle = value.kind === 'object' && value.type !== SET ? piecesOf(list)?.areSingle : undefined;
    return isSingle || soleHole(value)?.tainted ? new Length(origins, value, isSingle) : inert(origins);
  });

/** Which element has passed a test is not known, but what the test says of other values holds. */
function assumeOfSome(m: Machine, value: Value, truth: boolean): void {
  const { heap } = m;
  const mark = heap.mark();
  const holds = assume(m, value, truth);
  const { holes, unions } = heap.since(mark);
  heap.dead = false;
  if (!holds || unions.size > 0 || [...holes.keys()].some((identity) => identity.isOfElement())) heap.undo(mark);
}

/** An item that stands for many can decide `any` or `all`, or not be there at all. */
function quantifier(decisive: boolean): Builtin {
  return (call) => {
    const { m } = call;
    const tests = listOf(call).map(({ value, count, absent }) => {
      if (count === 'one') return value;
      return test(originsToKeep(m, value), (truth) => {
        if (truth === decisive) assumeOfSome(m, value, truth);
        else assumeForAll(m, () => assume(m, value, truth), absent);
        return true;
      });
    });
    return anyOrAll(m, tests, decisive);
  };
}

function extreme(pick: (...numbers: number[]) => number): Builtin {
  return (call) => {
    const list = call.args.positional.length > 1 ? call.args.positional.map(one) : listOf(call);
    const numbers = list.map((item) => numberOf(item.value) ?? NaN);
    const best =
      isExact(list) && !call.args.keywords.has('key') && list.length <= MAX_EXPANDED ? pick(...numbers) : NaN;
    if (Number.isFinite(best)) return constant(best);
    // Text cannot be compared with a number, or in Python 2 is greater than any.
    if (
      pick === Math.min &&
      isExact(list) &&
      call.args.keywords.size === 0 &&
      !numbers.every(Number.isNaN) &&
      list.some((item) => isTainted(item.value))
    )
      return numberFrom(call.m, ...list.map((item) => item.value));
    const some = anyItem(itemsAtPlace(call.m, list, NONE));
    return join(some, argument(call, -1, 'default') ?? (list.length > 0 ? some : unknown()));
  };
}

const next: Builtin = (call) =>
  eachOption(call.m.heap, required(call, 0), (iterator) => {
    const fallback = argument(call, 1);
    if (iterator.kind === 'object' && iterator.cls && hasMethod(call.m, iterator, '__next__'))
      return callMethod(call.m, iterator, '__next__');
    const value = advance(call.m, iterator);
    return value && fallback && !isExact(iterate(call.m, iterator))
      ? join(value, fallback)
      : (value ?? fallback ?? unknown());
  });

const sum: Builtin = (call) => {
  const list = listOf(call);
  const start = argument(call, 1, 'start') ?? constant(0);
  const total = list.slice(0, MAX_EXPANDED).reduce((left: Value, item) => binary(call.m, '+', left, item.value), start);
  return isExact(list) || total.kind === 'object' ? total : inert(originsToKeep(call.m, total));
};

const prints: Builtin = ({ m, args }) => {
  const file = args.keywords.get('file');
  if (file?.kind === 'object')
    callMethod(
      m,
      file,
      'write',
      concat(
        m,
        args.positional.map((value) => toText(m, value)),
      ),
    );
  return NONE;
};

export const builtinFunctions: Model = {
  aliases: {
    ...within('builtins', {
      'unicode basestring': STR,
      long: 'builtins.int',
      xrange: 'builtins.range',
      unichr: 'builtins.chr',
      file: 'builtins.open',
    }),
    __builtin__: 'builtins',
  },
  properties: {
    'builtins.__builtins__': fixed(lib('builtins')),
    'builtins.NotImplemented': unrelated,
    'builtins.Ellipsis': unrelated,
    'builtins.__debug__': fixed(constant(true)),
  },
  functions: within('builtins', {
    str: toString(STR),
    'bytes memoryview': (call) => bytesOfCodes(call) ?? toString(BYTES)(call),
    'repr ascii': (call) => representation(call.m, required(call, 0)),
    format: (call) => formatted(call.m, required(call, 0), undefined, textOf(argument(call, 1))),
    'int float complex': converts,
    bool: (call) => truthOf(call.m, argument(call, 0) ?? NONE),
    'abs round pow divmod hash id hex oct bin': number,
    ord,
    chr,
    len: length,
    list: collects(LIST),
    tuple: collects(TUPLE),
    'set frozenset': collects(SET),
    'iter aiter': collects(ITERATOR),
    reversed: collects(ITERATOR, (list) => list.toReversed()),
    dict: (call) => newDict(call.m, givenEntries(call)),
    sorted,
    enumerate,
    range,
    zip: ({ m, args }) =>
      newSequence(
        m,
        args.more
          ? [many(newSequence(m, [many(anyItem(iterate(m, args.more)))], TUPLE))]
          : zipped(
              m,
              args.positional.map((source) => iterate(m, source)),
            ),
        ITERATOR,
      ),
    map: (call) => mapped(call.m, required(call, 0), call.args.positional.slice(1)),
    filter: filters(true),
    any: quantifier(true),
    all: quantifier(false),
    min: extreme(Math.min),
    max: extreme(Math.max),
    sum,
    'next anext': next,
    print: prints,
    'input raw_input': unrelatedText,
    slice: unrelated,
    'exit quit': endsProgram,
    'eval exec': sink(SINKS.code, 0, 'source'),
    compile: (call) => required(call, 0, 'source'),
  }),
};
