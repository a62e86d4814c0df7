/** requests, httpx, aiohttp, urllib3 and pycurl. */
import type { Builtin, Call } from '../../interpreter/machine';
import { storeAttribute } from '../../interpreter/operations/attributes';
import { iterate } from '../../interpreter/operations/iteration';
import { fieldOf, newDict, newObject, setField } from '../../interpreter/state/memory';
import { options } from '../../interpreter/values/options';
import { lib, NONE, one, STR, textOf } from '../../interpreter/values/simple';
import type { Value } from '../../interpreter/values/types';
import { sample } from '../../taint/shape';
import { SINKS } from '../../taint/sink-kinds';
import { argument, both, fixed, instance, nothing, passes, required, unrelated } from '../effects';
import { type Model, type Table, within } from '../model';
import { assigns } from '../python/reflection';
import { check, sink } from '../sinks';
import { checkProxy, takesProxy } from '../stdlib/connections';
import { connects, fetches } from '../stdlib/urls';
import { takesFile } from './arguments';
import { reexports } from './reexports';

const [SESSION, REQUEST] = ['requests.Session', 'requests.Request'];
const [HTTPX, AIOHTTP] = ['httpx.Client', 'aiohttp.ClientSession'];
const [POOL_MANAGER, CURL] = ['urllib3.PoolManager', 'pycurl.Curl'];

const URL_FUNCTIONS = 'quote quote_plus unquote unquote_plus urldefrag urlencode urljoin urlparse urlsplit urlunparse';

/** A request goes through the proxy that it is given, or through its client's. */
function checkProxies(call: Call): void {
  for (const keyword of ['proxies', 'proxy']) {
    checkProxy(call, argument(call, -1, keyword));
    checkProxy(call, fieldOf(call.m, call.self, keyword));
  }
}

/** An absolute URL replaces a client's `base_url`, so either of the two can choose the host. */
function sends(position: number): Builtin {
  return (call) => {
    check(call, fieldOf(call.m, call.self, 'base_url'), SINKS.url);
    checkProxies(call);
    return fetches(position, 'url', 'request', 'uri')(call);
  };
}

const VERBS: Table = { 'get post put patch delete head options': sends(0), request: sends(1) };

function keepsBase(position: number): Builtin {
  return (call) => {
    const base = argument(call, position, 'base_url');
    if (base && call.self.kind === 'object') setField(call.m, call.self, 'base_url', base);
    checkProxies(call);
    return NONE;
  };
}

const buildsRequest: Builtin = (call) => {
  const request = newObject(call.m, REQUEST);
  setField(call.m, request, 'url', required(call, 1, 'url'));
  return request;
};

/** A `Request` is prepared with no arguments, and a `PreparedRequest` with the URL. */
function prepares(position: number): Builtin {
  return (call) => {
    const url = argument(call, position, 'url');
    if (url && call.self.kind === 'object') setField(call.m, call.self, 'url', url);
    return call.self;
  };
}

const CURL_OPTIONS = within<(call: Call, value: Value) => void>('pycurl', {
  // libcurl takes a URL with no scheme for HTTP, as it does a proxy.
  'URL DOH_URL PROXY PRE_PROXY': checkProxy,
  'COOKIEFILE COOKIEJAR NETRC_FILE UNIX_SOCKET_PATH SSLCERT SSLKEY': (call, value) => check(call, value, SINKS.file),
});

/** Reports a URL, a proxy or a file given to libcurl. Any other option is left alone. */
export const setsCurlOption: Builtin = (call) => {
  const names = options(required(call, 0)).map((option) => (option.kind === 'lib' ? option.name : ''));
  for (const name of names) CURL_OPTIONS[name]?.(call, required(call, 1));
  return names.some((name) => name.startsWith('pycurl.')) ? NONE : undefined;
};

export const httpClients: Model = {
  classes: Object.fromEntries([SESSION, REQUEST, HTTPX, AIOHTTP, POOL_MANAGER, CURL].map((name) => [name, []])),
  aliases: {
    ...within('requests', {
      'api sessions models': 'requests',
      session: SESSION,
      'packages.urllib3': 'urllib3',
    }),
    ...reexports('requests.compat', 'urllib.parse', URL_FUNCTIONS),
    ...reexports('requests.utils', 'urllib.parse', 'quote unquote urlparse urlunparse'),
    'httpx.AsyncClient': HTTPX,
    'aiohttp.client': 'aiohttp',
    ...within('urllib3', { 'poolmanager connectionpool connection': 'urllib3' }),
    'cloudscraper.create_scraper': SESSION,
    'requests_cache.CachedSession': SESSION,
    youtube_dl: 'yt_dlp',
    'requests_futures.sessions.FuturesSession': SESSION,
  },
  properties: Object.fromEntries(
    Object.keys(CURL_OPTIONS).map((name) => [name.replace('pycurl', CURL), fixed(lib(name))]),
  ),
  functions: {
    ...within(`requests ${SESSION} httpx ${HTTPX} ${AIOHTTP}`, VERBS),
    ...within(`${SESSION} ${HTTPX}`, { send: sends(0) }),
    ...within('requests httpx', { Request: buildsRequest }),
    'requests.PreparedRequest': instance(REQUEST),
    ...within(REQUEST, { prepare: prepares(1), prepare_url: prepares(0) }),
    'requests.utils.requote_uri': passes(0, 'uri'),
    ...within(SESSION, {
      __init__: ({ m, self }) => (self.kind === 'object' && setField(m, self, 'proxies', newDict(m)), NONE),
      prepare_request: passes(0, 'request'),
      'mount close': nothing,
    }),

    ...within(`httpx ${HTTPX}`, { stream: sends(1) }),
    ...within(HTTPX, { __init__: keepsBase(-1), build_request: buildsRequest }),

    ...within('httpx', { 'HTTPTransport AsyncHTTPTransport': takesProxy(-1, 'proxy'), Proxy: passes(0, 'url') }),

    'aiohttp.request': sends(1),
    ...within(AIOHTTP, { __init__: keepsBase(0), ws_connect: sends(0) }),

    ...within(`urllib3 ${POOL_MANAGER}`, { request: sends(1), connection_from_url: sends(0) }),
    ...within(POOL_MANAGER, { 'urlopen request_encode_url request_encode_body': sends(1) }),
    ...within('urllib3', {
      'HTTPConnectionPool HTTPSConnectionPool HTTPConnection HTTPSConnection PoolManager.connection_from_host':
        connects,
      'ProxyManager proxy_from_url contrib.socks.SOCKSProxyManager': both(
        takesProxy(0, 'proxy_url', 'url'),
        instance(POOL_MANAGER),
      ),
    }),
    ...within('websockets websockets.client websockets.asyncio.client websockets.sync.client', { connect: sends(0) }),
    ...within('wget pygit2', { 'download clone_repository': both(sink(SINKS.file, 1, 'out', 'path'), sends(0)) }),
    // Given a document instead, it fetches nothing. A text that is no URL is tried as the name of a file.
    'feedparser.parse': (call) => {
      const source = required(call, 0, 'url_file_stream_or_string');
      if (source.kind !== 'str' || source.type !== STR) return undefined;
      const isPath = /^\.{0,2}\/\w/.test(sample(source.parts.slice(0, 1)));
      return (isPath ? takesFile : fetches)(0, 'url_file_stream_or_string')(call);
    },
    'httplib2.Http.request': sends(0),
    ...within('selenium.webdriver', { 'Chrome.get Firefox.get Edge.get Remote.get PhantomJS.get': sends(0) }),
    ...within('yt_dlp.YoutubeDL', {
      extract_info: sends(0),
      download: (call) => {
        const urls = required(call, 0, 'url_list');
        for (const { value } of urls.kind === 'str' ? [one(urls)] : iterate(call.m, urls))
          check(call, value, SINKS.url);
        return unrelated(call);
      },
    }),
    ...within('curl.Curl', { 'get head post set_url': sends(0), set_option: setsCurlOption }),
    ...within('websocket', { 'create_connection WebSocketApp': sends(0) }),

    ...within(CURL, {
      'setopt setopt_string': (call) => setsCurlOption(call) ?? NONE,
      __setattr__: (call) => {
        CURL_OPTIONS[`pycurl.${textOf(argument(call, 0))?.toUpperCase()}`]?.(call, required(call, 1));
        return assigns(storeAttribute, () => call.self, 0)(call);
      },
      'perform perform_rb perform_rs': unrelated,
    }),
  },
};
