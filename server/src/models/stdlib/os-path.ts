/** The functions of os.path and fnmatch that only compute with text. */
import type { Builtin, Call } from '../../interpreter/machine';
import { equal } from '../../interpreter/operations/comparisons';
import { iterate } from '../../interpreter/operations/iteration';
import { eachText, mapParts } from '../../interpreter/operations/text';
import { testOptions, undecided } from '../../interpreter/operations/truth';
import { newTuple } from '../../interpreter/state/memory';
import { ownOrigins } from '../../interpreter/values/options';
import { text, textOf, unknownText } from '../../interpreter/values/simple';
import type { Str, Value } from '../../interpreter/values/types';
import { beforeExpanding, withVariables } from '../../taint/path-facts';
import { argument, passes, required } from '../effects';
import { type Model, within } from '../model';
import { endsWith, startsWith } from '../python/string-tests';
import {
  basename,
  commonStart,
  dirname,
  expandUser,
  joinArguments,
  normaliseEach,
  relative,
  splitExtension,
} from './path-operations';

function pathOf(call: Call): Value {
  return required(call, 0, 'path', 'p', 'filename');
}

function onPath(convert: (path: Str, call: Call) => Value): Builtin {
  return (call) => eachText(call.m, pathOf(call), (path) => convert(path, call));
}

function expandVariables(path: Str): Value {
  if (path.text?.includes('$')) return unknownText();
  return mapParts(
    path,
    (known) => known,
    (hole) => (hole.tainted ? hole.derive('expandvars', withVariables, beforeExpanding) : hole),
  );
}

function common(segments: boolean): Builtin {
  return (call) =>
    commonStart(
      call.m,
      iterate(call.m, required(call, 0)).map((item) => item.value),
      segments,
    );
}

/** A pattern with a wildcard at one end tests the other end. */
const matchesWildcard: Builtin = (call) =>
  onPath((name, { m }) =>
    testOptions(m, required(call, 1, 'pat'), (pattern) => {
      const [, start, star, end] = /^([^*?[]*)(\*?)([^*?[]*)$/.exec(textOf(pattern) ?? '?') ?? [];
      if (start !== undefined && !star) return equal(m, name, pattern);
      if (start && !end) return startsWith(m, name, text(start));
      return end && !start ? endsWith(m, name, text(end)) : undecided(ownOrigins(name));
    }),
  )(call);

export const osPath: Model = {
  functions: {
    ...within('os.path', {
      join: ({ m, args }) => joinArguments(m, [], args),
      'abspath realpath': (call) => normaliseEach(call.m, pathOf(call), true),
      normpath: (call) => normaliseEach(call.m, pathOf(call), false),
      expanduser: onPath(expandUser),
      expandvars: onPath(expandVariables),
      normcase: onPath((path) => path),
      dirname: onPath(dirname),
      basename: onPath(basename),
      split: onPath((path, { m }) => newTuple(m, dirname(path), basename(path))),
      splitext: onPath((path, { m }) => newTuple(m, ...splitExtension(path))),
      splitdrive: onPath((path, { m }) => newTuple(m, text(''), path)),
      isabs: onPath((path, { m }) => startsWith(m, path, text('/'))),
      relpath: (call) => relative(call.m, required(call, 0, 'path'), argument(call, 1, 'start')),
      commonpath: common(true),
      commonprefix: common(false),
    }),
    ...within('os', { 'fspath fsdecode fsencode': onPath((path) => path) }),
    ...within('fnmatch', { 'fnmatch fnmatchcase': matchesWildcard, filter: passes() }),
  },
};
