/** functools. */
import { forEach } from '../../interpreter/evaluation/loops';
import type { Builtin } from '../../interpreter/machine';
import { iterate } from '../../interpreter/operations/iteration';
import { itemAt } from '../../interpreter/state/elements';
import { read } from '../../interpreter/state/memory';
import { NONE, positional, unknown } from '../../interpreter/values/simple';
import { Slot } from '../../interpreter/values/types';
import { join } from '../../interpreter/values/unions';
import { argument, passes, required } from '../effects';
import { type Model, within } from '../model';
import { identityDecorator, transparent } from '../python/decorators';
import { Callable, Wrapped } from '../python/descriptors';

function partial(method: boolean): Builtin {
  return ({ m, args: fixedArgs }) => {
    const [func = unknown(), ...leading] = fixedArgs.positional;
    return new Callable((args) => {
      const [self, rest] = method ? [args.positional.slice(0, 1), args.positional.slice(1)] : [[], args.positional];
      const keywords = new Map([...fixedArgs.keywords, ...args.keywords]);
      return m.call(func, {
        ...fixedArgs,
        positional: [...self, ...leading, ...rest],
        keywords,
        more: fixedArgs.more ?? args.more,
        expr: undefined,
      });
    }, method);
  };
}

const reduce: Builtin = (call) => {
  const { m } = call;
  const list = iterate(m, required(call, 1));
  const initial = argument(call, 2);
  const total = new Slot(m.heap.region, 'total');
  m.heap.write(total, initial ?? itemAt(list, 0) ?? unknown());
  forEach(m, initial || list[0]?.count !== 'one' ? list : list.slice(1), (item) =>
    m.heap.write(total, m.call(required(call, 0), positional(read(m, total) ?? NONE, item))),
  );
  return read(m, total);
};

const cachedProperty: Builtin = (call) =>
  new Wrapped(required(call, 0), (self) => (self ? call.m.call(required(call, 0), positional(self)) : unknown()));

const singleDispatch: Builtin = (call) => {
  const { m } = call;
  const all = [required(call, 0)];
  const register: Callable = new Callable(({ positional: [first, second] }) => {
    const func = second ?? (first?.kind === 'function' ? first : undefined);
    return func ? (all.push(func), func) : register;
  });
  const dispatcher = new Callable((args) => m.call(join(...all), args));
  return Object.assign(dispatcher, { all, attribute: (name: string) => (name === 'register' ? register : undefined) });
};

export const functools: Model = {
  aliases: {
    'builtins.reduce': 'functools.reduce',
  },
  functions: {
    ...within('functools', {
      partial: partial(false),
      partialmethod: partial(true),
      wraps: identityDecorator,
      update_wrapper: passes(),
      'lru_cache cache total_ordering': transparent,
      cached_property: cachedProperty,
      singledispatch: singleDispatch,
      reduce,
    }),
  },
};
