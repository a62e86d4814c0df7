/** One entry point, with what its last run found and read. */
import { unbuiltInstance } from '../interpreter/calls/instances';
import { Interruption, type Run } from '../interpreter/machine';
import { outOfSteps } from '../interpreter/state/steps';
import { positional } from '../interpreter/values/simple';
import { Slot } from '../interpreter/values/types';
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
import { RERUN_STEPS } from './shared/bounds';
import { runStoredCallbacks } from './shared/callbacks';
import { addWrite, addWrites, type Writes } from './shared/places';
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
  /** By variant: its costly runs that saw no other request's data, until its code changes. */
  readonly alone: Map<number, UnitResult>;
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

function note(outcome: UnitResult, run: Run, entry: EntryPoint, routes: readonly RouteEntry[]): void {
  for (const flow of run.flows) outcome.flows.push({ ...flow, routes });
  for (const call of run.unfollowed) outcome.unfollowed.push(call);
  for (const [message, at] of run.bounds) outcome.problems.push({ kind: 'bound', at, message, entry: entry.name });
  for (const slot of run.sharedReads) outcome.reads.add(slot);
  outcome.steps = run.steps + run.stepsApart;
}

interface Attempt {
  readonly outcome: UnitResult;
  /** Whether it read anything that other requests have stored. */
  readonly sawOthers: boolean;
  readonly ranShort: boolean;
}

/** Whether other requests have stored anything in these. */
export function holdsOthers(reads: Iterable<Dependency>): boolean {
  return [...reads].some((read) => read instanceof Slot && read.shared);
}

/** A failure is noted, and keeps what was found before it. */
function attempt(
  program: Program,
  recorder: Recorder,
  entry: EntryPoint,
  variant: Variant | undefined,
  settings: Pick<Run, 'observe' | 'seesOthers'>,
): Attempt {
  const [m, outcome] = [program.machine, emptyResult()];
  const work = (run: Run): Attempt => {
    Object.assign(run, settings);
    try {
      enter(program, entry, variant, () => findWrites(m, (write) => addWrite(outcome.writes, write)));
      runStoredCallbacks(m);
    } catch (error) {
      if (error instanceof Interruption) throw error;
      const message = `The analysis of ${entry.name} failed: ${describeError(error)}`;
      outcome.problems.push({ kind: 'failure', at: entry.site, message });
    }
    note(outcome, run, entry, variant?.routes ?? (entry.kind === 'callback' ? entry.routes : []));
    outcome.links.push(...(exchangeOf(m)?.links ?? []));
    return { outcome, sawOthers: run.seesOthers && holdsOthers(run.sharedReads), ranShort: outOfSteps(run) };
  };
  return recorder.into(outcome.reads, () => m.runRequest(entry.name, entry.module, entry.site, work));
}

function add(sum: UnitResult, part: UnitResult): void {
  for (const flow of part.flows) sum.flows.push(flow);
  for (const call of part.unfollowed)
    if (!sum.unfollowed.some(({ site }) => site.code === call.site.code && site.id === call.site.id))
      sum.unfollowed.push(call);
  addWrites(sum.writes, part.writes);
  for (const dependency of part.reads) sum.reads.add(dependency);
  sum.links.push(...part.links);
  sum.problems.push(...part.problems);
  sum.steps += part.steps;
}

/** Runs an entry point on each of its kinds of route. */
function runVariants(
  program: Program,
  recorder: Recorder,
  { entry, alone }: Pick<Unit, 'entry' | 'alone'>,
  { observe, seesOthers: others = true }: Partial<Pick<Run, 'observe' | 'seesOthers'>> = {},
): UnitResult {
  const sum = emptyResult();
  for (const [index, variant] of (entry.kind === 'handler'
    ? variantsOf(entry.handler.routes)
    : [undefined]
  ).entries()) {
    const run = (seesOthers: boolean): Attempt => attempt(program, recorder, entry, variant, { observe, seesOthers });
    const { outcome, sawOthers, ranShort } = run(others);
    add(sum, outcome);
    if (!sawOthers && outcome.steps > RERUN_STEPS) alone.set(index, outcome);
    // What other requests stored must not use up the steps that the request's own input needs.
    if (sawOthers && ranShort) add(sum, alone.get(index) ?? run(false).outcome);
  }
  return sum;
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
