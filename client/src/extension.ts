/** The VS Code extension. It starts the server and shows what standard LSP has no place for: findings by cause, routes and status. */
import { commands, window, type ExtensionContext } from 'vscode';
import { CLIENT_COMMANDS } from '../../shared/commands';
import { findRoute } from './find-route';
import { FindingsView } from './findings-view';
import { RoutesView } from './routes-view';
import { Server } from './server';
import { StatusItem } from './status-item';

let running: Server | undefined;

export async function activate(context: ExtensionContext): Promise<void> {
  const log = window.createOutputChannel('Tornado Taint', { log: true });
  const server = new Server(context.asAbsolutePath('dist/tornado-taint.js'), log);
  running = server;
  context.subscriptions.push(
    log,
    new FindingsView(server),
    new RoutesView(server),
    new StatusItem(server),
    commands.registerCommand(CLIENT_COMMANDS.findRoute, () => findRoute(server)),
    commands.registerCommand(CLIENT_COMMANDS.restart, () => server.restart()),
    commands.registerCommand(CLIENT_COMMANDS.showLog, () => log.show()),
  );
  await server.restart();
}

export async function deactivate(): Promise<void> {
  await running?.stop();
}
