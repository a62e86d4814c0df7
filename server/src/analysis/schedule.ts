/** The units of one start-up: which have to run, in what order, and what they found. */
import type { Slot } from '../interpreter/values/types';
import type { Config } from '../project/config/model';
import { type Dependency, Readers, type Recorder } from '../project/dependencies';
import type { Code } from '../syntax/ast';
import { callsOf } from '../taint/origins';
import type { EntryPoint } from '../tornado/entry-points';
import { distinctFlows, FindingIndex, shownIn } from './findings';
import type { Program } from './program';
import { changedPlaces, SharedState } from './shared-state';
import { includesAll, type Store } from './stores';
import { emptyResult, type RoutedFlow, runEntryPoint, type Unit, type UnitResult } from './unit';

/**
 * How often what a unit stores may change in a fresh run, or after one edit: for its own input, for what it passes on from other requests,
 * and once more. Units that keep feeding one another would otherwise go round for long.
 */
const MAX_STORES = 3;

function isCode(dependency: Dependency): dependency is Code {
  return 'qualifiedName' in dependency && 'file' in dependency;
}

function definingFiles(entry: EntryPoint): string[] {
  const classes = entry.kind === 'handler' ? entry.handler.cls.mro : [];
  return [entry.site.code.file.path, ...classes.flatMap((cls) => (typeof cls === 'string' ? [] : [cls.module.path]))];
}

/** Every file in which a flow has a step. */
function flowFiles({ sink, origin }: RoutedFlow): string[] {
  const places = [sink, origin.source];
  for (let hop = origin.hop; hop; hop = hop.previous) places.push({ ...sink, site: hop.site, stack: hop.stack });
  return places
    .flatMap(({ site, stack }) => [site, ...callsOf(stack).map((call) => call.site)])
    .map(({ code }) => code.file.path);
}

function usuallyStores(entry: EntryPoint): boolean {
  return entry.kind === 'handler' && !['GET', 'HEAD', 'OPTIONS'].includes(entry.verb);
}

function usesSharedData({ flows, stores }: UnitResult): boolean {
  return flows.some(({ origin }) => origin.relays > 0) || [...stores.values()].some(({ relayed }) => relayed);
}

/** Units take turns in a circle. Starting from the first after each change would run the early ones again and again. */
function nextAfter(last: number, units: ReadonlySet<Unit>): Unit | undefined {
  let [first, next]: (Unit | undefined)[] = [];
  for (const unit of units) {
    if (!first || unit.order < first.order) first = unit;
    if (unit.order > last && (!next || unit.order < next.order)) next = unit;
  }
  return next ?? first;
}

export class Schedule {
  readonly units: readonly Unit[];
  readonly findings: FindingIndex;
  private readonly waiting = new Set<Unit>();
  /** Those waiting for their first turn since their code changed; the others wait because shared state did. */
  private readonly fresh = new Set<Unit>();
  /** Those of them that have not run ahead of their turn either. */
  private readonly unseen = new Set<Unit>();
  /** Those of the others that have stored something: what they store must settle before its readers run. */
  private readonly writers = new Set<Unit>();
  /**
   * Those that an open file has brought forward, with what they store. Other units see that only when its turn comes, so
   * that the results do not depend on which files are open.
   */
  private readonly early = new Map<Unit, UnitResult['stores']>();
  private readonly waitingIn = new Map<string, Set<Unit>>();
  private readonly touching = new Map<string, Set<Unit>>();
  private readonly byHandler = new Map<string, Unit[]>();
  private readonly readers = new Readers<Unit>();
  private readonly shared = new SharedState();
  private readonly revisions = new Map<Unit, number>();
  private lastTurn = -1;

  /** `earlier` has the files that each entry point touched before start-up was repeated. */
  constructor(
    private readonly program: Program,
    private readonly recorder: Recorder,
    private readonly config: Config,
    earlier: ReadonlyMap<string, ReadonlySet<string>>,
  ) {
    this.findings = new FindingIndex(config, (path) => program.machine.host.inWorkspace(path));
    // Those likely to store something go first, so that fewer readers have to run twice.
    this.units = program.entryPoints
      .toSorted((a, b) => Number(usuallyStores(b)) - Number(usuallyStores(a)))
      .map((entry, order) => ({
        entry,
        order,
        outcome: emptyResult(),
        files: new Set<string>(),
      }));
    for (const unit of this.units) {
      const { entry } = unit;
      this.setFiles(unit, new Set([...definingFiles(entry), ...(earlier.get(entry.name) ?? [])]));
      this.enqueue(unit);
      const name = entry.kind === 'handler' ? entry.handler.cls.qualifiedName : entry.name;
      this.byHandler.set(name, [...(this.byHandler.get(name) ?? []), unit]);
    }
  }

  get left(): number {
    return this.waiting.size;
  }

  /** Unlike `left`, it only falls between edits. */
  get notRun(): number {
    return this.unseen.size;
  }

  /** A unit runs again for shared state only after every unit has run once, which is too long for a file to show nothing. */
  isWaitingFor(path: string): boolean {
    for (const unit of this.waitingIn.get(path) ?? []) if (this.fresh.size === 0 || this.unseen.has(unit)) return true;
    return false;
  }

  unitsIn(path: string): Unit[] {
    return [...(this.touching.get(path) ?? [])].sort((a, b) => a.order - b.order);
  }

  unitsOf(handler: string): readonly Unit[] {
    return this.byHandler.get(handler) ?? [];
  }

  /** Queues the readers of what changed. Returns the files affected. */
  invalidate(stale: readonly Dependency[]): string[] {
    this.revisions.clear();
    this.forget(stale);
    const units = new Set(stale.flatMap((dependency) => [...this.readers.of(dependency)]));
    return [...units]
      .sort((a, b) => a.order - b.order)
      .flatMap((unit) => {
        const shown = this.shownFiles(unit);
        this.enqueue(unit);
        return shown;
      });
  }

  /** The files that show findings with a step in this one. */
  showingStepsIn(path: string): string[] {
    return [...(this.touching.get(path) ?? [])].flatMap((unit) => this.shownFiles(unit));
  }

  /** Runs the next unit, one that touches a file in `focus` first. Returns the files whose findings it changed. */
  runNext(focus: readonly string[]): string[] {
    const due = this.due();
    const unit = this.inFocus(focus) ?? due;
    if (!unit) return [];
    const changed = this.early.has(unit) ? [] : this.run(unit);
    if (unit === due) this.publish(unit);
    return changed;
  }

  private run(unit: Unit): string[] {
    for (const path of unit.files) this.waitingIn.get(path)?.delete(unit);
    const [before, shownBefore] = [unit.outcome, this.shownFiles(unit)];
    const result = runEntryPoint(this.program, this.recorder, unit.entry);
    const outcome = (unit.outcome = {
      ...result,
      flows: distinctFlows(unit, result.flows, this.config),
      stores: before.stores,
    });
    this.unseen.delete(unit);
    this.early.set(unit, result.stores);
    this.readers.remove(unit, before.reads);
    this.readers.add(unit, outcome.reads);
    this.findings.replace(unit, outcome.flows);
    const ran = [...outcome.reads].filter(isCode).map((code) => code.file.path);
    this.setFiles(unit, new Set([...definingFiles(unit.entry), ...ran, ...outcome.flows.flatMap(flowFiles)]));
    const linked = [...before.links, ...outcome.links].map(({ site }) => site.code.file.path);
    return [...shownBefore, ...this.shownFiles(unit), ...linked];
  }

  /** Shows what a unit has stored to those who read it. */
  private publish(unit: Unit): void {
    const { outcome } = unit;
    // After an edit the circle starts where it does in a fresh run.
    this.lastTurn = this.fresh.has(unit) ? -1 : unit.order;
    const stores = this.acceptedStores(unit, { ...outcome, stores: this.early.get(unit) ?? outcome.stores });
    for (const queue of [this.waiting, this.writers, this.fresh, this.early]) queue.delete(unit);
    unit.outcome = { ...outcome, stores };
    for (const { slot, sameForms } of this.shared.replace(unit.order, outcome.stores, stores)) {
      this.forget([slot]);
      for (const reader of this.readers.of(slot))
        if (this.early.has(reader) || !sameForms || usesSharedData(reader.outcome)) this.rerun(reader);
    }
  }

  /** Drops the work that units share and that read any of these. */
  private forget(stale: readonly Dependency[]): void {
    this.program.preludes.invalidate(stale);
    this.program.machine.targets.invalidate(stale);
  }

  private shownFiles(unit: Unit): string[] {
    const { flows } = unit.outcome;
    return flows.length > 0 ? [...definingFiles(unit.entry), ...flows.flatMap((flow) => shownIn({ unit, flow }))] : [];
  }

  private inFocus(focus: readonly string[]): Unit | undefined {
    for (const path of focus) for (const unit of this.waitingIn.get(path) ?? []) if (this.unseen.has(unit)) return unit;
    return undefined;
  }

  /** Those that have not run, writers, then readers: each sees as much as it can before it runs again. */
  private due(): Unit | undefined {
    const [fresh] = this.fresh;
    return fresh ?? nextAfter(this.lastTurn, this.writers) ?? nextAfter(this.lastTurn, this.waiting);
  }

  private acceptedStores(unit: Unit, { stores, problems }: UnitResult): UnitResult['stores'] {
    const [before, count] = [unit.outcome.stores, this.revisions.get(unit) ?? 0];
    if (changedPlaces(before, stores).length === 0) return before;
    this.revisions.set(unit, count + 1);
    if (count < MAX_STORES) return stores;
    const isNew = ([slot, { forms }]: [Slot, Store]): boolean =>
      !includesAll(before.get(slot)?.forms ?? new Set(), forms);
    const message = `what it stores for other requests did not settle in the limit of ${MAX_STORES} rounds`;
    if ([...stores].some(isNew)) problems.push({ kind: 'bound', at: unit.entry.site, message, entry: unit.entry.name });
    return before;
  }

  private rerun(unit: Unit): void {
    if (this.early.delete(unit)) return this.wait(unit);
    if (this.waiting.has(unit)) return;
    if (unit.outcome.stores.size > 0 && (this.revisions.get(unit) ?? 0) < MAX_STORES) this.writers.add(unit);
    this.wait(unit);
  }

  private enqueue(unit: Unit): void {
    this.fresh.add(unit);
    this.unseen.add(unit);
    this.early.delete(unit);
    this.writers.delete(unit);
    this.wait(unit);
  }

  private wait(unit: Unit): void {
    this.waiting.add(unit);
    for (const path of unit.files) this.waitingIn.set(path, (this.waitingIn.get(path) ?? new Set<Unit>()).add(unit));
  }

  private setFiles(unit: Unit, files: ReadonlySet<string>): void {
    for (const path of unit.files) if (!files.has(path)) this.touching.get(path)?.delete(unit);
    for (const path of files) this.touching.set(path, (this.touching.get(path) ?? new Set<Unit>()).add(unit));
    unit.files = files;
  }
}
