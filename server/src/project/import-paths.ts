/** Where an import leads. Python's path is not known, so the importer's own service comes first, then what is nearest. */
import { marksProject, PACKAGE_MARK } from './marks';
import { childOf, isWithin, nameOf, parentOf, relativeTo, upwardsFrom } from './paths';
import type { Layout } from './config/model';
import { skimText } from './skim';
import type { SourceFiles } from './source-files';

export interface ModulePlace {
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
  readonly layout?: Layout;
  /** Whether the models know a top-level name, so that only a real module in its proper place may shadow it. */
  isModelled(name: string): boolean;
  /** Whether a package's source is read from the environment when it is there. */
  isReadFromEnvironment(name: string): boolean;
}

/** How deep in a folder that was not searched a Python file is looked for, to tell a namespace package from data. */
const MAX_NAMESPACE_DEPTH = 2;

/** Whether an `__init__.py` makes a namespace package in one of the old ways. */
export function declaresNamespace(text: string | undefined): boolean {
  return text !== undefined && /\b(?:extend_path|declare_namespace)\s*\(/.test(text);
}

export class ImportPaths {
  readonly root: string;
  private readonly found = new Map<string, ModulePlace | undefined>();
  private readonly portions = new Map<string, readonly string[]>();
  /** The parents of the workspace's top packages, and every folder that leads to one of its files. */
  private readonly packageParents = new Set<string>();
  private readonly codeFolders = new Set<string>();
  private holders: Map<string, string[]> | undefined;

  constructor(
    private readonly paths: SearchPaths,
    private readonly sources: SourceFiles,
    files: readonly string[],
  ) {
    this.root = files.includes(paths.root) ? parentOf(paths.root) : paths.root;
    for (const path of files) {
      for (let folder = parentOf(path); !this.codeFolders.has(folder); folder = parentOf(folder))
        this.codeFolders.add(folder);
      if (isWithin(this.root, path) && this.isPackage(parentOf(path))) this.packageParents.add(this.importRoot(path));
    }
    for (const folder of paths.layout?.neighbours ?? [])
      if (isWithin(this.root, folder)) this.packageParents.add(folder);
  }

  /** A top-level module as `importer` sees it or, with a level, the package that so many dots stand for. */
  find(importer: string, name: string, level: number): ModulePlace | undefined {
    let folder = parentOf(importer);
    for (let up = 1; up < level; up++) folder = parentOf(folder);
    if (level > 0) return this.packageAt(folder);
    // A module never imports itself, so its own name may lead it elsewhere than it leads its neighbours.
    const key = `${importer === childOf(folder, `${name}.py`) ? importer : folder}\n${name}`;
    if (!this.found.has(key)) this.found.set(key, this.search(importer, name));
    return this.found.get(key);
  }

  /** In a folder that is on Python's path. */
  findIn(folder: string, name: string): ModulePlace | undefined {
    return this.moduleIn(folder, name) ?? this.namespaceIn(folder, name);
  }

  /** In a package, or in another portion of it. */
  findSubmodule(folder: string, name: string): ModulePlace | undefined {
    const own = this.moduleIn(folder, name);
    if (own) return own;
    const all = this.portionsOf(folder);
    return firstOf(all, (each) => this.moduleIn(each, name)) ?? firstOf(all, (each) => this.namespaceIn(each, name));
  }

  isPackage(folder: string): boolean {
    return this.sources.list(folder).get(PACKAGE_MARK) === 'file';
  }

  /** The parent of the file's top package, or a script's own folder. */
  importRoot(path: string): string {
    let folder = parentOf(path);
    while (this.isPackage(folder) && parentOf(folder) !== folder) folder = parentOf(folder);
    return folder;
  }

  private search(importer: string, name: string): ModulePlace | undefined {
    const { root, paths } = this;
    const modelled = paths.isModelled(name);
    // Scripts add folders above them to the path, and Python 2 looks beside the importing module.
    const above = upwardsFrom(parentOf(importer)).filter(
      (folder) => isWithin(paths.layout?.top ?? root, folder) && !isWithin(folder, root),
    );
    const service = above.flatMap((folder) => this.importFoldersOf(folder));
    const proper = [this.importRoot(importer), ...service, ...paths.sourceRoots, root, childOf(root, 'src')];
    const environment = paths.isReadFromEnvironment(name) ? paths.libraryRoots : [];
    const module = (folder: string): ModulePlace | undefined => {
      const place = this.moduleIn(folder, name);
      return place?.path === importer && !place.folder ? undefined : place;
    };
    const namespace = (folder: string): ModulePlace | undefined => {
      const place = this.namespaceIn(folder, name);
      return place && this.holdsCode(place.path, MAX_NAMESPACE_DEPTH) ? place : undefined;
    };
    // A package's module that imports its own name shows that this means something else there.
    const nearby = (folder: string): ModulePlace | undefined => {
      const place = module(folder);
      const isWrapper = place && !place.folder && this.isPackage(folder) && this.importsOf(place.path).includes(name);
      return isWrapper ? undefined : place;
    };
    const inProperPlace = firstOf(proper, module);
    if (inProperPlace) return inProperPlace;

    const others = nearestFirst(importer, this.sourceFoldersHolding(name));
    const packages = others.filter((folder) => this.isPackage(childOf(folder, name)));
    // A service's own namespace package comes before another service's package of that name.
    const own = modelled ? undefined : service.find(namespace);
    const parents = packages.filter((folder) => this.packageParents.has(folder) && (!own || isWithin(own, folder)));
    const regular = firstOf(parents, module) ?? firstOf(environment, module);
    if (modelled) return regular ?? firstOf(environment, (folder) => this.namespaceIn(folder, name));
    // A loose module beside another service's `setup.py` is that service's own affair.
    const shared = others.filter((folder) => nameOf(folder) === 'src' || isWithin(folder, importer));
    return (
      regular ??
      firstOf(above, nearby) ??
      firstOf([...proper, ...above], namespace) ??
      firstOf(environment, (folder) => this.namespaceIn(folder, name)) ??
      firstOf([...packages, ...shared], module) ??
      firstOf(others, namespace)
    );
  }

  private importsOf(path: string): readonly string[] {
    return skimText(this.sources.text(path) ?? '').imported;
  }

  /** The folder, if it is the top of a service, and its `src`. */
  private importFoldersOf(folder: string): string[] {
    const [listing, src] = [this.sources.list(folder), childOf(folder, 'src')];
    const hasSrc = listing.get('src') === 'folder' && !listing.has(PACKAGE_MARK) && !this.isPackage(src);
    return [...(marksProject((name) => listing.has(name)) ? [folder] : []), ...(hasSrc ? [src] : [])];
  }

  /** Of all the folders from which something in the repository is imported, those that hold this name. */
  private sourceFoldersHolding(name: string): readonly string[] {
    if (!this.holders) {
      const { root, paths } = this;
      const parents = [...this.packageParents];
      const folders = new Set([
        ...parents,
        // The parent of a top package may be a namespace package.
        ...parents.map(parentOf).filter((folder) => isWithin(root, folder)),
        ...[...this.codeFolders].flatMap((folder) => (isWithin(root, folder) ? this.importFoldersOf(folder) : [])),
        root,
        ...paths.sourceRoots,
        ...(paths.layout?.neighbours ?? []),
      ]);
      this.holders = new Map();
      for (const folder of folders) {
        for (const [entry, kind] of this.sources.list(folder)) {
          const held = kind === 'folder' ? entry : entry.endsWith('.py') && entry.slice(0, -'.py'.length);
          if (held && !this.holders.get(held)?.push(folder)) this.holders.set(held, [folder]);
        }
      }
    }
    return this.holders.get(name) ?? [];
  }

  /** The folder, and for a namespace package those of the same name under the other source and library folders. */
  private portionsOf(folder: string): readonly string[] {
    let portions = this.portions.get(folder);
    if (!portions) {
      const spreads = !this.isPackage(folder) || declaresNamespace(this.sources.text(childOf(folder, PACKAGE_MARK)));
      const others = (spreads ? upwardsFrom(folder) : []).flatMap((top) => {
        const holders = [...nearestFirst(folder, this.sourceFoldersHolding(nameOf(top))), ...this.paths.libraryRoots];
        const relative = relativeTo(parentOf(top), folder);
        return holders.includes(parentOf(top)) ? holders.map((holder) => childOf(holder, relative)) : [];
      });
      this.portions.set(folder, (portions = [...new Set([folder, ...others])]));
    }
    return portions;
  }

  private holdsCode(folder: string, depth: number): boolean {
    if (this.codeFolders.has(folder)) return true;
    const entries = [...this.sources.list(folder)];
    return (
      entries.some(([name]) => name.endsWith('.py')) ||
      (depth > 0 &&
        entries.some(([name, kind]) => kind === 'folder' && this.holdsCode(childOf(folder, name), depth - 1)))
    );
  }

  private moduleIn(folder: string, name: string): ModulePlace | undefined {
    const listing = this.sources.list(folder);
    if (listing.get(name) === 'folder' && this.isPackage(childOf(folder, name)))
      return this.packageAt(childOf(folder, name));
    if (listing.get(`${name}.py`) !== 'file') return undefined;
    const path = childOf(folder, `${name}.py`);
    return { path, folder: nameOf(path) === PACKAGE_MARK ? folder : undefined, hasCode: true };
  }

  private namespaceIn(folder: string, name: string): ModulePlace | undefined {
    return this.sources.list(folder).get(name) === 'folder' ? this.packageAt(childOf(folder, name)) : undefined;
  }

  private packageAt(folder: string): ModulePlace {
    const hasCode = this.isPackage(folder);
    return { path: hasCode ? childOf(folder, PACKAGE_MARK) : folder, folder, hasCode };
  }
}

function firstOf(
  folders: readonly string[],
  look: (folder: string) => ModulePlace | undefined,
): ModulePlace | undefined {
  for (const folder of folders) {
    const place = look(folder);
    if (place) return place;
  }
  return undefined;
}

/** By how far up from the path one must go to reach them. */
function nearestFirst(path: string, folders: readonly string[]): readonly string[] {
  if (folders.length < 2) return folders;
  const above = upwardsFrom(path);
  const distance = (folder: string): number => above.findIndex((start) => isWithin(start, folder));
  return folders.toSorted((a, b) => distance(a) - distance(b));
}
