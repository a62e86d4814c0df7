/** Turns the PATHs and flags of a command into the workspaces to analyse. */
import { loadConfiguration, type ConfigMessage } from '../host/configuration';
import { kindOf, nodeDisk, toWorkspacePath } from '../host/disk';
import { boundaryOf, repositoryAround } from '../host/repository';
import { configuredRoot, folderOf, rootOf } from '../host/roots';
import { confine, refusalOf } from '../project/boundary';
import type { Config } from '../project/config/model';
import { childOf, isWithin, literalPattern, parentOf, relativeTo, upwardsFrom } from '../project/paths';
import { discoverFiles, isAnalysed, isSearched } from '../project/discovery';
import { isPython } from '../project/scripts';
import type { ProjectOptions } from './arguments';
import { CannotRun } from './exit';
import { log, shownLine, shownPath } from './terminal';

export interface Project {
  readonly root: string;
  /** For a project that was found in another: the outermost. */
  readonly within?: Project;
  readonly config: Config;
  readonly settingsFile: string | undefined;
  /** The files and folders that were asked about. The rest of the project is analysed for their sake. */
  readonly targets: readonly string[];
  readonly warnings: readonly ConfigMessage[];
}

type Options = ProjectOptions & {
  readonly baseline?: string;
  readonly writeBaseline?: string;
};

export function findProjects(options: Options): Project[] {
  const paths = [...new Set(options.paths)].sort();
  paths.forEach(requireReadable);
  for (const folder of options.allowed?.filter((path) => kindOf(path) === undefined) ?? [])
    log(`tornado-taint: warning: --allow ${shownPath(folder)}: No such folder.`);
  const configured = new Map<string, string[]>();
  const others = new Map<string, string[]>();
  for (const path of paths) addTo(configuredRoot(path) === undefined ? others : configured, rootOf(path), path);
  for (const file of [options.baseline, options.writeBaseline]) if (file !== undefined) requireInside(file, options);
  const projects = [
    ...[...configured].map(([root, targets]) => load(root, targets, options)),
    ...unconfiguredProjects(others, options),
  ];
  // An array's iterator also visits what is added meanwhile: the projects in nested projects.
  for (const outer of projects) {
    for (const root of outer.config.layout?.nested.filter((folder) => isTarget(outer, folder)) ?? []) {
      projects.push({ ...load(root, [root], options), within: outer.within ?? outer });
    }
  }
  // A project that was also reached through a PATH in it is analysed once, for the wider target.
  const covers = (project: Project, other: Project): boolean =>
    other.root === project.root &&
    project.targets.every(
      (target) => target === other.root || isSearched(nodeDisk, other.root, other.config, folderOf(target)),
    );
  return projects
    .filter((project, index) => !projects.slice(index + 1).some((later) => covers(project, later)))
    .flatMap(reachTargets);
}

export function isTarget(project: Project, file: string): boolean {
  return project.targets.some((target) => isWithin(target, file));
}

function addTo(groups: Map<string, string[]>, root: string, path: string): void {
  groups.set(root, [...(groups.get(root) ?? []), path]);
}

function requireReadable(path: string): void {
  const read = nodeDisk.list(path) ? undefined : nodeDisk.read(path);
  if (read?.kind === 'missing') throw CannotRun.because(`${shownPath(path)}: No such file or folder.`);
  if (read && kindOf(path) === 'folder') throw CannotRun.because(`${shownPath(path)}: The folder cannot be read.`);
  if (read?.kind === 'unreadable' && kindOf(path) !== 'file')
    throw CannotRun.because(`${shownPath(path)}: ${read.problem}`);
}

/** The name is the user's, but in a repository the file may be a stranger's link. */
function requireInside(file: string, { paths, allowed = [] }: Options): void {
  const repository = repositoryAround(nodeDisk, file);
  const boundary = repository === undefined ? undefined : boundaryOf(nodeDisk, [repository], { given: paths, allowed });
  const refusal = refusalOf(confine(nodeDisk, boundary), file);
  if (refusal !== undefined) throw CannotRun.because(`${shownPath(file)}: ${refusal}`);
}

/** `check app lib` is one project, since the one may import the other, but nothing beside them is read. */
function unconfiguredProjects(groups: ReadonlyMap<string, string[]>, options: Options): Project[] {
  const roots = [...groups.keys()];
  const common = roots.length > 1 ? commonRoot(roots) : undefined;
  if (common === undefined) return [...groups].map(([root, targets]) => load(root, targets, options));
  // The folder that holds two repositories is part of neither.
  const isWhole = isWithin(toWorkspacePath('.'), common) && roots.every((root) => !repositoryAround(nodeDisk, root));
  const project = load(common, [...groups.values()].flat(), options, isWhole ? undefined : roots);
  if (roots.includes(common)) return [project];
  const outermost = roots.filter((root) => !roots.some((other) => other !== root && isWithin(other, root)));
  const exclude = [...allBut(common, outermost), ...project.config.exclude];
  return [{ ...project, config: { ...project.config, exclude } }];
}

/** The folder that holds all these roots, if they are siblings or lie in the working directory. */
function commonRoot(roots: readonly string[]): string | undefined {
  const [first = ''] = roots;
  const common = upwardsFrom(folderOf(first)).find((folder) => roots.every((root) => isWithin(folder, root)));
  if (common === undefined) return undefined;
  const related = isWithin(toWorkspacePath('.'), common) || roots.every((root) => parentOf(root) === common);
  return related ? common : undefined;
}

/** Patterns that exclude everything in the folder but these paths. */
function allBut(folder: string, paths: readonly string[]): string[] {
  const pattern = (path: string): string => literalPattern(relativeTo(folder, path));
  const between = paths
    .flatMap((path) => upwardsFrom(path).slice(1))
    .filter((path) => path !== folder && isWithin(folder, path));
  return [
    '/*',
    ...[...new Set(between)].sort().flatMap((path) => [`!${pattern(path)}`, `${pattern(path)}/*`]),
    ...paths.map((path) => `!${pattern(path)}`),
  ];
}

function load(root: string, targets: readonly string[], options: Options, parts?: readonly string[]): Project {
  const { paths: given, allowed, configFile, ruleConfig, entryPointMode, environment } = options;
  // YASA counts a rule file's paths from the folder that it is given.
  const scanRoot = ruleConfig !== undefined && targets.length === 1 ? targets.map(folderOf)[0] : undefined;
  const { config, settingsFile, errors, warnings } = loadConfiguration(
    { root, parts, given, allowed, configFile, ruleConfig, entryPointMode, environment, scanRoot },
    nodeDisk,
  );
  if (errors.length > 0) {
    throw new CannotRun(errors.map(({ file, line, message }) => `${shownLine(file, line)}: error: ${message}`));
  }
  return { root, config, settingsFile, targets: targets.map((target) => withoutLinks(root, target)), warnings };
}

/** A link to another place in the project stands for that place, under whose name it is analysed. */
function withoutLinks(root: string, path: string): string {
  const [realRoot, real] = [nodeDisk.realPath(root), nodeDisk.realPath(path)];
  if (real === realRoot) return root;
  return isWithin(realRoot, real) ? childOf(root, relativeTo(realRoot, real)) : path;
}

/** What is named on the command line is analysed even if its project would leave it out. */
function reachTargets(project: Project): Project[] {
  const { root, config } = project;
  const inside: string[] = [];
  const apart = new Map<string, string[]>();
  for (const target of project.targets) {
    const folder = folderOf(target);
    if (target === root || isSearched(nodeDisk, root, config, folder)) inside.push(target);
    else addTo(apart, folder, target);
  }
  const whole = { ...config, include: [], exclude: [], sourceRoots: [...config.sourceRoots, root], layout: undefined };
  return [
    ...(inside.length > 0 ? [{ ...project, targets: inside }] : []),
    ...[...apart].map(([folder, targets]) => ({ ...project, root: folder, config: whole, targets })),
  ].map(withNamedPaths);
}

function withNamedPaths(project: Project): Project {
  const { root, config, targets } = project;
  const patterns = targets
    .filter((path) => kindOf(path) === 'file' && isPython(nodeDisk, path) && !isAnalysed(nodeDisk, root, config, path))
    .map((path) => literalPattern(relativeTo(root, path)));
  const include = config.include.length > 0 ? [...config.include, ...patterns, ...foldersNotIncluded(project)] : [];
  const exclude = [...config.exclude, ...patterns.map((pattern) => `!${pattern}`)];
  return { ...project, config: { ...config, include, exclude } };
}

/** Patterns for the named folders of which `include` leaves nothing. */
function foldersNotIncluded({ root, config, targets }: Project): string[] {
  const folders = targets.filter((path) => path !== root && kindOf(path) === 'folder');
  const files = folders.length > 0 ? discoverFiles(nodeDisk, root, config).files : [];
  return folders
    .filter((folder) => !files.some((file) => isWithin(folder, file)))
    .map((folder) => literalPattern(relativeTo(root, folder)));
}
