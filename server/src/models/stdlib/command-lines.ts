/** What each word of an argument list is to the program that gets it, and to any program that that one starts. */
import type { Call } from '../../interpreter/machine';
import { concat, toText } from '../../interpreter/operations/text';
import { originsIn } from '../../interpreter/state/inputs';
import { options } from '../../interpreter/values/options';
import { one, text, textOf } from '../../interpreter/values/simple';
import type { Item, Value } from '../../interpreter/values/types';
import { sample } from '../../taint/shape';
import { type SinkKind, SINKS } from '../../taint/sink-kinds';
import { check, sinkAt } from '../sinks';
import { writtenTo } from './streams';

function programs(names: string): RegExp {
  return new RegExp(`(^|[/\\\\])(${names.replaceAll(' ', '|')})(\\.exe)?$`);
}

const CODE: SinkKind = { ...SINKS.code, rule: 'command-injection' };

/** What a program reads as its script. */
export const LANGUAGES = { shell: SINKS.shell, code: CODE, sql: SINKS.standardSql } as const;
export type Language = keyof typeof LANGUAGES;

/** Programs that run a script: the word after `flag`, or else their standard input, unless they are given a file. */
const RUNNERS: readonly { program: RegExp; flag: RegExp; language: Language; takesFile: boolean }[] = [
  { program: programs('(ba|z|k|da|a|c|tc|fi)?sh'), flag: /^-[a-z]*c$/, language: 'shell', takesFile: true },
  { program: programs('cmd powershell pwsh'), flag: /^(\/[ck]|-c(ommand)?)$/i, language: 'shell', takesFile: true },
  {
    program: programs('su runuser script flock at batch'),
    flag: /^(-[a-z]*c|--command)$/,
    language: 'shell',
    takesFile: false,
  },
  {
    program: programs('python[\\d.]* pypy3? perl ruby node(js)? php lua Rscript osascript'),
    flag: /^(-[a-z]?[cer]|--eval)$/,
    language: 'code',
    takesFile: true,
  },
  {
    program: programs('psql mysql mariadb sqlite3'),
    flag: /^(-[ce]|--command|--execute)$/,
    language: 'sql',
    takesFile: false,
  },
];

/** Programs that run the command that follows: their options that take a value, and how many words come before it. */
const WRAPPERS: readonly [program: RegExp, valued: RegExp, operands: number][] = [
  [programs('sudo doas'), /^-[ughpCDRTU]$/, 0],
  [programs('env nohup exec setsid time'), /^-[uCof]$/, 0],
  [programs('nice ionice stdbuf xargs sshpass'), /^-[ncpioeILPdasf]$/, 0],
  [programs('timeout chroot taskset'), /^-[sk]$/, 1],
];
const CONTAINER_TOOL = programs('docker podman kubectl');
const [SSH, WATCH, ADB, AWK] = [programs('ssh'), programs('watch'), programs('adb'), programs('[gmn]?awk')];
const TMUX = programs('tmux');
const SSH_VALUED = /^-[A-Za-z]*[BbcDEeFIiJLlmOopQRSWw]$/;

/** Options whose value is a command for a shell. */
const COMMAND_OPTION =
  /^(-o ?(Proxy|Local|Remote)Command|--(upload-pack|receive-pack|rsh|rsync-path|to-command|use-compress-program))[= ]|^((Proxy|Local|Remote)Command|core\.(pager|editor|sshCommand|fsmonitor)|alias\.\w+)[= ]/i;

function matches(item: Item | undefined, pattern: RegExp): boolean {
  const spelled = (option: Value): string =>
    option.kind === 'str'
      ? sample(option.parts)
      : option.kind === 'lib' && option.name === 'sys.executable'
        ? 'python'
        : '';
  return item !== undefined && options(item.value).some((option) => pattern.test(spelled(option)));
}

/** The first word from `start` on that is neither an option nor the value of one. */
function firstOperand(list: readonly Item[], start: number, valued: RegExp): number {
  let at = start;
  while (matches(list[at], /^-.|^\w+=/)) at += matches(list[at], valued) ? 2 : 1;
  return at;
}

/** Where the command starts that the program at `at` runs in its turn. */
function wrapped(list: readonly Item[], at: number): number | undefined {
  if (matches(list[at], CONTAINER_TOOL) && matches(list[at + 1], /^exec$/))
    return firstOperand(list, firstOperand(list, at + 2, /^-[euwnc]$/) + 1, /^-[nc]$/);
  const wrapper = WRAPPERS.find(([program]) => matches(list[at], program));
  return wrapper && firstOperand(list, at + 1, wrapper[1]) + wrapper[2];
}

/** Where each program of a list stands: the first, and those that wrappers start. */
function programsIn(list: readonly Item[]): number[] {
  const found = [0];
  for (let at = wrapped(list, 0); at !== undefined && at < list.length; at = wrapped(list, at)) found.push(at);
  return found;
}

function scriptAt(list: readonly Item[], index: number): SinkKind | undefined {
  const before = list.slice(0, index);
  const runner = RUNNERS.find(
    ({ program, flag }) => matches(before.at(-1), flag) && before.some((item) => matches(item, program)),
  );
  return runner && LANGUAGES[runner.language];
}

function roleOf(list: readonly Item[], index: number, starts: readonly number[]): SinkKind | undefined {
  const [start = 0] = starts.filter((at) => at <= index).slice(-1);
  if (index === start) return SINKS.program;
  const script = scriptAt(list, index);
  if (script) return script;
  const scripted = matches(list[start], AWK) && !list.some((item) => matches(item, /^-f$/));
  if (scripted && index === firstOperand(list, start + 1, /^-[Fv]$/)) return CODE;
  if (matches(list[index], COMMAND_OPTION)) return SINKS.shell;
  // After its script, a shell or Python takes no more options.
  const ended = (item: Item, at: number): boolean =>
    at > start &&
    at < index &&
    item.count === 'one' &&
    (/^--(end-of-options)?$/.test(textOf(item.value) ?? '') ||
      (matches(list[at - 1], /^-c$/) && scriptAt(list, at) !== undefined && scriptAt(list, at) !== LANGUAGES.sql));
  return list.some(ended) ? undefined : SINKS.option;
}

/** Where the words start that ssh and its like join into one command for a shell. */
function remoteStart(list: readonly Item[], program: number): number | undefined {
  if (matches(list[program], WATCH)) return firstOperand(list, program + 1, /^-n$/);
  if (matches(list[program], TMUX)) {
    const action = firstOperand(list, program + 1, /^-[fLS]$/);
    const runs = matches(list[action], /^(new(-session|-window|w)?|split(-window|w)|send(-keys)?|run(-shell)?)$/);
    return runs ? firstOperand(list, action + 1, /^-[cenFstxy]$/) : undefined;
  }
  if (matches(list[program], ADB)) {
    const action = firstOperand(list, program + 1, /^-[sHPt]$/);
    return matches(list[action], /^shell$/) ? action + 1 : undefined;
  }
  return matches(list[program], SSH) ? firstOperand(list, program + 1, SSH_VALUED) + 1 : undefined;
}

function inputLanguage(list: readonly Item[], program: number): Language | undefined {
  const remote = remoteStart(list, program);
  if (remote !== undefined) {
    const command = list.slice(remote).flatMap(({ value }) => wordsOf(value));
    return command.length === 0 ? 'shell' : inputLanguage(command, programsIn(command).at(-1) ?? 0);
  }
  const [runner, rest] = [RUNNERS.find((each) => matches(list[program], each.program)), list.slice(program + 1)];
  if (!runner || rest.some((item) => matches(item, runner.flag))) return undefined;
  const reads =
    !runner.takesFile ||
    rest.every((item) => matches(item, /^-/)) ||
    rest.some((item) => matches(item, /^(-s?|\/dev\/stdin)$/));
  return reads ? runner.language : undefined;
}

function wordsOf(command: Value): Item[] {
  const spelled = command.kind === 'str' ? sample(command.parts) : '?';
  return spelled
    .trim()
    .split(/\s+/)
    .map((word) => one(text(word)));
}

/** The language in which a command line, given as one string, reads its standard input. */
export function inputOfCommand(command: Value): Language | undefined {
  const words = wordsOf(command);
  return inputLanguage(words, programsIn(words).at(-1) ?? 0);
}

/** Reports the words that are dangerous where they stand, and tells in what language the standard input is read. */
export function checkArgumentList(call: Call, list: readonly Item[], written?: Value): Language | undefined {
  const { m } = call;
  const report = (value: Value, kind: SinkKind): void =>
    check(call, value, kind, { argument: sinkAt(call, kind, written ?? value).argument });
  const starts = programsIn(list);
  const remote = remoteStart(list, starts.at(-1) ?? 0) ?? list.length;
  for (const [index, { value }] of list.slice(0, remote).entries()) {
    const kind = originsIn(m, value).length > 0 ? roleOf(list, index, starts) : undefined;
    if (kind) report(value, kind);
  }
  const program = starts.at(-1) ?? 0;
  const runner = RUNNERS.find((each) => each.takesFile && matches(list[program], each.program));
  const script = list[runner ? firstOperand(list, program + 1, /^-[WXo]$/) : program];
  const isFile = runner ? !list.some((item) => matches(item, runner.flag)) : matches(script, /\.(ba)?sh$/);
  // Input in a Python file is reported where it is written.
  const content = script && isFile && !matches(script, /\.pyw?$/) ? writtenTo(m, script.value) : undefined;
  if (content) report(content, LANGUAGES[runner?.language ?? 'shell']);
  if (remote < list.length)
    report(
      concat(
        m,
        list.slice(remote).flatMap(({ value }) => [' ', toText(m, value)]),
      ),
      SINKS.shell,
    );
  return inputLanguage(list, program);
}
