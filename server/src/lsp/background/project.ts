import type { Settings } from '../../../../shared/settings';
import { Workspace } from '../../analysis/workspace';
import type { Baseline } from '../../features/baseline';
import { loadConfiguration, type Configuration } from '../../host/configuration';
import { nodeDisk } from '../../host/disk';
import { movesRoots } from '../../host/roots';
import type { Config } from '../../project/config/model';
import { isWithin, nameOf } from '../../project/paths';
import type { Disk } from '../../project/disk';
import type { PythonParser } from '../../syntax/python';
import type { OpenText } from '../channel';
import { AcceptedFlows, type ConfigProblem } from './accepted-flows';
import { DiskChanges } from './disk-changes';

export interface ProjectHost {
  readonly parser: PythonParser;
  readonly texts: ReadonlyMap<string, OpenText>;
  /** Whether an edit waits, for which a long run is to be broken off. */
  readonly interrupted: () => boolean;
  /** What is to be shown for these files may have changed. */
  outdated(paths: Iterable<string>): void;
  diskChanged(paths: readonly string[]): void;
  warn(message: string): void;
}

export interface ProjectOptions {
  /** A folder, or a lone file. */
  readonly root: string;
  /** The editor's folders. */
  readonly folders: readonly string[];
  readonly lone: boolean;
  readonly settings: Settings;
  readonly clientWatches: boolean;
}

/** The analysis of one folder or lone file, kept in step with its config and with the disk. */
export class Project {
  analysis: Workspace;
  /** Whether the analysis has yet to reach its end for the first time. */
  indexing = true;
  configProblems: readonly ConfigProblem[] = [];
  private readonly accepted = new AcceptedFlows();
  private config: Config;
  private configFiles: readonly string[] = [];
  private settingsFile: string | undefined;
  /** What the analysis in use was configured from, so that saving an unchanged file does not start it anew. */
  private configuredFrom: string;
  private reload?: 'config' | 'everything';
  /** The analysis learns what a change means in its next step. */
  private state: 'changed' | 'working' | 'done' = 'changed';
  /** The files that the analysis has had results in. */
  private readonly reached = new Set<string>();
  private changes: DiskChanges;

  constructor(
    private readonly host: ProjectHost,
    private options: ProjectOptions,
  ) {
    this.config = this.load().config;
    this.configuredFrom = this.configSources(this.config);
    this.changes = this.watch();
    this.analysis = this.createAnalysis();
  }

  get root(): string {
    return this.options.root;
  }

  /** The projects in this one that have a config file of their own. */
  get nested(): readonly string[] {
    return this.config.layout?.nested ?? [];
  }

  get baseline(): Baseline {
    return this.accepted.baseline;
  }

  get busy(): boolean {
    return this.state !== 'done';
  }

  concerns(path: string): boolean {
    return isWithin(this.root, path) || this.reached.has(path) || this.configFiles.includes(path);
  }

  settled(path: string): boolean {
    return this.state === 'done' || (this.state === 'working' && this.analysis.settled(path));
  }

  routesKnown(): boolean {
    return this.state === 'done' || (this.state === 'working' && this.analysis.progress().phase !== 'start-up');
  }

  /** Unlike `busy`, this is false already when the next step will find nothing to do. */
  hasWorkLeft(): boolean {
    return this.state === 'changed' || this.analysis.progress().phase !== 'done';
  }

  configure(options: ProjectOptions): void {
    this.options = options;
    if (!options.clientWatches) this.changes.watchRoot();
    this.reload ??= 'config';
    this.state = 'changed';
  }

  /** The editor opened, changed or closed the file. */
  textChanged(path: string): void {
    this.state = 'changed';
    const text = this.host.texts.get(path)?.text;
    if (this.configFiles.includes(path)) this.reload ??= 'config';
    else if (text === undefined) this.analysis.closeText(path);
    else this.analysis.setText(path, text);
  }

  /** False when none of the paths matters here. */
  diskChanged(paths: readonly string[]): boolean {
    const noticed = paths.filter((path) => this.changes.matters(path));
    if (noticed.length === 0) return false;
    if (!this.options.lone && noticed.some((path) => nameOf(path) === '.gitignore')) this.reload = 'everything';
    const configures = (path: string): boolean =>
      movesRoots(path) ||
      nodeDisk.list(path) !== undefined ||
      [...this.configFiles, ...this.nested].some((file) => isWithin(path, file));
    if (this.accepted.diskChanged(noticed) || noticed.some(configures)) this.reload ??= 'config';
    this.analysis.diskChanged(noticed);
    this.state = 'changed';
    return true;
  }

  /** False when there was nothing to do, or while the user is `typing`, nothing that is urgent. */
  step(typing: boolean): boolean {
    if (this.reload) this.loadAgain();
    if (typing && this.analysis.canWait()) return ((this.state = 'working'), false);
    const worked = this.analysis.step();
    this.state = worked ? 'working' : 'done';
    return worked;
  }

  takeChangedFiles(): string[] {
    const files = this.analysis.takeChangedFiles();
    for (const file of files) this.reached.add(file);
    return files;
  }

  dispose(): void {
    this.host.outdated([...this.reached, ...this.configProblems.map(({ file }) => file)]);
    this.changes.dispose();
    this.analysis.dispose();
  }

  private loadAgain(): void {
    const forced = this.reload === 'everything';
    this.reload = undefined;
    const { config, errors } = this.load();
    const sources = this.configSources(config);
    // A config with errors is most likely half written, so the last good one stays.
    const replaced = errors.length === 0 && sources !== this.configuredFrom;
    if (replaced) [this.config, this.configuredFrom] = [config, sources];
    if (!replaced && !forced) return this.followConfig(this.changes);
    this.changes.dispose();
    this.analysis.dispose();
    this.changes = this.watch();
    this.analysis = this.createAnalysis();
    this.indexing = true;
    this.host.outdated([...this.reached, ...this.host.texts.keys()]);
  }

  private load(): Configuration {
    const { root, folders, settings } = this.options;
    const loaded = loadConfiguration(
      {
        root,
        configFile: settings.configFile || undefined,
        ruleConfig: settings.ruleConfig || undefined,
        entryPointMode: settings.entryPointMode || undefined,
        environment: settings.pythonEnvironment || undefined,
        allowed: settings.allowedFolders,
        given: folders,
        lastSettingsFile: this.settingsFile,
      },
      this.editorsDisk(),
    );
    const before = this.configProblems;
    this.configFiles = loaded.files;
    if (loaded.errors.length === 0) this.settingsFile = loaded.settingsFile;
    if (this.accepted.follow(loaded)) this.host.outdated(this.reached);
    this.configProblems = [
      ...loaded.errors.map((error) => ({ ...error, severity: 'error' as const })),
      ...loaded.warnings.map((warning) => ({ ...warning, severity: 'warning' as const })),
      ...this.accepted.problems,
    ];
    this.host.outdated([...before, ...this.configProblems].map(({ file }) => file));
    return loaded;
  }

  private configSources({ layout, boundary, libraryRoots }: Config): string {
    const disk = this.editorsDisk();
    const settings = { ...this.options.settings, inlayHints: undefined };
    return JSON.stringify([settings, layout, boundary, libraryRoots, this.configFiles.map((file) => disk.read(file))]);
  }

  /** The disk with the editor's unsaved text laid over it. */
  private editorsDisk(): Disk {
    return {
      ...nodeDisk,
      read: (path, start) => {
        const text = this.host.texts.get(path)?.text;
        return text === undefined ? nodeDisk.read(path, start) : { kind: 'text', text };
      },
    };
  }

  private watch(): DiskChanges {
    const { host } = this;
    const changes = new DiskChanges(
      { ...this.options, config: this.config },
      { changed: (paths) => host.diskChanged(paths), failed: (message) => host.warn(message) },
    );
    this.followConfig(changes);
    return changes;
  }

  private followConfig(changes: DiskChanges): void {
    for (const file of this.configFiles.concat(this.accepted.file ?? [])) changes.follow(file);
  }

  private createAnalysis(): Workspace {
    const { root, config } = this;
    const { parser, interrupted } = this.host;
    const analysis = new Workspace({ root, config, disk: this.changes.disk, parser, interrupted });
    for (const { path, text } of this.host.texts.values()) {
      if (!this.configFiles.includes(path)) analysis.setText(path, text);
    }
    return analysis;
  }
}
