/** What SQLAlchemy's statements and queries write and return. */
import type { Builtin, Call, Machine } from '../../interpreter/machine';
import { iterate } from '../../interpreter/operations/iteration';
import { followsStoredData } from '../../interpreter/state/external';
import { eachOption } from '../../interpreter/state/forks';
import { findInputs } from '../../interpreter/state/inputs';
import { fieldOf, newDict, newSequence } from '../../interpreter/state/memory';
import { options } from '../../interpreter/values/options';
import { isNone, many, NONE, one, text, unknown } from '../../interpreter/values/simple';
import type { Value } from '../../interpreter/values/types';
import { argument, required } from '../effects';
import type { Table } from '../model';
import { Wrapped } from '../python/descriptors';
import { type Column, columnOf, columnsOfClass, isModel, loaded, storeInColumns, track } from './mapped-classes';
import { cellOf, derivedAs, selectedBy, selectedCell, spread, storeMappings } from './orm-queries';
import { anyOf, entriesFor, keywordFields } from './places';
import { allRows, type Cell, newRow, oneRow, oneValue, type Reply } from './rows';
import { EXPRESSION, isText, TABLE } from './sqlalchemy-mapping';
import { type Bound, boundBy, boundIn, runSql } from './tables';

const expression = derivedAs(EXPRESSION);

function columnsIn(m: Machine, target: Value | undefined): Column[] {
  return (target ? options(target) : []).flatMap((option) => {
    if (option.kind === 'class') return columnsOfClass(option);
    const all = option.kind === 'object' && option.type === TABLE ? fieldOf(m, option, 'c') : undefined;
    return all ? iterate(m, all).flatMap(({ value }) => columnOf(m, value) ?? []) : [];
  });
}

function instanceOf(m: Machine, entity: Value): Value | undefined {
  return anyOf(
    options(entity).map((option) => (option.kind === 'class' && isModel(option) ? loaded(m, option, true) : undefined)),
  );
}

function selectedRow(m: Machine, query: Value): Value | undefined {
  const entities = followsStoredData(m) ? selectedBy(m, query) : [];
  const cells = entities.flatMap((entity): Cell[] => {
    const instance = instanceOf(m, entity);
    if (instance) return [{ name: entity.kind === 'class' ? entity.name : undefined, value: instance }];
    return entity.kind === 'object' && entity.type === TABLE
      ? columnsIn(m, entity).map(cellOf)
      : [selectedCell(m, entity)];
  });
  const telling = entities.some(isModel) || cells.some(({ value }) => findInputs(m, value).length > 0);
  return telling ? newRow(m, cells) : undefined;
}

function storesValues(call: Call, target: Value | undefined): void {
  const { m, args } = call;
  const columns = columnsIn(m, target);
  storeMappings(m, columns, [...args.positional, argument(call, -1, 'values', 'set_') ?? NONE]);
  storeInColumns(columns, keywordFields(args));
}

function rowOfStatement(call: Call, statement: Value): Value | undefined {
  const { m, args } = call;
  const [sql, values] = [fieldOf(m, statement, '$text'), fieldOf(m, statement, '$values')];
  if (sql ?? statement.kind === 'str') {
    const withOwn =
      (bound: Bound): Bound =>
      (parameter) =>
        anyOf([bound(parameter), boundIn(m, values)(parameter)]);
    return runSql(call, sql ?? statement, () => boundBy(call, 1, false)().map(withOwn));
  }
  storesValues({ ...call, args: { ...args, positional: args.positional.slice(1) } }, fieldOf(m, statement, '$changes'));
  return selectedRow(m, statement);
}

/** Runs the statement that is the first argument. */
export function runsOnTables(reply: Reply): Builtin {
  return (call) => {
    const statement = argument(call, 0, 'statement', 'sql', 'query');
    if (!statement || !followsStoredData(call.m)) return reply(call, undefined);
    const rows = eachOption(call.m.heap, statement, (option) => rowOfStatement(call, option) ?? NONE);
    return reply(call, anyOf(options(rows).filter((row) => !isNone(row))));
  };
}

export const selects: Builtin = ({ m, args }) =>
  expression(m, NONE, { $selects: newSequence(m, spread(m, args.positional).map(one)) });

export const changes: Builtin = (call) => {
  const target = required(call, 0, 'table');
  storeMappings(call.m, columnsIn(call.m, target), [argument(call, -1, 'values') ?? NONE]);
  return expression(call.m, NONE, { $changes: target });
};

/** Each column of a union is made of those at its place, and has the name of the first. */
export const unites: Builtin = ({ m, args }) => {
  const all = args.positional.map((select) => selectedBy(m, select));
  const united = (first: Value, at: number): Value => {
    if (first.kind !== 'object' || first.type === TABLE) return first;
    const name = selectedCell(m, first).name;
    const parts = newSequence(m, all.flatMap((selected) => selected[at] ?? []).map(one));
    return expression(m, NONE, { $made: parts, $label: name ? text(name) : undefined });
  };
  return expression(m, NONE, { $selects: newSequence(m, (all[0] ?? []).map(united).map(one)) });
};

export const casts: Builtin = (call) =>
  expression(call.m, isText(required(call, 1, 'type_')) ? required(call, 0, 'expression') : NONE, {});

export const holdsText: Builtin = (call) => expression(call.m, NONE, { $text: required(call, 0, 'text') });

/** A query of one class gives its instances, not rows. */
function queried(reply: Reply): Builtin {
  return (call) => {
    const { m, self } = call;
    const [entity, other] = followsStoredData(m) ? selectedBy(m, self) : [];
    return reply(call, (entity && !other ? instanceOf(m, entity) : undefined) ?? selectedRow(m, self));
  };
}

const reselects: Builtin = ({ m, self, args }) =>
  expression(m, self, { $selects: newSequence(m, spread(m, args.positional).map(one)) });

const setsValues: Builtin = (call) => (storesValues(call, fieldOf(call.m, call.self, '$changes')), call.self);

export const QUERYING: Table = {
  'first one one_or_none get': queried(oneRow),
  all: queried(allRows),
  __iter__: queried(({ m }, row) => newSequence(m, [many(row ?? unknown())])),
  __getitem__: queried((_, row) => row ?? unknown()),
  scalar: (call) => oneValue(call, selectedRow(call.m, call.self)),
  'with_entities with_only_columns returning': reselects,
  'add_columns add_column add_entity': ({ m, self, args }) =>
    expression(m, self, { $selects: newSequence(m, [...selectedBy(m, self), ...args.positional].map(one)) }),
  label: (call) => expression(call.m, call.self, { $label: required(call, 0, 'name') }),
  'params bindparams': ({ m, self, args }) =>
    expression(m, self, { $values: args.positional[0] ?? newDict(m, entriesFor(keywordFields(args))) }),
  // A query's `values` reads columns, and a statement's writes them.
  values: (call) =>
    fieldOf(call.m, call.self, '$selects') && !fieldOf(call.m, call.self, '$changes')
      ? allRows(call, selectedRow(call.m, reselects(call) ?? NONE))
      : setsValues(call),
  value: (call) => oneValue(call, selectedRow(call.m, reselects(call) ?? NONE)),
  'on_conflict_do_update on_duplicate_key_update': setsValues,
  update: (call) => (storesValues(call, selectedBy(call.m, call.self)[0]), unknown()),
};

function onTable(builtin: Builtin): Builtin {
  return (call) => builtin({ ...call, args: { ...call.args, positional: [call.self] } });
}

export const TABLE_METHODS: Table = { select: onTable(selects), 'insert update': onTable(changes) };

export const getsInstance: Builtin = (call) =>
  oneRow(call, followsStoredData(call.m) ? instanceOf(call.m, required(call, 0, 'entity')) : undefined);

export const addsInstances: Builtin = (call) => (
  track(call.m, required(call, 0, 'instance', 'instances', 'objects')),
  NONE
);

export const SESSION_METHODS: Table = {
  query: selects,
  'get get_one': getsInstance,
  'add add_all bulk_save_objects': addsInstances,
  merge: (call) => (addsInstances(call), required(call, 0, 'instance')),
  'bulk_insert_mappings bulk_update_mappings': (call) => (
    storeMappings(call.m, columnsIn(call.m, argument(call, 0, 'mapper')), [required(call, 1, 'mappings')]),
    NONE
  ),
  query_property: ({ m }) =>
    new Wrapped(NONE, (_, cls) => expression(m, NONE, { $selects: newSequence(m, [one(cls)]) })),
};

/** An argument can show that an object of unknown class is a session or a connection. */
export function isGivenModel({ m, args: { positional } }: Call): boolean {
  const [first = NONE] = positional;
  const listed = first.kind === 'object' && first.region === 0 ? first.content.value : undefined;
  const value = (listed?.kind === 'items' ? listed.items[0]?.value : undefined) ?? first;
  return isModel(value) || columnOf(m, value) !== undefined;
}

export function isGivenStatement({ args: { positional } }: Call): boolean {
  return options(positional[0] ?? NONE).some((option) => option.kind === 'object' && option.type === EXPRESSION);
}
