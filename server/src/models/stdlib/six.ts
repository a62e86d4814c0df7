/** six, whose functions stand in for the standard library's. */
import { callMethod } from '../../interpreter/operations/special-methods';
import { lib } from '../../interpreter/values/simple';
import { argument, passes, required } from '../effects';
import { type Model, within } from '../model';

export const six: Model = {
  aliases: {
    ...within('six', { 'text_type string_types': 'builtins.str', 'BytesIO StringIO': 'io.StringIO' }),
    ...within('six.moves', {
      range: 'builtins.range',
      cPickle: 'pickle',
      shlex_quote: 'shlex.quote',
      urllib: 'urllib',
      urllib_parse: 'urllib.parse',
      http_client: 'http.client',
    }),
  },
  functions: {
    ...within('six', {
      'ensure_str ensure_text ensure_binary u b': passes(),
      iteritems: (call) => callMethod(call.m, required(call, 0), 'items'),
      with_metaclass: (call) => argument(call, 1) ?? lib('builtins.object'),
    }),
  },
};
