/** os.system, subprocess, asyncio's subprocesses, and the accounts that processes run under. */
import { mayRaiseQuoting } from '../../interpreter/evaluation/raising';
import type { Builtin, Call } from '../../interpreter/machine';
import { iterate } from '../../interpreter/operations/iteration';
import { eachOption, visitOptions } from '../../interpreter/state/forks';
import { itemsOf } from '../../interpreter/state/memory';
import { many, NONE, one } from '../../interpreter/values/simple';
import { Unknown, type Value } from '../../interpreter/values/types';
import { SINKS } from '../../taint/sink-kinds';
import { argument, canBe, required, unrelated } from '../effects';
import { type Model, within } from '../model';
import { check, sink, sinkAt } from '../sinks';
import { checkArgumentList, inputOfCommand, type Language, LANGUAGES } from './command-lines';
import { LOOP } from './concurrency';
import { checkEnvironment } from './environment';

/** A running program that reads a script in this language. Its name leads to the methods that feed it. */
function reader(language: string): string {
  return `subprocess.Popen.reading_${language}`;
}

/** Checks what a process is started with, besides its command, and gives the process. */
export function started(call: Call, language: Language | undefined): Value | undefined {
  checkEnvironment(call, argument(call, -1, 'env'));
  check(call, argument(call, -1, 'cwd'), SINKS.folder);
  check(call, argument(call, -1, 'executable'), SINKS.program);
  if (!language) return unrelated(call);
  for (const keyword of ['input', 'stdin']) check(call, argument(call, -1, keyword), LANGUAGES[language]);
  return new Unknown(undefined, reader(language), call.m.heap.region);
}

/** `Popen(args, shell=...)` and everything that forwards to it. */
export const runsCommand: Builtin = (call) => {
  const { m } = call;
  const command = required(call, 0, 'args', 'cmd', 'argv');
  const shell = argument(call, 8, 'shell');
  const [withShell, without] = [
    call.args.positional.length < 9 && shell === call.args.more ? false : canBe(m, shell, true),
    !call.args.keywords.has('shell') || canBe(m, shell, false),
  ];
  const details = { argument: sinkAt(call, SINKS.shell, command).argument };
  const languages: (Language | undefined)[] = [];
  visitOptions(m.heap, command, (option) => {
    const list = option.kind === 'object' ? itemsOf(m, option) : undefined;
    if (withShell) check(call, list ? list[0]?.value : option, SINKS.shell, details);
    else if (!list) check(call, option, SINKS.program, details);
    languages.push(list && without ? checkArgumentList(call, list, command) : inputOfCommand(option));
  });
  return started(call, languages.find(Boolean));
};

/** A command line for a shell, here or at the other end of a connection. */
export function runsLine(position: number, ...keywords: string[]): Builtin {
  return (call) => {
    sink(SINKS.shell, position, ...keywords)(call);
    return started(call, inputOfCommand(required(call, position, ...keywords)));
  };
}

/** A program at `position`, followed by its arguments one by one. */
function runsArguments(position: number, repeatsName: boolean): Builtin {
  return (call) => {
    const { positional, more } = call.args;
    const list = [...positional.slice(position).map(one), ...(more ? [many(more)] : [])];
    if (/lp?e$/.test(call.name)) checkEnvironment(call, list.pop()?.value);
    return started(call, checkArgumentList(call, repeatsName ? list.toSpliced(1, 1) : list));
  };
}

function runsVector(position: number): Builtin {
  return (call) => {
    const words = iterate(call.m, required(call, position + 1, 'args', 'argv'));
    checkArgumentList(call, [
      one(required(call, position, 'path', 'file')),
      ...words.slice(words[0]?.count === 'many' ? 0 : 1),
    ]);
    checkEnvironment(call, argument(call, position + 2, 'env'));
    return unrelated(call);
  };
}

/** anyio gives a string to a shell, and a list to no shell. */
const runsByType: Builtin = (call) =>
  eachOption(
    call.m.heap,
    required(call, 0, 'command'),
    (command) =>
      (command.kind === 'object' ? runsCommand : runsLine(0))({
        ...call,
        args: { ...call.args, positional: [command] },
      }) ?? NONE,
  );

const READERS = Object.entries(LANGUAGES).map(([language, kind]) =>
  within(reader(language), {
    'communicate proc.communicate write writelines send sendall sendline stdin.write stdin.writelines': sink(
      kind,
      0,
      'input',
      'data',
      's',
    ),
  }),
);

/** The system's own record, or a `KeyError`. */
const account: Builtin = (call) => (mayRaiseQuoting(call.m, 'builtins.KeyError', required(call, 0)), unrelated(call));

export const processes: Model = {
  aliases: {
    subprocess32: 'subprocess',
    'gevent.subprocess': 'subprocess',
    'psutil.Popen': 'subprocess.Popen',
    'trio.run_process': 'subprocess.run',
    posix: 'os',
    'asyncio.subprocess': 'asyncio',
  },
  functions: {
    ...within('os', {
      'system popen popen2 popen3 popen4': runsLine(0, 'command', 'cmd'),
      'execl execle execlp execlpe': runsArguments(0, true),
      'spawnl spawnle spawnlp spawnlpe': runsArguments(1, true),
      'execv execve execvp execvpe posix_spawn posix_spawnp': runsVector(0),
      'spawnv spawnve spawnvp spawnvpe': runsVector(1),
      startfile: sink(SINKS.program, 0, 'path'),
    }),
    ...within('subprocess', { 'Popen run call check_call check_output': runsCommand }),
    ...within('subprocess commands', { 'getoutput getstatusoutput': sink(SINKS.shell, 0, 'cmd') }),
    ...within('popen2', { 'popen2 popen3 popen4 Popen3 Popen4': sink(SINKS.shell, 0, 'cmd') }),
    'pty.spawn': runsCommand,
    ...within('pwd', { 'getpwnam getpwuid': account }),
    ...within('grp', { 'getgrnam getgrgid': account }),
    ...Object.fromEntries(READERS.flatMap((table) => Object.entries(table))),
    ...within(LOOP, { subprocess_shell: runsLine(1, 'cmd'), subprocess_exec: runsArguments(1, false) }),
    ...within('anyio', { 'run_process open_process': runsByType }),
    'platform.popen': runsLine(0, 'cmd'),
    'pydoc.pipepager': runsLine(1, 'cmd'),
    'distutils.spawn.spawn': runsCommand,
    'asyncio.create_subprocess_shell': runsLine(0, 'cmd'),
    'asyncio.create_subprocess_exec': runsArguments(0, false),
  },
};
