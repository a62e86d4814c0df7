/** tarfile and zipfile. An archive is a named unknown value: the members of an uploaded one, and their names, are input. */
import type { Builtin, Call } from '../../interpreter/machine';
import { iterate } from '../../interpreter/operations/iteration';
import { oneOfMany } from '../../interpreter/state/elements';
import { newSequence } from '../../interpreter/state/memory';
import { anyItem } from '../../interpreter/values/contents';
import { options } from '../../interpreter/values/options';
import { BYTES, isNone, isTainted, NONE, one, textOf, unknownText } from '../../interpreter/values/simple';
import { type Item, Unknown, type Value } from '../../interpreter/values/types';
import { mapOptions } from '../../interpreter/values/unions';
import { sample } from '../../taint/shape';
import { type SinkKind, SINKS } from '../../taint/sink-kinds';
import { decoded } from '../../taint/transfers';
import { argument, boolean, both, digest, nothing, required } from '../effects';
import { doubted } from '../libraries/arguments';
import { type Model, within } from '../model';
import { check, sink } from '../sinks';
import { newBuffer, writtenTo } from './streams';

const [TAR, ZIP] = ['tarfile.TarFile', 'zipfile.ZipFile'];

const MEMBER: SinkKind = doubted(
  { ...SINKS.file, what: 'the name of a file that is extracted', fix: 'Pass filter="data".' },
  'With no filter, a member can leave the folder before Python 3.14.',
);

function archiveOf({ m }: Call, source: Value | undefined, type: string): Unknown {
  const content = source && (writtenTo(m, source) ?? (source.kind === 'object' ? source : undefined));
  return new Unknown(content && digest(m, content, 'archive', decoded()), type, m.heap.region);
}

function opens(type: string): Builtin {
  return (call) => {
    const source = argument(call, 0, 'name', 'file');
    if (source?.kind !== 'object') check(call, source, SINKS.file);
    return archiveOf(call, argument(call, type === TAR ? 2 : -1, 'fileobj') ?? source, type);
  };
}

/** Every way to a member leads to this one value, so that a check of all the members holds when they are extracted. */
function members({ m, self }: Call): readonly Item[] {
  return iterate(m, self);
}

function namesOf(call: Call, list: readonly Item[], attribute: string): Item[] {
  const nameOf = (member: Value): Value => (member.kind === 'str' ? member : call.m.attribute(member, attribute));
  return list.map((item) => ({ ...item, value: mapOptions(item.value, nameOf) }));
}

/** A function of the app's own is taken to be a check. */
function isFiltered(call: Call, archive: Value): boolean {
  const set = archive.kind === 'unknown' && archive.fields?.get('.extraction_filter')?.value;
  const filter = argument(call, -1, 'filter') ?? (set ? call.m.attribute(archive, 'extraction_filter') : NONE);
  return !options(filter).some(
    (option) => isNone(option) || /fully_trusted/.test(option.kind === 'lib' ? option.name : (textOf(option) ?? '')),
  );
}

function checkMembers(call: Call, archive: Value, list: readonly Item[]): void {
  if (!isTainted(archive) || isFiltered(call, archive)) return;
  for (const { value } of namesOf(call, list, 'name')) check(call, value, MEMBER);
}

const extractsAll: Builtin = (call) => {
  const chosen = argument(call, 1, 'members');
  checkMembers(call, call.self, chosen && !isNone(chosen) ? iterate(call.m, chosen) : members(call));
  return sink(SINKS.folder, 0, 'path')(call);
};

const extractsOne: Builtin = (call) => {
  checkMembers(call, call.self, [one(required(call, 0, 'member'))]);
  return sink(SINKS.folder, 1, 'path')(call);
};

const unpacks: Builtin = (call) => {
  const source = required(call, 0, 'filename');
  const zipped =
    textOf(argument(call, 2, 'format')) === 'zip' || (source.kind === 'str' && sample(source.parts).endsWith('.zip'));
  const archive = archiveOf(call, source, TAR);
  if (!zipped) checkMembers(call, archive, iterate(call.m, archive));
  return both(sink(SINKS.file, 0, 'filename'), sink(SINKS.folder, 1, 'extract_dir'))(call);
};

const content: Builtin = ({ m, self }) => unknownText(digest(m, self, 'member content', decoded()), BYTES);
const listsMembers: Builtin = (call) => newSequence(call.m, members(call));
const someMember: Builtin = (call) => oneOfMany(call.m, anyItem(members(call)));
const opensMember: Builtin = (call) => newBuffer(call.m, content(call) ?? NONE);

export const archives: Model = {
  aliases: {
    ...within('tarfile', { 'open TarFile.open TarFile.taropen TarFile.gzopen': TAR }),
    'zipfile.PyZipFile': ZIP,
  },
  functions: {
    [TAR]: opens(TAR),
    ...within(TAR, {
      extractall: extractsAll,
      extract: extractsOne,
      add: sink(SINKS.folder, 0, 'name'),
      getmembers: listsMembers,
      getnames: (call) => newSequence(call.m, namesOf(call, members(call), 'name')),
      'getmember next': someMember,
      extractfile: opensMember,
      'addfile close': nothing,
    }),
    [ZIP]: opens(ZIP),
    // A zip archive drops `..` and a leading slash from the names that it extracts.
    ...within(ZIP, {
      extractall: sink(SINKS.folder, 0, 'path'),
      extract: sink(SINKS.folder, 1, 'path'),
      write: sink(SINKS.file, 0, 'filename'),
      writepy: sink(SINKS.folder, 0, 'pathname'),
      infolist: listsMembers,
      namelist: (call) => newSequence(call.m, namesOf(call, members(call), 'filename')),
      getinfo: someMember,
      read: content,
      open: opensMember,
      'writestr close': nothing,
    }),
    'tarfile.is_tarfile': boolean,
    'zipfile.is_zipfile': boolean,
    'shutil.unpack_archive': unpacks,
  },
};
