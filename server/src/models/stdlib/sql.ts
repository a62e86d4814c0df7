/** The DB-API, sqlite3, and SQL text given to an object of unknown class. */
import type { Builtin, Call } from '../../interpreter/machine';
import { options } from '../../interpreter/values/options';
import type { Binding } from '../../taint/flow';
import { sample } from '../../taint/shape';
import { type SinkKind, SINKS } from '../../taint/sink-kinds';
import { argument, both, instance, nothing, unrelated } from '../effects';
import { type Model, type Table, within } from '../model';
import { check, sink } from '../sinks';
import { readsAsSql } from './sql-text';

/** The keywords under which drivers take a statement. */
const STATEMENT = ['sql', 'query', 'operation', 'statement', 'sql_script', 'stmt', 'command'];

/** A method that runs its first argument as SQL. */
export function executes(kind: SinkKind, binding?: Binding, result: Builtin = unrelated): Builtin {
  return (call) => {
    check(call, argument(call, 0, ...STATEMENT), kind, { binding });
    return result(call);
  };
}

/** The `Connection` and `Cursor` of a DB-API module. Many drivers also let a connection execute. */
export function dbApi(module: string, kind: SinkKind, binding?: Binding): Model {
  const [connection, cursor] = [`${module}.Connection`, `${module}.Cursor`];
  const running: Table = {
    execute: executes(kind, binding, instance(cursor)),
    'executemany executescript callproc': executes(kind, undefined, instance(cursor)),
  };
  return {
    classes: { [connection]: [], [cursor]: [] },
    functions: {
      [`${module}.connect`]: instance(connection),
      ...within(connection, { ...running, cursor: instance(cursor), 'commit rollback close': nothing }),
      ...within(cursor, { ...running, 'fetchone fetchall fetchmany': unrelated, close: nothing }),
    },
  };
}

const QMARK: Binding = { placeholder: '?', passed: 'sequence' };
const driver = dbApi('sqlite3', SINKS.standardSql, QMARK);

export const sqlite: Model = {
  ...driver,
  aliases: {
    'sqlite3.dbapi2': 'sqlite3',
    'sqlite3.core': 'sqlite3',
    aiosqlite: 'sqlite3',
    pysqlite2: 'sqlite3',
    pysqlite3: 'sqlite3',
  },
  functions: {
    ...driver.functions,
    'sqlite3.connect': both(sink(SINKS.file, 0, 'database'), instance('sqlite3.Connection')),
    ...within('sqlite3.Connection', {
      // aiosqlite's own.
      'execute_fetchall execute_insert': executes(SINKS.standardSql, QMARK),
      load_extension: sink(SINKS.file, 0, 'path'),
    }),
  },
};

/** Reports the first argument if its known text is SQL; says whether it was. */
export function checkIfSql(call: Call): boolean {
  const query = argument(call, 0, ...STATEMENT);
  const evident =
    query !== undefined && options(query).some((option) => option.kind === 'str' && readsAsSql(sample(option.parts)));
  if (evident) check(call, query, SINKS.sql);
  return evident;
}
