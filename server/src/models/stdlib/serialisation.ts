/** json, pickle, marshal, `ast.literal_eval`, and the other formats that hold only data. */
import type { Builtin, Call, Machine } from '../../interpreter/machine';
import { extendsLibrary } from '../../interpreter/operations/type-tests';
import { eachOption } from '../../interpreter/state/forks';
import { entry, newDict, newSequence, newTuple } from '../../interpreter/state/memory';
import {
  BYTES,
  constant,
  DICT,
  isNone,
  many,
  one,
  positional,
  text,
  textOf,
  unknown,
} from '../../interpreter/values/simple';
import type { Value } from '../../interpreter/values/types';
import { join, joinAll } from '../../interpreter/values/unions';
import { CONTROL, NON_ASCII } from '../../syntax/charset';
import { facts, harmless, Mark } from '../../taint/facts';
import { SINKS } from '../../taint/sink-kinds';
import { piece, quotedLiteral, restored, safeFor, type Transfer } from '../../taint/transfers';
import { argument, both, parses, required } from '../effects';
import { type Model, within } from '../model';
import { check, sink } from '../sinks';
import { loadedAgain, serialised } from '../stored/documents';
import { dumpsTo, FILE, openFile, readFrom } from './streams';

/** Parsed data can be of any type, and escapes in it can stand for any character. */
export const parsedData = restored((known) =>
  harmless(known) ? piece(known) : facts({ marks: known.marks & Mark.Vetted }),
);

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

/** The data in a text or a file. What the app has serialised itself comes back with its keys. */
export function parsedFrom(call: Call, source: Value): Value {
  const { m } = call;
  const content =
    source.kind === 'object' && extendsLibrary(m, source, FILE) && !source.cls ? readFrom(m, source) : source;
  return eachOption(
    m.heap,
    content,
    (option) =>
      loadedAgain(m, option, parsedData) ?? parses(parsedData)({ ...call, args: positional(option) }) ?? unknown(),
  );
}

/** Longer JSON constants are not worth building. */
const MAX_JSON_CONSTANT = 2000;

export const loadsJson: Builtin = (call) =>
  eachOption(call.m.heap, required(call, 0, 's', 'value', 'fp'), (source) => {
    const known = textOf(source);
    try {
      if (known !== undefined && known.length <= MAX_JSON_CONSTANT) return literal(call.m, JSON.parse(known));
    } catch {
      // Python reads a few things that are not JSON, such as NaN.
    }
    return parsedFrom(call, source);
  });

const HOOKS = ['object_hook', 'object_pairs_hook', 'list_hook', 'ext_hook', 'tag_hook'];

/** A parser gives each object that it has read to a hook, and keeps what that returns. */
function withHooks(parse: Builtin): Builtin {
  return (call) => {
    const { m } = call;
    const parsed = parse(call) ?? unknown();
    const hooks = HOOKS.flatMap((keyword) => argument(call, -1, keyword) ?? []).filter(
      (hook) => !isNone(hook) && (hook.kind !== 'lib' || hook.name !== DICT),
    );
    if (hooks.length === 0) return parsed;
    // The document may be one object, or a list of them.
    const revived = joinAll(hooks.map((hook) => m.call(hook, { ...positional(parsed), more: parsed })));
    return join(revived, newSequence(m, [many(revived)]));
  };
}

export function dumpsJson(marks: number): Builtin {
  const transfer = quotedLiteral('"', NON_ASCII | CONTROL, marks);
  return (call) => serialised(call.m, required(call, 0, 'obj', 'value'), `json ${marks}`, transfer);
}

export const loadsData: Builtin = (call) =>
  parsedFrom(call, required(call, 0, 's', 'fp', 'data', 'file', 'stream', 'packed', 'xml_input'));
const parsesData = withHooks(loadsData);

export const deserializes = both(sink(SINKS.serialised, 0, 'data', 'file', 'str', 'string'), loadsData);

/** What the app has serialised itself loads as the data that went in. */
export function dumpsSafely(type?: string): Builtin {
  const transfer: Transfer = (known) => safeFor('unsafe-deserialization')(piece(known));
  return (call) => serialised(call.m, required(call, 0, 'obj', 'value', 'data'), 'dumped', transfer, type);
}

export const serializes = dumpsSafely(BYTES);

export const serialisation: Model = {
  classes: {
    'json.JSONEncoder': [],
    'json.JSONDecoder': [],
    'json.JSONDecodeError': ['builtins.ValueError'],
  },
  aliases: {
    simplejson: 'json',
    ujson: 'json',
    orjson: 'json',
    rapidjson: 'json',
    cPickle: 'pickle',
    _pickle: 'pickle',
  },
  functions: {
    ...within('json', {
      'loads load JSONDecoder.decode': withHooks(loadsJson),
      'JSONDecoder.raw_decode': (call) => newTuple(call.m, loadsJson(call) ?? unknown(), unknown()),
      'dumps JSONEncoder.encode': dumpsJson(0),
      dump: dumpsTo(dumpsJson(0), 'fp'),
    }),
    ...within('pickle marshal', { 'loads load': deserializes, dumps: serializes, dump: dumpsTo(serializes, 'file') }),
    'ast.literal_eval': parses(parsedData),
    ...within('tomllib tomli tomlkit plistlib json5 cbor2 msgpack', { 'loads load': parsesData }),
    'msgpack.unpackb': parsesData,
    'toml.loads': parsesData,
    'toml.load': (call) => {
      const source = required(call, 0, 'f');
      check(call, source.kind === 'str' ? source : undefined, SINKS.file);
      return parsedFrom(call, source.kind === 'str' ? openFile(call.m, source, undefined) : source);
    },
    ...within('toml tomli_w tomlkit', { dumps: dumpsSafely(), dump: dumpsTo(dumpsSafely(), 'f', 'fp') }),
    'xmltodict.parse': parsesData,
  },
};
