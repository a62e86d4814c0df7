/** What the workspace's texts say of names. It outlives start-ups, and each answer is a dependency. */
import type { Code } from '../syntax/ast';
import { type Answer, type Dependency, type Recorder, revised } from './dependencies';
import { assignedFields, assignedNames, methodNames, textOf } from './skim';
import type { SourceFiles } from './source-files';

type Extractor<T> = (text: string) => T;

export interface TextMatch {
  readonly path: string;
  readonly text: string;
}

/** Where each word of some kind occurs, built when first asked. */
class Occurrences<T> {
  private files: Map<string, string[]> | undefined;
  private readonly answers = new Map<string, Answer<T>>();

  constructor(
    private readonly extract: (text: string) => string[],
    private readonly summarise: (paths: readonly string[]) => T,
    private readonly texts: () => Iterable<readonly [string, string]>,
  ) {}

  ask(word: string): Answer<T> {
    if (!this.files) {
      this.files = new Map();
      for (const [path, text] of this.texts()) for (const found of this.extract(text)) this.add(found, path);
    }
    let answer = this.answers.get(word);
    if (!answer) this.answers.set(word, (answer = { value: this.summarise(this.files.get(word) ?? []) }));
    return answer;
  }

  update(path: string, before: string, after: string): Dependency[] {
    const { files } = this;
    if (!files) return [];
    const counts = new Map<string, number>();
    for (const word of this.extract(before)) counts.set(word, (counts.get(word) ?? 0) - 1);
    for (const word of this.extract(after)) counts.set(word, (counts.get(word) ?? 0) + 1);
    return [...counts].flatMap(([word, change]) => {
      for (let left = change; left > 0; left--) this.add(word, path);
      const paths = files.get(word) ?? [];
      for (let left = change; left < 0; left++) paths.splice(paths.indexOf(path), 1);
      const answer = change === 0 ? undefined : this.answers.get(word);
      return answer && revised(answer, this.summarise(paths)) ? [answer] : [];
    });
  }

  private add(word: string, path: string): void {
    const paths = this.files?.get(word);
    if (paths) paths.push(path);
    else this.files?.set(word, [path]);
  }
}

/** The attributes of `self` that one function assigns. It is asked about many, and is one dependency for them all. */
class AssignedFields {
  private names: readonly string[];
  private readonly asked = new Set<string>();

  constructor(private readonly code: Code) {
    this.names = assignedFields(textOf(code));
  }

  has(attribute: string): boolean {
    this.asked.add(attribute);
    return this.names.includes(attribute);
  }

  /** Whether an answer that it has given has changed. */
  update(): boolean {
    const [before, now] = [this.names, assignedFields(textOf(this.code))];
    this.names = now;
    return [...before, ...now].some((name) => this.asked.has(name) && before.includes(name) !== now.includes(name));
  }
}

function matchesIn(path: string, text: string, pattern: RegExp): TextMatch[] {
  return (text.match(pattern) ?? []).map((found) => ({ path, text: found }));
}

function byPath(a: TextMatch, b: TextMatch): number {
  return Number(a.path > b.path) - Number(a.path < b.path);
}

/** A method name with more definitions than this says nothing of its receiver. */
const MAX_DEFINITIONS = 6;

export class TextIndex {
  private files: ReadonlySet<string> = new Set();
  private readonly assigned = new Occurrences(
    assignedNames,
    (paths) => Math.min(paths.length, 2),
    () => this.texts(),
  );
  private readonly methods = new Occurrences(
    methodNames,
    (paths) => (paths.length > MAX_DEFINITIONS ? [] : [...new Set(paths)].sort()),
    () => this.texts(),
  );
  private readonly searches = new Map<string, Answer<readonly TextMatch[]> & { readonly pattern: RegExp }>();
  private readonly fields = new Map<string, Map<Code, AssignedFields>>();
  private readonly extracts = new Map<string, Map<Extractor<unknown>, unknown>>();

  constructor(
    private readonly sources: SourceFiles,
    private readonly recorder: Recorder,
  ) {}

  has(path: string): boolean {
    return this.files.has(path);
  }

  /** What a constant function makes of a file's text. It is no dependency. */
  extract<T>(path: string, extractor: Extractor<T>): T;
  extract(path: string, extractor: Extractor<unknown>): unknown {
    let ofFile = this.extracts.get(path);
    if (!ofFile) this.extracts.set(path, (ofFile = new Map<Extractor<unknown>, unknown>()));
    if (!ofFile.has(extractor)) ofFile.set(extractor, extractor(this.sources.text(path) ?? ''));
    return ofFile.get(extractor);
  }

  assignments(name: string): number {
    return this.noted(this.assigned.ask(name));
  }

  filesDefining(method: string): readonly string[] {
    return this.noted(this.methods.ask(method));
  }

  /** All that a pattern with the flag `g` matches, by file. */
  matches(pattern: RegExp): readonly TextMatch[] {
    let search = this.searches.get(pattern.source);
    if (!search) {
      const value = [...this.texts()].flatMap(([path, text]) => matchesIn(path, text, pattern));
      this.searches.set(pattern.source, (search = { pattern, value: value.sort(byPath) }));
    }
    return this.noted(search);
  }

  assigns(code: Code, attribute: string): boolean {
    let ofFile = this.fields.get(code.file.path);
    if (!ofFile) this.fields.set(code.file.path, (ofFile = new Map<Code, AssignedFields>()));
    let fields = ofFile.get(code);
    if (!fields) ofFile.set(code, (fields = new AssignedFields(code)));
    this.recorder.note(fields);
    return fields.has(attribute);
  }

  /** Returns the answers that have changed. */
  setFiles(files: readonly string[]): Dependency[] {
    const [before, now] = [this.files, new Set(files)];
    const text = (path: string): string => this.sources.text(path) ?? '';
    this.files = now;
    return [
      ...[...before].flatMap((path) => (now.has(path) ? [] : this.update(path, text(path), ''))),
      ...files.flatMap((path) => (before.has(path) ? [] : this.update(path, '', text(path)))),
    ];
  }

  /** Takes in an edit to any file. Returns the answers that it changed. */
  edited(path: string, before: string, after: string): Dependency[] {
    this.extracts.delete(path);
    const ofFile = this.fields.get(path);
    const stale = [...(ofFile?.values() ?? [])].filter((fields) => fields.update());
    for (const code of ofFile?.keys() ?? [])
      if (code.file !== this.sources.python(path) || textOf(code) === '') ofFile?.delete(code);
    return this.files.has(path) ? [...stale, ...this.update(path, before, after)] : stale;
  }

  private update(path: string, before: string, after: string): Dependency[] {
    const stale = [...this.assigned.update(path, before, after), ...this.methods.update(path, before, after)];
    for (const search of this.searches.values()) {
      const all = [...search.value.filter((match) => match.path !== path), ...matchesIn(path, after, search.pattern)];
      if (revised(search, all.sort(byPath))) stale.push(search);
    }
    return stale;
  }

  private noted<T>(answer: Answer<T>): T {
    this.recorder.note(answer);
    return answer.value;
  }

  private *texts(): Iterable<readonly [string, string]> {
    for (const path of this.files) yield [path, this.sources.text(path) ?? ''];
  }
}
