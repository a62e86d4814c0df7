/** NumPy, PyTorch and Keras, whose files can be pickles; and the evaluators of formulas that go with them. */
import type { Builtin, Call } from '../../interpreter/machine';
import { ANY_IMPORT, isNone, TRUE } from '../../interpreter/values/simple';
import { type SinkKind, SINKS } from '../../taint/sink-kinds';
import { argument, canBe, unrelated } from '../effects';
import { type Model, within } from '../model';
import { sink } from '../sinks';
import { deserializes } from '../stdlib/serialisation';
import { checkSource, doubted, takesFile } from './arguments';

const OLD_TORCH = doubted(SINKS.serialised, 'weights_only is off by default before PyTorch 2.6.');
const LAMBDA_LAYER = doubted(SINKS.serialised, 'safe_mode covers only the .keras format.');
const REMOTE_MODEL: SinkKind = { ...SINKS.module, what: 'the name of a model whose code is run' };

function loads(dangerOf: (call: Call) => SinkKind | undefined): Builtin {
  return (call) => {
    checkSource(call, argument(call, 0, 'file', 'f', 'filepath', 'model_uri'), dangerOf(call));
    return unrelated(call);
  };
}

function loadsArrays(flagAt: number): Builtin {
  return loads((call) => (canBe(call.m, argument(call, flagAt, 'allow_pickle'), true) ? SINKS.serialised : undefined));
}

/** With this flag, the code in the model's repository is run. */
const fromPretrained: Builtin = (call) => {
  if (!canBe(call.m, argument(call, -1, 'trust_remote_code'), true)) return undefined;
  const [position, keyword] = call.name.endsWith('pipeline') ? [1, 'model'] : [0, 'pretrained_model_name_or_path'];
  return sink(REMOTE_MODEL, position, keyword)(call);
};

const torchLoad = loads((call) => {
  const weightsOnly = argument(call, -1, 'weights_only');
  if (!weightsOnly || isNone(weightsOnly)) return OLD_TORCH;
  return canBe(call.m, weightsOnly, false) ? SINKS.serialised : undefined;
});

const kerasLoad = loads((call) =>
  canBe(call.m, argument(call, 3, 'safe_mode') ?? TRUE, false) ? SINKS.serialised : LAMBDA_LAYER,
);

export const modelLoaders: Model = {
  aliases: {
    'tensorflow.keras': 'keras',
    tf_keras: 'keras',
    'keras.saving': 'keras.models',
    'sklearn.externals.joblib': 'joblib',
    'torch.serialization': 'torch',
  },
  functions: {
    ...within('numpy', {
      load: loadsArrays(2),
      loads: deserializes,
      'lib.format.read_array': loadsArrays(1),
      'save savez savez_compressed savetxt loadtxt genfromtxt fromfile memmap': takesFile(
        0,
        'file',
        'fname',
        'filename',
      ),
    }),
    ...within('torch', {
      load: torchLoad,
      'jit.load package.PackageImporter': loads(() => SINKS.serialised),
      'save jit.save': takesFile(1, 'f'),
      'hub.load': sink(SINKS.module, 0, 'repo_or_dir'),
    }),
    [`${ANY_IMPORT}.from_pretrained`]: fromPretrained,
    'transformers.pipeline': fromPretrained,
    'keras.models.load_model': kerasLoad,
    ...within('mlflow.pyfunc mlflow.sklearn mlflow.pytorch', { load_model: loads(() => SINKS.serialised) }),
    'tensorflow.saved_model.load': sink(SINKS.folder, 0, 'export_dir'),
    ...within('safetensors.torch safetensors.numpy', { load_file: takesFile(0, 'filename') }),
    ...within('sympy sympy.parsing.sympy_parser', { 'sympify parse_expr': sink(SINKS.code, 0, 'a', 's') }),
    'numexpr.evaluate': sink(SINKS.code, 0, 'ex'),
  },
};
