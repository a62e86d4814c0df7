/** sh, in which any program is a function that takes its arguments one by one. */
import type { Call } from '../../interpreter/machine';
import { itemsOf } from '../../interpreter/state/memory';
import { many, NONE, one, text } from '../../interpreter/values/simple';
import type { Item, Value } from '../../interpreter/values/types';
import { argument, required, unrelated } from '../effects';
import { type Model, within } from '../model';
import { Callable } from '../python/descriptors';
import { check } from '../sinks';
import { checkArgumentList, LANGUAGES } from '../stdlib/command-lines';
import { checkEnvironment } from '../stdlib/environment';

const COMMAND = 'sh.Command';
/** `sh.name` can be any program; these are the ones that are known as such. */
const PROGRAMS = 'bash sh ssh sudo python git tar find rsync scp curl wget ffmpeg convert docker grep';

function runs(call: Call, words: readonly Item[]): Value | undefined {
  const { m, args } = call;
  const given = args.positional.flatMap((word) => (word.kind === 'object' && itemsOf(m, word)) || [one(word)]);
  const language = checkArgumentList(call, [...words, ...given, ...(args.more ? [many(args.more)] : [])]);
  if (language) check(call, argument(call, -1, '_in'), LANGUAGES[language]);
  checkEnvironment(call, argument(call, -1, '_env'));
  return unrelated(call);
}

export const sh: Model = {
  functions: {
    ...within('sh', { [PROGRAMS]: (call) => runs(call, [one(text(call.name.slice('sh.'.length)))]) }),
    [COMMAND]: (call) => new Callable((args) => runs({ ...call, args }, [one(required(call, 0, 'path'))]) ?? NONE),
  },
};
