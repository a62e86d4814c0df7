/** configparser and http.cookies: objects that are filled by a method, and then used like a dict. */
import type { Builtin, Call } from '../../interpreter/machine';
import { iterate } from '../../interpreter/operations/iteration';
import { callMethod } from '../../interpreter/operations/special-methods';
import { getItem } from '../../interpreter/operations/subscripts';
import { toText } from '../../interpreter/operations/text';
import { fieldOf, newSequence, setField } from '../../interpreter/state/memory';
import { NEVER, NONE, unknown } from '../../interpreter/values/simple';
import { Unknown, type Value } from '../../interpreter/values/types';
import { join } from '../../interpreter/values/unions';
import { SINKS } from '../../taint/sink-kinds';
import { argument, digest, number, required } from '../effects';
import { type Model, type Table, within } from '../model';
import { sink } from '../sinks';
import { parsedData } from './serialisation';

const CONFIG = 'configparser.ConfigParser';
const COOKIE = 'http.cookies.SimpleCookie';

/** All that the object holds, as one value of unknown type. */
function held({ m, self }: Call): Value {
  return fieldOf(m, self, '$held') ?? unknown();
}

function fills(data: (call: Call) => Value | undefined): Builtin {
  return (call) => {
    const { m, self } = call;
    const hole = digest(m, data(call) ?? NONE, 'parsed', parsedData);
    if (hole && self.kind === 'object') setField(m, self, '$held', join(held(call), new Unknown(hole)));
    return NONE;
  };
}

const reads = fills((call) => argument(call, 0));

const LIKE_A_DICT: Table = {
  __getitem__: (call) => getItem(call.m, held(call), required(call, 0)),
  __setitem__: fills((call) => argument(call, 1)),
  '__iter__ sections options keys': (call) => newSequence(call.m, iterate(call.m, held(call))),
  'items values': (call) => callMethod(call.m, held(call), call.name.slice(call.name.lastIndexOf('.') + 1)),
};

export const parsers: Model = {
  classes: { [CONFIG]: [], [COOKIE]: [] },
  aliases: {
    ConfigParser: 'configparser',
    Cookie: 'http.cookies',
    ...within('configparser', { 'RawConfigParser SafeConfigParser': CONFIG }),
  },
  functions: {
    ...within(CONFIG, {
      ...LIKE_A_DICT,
      'read_string read_file read_dict readfp': reads,
      read: sink(SINKS.file, 0, 'filenames'),
      set: fills((call) => argument(call, 2, 'value')),
      get: (call) => {
        const section = getItem(call.m, held(call), required(call, 0, 'section'));
        return join(getItem(call.m, section, required(call, 1, 'option')), argument(call, -1, 'fallback') ?? NEVER);
      },
      'getint getfloat getboolean': number,
    }),
    ...within(COOKIE, {
      ...LIKE_A_DICT,
      '__init__ load': reads,
      get: (call) => getItem(call.m, held(call), required(call, 0)),
      output: (call) => toText(call.m, held(call)),
    }),
  },
};
