import { app, declines, rewrites } from './fixture';

const BIND = 'bound';

const sqlite = (body: string): string => app('import sqlite3', `db = sqlite3.connect("a.db")\n${body}`);
const psycopg = (body: string): string => app('import psycopg2', `db = psycopg2.connect("").cursor()\n${body}`);
const asyncpg = (body: string): string => app('import asyncpg', `db = await asyncpg.connect()\n${body}`);

describe('quick fixes for SQL', () => {
  for (const built of [
    `f"SELECT a FROM t WHERE b = '{x}'"`,
    `"SELECT a FROM t WHERE b = '" + x + "'"`,
    `"SELECT a FROM t WHERE b = '%s'" % x`,
    `"SELECT a FROM t WHERE b = {0}".format(x)`,
    `"SELECT a FROM t " "WHERE b = '%(b)s'" % {"b": x}`,
  ]) {
    rewrites(BIND, sqlite, `db.execute(${built})`, 'db.execute("SELECT a FROM t WHERE b = ?", (x,))');
  }
  rewrites(
    BIND,
    sqlite,
    `db.execute(f"INSERT INTO t VALUES ('{x}', {y}, 'it''s')")`,
    `db.execute("INSERT INTO t VALUES (?, ?, 'it''s')", (x, y))`,
  );
  rewrites(
    BIND,
    sqlite,
    `db.execute(f"SELECT a FROM t WHERE b LIKE '%{x}%'")`,
    'db.execute("SELECT a FROM t WHERE b LIKE ?", (f"%{x}%",))',
  );
  rewrites(
    BIND,
    sqlite,
    `db.execute(f"UPDATE t SET a = '{x}' WHERE b = ?", [y])`,
    'db.execute("UPDATE t SET a = ? WHERE b = ?", (x, y))',
  );
  rewrites(
    BIND,
    sqlite,
    `sql = "DELETE FROM t WHERE a = " + x\ndb.execute(sql)`,
    'sql = "DELETE FROM t WHERE a = ?"\ndb.execute(sql, (x,))',
  );
  rewrites(
    BIND,
    sqlite,
    `db.execute(\n    (f"""SELECT a\nFROM t WHERE b = {x}"""),\n)`,
    'db.execute(\n    ("""SELECT a\nFROM t WHERE b = ?"""), (x,),\n)',
  );
  rewrites(
    BIND,
    psycopg,
    `db.execute(f"SELECT a FROM t WHERE b = '{x}' AND c LIKE 'a%'")`,
    `db.execute("SELECT a FROM t WHERE b = %s AND c LIKE 'a%%'", (x,))`,
  );
  rewrites(
    BIND,
    asyncpg,
    `await db.fetch(f"SELECT a FROM t WHERE b = '{x}' AND c = $1", y)`,
    'await db.fetch("SELECT a FROM t WHERE b = $2 AND c = $1", y, x)',
  );
  rewrites(
    BIND,
    sqlite,
    `table = "t"\ndb.execute(f"SELECT a FROM {table} WHERE b = '{x}'")`,
    'table = "t"\ndb.execute(f"SELECT a FROM {table} WHERE b = ?", (x,))',
  );
  declines(
    BIND,
    sqlite,
    'db.execute(f"SELECT a FROM {x}")',
    `db.execute(f"SELECT a FROM t WHERE b = '{x}' ORDER BY {y}")`,
    'db.execute(f"SELECT a FROM t WHERE b IN ({x})")',
    'db.execute(f"SELECT a FROM t WHERE b = {x}_id")',
    `db.execute(f"PRAGMA key = '{x}'")`,
    `db.executescript(f"DELETE FROM t WHERE a = '{x}'")`,
    `quoted = "'" + x + "'"\ndb.execute("SELECT a FROM t WHERE b = " + quoted)`,
    `sql = f"SELECT a FROM t WHERE b = '{x}'"\nx = y\ndb.execute(sql)`,
    'db.execute(x)',
  );
});
