/** Makers of safe file names: werkzeug, pathvalidate and slugify. */
import { mayRaise } from '../../interpreter/evaluation/raising';
import type { Builtin } from '../../interpreter/machine';
import { establish, testHole, testOptions, undecided } from '../../interpreter/operations/truth';
import { NONE, soleHole, textOf } from '../../interpreter/values/simple';
import { join } from '../../interpreter/values/unions';
import { ALPHANUMERIC, ANY_CHAR, type CharSet, charsOf, CONTROL, NON_ASCII } from '../../syntax/charset';
import { facts, Mark } from '../../taint/facts';
import { encoded, escaped, type Transfer, withMarks } from '../../taint/transfers';
import { argument, makesText, passes, required, rewrites, rewritten } from '../effects';
import { type Model, within } from '../model';
import { joinPaths } from '../stdlib/path-operations';
import { applies } from './arguments';

function word(chars: CharSet, first: CharSet): Transfer {
  return (known) => ({ ...encoded(chars)(known), first });
}

const secureName = word(ALPHANUMERIC | charsOf('_.-'), ALPHANUMERIC | charsOf('-'));

/** Gives None for a path that would leave the folder. The folder itself is not checked. */
const safeJoin: Builtin = (call) => {
  const { m, args } = call;
  const untrusted = [...args.positional.slice(1), ...(args.more ? [args.more] : [])];
  const inside = untrusted.map((path) => rewritten(m, path, 'safe_join', withMarks(Mark.Contained)));
  return join(joinPaths(m, [required(call, 0, 'directory'), ...inside]), NONE);
};

/** What no platform allows in a name. pathvalidate allows more when it is told the platform, but never a slash. */
const INVALID = CONTROL | charsOf('/');
const VALID_NAME = [facts({ chars: ANY_CHAR & ~INVALID, first: ANY_CHAR & ~INVALID, tried: INVALID })];

const validatesName: Builtin = (call) => {
  const hole = soleHole(required(call, 0, 'filename'));
  mayRaise(call.m);
  if (hole) establish(call.m, hole, VALID_NAME);
  return NONE;
};

const isValidName: Builtin = (call) =>
  testOptions(call.m, required(call, 0, 'filename'), (name) => {
    const hole = soleHole(name);
    return hole ? testHole(call.m, hole, VALID_NAME) : undecided();
  });

/** A pattern of the app's own can let anything through. */
const slugify: Builtin = (call) => {
  if (argument(call, -1, 'regex_pattern')) return undefined;
  const letters = ALPHANUMERIC | NON_ASCII | charsOf('_');
  const separator = charsOf(textOf(argument(call, -1, 'separator')) ?? '-');
  return applies(makesText(word(letters | separator, letters)), 0, 'text')(call);
};

export const fileNames: Model = {
  functions: {
    ...within('werkzeug werkzeug.utils', { secure_filename: applies(makesText(secureName), 0, 'filename') }),
    ...within('werkzeug.utils werkzeug.security', { safe_join: safeJoin }),
    ...within('pathvalidate', {
      sanitize_filename: applies(rewrites(escaped(INVALID, '')), 0, 'filename'),
      validate_filename: validatesName,
      is_valid_filename: isValidName,
      // It keeps `..` and a leading slash.
      sanitize_filepath: passes(0, 'file_path'),
    }),
    'slugify.slugify': slugify,
  },
};
