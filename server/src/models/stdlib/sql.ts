/** The DB-API, sqlite3, and SQL text given to an object of unknown class. */
import type { Builtin, Call } from '../../interpreter/machine';
import { fieldOf, newObject, setField } from '../../interpreter/state/memory';
import { options } from '../../interpreter/values/options';
import type { Binding } from '../../taint/flow';
import { sample } from '../../taint/shape';
import { type SinkKind, SINKS } from '../../taint/sink-kinds';
import { argument, both, instance, nothing, required, unrelated } from '../effects';
import { type Model, type Table, within } from '../model';
import { check, sink } from '../sinks';
import {
  allRows,
  DESCRIBING,
  FETCHING,
  givesResult,
  givesScalars,
  inReceiver,
  newCursor,
  oneRow,
  oneValue,
  type Reply,
} from '../stored/rows';
import { runsOnTables } from '../stored/sqlalchemy-queries';
import { boundBy, runSql } from '../stored/tables';
import { readsAsSql } from './sql-text';

/** The keywords under which drivers take a statement. */
const STATEMENT = ['sql', 'query', 'operation', 'statement', 'sql_script', 'stmt', 'command'];

/** A method that runs its first argument as SQL. */
export function executes(kind: SinkKind, binding?: Binding, reply: Reply = unrelated): Builtin {
  return (call) => {
    const statement = argument(call, 0, ...STATEMENT);
    check(call, statement, kind, { binding });
    return reply(call, runSql(call, statement, boundBy(call, 1, binding?.passed === 'spread')));
  };
}

/** Makes an object that keeps the first argument, to run it later. */
export function holdsStatement(type: string): Builtin {
  return (call) => {
    const holder = newObject(call.m, type);
    setField(call.m, holder, '$text', required(call, 0, ...STATEMENT));
    return holder;
  };
}

/** A method of such an object, which takes the values one by one if `spread`. */
export function runsHeld(reply: Reply, spread: boolean): Builtin {
  return (call) => reply(call, runSql(call, fieldOf(call.m, call.self, '$text'), boundBy(call, 0, spread)));
}

/** A function whose first argument is a piece of SQL, or the name of a procedure. */
export function takesSql(kind: SinkKind): Builtin {
  return (call) => (check(call, argument(call, 0, ...STATEMENT, 'procname'), kind), unrelated(call));
}

/** The `Connection` and `Cursor` of a DB-API module. Many drivers also let a connection execute. */
export function dbApi(module: string, kind: SinkKind, binding?: Binding): Model {
  const [connection, cursor] = [`${module}.Connection`, `${module}.Cursor`];
  const running: Table = {
    'executemany executescript': executes(kind, undefined, newCursor(cursor)),
    callproc: both(takesSql(kind), instance(cursor)),
  };
  return {
    classes: { [connection]: [], [cursor]: [] },
    properties: within(cursor, { ...DESCRIBING, connection: instance(connection) }),
    functions: {
      [`${module}.connect`]: instance(connection),
      ...within(connection, {
        ...running,
        execute: executes(kind, binding, newCursor(cursor)),
        cursor: instance(cursor),
        'commit rollback close': nothing,
      }),
      ...within(cursor, {
        ...running,
        ...FETCHING,
        execute: executes(kind, binding, inReceiver(newCursor(cursor))),
        close: nothing,
      }),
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
      __init__: both(sink(SINKS.file, 0, 'database'), nothing),
      // aiosqlite's own.
      execute_fetchall: executes(SINKS.standardSql, QMARK, allRows),
      execute_insert: executes(SINKS.standardSql, QMARK),
      load_extension: sink(SINKS.file, 0, 'path'),
    }),
  },
};

/** What a method of an unknown object returns, going by its name. */
function replyTo({ name }: Call): Reply {
  if (/\.(get|fetch_?one|fetchrow)$/.test(name)) return oneRow;
  if (/\.(scalar|fetch_?val)$/.test(name)) return oneValue;
  if (/\.(exec(ute)?(_sql|_driver_sql)?|cursor|stream)$/.test(name)) return inReceiver(givesResult);
  return name.endsWith('.scalars') ? givesScalars : allRows;
}

/** A method of an unknown object that is given a statement of SQLAlchemy's. */
export const executesExpression: Builtin = (call) => runsOnTables(replyTo(call))(call);

/** Runs the first argument if its known text is SQL. */
export const executesIfSql: Builtin = (call) => {
  const query = argument(call, 0, ...STATEMENT);
  const evident =
    query !== undefined && options(query).some((option) => option.kind === 'str' && readsAsSql(sample(option.parts)));
  return evident ? executes(SINKS.sql, undefined, replyTo(call))(call) : undefined;
};
