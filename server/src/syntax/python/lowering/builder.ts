/** What lowering one code collects besides its statements: the place of each node, and the codes inside. */
import type { Body, Expr, NameExpr, Span, Stmt, SyntaxProblem } from '../../ast';
import { normalizeName } from '../names';

/** One code's tree. Places are relative to the code's lines, so they hold when the lines move. */
export interface Lowered {
  readonly body: Body;
  /**
   * Three numbers for each id: the index of the node's line, and its start and end within that line. A compound
   * statement has instead of its end the complement (`~`) of the index of its last clause.
   */
  readonly places: ArrayLike<number>;
  /** The functions and lambdas directly inside, by key. */
  readonly nested: ReadonlyMap<string, Nested>;
}

export type Nested =
  /** `unpacks`: it has Python 2 tuple parameters, so its body begins with assignments made from its header. */
  | { readonly kind: 'function'; readonly qualifiedName: string; readonly line: number; readonly unpacks: boolean }
  /** A lambda is lowered with the line that holds it. Its statement is its first node. */
  | { readonly kind: 'lambda'; readonly qualifiedName: string; readonly lowered: Lowered };

/** Names the functions and classes of one module, function or class. */
export class Scope {
  private readonly counts = new Map<string, number>();

  constructor(
    readonly key: string,
    readonly qualifiedName: string,
  ) {}

  enter(name: string): Scope {
    const count = (this.counts.get(name) ?? 0) + 1;
    this.counts.set(name, count);
    const segment = count === 1 ? name : `${name}#${count}`;
    return this.key === ''
      ? new Scope(segment, name)
      : new Scope(`${this.key}.${segment}`, `${this.qualifiedName}.${name}`);
  }
}

/** Below this length, a typed array's header outweighs its smaller elements. */
const SMALL_ARRAY = 48;
const NO_NAMES: ReadonlySet<string> = new Set();
const NO_NESTED: ReadonlyMap<string, Nested> = new Map();

export const NOTHING_LOWERED: Lowered = {
  body: { statements: [], globals: NO_NAMES, nonlocals: NO_NAMES, generator: false },
  places: [],
  nested: NO_NESTED,
};

/** Collects what lowering one code yields besides its statements. */
export class Builder {
  readonly globals: string[] = [];
  readonly nonlocals: string[] = [];
  readonly nested = new Map<string, Nested>();
  generator = false;
  /** The index and the start of the line being lowered. */
  line = 0;
  lineStart = 0;
  /** No node has the id 0. It stands for the start of the code, which is where the first node is. */
  private readonly places: number[] = [0, 0, 0];

  constructor(
    readonly text: string,
    public scope: Scope,
    readonly problems: SyntaxProblem[] = [],
  ) {}

  /** Numbers a new node. */
  id({ start, end }: Span): number {
    return this.places.push(this.line, start - this.lineStart, end - this.lineStart) / 3 - 1;
  }

  /** Numbers a statement that starts with the current line and ends with the block of the line `lastClause`. */
  compoundId(lastClause: number): number {
    return this.places.push(this.line, 0, ~lastClause) / 3 - 1;
  }

  identifier({ start, end }: Span): string {
    return normalizeName(this.text.slice(start, end));
  }

  name(span: Span): NameExpr {
    return { kind: 'name', id: this.id(span), name: this.identifier(span) };
  }

  opaque(span: Span): Expr {
    return { kind: 'opaque', id: this.id(span) };
  }

  reject(span: Span, message = 'Syntax error: this expression is not valid here.'): Expr {
    this.problems.push({ offset: span.start, message });
    return this.opaque(span);
  }

  /** A builder for a lambda on the current line. */
  fork(scope: Scope): Builder {
    const inner = new Builder(this.text, scope, this.problems);
    inner.line = this.line;
    inner.lineStart = this.lineStart;
    return inner;
  }

  finish(statements: readonly Stmt[]): Lowered {
    if (this.places.length > 3) this.places.copyWithin(0, 3, 6);
    else this.places.length = 0;
    const globals = this.globals.length > 0 ? new Set(this.globals) : NO_NAMES;
    const nonlocals = this.nonlocals.length > 0 ? new Set(this.nonlocals) : NO_NAMES;
    return {
      body: { statements, globals, nonlocals, generator: this.generator },
      places: this.places.length < SMALL_ARRAY ? this.places.slice() : new Int32Array(this.places),
      nested: this.nested.size > 0 ? this.nested : NO_NESTED,
    };
  }
}
