/** The findings that the user sees: those that no comment silences and that the baseline does not accept. */
import type { Analysis } from '../analysis/api';
import type { Finding } from '../analysis/results';
import { type Baseline, NO_BASELINE, type Unaccepted, withoutAccepted } from './baseline';
import { applySuppressions } from './suppressions';

export function shownFindings(analysis: Analysis, baseline: Baseline): Unaccepted {
  return withoutAccepted(applySuppressions(analysis, analysis.findings()), baseline);
}

/** Each with just the flows of this handler. */
export function shownFindingsOf(analysis: Analysis, handler: string, baseline = NO_BASELINE): Finding[] {
  return withoutAccepted(applySuppressions(analysis, analysis.findingsOf(handler)), baseline).findings;
}

/** Those that are marked in a file: at their sink, where a flow leaves it, or at a cause. */
export function shownFindingsIn(analysis: Analysis, path: string, baseline = NO_BASELINE): Finding[] {
  return withoutAccepted(applySuppressions(analysis, analysis.findingsIn(path)), baseline).findings;
}
