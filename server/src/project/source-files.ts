/** The text and tree of each file: the editor's if it is open, else the disk's. */
import { isWithin, relativeTo } from './paths';
import type { Source } from '../syntax/ast';
import type { PythonFile, PythonParser } from '../syntax/python';
import { type Dialect, parseTemplate, type Template } from '../syntax/template/parse';
import type { Dependency, Recorder } from './dependencies';
import type { Disk, FolderEntry } from './disk';

interface FileRecord {
  text: string | undefined;
  problem: string | undefined;
  open: boolean;
  python?: PythonFile;
  templates?: Map<Dialect, Template>;
}

export interface TextChange {
  readonly before: string | undefined;
  readonly after: string | undefined;
  /** What has to be read again. */
  readonly stale: readonly Dependency[];
}

export class SourceFiles {
  private readonly records = new Map<string, FileRecord>();
  private readonly listings = new Map<string, ReadonlyMap<string, FolderEntry['kind']>>();
  private readonly open = new Set<string>();
  parsed = 0;

  constructor(
    private readonly disk: Disk,
    private readonly parser: PythonParser,
    private readonly recorder: Recorder,
  ) {}

  text(path: string): string | undefined {
    return this.record(path).text;
  }

  /** Why the file could not be read, or was read with a guess. */
  problem(path: string): string | undefined {
    return this.record(path).problem;
  }

  isKnown(path: string): boolean {
    return this.records.has(path);
  }

  knownPaths(): string[] {
    return [...this.records.keys()];
  }

  python(path: string): Source | undefined {
    const record = this.record(path);
    if (!record.python && record.text !== undefined) {
      record.python = this.parser.parse(path, record.text);
      record.python.keepTree(record.open);
      this.parsed++;
    }
    return record.python;
  }

  /** The text of a file that is no code, on which the run then depends. */
  data(path: string): string | undefined {
    const record = this.record(path);
    this.recorder.note(record);
    return record.text;
  }

  /** Reading a template, or finding none, makes the run depend on its whole text. */
  template(path: string, dialect: Dialect): Template | undefined {
    const record = this.record(path);
    this.recorder.note(record);
    if (record.text === undefined) return undefined;
    let template = record.templates?.get(dialect);
    if (!template)
      (record.templates ??= new Map()).set(dialect, (template = this.inlineTemplate(path, record.text, dialect)));
    return template;
  }

  parsedTemplates(path: string): Template[] {
    return [...(this.records.get(path)?.templates?.values() ?? [])];
  }

  inlineTemplate(path: string, text: string, dialect: Dialect): Template {
    return parseTemplate(this.parser, path, text, dialect);
  }

  /** What a folder holds, with the files that exist only in the editor. */
  list(folder: string): ReadonlyMap<string, FolderEntry['kind']> {
    let listing = this.listings.get(folder);
    if (!listing) {
      const entries = new Map(this.disk.list(folder)?.map(({ name, kind }) => [name, kind]));
      for (const path of this.open) {
        const [name = '', ...below] = isWithin(folder, path) ? relativeTo(folder, path).split('/') : [];
        if (name) entries.set(name, below.length > 0 ? 'folder' : 'file');
      }
      this.listings.set(folder, (listing = new Map([...entries].sort(([a], [b]) => (a < b ? -1 : 1)))));
    }
    return listing;
  }

  /** Lists the folders anew. If one has come or gone, a search for any template may end elsewhere: returns them all. */
  relist(): { changed: boolean; stale: Dependency[] } {
    const before = [...this.listings];
    this.listings.clear();
    const differ = (counts: (name: string, kind: FolderEntry['kind']) => boolean): boolean =>
      before.some(([folder, listing]) => {
        const [old, now] = [listing, this.list(folder)].map((all) =>
          [...all].filter((entry) => counts(...entry)).join(),
        );
        return old !== now;
      });
    const folders = differ((name, kind) => kind === 'folder' && !/^(\.|__pycache__$)/.test(name));
    return {
      changed: folders || differ((name) => name.endsWith('.py')),
      stale: folders ? [...this.records].flatMap(([path, record]) => (path.endsWith('.py') ? [] : record)) : [],
    };
  }

  setText(path: string, text: string): TextChange {
    const record = this.record(path);
    record.open = true;
    record.python?.keepTree(true);
    this.open.add(path);
    return this.replace(record, text, undefined);
  }

  close(path: string): TextChange {
    const record = this.record(path);
    record.open = false;
    record.python?.keepTree(false);
    this.open.delete(path);
    return this.reload(path);
  }

  reload(path: string): TextChange {
    const record = this.record(path);
    const { text, problem } = record.open ? record : this.read(path);
    return this.replace(record, text, problem);
  }

  dispose(): void {
    for (const record of this.records.values()) record.python?.dispose();
  }

  private replace(record: FileRecord, text: string | undefined, problem: string | undefined): TextChange {
    const before = record.text;
    record.problem = problem;
    if (text === before) return { before, after: text, stale: [] };
    record.text = text;
    record.templates = undefined;
    const { python } = record;
    const codes = python && text !== undefined ? python.update(text).map((key) => python.code(key)) : [];
    if (text === undefined) {
      python?.dispose();
      record.python = undefined;
    }
    return { before, after: text, stale: [record, ...codes] };
  }

  private read(path: string): Pick<FileRecord, 'text' | 'problem'> {
    const result = this.disk.read(path);
    return {
      text: result.kind === 'text' ? result.text : undefined,
      problem: result.kind === 'missing' ? undefined : result.problem,
    };
  }

  private record(path: string): FileRecord {
    let record = this.records.get(path);
    if (!record) this.records.set(path, (record = { ...this.read(path), open: false }));
    return record;
  }
}
