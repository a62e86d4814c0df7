/** Which project a PATH on the command line belongs to. */
import { homedir, tmpdir } from 'node:os';
import { hasConfigFile } from '../host/configuration';
import { kindOf, nodeDisk, toWorkspacePath } from '../host/disk';
import { childOf, isWithin, nameOf, parentOf, upwardsFrom } from '../project/paths';

const PROJECT_MARKS = ['.git', 'pyproject.toml', 'setup.py', 'setup.cfg', 'requirements.txt'];

/** The nearest folder with a config file, within the repository. */
export function configuredRoot(path: string): string | undefined {
  return enclosingFolders(path).find((folder) => hasConfigFile(nodeDisk, folder));
}

/** For a file, the folder that looks like the top of its project. */
export function markedRoot(file: string): string | undefined {
  const folders = enclosingFolders(file).filter((folder) => !holdsUnrelatedFiles(folder));
  const workingFolder = toWorkspacePath('.');
  const isMarked = (folder: string): boolean =>
    has(folder, '.git') || (!isPackage(folder) && PROJECT_MARKS.some((mark) => has(folder, mark)));
  return folders.find(isMarked) ?? folders.find((folder) => folder === workingFolder && !isPackage(folder));
}

/** The least that makes sense alone: the top package around the path, or its folder, or else just the file. */
export function smallestRoot(path: string): string {
  let folder = folderOf(path);
  if (folder !== path && holdsUnrelatedFiles(folder)) return path;
  const isTop = (): boolean =>
    has(folder, '.git') || parentOf(folder) === folder || holdsUnrelatedFiles(parentOf(folder));
  while (isPackage(folder) && isPackage(parentOf(folder)) && !isTop()) folder = parentOf(folder);
  // The script that starts an app usually lies beside its package.
  return folder !== path && kindOf(path) === 'file' && isPackage(folder) && !isTop() ? parentOf(folder) : folder;
}

export function folderOf(path: string): string {
  return kindOf(path) === 'folder' ? path : parentOf(path);
}

/** The folder that holds all these roots, if they are siblings or lie in the working directory. */
export function commonRoot(roots: readonly string[]): string | undefined {
  const [first = ''] = roots;
  const common = upwardsFrom(folderOf(first)).find((folder) => roots.every((root) => isWithin(folder, root)));
  if (common === undefined) return undefined;
  const related = isWithin(toWorkspacePath('.'), common) || roots.every((root) => parentOf(root) === common);
  return related ? common : undefined;
}

function enclosingFolders(path: string): string[] {
  const folders = upwardsFrom(folderOf(path));
  const top = folders.findIndex((folder) => has(folder, '.git') || /^(?:site|dist)-packages$/.test(nameOf(folder)));
  return top < 0 ? folders : folders.slice(0, top + 1);
}

function holdsUnrelatedFiles(folder: string): boolean {
  if (parentOf(folder) === folder || /^(?:site|dist)-packages$/.test(nameOf(folder))) return true;
  const real = nodeDisk.realPath(folder);
  const shared = [homedir(), tmpdir()].map((path) => nodeDisk.realPath(toWorkspacePath(path)));
  return shared.some((path) => isWithin(real, path));
}

function isPackage(folder: string): boolean {
  return has(folder, '__init__.py');
}

function has(folder: string, name: string): boolean {
  return kindOf(childOf(folder, name)) !== undefined;
}
