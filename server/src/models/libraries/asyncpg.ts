/** asyncpg, which numbers its placeholders and takes the values one by one. */
import type { Builtin } from '../../interpreter/machine';
import { fieldOf, newObject, setField } from '../../interpreter/state/memory';
import type { Binding } from '../../taint/flow';
import { SINKS } from '../../taint/sink-kinds';
import { both, instance, nothing, required } from '../effects';
import { type Model, within } from '../model';
import { sink } from '../sinks';
import { executes, takesSql } from '../stdlib/sql';
import { allRows, givesResult, oneRow, oneValue, type Reply } from '../stored/rows';
import { boundBy, runSql } from '../stored/tables';

const [CONNECTION, POOL, STATEMENT] = ['asyncpg.Connection', 'asyncpg.Pool', 'asyncpg.prepared_stmt.PreparedStatement'];
const NUMBERED: Binding = { placeholder: '$n', passed: 'spread' };

const prepares: Builtin = (call) => {
  const statement = newObject(call.m, STATEMENT);
  setField(call.m, statement, '$text', required(call, 0, 'query'));
  return statement;
};

function runsPrepared(reply: Reply): Builtin {
  return (call) => reply(call, runSql(call, fieldOf(call.m, call.self, '$text'), boundBy(call, 0, true)));
}

export const asyncpg: Model = {
  classes: { [CONNECTION]: [], [POOL]: [], [STATEMENT]: [] },
  aliases: { 'asyncpg.pool': 'asyncpg', 'asyncpg.connection': 'asyncpg' },
  functions: {
    ...within('asyncpg', { connect: instance(CONNECTION), create_pool: instance(POOL) }),
    ...within(`${CONNECTION} ${POOL}`, {
      'execute copy_from_query': executes(SINKS.standardSql, NUMBERED),
      fetch: executes(SINKS.standardSql, NUMBERED, allRows),
      fetchrow: executes(SINKS.standardSql, NUMBERED, oneRow),
      fetchval: executes(SINKS.standardSql, NUMBERED, oneValue),
      'copy_to_table copy_records_to_table': sink(SINKS.standardSql, -1, 'where'),
      'executemany fetchmany': executes(SINKS.standardSql, undefined, allRows),
    }),
    ...within(CONNECTION, {
      cursor: executes(SINKS.standardSql, NUMBERED, givesResult),
      prepare: both(takesSql(SINKS.standardSql), prepares),
    }),
    ...within(POOL, { acquire: instance(CONNECTION), release: nothing }),
    ...within(STATEMENT, {
      'fetch fetchmany executemany': runsPrepared(allRows),
      fetchrow: runsPrepared(oneRow),
      fetchval: runsPrepared(oneValue),
      cursor: runsPrepared(givesResult),
    }),
  },
};
