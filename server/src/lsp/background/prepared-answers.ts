import type { Range } from '../../analysis/results';
import type { FileResults } from '../../features/file-results';
import type { Fix } from '../../features/fixes/edits';
import { fixesIn } from '../../features/fixes/fixes';
import { preparedHovers } from '../../features/hover';
import { mergedLenses } from '../../features/lenses';
import { definitionsIn, referencesIn, routeSymbols, type RouteSymbol } from '../../features/navigation';
import { locationKey, rangeKey } from '../../features/ranges';
import { merged } from '../../features/unique';
import type { PreparedAnswers } from '../channel';
import type { Projects } from './projects';

/** Fixes are prepared down to the line of this many diagnostics, or a file full of findings would make typing slow. */
const FIXES_PREPARED = 50;

/** Some fixes need a handler to be run again. That of a heavy one is left until the user asks. */
const STEPS_FOR_FIXES = 2000;

export const JUMPS_IN = { definitions: definitionsIn, references: referencesIn };

/** `marked` has the ranges of the file's diagnostics. Before it has any report, a lens would claim that nothing was found. */
export function prepareAnswers(
  results: readonly FileResults[],
  marked: readonly Range[] | undefined,
): Omit<PreparedAnswers, 'path' | 'version'> {
  const lines = (marked ?? []).map(({ start }) => start.line).sort((a, b) => a - b);
  const line = lines.slice(0, FIXES_PREPARED).at(-1);
  const top = { line: 0, character: 0 };
  return {
    lenses: marked ? mergedLenses(results) : [],
    hovers: results.flatMap(preparedHovers),
    definitions: results.flatMap(definitionsIn),
    references: results.flatMap(referencesIn),
    fixes: line === undefined ? [] : mergedFixes(results, { start: top, end: { ...top, line } }, STEPS_FOR_FIXES),
  };
}

export function mergedFixes(results: readonly FileResults[], range: Range, steps = Infinity): Fix[] {
  return merged(
    results.map((each) =>
      each.analysis.within(steps, () => fixesIn(each, range)).filter((fix) => !touchesHalfTyped(each, fix)),
    ),
    ({ diagnostic }) => rangeKey(diagnostic.range),
  );
}

/** There the tree that a fix was made from does not match the text. */
function touchesHalfTyped({ analysis, path }: FileResults, { diagnostic, edits }: Fix): boolean {
  return [{ file: path, range: diagnostic.range }, ...edits].some(({ file, range }) => {
    const source = file.endsWith('.py') ? analysis.source(file) : undefined;
    return source?.halfTyped?.some(
      ({ start, end }) =>
        source.position(start).line <= range.end.line && range.start.line <= source.position(end).line,
    );
  });
}

export function allSymbols(projects: Projects): RouteSymbol[] {
  return merged(
    projects.inOrder().map(({ analysis }) => routeSymbols(analysis)),
    (symbol) => `${symbol.name} ${locationKey(symbol)}`,
  );
}
