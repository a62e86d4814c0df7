/** psycopg 2 and 3, and the asynchronous wrappers of psycopg 2: aiopg and momoko. */
import type { Builtin, Call, Machine } from '../../interpreter/machine';
import { formatBraces } from '../../interpreter/operations/formatting';
import { iterate } from '../../interpreter/operations/iteration';
import { getItem } from '../../interpreter/operations/subscripts';
import { eachText, toText } from '../../interpreter/operations/text';
import { eachOption } from '../../interpreter/state/forks';
import { one, STR, text, textOf } from '../../interpreter/values/simple';
import type { Str, Value } from '../../interpreter/values/types';
import { mapOptions } from '../../interpreter/values/unions';
import { SINKS } from '../../taint/sink-kinds';
import { argument, both, instance, itself, nothing, passes, required, unrelated } from '../effects';
import { type Model, within } from '../model';
import { joinItems } from '../python/string-edits';
import { check, sink } from '../sinks';
import { executes, holdsStatement, runsHeld } from '../stdlib/sql';
import { allRows, inReceiver, newCursor } from '../stored/rows';
import { boundBy, boundIn, runSql } from '../stored/tables';
import { callsBack, operation } from './arguments';
import { connectionMethods, cursorProperties, FORMAT, mogrifies, quotedForSql, quotesLiteral } from './sql-drivers';

const SQL = SINKS.standardSql;
const [CONNECTION_2, CURSOR_2] = ['psycopg2.extensions.connection', 'psycopg2.extensions.cursor'];
const POOL_2 = 'psycopg2.pool.AbstractConnectionPool';
const [CONNECTION, CURSOR, POOL] = ['psycopg.Connection', 'psycopg.Cursor', 'psycopg_pool.ConnectionPool'];
const COPY = 'psycopg.Copy';
/** Adapters and the objects of the `sql` module stand for the text that they render. */
const COMPOSABLE = 'psycopg.sql.Composable';

function composed(m: Machine, value: Value): Value {
  return eachText(m, value, (string) => ({ ...string, type: COMPOSABLE }));
}

/** Psycopg 3 takes any other value as a literal, and psycopg 2 refuses it. */
function composable(m: Machine, value: Value): Value {
  return eachOption(m.heap, value, (option) =>
    option.kind === 'str' && option.type === COMPOSABLE ? option : quotedForSql(m, option, "'", COMPOSABLE),
  );
}

function joined(call: Call, separator: Str): Value {
  const { m } = call;
  const parts = iterate(m, required(call, 0, 'seq')).map((item) => ({ ...item, value: composable(m, item.value) }));
  return composed(m, joinItems(m, separator, parts));
}

const formats: Builtin = ({ m, self, args }) => {
  if (self.kind !== 'str') return undefined;
  const given = {
    positional: args.positional.map((value) => composable(m, value)),
    keywords: new Map([...args.keywords].map(([name, value]) => [name, composable(m, value)])),
    more: args.more && composable(m, args.more),
    moreKeywords: args.moreKeywords && composable(m, args.moreKeywords),
  };
  return formatBraces(m, self, given, (container, key) => getItem(m, container, key));
};

const literal: Builtin = (call) => quotedForSql(call.m, required(call, 0), "'", COMPOSABLE);

const identifier: Builtin = (call) => {
  const { m, args } = call;
  const names = [...args.positional, ...(args.more ? [args.more] : [])];
  const quoted = names.map((name) => one(quotedForSql(m, name, '"')));
  return composed(m, joinItems(m, text('.'), quoted));
};

/** Each statement is a string, or a pair of one and its values. */
const transaction: Builtin = (call) => {
  const { m } = call;
  for (const { value } of iterate(m, required(call, 0, 'statements'))) {
    const statement = mapOptions(value, (option) =>
      option.kind === 'object' ? (iterate(m, option)[0]?.value ?? option) : option,
    );
    check(call, statement, SQL);
    runSql(call, statement, () => [boundIn(m, value.kind === 'object' ? iterate(m, value)[1]?.value : undefined)]);
  }
  return unrelated(call);
};

/** The cursor comes first, and the statement is run for each row of values. */
const executesBatch: Builtin = (call) => {
  check(call, argument(call, 1, 'sql'), SQL);
  return allRows(call, runSql(call, argument(call, 1, 'sql'), boundBy(call, 2, false)));
};

const placeholder: Builtin = (call) => {
  const name = textOf(argument(call, 0, 'name'));
  return text(name ? `%(${name})s` : '%s', COMPOSABLE);
};

export const psycopg: Model = {
  classes: {
    ...Object.fromEntries([CONNECTION_2, CURSOR_2, POOL_2, CONNECTION, CURSOR, POOL, COPY].map((name) => [name, []])),
    [COMPOSABLE]: [STR],
    'aiopg.Pool': [],
    'momoko.Pool': [],
  },
  properties: { ...cursorProperties(CONNECTION_2, CURSOR_2), ...cursorProperties(CONNECTION, CURSOR) },
  statics: [`${CONNECTION}.connect`],
  aliases: {
    'psycopg2.sql': 'psycopg.sql',
    psycopg2cffi: 'psycopg2',
    ...within('aiopg', { 'connection pool': 'aiopg', Connection: CONNECTION_2, Cursor: CURSOR_2 }),
    ...within('psycopg2.pool', { 'SimpleConnectionPool ThreadedConnectionPool': POOL_2 }),
    ...within('psycopg2.extras', { 'DictCursor RealDictCursor NamedTupleCursor': CURSOR_2 }),
    'psycopg.AsyncConnection': CONNECTION,
    ...within('psycopg', {
      'AsyncCursor ClientCursor AsyncClientCursor ServerCursor AsyncServerCursor RawCursor AsyncRawCursor': CURSOR,
    }),
    ...within('psycopg_pool', { 'AsyncConnectionPool NullConnectionPool AsyncNullConnectionPool': POOL }),
    'momoko.Connection': 'momoko.Pool',
  },
  functions: {
    'psycopg2.connect': instance(CONNECTION_2),
    ...connectionMethods(CONNECTION_2, CURSOR_2, SQL),
    [`${CURSOR_2}.copy_expert`]: executes(SQL),
    ...within(POOL_2, { getconn: instance(CONNECTION_2), putconn: nothing }),
    ...within('psycopg2.extras', {
      execute_batch: executesBatch,
      execute_values: both(sink(SQL, 3, 'template'), executesBatch),
    }),
    ...within('psycopg2.extensions', {
      AsIs: sink(SQL, 0),
      'adapt QuotedString': literal,
      quote_ident: (call) => quotedForSql(call.m, required(call, 0), '"'),
    }),

    ...within(`psycopg ${CONNECTION}`, { connect: instance(CONNECTION) }),
    ...connectionMethods(CONNECTION, CURSOR, SQL),
    [`${CONNECTION}.execute`]: executes(SQL, FORMAT, newCursor(CURSOR)),
    ...within(CURSOR, {
      execute: executes(SQL, FORMAT, inReceiver(newCursor(CURSOR))),
      stream: executes(SQL, FORMAT, allRows),
      copy: both(executes(SQL), holdsStatement(COPY)),
    }),
    [`${COPY}.write_row`]: runsHeld(unrelated, false),
    'psycopg2.Binary': literal,
    'psycopg2.extras.Json': passes(0, 'adapted'),
    ...within('psycopg.types.json', { 'Json Jsonb': passes(0, 'obj') }),
    ...within(POOL, { 'connection getconn': instance(CONNECTION), putconn: nothing }),

    ...within('psycopg.sql', {
      SQL: (call) => composed(call.m, required(call, 0, 'obj', 'string')),
      Identifier: identifier,
      Literal: literal,
      Placeholder: placeholder,
      Composed: (call) => joined(call, text('')),
      quote: quotesLiteral,
    }),
    ...within(COMPOSABLE, {
      format: formats,
      join: (call) =>
        call.self.kind === 'str' && argument(call, 0)?.kind !== 'str' ? joined(call, call.self) : call.self,
      'as_string as_bytes getquoted': ({ m, self }) => toText(m, self),
    }),

    ...within('aiopg', { connect: instance(CONNECTION_2), create_pool: instance('aiopg.Pool') }),
    ...within('aiopg.Pool', { acquire: instance(CONNECTION_2), cursor: instance(CURSOR_2), release: nothing }),

    ...within('momoko', { connect: instance('momoko.Pool'), Op: operation }),
    ...within('momoko.Pool', {
      execute: callsBack(executes(SQL, FORMAT, newCursor(CURSOR_2))),
      callproc: callsBack(both(sink(SQL, 0, 'procname'), instance(CURSOR_2))),
      transaction: callsBack(transaction),
      mogrify: callsBack(mogrifies),
      'connect getconn': callsBack(itself),
      putconn: nothing,
    }),
  },
};
