/** peewee. Its expressions bind their values. */
import { SINKS } from '../../taint/sink-kinds';
import { type Model, within } from '../model';
import { executes, takesSql } from '../stdlib/sql';
import { allRows, givesResult } from '../stored/rows';
import { FORMAT } from './sql-drivers';

const [SQLITE, POSTGRES, MYSQL] = ['peewee.SqliteDatabase', 'peewee.PostgresqlDatabase', 'peewee.MySQLDatabase'];

export const peewee: Model = {
  statics: ['peewee.Model.raw'],
  classes: { [SQLITE]: [], [POSTGRES]: [], [MYSQL]: [], 'peewee.Database': [] },
  aliases: {
    ...within('playhouse', {
      'pool.PooledSqliteDatabase sqlite_ext.SqliteExtDatabase': SQLITE,
      'pool.PooledPostgresqlDatabase postgres_ext.PostgresqlExtDatabase': POSTGRES,
      'pool.PooledMySQLDatabase': MYSQL,
      'db_url.connect': 'peewee.Database',
    }),
    'peewee.DatabaseProxy': 'peewee.Database',
  },
  functions: {
    ...within('peewee', {
      'SQL RawQuery': takesSql(SINKS.sql),
      'Database.execute_sql': executes(SINKS.sql, undefined, givesResult),
      'Model.raw': executes(SINKS.sql, undefined, allRows),
    }),
    [`${SQLITE}.execute_sql`]: executes(SINKS.standardSql, { placeholder: '?', passed: 'sequence' }, givesResult),
    [`${POSTGRES}.execute_sql`]: executes(SINKS.standardSql, FORMAT, givesResult),
    [`${MYSQL}.execute_sql`]: executes(SINKS.sql, FORMAT, givesResult),
  },
};
