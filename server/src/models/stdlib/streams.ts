/** File objects, buffers and temporary files. What a request writes to one, it reads back. */
import type { Builtin, Call, Machine, Run } from '../../interpreter/machine';
import { callMethod } from '../../interpreter/operations/special-methods';
import { concat, quoting, toText } from '../../interpreter/operations/text';
import { originsIn, untrustedIn } from '../../interpreter/state/inputs';
import { fieldOf, newObject, newSequence, newTuple, read, setField } from '../../interpreter/state/memory';
import { writePart } from '../../interpreter/state/unknown-parts';
import { options } from '../../interpreter/values/options';
import {
  ANY_TYPE,
  BYTES,
  isTainted,
  lib,
  many,
  NONE,
  positional,
  text,
  textOf,
  TRUE,
  unknownText,
} from '../../interpreter/values/simple';
import { ANY_KEY, Native, type Obj, Slot, Unknown, type Value } from '../../interpreter/values/types';
import { join, mapOptions } from '../../interpreter/values/unions';
import { newHole } from '../../taint/hole';
import type { Part, Shape } from '../../taint/shape';
import { SINKS } from '../../taint/sink-kinds';
import { decoded, piece, safeFor } from '../../taint/transfers';
import { argument, digest, nothing, number, passes, required, rewritten, unrelated, unrelatedText } from '../effects';
import { type Model, within } from '../model';
import { bytesOfCodes } from '../python/string-codes';
import { BYTEARRAY, check, sink } from '../sinks';
import { storedInFile, storeInFile } from '../stored/files';
import { anyOf } from '../stored/places';

export const FILE = 'io.IOBase';
const BUFFER = 'io.StringIO';
const [TEMPORARY_FOLDER, CSV_WRITER] = ['tempfile.TemporaryDirectory', 'csv.DictWriter'];

/** An untrusted name of a file. It is no part of the content, so a search of the file for input must not find it. */
class FileName extends Native {
  readonly type = 'builtins.object';

  constructor(readonly path: Value) {
    super();
  }
}

interface Opened {
  readonly path: Shape;
  readonly file: Obj;
  /** True on the paths of the run that have emptied it. The slot is older than any branch. */
  readonly emptied: Slot;
}

/** The files that a run has opened. */
const opened = new WeakMap<Run, Opened[]>();

function shapeOf(path: Value): Shape | undefined {
  return path.kind === 'str' ? path.parts : path.kind === 'unknown' ? [path.hole] : undefined;
}

function openedAt(m: Machine, path: Value): Opened | undefined {
  const parts = shapeOf(path);
  const same = (part: Part, other: Part | undefined): boolean =>
    part === other || (typeof part === 'object' && typeof other === 'object' && part.identity === other.identity);
  return opened
    .get(m.run)
    ?.findLast(({ path: known }) => known.length === parts?.length && known.every((part, at) => same(part, parts[at])));
}

/** A descriptor stands for its file. */
export function fileAt(m: Machine, path: Value): Obj {
  if (path.kind === 'object' && path.type === FILE) return path;
  const [known, parts] = [openedAt(m, path)?.file, shapeOf(path)];
  const file = known?.content.value ? known : newObject(m, FILE);
  if (file === known) return file;
  setField(m, file, '$name', isTainted(path) ? new FileName(path) : path);
  if (parts) opened.set(m.run, [...(opened.get(m.run) ?? []), { path: parts, file, emptied: new Slot(0, '', 0) }]);
  return file;
}

function leftByOthers(m: Machine, path: Value): Value | undefined {
  const known = openedAt(m, path);
  return known && read(m, known.emptied) === TRUE ? undefined : storedInFile(m, path);
}

/** The input that this request or another has written to the file of that name. */
export function writtenTo(m: Machine, path: Value): Value | undefined {
  const file = openedAt(m, path)?.file;
  return anyOf([file && fieldOf(m, file, '$data'), leftByOthers(m, path)]);
}

export function writeTo(m: Machine, file: Value, added: Value): void {
  if (file.kind !== 'object' || (file.type === FILE && originsIn(m, added).length === 0)) return;
  if (file.type === FILE) storeInFile(m, pathOf(m, file), added);
  setField(m, file, '$data', concat(m, [fieldOf(m, file, '$data') ?? text(''), toText(m, added)]));
}

export function readFrom(m: Machine, file: Value): Value {
  const [data, stored] = [fieldOf(m, file, '$data'), unknownText()];
  return file.kind === 'object' && file.type === FILE
    ? join(stored, data ?? stored, fieldOf(m, file, '$earlier') ?? stored)
    : (data ?? stored);
}

/** Writes to any object that has a `write`, such as a handler. */
export function sendTo(m: Machine, stream: Value | undefined, data: Value | undefined): Value {
  if (stream && data && options(stream).some((option) => option.kind === 'object'))
    callMethod(m, stream, 'write', data);
  return NONE;
}

/** `dump(value, stream)`, made of the `dumps` that goes with it. */
export function dumpsTo(dumps: Builtin, ...keywords: string[]): Builtin {
  return (call) => sendTo(call.m, argument(call, 1, ...keywords), dumps(call));
}

/** A file that can be read starts with what requests have left in it. */
export function openFile(m: Machine, path: Value, mode: Value | undefined): Obj {
  const [file, letters] = [fileAt(m, path), textOf(mode) ?? 'r'];
  const known = openedAt(m, path);
  if (known && letters.includes('w')) m.heap.write(known.emptied, TRUE);
  const earlier = /[r+]/.test(letters) ? leftByOthers(m, path) : undefined;
  if (earlier ?? fieldOf(m, file, '$earlier')) setField(m, file, '$earlier', earlier ?? unknownText());
  return file;
}

const opens: Builtin = (call) => {
  const keywords = ['file', 'filename', 'name', 'path'];
  const source = required(call, 0, ...keywords);
  sink(SINKS.file, 0, ...keywords)(call);
  return source.kind === 'object' && source.type === BUFFER
    ? source
    : openFile(call.m, source, argument(call, 1, 'mode'));
};

/** What comes out of a compressed stream is free of any check that its bytes have passed. */
const opensCompressed: Builtin = (call) => {
  const stream = argument(call, -1, 'fileobj') ?? argument(call, 0, 'filename');
  const hole = stream?.kind === 'object' && digest(call.m, stream, 'decompressed', decoded());
  return hole ? newBuffer(call.m, unknownText(hole, BYTES)) : stream?.kind === 'object' ? stream : opens(call);
};

export function newBuffer(m: Machine, data: Value): Obj {
  const object = newObject(m, BUFFER);
  setField(m, object, '$data', toText(m, data));
  return object;
}

/** A temporary name is made of the folder, the prefix, some letters and the suffix. They are reported here, and not again. */
function temporaryName(call: Call, first: number): Value {
  const { m } = call;
  const [suffix = text(''), prefix = text(''), folder = unknownText()] = ['suffix', 'prefix', 'dir'].map(
    (keyword, offset) => argument(call, first + offset, keyword),
  );
  check(call, concat(m, ['tmp', toText(m, suffix), 'tmp']), SINKS.file);
  check(call, concat(m, [toText(m, prefix), 'tmp']), SINKS.file);
  check(call, folder, SINKS.file);
  // Known text would make one place of all such files. A module's name must show that it is one.
  if (![suffix, prefix, folder].some(isTainted))
    return textOf(suffix)?.endsWith('.py') ? concat(m, [newHole(), '.py']) : unknownText();
  const reported = (part: Value): Value => rewritten(m, part, 'temporary', safeFor('path-traversal'));
  return concat(m, [reported(folder), '/', reported(prefix), newHole(), reported(suffix)]);
}

function temporaryFile(first: number): Builtin {
  return (call) => fileAt(call.m, temporaryName(call, first));
}

function pathOf(m: Machine, file: Value): Value {
  return mapOptions(fieldOf(m, file, '$name') ?? unknownText(), (name) =>
    name instanceof FileName ? name.path : name,
  );
}

const nameOf: Builtin = ({ m, self }) => pathOf(m, self);

const lines: Builtin = ({ m, self }) => newSequence(m, [many(readFrom(m, self))]);

const readsRows: Builtin = (call) => {
  const hole = digest(call.m, required(call, 0, 'f'), 'csv', piece);
  return hole ? new Unknown(hole) : unrelated(call);
};

const keepsStream: Builtin = (call) => {
  if (call.self.kind === 'object') setField(call.m, call.self, '$stream', required(call, 0, 'f'));
  return NONE;
};

/** Unlike bytes it can grow, as a value of unknown type can. */
const bytearray: Builtin = (call) =>
  new Unknown(
    digest(call.m, bytesOfCodes(call) ?? argument(call, 0, 'source') ?? NONE, 'bytearray', piece),
    BYTEARRAY,
    call.m.heap.region,
  );

const grows: Builtin = (call) => {
  const hole = digest(call.m, required(call, 0), 'bytearray', piece);
  if (hole && call.self.kind === 'unknown') writePart(call.m, call.self, ANY_KEY, new Unknown(hole));
  return NONE;
};

const likeBytes: Builtin = ({ m, self, name, args }) =>
  m.call(m.attribute(m.call(lib(BYTES), positional(self)), name.slice(BYTEARRAY.length + 1)), args);

export const streams: Model = {
  classes: { [FILE]: [], [BUFFER]: [FILE], [TEMPORARY_FOLDER]: [], [CSV_WRITER]: [] },
  aliases: {
    ...within('io', { 'open open_code FileIO': 'builtins.open', BytesIO: BUFFER }),
    ...within('StringIO cStringIO', { StringIO: BUFFER }),
    'csv.writer': CSV_WRITER,
  },
  properties: within(`${FILE} ${TEMPORARY_FOLDER}`, { name: nameOf }),
  functions: {
    ...within('builtins codecs os dbm dbm.dumb dbm.gnu dbm.ndbm tokenize wave', { open: opens }),
    'anyio.open_file': opens,
    // Its values are pickles.
    'shelve.open': (call) => (
      check(call, writtenTo(call.m, required(call, 0, 'filename')), SINKS.serialised),
      opens(call)
    ),
    ...within('gzip', { 'open GzipFile': opensCompressed }),
    ...within('bz2', { 'open BZ2File': opensCompressed }),
    ...within('lzma', { 'open LZMAFile': opensCompressed }),
    ...within('os', {
      fdopen: (call) => fileAt(call.m, required(call, 0, 'fd')),
      write: (call) => (writeTo(call.m, required(call, 0), required(call, 1)), number(call)),
      read: (call) => readFrom(call.m, required(call, 0)),
    }),
    'shutil.copyfileobj': (call) => {
      const source = required(call, 0, 'fsrc');
      const data = originsIn(call.m, source).length > 0 ? callMethod(call.m, source, 'read') : unknownText();
      return sendTo(call.m, argument(call, 1, 'fdst'), data);
    },
    ...within('tempfile', {
      'mkdtemp mktemp': (call) => temporaryName(call, 0),
      mkstemp: (call) => {
        const path = temporaryName(call, 0);
        return newTuple(call.m, fileAt(call.m, path), path);
      },
      'NamedTemporaryFile TemporaryFile': temporaryFile(4),
      SpooledTemporaryFile: temporaryFile(5),
      gettempdir: unrelatedText,
    }),
    ...within(TEMPORARY_FOLDER, {
      __init__: (call) => (
        call.self.kind === 'object' && setField(call.m, call.self, '$name', temporaryName(call, 0)),
        NONE
      ),
      '__enter__ __aenter__': nameOf,
      cleanup: nothing,
    }),
    [BUFFER]: (call) => newBuffer(call.m, argument(call, 0, 'initial_value', 'initial_bytes') ?? text('')),
    ...within('io', { 'TextIOWrapper BufferedReader BufferedWriter': passes(0, 'buffer', 'raw') }),
    ...within(FILE, {
      'write writelines': (call) => (writeTo(call.m, call.self, required(call, 0)), number(call)),
      'read read1 readall readline peek getvalue getbuffer': ({ m, self }) => readFrom(m, self),
      readinto: (call) => grows({ ...call, self: required(call, 0), args: positional(readFrom(call.m, call.self)) }),
      'readlines __iter__': lines,
      'close flush seek truncate': nothing,
      'tell fileno': unrelated,
    }),
    ...within('csv', { 'reader DictReader': readsRows }),
    ...within(CSV_WRITER, {
      __init__: keepsStream,
      'writerow writerows': (call) =>
        sendTo(call.m, fieldOf(call.m, call.self, '$stream'), quoting(untrustedIn(call.m, required(call, 0)))),
      writeheader: nothing,
    }),
    ...within('struct', {
      'unpack unpack_from': (call) => (/^[^spc]*$/.test(textOf(required(call, 0)) ?? 's') ? number(call) : undefined),
    }),
    [BYTEARRAY]: bytearray,
    ...within(BYTEARRAY, {
      'extend append': grows,
      'decode split rsplit splitlines partition rpartition strip lstrip rstrip replace': likeBytes,
    }),
    ...within(ANY_TYPE, {
      'read readline getvalue': ({ self }) =>
        self.kind === 'unknown' && self.hole.tainted ? unknownText(self.hole, BYTES) : undefined,
    }),
  },
};
