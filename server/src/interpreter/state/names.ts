/** Variables. */
import { libraryValue, starImported } from '../evaluation/imports';
import type { Frame, Machine } from '../machine';
import { lib, text, unknown } from '../values/simple';
import type { Scope, Value } from '../values/types';
import { read, readState } from './memory';

export function lookUpName(m: Machine, name: string): Value {
  const { frame } = m;
  const global = frame.body.globals.size > 0 && frame.body.globals.has(name);
  for (let scope: Scope | undefined = global ? frame.module.scope : frame.scope; scope; scope = scope.parent) {
    const slot = scope.slots.get(name);
    const value = slot && (scope.kind === 'module' ? readState(m, slot, global ? 1 : 0) : read(m, slot));
    if (value) return value;
    const imported = scope.stars && starImported(m, scope, name);
    if (imported) return imported;
  }
  // A later round of a loop may have set it.
  if (m.heap.roundStart > 0 && !m.library.knows(`builtins.${name}`)) read(m, frame.scope.slot(name));
  if (name === '__file__') return text(frame.module.path);
  const builtin = m.library.canonical(`builtins.${name}`);
  if (m.library.knows(builtin)) return libraryValue(m, builtin);
  // Another request may define the global.
  const shared = read(m, frame.module.scope.slot(name));
  const star = frame.module.scope.stars?.find((source) => source.kind === 'lib' && !m.library.knows(source.name));
  return shared ?? (star?.kind === 'lib' ? lib(`${star.name}.${name}`) : unknown(name));
}

function homeOf(frame: Frame, name: string, start: Scope): Scope {
  const { globals, nonlocals } = frame.body;
  if (start.kind === 'comprehension') return start;
  if (globals.size > 0 && globals.has(name)) return frame.module.scope;
  if (nonlocals.size === 0 || !nonlocals.has(name)) return start;
  for (let scope = start.parent; scope; scope = scope.parent) if (scope.slots.has(name)) return scope;
  return start.parent ?? start;
}

export function bindName(m: Machine, name: string, value: Value | undefined, scope = m.frame.scope): void {
  m.heap.write(homeOf(m.frame, name, scope).slot(name), value);
}

/** The scope that a function defined here closes over. It stays readable after its call returns. */
export function capture(start: Scope): Scope {
  let closure = start;
  while (closure.kind === 'class' && closure.parent) closure = closure.parent;
  for (let scope: Scope | undefined = closure; scope && !scope.captured; scope = scope.parent) scope.captured = true;
  return closure;
}

export function close(scope: Scope): void {
  scope.closed = !scope.captured;
}
