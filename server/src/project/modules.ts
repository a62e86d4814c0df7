/** Finds modules by name, and names files. */
import { childOf, parentOf, nameOf } from './paths';
import type { SourceFiles } from './source-files';
import type { TextIndex } from './text-index';

export interface ModuleLocation {
  readonly name: string;
  /** The file, or the folder of a namespace package. */
  readonly path: string;
  /** For a package: where its submodules are. */
  readonly folder: string | undefined;
  readonly hasCode: boolean;
}

export interface SearchPaths {
  readonly root: string;
  readonly sourceRoots: readonly string[];
  readonly libraryRoots: readonly string[];
  /** Whether the models know a top-level name, so that only a real module in its proper place may shadow it. */
  isModelled(name: string): boolean;
  /** Whether a package's source is read from the environment when it is there. */
  isReadFromEnvironment(name: string): boolean;
}

const INIT = '__init__.py';

export class Modules {
  private readonly found = new Map<string, ModuleLocation | undefined>();
  private readonly names = new Map<string, string>();
  /** The parents of the workspace's top packages, and every folder that leads to one of its files. */
  private readonly packageParents = new Set<string>();
  private readonly codeFolders = new Set<string>();
  private readonly imported = new Set<string>();
  private readonly root: string;

  constructor(
    private readonly paths: SearchPaths,
    private readonly sources: SourceFiles,
    index: TextIndex,
  ) {
    this.root = index.files.includes(paths.root) ? parentOf(paths.root) : paths.root;
    for (const path of index.files) {
      for (const name of index.skim(path).imported) this.imported.add(name);
      for (let folder = parentOf(path); !this.codeFolders.has(folder); folder = parentOf(folder))
        this.codeFolders.add(folder);
      if (this.isPackage(parentOf(path))) this.packageParents.add(this.importRoot(path));
    }
    this.nameFiles(index.files);
  }

  ofFile(path: string): ModuleLocation {
    const name = this.names.get(path) ?? this.dotted(this.nameRoot(path), path);
    return { name, path, folder: nameOf(path) === INIT ? parentOf(path) : undefined, hasCode: true };
  }

  /** A top-level module as `importer` sees it or, with a level, the package that so many dots stand for. */
  find(importer: string, name: string, level: number): ModuleLocation | undefined {
    let folder = parentOf(importer);
    for (let up = 1; up < level; up++) folder = parentOf(folder);
    if (level > 0) return this.packageAt(folder);
    const key = `${folder}\n${name}`;
    if (!this.found.has(key)) this.found.set(key, this.search(importer, name));
    return this.found.get(key);
  }

  findSubmodule({ folder }: ModuleLocation, name: string): ModuleLocation | undefined {
    return folder === undefined ? undefined : (this.moduleIn(folder, name) ?? this.namespaceIn(folder, name));
  }

  private search(importer: string, name: string): ModuleLocation | undefined {
    const { sourceRoots, libraryRoots } = this.paths;
    const proper = [this.importRoot(importer), ...sourceRoots, this.root, childOf(this.root, 'src')];
    const modelled = this.paths.isModelled(name);
    // Scripts add folders above them to the path, and Python 2 looks beside the importing module.
    const above: string[] = [];
    for (let folder = parentOf(importer); folder.length > this.root.length; folder = parentOf(folder))
      above.push(folder);
    const lenient = modelled ? [] : above;
    const environment = this.paths.isReadFromEnvironment(name) ? libraryRoots : [];
    const first = (
      folders: Iterable<string>,
      look: (folder: string) => ModuleLocation | undefined,
    ): ModuleLocation | undefined => {
      for (const folder of folders) {
        const location = look(folder);
        if (location && location.path !== importer) return location;
        if (location?.folder) return location;
      }
      return undefined;
    };
    const withCode = (folder: string): ModuleLocation | undefined =>
      this.codeFolders.has(childOf(folder, name)) ? this.namespaceIn(folder, name) : undefined;
    return (
      first(proper, (folder) => this.moduleIn(folder, name)) ??
      first(this.packageParents, (folder) =>
        this.isPackage(childOf(folder, name)) ? this.moduleIn(folder, name) : undefined,
      ) ??
      first(environment, (folder) => this.moduleIn(folder, name)) ??
      first(lenient, (folder) => this.moduleIn(folder, name)) ??
      first(modelled ? [] : [...proper, ...above], withCode) ??
      first(environment, (folder) => this.namespaceIn(folder, name))
    );
  }

  private moduleIn(folder: string, name: string): ModuleLocation | undefined {
    const listing = this.sources.list(folder);
    if (listing.get(name) === 'folder' && this.isPackage(childOf(folder, name)))
      return this.packageAt(childOf(folder, name));
    return listing.get(`${name}.py`) === 'file' ? this.ofFile(childOf(folder, `${name}.py`)) : undefined;
  }

  private namespaceIn(folder: string, name: string): ModuleLocation | undefined {
    return this.sources.list(folder).get(name) === 'folder' ? this.packageAt(childOf(folder, name)) : undefined;
  }

  private packageAt(folder: string): ModuleLocation {
    const location = this.ofFile(childOf(folder, INIT));
    return this.isPackage(folder) ? location : { ...location, path: folder, hasCode: false };
  }

  private isPackage(folder: string): boolean {
    return this.sources.list(folder).get(INIT) === 'file';
  }

  /** The parent of the file's top package, or a script's own folder. */
  private importRoot(path: string): string {
    let folder = parentOf(path);
    while (this.isPackage(folder) && parentOf(folder) !== folder) folder = parentOf(folder);
    return folder;
  }

  /** The folder from which the file is imported, allowing for namespace packages that the workspace imports by name. */
  private nameRoot(path: string): string {
    const { sourceRoots, libraryRoots } = this.paths;
    const configured = [...sourceRoots, ...libraryRoots].find((root) => path.startsWith(`${root}/`));
    if (configured) return configured;
    let best = this.importRoot(path);
    // A project's folder that is named after its package is no part of the name.
    const named = (folder: string): boolean =>
      this.imported.has(nameOf(folder)) && !this.isPackage(childOf(folder, nameOf(folder)));
    for (let folder = best; folder.length > this.root.length; folder = parentOf(folder))
      if (named(folder)) best = parentOf(folder);
    // A script beside a stray `__init__.py` at the top is still imported by its own name.
    return best.length < this.root.length && !this.imported.has(this.dotted(best, path).split('.')[0] ?? '')
      ? this.root
      : best;
  }

  private dotted(root: string, path: string): string {
    const relative = path.slice(root.endsWith('/') ? root.length : root.length + 1);
    return relative.replace(/\/?__init__\.py$|\.\w+$/, '').replaceAll('/', '.') || nameOf(root);
  }

  /** Files that would share a name are named from the workspace's root instead. */
  private nameFiles(files: readonly string[]): void {
    const counts = new Map<string, number>();
    const natural = files.map((path) => this.dotted(this.nameRoot(path), path));
    for (const name of natural) counts.set(name, (counts.get(name) ?? 0) + 1);
    for (const [index, path] of files.entries()) {
      const name = natural[index] ?? '';
      this.names.set(path, counts.get(name) === 1 || !path.startsWith(this.root) ? name : this.dotted(this.root, path));
    }
  }
}
