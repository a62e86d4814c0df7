import { groupBy } from '../../analysis/grouping';
import type { Problem } from '../../analysis/results';
import { findingDiagnostics, lineDiagnostic, type Diagnostic } from '../../features/diagnostics';
import type { FileResults } from '../../features/file-results';
import { mergeUnseen, unseenLines } from '../../features/coverage';
import { shownFindings } from '../../features/shown-findings';
import { placeName } from '../../features/wording';
import { mayHaveSuppressions } from '../../features/suppression-comments';
import { merged, uniqueBy } from '../../features/unique';
import { rangeKey } from '../../features/ranges';
import { unusedSuppressionsIn } from '../../features/unused-suppressions';
import { nodeDisk } from '../../host/disk';
import type { Overview, FileDiagnostics, PreparedAnswers } from '../channel';
import { prepareAnswers } from './prepared-answers';
import type { Project } from './project';
import type { Projects } from './projects';

/** While the analysis runs, files that nobody is typing in are reported in batches: a shared helper changes at every step. */
const OPEN_INTERVAL_MS = 100;
const CLOSED_INTERVAL_MS = 1000;
const PROBLEMS_LISTED = 100;

export interface ReporterListener {
  diagnostics(file: FileDiagnostics): void;
  answers(answers: PreparedAnswers): void;
  warn(message: string): void;
}

/** Decides when each file's diagnostics are ready, and sends those that are news. */
export class Reporter {
  /** Open files whose version has no report yet. */
  private readonly owed = new Set<string>();
  private readonly changed = new Set<string>();
  /** The batch that is being reported. */
  private readonly due = new Set<string>();
  /** To be looked at again once the analysis has ended. */
  private readonly provisional = new Set<string>();
  /** To be searched for suppression comments, when nothing else waits. */
  private readonly unsearched = new Set<string>();
  /** The last diagnostics of each file that shows any; undefined for those of an earlier thread. */
  private readonly shown = new Map<string, readonly Diagnostic[] | undefined>();
  /** The open files whose answers have been prepared: from the routes alone, or after a report. */
  private readonly prepared = new Map<string, 'routes' | 'reported'>();
  private problems = new Map<string, readonly Problem[]>();
  private readonly lastBatch = { open: 0, closed: 0 };

  constructor(
    private readonly projects: Projects,
    private readonly listener: ReporterListener,
  ) {}

  get busy(): boolean {
    return this.owed.size + this.changed.size + this.due.size + this.provisional.size + this.unsearched.size > 0;
  }

  /** The file was opened, edited or closed. */
  owe(path: string): void {
    this.owed.add(path);
    if (!this.projects.texts.has(path)) this.prepared.delete(path);
  }

  outdated(paths: Iterable<string>): void {
    for (const path of paths) this.changed.add(path);
  }

  inherit(paths: readonly string[]): void {
    for (const path of paths) this.shown.set(path, undefined);
    this.outdated(paths);
  }

  /** Cheap enough to ask after every step. */
  awaited(): boolean {
    for (const path of this.owed) if (this.projects.settled(path) && !this.indexing(path)) return true;
    return false;
  }

  /** Before an analysis first ends, "settled" is also true of a helper that no entry point has reached yet. */
  ready(path: string): boolean {
    if (!this.projects.settled(path)) return false;
    if (!this.indexing(path) || this.provisional.has(path)) return true;
    return this.projects
      .resultsOf(path)
      .some(({ analysis }) => analysis.handlersIn(path).length > 0 || analysis.findingsIn(path).length > 0);
  }

  /** Reports what the user is waiting for, then as much of the rest as the time allows. */
  work(deadline: number): void {
    for (const project of this.projects.all()) {
      this.outdated(project.takeChangedFiles());
      if (!project.indexing || project.busy) continue;
      project.indexing = false;
      for (const file of project.analysis.files()) this.unsearched.add(file);
    }
    for (const path of this.owed) {
      if (this.ready(path)) this.report(path);
      else if (this.hasEarlyFinding(path)) this.reportEarly(path);
      else if (!this.prepared.has(path) && this.routesKnown(path)) this.prepareAnswers(path);
    }
    this.nextBatch();
    for (const path of this.due) {
      this.due.delete(path);
      if (this.ready(path)) this.report(path);
      else this.changed.add(path);
      if (performance.now() > deadline) return;
    }
    if (!this.projects.busy) this.search(deadline);
  }

  /** For the protocol's thread, which answers from them while this one works. */
  prepareAnswers(path: string): void {
    const version = this.projects.texts.get(path)?.version;
    if (version === undefined) return;
    const reported = !this.owed.has(path);
    this.prepared.set(path, reported ? 'reported' : 'routes');
    this.attempt(`The lenses, hovers and fixes of ${path}`, () => {
      const marked = reported ? (this.shown.get(path) ?? []).map(({ range }) => range) : undefined;
      this.listener.answers({ path, version, ...prepareAnswers(this.projects.resultsOf(path), marked) });
    });
  }

  /** Uses whole-workspace lists, so it waits for a pause in the typing. */
  overview(): Overview {
    const projects = this.projects.inOrder();
    const found = projects.flatMap(({ analysis }) => analysis.problems());
    // Other tools point out syntax errors, and the user is probably in the middle of one.
    const shown = found.filter(({ kind }) => kind !== 'syntax');
    const before = this.problems;
    this.problems = groupBy(shown, ({ file }) => [file]);
    for (const path of this.projects.texts.keys()) {
      if (JSON.stringify(before.get(path)) !== JSON.stringify(this.problems.get(path))) this.report(path);
    }
    const configProblems = projects.flatMap((project) => project.configProblems);
    // Showing a config file's problems reads it, so one that cannot be read is among those found as well.
    const others = found.filter(
      ({ kind, file }) => kind !== 'file' || !configProblems.some((own) => own.file === file),
    );
    const problems = [...configProblems.map((problem): Problem => ({ ...problem, kind: 'config' })), ...others];
    const summaries = projects.map(({ analysis }) => analysis.summary());
    const total = (key: 'files' | 'handlers' | 'routes'): number => summaries.reduce((sum, each) => sum + each[key], 0);
    return {
      files: total('files'),
      handlers: total('handlers'),
      routes: total('routes'),
      findings: [...this.shown.values()].flat().filter((diagnostic) => diagnostic?.kind === 'sink').length,
      accepted: projects.reduce((sum, project) => sum + acceptedFlows(project), 0),
      unseen: unseenIn(projects),
      problems: problems.slice(0, PROBLEMS_LISTED),
      problemCount: problems.length,
    };
  }

  private indexing(path: string): boolean {
    return this.projects.all().some((project) => project.indexing && project.concerns(path));
  }

  private hasEarlyFinding(path: string): boolean {
    return this.projects.all().some(({ analysis }) => analysis.takeEarlyFinding(path));
  }

  /** Of the handlers that run a file, one is enough to show a finding. Only all can take one away, or fill in the lenses. */
  private reportEarly(path: string): void {
    this.attempt(`The diagnostics of ${path}`, () => {
      const diagnostics = this.diagnosticsOf(path, this.projects.resultsOf(path));
      this.shown.set(path, diagnostics);
      this.listener.diagnostics({ path, diagnostics, version: this.projects.texts.get(path)?.version });
    });
  }

  private routesKnown(path: string): boolean {
    return this.projects.all().every((project) => !project.concerns(path) || project.routesKnown());
  }

  private nextBatch(): void {
    const now = performance.now();
    const ended = !this.projects.busy;
    if (ended) {
      this.outdated(this.provisional);
      this.provisional.clear();
    }
    if (ended || now - this.lastBatch.open > OPEN_INTERVAL_MS) {
      this.lastBatch.open = now;
      for (const path of this.projects.texts.keys()) if (this.changed.has(path) && this.ready(path)) this.report(path);
    }
    if (ended || now - this.lastBatch.closed > CLOSED_INTERVAL_MS) {
      this.lastBatch.closed = now;
      for (const path of this.changed) this.due.add(path);
      this.changed.clear();
    }
  }

  private search(deadline: number): void {
    for (const path of this.unsearched) {
      if (performance.now() > deadline) return;
      this.unsearched.delete(path);
      if (mayHaveSuppressions(this.textOf(path))) this.changed.add(path);
    }
  }

  private report(path: string): void {
    const owed = this.owed.delete(path);
    this.changed.delete(path);
    this.due.delete(path);
    if (this.indexing(path)) this.provisional.add(path);
    this.attempt(`The diagnostics of ${path}`, () => {
      const results = this.projects.resultsOf(path);
      const diagnostics = this.diagnosticsOf(path, results);
      const before = this.shown.has(path) ? this.shown.get(path) : [];
      if (diagnostics.length > 0) this.shown.set(path, diagnostics);
      else this.shown.delete(path);
      if (!owed && JSON.stringify(before) === JSON.stringify(diagnostics)) return;
      // A client that has seen diagnostics may ask at once. After an edit they go first, and an idle thread needs no help.
      const first = this.prepared.get(path) !== 'reported';
      if (first) this.prepareAnswers(path);
      this.listener.diagnostics({ path, diagnostics, version: this.projects.texts.get(path)?.version });
      if (!first && this.projects.all().some((project) => project.hasWorkLeft())) this.prepareAnswers(path);
    });
  }

  /** A fault with one file must not cost the others their results. */
  private attempt(what: string, work: () => void): void {
    try {
      work();
    } catch (error) {
      this.listener.warn(`${what} could not be made: ${error instanceof Error ? error.stack : String(error)}`);
    }
  }

  private diagnosticsOf(path: string, results: readonly FileResults[]): Diagnostic[] {
    const findings = results.map((each) => findingDiagnostics(each.analysis.root, path, each.findings()));
    const configProblems = this.projects
      .all()
      .flatMap((project) => project.configProblems.filter(({ file }) => file === path));
    const open = this.projects.texts.get(path);
    const problems = open?.problem ? [{ line: 0, message: open.problem }] : ((open && this.problems.get(path)) ?? []);
    const others = [
      ...configProblems.map(({ line, severity, message }) =>
        lineDiagnostic(this.textOf(path), line, { kind: 'config', severity, message }),
      ),
      ...problems.map(({ line, message }) =>
        lineDiagnostic(this.textOf(path), line, { kind: 'problem', severity: 'note', message }),
      ),
      ...this.unusedSuppressions(path, results),
    ];
    return [
      ...merged(findings, ({ range, rule }) => `${rangeKey(range)} ${rule}`),
      ...uniqueBy(others, ({ range, message }) => `${rangeKey(range)} ${message}`),
    ];
  }

  /** A waiting entry point may yet need the comment, so a new problem waits for the end of the analysis. */
  private unusedSuppressions(path: string, results: readonly FileResults[]): Diagnostic[] {
    const unused = unusedSuppressionsIn(
      results.map(({ analysis }) => analysis),
      path,
    );
    if (unused.length === 0 || !this.projects.busy) return unused;
    this.provisional.add(path);
    const earlier = new Set(this.shown.get(path)?.map(({ message }) => message));
    return unused.filter(({ message }) => earlier.has(message));
  }

  private textOf(path: string): string | undefined {
    const open = this.projects.texts.get(path);
    if (open) return open.text;
    const read = nodeDisk.read(path);
    return read.kind === 'text' ? read.text : undefined;
  }
}

function acceptedFlows({ analysis, baseline }: Project): number {
  return baseline.size === 0 ? 0 : shownFindings(analysis, baseline).acceptedFlows;
}

function unseenIn(projects: readonly Project[]): string[] {
  const root = projects[0]?.root ?? '';
  const unseen = mergeUnseen(projects.map(({ analysis }) => analysis.unseen()));
  return unseenLines(unseen, (place) => placeName(root, place), 'the setting tornadoTaint.pythonEnvironment');
}
