import {
  LSPErrorCodes,
  ResponseError,
  type CancellationToken,
  type MessageConnection,
} from 'vscode-languageserver/node';
import { holdHeap } from '../../host/v8-flags';
import type { PythonParser } from '../../syntax/python';
import { ACTIVITY, OVERVIEW, DIAGNOSTICS, PREPARED_ANSWERS, PREPARED_SYMBOLS, WARNING } from '../channel';
import type { Activity, Change } from '../channel';
import type { WaitingEdits } from '../waiting-edits';
import { allSymbols } from './prepared-answers';
import { Projects } from './projects';
import { Reporter } from './reporter';

/** How long the thread works before it looks at its messages. */
const SLICE_MS = 4;
const PROGRESS_INTERVAL_MS = 200;
/** Longer than the gap between two keys. */
const PAUSE_MS = 400;
/** Edits that follow one another this closely are keys. A step of start-up would keep the next one waiting. */
const TYPING_MS = 300;
/** An overview cannot be interrupted, so it waits for a pause this many times as long as it last took. */
const OVERVIEW_RARITY = 20;
/** From this many files on, a whole-workspace list can take longer than a hover may. */
const MANY_FILES = 100;

/** From a change until nothing is left to do. */
interface BusyPeriod {
  /** Whether the change turned out to matter. */
  worked: boolean;
  /** Whether a project was analysed from scratch. */
  indexed: boolean;
  /** Whether the routes of such a project have been sent as symbols. */
  symbolsSent: boolean;
  readonly start: number;
  lastProgress: number;
}

/** Runs the analysis in short slices between messages, and not at all when nothing has changed. */
export class Scheduler {
  readonly projects: Projects;
  readonly reporter: Reporter;
  private readonly waiting = new Set<() => void>();
  private turn?: NodeJS.Immediate;
  private pause?: NodeJS.Timeout;
  private changes = 0;
  /** When the last edit came, and until when the user is taken to be typing. */
  private lastEdit = -Infinity;
  private typingUntil = 0;
  /** Undefined while idle. */
  private busyPeriod?: BusyPeriod;
  private overviewOwed = false;
  private overviewMs = 0;

  constructor(
    private readonly channel: MessageConnection,
    parser: PythonParser,
    readonly edits: WaitingEdits,
  ) {
    const warn = (message: string): void => void channel.sendNotification(WARNING, { message });
    this.projects = new Projects(parser, {
      warn,
      interrupted: edits.any,
      outdated: (paths) => this.reporter.outdated(paths),
      diskChanged: (paths) => this.diskChanged(paths) && this.wake(),
    });
    this.reporter = new Reporter(this.projects, {
      warn,
      answers: (answers) => void channel.sendNotification(PREPARED_ANSWERS, answers),
      diagnostics: (file) => {
        if (this.busyPeriod) this.busyPeriod.worked = true;
        void channel.sendNotification(DIAGNOSTICS, file);
      },
    });
  }

  get idle(): boolean {
    return !this.projects.busy && !this.reporter.busy;
  }

  get routesKnown(): boolean {
    return this.projects.configured && this.projects.all().every((project) => project.routesKnown());
  }

  apply(change: Change): void {
    this.changes++;
    if (change.kind === 'edit') this.noteEdit();
    this.wake();
    switch (change.kind) {
      case 'setup':
        this.overviewOwed = true;
        return this.projects.configure(change.setup);
      case 'text':
      case 'edit':
        this.reporter.owe(change.document.path);
        return this.projects.setText(change.document);
      case 'close':
        this.projects.closeText(change.path);
        return this.reporter.owe(change.path);
      case 'disk':
        return void this.diskChanged(change.paths);
      case 'inherit':
        return this.reporter.inherit(change.paths);
    }
  }

  /** Resolves between two slices, when the condition holds. */
  when(condition: () => boolean, token: CancellationToken): Promise<void> {
    return new Promise((resolve, reject) => {
      const check = (): void => {
        if (token.isCancellationRequested) reject(new ResponseError(LSPErrorCodes.RequestCancelled, 'Cancelled.'));
        else if (condition()) resolve();
        else return;
        this.waiting.delete(check);
      };
      this.waiting.add(check);
      token.onCancellationRequested(check);
      check();
    });
  }

  /** Runs something over whole workspaces. */
  overAll<T>(work: () => T): T {
    const small = this.projects.all().every(({ analysis }) => analysis.files().length < MANY_FILES);
    return small ? work() : this.whileBusy(work);
  }

  /** Runs something that may take long, and has the protocol's thread use the prepared answers meanwhile. */
  whileBusy<T>(work: () => T): T {
    if (this.busyPeriod) return work();
    this.tell({ kind: 'busy', indexing: false });
    try {
      return work();
    } finally {
      this.tellIdle(false);
    }
  }

  private noteEdit(): void {
    const now = performance.now();
    this.edits.take();
    if (now - this.lastEdit < TYPING_MS) this.typingUntil = now + TYPING_MS;
    this.lastEdit = now;
  }

  private diskChanged(paths: readonly string[]): boolean {
    if (!this.projects.diskChanged(paths)) return false;
    // A baseline can change how many flows it hides, and nothing else.
    this.overviewOwed = true;
    // A suppression comment can come or go with no change to any finding.
    this.reporter.outdated(paths.filter((path) => path.endsWith('.py')));
    return true;
  }

  private wake(): void {
    clearTimeout(this.pause);
    if (!this.busyPeriod) {
      const start = performance.now();
      this.busyPeriod = { worked: false, indexed: false, symbolsSent: false, start, lastProgress: start };
      this.tell({ kind: 'busy', indexing: false });
    }
    this.schedule();
  }

  /** Skips one turn of the event loop, in which a queued edit is read and puts the slice off again: stale text is never analysed. */
  private schedule(): void {
    clearImmediate(this.turn);
    this.turn = setImmediate(() => (this.turn = setImmediate(() => this.slice())));
  }

  private slice(): void {
    const { projects, reporter, busyPeriod } = this;
    if (!busyPeriod || !projects.configured) return;
    this.reportProgress(busyPeriod);
    holdHeap();
    const deadline = performance.now() + SLICE_MS;
    const typing = this.typingUntil - performance.now();
    let worked: boolean;
    while ((worked = projects.step(typing > 0))) {
      busyPeriod.worked = true;
      if (performance.now() > deadline || this.edits.any() || reporter.awaited()) break;
    }
    reporter.work(performance.now() + SLICE_MS);
    if (busyPeriod.indexed && !busyPeriod.symbolsSent && this.routesKnown) {
      busyPeriod.symbolsSent = true;
      this.sendSymbols();
    }
    for (const check of this.waiting) check();
    if (!worked && projects.busy) return void (this.pause = setTimeout(() => this.schedule(), typing));
    if (!this.idle) return this.schedule();
    this.busyPeriod = undefined;
    this.overviewOwed ||= busyPeriod.worked;
    this.tellIdle(busyPeriod.worked);
    if (!this.overviewOwed) return;
    // After long work the user has seen "analysing", and waits for the outcome.
    const awaited = busyPeriod.indexed || performance.now() - busyPeriod.start > PAUSE_MS;
    const wait = awaited ? 0 : this.overviewMs * OVERVIEW_RARITY;
    this.pause = setTimeout(() => this.usePause([...projects.texts.keys()], wait), awaited ? 0 : PAUSE_MS);
  }

  private reportProgress(busyPeriod: BusyPeriod): void {
    const indexing = this.projects.all().some((project) => project.indexing);
    const begins = indexing && !busyPeriod.indexed;
    if (!begins && performance.now() - busyPeriod.lastProgress < PROGRESS_INTERVAL_MS) return;
    busyPeriod.indexed ||= indexing;
    busyPeriod.lastProgress = performance.now();
    const progress = begins
      ? undefined
      : this.projects
          .all()
          .find((project) => project.busy)
          ?.analysis.progress();
    this.tell({ kind: 'busy', indexing, progress });
  }

  /** One file in each turn, so that the next key ends it. */
  private usePause(files: readonly string[], wait: number): void {
    const [path, ...rest] = files;
    if (path === undefined) {
      this.pause = setTimeout(() => this.sendOverview(), wait);
    } else {
      this.reporter.prepareAnswers(path);
      this.pause = setTimeout(() => this.usePause(rest, wait));
    }
  }

  private sendOverview(): void {
    const start = performance.now();
    const overview = this.overAll(() => {
      this.sendSymbols();
      return this.reporter.overview();
    });
    this.overviewOwed = false;
    void this.channel.sendNotification(OVERVIEW, overview);
    this.overviewMs = performance.now() - start;
  }

  private sendSymbols(): void {
    void this.channel.sendNotification(PREPARED_SYMBOLS, { symbols: allSymbols(this.projects) });
  }

  private tellIdle(worked: boolean): void {
    this.tell({ kind: 'idle', changes: this.changes, worked, overviewFollows: this.overviewOwed });
  }

  private tell(activity: Activity): void {
    void this.channel.sendNotification(ACTIVITY, activity);
  }
}
