/** pathlib. A path is a string of its own type. */
import { raise, SOME_EXCEPTION } from '../../interpreter/evaluation/raising';
import type { Builtin, Call } from '../../interpreter/machine';
import { concat, eachText, toText } from '../../interpreter/operations/text';
import { branch, testOptions } from '../../interpreter/operations/truth';
import { Paths } from '../../interpreter/state/forks';
import { newSequence } from '../../interpreter/state/memory';
import { ANY_TYPE, many, one, text, TUPLE, unknownText } from '../../interpreter/values/simple';
import type { Str, Value } from '../../interpreter/values/types';
import { mapOptions } from '../../interpreter/values/unions';
import { newHole } from '../../taint/hole';
import { sample } from '../../taint/shape';
import { SINKS } from '../../taint/sink-kinds';
import { boolean, both, instance, itself, required, unrelated } from '../effects';
import { type Model, within } from '../model';
import { split } from '../python/string-edits';
import { startsWith, startsWithText } from '../python/string-tests';
import { receiverSink, sink } from '../sinks';
import { FILE } from './files';
import { ancestor, basename, dirname, joinPaths, normalise, relative, splitExtension } from './path-operations';

const PATH = 'pathlib.Path';

function asPath(value: Value): Value {
  return mapOptions(value, (option) => (option.kind === 'str' ? { ...option, type: PATH } : option));
}

function onSelf(method: (path: Str, call: Call) => Value): Builtin {
  return (call) => eachText(call.m, call.self, (path) => method(path, call));
}

const joins = onSelf((path, { m, args }) =>
  joinPaths(m, [path, ...args.positional, ...(args.more ? [args.more, args.more] : [])], PATH),
);

function liesUnder(path: Str, call: Call): Value {
  return testOptions(call.m, toText(call.m, required(call, 0)), (root) =>
    startsWithText(call.m, path, `${root.kind === 'str' ? sample(root.parts).replace(/\/$/, '') : ''}/`, false),
  );
}

const relativeTo = onSelf((path, call) => {
  const { m } = call;
  const [outside, inside] = [new Paths(m.heap), new Paths(m.heap)];
  branch(m, liesUnder(path, call), true, outside);
  inside.add();
  outside.resume();
  raise(m, SOME_EXCEPTION);
  inside.resume();
  return asPath(relative(m, path));
});

const parents = onSelf((path, { m }) => {
  if (path.text === undefined) return newSequence(m, [one(asPath(ancestor(path, 'parents')))], TUPLE);
  const folders = path.text.split('/').slice(0, -1);
  return newSequence(
    m,
    folders.map((_, index) => one(text(folders.slice(0, folders.length - index).join('/') || '/', PATH))),
    TUPLE,
  );
});

const children: Builtin = (call) => newSequence(call.m, [many(unknownText(newHole(), PATH))]);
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
    name: onSelf(basename),
    stem: onSelf((path) => splitExtension(basename(path))[0]),
    suffix: onSelf((path) => splitExtension(path)[1]),
    parent: onSelf((path) => asPath(dirname(path))),
    parents,
    parts: onSelf((path, { m }) => newSequence(m, split({ ...path, type: 'builtins.str' }, '/', -1, false), TUPLE)),
  }),
  functions: {
    [PATH]: ({ m, args }) => joinPaths(m, [...args.positional, ...(args.more ? [args.more, args.more] : [])], PATH),
    ...within(PATH, {
      'cwd home': () => unknownText(newHole(), PATH),
      '__truediv__ joinpath': joins,
      __rtruediv__: (call) => joinPaths(call.m, [required(call, 0), call.self], PATH),
      resolve: onSelf((path) => normalise(path, true)),
      'absolute expanduser': itself,
      as_posix: ({ m, self }) => toText(m, self),
      with_name: onSelf((path, call) =>
        asPath(
          concat(call.m, [
            dirname(path),
            '/',
            mapOptions(toText(call.m, required(call, 0)), (name) => (name.kind === 'str' ? basename(name) : name)),
          ]),
        ),
      ),
      with_suffix: onSelf((path, call) =>
        concat(
          call.m,
          [
            splitExtension(path)[0],
            mapOptions(toText(call.m, required(call, 0)), (suffix) =>
              suffix.kind === 'str' ? basename(suffix) : suffix,
            ),
          ],
          PATH,
        ),
      ),
      is_relative_to: onSelf(liesUnder),
      relative_to: relativeTo,
      is_absolute: onSelf((path, { m }) => startsWith(m, path, text('/'))),
      'exists is_file is_dir is_symlink samefile match': boolean,
      'stat lstat': unrelated,
      open: both(onFile, instance(FILE)),
      'read_text read_bytes write_text write_bytes unlink touch chmod': onFile,
      'mkdir rmdir': onFolder,
      iterdir: both(onFolder, children),
      'glob rglob': both(onFolder, sink(SINKS.folder, 0, 'pattern'), children),
      'rename replace symlink_to hardlink_to': both(onFile, sink(SINKS.file, 0, 'target')),
    }),
    // Only a path is divided by a string.
    ...within(`${ANY_TYPE} builtins.str`, { __truediv__: joins }),
    [`${ANY_TYPE}.joinpath`]: joins,
  },
};
