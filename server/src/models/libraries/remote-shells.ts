/** paramiko, asyncssh, fabric and pexpect. An SSH server gives each command to a shell. */
import type { Builtin } from '../../interpreter/machine';
import { iterate } from '../../interpreter/operations/iteration';
import { lib, one, positional } from '../../interpreter/values/simple';
import { SINKS } from '../../taint/sink-kinds';
import { argument, instance, required, unrelated } from '../effects';
import { type Model, within } from '../model';
import { sink } from '../sinks';
import { checkArgumentList } from '../stdlib/processes';

const [CLIENT, TRANSPORT] = ['paramiko.SSHClient', 'paramiko.Transport'];
const [CHANNEL, SFTP] = ['paramiko.Channel', 'paramiko.SFTPClient'];
const [ASYNC_CONNECTION, ASYNC_SFTP] = ['asyncssh.SSHClientConnection', 'asyncssh.SFTPClient'];
const [FABRIC, PXSSH] = ['fabric.Connection', 'pexpect.pxssh.pxssh'];

export const runsInShell = sink(SINKS.shell, 0, 'command');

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

export const remoteShells: Model = {
  classes: Object.fromEntries(
    [CLIENT, TRANSPORT, CHANNEL, SFTP, ASYNC_CONNECTION, ASYNC_SFTP, FABRIC, PXSSH].map((name) => [name, []]),
  ),
  statics: [`${SFTP}.from_transport`],
  aliases: {
    ...within('paramiko', { 'client transport channel sftp_client': 'paramiko' }),
    ...within('fabric', { connection: 'fabric', 'SerialGroup ThreadingGroup': FABRIC, operations: 'fabric.api' }),
  },
  functions: {
    ...within(`${CLIENT} ${CHANNEL}`, { exec_command: runsInShell }),
    ...within(CLIENT, { get_transport: instance(TRANSPORT), open_sftp: instance(SFTP) }),
    ...within(TRANSPORT, { open_session: instance(CHANNEL), open_sftp_client: instance(SFTP) }),
    [`${SFTP}.from_transport`]: instance(SFTP),
    ...within(`${SFTP} ${ASYNC_SFTP}`, {
      get: sink(SINKS.file, 1, 'localpath'),
      put: sink(SINKS.file, 0, 'localpath', 'localpaths'),
    }),

    'asyncssh.connect': instance(ASYNC_CONNECTION),
    ...within(ASYNC_CONNECTION, {
      'run create_process open_session': runsInShell,
      create_session: sink(SINKS.shell, 1, 'command'),
      start_sftp_client: instance(ASYNC_SFTP),
    }),

    ...within(`${FABRIC} fabric.api`, { 'run sudo local': runsInShell }),
    ...within(FABRIC, { get: sink(SINKS.file, 1, 'local'), put: sink(SINKS.file, 0, 'local') }),
    ...within('invoke', { 'run sudo': runsInShell }),

    ...within('pexpect', { 'spawn spawnu': spawns(1), 'run runu': spawns(-1) }),
    [`${PXSSH}.sendline`]: sink(SINKS.shell, 0, 's'),
  },
};
