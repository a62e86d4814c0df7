/** A project's Python files: what discovery finds, what is open but unsaved, and what these import whatever its name. */
import { refusalOf } from './boundary';
import type { Config } from './config/model';
import { discoverFiles, isAnalysed, isAnalysedIfImported, MAX_FILES, type Discovery } from './discovery';
import type { Disk } from './disk';
import { declaresNamespace, ImportPaths, type ModulePlace, type SearchPaths } from './import-paths';
import { PACKAGE_MARK } from './marks';
import { mayName, moduleReferences, type ModuleReference } from './module-references';
import { childOf, isWithin, nameOf, parentOf } from './paths';
import { hasPythonShebang, mayBeScript } from './scripts';
import type { SourceFiles } from './source-files';

export interface ProjectSources {
  readonly root: string;
  readonly config: Config;
  readonly disk: Disk;
  readonly sources: SourceFiles;
  /** Asked for only when an import may lead to something that is left out. */
  searchPaths(): SearchPaths;
}

const NEVER_IMPORTED = ['hidden', 'excluded', 'not included', 'dependencies', 'virtual environment'];
const IMPORTABLE = /^(?!__pycache__$)[^.]+(?:\.py)?$/;
const USES_TEST_FRAMEWORK =
  /^[ \t]*(?:from|import)[ \t]+(?:unittest|pytest|nose2?|tornado\.testing)\b(?!\.mock|[ \t]+import[ \t]+mock\b)/m;
const DEFINES_TEST = /^[ \t]*(?:async[ \t]+)?def[ \t]+test_/m;

export class ProjectFiles {
  /** Sorted. */
  readonly files: readonly string[];
  readonly problems: Discovery['problems'];
  private readonly discovered: ReadonlySet<string>;
  /** What is left out and could be a plug-in: anything but a folder of tests. */
  private readonly plugIns: readonly string[];
  /** A discovered file reaches what is left out only by one of these names. Undefined where any name may. */
  private readonly names: ReadonlySet<string> | undefined;
  /** For each file, what is analysed because of it. */
  private readonly reasons = new Map<string, readonly string[]>();
  private readonly verdicts = new Map<string, boolean>();
  private places: ImportPaths | undefined;

  /** `open` are the files that the editor has. */
  constructor(
    private readonly project: ProjectSources,
    open: readonly string[],
  ) {
    const { root, config, disk, sources } = project;
    const edited: Disk = {
      ...disk,
      read: (path, start) =>
        mayBeScript(path) && open.includes(path)
          ? { kind: 'text', text: sources.text(path) ?? '' }
          : disk.read(path, start),
    };
    const found = discoverFiles(edited, root, config);
    this.problems = found.problems;
    this.discovered = new Set([...found.files, ...open.filter((path) => isAnalysed(edited, root, config, path))]);
    const leftOut = found.leftOut.filter(
      ({ path, reason }) => !NEVER_IMPORTED.includes(reason) && IMPORTABLE.test(nameOf(path)),
    );
    this.plugIns = leftOut
      .filter(({ path, reason }) => path.endsWith('.py') || reason !== 'tests')
      .map(({ path }) => path);
    const names = new Set(leftOut.map(({ path }) => nameOf(path).replace(/\.py$/, '')));
    const hidesSourceRoot = config.sourceRoots.some((folder) => leftOut.some(({ path }) => isWithin(path, folder)));
    this.names = config.layout?.neighbours.length || hidesSourceRoot || names.has('src') ? undefined : names;

    const all = new Set(this.discovered);
    // A set's iterator also visits what is added meanwhile.
    for (const importer of all) {
      const imported = this.leftOutImports(importer);
      this.reasons.set(importer, imported);
      for (const path of imported) if (all.size < 2 * MAX_FILES) all.add(path);
    }
    this.files = [...all].sort();
  }

  /** Whether an edit that `sources` has taken in changes which files there are, or where their imports lead. */
  isChangedBy(path: string, before: string | undefined, after: string | undefined): boolean {
    if (mayBeScript(path) && hasPythonShebang(before) !== hasPythonShebang(after)) return true;
    if (nameOf(path) === PACKAGE_MARK && declaresNamespace(before) !== declaresNamespace(after)) return true;
    if (this.verdicts.has(path) && testTraits(before) !== testTraits(after)) return true;
    const imported = this.reasons.get(path);
    return imported !== undefined && imported.join() !== this.leftOutImports(path).join();
  }

  /** The modules of libraries that were imported, and not read because of where they lead. */
  refusals(): Discovery['problems'] {
    const { disk, sources } = this.project;
    return sources.knownPaths().flatMap((file) => {
      const message = sources.problem(file) && !this.reasons.has(file) && refusalOf(disk, file);
      return message ? { file, message } : [];
    });
  }

  private leftOutImports(importer: string): string[] {
    const names = this.discovered.has(importer) ? this.names : undefined;
    const text = this.project.sources.text(importer) ?? '';
    if (names && !mayName(text, names)) return [];
    const found = moduleReferences(text)
      .filter((reference) => this.mayReachLeftOut(importer, reference, names))
      .flatMap((reference) => this.filesOf(importer, reference));
    return [...new Set(found)].sort();
  }

  private mayReachLeftOut(
    importer: string,
    { kind, parts }: ModuleReference,
    names: ReadonlySet<string> | undefined,
  ): boolean {
    if (kind !== 'plug-ins') return !names || parts.some((part) => names.has(part));
    const name = parts.at(-1) ?? nameOf(parentOf(importer));
    return this.plugIns.some((path) => nameOf(parentOf(path)) === name);
  }

  /** The module that a reference names and the packages around it, as far as they are left out. */
  private filesOf(importer: string, { kind, level, parts }: ModuleReference): string[] {
    const { sources } = this.project;
    const places = (this.places ??= new ImportPaths(this.project.searchPaths(), sources, [...this.discovered]));
    const [first = '', ...rest] = level > 0 ? ['', ...parts] : parts;
    const chain: ModulePlace[] = [];
    for (let place = places.find(importer, first, level); place;) {
      const name = rest[chain.push(place) - 1];
      place = place.folder === undefined || name === undefined ? undefined : places.findSubmodule(place.folder, name);
    }
    const [last, attributes] = [chain.at(-1), rest.slice(chain.length - 1)];
    if (!last) return [];
    if (kind === 'plug-ins') return attributes.length === 0 ? this.plugInsIn(last) : [];
    // "tests.txt" names no module.
    if (kind === 'string' && last.folder !== undefined && /^[a-z]/.test(attributes[0] ?? '')) return [];
    const files = chain.flatMap(({ path, hasCode }) => (hasCode && this.isLeftOut(path) ? path : []));
    // A test runner, or a `setup.py` that names the tests, is not the app.
    const runsTests = (): boolean => kind === 'string' || USES_TEST_FRAMEWORK.test(sources.text(importer) ?? '');
    return files.includes(last.path) && testTraits(sources.text(last.path)) > 0 && runsTests() ? [] : files;
  }

  private plugInsIn({ folder }: ModulePlace): string[] {
    const { root, sources } = this.project;
    if (folder === undefined || (folder === root && !sources.list(root).has(PACKAGE_MARK))) return [];
    return this.plugIns
      .filter((path) => parentOf(path) === folder)
      .map((path) => (sources.list(path).has(PACKAGE_MARK) ? childOf(path, PACKAGE_MARK) : path))
      .filter((path) => path.endsWith('.py') && this.isLeftOut(path) && testTraits(sources.text(path)) === 0);
  }

  /** Whether the file is the project's own, and only its name or place kept it from being discovered. */
  private isLeftOut(path: string): boolean {
    if (this.discovered.has(path)) return false;
    const { disk, root, config } = this.project;
    let verdict = this.verdicts.get(path);
    if (verdict === undefined) this.verdicts.set(path, (verdict = isAnalysedIfImported(disk, root, config, path)));
    return verdict;
  }
}

/** How many of the signs of a test the text has. */
function testTraits(text = ''): number {
  return Number(USES_TEST_FRAMEWORK.test(text)) + Number(DEFINES_TEST.test(text));
}
