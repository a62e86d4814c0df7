/** SQL clients of which little more than the running of a statement is modelled. */
import { newTuple } from '../../interpreter/state/memory';
import { inert, NONE } from '../../interpreter/values/simple';
import { SINKS } from '../../taint/sink-kinds';
import { instance, itself, required } from '../effects';
import { type Model, within } from '../model';
import { dbApi, executes, takesSql } from '../stdlib/sql';
import { allRows, FETCHING, givesResult, inReceiver, oneRow, valueAt } from '../stored/rows';
import { quotedForSql, quotesLiteral } from './sql-drivers';
import { runsStatement, statementGiving } from './sqlalchemy';

/** They follow the DB-API, each with its own placeholder, and so no fix is offered. */
const DB_API = 'pyodbc';
const DRIVERS =
  'pymssql cx_Oracle oracledb mariadb ibm_db_dbi pg8000.dbapi pg8000.legacy snowflake.connector trino.dbapi';
const [NATIVE, DUCKDB, CLICKHOUSE] = [
  'pg8000.native.Connection',
  'duckdb.DuckDBPyConnection',
  'clickhouse_driver.Client',
];
const [DATABASES, TORTOISE] = ['databases.Database', 'tortoise.BaseDBAsyncClient'];

const driver = dbApi(DB_API, SINKS.standardSql);

export const otherDatabases: Model = {
  classes: {
    ...driver.classes,
    ...Object.fromEntries([NATIVE, DUCKDB, CLICKHOUSE, DATABASES, TORTOISE].map((name) => [name, []])),
  },
  properties: driver.properties,
  aliases: {
    ...within(`${DRIVERS} pg8000 aioodbc`, {
      connect: `${DB_API}.connect`,
      Connection: `${DB_API}.Connection`,
      Cursor: `${DB_API}.Cursor`,
    }),
    'apsw.Connection': 'sqlite3.connect',
    asyncmy: 'aiomysql',
    'duckdb.connect': DUCKDB,
    'records.Database': DATABASES,
    'dataset.connect': DATABASES,
    'tortoise.connections.get': TORTOISE,
    'tortoise.Tortoise.get_connection': TORTOISE,
    'tortoise.transactions.in_transaction': TORTOISE,
  },
  functions: {
    ...driver.functions,
    ...within(NATIVE, { run: executes(SINKS.standardSql, undefined, allRows), prepare: takesSql(SINKS.standardSql) }),
    ...within('pg8000.native', {
      literal: quotesLiteral,
      identifier: (call) => quotedForSql(call.m, required(call, 0), '"'),
    }),
    ...within(`duckdb ${DUCKDB}`, {
      'execute executemany sql query': executes(SINKS.standardSql, undefined, inReceiver(givesResult)),
      cursor: instance(DUCKDB),
    }),
    ...within(DUCKDB, FETCHING),
    ...within(CLICKHOUSE, {
      'execute execute_iter': executes(SINKS.sql, undefined, allRows),
      'execute_with_progress query_dataframe': executes(SINKS.sql),
    }),
    ...within(DATABASES, {
      'execute execute_many bulk_query': runsStatement,
      'fetch_all iterate query': statementGiving(allRows),
      fetch_one: statementGiving(oneRow),
      fetch_val: statementGiving(valueAt(2)),
      connection: itself,
    }),
    ...within(TORTOISE, {
      'execute_script execute_insert execute_many': executes(SINKS.sql),
      execute_query: executes(SINKS.sql, undefined, (call, row) =>
        newTuple(call.m, inert(), allRows(call, row) ?? NONE),
      ),
      execute_query_dict: executes(SINKS.sql, undefined, allRows),
    }),
    ...within('tortoise.expressions django.db.models.expressions', { RawSQL: takesSql(SINKS.sql) }),
  },
};
