/** How far the repository around a path reaches, and so what may be read for a project in it. */
import { homedir, tmpdir } from 'node:os';
import type { Boundary } from '../project/boundary';
import { CONFIG_FILE } from '../project/config/toml';
import type { Disk } from '../project/disk';
import { marksProject, PACKAGE_MARK } from '../project/marks';
import { childOf, isWithin, nameOf, parentOf, upwardsFrom } from '../project/paths';
import { toWorkspacePath } from './disk';

export function has(disk: Disk, folder: string, name: string): boolean {
  return disk.read(childOf(folder, name), 0).kind !== 'missing';
}

export function holdsPackages(folder: string): boolean {
  return /^(?:site|dist)-packages$/.test(nameOf(folder));
}

/** The folder and those above it, up to the top of its repository or its `site-packages`. */
export function enclosingFolders(disk: Disk, folder: string): string[] {
  const folders = upwardsFrom(folder);
  const top = folders.findIndex((each) => has(disk, each, '.git') || holdsPackages(each));
  return top < 0 ? folders : folders.slice(0, top + 1);
}

/** The home folder, the temporary folder, those above them, and `site-packages`. */
export function holdsUnrelatedFiles(disk: Disk, folder: string): boolean {
  if (parentOf(folder) === folder || holdsPackages(folder)) return true;
  const real = disk.realPath(folder);
  return [homedir(), tmpdir()].some((shared) => isWithin(real, disk.realPath(toWorkspacePath(shared))));
}

/** Whether the folder has a config file's name, or the files of a Python project, in it. */
export function isProjectFolder(disk: Disk, folder: string): boolean {
  return has(disk, folder, CONFIG_FILE) || marksProject((name) => has(disk, folder, name));
}

/** The folder with `.git` or, in a copy without one, the outermost project. Undefined where nothing marks either. */
export function repositoryAround(disk: Disk, path: string): string | undefined {
  const topAround = (inner: string): string | undefined => {
    const marked = enclosingFolders(disk, inner).filter(
      (each) => has(disk, each, '.git') || isProjectFolder(disk, each),
    );
    return marked.findLast((folder) => !holdsUnrelatedFiles(disk, folder));
  };
  // A repository's link does not become another repository by leading to one.
  for (const link of disk.realPath(path) === path ? [] : upwardsFrom(path).reverse()) {
    const real = disk.realPath(link);
    const top = isWithin(disk.realPath(parentOf(link)), real) ? undefined : topAround(parentOf(link));
    if (top !== undefined && !isWithin(disk.realPath(top), real)) return top;
  }
  return topAround(path);
}

export interface NamedPaths {
  /** What the user gave as input. It may be a repository's link, which allows nothing. */
  readonly given: readonly string[];
  /** What the user allowed in so many words. */
  readonly allowed: readonly string[];
}

export function boundaryOf(disk: Disk, roots: readonly string[], { given, allowed }: NamedPaths): Boundary {
  const tops = roots.map((root) => repositoryAround(disk, root));
  const repositories = roots.map((root, index) => tops[index] ?? root);
  const staysInside = (path: string): boolean =>
    isWithin(disk.realPath(repositoryAround(disk, path) ?? path), disk.realPath(path));
  const others = given.filter((path) => !repositories.some((top) => isWithin(top, path)) && staysInside(path));
  const unmarked = roots.filter((_, index) => tops[index] === undefined);
  const beside = unmarked.flatMap((root) => modulesBeside(disk, root));
  // A lone file and an installed package are no clone, and import what lies beside them.
  const alone = unmarked.filter((root) => holdsPackages(parentOf(root)) || disk.read(root, 0).kind === 'text');
  return {
    repositories,
    allowed: [...repositories, ...others, ...beside, ...allowed].map((path) => disk.realPath(path)),
    trusted: alone.map(parentOf),
  };
}

/** Where nothing marks the top, a package in the working folder goes with the modules and packages there. */
function modulesBeside(disk: Disk, root: string): string[] {
  const folder = parentOf(root);
  if (folder !== toWorkspacePath('.') || !has(disk, root, PACKAGE_MARK) || holdsUnrelatedFiles(disk, folder)) return [];
  return (disk.list(folder) ?? [])
    .filter(({ name, link }) => !link && (name.endsWith('.py') || has(disk, childOf(folder, name), PACKAGE_MARK)))
    .map(({ name }) => childOf(folder, name));
}
