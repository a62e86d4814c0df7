import type { Connection, WorkDoneProgressReporter } from 'vscode-languageserver/node';
import { STATUS_NOTIFICATION, type Status } from '../../../shared/messages';
import type { Progress } from '../analysis/results';
import type { Activity, Overview } from './channel';
import type { Documents } from './documents';

/** Work that ends sooner is not shown, or the progress bar would blink at each key. */
const NOTICEABLE_MS = 700;
const NOTHING_YET: Overview = { files: 0, handlers: 0, routes: 0, findings: 0, problems: [], problemCount: 0 };

/** Tells the user what the analysis is doing: by work-done progress, and by the status message where it is wanted. */
export class StatusDisplay {
  private overview = NOTHING_YET;
  private busySince?: number;
  private bar?: Promise<WorkDoneProgressReporter | undefined>;

  constructor(
    private readonly connection: Connection,
    private readonly documents: Documents,
    private readonly wantsStatus: boolean,
  ) {}

  activity(activity: Activity): void {
    if (activity.kind === 'idle') return this.endProgress();
    this.busySince ??= performance.now();
    if (!this.bar && (activity.indexing || performance.now() - this.busySince > NOTICEABLE_MS)) {
      this.bar = this.beginProgress();
      this.send('analysing');
    }
    const { progress } = activity;
    if (progress) void this.bar?.then((bar) => bar?.report(percentage(progress), describe(progress)));
  }

  ready(overview: Overview): void {
    this.overview = overview;
    this.send('ready');
  }

  failed(message: string): void {
    this.endProgress();
    this.overview = NOTHING_YET;
    this.send('failed', message);
  }

  private async beginProgress(): Promise<WorkDoneProgressReporter | undefined> {
    const bar = await this.connection.window.createWorkDoneProgress().catch(() => undefined);
    bar?.begin('Analysing Tornado routes', 0);
    return bar;
  }

  private endProgress(): void {
    void this.bar?.then((bar) => bar?.done());
    this.bar = undefined;
    this.busySince = undefined;
  }

  private send(state: Status['state'], message?: string): void {
    if (!this.wantsStatus) return;
    const problems = this.overview.problems.map(({ file, line, message }) => ({
      uri: this.documents.uriOf(file),
      line,
      message,
    }));
    const status: Status = { ...this.overview, state, message, problems };
    void this.connection.sendNotification(STATUS_NOTIFICATION, status);
  }
}

/** Start-up counts as the first half. */
function percentage({ phase, done, total }: Progress): number {
  const part = total > 0 ? (50 * Math.min(done, total)) / total : 0;
  return phase === 'start-up' ? part : phase === 'entry points' ? 50 + part : 100;
}

function describe({ phase, done, total }: Progress): string {
  return phase === 'entry points' ? `${done} of ${total} entry points` : 'finding routes';
}
