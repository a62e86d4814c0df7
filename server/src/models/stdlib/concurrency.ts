/** asyncio, threads, executors and queues. Work that is scheduled runs at once. */
import { awaited } from '../../interpreter/evaluation/expressions';
import { attempt } from '../../interpreter/evaluation/raising';
import { type Builtin, type Call, type Frame, inRequest, type Machine } from '../../interpreter/machine';
import { iterate } from '../../interpreter/operations/iteration';
import { mappingEntries } from '../../interpreter/operations/operators';
import {
  append,
  fieldOf,
  itemsOf,
  newSequence,
  newTuple,
  read,
  setField,
  sharedItem,
} from '../../interpreter/state/memory';
import { readPart, writePart } from '../../interpreter/state/unknown-parts';
import { anyItem } from '../../interpreter/values/contents';
import { options } from '../../interpreter/values/options';
import {
  ABSENT,
  ANY_TYPE,
  contentValues,
  isContent,
  isNone,
  LIST,
  many,
  NONE,
  one,
  positional,
  textOf,
  unknown,
} from '../../interpreter/values/simple';
import { type Args, Native, Slot, type Value } from '../../interpreter/values/types';
import { join, mapOptions } from '../../interpreter/values/unions';
import { argument, instance, nothing, required, unrelated } from '../effects';
import { type Model, within } from '../model';
import { mapped } from '../python/builtin-functions';
import { identityDecorator, transparent } from '../python/decorators';
import { runAgainLater } from '../web/later';

const FUTURE = 'asyncio.Future';
export const LOOP = 'asyncio.AbstractEventLoop';
const EXECUTOR = 'concurrent.futures.Executor';
export const THREAD = 'threading.Thread';
export const QUEUE = 'queue.Queue';
/** Where the result of a future that is not known is kept. */
const RESULT = '.future';

export class Future extends Native {
  readonly type = FUTURE;
  private readonly slot: Slot;

  constructor(
    private readonly m: Machine,
    value?: Value,
  ) {
    super();
    this.slot = new Slot(m.heap.region, 'result');
    if (value) this.settle(value);
  }

  settle(value: Value): void {
    this.m.heap.write(this.slot, awaited(value));
  }

  override result(): Value {
    return mapOptions(read(this.m, this.slot) ?? ABSENT, (value) => (value === ABSENT ? this.setElsewhere() : value));
  }

  /** A future that waits in a shared container gets what other requests set on the items of that container. */
  private setElsewhere(): Value {
    const holders = [...this.m.run.outsideWrites.keys()].filter(
      ({ value }) => isContent(value) && contentValues(value).some((item) => options(item).includes(this)),
    );
    return join(unknown(), ...holders.map((slot) => readPart(this.m, sharedItem(slot), RESULT)));
  }

  override content(): Value {
    return this.result();
  }
}

/** Runs a callback; whatever it raises does not reach the code that scheduled it. */
export function runDetached(m: Machine, callee: Value, args: Args): Value {
  let result: Value = unknown();
  // At start-up, what is scheduled is the running server's work, not the building of it.
  if (!inRequest(m)) {
    m.startUp?.scheduled.push({ callee, args });
    if (m.frame.stack) return result;
  }
  attempt(m, () => {
    const value = m.call(callee, args);
    if (!m.heap.dead) result = value;
  });
  return result;
}

/** A function whose argument at `position` is called with the arguments after it. */
function schedules(position: number, ...keywords: string[]): Builtin {
  return (call) => {
    const { m, args } = call;
    const rest = new Map([...args.keywords].filter(([name]) => !keywords.includes(name) && name !== 'context'));
    const callee = argument(call, position, ...keywords);
    return (
      callee &&
      new Future(
        m,
        runDetached(m, callee, {
          ...args,
          positional: args.positional.slice(position + 1),
          keywords: rest,
          expr: undefined,
        }),
      )
    );
  };
}

/** Calls `target` with an `args` sequence and a `kwargs` mapping. */
export function runPacked(
  m: Machine,
  target: Value | undefined,
  args: Value | undefined,
  kwargs: Value | undefined,
): Value {
  if (!target || isNone(target)) return NONE;
  const list = args && !isNone(args) ? iterate(m, args) : [];
  const entries = kwargs ? mappingEntries(m, kwargs) : [];
  const keywords = new Map(entries.map(({ key, value }) => [textOf(key) ?? '', value]));
  const more = list.some((item) => item.count !== 'one') ? anyItem(list) : undefined;
  return runDetached(m, target, {
    positional: more ? [] : list.map((item) => item.value),
    keywords,
    more,
    moreKeywords: keywords.get(''),
  });
}

function keepsTarget(positions: readonly [number, number, number]): Builtin {
  return (call) => {
    const values = [
      argument(call, positions[0], 'target', 'function'),
      argument(call, positions[1], 'args'),
      argument(call, positions[2], 'kwargs'),
    ];
    if (call.self.kind === 'object')
      setField(call.m, call.self, '$job', newTuple(call.m, ...values.map((value) => value ?? NONE)));
    return NONE;
  };
}

const runsTarget: Builtin = ({ m, self }) => {
  const [target, args, kwargs] = iterate(m, fieldOf(m, self, '$job') ?? newTuple(m)).map((item) => item.value);
  return runPacked(m, target, args, kwargs);
};

export const future =
  (position: number): Builtin =>
  (call) =>
    new Future(call.m, required(call, position, 'coro', 'coro_or_future', 'future'));

function onFuture(method: (self: Future, call: Call) => Value): Builtin {
  return (call) => (call.self instanceof Future ? method(call.self, call) : undefined);
}

const newQueue: Builtin = ({ m }) => newSequence(m, [], QUEUE);
const puts: Builtin = (call) => (
  call.self.kind === 'object' && append(call.m, call.self, [many(required(call, 0, 'item'))]),
  NONE
);

/** The nearest function that is reading in a loop, unless that is the entry point itself. */
function consumerOf(frame: Frame | undefined): Frame | undefined {
  return frame?.stack && (frame.loop ? frame : consumerOf(frame.caller));
}

const gets: Builtin = ({ m, self }) => {
  const waiting = self.kind === 'object' ? (itemsOf(m, self) ?? []) : [];
  const blocked = waiting.length === 0 && m.frame.stack ? m.frame : undefined;
  const { func, args } = consumerOf(m.frame) ?? blocked ?? {};
  // A consumer that was started early sees what is put in later.
  if (func && args && self.kind === 'object' && self.region === 0) runAgainLater(m, func, args);
  return waiting.length > 0 ? anyItem(waiting) : unknown();
};

const SCHEDULING = {
  'call_soon call_soon_threadsafe add_callback spawn_callback add_callback_from_signal': schedules(0, 'callback'),
  'call_later call_at add_timeout': schedules(1, 'callback'),
  run_in_executor: schedules(1, 'func'),
};

const tasks: Builtin = (call) =>
  newSequence(
    call.m,
    iterate(call.m, required(call, 0)).map((item) => many(new Future(call.m, item.value))),
    LIST,
  );

export const concurrency: Model = {
  classes: {
    [FUTURE]: [],
    [LOOP]: [],
    [EXECUTOR]: [],
    [THREAD]: [],
    'threading.Timer': [THREAD],
    [QUEUE]: [],
    'asyncio.TaskGroup': [],
  },
  aliases: {
    ...within('concurrent.futures', {
      'ThreadPoolExecutor ProcessPoolExecutor thread.ThreadPoolExecutor': EXECUTOR,
      Future: FUTURE,
    }),
    ...within('queue', { 'LifoQueue PriorityQueue SimpleQueue': QUEUE }),
    ...within('asyncio', { 'Queue PriorityQueue LifoQueue': QUEUE }),
    Queue: 'queue',
    thread: '_thread',
    'asyncio.Task': FUTURE,
  },
  functions: {
    ...within('asyncio', {
      'run wait_for shield': (call) => awaited(required(call, 0, 'main', 'fut', 'arg')),
      'create_task ensure_future wrap_future run_coroutine_threadsafe TaskGroup.create_task': future(0),
      gather: ({ m, args }) =>
        new Future(
          m,
          newSequence(m, [
            ...args.positional.map((value) => one(awaited(value))),
            ...(args.more ? [many(awaited(args.more))] : []),
          ]),
        ),
      to_thread: schedules(0),
      sleep: (call) => argument(call, 1, 'result') ?? NONE,
      'get_event_loop get_running_loop new_event_loop': instance(LOOP),
      coroutine: transparent,
    }),
    ...within('asyncio concurrent.futures', {
      as_completed: tasks,
      wait: (call) => newTuple(call.m, tasks(call) ?? NONE, tasks(call) ?? NONE),
    }),
    ...within('anyio.to_thread trio.to_thread', { run_sync: schedules(0) }),
    ...within('asgiref.sync', {
      'sync_to_async async_to_sync': (call) => argument(call, 0, 'func', 'awaitable') ?? identityDecorator(call),
    }),
    [QUEUE]: newQueue,
    // A task is made with its coroutine.
    [FUTURE]: (call) => new Future(call.m, call.args.positional[0]),
    ...within(FUTURE, {
      'result get': onFuture((self) => self.result()),
      set_result: onFuture((self, call) => (self.settle(required(call, 0)), NONE)),
      add_done_callback: onFuture((self, call) => runDetached(call.m, required(call, 0), positional(self))),
      'done cancel cancelled exception set_exception wait': unrelated,
    }),
    [`${ANY_TYPE}.set_result`]: (call) =>
      call.self.kind === 'unknown' && call.self.sharedItem
        ? (writePart(call.m, call.self, RESULT, required(call, 0)), NONE)
        : undefined,
    ...within(`${LOOP} ${ANY_TYPE}`, SCHEDULING),
    ...within(LOOP, {
      create_task: future(0),
      create_future: ({ m }) => new Future(m),
      run_until_complete: (call) => awaited(required(call, 0)),
    }),
    ...within(EXECUTOR, {
      submit: schedules(0),
      map: (call) => mapped(call.m, required(call, 0), call.args.positional.slice(1)),
      shutdown: nothing,
    }),
    [`${THREAD}.__init__`]: keepsTarget([1, 3, 4]),
    'threading.Timer.__init__': keepsTarget([1, 2, 3]),
    ...within(THREAD, {
      run: runsTarget,
      start: ({ m, self }) => runDetached(m, m.attribute(self, 'run'), positional()),
      'join setDaemon cancel': nothing,
    }),
    '_thread.start_new_thread': (call) => runPacked(call.m, argument(call, 0), argument(call, 1), argument(call, 2)),
    ...within(QUEUE, {
      'put put_nowait': puts,
      'get get_nowait': gets,

      'task_done join': nothing,
    }),
  },
};
