/** A small LSP client that drives the built server over standard input and output. */
import { spawn, type ChildProcessWithoutNullStreams } from 'node:child_process';
import { EventEmitter, once } from 'node:events';
import { readFileSync } from 'node:fs';
import path from 'node:path';
import * as lsp from 'vscode-languageserver/node';
import { TextDocument } from 'vscode-languageserver-textdocument';
import { URI } from 'vscode-uri';
import { ROUTES_REQUEST, type RoutesResult } from '../../shared/messages';

export const COMMAND = path.resolve(__dirname, '../../dist/tornado-taint.js');

export interface ClientOptions {
  /** Workspace folders, as paths or URIs. Files are named relative to the first. */
  readonly folders?: readonly string[];
  readonly capabilities?: lsp.ClientCapabilities;
  readonly initializationOptions?: unknown;
  /** Answers to the server's requests, by method. Any other request gets null. */
  readonly answers?: Readonly<Record<string, (params: never) => unknown>>;
  /** The program that runs the server, if not the one that runs the tests. */
  readonly node?: string;
  readonly nodeArguments?: readonly string[];
  readonly cwd?: string;
}

/** A notification or request from the server. */
export interface Received<P = unknown> {
  readonly method: string;
  readonly params: P;
}

/** The least with which `diagnostics` can tell the present text's from older ones. */
export const VERSIONS_ONLY: lsp.ClientCapabilities = { textDocument: { publishDiagnostics: { versionSupport: true } } };

const PUBLISH = lsp.PublishDiagnosticsNotification.method;

export class Client {
  readonly process: ChildProcessWithoutNullStreams;
  readonly connection: lsp.MessageConnection;
  readonly received: Received[] = [];
  /** The server's exit code. */
  readonly exited: Promise<number | null>;
  stderr = '';
  private readonly arrivals = new EventEmitter().setMaxListeners(0);
  private readonly documents = new Map<string, TextDocument>();
  private readonly published = new Map<string, lsp.PublishDiagnosticsParams>();
  private gone = false;

  /** Starts the server, and no more; `start` also initializes it. */
  constructor(private readonly options: ClientOptions = {}) {
    this.process = spawn(options.node ?? process.execPath, [...(options.nodeArguments ?? []), COMMAND, '--stdio'], {
      cwd: options.cwd,
    });
    this.process.stderr.on('data', (data: Buffer) => (this.stderr += data.toString()));
    this.exited = once(this.process, 'close').then(() => {
      this.gone = true;
      this.connection.dispose();
      this.arrivals.emit('arrival');
      return this.process.exitCode;
    });
    this.connection = lsp.createMessageConnection(this.process.stdout, this.process.stdin);
    this.connection.onNotification((method, params) => this.note({ method, params }));
    this.connection.onUnhandledProgress((params) => this.note({ method: '$/progress', params }));
    this.connection.onRequest((method, params) => {
      this.note({ method, params });
      return options.answers?.[method]?.(params as never) ?? null;
    });
    this.connection.listen();
  }

  static async start(options: ClientOptions = {}): Promise<Client> {
    const client = new Client(options);
    await client.initialize();
    return client;
  }

  async initialize(): Promise<lsp.InitializeResult> {
    const { folders = [], capabilities = VERSIONS_ONLY, initializationOptions } = this.options;
    const workspaceFolders = folders.map((folder) => ({ uri: this.uri(folder), name: path.basename(folder) }));
    const result = await this.connection.sendRequest(lsp.InitializeRequest.type, {
      processId: process.pid,
      rootUri: workspaceFolders[0]?.uri ?? null,
      workspaceFolders,
      capabilities,
      initializationOptions,
    });
    await this.notify('initialized', {});
    return result;
  }

  /** A file is a URI, an absolute path, or a path within the first folder. */
  uri(file: string): string {
    if (/^[a-z]{2,}:/.test(file)) return file;
    return URI.file(path.resolve(this.options.folders?.[0] ?? '', file)).toString();
  }

  request<R>(method: string, params?: object, token = lsp.CancellationToken.None): Promise<R> {
    return this.connection.sendRequest<R>(method, ...(params ? [params] : []), token);
  }

  /** Asks until the answer passes the test, as the server answers from what it knows so far. */
  async requestUntil<R>(method: string, params: object, wanted: (answer: R) => boolean): Promise<R> {
    for (;;) {
      const answer = await this.request<R>(method, params);
      if (wanted(answer)) return answer;
      await this.routes();
    }
  }

  notify(method: string, params: object): Promise<void> {
    return this.connection.sendNotification(method, params);
  }

  /** Resolves with the diagnostics that are published for the opened text. */
  open(file: string, text = readFileSync(URI.parse(this.uri(file)).fsPath, 'utf8')): Promise<lsp.Diagnostic[]> {
    const uri = this.uri(file);
    const languageId = /\.(html|toml)$/.exec(uri)?.[1] ?? 'python';
    this.documents.set(uri, TextDocument.create(uri, languageId, 1, text));
    this.published.delete(uri);
    void this.notify('textDocument/didOpen', { textDocument: { uri, languageId, version: 1, text } });
    return this.diagnostics(file);
  }

  /** Replaces the first occurrence, unsaved, and resolves with the diagnostics that are published for the result. */
  edit(file: string, before: string, after: string): Promise<lsp.Diagnostic[]> {
    this.change(file, [{ range: this.rangeOf(file, before), text: after }]);
    return this.diagnostics(file);
  }

  /** Sends the changes, and waits for nothing. */
  change(file: string, contentChanges: lsp.TextDocumentContentChangeEvent[]): void {
    const document = this.document(file);
    const { uri, version } = TextDocument.update(document, contentChanges, document.version + 1);
    void this.notify('textDocument/didChange', { textDocument: { uri, version }, contentChanges });
  }

  close(file: string): Promise<void> {
    this.documents.delete(this.uri(file));
    return this.notify('textDocument/didClose', { textDocument: { uri: this.uri(file) } });
  }

  document(file: string): TextDocument {
    const document = this.documents.get(this.uri(file));
    if (!document) throw new Error(`${file} is not open.`);
    return document;
  }

  rangeOf(file: string, text: string): lsp.Range {
    const document = this.document(file);
    const start = document.getText().indexOf(text);
    if (start < 0) throw new Error(`${file} does not hold ${text}`);
    return { start: document.positionAt(start), end: document.positionAt(start + text.length) };
  }

  /** The parameters of a request at the start of the text. */
  at(file: string, text: string): lsp.TextDocumentPositionParams {
    return { textDocument: { uri: this.uri(file) }, position: this.rangeOf(file, text).start };
  }

  /** The file's diagnostics, as soon as they are those of its present version and pass the test. */
  diagnostics(file: string, wanted: (found: lsp.Diagnostic[]) => boolean = () => true): Promise<lsp.Diagnostic[]> {
    const uri = this.uri(file);
    return this.until(() => {
      const last = this.published.get(uri);
      const current = last && (!this.getsVersions || last.version === this.documents.get(uri)?.version);
      return current && wanted(last.diagnostics) ? last.diagnostics : undefined;
    });
  }

  /** What the file shows once the server has dealt with everything sent so far. */
  async finalDiagnostics(file: string): Promise<lsp.Diagnostic[]> {
    await this.routes();
    return this.published.get(this.uri(file))?.diagnostics ?? [];
  }

  /** Also waits for the analysis to end. */
  routes(): Promise<RoutesResult> {
    return this.request(ROUTES_REQUEST);
  }

  /** The parameters of every message of this method so far. */
  all<P>(method: string): P[] {
    return this.received.filter((message) => message.method === method).map(({ params }) => params as P);
  }

  /** The first message of this method, past or future, that passes the test. */
  async message<P>(method: string, wanted: (params: P) => boolean = () => true): Promise<P> {
    const found = await this.until(() =>
      this.received.find((each) => each.method === method && wanted(each.params as P)),
    );
    return found.params as P;
  }

  async until<T>(found: () => T | undefined): Promise<T> {
    for (let result = found(); ; result = found()) {
      if (result !== undefined) return result;
      if (this.gone) throw new Error(`The server has exited. ${this.stderr}`);
      await once(this.arrivals, 'arrival');
    }
  }

  async stop(): Promise<number | null> {
    if (!this.gone) {
      await this.request('shutdown');
      await this.connection.sendNotification('exit');
    }
    return this.exited;
  }

  private get getsVersions(): boolean {
    return (this.options.capabilities ?? VERSIONS_ONLY).textDocument?.publishDiagnostics?.versionSupport === true;
  }

  private note(message: Received): void {
    this.received.push(message);
    if (message.method === PUBLISH) {
      const params = message.params as lsp.PublishDiagnosticsParams;
      this.published.set(params.uri, params);
    }
    this.arrivals.emit('arrival');
  }
}
