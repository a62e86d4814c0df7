/** The relatives of pickle: dill, cloudpickle, jsonpickle and joblib. */
import type { Builtin } from '../../interpreter/machine';
import { SINKS } from '../../taint/sink-kinds';
import { argument, unrelated } from '../effects';
import { type Model, within } from '../model';
import { sink } from '../sinks';
import { deserializes, serializes } from '../stdlib/serialisation';
import { dumpsTo } from '../stdlib/streams';
import { checkSource, takesFile } from './arguments';

export const loadsPickleFile: Builtin = (call) => {
  checkSource(call, argument(call, 0, 'filename', 'filepath_or_buffer'), SINKS.serialised);
  return unrelated(call);
};

export const pickles: Model = {
  functions: {
    ...within('dill cloudpickle', { 'loads load': deserializes, dumps: serializes, dump: dumpsTo(serializes, 'file') }),
    ...within('dill', {
      'load_session load_module load_module_asdict': loadsPickleFile,
      'dump_session dump_module': takesFile(0, 'filename'),
    }),
    ...within('jsonpickle', { 'decode loads': deserializes, 'encode dumps': serializes }),
    'jsonpickle.unpickler.decode': deserializes,
    ...within('pickle5 zodbpickle.pickle multiprocessing.reduction.ForkingPickler', { 'loads load': deserializes }),
    'joblib.Memory': sink(SINKS.folder, 0, 'location'),
    ...within('joblib joblib.numpy_pickle', { load: loadsPickleFile, dump: takesFile(1, 'filename') }),
  },
};
