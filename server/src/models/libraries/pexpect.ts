/** pexpect. */
import type { Builtin } from '../../interpreter/machine';
import { iterate } from '../../interpreter/operations/iteration';
import { lib, one, positional } from '../../interpreter/values/simple';
import { SINKS } from '../../taint/sink-kinds';
import { argument, required, unrelated } from '../effects';
import { type Model, within } from '../model';
import { sink } from '../sinks';
import { checkArgumentList } from '../stdlib/processes';

const PXSSH = 'pexpect.pxssh.pxssh';

/** pexpect uses no shell. Without `args`, it splits the command into words. */
function spawns(argumentsAt: number): Builtin {
  return (call) => {
    const { m } = call;
    const command = required(call, 0, 'command');
    const given = argument(call, argumentsAt, 'args');
    const rest = given ? iterate(m, given) : [];
    const words =
      rest.length > 0 ? [one(command), ...rest] : iterate(m, m.call(lib('shlex.split'), positional(command)));
    checkArgumentList(call, words, command);
    return unrelated(call);
  };
}

export const pexpect: Model = {
  classes: { [PXSSH]: [] },
  functions: {
    ...within('pexpect', { 'spawn spawnu': spawns(1), 'run runu': spawns(-1) }),
    [`${PXSSH}.sendline`]: sink(SINKS.shell, 0, 's'),
  },
};
