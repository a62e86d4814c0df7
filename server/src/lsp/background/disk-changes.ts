import { nodeDisk } from '../../host/disk';
import { movesRoots } from '../../host/roots';
import { confine, refusalOf } from '../../project/boundary';
import type { Config } from '../../project/config/model';
import { isWithin, nameOf, parentOf, upwardsFrom } from '../../project/paths';
import { discoverFiles, isSearched } from '../../project/discovery';
import type { Disk } from '../../project/disk';
import { isPython } from '../../project/scripts';
import { Watcher, type WatchListener } from './watcher';

export interface WatchedProject {
  /** A workspace folder, or a lone file. */
  readonly root: string;
  readonly lone: boolean;
  readonly clientWatches: boolean;
  readonly config: Config;
}

/** Which changes on disk matter to one analysis, and the watching of those that the client does not report. */
export class DiskChanges {
  /** The disk for the analysis. What is read through it, or looked for in vain, matters from then on. */
  readonly disk: Disk = {
    ...nodeDisk,
    read: (path, start) => {
      // A look at how a file starts tells a script from a log, which must not matter.
      if (start === undefined) this.follow(path);
      return nodeDisk.read(path, start);
    },
  };
  /** Files, and the folders above them. */
  private readonly followed = new Set<string>();
  private readonly folders = new Set<string>();
  private readonly trees: readonly string[];
  private readonly watcher: Watcher;
  private watchesRoot = false;

  constructor(
    private readonly project: WatchedProject,
    listener: Omit<WatchListener, 'wants'>,
  ) {
    const { root, lone, config, clientWatches } = project;
    const outer = config.sourceRoots.filter(
      (folder) => !isWithin(root, folder) && !refusalOf(confine(nodeDisk, config.boundary), folder),
    );
    this.trees = lone ? outer : [root, ...outer];
    this.watcher = new Watcher({ ...listener, wants: (folder) => this.searches(folder) });
    for (const tree of outer) this.watchTree(tree);
    if (!clientWatches) this.watchRoot();
  }

  /** For when the client does not report changes. */
  watchRoot(): void {
    if (this.watchesRoot) return;
    this.watchesRoot = true;
    if (!this.project.lone) this.watchTree(this.project.root);
    for (const folder of this.folders) this.watcher.watchFolder(folder);
  }

  follow(file: string): void {
    const { root, config } = this.project;
    if (this.followed.has(file) || config.libraryRoots.some((library) => isWithin(library, file))) return;
    this.followed.add(file);
    const folder = parentOf(file);
    if (this.folders.has(folder)) return;
    this.folders.add(folder);
    for (const above of upwardsFrom(folder)) this.followed.add(above);
    if (this.watchesRoot || !isWithin(root, folder)) this.watcher.watchFolder(folder);
  }

  /** A log, a database or a cache can change all the time, and must cause no work. */
  matters(path: string): boolean {
    if (this.followed.has(path)) return true;
    if (
      this.project.config.layout?.nested.some(
        (folder) => isWithin(path, folder) || (isWithin(folder, path) && movesRoots(path)),
      )
    )
      return true;
    if (nameOf(path) === '.gitignore' || movesRoots(path) || isPython(nodeDisk, path))
      return this.folders.has(parentOf(path)) || this.searches(parentOf(path));
    return nodeDisk.list(path) !== undefined && this.searches(path);
  }

  dispose(): void {
    this.watcher.dispose();
  }

  /** One pass of discovery is much quicker than asking about each folder. */
  private watchTree(tree: string): void {
    const skipped = new Set(discoverFiles(nodeDisk, tree, this.project.config).leftOut.map(({ path }) => path));
    this.watcher.watchTree(tree, (folder) => !skipped.has(folder));
  }

  private searches(folder: string): boolean {
    const tree = this.trees.find((candidate) => isWithin(candidate, folder));
    return tree !== undefined && isSearched(nodeDisk, tree, this.project.config, folder);
  }
}
