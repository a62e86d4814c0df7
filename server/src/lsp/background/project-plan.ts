/** Which projects the editor's folders and open files call for. */
import type { Settings } from '../../../../shared/settings';
import { loadConfiguration } from '../../host/configuration';
import { kindOf, nodeDisk, toWorkspacePath } from '../../host/disk';
import { isProjectFolder } from '../../host/repository';
import { rootOf } from '../../host/roots';
import { isSearched } from '../../project/discovery';
import { childOf, isWithin, parentOf, resolveFrom } from '../../project/paths';
import { hasPythonShebang, mayBeScript } from '../../project/scripts';
import type { OpenText, Setup } from '../channel';
import type { ProjectOptions } from './project';

/** Going to a definition opens files here; they are no app of the user's. */
const LIBRARY = /\/(?:site-packages|dist-packages|lib\/python\d[^/]*|typeshed[^/]*)\/|\.pyi$/;

/** It remembers the roots that it has looked up, so a change that moves them calls for a new one. */
export class ProjectPlan {
  private readonly roots = new Map<string, string | undefined>();

  constructor(readonly setup: Setup) {}

  /** The folders' projects in the client's order, those nested in them, then those of other open files. */
  projects(open: Iterable<OpenText>, nestedIn: (root: string) => readonly string[]): ProjectOptions[] {
    const { folders } = this.setup;
    const paths = folders.map(({ root }) => root);
    const inFolder = (path: string): boolean => paths.some((folder) => isWithin(folder, path));
    const wanted = new Map<string, ProjectOptions>();
    const want = (root: string | undefined, settings: Settings, lone = false): void => {
      if (root === undefined || wanted.has(root)) return;
      wanted.set(root, {
        root,
        folders: paths,
        settings,
        lone,
        clientWatches: this.setup.clientWatches && inFolder(root),
      });
    };
    for (const { root: folder, settings } of folders) {
      const root = this.remembered(folder, () => rootOfFolder(folder));
      want(root, withPathsFrom(folder, settings));
    }
    // A map's iterator also visits what is added meanwhile.
    for (const { root, settings } of wanted.values())
      for (const inner of nestedIn(root).filter(inFolder)) want(inner, settings);
    for (const document of open) {
      const { path } = document;
      const root = inFolder(path) ? undefined : this.remembered(path, () => this.rootOfFile(document));
      want(root, this.setup.settings, root === path);
    }
    return [...wanted.values()];
  }

  private remembered(path: string, find: () => string | undefined): string | undefined {
    if (!this.roots.has(path)) this.roots.set(path, find());
    return this.roots.get(path);
  }

  /** For a file outside every folder. */
  private rootOfFile({ path, python, text }: OpenText): string | undefined {
    const working = childOf(toWorkspacePath('.'), '');
    if (LIBRARY.test(path) && !(LIBRARY.test(working) && path.startsWith(working))) return undefined;
    if (!python) {
      // A template or a config file starts a project only for a client that names none.
      const root = this.setup.folders.length === 0 ? rootOf(path) : undefined;
      return root !== undefined && isProjectFolder(nodeDisk, root) ? root : undefined;
    }
    // No project would find a buffer with no folder, or a file that only the editor knows to be Python.
    const root = path.endsWith('.py') || (mayBeScript(path) && hasPythonShebang(text)) ? rootOf(path) : path;
    return kindOf(root) === 'folder' && kindOf(parentOf(path)) === 'folder' ? root : path;
  }
}

/** As with a folder that is named to `check`, one that its project leaves out is analysed by itself. */
function rootOfFolder(folder: string): string {
  const root = kindOf(folder) === 'folder' ? rootOf(folder) : folder;
  if (root === folder) return root;
  return isSearched(nodeDisk, root, loadConfiguration({ root }, nodeDisk).config, folder) ? root : folder;
}

/** A relative path in the settings starts at the workspace folder, wherever the root is. */
function withPathsFrom(folder: string, settings: Settings): Settings {
  const resolve = (path: string): string => (path === '' || path.startsWith('~') ? path : resolveFrom(folder, path));
  return {
    ...settings,
    configFile: resolve(settings.configFile),
    ruleConfig: resolve(settings.ruleConfig),
    pythonEnvironment: resolve(settings.pythonEnvironment),
    allowedFolders: settings.allowedFolders.map(resolve),
  };
}
