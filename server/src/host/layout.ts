/** Finds the projects in a project, and around it. */
import { DEFAULT_CONFIG, type Config, type Layout } from '../project/config/model';
import { CONFIG_FILE, mentionsSettings, PYPROJECT_FILE } from '../project/config/toml';
import { searchedFolders, type ListedFolder } from '../project/discovery';
import type { Disk, ReadResult } from '../project/disk';
import { compilePatterns } from '../project/gitignore';
import { marksProject, PACKAGE_MARK } from '../project/marks';
import { childOf, isWithin, nameOf, parentOf, relativeTo, upwardsFrom } from '../project/paths';
import { isProjectFolder } from './repository';

/** Services and libraries lie near the top of a repository, and one project must not pay for a walk over all of it. */
const MAX_NEIGHBOURING_FOLDERS = 500;

export interface Survey {
  readonly layout: Layout;
  /** The services and libraries in the project that have no config file of their own. */
  readonly parts: readonly string[];
  /** The folders below the root from which imports resolve. */
  readonly sourceFolders: readonly string[];
}

/** Whether the folder has a config file, good or bad, and so is the root of a project. */
export function hasConfigFile(disk: Disk, folder: string): boolean {
  return hasOwnFile(disk, folder) || hasSettings(disk.read(childOf(folder, PYPROJECT_FILE)));
}

/** A link that leads nowhere counts, or the settings would be dropped without a word. */
export function hasOwnFile(disk: Disk, folder: string): boolean {
  const listed = (): boolean => disk.list(folder)?.some(({ name }) => name === CONFIG_FILE) === true;
  return disk.read(childOf(folder, CONFIG_FILE), 0).kind !== 'missing' || listed();
}

export function hasSettings(pyproject: ReadResult): boolean {
  return pyproject.kind === 'text' && mentionsSettings(pyproject.text);
}

/** Without `nests`, one config file stands for all, and those in the project are passed over. */
export function survey(disk: Disk, root: string, config: Config, nests: boolean): Survey {
  const inner = searchedFolders(disk, root, config).slice(1);
  const include = config.include.length > 0 ? compilePatterns(config.include) : undefined;
  const configured = inner
    .filter((folder) => nests && (holds(folder, CONFIG_FILE) || holds(folder, PYPROJECT_FILE)))
    .map(({ path }) => path)
    .filter(
      (path) => include?.ignores(relativeTo(root, childOf(path, 'any.py'))) !== false && hasConfigFile(disk, path),
    );
  const nested = configured.filter((path) => !configured.some((other) => other !== path && isWithin(other, path)));
  const isNested = (path: string): boolean => nested.some((folder) => isWithin(folder, path));

  const repository = config.boundary?.repositories.find((top) => top !== root && isWithin(top, root));
  const top = repository !== undefined && isProjectFolder(disk, root) ? repository : undefined;
  const sourceFolders = [...new Set(importFolders(inner))].filter((folder) => folder !== root);
  const neighbours = [
    ...sourceFolders.filter(isNested),
    ...(top === undefined ? [] : importFoldersAround(disk, root, top)),
  ];
  const parts = inner.filter((folder) => isService(folder) && !isNested(folder.path)).map(({ path }) => path);
  return { layout: { nested, top, neighbours: [...new Set(neighbours)].sort() }, parts, sourceFolders };
}

function importFoldersAround(disk: Disk, root: string, top: string): string[] {
  const rest = { ...DEFAULT_CONFIG, layout: { nested: [root], neighbours: [] } };
  return [
    ...upwardsFrom(parentOf(root)).filter((folder) => isWithin(top, folder)),
    ...importFolders(searchedFolders(disk, top, rest, MAX_NEIGHBOURING_FOLDERS)),
  ];
}

/** The tops of services, their `src` folders, and the parents of top packages. */
function importFolders(folders: readonly ListedFolder[]): string[] {
  const packages = new Set(folders.filter((folder) => holds(folder, PACKAGE_MARK)).map(({ path }) => path));
  return folders.flatMap((folder) => {
    if (packages.has(parentOf(folder.path))) return [];
    if (packages.has(folder.path)) return parentOf(folder.path);
    return isService(folder) || nameOf(folder.path) === 'src' ? folder.path : [];
  });
}

function isService(folder: ListedFolder): boolean {
  return marksProject((name) => holds(folder, name));
}

function holds({ entries }: ListedFolder, name: string): boolean {
  return entries.some((entry) => entry.name === name);
}
