/** peewee. Its expressions bind their values. */
import { SINKS } from '../../taint/sink-kinds';
import { type Model, within } from '../model';
import { executes } from '../stdlib/sql';
import { FORMAT } from './sql-drivers';

const [SQLITE, POSTGRES, MYSQL] = ['peewee.SqliteDatabase', 'peewee.PostgresqlDatabase', 'peewee.MySQLDatabase'];

export const peewee: Model = {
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
    ...within('peewee', { 'SQL RawQuery Model.raw Database.execute_sql': executes(SINKS.sql) }),
    [`${SQLITE}.execute_sql`]: executes(SINKS.standardSql, { placeholder: '?', passed: 'sequence' }),
    [`${POSTGRES}.execute_sql`]: executes(SINKS.standardSql, FORMAT),
    [`${MYSQL}.execute_sql`]: executes(SINKS.sql, FORMAT),
  },
};
