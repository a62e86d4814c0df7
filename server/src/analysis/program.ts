/** The app as start-up has built it: the interpreter, its routes, and the entry points to run on it. */
import { Interpreter } from '../interpreter/interpreter';
import type { Host } from '../interpreter/surroundings';
import { Scope } from '../interpreter/values/types';
import { MODELS } from '../models/all';
import { Catalogue, REQUEST_HANDLER } from '../models/catalogue';
import { ConfiguredModels } from '../models/configured';
import type { Config } from '../project/config/model';
import type { Dependency, Recorder } from '../project/dependencies';
import type { SearchPaths } from '../project/import-paths';
import { Modules } from '../project/modules';
import { childOf, parentOf } from '../project/paths';
import type { SourceFiles } from '../project/source-files';
import { TextIndex } from '../project/text-index';
import type { Site } from '../syntax/ast';
import { Applications } from '../tornado/applications';
import { resolveConfigured } from '../tornado/configured-entry-points';
import {
  callbackEntryPoints,
  distinctRoutes,
  type EntryPoint,
  findHandlers,
  type HandlerClass,
  handlerEntryPoints,
  scheduledEntryPoints,
} from '../tornado/entry-points';
import { Preludes } from '../tornado/preludes';
import type { RouteEntry } from '../tornado/route-tables';
import { type Project, StartUp } from '../tornado/start-up';
import { TemplateFinder } from '../tornado/templates/finder';
import { jinjaAndMakoTemplates } from '../tornado/templates/jinja-mako';
import { tornadoTemplates } from '../tornado/templates/tornado';
import type { PendingProblem } from './problems';

export interface ProgramOptions {
  readonly root: string;
  readonly config: Config;
  readonly files: readonly string[];
  readonly sources: SourceFiles;
  readonly recorder: Recorder;
  readonly interrupted: (() => boolean) | undefined;
}

export function describeError(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

export function searchPathsOf(root: string, config: Config, builtIn = new Catalogue(MODELS)): SearchPaths {
  return {
    root,
    sourceRoots: config.sourceRoots,
    libraryRoots: config.libraryRoots,
    layout: config.layout,
    isModelled: (name) => !builtIn.isReadFromEnvironment(name),
    isReadFromEnvironment: (name) => builtIn.isReadFromEnvironment(name) && !['jinja2', 'mako'].includes(name),
  };
}

/** The folder under which the project's templates may lie. */
function templateRoot({ root, config, files }: ProgramOptions): string {
  return config.layout?.top ?? (files.includes(root) ? parentOf(root) : root);
}

export class Program {
  /** What start-up, and every module since loaded, has read. */
  readonly reads = new Set<Dependency>();
  readonly problems: PendingProblem[] = [];
  readonly preludes = new Preludes();
  readonly index: TextIndex;
  readonly modules: Modules;
  readonly machine: Interpreter;
  routes: readonly RouteEntry[] = [];
  lostRoutes: Site | undefined;
  handlers: readonly HandlerClass[] = [];
  entryPoints: readonly EntryPoint[] = [];
  progress = { done: 0, total: 0 };
  private readonly project: Project;
  private readonly plan: StartUp;
  private readonly steps: Generator<void>;

  constructor(private readonly options: ProgramOptions) {
    const { root, config, files, sources, recorder } = options;
    const applications = new Applications();
    const finder = new TemplateFinder(templateRoot(options), sources);
    const builtIn = new Catalogue(MODELS);
    const ownBases = {
      classes: Object.fromEntries(
        config.handlerBases.filter((name) => !builtIn.mro(name)).map((name) => [name, [REQUEST_HANDLER]]),
      ),
    };
    const catalogue = new Catalogue(
      [applications.model(), tornadoTemplates(finder), jinjaAndMakoTemplates(finder), ownBases],
      builtIn,
    );
    this.index = new TextIndex(files, sources, recorder);
    this.modules = new Modules(searchPathsOf(root, config, builtIn), sources, this.index);
    this.project = {
      index: this.index,
      modules: this.modules,
      catalogue,
      applications,
      handlerBases: config.handlerBases,
      hasEnvironment: config.libraryRoots.length > 0,
    };
    this.plan = new StartUp(this.project);
    const complaints = {
      bound: (at: Site, message: string) =>
        void this.problems.push({ kind: 'bound', at, message: `Start-up was cut short here: ${message}.` }),
      failure: (at: string, error: unknown) =>
        void this.problems.push({
          kind: 'failure',
          at,
          message: `Evaluating this file failed: ${describeError(error)}`,
        }),
      forStartUp: (work: () => void) => recorder.into(this.reads, work),
    };
    this.machine = new Interpreter(catalogue, this.host(), complaints, ConfiguredModels.for(config));
    this.steps = this.start();
  }

  /** Does one piece of start-up. False once it is over. */
  step(): boolean {
    return !this.options.recorder.into(this.reads, () => this.steps.next()).done;
  }

  private *start(): Generator<void> {
    const { machine: m, project, plan } = this;
    const { entryPoints, entryPointMode } = this.options.config;
    if (entryPointMode !== 'ONLY_CUSTOM') {
      for (const done of plan.run(m)) {
        this.progress = { done, total: plan.size };
        yield;
      }
      const routes = distinctRoutes(project.applications.routes(), 'definition');
      this.routes = distinctRoutes(routes, 'name');
      this.handlers = findHandlers(m, project, routes);
    }
    const configured = (entryPointMode === 'SELF_COLLECT' ? [] : entryPoints).flatMap((entry) => {
      const found = resolveConfigured(m, project, entry);
      const [at, name] =
        entry.kind === 'qualified' ? [this.options.root, entry.name] : [entry.file, entry.functionName ?? entry.file];
      if (found.length === 0)
        this.problems.push({ kind: 'config', at, message: `The configured entry point '${name}' was not found.` });
      return found;
    });
    const discovered =
      entryPointMode === 'ONLY_CUSTOM'
        ? []
        : [...handlerEntryPoints(m, this.handlers), ...callbackEntryPoints(m, this.routes), ...scheduledEntryPoints(m)];
    this.entryPoints = [...discovered, ...configured];
    this.lostRoutes = m.startUp?.lostRows[0]?.site;
    m.startUp = undefined;
  }

  private host(): Host {
    const { files, sources, recorder, config } = this.options;
    const { index, modules } = this;
    const analysed = new Set(files);
    const inside = childOf(templateRoot(this.options), '');
    const isTemplate = (path: string): boolean =>
      !path.endsWith('.py') &&
      path.startsWith(inside) &&
      !config.libraryRoots.some((folder) => path.startsWith(folder));
    return {
      followsStoredData: config.storedData,
      interrupted: this.options.interrupted ?? (() => false),
      findModule: (importer, name, level) => modules.find(importer, name, level),
      findSubmodule: (parent, name) => modules.findSubmodule(parent, name),
      topCode: (path) => sources.python(path)?.top,
      body: (code) => (recorder.note(code), code.body()),
      recording: (reads, work) => {
        try {
          return recorder.into(reads, work);
        } finally {
          for (const dependency of reads) recorder.note(dependency);
        }
      },
      newScope: (kind, parent, region) => new Scope(kind, parent, region),
      mayRegister: (path) =>
        analysed.has(path) && config.entryPointMode !== 'ONLY_CUSTOM' && this.plan.mayRegister(path),
      buildsRoutes: (code) => this.plan.buildsRoutes(code),
      inWorkspace: (path) => analysed.has(path) || isTemplate(path),
      listModules: (folder) =>
        [...sources.list(folder).keys()].filter(
          (name) => analysed.has(childOf(folder, name)) || analysed.has(childOf(folder, `${name}/__init__.py`)),
        ),
      assignments: (name) => index.assignments(name),
      modulesDefining: (method) => index.filesDefining(method).map((path) => modules.ofFile(path)),
      matches: (pattern) => index.matches(pattern),
      moduleOf: (path) => modules.ofFile(path),
      dataFile: (path) => (isTemplate(path) ? sources.data(path) : undefined),
      assigns: (code, attribute) => index.assigns(code, attribute),
    };
  }
}
