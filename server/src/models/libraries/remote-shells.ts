/** paramiko, scp, asyncssh, and fabric with invoke, on which it is built. An SSH server gives each command to a shell. */
import type { Builtin } from '../../interpreter/machine';
import { fieldOf, newTuple, setField } from '../../interpreter/state/memory';
import { NONE, TRUE, unknown } from '../../interpreter/values/simple';
import { SINKS } from '../../taint/sink-kinds';
import { argument, both, instance, required, unrelated } from '../effects';
import { type Model, within } from '../model';
import { sink } from '../sinks';
import { inputOfCommand } from '../stdlib/command-lines';
import { runsLine, started } from '../stdlib/processes';
import { takesFile } from './arguments';

const [CLIENT, TRANSPORT] = ['paramiko.SSHClient', 'paramiko.Transport'];
const [CHANNEL, SFTP] = ['paramiko.Channel', 'paramiko.SFTPClient'];
const [ASYNC_CONNECTION, ASYNC_SFTP] = ['asyncssh.SSHClientConnection', 'asyncssh.SFTPClient'];
const [FABRIC, CONTEXT] = ['fabric.Connection', 'invoke.Context'];

export const runsInShell = sink(SINKS.shell, 0, 'command');

/** A shell at the other end, which runs what it is sent. */
const opensShell: Builtin = (call) => started(call, 'shell');

/** With no command, asyncssh starts a shell. */
const startsProcess: Builtin = (call) => (argument(call, 0, 'command') ? runsLine(0, 'command') : opensShell)(call);

const execCommand: Builtin = (call) => {
  runsInShell(call);
  const language = inputOfCommand(required(call, 0, 'command'));
  return newTuple(call.m, started(call, language) ?? unknown(), unknown('stdout'), unknown('stderr'));
};

/** Given a file object or a list, these take no one name. */
const [getsFile, putsFile] = [
  takesFile(1, 'localpath', 'local', 'local_path'),
  takesFile(0, 'localpath', 'localpaths', 'local', 'local_path'),
];

export const remoteShells: Model = {
  classes: {
    ...Object.fromEntries(
      [CLIENT, TRANSPORT, CHANNEL, SFTP, ASYNC_CONNECTION, ASYNC_SFTP, CONTEXT].map((name) => [name, []]),
    ),
    [FABRIC]: [CONTEXT],
  },
  statics: [`${SFTP}.from_transport`],
  aliases: {
    ...within('paramiko', { 'client transport channel sftp_client proxy': 'paramiko' }),
    ...within('fabric', {
      'connection group transfer': 'fabric',
      'SerialGroup ThreadingGroup Transfer': FABRIC,
      operations: 'fabric.api',
    }),
    'invoke.context': 'invoke',
    fabric2: 'fabric',
  },
  functions: {
    ...within(CHANNEL, {
      exec_command: runsInShell,
      invoke_shell: ({ m, self }) => (self.kind === 'object' && setField(m, self, '$shell', TRUE), NONE),
      'send sendall': (call) => (fieldOf(call.m, call.self, '$shell') ? sink(SINKS.shell, 0, 's') : unrelated)(call),
    }),
    ...within('paramiko', {
      'RSAKey.from_private_key_file ECDSAKey.from_private_key_file Ed25519Key.from_private_key_file': takesFile(
        0,
        'filename',
      ),
    }),
    'paramiko.ProxyCommand': sink(SINKS.shell, 0, 'command_line'),
    ...within(CLIENT, {
      connect: takesFile(5, 'key_filename'),
      exec_command: execCommand,
      invoke_shell: opensShell,
      get_transport: instance(TRANSPORT),
      open_sftp: instance(SFTP),
    }),
    ...within(TRANSPORT, { 'open_session open_channel': instance(CHANNEL), open_sftp_client: instance(SFTP) }),
    [`${SFTP}.from_transport`]: instance(SFTP),
    ...within(`${SFTP} ${ASYNC_SFTP}`, {
      'get mget': getsFile,
      'put mput': putsFile,
    }),

    ...within('scp.SCPClient', { get: getsFile, put: takesFile(0, 'files') }),

    'asyncssh.connect': instance(ASYNC_CONNECTION),
    ...within(ASYNC_CONNECTION, {
      'run create_process': startsProcess,
      open_session: runsInShell,
      'create_session create_subprocess': sink(SINKS.shell, 1, 'command'),
      start_sftp_client: instance(ASYNC_SFTP),
    }),

    ...within(`invoke ${CONTEXT}`, { run: runsInShell, sudo: both(sink(SINKS.shell, -1, 'user'), runsInShell) }),
    // They are put before each command as they are.
    ...within(CONTEXT, { cd: sink(SINKS.shell, 0, 'path'), prefix: runsInShell }),
    ...within(FABRIC, {
      local: runsInShell,
      sftp: instance(SFTP),
      get: getsFile,
      put: putsFile,
    }),
    ...within('fabric.api', { 'run sudo local': runsInShell, get: getsFile, put: putsFile }),
  },
};
