/** urllib and http.client. */
import type { Builtin, Call, Machine } from '../../interpreter/machine';
import { getItem } from '../../interpreter/operations/subscripts';
import { concat, eachText, mapParts, toText } from '../../interpreter/operations/text';
import { entry, fieldOf, newDict, newSequence, newTuple, setField } from '../../interpreter/state/memory';
import { constant, FALSE, many, STR, textOf, unknown, unknownText } from '../../interpreter/values/simple';
import type { Value } from '../../interpreter/values/types';
import { join, mapOptions } from '../../interpreter/values/unions';
import { ALPHANUMERIC, ANY_CHAR, charsOf, HEX } from '../../syntax/charset';
import { beforeDecoding } from '../../taint/back-links';
import { edited, literally, oneText } from '../../taint/edits';
import { type Hole, newHole } from '../../taint/hole';
import { browserLikeRequest } from '../../taint/judges/urls';
import { SINKS } from '../../taint/sink-kinds';
import { decoded, encoded, escaped, piece, type Transfer } from '../../taint/transfers';
import { argument, both, digest, instance, required, rewritten, unrelated } from '../effects';
import { type Model, within } from '../model';
import { check, sink } from '../sinks';
import { urlParsing } from './url-parsing';

const UNRESERVED = ALPHANUMERIC | charsOf('_.-~');

export function percentEncoded(m: Machine, value: Value, safe: string, plus: boolean): Value {
  const transfer = escaped(ANY_CHAR & ~UNRESERVED & ~charsOf(safe), `%0123456789ABCDEF${plus ? '+' : ''}`);
  const known = (part: string): string =>
    part.replace(/[^\w.~-]/g, (char) =>
      safe.includes(char) ? char : `%${char.charCodeAt(0).toString(16).toUpperCase().padStart(2, '0')}`,
    );
  return rewritten(m, value, `quote ${safe} ${plus}`, transfer, known);
}

const percentDecoded = decoded(charsOf('%'));
const beforeUnquoting = beforeDecoding(HEX | charsOf('%+'));
const withSpaces = edited(literally('+'), oneText(' '));
const formDecoded: Transfer = (known) => percentDecoded({ ...withSpaces(known), tried: known.tried });

/** Of these, only `unquote` and its like for bytes always leave a plus sign as it is. */
export const unquotes: Builtin = (call) => {
  const plus =
    /_plus$|tornado\./.test(call.name) && (call.args.keywords.get('plus') ?? call.args.positional[2]) !== FALSE;
  const decode = (hole: Hole): Hole =>
    hole.derive(`unquote ${plus}`, plus ? formDecoded : percentDecoded, beforeUnquoting);
  return eachText(call.m, required(call, 0, 'string', 'value'), (string) =>
    mapParts(string, (known) => known, decode, STR),
  );
};

export function queryString(m: Machine, value: Value, safe = ''): Hole {
  return digest(m, value, `urlencode${safe}`, encoded(UNRESERVED | charsOf(`%+=&${safe}`))) ?? newHole();
}

export function parsedQuery(call: Call, asList: boolean): Value {
  const { m } = call;
  const source = required(call, 0, 'qs');
  const [sent, value] = ['key', 'value'].map((part) =>
    unknownText(digest(m, source, `query ${part}`, (known) => formDecoded(piece(known)))),
  );
  if (!sent || !value) return unknown();
  // The app's own text may name a key too.
  const key = source.kind === 'str' && source.parts.length > 1 ? join(sent, unknownText()) : sent;
  return asList
    ? newSequence(m, [many(newTuple(m, key, value))])
    : newDict(m, [entry(key, newSequence(m, [many(value)]))]);
}

/** A request object that remembers its URL for whatever sends it. */
export const keepsUrl: Builtin = (call) => {
  if (call.self.kind !== 'object') return undefined;
  setField(call.m, call.self, 'url', required(call, 0, 'url'));
  for (const [name, value] of call.args.keywords) if (name === 'proxy_host') setField(call.m, call.self, name, value);
  return call.self;
};

const keptUrl: Builtin = ({ m, self }) => fieldOf(m, self, 'url') ?? unknownText();

export function checkHost(call: Call, host: Value | undefined): void {
  if (host) check(call, concat(call.m, ['http://', toText(call.m, host)]), SINKS.url);
}

/** urllib3, and so requests, ends a host at a backslash as a browser does. */
const BROWSER_LIKE = /^(requests|urllib3)\./;
const BROWSER_LIKE_URL = { ...SINKS.url, judge: browserLikeRequest };

/** Sends a request to a URL, or to that of a request object. */
export function fetches(position: number, ...keywords: string[]): Builtin {
  return (call) => {
    const target = required(call, position, ...keywords);
    check(
      call,
      mapOptions(target, (option) => fieldOf(call.m, option, 'url') ?? option),
      BROWSER_LIKE.test(call.name) ? BROWSER_LIKE_URL : SINKS.url,
    );
    checkHost(call, argument(call, -1, 'proxy_host') ?? fieldOf(call.m, target, 'proxy_host'));
    return unrelated(call);
  };
}

export const connects: Builtin = (call) => (checkHost(call, argument(call, 0, 'host')), unrelated(call));

export const urls: Model = {
  classes: { 'urllib.request.Request': [], 'urllib.request.OpenerDirector': [], ...urlParsing.classes },
  aliases: {
    urlparse: 'urllib.parse',
    urllib2: 'urllib.request',
    httplib: 'http.client',
    ...Object.fromEntries(
      ['quote', 'quote_plus', 'unquote', 'unquote_plus', 'urlencode'].flatMap((name) =>
        ['urllib', 'urllib.request'].map((owner) => [`${owner}.${name}`, `urllib.parse.${name}`]),
      ),
    ),
    'urllib.urlopen': 'urllib.request.urlopen',
    'urllib.urlretrieve': 'urllib.request.urlretrieve',
    'cgi.parse_qs': 'urllib.parse.parse_qs',
  },
  properties: { ...urlParsing.properties, 'urllib.request.Request.full_url': keptUrl },
  functions: {
    ...within('urllib.parse', {
      'quote quote_from_bytes': (call) =>
        percentEncoded(call.m, required(call, 0, 'string', 'bs'), textOf(argument(call, 1, 'safe')) ?? '/', false),
      quote_plus: (call) =>
        percentEncoded(call.m, required(call, 0, 'string'), textOf(argument(call, 1, 'safe')) ?? '', true),
      'unquote unquote_plus unquote_to_bytes': unquotes,
      urlencode: (call) =>
        unknownText(queryString(call.m, required(call, 0, 'query'), textOf(argument(call, 2, 'safe')))),
      parse_qs: (call) => parsedQuery(call, false),
      parse_qsl: (call) => parsedQuery(call, true),
    }),
    ...urlParsing.functions,
    ...within('urllib.request', {
      'urlopen OpenerDirector.open': fetches(0, 'url', 'fullurl'),
      urlretrieve: both(fetches(0, 'url'), sink(SINKS.file, 1, 'filename')),
      'Request.__init__': keepsUrl,
      'Request.add_header': unrelated,
      build_opener: instance('urllib.request.OpenerDirector'),
      'Request.get_full_url': keptUrl,
      url2pathname: unquotes,
      pathname2url: (call) => percentEncoded(call.m, required(call, 0, 'pathname'), '/', false),
    }),
    'socket.create_connection': (call) => (
      checkHost(call, getItem(call.m, required(call, 0, 'address'), constant(0))),
      unrelated(call)
    ),
    'asyncio.open_connection': connects,
    ...within('http.client', { 'HTTPConnection HTTPSConnection': connects }),
  },
};
