/** Finds modules by name, and names files. */
import { ImportPaths, type ModulePlace, type SearchPaths } from './import-paths';
import { PACKAGE_MARK } from './marks';
import { childOf, isWithin, nameOf, parentOf } from './paths';
import type { SourceFiles } from './source-files';
import type { StartUpIndex } from './start-up-index';

export interface ModuleLocation extends ModulePlace {
  readonly name: string;
}

export class Modules {
  private readonly places: ImportPaths;
  private readonly names = new Map<string, string>();
  private readonly imported = new Set<string>();

  constructor(
    private readonly paths: SearchPaths,
    sources: SourceFiles,
    index: StartUpIndex,
  ) {
    this.places = new ImportPaths(paths, sources, index.files);
    for (const path of index.files) for (const name of index.skim(path).imported) this.imported.add(name);
    this.nameFiles(index.files);
  }

  ofFile(path: string): ModuleLocation {
    const folder = nameOf(path) === PACKAGE_MARK ? parentOf(path) : undefined;
    return { name: this.nameOfFile(path), path, folder, hasCode: true };
  }

  /** A top-level module as `importer` sees it or, with a level, the package that so many dots stand for. */
  find(importer: string, name: string, level: number): ModuleLocation | undefined {
    return this.named(this.places.find(importer, name, level));
  }

  /** A parent without a name is a folder on Python's path. */
  findSubmodule(
    { name: parent, folder }: Pick<ModuleLocation, 'name' | 'folder'>,
    name: string,
  ): ModuleLocation | undefined {
    if (folder === undefined) return undefined;
    return this.named(parent === '' ? this.places.findIn(folder, name) : this.places.findSubmodule(folder, name));
  }

  at({ path, folder, hasCode }: ModulePlace): ModuleLocation {
    return { name: this.nameOfFile(hasCode ? path : childOf(path, PACKAGE_MARK)), path, folder, hasCode };
  }

  private named(place: ModulePlace | undefined): ModuleLocation | undefined {
    return place && this.at(place);
  }

  private nameOfFile(path: string): string {
    let name = this.names.get(path);
    if (name === undefined) this.names.set(path, (name = this.dotted(this.nameRoot(path), path)));
    return name;
  }

  /** The folder from which names count that no package explains. */
  private topOf(path: string): string {
    const { top } = this.paths.layout ?? {};
    return top !== undefined && !isWithin(this.places.root, path) && isWithin(top, path) ? top : this.places.root;
  }

  /** The folder from which the file is imported, allowing for namespace packages that the workspace imports by name. */
  private nameRoot(path: string): string {
    const { sourceRoots, libraryRoots } = this.paths;
    const configured = [...sourceRoots, ...libraryRoots].find((root) => path.startsWith(`${root}/`));
    if (configured) return configured;
    const top = this.topOf(path);
    let best = this.places.importRoot(path);
    // A project's folder that is named after its package is no part of the name.
    const named = (folder: string): boolean =>
      this.imported.has(nameOf(folder)) && !this.places.isPackage(childOf(folder, nameOf(folder)));
    for (let folder = best; folder.length > top.length; folder = parentOf(folder))
      if (named(folder)) best = parentOf(folder);
    // A script beside a stray `__init__.py` at the top is still imported by its own name.
    return best.length < top.length && !this.imported.has(this.dotted(best, path).split('.')[0] ?? '') ? top : best;
  }

  private dotted(root: string, path: string): string {
    const relative = path.slice(root.endsWith('/') ? root.length : root.length + 1);
    return relative.replace(/\/?__init__\.py$|\.\w+$/, '').replaceAll('/', '.') || nameOf(root);
  }

  /** Files that would share a name are named from the top instead. A script is never imported, so it alone gives way. */
  private nameFiles(files: readonly string[]): void {
    const bearers = new Map<string, string[]>();
    for (const path of files) {
      const name = this.nameOfFile(path);
      if (!bearers.get(name)?.push(path)) bearers.set(name, [path]);
    }
    for (const paths of bearers.values()) {
      const modules = paths.filter((path) => path.endsWith('.py'));
      const keeper = paths.length === 1 ? paths[0] : modules.length === 1 ? modules[0] : undefined;
      for (const path of paths)
        if (path !== keeper && isWithin(this.topOf(path), path))
          this.names.set(path, this.dotted(this.topOf(path), path));
    }
  }
}
