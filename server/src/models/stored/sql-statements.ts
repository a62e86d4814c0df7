/**
 * Reads what SQL statements write to which columns, and what they return. A grammar would reject the text that apps put
 * together at run time, so this reads only the clauses that matter, and steps over the others with their holes. Of
 * ten such statements, node-sql-parser 5.4, sql-parser-cst 0.42 and pgsql-ast-parser 12.0 each took three.
 */
import type { Shape } from '../../taint/shape';
import {
  afterWith,
  type Expression,
  expression,
  isQuery,
  outputs,
  query,
  type Result,
  type Scope,
  sourcesOf,
  TOP,
} from './sql-queries';
import {
  clauses,
  dottedLength,
  listed,
  nameOfToken,
  textOfToken,
  type Token,
  tokenise,
  type Tokens,
  withoutLeading,
} from './sql-tokens';

export interface Write {
  readonly table: string;
  /** By name or position. Undefined where the client chooses it. */
  readonly column: string | number | undefined;
  readonly value: Expression;
}

export interface Effects {
  readonly writes: readonly Write[];
  /** Of the last statement. */
  readonly result: Result;
  /** False if it may write to further columns. */
  readonly complete: boolean;
}

const MODIFIER = /^(or|replace|rollback|abort|fail|ignore|low_priority|high_priority|delayed|into|only)$/;

function parametersFor(columns: readonly Tokens[]): Expression[] {
  return columns.map(([name], position) => ({ kind: 'parameter', position, name: nameOfToken(name) }));
}

class Reader {
  readonly writes: Write[] = [];
  complete = true;

  readonly statement = (tokens: Tokens, outer: Scope): Result => {
    const [body, scope] = afterWith(tokens, outer, this.statement);
    if (isQuery(body)) return query(body, scope);
    const [main, returning] = clauses(body, /^returning$/);
    const [verb, rest] = [textOfToken(body[0]), withoutLeading(main?.tokens.slice(1) ?? [], MODIFIER)];
    let inner = scope;
    if (/^(insert|replace|upsert|copy)$/.test(verb)) inner = this.insert(rest, scope);
    else if (verb === 'update') inner = this.update(rest, scope);
    else if (verb === 'delete') inner = this.withTables(scope, clauses(rest, /^(from|where|using)$/)[1]?.tokens ?? []);
    else if (verb === 'merge' || body[0]?.kind === 'hole') this.complete = false;
    return returning ? outputs(returning.tokens, inner) : [];
  };

  private withTables(scope: Scope, ...lists: Tokens[]): Scope {
    return { ...scope, sources: lists.flatMap((tokens) => sourcesOf(tokens, scope)) };
  }

  private write(scope: Scope, target: Tokens | number, value: Expression): void {
    const [owner, last] = typeof target === 'number' ? [] : [nameOfToken(target.at(-3)), target.at(-1)];
    const [output] = scope.sources.find(({ alias }) => owner === undefined || alias === owner)?.result ?? [];
    const column = typeof target === 'number' ? target : nameOfToken(last);
    if (output?.kind === 'all' && (column !== undefined || (last?.kind === 'hole' && last.hole.tainted)))
      this.writes.push({ table: output.table, column, value });
    else this.complete = false;
  }

  private assignments(tokens: Tokens, scope: Scope): void {
    for (const assignment of listed(tokens)) {
      const at = assignment.findIndex((token) => textOfToken(token) === '=');
      const [target, value] = [assignment.slice(0, Math.max(at, 0)), assignment.slice(at + 1)];
      const [names, values] = [target[0], value.at(-1)];
      if (names?.kind === 'brackets' && values?.kind === 'brackets')
        this.row(scope, listed(names.tokens), this.valuesIn(values.tokens, scope));
      else this.write(scope, target, expression(value, scope));
    }
  }

  private valuesIn(tokens: Tokens, scope: Scope): Expression[] {
    if (!isQuery(tokens)) return listed(tokens).map((value) => expression(value, scope));
    const result = query(tokens, { ...scope, sources: [] });
    const known = result.flatMap((output) => (output.kind === 'one' ? [output.value] : []));
    this.complete &&= known.length === result.length;
    return known.length === result.length ? known : [];
  }

  private row(scope: Scope, columns: readonly Tokens[] | undefined, values: readonly Expression[]): void {
    if (columns && columns.length !== values.length) this.complete = false;
    else for (const [index, value] of values.entries()) this.write(scope, columns?.[index] ?? index, value);
  }

  /** Where the placeholders are computed, or one stands for the whole row, there is a parameter for each column. */
  private inserted(row: Token, columns: readonly Tokens[] | undefined, scope: Scope): Expression[] {
    const tokens = row.kind === 'brackets' ? row.tokens : [row];
    const computed = (token: Token): boolean =>
      token.kind === 'parameter' || token.kind === 'symbol' || (token.kind === 'hole' && !token.hole.tainted);
    const values = this.valuesIn(tokens, { ...scope, sources: [] });
    if (!columns || (row.kind === 'brackets' && values.length === columns.length) || !tokens.every(computed))
      return values;
    return parametersFor(columns);
  }

  private insert(tokens: Tokens, outer: Scope): Scope {
    const length = dottedLength(tokens) + (textOfToken(tokens[dottedLength(tokens)]) === 'as' ? 2 : 0);
    const [scope, next] = [this.withTables(outer, tokens.slice(0, length)), tokens[length]];
    const columns = next?.kind === 'brackets' && !isQuery(next.tokens) ? listed(next.tokens) : undefined;
    const [own, conflict] = clauses(tokens.slice(length + (columns ? 1 : 0)), /^(conflict|duplicate)$/);
    const body = own?.tokens ?? [];
    const start = this.writes.length;
    const keyword = textOfToken(body[0]);
    if (keyword === 'set') this.assignments(body.slice(1), scope);
    // The rows of `COPY`, and those of ClickHouse, are sent after the statement.
    else if (columns && (keyword === 'from' || (keyword === 'values' && body.length === 1)))
      this.row(scope, columns, parametersFor(columns));
    else if (/^values?$/.test(keyword)) {
      for (const [row] of listed(body.slice(1))) if (row) this.row(scope, columns, this.inserted(row, columns, scope));
    } else if (isQuery(body)) this.row(scope, columns, this.valuesIn(body, scope));
    else this.complete &&= keyword === 'default' || keyword === 'to';
    const proposed = this.writes
      .slice(start)
      .map(({ column, value }) => ({ kind: 'one', name: String(column), value }) as const);
    const changes = clauses(conflict?.tokens ?? [], /^(update|where)$/).find((clause) => clause.keyword === 'update');
    const sources = [...scope.sources, { alias: 'excluded', result: proposed }];
    if (changes) this.assignments(withoutLeading(changes.tokens, /^set$/), { ...scope, sources });
    return scope;
  }

  private update(tokens: Tokens, outer: Scope): Scope {
    const parts = clauses(tokens, /^(set|from|where|order|limit)$/);
    const part = (keyword: string): Tokens => parts.find((each) => each.keyword === keyword)?.tokens ?? [];
    const scope = this.withTables(outer, part(''), part('from'));
    this.assignments(part('set'), scope);
    return scope;
  }
}

export function readSql(text: Shape): Effects {
  const reader = new Reader();
  const statements = clauses(tokenise(text), /^;$/).filter(({ tokens }) => tokens.length > 0);
  const result = statements.map(({ tokens }) => reader.statement(tokens, TOP)).at(-1) ?? [];
  return { writes: reader.writes, result, complete: reader.complete };
}
