/** itertools and operator. */
import type { Builtin, Machine } from '../../interpreter/machine';
import { iterate } from '../../interpreter/operations/iteration';
import { binary } from '../../interpreter/operations/operators';
import { getItem } from '../../interpreter/operations/subscripts';
import { newSequence, newTuple } from '../../interpreter/state/memory';
import { anyItem } from '../../interpreter/values/contents';
import { ITERATOR, lib, many, NONE, positional, text, textOf } from '../../interpreter/values/simple';
import type { Args, Item, Value } from '../../interpreter/values/types';
import { join } from '../../interpreter/values/unions';
import { required } from '../effects';
import { type Model, within } from '../model';
import { filters, mapped, zipped } from '../python/builtin-functions';
import { Callable } from '../python/descriptors';

const chain = (m: Machine, sources: readonly Value[]): Value =>
  newSequence(
    m,
    sources.flatMap((source) => iterate(m, source)),
    ITERATOR,
  );
const someOf =
  (position: number): Builtin =>
  (call) =>
    newSequence(call.m, [many(anyItem(iterate(call.m, required(call, position))))], ITERATOR);

function fillers({ keywords }: Args): Item[] {
  const filler = keywords.get('fillvalue');
  return filler ? [many(filler)] : [];
}

export const itertools: Model = {
  functions: {
    ...within('itertools', {
      chain: ({ m, args }) => chain(m, [...args.positional, ...(args.more ? [args.more] : [])]),
      'chain.from_iterable': (call) =>
        chain(
          call.m,
          iterate(call.m, required(call, 0)).map((item) => item.value),
        ),
      'islice cycle compress accumulate': someOf(0),
      'takewhile dropwhile': someOf(1),
      filterfalse: filters(false),
      repeat: (call) => newSequence(call.m, [many(required(call, 0))], ITERATOR),
      'product zip_longest': ({ m, args }) =>
        newSequence(
          m,
          zipped(
            m,
            args.positional.map((source) => [many(anyItem([...iterate(m, source), ...fillers(args)]))]),
          ),
          ITERATOR,
        ),
      starmap: (call) =>
        mapped(
          call.m,
          new Callable((args) =>
            call.m.call(
              required(call, 0),
              positional(...iterate(call.m, args.positional[0] ?? NONE).map((item) => item.value)),
            ),
          ),
          [required(call, 1)],
        ),
    }),
    ...within('operator', {
      'add concat': (call) => binary(call.m, '+', required(call, 0), required(call, 1)),
      getitem: (call) => getItem(call.m, required(call, 0), required(call, 1)),
      itemgetter: ({ m, args: keys }) =>
        new Callable((args) => {
          const found = keys.positional.map((key) => getItem(m, args.positional[0] ?? NONE, key));
          return found.length === 1 ? join(...found) : newTuple(m, ...found);
        }),
      attrgetter: (call) =>
        new Callable(({ positional: [object = NONE] }) => {
          const path = required(call, 0);
          const names = textOf(path)
            ?.split('.')
            .map((name) => text(name)) ?? [path];
          return names.reduce(
            (value: Value, name) => call.m.call(lib('builtins.getattr'), positional(value, name)),
            object,
          );
        }),
      methodcaller: (call) =>
        new Callable(({ positional: [object = NONE] }) =>
          call.m.call(call.m.call(lib('builtins.getattr'), positional(object, required(call, 0))), {
            ...call.args,
            positional: call.args.positional.slice(1),
            expr: undefined,
          }),
        ),
    }),
  },
};
