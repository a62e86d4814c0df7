/**
 * Python source to the tree of `ast.ts`. The folders of `python/` are the stages:
 *
 *     scanning/   nests the file's logical lines by indentation, into its outline
 *     half-typed/ puts the last good text in place of a statement that an edit has broken
 *     everyday/   parses the common kinds of line quickly, into the nodes that tree-sitter would give
 *     parsing/    parses a code's own lines when its body is first needed: the other kinds with tree-sitter
 *     lowering/   turns those nodes into ours
 *
 * Open and closed files take the same path, and an open file also keeps tree-sitter's trees, to reparse incrementally.
 */
import type { Code, Position, Source, Span, SyntaxProblem } from './ast';
import { LineIndex } from './lines';
import { type Change, type CodeHost, PythonCode } from './python/code';
import { Grammar } from './python/parsing/grammar';
import { asWritten, type Reading, withLastGood } from './python/half-typed/reading';
import { ProblemFinder } from './python/problems';

export interface PythonParser {
  /** Never fails: what does not parse is listed by `problems()`. */
  parse(path: string, text: string): PythonFile;
}

export interface PythonFile extends Source {
  /** Returns the keys of the codes whose `body()` had been asked for, and which have changed or been removed. */
  update(text: string): string[];
  /** Whether the file is being typed in: updates are then quick, and a statement that they break keeps its meaning. Off at first. */
  keepTree(keep: boolean): void;
  /** Frees the WebAssembly memory that the file holds. Its codes can still be read. */
  dispose(): void;
}

let loading: Promise<PythonParser> | undefined;

export function loadPythonParser(): Promise<PythonParser> {
  loading ??= Grammar.load().then((grammar) => ({ parse: (path, text) => new ParsedFile(path, text, grammar) }));
  return loading;
}

/** Keeps every offset. */
function withoutLoneCr(text: string): string {
  return text.includes('\r') ? text.replace(/\r(?!\n)/g, '\n') : text;
}

class ParsedFile implements PythonFile {
  readonly top: PythonCode;
  private readonly host: CodeHost;
  private readonly finder: ProblemFinder;
  private written: Reading;
  private index: LineIndex | undefined;
  private found: readonly SyntaxProblem[] | undefined;

  constructor(
    readonly path: string,
    public text: string,
    grammar: Grammar,
  ) {
    this.written = asWritten(withoutLoneCr(text));
    this.host = { file: this, grammar, reading: this.written, keepsTrees: false, codes: new Map() };
    this.finder = new ProblemFinder(grammar);
    this.top = new PythonCode(this.host, '', '', { kind: 'module', block: this.written.outline.lines });
    this.host.codes.set('', this.top);
  }

  get halfTyped(): Span[] {
    return this.host.reading.standIns.map(({ written }) => written);
  }

  update(text: string): string[] {
    if (text === this.text) return [];
    const { host } = this;
    const change: Change = { oldText: host.reading.text, keys: [] };
    this.text = text;
    this.written = asWritten(withoutLoneCr(text));
    host.reading = host.keepsTrees ? withLastGood(host.grammar, host.reading, this.written) : this.written;
    this.index = this.found = undefined;
    this.top.move({ kind: 'module', block: host.reading.outline.lines }, change);
    return change.keys;
  }

  keepTree(keep: boolean): void {
    this.host.keepsTrees = keep;
    if (keep) return;
    for (const code of this.host.codes.values()) code.freeTree();
    this.finder.forget();
  }

  dispose(): void {
    this.keepTree(false);
  }

  code(key: string): Code {
    const known = this.host.codes.get(key);
    if (known) return known;
    let code: PythonCode | undefined = this.top;
    while (code && code.key !== key) code = code.children().find((inner) => `${key}.`.startsWith(`${inner.key}.`));
    return code ?? new PythonCode(this.host, key, key.replace(/#\d+/g, ''), { kind: 'removed' });
  }

  codeAt(offset: number): Code {
    for (let code = this.top; ;) {
      const inner = code.children().find((candidate) => {
        const { start, end } = candidate.extent();
        return start <= offset && offset <= end;
      });
      if (!inner) return code;
      code = inner;
    }
  }

  position(offset: number): Position {
    return (this.index ??= new LineIndex(this.text)).position(offset);
  }

  offset(position: Position): number {
    return (this.index ??= new LineIndex(this.text)).offset(position);
  }

  problems(): readonly SyntaxProblem[] {
    this.found ??= this.finder.find(this.written.text, this.written.outline);
    if (!this.host.keepsTrees) this.finder.forget();
    return this.found;
  }
}
