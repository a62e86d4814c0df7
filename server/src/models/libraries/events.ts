/** blinker's signals and pyee's emitters. Sending an event calls those that have asked for it. */
import type { Builtin, Call, Machine } from '../../interpreter/machine';
import { iterate } from '../../interpreter/operations/iteration';
import { append, fieldOf, newObject, newSequence, newTuple, setField } from '../../interpreter/state/memory';
import { NONE, one, textOf } from '../../interpreter/values/simple';
import type { Args, Value } from '../../interpreter/values/types';
import { argument, required, unrelated } from '../effects';
import { type Model, within } from '../model';
import { Callable } from '../python/descriptors';
import { runDetached } from '../stdlib/concurrency';

const [SIGNAL, EMITTER] = ['blinker.Signal', 'pyee.EventEmitter'];
/** Pairs of an event and a function. */
const LISTENERS = '$listeners';

function withListeners(m: Machine, object: Value): Value {
  if (object.kind === 'object') setField(m, object, LISTENERS, newSequence(m, []));
  return object;
}

/** Without the function it is a decorator. */
function listens({ m, self }: Call, event: Value, func: Value | undefined): Value {
  const add = (listener: Value): Value => {
    const all = fieldOf(m, self, LISTENERS);
    if (all?.kind === 'object') append(m, all, [one(newTuple(m, event, listener))]);
    return listener;
  };
  return func ? add(func) : new Callable(({ positional: [listener = NONE] }) => add(listener));
}

function emits(call: Call, event: string | undefined, args: Args): Value | undefined {
  const { m } = call;
  const all = fieldOf(m, call.self, LISTENERS);
  for (const pair of all ? iterate(m, all) : []) {
    const [name, listener] = iterate(m, pair.value).map(({ value }) => value);
    if (listener && (event === undefined || (textOf(name) ?? event) === event))
      runDetached(m, listener, { ...args, expr: undefined });
  }
  return unrelated(call);
}

const newSignal: Builtin = ({ m }) => withListeners(m, newObject(m, SIGNAL));

export const events: Model = {
  classes: { [SIGNAL]: [], [EMITTER]: [] },
  aliases: {
    'blinker.NamedSignal': SIGNAL,
    ...within('pyee', {
      'base asyncio executor twisted': 'pyee',
      'BaseEventEmitter AsyncIOEventEmitter ExecutorEventEmitter TwistedEventEmitter': EMITTER,
    }),
  },
  functions: {
    ...within('blinker blinker.Namespace', { signal: newSignal }),
    ...within(`${SIGNAL} ${EMITTER}`, { __init__: ({ m, self }) => (withListeners(m, self), NONE) }),
    ...within(SIGNAL, {
      connect: (call) => listens(call, NONE, required(call, 0, 'receiver')),
      connect_via: (call) => listens(call, NONE, undefined),
      'send send_async': (call) => emits(call, undefined, { ...call.args, positional: [argument(call, 0) ?? NONE] }),
    }),
    ...within(EMITTER, {
      'on once add_listener listens_to': (call) => listens(call, required(call, 0, 'event'), argument(call, 1, 'f')),
      emit: (call) =>
        emits(call, textOf(required(call, 0, 'event')), { ...call.args, positional: call.args.positional.slice(1) }),
    }),
  },
};
