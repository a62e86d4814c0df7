/** urllib and http.client. */
import type { Builtin, Call, Machine } from '../../interpreter/machine';
import { iterate } from '../../interpreter/operations/iteration';
import { getItem } from '../../interpreter/operations/subscripts';
import { somePiece } from '../../interpreter/operations/substrings';
import { concat, eachText, toText } from '../../interpreter/operations/text';
import { itemAt } from '../../interpreter/state/elements';
import { eachOption } from '../../interpreter/state/forks';
import { untrustedIn } from '../../interpreter/state/inputs';
import { entry, fieldOf, newDict, newSequence, newTuple, setField } from '../../interpreter/state/memory';
import {
  constant,
  many,
  one,
  shaped,
  soleHole,
  text,
  textOf,
  TUPLE,
  unknown,
  unknownText,
} from '../../interpreter/values/simple';
import { type Item, Native, type Str, type Value } from '../../interpreter/values/types';
import { join, mapOptions } from '../../interpreter/values/unions';
import { ALPHANUMERIC, ANY_CHAR, charsOf, NO_CHARS } from '../../syntax/charset';
import { canStartWith, EMPTY, facts, type Facts, harmless, Mark, marked } from '../../taint/facts';
import { type Hole, newHole } from '../../taint/hole';
import { SINKS } from '../../taint/sink-kinds';
import { decoded, encoded, escaped, head, piece, type Transfer, withMarks } from '../../taint/transfers';
import { argument, both, digest, instance, number, required, rewritten, unrelated } from '../effects';
import { type Model, within } from '../model';
import { check, sink } from '../sinks';

const UNRESERVED = ALPHANUMERIC | charsOf('_.-~');
const URL_GUARD = charsOf('/:');

export function percentEncoded(m: Machine, value: Value, safe: string, plus: boolean): Value {
  const transfer = escaped(ANY_CHAR & ~UNRESERVED & ~charsOf(safe), `%0123456789ABCDEF${plus ? '+' : ''}`);
  const known = (part: string): string =>
    part.replace(/[^\w.~-]/g, (char) =>
      safe.includes(char) ? char : `%${char.charCodeAt(0).toString(16).toUpperCase()}`,
    );
  return rewritten(m, value, `quote ${safe} ${plus}`, transfer, known);
}

export const unquotes: Builtin = (call) =>
  rewritten(call.m, required(call, 0, 'string', 'value'), 'unquote', decoded(charsOf('%')));

export function queryString(m: Machine, value: Value): Hole {
  return digest(m, value, 'urlencode', encoded(UNRESERVED | charsOf('%+=&'))) ?? newHole();
}

export function parsedQuery(call: Call, asList: boolean): Value {
  const { m } = call;
  const [key, value] = ['key', 'value'].map((part) =>
    unknownText(digest(m, required(call, 0, 'qs'), `query ${part}`, (known) => decoded(charsOf('%'))(piece(known)))),
  );
  if (!key || !value) return unknown();
  return asList
    ? newSequence(m, [many(newTuple(m, key, value))])
    : newDict(m, [entry(key, newSequence(m, [many(value)]))]);
}

function dropping(chars: string, base: Transfer = piece): Transfer {
  return (known) => {
    const part = base(known);
    return { ...part, chars: part.chars & ~charsOf(chars), first: part.first & ~charsOf(chars) };
  };
}

/** What a test of the host says of the URL. `opened` tells that the slashes before the host are already there. */
function ofHost(opened: boolean): Transfer {
  return (known) => {
    const tried = URL_GUARD;
    if (known.chars === NO_CHARS)
      return opened ? facts({ first: charsOf('/?#'), tried }) : facts({ marks: Mark.NoHost, tried });
    const chosen = harmless(known) || marked(known, Mark.DomainSuffix | Mark.OwnHost);
    return facts({
      marks: chosen ? Mark.HostChecked : known.marks & Mark.Vetted,
      tried: chosen || known.tried !== NO_CHARS ? tried : NO_CHARS,
    });
  };
}

/** Whether a URL is certainly a path. */
function isLocal(known: Facts): boolean {
  return (known.prefix.startsWith('/') || marked(known, Mark.UrlStart)) && !canStartWith(known, '//');
}

const hostOf: Transfer = (known) =>
  isLocal(known) || marked(known, Mark.NoHost)
    ? EMPTY
    : marked(known, Mark.HostChecked)
      ? facts({ marks: Mark.Trusted })
      : dropping('/?#')(known);
const schemeOf: Transfer = (known) =>
  isLocal(known)
    ? EMPTY
    : {
        ...piece(known),
        chars: known.chars & (ALPHANUMERIC | charsOf('+-.')),
        first: known.chars & ALPHANUMERIC,
      };
const ofScheme: Transfer = (known) =>
  facts({
    marks: known.chars === NO_CHARS ? Mark.NoScheme : 0,
    tried: known.notEquals.length > 0 ? NO_CHARS : URL_GUARD,
  });

/** A URL that is certainly a path keeps its start. */
const pathOf: Transfer = (known: Facts) => {
  const hostless = marked(known, Mark.NoHost) && marked(known, Mark.NoScheme) && !canStartWith(known, '///');
  const path = dropping('?#', isLocal(known) || hostless ? head : piece)(known);
  return marked(known, Mark.HostChecked) && !isLocal(known)
    ? { ...path, first: charsOf('/'), marks: path.marks & ~Mark.HostChecked }
    : path;
};

const URL_PARTS = /^(?:([a-z][a-z\d+.-]*):)?(?:\/\/([^/?#]*))?([^?#]*)(?:\?([^#]*))?(?:#(.*))?$/is;

function components(url: Str): Map<string, Value> {
  if (url.text !== undefined) {
    const [, scheme, netloc = '', path, query, fragment] = URL_PARTS.exec(url.text) ?? [];
    const hostname = netloc.replace(/^.*@|:\d*$/g, '').toLowerCase();
    return new Map(
      Object.entries({ scheme, netloc, hostname, path, params: '', query, fragment }).map(([name, part]) => [
        name,
        text(part ?? ''),
      ]),
    );
  }
  const lead = typeof url.parts[0] === 'string' ? url.parts[0] : '';
  const first = url.parts[lead ? 1 : 0];
  const opened = /^([a-z]+:)?\/\/[^/?#]*$/i.test(lead);
  const deciding =
    typeof first === 'object' && first.tainted && (lead === '' || lead === '/' || opened) ? first : undefined;
  const host = (key: string): Value => unknownText(deciding?.derive(`${key} ${opened}`, hostOf, ofHost(opened)));
  return new Map([
    ['scheme', unknownText(lead === '' ? deciding?.derive('scheme', schemeOf, ofScheme) : undefined)],
    ['netloc', host('netloc')],
    ['hostname', host('hostname')],
    [
      'path',
      deciding || !url.tainted
        ? somePiece(url, 'path', pathOf)
        : mapOptions(somePiece(url, 'path'), (part) =>
            part.kind === 'str' && part.tainted ? shaped(['/', newHole(), '/', ...part.parts]) : part,
          ),
    ],
    ...['params', 'query', 'fragment'].map((name): [string, Value] => [name, somePiece(url, name)]),
  ]);
}

function assemble(m: Machine, [scheme, netloc, path, ...rest]: readonly Value[]): Value {
  if (!scheme || !netloc || !path) return unknownText();
  const tail = rest
    .slice(-2)
    .flatMap((part, index) => (textOf(part) === '' ? [] : [index === 0 ? '?' : '#', toText(m, part)]));
  const empty = (part: Value): boolean =>
    textOf(part) === '' ||
    (soleHole(part)
      ?.possible()
      .every((known) => known.chars === NO_CHARS) ??
      false);
  const start = empty(netloc) ? [] : [toText(m, scheme), '://', toText(m, netloc), '/'];
  return concat(m, [...start, toText(m, path), ...tail]);
}

class ParsedUrl extends Native {
  readonly type = 'urllib.parse.ParseResult';

  constructor(
    private readonly m: Machine,
    private readonly parts: ReadonlyMap<string, Value>,
    private readonly names: readonly string[],
    /** The text that was parsed, while only its query and fragment have been replaced. */
    private readonly original: Str | undefined,
    private readonly replaced: readonly Value[] = [],
  ) {
    super();
  }

  override attribute(name: string): Value | undefined {
    return name === 'username' || name === 'password' ? this.parts.get('netloc') : this.parts.get(name);
  }

  override iterate(): readonly Item[] {
    return this.names.map((name) => one(this.parts.get(name) ?? text('')));
  }

  override item(key: Value): Value | undefined {
    return itemAt(this.iterate(), key.kind === 'const' ? Number(key.value) : undefined);
  }

  override content(): Value {
    const { m, original, replaced } = this;
    if (!original)
      return assemble(
        m,
        this.iterate().map((item) => item.value),
      );
    return concat(m, [original, ...replaced.flatMap((part) => ['?', toText(m, part)])]);
  }

  replacing(changes: ReadonlyMap<string, Value>): ParsedUrl {
    const keepsStart = [...changes.keys()].every((name) => ['query', 'fragment', 'params'].includes(name));
    return new ParsedUrl(
      this.m,
      new Map([...this.parts, ...changes]),
      this.names,
      keepsStart ? this.original : undefined,
      [...changes.values()],
    );
  }
}

function parses(order: readonly string[]): Builtin {
  return (call) =>
    eachText(call.m, required(call, 0, 'url'), (url) => new ParsedUrl(call.m, components(url), order, url));
}

const unparses: Builtin = (call) =>
  eachOption(call.m.heap, required(call, 0), (parts) =>
    parts instanceof ParsedUrl
      ? parts.content()
      : assemble(
          call.m,
          iterate(call.m, parts).map((item) => item.value),
        ),
  );

/** A reference that stays on the base's host may be `///host` or `/\\host`, for which a browser leaves it. */
const beforeJoining: Transfer = (known) =>
  marked(known, Mark.HostChecked)
    ? { ...known, marks: (known.marks & ~Mark.HostChecked) | Mark.NoHost | Mark.NoScheme }
    : known;

/** The second URL replaces as much of the first as it likes. */
const urljoin: Builtin = (call) => {
  const { m } = call;
  const base = toText(m, required(call, 0, 'base'));
  return eachText(m, required(call, 1, 'url'), (url) => {
    const appended = concat(m, [base, '/', url]);
    if (!url.tainted) return /^[a-z]+:\/\//i.test(url.text ?? '') ? url : appended;
    const [first, ...rest] = url.parts;
    const reference =
      typeof first === 'object'
        ? shaped([first.derive('reference', withMarks(Mark.Reference), beforeJoining), ...rest])
        : url;
    return untrustedIn(m, base).length > 0 ? join(reference, appended) : reference;
  });
};

/** A request object that remembers its URL for whatever sends it. */
export const keepsUrl: Builtin = (call) => {
  if (call.self.kind !== 'object') return undefined;
  setField(call.m, call.self, 'url', required(call, 0, 'url'));
  for (const [name, value] of call.args.keywords) if (name === 'proxy_host') setField(call.m, call.self, name, value);
  return call.self;
};

export function checkHost(call: Call, host: Value | undefined): void {
  if (host) check(call, concat(call.m, ['http://', toText(call.m, host)]), SINKS.url);
}

/** Sends a request to a URL, or to that of a request object. */
export function fetches(position: number, ...keywords: string[]): Builtin {
  return (call) => {
    const target = required(call, position, ...keywords);
    check(
      call,
      mapOptions(target, (option) => fieldOf(call.m, option, 'url') ?? option),
      SINKS.url,
    );
    checkHost(call, argument(call, -1, 'proxy_host') ?? fieldOf(call.m, target, 'proxy_host'));
    return unrelated(call);
  };
}

export const connects: Builtin = (call) => (checkHost(call, argument(call, 0, 'host')), unrelated(call));

export const urls: Model = {
  classes: { 'urllib.request.Request': [], 'urllib.request.OpenerDirector': [], 'urllib.parse.ParseResult': [] },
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
  properties: { 'urllib.parse.ParseResult.port': number },
  functions: {
    ...within('urllib.parse', {
      'quote quote_from_bytes': (call) =>
        percentEncoded(call.m, required(call, 0, 'string'), textOf(argument(call, 1, 'safe')) ?? '/', false),
      quote_plus: (call) =>
        percentEncoded(call.m, required(call, 0, 'string'), textOf(argument(call, 1, 'safe')) ?? '', true),
      'unquote unquote_plus unquote_to_bytes': unquotes,
      urlencode: (call) => unknownText(queryString(call.m, required(call, 0, 'query'))),
      parse_qs: (call) => parsedQuery(call, false),
      parse_qsl: (call) => parsedQuery(call, true),
      urlparse: parses(['scheme', 'netloc', 'path', 'params', 'query', 'fragment']),
      urlsplit: parses(['scheme', 'netloc', 'path', 'query', 'fragment']),
      'urlunparse urlunsplit': unparses,
      urldefrag: (call) => newSequence(call.m, [one(required(call, 0)), one(unknownText())], TUPLE),
      urljoin,
    }),
    ...within('urllib.parse.ParseResult', {
      geturl: ({ self }) => (self instanceof ParsedUrl ? self.content() : undefined),
      _replace: ({ self, args }) => (self instanceof ParsedUrl ? self.replacing(args.keywords) : undefined),
    }),
    ...within('urllib.request', {
      'urlopen OpenerDirector.open': fetches(0, 'url', 'fullurl'),
      urlretrieve: both(fetches(0, 'url'), sink(SINKS.file, 1, 'filename')),
      'Request.__init__': keepsUrl,
      'Request.add_header': unrelated,
      build_opener: instance('urllib.request.OpenerDirector'),
      url2pathname: unquotes,
    }),
    'socket.create_connection': (call) => (
      checkHost(call, getItem(call.m, required(call, 0, 'address'), constant(0))),
      unrelated(call)
    ),
    'asyncio.open_connection': connects,
    ...within('http.client', { 'HTTPConnection HTTPSConnection': connects }),
  },
};
