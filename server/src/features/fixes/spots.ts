import type { Analysis } from '../../analysis/api';
import type { Finding, Location, UntrustedName } from '../../analysis/results';
import type { Expr } from '../../syntax/ast';
import { contains } from '../ranges';
import { languageOf } from '../suppressions';
import type { Hole } from './built-strings';
import { Scope, spanOf, within } from './scope';

const HARMLESS_CALLS = /^(?:int|float|len|bool|round)$/;
const WRITTEN_AT_A_CAUSE = ['call', 'binary', 'string'] as const;

/** The expression at a cause. */
export interface Spot {
  readonly scope: Scope;
  readonly expr: Extract<Expr, { kind: (typeof WRITTEN_AT_A_CAUSE)[number] }>;
}

export function spotAt(analysis: Analysis, place: Location): Spot | undefined {
  const source = languageOf(analysis, place.file) === 'python' ? analysis.source(place.file) : undefined;
  if (!source) return undefined;
  const span = spanOf(source, place);
  const scope = new Scope(source.codeAt(span.start));
  const expr = scope.nodes.find(
    (node): node is Spot['expr'] =>
      WRITTEN_AT_A_CAUSE.some((kind) => kind === node.kind) &&
      within(span, scope.span(node)) &&
      within(scope.span(node), span),
  );
  return expr && { scope, expr };
}

export function calleeName(value: Expr): string {
  return value.kind === 'call' && 'name' in value.callee ? value.callee.name : '';
}

/** Of the holes of an expression on a finding's way, those that bring the untrusted data in. None if that is not known. */
export function untrustedAmong(analysis: Analysis, finding: Finding, scope: Scope, holes: readonly Hole[]): Hole[] {
  const { source: file } = scope;
  const candidates = holes.filter(({ value }) => !HARMLESS_CALLS.test(calleeName(value)));
  const origins = finding.flows.flatMap(({ steps }) => steps.slice(0, 1));
  const names = candidates.length > 0 ? analysis.untrustedOn(finding.flows, file.path) : undefined;
  if (!names) return [];
  const namesIn = (value: Expr): UntrustedName[] =>
    names.filter((name) => within(scope.span(value), spanOf(file, name)) && !name.safeFor.includes(finding.rule));
  const fed = ({ value }: Hole): typeof origins => {
    const sources = namesIn(value).flatMap((name) => name.sources);
    return origins.filter(
      (origin) =>
        (origin.file === file.path && within(scope.span(value), spanOf(file, origin))) ||
        sources.some((source) => source.file === origin.file && contains(source.range, origin.range.start)),
    );
  };
  const explained = new Set(candidates.flatMap(fed));
  // A field or a call's result has no name to ask about, so it is suspect only while some flow is unaccounted for.
  return candidates.filter(
    (hole) =>
      fed(hole).length > 0 || (explained.size < origins.length && !['name', 'constant'].includes(hole.value.kind)),
  );
}
