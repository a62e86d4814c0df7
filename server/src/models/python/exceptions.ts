/** The built-in exceptions. */
import { iterate } from '../../interpreter/operations/iteration';
import { toText } from '../../interpreter/operations/text';
import { fieldOf, newSequence, setField } from '../../interpreter/state/memory';
import { one, text, TUPLE } from '../../interpreter/values/simple';
import { type Model, within } from '../model';

const BASE = 'builtins.BaseException';
export const EXCEPTION = 'builtins.Exception';

export const exceptions: Model = {
  classes: within('builtins', {
    BaseException: [],
    'Exception KeyboardInterrupt SystemExit GeneratorExit BaseExceptionGroup': [BASE],
    'ArithmeticError AssertionError AttributeError EOFError ExceptionGroup ImportError LookupError MemoryError NameError OSError':
      [EXCEPTION],
    'RuntimeError StopIteration StopAsyncIteration SyntaxError SystemError TypeError ValueError Warning': [EXCEPTION],
    'ZeroDivisionError OverflowError': ['builtins.ArithmeticError'],
    'KeyError IndexError': ['builtins.LookupError'],
    ModuleNotFoundError: ['builtins.ImportError'],
    'NotImplementedError RecursionError': ['builtins.RuntimeError'],
    'UnicodeError UnicodeDecodeError UnicodeEncodeError': ['builtins.ValueError'],
    'FileNotFoundError FileExistsError PermissionError IsADirectoryError NotADirectoryError TimeoutError ConnectionError':
      ['builtins.OSError'],
    'DeprecationWarning UserWarning RuntimeWarning FutureWarning': ['builtins.Warning'],
  }),
  aliases: within('builtins', { 'IOError EnvironmentError': 'builtins.OSError', StandardError: EXCEPTION }),
  functions: within(BASE, {
    __init__: ({ m, self, args }) => {
      if (self.kind === 'object') setField(m, self, 'args', newSequence(m, args.positional.map(one), TUPLE));
      return self;
    },
    __str__: ({ m, self }) => {
      const args = fieldOf(m, self, 'args');
      const [first, second] = args ? iterate(m, args) : [];
      return args && first ? toText(m, second ? args : first.value) : text('');
    },
    with_traceback: ({ self }) => self,
  }),
  properties: within(BASE, { message: ({ m, self }) => toText(m, self) }),
};
