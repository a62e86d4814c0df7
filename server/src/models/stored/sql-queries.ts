/** Reads which columns, parameters and holes the text of an SQL expression or a `SELECT` is made of. Conditions are skipped. */
import type { Shape } from '../../taint/shape';
import { isTextType } from './sql-schema';
import {
  clauses,
  dottedLength,
  listed,
  nameOfToken,
  type Parameter,
  textOfToken,
  type Tokens,
  withoutLeading,
} from './sql-tokens';

export type Expression =
  | Parameter
  | { readonly kind: 'text'; readonly parts: Shape }
  | { readonly kind: 'column'; readonly table: string; readonly column: string }
  | { readonly kind: 'member'; readonly of: Expression; readonly key: string | undefined }
  | { readonly kind: 'either' | 'joined'; readonly of: readonly Expression[] };

/** A column of a result; all those of a table; or some that cannot be told. */
export type Output =
  | { readonly kind: 'one'; readonly name: string | undefined; readonly value: Expression }
  | { readonly kind: 'all'; readonly table: string }
  | { readonly kind: 'unread' };

export type Result = readonly Output[];

/** What the names in an expression can mean. */
export interface Scope {
  readonly sources: readonly { readonly alias: string | undefined; readonly result: Result }[];
  /** The queries that `WITH` has named. */
  readonly queries: ReadonlyMap<string, Result>;
  readonly outer?: Scope;
}

export const TOP: Scope = { sources: [], queries: new Map() };
export const UNREAD: Result = [{ kind: 'unread' }];
const NO_TEXT: Expression = { kind: 'either', of: [] };

const GIVES_NO_TEXT = /^([=<>!+*/%&^~-]|and|or|not|is|in|like|ilike|between|regexp|glob|match|exists)$/;
/** Functions whose result holds the text of any argument, and of the first. Any other gives a number or a digest. */
const KEEPS_ANY =
  /^(coalesce|ifnull|nvl|isnull|greatest|least|max|min|jsonb?(_(build_)?(object|array)|_set|_insert)?|array_(append|cat))$/;
const KEEPS_FIRST =
  /^(nullif|lower|upper|lcase|ucase|initcap|[lrb]?trim|substr(ing)?(_index)?|left|right|[lr]pad|replace|reverse|convert|split_part|any_value|first_value|last_value|lag|lead|unnest|group_concat|listagg|(string|array|jsonb?)_agg|to_jsonb?|json_(extract|unquote|group_array))$/;

/** Whether the text of an argument can be in what the function of that name returns. */
export function keepsText(name: string, position: number): boolean {
  return KEEPS_ANY.test(name) || name.startsWith('concat') || (position === 0 && KEEPS_FIRST.test(name));
}

function either(of: readonly Expression[]): Expression {
  return { kind: 'either', of };
}

function columnIn(result: Result, column: string): Expression[] {
  return result.flatMap((output): Expression[] => {
    if (output.kind === 'all') return [{ kind: 'column', table: output.table, column }];
    return output.kind === 'one' && output.name?.toLowerCase() === column ? [output.value] : [];
  });
}

/** Only one table of a join can have a column that is named without its table, and no request writes it in the others. */
function resolved(scope: Scope | undefined, owner: string | undefined, column: string): Expression {
  if (!scope) return NO_TEXT;
  const sources = scope.sources.filter(({ alias }) => owner === undefined || alias === owner);
  if (sources.length === 0) return resolved(scope.outer, owner, column);
  return either(sources.flatMap(({ result }) => columnIn(result, column)));
}

export function isQuery(tokens: Tokens): boolean {
  const [first] = tokens;
  return first?.kind === 'brackets' ? isQuery(first.tokens) : /^(select|with)$/.test(textOfToken(first));
}

function called(name: string, inside: Tokens, scope: Scope): Expression {
  const [subject, ...rest] = clauses(withoutLeading(inside, /^distinct$/), /^(as|order|separator|using|from)$/);
  const given = listed(subject?.tokens ?? []).map((tokens) => expression(tokens, scope));
  const [first = NO_TEXT] = given;
  if (name === 'cast') return isTextType(textOfToken(rest[0]?.tokens[0])) ? first : NO_TEXT;
  if (name === 'values') return expression(inside, { ...scope, sources: scope.sources.slice(-1) });
  if (name === 'if' || name === 'iif') return either(given.slice(1));
  if (name === 'concat' || name === 'concat_ws') return { kind: 'joined', of: given.slice(name === 'concat' ? 0 : 1) };
  return either(given.filter((_, position) => keepsText(name, position)));
}

function operand(tokens: Tokens, scope: Scope): Expression {
  const [first, second] = tokens;
  switch (first?.kind) {
    case 'parameter':
      return first;
    case 'string':
      return { kind: 'text', parts: first.parts };
    case 'hole':
      return { kind: 'text', parts: [first.hole] };
    case 'case': {
      const outcomes = clauses(first.tokens, /^(when|then|else)$/).filter(({ keyword }) => /then|else/.test(keyword));
      return either(outcomes.map((outcome) => expression(outcome.tokens, scope)));
    }
    case 'brackets': {
      if (!isQuery(first.tokens)) return expression(first.tokens, scope);
      const [output] = query(first.tokens, scope);
      return output?.kind === 'one' ? output.value : NO_TEXT;
    }
    case 'word':
    case 'name': {
      if (second?.kind === 'brackets') return called(first.text, second.tokens, scope);
      const length = dottedLength(tokens);
      return resolved(scope, nameOfToken(tokens[length - 3]), nameOfToken(tokens[length - 1]) ?? '');
    }
    default:
      return NO_TEXT;
  }
}

/** `doc -> 'a' ->> 'b'`. Any other step into a JSON value may lead to any of its parts. */
function member(tokens: Tokens, scope: Scope): Expression {
  const [whole, ...steps] = clauses(tokens, /^[-#]>>?$/);
  return steps.reduce(
    (of: Expression, { keyword, tokens: [name] }): Expression => {
      const [key] = name?.kind === 'string' && name.parts.length === 1 && keyword.startsWith('-') ? name.parts : [];
      return { kind: 'member', of, key: typeof key === 'string' ? /^(?:\$\.)?(\w+)$/.exec(key)?.[1] : undefined };
    },
    operand(whole?.tokens ?? [], scope),
  );
}

export function expression(tokens: Tokens, scope: Scope): Expression {
  if (clauses(tokens, GIVES_NO_TEXT).length > 1) return NO_TEXT;
  const pieces = clauses(tokens, /^\|\|$/).map((piece) => {
    const [value, ...casts] = clauses(piece.tokens, /^::$/);
    return casts.every((cast) => isTextType(textOfToken(cast.tokens[0])))
      ? member(value?.tokens ?? [], scope)
      : NO_TEXT;
  });
  return pieces.length > 1 ? { kind: 'joined', of: pieces } : (pieces[0] ?? NO_TEXT);
}

function output(tokens: Tokens, scope: Scope): Result {
  const [first, last] = [tokens[0], tokens.at(-1)];
  const plain = dottedLength(tokens) === tokens.length;
  if (plain && textOfToken(last) === '*') {
    const owner = nameOfToken(tokens.at(-3));
    return scope.sources.flatMap(({ alias, result }) => (owner === undefined || alias === owner ? result : []));
  }
  if (first?.kind === 'hole' && tokens.length === 1) return UNREAD;
  const name = last?.kind === 'word' || last?.kind === 'name' ? last.spelling : undefined;
  const cast = textOfToken(tokens.at(-2)) === '::';
  return [{ kind: 'one', name: cast ? nameOfToken(tokens.at(-3)) : name, value: expression(tokens, scope) }];
}

export function outputs(tokens: Tokens, scope: Scope): Result {
  return listed(tokens).flatMap((item) => output(item, scope));
}

const AFTER_TABLE = /^(on|using|left|right|inner|outer|cross|full|natural|use|force|ignore|indexed|with)$/;

/** The tables of a `FROM`, with its joins. */
export function sourcesOf(tokens: Tokens, scope: Scope): Scope['sources'] {
  return clauses(tokens, /^(,|join|straight_join)$/).flatMap((clause): Scope['sources'] => {
    const source = withoutLeading(clause.tokens, /^(only|lateral)$/);
    const length = dottedLength(source);
    const [subject, [next]] = [source[length - 1], withoutLeading(source.slice(length), /^as$/)];
    const table = next?.kind === 'brackets' ? undefined : nameOfToken(subject);
    const alias = (AFTER_TABLE.test(textOfToken(next)) ? undefined : nameOfToken(next)) ?? table;
    if (subject?.kind === 'brackets')
      return isQuery(subject.tokens)
        ? [{ alias, result: query(subject.tokens, scope) }]
        : sourcesOf(subject.tokens, scope);
    if (!table) return subject?.kind === 'hole' ? [{ alias, result: UNREAD }] : [];
    return [{ alias, result: scope.queries.get(table) ?? [{ kind: 'all', table }] }];
  });
}

function renamed(result: Result, names: Tokens): Result {
  const all = listed(names).map(([name]) => nameOfToken(name));
  return result.map((each, index) => (each.kind === 'one' ? { ...each, name: all[index] } : each));
}

/** The statement after a `WITH`, and the scope that has its queries. `read` reads each of those. */
export function afterWith(tokens: Tokens, scope: Scope, read: typeof query): [Tokens, Scope] {
  if (textOfToken(tokens[0]) !== 'with') return [tokens, scope];
  const start = tokens.findIndex((token) => /^(select|insert|replace|update|delete)$/.test(textOfToken(token)));
  const queries = new Map(scope.queries);
  for (const named of listed(withoutLeading(tokens.slice(1, start), /^recursive$/))) {
    const [name, names, body] = [nameOfToken(named[0]), named[1], named.at(-1)];
    if (!name || body?.kind !== 'brackets') continue;
    const result = read(body.tokens, { ...scope, queries });
    queries.set(name, names?.kind === 'brackets' ? renamed(result, names.tokens) : result);
  }
  return [start < 0 ? [] : tokens.slice(start), { ...scope, queries }];
}

function select(tokens: Tokens, outer: Scope): Result {
  const [first] = tokens;
  if (first?.kind === 'brackets') return query(first.tokens, outer);
  const parts = clauses(tokens, /^(select|from|where|group|having|order|limit|offset|window|for|into)$/);
  const part = (keyword: string): Tokens | undefined => parts.find((each) => each.keyword === keyword)?.tokens;
  const list = part('select');
  if (!list) return UNREAD;
  const scope = { sources: sourcesOf(part('from') ?? [], outer), queries: outer.queries, outer };
  const chosen = withoutLeading(list, /^(all|distinct|sql_\w+|high_priority|straight_join)$/);
  // `DISTINCT ON (a)` and `TOP 9`
  const limited = /^(on|top)$/.test(textOfToken(chosen[0])) && /brackets|number/.test(chosen[1]?.kind ?? '');
  const result = outputs(chosen.slice(limited ? 2 : 0), scope);
  return scope.sources.some((source) => source.result === UNREAD) ? [...result, ...UNREAD] : result;
}

function united(left: Result, right: Result): Result {
  const paired = left.map((own, index): Output => {
    const other = right[index];
    return own.kind === 'one' && other?.kind === 'one' ? { ...own, value: either([own.value, other.value]) } : own;
  });
  return [...paired, ...right.filter(({ kind }) => kind !== 'one')];
}

export function query(tokens: Tokens, outer: Scope): Result {
  const [body, scope] = afterWith(tokens, outer, query);
  return clauses(body, /^(union|except|intersect)$/)
    .filter(({ keyword }) => keyword === '' || keyword === 'union')
    .map((branch) => select(withoutLeading(branch.tokens, /^(all|distinct)$/), scope))
    .reduce(united);
}
