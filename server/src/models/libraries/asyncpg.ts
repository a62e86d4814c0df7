/** asyncpg, which numbers its placeholders and takes the values one by one. */
import type { Builtin } from '../../interpreter/machine';
import { iterate } from '../../interpreter/operations/iteration';
import { newTuple } from '../../interpreter/state/memory';
import { text, textOf } from '../../interpreter/values/simple';
import type { Binding } from '../../taint/flow';
import { SINKS } from '../../taint/sink-kinds';
import { argument, both, instance, nothing } from '../effects';
import { type Model, within } from '../model';
import { sink } from '../sinks';
import { executes, holdsStatement, runsHeld, takesSql } from '../stdlib/sql';
import { allRows, givesResult, oneRow, valueAt } from '../stored/rows';
import { eachBoundIn, runSql } from '../stored/tables';
import { takesFile } from './arguments';

const [CONNECTION, POOL, STATEMENT] = ['asyncpg.Connection', 'asyncpg.Pool', 'asyncpg.prepared_stmt.PreparedStatement'];
const NUMBERED: Binding = { placeholder: '$n', passed: 'spread' };

/** Does what `COPY table (columns) FROM STDIN` would. */
const copiesRecords: Builtin = (call) => {
  const { m } = call;
  const names = iterate(m, argument(call, -1, 'columns') ?? newTuple(m)).map(({ value }) => textOf(value) ?? '_');
  const statement = text(`COPY ${textOf(argument(call, 0, 'table_name'))} (${names.join()}) FROM STDIN`);
  runSql(call, statement, () => eachBoundIn(m, argument(call, -1, 'records')));
  return undefined;
};

export const asyncpg: Model = {
  classes: { [CONNECTION]: [], [POOL]: [], [STATEMENT]: [] },
  aliases: { 'asyncpg.pool': 'asyncpg', 'asyncpg.connection': 'asyncpg' },
  functions: {
    ...within('asyncpg', { connect: instance(CONNECTION), create_pool: instance(POOL) }),
    ...within(`${CONNECTION} ${POOL}`, {
      execute: executes(SINKS.standardSql, NUMBERED),
      fetch: executes(SINKS.standardSql, NUMBERED, allRows),
      fetchrow: executes(SINKS.standardSql, NUMBERED, oneRow),
      fetchval: executes(SINKS.standardSql, NUMBERED, valueAt(-1)),
      copy_from_query: both(takesFile(-1, 'output'), executes(SINKS.standardSql, NUMBERED)),
      copy_from_table: takesFile(-1, 'output'),
      copy_to_table: both(takesFile(-1, 'source'), sink(SINKS.standardSql, -1, 'where')),
      copy_records_to_table: both(copiesRecords, sink(SINKS.standardSql, -1, 'where')),
      'executemany fetchmany': executes(SINKS.standardSql, undefined, allRows),
    }),
    ...within(CONNECTION, {
      cursor: executes(SINKS.standardSql, NUMBERED, givesResult),
      prepare: both(takesSql(SINKS.standardSql), holdsStatement(STATEMENT)),
    }),
    ...within(POOL, { acquire: instance(CONNECTION), release: nothing }),
    ...within(STATEMENT, {
      'fetch fetchmany executemany': runsHeld(allRows, true),
      fetchrow: runsHeld(oneRow, true),
      fetchval: runsHeld(valueAt(-1), true),
      cursor: runsHeld(givesResult, true),
    }),
  },
};
