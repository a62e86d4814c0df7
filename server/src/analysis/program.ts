/** The app as start-up has built it: the interpreter, its routes, and the entry points to run on it. */
import { Interpreter } from '../interpreter/interpreter';
import type { StartUpLog } from '../interpreter/machine';
import type { Host } from '../interpreter/surroundings';
import { type Class, Scope } from '../interpreter/values/types';
import { MODELS } from '../models/all';
import { Catalogue, REQUEST_HANDLER } from '../models/catalogue';
import { ConfiguredModels } from '../models/configured';
import type { Config } from '../project/config/model';
import type { Dependency, Recorder } from '../project/dependencies';
import type { SearchPaths } from '../project/import-paths';
import { Modules } from '../project/modules';
import { childOf, parentOf } from '../project/paths';
import type { SourceFiles } from '../project/source-files';
import { StartUpIndex } from '../project/start-up-index';
import type { TextIndex } from '../project/text-index';
import type { Body, Code, Site } from '../syntax/ast';
import { memoized } from '../taint/memoized';
import { display } from '../taint/shape';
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
import { draft } from './edits/draft';
import { Makers } from './edits/makers';
import { Questions, type Topic } from './edits/questions';
import { WatchedScope } from './edits/watched-scope';
import type { PendingProblem } from './problems';

export interface ProgramOptions {
  readonly root: string;
  readonly config: Config;
  readonly files: readonly string[];
  readonly sources: SourceFiles;
  readonly words: TextIndex;
  readonly recorder: Recorder;
  readonly interrupted: (() => boolean) | undefined;
  /** Whether to record what is needed to compare it with the next. */
  readonly watched: boolean;
}

/** Reading the models takes longer than the start-up of a small project. */
const catalogueOf = memoized((models: typeof MODELS) => new Catalogue(models));

export function describeError(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

export function searchPathsOf(root: string, config: Config, builtIn = catalogueOf(MODELS)): SearchPaths {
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
  readonly makers = new Makers();
  readonly questions: Questions;
  readonly index: StartUpIndex;
  readonly modules: Modules;
  readonly machine: Interpreter;
  routes: readonly RouteEntry[] = [];
  lostRoutes: Site | undefined;
  handlers: readonly HandlerClass[] = [];
  entryPoints: readonly EntryPoint[] = [];
  progress = { done: 0, total: 0 };
  private readonly analysed: ReadonlySet<string>;
  private readonly project: Project;
  private readonly plan: StartUp;
  private readonly steps: Generator<void>;
  /** The top levels as they were run. */
  private readonly tops = new Map<Code, Body>();
  private log: StartUpLog | undefined;

  constructor(private readonly options: ProgramOptions) {
    const { root, config, files, sources, words, recorder } = options;
    this.analysed = new Set(files);
    this.questions = new Questions((topic) => this.answer(topic), options.watched ? recorder : undefined);
    const applications = new Applications((name) => this.questions.note('route', name));
    const finder = new TemplateFinder(templateRoot(options), sources);
    const builtIn = catalogueOf(MODELS);
    const ownBases = {
      classes: Object.fromEntries(
        config.handlerBases.filter((name) => !builtIn.mro(name)).map((name) => [name, [REQUEST_HANDLER]]),
      ),
    };
    const catalogue = new Catalogue(
      [applications.model(), tornadoTemplates(finder), jinjaAndMakoTemplates(finder), ownBases],
      builtIn,
    );
    this.index = new StartUpIndex(files, words, sources, recorder);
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
    try {
      return !this.options.recorder.into(this.reads, () => this.steps.next()).done;
    } catch (error) {
      const message = `Start-up could not be evaluated: ${describeError(error)}`;
      this.problems.push({ kind: 'failure', at: this.options.root, message });
      return false;
    }
  }

  /** Applies an edit of a top level to the heap, if it can be, and lists the entry points anew. Returns the names rebound. */
  draft(top: Code): readonly Dependency[] | undefined {
    const { machine: m, log } = this;
    const [module, before] = [m.modules.get(top.file.path), this.tops.get(top)];
    if (!this.options.watched || !module || !before || !log) return undefined;
    const isUsed = (cls: Class): boolean =>
      cls.subclasses.length > 0 || this.routes.some(({ target }) => target === cls);
    const made = draft(m, module, before, log.classes, isUsed);
    if (!made) return undefined;
    this.tops.set(top, top.body());
    m.startUp = { ...log, classes: [...log.classes.filter((cls) => !made.removed.includes(cls)), ...made.added] };
    this.list();
    return made.stale;
  }

  private *start(): Generator<void> {
    const { machine: m, plan } = this;
    for (const done of this.options.config.entryPointMode === 'ONLY_CUSTOM' ? [] : plan.run(m)) {
      this.progress = { done, total: plan.size };
      yield;
    }
    this.list();
  }

  /** Ends start-up. */
  private list(): void {
    const { machine: m, project } = this;
    const { entryPoints, entryPointMode } = this.options.config;
    if (entryPointMode !== 'ONLY_CUSTOM') {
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
    this.log = m.startUp;
    m.startUp = undefined;
  }

  private answer(topic: Topic): unknown {
    switch (topic[0]) {
      case 'module':
        return this.modules.find(topic[1], topic[2], topic[3]);
      case 'submodule':
        return this.modules.findSubmodule({ name: topic[1], folder: topic[2] }, topic[3]);
      case 'listing':
        return this.listModules(topic[1]);
      case 'route': {
        const route = this.project.applications.routeNamed(topic[1]);
        return route && display(route.pattern);
      }
    }
  }

  private listModules(folder: string): string[] {
    const { analysed } = this;
    return [...this.options.sources.list(folder).keys()].filter(
      (name) => analysed.has(childOf(folder, name)) || analysed.has(childOf(folder, `${name}/__init__.py`)),
    );
  }

  private host(): Host {
    const { sources, words, recorder, config, watched } = this.options;
    const { analysed, modules, questions, tops } = this;
    const inside = childOf(templateRoot(this.options), '');
    const isTemplate = (path: string): boolean =>
      !path.endsWith('.py') &&
      path.startsWith(inside) &&
      !config.libraryRoots.some((folder) => path.startsWith(folder));
    const modelCalled: Host['modelCalled'] = (callee, self, args, result) => {
      // What a request makes is never compared.
      if (this.machine.heap.region !== 0) this.makers.note([callee, self, args], result);
    };
    return {
      followsStoredData: config.storedData,
      interrupted: this.options.interrupted ?? (() => false),
      findModule: (importer, name, level) => (
        questions.note('module', importer, name, level),
        modules.find(importer, name, level)
      ),
      findSubmodule: (parent, name) => (
        questions.note('submodule', parent.name, parent.folder, name),
        modules.findSubmodule(parent, name)
      ),
      topCode: (path) => {
        const top = sources.python(path)?.top;
        if (top && this.machine.modules.get(path)?.state === 'new') tops.set(top, top.body());
        return top;
      },
      body: (code) => (recorder.note(code), code.body()),
      recording: (reads, work) => {
        try {
          return recorder.into(reads, work);
        } finally {
          for (const dependency of reads) recorder.note(dependency);
        }
      },
      newScope: (kind, parent, region) =>
        watched ? new WatchedScope(recorder, kind, parent, region) : new Scope(kind, parent, region),
      modelCalled: watched ? modelCalled : undefined,
      mayRegister: (path) =>
        analysed.has(path) && config.entryPointMode !== 'ONLY_CUSTOM' && this.plan.mayRegister(path),
      buildsRoutes: (code) => this.plan.buildsRoutes(code),
      inWorkspace: (path) => analysed.has(path) || isTemplate(path),
      listModules: (folder) => (questions.note('listing', folder), this.listModules(folder)),
      assignments: (name) => words.assignments(name),
      modulesDefining: (method) => words.filesDefining(method).map((path) => modules.ofFile(path)),
      matches: (pattern) => words.matches(pattern),
      moduleOf: (path) => modules.ofFile(path),
      dataFile: (path) => (isTemplate(path) ? sources.data(path) : undefined),
      assigns: (code, attribute) => words.assigns(code, attribute),
    };
  }
}
