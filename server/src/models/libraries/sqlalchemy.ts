/** SQLAlchemy. An expression binds its values, so only the places that take SQL as text are sinks. */
import type { Builtin } from '../../interpreter/machine';
import { options } from '../../interpreter/values/options';
import { FALSE, lib, unknown } from '../../interpreter/values/simple';
import type { Shape } from '../../taint/shape';
import { SINKS } from '../../taint/sink-kinds';
import { argument, both, canBe, fixed, instance, itself, nothing, passes, required, unrelated } from '../effects';
import { type Model, within } from '../model';
import { Callable } from '../python/descriptors';
import { check, sink } from '../sinks';
import { executes } from '../stdlib/sql';
import { selectedColumns, sqlFunctions } from '../stored/orm-queries';
import { givesResult, givesScalars, inReceiver, oneValue, type Reply } from '../stored/rows';
import { EXPRESSION, TABLE } from '../stored/sqlalchemy-mapping';
import {
  casts,
  changes,
  holdsText,
  QUERYING,
  runsOnTables,
  selects,
  SESSION_METHODS,
  TABLE_METHODS,
  unites,
} from '../stored/sqlalchemy-queries';
import { checkEach, isParsedInput, operation } from './arguments';
import { reexports } from './reexports';
import { connectionMethods } from './sql-drivers';

const [ENGINE, CONNECTION] = ['sqlalchemy.Engine', 'sqlalchemy.Connection'];
const [SESSION, MAKER, SCOPED] = ['sqlalchemy.Session', 'sqlalchemy.sessionmaker', 'sqlalchemy.scoped_session'];
const [RAW_CONNECTION, RAW_CURSOR] = ['sqlalchemy.PoolProxiedConnection', 'sqlalchemy.DBAPICursor'];

const [MIXIN, DATABASE] = ['tornado_sqlalchemy.SessionMixin', 'tornado_sqlalchemy.SQLAlchemy'];

const expression = instance(EXPRESSION);

/** Takes an expression or a string. What unknown code made of input is most likely an expression. */
const checksStatement: Builtin = (call) => {
  checkEach(call, argument(call, 0, 'statement', 'sql', 'query'), (option) =>
    option.kind === 'str' || isParsedInput(option) ? SINKS.sql : undefined,
  );
  return undefined;
};

export function statementGiving(reply: Reply): Builtin {
  return both(checksStatement, runsOnTables(reply));
}

export const runsStatement = statementGiving(unrelated);

/** Before 1.3 a string was taken as SQL here. Later versions refuse one, so code that builds one runs on the old. */
function takesClauses(isSql: (parts: Shape) => boolean): Builtin {
  return (call) => {
    for (const clause of call.args.positional)
      checkEach(call, clause, (option) => (option.kind === 'str' && isSql(option.parts) ? SINKS.sql : undefined));
    return call.self;
  };
}

const takesCondition = takesClauses((parts) => parts.length > 1);
/** One word may be the name of a label, which every version takes. */
const takesOrder = takesClauses((parts) => parts.some((part) => typeof part === 'string' && part.includes(' ')));

const takesWords: Builtin = (call) => {
  for (const word of [...call.args.positional, call.args.more]) check(call, word, SINKS.sql);
  return call.self;
};

const column: Builtin = (call) => {
  if (canBe(call.m, argument(call, 2, 'is_literal'), true)) check(call, argument(call, 0, 'text'), SINKS.sql);
  return expression(call);
};

/** With `quote=None`, a name is quoted if it needs to be. */
const quotedName: Builtin = (call) => {
  if (options(required(call, 1, 'quote')).includes(FALSE)) check(call, argument(call, 0, 'value'), SINKS.sql);
  return required(call, 0, 'value');
};

export const sqlalchemy: Model = {
  classes: {
    ...Object.fromEntries(
      [ENGINE, CONNECTION, SESSION, MAKER, RAW_CONNECTION, RAW_CURSOR, EXPRESSION, MIXIN, DATABASE].map((name) => [
        name,
        [],
      ]),
    ),
    [SCOPED]: [SESSION],
  },
  properties: {
    'sqlalchemy.func': sqlFunctions(EXPRESSION),
    [`${EXPRESSION}.c`]: selectedColumns,
    [`${SESSION}.bind`]: instance(ENGINE),
    [`${CONNECTION}.connection`]: instance(RAW_CONNECTION),
    [`${MIXIN}.session`]: instance(SESSION),
    ...within(DATABASE, {
      Model: fixed(lib('sqlalchemy.DeclarativeBase')),
      engine: instance(ENGINE),
      sessionmaker: instance(MAKER),
    }),
  },
  aliases: {
    ...within('sqlalchemy', {
      'sql expression elements ddl engine base future schema orm session scoping ext.asyncio': 'sqlalchemy',
      ...within('dialects', { 'postgresql mysql sqlite': 'sqlalchemy' }),
      'create_engine create_async_engine engine_from_config AsyncEngine': ENGINE,
      AsyncConnection: CONNECTION,
      AsyncSession: SESSION,
      async_sessionmaker: MAKER,
      async_scoped_session: SCOPED,
    }),
    ...reexports('sqlmodel', 'sqlalchemy', 'Session create_engine select text'),
    // The engines of these drivers run SQLAlchemy's expressions, and lend connections by `acquire`.
    ...within('aiopg.sa aiomysql.sa', { create_engine: ENGINE }),
  },
  functions: {
    ...within('sqlalchemy', {
      'text TextClause': both(sink(SINKS.sql, 0, 'text'), holdsText),
      select: selects,
      'aliased with_polymorphic': passes(0, 'element', 'base'),
      'insert update delete': changes,
      'literal_column DDL CheckConstraint': both(sink(SINKS.sql, 0, 'text', 'statement', 'sqltext'), expression),
      extract: both(sink(SINKS.sql, 0, 'field'), expression),
      column,
      quoted_name: quotedName,
      'union union_all': unites,
      cast: casts,
      distinct: (call) => (argument(call, 0)?.kind === 'object' ? argument(call, 0) : expression(call)),
      'exists and_ or_ not_ case literal bindparam table asc desc': expression,
    }),
    ...within(EXPRESSION, {
      ...QUERYING,
      'where filter having from_statement': takesCondition,
      'order_by group_by': takesOrder,
      'prefix_with suffix_with': takesWords,
      with_statement_hint: both(sink(SINKS.sql, 0, 'text'), itself),
      'op bool_op': both(sink(SINKS.sql, 0, 'opstring'), () => new Callable(() => unknown())),
      with_hint: both(sink(SINKS.sql, 1, 'text'), itself),
      'filter_by columns unique yield_per slice populate_existing on_conflict_do_nothing limit offset distinct options':
        itself,
      'join outerjoin select_from with_for_update execution_options subquery alias with_labels': itself,
      'union union_all intersect except_ from_self cte scalar_subquery as_scalar correlate autoflush reset_joinpoint':
        itself,
      'enable_eagerloads with_lockmode with_session with_parent join_from outerjoin_from fetch': itself,
      'like ilike in_ contains startswith endswith between': itself,
    }),
    ...within(`${ENGINE} ${CONNECTION} ${SESSION}`, {
      'execute stream': statementGiving(givesResult),
      'exec scalars stream_scalars': statementGiving(givesScalars),
      scalar: statementGiving(oneValue),
    }),
    ...within(TABLE, TABLE_METHODS),
    'tornado_sqlalchemy.as_future': operation,
    [`${MIXIN}.make_session`]: instance(SESSION),
    ...within(`${ENGINE} ${CONNECTION}`, { execution_options: itself }),
    ...within(ENGINE, { 'connect begin acquire': instance(CONNECTION), raw_connection: instance(RAW_CONNECTION) }),
    ...within(`${CONNECTION} ${SESSION}`, {
      run_sync: (call) =>
        operation({ ...call, args: { ...call.args, positional: call.args.positional.toSpliced(1, 0, call.self) } }),
    }),
    [`${CONNECTION}.exec_driver_sql`]: executes(SINKS.sql, undefined, givesResult),
    ...within(`${MAKER} ${SCOPED}`, { __call__: instance(SESSION) }),
    [`${MAKER}.begin`]: instance(SESSION),
    ...within(SESSION, {
      ...SESSION_METHODS,
      connection: instance(CONNECTION),
      get_bind: instance(ENGINE),
      'delete flush refresh commit rollback close': nothing,
    }),
    ...connectionMethods(RAW_CONNECTION, RAW_CURSOR, SINKS.sql),
    // The placeholder is that of whichever driver the engine's URL names.
    [`${RAW_CURSOR}.execute`]: executes(SINKS.sql, undefined, inReceiver()),
  },
};
