/** The databases of peewee and peewee-async. Their expressions bind their values. */
import type { Binding } from '../../taint/flow';
import { type SinkKind, SINKS } from '../../taint/sink-kinds';
import { instance } from '../effects';
import { type Model, type Table, within } from '../model';
import { executes, takesSql } from '../stdlib/sql';
import { allRows, givesResult } from '../stored/rows';
import { FORMAT } from './sql-drivers';

const [SQLITE, POSTGRES, MYSQL] = ['peewee.SqliteDatabase', 'peewee.PostgresqlDatabase', 'peewee.MySQLDatabase'];
const DATABASE = 'peewee.Database';

function runsSql(kind: SinkKind, binding?: Binding): Table {
  return { 'execute_sql aio_execute_sql': executes(kind, binding, givesResult) };
}

function lends(connection: string, cursor: string): Table {
  return { connection: instance(connection), cursor: instance(cursor) };
}

export const peewee: Model = {
  statics: ['peewee.Model.raw'],
  classes: { [SQLITE]: [], [POSTGRES]: [], [MYSQL]: [], [DATABASE]: [] },
  aliases: {
    ...within('playhouse', {
      'pool.PooledSqliteDatabase pool.PooledSqliteExtDatabase sqlite_ext.SqliteExtDatabase': SQLITE,
      'sqliteq.SqliteQueueDatabase apsw_ext.APSWDatabase': SQLITE,
      'pool.PooledPostgresqlDatabase pool.PooledPostgresqlExtDatabase postgres_ext.PostgresqlExtDatabase': POSTGRES,
      'pool.PooledMySQLDatabase mysql_ext.MySQLConnectorDatabase': MYSQL,
      'db_url.connect': DATABASE,
    }),
    ...within('peewee_async', {
      'PostgresqlDatabase PooledPostgresqlDatabase PooledPostgresqlExtDatabase Psycopg3Database': POSTGRES,
      'MySQLDatabase PooledMySQLDatabase': MYSQL,
    }),
    ...within('peewee', { 'DatabaseProxy Proxy': DATABASE }),
  },
  functions: {
    ...within('peewee', { 'SQL RawQuery': takesSql(SINKS.sql), 'Model.raw': executes(SINKS.sql, undefined, allRows) }),
    ...within(DATABASE, runsSql(SINKS.sql)),
    ...within(SQLITE, {
      ...runsSql(SINKS.standardSql, { placeholder: '?', passed: 'sequence' }),
      ...lends('sqlite3.Connection', 'sqlite3.Cursor'),
    }),
    ...within(POSTGRES, {
      ...runsSql(SINKS.standardSql, FORMAT),
      ...lends('psycopg2.extensions.connection', 'psycopg2.extensions.cursor'),
    }),
    ...within(MYSQL, {
      ...runsSql(SINKS.sql, FORMAT),
      ...lends('pymysql.connections.Connection', 'pymysql.cursors.Cursor'),
    }),
  },
};
