import { CodeActionKind, TextDocumentSyncKind, type ServerCapabilities } from 'vscode-languageserver/node';
import { SERVER_COMMANDS } from '../../../shared/commands';
import { Session } from './session';
import { connect } from './transport';

const CAPABILITIES: ServerCapabilities = {
  positionEncoding: 'utf-16',
  textDocumentSync: { openClose: true, change: TextDocumentSyncKind.Incremental, save: { includeText: false } },
  hoverProvider: true,
  definitionProvider: true,
  referencesProvider: true,
  workspaceSymbolProvider: true,
  inlayHintProvider: true,
  codeLensProvider: { resolveProvider: false },
  codeActionProvider: { codeActionKinds: [CodeActionKind.QuickFix] },
  executeCommandProvider: { commands: Object.values(SERVER_COMMANDS) },
  workspace: { workspaceFolders: { supported: true, changeNotifications: true } },
};

/** Serves one client over standard input and output, or over Node's IPC channel with `--node-ipc`. */
export function startServer(): void {
  const connection = connect();
  // A message that could not be sent or handled must not take the server down.
  process.on('unhandledRejection', (error) => {
    process.stderr.write(`tornado-taint: ${error instanceof Error ? error.stack : String(error)}\n`);
  });
  connection.onInitialize((params) => {
    new Session(connection, params);
    return { capabilities: CAPABILITIES, serverInfo: { name: 'tornado-taint' } };
  });
  connection.listen();
}
