/** JSON, pickle, base64, hashes, HTML escaping and the conversions that leave only harmless text. */
import { equal } from '../../interpreter/comparisons';
import type { Part } from '../../taint/shape';
import {
  ANY_TYPE,
  BYTES,
  constant,
  NONE,
  one,
  soleHole,
  text,
  textOf,
  unknown,
  unknownText,
} from '../../interpreter/constants';
import { getItem } from '../../interpreter/containers';
import { untrustedIn } from '../../interpreter/inputs';
import type { Builtin, Machine } from '../../interpreter/machine';
import { entry, fieldOf, newDict, newObject, newSequence, setField } from '../../interpreter/memory';
import { mappingEntries } from '../../interpreter/operators';
import { each } from '../../interpreter/paths';
import { concat, eachText, quoting, toText } from '../../interpreter/text';
import { establish } from '../../interpreter/truth';
import type { Value } from '../../interpreter/values';
import { ALPHANUMERIC, ASCII, charsOf, CONTROL, HEX } from '../../syntax/charset';
import { facts, harmless, Mark } from '../../taint/facts';
import { SINKS } from '../../taint/sinks';
import { decoded, encoded, escaped, piece, safeFor, type Transfer, withMarks } from '../../taint/transfers';
import {
  argument,
  both,
  canBe,
  fixed,
  makesText,
  nothing,
  number,
  parses,
  passes,
  required,
  rewrites,
  rewritten,
  unrelated,
  unrelatedText,
} from '../effects';
import { type Model, within } from '../model';
import { converts } from '../python/functions';
import { sink } from '../sinks';

/** Parsed data can be of any type, and escapes in it can stand for any character. */
export const parsedData: Transfer = (known) =>
  harmless(known) ? piece(known) : facts({ marks: known.marks & Mark.Vetted });

function literal(m: Machine, data: unknown): Value {
  if (typeof data === 'string') return text(data);
  if (data === null || typeof data === 'number' || typeof data === 'boolean') return constant(data);
  if (Array.isArray(data))
    return newSequence(
      m,
      data.map((item) => one(literal(m, item))),
    );
  return newDict(
    m,
    Object.entries(data ?? {}).map(([key, value]) => entry(key, literal(m, value))),
  );
}

/** Longer JSON constants are not worth building. */
const MAX_JSON_CONSTANT = 2000;

export const loadsJson: Builtin = (call) =>
  each(call.m.heap, required(call, 0, 's', 'value', 'fp'), (source) => {
    const known = textOf(source);
    try {
      if (known !== undefined && known.length <= MAX_JSON_CONSTANT) return literal(call.m, JSON.parse(known));
    } catch {
      // Python reads a few things that are not JSON, such as NaN.
    }
    return parses(parsedData)({ ...call, args: { ...call.args, positional: [source] } }) ?? unknown();
  });

export function dumpsJson(marks: number): Builtin {
  const transfer: Transfer = (known) => {
    if (harmless(known)) return piece(known);
    const chars = (known.chars & ASCII & ~CONTROL) | charsOf('\\');
    return { ...piece(known), chars, first: charsOf('"'), empty: false, marks: Mark.Quoted | Mark.Text | marks };
  };
  return (call) =>
    quoting(
      untrustedIn(call.m, required(call, 0, 'obj', 'value')).map((hole) => hole.derive(`json ${marks}`, transfer)),
    );
}

export function escapesHtml(chars: string): Builtin {
  const entities: Readonly<Record<string, string>> = {
    '&': '&amp;',
    '<': '&lt;',
    '>': '&gt;',
    '"': '&quot;',
    "'": '&#x27;',
  };
  const known = (part: string): string =>
    part.replace(/[&<>"']/g, (char) => (chars.includes(char) ? (entities[char] ?? char) : char));
  const transfer = escaped(charsOf(chars.replace('&', '')), '&;#ampltgquox27', Mark.HtmlEscaped);
  return (call) => rewritten(call.m, required(call, 0, 's', 'value', 'data'), `html ${chars}`, transfer, known);
}

export const escapesAllHtml = escapesHtml(`&<>"'`);
export const unescapesHtml = rewrites(decoded(charsOf('&')));

function escapesByFlag(quoted: string, byDefault: boolean): Builtin {
  return (call) => {
    const quote = argument(call, 1, 'quote');
    return escapesHtml((quote ? !canBe(call.m, quote, false) : byDefault) ? quoted : '&<>')(call);
  };
}

export const deserializes = both(sink(SINKS.serialised, 0, 'data', 'file', 'str', 'string'), parses(parsedData));
/** What the app has serialised itself loads as the data that went in. */
export const serializes = makesText((known) => safeFor('unsafe-deserialization')(piece(known)), BYTES);

const decodes = makesText(decoded(), BYTES);
const HASH = 'hashlib.HASH';
const hashed = encoded(HEX);

const hashes: Builtin = (call) => {
  const object = newObject(call.m, HASH);
  setField(call.m, object, '$data', quoting(call.args.positional.flatMap((value) => untrustedIn(call.m, value))));
  return object;
};

const hexDigest: Builtin = (call) =>
  makesText(hashed)({ ...call, args: { ...call.args, positional: [fieldOf(call.m, call.self, '$data') ?? NONE] } });

const hashesMore: Builtin = (call) => {
  const { m, self } = call;
  if (self.kind === 'object')
    setField(m, self, '$data', concat(m, [fieldOf(m, self, '$data') ?? text(''), toText(m, required(call, 0))]));
  return NONE;
};

const substitutes: Builtin = (call) => {
  const { m, args } = call;
  const mapping = argument(call, 0);
  const values = new Map([
    ...(mapping ? mappingEntries(m, mapping).map(({ key, value }): [string, Value] => [textOf(key) ?? '', value]) : []),
    ...args.keywords,
  ]);
  return eachText(m, fieldOf(m, call.self, 'template') ?? unknownText(), (template) => {
    const fill = (name: string): Value =>
      toText(m, values.get(name) ?? args.moreKeywords ?? (mapping ? getItem(m, mapping, text(name)) : unknown()));
    const pieces = template.parts.flatMap((part): (Value | Part)[] =>
      typeof part === 'string'
        ? part.split(/\$\{?(\w+)\}?/).map((piece, index) => (index % 2 ? fill(piece) : piece))
        : [part],
    );
    const unseen = template.text === undefined ? [...values.values()].flatMap((value) => ['/', toText(m, value)]) : [];
    return concat(m, [...pieces, ...unseen]);
  });
};

const BLANKS = ' \t\n\r\v\f';
const PUNCTUATION = '!"#$%&\'()*+,-./:;<=>?@[\\]^_`{|}~';
const LOWERCASE = 'abcdefghijklmnopqrstuvwxyz';
const NUMERALS = '0123456789';
const ADDRESS_CHARS = HEX | charsOf('.:/');

/** An address is harmless as text, but still any host. */
const address: Builtin = (call) => {
  const hole = soleHole(required(call, 0));
  if (hole) establish(call.m, hole, [facts({ chars: ADDRESS_CHARS })]);
  return parses(encoded(ADDRESS_CHARS))({ ...call, name: 'address' });
};

export const encodings: Model = {
  classes: {
    [HASH]: [],
    'string.Template': [],
    'json.JSONEncoder': [],
    'json.JSONDecoder': [],
    'json.JSONDecodeError': ['builtins.ValueError'],
  },
  statics: ['builtins.bytes.fromhex'],
  aliases: {
    simplejson: 'json',
    ujson: 'json',
    orjson: 'json',
    rapidjson: 'json',
    cPickle: 'pickle',
    _pickle: 'pickle',
    'six.moves.cPickle': 'pickle',
    'six.text_type': 'builtins.str',
    'six.string_types': 'builtins.str',
  },
  properties: within('string', {
    'ascii_letters letters': fixed(LOWERCASE + LOWERCASE.toUpperCase()),
    'ascii_lowercase lowercase': fixed(LOWERCASE),
    'ascii_uppercase uppercase': fixed(LOWERCASE.toUpperCase()),
    digits: fixed(NUMERALS),
    hexdigits: fixed(`${NUMERALS}abcdefABCDEF`),
    whitespace: fixed(BLANKS),
    punctuation: fixed(PUNCTUATION),
    printable: fixed(NUMERALS + LOWERCASE + LOWERCASE.toUpperCase() + PUNCTUATION + BLANKS),
  }),
  functions: {
    ...within('json', {
      'loads load JSONDecoder.decode': loadsJson,
      'dumps JSONEncoder.encode': dumpsJson(0),
      dump: nothing,
    }),
    ...within('pickle marshal', { 'loads load Unpickler': deserializes, dumps: serializes, dump: nothing }),
    'ast.literal_eval': parses(parsedData),
    ...within('base64', {
      'b64encode standard_b64encode encodebytes encodestring': makesText(encoded(ALPHANUMERIC | charsOf('+/=')), BYTES),
      urlsafe_b64encode: makesText(encoded(ALPHANUMERIC | charsOf('-_=')), BYTES),
      'b32encode b16encode': makesText(encoded(ALPHANUMERIC | charsOf('=')), BYTES),
      'b64decode standard_b64decode urlsafe_b64decode b32decode b16decode b85decode decodebytes decodestring': decodes,
    }),
    ...within('binascii', {
      'hexlify b2a_hex': makesText(hashed, BYTES),
      'unhexlify a2b_hex a2b_base64': decodes,
      crc32: number,
    }),
    'builtins.bytes.fromhex': decodes,
    ...within('zlib gzip bz2 lzma', {
      decompress: decodes,
      compress: makesText(piece, BYTES),
      'crc32 adler32': number,
    }),
    'codecs.decode': makesText(decoded()),
    'codecs.encode': (call) => makesText(/hex/.test(textOf(argument(call, 1)) ?? '') ? hashed : decoded())(call),
    'unicodedata.normalize': (call) => rewritten(call.m, required(call, 1), 'normalize', decoded(~ASCII)),
    ...within('textwrap', { 'dedent fill shorten indent': passes() }),
    ...within('six', { 'ensure_str ensure_text ensure_binary u b': passes() }),
    ...within('hashlib', {
      'new md5 sha1 sha224 sha256 sha384 sha512 sha3_256 sha3_512 blake2b blake2s': hashes,
      'pbkdf2_hmac scrypt': unrelated,
    }),
    'hmac.new': hashes,
    ...within(HASH, { 'hexdigest digest': hexDigest, update: hashesMore }),
    ...within('hmac secrets', { compare_digest: (call) => equal(call.m, required(call, 0), required(call, 1)) }),
    ...within('secrets', { 'token_hex token_urlsafe token_bytes': unrelatedText }),
    'html.escape': escapesByFlag(`&<>"'`, true),
    'cgi.escape': escapesByFlag('&<>"', false),
    'xml.sax.saxutils.escape': escapesHtml('&<>'),
    'xml.sax.saxutils.quoteattr': rewrites((known) => withMarks(Mark.Quoted)(safeFor('xss')(known))),
    ...within('html xml.sax.saxutils', { unescape: unescapesHtml }),
    ...within('uuid', { UUID: converts, 'uuid1 uuid3 uuid4 uuid5': number }),
    ...within('decimal fractions', { 'Decimal Fraction': converts }),
    ...within('ipaddress', { 'ip_address ip_network ip_interface IPv4Address IPv6Address IPv4Network': address }),
    ...within('datetime.datetime datetime.date datetime.time', {
      'strptime fromisoformat': converts,
      'now utcnow today fromtimestamp utcfromtimestamp combine': number,
    }),
    ...within('datetime', { 'datetime date time timedelta': number }),
    ...within('time', {
      strptime: converts,
      'time monotonic perf_counter mktime gmtime localtime strftime sleep': number,
    }),
    'dateutil.parser.parse': converts,
    ...within('math', { 'ceil floor trunc sqrt log pow fabs isnan isfinite isinf': number }),
    ...within('random', { 'random randint randrange uniform getrandbits': number, shuffle: nothing }),
    ...within('random secrets', { choice: (call) => getItem(call.m, required(call, 0), unknown()) }),
    ...within('string.Template', {
      __init__: (call) => (
        call.self.kind === 'object' && setField(call.m, call.self, 'template', required(call, 0)),
        NONE
      ),
      'substitute safe_substitute': substitutes,
    }),
    ...within(ANY_TYPE, { 'isoformat timestamp total_seconds hexdigest': number }),
  },
};
