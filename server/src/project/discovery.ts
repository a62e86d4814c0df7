/** Which Python files of a workspace are analysed. Only what lies below the root is judged, never the root itself. */
import type { Ignore } from 'ignore';
import { confine, refusalOf } from './boundary';
import { compilePatterns, GitIgnores } from './gitignore';
import { DEFAULT_CONFIG, type Config } from './config/model';
import { ENVIRONMENT_MARKS } from './marks';
import { childOf, isWithin, nameOf, parentOf, relativeTo } from './paths';
import type { Disk, FolderEntry } from './disk';
import { isPython, mayBeScript } from './scripts';

/** Several times the largest Python repositories; a home folder opened by mistake ends here. */
export const MAX_FILES = 20_000;
export const MAX_FOLDERS = 100_000;

const DEPENDENCY_FOLDERS = new Set(['node_modules', 'bower_components', 'site-packages', '__pypackages__']);
const BUILD_FILES = new Set(['pyproject.toml', 'setup.py', 'setup.cfg', 'package.json']);
const BUILD_FOLDER = /^(?:build|_build|dist)$/;
const GENERATED_FOLDER = /^__pycache__$|\.(?:egg|egg-info|dist-info)$/;
const TEST_FOLDER = /^(?:tests?|(?:unit|integration|functional|e2e)[-_]?tests?)$/;
const TEST_FILE = /^(?:test_.*|.*_tests?|tests|conftest)\.py$/;

export interface Discovery {
  /** Sorted. */
  readonly files: string[];
  readonly problems: { readonly file: string; readonly message: string }[];
  /** The folders and Python files that were passed over on purpose. */
  readonly leftOut: { readonly path: string; readonly reason: string }[];
}

export interface ListedFolder {
  readonly path: string;
  readonly entries: readonly FolderEntry[];
}

interface Folder extends ListedFolder {
  readonly gitIgnores: GitIgnores;
}

/** The verdict on each entry of a folder. A string is the reason to leave the entry out. */
class Selection {
  private readonly include: Ignore | undefined;
  private readonly exclude: Ignore;

  constructor(
    private readonly disk: Disk,
    private readonly root: string,
    private readonly config: Config,
    /** For a file that is imported, only the user's patterns count, and whether it is a dependency. */
    private readonly imported = false,
  ) {
    this.include = config.include.length > 0 ? compilePatterns(config.include) : undefined;
    this.exclude = compilePatterns(config.exclude);
  }

  top(): Folder | undefined {
    const entries = this.disk.list(this.root);
    return entries && this.open(this.root, entries, GitIgnores.above(this.disk, this.root));
  }

  /** A folder that cannot be listed has no entries and is not `readable`. */
  enter(parent: Folder, name: string): (Folder & { readonly readable: boolean }) | string {
    const path = childOf(parent.path, name);
    const { ignored, unignored } = this.exclude.test(`${relativeTo(this.root, path)}/`);
    if (ignored) return 'excluded';
    if (!this.imported && this.config.layout?.nested.includes(path)) return 'a project of its own';
    const byName = unignored ? undefined : this.judgeFolderName(parent, path, name);
    if (byName) return byName;
    const entries = this.disk.list(path);
    const byContent = unignored || !entries ? undefined : this.judgeFolderContent(parent, name, entries);
    return byContent ?? { ...this.open(path, entries ?? [], parent.gitIgnores), readable: entries !== undefined };
  }

  judgeFile(parent: Folder, name: string): string | undefined {
    const path = childOf(parent.path, name);
    const relative = relativeTo(this.root, path);
    const { ignored, unignored } = this.exclude.test(relative);
    if (ignored) return 'excluded';
    if (this.include && !this.include.ignores(relative)) return 'not included';
    if (unignored || this.imported) return undefined;
    if (name.startsWith('.')) return 'hidden';
    if (!this.config.includeTests && TEST_FILE.test(name)) return 'tests';
    return parent.gitIgnores.ignores(path) ? 'ignored by git' : undefined;
  }

  private open(path: string, entries: readonly FolderEntry[], outer: GitIgnores): Folder {
    const hasOwnFile = entries.some((entry) => entry.name === '.gitignore');
    return { path, entries, gitIgnores: outer.inside(this.disk, path, hasOwnFile) };
  }

  private judgeFolderName(parent: Folder, path: string, name: string): string | undefined {
    if (name.startsWith('.')) return 'hidden';
    if (DEPENDENCY_FOLDERS.has(name)) return 'dependencies';
    if (GENERATED_FOLDER.test(name)) return 'build output';
    if (this.imported) return undefined;
    if (!this.config.includeTests && TEST_FOLDER.test(name)) return 'tests';
    return parent.gitIgnores.ignores(`${path}/`) ? 'ignored by git' : undefined;
  }

  private judgeFolderContent(parent: Folder, name: string, entries: readonly FolderEntry[]): string | undefined {
    if (entries.some((entry) => ENVIRONMENT_MARKS.includes(entry.name))) return 'virtual environment';
    // `pip install --target` leaves these.
    if (this.imported) return entries.some((entry) => entry.name.endsWith('.dist-info')) ? 'dependencies' : undefined;
    // An app may well have a package or a folder of handlers called `build`.
    const built =
      BUILD_FOLDER.test(name) &&
      !entries.some((entry) => entry.name === '__init__.py') &&
      (parent.path === this.root || parent.entries.some((entry) => BUILD_FILES.has(entry.name)));
    return built ? 'build output' : undefined;
  }
}

/** One pass over the tree. Links wait until the end, so that a file with two paths goes by its real one. */
class Walk {
  readonly found: Discovery = { files: [], problems: [], leftOut: [] };
  private readonly seen = new Set<string>();
  private readonly links: { readonly parent: Folder; readonly entry: FolderEntry }[] = [];
  private readonly realRoot: string;
  private folders = 0;
  private stopped = false;

  constructor(
    private readonly disk: Disk,
    private readonly selection: Selection,
    top: Folder,
  ) {
    this.realRoot = disk.realPath(top.path);
    this.visitEntries(top, this.realRoot);
    for (const { parent, entry } of this.links) {
      this.visit(parent, entry, disk.realPath(childOf(parent.path, entry.name)));
    }
  }

  private visitEntries(folder: Folder, realPath: string): void {
    for (const entry of folder.entries) {
      const { kind, name } = entry;
      const isScript = kind === 'file' && mayBeScript(name) && isPython(this.disk, childOf(folder.path, name));
      if (kind !== 'folder' && !name.endsWith('.py') && !isScript) continue;
      if (entry.link) this.links.push({ parent: folder, entry });
      else this.visit(folder, entry, childOf(realPath, entry.name));
    }
  }

  private visit(parent: Folder, entry: FolderEntry, realPath: string): void {
    if (this.stopped || this.seen.has(realPath) || isWithin(realPath, this.realRoot)) return;
    const path = childOf(parent.path, entry.name);
    const verdict =
      entry.kind === 'folder' ? this.selection.enter(parent, entry.name) : this.selection.judgeFile(parent, entry.name);
    if (typeof verdict === 'string') {
      this.found.leftOut.push({ path, reason: verdict });
      return;
    }
    this.seen.add(realPath);
    if (verdict) {
      if (!verdict.readable) this.report(path, whyUnreadable(this.disk, path));
      else if (++this.folders > MAX_FOLDERS) this.stop(path, MAX_FOLDERS, 'folders');
      else this.visitEntries(verdict, realPath);
    } else if (entry.kind === 'other') {
      this.report(path, entry.link ? 'This link leads to no regular file.' : 'This is not a regular file.');
    } else if (this.found.files.length >= MAX_FILES) this.stop(path, MAX_FILES, 'Python files');
    else this.found.files.push(path);
  }

  private stop(path: string, limit: number, what: string): void {
    this.stopped = true;
    this.report(
      path,
      `The project is over the limit of ${limit} ${what}: this and what follows it are left out. Narrow it with 'exclude'.`,
    );
  }

  private report(file: string, message: string): void {
    this.found.problems.push({ file, message });
  }
}

/** `root` is a folder, or one file. */
export function discoverFiles(wholeDisk: Disk, root: string, config: Config): Discovery {
  const disk = confine(wholeDisk, config.boundary);
  const selection = new Selection(disk, root, config);
  const top = selection.top();
  if (!top) {
    const isFile = wholeDisk.list(parentOf(root))?.find((entry) => entry.name === nameOf(root))?.kind !== 'folder';
    if (isFile && (root.endsWith('.py') || disk.read(root).kind === 'text'))
      return { files: [root], problems: [], leftOut: [] };
    return { files: [], problems: [{ file: root, message: whyUnreadable(disk, root) }], leftOut: [] };
  }
  const { files, problems, leftOut } = new Walk(disk, selection, top).found;
  const all = new Set(files);
  for (const file of entryPointFiles(root, config)) {
    if (!all.has(file) && disk.read(file).kind !== 'missing') all.add(file);
  }
  return { files: [...all].sort(), problems, leftOut: leftOut.filter(({ path }) => !all.has(path)) };
}

/** The verdict of `discoverFiles` on one path, which need not exist. */
export function isAnalysed(disk: Disk, root: string, config: Config, path: string): boolean {
  if (path === root) return disk.list(root) === undefined;
  if (entryPointFiles(root, config).includes(path)) return true;
  if (!isWithin(root, path) || !isPython(disk, path)) return false;
  const selection = new Selection(disk, root, config);
  const folder = descend(selection, root, parentOf(path));
  if (!folder || selection.judgeFile(folder, nameOf(path)) !== undefined) return false;
  // Which of a file's several paths counts depends on the rest of the tree.
  const linked = disk.realPath(path) !== childOf(disk.realPath(root), relativeTo(root, path));
  return !linked || disk.read(path).kind === 'missing' || discoverFiles(disk, root, config).files.includes(path);
}

/** Whether a module that discovery passes over is the project's own code even so, once the project imports it. */
export function isAnalysedIfImported(disk: Disk, root: string, config: Config, path: string): boolean {
  const inside = isWithin(root, path);
  const top = inside ? root : config.layout?.top;
  const libraries = inside ? config.libraryRoots : [...config.libraryRoots, ...config.sourceRoots];
  const isLibrary = libraries.some((folder) => isWithin(folder, path) && !isWithin(folder, root));
  if (top === undefined || !isWithin(top, path) || isLibrary) return false;
  const selection = new Selection(disk, top, inside ? config : DEFAULT_CONFIG, true);
  const folder = descend(selection, top, parentOf(path));
  if (!folder || selection.judgeFile(folder, nameOf(path)) !== undefined) return false;
  // Through a link, it may be a file that is analysed under another name.
  const [real, realTop] = [disk.realPath(path), disk.realPath(top)];
  if (real === childOf(realTop, relativeTo(top, path))) return true;
  return !discoverFiles(disk, root, config).files.some((file) => disk.realPath(file) === real);
}

/** The folders that discovery looks into, the shallowest first. Links are not followed. */
export function searchedFolders(disk: Disk, root: string, config: Config, limit = MAX_FOLDERS): ListedFolder[] {
  const selection = new Selection(disk, root, config);
  const top = selection.top();
  const folders = top ? [top] : [];
  for (const folder of folders) {
    for (const { name, kind, link } of folder.entries) {
      const verdict = kind === 'folder' && !link && folders.length < limit && selection.enter(folder, name);
      if (typeof verdict === 'object') folders.push(verdict);
    }
  }
  return folders;
}

/** Whether discovery looks into this folder, which lies within the root. */
export function isSearched(disk: Disk, root: string, config: Config, folder: string): boolean {
  return descend(new Selection(disk, root, config), root, folder) !== undefined;
}

function descend(selection: Selection, root: string, target: string): Folder | undefined {
  let folder = selection.top();
  for (const name of target === root ? [] : relativeTo(root, target).split('/')) {
    const verdict = folder && selection.enter(folder, name);
    folder = typeof verdict === 'string' ? undefined : verdict;
  }
  return folder;
}

function whyUnreadable(disk: Disk, folder: string): string {
  return refusalOf(disk, folder) ?? 'The folder cannot be read.';
}

/** A file that the user names as an entry point is analysed wherever in the workspace it lies. */
function entryPointFiles(root: string, config: Config): string[] {
  if (config.entryPointMode === 'SELF_COLLECT') return [];
  return config.entryPoints.flatMap((entry) => (entry.kind === 'file' && isWithin(root, entry.file) ? entry.file : []));
}
