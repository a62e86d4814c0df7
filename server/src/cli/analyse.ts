import type { Analysis } from '../analysis/api';
import { Workspace } from '../analysis/workspace';
import { nodeDisk } from '../host/disk';
import { holdHeap, setV8Flags } from '../host/v8-flags';
import { loadPythonParser } from '../syntax/python';
import { ProgressLine } from './progress';
import type { Project } from './projects';

/** Runs a project's analysis as far as asked, and hands it to `read` before freeing it. */
export async function analyse<Result>(
  { root, config }: Project,
  through: 'start-up' | 'entry points',
  read: (analysis: Analysis) => Result,
): Promise<Result> {
  const progress = ProgressLine.onStandardError();
  setV8Flags();
  const analysis: Analysis = new Workspace({
    root,
    config,
    disk: nodeDisk,
    parser: await loadPythonParser(),
    once: true,
  });
  try {
    while (analysis.step() && (through === 'entry points' || analysis.progress().phase === 'start-up')) {
      holdHeap();
      progress.update(() => analysis.progress());
    }
    return read(analysis);
  } finally {
    progress.clear();
    analysis.dispose();
  }
}
