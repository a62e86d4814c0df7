/** SQL clients of which little more than the running of a statement is modelled. */
import { SINKS } from '../../taint/sink-kinds';
import { instance, itself, required } from '../effects';
import { type Model, within } from '../model';
import { dbApi, executes } from '../stdlib/sql';
import { quotedForSql, quotesLiteral } from './sql-drivers';
import { runsStatement } from './sqlalchemy';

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

const standard = executes(SINKS.standardSql);
const driver = dbApi(DB_API, SINKS.standardSql);

export const otherDatabases: Model = {
  classes: {
    ...driver.classes,
    ...Object.fromEntries([NATIVE, DUCKDB, CLICKHOUSE, DATABASES, TORTOISE].map((name) => [name, []])),
  },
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
    ...within(NATIVE, { 'run prepare': standard }),
    ...within('pg8000.native', {
      literal: quotesLiteral,
      identifier: (call) => quotedForSql(call.m, required(call, 0), '"'),
    }),
    ...within(`duckdb ${DUCKDB}`, { 'execute executemany sql query': standard, cursor: instance(DUCKDB) }),
    ...within(CLICKHOUSE, { 'execute execute_iter execute_with_progress query_dataframe': executes(SINKS.sql) }),
    ...within(DATABASES, {
      'execute execute_many fetch_all fetch_one fetch_val iterate query bulk_query': runsStatement,
      connection: itself,
    }),
    ...within(TORTOISE, {
      'execute_query execute_query_dict execute_script execute_insert execute_many': executes(SINKS.sql),
    }),
    ...within('tortoise.expressions django.db.models.expressions', { RawSQL: executes(SINKS.sql) }),
  },
};
