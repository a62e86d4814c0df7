import path from 'node:path';
import { Worker } from 'node:worker_threads';
import {
  createMessageConnection,
  Emitter,
  LSPErrorCodes,
  PortMessageReader,
  PortMessageWriter,
  ResponseError,
  type CancellationToken,
  type MessageConnection,
  type RequestType,
} from 'vscode-languageserver/node';
import type { RouteSymbol } from '../features/navigation';
import { ACTIVITY, CHANGE, OVERVIEW, DIAGNOSTICS, PREPARED_ANSWERS, PREPARED_SYMBOLS, WARNING } from './channel';
import type { Activity, Change, Overview, FileDiagnostics, PreparedAnswers } from './channel';
import { WaitingEdits } from './waiting-edits';

/** The interpreter recurses once for each level of calls and of nesting that it follows. */
const STACK_MB = 256;
/** Input that stops the thread once will usually stop it again, so the retries are few. */
const RESTARTS = 3;

export type ThreadEvent =
  | { readonly kind: 'diagnostics'; readonly file: FileDiagnostics }
  | { readonly kind: 'answers'; readonly answers: PreparedAnswers }
  | { readonly kind: 'symbols'; readonly symbols: readonly RouteSymbol[] }
  | { readonly kind: 'activity'; readonly activity: Activity }
  | { readonly kind: 'overview'; readonly overview: Overview }
  | { readonly kind: 'warning'; readonly message: string }
  | { readonly kind: 'failure'; readonly message: string };

/** The protocol's end of the analysis thread. It starts the thread again when it dies. */
export class AnalysisThread {
  private readonly events = new Emitter<ThreadEvent>();
  readonly onEvent = this.events.event;
  private running?: { readonly worker: Worker; readonly channel: MessageConnection; readonly edits: WaitingEdits };
  private sent = 0;
  private crashes = 0;
  private working = false;

  /** `state` gives the changes that bring a new thread up to date. */
  constructor(private readonly state: () => Change[]) {
    this.start();
  }

  get busy(): boolean {
    return this.working;
  }

  send(change: Change): void {
    if (!this.running) return;
    this.sent++;
    if (change.kind === 'edit') this.running.edits.add();
    this.note({ kind: 'busy', indexing: false });
    void this.running.channel.sendNotification(CHANGE, change);
  }

  /** Undefined when the thread is dead, or dies before it answers. */
  async ask<P extends object, R>(
    type: RequestType<P, R, void>,
    params: P,
    token: CancellationToken,
  ): Promise<R | undefined> {
    const asked = this.running;
    if (!asked) return undefined;
    // The thread may be in a long step, so a cancellation does not wait for it to agree.
    const cancelled = new Promise<never>((_, reject) =>
      token.onCancellationRequested(() => reject(new ResponseError(LSPErrorCodes.RequestCancelled, 'Cancelled.'))),
    );
    try {
      return await Promise.race([asked.channel.sendRequest<R>(type.method, params, token), cancelled]);
    } catch (error) {
      if (asked !== this.running) return undefined;
      throw error;
    }
  }

  /** Gives a thread that failed for good one more chance, as the input may have changed. */
  revive(): void {
    if (this.running || this.crashes === 0) return;
    this.restart();
  }

  stop(): void {
    const stopped = this.running;
    this.running = undefined;
    this.crashes = 0;
    stopped?.channel.dispose();
    void stopped?.worker.terminate();
  }

  private start(): void {
    const edits = new WaitingEdits();
    const worker = new Worker(path.join(__dirname, 'worker.js'), {
      workerData: edits.memory,
      resourceLimits: { stackSizeMb: STACK_MB },
      stdout: true,
    });
    // Standard output belongs to the protocol.
    worker.stdout.pipe(process.stderr, { end: false });
    const channel = createMessageConnection(new PortMessageReader(worker), new PortMessageWriter(worker));
    channel.onNotification(DIAGNOSTICS, (file) => this.emit({ kind: 'diagnostics', file }));
    channel.onNotification(PREPARED_ANSWERS, (answers) => this.emit({ kind: 'answers', answers }));
    channel.onNotification(PREPARED_SYMBOLS, ({ symbols }) => this.emit({ kind: 'symbols', symbols }));
    channel.onNotification(OVERVIEW, (overview) => {
      // An overview is the last thing that the thread does for a change, so it has come through.
      this.crashes = 0;
      this.emit({ kind: 'overview', overview });
    });
    channel.onNotification(WARNING, ({ message }) => this.emit({ kind: 'warning', message }));
    channel.onNotification(ACTIVITY, (activity) => this.note(activity));
    channel.listen();
    let cause: Error | undefined;
    worker.on('error', (error: Error) => (cause = error));
    worker.on('exit', (code) => {
      if (this.running?.worker === worker) this.crashed(cause ?? new Error(`its thread exited with code ${code}`));
    });
    this.running = { worker, channel, edits };
    this.sent = 0;
  }

  private emit(event: ThreadEvent): void {
    this.events.fire(event);
  }

  private note(activity: Activity): void {
    this.working = activity.kind === 'busy' || activity.changes < this.sent;
    this.emit({ kind: 'activity', activity });
  }

  private crashed(cause: Error): void {
    const crashed = this.running;
    this.running = undefined;
    this.working = false;
    crashed?.channel.dispose();
    this.emit({ kind: 'warning', message: `The analysis stopped: ${cause.stack ?? cause.message}` });
    if (++this.crashes <= RESTARTS) return this.restart();
    const message = `The analysis keeps stopping (${cause.message}). Saving a file tries again.`;
    this.emit({ kind: 'failure', message });
  }

  private restart(): void {
    this.start();
    for (const change of this.state()) this.send(change);
  }
}
