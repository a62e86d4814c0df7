/** PyMySQL, the drivers that share its interface, and torndb. */
import type { Builtin } from '../../interpreter/machine';
import type { Binding } from '../../taint/flow';
import { SINKS } from '../../taint/sink-kinds';
import { instance, itself, nothing, required } from '../effects';
import { type Model, within } from '../model';
import { executes } from '../stdlib/sql';
import { allRows, FETCHING, inReceiver, newCursor, oneRow } from '../stored/rows';
import { connectionMethods, cursorProperties, escapedForSql, FORMAT, quotesLiteral } from './sql-drivers';

const [CONNECTION, CURSOR] = ['pymysql.connections.Connection', 'pymysql.cursors.Cursor'];
/** A pool that lends connections. Awaiting one lends too, so it also has their methods. */
const POOL = 'aiomysql.Pool';
/** A pool that runs statements itself, and its transactions. */
const RUNNING_POOL = 'tornado_mysql.pools.Pool';
const TORNDB = 'torndb.Connection';
const SPREAD: Binding = { placeholder: '%s', passed: 'spread' };

const escapesString: Builtin = (call) => escapedForSql(call.m, required(call, 0, 'value', 's'));

export const mysql: Model = {
  classes: { [CONNECTION]: [], [CURSOR]: [], [POOL]: [CONNECTION], [RUNNING_POOL]: [POOL], [TORNDB]: [] },
  aliases: {
    MySQLdb: 'pymysql',
    ...within('pymysql', { _mysql: 'pymysql', 'cursors.DictCursor cursors.SSCursor cursors.SSDictCursor': CURSOR }),
    ...within('pymysql aiomysql tornado_mysql tormysql mysql.connector', { 'connect Connect Connection': CONNECTION }),
    ...within('mysql.connector', {
      'MySQLConnection connection.MySQLConnection aio.connect': CONNECTION,
      'pooling.MySQLConnectionPool': POOL,
    }),
    ...within('pymysql aiomysql tornado_mysql', { escape_string: 'pymysql.converters.escape_string' }),
    ...within('aiomysql', { 'connection pool': 'aiomysql', create_pool: POOL, 'Cursor DictCursor': CURSOR }),
    'tormysql.ConnectionPool': POOL,
    'tormysql.helpers.ConnectionPool': RUNNING_POOL,
    'tornado.database': 'torndb',
  },
  properties: cursorProperties(CONNECTION, CURSOR),
  standIns: [TORNDB, 'tornado.database.Connection'],
  functions: {
    ...connectionMethods(CONNECTION, CURSOR, SINKS.sql),
    ...within(CONNECTION, {
      // In old versions of PyMySQL and MySQLdb, `with` on a connection gives a cursor.
      ...FETCHING,
      execute: executes(SINKS.sql, FORMAT, inReceiver()),
      executemany: executes(SINKS.sql),
      'query cmd_query cmd_query_iter': executes(SINKS.sql),
      escape_string: escapesString,
      'escape literal string_literal': quotesLiteral,
    }),
    ...within('pymysql.converters', { escape_string: escapesString, 'escape_item escape_str': quotesLiteral }),
    'pymysql.string_literal': quotesLiteral,
    ...within(POOL, { 'acquire get get_connection Connection': instance(CONNECTION), release: nothing }),
    ...within(RUNNING_POOL, {
      execute: executes(SINKS.sql, FORMAT, newCursor(CURSOR)),
      executemany: executes(SINKS.sql, undefined, instance(CURSOR)),
      begin: itself,
    }),
    ...within(TORNDB, {
      'query iter': executes(SINKS.sql, SPREAD, allRows),
      get: executes(SINKS.sql, SPREAD, oneRow),
      'execute execute_lastrowid execute_rowcount insert update': executes(SINKS.sql, SPREAD),
      'executemany executemany_lastrowid executemany_rowcount insertmany updatemany': executes(SINKS.sql),
    }),
  },
};
