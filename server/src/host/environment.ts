/** Finds the packages of a Python environment by its layout on disk. Python is never run. */
import { childOf, isWithin, nameOf, parentOf, resolveFrom } from '../project/paths';
import type { Disk } from '../project/disk';

const PACKAGE_FOLDERS = ['site-packages', 'dist-packages'];

/** The folder itself or, for an interpreter, its environment. Undefined when nothing is there. */
export function environmentAt(disk: Disk, path: string): string | undefined {
  if (disk.list(path)) return path;
  // The interpreter is a link out of the environment, so it is not resolved. Conda on Windows keeps it at the top.
  const folder = parentOf(path);
  if (!disk.list(folder)?.some(({ name }) => name === nameOf(path))) return undefined;
  return /^(?:bin|scripts)$/i.test(nameOf(folder)) ? parentOf(folder) : folder;
}

/** `folder` is an environment or a folder of packages. Empty when it is neither. */
export function libraryRootsOf(disk: Disk, root: string, folder: string): string[] {
  const entries = disk.list(folder);
  if (!entries) return [];
  const folders = packagesOfEnvironment(disk, folder);
  const holdsPackages =
    PACKAGE_FOLDERS.includes(nameOf(folder)) || entries.some(({ name }) => name.endsWith('.dist-info'));
  return withPathFiles(disk, root, folders.length === 0 && holdsPackages ? [folder] : folders);
}

function packagesOfEnvironment(disk: Disk, prefix: string): string[] {
  const settings = disk.read(childOf(prefix, 'pyvenv.cfg'));
  const setting = (key: string): string | undefined =>
    settings.kind === 'text' ? new RegExp(`^${key}[ \\t]*=(.*)$`, 'm').exec(settings.text)?.[1]?.trim() : undefined;
  const version = /^\d+\.\d+/.exec(setting('version(?:_info)?') ?? '')?.[0];
  const own = packagesUnder(disk, prefix, version);
  const home = setting('home');
  if (!home || setting('include-system-site-packages')?.toLowerCase() !== 'true') return own;
  const base = resolveFrom(prefix, home);
  return [...own, ...packagesUnder(disk, nameOf(base) === 'bin' ? parentOf(base) : base, version)];
}

/** `Lib/site-packages` on Windows; elsewhere `lib/python3.12/site-packages`, of the given or else the newest version. */
function packagesUnder(disk: Disk, prefix: string, version: string | undefined): string[] {
  const found = subfolders(disk, prefix, /^lib(?:64)?$/i).flatMap((lib) => {
    const versions = subfolders(disk, lib, /^(?:python|pypy)\d+\.\d+t?$/)
      .filter((folder) => packageFolders(disk, folder).length > 0)
      .sort((a, b) => b.localeCompare(a, 'en', { numeric: true }));
    const chosen = versions.find((folder) => version !== undefined && folder.endsWith(version)) ?? versions[0];
    // Debian keeps its own packages in lib/python3.
    return [chosen ?? [], childOf(lib, 'python3'), lib].flat().flatMap((folder) => packageFolders(disk, folder));
  });
  const real = found.map((folder) => disk.realPath(folder));
  return found.filter((_, index) => real.indexOf(real[index] ?? '') === index);
}

function packageFolders(disk: Disk, folder: string): string[] {
  return PACKAGE_FOLDERS.map((name) => childOf(folder, name)).filter((path) => disk.list(path));
}

function subfolders(disk: Disk, folder: string, pattern: RegExp): string[] {
  const entries = (disk.list(folder) ?? []).filter(({ kind, name }) => kind === 'folder' && pattern.test(name));
  return entries.map(({ name }) => childOf(folder, name));
}

/** Adds the folders that `.pth` files name, as editable installs do, unless they are the project's own. */
function withPathFiles(disk: Disk, root: string, folders: readonly string[]): string[] {
  const added = folders.flatMap((folder) =>
    (disk.list(folder) ?? [])
      .filter(({ name }) => name.endsWith('.pth'))
      .flatMap(({ name }) => {
        const read = disk.read(childOf(folder, name));
        return read.kind === 'text' ? read.text.split(/\r\n?|\n/) : [];
      })
      .filter((line) => line.trim() !== '' && !/^(?:#|import\s)/.test(line))
      .map((line) => resolveFrom(folder, line.trim()))
      .filter((path) => isWithin(folder, path) || !(isWithin(root, path) || isWithin(path, root)))
      .filter((path) => disk.list(path)),
  );
  return [...new Set([...folders, ...added])];
}
