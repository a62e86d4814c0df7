/** One workspace: takes note of changes, and decides how much has to be done again. */
import { confine } from '../project/boundary';
import type { Config } from '../project/config/model';
import { type Dependency, isCode, Recorder } from '../project/dependencies';
import type { Disk } from '../project/disk';
import { ProjectFiles } from '../project/project-files';
import { SourceFiles, type TextChange } from '../project/source-files';
import { TextIndex } from '../project/text-index';
import type { Source } from '../syntax/ast';
import type { PythonParser } from '../syntax/python';
import { siteKey } from '../taint/origins';
import type { Access } from '../tornado/access/verdicts';
import { AccessIndex } from './access-index';
import type { Analysis } from './api';
import { Carry } from './edits/carry';
import type { Showing } from './findings';
import { distinct } from './grouping';
import { compareLocations, locate } from './locations';
import { placed, sortedProblems, syntaxProblems } from './problems';
import { Program, searchPathsOf } from './program';
import type {
  Finding,
  Flow,
  Handler,
  Link,
  Problem,
  Progress,
  Route,
  Summary,
  UnfollowedCall,
  Unseen,
  UntrustedName,
  Work,
} from './results';
import { RouteIndex } from './route-index';
import { Schedule } from './schedule';
import type { Unit } from './unit';
import { NOTHING_UNSEEN, unseenIn } from './unseen';
import { NameWatcher } from './untrusted-names';
import { Wordings } from './wordings';

const VANISHED = 'The file was gone when it was to be read.';
/** The entry points that are run again to describe one file's variables. */
const MAX_WATCHED_UNITS = 40;

export interface WorkspaceOptions {
  /** A folder, or a lone Python file. */
  readonly root: string;
  readonly config: Config;
  readonly disk: Disk;
  readonly parser: PythonParser;
  /** Asked at every call that is followed. While it says yes, a step gives its entry point up and leaves it waiting. */
  readonly interrupted?: () => boolean;
  /** No edit is expected, so less is recorded. If one repeats start-up after all, every entry point runs again. */
  readonly once?: boolean;
}

interface Ready extends Showing {
  readonly program: Program;
  readonly schedule: Schedule;
  readonly routes: RouteIndex;
  /** The routes of the last start-up that was no draft. */
  readonly announced: RouteIndex;
}

export class Workspace implements Analysis {
  readonly root: string;
  private readonly recorder = new Recorder();
  private readonly sources: SourceFiles;
  private readonly disk: Disk;
  private discovery: ProjectFiles | undefined;
  private readonly words: TextIndex;
  /** What the last start-up that came to its end has built. */
  private ready: Ready | undefined;
  /** Whether that still holds. A draft is good enough to run open files on until start-up has been repeated. */
  private standing: 'current' | 'draft' | 'outdated' = 'outdated';
  private starting: Program | undefined;
  /** The files whose results a repeated start-up has changed. */
  private readonly heldBack = new Set<string>();
  private readonly changed = new Set<string>();
  /** Open files, the most recently edited first. */
  private focus: string[] = [];
  private readonly watcher = new NameWatcher(this.recorder);
  private readonly wordings = new Wordings();
  private readonly counts = { startUps: 0, units: 0 };

  constructor(private readonly options: WorkspaceOptions) {
    this.root = options.root;
    this.disk = confine(options.disk, options.config.boundary);
    this.sources = new SourceFiles(this.disk, options.parser, this.recorder);
    this.words = new TextIndex(this.sources, this.recorder);
  }

  setText(path: string, text: string): void {
    this.focus = [path, ...this.focus.filter((other) => other !== path)];
    this.takeIn(path, this.sources.setText(path, text));
  }

  closeText(path: string): void {
    this.focus = this.focus.filter((other) => other !== path);
    this.takeIn(path, this.sources.close(path));
  }

  diskChanged(paths: readonly string[]): void {
    const structural = paths.filter((path) => !this.sources.isKnown(path) || path.endsWith('/.gitignore'));
    const below =
      structural.length > 0
        ? this.sources.knownPaths().filter((known) => structural.some((path) => known.startsWith(`${path}/`)))
        : [];
    for (const path of [...paths, ...below])
      if (this.sources.isKnown(path)) this.takeIn(path, this.sources.reload(path));
    if (structural.length === 0) return;
    const before = this.discovery?.files.join();
    this.discovery = undefined;
    if (this.relist() || before === undefined || this.files().join() !== before) this.restart();
  }

  step(): boolean {
    const { standing, focus } = this;
    const schedule = standing === 'outdated' ? undefined : this.ready?.schedule;
    if (!schedule || this.canWait()) {
      this.stepStartUp();
      return true;
    }
    if (schedule.left === 0) return false;
    for (const path of schedule.runNext(focus)) this.changed.add(path);
    this.counts.units++;
    if (schedule.left === 0 && standing === 'current') this.release();
    return true;
  }

  /** Whether the open files have their results from a draft, and only the repeat of start-up comes next. */
  canWait(): boolean {
    return this.standing === 'draft' && this.focus.every((path) => this.settled(path));
  }

  settled(path: string): boolean {
    const usable = this.standing === 'current' || (this.standing === 'draft' && this.focus.includes(path));
    return usable && this.ready?.schedule.isWaitingFor(path) === false;
  }

  /** Whether a file that is far from settled has gained a finding since the last call. */
  takeEarlyFinding(path: string): boolean {
    return this.standing !== 'outdated' && this.ready?.schedule.takeEarlyFinding(path) === true;
  }

  progress(): Progress {
    if (!this.ready || this.standing !== 'current')
      return { phase: 'start-up', ...(this.starting?.progress ?? { done: 0, total: 0 }) };
    const { units, left, notRun } = this.ready.schedule;
    return { phase: left > 0 ? 'entry points' : 'done', done: units.length - notRun, total: units.length };
  }

  takeChangedFiles(): string[] {
    const paths = [...this.changed].sort();
    this.changed.clear();
    return paths;
  }

  findings(): Finding[] {
    return this.ready?.schedule.findings.all(this.ready) ?? [];
  }

  findingsIn(path: string): Finding[] {
    return this.ready?.schedule.findings.in(path, this.ready) ?? [];
  }

  findingsOf(handler: string): Finding[] {
    return this.ready?.schedule.findings.of(this.ready.schedule.unitsOf(handler), this.ready) ?? [];
  }

  routes(): Route[] {
    return this.ready?.routes.all() ?? [];
  }

  routesIn(path: string): Route[] {
    return this.ready?.routes.in(path) ?? [];
  }

  routesOf(handler: string): Route[] {
    return this.ready?.routes.of(handler) ?? [];
  }

  accessOf(route: Route, verbs = route.methods): Record<string, Access> {
    return this.ready?.routes.accessOf(route, verbs, this.ready.access) ?? {};
  }

  handlersIn(path: string): Handler[] {
    return this.ready?.routes.handlersIn(path) ?? [];
  }

  linksIn(path: string): Link[] {
    const links = (this.ready?.schedule.unitsIn(path) ?? [])
      .flatMap((unit) => unit.outcome.links)
      .filter(({ site }) => site.code.file.path === path);
    return distinct(links, ({ site, target }) => siteKey(site) + JSON.stringify(target))
      .map(({ site, target }) => ({ ...locate(site), target }))
      .sort(compareLocations);
  }

  untrustedIn(path: string): UntrustedName[] {
    return this.namesIn(path, () => true) ?? [];
  }

  untrustedOn(flows: readonly Flow[], path: string): UntrustedName[] | undefined {
    const perSource = distinct(flows, ({ steps: [first] }) => JSON.stringify([first?.file, first?.range]));
    return this.namesIn(path, ({ entry }) => perSource.some((flow) => flow.entry === entry.name));
  }

  within<T>(steps: number, work: () => T): T {
    return this.watcher.within(steps, work);
  }

  problems(): Problem[] {
    const units = this.ready?.schedule.units ?? [];
    const pending = [
      ...((this.ready?.program ?? this.starting)?.problems ?? []),
      ...(this.ready?.routes.problems() ?? []),
      ...units.flatMap((unit) => unit.outcome.problems),
    ];
    const analysed = new Set(this.files());
    const unreadable = [
      ...(this.discovery?.problems ?? []),
      ...(this.discovery?.refusals() ?? []),
      ...this.sources
        .knownPaths()
        .filter((path) => analysed.has(path) || !path.endsWith('.py'))
        .map((file) => ({
          file,
          message:
            this.sources.problem(file) ?? (analysed.has(file) && this.text(file) === undefined ? VANISHED : undefined),
        })),
    ];
    const ofFiles = unreadable.flatMap(({ file, message }): Problem[] =>
      message ? [{ file, line: 0, kind: 'file', message }] : [],
    );
    return sortedProblems([...ofFiles, ...this.syntaxProblems(), ...placed(pending)]);
  }

  unfollowedCalls(): UnfollowedCall[] {
    const calls = (this.ready?.schedule.units ?? [])
      .flatMap((unit) => unit.outcome.unfollowed)
      .filter(({ site }) => this.ready?.program.machine.host.inWorkspace(site.code.file.path));
    return distinct(calls, ({ site }) => siteKey(site))
      .map(({ site, callee }) => ({ ...locate(site), callee }))
      .sort(compareLocations);
  }

  unseen(): Unseen {
    return this.ready ? unseenIn(this.ready.program, this.ready.schedule.units) : NOTHING_UNSEEN;
  }

  summary(): Summary {
    const program = this.ready?.program;
    const routes = program?.routes.filter((route) => !route.fallback).length ?? 0;
    return {
      files: this.files().length,
      handlers: program?.handlers.length ?? 0,
      routes,
      entryPoints: program?.entryPoints.length ?? 0,
    };
  }

  work(): Work {
    return { ...this.counts, filesParsed: this.sources.parsed };
  }

  files(): readonly string[] {
    const { root, disk, sources } = this;
    const { config } = this.options;
    this.discovery ??= new ProjectFiles(
      { root, config, disk, sources, searchPaths: () => searchPathsOf(root, config) },
      this.focus,
    );
    return this.discovery.files;
  }

  text(path: string): string | undefined {
    return this.sources.text(path);
  }

  source(path: string): Source | undefined {
    return this.sources.python(path);
  }

  dispose(): void {
    this.sources.dispose();
  }

  private namesIn(path: string, isWanted: (unit: Unit) => boolean): UntrustedName[] | undefined {
    if (!this.ready || this.standing === 'outdated') return undefined;
    const { program, schedule } = this.ready;
    const units = schedule.unitsIn(path).filter(isWanted).slice(0, MAX_WATCHED_UNITS);
    return this.watcher.names(program, schedule, units, path);
  }

  private takeIn(path: string, { before, after, stale }: TextChange): void {
    this.changed.add(path);
    if (before === after) return;
    this.wordings.edited(path);
    const changed = [...stale, ...this.words.edited(path, before ?? '', after ?? '')];
    const { ready, starting } = this;
    this.invalidate(changed);
    for (const affected of ready ? [...ready.schedule.showingStepsIn(path), ...ready.routes.pointingInto(path)] : [])
      this.changed.add(affected);
    const otherFiles = this.discovery?.isChangedBy(path, before, after) === true;
    if (otherFiles || before === undefined || after === undefined) {
      const isModule = otherFiles || path.endsWith('.py') || path === this.root;
      if (isModule) this.discovery = undefined;
      if (this.relist() || isModule) return this.restart();
    }
    const readBy = ({ index, reads }: Program): Dependency[] =>
      [...changed, ...index.update(path)].filter((dependency) => reads.has(dependency));
    if (starting && readBy(starting).length > 0) this.starting = undefined;
    if (!ready || this.standing === 'outdated') return;
    const read = readBy(ready.program);
    if (read.length > 0) this.standing = this.draft(ready.program, read, stale) ? 'draft' : 'outdated';
  }

  /** `read` is what start-up had read of all that has changed, and `text` what has changed of the file itself. */
  private draft(program: Program, read: readonly Dependency[], text: readonly Dependency[]): boolean {
    const [first, ...others] = read.filter((dependency) => text.includes(dependency));
    if (!first) return true;
    const rebound = others.length === 0 && isCode(first) && program.draft(first);
    if (!rebound) return false;
    this.invalidate(rebound);
    this.adopt(program);
    return true;
  }

  private invalidate(stale: readonly Dependency[]): void {
    if (!this.ready) return;
    const { access, schedule } = this.ready;
    this.wordings.changed();
    for (const affected of [...access.invalidate(stale), ...schedule.invalidate(stale)]) this.changed.add(affected);
  }

  /** Whether modules or folders have come or gone. */
  private relist(): boolean {
    const { changed, stale } = this.sources.relist();
    this.invalidate(stale);
    return changed;
  }

  private restart(): void {
    this.standing = 'outdated';
    this.starting = undefined;
  }

  private stepStartUp(): void {
    const { root, config, interrupted, once } = this.options;
    const { sources, words, recorder } = this;
    if (!this.starting) {
      const files = this.files();
      this.counts.startUps++;
      this.invalidate(words.setFiles(files));
      this.starting = new Program({ root, config, files, sources, words, recorder, interrupted, watched: !once });
    }
    if (this.starting.step()) return;
    const { schedule } = this.adopt(this.starting);
    this.starting = undefined;
    this.standing = 'current';
    for (const path of this.focus) this.changed.add(path);
    if (schedule.left === 0) this.release();
  }

  private adopt(program: Program): Ready {
    const { config, once } = this.options;
    const old = once ? undefined : this.ready;
    const earlier = old && {
      ...old,
      carry: new Carry(
        old.program,
        program,
        old.schedule.units,
        [old.schedule.sharedSlots(), ...old.access.reads()],
        this.wordings,
      ),
    };
    const [before, routes] = [this.ready, new RouteIndex(program.routes, program.handlers)];
    const isDraft = before?.program === program;
    this.wordings.changed();
    this.ready = {
      program,
      wordings: this.wordings,
      schedule: new Schedule(program, this.recorder, config, earlier),
      access: new AccessIndex(program, this.recorder, earlier),
      routes,
      announced: isDraft ? before.announced : routes,
    };
    const { schedule, access } = this.ready;
    const relisted = isDraft ? [] : routes.filesUnlike(before?.announced);
    const unknown = before && !earlier ? before.schedule.findings.files() : [];
    for (const path of [...relisted, ...schedule.revised, ...access.revised, ...unknown]) this.heldBack.add(path);
    return this.ready;
  }

  /** Files whose old results may be gone are announced once the new ones are all in, so that nothing flickers. */
  private release(): void {
    for (const path of this.heldBack) this.changed.add(path);
    this.heldBack.clear();
  }

  private syntaxProblems(): Problem[] {
    const ran = new Set((this.ready?.schedule.units ?? []).flatMap((unit) => [...unit.files]));
    const modules = this.files().flatMap((path) => this.sources.python(path) ?? []);
    const templates = [...ran].flatMap((path) => this.sources.parsedTemplates(path));
    return [...modules, ...templates].flatMap(syntaxProblems);
  }
}
