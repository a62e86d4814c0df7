/** A method of an object whose class is not known is a sink only on evidence: its name, or its argument. */
import { unresolvedCall } from '../interpreter/calls/unresolved';
import type { Builtin, Call } from '../interpreter/machine';
import { entriesOf, itemsOf } from '../interpreter/state/memory';
import { options } from '../interpreter/values/options';
import { ANY_IMPORT, ANY_TYPE, isTainted } from '../interpreter/values/simple';
import type { Value } from '../interpreter/values/types';
import { sample } from '../taint/shape';
import { SINKS } from '../taint/sink-kinds';
import { argument, itself, number, required, unrelated } from './effects';
import { callsBack, doubted, isParsedInput } from './libraries/arguments';
import { runsGit } from './libraries/gitpython';
import { setsCurlOption } from './libraries/http-clients';
import { searchesLdap, searchesLdap3 } from './libraries/ldap';
import { aggregates, COLLECTION_METHODS, filters, finds, inserts, updates } from './libraries/mongo';
import { isFrame, queriesFrame } from './libraries/pandas';
import { opensPipeline, REDIS_COMMANDS, REDIS_METHODS } from './libraries/redis';
import { runsInShell } from './libraries/remote-shells';
import { findsNode, findsNodes, findsText } from './libraries/xml';
import { type Model, type Table, within } from './model';
import { containers } from './python/containers';
import { strings } from './python/strings';
import { sink } from './sinks';
import { executesExpression, executesIfSql } from './stdlib/sql';
import { fetches } from './stdlib/urls';
import { MEMCACHED_DATA } from './stored/keys';
import { FETCHING, rowOf } from './stored/rows';
import { isGivenModel, isGivenStatement, SESSION_METHODS } from './stored/sqlalchemy-queries';

type Evidence = (call: Call) => boolean;

function when(evidence: Evidence, builtin: Builtin): Builtin {
  return (call) => (evidence(call) ? builtin(call) : undefined);
}

/** Neither input nor a bare module is a client of anything, and a method that the workspace defines is followed there instead. */
const isForeign: Evidence = ({ m, self, name }) =>
  self.kind === 'unknown' &&
  !isParsedInput(self) &&
  (!self.hole.tainted || self.name !== undefined) &&
  (self.name?.includes('.') ?? m.host.modulesDefining(name.slice(ANY_TYPE.length + 1)).length === 0);

function given(position: number, keyword: string, test: (option: Value, call: Call) => boolean): Evidence {
  return (call) => {
    const value = argument(call, position, keyword);
    return value !== undefined && options(value).some((option) => test(option, call));
  };
}

function reads(pattern: RegExp): (option: Value) => boolean {
  return (option) => option.kind === 'str' && pattern.test(sample(option.parts));
}

/** Whether the receiver, or with `levels` an object that holds it, was read under such a name. */
function named(pattern: RegExp, levels = 0): Evidence {
  const matches = (value: Value | undefined, left: number): boolean =>
    value?.kind === 'unknown' &&
    (pattern.test(value.hole.label ?? '') || (left > 0 && matches(value.parent?.value, left - 1)));
  return (call) => isForeign(call) && matches(call.self, levels);
}

const sql = callsBack((call) => executesIfSql(call) ?? when(isGivenStatement, executesExpression)(call));

const givenUrl = given(
  0,
  'request',
  (option) =>
    reads(/^(https?|wss?):\/\//i)(option) ||
    (option.kind === 'object' && option.type === 'tornado.httpclient.HTTPRequest'),
);
const namedHttpClient = named(/http_?client|^_?(async_?)?(http|client)$/i);
const LIKELY_URL = doubted(SINKS.url, 'The receiver is taken for an HTTP client by its name.');

const givenDict = given(0, 'filter', (option, { m }) => option.kind === 'object' && entriesOf(m, option) !== undefined);
const givenDocument = given(0, 'filter', (option) => option.kind === 'unknown' && option.document);
const givenList = given(0, 'pipeline', (option, { m }) => option.kind === 'object' && itemsOf(m, option) !== undefined);
const namedCollection = named(/mongo|(^|_)(db|database|coll|collection)$/i, 1);
/** A dict's `update` takes one argument, and a list's `remove` may take a dict. */
const updatesCollection: Evidence = (call) => call.args.positional.length > 1 && givenDict(call) && isForeign(call);

const namedRedis = named(/redis/i);
const REDIS_NAMES = new Set(REDIS_COMMANDS.split(' '));

const givenLdapFilter = given(1, 'search_filter', reads(/^\([&|!(]*[\w.;-]+[~<>]?=/));
const givenXpath = given(0, 'path', reads(/^\.\/\/|\[@[\w:-]+\s*=/));

/** What a class of unknown code has made of input is a document, whose `find` is not a string's. */
const findsInDocument: Builtin = ({ m, self, args }) =>
  self.kind === 'unknown' && self.hole.tainted && /\.[A-Z]/.test(self.name ?? '')
    ? unresolvedCall(m, `${self.name}.find`, args, self, self.name)
    : undefined;

/** `pydash.get(document, "a.b")`: a whole document is no key of a dict. */
const getsFromDocument: Builtin = (call) =>
  call.self.kind === 'unknown' && call.self.name !== undefined && !call.self.hole.tainted && givenDocument(call)
    ? unresolvedCall(call.m, `${call.self.name}.get`, call.args)
    : undefined;

/** For each method, the readings to try in turn. */
const READINGS: Readonly<Record<string, readonly Builtin[]>> = {
  'execute executemany executescript execute_sql exec_driver_sql execute_query execute_rowcount execute_lastrowid': [
    sql,
  ],
  query: [sql, when(({ self }) => isFrame(self), queriesFrame)],
  eval: [when(({ self }) => isFrame(self), queriesFrame)],
  insert: [sql, when((call) => givenDict(call) && namedCollection(call), inserts)],
  'raw sql get iter select scalar scalars fetchrow fetchval fetchone fetchall fetch_one fetch_all': [sql],
  'runQuery runOperation execute_fetchall execute_insert execute_many execute_script execute_query_dict fetch_val fetchmany':
    [sql],
  'run exec prepare cursor iterate stream copy_expert copy_from_query': [sql],
  get: [getsFromDocument],
  fetch: [
    sql,
    when(givenUrl, callsBack(fetches(0, 'request'))),
    when(namedHttpClient, callsBack(sink(LIKELY_URL, 0, 'request'))),
  ],
  strftime: [(call) => (isTainted(required(call, 0, 'format')) ? undefined : number(call))],
  setopt: [setsCurlOption],
  'checkout clone diff show reset merge rebase branch tag archive blame pull push ls_remote rev_parse': [
    when(named(/^_?git(_client|_cmd)?$/), runsGit),
  ],
  exec_command: [when(isForeign, runsInShell)],

  find: [
    when(givenXpath, findsNode),
    when((call) => ((givenDict(call) || givenDocument(call)) && isForeign(call)) || namedCollection(call), finds),
    findsInDocument,
  ],
  update: [sql, when(updatesCollection, updates)],
  save: [when((call) => givenDict(call) && namedCollection(call), inserts)],
  remove: [when((call) => givenDict(call) && namedCollection(call), filters(0))],
  aggregate: [when((call) => (givenList(call) && isForeign(call)) || namedCollection(call), aggregates)],
  pipeline: [when(namedRedis, opensPipeline)],
  [REDIS_COMMANDS]: [when(isForeign, callsBack(unrelated))],

  'search_s search_st search_ext_s': [when(isForeign, searchesLdap)],
  'search paged_search': [when(givenLdapFilter, searchesLdap3)],
  xpath: [findsNode],
  'findall iterfind': [when(givenXpath, findsNodes)],
  findtext: [when(givenXpath, findsText)],
};

/** The methods of a client, each with the evidence that the receiver is one. They are tried before the readings above. */
const CLIENTS: readonly (readonly [Evidence, Table])[] = [
  [isForeign, COLLECTION_METHODS],
  [(call) => call.args.positional.length < 2 && rowOf(call.m, call.self) !== undefined, FETCHING],
  [isGivenModel, SESSION_METHODS],
  [
    (call) => namedRedis(call) || (REDIS_NAMES.has(call.name.slice(ANY_TYPE.length + 1)) && isForeign(call)),
    REDIS_METHODS,
  ],
  [named(/memcache|^_?mc$/i), MEMCACHED_DATA],
];

function allReadings(): Map<string, Builtin[]> {
  const all = new Map<string, Builtin[]>();
  const add = (names: string, readings: readonly Builtin[]): void => {
    for (const name of names.split(' ')) all.set(name, [...(all.get(name) ?? []), ...readings]);
  };
  for (const [evidence, methods] of CLIENTS)
    for (const [names, method] of Object.entries(methods)) add(names, [when(evidence, method)]);
  for (const [names, readings] of Object.entries(READINGS)) add(names, readings);
  return all;
}

/** With no evidence, the method is that of a dict or a string, if they have one. */
const PLAIN: Table = { ...strings.functions, ...containers.functions };

function firstOf(readings: readonly Builtin[]): Builtin {
  return (call) => {
    for (const reading of readings) {
      const result = reading(call);
      if (result) return result;
    }
    return PLAIN[call.name]?.(call);
  };
}

/** The clients that an annotation is enough to know. */
const DECLARABLE = [
  'sqlite3.Connection sqlite3.Cursor pyodbc.Connection pyodbc.Cursor asyncpg.Connection asyncpg.Pool',
  'psycopg2.extensions.connection psycopg2.extensions.cursor psycopg2.pool.AbstractConnectionPool',
  'psycopg.Connection psycopg.Cursor psycopg_pool.ConnectionPool aiopg.Pool momoko.Pool pg8000.native.Connection',
  'pymysql.connections.Connection pymysql.cursors.Cursor torndb.Connection',
  'sqlalchemy.Engine sqlalchemy.Connection sqlalchemy.Session sqlalchemy.sessionmaker databases.Database',
  'peewee.Database peewee.SqliteDatabase peewee.PostgresqlDatabase peewee.MySQLDatabase duckdb.DuckDBPyConnection',
  'redis.Redis ldap.ldapobject.LDAPObject ldap3.Connection',
  'tornado.httpclient.AsyncHTTPClient requests.Session httpx.Client aiohttp.ClientSession urllib3.PoolManager socket.socket',
  'paramiko.SSHClient paramiko.SFTPClient paramiko.Channel asyncssh.SSHClientConnection invoke.Context',
  'jinja2.Environment',
];

export const unknownReceivers: Model = {
  functions: {
    ...within(
      `${ANY_TYPE} ${ANY_IMPORT}`,
      Object.fromEntries([...allReadings()].map(([name, readings]) => [name, firstOf(readings)])),
    ),
    ...within(DECLARABLE.join(' '), { __unbuilt__: itself }),
  },
};
