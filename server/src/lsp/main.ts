import {
  CodeActionKind,
  ErrorCodes,
  ResponseError,
  TextDocumentSyncKind,
  type InitializeParams,
  type ServerCapabilities,
} from 'vscode-languageserver/node';
import { SERVER_COMMANDS } from '../../../shared/commands';
import { initialFolders } from './folders';
import { Session } from './session';
import { connect } from './transport';
import { isUri } from './uris';

const CAPABILITIES: ServerCapabilities = {
  positionEncoding: 'utf-16',
  textDocumentSync: { openClose: true, change: TextDocumentSyncKind.Incremental, save: { includeText: false } },
  hoverProvider: true,
  definitionProvider: true,
  referencesProvider: true,
  workspaceSymbolProvider: true,
  inlayHintProvider: true,
  codeLensProvider: { resolveProvider: false },
  executeCommandProvider: { commands: Object.values(SERVER_COMMANDS) },
  workspace: { workspaceFolders: { supported: true, changeNotifications: true } },
};

/** Serves one client over standard input and output, or over Node's IPC channel with `--node-ipc`. */
export function startServer(): void {
  let session: Session | undefined;
  const connection = connect(() => session !== undefined);
  // A message that could not be sent or handled must not take the server down.
  process.on('unhandledRejection', (error) => {
    process.stderr.write(`tornado-taint: ${error instanceof Error ? error.stack : String(error)}\n`);
  });
  connection.onInitialize((params) => {
    requireValidFolders(params);
    session = new Session(connection, params);
    const knowsKinds = params.capabilities.textDocument?.codeAction?.codeActionLiteralSupport;
    const codeActionProvider = knowsKinds ? { codeActionKinds: [CodeActionKind.QuickFix] } : true;
    return { capabilities: { ...CAPABILITIES, codeActionProvider }, serverInfo: { name: 'tornado-taint' } };
  });
  connection.listen();
}

/** Before a session starts its thread, which a failure would leave behind. */
function requireValidFolders(params: InitializeParams): void {
  const folders = initialFolders(params);
  if (!Array.isArray(folders) || !folders.every((folder) => isUri(folder?.uri))) {
    throw new ResponseError(ErrorCodes.InvalidParams, 'Each workspace folder needs a valid URI.');
  }
}
