/** contextlib and contextvars. */
import type { Builtin } from '../../interpreter/machine';
import { iterate } from '../../interpreter/operations/iteration';
import { itemAt } from '../../interpreter/state/elements';
import { eachOption } from '../../interpreter/state/forks';
import { fieldOf, setField } from '../../interpreter/state/memory';
import { NONE, unknown } from '../../interpreter/values/simple';
import { Native, type Value } from '../../interpreter/values/types';
import { argument, required } from '../effects';
import { type Model, within } from '../model';
import { Callable } from '../python/descriptors';

/** What a `with` statement gets from a model. */
class Managed extends Native {
  readonly type = 'contextlib.AbstractContextManager';

  constructor(
    private readonly entered: Value,
    private readonly suppresses = false,
  ) {
    super();
  }

  override attribute(name: string): Value | undefined {
    return name === '$entered' || (name === '$suppresses' && this.suppresses) ? this.entered : undefined;
  }
}

const contextManager: Builtin = (call) =>
  new Callable(
    (args) => new Managed(itemAt(iterate(call.m, call.m.call(required(call, 0), args)), undefined) ?? NONE),
    true,
  );

export const contexts: Model = {
  classes: {
    'contextvars.ContextVar': [],
    'contextlib.ExitStack': [],
  },
  aliases: {
    'contextlib.AsyncExitStack': 'contextlib.ExitStack',
  },
  functions: {
    ...within('contextlib', {
      'contextmanager asynccontextmanager': contextManager,
      'closing aclosing nullcontext': (call) => new Managed(argument(call, 0) ?? NONE),
      suppress: () => new Managed(NONE, true),
      'ExitStack.enter_context ExitStack.enter_async_context': (call) =>
        eachOption(
          call.m.heap,
          required(call, 0),
          (manager) => (manager.kind === 'native' ? manager.attribute?.('$entered') : undefined) ?? manager,
        ),
      'ExitStack.callback': ({ m, args }) =>
        m.call(args.positional[0] ?? NONE, { ...args, positional: args.positional.slice(1), expr: undefined }),
    }),
    'contextvars.copy_context.run': ({ m, args }) =>
      m.call(args.positional[0] ?? NONE, { ...args, positional: args.positional.slice(1), expr: undefined }),
    ...within('contextvars.ContextVar', {
      __init__: (call) => (
        call.self.kind === 'object' &&
          setField(call.m, call.self, '$value', argument(call, -1, 'default') ?? unknown()),
        NONE
      ),
      set: (call) => (
        call.self.kind === 'object' && setField(call.m, call.self, '$value', required(call, 0)),
        unknown()
      ),
      get: ({ m, self }) => fieldOf(m, self, '$value'),
    }),
  },
};
