/** A parsed template: copies its translation out of the parser, with the template's own positions. */
import type { Body, Code, Position, Source, Span, SyntaxProblem } from '../ast';
import { LineIndex } from '../lines';
import type { SourceMap } from './fragment';
import { keywordOf } from './jinja-keywords';

export interface Template extends Source {
  /** The function named by Tornado's last `{% autoescape %}`: null for None, undefined with no such tag. */
  readonly autoescape?: string | null;
}

const NO_BODY: Body = { statements: [], globals: new Set(), nonlocals: new Set(), generator: false };

export class Snapshot implements Template {
  readonly path: string;
  readonly top: Code;
  private readonly codes = new Map<string, Code>();
  private lines?: LineIndex;

  constructor(
    python: Source,
    map: SourceMap,
    readonly text: string,
    private readonly syntaxProblems: readonly SyntaxProblem[],
    readonly autoescape: string | null | undefined,
  ) {
    this.path = python.path;
    const keys = new Set([python.top.key]);
    for (const key of keys) {
      const code = key === python.top.key ? python.top : python.code(key);
      const body = code.body();
      const spans = new Map<number, Span>();
      visit(
        body,
        (id) => spans.set(id, map.span(code.span(id))),
        (nested) => keys.add(nested),
      );
      const extent = code === python.top ? { start: 0, end: text.length } : map.span(code.extent());
      this.codes.set(key, fixedCode(this, key, code.qualifiedName, body, spans, extent));
    }
    this.top = this.code(python.top.key);
  }

  code(key: string): Code {
    return this.codes.get(key) ?? fixedCode(this, key, key, NO_BODY, new Map(), { start: 0, end: 0 });
  }

  codeAt(offset: number): Code {
    // Outer codes were found before those within them.
    const holds = (code: Code): boolean => code.extent().start <= offset && offset < code.extent().end;
    return [...this.codes.values()].findLast(holds) ?? this.top;
  }

  position(offset: number): Position {
    return (this.lines ??= new LineIndex(this.text)).position(offset);
  }

  offset(position: Position): number {
    return (this.lines ??= new LineIndex(this.text)).offset(position);
  }

  problems(): readonly SyntaxProblem[] {
    return this.syntaxProblems;
  }
}

/** Apart from the constructor, so that its closures cannot keep the parsed Python alive. */
function fixedCode(
  file: Source,
  key: string,
  qualifiedName: string,
  body: Body,
  spans: ReadonlyMap<number, Span>,
  extent: Span,
): Code {
  return { file, key, qualifiedName, body: () => body, span: (id) => spans.get(id) ?? extent, extent: () => extent };
}

/** Reports each node and signature of a body, whatever its kind, and gives aliased keywords their names back. */
function visit(body: Body, onNode: (id: number) => void, onSignature: (key: string) => void): void {
  const pending: object[] = [body.statements];
  for (let item = pending.pop(); item; item = pending.pop()) {
    const fields: [string, unknown][] = Object.entries(item);
    for (const [field, value] of fields) {
      if (typeof value === 'object' && value !== null) pending.push(value);
      else if (field === 'id' && typeof value === 'number') onNode(value);
      else if (field === 'key' && typeof value === 'string') onSignature(value);
      else if ((field === 'name' || field === 'keyword') && typeof value === 'string') {
        Reflect.set(item, field, keywordOf(value) ?? value);
      }
    }
  }
}
