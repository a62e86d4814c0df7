import { setTimeout as delay } from 'node:timers/promises';
import {
  DidChangeConfigurationNotification,
  DidChangeWatchedFilesNotification,
  DidChangeWorkspaceFoldersNotification,
  MessageType,
  ShowMessageNotification,
  type Connection,
  type InitializeParams,
  type WorkspaceFolder,
} from 'vscode-languageserver/node';
import { DEFAULT_SETTINGS, SETTINGS_SECTION, type Settings } from '../../../shared/settings';
import type { Setup } from './channel';
import { isWithin, nameOf } from '../project/paths';
import { readSettings } from './settings';
import { isBuffer, pathOfUri, uriOfPath } from './uris';

/** A client that is slow to give its settings does not hold up the analysis for longer. */
const SETTINGS_WAIT_MS = 1000;

/** A client that knows no workspace folders names only a root, which has no name. */
export function initialFolders({ workspaceFolders, rootUri, rootPath }: InitializeParams): WorkspaceFolder[] {
  if (workspaceFolders?.length) return workspaceFolders;
  const uri = rootUri ?? (rootPath ? uriOfPath(rootPath) : undefined);
  return uri ? [{ uri, name: '' }] : [];
}

/** The workspace's folders, each one's settings, and who watches them. */
export class Folders {
  private readonly folders = new Map<string, WorkspaceFolder>();
  private readonly complaints = new Set<string>();
  private readonly initial: Settings;
  private pushed: Settings;
  private clientWatches: boolean;
  private round = 0;
  private current?: Setup;

  constructor(
    private readonly connection: Connection,
    private readonly params: InitializeParams,
    private readonly onSetup: (setup: Setup) => void,
  ) {
    for (const folder of initialFolders(params)) this.add(folder);
    this.pushed = this.initial = this.read(params.initializationOptions, DEFAULT_SETTINGS);
    this.clientWatches = params.capabilities.workspace?.didChangeWatchedFiles?.dynamicRegistration === true;
  }

  get setup(): Setup | undefined {
    return this.current;
  }

  async start(): Promise<void> {
    const { connection } = this;
    connection.onDidChangeConfiguration(({ settings }) => {
      this.pushed = this.read(settings, this.initial);
      return this.refresh();
    });
    connection.onNotification(DidChangeWorkspaceFoldersNotification.type, ({ event }) => {
      for (const { uri } of event.removed) this.folders.delete(pathOfUri(uri));
      for (const folder of event.added) this.add(folder);
      return this.refresh();
    });
    if (this.params.capabilities.workspace?.didChangeConfiguration?.dynamicRegistration) {
      const options = { section: SETTINGS_SECTION };
      connection.client.register(DidChangeConfigurationNotification.type, options).catch(() => {
        connection.console.warn('The client will not tell of changed settings.');
      });
    }
    if (this.clientWatches) {
      // A template can have any name, and only a folder's own event says that it was moved.
      connection.client
        .register(DidChangeWatchedFilesNotification.type, { watchers: [{ globPattern: '**/*' }] })
        .catch(() => {
          this.clientWatches = false;
          return this.refresh();
        });
    }
    await this.refresh();
  }

  settingsOf(path: string): Settings {
    const around = this.current?.folders.filter(({ root }) => isWithin(root, path)) ?? [];
    const [deepest] = around.sort((a, b) => b.root.length - a.root.length);
    return deepest?.settings ?? this.current?.settings ?? this.pushed;
  }

  folder(root: string): WorkspaceFolder | undefined {
    return this.folders.get(root);
  }

  private add(folder: WorkspaceFolder): void {
    const root = pathOfUri(folder.uri);
    if (!isBuffer(root)) this.folders.set(root, { uri: folder.uri, name: folder.name || nameOf(root) });
  }

  private async refresh(): Promise<void> {
    const round = ++this.round;
    const folders = [...this.folders];
    const apply = (answers: readonly unknown[]): void => {
      if (round !== this.round) return;
      this.current = {
        folders: folders.map(([root], index) => ({ root, settings: this.read(answers[index + 1], this.pushed) })),
        settings: this.read(answers[0], this.pushed),
        clientWatches: this.clientWatches,
      };
      this.onSetup(this.current);
    };
    if (!this.params.capabilities.workspace?.configuration) return apply([]);
    const scopes = [{}, ...folders.map(([, { uri }]) => ({ scopeUri: uri }))];
    const answers = this.connection.workspace
      .getConfiguration(scopes.map((scope) => ({ ...scope, section: SETTINGS_SECTION })))
      .catch(() => []);
    if (!this.current && (await Promise.race([answers, delay(SETTINGS_WAIT_MS, 'late')])) === 'late') apply([]);
    apply(await answers);
  }

  private read(sent: unknown, base: Settings): Settings {
    return readSettings(sent, base, (message) => {
      if (this.complaints.has(message)) return;
      this.complaints.add(message);
      void this.connection.sendNotification(ShowMessageNotification.type, { type: MessageType.Warning, message });
    });
  }
}
