/** Gives a value of unknown class the library class that an annotation names. That takes no evaluation, so no module is loaded for it. */
import type { Expr } from '../../syntax/ast';
import type { Machine } from '../machine';
import { libraryMember } from '../operations/type-tests';
import { newObject } from '../state/memory';
import { lookUpName } from '../state/names';
import { options } from '../values/options';
import { positional } from '../values/simple';
import type { Args, Class, Scope, Value } from '../values/types';
import { mapOptions } from '../values/unions';

const WRAPPER = /^typing\.(Optional|Union|Annotated|Final|ClassVar)$/;

/** What an import that was not run, as under `if TYPE_CHECKING`, would have called this name. */
function skippedImport(m: Machine, name: string): string | undefined {
  const top = m.library.knows(`builtins.${name}`) ? undefined : m.host.topCode(m.frame.module.path);
  const skipped = (top ? m.host.body(top).statements : []).flatMap((line) =>
    line.kind === 'if' ? (line.branches[0]?.body ?? []) : [],
  );
  for (const line of skipped) {
    if (line.kind !== 'import' && (line.kind !== 'import-from' || line.level > 0)) continue;
    const found = line.names.find((each) => (each.alias ?? each.name) === name);
    if (found) return line.kind === 'import' ? found.name : `${line.module}.${found.name}`;
  }
  return undefined;
}

function libraryName(
  m: Machine,
  [first = '', ...rest]: readonly string[],
  scope: Scope | undefined,
): string | undefined {
  const bound = scope?.slots.get(first)?.value;
  if (!bound && scope) return libraryName(m, [first, ...rest], scope.parent);
  const start = !bound ? (skippedImport(m, first) ?? first) : bound.kind === 'lib' ? bound.name : undefined;
  return start && m.library.canonical([start, ...rest].join('.'));
}

function typeNamed(
  m: Machine,
  expr: Expr | undefined,
  scope: Scope,
  inside: readonly string[] = [],
): string | undefined {
  switch (expr?.kind) {
    case 'name':
      return libraryName(m, [expr.name, ...inside], scope);
    case 'attribute':
      return typeNamed(m, expr.object, scope, [expr.name, ...inside]);
    case 'string':
      return typeof expr.parts[0] === 'string'
        ? libraryName(m, expr.parts[0].split(/[ |]/)[0]?.split('.') ?? [], scope)
        : undefined;
    case 'binary':
      return typeNamed(m, expr.left, scope);
    case 'sequence':
      return typeNamed(m, expr.items[0], scope);
    case 'subscript': {
      const generic = typeNamed(m, expr.object, scope);
      return WRAPPER.test(generic ?? '') ? typeNamed(m, expr.index, scope) : generic;
    }
    default:
      return undefined;
  }
}

function isBlank(value: Value): boolean {
  return value.kind === 'unknown' && !value.hole.tainted && !value.changed && !value.sharedItem;
}

/** Only a class whose model offers `__unbuilt__` is made this way. */
export function declared(m: Machine, value: Value, annotation: Expr | undefined, scope: Scope): Value {
  if (!annotation || !options(value).some(isBlank)) return value;
  const type = typeNamed(m, annotation, scope);
  const maker = type && libraryMember(m, type, '__unbuilt__');
  const made = maker && m.library.builtin(maker)?.({ m, name: type, self: newObject(m, type), args: positional() });
  return made ? mapOptions(value, (option) => (isBlank(option) ? made : option)) : value;
}

/** The same for an attribute that the body of a class annotates. */
export function declaredField(m: Machine, value: Value, cls: Class, name: string): Value {
  const blank = value.kind === 'union' ? options(value).some(isBlank) : isBlank(value);
  return blank ? annotatedField(m, value, cls, name) : value;
}

function annotatedField(m: Machine, value: Value, cls: Class, name: string): Value {
  const owner = cls.mro.find((base) => typeof base !== 'string' && base.annotated.includes(name));
  if (typeof owner !== 'object') return value;
  const line = owner.statement?.body.find(
    (each) => each.kind === 'assign' && each.targets.some((target) => target.kind === 'name' && target.name === name),
  );
  return line?.kind === 'assign' ? declared(m, value, line.annotation, owner.scope) : value;
}

/** For `parameter.method(...)`: the class of the workspace that the parameter is annotated with. */
export function declaredReceiver(m: Machine, { expr }: Args): Class | undefined {
  const receiver = expr?.callee.kind === 'attribute' ? expr.callee.object : undefined;
  const parameters = m.frame.func?.signature.parameters ?? [];
  const { annotation } = parameters.find(({ name }) => receiver?.kind === 'name' && name === receiver.name) ?? {};
  if (annotation?.kind !== 'name') return undefined;
  const type = lookUpName(m, annotation.name);
  return type?.kind === 'class' && m.library.mayBeCollaborator(type.mro) ? type : undefined;
}
