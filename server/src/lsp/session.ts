import * as lsp from 'vscode-languageserver/node';
import type { ExperimentalCapabilities } from '../../../shared/messages';
import { SETTINGS_SECTION } from '../../../shared/settings';
import { AnalysisThread, type ThreadEvent } from './analysis-thread';
import type { Change, Setup } from './channel';
import { serveCustomRequests } from './custom-requests';
import { Documents } from './documents';
import { Folders } from './folders';
import { Publisher } from './publisher';
import { serveRequests } from './requests';
import { StatusDisplay } from './status';
import { pathOfUri } from './uris';
import { AnswerCache } from './answer-cache';

/** A burst of results makes the client ask for lenses and hints once. */
const REFRESH_DELAY_MS = 150;

/** One client's time with the server: passes its changes to the analysis thread, and the results back. */
export class Session {
  private readonly documents = new Documents();
  private readonly thread = new AnalysisThread(() => this.state());
  private readonly answerCache = new AnswerCache(this.thread, this.documents);
  private readonly folders: Folders;
  private readonly publisher: Publisher;
  private readonly status: StatusDisplay;
  private refreshTimer?: NodeJS.Timeout;
  private hintsShown = false;

  constructor(
    private readonly connection: lsp.Connection,
    private readonly params: lsp.InitializeParams,
  ) {
    const { documents, thread, answerCache } = this;
    const { capabilities } = params;
    this.folders = new Folders(connection, params, (setup) => this.configure(setup));
    this.publisher = new Publisher(connection, documents, capabilities.textDocument?.publishDiagnostics);
    this.status = new StatusDisplay(connection, documents, experimental(capabilities).status === true);
    thread.onEvent((event) => this.handle(event));
    const { folders, publisher } = this;
    const services = { connection, capabilities, documents, thread, answerCache, folders, publisher };
    serveRequests(services);
    serveCustomRequests(services);
    this.followFiles();
    connection.onInitialized(() => void this.folders.start());
    connection.onShutdown(() => {
      clearTimeout(this.refreshTimer);
      this.status.endProgress();
      thread.stop();
    });
  }

  private followFiles(): void {
    const { connection, documents, thread } = this;
    connection.onDidOpenTextDocument(({ textDocument }) => {
      thread.send({ kind: 'text', document: documents.add(textDocument) });
    });
    connection.onDidChangeTextDocument((params) => thread.send({ kind: 'edit', document: documents.change(params) }));
    connection.onDidCloseTextDocument(({ textDocument }) => {
      const path = pathOfUri(textDocument.uri);
      documents.remove(path);
      this.answerCache.forget(path);
      thread.send({ kind: 'close', path });
    });
    connection.onDidSaveTextDocument(({ textDocument }) => {
      thread.revive();
      thread.send({ kind: 'disk', paths: [pathOfUri(textDocument.uri)] });
    });
    connection.onDidChangeWatchedFiles(({ changes }) => {
      thread.send({ kind: 'disk', paths: changes.map(({ uri }) => pathOfUri(uri)) });
    });
  }

  private configure(setup: Setup): void {
    this.thread.revive();
    this.thread.send({ kind: 'setup', setup });
    this.refreshSoon();
  }

  private state(): Change[] {
    const { setup } = this.folders;
    return [
      { kind: 'inherit', paths: this.publisher.paths() },
      ...this.documents.all().map((document): Change => ({ kind: 'text', document })),
      ...(setup ? [{ kind: 'setup', setup } as const] : []),
    ];
  }

  private handle(event: ThreadEvent): void {
    switch (event.kind) {
      case 'diagnostics':
        if (event.file.version !== undefined) this.refreshSoon();
        return this.publisher.publish(event.file);
      case 'answers':
        this.answerCache.keep(event.answers);
        return this.refreshIf(false);
      case 'symbols':
        return this.answerCache.keepSymbols(event.symbols);
      case 'activity':
        if (event.activity.kind === 'idle') this.refreshIf(event.activity.worked);
        // The thread can be done with one change while the next is on its way.
        if (event.activity.kind === 'idle' && this.thread.busy) return;
        return this.status.activity(event.activity);
      case 'overview':
        return this.status.ready(event.overview);
      case 'warning':
        return this.connection.console.warn(event.message);
      case 'failure':
        this.publisher.clear();
        this.status.failed(event.message);
        this.refreshSoon();
        return void this.connection.sendNotification(lsp.ShowMessageNotification.type, {
          type: lsp.MessageType.Error,
          message: `tornado-taint: ${event.message}`,
        });
    }
  }

  /** Also when the client holds lenses or hints from earlier results. */
  private refreshIf(changed: boolean): void {
    if (this.answerCache.takeRefreshOwed() || changed) this.refreshSoon();
  }

  /** An edit in one file changes the lenses and hints of others, which the client cannot know. */
  private refreshSoon(): void {
    clearTimeout(this.refreshTimer);
    this.refreshTimer = setTimeout(() => {
      const { workspace } = this.params.capabilities;
      const open = this.documents.all();
      const hints = open.some(({ path }) => this.folders.settingsOf(path).inlayHints);
      if (workspace?.codeLens?.refreshSupport && open.length > 0) this.refresh(lsp.CodeLensRefreshRequest.type);
      if (workspace?.inlayHint?.refreshSupport && (hints || this.hintsShown))
        this.refresh(lsp.InlayHintRefreshRequest.type);
      this.hintsShown = hints;
    }, REFRESH_DELAY_MS);
  }

  private refresh({ method }: { readonly method: string }): void {
    this.connection.sendRequest(method).catch(() => this.connection.console.warn(`The client refused ${method}.`));
  }
}

function experimental(capabilities: lsp.ClientCapabilities): ExperimentalCapabilities {
  const all: unknown = capabilities.experimental;
  const own: unknown = all instanceof Object ? Reflect.get(all, SETTINGS_SECTION) : undefined;
  return own instanceof Object ? own : {};
}
