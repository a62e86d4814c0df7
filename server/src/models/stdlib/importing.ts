/** importlib, pkgutil and inspect: code that is found or loaded by name. */
import { posix } from 'node:path';
import { importModule } from '../../interpreter/evaluation/imports';
import { type Builtin, type Call, hitBound, inRequest, type Machine } from '../../interpreter/machine';
import { iterate } from '../../interpreter/operations/iteration';
import { mappingEntries } from '../../interpreter/operations/operators';
import { getItem } from '../../interpreter/operations/subscripts';
import { eachText, toText } from '../../interpreter/operations/text';
import { entry, newSequence, newTuple, setField } from '../../interpreter/state/memory';
import { spellings } from '../../interpreter/values/merged-text';
import { many, NONE, one, positional, text, textOf, unknown, unknownText } from '../../interpreter/values/simple';
import { Native, type Str, type Value } from '../../interpreter/values/types';
import { join, joinAll, mapOptions } from '../../interpreter/values/unions';
import { SINKS } from '../../taint/sink-kinds';
import { argument, required, unrelated } from '../effects';
import { doubted } from '../libraries/arguments';
import { type Model, within } from '../model';
import { filters } from '../python/builtin-functions';
import { Callable } from '../python/descriptors';
import { canBeName, memberNames } from '../python/reflection';
import { check } from '../sinks';
import { listFolder } from './files';

/** A package with more modules than this is no set of plug-ins. */
const MAX_PLUG_INS = 200;

/** A computed name inside a package of the workspace, as in `"jobs." + name`, may be that of any of its modules. */
function possibleNames(m: Machine, name: Str): string[] {
  const spelled = spellings(name);
  if (spelled.length > 0) return spelled;
  const [start] = name.parts;
  if (typeof start !== 'string') return [];
  const dot = start.lastIndexOf('.');
  const parent = dot > 0 && !start.startsWith('.') ? importModule(m, start.slice(0, dot)) : undefined;
  const files = parent?.kind === 'module' && parent.folder ? m.host.listModules(parent.folder) : [];
  // After the name of the module may come those of modules inside it.
  const last = name.parts.at(-1);
  const inner = typeof last === 'string' && last.includes('.') ? last.slice(last.indexOf('.')) : '';
  const names = files
    .map((file) => file.replace(/\.py$/, ''))
    .filter((module) => module !== '__init__')
    .map((module) => `${start.slice(0, dot)}.${module}${inner}`)
    .filter((dotted) => canBeName(name, dotted));
  if (names.length > MAX_PLUG_INS) hitBound(m, `a computed import fits more modules than the limit of ${MAX_PLUG_INS}`);
  return names.length > MAX_PLUG_INS ? [] : names;
}

function importByName(call: Call, name: Value, result: (module: Value, dotted: string) => Value): Value {
  const { m } = call;
  check(call, name, SINKS.module);
  const load = (dotted: string): Value => {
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
  };
  return eachText(m, name, (string) => {
    const names = possibleNames(m, string);
    return names.length > 0 ? joinAll(names.map(load)) : unknown();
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
  const owner = required(call, 0);
  const entries =
    owner.kind === 'object' && owner.cls && !inRequest(m)
      ? memberNames(owner).map((name) => entry(name, m.attribute(owner, name)))
      : mappingEntries(m, m.attribute(owner, '__dict__'));
  const members = entries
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

/** A module that is loaded after start-up changes the path for itself alone, so that the order of loading is no matter. */
function addsToPath(position: number): Builtin {
  return (call) => {
    const { m } = call;
    const { module } = m.frame;
    check(call, argument(call, position), SINKS.folder);
    const written = inRequest(m) ? undefined : textOf(toText(m, required(call, position)));
    if (written === undefined) return NONE;
    const absolute = /^(\/|[a-z]:)/i.test(written) ? written : `${posix.dirname(module.path)}/${written}`;
    const folder = posix.normalize(absolute).replace(/(.)\/$/, '$1');
    if (m.startUp) m.searchPath.push(folder);
    else module.searchPath = [...(module.searchPath ?? []), folder];
    return NONE;
  };
}

const LOADED_MODULE = doubted(
  { ...SINKS.module, what: 'the name of a module' },
  'It can only pick a module that is loaded.',
);

/** `sys.modules`, in which a module looks itself up. */
class LoadedModules extends Native {
  readonly type = 'builtins.object';

  constructor(private readonly m: Machine) {
    super();
  }

  override item(key: Value): Value {
    const [{ m }, name] = [this, textOf(key)];
    check({ m, name: 'sys.modules', self: NONE, args: positional() }, key, LOADED_MODULE);
    if (name === undefined) return unknown();
    return name === m.frame.module.name || name === '__main__' ? m.frame.module : importModule(m, name);
  }

  override attribute(name: string): Value | undefined {
    return name === 'get' ? new Callable((args) => join(this.item(args.positional[0] ?? NONE), NONE)) : undefined;
  }
}

export const importing: Model = {
  properties: { 'sys.modules': ({ m }) => new LoadedModules(m) },
  functions: {
    'importlib.import_module': (call) => importByName(call, required(call, 0, 'name'), (module) => module),
    ...within('sys.path', { append: addsToPath(0), insert: addsToPath(1) }),
    'builtins.__import__': dunderImport,
    ...within('pkgutil', { 'iter_modules walk_packages': iterModules }),
    ...within('inspect', {
      'getargspec getfullargspec getdoc isgeneratorfunction': unrelated,
      getmembers: getMembers,
      getmro: (call) => call.m.attribute(required(call, 0), '__mro__'),
      isclass: isKind('class'),
      isfunction: isKind('function'),
      ismethod: isKind('bound'),
      ismodule: isKind('module'),
      'isawaitable iscoroutine iscoroutinefunction signature': unrelated,
    }),
  },
};
