/** One entry point, with what its last run found and read. */
import { unbuiltInstance } from '../interpreter/calls/instances';
import { Interruption, type Run } from '../interpreter/machine';
import { outOfSteps } from '../interpreter/state/steps';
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
import { addWrite, type Writes } from './shared/places';
import { findWrites } from './shared/writes';

export interface RoutedFlow extends TaintFlow {
  readonly routes: readonly RouteEntry[];
}

export interface UnitResult {
  readonly flows: RoutedFlow[];
  readonly links: SiteLink[];
  readonly unfollowed: { readonly site: Site; readonly callee: string }[];
  readonly problems: PendingProblem[];
  readonly writes: Writes;
  readonly reads: Set<Dependency>;
  steps: number;
}

export function emptyResult(): UnitResult {
  return { flows: [], links: [], unfollowed: [], problems: [], writes: new Map(), reads: new Set(), steps: 0 };
}

export interface Unit {
  readonly entry: EntryPoint;
  readonly order: number;
  outcome: UnitResult;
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

/** Runs an entry point on each of its kinds of route. A failure is noted, and keeps what was found before it. */
function runVariants(program: Program, recorder: Recorder, entry: EntryPoint, observe?: Run['observe']): UnitResult {
  const [m, outcome] = [program.machine, emptyResult()];
  const variants = entry.kind === 'handler' ? variantsOf(entry.handler.routes) : [undefined];
  for (const variant of variants) {
    const routes = variant?.routes ?? (entry.kind === 'callback' ? entry.routes : []);
    let crowded = false;
    const work = (run: Run): void => {
      run.observe = observe;
      run.seesOthers = !crowded;
      try {
        enter(program, entry, variant, () => findWrites(m, (write) => addWrite(outcome.writes, write)));
        runStoredCallbacks(m);
      } catch (error) {
        if (error instanceof Interruption) throw error;
        outcome.problems.push({
          kind: 'failure',
          at: entry.site,
          message: `The analysis of ${entry.name} failed: ${describeError(error)}`,
        });
      }
      for (const flow of run.flows) outcome.flows.push({ ...flow, routes });
      outcome.links.push(...(exchangeOf(m)?.links ?? []));
      for (const call of run.unfollowed)
        if (!outcome.unfollowed.some(({ site }) => site.code === call.site.code && site.id === call.site.id))
          outcome.unfollowed.push(call);
      for (const [message, at] of run.bounds)
        outcome.problems.push({
          kind: 'bound',
          at,
          message,
          entry: entry.name,
        });
      for (const slot of run.sharedReads) outcome.reads.add(slot);
      outcome.steps += run.steps + run.stepsApart;
      crowded = outOfSteps(run) && [...run.sharedReads].some(({ shared }) => shared);
    };
    recorder.into(outcome.reads, () => m.runRequest(entry.name, entry.module, entry.site, work));
    // What other requests stored must not use up the steps that the request's own input needs.
    if (crowded) recorder.into(outcome.reads, () => m.runRequest(entry.name, entry.module, entry.site, work));
  }
  return outcome;
}

/** Undefined if an edit has interrupted it. */
export function runEntryPoint(...given: Parameters<typeof runVariants>): UnitResult | undefined {
  try {
    return runVariants(...given);
  } catch (error) {
    if (error instanceof Interruption) return undefined;
    throw error;
  }
}
