/** open, os, os.path, shutil, tempfile, glob and io. */
import { posix } from 'node:path';
import type { Builtin, Call, Run } from '../../interpreter/machine';
import { concat, toText } from '../../interpreter/operations/text';
import { originsIn } from '../../interpreter/state/inputs';
import { fieldOf, newObject, newSequence, setField } from '../../interpreter/state/memory';
import { ANY_TYPE, BYTES, many, NONE, one, text, textOf, unknown, unknownText } from '../../interpreter/values/simple';
import { Unknown, type Value } from '../../interpreter/values/types';
import { join } from '../../interpreter/values/unions';
import { SINKS } from '../../taint/sink-kinds';
import { decoded } from '../../taint/transfers';
import {
  argument,
  boolean,
  both,
  digest,
  endsProgram,
  fixed,
  instance,
  nothing,
  number,
  passes,
  required,
  unrelated,
  unrelatedText,
} from '../effects';
import { type Model, within } from '../model';
import { check, sink } from '../sinks';

export const FILE = 'io.IOBase';
const BUFFER = 'io.StringIO';

/** The files that a request has opened by a fixed name, so that it reads back what it wrote. */
const opened = new WeakMap<Run, Map<string, Value>>();

export const opens: Builtin = (call) => {
  const { m } = call;
  const keywords = ['file', 'filename', 'name', 'path'];
  const [name, files] = [textOf(argument(call, 0, ...keywords)), opened.get(m.run) ?? new Map<string, Value>()];
  const file = (name && files.get(name)) || newObject(m, FILE);
  sink(SINKS.file, 0, ...keywords)(call);
  if (name) opened.set(m.run, files.set(name, file));
  return file;
};
const onFile = sink(SINKS.file, 0, 'path');
const onFolder = sink(SINKS.folder, 0, 'path', 'name', 'top');
const twoFiles = both(sink(SINKS.file, 0, 'src'), sink(SINKS.file, 1, 'dst'));
const twoFolders = both(sink(SINKS.folder, 0, 'src'), sink(SINKS.folder, 1, 'dst'));

/** What was written to a file or buffer object is read back from it. */
const writes: Builtin = (call) => {
  const { m, self } = call;
  const added = required(call, 0);
  if (self.kind !== 'object' || (self.type === FILE && originsIn(m, added).length === 0)) return number(call);
  setField(m, self, '$data', concat(m, [fieldOf(m, self, '$data') ?? text(''), toText(m, added)]));
  return number(call);
};

const reads: Builtin = (call) => {
  const [data, stored] = [fieldOf(call.m, call.self, '$data'), unknownText()];
  return call.self.kind === 'object' && call.self.type === FILE ? join(stored, data ?? stored) : (data ?? stored);
};
const lines: Builtin = (call) => newSequence(call.m, [many(reads(call) ?? unknown())]);

const buffer: Builtin = (call) => {
  const object = newObject(call.m, BUFFER);
  setField(call.m, object, '$data', toText(call.m, argument(call, 0) ?? text('')));
  return object;
};

/** A temporary name is made of the prefix and the suffix, in the given folder. */
function temporary(result: Builtin, first: number): Builtin {
  return (call) => {
    for (const [offset, keyword] of ['suffix', 'prefix', 'dir'].entries()) {
      const value = argument(call, first + offset, keyword);
      check(
        call,
        value && keyword !== 'dir'
          ? concat(call.m, [keyword === 'suffix' ? 'tmp' : '', toText(call.m, value), 'tmp'])
          : value,
        SINKS.file,
      );
    }
    return result(call);
  };
}

/** At start-up, a scan of the app's own folder is how some apps find their handler modules. */
export function listFolder(call: Call, folder: Value | undefined): readonly string[] | undefined {
  const path = textOf(folder);
  return path?.startsWith('/') || /^[a-z]:/i.test(path ?? '')
    ? call.m.host.listModules(posix.normalize(path ?? ''))
    : undefined;
}

const listdir: Builtin = (call) => {
  onFolder(call);
  const names = call.m.startUp && listFolder(call, argument(call, 0));
  return newSequence(call.m, names?.length ? names.map((name) => one(text(name))) : [many(unknownText())]);
};

const glob: Builtin = (call) => {
  sink(SINKS.folder, 0, 'pathname')(call);
  const [, folder, start = '', end = ''] = /^(.*)\/([\w-]*)\*([\w.]*)$/.exec(textOf(argument(call, 0)) ?? '') ?? [];
  const names =
    call.m.startUp && folder
      ? listFolder(call, text(folder))?.filter((name) => name.startsWith(start) && name.endsWith(end))
      : undefined;
  return newSequence(
    call.m,
    names?.length ? names.map((name) => one(text(`${folder}/${name}`))) : [many(unknownText())],
  );
};

/** An archive's members are not followed, but the folder that they go to is a sink. */
const ARCHIVE = 'tarfile.TarFile';

const opensArchive: Builtin = (call) => {
  const source = argument(call, 0, 'name', 'file');
  if (source?.kind !== 'object') check(call, source, SINKS.file);
  const stream = argument(call, -1, 'fileobj') ?? source;
  const content = stream?.kind === 'object' ? digest(call.m, stream, 'archive', decoded()) : undefined;
  return new Unknown(content, ARCHIVE, call.m.heap.region);
};

export const files: Model = {
  classes: { [FILE]: [], [BUFFER]: [FILE] },
  aliases: {
    posixpath: 'os.path',
    ntpath: 'os.path',
    'io.open': 'builtins.open',
    'io.BytesIO': BUFFER,
    'StringIO.StringIO': BUFFER,
    'cStringIO.StringIO': BUFFER,
  },
  properties: {
    ...within('os os.path', {
      sep: fixed('/'),
      pardir: fixed('..'),
      curdir: fixed('.'),
      extsep: fixed('.'),
      altsep: fixed(NONE),
    }),
    'os.linesep': fixed('\n'),
    'os.devnull': fixed('/dev/null'),
    [`${FILE}.name`]: unrelatedText,
  },
  functions: {
    ...within('builtins codecs gzip bz2 lzma shelve dbm', { open: opens }),
    'zipfile.ZipFile': opensArchive,
    'tarfile.open': opensArchive,
    ...within(ARCHIVE, { extractall: sink(SINKS.folder, 0, 'path'), extract: sink(SINKS.folder, 1, 'path') }),
    'gzip.GzipFile': both(sink(SINKS.file, 0, 'filename'), (call) => argument(call, -1, 'fileobj') ?? unrelated(call)),
    ...within('os.path', {
      'exists lexists isfile isdir islink ismount samefile': boolean,
      'getsize getmtime getatime getctime': number,
    }),
    ...within('os', {
      'remove unlink open chmod chown lchown utime truncate readlink mkfifo': onFile,
      'mkdir makedirs rmdir removedirs scandir walk chdir chroot': onFolder,
      'rename renames replace link symlink': twoFiles,
      listdir,
      'stat lstat fstat access getpid kill killpg close read write urandom': unrelated,
      'getcwd getenv': unrelated,
      fdopen: instance(FILE),
      '_exit abort': endsProgram,
    }),
    ...within('shutil', {
      'copy copy2 copyfile copymode copystat move': twoFiles,
      copytree: twoFolders,
      rmtree: onFolder,
      make_archive: both(sink(SINKS.file, 0, 'base_name'), sink(SINKS.folder, 2, 'root_dir')),
      unpack_archive: both(sink(SINKS.file, 0, 'filename'), sink(SINKS.folder, 1, 'extract_dir')),
      chown: onFile,
      'copyfileobj disk_usage which': unrelated,
    }),
    ...within('glob', { 'glob iglob': glob, escape: passes() }),
    ...within('tempfile', {
      'mkstemp mkdtemp TemporaryDirectory': temporary(unrelated, 0),
      'NamedTemporaryFile TemporaryFile': temporary(instance(FILE), 4),
      gettempdir: unrelatedText,
    }),
    ...within('mimetypes', { 'guess_type guess_extension': unrelated }),
    ...within('imghdr sndhdr', { what: unrelated }),
    [BUFFER]: buffer,
    'io.TextIOWrapper': passes(),
    ...within(FILE, {
      'write writelines': writes,
      'read readline getvalue getbuffer': reads,
      'readlines __iter__': lines,
      'close flush seek truncate': nothing,
      'tell fileno': unrelated,
    }),
    ...within(ANY_TYPE, {
      'read readline getvalue': ({ self }) =>
        self.kind === 'unknown' && self.hole.tainted ? unknownText(self.hole, BYTES) : undefined,
    }),
  },
};
