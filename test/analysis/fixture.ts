/** Analyses a project that exists only in memory. */
import { Workspace } from '../../server/src/analysis/workspace';
import { loadConfiguration } from '../../server/src/host/configuration';
import type { Disk } from '../../server/src/project/disk';
import { loadPythonParser } from '../../server/src/syntax/python';

export const ROOT = '/project';

export type Files = Record<string, string>;

/** A disk that follows later changes to `files`, whose keys are relative to the root. */
export function memoryDisk(files: Files): Disk {
  return {
    read(path) {
      const text = path.startsWith(`${ROOT}/`) ? files[path.slice(ROOT.length + 1)] : undefined;
      return text === undefined ? { kind: 'missing' } : { kind: 'text', text };
    },
    list(folder) {
      const prefix = folder.endsWith('/') ? folder : `${folder}/`;
      const inside = Object.keys(files)
        .map((name) => `${ROOT}/${name}`)
        .filter((path) => path.startsWith(prefix));
      const entries = new Map(
        inside.map((path) => path.slice(prefix.length).split('/')).map(([name, ...rest]) => [name, rest.length > 0]),
      );
      const listed = [...entries].map(([name, isFolder]) => ({
        name,
        kind: isFolder ? ('folder' as const) : ('file' as const),
        link: false,
      }));
      return listed.length > 0 || folder === ROOT ? listed.sort((a, b) => (a.name < b.name ? -1 : 1)) : undefined;
    },
    realPath: (path) => path,
  };
}

export function settle(workspace: Workspace): Workspace {
  while (workspace.step());
  return workspace;
}

/** A workspace that has done nothing yet. */
export async function open(files: Files, interrupted?: () => boolean): Promise<Workspace> {
  const disk = memoryDisk(files);
  const { config, errors } = loadConfiguration({ root: ROOT }, disk);
  if (errors.length > 0) throw new Error(errors.map((error) => error.message).join('\n'));
  return new Workspace({ root: ROOT, config, disk, parser: await loadPythonParser(), interrupted });
}

export async function analyse(files: Files): Promise<Workspace> {
  return settle(await open(files));
}

export function shortPath(path: string): string {
  return path.slice(ROOT.length + 1);
}
