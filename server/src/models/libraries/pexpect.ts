/** pexpect. */
import type { Builtin } from '../../interpreter/machine';
import { iterate } from '../../interpreter/operations/iteration';
import { lib, one, positional } from '../../interpreter/values/simple';
import { SINKS } from '../../taint/sink-kinds';
import { argument, instance, required } from '../effects';
import { type Model, within } from '../model';
import { sink } from '../sinks';
import { checkArgumentList } from '../stdlib/command-lines';
import { started } from '../stdlib/processes';

const [PXSSH, BASH] = ['pexpect.pxssh.pxssh', 'pexpect.replwrap.REPLWrapper'];

/** pexpect uses no shell. Without `args`, it splits the command into words. */
function spawns(argumentsAt: number): Builtin {
  return (call) => {
    const { m } = call;
    const command = required(call, 0, 'command', 'cmd');
    const given = argument(call, argumentsAt, 'args');
    const rest = given ? iterate(m, given) : [];
    const words =
      rest.length > 0
        ? [one(command), ...rest]
        : iterate(m, command.kind === 'object' ? command : m.call(lib('shlex.split'), positional(command)));
    return started(call, checkArgumentList(call, words, command));
  };
}

export const pexpect: Model = {
  classes: { [PXSSH]: [], [BASH]: [] },
  functions: {
    ...within('pexpect', {
      'spawn spawnu': spawns(1),
      'run runu popen_spawn.PopenSpawn': spawns(-1),
      'replwrap.bash': instance(BASH),
    }),
    ...within(PXSSH, { 'sendline send write': sink(SINKS.shell, 0, 's') }),
    [`${BASH}.run_command`]: sink(SINKS.shell, 0, 'command'),
  },
};
