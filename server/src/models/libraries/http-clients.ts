/** requests, httpx, aiohttp, urllib3 and pycurl. */
import type { Builtin, Call } from '../../interpreter/machine';
import { entriesOf, fieldOf, newObject, setField } from '../../interpreter/state/memory';
import { options } from '../../interpreter/values/options';
import { allEntries, lib, NONE } from '../../interpreter/values/simple';
import { SINKS } from '../../taint/sink-kinds';
import { argument, fixed, instance, nothing, passes, required, unrelated } from '../effects';
import { type Model, type Table, within } from '../model';
import { check } from '../sinks';
import { checkHost, connects, fetches } from '../stdlib/urls';
import { reexports } from './reexports';

const [SESSION, REQUEST] = ['requests.Session', 'requests.Request'];
const [HTTPX, AIOHTTP] = ['httpx.Client', 'aiohttp.ClientSession'];
const [POOL_MANAGER, CURL] = ['urllib3.PoolManager', 'pycurl.Curl'];

const URL_FUNCTIONS = 'quote quote_plus unquote unquote_plus urldefrag urlencode urljoin urlparse urlsplit urlunparse';

function checkProxies(call: Call): void {
  for (const proxies of options(argument(call, -1, 'proxies') ?? NONE)) {
    const entries = proxies.kind === 'object' ? entriesOf(call.m, proxies) : undefined;
    for (const { value } of entries ? allEntries(entries) : []) check(call, value, SINKS.url);
  }
}

/** An absolute URL replaces a client's `base_url`, so either of the two can choose the host. */
function sends(position: number): Builtin {
  return (call) => {
    check(call, fieldOf(call.m, call.self, 'base_url'), SINKS.url);
    checkProxies(call);
    return fetches(position, 'url', 'request')(call);
  };
}

const VERBS: Table = { 'get post put patch delete head options': sends(0), request: sends(1) };

function keepsBase(position: number): Builtin {
  return (call) => {
    const base = argument(call, position, 'base_url');
    if (base && call.self.kind === 'object') setField(call.m, call.self, 'base_url', base);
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

/** Reports a URL or a proxy given to libcurl. Any other option is left alone. */
export const setsCurlOption: Builtin = (call) => {
  const names = options(required(call, 0)).map((option) => (option.kind === 'lib' ? option.name : ''));
  if (names.includes('pycurl.URL')) check(call, argument(call, 1), SINKS.url);
  if (names.includes('pycurl.PROXY') || names.includes('pycurl.PRE_PROXY')) checkHost(call, argument(call, 1));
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
    ...within('urllib3', { 'poolmanager connectionpool': 'urllib3', ProxyManager: POOL_MANAGER }),
  },
  properties: Object.fromEntries(
    ['URL', 'PROXY', 'PRE_PROXY'].map((name) => [`${CURL}.${name}`, fixed(lib(`pycurl.${name}`))]),
  ),
  functions: {
    ...within(`requests ${SESSION} httpx ${HTTPX} ${AIOHTTP}`, VERBS),
    ...within(`${SESSION} ${HTTPX}`, { send: sends(0) }),
    ...within('requests httpx', { Request: buildsRequest }),
    'requests.PreparedRequest': instance(REQUEST),
    ...within(REQUEST, { prepare: prepares(1), prepare_url: prepares(0) }),
    'requests.utils.requote_uri': passes(0, 'uri'),
    ...within(SESSION, { prepare_request: passes(0, 'request'), 'mount close': nothing }),

    ...within(`httpx ${HTTPX}`, { stream: sends(1) }),
    ...within(HTTPX, { __init__: keepsBase(-1), build_request: buildsRequest }),

    'aiohttp.request': sends(1),
    ...within(AIOHTTP, { __init__: keepsBase(0), ws_connect: sends(0) }),

    ...within(`urllib3 ${POOL_MANAGER}`, { request: sends(1), connection_from_url: sends(0) }),
    ...within(POOL_MANAGER, { 'urlopen request_encode_url request_encode_body': sends(1) }),
    ...within('urllib3', { 'HTTPConnectionPool HTTPSConnectionPool PoolManager.connection_from_host': connects }),

    ...within(CURL, {
      'setopt setopt_string': (call) => setsCurlOption(call) ?? NONE,
      'perform perform_rb perform_rs': unrelated,
    }),
  },
};
