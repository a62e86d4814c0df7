/** asyncpg, which numbers its placeholders and takes the values one by one. */
import type { Binding } from '../../taint/flow';
import { SINKS } from '../../taint/sink-kinds';
import { instance, nothing, unrelated } from '../effects';
import { type Model, within } from '../model';
import { sink } from '../sinks';
import { executes } from '../stdlib/sql';

const [CONNECTION, POOL, STATEMENT] = ['asyncpg.Connection', 'asyncpg.Pool', 'asyncpg.prepared_stmt.PreparedStatement'];
const NUMBERED: Binding = { placeholder: '$n', passed: 'spread' };

export const asyncpg: Model = {
  classes: { [CONNECTION]: [], [POOL]: [], [STATEMENT]: [] },
  aliases: { 'asyncpg.pool': 'asyncpg', 'asyncpg.connection': 'asyncpg' },
  functions: {
    ...within('asyncpg', { connect: instance(CONNECTION), create_pool: instance(POOL) }),
    ...within(`${CONNECTION} ${POOL}`, {
      'execute fetch fetchrow fetchval copy_from_query': executes(SINKS.standardSql, NUMBERED),
      'copy_to_table copy_records_to_table': sink(SINKS.standardSql, -1, 'where'),
      'executemany fetchmany': sink(SINKS.standardSql, 0, 'command', 'query'),
    }),
    ...within(CONNECTION, {
      cursor: executes(SINKS.standardSql, NUMBERED),
      prepare: executes(SINKS.standardSql, undefined, instance(STATEMENT)),
    }),
    ...within(POOL, { acquire: instance(CONNECTION), release: nothing }),
    ...within(STATEMENT, { 'fetch fetchrow fetchval fetchmany executemany cursor': unrelated }),
  },
};
