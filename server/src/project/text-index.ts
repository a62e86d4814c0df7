/** Questions about the whole workspace's text. Each answer is a dependency, which an edit changes only if it differs. */
import type { Code } from '../syntax/ast';
import type { Dependency, Recorder } from './dependencies';
import {
  assignedFields,
  assignedNames,
  callOffsets,
  innerClassOffsets,
  mentions,
  methodNames,
  type Skim,
  skimText,
  usesHandlerApi,
} from './skim';
import type { SourceFiles } from './source-files';

interface Answer<T> {
  value: T;
}

export interface TextMatch {
  readonly path: string;
  readonly text: string;
}

/** A question about one file. */
interface Question extends Answer<string> {
  readonly compute: () => string;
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

/** The attributes of `self` that one function assigns. It is asked about many, so its text is searched only once. */
class AssignedFields {
  private names: readonly string[];
  private readonly answers = new Map<string, Answer<boolean>>();

  constructor(private readonly code: Code) {
    this.names = assignedFields(textOf(code));
  }

  ask(attribute: string): Answer<boolean> {
    let answer = this.answers.get(attribute);
    if (!answer) this.answers.set(attribute, (answer = { value: this.names.includes(attribute) }));
    return answer;
  }

  update(): Dependency[] {
    this.names = assignedFields(textOf(this.code));
    return [...this.answers].flatMap(([name, answer]) => (revised(answer, this.names.includes(name)) ? [answer] : []));
  }
}

function matchesIn(path: string, text: string, pattern: RegExp): TextMatch[] {
  return (text.match(pattern) ?? []).map((found) => ({ path, text: found }));
}

function byPath(a: TextMatch, b: TextMatch): number {
  return Number(a.path > b.path) - Number(a.path < b.path);
}

function revised<T>(answer: Answer<T>, value: T): boolean {
  const changed = JSON.stringify(answer.value) !== JSON.stringify(value);
  answer.value = value;
  return changed;
}

/** A method name with more definitions than this says nothing of its receiver. */
const MAX_DEFINITIONS = 6;
const RETURNS_VALUE = /^[ \t]*return[ \t]+(?!None\b|True\b|False\b)[\w\u0080-\uffff]/m;

export class TextIndex {
  private readonly skims = new Map<string, Skim>();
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
  private readonly callers = new Map<string, Answer<Map<string, string[]>>>();
  private readonly searches = new Map<string, Answer<readonly TextMatch[]> & { readonly pattern: RegExp }>();
  private readonly fields = new Map<string, Map<Code, AssignedFields>>();
  private readonly questions = new Map<string, Map<string, Question>>();
  private readonly surveys: ((path: string, text: string) => Dependency[])[] = [];

  constructor(
    readonly files: readonly string[],
    private readonly sources: SourceFiles,
    private readonly recorder: Recorder,
  ) {}

  has(path: string): boolean {
    return this.skims.has(path);
  }

  skim(path: string): Skim {
    let skim = this.skims.get(path);
    if (!skim) this.skims.set(path, (skim = skimText(this.sources.text(path) ?? '')));
    return skim;
  }

  /** The names that derive from any of `roots`, by subclassing or aliasing, and the files that define them. */
  descendants(roots: Iterable<string>): { names: Set<string>; files: Set<string> } {
    const children = new Map<string, { name: string; path: string }[]>();
    for (const path of this.files) {
      for (const [name, bases] of this.skim(path).derived) {
        for (const base of bases) {
          if (!children.has(base)) children.set(base, []);
          children.get(base)?.push({ name, path });
        }
      }
    }
    const [names, files] = [new Set(roots), new Set<string>()];
    for (const base of names) {
      for (const { name, path } of children.get(base) ?? []) {
        names.add(name);
        files.add(path);
      }
    }
    return { names, files };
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

  /** The functions and top levels whose text calls something of this name. */
  codesCalling(name: string): Code[] {
    let answer = this.callers.get(name);
    if (!answer) {
      const found = this.files.map((path): [string, string[]] => [path, this.callingKeys(path, name)]);
      this.callers.set(name, (answer = { value: new Map(found.filter(([, keys]) => keys.length > 0)) }));
    }
    const entries = [...this.noted(answer)].sort(([a], [b]) => (a < b ? -1 : 1));
    return entries.flatMap(([path, keys]) => keys.flatMap((key) => this.sources.python(path)?.code(key) ?? []));
  }

  /** The same within one file, which spares the others from being parsed. */
  codesCallingIn(path: string, name: string): Code[] {
    const keys = this.ask(path, `calls ${name}`, () => this.callingKeys(path, name).join(' '));
    return keys
      .split(' ')
      .filter(Boolean)
      .flatMap((key) => this.sources.python(path)?.code(key) ?? []);
  }

  assigns(code: Code, attribute: string): boolean {
    let ofFile = this.fields.get(code.file.path);
    if (!ofFile) this.fields.set(code.file.path, (ofFile = new Map<Code, AssignedFields>()));
    let fields = ofFile.get(code);
    if (!fields) ofFile.set(code, (fields = new AssignedFields(code)));
    return this.noted(fields.ask(attribute));
  }

  usesHandlerApi(code: Code): boolean {
    return this.holdsFor(code, 'handler', () => usesHandlerApi(textOf(code)));
  }

  /** Whether a function takes anything but `self`, or returns anything. */
  exchangesWithCaller(code: Code): boolean {
    return this.holdsFor(code, 'exchanges', () => {
      const { start } = code.extent();
      const header = code.file.text.slice(Math.max(code.file.text.lastIndexOf('def ', start), 0), start);
      return !/\(\s*(self|cls)?\s*\)/.test(header) || RETURNS_VALUE.test(textOf(code));
    });
  }

  /** `words` is the same set for the life of the index whenever `topic` is the same. */
  mentionsAny(path: string, topic: string, words: ReadonlySet<string>): boolean {
    return this.holds(path, topic, () => mentions(this.sources.text(path) ?? '', words));
  }

  codeMentionsAny(code: Code, topic: string, words: ReadonlySet<string>): boolean {
    return this.holdsFor(code, topic, () => mentions(textOf(code), words));
  }

  /** The functions that define a class with one of these names. */
  codesDefiningClasses(path: string, names: ReadonlySet<string>): Code[] {
    const compute = (): string =>
      innerClassOffsets(this.sources.text(path) ?? '', names)
        .map((offset) => this.sources.python(path)?.codeAt(offset).key)
        .join(' ');
    const keys = new Set(this.ask(path, 'classes', compute).split(' ').filter(Boolean));
    return [...keys].flatMap((key) => this.sources.python(path)?.code(key) ?? []);
  }

  /** Asks what `combine`, which must give plain data, makes of what `extract` finds in each file. */
  survey<F, T>(extract: (text: string) => F, combine: (found: ReadonlyMap<string, F>) => T): T {
    const found = new Map([...this.texts()].map(([path, text]) => [path, extract(text)]));
    const answer = { value: combine(found) };
    this.surveys.push((path, text) => (revised(answer, combine(found.set(path, extract(text)))) ? [answer] : []));
    return this.noted(answer);
  }

  private holdsFor(code: Code, topic: string, test: () => boolean): boolean {
    return this.holds(code.file.path, `${code.key} ${topic}`, test);
  }

  private holds(path: string, topic: string, test: () => boolean): boolean {
    return this.ask(path, topic, () => String(test())) === 'true';
  }

  private ask(path: string, topic: string, compute: () => string): string {
    let ofFile = this.questions.get(path);
    if (!ofFile) this.questions.set(path, (ofFile = new Map<string, Question>()));
    let question = ofFile.get(topic);
    if (!question) ofFile.set(topic, (question = { compute, value: compute() }));
    return this.noted(question);
  }

  /** Takes in an edit. Returns the answers that it changed, and whether the file's skim did. */
  update(path: string, before: string, after: string): { stale: Dependency[]; skimChanged: boolean } {
    const old = this.skims.get(path);
    this.skims.delete(path);
    const stale = [...this.assigned.update(path, before, after), ...this.methods.update(path, before, after)];
    for (const search of this.searches.values()) {
      const all = [...search.value.filter((match) => match.path !== path), ...matchesIn(path, after, search.pattern)];
      if (revised(search, all.sort(byPath))) stale.push(search);
    }
    for (const [name, answer] of this.callers) {
      const keys = this.callingKeys(path, name);
      if (keys.join() === (answer.value.get(path) ?? []).join()) continue;
      answer.value.set(path, keys);
      stale.push(answer);
    }
    for (const question of this.questions.get(path)?.values() ?? [])
      if (revised(question, question.compute())) stale.push(question);
    for (const revise of this.surveys) stale.push(...revise(path, after));
    for (const fields of this.fields.get(path)?.values() ?? []) stale.push(...fields.update());
    return { stale, skimChanged: old !== undefined && JSON.stringify(old) !== JSON.stringify(this.skim(path)) };
  }

  private callingKeys(path: string, name: string): string[] {
    const offsets = callOffsets(this.sources.text(path) ?? '', name);
    return [...new Set(offsets.map((offset) => this.sources.python(path)?.codeAt(offset).key ?? ''))];
  }

  private noted<T>(answer: Answer<T>): T {
    this.recorder.note(answer);
    return answer.value;
  }

  private *texts(): Iterable<readonly [string, string]> {
    for (const path of this.files) yield [path, this.sources.text(path) ?? ''];
  }
}

function textOf(code: Code): string {
  const { start, end } = code.extent();
  return code.file.text.slice(start, end);
}
