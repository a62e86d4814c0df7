/** sh and plumbum, in which any program is a function that takes its arguments one by one; and Docker's client. */
import type { Builtin, Call } from '../../interpreter/machine';
import { iterate } from '../../interpreter/operations/iteration';
import { visitOptions } from '../../interpreter/state/forks';
import { itemsOf } from '../../interpreter/state/memory';
import { ANY_TYPE, isNone, lib, many, NONE, one, positional, text } from '../../interpreter/values/simple';
import { type Args, type Item, Native, type Value } from '../../interpreter/values/types';
import { argument, required, unrelated } from '../effects';
import { type Model, within } from '../model';
import { Callable } from '../python/descriptors';
import { check } from '../sinks';
import { checkArgumentList, LANGUAGES } from '../stdlib/command-lines';
import { checkEnvironment } from '../stdlib/environment';

const COMMAND = 'sh.Command';
/** `sh.name` can be any program; these are the ones that are known as such. */
const PROGRAMS = 'bash sh ssh sudo python git tar find rsync scp curl wget ffmpeg convert docker grep';

function runs(call: Call, words: readonly Item[]): Value | undefined {
  const { m, args } = call;
  const given = args.positional.flatMap((word) => (word.kind === 'object' && itemsOf(m, word)) || [one(word)]);
  const language = checkArgumentList(call, [...words, ...given, ...(args.more ? [many(args.more)] : [])]);
  if (language) check(call, argument(call, -1, '_in'), LANGUAGES[language]);
  checkEnvironment(call, argument(call, -1, '_env'));
  return unrelated(call);
}

/** A command of plumbum's, to which a subscript adds words. */
class BoundCommand extends Native {
  readonly type = 'builtins.object';

  constructor(
    private readonly made: Call,
    private readonly words: readonly Item[],
  ) {
    super();
  }

  override item(key: Value): Value {
    const added = (key.kind === 'object' && itemsOf(this.made.m, key)) || [one(key)];
    return new BoundCommand(this.made, [...this.words, ...added]);
  }

  override call(args: Args): Value {
    return runs({ ...this.made, args }, this.words) ?? NONE;
  }

  override attribute(name: string): Value | undefined {
    if (this.words.length === 0) return undefined;
    if (/^with_(env|cwd)$/.test(name)) return new Callable(() => this);
    return /^(popen|bgrun|nohup|run(_\w+)?)$/.test(name) ? new Callable((args) => this.call(args)) : undefined;
  }
}

/** A string is split as a shell would split it, and run without one. */
function runsInContainer(position: number, ...keywords: string[]): Builtin {
  return (call) => {
    const { m } = call;
    const wordsOf = (line: Value): readonly Item[] =>
      isNone(line) ? [] : iterate(m, line.kind === 'str' ? m.call(lib('shlex.split'), positional(line)) : line);
    visitOptions(m.heap, argument(call, -1, 'entrypoint') ?? NONE, (start) =>
      visitOptions(m.heap, argument(call, position, ...keywords) ?? NONE, (command) => {
        checkArgumentList(call, [...wordsOf(start), ...wordsOf(command)], command);
      }),
    );
    return unrelated(call);
  };
}

export const sh: Model = {
  aliases: { 'docker.DockerClient': 'docker.from_env' },
  properties: {
    'plumbum.local': (call) => new BoundCommand(call, []),
    ...Object.fromEntries(
      PROGRAMS.split(' ').map((name) => [
        `plumbum.cmd.${name}`,
        (call: Call) => new BoundCommand(call, [one(text(name))]),
      ]),
    ),
  },
  functions: {
    ...within('docker.from_env.containers', { 'run create': runsInContainer(1, 'command') }),
    ...within(ANY_TYPE, { exec_run: runsInContainer(0, 'cmd'), exec_create: runsInContainer(1, 'cmd') }),
    ...within('sh', { [PROGRAMS]: (call) => runs(call, [one(text(call.name.slice('sh.'.length)))]) }),
    [COMMAND]: (call) => new Callable((args) => runs({ ...call, args }, [one(required(call, 0, 'path'))]) ?? NONE),
  },
};
