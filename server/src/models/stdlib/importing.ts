/** importlib, pkgutil, runpy and inspect: code that is found or loaded by name. */
import { importModule } from '../../interpreter/evaluation/imports';
import type { Builtin, Call } from '../../interpreter/machine';
import { iterate } from '../../interpreter/operations/iteration';
import { mappingEntries } from '../../interpreter/operations/operators';
import { getItem } from '../../interpreter/operations/subscripts';
import { eachText } from '../../interpreter/operations/text';
import { newSequence, newTuple, setField } from '../../interpreter/state/memory';
import { many, NONE, one, positional, text, textOf, unknown, unknownText } from '../../interpreter/values/simple';
import type { Value } from '../../interpreter/values/types';
import { mapOptions } from '../../interpreter/values/unions';
import { SINKS } from '../../taint/sink-kinds';
import { argument, required, unrelated } from '../effects';
import { type Model, within } from '../model';
import { filters } from '../python/builtin-functions';
import { Callable } from '../python/descriptors';
import { check, sink } from '../sinks';
import { listFolder } from './files';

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

export const importing: Model = {
  functions: {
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
  },
};
