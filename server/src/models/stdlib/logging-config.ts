/** The configuration of logging, which names classes to call and files to write. */
import type { Call } from '../../interpreter/machine';
import { mappingEntries } from '../../interpreter/operations/operators';
import { toText } from '../../interpreter/operations/text';
import { visitOptions } from '../../interpreter/state/forks';
import { NONE, textOf } from '../../interpreter/values/simple';
import type { Value } from '../../interpreter/values/types';
import { type SinkKind, SINKS } from '../../taint/sink-kinds';
import { argument, required, unrelated } from '../effects';
import { checkSource } from '../libraries/arguments';
import { type Model, within } from '../model';
import { check, sink } from '../sinks';
import { CONFIG_PARSER, settingsOf } from './parsers';
import { connects } from './urls';

const CONFIGURATION: SinkKind = {
  ...SINKS.code,
  what: 'a configuration of logging',
  fix: 'Keep it fixed, and take only a level from the client.',
};
const FACTORY: SinkKind = { ...SINKS.module, what: 'the name of a class to call' };

/** The sections, and the entries in them, in which `()` or `class` can stand. */
const SECTIONS = ['handlers', 'formatters', 'filters'];
const ENTRY_DEPTH = 2;

function walk(call: Call, value: Value, depth: number): void {
  visitOptions(call.m.heap, value, (option) => {
    if (option.kind === 'unknown') check(call, option, CONFIGURATION);
    for (const { key, value: inner } of option.kind === 'object' ? mappingEntries(call.m, option) : []) {
      const name = textOf(key);
      if (depth < ENTRY_DEPTH) {
        if (depth > 0 || name === undefined || SECTIONS.includes(name)) walk(call, inner, depth + 1);
      } else if (name === 'filename') check(call, inner, SINKS.file);
      else if (name === undefined || name === '()' || name === 'class') check(call, inner, FACTORY);
    }
  });
}

export const loggingConfig: Model = {
  functions: {
    ...within('logging.config', {
      // It evaluates the class and the arguments of each handler.
      fileConfig: (call) => {
        const source = required(call, 0, 'fname');
        if (source.kind === 'object' && source.type === CONFIG_PARSER)
          check(call, toText(call.m, settingsOf({ ...call, self: source })), CONFIGURATION);
        else checkSource(call, source, CONFIGURATION);
        return NONE;
      },
      'dictConfig DictConfigurator dictConfigClass': (call) => (
        walk(call, required(call, 0, 'config'), 0),
        unrelated(call)
      ),
    }),
    'logging.basicConfig': (call) => (check(call, argument(call, -1, 'filename'), SINKS.file), NONE),
    'logging.FileHandler': sink(SINKS.file, 0, 'filename'),
    ...within('logging.handlers', {
      'RotatingFileHandler TimedRotatingFileHandler WatchedFileHandler': sink(SINKS.file, 0, 'filename'),
      'SocketHandler DatagramHandler HTTPHandler': connects,
    }),
  },
};
