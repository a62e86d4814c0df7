/** `def`, `lambda` and `class`. */
import type { ClassStmt, Expr, FunctionStmt, Signature } from '../../syntax/ast';
import type { Machine } from '../machine';
import { findInClass, namespace } from '../operations/attributes';
import { hasMethod } from '../operations/special-methods';
import { libraryMro } from '../operations/type-tests';
import { entriesOf, newTuple } from '../state/memory';
import { bindName, capture } from '../state/names';
import { options } from '../values/options';
import { lib, OBJECT, positional, text, textOf, withFirst } from '../values/simple';
import { type Args, type Class, type ClassBody, type Func, Obj, type Scope, type Value } from '../values/types';
import { join } from '../values/unions';
import { attempt } from './raising';

export function makeFunction(m: Machine, name: string, id: number, signature: Signature): Func {
  const { frame } = m;
  return {
    kind: 'function',
    name,
    code: frame.code.file.code(signature.key),
    signature,
    site: { code: frame.code, id },
    defaults: signature.parameters.map((parameter) => parameter.default && m.evaluate(parameter.default)),
    closure: capture(frame.scope),
    module: frame.module,
    classBody: frame.classBody,
    coroutine: false,
    decorators: [],
    attributes: new Obj(m.heap.region, OBJECT),
  };
}

/** Among a function's decorators, and in the scope of a class: one that could not be followed. */
export const UNFOLLOWED_DECORATOR = '$decorator';

function noteUnfollowed(m: Machine, subject: Value): void {
  if (subject.kind === 'function') subject.decorators.push(UNFOLLOWED_DECORATOR);
  else if (subject.kind === 'class') m.heap.write(subject.scope.slot(UNFOLLOWED_DECORATOR), subject);
}

/** A decorator that cannot be followed is taken to leave its subject as it is. */
function decorate(m: Machine, decorators: readonly Expr[], subject: Value): Value {
  let value = subject;
  for (const expr of decorators.toReversed()) {
    attempt(m, () => {
      const decorator = m.evaluate(expr);
      const followed = (option: Value): boolean =>
        option.kind !== 'unknown' && (option.kind !== 'lib' || m.library.knows(option.name));
      if (!options(decorator).some(followed)) return noteUnfollowed(m, subject);
      if (subject.kind === 'function' && decorator.kind === 'lib') subject.decorators.push(decorator.name);
      m.frame.at = expr.id;
      const result = options(m.call(decorator, positional(value)));
      const known = result.filter((option) => option.kind !== 'unknown' && option.kind !== 'const');
      if (!m.heap.dead && known.length > 0) value = join(...known);
      else noteUnfollowed(m, subject);
    });
  }
  return value;
}

function standIn(m: Machine, qualifiedName: string): Value | undefined {
  const name =
    m.frame.scope.kind === 'module' ? m.library.standIn(`${m.frame.module.name}.${qualifiedName}`) : undefined;
  return name ? lib(name) : undefined;
}

export function defineFunction(m: Machine, { name, signature, decorators }: FunctionStmt): void {
  const model = standIn(m, name.name);
  if (model) return bindName(m, name.name, model);
  const func = makeFunction(m, name.name, name.id, signature);
  (m.frame.scope.definitions ??= new Map()).set(name.name, func);
  const value = decorate(m, decorators, func);
  const replaced = value.kind === 'function' && value.code !== func.code;
  bindName(
    m,
    name.name,
    replaced ? { ...value, decorates: [`${func.module.name}.${func.code.qualifiedName}`] } : value,
  );
}

type Mro = Class['mro'];

/** C3, falling back to depth first where the bases disagree. */
function linearise(lines: readonly Mro[]): Mro {
  if (lines.length === 1) return lines[0] ?? [];
  let pending = [...lines, lines.flatMap((line) => line.slice(0, 1))];
  const order: (Class | string)[] = [];
  while ((pending = pending.filter((line) => line.length > 0)).length > 0) {
    const heads = pending.flatMap((line) => line.slice(0, 1));
    const rest = pending;
    const next = heads.find((head) => rest.every((line) => line.indexOf(head) <= 0)) ?? heads[0] ?? OBJECT;
    order.push(next);
    pending = pending.map((line) => line.filter((base) => base !== next));
  }
  return order;
}

/** Of the alternatives for a base, one that is known serves best. */
function chosenBase(base: Value): Value {
  const all = options(base);
  return all.find((option) => option.kind === 'class') ?? all.find((option) => option.kind === 'lib') ?? base;
}

export interface ClassParts {
  readonly name: string;
  readonly bases: readonly Value[];
  readonly scope: Scope;
  readonly metaclass?: Class;
  readonly statement?: ClassStmt;
  readonly annotated?: readonly string[];
}

export function makeClass(
  m: Machine,
  { name, bases: written, scope, metaclass, statement, annotated }: ClassParts,
): Class {
  const { frame } = m;
  const bases = written.map(chosenBase);
  const lines = bases.flatMap((base) =>
    base.kind === 'class' ? [base.mro] : base.kind === 'lib' ? [libraryMro(m, base.name)] : [],
  );
  const mro: (Class | string)[] = [];
  const cls: Class = {
    kind: 'class',
    name,
    qualifiedName: `${frame.module.name}.${statement?.qualifiedName ?? name}`,
    module: frame.module,
    site: { code: frame.code, id: statement?.name.id ?? frame.at },
    statement,
    mro,
    open: bases.some((base) => (base.kind === 'class' ? base.open : base.kind !== 'lib' || !m.library.mro(base.name))),
    scope,
    annotated:
      annotated ??
      (statement?.body ?? []).flatMap((line) =>
        line.kind === 'assign' && line.annotation
          ? line.targets.flatMap((target) => (target.kind === 'name' ? [target.name] : []))
          : [],
      ),
    metaclass:
      metaclass ?? bases.flatMap((base) => (base.kind === 'class' && base.metaclass ? [base.metaclass] : []))[0],
    subclasses: [],
  };
  mro.push(cls, ...(lines.length > 0 ? linearise(lines) : [OBJECT]));
  m.startUp?.classes.push(cls);
  if (m.startUp) for (const base of bases) if (base.kind === 'class') base.subclasses.push(cls);
  return cls;
}

/** Fills a class's scope from a dict of attributes. */
export function fillScope(m: Machine, scope: Scope, attributes: Value): void {
  const entries = attributes.kind === 'object' ? entriesOf(m, attributes) : undefined;
  for (const { key, value } of entries?.known.values() ?? []) m.heap.write(scope.slot(textOf(key) ?? ''), value);
}

/** The class that a metaclass is being asked to make, which `type.__new__` then hands back. */
export const underConstruction: Class[] = [];

function runHooks(m: Machine, cls: Class, bases: readonly Value[], keywords: Args['keywords']): void {
  const run = (hook: Value | string | undefined, args: Args): void => {
    if (hook) attempt(m, () => m.call(typeof hook === 'string' ? lib(hook) : hook, args));
  };
  const { metaclass } = cls;
  for (const name of ['__new__', '__init__']) {
    const hook = metaclass && findInClass(m, metaclass.mro, name);
    if (!metaclass || typeof hook !== 'object') continue;
    underConstruction.push(cls);
    run(
      hook,
      positional(
        name === '__new__' ? metaclass : cls,
        text(cls.name),
        newTuple(m, ...bases),
        namespace(m, cls.scope.slots),
      ),
    );
    underConstruction.pop();
  }
  for (const [name, { value }] of cls.scope.slots) {
    if (value?.kind === 'object' && value.cls && hasMethod(m, value, '__set_name__'))
      run(m.attribute(value, '__set_name__'), positional(cls, text(name)));
  }
  const hook = findInClass(m, cls.mro.slice(1), '__init_subclass__');
  const plain = typeof hook === 'object' && hook.kind === 'native' ? hook.attribute?.('__func__') : hook;
  if (plain !== `${OBJECT}.__init_subclass__`) run(plain, withFirst(cls, { positional: [], keywords }));
}

export function defineClass(m: Machine, statement: ClassStmt, args: Args): void {
  const { frame } = m;
  const { name } = statement.name;
  const model = standIn(m, name);
  if (model) return bindName(m, name, model);
  const { scope: outer, classBody: outerBody } = frame;
  const scope = m.host.newScope('class', capture(outer), m.heap.region);
  const body: ClassBody = { cls: undefined };
  scope.captured = true;
  frame.scope = scope;
  frame.classBody = body;
  m.execute(statement.body);
  frame.scope = outer;
  frame.classBody = outerBody;
  if (m.heap.dead) return;
  const keywords = new Map(args.keywords);
  const meta = keywords.get('metaclass') ?? scope.slots.get('__metaclass__')?.value;
  keywords.delete('metaclass');
  const bases = args.more ? [...args.positional, args.more] : args.positional;
  const cls = (body.cls = makeClass(m, {
    name,
    bases,
    scope,
    statement,
    metaclass: meta?.kind === 'class' ? meta : undefined,
  }));
  frame.at = statement.name.id;
  runHooks(m, cls, bases, keywords);
  bindName(m, name, decorate(m, statement.decorators, cls));
}
