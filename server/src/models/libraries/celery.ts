/** Celery. A task is its function, which runs at once however it is sent. */
import { isCallback } from '../../interpreter/calls/unresolved';
import type { Builtin, Call } from '../../interpreter/machine';
import { setItem } from '../../interpreter/operations/subscripts';
import { entriesOf, fieldOf, newDict, setField } from '../../interpreter/state/memory';
import { keyOf } from '../../interpreter/values/contents';
import { NONE, positional, text, textOf, TRUE, unknown, withFirst } from '../../interpreter/values/simple';
import type { Args, Value } from '../../interpreter/values/types';
import { argument, instance, required, unrelated } from '../effects';
import { type Model, within } from '../model';
import { Callable } from '../python/descriptors';
import { Future, runDetached, runPacked } from '../stdlib/concurrency';
import { importObject } from '../web/tornado-modules';

const APP = 'celery.Celery';
/** The tasks of an app that were given a name. */
const NAMED = '$tasks';

const declares: Builtin = (call) => {
  const { m, self } = call;
  const [bound, name] = [argument(call, -1, 'bind') === TRUE, argument(call, -1, 'name')];
  const declare = (func: Value): Value => {
    const task = bound ? new Callable((args) => m.call(func, withFirst(unknown('task'), args))) : func;
    if (name) setItem(m, fieldOf(m, self, NAMED) ?? NONE, name, task);
    return task;
  };
  const [func] = call.args.positional;
  return func ? declare(func) : new Callable((later) => declare(later.positional[0] ?? NONE));
};

/** The decorator of an app that could not be followed has left a bound task as it was written. */
function runnerOf({ m, self }: Call): Value {
  if (self.kind === 'object') return m.attribute(self, 'run');
  const bound = self.kind === 'function' && self.signature.parameters[0]?.name === 'self';
  return bound ? { kind: 'bound', callee: self, self: unknown('task') } : self;
}

const delays: Builtin = (call) =>
  new Future(call.m, runDetached(call.m, runnerOf(call), { ...call.args, expr: undefined }));

function appliesAt(call: Call, task: Value, first: number): Value {
  return new Future(
    call.m,
    runPacked(call.m, task, argument(call, first, 'args'), argument(call, first + 1, 'kwargs')),
  );
}

/** A signature is made to be run, alone or in a chain. What it is given later comes before its own arguments. */
const signs: Builtin = (call) => {
  const { m, args } = call;
  const run = (later: Args): Value =>
    runDetached(m, runnerOf(call), {
      ...args,
      positional: [...later.positional, ...args.positional],
      keywords: new Map([...args.keywords, ...later.keywords]),
      expr: undefined,
    });
  run(positional());
  return new Callable(run);
};

const signsPacked: Builtin = (call) => {
  const sign = new Callable((args) => signs({ ...call, args }) ?? NONE);
  return runPacked(call.m, sign, argument(call, 0, 'args'), argument(call, 1, 'kwargs'));
};

/** A task with no name of its own has that of its function. */
const sends: Builtin = (call) => {
  const { m } = call;
  const name = textOf(required(call, 0, 'name'));
  if (name === undefined) return unrelated(call);
  const tasks = fieldOf(m, call.self, NAMED);
  const entries = tasks?.kind === 'object' ? entriesOf(m, tasks) : undefined;
  const task = entries?.known.get(keyOf(text(name)) ?? '')?.value ?? importObject(m, name);
  return isCallback(task) ? appliesAt(call, task, 1) : unrelated(call);
};

export const celery: Model = {
  classes: { [APP]: [] },
  aliases: { 'celery.app.task.Task': 'celery.Task', 'celery.decorators': 'celery' },
  properties: { 'celery.current_app': instance(APP) },
  functions: {
    ...within('celery', { 'shared_task task': declares }),
    ...within(APP, {
      __init__: ({ m, self }) => (self.kind === 'object' && setField(m, self, NAMED, newDict(m)), NONE),
      task: declares,
      send_task: sends,
    }),
    // These names are evidence enough on any function, whatever made a task of it.
    ...within('builtins.function celery.Task', {
      delay: delays,
      'apply apply_async': (call) => appliesAt(call, runnerOf(call), 0),
      's si': signs,
      'signature subtask': signsPacked,
    }),
  },
};
