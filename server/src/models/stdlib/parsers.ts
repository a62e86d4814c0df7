/** configparser and http.cookies: objects that are filled by a method, and then read like a dict. */
import type { Builtin } from '../../interpreter/machine';
import { getItem } from '../../interpreter/operations/subscripts';
import { fieldOf, setField } from '../../interpreter/state/memory';
import { NONE, unknown } from '../../interpreter/values/simple';
import { Unknown } from '../../interpreter/values/types';
import { SINKS } from '../../taint/sink-kinds';
import { argument, digest, number } from '../effects';
import { type Model, within } from '../model';
import { sink } from '../sinks';
import { parsedData } from './serialisation';

const CONFIG = 'configparser.ConfigParser';
const COOKIE = 'http.cookies.SimpleCookie';

const fills: Builtin = (call) => {
  const { m, self } = call;
  const hole = digest(m, argument(call, 0) ?? NONE, 'parsed', parsedData);
  if (hole && self.kind === 'object') setField(m, self, '$parsed', new Unknown(hole));
  return NONE;
};

function looksUp(keys: number): Builtin {
  return ({ m, self, args }) =>
    args.positional
      .slice(0, keys)
      .reduce((found, key) => getItem(m, found, key), fieldOf(m, self, '$parsed') ?? unknown());
}

export const parsers: Model = {
  classes: { [CONFIG]: [], [COOKIE]: [] },
  aliases: {
    ConfigParser: 'configparser',
    Cookie: 'http.cookies',
    ...within('configparser', { 'RawConfigParser SafeConfigParser': CONFIG }),
  },
  functions: {
    ...within(CONFIG, {
      'read_string read_file read_dict readfp': fills,
      read: sink(SINKS.file, 0, 'filenames'),
      get: looksUp(2),
      '__getitem__ items options': looksUp(1),
      sections: looksUp(0),
      'getint getfloat getboolean': number,
    }),
    ...within(COOKIE, { '__init__ load': fills, '__getitem__ get': looksUp(1) }),
  },
};
