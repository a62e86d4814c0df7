import { watch, type FSWatcher } from 'node:fs';
import { errorCode, nodeDisk } from '../../host/disk';
import { childOf, isWithin } from '../../project/paths';
import { MAX_FOLDERS } from '../../project/discovery';

/** A checkout or a save through a temporary file is many events, and one change. */
const GATHER_MS = 30;
/** Elsewhere Node watches a tree by visiting all of it, dependencies included. */
const WATCHES_TREES = process.platform === 'darwin' || process.platform === 'win32';

export interface WatchListener {
  /** Whether a folder that appeared in a watched tree matters. */
  wants(folder: string): boolean;
  changed(paths: string[]): void;
  failed(message: string): void;
}

/** Hears of changes on disk from the operating system. It never polls. */
export class Watcher {
  private readonly watched = new Map<string, FSWatcher>();
  private readonly changed = new Set<string>();
  private readonly renamed = new Set<string>();
  private readonly trees = new Set<string>();
  private timer?: NodeJS.Timeout;
  private complained = false;

  constructor(private readonly listener: WatchListener) {}

  /** Only the files right in the folder. */
  watchFolder(folder: string): void {
    const covered = WATCHES_TREES && [...this.trees].some((tree) => isWithin(tree, folder));
    if (!covered && !this.watched.has(folder)) this.open(folder, false);
  }

  watchTree(root: string, wants: (folder: string) => boolean): void {
    if (WATCHES_TREES) this.trees.add(root);
    const seen = new Set<string>();
    const waiting = [root];
    for (const folder of waiting) {
      const real = nodeDisk.realPath(folder);
      if (seen.has(real) || (folder !== root && isWithin(real, root))) continue;
      if (seen.add(real).size > MAX_FOLDERS) return;
      if (!this.open(folder, true) || WATCHES_TREES) continue;
      for (const { name, kind } of nodeDisk.list(folder) ?? []) {
        if (kind === 'folder' && wants(childOf(folder, name))) waiting.push(childOf(folder, name));
      }
    }
  }

  /** Stops watching; changes that were heard are still passed on. */
  dispose(): void {
    for (const handle of this.watched.values()) handle.close();
    this.watched.clear();
    this.renamed.clear();
  }

  private open(folder: string, tree: boolean): boolean {
    try {
      const handle = watch(folder, { recursive: tree && WATCHES_TREES }, (event, name) => {
        const path = name === null ? folder : childOf(folder, WATCHES_TREES ? name.replaceAll('\\', '/') : name);
        this.changed.add(path);
        if (event === 'rename' && tree && !WATCHES_TREES) this.renamed.add(path);
        this.timer ??= setTimeout(() => this.flush(), GATHER_MS);
      });
      handle.on('error', () => handle.close());
      this.watched.get(folder)?.close();
      this.watched.set(folder, handle);
      return true;
    } catch (error) {
      const code = errorCode(error);
      if ((code === 'ENOSPC' || code === 'EMFILE') && !this.complained) {
        this.complained = true;
        this.listener.failed(
          `The system's limit of file watchers is reached at ${folder}: changes on disk go unnoticed.`,
        );
      }
      return false;
    }
  }

  private flush(): void {
    this.timer = undefined;
    for (const path of this.renamed) {
      if (this.watched.has(path)) this.forget(path);
      if (nodeDisk.list(path) && this.listener.wants(path))
        this.watchTree(path, (folder) => this.listener.wants(folder));
    }
    const paths = [...this.changed];
    this.renamed.clear();
    this.changed.clear();
    this.listener.changed(paths);
  }

  private forget(root: string): void {
    for (const [folder, handle] of this.watched) {
      if (!isWithin(root, folder)) continue;
      handle.close();
      this.watched.delete(folder);
    }
  }
}
