import { FileResults } from '../../features/file-results';
import { isWithin } from '../../project/paths';
import type { PythonParser } from '../../syntax/python';
import type { OpenText, Setup } from '../channel';
import { Project, type ProjectHost, type ProjectOptions } from './project';

/** Going to a definition opens files here; they are no app of the user's. */
const LIBRARY = /\/(?:site-packages|dist-packages|lib\/python\d[^/]*|typeshed[^/]*)\/|\.pyi$/;

/** One project for each workspace folder, and one for each open Python file outside them. */
export class Projects {
  readonly texts = new Map<string, OpenText>();
  /** The most recently edited comes first, and works first. */
  private projects: Project[] = [];
  private setup?: Setup;
  private readonly host: ProjectHost;

  constructor(parser: PythonParser, listener: Omit<ProjectHost, 'parser' | 'texts'>) {
    this.host = { ...listener, parser, texts: this.texts };
  }

  get configured(): boolean {
    return this.setup !== undefined;
  }

  get busy(): boolean {
    return !this.configured || this.projects.some((project) => project.busy);
  }

  all(): readonly Project[] {
    return this.projects;
  }

  /** The folders in the client's order, then the lone files. */
  inOrder(): Project[] {
    return this.wanted().flatMap(({ root }) => this.projects.filter((project) => project.root === root));
  }

  /** Those with a say in the file: nested folders, or lone files that import it. The innermost comes first. */
  private concerning(path: string): Project[] {
    const depth = ({ root }: Project): number => (isWithin(root, path) ? root.length : 0);
    return this.projects
      .filter((project) => project.concerns(path))
      .sort((a, b) => depth(b) - depth(a) || (a.root < b.root ? -1 : 1));
  }

  resultsOf(path: string): FileResults[] {
    return this.concerning(path).map(({ analysis }) => new FileResults(analysis, path));
  }

  settled(path: string): boolean {
    return this.configured && this.projects.every((project) => !project.concerns(path) || project.settled(path));
  }

  configure(setup: Setup): void {
    this.setup = setup;
    for (const options of this.wanted()) this.projects.find(({ root }) => root === options.root)?.configure(options);
    this.reconcile();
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
    return this.projects.filter((project) => project.diskChanged(paths)).length > 0;
  }

  /** False when there was nothing to do. */
  step(): boolean {
    return this.projects.some((project) => project.busy && project.step());
  }

  private wanted(): ProjectOptions[] {
    if (!this.setup) return [];
    const { folders, settings, clientWatches } = this.setup;
    const lone = [...this.texts.values()].filter(
      ({ path, python }) =>
        python && !folders.some(({ root }) => isWithin(root, path)) && (folders.length === 0 || !LIBRARY.test(path)),
    );
    return [
      ...folders.map((folder) => ({ ...folder, lone: false, clientWatches })),
      ...lone.map(({ path }) => ({ root: path, settings, lone: true, clientWatches: false })),
    ];
  }

  private reconcile(): void {
    const wanted = this.wanted();
    const kept = this.projects.filter((project) => wanted.some(({ root }) => root === project.root));
    for (const project of this.projects) if (!kept.includes(project)) project.dispose();
    const added = wanted.filter((options) => !kept.some(({ root }) => root === options.root));
    const hasOpenFile = ({ root }: Project): number =>
      Number([...this.texts.keys()].some((path) => isWithin(root, path)));
    const created = added.map((options) => new Project(this.host, options));
    this.projects = [...kept, ...created].sort((a, b) => hasOpenFile(b) - hasOpenFile(a));
  }
}
