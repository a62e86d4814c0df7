/** One start-up's questions about the workspace's text. Each answer is a dependency, which an edit changes only if it differs. */
import type { Code } from '../syntax/ast';
import { type Answer, type Dependency, type Recorder, revised } from './dependencies';
import { callOffsets, innerClassOffsets, mentionedNames, type Skim, skimText, textOf, usesHandlerApi } from './skim';
import type { SourceFiles } from './source-files';
import type { TextIndex } from './text-index';

/** A question about one file. */
interface Question extends Answer<string> {
  readonly compute: () => string;
}

const RETURNS_VALUE = /^[ \t]*return[ \t]+(?!None\b|True\b|False\b)[\w\u0080-\uffff]/m;

export class StartUpIndex {
  private readonly skims = new Map<string, Answer<Skim>>();
  private readonly callers = new Map<string, Answer<Map<string, string[]>>>();
  private readonly questions = new Map<string, Map<string, Question>>();
  private readonly surveys: ((path: string) => Dependency[])[] = [];

  constructor(
    readonly files: readonly string[],
    readonly words: TextIndex,
    private readonly sources: SourceFiles,
    private readonly recorder: Recorder,
  ) {}

  skim(path: string): Skim {
    let skim = this.skims.get(path);
    if (!skim) this.skims.set(path, (skim = { value: this.words.extract(path, skimText) }));
    return this.noted(skim);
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
    return this.holds(path, topic, () => this.words.extract(path, mentionedNames).some((name) => words.has(name)));
  }

  codeMentionsAny(code: Code, topic: string, words: ReadonlySet<string>): boolean {
    return this.holdsFor(code, topic, () => mentionedNames(textOf(code)).some((name) => words.has(name)));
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
  survey<F, T>(extract: (text: string, path: string) => F, combine: (found: ReadonlyMap<string, F>) => T): T {
    const read = (path: string): F => extract(this.sources.text(path) ?? '', path);
    const found = new Map(this.files.map((path) => [path, read(path)]));
    const answer = { value: combine(found) };
    this.surveys.push((path) => (revised(answer, combine(found.set(path, read(path)))) ? [answer] : []));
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

  /** Takes in an edit, after the text index. Returns the answers that it changed. */
  update(path: string): Dependency[] {
    const skim = this.skims.get(path);
    if (!skim) return [];
    const stale: Dependency[] = revised(skim, this.words.extract(path, skimText)) ? [skim] : [];
    for (const [name, answer] of this.callers) {
      const keys = this.callingKeys(path, name);
      if (keys.join() === (answer.value.get(path) ?? []).join()) continue;
      answer.value.set(path, keys);
      stale.push(answer);
    }
    for (const question of this.questions.get(path)?.values() ?? [])
      if (revised(question, question.compute())) stale.push(question);
    for (const revise of this.surveys) stale.push(...revise(path));
    return stale;
  }

  private callingKeys(path: string, name: string): string[] {
    const offsets = callOffsets(this.sources.text(path) ?? '', name);
    return [...new Set(offsets.map((offset) => this.sources.python(path)?.codeAt(offset).key ?? ''))];
  }

  private noted<T>(answer: Answer<T>): T {
    this.recorder.note(answer);
    return answer.value;
  }
}
