/** Which project a file or folder belongs to, on the command line and in the editor alike. */
import { CONFIG_FILE } from '../project/config/toml';
import { marksProject, PACKAGE_MARK, PROJECT_MARKS } from '../project/marks';
import { childOf, nameOf, parentOf } from '../project/paths';
import { kindOf, nodeDisk, toWorkspacePath } from './disk';
import { hasConfigFile } from './layout';
import { enclosingFolders, has, holdsUnrelatedFiles } from './repository';

/** The path need not exist yet. The root is the path itself for a file that is analysed alone. */
export function rootOf(path: string): string {
  return configuredRoot(path) ?? (kindOf(path) === 'folder' ? undefined : markedRoot(path)) ?? smallestRoot(path);
}

/** The nearest folder with a config file, within the repository. */
export function configuredRoot(path: string): string | undefined {
  return enclosingFolders(nodeDisk, folderOf(path)).find((folder) => hasConfigFile(nodeDisk, folder));
}

/**
 * For a file, the folder that looks like the top of its project. Whoever works at the top of a repository means all of
 * it, as `check .` and an editor that is opened there do, so the marks below the working folder come second.
 */
export function markedRoot(file: string): string | undefined {
  const folders = enclosingFolders(nodeDisk, folderOf(file)).filter((folder) => !holdsUnrelatedFiles(nodeDisk, folder));
  const working = toWorkspacePath('.');
  if (!folders.includes(working)) return folders.find(isMarked);
  const marked = folders.slice(folders.indexOf(working)).find(isMarked) ?? folders.find(isMarked);
  return marked ?? (isPackage(working) || holdsRepositories(working) ? undefined : working);
}

/** Whether this file's coming, going or changing can move the root of a project. */
export function movesRoots(path: string): boolean {
  return [CONFIG_FILE, PACKAGE_MARK, ...PROJECT_MARKS].includes(nameOf(path));
}

export function folderOf(path: string): string {
  return kindOf(path) === 'folder' ? path : parentOf(path);
}

/** The least that makes sense alone: the top package around the path, or its folder, or else just the file. */
function smallestRoot(path: string): string {
  let folder = folderOf(path);
  const isFile = folder !== path;
  if (isFile && holdsUnrelatedFiles(nodeDisk, folder)) return path;
  const isTop = (): boolean =>
    has(nodeDisk, folder, '.git') || parentOf(folder) === folder || holdsUnrelatedFiles(nodeDisk, parentOf(folder));
  while (isPackage(folder) && isPackage(parentOf(folder)) && !isTop()) folder = parentOf(folder);
  // The script that starts an app usually lies beside its package.
  return isFile && isPackage(folder) && !isTop() ? parentOf(folder) : folder;
}

function isMarked(folder: string): boolean {
  return has(nodeDisk, folder, '.git') || marksProject((name) => has(nodeDisk, folder, name));
}

function isPackage(folder: string): boolean {
  return has(nodeDisk, folder, PACKAGE_MARK);
}

function holdsRepositories(folder: string): boolean {
  const entries = nodeDisk.list(folder) ?? [];
  return entries.some(({ name, kind }) => kind === 'folder' && has(nodeDisk, childOf(folder, name), '.git'));
}
