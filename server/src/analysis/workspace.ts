/** One workspace: takes note of changes, and decides how much has to be done again. */
import { confine } from '../project/boundary';
import type { Config } from '../project/config/model';
import { Recorder } from '../project/dependencies';
import type { Disk } from '../project/disk';
import { ProjectFiles } from '../project/project-files';
import { SourceFiles, type TextChange } from '../project/source-files';
import type { Source } from '../syntax/ast';
import type { PythonParser } from '../syntax/python';
import { siteKey } from '../taint/origins';
import { AccessIndex } from './access-index';
import type { Analysis } from './api';
import { distinct } from './grouping';
import { compareLocations, locate } from './locations';
import { type PendingProblem, placed, sortedProblems, syntaxProblems } from './problems';
import { describeError, Program, searchPathsOf } from './program';
import type {
  Access,
  Finding,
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
import { runEntryPoint } from './unit';
import { NOTHING_UNSEEN, unseenIn } from './unseen';
import { NameWatcher } from './untrusted-names';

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
}

export class Workspace implements Analysis {
  readonly root: string;
  private readonly recorder = new Recorder();
  private readonly sources: SourceFiles;
  private readonly disk: Disk;
  private discovery: ProjectFiles | undefined;
  private program: Program | undefined;
  /** These exist once start-up is done. */
  private ready: { readonly schedule: Schedule; readonly routes: RouteIndex; readonly access: AccessIndex } | undefined;
  private crash: PendingProblem | undefined;
  /** What each entry point touched before start-up was repeated, and the files that then showed anything. */
  private earlier = new Map<string, ReadonlySet<string>>();
  private readonly heldBack = new Set<string>();
  private readonly changed = new Set<string>();
  /** Open files, the most recently edited first. */
  private focus: string[] = [];
  private readonly watched = new Map<string, UntrustedName[]>();
  private readonly counts = { startUps: 0, units: 0 };

  constructor(private readonly options: WorkspaceOptions) {
    this.root = options.root;
    this.disk = confine(options.disk, options.config.boundary);
    this.sources = new SourceFiles(this.disk, options.parser, this.recorder);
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
    if (structural.length === 0 || !this.discovery) return;
    const before = this.discovery.files.join();
    this.discovery = undefined;
    this.sources.forgetListings();
    const folders = structural.some((path) => this.disk.list(path) !== undefined && !path.includes('/.'));
    if (folders || this.files().join() !== before) this.restart();
  }

  step(): boolean {
    if (!this.ready) return this.stepStartUp();
    const { schedule } = this.ready;
    if (schedule.left === 0) return false;
    for (const path of schedule.runNext(this.focus)) this.changed.add(path);
    this.counts.units++;
    if (schedule.left === 0) this.release();
    return true;
  }

  settled(path: string): boolean {
    return this.ready !== undefined && !this.ready.schedule.isWaitingFor(path);
  }

  progress(): Progress {
    if (!this.ready) return { phase: 'start-up', ...(this.program?.progress ?? { done: 0, total: 0 }) };
    const { units, left, notRun } = this.ready.schedule;
    return { phase: left > 0 ? 'entry points' : 'done', done: units.length - notRun, total: units.length };
  }

  takeChangedFiles(): string[] {
    const paths = [...this.changed].sort();
    this.changed.clear();
    return paths;
  }

  findings(): Finding[] {
    return this.ready?.schedule.findings.all(this.ready.access) ?? [];
  }

  findingsIn(path: string): Finding[] {
    return this.ready?.schedule.findings.in(path, this.ready.access) ?? [];
  }

  findingsOf(handler: string): Finding[] {
    return this.ready?.schedule.findings.of(this.ready.schedule.unitsOf(handler), this.ready.access) ?? [];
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
    const { program, ready } = this;
    if (!program || !ready) return [];
    let names = this.watched.get(path);
    if (!names) {
      const watcher = new NameWatcher(program.machine, path);
      for (const { entry } of ready.schedule.unitsIn(path).slice(0, MAX_WATCHED_UNITS))
        if (!runEntryPoint(program, this.recorder, entry, watcher.observe)) return [];
      names = watcher.names((origin) => ready.schedule.inputsOf(origin));
      if (ready.schedule.left === 0) this.watched.set(path, names);
    }
    return names;
  }

  problems(): Problem[] {
    const units = this.ready?.schedule.units ?? [];
    const pending = [
      ...(this.crash ? [this.crash] : []),
      ...(this.program?.problems ?? []),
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
      .filter(({ site }) => this.program?.machine.host.inWorkspace(site.code.file.path));
    return distinct(calls, ({ site }) => siteKey(site))
      .map(({ site, callee }) => ({ ...locate(site), callee }))
      .sort(compareLocations);
  }

  unseen(): Unseen {
    return this.program && this.ready ? unseenIn(this.program, this.ready.schedule.units) : NOTHING_UNSEEN;
  }

  summary(): Summary {
    const program = this.ready && this.program;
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

  private takeIn(path: string, { before, after, stale }: TextChange): void {
    this.changed.add(path);
    if (before === after) return;
    this.watched.clear();
    const { program, ready } = this;
    const otherFiles = this.discovery?.isChangedBy(path, before, after) === true;
    if (otherFiles || before === undefined || after === undefined) {
      this.sources.forgetListings();
      if (otherFiles || path.endsWith('.py') || path === this.root) this.discovery = undefined;
      // A template that comes or goes can change which folders hold templates.
      return this.restart();
    }
    if (!program) return;
    const indexed = program.index.has(path) ? program.index.update(path, before ?? '', after ?? '') : undefined;
    const all = [...stale, ...(indexed?.stale ?? [])];
    if (indexed?.skimChanged || all.some((dependency) => program.reads.has(dependency))) return this.restart();
    if (!ready) return;
    for (const affected of [
      ...ready.access.invalidate(all),
      ...ready.schedule.invalidate(all),
      ...ready.schedule.showingStepsIn(path),
      ...ready.routes.pointingInto(path),
    ])
      this.changed.add(affected);
  }

  private restart(): void {
    if (this.ready) {
      const { schedule, routes } = this.ready;
      this.earlier = new Map(schedule.units.map(({ entry, files }) => [entry.name, files]));
      for (const path of [...routes.files(), ...schedule.findings.files()]) this.heldBack.add(path);
    }
    this.program = this.ready = this.crash = undefined;
    this.watched.clear();
  }

  private stepStartUp(): boolean {
    const { root, config, interrupted } = this.options;
    const { sources, recorder } = this;
    if (!this.program) {
      this.counts.startUps++;
      this.program = new Program({ root, config, files: this.files(), sources, recorder, interrupted });
    }
    const { program } = this;
    try {
      if (program.step()) return true;
    } catch (error) {
      this.crash = { kind: 'failure', at: root, message: `Start-up could not be evaluated: ${describeError(error)}` };
    }
    this.ready = {
      access: new AccessIndex(program, this.recorder),
      schedule: new Schedule(program, this.recorder, config, this.earlier),
      routes: new RouteIndex(program.routes, program.handlers),
    };
    this.earlier = new Map();
    for (const path of this.ready.routes.files()) this.heldBack.add(path);
    for (const path of this.focus) this.changed.add(path);
    if (this.ready.schedule.left === 0) this.release();
    return true;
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
