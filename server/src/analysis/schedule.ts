/** The units of one start-up: which have to run, in what order, and what they found. */
import { holdsOthers } from '../interpreter/state/memory';
import type { Config } from '../project/config/model';
import { type Dependency, overlap, type Recorder } from '../project/dependencies';
import { type Origin, siteKey } from '../taint/origins';
import type { Carry } from './edits/carry';
import { addedFlows, distinctFlows, FindingIndex, shownIn } from './findings';
import { compareText } from './locations';
import { allFlows, definingFiles, filesOf, shownFiles, withBothReports } from './outcomes';
import type { Program } from './program';
import { RERUN_STEPS } from './shared/bounds';
import { type HasRead, Places } from './shared/places';
import { addWrites, prompted, type Writes } from './shared/write-sets';
import { emptyReport, type RoutedFlow, runEntryPoint, type Unit, type UnitResult } from './unit';

/** About a tenth of a second's work. */
const LONG_WAIT_STEPS = 5000;
/** What may come between a key and its diagnostics, to spare showing the file twice. */
const SHORT_WAIT_STEPS = 800;
const UNSETTLED = 'what other requests pass on to it did not settle in the limit of its steps';

function cheapestFirst(a: Unit, b: Unit): number {
  return a.alone.steps - b.alone.steps;
}

/** The order in which handlers are written must change nothing. */
function byName(a: Unit, b: Unit): number {
  return compareText(a.entry.name, b.entry.name) || a.order - b.order;
}

function stepsOf(units: Iterable<Unit>): number {
  return [...units].reduce((sum, { outcome }) => sum + outcome.steps, 0);
}

export class Schedule {
  readonly units: readonly Unit[];
  readonly findings: FindingIndex;
  /** The files whose findings have changed in taking over from the last start-up, with no unit run. */
  readonly revised: readonly string[];
  private readonly waiting = new Set<Unit>();
  /** Those of them that have not run since their code changed. The others wait because a shared place did. */
  private readonly fresh = new Set<Unit>();
  /** Those of the others that run in the present round. Each is shown what those before it have stored. */
  private round = new Set<Unit>();
  /**
   * What edited units have stored alone, where they read others' data. The places hear of it with what they store on seeing
   * that, or all that passes through them would be withdrawn and found again.
   */
  private readonly unconfirmed = new Map<Unit, Writes>();
  private readonly waitingIn = new Map<string, Set<Unit>>();
  private readonly touching = new Map<string, Set<Unit>>();
  private readonly byHandler = new Map<string, Unit[]>();
  private readonly places: Places;
  /** Whether places have been written since the flows were last joined with their writers. */
  private outdated = false;
  /** The steps of each unit's repeated runs since the last edit. */
  private readonly spent = new Map<Unit, number>();

  /** The sinks of the units that have run since the last edit, and the files that have yet to hear of a new one. */
  private readonly gained = { sinks: new Set<string>(), files: new Set<string>() };

  private readonly hasRead: HasRead = (order, slot) => this.units[order]?.outcome.reads.has(slot) === true;

  /** It takes over all that still holds of `earlier`, which is then of no more use. */
  constructor(
    private readonly program: Program,
    private readonly recorder: Recorder,
    private readonly config: Config,
    earlier?: { readonly schedule: Schedule; readonly carry: Carry },
  ) {
    this.places = earlier?.schedule.places ?? new Places();
    this.findings = new FindingIndex(config, (path) => program.machine.host.inWorkspace(path));
    this.units = program.entryPoints.map((entry, order) => ({
      entry,
      order,
      alone: emptyReport(),
      shared: emptyReport(),
      outcome: { ...emptyReport(), reads: new Set() },
      files: new Set(),
    }));
    for (const unit of this.units) {
      const { entry } = unit;
      const name = entry.kind === 'handler' ? entry.handler.cls.qualifiedName : entry.name;
      this.byHandler.set(name, [...(this.byHandler.get(name) ?? []), unit]);
    }
    this.revised = earlier ? this.takeOver(earlier.schedule, earlier.carry) : [];
    if (!earlier) for (const unit of this.units) this.begin(unit);
  }

  get left(): number {
    return this.waiting.size + this.unconfirmed.size;
  }

  /** Unlike `left`, it only falls between edits. */
  get notRun(): number {
    return this.fresh.size;
  }

  /** A file waits for the units that run again for shared state only if they come next, and will not take long. */
  isWaitingFor(path: string): boolean {
    const due = [...(this.waitingIn.get(path) ?? [])];
    if (due.some((unit) => this.fresh.has(unit))) return true;
    const writers = [...this.unconfirmed.keys()];
    const concerned = due.length > 0 || writers.some(({ files }) => files.has(path));
    return concerned && this.fresh.size === 0 && stepsOf([...this.waiting, ...writers]) <= SHORT_WAIT_STEPS;
  }

  /** Whether the file has gained a finding, which should not wait for all the units that are due. It says so once. */
  takeEarlyFinding(path: string): boolean {
    if (!this.gained.files.delete(path)) return false;
    const due = [...(this.waitingIn.get(path) ?? [])];
    // Of units that have never run, only the file's others tell.
    const measured = due.some(({ outcome }) => outcome.steps === 0) ? this.unitsIn(path) : due;
    return stepsOf(measured) > LONG_WAIT_STEPS;
  }

  unitsIn(path: string): Unit[] {
    return [...(this.touching.get(path) ?? [])].sort((a, b) => a.order - b.order);
  }

  unitsOf(handler: string): readonly Unit[] {
    return this.byHandler.get(handler) ?? [];
  }

  sharedSlots(): Iterable<Dependency> {
    return this.places.slots();
  }

  inputsOf(origin: Origin): readonly Origin[] {
    return this.places.resolve(origin);
  }

  /** Queues the readers of what changed, the cheapest first. Returns the files affected. */
  invalidate(stale: readonly Dependency[]): string[] {
    this.spent.clear();
    this.gained.sinks.clear();
    this.gained.files.clear();
    this.forget(stale);
    return this.readersOf(stale)
      .sort(cheapestFirst)
      .flatMap((unit) => {
        const shown = shownFiles(unit);
        this.enqueue(unit);
        return shown;
      });
  }

  /** The files that show findings with a step in this one. */
  showingStepsIn(path: string): string[] {
    return [...(this.touching.get(path) ?? [])].flatMap((unit) => shownFiles(unit));
  }

  /** Runs the next unit, one that touches a file in `focus` first. Returns the files whose findings it changed. */
  runNext(focus: readonly string[]): string[] {
    const unit = this.next(focus);
    const alone = unit !== undefined && this.fresh.has(unit);
    const result = unit && runEntryPoint(this.program, this.recorder, unit.entry, { seesOthers: !alone });
    if (!result) return [];
    const before = unit.outcome;
    for (const queue of [this.waiting, this.round, this.fresh]) queue.delete(unit);
    for (const path of unit.files) this.waitingIn.get(path)?.delete(unit);
    if (alone) this.acceptAlone(unit, result);
    else this.acceptShared(unit, result);
    unit.outcome = withBothReports(unit);
    const shown = this.setFlows(unit);
    if (alone) this.noteGains(unit, before.flows);
    const linking = [...before.links, ...unit.outcome.links].map(({ site }) => site.code.file.path);
    return [...shown, ...linking, ...this.conclude()];
  }

  private next(focus: readonly string[]): Unit | undefined {
    if (this.fresh.size + this.unconfirmed.size + this.round.size === 0) this.round = this.nextRound();
    const [first] = this.fresh.size > 0 ? this.fresh : this.unconfirmed.size > 0 ? this.unconfirmed.keys() : this.round;
    return this.inFocus(focus) ?? first;
  }

  /** What others' data added to its last run stays until that has been run again. */
  private acceptAlone(unit: Unit, { report, writes, reads }: UnitResult): void {
    unit.alone = { ...report, flows: distinctFlows(unit, report.flows, this.config) };
    unit.outcome = { ...unit.outcome, reads };
    if (holdsOthers(reads)) return void this.unconfirmed.set(unit, writes);
    unit.shared = emptyReport();
    this.replaceWrites(unit, writes);
  }

  private acceptShared(unit: Unit, { report, writes, reads }: UnitResult): void {
    unit.shared = { ...report, flows: addedFlows(unit.alone.flows, report.flows) };
    for (const read of reads) unit.outcome.reads.add(read);
    const alone = this.unconfirmed.get(unit);
    this.unconfirmed.delete(unit);
    if (alone) return this.replaceWrites(unit, addWrites(prompted(writes), alone));
    this.spent.set(unit, (this.spent.get(unit) ?? 0) + report.steps);
    this.places.add(unit.order, prompted(writes));
  }

  private replaceWrites({ order }: Unit, writes: Writes): void {
    for (const other of this.places.replace(order, writes, this.hasRead)) this.rerun(this.units[other]);
  }

  private begin(unit: Unit): void {
    this.setFiles(unit, new Set([...definingFiles(unit.entry), ...unit.files]));
    this.enqueue(unit);
  }

  /** A unit that has to run again shows its old findings until it has. */
  private takeOver(earlier: Schedule, carry: Carry): string[] {
    const orders = new Map<number, number>();
    const due: Unit[] = [];
    for (const unit of this.units) {
      const { of: old, reads, moved } = carry.successor(unit.entry) ?? {};
      if (old && moved) {
        orders.set(old.order, unit.order);
        unit.outcome = { ...old.outcome, flows: moved(old.outcome.flows), reads: reads ?? new Set() };
        unit.alone = { ...old.alone, flows: moved(old.alone.flows) };
        unit.shared = { ...old.shared, flows: moved(old.shared.flows) };
        this.findings.replace(unit, unit.outcome.flows);
        this.setFiles(unit, old.files);
      }
      if (!old || !reads || earlier.fresh.has(old) || earlier.unconfirmed.has(old)) due.push(unit);
      else if (earlier.waiting.has(old)) this.wait(unit);
    }
    for (const unit of due.sort(cheapestFirst)) this.begin(unit);
    // Flows and writers are sorted by their units.
    const reordered = [...orders.keys()].some((order, at, all) => order < (all[at - 1] ?? 0));
    const { writers, changed } = this.places.move(
      {
        reordered,
        slot: (slot) => carry.slot(slot),
        write: (write, slot) => carry.write(write, slot),
        writer: (order) => orders.get(order),
      },
      this.hasRead,
    );
    this.forget(changed);
    for (const unit of [...this.units.filter(({ order }) => writers.has(order)), ...this.readersOf(changed)])
      this.rerun(unit);
    this.outdated = earlier.outdated;
    const affected = earlier.units.filter(({ order }) => reordered || !orders.has(order));
    return [...affected.flatMap((unit) => shownFiles(unit)), ...this.conclude()];
  }

  /** Ends a round, or all the work, if nothing of it is left. Returns the files whose findings that changes. */
  private conclude(): string[] {
    // Edited units do not see one another's data, so the files that are open change nothing.
    if (this.fresh.size + this.unconfirmed.size === 0) this.publish();
    if (this.left > 0 || !this.outdated) return [];
    this.outdated = false;
    return this.units.flatMap((unit) => (unit.shared.flows.length > 0 ? this.setFlows(unit) : []));
  }

  private noteGains(unit: Unit, before: readonly RoutedFlow[]): void {
    const { sinks, files } = this.gained;
    for (const { sink } of before) sinks.add(siteKey(sink.site));
    for (const flow of unit.outcome.flows) {
      if (sinks.has(siteKey(flow.sink.site))) continue;
      sinks.add(siteKey(flow.sink.site));
      for (const path of shownIn({ unit, flow })) files.add(path);
    }
  }

  /** Returns the files that showed its flows, or now do. */
  private setFlows(unit: Unit): string[] {
    const shownBefore = shownFiles(unit);
    const flows = distinctFlows(unit, allFlows(unit, this.places), this.config);
    unit.outcome = { ...unit.outcome, flows };
    this.findings.replace(unit, flows);
    this.setFiles(unit, filesOf(unit));
    return [...shownBefore, ...shownFiles(unit)];
  }

  /** A costly writer waits until the cheap ones have come to rest, since it may get only one more run. Readers go last. */
  private nextRound(): Set<Unit> {
    const waiting = [...this.waiting].sort(byName);
    const writers = waiting.filter(({ order }) => this.places.storesInput(order));
    const cheap = writers.filter((unit) => (this.spent.get(unit) ?? 0) + 2 * unit.outcome.steps <= RERUN_STEPS);
    return new Set([cheap, writers, waiting].find((units) => units.length > 0));
  }

  /** Queues the readers of the places that hold a new form. */
  private publish(): void {
    this.outdated ||= this.places.hasNews;
    const changes = this.places.publish(this.round.size === 0);
    const slots = [...new Set(changes.map(({ slot }) => slot))];
    this.forget(slots);
    for (const reader of this.readersOf(slots)) {
      const { outcome, order } = reader;
      if (changes.some(({ read, knownTo }) => outcome.reads.has(read) && !knownTo?.has(order))) this.rerun(reader);
    }
  }

  private readersOf(dependencies: readonly Dependency[]): Unit[] {
    const all = new Set(dependencies);
    return this.units.filter(({ outcome }) => overlap(all, outcome.reads));
  }

  /** Drops the work that units share and that read any of these. */
  private forget(stale: readonly Dependency[]): void {
    this.program.preludes.invalidate(stale);
    this.program.machine.targets.invalidate(stale);
  }

  private inFocus(focus: readonly string[]): Unit | undefined {
    for (const path of focus) for (const unit of this.waitingIn.get(path) ?? []) if (this.fresh.has(unit)) return unit;
    return undefined;
  }

  private rerun(unit: Unit | undefined): void {
    if (!unit || this.waiting.has(unit)) return;
    const [{ entry, outcome }, spent] = [unit, this.spent.get(unit)];
    if (spent !== undefined && spent + outcome.steps > RERUN_STEPS) {
      if (outcome.problems.some(({ message }) => message === UNSETTLED)) return;
      return void outcome.problems.push({ kind: 'bound', at: entry.site, message: UNSETTLED, entry: entry.name });
    }
    this.wait(unit);
  }

  private enqueue(unit: Unit): void {
    this.unconfirmed.delete(unit);
    this.fresh.add(unit);
    this.round.delete(unit);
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
