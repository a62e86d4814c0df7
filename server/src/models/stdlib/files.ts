/** The functions of os, shutil and glob that act on a file or a folder by its name. */
import { posix } from 'node:path';
import { type Builtin, type Call, inRequest, type Machine } from '../../interpreter/machine';
import { visitOptions } from '../../interpreter/state/forks';
import { itemsOf, newSequence } from '../../interpreter/state/memory';
import { many, NONE, one, shaped, text, textOf, unknownText } from '../../interpreter/values/simple';
import type { Str, Value } from '../../interpreter/values/types';
import { newHole } from '../../taint/hole';
import type { Part } from '../../taint/shape';
import { SINKS } from '../../taint/sink-kinds';
import { argument, boolean, both, endsProgram, fixed, number, passes, required, unrelated } from '../effects';
import { type Model, within } from '../model';
import { check, sink } from '../sinks';
import { fileAt, writeTo, writtenTo } from './streams';

const onFile = sink(SINKS.file, 0, 'path');
const onFolder = sink(SINKS.folder, 0, 'path', 'name', 'top');
const twoFiles = both(sink(SINKS.file, 0, 'src', 'old'), sink(SINKS.file, 1, 'dst', 'new'));
const twoFolders = both(sink(SINKS.folder, 0, 'src'), sink(SINKS.folder, 1, 'dst'));

/** Takes the name of a file, or a list of them. */
export function readsEach(keyword: string): Builtin {
  return (call) => {
    visitOptions(call.m.heap, required(call, 0, keyword), (given) => {
      const list = given.kind === 'object' ? itemsOf(call.m, given) : undefined;
      for (const { value } of list ?? [one(given)]) check(call, value, SINKS.file);
    });
    return unrelated(call);
  };
}

export function copyContent(m: Machine, source: Value, target: Value): void {
  const content = writtenTo(m, source);
  if (content) writeTo(m, fileAt(m, target), content);
}

const copiesFile: Builtin = (call) => (
  copyContent(call.m, required(call, 0, 'src'), required(call, 1, 'dst')),
  unrelated(call)
);

/** A path that the app's pattern finds. It has that shape, which tells what requests have written there. */
export function pathFound(m: Machine, pattern: Value, type?: string): Str {
  if (pattern.kind !== 'str' || pattern.tainted || !inRequest(m)) return unknownText(newHole(), type);
  const wild = (known: string): Part[] =>
    known.split(/\*[*/]*\*|\*|\?|\[.*?\]/).flatMap((piece, at) => (at > 0 ? [newHole(), piece] : [piece]));
  return shaped(
    pattern.parts.flatMap((part) => (typeof part === 'string' ? wild(part) : part)),
    type,
  );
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
  check(call, argument(call, -1, 'root_dir'), SINKS.folder);
  const [, folder, start = '', end = ''] = /^(.*)\/([\w-]*)\*([\w.]*)$/.exec(textOf(argument(call, 0)) ?? '') ?? [];
  const names =
    call.m.startUp && folder
      ? listFolder(call, text(folder))?.filter((name) => name.startsWith(start) && name.endsWith(end))
      : undefined;
  return newSequence(
    call.m,
    names?.length
      ? names.map((name) => one(text(`${folder}/${name}`)))
      : [many(pathFound(call.m, required(call, 0, 'pathname')))],
  );
};

export const files: Model = {
  aliases: { posixpath: 'os.path', ntpath: 'os.path' },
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
  },
  functions: {
    ...within('os.path', {
      'exists lexists isfile isdir islink ismount samefile': boolean,
      'getsize getmtime getatime getctime': number,
    }),
    ...within('os', {
      'remove unlink chmod lchmod chown lchown chflags utime truncate readlink mkfifo mknod getxattr setxattr removexattr':
        onFile,
      'mkdir makedirs rmdir removedirs scandir walk fwalk chdir chroot': onFolder,
      'rename renames replace link symlink': both(twoFiles, copiesFile),
      listdir,
      'stat lstat fstat access getpid kill killpg close urandom': unrelated,
      getcwd: unrelated,
      '_exit abort': endsProgram,
    }),
    ...within('shutil', {
      'copy copy2 copyfile move': both(twoFiles, copiesFile),
      'copymode copystat': twoFiles,
      copytree: twoFolders,
      rmtree: onFolder,
      make_archive: both(
        sink(SINKS.file, 0, 'base_name'),
        sink(SINKS.folder, 2, 'root_dir'),
        sink(SINKS.folder, 3, 'base_dir'),
      ),
      chown: onFile,
      'disk_usage which': unrelated,
    }),
    ...within('glob', { 'glob iglob': glob, escape: passes() }),
    ...within('linecache', { 'getline getlines': sink(SINKS.file, 0, 'filename') }),
    ...within('fileinput', { 'input FileInput': readsEach('files') }),
    ...within('filecmp', { cmp: both(sink(SINKS.file, 0, 'f1'), sink(SINKS.file, 1, 'f2')), dircmp: twoFolders }),
    ...within('mailbox', { 'mbox Maildir MH': onFile }),
    ...within('distutils', {
      'dir_util.copy_tree': twoFolders,
      'dir_util.remove_tree': sink(SINKS.folder, 0, 'directory'),
      'file_util.copy_file': twoFiles,
    }),
    'send2trash.send2trash': sink(SINKS.folder, 0, 'paths'),
    ...within('mimetypes', { 'guess_type guess_file_type guess_extension': unrelated }),
    ...within('imghdr sndhdr', { what: unrelated }),
  },
};

export { FILE } from './streams';
