/** Gathers a workspace's `Config` from its config file, its rule file, its Python environment and the options. */
import { homedir } from 'node:os';
import { ConfigMessages, keyName, type ConfigMessage } from '../project/config/messages';
import { DEFAULT_CONFIG, type Config, type EntryPointMode } from '../project/config/model';
import { childOf, isWithin, parentOf, resolveFrom } from '../project/paths';
import { compileSettings } from '../project/config/settings';
import { CONFIG_FILE, mentionsSettings, PYPROJECT_FILE, readSettings, type SettingsFile } from '../project/config/toml';
import { readRuleFile, type Locate } from '../project/config/yasa/rules';
import type { Disk, ReadResult } from '../project/disk';
import { findLibraryRoots, libraryRootsAt } from './environment';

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

/** Whether the folder has a config file, good or bad, and so is the root of a project. */
export function hasConfigFile(disk: Disk, folder: string): boolean {
  return hasOwnFile(disk, folder) || hasSettings(disk.read(childOf(folder, PYPROJECT_FILE)));
}

/** A link that leads nowhere counts, or the settings would be dropped without a word. */
function hasOwnFile(disk: Disk, folder: string): boolean {
  const listed = (): boolean => disk.list(folder)?.some(({ name }) => name === CONFIG_FILE) === true;
  return disk.read(childOf(folder, CONFIG_FILE)).kind !== 'missing' || listed();
}

function hasSettings(pyproject: ReadResult): boolean {
  return pyproject.kind === 'text' && mentionsSettings(pyproject.text);
}

class Loader {
  private readonly messages = new ConfigMessages();
  private readonly files: string[] = [];
  private readonly folder: string;

  constructor(
    private readonly options: ConfigurationOptions,
    private readonly disk: Disk,
  ) {
    this.folder = disk.list(options.root) ? options.root : parentOf(options.root);
  }

  load(): Configuration {
    const { options, messages } = this;
    const file = this.settingsFile();
    const own = file ? compileSettings(file.settings, this.folder, file.complaints) : DEFAULT_CONFIG;
    own.sourceRoots.forEach((folder, index) => {
      const key = ['source-roots', index];
      if (!this.disk.list(folder)) file?.complaints.warn(key, `${keyName(key)} names no folder: ${folder}`);
    });
    const config: Config = {
      ...this.withRuleFile(own, options.ruleConfig || file?.settings['rule-config']),
      libraryRoots: this.libraryRoots(file),
      entryPointMode: options.entryPointMode ?? own.entryPointMode,
      baseline: file && this.baseline(file),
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
      warnings: messages.warnings,
    };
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
    return this.readSettings(own);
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

  private withRuleFile(config: Config, written: string | undefined): Config {
    if (written === undefined) return config;
    const file = this.resolve(written);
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

  private libraryRoots(file: SettingsFile | undefined): string[] {
    const written = this.options.environment || file?.settings.environment;
    if (written === undefined) return findLibraryRoots(this.disk, this.folder, process.env);
    const path = this.resolve(written);
    const roots = libraryRootsAt(this.disk, this.folder, path);
    if (roots.length > 0) return roots;
    // Only a warning: a shared config file may name an environment that this machine lacks.
    const message = `No Python environment with a site-packages folder is at '${written}', so libraries are not read.`;
    if (this.options.environment) this.messages.warnings.push({ file: path, line: 0, message });
    else file?.complaints.warn(['environment'], message);
    return [];
  }

  private baseline({ path, settings }: SettingsFile): string | undefined {
    return settings.baseline === undefined ? undefined : resolveFrom(parentOf(path), settings.baseline);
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
