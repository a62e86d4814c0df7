/** PyYAML and ruamel.yaml, where the loader decides what a document can build. */
import type { Builtin, Call } from '../../interpreter/machine';
import { iterate } from '../../interpreter/operations/iteration';
import { fieldOf, setField } from '../../interpreter/state/memory';
import { options } from '../../interpreter/values/options';
import { isNone, NONE, textOf } from '../../interpreter/values/simple';
import type { Value } from '../../interpreter/values/types';
import { type SinkKind, SINKS } from '../../taint/sink-kinds';
import { piece, safeFor } from '../../taint/transfers';
import { argument, both, makesText, parses } from '../effects';
import { type Model, within } from '../model';
import { check, sink } from '../sinks';
import { parsedData } from '../stdlib/serialisation';
import { doubted } from './arguments';

const RUAMEL = 'ruamel.yaml.YAML';
const UNSAFE = /^(ruamel\.)?yaml\.(\w+\.)?(C?(Unsafe)?Loader|(Unsafe)?Constructor)$/;
const FULL = /^yaml\.(\w+\.)?(C?FullLoader|FullConstructor)$/;
const FULL_LOAD = doubted(SINKS.serialised, 'FullLoader can run code before PyYAML 5.4.');

const loadsData = parses(parsedData);
const dumps = makesText((known) => safeFor('unsafe-deserialization')(piece(known)));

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

export const yaml: Model = {
  classes: { [RUAMEL]: [] },
  aliases: { oyaml: 'yaml', ruamel_yaml: 'ruamel.yaml', 'ruamel.yaml.main': 'ruamel.yaml' },
  functions: {
    ...within('yaml ruamel.yaml', {
      'load load_all': loadsByLoader,
      'safe_load safe_load_all': loadsData,
      'dump dump_all safe_dump safe_dump_all': dumps,
    }),
    ...within('yaml', {
      'unsafe_load unsafe_load_all': both(sink(SINKS.serialised, 0, 'stream'), loadsData),
      'full_load full_load_all': both(sink(FULL_LOAD, 0, 'stream'), loadsData),
    }),
    ...within('ruamel.yaml', { 'round_trip_load round_trip_load_all': loadsData }),
    ...within(RUAMEL, {
      __init__: (call) => {
        if (call.self.kind === 'object') setField(call.m, call.self, 'typ', argument(call, 0, 'typ') ?? NONE);
        return NONE;
      },
      'load load_all': (call) => {
        if (isUnsafeType(call)) check(call, argument(call, 0, 'stream'), SINKS.serialised);
        return loadsData(call);
      },
    }),
  },
};
