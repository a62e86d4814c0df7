/** functools, itertools, operator, contextlib, copy, collections, importlib, logging and the like. */
import {
  ANY_TYPE,
  DICT,
  FALSE,
  inert,
  isNone,
  ITERATOR,
  lib,
  LIST,
  many,
  NONE,
  one,
  positional,
  text,
  textOf,
  unknown,
  unknownText,
} from '../../interpreter/constants';
import { callMethod, getItem, itemAt, iterate } from '../../interpreter/containers';
import { anyItem, isContent, items, mapContent, NO_ENTRIES } from '../../interpreter/contents';
import { importModule } from '../../interpreter/imports';
import { untrustedIn } from '../../interpreter/inputs';
import { forEach } from '../../interpreter/loops';
import type { Builtin, Call, Machine } from '../../interpreter/machine';
import {
  entriesOf,
  fieldOf,
  itemsOf,
  newDict,
  newObject,
  newSequence,
  newTuple,
  read,
  setField,
  update,
} from '../../interpreter/memory';
import { binary, mappingEntries } from '../../interpreter/operators';
import { each } from '../../interpreter/paths';
import { eachText, quoting } from '../../interpreter/text';
import { join, mapOptions } from '../../interpreter/unions';
import { Native, Obj, Slot, type Value } from '../../interpreter/values';
import { SINKS } from '../../taint/sinks';
import { argument, endsProgram, fixed, instance, nothing, passes, required, unrelated } from '../effects';
import { type Model, within } from '../model';
import { givenEntries } from '../python/collections';
import { filters, mapped, zipped } from '../python/functions';
import { Callable, Property, Wrapped } from '../python/objects';
import { check, sink } from '../sinks';
import { listFolder } from './files';

export const identityDecorator = fixed(new Callable((args) => args.positional[0] ?? NONE));

/** A decorator that changes nothing of interest, whether it is used with arguments or without. */
export const transparent: Builtin = (call) => {
  const [subject] = call.args.positional;
  return subject && subject.kind !== 'const' && subject.kind !== 'str' && subject.kind !== 'unknown'
    ? subject
    : identityDecorator(call);
};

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
  const total = new Slot(m.heap.era, 'total');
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
  return Object.assign(dispatcher, { attribute: (name: string) => (name === 'register' ? register : undefined) });
};

/** What a `with` statement gets from a model. */
class Managed extends Native {
  readonly type = 'contextlib.AbstractContextManager';

  constructor(
    private readonly entered: Value,
    private readonly suppresses = false,
  ) {
    super();
  }

  override attribute(name: string): Value | undefined {
    return name === '$entered' || (name === '$suppresses' && this.suppresses) ? this.entered : undefined;
  }
}

const contextManager: Builtin = (call) =>
  new Callable(
    (args) => new Managed(itemAt(iterate(call.m, call.m.call(required(call, 0), args)), undefined) ?? NONE),
    true,
  );

function copyOf(m: Machine, value: Value, depth: number): Value {
  return mapOptions(value, (original) => {
    if (original.kind !== 'object' || original.live || depth === 0) return original;
    const copy = new Obj(m.heap.era, original.type, original.cls);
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

export function importByName(call: Call, name: Value, result: (module: Value, dotted: string) => Value): Value {
  const { m } = call;
  check(call, name, SINKS.module);
  return eachText(m, name, ({ text: dotted }) => {
    if (dotted === undefined) return unknown();
    const level = dotted.length - dotted.replace(/^\.+/, '').length;
    const anchor = level > 0 ? textOf(argument(call, 1, 'package')) : undefined;
    const absolute = anchor
      ? [...anchor.split('.').slice(0, level > 1 ? 1 - level : undefined), dotted.slice(level)]
          .filter(Boolean)
          .join('.')
      : undefined;
    return result(
      absolute && absolute !== m.frame.module.name + dotted
        ? importModule(m, absolute)
        : importModule(m, dotted.slice(level), level),
      dotted,
    );
  });
}

const dunderImport: Builtin = (call) =>
  importByName(call, required(call, 0, 'name'), (module, dotted) =>
    argument(call, 3, 'fromlist') ? module : importModule(call.m, dotted.split('.')[0] ?? dotted),
  );

const iterModules: Builtin = (call) => {
  const { m } = call;
  const prefix = textOf(argument(call, 1, 'prefix')) ?? '';
  const names = iterate(m, argument(call, 0, 'path') ?? unknown()).flatMap(
    (item) => listFolder(call, item.value) ?? [],
  );
  const modules = names
    .filter((name) => name !== '__init__.py')
    .map((name) => text(prefix + name.replace(/\.py$/, '')));
  const info = (name: Value): Value => {
    const tuple = newTuple(m, unknown(), name, unknown());
    setField(m, tuple, 'name', name);
    return tuple;
  };
  return newSequence(m, modules.length > 0 ? modules.map((name) => one(info(name))) : [many(info(unknownText()))]);
};

const getMembers: Builtin = (call) => {
  const { m } = call;
  const members = mappingEntries(m, m.attribute(required(call, 0), '__dict__'))
    .sort((a, b) => ((textOf(a.key) ?? '') < (textOf(b.key) ?? '') ? -1 : 1))
    .map(({ key, value }) => one(newTuple(m, key, value)));
  const predicate = argument(call, 1, 'predicate');
  const keeps = new Callable((args) =>
    predicate
      ? m.call(predicate, positional(getItem(m, args.positional[0] ?? NONE, { kind: 'const', value: 1 })))
      : text('yes'),
  );
  return filters(true)({ ...call, args: positional(keeps, newSequence(m, members)) });
};

const isKind =
  (kind: Value['kind']): Builtin =>
  (call) =>
    mapOptions(required(call, 0), (value) =>
      value.kind === 'unknown' || value.kind === 'lib' ? unknown() : { kind: 'const', value: value.kind === kind },
    );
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
const LOGGING = { 'debug info warning warn error exception critical fatal': nothing };

const namespaceObject: Builtin = ({ m, args, name }) => {
  const object = newObject(m, name);
  for (const [key, value] of args.keywords) setField(m, object, key, value);
  return object;
};

export const functional: Model = {
  classes: {
    'contextvars.ContextVar': [],
    [DEFAULT_DICT]: [DICT],
    'logging.Logger': [],
    'abc.ABC': [],
    'abc.ABCMeta': ['builtins.type'],
    'typing.Generic': [],
    'typing.Protocol': ['typing.Generic'],
    'types.SimpleNamespace': [],
    'contextlib.ExitStack': [],
  },
  aliases: {
    ...within('collections', { 'OrderedDict UserDict': DICT, 'deque UserList': LIST }),
    ...within('weakref', { 'WeakValueDictionary WeakKeyDictionary': DICT, WeakSet: 'builtins.set' }),
    'types.MappingProxyType': DICT,
    typing_extensions: 'typing',
    'builtins.reduce': 'functools.reduce',
    'contextlib.AsyncExitStack': 'contextlib.ExitStack',
    'six.moves.range': 'builtins.range',
  },
  properties: { 'typing.TYPE_CHECKING': fixed(FALSE) },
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
            args.positional.map((source) => [many(anyItem(iterate(m, source)))]),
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
        new Callable((args) =>
          (textOf(argument(call, 0)) ?? '')
            .split('.')
            .reduce((value, name) => call.m.attribute(value, name), args.positional[0] ?? NONE),
        ),
      methodcaller: (call) =>
        new Callable((args) =>
          callMethod(
            call.m,
            args.positional[0] ?? NONE,
            textOf(argument(call, 0)) ?? '',
            ...call.args.positional.slice(1),
          ),
        ),
    }),
    ...within('contextlib', {
      'contextmanager asynccontextmanager': contextManager,
      'closing aclosing nullcontext': (call) => new Managed(argument(call, 0) ?? NONE),
      suppress: () => new Managed(NONE, true),
      'ExitStack.enter_context ExitStack.enter_async_context': (call) =>
        each(
          call.m.heap,
          required(call, 0),
          (manager) => (manager.kind === 'native' ? manager.attribute?.('$entered') : undefined) ?? manager,
        ),
      'ExitStack.callback': ({ m, args }) =>
        m.call(args.positional[0] ?? NONE, { ...args, positional: args.positional.slice(1), expr: undefined }),
    }),
    'copy.copy': (call) => copyOf(call.m, required(call, 0), 1),
    'copy.deepcopy': (call) => copyOf(call.m, required(call, 0), DEEP_COPY_DEPTH),
    [DEFAULT_DICT]: defaultDict,
    'collections.Counter': counter,
    [`${DEFAULT_DICT}.most_common`]: ({ m, self }) => callMethod(m, self, 'items'),
    ...within('contextvars.ContextVar', {
      __init__: (call) => (
        call.self.kind === 'object' &&
          setField(call.m, call.self, '$value', argument(call, -1, 'default') ?? unknown()),
        NONE
      ),
      set: (call) => (
        call.self.kind === 'object' && setField(call.m, call.self, '$value', required(call, 0)),
        unknown()
      ),
      get: ({ m, self }) => fieldOf(m, self, '$value'),
    }),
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
    ...within('typing', {
      cast: passes(1),
      NewType: identityDecorator,
      'overload final override no_type_check runtime_checkable': transparent,
    }),
    'abc.abstractmethod': transparent,
    'abc.abstractproperty': (call) => new Property(call.m, required(call, 0), undefined),
    ...within('six', {
      iteritems: (call) => callMethod(call.m, required(call, 0), 'items'),
      with_metaclass: (call) => argument(call, 1) ?? lib('builtins.object'),
    }),
    'importlib.import_module': (call) => importByName(call, required(call, 0, 'name'), (module) => module),
    'builtins.__import__': dunderImport,
    ...within('pkgutil', { 'iter_modules walk_packages': iterModules }),
    ...within('runpy', { run_path: sink(SINKS.file, 0), run_module: sink(SINKS.module, 0) }),
    ...within('inspect', {
      getmembers: getMembers,
      getmro: (call) => call.m.attribute(required(call, 0), '__mro__'),
      isclass: isKind('class'),
      isfunction: isKind('function'),
      ismodule: isKind('module'),
      'isawaitable iscoroutine iscoroutinefunction signature': unrelated,
    }),
    'sys.exit': endsProgram,
    'sys.exc_info': ({ m }) => newTuple(m, unknown(), handled(m), unknown()),
    ...within('traceback', {
      'format_exc format_exception format_exception_only': ({ m, args, name }) => {
        const message = quoting(
          [handled(m), ...args.positional].flatMap((value) => untrustedIn(m, value)),
          'Traceback: ',
        );
        return name.endsWith('exc') ? message : newSequence(m, [many(message)]);
      },
      'print_exc print_exception': nothing,
    }),
    ...within(`logging logging.Logger ${ANY_TYPE}`, LOGGING),
    'logging.getLogger': instance('logging.Logger'),
    'logging.Logger.log': nothing,
    'warnings.warn': nothing,
  },
};

function handled(m: Machine): Value {
  for (let frame: Machine['frame'] | undefined = m.frame; frame; frame = frame.caller)
    if (frame.handling) return frame.handling;
  return unknown();
}
