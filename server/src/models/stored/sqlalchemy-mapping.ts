/** SQLAlchemy's tables and declarative classes. */
import { makeClass } from '../../interpreter/evaluation/definitions';
import type { Builtin, Call, Machine } from '../../interpreter/machine';
import { setAttribute } from '../../interpreter/operations/attributes';
import { iterate } from '../../interpreter/operations/iteration';
import { mappingEntries } from '../../interpreter/operations/operators';
import { items } from '../../interpreter/values/contents';
import { fieldOf, newObject, newSequence, setField } from '../../interpreter/state/memory';
import { lib, LIST, many, NONE, one, positional, text, textOf, unknown } from '../../interpreter/values/simple';
import { type Class, type Entry, Native, type Obj, Scope, type Value } from '../../interpreter/values/types';
import { join } from '../../interpreter/values/unions';
import { argument, itself, required } from '../effects';
import { type Model, within } from '../model';
import { Callable } from '../python/descriptors';
import {
  assignsKeywords,
  Column,
  columnOf,
  columnsOfClass,
  Declaration,
  declarationOf,
  findsBackref,
  loaded,
  loadedColumns,
  mapClass,
  membersOf,
  type RelationSpec,
  track,
} from './mapped-classes';
import { isTextType } from './sql-schema';
import { tableGroup } from './tables';

/** Any statement, query or clause. */
export const EXPRESSION = 'sqlalchemy.ClauseElement';
export const TABLE = 'sqlalchemy.Table';
const [BASE, COLUMNS, RELATED] = [
  'sqlalchemy.DeclarativeBase',
  'sqlalchemy.ColumnCollection',
  'sqlalchemy.InstrumentedList',
];

/** A method under a decorator that the mapper acts on. */
class Marked extends Native {
  readonly type = 'builtins.function';

  constructor(
    private readonly m: Machine,
    readonly method: Value,
    /** The attributes that it validates; undefined for a `declared_attr`. */
    readonly validates?: readonly (string | undefined)[],
  ) {
    super();
  }

  override bind(instance: Value | undefined, cls: Class): Value {
    if (!this.validates) return this.m.call(this.method, positional(cls));
    return instance ? { kind: 'bound', callee: this.method, self: instance } : this.method;
  }
}

/** A property that a class turns into SQL. */
class Hybrid extends Native {
  readonly type = 'builtins.property';

  constructor(
    private readonly m: Machine,
    private readonly getter: Value,
    private readonly setter?: Value,
  ) {
    super();
  }

  override bind(instance: Value | undefined): Value {
    return instance ? this.m.call(this.getter, positional(instance)) : newObject(this.m, EXPRESSION);
  }

  override assign(instance: Value, value: Value): void {
    if (this.setter) this.m.call(this.setter, positional(instance, value));
  }

  override attribute(name: string): Value {
    return new Callable((args) => (name === 'setter' ? new Hybrid(this.m, this.getter, args.positional[0]) : this));
  }
}

function typeName(value: Value): string {
  const name =
    value.kind === 'lib' ? value.name : value.kind === 'unknown' ? (value.name ?? value.hole.label ?? '') : '';
  return name.slice(name.lastIndexOf('.') + 1).toLowerCase();
}

/** Whether a type, as a class or an instance, holds text. */
export function isText(type: Value): boolean {
  return isTextType(typeName(type));
}

const column: Builtin = (call) => {
  const { m, args } = call;
  const given = [...args.positional, argument(call, -1, 'type_') ?? NONE];
  return new Declaration(EXPRESSION, {
    name: textOf(argument(call, -1, 'name') ?? given[0]),
    holdsText: given.every(isText),
    references: given.map((value) => textOf(fieldOf(m, value, '$references'))).find(Boolean),
  });
};

const foreignKey: Builtin = (call) => {
  const key = newObject(call.m, EXPRESSION);
  setField(
    call.m,
    key,
    '$references',
    text(
      textOf(argument(call, 0, 'column'))
        ?.split('.')
        .at(-2) ?? '',
    ),
  );
  return key;
};

function refersTo(owner: Class, target: Class): boolean {
  const keys = columnsOfClass(target).map(({ table }) => table.key);
  return columnsOfClass(owner).some(({ spec }) => spec.references && keys.includes(tableGroup(spec.references).key));
}

/** The side with the foreign key has one partner, and the other many. Where the keys do not tell, it may be either. */
function relatedBy(list: boolean | undefined, listBackwards: boolean | undefined): RelationSpec['related'] {
  return (m, owner, target, backwards) => {
    const [from, to] = backwards ? [target, owner] : [owner, target];
    const [up, down] = [refersTo(from, to), refersTo(to, from)];
    const several = (backwards ? listBackwards : list) ?? (up === down ? undefined : down);
    const partner = loaded(m, to, true);
    if (several === false) return join(partner, NONE);
    const all = newObject(m, RELATED, items([many(partner)]));
    setField(m, all, '$selects', newSequence(m, [one(to)]));
    return several ? all : join(partner, all, NONE);
  };
}

function usesList(flag: Value | undefined): boolean | undefined {
  return flag?.kind === 'const' && flag.value !== null ? Boolean(flag.value) : undefined;
}

const relationship: Builtin = (call) => {
  const backref = argument(call, -1, 'backref') ?? NONE;
  const linked = argument(call, 1, 'secondary') ? true : undefined;
  return new Declaration(EXPRESSION, {
    target: argument(call, 0, 'argument'),
    backref: textOf(fieldOf(call.m, backref, 'name') ?? backref),
    related: relatedBy(
      usesList(argument(call, -1, 'uselist')) ?? linked,
      usesList(fieldOf(call.m, backref, 'uselist')) ?? linked,
    ),
  });
};

const backref: Builtin = (call) => {
  const object = newObject(call.m, EXPRESSION);
  setField(call.m, object, 'name', required(call, 0, 'name'));
  setField(call.m, object, 'uselist', argument(call, -1, 'uselist') ?? NONE);
  return object;
};

/** The words inside `Mapped[...]`, for each attribute that is annotated so. */
function annotations({ statement, site: { code } }: Class): [string, string[]][] {
  return (statement?.body ?? []).flatMap((line): [string, string[]][] => {
    const [target] = line.kind === 'assign' ? line.targets : [];
    if (line.kind !== 'assign' || !line.annotation || target?.kind !== 'name') return [];
    const { start, end } = code.span(line.annotation.id);
    const inside = /Mapped\[(.*)\]/s.exec(code.file.text.slice(start, end))?.[1];
    return inside ? [[target.name, inside.match(/\w+\b(?![.[])/g)?.filter((word) => word !== 'None') ?? []]] : [];
  });
}

/** The annotation supplies a column's type and a relationship's target, or declares a column by itself. */
function annotated(declaration: Declaration | undefined, words: readonly string[]): Declaration {
  const spec = declaration?.spec ?? { holdsText: true };
  if ('related' in spec)
    return new Declaration(EXPRESSION, { ...spec, target: spec.target ?? text(words.at(-1) ?? '') });
  return new Declaration(EXPRESSION, {
    ...spec,
    holdsText: spec.holdsText && words.some((word) => isTextType(word.toLowerCase())),
  });
}

function ownTableName(cls: Class): string | undefined {
  const name = cls.scope.slots.get('__tablename__')?.value;
  return name?.kind === 'str' ? name.text : undefined;
}

function newTable(m: Machine, name: string, columns: readonly Column[]): Obj {
  const [table, all] = [
    newObject(m, TABLE),
    newObject(m, COLUMNS, items(columns.map(({ expression }) => one(expression)))),
  ];
  for (const { key, expression } of columns) setField(m, all, key, expression);
  for (const key of ['c', 'columns']) setField(m, table, key, all);
  setField(m, table, 'name', text(name));
  return table;
}

/** Gives a class an attribute for each column of a table that was defined apart from it. */
function mapToTable(m: Machine, cls: Class, table: Value, properties: readonly Entry[] = []): void {
  const columns = iterate(m, fieldOf(m, table, 'c') ?? NONE).flatMap(({ value }) => columnOf(m, value) ?? []);
  const declared = new Map(columns.map(({ key, declaration }) => [key, declaration]));
  for (const { key, value } of properties) {
    const declaration = declarationOf(value) ?? columnOf(m, value)?.declaration;
    if (declaration) declared.set(textOf(key) ?? '', declaration);
  }
  mapClass(m, cls, tableGroup(textOf(fieldOf(m, table, 'name')) ?? '*'), declared);
}

const mapsImperatively: Builtin = (call) => {
  const { m } = call;
  const [cls, properties] = [required(call, 0, 'class_'), argument(call, -1, 'properties')];
  if (cls.kind === 'class')
    mapToTable(m, cls, required(call, 1, 'local_table'), properties && mappingEntries(m, properties));
  return unknown();
};

/** Another name for an attribute. */
class Synonym extends Native {
  readonly type = 'builtins.property';

  constructor(
    private readonly m: Machine,
    private readonly name: string,
  ) {
    super();
  }

  override bind(instance: Value | undefined, cls: Class): Value {
    return this.m.attribute(instance ?? cls, this.name);
  }

  override assign(instance: Value, value: Value): void {
    setAttribute(this.m, instance, this.name, value);
  }
}

/** A subclass shares the columns of a base that has a table, and has its own copies of a mixin's. */
const mapsSubclass: Builtin = ({ m, self: cls }) => {
  if (cls.kind !== 'class') return NONE;
  const given = cls.scope.slots.get('__table__')?.value;
  if (given?.kind === 'object') mapToTable(m, cls, given);
  const members = [...membersOf(cls)].filter(([, { owner }]) => owner === cls || ownTableName(owner) === undefined);
  const declared = new Map<string, Declaration>();
  for (const [name, { value }] of members) {
    const computed = value instanceof Marked && !value.validates && !name.startsWith('__');
    const declaration = declarationOf(computed ? value.bind(undefined, cls) : value);
    if (declaration) declared.set(name, declaration);
  }
  for (const owner of cls.mro)
    if (typeof owner !== 'string' && (owner === cls || ownTableName(owner) === undefined))
      for (const [name, words] of annotations(owner))
        if (declared.has(name) || !members.some(([other]) => other === name))
          declared.set(name, annotated(declared.get(name), words));
  const spelt = given?.kind === 'object' ? fieldOf(m, given, 'name') : m.attribute(cls, '__tablename__');
  const name = textOf(spelt) ?? cls.name.replace(/(?<=.)(?=[A-Z])/g, '_');
  mapClass(m, cls, tableGroup(name), declared);
  const columns = columnsOfClass(cls);
  for (const [, { value }] of members)
    for (const each of value instanceof Marked ? columns : [])
      if (value instanceof Marked && declared.has(each.key) && value.validates?.includes(each.key))
        each.validators.push(value.method);
  if (!given) m.heap.write(cls.scope.slot('__table__'), newTable(m, name, columns));
  return NONE;
};

const table: Builtin = (call) => {
  const { m, args } = call;
  const name = textOf(argument(call, 0, 'name')) ?? '*';
  const columns = args.positional.flatMap((value) =>
    value instanceof Declaration && 'holdsText' in value.spec && value.spec.name
      ? [new Column(m, value.spec.name, value, value.spec, tableGroup(name))]
      : [],
  );
  return newTable(m, name, columns);
};

function newBase(m: Machine, mixins: readonly Value[]): Class {
  const scope = new Scope('class', m.frame.module.scope, m.heap.region);
  return makeClass(m, { name: 'Base', bases: [...mixins.filter(({ kind }) => kind === 'class'), lib(BASE)], scope });
}

function declarativeBase(call: Call): Class {
  const given = argument(call, -1, 'cls') ?? NONE;
  return newBase(call.m, given.kind === 'object' ? iterate(call.m, given).map(({ value }) => value) : [given]);
}

export const sqlalchemyMapping: Model = {
  properties: { [`${BASE}.__dict__`]: loadedColumns },
  classes: { [BASE]: [], [TABLE]: [EXPRESSION], [COLUMNS]: [LIST], [RELATED]: [LIST, EXPRESSION] },
  aliases: {
    ...within('sqlalchemy', {
      'ext.declarative ext.hybrid decl_api types': 'sqlalchemy',
      DeclarativeBaseNoMeta: BASE,
      'declared_attr.directive declared_attr.cascading': 'sqlalchemy.declared_attr',
    }),
    'tornado_sqlalchemy.declarative_base': 'sqlalchemy.declarative_base',
  },
  functions: {
    ...within('sqlalchemy', {
      'Column mapped_column': column,
      deferred: (call) => argument(call, 0),
      ForeignKey: foreignKey,
      'relationship relation': relationship,
      backref,
      synonym: (call) =>
        argument(call, -1, 'descriptor') ?? new Synonym(call.m, textOf(argument(call, 0, 'name')) ?? ''),
      'mapper registry.map_imperatively': mapsImperatively,
      'declarative_base registry.generate_base': declarativeBase,
      as_declarative: ({ m }) => new Callable((args) => newBase(m, args.positional)),
      declared_attr: (call) => new Marked(call.m, required(call, 0)),
      validates: ({ m, args }) =>
        new Callable(({ positional: [method = unknown()] }) => new Marked(m, method, args.positional.map(textOf))),
      hybrid_property: (call) => new Hybrid(call.m, required(call, 0, 'fget'), argument(call, 1, 'fset')),
    }),
    [TABLE]: table,
    [`${TABLE}.alias`]: itself,
    [`${COLUMNS}.__getitem__`]: (call) => fieldOf(call.m, call.self, textOf(argument(call, 0)) ?? '') ?? unknown(),
    ...within(BASE, { __init_subclass__: mapsSubclass, __init__: assignsKeywords, __getattr__: findsBackref }),
    ...within(RELATED, {
      'append add extend': (call) => (track(call.m, required(call, 0)), NONE),
      insert: (call) => (track(call.m, required(call, 1)), NONE),
    }),
  },
};
