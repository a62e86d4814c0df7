/** multiprocessing. Another process is run as a thread is. */
import { awaited } from '../../interpreter/evaluation/expressions';
import type { Builtin, Call } from '../../interpreter/machine';
import { iterate } from '../../interpreter/operations/iteration';
import { newSequence } from '../../interpreter/state/memory';
import { isNone, lib, many, positional } from '../../interpreter/values/simple';
import type { Value } from '../../interpreter/values/types';
import { argument, fixed, required } from '../effects';
import { type Model, within } from '../model';
import { mapped } from '../python/builtin-functions';
import { Future, QUEUE, runDetached, runPacked, THREAD } from './concurrency';

const POOL = 'multiprocessing.Pool';

function applies(call: Call): Value {
  return awaited(runPacked(call.m, argument(call, 0, 'func'), argument(call, 1, 'args'), argument(call, 2, 'kwds')));
}

function maps(call: Call): Value {
  return mapped(call.m, required(call, 0, 'func'), [required(call, 1, 'iterable')]);
}

function mapsPacked(call: Call): Value {
  const { m } = call;
  const run = (args: Value): Value => runPacked(m, required(call, 0, 'func'), args, undefined);
  return newSequence(
    m,
    iterate(m, required(call, 1, 'iterable')).map(({ value }) => many(run(value))),
  );
}

function later(run: (call: Call) => Value): Builtin {
  return (call) => {
    const [result, callback] = [run(call), argument(call, 3, 'callback')];
    if (callback && !isNone(callback)) runDetached(call.m, callback, positional(result));
    return new Future(call.m, result);
  };
}

export const multiprocessing: Model = {
  classes: { [POOL]: [] },
  aliases: within('multiprocessing', {
    'pool dummy': 'multiprocessing',
    ThreadPool: POOL,
    Process: THREAD,
    'Queue JoinableQueue SimpleQueue': QUEUE,
  }),
  functions: {
    // A context has the module's interface.
    'multiprocessing.get_context': fixed(lib('multiprocessing')),
    ...within(POOL, {
      apply: applies,
      apply_async: later(applies),
      'map imap imap_unordered': maps,
      map_async: later(maps),
      starmap: mapsPacked,
      starmap_async: later(mapsPacked),
    }),
  },
};
