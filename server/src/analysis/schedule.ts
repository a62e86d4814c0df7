/** The units of one start-up: which have to run, in what order, and what they found. */
import { addDeposit } from './deposits';
import type { Config } from '../project/config/model';
import { type Dependency, Readers, type Recorder } from '../project/dependencies';
import type { Code } from '../syntax/ast';
import type { EntryPoint } from '../tornado/entry-points';
import { distinctFlows, FindingIndex, shownIn } from './findings';
import { callsOf } from './flow-steps';
import type { Program } from './program';
import { SharedState } from './shared-state';
import { emptyResult, type RoutedFlow, runEntryPoint, type Unit } from './unit';

/** How often shared state may send one unit round again. Data is relayed twice at most, so real apps need two or three. */
const MAX_RERUNS = 24;
/** What a unit stores can send it down a path that stores nothing. From this round on, it withdraws nothing. */
const WITHDRAWING_RERUNS = 3;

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

export class Schedule {
  readonly units: readonly Unit[];
  readonly findings: FindingIndex;
  private readonly waiting = new Set<Unit>();
  /** Those waiting that have stored something: what they store must settle before its readers run. */
  private readonly writers = new Set<Unit>();
  /** Those waiting because shared state has changed. */
  private readonly repeating = new Set<Unit>();
  private readonly waitingIn = new Map<string, Set<Unit>>();
  private readonly touching = new Map<string, Set<Unit>>();
  private readonly byHandler = new Map<string, Unit[]>();
  private readonly readers = new Readers<Unit>();
  private readonly shared = new SharedState();
  private readonly reruns = new Map<Unit, number>();

  /** `earlier` has the files that each entry point touched before start-up was repeated. */
  constructor(
    private readonly program: Program,
    private readonly recorder: Recorder,
    private readonly config: Config,
    earlier: ReadonlyMap<string, ReadonlySet<string>>,
  ) {
    this.findings = new FindingIndex(config);
    // Those likely to store something go first, so that fewer readers have to run twice.
    const reads = (entry: EntryPoint): number =>
      entry.kind === 'handler' && !['GET', 'HEAD', 'OPTIONS'].includes(entry.verb) ? 0 : 1;
    this.units = program.entryPoints
      .toSorted((a, b) => reads(a) - reads(b))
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

  /** Those waiting for their first run since the last change. Unlike `left`, it only falls. */
  get notRun(): number {
    return this.waiting.size - this.repeating.size;
  }

  isWaitingFor(path: string): boolean {
    return (this.waitingIn.get(path)?.size ?? 0) > 0;
  }

  unitsIn(path: string): Unit[] {
    return [...(this.touching.get(path) ?? [])].sort((a, b) => a.order - b.order);
  }

  unitsOf(handler: string): readonly Unit[] {
    return this.byHandler.get(handler) ?? [];
  }

  /** Queues the readers of what changed. Returns the files affected. */
  invalidate(stale: readonly Dependency[]): string[] {
    this.reruns.clear();
    this.program.preludes.invalidate(stale);
    const units = new Set(stale.flatMap((dependency) => [...this.readers.of(dependency)]));
    return [...units].flatMap((unit) => {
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
    const queue =
      focus.map((path) => this.waitingIn.get(path)).find((units) => units?.size) ??
      (this.writers.size > 0 ? this.writers : this.waiting);
    const [unit] = queue;
    if (!unit) return [];
    this.waiting.delete(unit);
    this.writers.delete(unit);
    this.repeating.delete(unit);
    for (const path of unit.files) this.waitingIn.get(path)?.delete(unit);
    const [before, shownBefore] = [unit.outcome, this.shownFiles(unit)];
    const result = runEntryPoint(this.program, this.recorder, unit.entry);
    const outcome = (unit.outcome = { ...result, flows: distinctFlows(result.flows, this.config) });
    if ((this.reruns.get(unit) ?? 0) >= WITHDRAWING_RERUNS)
      for (const [slot, deposit] of before.deposits) addDeposit(outcome.deposits, slot, deposit);
    this.readers.remove(unit, before.reads);
    this.readers.add(unit, outcome.reads);
    this.findings.replace(unit, outcome.flows);
    const ran = [...outcome.reads].filter(isCode).map((code) => code.file.path);
    this.setFiles(unit, new Set([...definingFiles(unit.entry), ...ran, ...outcome.flows.flatMap(flowFiles)]));
    for (const slot of this.shared.replace(unit.order, before.deposits, outcome.deposits)) {
      this.program.preludes.invalidate([slot]);
      for (const reader of this.readers.of(slot)) this.rerun(reader);
    }
    const linked = [...before.links, ...outcome.links].map(({ site }) => site.code.file.path);
    return [...shownBefore, ...this.shownFiles(unit), ...linked];
  }

  private shownFiles(unit: Unit): string[] {
    const { flows } = unit.outcome;
    return flows.length > 0 ? [...definingFiles(unit.entry), ...flows.flatMap((flow) => shownIn({ unit, flow }))] : [];
  }

  private rerun(unit: Unit): void {
    const count = this.reruns.get(unit) ?? 0;
    if (this.waiting.has(unit)) return;
    if (count >= MAX_RERUNS) {
      const message = `shared state did not settle in the limit of ${MAX_RERUNS} rounds`;
      unit.outcome.problems.push({ kind: 'bound', at: unit.entry.site, message, entry: unit.entry.name });
      return;
    }
    this.reruns.set(unit, count + 1);
    this.repeating.add(unit);
    this.enqueue(unit);
  }

  private enqueue(unit: Unit): void {
    this.waiting.add(unit);
    if (unit.outcome.deposits.size > 0) this.writers.add(unit);
    for (const path of unit.files) this.waitingIn.set(path, (this.waitingIn.get(path) ?? new Set<Unit>()).add(unit));
  }

  private setFiles(unit: Unit, files: ReadonlySet<string>): void {
    for (const path of unit.files) if (!files.has(path)) this.touching.get(path)?.delete(unit);
    for (const path of files) this.touching.set(path, (this.touching.get(path) ?? new Set<Unit>()).add(unit));
    unit.files = files;
  }
}
