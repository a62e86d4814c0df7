/** os.system, subprocess, asyncio's subprocesses, and the accounts that processes run under. */
import { mayRaiseQuoting } from '../../interpreter/evaluation/raising';
import type { Builtin, Call } from '../../interpreter/machine';
import { iterate } from '../../interpreter/operations/iteration';
import { visitOptions } from '../../interpreter/state/forks';
import { itemsOf } from '../../interpreter/state/memory';
import { options } from '../../interpreter/values/options';
import { many, one, textOf } from '../../interpreter/values/simple';
import type { Item, Value } from '../../interpreter/values/types';
import { type SinkKind, SINKS } from '../../taint/sink-kinds';
import { argument, canBe, required, unrelated } from '../effects';
import { type Model, within } from '../model';
import { check, sink, sinkAt } from '../sinks';

const SHELL = /(^|\/)((ba|z|k|da|a|c|tc|fi)?sh|su|cmd(\.exe)?|powershell|pwsh)$/;
const INTERPRETER = /(^|\/)(python[\d.]*|perl|ruby|node|php)$/;
/** Programs that run the command that follows them. */
const WRAPPER = /(^|\/)(sudo|doas|env|nohup|nice|xargs|exec)$/;

function matches(item: Item | undefined, pattern: RegExp): boolean {
  return (
    item !== undefined &&
    options(item.value).some((option) =>
      pattern.test(textOf(option) ?? (option.kind === 'lib' && option.name === 'sys.executable' ? 'python' : '')),
    )
  );
}

/** What the element at `index` of an argument list is to the program. */
function roleOf(list: readonly Item[], index: number): SinkKind | undefined {
  const before = list.slice(0, index);
  const previous = before.at(-1);
  if (index === 0 || (index === 1 && matches(previous, WRAPPER))) return SINKS.program;
  if (matches(previous, /^(-[a-z]*c|\/[cC]|-Command)$/) && before.some((item) => matches(item, SHELL)))
    return SINKS.shell;
  if (matches(previous, /^-[cer]$/) && before.some((item) => matches(item, INTERPRETER)))
    return { ...SINKS.code, rule: 'command-injection' };
  const remote = matches(list[0], /(^|\/)ssh$/) && index > 1 && index === list.length - 1 && !matches(previous, /^-/);
  if (remote) return SINKS.shell;
  return before.some((item) => item.count === 'one' && /^--(end-of-options)?$/.test(textOf(item.value) ?? ''))
    ? undefined
    : SINKS.option;
}

export function checkArgumentList(call: Call, list: readonly Item[], written?: Value): void {
  for (const [index, { value }] of list.entries()) {
    const kind = roleOf(list, index);
    if (kind) check(call, value, kind, { argument: sinkAt(call, kind, written ?? value).argument });
  }
}

/** `Popen(args, shell=...)` and everything that forwards to it. */
export const runsCommand: Builtin = (call) => {
  const { m } = call;
  const command = required(call, 0, 'args', 'cmd');
  const shell = argument(call, 8, 'shell');
  const [withShell, without] = [
    call.args.positional.length < 9 && shell === call.args.more ? false : canBe(m, shell, true),
    !call.args.keywords.has('shell') || canBe(m, shell, false),
  ];
  const details = { argument: sinkAt(call, SINKS.shell, command).argument };
  visitOptions(m.heap, command, (option) => {
    const list = option.kind === 'object' ? itemsOf(m, option) : undefined;
    if (withShell) check(call, list ? list[0]?.value : option, SINKS.shell, details);
    if (list && without) checkArgumentList(call, list, command);
    else if (!list && !withShell) check(call, option, SINKS.program, details);
  });
  check(call, argument(call, -1, 'executable'), SINKS.program);
  return unrelated(call);
};

/** A program at `position`, followed by its arguments one by one. */
function runsArguments(position: number, repeatsName: boolean): Builtin {
  return (call) => {
    const { positional, more } = call.args;
    const list = [...positional.slice(position).map(one), ...(more ? [many(more)] : [])];
    checkArgumentList(call, repeatsName ? list.toSpliced(1, 1) : list);
    return unrelated(call);
  };
}

function runsVector(position: number): Builtin {
  return (call) => {
    checkArgumentList(call, [one(required(call, position)), ...iterate(call.m, required(call, position + 1)).slice(1)]);
    return unrelated(call);
  };
}

/** The system's own record, or a `KeyError`. */
const account: Builtin = (call) => (mayRaiseQuoting(call.m, 'builtins.KeyError', required(call, 0)), unrelated(call));

export const processes: Model = {
  aliases: {
    subprocess32: 'subprocess',
    'asyncio.subprocess': 'asyncio',
  },
  functions: {
    ...within('os', {
      'system popen popen2 popen3 popen4': sink(SINKS.shell, 0, 'command', 'cmd'),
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
    'asyncio.create_subprocess_shell': sink(SINKS.shell, 0, 'cmd'),
    'asyncio.create_subprocess_exec': runsArguments(0, false),
  },
};
