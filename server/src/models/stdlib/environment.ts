/** The environment of a process, in which some variables choose code that it runs. */
import type { Builtin, Call } from '../../interpreter/machine';
import { mappingEntries } from '../../interpreter/operations/operators';
import type { ExternalPlace } from '../../interpreter/state/external';
import { originsIn } from '../../interpreter/state/inputs';
import { newDict, unknownEntry } from '../../interpreter/state/memory';
import { isTainted, NONE, textOf } from '../../interpreter/values/simple';
import type { Value } from '../../interpreter/values/types';
import { type SinkKind, SINKS } from '../../taint/sink-kinds';
import { required, unrelated } from '../effects';
import { type Model, within } from '../model';
import { givenEntries } from '../python/containers';
import { canSpell, check } from '../sinks';
import { orTrusted, store, stored } from '../stored/places';

/** Their value is a command for a shell. */
const COMMANDS = [
  'GIT_SSH_COMMAND',
  'GIT_EXTERNAL_DIFF',
  'GIT_PAGER',
  'GIT_EDITOR',
  'PAGER',
  'EDITOR',
  'VISUAL',
  'PROMPT_COMMAND',
  'LESSOPEN',
];
/** Their value names a program, a library, a folder of those, or options that can. */
const LOADERS = (
  'PATH SHELL LD_PRELOAD LD_LIBRARY_PATH LD_AUDIT DYLD_INSERT_LIBRARIES BASH_ENV PYTHONPATH PYTHONHOME PYTHONSTARTUP ' +
  'PERL5OPT PERL5LIB RUBYOPT RUBYLIB NODE_OPTIONS NODE_PATH JAVA_TOOL_OPTIONS CLASSPATH GIT_SSH GIT_ASKPASS ' +
  'GIT_EXEC_PATH GIT_PROXY_COMMAND SSH_ASKPASS'
).split(' ');
const PROXY = /^(https?|all)_proxy$/i;

const NAME: SinkKind = {
  rule: 'command-injection',
  what: 'the name of an environment variable',
  fix: 'Choose it from a fixed list, or put a prefix of your own before it.',
  judge: (position) => {
    const found = [...LOADERS, ...COMMANDS].find((name) => canSpell(position, name));
    return found === undefined ? undefined : { bypass: `\`${found}\``, weak: false };
  },
};
const LOADED: SinkKind = { ...SINKS.program, what: 'an environment variable that chooses code to run' };

function checkVariable(call: Call, name: Value, value: Value): void {
  const known = textOf(name) ?? '';
  if (COMMANDS.includes(known)) check(call, value, SINKS.shell);
  else if (LOADERS.includes(known)) check(call, value, LOADED);
  else if (PROXY.test(known)) check(call, value, SINKS.url);
  else if (isTainted(value)) check(call, name, NAME);
}

export function checkEnvironment(call: Call, variables: Value | undefined): void {
  if (!variables || originsIn(call.m, variables).length === 0) return;
  for (const { key, value } of mappingEntries(call.m, variables)) checkVariable(call, key, value);
}

function placeOf(name: Value): ExternalPlace | undefined {
  const known = textOf(name);
  return known ? { key: `environment ${known}`, name: `the environment variable '${known}'` } : undefined;
}

function setVariable(call: Call, name: Value, value: Value): Value {
  const place = placeOf(name);
  checkVariable(call, name, value);
  if (place) store(call.m, place, value);
  return NONE;
}

const sets: Builtin = (call) => (
  setVariable(call, required(call, 0, 'key'), required(call, 1, 'value')),
  unrelated(call)
);

/** What a request has put into the variable, if any has. */
const gets: Builtin = (call) => {
  const place = placeOf(required(call, 0, 'key'));
  const value = place && stored(call.m, place);
  return value && orTrusted(value);
};

export const environment: Model = {
  functions: {
    'os.putenv': sets,
    'os.getenv': (call) => gets(call) ?? unrelated(call),
    ...within('os.environ', {
      '__setitem__ setdefault': sets,
      '__getitem__ get': gets,
      update: (call) => (givenEntries(call).forEach(({ key, value }) => setVariable(call, key, value)), NONE),
      __or__: (call) => newDict(call.m, [unknownEntry(), ...mappingEntries(call.m, required(call, 0))]),
      copy: ({ m }) => newDict(m, [unknownEntry()]),
    }),
  },
};
