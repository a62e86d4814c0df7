import { type Baseline, MAX_BASELINE_BYTES, NO_BASELINE, parseBaseline } from '../../features/baseline';
import type { Configuration } from '../../host/configuration';
import { readFile } from '../../host/disk';
import { isWithin } from '../../project/paths';

export interface ConfigProblem {
  readonly file: string;
  readonly line: number;
  readonly severity: 'error' | 'warning';
  readonly message: string;
}

/** The baseline that a project's config names, as it is on disk. While it or the config has errors, the last good one stays. */
export class AcceptedFlows {
  baseline: Baseline = NO_BASELINE;
  file: string | undefined;
  problems: readonly ConfigProblem[] = [];
  private stale = false;

  /** True when the file is among the paths, and `follow` is to be called. */
  diskChanged(paths: readonly string[]): boolean {
    const { file } = this;
    return (this.stale ||= file !== undefined && paths.some((path) => isWithin(path, file)));
  }

  /** Takes a config that has just been loaded, as only that tells whether the file may be read. True when the baseline changed. */
  follow({ config: { baseline: file }, errors }: Configuration): boolean {
    if (file === undefined ? errors.length > 0 : file === this.file && !this.stale) return false;
    const before = this.baseline;
    const reading = file === undefined ? undefined : parseBaseline(readFile(file, MAX_BASELINE_BYTES));
    [this.file, this.stale, this.problems] = [file, false, []];
    if (reading?.kind !== 'faulty') this.baseline = reading?.kind === 'baseline' ? reading.baseline : NO_BASELINE;
    if (file !== undefined && reading && reading.kind !== 'baseline') {
      const { kind, line, message } = reading;
      this.problems = [{ file, line, message, severity: kind === 'faulty' ? 'error' : 'warning' }];
    }
    return this.baseline !== before;
  }
}
