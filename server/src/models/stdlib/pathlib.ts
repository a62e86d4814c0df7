/** pathlib. A path is a string of its own type. */
import { raise, SOME_EXCEPTION } from '../../interpreter/evaluation/raising';
import type { Builtin, Call, Machine } from '../../interpreter/machine';
import { somePiece } from '../../interpreter/operations/substrings';
import { concat, eachText, toText } from '../../interpreter/operations/text';
import { assume, branch, testOptions, undecided } from '../../interpreter/operations/truth';
import { oneOfMany } from '../../interpreter/state/elements';
import { Paths } from '../../interpreter/state/forks';
import { newSequence } from '../../interpreter/state/memory';
import { inPieces } from '../../interpreter/values/contents';
import { ownOrigins } from '../../interpreter/values/options';
import { ANY_TYPE, many, one, soleHole, STR, text, textOf, TUPLE, unknownText } from '../../interpreter/values/simple';
import type { Item, Str, Value } from '../../interpreter/values/types';
import { mapOptions } from '../../interpreter/values/unions';
import { charsOf } from '../../syntax/charset';
import { alphabetWith } from '../../taint/back-links';
import { cut, lacking } from '../../taint/cuts';
import { admits, canStartWith, facts, type Facts, lacksParent, Mark, UNKNOWN_TEXT } from '../../taint/facts';
import { newHole } from '../../taint/hole';
import { beforeCuttingFolder, belowFolder, parentOf } from '../../taint/path-facts';
import { SINKS } from '../../taint/sink-kinds';
import type { Cases, Transfer } from '../../taint/transfers';
import { argument, boolean, both, itself, required, unrelated } from '../effects';
import { type Model, within } from '../model';
import { strip } from '../python/string-edits';
import { anyPiece, separatedBy, split } from '../python/string-splits';
import { chosenText, startsWith, startsWithText } from '../python/string-tests';
import { receiverSink, sink } from '../sinks';
import { copyContent, pathFound } from './files';
import {
  ancestor,
  basename,
  dirname,
  expandUser,
  isNormal,
  joinArguments,
  joinPaths,
  normalise,
  relative,
  splitExtension,
} from './path-operations';
import { fileAt, openFile, readFrom, writeTo } from './streams';

const PATH = 'pathlib.Path';
const SLASH = charsOf('/');

function asPath(value: Value): Value {
  return mapOptions(value, (option) => (option.kind === 'str' ? { ...option, type: PATH } : option));
}

function onSelf(method: (path: Str, call: Call) => Value): Builtin {
  return (call) => eachText(call.m, call.self, (path) => method(path, call));
}

const joins = onSelf((path, { m, args }) => joinArguments(m, [path], args, PATH));

function liesUnder(m: Machine, path: Str, folder: Value): Value {
  return testOptions(m, toText(m, folder), (option) => {
    const start = chosenText(option);
    // Every relative path lies under `.`. For an absolute one to do so, that must be a placeholder that the app replaces.
    const root = start === '' || start === '.' ? (isNormal(path, true) ? UNKNOWN_TEXT : undefined) : start;
    return root === undefined
      ? undecided(ownOrigins(path))
      : startsWithText(m, path, `${root.replace(/\/$/, '')}/`, false);
  });
}

const relativeTo = onSelf((path, call) => {
  const { m } = call;
  const [outside, inside] = [new Paths(m.heap), new Paths(m.heap)];
  branch(m, liesUnder(m, path, required(call, 0)), true, outside);
  inside.add();
  outside.resume();
  raise(m, SOME_EXCEPTION);
  inside.resume();
  if (!path.tainted || isNormal(path, true)) return asPath(relative(m, path, toText(m, required(call, 0))));
  return asPath(somePiece(path, undefined, belowFolder, beforeCuttingFolder));
});

const parents = onSelf((path, { m }) => {
  if (path.text === undefined) return newSequence(m, [one(asPath(ancestor(path, 'parents', parentOf)))], TUPLE);
  const folders = path.text.split('/').slice(0, -1);
  return newSequence(
    m,
    folders.map((_, index) => one(text(folders.slice(0, folders.length - index).join('/') || '/', PATH))),
    TUPLE,
  );
});

function parent(path: Str): Value {
  return path.tainted && path.parts.length === 1 ? ancestor(path, 'parent', parentOf) : dirname(path);
}

function nameOf(path: Str): Value {
  return basename(typeof path.parts.at(-1) === 'string' ? strip(path, SLASH, false) : path);
}

function ofName(path: Str, half: 0 | 1): Value {
  const halves = (name: Str): readonly Value[] =>
    half === 0 ? splitExtension(name, (known) => cut(known)) : splitExtension(name);
  return mapOptions(nameOf(path), (name) => (name.kind === 'str' ? (halves(name)[half] ?? name) : name));
}

const SEGMENTS = separatedBy('/');
const ROOT_PART = facts({ chars: SLASH, first: SLASH, prefix: '/', empty: false, marks: Mark.Text | Mark.NamesFolder });

/** The first part of an absolute path is its slash, or its two. */
const anyPart: Cases = (known) => [
  { ...anyPiece(SEGMENTS)(known), empty: false },
  ...(canStartWith(known, '/') ? [{ ...ROOT_PART, tried: known.tried }] : []),
];

function lostRoots(part: Facts): string[] {
  return admits(part, '/') || admits(part, '//') ? [] : ['/'];
}

/** Empty segments and `.` are no parts. */
const ofEveryPart: Transfer = (test) => {
  const letters = alphabetWith(SLASH | charsOf('.'), test);
  const marks = letters.marks | (lacksParent(lacking(test, SLASH)) ? Mark.NoParentSegment : 0);
  return { ...letters, notPrefixes: lostRoots(test), marks };
};

/** A name, perhaps with `./` before it or a slash after it; or else `..` or the top folder. */
const ONE_PART = [
  facts({ notPrefixes: ['/'], marks: Mark.NoParentSegment, tried: SLASH }),
  facts({ chars: charsOf('./'), marks: Mark.NamesFolder, tried: SLASH }),
];

function partsOf(m: Machine, path: Str): readonly Item[] {
  const string = { ...path, type: STR };
  if (!path.tainted) {
    const segments = split(m, string, SEGMENTS).map((item, index) =>
      index === 0 && textOf(item.value) === '' && path.text !== '' ? one(text('/')) : item,
    );
    return segments.filter((item) => !['', '.'].includes(textOf(item.value) ?? '/'));
  }
  const startWith = (items: readonly Item[]): boolean => {
    const folder = joinPaths(
      m,
      items.map((item) => item.value),
    );
    return items.length === 0 || assume(m, liesUnder(m, path, folder), true);
  };
  const first = somePiece(string, 'first part', anyPart, (test) =>
    test.literals?.every((part) => /^\w/.test(part))
      ? facts({ notPrefixes: ['/', '..'] })
      : facts({ notPrefixes: lostRoots(test), tried: test.tried }),
  );
  const at = (index: number): Value | undefined => (index === 0 ? first : undefined);
  const [every, whole] = [somePiece(string, 'parts', anyPart, { ofEvery: ofEveryPart }), soleHole(path)];
  const slice = (lower: number, upper: number | undefined): readonly Item[] | undefined =>
    lower === 0 && upper !== undefined ? inPieces([many(oneOfMany(m, every))], { are: startWith }) : undefined;
  const areSingle = (): boolean => !whole || m.heap.refine(whole, ONE_PART);
  return inPieces([many(every)], { at, slice, are: startWith, areSingle });
}

/** pathlib refuses a name or a suffix with a slash in it. */
function segment(call: Call, keyword: string): Value {
  return mapOptions(toText(call.m, required(call, 0, keyword)), (name) =>
    name.kind === 'str' ? basename(name) : name,
  );
}

const children: Builtin = (call) => {
  const pattern = joinPaths(call.m, [call.self, argument(call, 0, 'pattern') ?? text('*')]);
  return newSequence(call.m, [many(pathFound(call.m, pattern, PATH))]);
};
const moves: Builtin = (call) => void copyContent(call.m, call.self, required(call, 0, 'target'));
const onFile = receiverSink(SINKS.file);
const onFolder = receiverSink(SINKS.folder);

export const pathlib: Model = {
  classes: { [PATH]: ['os.PathLike'], 'os.PathLike': [] },
  aliases: {
    pathlib2: 'pathlib',
    ...within('pathlib', { 'PurePath PosixPath PurePosixPath WindowsPath PureWindowsPath': PATH }),
  },
  statics: [`${PATH}.cwd`, `${PATH}.home`],
  properties: within(PATH, {
    name: onSelf(nameOf),
    stem: onSelf((path) => ofName(path, 0)),
    suffix: onSelf((path) => ofName(path, 1)),
    parent: onSelf((path) => asPath(parent(path))),
    parents,
    parts: onSelf((path, { m }) => newSequence(m, partsOf(m, path), TUPLE)),
  }),
  functions: {
    [PATH]: ({ m, args }) => joinArguments(m, [], args, PATH),
    ...within(PATH, {
      'cwd home': () => unknownText(newHole(), PATH),
      '__truediv__ joinpath': joins,
      __rtruediv__: (call) => joinPaths(call.m, [required(call, 0), call.self], PATH),
      resolve: onSelf((path) => normalise(path, true)),
      absolute: itself,
      expanduser: onSelf(expandUser),
      as_posix: ({ m, self }) => toText(m, self),
      with_name: onSelf((path, call) => concat(call.m, [dirname(path), '/', segment(call, 'name')], PATH)),
      with_stem: onSelf((path, call) =>
        concat(call.m, [dirname(path), '/', segment(call, 'stem'), ofName(path, 1)], PATH),
      ),
      with_suffix: onSelf((path, call) =>
        concat(call.m, [splitExtension(path)[0] ?? path, segment(call, 'suffix')], PATH),
      ),
      is_relative_to: onSelf((path, call) => liesUnder(call.m, path, required(call, 0))),
      relative_to: relativeTo,
      is_absolute: onSelf((path, { m }) => startsWith(m, path, text('/'))),
      'exists is_file is_dir is_symlink samefile match': boolean,
      'stat lstat': unrelated,
      open: both(onFile, (call) => openFile(call.m, call.self, argument(call, 0, 'mode'))),
      'read_text read_bytes': both(onFile, ({ m, self }) => readFrom(m, openFile(m, self, undefined))),
      'write_text write_bytes': both(
        (call) => void writeTo(call.m, fileAt(call.m, call.self), required(call, 0, 'data')),
        onFile,
      ),
      'unlink touch chmod lchmod readlink': onFile,
      'mkdir rmdir walk': onFolder,
      iterdir: both(onFolder, children),
      'glob rglob': both(onFolder, sink(SINKS.folder, 0, 'pattern'), children),
      'rename replace copy move': both(moves, onFile, sink(SINKS.file, 0, 'target')),
      'copy_into move_into': both(onFile, sink(SINKS.folder, 0, 'target_dir')),
      'symlink_to hardlink_to link_to': both(onFile, sink(SINKS.file, 0, 'target')),
    }),
    // Only a path is divided by a string.
    ...within(`${ANY_TYPE} builtins.str`, { __truediv__: joins }),
    [`${ANY_TYPE}.joinpath`]: joins,
  },
};
