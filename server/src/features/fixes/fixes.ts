/** Quick fixes. A rewrite is offered only where it keeps the meaning of the code; else just the suppression is. */
import type { Analysis } from '../../analysis/api';
import type { CausePlace, Finding, Range } from '../../analysis/results';
import { waysOf } from '../../analysis/traces';
import type { RuleName } from '../../project/config/model';
import { isWithin, parentOf } from '../../project/paths';
import { atGuard, type Diagnostic, marksOf, weakGuardsIn } from '../diagnostics';
import type { FileResults } from '../file-results';
import { locationKey } from '../ranges';
import { languageOf } from '../suppressions';
import { uniqueBy } from '../unique';
import { fileName } from '../wording';
import { toEdits, type Fix, type Rewrite } from './edits';
import { escapeInTemplate, escapeValues } from './html';
import { compareWholeNames, isDecodedLast, keepUnderFolder, pathsIn, receiverOf } from './paths';
import { redirectLocally, rejectOtherHosts } from './redirects';
import { shellFixes } from './shell';
import { SinkCall } from './sink-call';
import { type Spot, spotAt } from './spots';
import { bindParameters } from './sql';
import { suppress } from './suppress';
import { loadSafely } from './yaml';

const GUARD_FIXES: Partial<Record<RuleName, (spot: Spot, guard: CausePlace) => Rewrite[]>> = {
  'path-traversal': compareWholeNames,
  'open-redirect': rejectOtherHosts,
};

/** A rewrite, with the file that it changes. */
interface Repair extends Rewrite {
  readonly file: string;
}

/** The fixes for the diagnostics and the causes on the range's lines, the best of each first. */
export function fixesIn(results: FileResults, range: Range): Fix[] {
  const { analysis, path } = results;
  const asked = ({ range: { start, end } }: { readonly range: Range }): boolean =>
    start.line <= range.end.line && range.start.line <= end.line;
  const fixes = (diagnostic: Diagnostic, rule: RuleName, repairs: readonly Repair[]): Fix[] => {
    const usable = repairs.filter(({ file }) => file === path || isOwn(analysis, file));
    const comments = suppress(analysis.text(path) ?? '', languageOf(analysis, path), rule, diagnostic.range.start);
    return [...usable, ...comments.map((comment) => ({ ...comment, file: path }))].map(
      ({ title, splices, file }, index) => ({
        title: file === path ? title : `${title} (in ${fileName(analysis.root, file)})`,
        preferred: index === 0 && usable.length > 0,
        diagnostic,
        edits: toEdits(file, analysis.text(file) ?? '', splices),
      }),
    );
  };
  const atGuards = weakGuardsIn(path, results.findings())
    .filter(asked)
    .flatMap((cause) => {
      const places = cause.findings.flatMap(({ flows }) => flows.flatMap((flow) => flow.places));
      const here = places.filter((place) => locationKey(place) === locationKey(cause));
      const guard = uniqueBy(here, (place) => (place.kind === 'guard' ? place.bypass : ''));
      // Some flows may go round the guard. Mending it still ends those that pass it.
      const mended = guardRepairs(analysis, cause.rule, guard);
      const repairs =
        mended.length > 0 ? mended : cause.findings.slice(0, 1).flatMap((each) => repairsOf(analysis, each));
      return fixes(atGuard(cause), cause.rule, repairs);
    });
  const atFindings = results.findings().flatMap((finding) => {
    const marks = marksOf(analysis.root, path, finding).filter(asked);
    const [statement] = sharedPlaces(finding).filter(
      (place) => place.kind === 'statement' && place.file === path && asked(place),
    );
    // A statement has no diagnostic of its own, and gets only the fixes that change it.
    if (marks.length === 0 && statement) {
      const { severity, message, rule } = finding;
      const repairs = repairsOf(analysis, finding).filter(({ file }) => file === path);
      const diagnostic: Diagnostic = { kind: 'exit', range: statement.range, severity, message, rule, related: [] };
      return repairs.length > 0 ? fixes(diagnostic, rule, repairs) : [];
    }
    return marks.flatMap((diagnostic) => fixes(diagnostic, finding.rule, repairsOf(analysis, finding)));
  });
  return uniqueBy([...atGuards, ...atFindings], ({ diagnostic, edits }) => JSON.stringify([diagnostic.range, edits]));
}

/** The places that every flow of the finding passes, so that a change at one ends it. */
function sharedPlaces({ flows }: Finding): CausePlace[] {
  const [first = [], ...others] = flows.flatMap(waysOf).map(({ places }) => places);
  return first.filter((place) =>
    others.every((places) => places.some((other) => locationKey(other) === locationKey(place))),
  );
}

function guardRepairs(analysis: Analysis, rule: RuleName, places: readonly CausePlace[]): Repair[] {
  const mend = GUARD_FIXES[rule];
  return places.flatMap((place) => {
    const spot = mend && place.kind === 'guard' && spotAt(analysis, place);
    return spot ? mend(spot, place).map((rewrite) => ({ ...rewrite, file: place.file })) : [];
  });
}

function repairsOf(analysis: Analysis, finding: Finding): Repair[] {
  const places = sharedPlaces(finding);
  const mended = guardRepairs(analysis, finding.rule, places);
  if (mended.length > 0) return mended;
  if (finding.rule === 'path-traversal') {
    // A guard that can be mended comes first. Finding the place for a new check runs the handlers again.
    const passed = uniqueBy(
      finding.flows.flatMap(waysOf).flatMap((way) => way.places),
      locationKey,
    );
    return guardRepairs(analysis, finding.rule, passed).length > 0 ? [] : pathChecks(analysis, finding, places);
  }
  return rewritesOf(analysis, finding, analysis.text(finding.file) ?? '').map((rewrite) => ({
    ...rewrite,
    file: finding.file,
  }));
}

function pathChecks(analysis: Analysis, finding: Finding, shared: readonly CausePlace[]): Repair[] {
  const statements = shared.filter(({ kind }) => kind === 'statement');
  const last = finding.flows.flatMap(waysOf).map(({ places }) => places.findLast(({ kind }) => kind === 'statement'));
  const unshared = last.some(
    (place) => place && !statements.some((other) => locationKey(other) === locationKey(place)),
  );
  const spots = unshared ? [] : statements.map((place) => spotAt(analysis, place));
  const call = spotAt(analysis, finding);
  const inCall = finding.sink.argument ? spotAt(analysis, finding.sink.argument) : call && receiverOf(call);
  if (!spots.every((spot) => spot !== undefined) || (call && isDecodedLast(call))) return [];
  return keepUnderFolder(analysis, finding, [...spots, ...(inCall ? pathsIn(inCall) : [])]).map(
    ([{ scope }, rewrite]) => ({
      ...rewrite,
      file: scope.source.path,
    }),
  );
}

/** A library's file is not the user's to change. */
function isOwn({ root }: Analysis, file: string): boolean {
  return (
    isWithin(root.endsWith('.py') ? parentOf(root) : root, file) &&
    !/\/(?:site|dist)-packages\//.test(file.slice(root.length))
  );
}

function rewritesOf(analysis: Analysis, finding: Finding, text: string): Rewrite[] {
  if (finding.sink.callee === 'template')
    return finding.rule === 'xss' ? escapeInTemplate(analysis, finding, text) : [];
  const sink = SinkCall.of(analysis, finding);
  if (!sink) return [];
  switch (finding.rule) {
    case 'sql-injection':
      return bindParameters(sink);
    case 'command-injection':
      return shellFixes(sink);
    case 'xss':
      return escapeValues(sink);
    case 'unsafe-deserialization':
      return loadSafely(sink);
    case 'open-redirect':
      return redirectLocally(sink);
    default:
      return [];
  }
}
