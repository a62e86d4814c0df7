/** What could not be read or followed, gathered into one sorted list. */
import type { Site, Source } from '../syntax/ast';
import { siteKey } from '../taint/origins';
import { distinct, groupBy } from './grouping';
import { compareText, locate } from './locations';
import type { Problem } from './results';

/** A problem whose line is worked out when it is asked for. */
export interface PendingProblem {
  readonly kind: Problem['kind'];
  readonly message: string;
  readonly at: Site | string;
  /** For a bound: the entry point that hit it. The message then names only the bound. */
  readonly entry?: string;
}

/** A bound that several entry points hit in one place is one problem. */
export function placed(pending: readonly PendingProblem[]): Problem[] {
  const groups = groupBy(pending, ({ at, message }) => [`${typeof at === 'string' ? at : siteKey(at)} ${message}`]);
  return [...groups.values()].flatMap((group) => {
    const [first] = group;
    if (!first) return [];
    const { kind, at } = first;
    const [entry, ...others] = new Set(group.flatMap((problem) => problem.entry ?? []));
    const who = others.length > 0 ? `${entry} and ${others.length} more` : entry;
    const message = who ? `The analysis of ${who} is less exact from here: ${first.message}.` : first.message;
    return typeof at === 'string'
      ? { file: at, line: 0, kind, message }
      : { file: at.code.file.path, line: locate(at).range.start.line, kind, message };
  });
}

export function syntaxProblems(source: Source): Problem[] {
  return source.problems().map(({ offset, message, parses }) => ({
    file: source.path,
    line: source.position(offset).line,
    kind: parses ? 'route' : 'syntax',
    message,
  }));
}

export function sortedProblems(all: readonly Problem[]): Problem[] {
  return distinct(all, (problem) => JSON.stringify(problem)).sort(
    (a, b) => compareText(a.file, b.file) || a.line - b.line || compareText(a.message, b.message),
  );
}
