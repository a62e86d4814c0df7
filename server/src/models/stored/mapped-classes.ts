/** Classes that an ORM maps to tables. An instance that a query loaded reads a column only when the code asks for it. */
import { newInstance } from '../../interpreter/calls/instances';
import { moduleAttribute } from '../../interpreter/evaluation/imports';
import type { Builtin, Machine } from '../../interpreter/machine';
import { Attributes, namespace, setAttribute } from '../../interpreter/operations/attributes';
import { followsStoredData } from '../../interpreter/state/external';
import { findInputs } from '../../interpreter/state/inputs';
import { fieldOf, itemsOf, newObject, read, setField } from '../../interpreter/state/memory';
import { readPart, unknownParts } from '../../interpreter/state/unknown-parts';
import { options } from '../../interpreter/values/options';
import { ABSENT, isContent, NONE, positional, text, textOf, TRUE, unknown } from '../../interpreter/values/simple';
import { type Class, type Module, Native, type Obj, type Value } from '../../interpreter/values/types';
import { join, mapOptions } from '../../interpreter/values/unions';
import type { TextMatch } from '../../project/text-index';
import { admits } from '../../taint/facts';
import type { Hole } from '../../taint/hole';
import { memoized } from '../../taint/memoized';
import { argument } from '../effects';
import { anyOf, type Fields, type Group, keywordFields, orTrusted, storedField, storeFields } from './places';

export interface ColumnSpec {
  /** Its name in the database, where that is not the attribute's. */
  readonly name?: string;
  readonly holdsText: boolean;
  /** The table that it is a foreign key to. */
  readonly references?: string;
}

export interface RelationSpec {
  /** A class, its name, or a function that returns it. */
  readonly target: Value | undefined;
  readonly backref: string | undefined;
  /** What reading it gives, from the owner's side or, `backwards`, from the target's. */
  readonly related: (m: Machine, owner: Class, target: Class, backwards: boolean) => Value;
}

/** What the body of a class says of an attribute, until the class is mapped. */
export class Declaration extends Native {
  constructor(
    readonly type: string,
    readonly spec: ColumnSpec | RelationSpec,
  ) {
    super();
  }

  override bind(): Value {
    return unknown();
  }
}

/** An attribute of a mapped class. The instance keeps what is assigned to it. */
abstract class Mapped extends Native {
  readonly type = 'builtins.property';
  /** What stands for it in a query. */
  readonly expression: Obj;

  constructor(
    protected readonly m: Machine,
    readonly key: string,
    readonly declaration: Declaration,
  ) {
    super();
    this.expression = newObject(m, declaration.type);
    setField(m, this.expression, '$mapped', this);
  }

  protected abstract unassigned(instance: Obj): Value;

  override bind(instance: Value | undefined): Value {
    if (instance?.kind !== 'object') return this.expression;
    const slot = instance.region === 0 ? instance.fields?.get(this.key) : instance.field(this.key);
    const own = (slot && read(this.m, slot)) ?? ABSENT;
    return mapOptions(own, (option) => (option === ABSENT ? this.unassigned(instance) : option));
  }
}

/** A column's value, which a search of the instance for input does not find: code that is not followed may use any other. */
class Kept extends Native {
  readonly type = 'builtins.object';

  constructor(readonly value: Value) {
    super();
  }
}

export class Column extends Mapped {
  readonly name: string;
  /** Methods that are given each assigned value, and return the one to keep. */
  readonly validators: Value[] = [];

  constructor(
    m: Machine,
    key: string,
    declaration: Declaration,
    readonly spec: ColumnSpec,
    readonly table: Group,
  ) {
    super(m, key, declaration);
    this.name = (spec.name ?? key).toLowerCase();
    setField(m, this.expression, 'name', text(spec.name ?? key));
    setField(m, this.expression, 'key', text(key));
  }

  stored(): Value {
    return orTrusted(this.spec.holdsText ? storedField(this.m, this.table, this.name) : undefined, this.key);
  }

  write(value: Value): void {
    if (this.spec.holdsText) storeFields(this.m, this.table, { named: new Map([[this.name, value]]) });
  }

  /** What was read is kept, so that a check of it holds for the next read. */
  protected override unassigned(instance: Obj): Value {
    const { m, key } = this;
    if (!fieldOf(m, instance, '$loaded')) return unknown(key);
    const earlier = fieldOf(m, instance, `$read ${key}`);
    if (earlier) return mapOptions(earlier, (option) => (option instanceof Kept ? option.value : option));
    const value = this.stored();
    if (findInputs(m, value).length > 0) setField(m, instance, `$read ${key}`, new Kept(value));
    return value;
  }

  override assign(instance: Value, given: Value): void {
    const { m, key } = this;
    const value = this.validators.reduce((last, check) => m.call(check, positional(instance, text(key), last)), given);
    if (instance.kind === 'object') setField(m, instance, key, value);
    if (fieldOf(m, instance, '$tracked')) this.write(value);
  }
}

function classesIn(m: Machine, module: Module): Class[] {
  m.load(module);
  return [...module.scope.slots.values()].map(({ value }) => value).filter((value) => value?.kind === 'class');
}

function isMapped(value: Value | undefined): value is Class {
  return value?.kind === 'class' && value.scope.slots.has('$table');
}

/** The class need not be imported where it is named. */
function classNamed(m: Machine, owner: Class, qualified: string): Class | undefined {
  const name = /\w*$/.exec(qualified)?.[0] ?? '';
  const near = name === 'self' ? owner : moduleAttribute(m, owner.module, name);
  if (isMapped(near)) return near;
  for (const { path } of m.host.matches(new RegExp(`^class ${name}\\(`, 'gm'))) {
    const found = moduleAttribute(m, m.module(m.host.moduleOf(path)), name);
    if (isMapped(found)) return found;
  }
  return undefined;
}

export class Relation extends Mapped {
  constructor(
    m: Machine,
    key: string,
    declaration: Declaration,
    readonly spec: RelationSpec,
    readonly owner: Class,
  ) {
    super(m, key, declaration);
  }

  target(): Class | undefined {
    const { m, spec } = this;
    const given = spec.target?.kind === 'function' ? m.call(spec.target, positional()) : spec.target;
    const name = textOf(given);
    return name ? classNamed(m, this.owner, name) : isMapped(given) ? given : undefined;
  }

  protected override unassigned(): Value {
    const target = followsStoredData(this.m) ? this.target() : undefined;
    return target ? this.spec.related(this.m, this.owner, target, false) : unknown(this.key);
  }

  override assign(instance: Value, value: Value): void {
    if (instance.kind === 'object') setField(this.m, instance, this.key, value);
    if (fieldOf(this.m, instance, '$tracked')) track(this.m, value);
  }
}

/** The attributes that a class has or inherits, each with the class that defines it. */
export function membersOf(cls: Class): Map<string, { owner: Class; value: Value }> {
  const members = new Map<string, { owner: Class; value: Value }>();
  for (const owner of cls.mro.filter((base) => typeof base !== 'string').toReversed())
    for (const [name, { value }] of owner.scope.slots)
      if (value && !isContent(value)) members.set(name, { owner, value });
  return members;
}

export function columnsOfClass(cls: Class): Column[] {
  const columns = new Map<string, Column>();
  for (const owner of cls.mro.toReversed()) {
    if (typeof owner === 'string') continue;
    owner.scope.slots.forEach(({ value }, name) => {
      if (value instanceof Column) columns.set(name, value);
      else if (value && columns.size > 0) columns.delete(name);
    });
  }
  return [...columns.values()];
}

/** The declaration behind an attribute, which a subclass with a table of its own maps again. */
export function declarationOf(value: Value | undefined): Declaration | undefined {
  return value instanceof Mapped ? value.declaration : value instanceof Declaration ? value : undefined;
}

/** Replaces declarations by the attributes that they declare. */
export function mapClass(m: Machine, cls: Class, table: Group, declared: ReadonlyMap<string, Declaration>): void {
  m.heap.write(cls.scope.slot('$table'), text(table.key));
  for (const [key, declaration] of declared) {
    const { spec } = declaration;
    const mapped =
      'related' in spec ? new Relation(m, key, declaration, spec, cls) : new Column(m, key, declaration, spec, table);
    m.heap.write(cls.scope.slot(key), mapped);
  }
}

export function isModel(value: Value): boolean {
  return options(value).some((option) => isMapped(option.kind === 'object' ? option.cls : option));
}

/** The column that an expression such as `User.name` stands for. */
export function columnOf(m: Machine, expression: Value): Column | undefined {
  const mapped = fieldOf(m, expression, '$mapped');
  return mapped instanceof Column ? mapped : undefined;
}

/** An instance as a query gives it. Assignments to one that is `tracked` need no further call to be written. */
export function loaded(m: Machine, cls: Class, tracked: boolean): Obj {
  const instance = newInstance(m, cls);
  setField(m, instance, '$loaded', TRUE);
  if (tracked) setField(m, instance, '$tracked', TRUE);
  return instance;
}

/** `__dict__`, in which a query leaves the columns. */
export const loadedColumns: Builtin = ({ m, self }) => {
  if (self.kind !== 'object') return self.kind === 'class' ? namespace(m, self.scope.slots) : undefined;
  for (const { key } of self.cls && fieldOf(m, self, '$loaded') ? columnsOfClass(self.cls) : [])
    setField(m, self, key, m.attribute(self, key));
  return new Attributes(m, self);
};

/** Writes what has been assigned to an instance's columns. */
export function save(m: Machine, instance: Value): void {
  for (const object of options(instance))
    for (const column of object.kind === 'object' && object.cls ? columnsOfClass(object.cls) : []) {
      const value = fieldOf(m, object, column.key);
      if (value) column.write(value);
    }
}

/** Saves instances, those that they refer to, and all that is assigned to them from now on. */
export function track(m: Machine, instances: Value, seen = new Set<Value>()): void {
  for (const object of followsStoredData(m) ? options(instances) : []) {
    if (object.kind !== 'object' || seen.has(object)) continue;
    seen.add(object);
    for (const { value } of itemsOf(m, object) ?? []) track(m, value, seen);
    if (!isMapped(object.cls) || fieldOf(m, object, '$loaded')) continue;
    save(m, object);
    object.field('$tracked').unshared = true;
    setField(m, object, '$tracked', TRUE);
    for (const name of [...(object.fields?.keys() ?? [])]) track(m, fieldOf(m, object, name) ?? NONE, seen);
  }
}

/** Writes values that are given by the names of attributes. */
export function storeInColumns(columns: readonly Column[], { named, others }: Fields): void {
  for (const column of columns) {
    const value = named.get(column.key) ?? named.get(column.name) ?? others;
    if (value) column.write(value);
  }
}

export function assignFields(m: Machine, self: Value, { named, others }: Fields): void {
  for (const [name, value] of named) setAttribute(m, self, name, value);
  if (!others || self.kind !== 'object' || !self.cls) return;
  for (const { key, spec } of columnsOfClass(self.cls))
    if (spec.holdsText && !named.has(key)) setAttribute(m, self, key, others);
}

export const assignsKeywords: Builtin = ({ m, self, args }) => (assignFields(m, self, keywordFields(args)), NONE);

/** `setattr` with a name that the client picks. */
export function assignAnyColumn(m: Machine, instance: Obj, name: Hole, value: Value): void {
  for (const column of isMapped(instance.cls) ? columnsOfClass(instance.cls) : [])
    if (column.spec.holdsText && name.possible().some((known) => admits(known, column.key)))
      column.assign(instance, join(fieldOf(m, instance, column.key) ?? unknown(), value));
}

const BACKREF = /\b(?:backref|related_name)\s*=\s*(?:[\w.]*backref\(\s*)?["']\w+["']/g;

/** By the name of the backward reference. */
const declaringFiles = memoized((matches: readonly TextMatch[]) => {
  const files = new Map<string | undefined, string[]>();
  for (const { text: declaration, path } of matches) {
    const name = /(\w+).$/.exec(declaration)?.[1];
    files.set(name, [...(files.get(name) ?? []), path]);
  }
  return files;
});

function backwards(m: Machine, cls: Class, name: string): Value | undefined {
  const paths = declaringFiles(m.host.matches(BACKREF)).get(name) ?? [];
  const found: Value[] = [];
  for (const path of new Set(paths))
    for (const owner of classesIn(m, m.module(m.host.moduleOf(path))))
      for (const { value } of owner.scope.slots.values()) {
        if (!(value instanceof Relation) || value.spec.backref !== name) continue;
        const target = value.target();
        if (target && cls.mro.includes(target)) found.push(value.spec.related(m, value.owner, target, true));
      }
  return anyOf(found);
}

/** `__getattr__`: an attribute that another class has declared for this one. */
export const findsBackref: Builtin = (call) => {
  const { m, self } = call;
  const name = textOf(argument(call, 0));
  if (self.kind !== 'object' || !self.cls || !name) return unknown();
  return (
    (followsStoredData(m) ? backwards(m, self.cls, name) : undefined) ?? readPart(m, unknownParts(self), `.${name}`)
  );
};
