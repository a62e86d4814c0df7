/** Gathers a workspace's `Config` from its config file, its rule file, its Python environment and the options. */
import { homedir } from 'node:os';
import { confine, HOW_TO_ALLOW, refusalOf, type Boundary } from '../project/boundary';
import { withImportNames } from '../project/config/import-names';
import { ConfigMessages, keyName, type ConfigMessage, type KeyPath } from '../project/config/messages';
import { DEFAULT_CONFIG, type Config, type EntryPointMode, type Layout } from '../project/config/model';
import { childOf, isWithin, parentOf, resolveFrom, upwardsFrom } from '../project/paths';
import { compileSettings } from '../project/config/settings';
import { CONFIG_FILE, PYPROJECT_FILE, readSettings, type SettingsFile } from '../project/config/toml';
import { readRuleFile, type Locate } from '../project/config/yasa/rules';
import type { Disk } from '../project/disk';
import { hasOwnFile, hasSettings, survey } from './layout';
import { Libraries } from './libraries';
import { boundaryOf } from './repository';

export type { ConfigMessage };

/** An option wins over the same setting in the config file. Relative paths count from the root. */
export interface ConfigurationOptions {
  /** A folder, or one Python file. */
  readonly root: string;
  readonly configFile?: string;
  readonly ruleConfig?: string;
  readonly entryPointMode?: EntryPointMode;
  /** A Python environment, its interpreter or its `site-packages`. */
  readonly environment?: string;
  /** Folders outside the repository that may be read. */
  readonly allowed?: readonly string[];
  /** The PATHs of the command, or the editor's folders. They may be read too, unless a repository's link leads there. */
  readonly given?: readonly string[];
  /** Where the root only holds several projects that are analysed as one: those projects. */
  readonly parts?: readonly string[];
  /** By default the process's environment variables. */
  readonly variables?: NodeJS.ProcessEnv;
  /** Where the paths of a rule file are looked for before the root. */
  readonly scanRoot?: string;
  /** Where the settings in use came from. Should that file be empty or broken, it is half written. */
  readonly lastSettingsFile?: string;
}

export interface Configuration {
  /** With errors, it lacks what the faulty file would have added. */
  readonly config: Config;
  /** The files whose change, creation or removal calls for loading again. */
  readonly files: string[];
  readonly settingsFile: string | undefined;
  readonly errors: ConfigMessage[];
  readonly warnings: ConfigMessage[];
}

export function loadConfiguration(options: ConfigurationOptions, disk: Disk): Configuration {
  return new Loader(options, disk).load();
}

class Loader {
  private readonly messages = new ConfigMessages();
  private readonly files: string[] = [];
  private readonly folder: string;
  private boundary: Boundary;

  constructor(
    private readonly options: ConfigurationOptions,
    private readonly wholeDisk: Disk,
  ) {
    const { root, parts = [root], given = [], allowed = [], configFile, ruleConfig } = options;
    this.folder = wholeDisk.list(root) ? root : parentOf(root);
    const resolved = (paths: readonly (string | undefined)[]): string[] =>
      paths.flatMap((path) => (path ? this.resolve(path) : []));
    this.boundary = boundaryOf(wholeDisk, parts, {
      given: resolved([...given, configFile, ruleConfig]),
      allowed: resolved(allowed),
    });
  }

  private get disk(): Disk {
    return confine(this.wholeDisk, this.boundary);
  }

  load(): Configuration {
    const { options, messages } = this;
    const file = this.settingsFile();
    const own = file ? compileSettings(file.settings, this.folder, file.complaints) : DEFAULT_CONFIG;
    if (file && this.isUsersOwn(file)) this.allowPathsOf(file, own);
    const { layout, parts, sourceFolders } = survey(
      this.disk,
      options.root,
      { ...own, boundary: this.boundary },
      !options.configFile,
    );
    const libraryRoots = this.libraryRoots(file, layout, parts);
    own.sourceRoots.forEach((folder, index) => {
      const key = ['source-roots', index];
      if (this.isAllowed(file, key, folder) && !this.disk.list(folder))
        file?.complaints.warn(key, `${keyName(key)} names no folder: ${folder}`);
    });
    const config: Config = {
      ...this.withRuleFile(
        withImportNames(own, this.folder, sourceFolders),
        options.ruleConfig ? this.resolve(options.ruleConfig) : this.pathOf(file, 'rule-config'),
      ),
      libraryRoots,
      entryPointMode: options.entryPointMode ?? own.entryPointMode,
      baseline: this.pathOf(file, 'baseline'),
      layout,
      boundary: this.boundary,
    };
    if (config.entryPointMode === 'ONLY_CUSTOM' && config.entryPoints.length === 0 && messages.errors.length === 0) {
      const message = 'The entry-point mode is ONLY_CUSTOM and no entry point is configured, so nothing is analysed.';
      const place = this.files.findLast((path) => this.disk.read(path).kind === 'text') ?? options.root;
      messages.warnings.push({ file: place, line: 0, message });
    }
    return {
      config,
      files: this.files,
      settingsFile: file?.path,
      errors: messages.errors,
      warnings: messages.warnings.toSorted((a, b) => a.line - b.line),
    };
  }

  /** What a config file names is the user's choice if the user named that file, and it is not the repository's. */
  private isUsersOwn({ path }: SettingsFile): boolean {
    const real = (each: string): string => this.wholeDisk.realPath(each);
    return (
      Boolean(this.options.configFile) && !this.boundary.repositories.some((top) => isWithin(real(top), real(path)))
    );
  }

  private allowPathsOf(file: SettingsFile, { sourceRoots }: Config): void {
    const paths = [...sourceRoots, this.written(file, 'rule-config'), this.written(file, 'baseline')];
    const { repositories } = this.boundary;
    const { allowed } = boundaryOf(this.wholeDisk, repositories, {
      given: paths.flatMap((path) => path ?? []),
      allowed: [],
    });
    this.boundary = { ...this.boundary, allowed: [...this.boundary.allowed, ...allowed] };
  }

  private written(file: SettingsFile, key: 'rule-config' | 'baseline'): string | undefined {
    const path = file.settings[key];
    return path && (key === 'baseline' ? resolveFrom(parentOf(file.path), path) : this.resolve(path));
  }

  /** The file that a setting names, unless it lies outside. */
  private pathOf(file: SettingsFile | undefined, key: 'rule-config' | 'baseline'): string | undefined {
    const path = file && this.written(file, key);
    return path !== undefined && this.isAllowed(file, [key], path) ? path : undefined;
  }

  /** A path that leads to nothing yet is judged by the nearest folder that exists. */
  private isAllowed(file: SettingsFile | undefined, key: KeyPath, path: string): boolean {
    const existing = upwardsFrom(path).find((each) => this.wholeDisk.read(each, 0).kind !== 'missing') ?? path;
    if (refusalOf(this.disk, existing) === undefined) return true;
    file?.complaints.warn(key, `${keyName(key)} leads outside the repository, so it is not used. ${HOW_TO_ALLOW}`);
    return false;
  }

  private settingsFile(): SettingsFile | undefined {
    const { disk, folder, messages } = this;
    if (this.options.configFile) {
      const file = this.resolve(this.options.configFile);
      this.files.push(file);
      const settings = this.readSettings(file);
      if (!settings && messages.errors.length === 0) {
        messages.errors.push({ file, line: 0, message: 'The file has no [tool.tornado-taint] table.' });
      }
      return settings;
    }
    const own = childOf(folder, CONFIG_FILE);
    const pyproject = childOf(folder, PYPROJECT_FILE);
    this.files.push(pyproject, own);
    if (!hasOwnFile(disk, folder)) return this.pyprojectSettings(pyproject);
    if (hasSettings(disk.read(pyproject))) {
      const message = `[tool.tornado-taint] is not read, because ${CONFIG_FILE} comes first.`;
      messages.warnings.push({ file: pyproject, line: 0, message });
    }
    const refusal = refusalOf(disk, own);
    if (refusal === undefined) return this.readSettings(own);
    messages.warnings.push({ file: own, line: 0, message: refusal });
    return undefined;
  }

  private pyprojectSettings(file: string): SettingsFile | undefined {
    const read = this.disk.read(file);
    if (hasSettings(read) || (read.kind !== 'missing' && file === this.options.lastSettingsFile))
      return this.readSettings(file);
    if (read.kind === 'unreadable')
      this.messages.warnings.push({ file, line: 0, message: `${read.problem} Any settings in it are not used.` });
    return undefined;
  }

  private readSettings(file: string): SettingsFile | undefined {
    const text = this.read(file, 'config file');
    return text === undefined ? undefined : readSettings(file, text, this.messages);
  }

  private withRuleFile(config: Config, file: string | undefined): Config {
    if (file === undefined) return config;
    this.files.push(file);
    const text = this.read(file, 'rule file');
    const rules = text === undefined ? undefined : readRuleFile(file, text, this.locate, this.messages);
    if (!rules) return config;
    return {
      ...config,
      sources: [...config.sources, ...rules.sources],
      sinks: [...config.sinks, ...rules.sinks],
      sanitizers: [...config.sanitizers, ...rules.sanitizers],
      entryPoints: [...config.entryPoints, ...rules.entryPoints],
    };
  }

  private readonly locate: Locate = (written) => {
    const relative = written.replace(/^[/\\]+/, '');
    const fromRoot = resolveFrom(this.folder, relative);
    const candidates = [resolveFrom(this.options.scanRoot ?? this.folder, relative), fromRoot, this.resolve(written)];
    const path = candidates.find((path) => isWithin(this.folder, path) && this.disk.read(path).kind !== 'missing');
    return { path: path ?? fromRoot, exists: path !== undefined };
  };

  private libraryRoots(file: SettingsFile | undefined, { top }: Layout, parts: readonly string[]): string[] {
    const { folder, messages, options } = this;
    const libraries = new Libraries(this.wholeDisk, folder, this.boundary, options.variables ?? process.env);
    const written = options.environment || file?.settings.environment;
    if (written === undefined) {
      const owners = upwardsFrom(folder).filter((above) => isWithin(top ?? folder, above));
      libraries.find(owners, parts);
      for (const { environment, message } of libraries.refusals)
        messages.warnings.push({ file: environment, line: 0, message });
    } else {
      const path = this.resolve(written);
      const byUser = Boolean(options.environment) || (file !== undefined && this.isUsersOwn(file));
      const found = byUser ? libraries.addNamed(path) : libraries.addConfigured(path);
      // Only a warning: a shared config file may name an environment that this machine lacks.
      const lacking = `No Python environment with a site-packages folder is at '${written}', so libraries are not read.`;
      const message = libraries.refusals[0]?.message ?? (found ? undefined : lacking);
      if (message && options.environment) messages.warnings.push({ file: path, line: 0, message });
      else if (message) file?.complaints.warn(['environment'], message);
    }
    this.boundary = libraries.boundary;
    return libraries.roots;
  }

  private read(file: string, what: string): string | undefined {
    const read = this.disk.read(file);
    if (read.kind === 'text') {
      if (read.problem) this.messages.warnings.push({ file, line: 0, message: read.problem });
      return read.text;
    }
    const message = read.kind === 'missing' ? `The ${what} does not exist.` : read.problem;
    this.messages.errors.push({ file, line: 0, message });
    return undefined;
  }

  private resolve(written: string): string {
    return resolveFrom(this.folder, written.replace(/^~(?=[/\\])/, homedir));
  }
}
