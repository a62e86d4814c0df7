import type { Progress } from '../analysis/results';

/** A terminal gets one line that is redrawn; a log gets a new line now and then. Short runs show nothing. */
const ON_A_TERMINAL = { firstMs: 1000, everyMs: 100 };
const IN_A_LOG = { firstMs: 10_000, everyMs: 10_000 };
const CLEAR_LINE = '\r\x1b[K';

export interface ProgressOutput {
  readonly redraws: boolean;
  write(text: string): void;
}

export class ProgressLine {
  private readonly pace: typeof IN_A_LOG;
  private due: number;
  private drawn = false;

  constructor(
    private readonly output: ProgressOutput,
    private readonly now: () => number = Date.now,
  ) {
    this.pace = output.redraws ? ON_A_TERMINAL : IN_A_LOG;
    this.due = now() + this.pace.firstMs;
  }

  static onStandardError(): ProgressLine {
    const redraws = process.stderr.isTTY && process.env.TERM !== 'dumb';
    return new ProgressLine({ redraws, write: (text) => process.stderr.write(text) });
  }

  update(read: () => Progress): void {
    if (this.now() < this.due) return;
    this.due = this.now() + this.pace.everyMs;
    const { phase, done, total } = read();
    if (phase === 'done') return;
    const text = `${phase === 'start-up' ? 'Finding routes' : 'Analysing entry points'}: ${done} of ${total}`;
    this.output.write(this.output.redraws ? CLEAR_LINE + text : `${text}\n`);
    this.drawn = this.output.redraws;
  }

  clear(): void {
    if (this.drawn) this.output.write(CLEAR_LINE);
    this.drawn = false;
  }
}
