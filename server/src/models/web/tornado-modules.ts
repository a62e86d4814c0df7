/** The rest of Tornado: escaping, coroutines, the IOLoop, the HTTP client and subprocesses. */
import { awaitedAll } from '../../interpreter/evaluation/expressions';
import { importModule } from '../../interpreter/evaluation/imports';
import type { Builtin, Machine } from '../../interpreter/machine';
import { getItem, setItem } from '../../interpreter/operations/subscripts';
import { concat, eachText, toText } from '../../interpreter/operations/text';
import { newObject } from '../../interpreter/state/memory';
import { writePart } from '../../interpreter/state/unknown-parts';
import { NO_ENTRIES, withEntries } from '../../interpreter/values/contents';
import { DICT, NONE, positional, text, unknown } from '../../interpreter/values/simple';
import { Unknown, type Value } from '../../interpreter/values/types';
import { mapOptions } from '../../interpreter/values/unions';
import { Mark } from '../../taint/facts';
import { SINKS } from '../../taint/sink-kinds';
import { piece } from '../../taint/transfers';
import { argument, canBe, instance, nothing, parses, passes, required, rewrites, unrelated } from '../effects';
import { type Model, type Table, within } from '../model';
import { givenEntries } from '../python/containers';
import { transparent } from '../python/decorators';
import { Callable } from '../python/descriptors';
import { EXCEPTION } from '../python/exceptions';
import { check, sink } from '../sinks';
import { Future, future, LOOP, runDetached } from '../stdlib/concurrency';
import { escapesAllHtml, unescapesHtml } from '../stdlib/html';
import { runsCommand } from '../stdlib/processes';
import { dumpsJson, loadsJson, parsedData } from '../stdlib/serialisation';
import { readFrom } from '../stdlib/streams';
import { connects, fetches, keepsUrl, parsedQuery, percentEncoded, queryString, unquotes } from '../stdlib/urls';
import { runAgainLater } from './later';

const CLIENT = 'tornado.httpclient.AsyncHTTPClient';

export const coroutine: Builtin = (call) =>
  mapOptions(required(call, 0), (func) => (func.kind === 'function' ? { ...func, coroutine: true } : func));

/** `import_object`: the last name may be a module or something in one. */
export function importObject(m: Machine, dotted: string): Value {
  const dot = dotted.lastIndexOf('.');
  return dot < 0 ? importModule(m, dotted) : m.attribute(importModule(m, dotted.slice(0, dot)), dotted.slice(dot + 1));
}

/** A response that the app makes itself. Its body is that of the buffer, and has nothing of the request. */
const builtResponse: Builtin = (call) => {
  const { m, args } = call;
  const [response, buffer] = [new Unknown(undefined, undefined, m.heap.region), argument(call, 3, 'buffer')];
  for (const [name, value] of args.keywords) writePart(m, response, `.${name}`, value);
  if (buffer) writePart(m, response, '.body', readFrom(m, buffer));
  return response;
};

/** Older Tornado hands a result to a `callback` instead of returning it. */
function answers(builtin: Builtin, position: number): Builtin {
  return (call) => {
    const result = builtin(call) ?? unknown();
    const callback = call.args.keywords.get('callback') ?? call.args.positional[position];
    if (callback?.kind === 'function' || callback?.kind === 'bound' || callback?.kind === 'native')
      runDetached(call.m, callback, positional(result));
    return result;
  };
}

/** `gen.Task(f, x)` calls `f(x, callback=...)` and gives what the callback gets. */
const task: Builtin = ({ m, args }) => {
  const result = new Future(m);
  const callback = new Callable((given) => (result.settle(given.positional[0] ?? NONE), NONE));
  m.call(args.positional[0] ?? unknown(), {
    ...args,
    positional: args.positional.slice(1),
    keywords: new Map([...args.keywords, ['callback', callback]]),
    expr: undefined,
  });
  return result;
};

const OBJECT_DICT = 'tornado.util.ObjectDict';

const ESCAPE: Table = {
  xhtml_escape: escapesAllHtml,
  xhtml_unescape: unescapesHtml,
  linkify: (call) =>
    concat(call.m, [escapesAllHtml(call) ?? '', toText(call.m, argument(call, 2, 'extra_params') ?? text(''))]),
  url_escape: (call) => {
    const plus = !canBe(call.m, argument(call, 1, 'plus') ?? text('default'), false);
    return percentEncoded(call.m, required(call, 0, 'value'), plus ? '' : '/', plus);
  },
  url_unescape: unquotes,
  json_encode: dumpsJson(Mark.ScriptSafe),
  json_decode: loadsJson,
  parse_qs_bytes: (call) => parsedQuery(call, false),
  squeeze: rewrites(piece),
  'utf8 to_unicode native_str to_basestring _unicode recursive_unicode': passes(0, 'value'),
};

const FUNCTIONS: Table = {
  ...within('tornado.escape', ESCAPE),
  'tornado.httputil.parse_body_arguments': (call) => {
    const [fields, uploads] = [required(call, 2, 'arguments'), required(call, 3, 'files')];
    const parsed = parses(parsedData)({ ...call, args: positional(required(call, 1, 'body')) }) ?? unknown();
    for (const target of [fields, uploads])
      setItem(call.m, target, getItem(call.m, parsed, text('name')), getItem(call.m, parsed, unknown()));
    return NONE;
  },
  'tornado.httputil.url_concat': (call) =>
    concat(call.m, [toText(call.m, required(call, 0, 'url')), '?', queryString(call.m, required(call, 1, 'args'))]),
  ...within('tornado.gen', {
    'coroutine engine': coroutine,
    'Return maybe_future convert_yielded': (call) => new Future(call.m, argument(call, 0, 'value') ?? NONE),
    'multi multi_future': (call) => awaitedAll(call.m, required(call, 0)),
    with_timeout: future(1),
    Task: task,
    sleep: nothing,
  }),
  'tornado.concurrent.run_on_executor': transparent,
  'tornado.process.Subprocess': runsCommand,
  'tornado.websocket.websocket_connect': answers(fetches(0, 'url'), 1),
  'tornado.options.parse_config_file': sink(SINKS.file, 0, 'path'),
  'tornado.util.exec_in': sink(SINKS.code, 0, 'code'),
  'tornado.util.import_object': (call) => {
    check(call, required(call, 0, 'name'), SINKS.module);
    return eachText(call.m, required(call, 0, 'name'), (name) =>
      name.text === undefined ? unknown() : importObject(call.m, name.text),
    );
  },
};

export const tornadoModules: Model = {
  classes: {
    [OBJECT_DICT]: [DICT],
    [CLIENT]: [],
    'tornado.httpclient.HTTPRequest': [],
    'tornado.httpclient.HTTPError': [EXCEPTION],
    'tornado.ioloop.IOLoop': [LOOP],
    'tornado.tcpclient.TCPClient': [],
  },
  aliases: {
    'tornado.httpclient.HTTPClient': CLIENT,
    'tornado.httpclient.HTTPClientError': 'tornado.httpclient.HTTPError',
    'tornado.simple_httpclient.SimpleAsyncHTTPClient': CLIENT,
    'tornado.curl_httpclient.CurlAsyncHTTPClient': CLIENT,
    'tornado.concurrent.Future': 'asyncio.Future',
    'tornado.options.options.parse_config_file': 'tornado.options.parse_config_file',
    ...within('tornado.queues', { 'Queue PriorityQueue LifoQueue': 'queue.Queue' }),
    'twisted.internet.defer.inlineCallbacks': 'tornado.gen.coroutine',
    'twisted.internet.defer.returnValue': 'tornado.gen.Return',
  },
  standIns: [
    ...Object.keys(FUNCTIONS),
    CLIENT,
    'tornado.httpclient.HTTPClient',
    'tornado.httpclient.HTTPRequest',
    'tornado.ioloop.IOLoop',
    'tornado.httputil.HTTPHeaders',
  ],
  statics: ['tornado.ioloop.IOLoop.current', 'tornado.ioloop.IOLoop.instance', `${CLIENT}.configure`],
  functions: {
    ...FUNCTIONS,
    ...within(CLIENT, { fetch: answers(fetches(0, 'request'), 1), 'configure close': nothing }),
    'tornado.httpclient.HTTPRequest.__init__': keepsUrl,
    'tornado.httpclient.HTTPResponse': builtResponse,
    'tornado.tcpclient.TCPClient.connect': connects,
    ...within('tornado.ioloop.IOLoop', {
      'current instance': instance('tornado.ioloop.IOLoop'),
      run_sync: (call) => call.m.call(required(call, 0, 'func'), positional()),
      add_future: (call) =>
        runDetached(call.m, required(call, 1, 'callback'), positional(new Future(call.m, required(call, 0, 'future')))),
      'start stop remove_timeout': nothing,
    }),
    'tornado.ioloop.PeriodicCallback': (call) => {
      runAgainLater(call.m, required(call, 0, 'callback'), positional());
      runDetached(call.m, required(call, 0, 'callback'), positional());
      return unrelated(call);
    },
    [OBJECT_DICT]: (call) => newObject(call.m, OBJECT_DICT, withEntries(NO_ENTRIES, givenEntries(call))),
    ...within(OBJECT_DICT, {
      __getattr__: (call) => getItem(call.m, call.self, required(call, 0)),
      __setattr__: (call) => (setItem(call.m, call.self, required(call, 0), required(call, 1)), NONE),
    }),
  },
};
