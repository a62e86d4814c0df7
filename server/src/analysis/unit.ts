/** One entry point, with what its last run found and read. */
import { unbuiltInstance } from '../interpreter/calls/instances';
import { Interruption, type Run } from '../interpreter/machine';
import { positional } from '../interpreter/values/simple';
import { Exchange, exchangeOf, type SiteLink } from '../models/web/exchange';
import { newRequest } from '../models/web/request';
import type { Dependency, Recorder } from '../project/dependencies';
import type { Site } from '../syntax/ast';
import type { TaintFlow } from '../taint/flow';
import { runConfigured } from '../tornado/configured-entry-points';
import type { EntryPoint } from '../tornado/entry-points';
import { runHandler } from '../tornado/life-cycle';
import { ANY_PATH } from '../tornado/route-patterns';
import type { RouteEntry } from '../tornado/route-tables';
import { type Variant, variantsOf } from '../tornado/route-variants';
import type { PendingProblem } from './problems';
import { describeError, type Program } from './program';
import { runStoredCallbacks } from './shared/callbacks';
import { addWrite, type Writes } from './shared/write-sets';
import { findWrites } from './shared/writes';

export interface RoutedFlow extends TaintFlow {
  readonly routes: readonly RouteEntry[];
}

/** What a run has to tell the user. */
export interface Report {
  readonly flows: RoutedFlow[];
  readonly links: SiteLink[];
  readonly unfollowed: { readonly site: Site; readonly callee: string }[];
  readonly problems: PendingProblem[];
  steps: number;
}

export interface UnitResult {
  readonly report: Report;
  readonly writes: Writes;
  readonly reads: Set<Dependency>;
}

export function emptyReport(): Report {
  return { flows: [], links: [], unfollowed: [], problems: [], steps: 0 };
}

export interface Unit {
  readonly entry: EntryPoint;
  readonly order: number;
  /** Of its run on what start-up left. Others' data cannot take a flow from it, however costly it makes a run. */
  alone: Report;
  /** Of its last run on what requests have stored, with only the flows that this adds. */
  shared: Report;
  /** Both, with the requests' inputs in place of the shared places, and all that they read. */
  outcome: Report & { readonly reads: Set<Dependency> };
  /** The files whose findings it has a part in, or whose code it ran. */
  files: ReadonlySet<string>;
}

function enter(
  { machine: m, preludes }: Program,
  entry: EntryPoint,
  variant: Variant | undefined,
  checkpoint: () => void,
): void {
  if (entry.kind === 'handler' && variant)
    runHandler(m, { handler: entry.handler, verb: entry.verb, variant, preludes, checkpoint });
  else if (entry.kind === 'configured') runConfigured(m, entry);
  else if (entry.kind === 'scheduled') m.call(entry.callee, entry.args);
  else if (entry.kind === 'script') m.runAsMain(entry.module);
  else if (entry.kind === 'callback') {
    const { callee, method } = entry;
    const target = method && callee.kind === 'class' ? m.attribute(unbuiltInstance(m, callee), method) : callee;
    new Exchange(() => [ANY_PATH]).begin(m);
    m.call(target, positional(newRequest(m)));
  }
  if (entry.kind !== 'handler') checkpoint();
}

function note(report: Report, run: Run, entry: EntryPoint, routes: readonly RouteEntry[]): void {
  for (const flow of run.flows) report.flows.push({ ...flow, routes });
  for (const call of run.unfollowed)
    if (!report.unfollowed.some(({ site }) => site.code === call.site.code && site.id === call.site.id))
      report.unfollowed.push(call);
  for (const [message, at] of run.bounds) report.problems.push({ kind: 'bound', at, message, entry: entry.name });
  report.steps += run.steps + run.stepsApart;
}

type Settings = Partial<Pick<Run, 'observe' | 'seesOthers'>>;

/** Adds a run to the result. A failure is noted, and keeps what was found before it. */
function runVariant(
  program: Program,
  entry: EntryPoint,
  variant: Variant | undefined,
  settings: Settings,
  { report, writes, reads }: UnitResult,
): void {
  const m = program.machine;
  m.runRequest(entry.name, entry.module, entry.site, (run) => {
    Object.assign(run, settings);
    try {
      enter(program, entry, variant, () => findWrites(m, (write) => addWrite(writes, write)));
      runStoredCallbacks(m);
    } catch (error) {
      if (error instanceof Interruption) throw error;
      const message = `The analysis of ${entry.name} failed: ${describeError(error)}`;
      report.problems.push({ kind: 'failure', at: entry.site, message });
    }
    note(report, run, entry, variant?.routes ?? (entry.kind === 'callback' ? entry.routes : []));
    report.links.push(...(exchangeOf(m)?.links ?? []));
    for (const slot of run.sharedReads) reads.add(slot);
  });
}

/** Runs an entry point on each of its kinds of route. Undefined if an edit has interrupted it. */
export function runEntryPoint(
  program: Program,
  recorder: Recorder,
  entry: EntryPoint,
  settings: Settings,
): UnitResult | undefined {
  const result: UnitResult = { report: emptyReport(), writes: new Map(), reads: new Set() };
  try {
    for (const variant of entry.kind === 'handler' ? variantsOf(entry.handler.routes) : [undefined])
      recorder.into(result.reads, () => runVariant(program, entry, variant, settings, result));
    return result;
  } catch (error) {
    if (error instanceof Interruption) return undefined;
    throw error;
  }
}
