import { FileResults } from '../../features/file-results';
import { movesRoots } from '../../host/roots';
import { isWithin } from '../../project/paths';
import type { PythonParser } from '../../syntax/python';
import type { OpenText, Setup } from '../channel';
import { Project, type ProjectHost, type ProjectOptions } from './project';
import { ProjectPlan } from './project-plan';

/** The projects of the workspace folders, and of the open files outside them. */
export class Projects {
  readonly texts = new Map<string, OpenText>();
  /** The most recently edited comes first, and works first. */
  private projects: Project[] = [];
  private plan?: ProjectPlan;
  private wanted: readonly ProjectOptions[] = [];
  private readonly host: ProjectHost;

  constructor(parser: PythonParser, listener: Omit<ProjectHost, 'parser' | 'texts'>) {
    this.host = { ...listener, parser, texts: this.texts };
  }

  get configured(): boolean {
    return this.plan !== undefined;
  }

  get busy(): boolean {
    return !this.configured || this.projects.some((project) => project.busy);
  }

  all(): readonly Project[] {
    return this.projects;
  }

  /** The folders in the client's order, then the others. */
  inOrder(): Project[] {
    return this.wanted.flatMap(({ root }) => this.projects.filter((project) => project.root === root));
  }

  /** Those with a say in the file: nested ones, or those that import it. The innermost comes first. */
  private concerning(path: string): Project[] {
    const depth = ({ root }: Project): number => (isWithin(root, path) ? root.length : 0);
    return this.projects
      .filter((project) => project.concerns(path))
      .sort((a, b) => depth(b) - depth(a) || (a.root < b.root ? -1 : 1));
  }

  resultsOf(path: string): FileResults[] {
    return this.concerning(path).map(({ analysis, baseline }) => new FileResults(analysis, path, baseline));
  }

  settled(path: string): boolean {
    return this.configured && this.projects.every((project) => !project.concerns(path) || project.settled(path));
  }

  configure(setup: Setup): void {
    const before = this.projects;
    this.replan(setup);
    for (const options of this.wanted) before.find(({ root }) => root === options.root)?.configure(options);
    this.host.outdated(this.texts.keys());
  }

  setText(document: OpenText): void {
    const { path } = document;
    const opened = !this.texts.has(path);
    this.texts.set(path, document);
    for (const project of this.projects) project.textChanged(path);
    if (opened) this.reconcile();
    this.projects.sort((a, b) => Number(b.concerns(path)) - Number(a.concerns(path)));
  }

  closeText(path: string): void {
    if (!this.texts.delete(path)) return;
    for (const project of this.projects) project.textChanged(path);
    this.reconcile();
  }

  /** False when no project cares. */
  diskChanged(paths: readonly string[]): boolean {
    const before = this.projects;
    const noticed = before.filter((project) => project.diskChanged(paths)).length > 0;
    if (this.plan && paths.some(movesRoots)) this.replan(this.plan.setup);
    return noticed || this.projects.length !== before.length || this.projects.some((each) => !before.includes(each));
  }

  /** False when there was nothing to do for now. */
  step(typing: boolean): boolean {
    return this.projects.some((project) => {
      const nested = project.nested.join();
      const worked = project.busy && project.step(typing);
      if (project.nested.join() === nested) return worked;
      this.reconcile();
      return true;
    });
  }

  private replan(setup: Setup): void {
    this.plan = new ProjectPlan(setup);
    this.reconcile();
  }

  /** A project must exist before those nested in it are known, so this repeats until none is added. */
  private reconcile(): void {
    const find = (root: string): Project | undefined => this.projects.find((project) => project.root === root);
    this.wanted = this.plan?.projects(this.texts.values(), (root) => find(root)?.nested ?? []) ?? [];
    const added = this.wanted.filter(({ root }) => !find(root)).map((options) => new Project(this.host, options));
    this.projects = [...this.projects, ...added];
    if (added.some((project) => project.nested.length > 0)) return this.reconcile();
    const kept = this.projects.filter((project) => this.wanted.some(({ root }) => root === project.root));
    for (const project of this.projects) if (!kept.includes(project)) project.dispose();
    const hasOpenFile = ({ root, nested }: Project): number =>
      Number(
        [...this.texts.keys()].some((path) => isWithin(root, path) && !nested.some((inner) => isWithin(inner, path))),
      );
    this.projects = kept.sort((a, b) => hasOpenFile(b) - hasOpenFile(a));
  }
}
