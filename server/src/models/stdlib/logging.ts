/** logging, warnings, traceback and sys. */
import type { Machine } from '../../interpreter/machine';
import { quoting } from '../../interpreter/operations/text';
import { untrustedIn } from '../../interpreter/state/inputs';
import { newSequence, newTuple } from '../../interpreter/state/memory';
import { ANY_TYPE, many, unknown } from '../../interpreter/values/simple';
import type { Value } from '../../interpreter/values/types';
import { endsProgram, instance, nothing } from '../effects';
import { type Model, within } from '../model';

const LOGGING = { 'debug info warning warn error exception critical fatal': nothing };

function handled(m: Machine): Value {
  for (let frame: Machine['frame'] | undefined = m.frame; frame; frame = frame.caller)
    if (frame.handling) return frame.handling;
  return unknown();
}

export const logging: Model = {
  classes: {
    'logging.Logger': [],
  },
  aliases: within('tornado.log', { 'app_log gen_log access_log': 'logging' }),
  functions: {
    'sys.exit': endsProgram,
    'sys.exc_info': ({ m }) => newTuple(m, unknown(), handled(m), unknown()),
    ...within('traceback', {
      'format_exc format_exception format_exception_only': ({ m, args, name }) => {
        const message = quoting(
          [handled(m), ...args.positional].flatMap((value) => untrustedIn(m, value)),
          'Traceback: ',
        );
        return name.endsWith('exc') ? message : newSequence(m, [many(message)]);
      },
      'print_exc print_exception': nothing,
    }),
    ...within(`logging logging.Logger ${ANY_TYPE}`, LOGGING),
    'logging.getLogger': instance('logging.Logger'),
    'logging.Logger.log': nothing,
    'warnings.warn': nothing,
  },
};
