/** peewee's models and queries, and peewee-async. An instance is written when it is saved. */
import type { Builtin, Call, Machine } from '../../interpreter/machine';
import { iterate } from '../../interpreter/operations/iteration';
import { followsStoredData } from '../../interpreter/state/external';
import { entry, fieldOf, newDict, newSequence, newTuple, unknownEntry } from '../../interpreter/state/memory';
import { options } from '../../interpreter/values/options';
import { lib, many, NONE, one, positional, textOf, TRUE, unknown } from '../../interpreter/values/simple';
import type { Class, Value } from '../../interpreter/values/types';
import { argument, boolean, both, itself, number, passes, required } from '../effects';
import { type Model, type Table, within } from '../model';
import {
  assignFields,
  assignsKeywords,
  columnOf,
  columnsOfClass,
  Declaration,
  declarationOf,
  findsBackref,
  loaded,
  mapClass,
  membersOf,
  Relation,
  save,
  storeInColumns,
} from './mapped-classes';
import { cellOf, derivedAs, selectedBy, selectedCell, spread, sqlFunctions, storeMappings } from './orm-queries';
import { anyOf, fieldsOf, keywordFields, orTrusted } from './places';
import { allRows, firstCell, newRow, oneRow, type Reply } from './rows';
import { tableGroup } from './tables';

const [MODEL, QUERY, FIELD] = ['peewee.Model', 'peewee.Query', 'peewee.ColumnBase'];
const MANAGER = 'peewee_async.Manager';

const query = derivedAs(QUERY);

function field(holdsText: boolean): Builtin {
  return (call) => new Declaration(FIELD, { name: textOf(argument(call, -1, 'column_name', 'db_column')), holdsText });
}

function selectFrom(m: Machine, cls: Value, columns: readonly Value[] = []): Value {
  return query(m, NONE, { $changes: cls, $selects: newSequence(m, columns.map(one)) });
}

function relation(several: boolean): Builtin {
  return (call) =>
    new Declaration(FIELD, {
      target: argument(call, 0, 'model', 'rel_model', 'rel_model_name'),
      backref: textOf(argument(call, -1, 'backref', 'related_name')),
      related: (m, owner, target, backwards) =>
        backwards || several ? selectFrom(m, backwards ? owner : target) : loaded(m, target, false),
    });
}

function tableName(cls: Class): string {
  const meta = cls.scope.slots.get('Meta')?.value;
  const given = ['table_name', 'db_table'].map((name) =>
    meta?.kind === 'class' ? meta.scope.slots.get(name)?.value : undefined,
  );
  return given.map((name) => (name?.kind === 'str' ? name.text : undefined)).find(Boolean) ?? cls.name;
}

const mapsSubclass: Builtin = ({ m, self: cls }) => {
  if (cls.kind !== 'class') return NONE;
  const declared = [...membersOf(cls)].flatMap(([name, { value }]): [string, Declaration][] => {
    const declaration = declarationOf(value);
    return declaration ? [[name, declaration]] : [];
  });
  mapClass(m, cls, tableGroup(tableName(cls)), new Map(declared));
  return NONE;
};

function modelsOf(m: Machine, subject: Value): Class[] {
  const model = fieldOf(m, subject, '$changes') ?? (subject.kind === 'object' ? subject.cls : subject);
  return model && followsStoredData(m) ? options(model).filter((option) => option.kind === 'class') : [];
}

function rowOf(m: Machine, subject: Value): Value | undefined {
  const chosen = selectedBy(m, subject);
  const cells = (entity: Value): ReturnType<typeof cellOf>[] =>
    entity.kind === 'class' ? columnsOfClass(entity).map(cellOf) : [selectedCell(m, entity)];
  return anyOf(
    modelsOf(m, subject).map((cls) => {
      if (!fieldOf(m, subject, '$asRows')) return withAliases(m, cls, chosen);
      // The key that peewee adds comes first.
      const key = chosen.length > 0 || membersOf(cls).has('id') ? [] : [{ name: 'id', value: unknown('id') }];
      return newRow(m, [...key, ...(chosen.length > 0 ? chosen : [cls]).flatMap(cells)]);
    }),
  );
}

function withAliases(m: Machine, cls: Class, chosen: readonly Value[]): Value {
  const instance = loaded(m, cls, false);
  for (const { name, value } of chosen
    .filter((each) => fieldOf(m, each, '$label'))
    .map((each) => selectedCell(m, each)))
    if (name) m.heap.write(instance.field(name), value);
  return instance;
}

function fetches(reply: Reply): Builtin {
  return (call) => reply(call, rowOf(call.m, call.self));
}

const gets = fetches((call, row) => row ?? oneRow(call, undefined));

function firstValues(reply: Reply): Builtin {
  return (call) => reply(call, firstCell(call.m, rowOf(call.m, query(call.m, call.self, { $asRows: TRUE }))));
}

const storesValues: Builtin = (call) => {
  const { m, self, args } = call;
  for (const columns of modelsOf(m, self).map(columnsOfClass)) {
    storeMappings(m, columns, [...args.positional, argument(call, -1, 'defaults', 'update', 'rows') ?? NONE]);
    storeInColumns(columns, keywordFields(args));
  }
  return self.kind === 'class' ? selectFrom(m, self) : self;
};

/** Rows may be sequences, whose columns `fields` lists. */
const storesRows: Builtin = (call) => {
  const { m } = call;
  const fields = argument(call, 1, 'fields');
  if (!fields) return storesValues(call);
  for (const { value: row } of iterate(m, required(call, 0, 'rows')))
    for (const [at, { value }] of iterate(m, row).entries()) columnOf(m, spread(m, [fields])[at] ?? NONE)?.write(value);
  return selectFrom(m, call.self);
};

const creates: Builtin = ({ m, self, args }) => {
  const instance = m.call(self, args);
  save(m, instance);
  return instance;
};

const savesEach: Builtin = (call) => {
  for (const instance of spread(call.m, [required(call, 0, 'model_list')])) save(call.m, instance);
  return unknown();
};

const saves: Builtin = ({ m, self }) => (save(m, self), unknown());
const getsOrCreates = both(storesValues, (call) => newTuple(call.m, gets(call) ?? unknown(), unknown()));

const CLASS_METHODS: Table = {
  'select filter': ({ m, self, name, args }) => selectFrom(m, self, name.endsWith('select') ? args.positional : []),
  'get get_by_id aio_get __class_getitem__': gets,
  'get_or_none aio_get_or_none': fetches(oneRow),
  'create aio_create': creates,
  'get_or_create aio_get_or_create': getsOrCreates,
  'insert replace update set_by_id': storesValues,
  'insert_many replace_many': storesRows,
  'bulk_create bulk_update': savesEach,
  delete: ({ m, self }) => selectFrom(m, self),
};

/** A manager's methods take the model, the query or the instance first. */
function managed(method: Builtin): Builtin {
  return (call: Call) =>
    method({
      ...call,
      self: required(call, 0),
      args: { ...call.args, positional: call.args.positional.slice(1), expr: undefined },
    });
}

/** A foreign key becomes the dict of the row that it refers to. */
function asDict(m: Machine, instance: Value, outer: readonly Class[] = []): Value | undefined {
  const classes = options(instance).flatMap((option) => modelsOf(m, option));
  if (classes.length === 0 || classes.some((cls) => outer.includes(cls))) return undefined;
  const entries = classes
    .flatMap((cls) => [...membersOf(cls)])
    .flatMap(([key, { value }]) => {
      if (!declarationOf(value)) return [];
      const own = m.attribute(instance, key);
      return [entry(key, value instanceof Relation ? orTrusted(asDict(m, own, [...outer, ...classes])) : own)];
    });
  return newDict(m, [...entries, unknownEntry()]);
}

function filledFromDict(call: Call, instance: Value): Value {
  for (const fields of fieldsOf(call.m, argument(call, 1, 'data')))
    for (const option of options(instance)) assignFields(call.m, option, fields);
  return instance;
}

export const peeweeModels: Model = {
  classes: { [MODEL]: [], [QUERY]: [], [FIELD]: [], [MANAGER]: [] },
  aliases: { 'peewee_async.AioModel': MODEL, 'playhouse.signals.Model': MODEL },
  // Read through a class, a library's function would not be told which class that is.
  properties: {
    'peewee.fn': sqlFunctions(FIELD),
    ...within(
      MODEL,
      Object.fromEntries(
        Object.keys(CLASS_METHODS).map((names): [string, Builtin] => [
          names,
          ({ name, self }) => ({
            kind: 'bound',
            callee: lib(name),
            self: (self.kind === 'object' ? self.cls : undefined) ?? self,
          }),
        ]),
      ),
    ),
  },
  functions: {
    ...within('peewee', {
      'CharField FixedCharField TextField BlobField BareField Field': field(true),
      'AutoField BigAutoField PrimaryKeyField IdentityField IntegerField BigIntegerField SmallIntegerField':
        field(false),
      'FloatField DoubleField DecimalField BooleanField BitField UUIDField BinaryUUIDField IPField': field(false),
      'DateTimeField DateField TimeField TimestampField': field(false),
      'ForeignKeyField DeferredForeignKey': relation(false),
      ManyToManyField: relation(true),
    }),
    ...within('playhouse.postgres_ext playhouse.sqlite_ext playhouse.mysql_ext', {
      'JSONField BinaryJSONField ArrayField HStoreField': field(true),
    }),
    [`${FIELD}.alias`]: (call) => derivedAs(FIELD)(call.m, call.self, { $label: required(call, 0) }),
    ...within(MODEL, {
      ...CLASS_METHODS,
      __init_subclass__: mapsSubclass,
      __init__: assignsKeywords,
      __getattr__: findsBackref,
      'save aio_save': saves,
    }),
    ...within(QUERY, {
      'where orwhere filter order_by group_by having limit offset paginate distinct join switch for_update': itself,
      'join_from left_outer_join objects iterator execute aio_execute prefetch returning on_conflict_ignore on_conflict_replace':
        itself,
      'aio_prefetch union union_all clone': itself,
      on_conflict: storesValues,
      'select columns': ({ m, self, args }) => query(m, self, { $selects: newSequence(m, args.positional.map(one)) }),
      'dicts tuples namedtuples': ({ m, self }) => query(m, self, { $asRows: TRUE }),
      'get aio_get __getitem__': gets,
      'first peek get_or_none aio_first aio_peek': fetches(oneRow),
      'scalar aio_scalar': firstValues(oneRow),
      scalars: firstValues(allRows),
      __iter__: fetches(({ m }, row) => newSequence(m, [many(row ?? unknown())])),
      'count aio_count': number,
      'exists aio_exists __bool__': boolean,
    }),
    ...within(MANAGER, {
      get: managed(gets),
      create: managed(creates),
      'get_or_create create_or_get': managed(getsOrCreates),
      update: managed(saves),
      get_or_none: managed(fetches(oneRow)),
    }),
    ...within(`peewee_async ${MANAGER}`, {
      'execute prefetch': managed(fetches(allRows)),
      scalar: managed(firstValues(oneRow)),
      count: number,
    }),
    'peewee.prefetch': passes(0, 'sq'),
    ...within('playhouse.shortcuts', {
      model_to_dict: (call) => asDict(call.m, required(call, 0, 'model')),
      update_model_from_dict: (call) => filledFromDict(call, required(call, 0, 'instance')),
      dict_to_model: (call) => filledFromDict(call, call.m.call(required(call, 0, 'model_class'), positional())),
    }),
  },
};
