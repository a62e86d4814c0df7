import type { ExceptClause, Expr, Span, Stmt } from '../../ast';
import type { Builder } from './builder';
import { Expressions } from './expressions';
import { Headers, parameterNodes } from './headers';
import { MAX_CLAUSES } from '../limits';
import { type Line, continues } from '../scanning/outline';
import { hasTupleParameter, unpackTupleParameters } from './parameters';
import { SimpleStatements } from './statements';
import { type SyntaxNode, child } from '../parsing/syntax-node';

/** The lines that make up a code: those of its block and its classes, but of its functions only the headers. */
export function ownLines(block: readonly Line[], lines: Line[] = []): Line[] {
  for (const line of block) {
    lines.push(line);
    if (line.block && line.kind !== 'def') ownLines(line.block, lines);
  }
  return lines;
}

function headOf(line: Line): Span {
  return { start: line.head, end: line.end };
}

/** Joins the outline's blocks and the grammar's lines into statements. */
export class Blocks {
  private readonly indices = new Map<Line, number>();
  private readonly expressions: Expressions;
  private readonly simple: SimpleStatements;
  private readonly headers: Headers;

  constructor(
    private readonly builder: Builder,
    lines: readonly Line[],
    private readonly parsed: ReadonlyMap<Line, SyntaxNode>,
  ) {
    lines.forEach((line, index) => this.indices.set(line, index));
    this.expressions = new Expressions(builder);
    this.simple = new SimpleStatements(builder, this.expressions);
    this.headers = new Headers(builder, this.expressions);
  }

  /** The statements that unpack the tuple parameters of `header`. */
  prologue(header: Line): Stmt[] {
    return unpackTupleParameters(this.builder, parameterNodes(this.visit(header)), this.expressions.lower);
  }

  block(lines: readonly Line[] = []): Stmt[] {
    const statements: Stmt[] = [];
    let decorators: Line[] = [];
    for (let index = 0, line; (line = lines[index++]);) {
      if (line.kind === 'inert') continue;
      if (line.kind === 'decorator') {
        decorators.push(line);
        continue;
      }
      let statement: Stmt | undefined;
      if (line.kind === 'def' || line.kind === 'class') {
        statement = this.definition(line, decorators);
      } else if (line.block) {
        const clauses = [line];
        for (let next; (next = lines[index]) && continues(clauses.at(-1), next); index++) clauses.push(next);
        statement = this.compound(line, clauses);
      } else {
        statement = this.statement(line);
      }
      if (statement) statements.push(statement);
      if (decorators.length > 0) decorators = [];
    }
    return statements.slice();
  }

  /** Lowers what `line` itself holds, for the problems that this reports to the builder. */
  check(line: Line): void {
    const syntax = this.visit(line);
    const head = headOf(line);
    switch (line.kind) {
      case 'simple':
      case 'exec':
        return void this.statement(line);
      case 'def':
        return void [this.headers.parameters(syntax, head), this.headers.returns(syntax)];
      case 'class':
        return void this.headers.bases(syntax, head);
      case 'for':
        return void this.headers.loop(syntax, head);
      case 'with':
        return void this.headers.withItems(syntax);
      case 'except':
      case 'except*':
        return void this.headers.caught(syntax);
      case 'case':
        return void this.headers.matchCase(syntax, head);
      default:
        return void this.headers.expression(syntax, head);
    }
  }

  /** Makes `line` the one that new nodes lie on. */
  private visit(line: Line): SyntaxNode | undefined {
    this.builder.line = this.indices.get(line) ?? 0;
    this.builder.lineStart = line.start;
    return this.parsed.get(line);
  }

  private expression(line: Line): Expr {
    return this.headers.expression(this.visit(line), headOf(line));
  }

  private statement(line: Line): Stmt | undefined {
    const syntax = this.visit(line);
    if (!syntax) return { kind: 'expression', id: this.builder.id(line), value: this.builder.opaque(line) };
    return line.kind === 'exec' ? this.simple.exec(line, child(syntax, 0)) : this.simple.lower(syntax);
  }

  private definition(line: Line, decoratorLines: readonly Line[]): Stmt {
    const { builder, headers } = this;
    const decorators = decoratorLines.map((decorator) => this.expression(decorator));
    const syntax = this.visit(line);
    const id = builder.compoundId(builder.line);
    const name = headers.definedName(syntax, headOf(line));
    const outer = builder.scope;
    const scope = outer.enter(name.name);
    const { key, qualifiedName } = scope;
    if (line.kind === 'def') {
      const unpacks = hasTupleParameter(parameterNodes(syntax));
      builder.nested.set(key, { kind: 'function', qualifiedName, line: builder.line, unpacks });
      return {
        kind: 'function',
        id,
        name,
        decorators,
        signature: {
          key,
          parameters: headers.parameters(syntax, headOf(line)),
          returns: headers.returns(syntax),
          async: builder.text.startsWith('async', line.start),
        },
      };
    }
    const bases = headers.bases(syntax, headOf(line));
    builder.scope = scope;
    const body = this.block(line.block);
    builder.scope = outer;
    return { kind: 'class', id, name, qualifiedName, decorators, bases, body };
  }

  private compound(first: Line, clauses: readonly Line[]): Stmt {
    const syntax = this.visit(first);
    const id = this.builder.compoundId(this.indices.get(clauses.at(-1) ?? first) ?? 0);
    switch (first.kind) {
      case 'for':
        return {
          kind: 'for',
          id,
          ...this.headers.loop(syntax, headOf(first)),
          body: this.block(first.block),
          otherwise: this.clause(clauses, 'else'),
        };
      case 'while':
        return {
          kind: 'while',
          id,
          test: this.expression(first),
          body: this.block(first.block),
          otherwise: this.clause(clauses, 'else'),
        };
      case 'with':
        return { kind: 'with', id, items: this.headers.withItems(syntax), body: this.block(first.block) };
      case 'match': {
        const subject = this.expression(first);
        const cases = (first.block ?? []).filter((line) => line.kind === 'case');
        return {
          kind: 'match',
          id,
          subject,
          cases: cases.map((line) => ({
            ...this.headers.matchCase(this.visit(line), headOf(line)),
            body: this.block(line.block),
          })),
        };
      }
      case 'if':
      case 'elif': {
        const branches = clauses
          .slice(0, MAX_CLAUSES)
          .filter((line) => line.kind === 'if' || line.kind === 'elif')
          .map((line) => ({ test: this.expression(line), body: this.block(line.block) }));
        const excess = clauses[MAX_CLAUSES];
        if (!excess) return { kind: 'if', id, branches, otherwise: this.clause(clauses, 'else') };
        this.visit(excess);
        return {
          kind: 'if',
          id,
          branches: [...branches, { test: this.builder.opaque(excess), body: [] }],
          otherwise: this.clause(clauses, 'else'),
        };
      }
      default:
        // Also takes a clause that belongs to no statement, so that its block is still analysed.
        return {
          kind: 'try',
          id,
          body: this.clause(clauses, 'try'),
          handlers: clauses.slice(0, MAX_CLAUSES).flatMap((line) => this.handler(line)),
          otherwise: this.clause(clauses, 'else'),
          finally: this.clause(clauses, 'finally'),
        };
    }
  }

  private clause(clauses: readonly Line[], kind: Line['kind']): Stmt[] {
    return this.block(clauses.find((line) => line.kind === kind)?.block);
  }

  private handler(line: Line): ExceptClause[] {
    if (line.kind !== 'except' && line.kind !== 'except*') return [];
    return [{ ...this.headers.caught(this.visit(line)), group: line.kind === 'except*', body: this.block(line.block) }];
  }
}
