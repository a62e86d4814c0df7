/** functools. */
import { forEach } from '../../interpreter/evaluation/loops';
import type { Builtin, Machine } from '../../interpreter/machine';
import { storeAttribute } from '../../interpreter/operations/attributes';
import { iterate } from '../../interpreter/operations/iteration';
import { itemAt } from '../../interpreter/state/elements';
import { read } from '../../interpreter/state/memory';
import { options } from '../../interpreter/values/options';
import { ABSENT, NEVER, NONE, positional, unknown } from '../../interpreter/values/simple';
import { type Args, type Func, Native, Slot, type Value } from '../../interpreter/values/types';
import { join, mapOptions } from '../../interpreter/values/unions';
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

/** Only an object that can be filled has to be the same each time. */
function isFillable(value: Value): boolean {
  return options(value).some((option) => option.kind === 'object');
}

const cachedProperty: Builtin = (call) =>
  new Wrapped(required(call, 0), (self, _, name) => {
    const value = self ? call.m.call(required(call, 0), positional(self)) : unknown();
    if (self && isFillable(value)) storeAttribute(call.m, self, name, value);
    return value;
  });

/** A cached function without parameters is how an app makes the one instance of something. */
class Singleton extends Native {
  readonly type = 'builtins.function';
  readonly made: Slot;

  constructor(
    private readonly m: Machine,
    readonly func: Func,
  ) {
    super();
    this.made = new Slot(m.heap.region, `${func.name}()`);
  }

  override call(args: Args): Value {
    const { m, made } = this;
    const known = read(m, made);
    if (known && made.value && !options(known).includes(ABSENT)) return known;
    const value = m.call(this.func, args);
    if (!isFillable(value)) return value;
    const either = known
      ? join(
          mapOptions(known, (option) => (option === ABSENT ? NEVER : option)),
          value,
        )
      : value;
    m.heap.write(made, either);
    return either;
  }
}

function cached(m: Machine, func: Value): Value {
  return func.kind === 'function' && func.signature.parameters.length === 0 ? new Singleton(m, func) : func;
}

const caches: Builtin = (call) => {
  const given = transparent(call);
  return given === call.args.positional[0] && given
    ? cached(call.m, given)
    : new Callable(({ positional: [func = NONE] }) => cached(call.m, func));
};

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
      'lru_cache cache': caches,
      total_ordering: transparent,
      cached_property: cachedProperty,
      singledispatch: singleDispatch,
      reduce,
    }),
  },
};
