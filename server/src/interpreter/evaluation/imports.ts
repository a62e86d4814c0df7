/** Import statements and the attributes of modules. Nothing is evaluated until a name is used. */
import type { ModuleLocation } from '../../project/modules';
import type { ImportedName } from '../../syntax/ast';
import { MAX_NESTING } from '../bounds';
import { hitBound, inRequest, type Machine } from '../machine';
import { iterate } from '../operations/iteration';
import { read, readState } from '../state/memory';
import { lib, NONE, positional, text, textOf, unknown } from '../values/simple';
import type { Module, Scope, Value } from '../values/types';
import { mayRaise } from './raising';

/** A library's function, class or module, or the value of its constant. */
export function libraryValue(m: Machine, qualified: string): Value {
  const name = m.library.canonical(qualified);
  const property = m.library.property(name);
  const value = property?.({ m, name, self: NONE, args: positional() });
  if (value) m.host.modelCalled?.(name, undefined, positional(), value);
  return value ?? lib(name);
}

function submodule(m: Machine, parent: Module, name: string): Module | undefined {
  const location = m.host.findSubmodule(parent, name);
  return location && m.module(location);
}

/** At start-up, a module that may register routes is run where it is imported, which fixes their order. */
function imported(m: Machine, module: Module): Module {
  if (m.startUp && m.host.mayRegister(module.path)) m.load(module);
  return module;
}

/** Looks in the folders that this module, or start-up, has added to `sys.path`. */
function onAddedPath(m: Machine, name: string): ModuleLocation | undefined {
  if (m.library.knows(name)) return undefined;
  for (const folder of [...(m.frame.module.searchPath ?? []), ...m.searchPath]) {
    const found = m.host.findSubmodule({ name: '', path: folder, folder, hasCode: false }, name);
    if (found?.hasCode && m.host.inWorkspace(found.path)) return found;
  }
  return undefined;
}

/** The module of a dotted name, as seen from the running code. */
export function importModule(m: Machine, dotted: string, level = 0): Value {
  const [first = '', ...rest] = level > 0 ? ['', ...dotted.split('.').filter(Boolean)] : dotted.split('.');
  const top = m.host.findModule(m.frame.module.path, first, level) ?? (level === 0 ? onAddedPath(m, first) : undefined);
  if (!top) return level > 0 ? unknown() : libraryValue(m, dotted);
  let module = imported(m, m.module(top));
  for (const [index, name] of rest.entries()) {
    const next = submodule(m, module, name);
    if (!next) return libraryValue(m, [module.name, ...rest.slice(index)].join('.'));
    module = imported(m, next);
  }
  return module;
}

const searching = new Set<Scope>();

/** A name that a star import brought in. */
export function starImported(m: Machine, scope: Scope, name: string): Value | undefined {
  if (!scope.stars || searching.has(scope)) return undefined;
  searching.add(scope);
  try {
    for (const source of scope.stars) {
      if (source.kind === 'lib' && m.library.knows(m.library.canonical(`${source.name}.${name}`))) {
        return libraryValue(m, `${source.name}.${name}`);
      }
      const value = source.kind === 'module' && exports(m, source, name) ? ownName(m, source, name) : undefined;
      if (value) return value;
    }
    return undefined;
  } finally {
    searching.delete(scope);
  }
}

function exports(m: Machine, module: Module, name: string): boolean {
  m.load(module);
  const slot = module.scope.slots.get('__all__');
  const all = slot && read(m, slot);
  if (!all) return !name.startsWith('_');
  return iterate(m, all).some((item) => (textOf(item.value) ?? name) === name);
}

function ownName(m: Machine, module: Module, name: string): Value | undefined {
  m.load(module);
  const slot = module.scope.slots.get(name);
  return (slot && readState(m, slot, 0)) ?? starImported(m, module.scope, name) ?? submodule(m, module, name);
}

export function moduleAttribute(m: Machine, module: Module, name: string): Value | undefined {
  const value = ownName(m, module, name);
  if (value) return value;
  if (name === '__file__' && module.hasCode) return text(module.path);
  const hook = name.startsWith('__') ? undefined : module.scope.definitions?.get('__getattr__');
  if (hook) return m.call(hook, positional(text(name)));
  // Another request may set it.
  return module.hasCode && inRequest(m) ? read(m, module.scope.slot(name)) : undefined;
}

/** `from source import name`, put off until the name is read. */
function deferred(m: Machine, source: Module, name: string): Value {
  const sub = submodule(m, source, name);
  if (sub) imported(m, sub);
  let resolving = false;
  const resolve = (): Value => {
    // `from . import x` in a package's `__init__` asks the package for the name that it is binding.
    if (resolving) return sub ?? unknown(name);
    if (m.nesting > MAX_NESTING)
      return (hitBound(m, `re-exports nest deeper than the limit of ${MAX_NESTING}`), lib(`${source.name}.${name}`));
    resolving = true;
    m.nesting++;
    try {
      return moduleAttribute(m, source, name) ?? libraryValue(m, `${source.name}.${name}`);
    } finally {
      resolving = false;
      m.nesting--;
    }
  };
  return { kind: 'deferred', source, name, resolve };
}

export function importNames(
  m: Machine,
  names: readonly ImportedName[],
  bind: (name: string, value: Value) => void,
): void {
  mayRaise(m);
  for (const { name, alias } of names) {
    const module = importModule(m, name);
    const [top = name] = name.split('.');
    bind(alias ?? top, alias || top === name ? module : importModule(m, top));
  }
}

export function importFrom(
  m: Machine,
  source: Value,
  names: readonly ImportedName[],
  bind: (name: string, value: Value) => void,
): void {
  mayRaise(m);
  for (const { name, alias = name } of names) {
    const { scope } = m.frame;
    if (name === '*') scope.stars = [source, ...(scope.stars ?? [])];
    else if (source.kind !== 'module') bind(alias, m.attribute(source, name));
    else bind(alias, deferred(m, source, name));
  }
}
