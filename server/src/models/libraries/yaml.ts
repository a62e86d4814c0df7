/** PyYAML and ruamel.yaml, where the loader decides what a document can build. */
import type { Builtin, Call } from '../../interpreter/machine';
import { iterate } from '../../interpreter/operations/iteration';
import { fieldOf, setField } from '../../interpreter/state/memory';
import { options } from '../../interpreter/values/options';
import { isNone, lib, NONE, positional, textOf, unknown } from '../../interpreter/values/simple';
import type { Value } from '../../interpreter/values/types';
import { type SinkKind, SINKS } from '../../taint/sink-kinds';
import { argument, boolean, both, nothing, required } from '../effects';
import { type Model, within } from '../model';
import { check, sink } from '../sinks';
import { dumpsSafely, loadsData } from '../stdlib/serialisation';
import { dumpsTo } from '../stdlib/streams';
import { checkEach, doubted } from './arguments';

const RUAMEL = 'ruamel.yaml.YAML';
const READER = 'yaml.reader.Reader';
const LOADERS =
  'BaseLoader SafeLoader FullLoader Loader UnsafeLoader CBaseLoader CSafeLoader CFullLoader CLoader CUnsafeLoader';
const UNSAFE = /^(ruamel\.)?yaml\.(\w+\.)?(C?(Unsafe)?Loader|(Unsafe)?Constructor)$/;
const FULL = /^yaml\.(\w+\.)?(C?FullLoader|FullConstructor)$/;
const FULL_LOAD = doubted(SINKS.serialised, 'FullLoader can run code before PyYAML 5.4.');

const dumps = dumpsSafely();

/** With no loader, the versions that accept the call use one that can run code. */
function dangerOf(loader: Value): SinkKind | undefined {
  const names = options(loader).flatMap((option) => {
    if (option.kind === 'class') return option.mro.filter((base) => typeof base === 'string');
    return option.kind === 'lib' ? [option.name] : [];
  });
  if (options(loader).some(isNone) || names.some((name) => UNSAFE.test(name))) return SINKS.serialised;
  return names.some((name) => FULL.test(name)) ? FULL_LOAD : undefined;
}

const loadsByLoader: Builtin = (call) => {
  const kind = dangerOf(argument(call, 1, 'Loader') ?? call.args.moreKeywords ?? NONE);
  if (kind) check(call, argument(call, 0, 'stream'), kind);
  return loadsData(call);
};

function isUnsafeType({ m, self }: Call): boolean {
  return options(fieldOf(m, self, 'typ') ?? NONE)
    .flatMap((typ) => (typ.kind === 'object' ? iterate(m, typ).map((item) => item.value) : [typ]))
    .some((typ) => textOf(typ) === 'unsafe');
}

const keepsStream: Builtin = (call) => {
  if (call.self.kind === 'object') setField(call.m, call.self, '$stream', required(call, 0, 'stream'));
  return NONE;
};

/** What `yaml.load` asks of the loader that it makes. */
const constructs: Builtin = (call) => {
  const { m, self } = call;
  if (self.kind !== 'object') return undefined;
  return loadsByLoader({
    ...call,
    args: positional(fieldOf(m, self, '$stream') ?? unknown(), self.cls ?? lib(self.type)),
  });
};

export const yaml: Model = {
  classes: {
    [RUAMEL]: [],
    [READER]: [],
    ...within('yaml', { [LOADERS]: [READER] }),
  },
  aliases: {
    ...within('yaml', { 'loader cyaml': 'yaml' }),
    oyaml: 'yaml',
    ruamel_yaml: 'ruamel.yaml',
    'ruamel.yaml.main': 'ruamel.yaml',
  },
  functions: {
    ...within('yaml ruamel.yaml', {
      'load load_all': loadsByLoader,
      'safe_load safe_load_all': loadsData,
      'dump dump_all safe_dump safe_dump_all': both(dumpsTo(dumps, 'stream'), dumps),
    }),
    ...within('yaml', {
      'unsafe_load unsafe_load_all': both(sink(SINKS.serialised, 0, 'stream'), loadsData),
      'full_load full_load_all': both(sink(FULL_LOAD, 0, 'stream'), loadsData),
    }),
    ...within(READER, {
      __init__: keepsStream,
      'get_single_data get_data construct_document': constructs,
      check_data: boolean,
      dispose: nothing,
    }),
    ...within('ruamel.yaml', { 'round_trip_load round_trip_load_all': loadsData }),
    ...within(RUAMEL, {
      __init__: (call) => {
        if (call.self.kind === 'object') setField(call.m, call.self, 'typ', argument(call, 0, 'typ') ?? NONE);
        return NONE;
      },
      'dump dump_all': dumpsTo(dumps, 'stream'),
      'load load_all': (call) => {
        if (isUnsafeType(call)) check(call, argument(call, 0, 'stream'), SINKS.serialised);
        // A string is the document, and a path is opened.
        checkEach(call, argument(call, 0, 'stream'), (source) =>
          source.kind === 'str' && source.type === 'pathlib.Path' ? SINKS.file : undefined,
        );
        return loadsData(call);
      },
    }),
  },
};
