import type { Connection, WorkDoneProgressReporter } from 'vscode-languageserver/node';
import { count } from '../../../shared/count';
import { STATUS_NOTIFICATION, type Status } from '../../../shared/messages';
import type { Progress } from '../analysis/results';
import type { Activity, Overview } from './channel';
import type { Documents } from './documents';

/** Work that ends sooner is not shown, or the progress would blink at each key. */
const NOTICEABLE_MS = 400;
const NOTHING_YET: Overview = {
  files: 0,
  handlers: 0,
  routes: 0,
  findings: 0,
  accepted: 0,
  unseen: [],
  problems: [],
  problemCount: 0,
};

/**
 * Tells the user what the analysis is doing: by work-done progress, and by the status message where it is wanted.
 * There is no percentage: one entry point can cost more than all the others, and how many run again is not known ahead.
 */
export class StatusDisplay {
  private overview = NOTHING_YET;
  private state?: Status['state'];
  /** The analysis thread cannot speak during a long step, so the clock runs here. */
  private timer?: NodeJS.Timeout;
  private bar?: Promise<WorkDoneProgressReporter | undefined>;
  private doing?: string;

  constructor(
    private readonly connection: Connection,
    private readonly documents: Documents,
    private readonly wantsStatus: boolean,
  ) {}

  activity(activity: Activity): void {
    if (activity.kind === 'idle') {
      this.endProgress();
      if (this.state === 'analysing' && !activity.overviewFollows) this.send('ready');
      return;
    }
    const before = this.doing;
    if (activity.progress) this.doing = describe(activity.progress);
    if (this.bar) {
      if (this.doing !== before) this.reportProgress();
    } else if (activity.indexing) this.beginProgress();
    else this.timer ??= setTimeout(() => this.beginProgress(), NOTICEABLE_MS);
  }

  ready(overview: Overview): void {
    this.overview = overview;
    if (!this.bar) this.send('ready');
  }

  failed(message: string): void {
    this.endProgress();
    this.overview = NOTHING_YET;
    this.send('failed', message);
  }

  endProgress(): void {
    clearTimeout(this.timer);
    void this.bar?.then((bar) => bar?.done());
    this.timer = this.bar = this.doing = undefined;
  }

  private beginProgress(): void {
    const { doing } = this;
    clearTimeout(this.timer);
    this.bar = this.connection.window.createWorkDoneProgress().then(
      (bar) => (bar.begin('Analysing Tornado routes', undefined, doing), bar),
      () => undefined,
    );
    this.send('analysing', doing);
  }

  private reportProgress(): void {
    const { doing } = this;
    if (doing) void this.bar?.then((bar) => bar?.report(doing));
    this.send('analysing', doing);
  }

  private send(state: Status['state'], message?: string): void {
    this.state = state;
    if (!this.wantsStatus) return;
    const problems = this.overview.problems.map(({ file, line, message }) => ({
      uri: this.documents.uriOf(file),
      line,
      message,
    }));
    const status: Status = {
      ...this.overview,
      state,
      message,
      headline: headline(state, message, this.overview),
      problems,
    };
    void this.connection.sendNotification(STATUS_NOTIFICATION, status);
  }
}

function headline(state: Status['state'], doing: string | undefined, overview: Overview): string {
  if (state === 'analysing') return doing ? `analysing (${doing})` : 'analysing';
  if (state === 'failed') return 'stopped';
  const { handlers, routes, findings, accepted, unseen, problemCount } = overview;
  return [
    ...(handlers + routes + findings > 0 ? [count(routes, 'route'), count(findings, 'finding')] : ['no handlers']),
    ...(accepted > 0 ? [`${count(accepted, 'flow')} accepted`] : []),
    ...(problemCount > 0 ? [count(problemCount, 'problem')] : []),
    ...(unseen.length > 0 ? ['partly seen'] : []),
  ].join(', ');
}

function describe({ phase, done, total }: Progress): string {
  if (phase === 'start-up') return 'finding routes';
  if (phase === 'done') return 'gathering the results';
  return done < total ? `${done} of ${total} entry points` : 'following data between requests';
}
