/**
 * Keeps reading inside the repository. What is read can end up in a message, and so in a public log; a link, a setting or
 * a `.pth` file in a stranger's pull request must not choose it. Every read of a project goes through `confine`.
 */
import type { Disk, ReadResult } from './disk';
import { childOf, isWithin, relativeTo } from './paths';

export interface Boundary {
  /** The folders whose content may be a stranger's. */
  readonly repositories: readonly string[];
  /** Where a path may lead, with links resolved: the repositories, and what the user named. */
  readonly allowed: readonly string[];
  /** Folders of the user's own, such as the active environment's packages. Their links may lead anywhere. */
  readonly trusted: readonly string[];
}

export const HOW_TO_ALLOW =
  "To allow it, name the outside folder with --allow FOLDER, or in the editor's user setting tornadoTaint.allowedFolders.";

const REFUSED: ReadResult = {
  kind: 'unreadable',
  outside: true,
  problem: `This leads outside the repository, so it was not read. ${HOW_TO_ALLOW}`,
};

/** Git's own folder is not what was committed, and in CI it holds the job's token. */
const GIT_DATA = /(?:^|\/)\.git\//;

export function confine(disk: Disk, boundary: Boundary | undefined): Disk {
  if (!boundary) return disk;
  const { repositories, allowed, trusted } = boundary;
  // Where an environment and a repository lie in one another, the inner one decides.
  const isTrusted = (path: string): boolean =>
    !path.includes('/../') &&
    trusted.some(
      (folder) => isWithin(folder, path) && !repositories.some((top) => isWithin(top, path) && isWithin(folder, top)),
    );
  const isReadable = (path: string): boolean => {
    if (isTrusted(path)) return true;
    const real = disk.realPath(path);
    return allowed.some((folder) => isWithin(folder, real) && !GIT_DATA.test(relativeTo(folder, real)));
  };
  return {
    realPath: (path) => disk.realPath(path),
    read(path, start) {
      if (isReadable(path)) return disk.read(path, start);
      return disk.read(path, 0).kind === 'missing' ? { kind: 'missing' } : REFUSED;
    },
    list(path) {
      if (isReadable(path)) return disk.list(path);
      // A folder above shows the way down and no more, so that a repository that is a package finds itself by name.
      const real = disk.realPath(path);
      const below = [...allowed, ...repositories].filter((folder) => isWithin(real, folder) || isWithin(path, folder));
      const leadsDown = (name: string): boolean =>
        below.some((folder) => isWithin(childOf(real, name), folder) || isWithin(childOf(path, name), folder));
      return below.length > 0 ? disk.list(path)?.filter(({ name }) => leadsDown(name)) : undefined;
    },
  };
}

/** Why a confined disk does not read this file or folder, if that is because of where it leads. */
export function refusalOf(disk: Disk, path: string): string | undefined {
  const read = disk.read(path, 0);
  return read.kind === 'unreadable' && read.outside ? read.problem : undefined;
}
