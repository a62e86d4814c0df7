/** paramiko, asyncssh, and fabric with invoke, on which it is built. An SSH server gives each command to a shell. */
import { SINKS } from '../../taint/sink-kinds';
import { both, instance } from '../effects';
import { type Model, within } from '../model';
import { sink } from '../sinks';

const [CLIENT, TRANSPORT] = ['paramiko.SSHClient', 'paramiko.Transport'];
const [CHANNEL, SFTP] = ['paramiko.Channel', 'paramiko.SFTPClient'];
const [ASYNC_CONNECTION, ASYNC_SFTP] = ['asyncssh.SSHClientConnection', 'asyncssh.SFTPClient'];
const [FABRIC, CONTEXT] = ['fabric.Connection', 'invoke.Context'];

export const runsInShell = sink(SINKS.shell, 0, 'command');

export const remoteShells: Model = {
  classes: {
    ...Object.fromEntries(
      [CLIENT, TRANSPORT, CHANNEL, SFTP, ASYNC_CONNECTION, ASYNC_SFTP, CONTEXT].map((name) => [name, []]),
    ),
    [FABRIC]: [CONTEXT],
  },
  statics: [`${SFTP}.from_transport`],
  aliases: {
    ...within('paramiko', { 'client transport channel sftp_client': 'paramiko' }),
    ...within('fabric', {
      'connection group': 'fabric',
      'SerialGroup ThreadingGroup': FABRIC,
      operations: 'fabric.api',
    }),
    'invoke.context': 'invoke',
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

    ...within(`invoke ${CONTEXT}`, { run: runsInShell, sudo: both(sink(SINKS.shell, -1, 'user'), runsInShell) }),
    // They are put before each command as they are.
    ...within(CONTEXT, { cd: sink(SINKS.shell, 0, 'path'), prefix: runsInShell }),
    ...within(FABRIC, {
      local: runsInShell,
      sftp: instance(SFTP),
      get: sink(SINKS.file, 1, 'local'),
      put: sink(SINKS.file, 0, 'local'),
    }),
    ...within('fabric.api', { 'run sudo local': runsInShell }),
  },
};
