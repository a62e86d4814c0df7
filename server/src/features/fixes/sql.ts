/** The fix for SQL injection: bound parameters. */
import type { SinkDetails } from '../../analysis/results';
import { isHole, joined, operandText, piecesOf, writePieces, type Hole, type Piece } from './built-strings';
import { insertion, type Rewrite, type Splice } from './edits';
import type { SinkCall } from './sink-call';

type Binding = NonNullable<SinkDetails['binding']>;
/** SQL text, a trusted name that stays in it, a value to bind, or the place of a value that the call binds already. */
type Token = Piece | { readonly bound: readonly Piece[] } | { readonly existing: true };

/** Stands for a hole while the statement is read as one text. */
const HOLE = '\0';
const TAKES_PARAMETERS = /^\s*(?:select|insert|update|delete|replace|with)\b/i;
const TOKENS = /('(?:[^']|'')*'?|"[^"]*"?|`[^`]*`?|--[^\n]*|\/\*.*?(?:\*\/|$)|\0|\?|%s|%%|\$\d+)/s;
const AFTER_OPERATOR = /(?:[=<>]|\b(?:i?like|glob|between|between\s+\S+\s+and))\s*$/i;
const AFTER_LIMIT = /\b(?:limit|offset)\s+$/i;
const IN_VALUES = /\bvalues\s*\((?:(?:[^()]|\([^()]*\))*,)?\s*$/i;
const AFTER_KEYWORD = /\b(?:from|join|into|update|by|select)\s+[\w.]*$/i;
const IN_LIST = /[(,]\s*$/;

/** Moves the values out of the SQL text. Names of tables and columns cannot be bound, so an untrusted one leaves no fix. */
export function bindParameters(sink: SinkCall): Rewrite[] {
  const { scope, call, argument, finding, built } = sink;
  const { binding, callee } = finding.sink;
  const pieces = piecesOf(built);
  if (!binding || !pieces || argument !== call.args[0] || argument.keyword || /(?:script|many)$/.test(callee))
    return [];
  const existing = existingValues(sink, binding);
  const untrusted = existing ? sink.untrusted(pieces.filter(isHole)) : [];
  const tokens = existing && untrusted.length > 0 && tokenize(pieces, untrusted, binding, existing.length > 0);
  if (!tokens || sink.alreadyContain(pieces.filter(isHole), /'/)) return [];

  const values = binding.placeholder === '$n' ? existing.splice(0) : [];
  const text = tokens.map((token) => {
    if (typeof token === 'string' || 'value' in token) return token;
    values.push('bound' in token ? valueText(sink, token.bound) : (existing.shift() ?? ''));
    return binding.placeholder === '$n' ? `$${values.length}` : binding.placeholder;
  });
  const passing = existing.length === 0 && !values.includes('') ? passValues(sink, binding, values) : undefined;
  if (!passing) return [];
  const splices = [
    { ...scope.span(built), text: writePieces(joined(text), ({ value }) => operandText(scope, value)) },
    passing,
  ];
  return [{ title: 'Pass the values as bound parameters', splices }];
}

/** The code of the values that the call binds already. Undefined when they are not spelled out. */
function existingValues({ call, scope }: SinkCall, { passed }: Binding): string[] | undefined {
  if (call.args.some(({ spread }) => spread)) return undefined;
  const positional = call.args.slice(1).filter(({ keyword }) => !keyword);
  if (passed === 'spread') return positional.map(({ value }) => operandText(scope, value));
  if (call.args.length === 1) return [];
  const values = positional[0]?.value;
  if (call.args.length > 2 || values?.kind !== 'sequence' || values.items.some(({ kind }) => kind === 'starred'))
    return undefined;
  return values.items.map((item) => operandText(scope, item));
}

function tokenize(
  pieces: readonly Piece[],
  untrusted: readonly Hole[],
  { placeholder }: Binding,
  hasValues: boolean,
): Token[] | undefined {
  const holes = pieces.filter(isHole);
  const sql = pieces.map((piece) => (isHole(piece) ? HOLE : piece)).join('');
  const parts = sql.split(TOKENS);
  const code = parts.filter((_, index) => index % 2 === 0).join(' ');
  if (!TAKES_PARAMETERS.test(sql) || sql.split(HOLE).length !== holes.length + 1 || /;\s*\S/.test(code))
    return undefined;
  // With values, a driver of the `%s` style reads every percent sign.
  const asText = (text: string): string => (placeholder === '%s' && !hasValues ? text.replaceAll('%', '%%') : text);
  const tokens: Token[] = [];
  let before = '';
  for (const [index, part] of parts.entries()) {
    if (!part.includes(HOLE)) {
      tokens.push(hasValues && part === placeholder ? { existing: true } : asText(part));
    } else if (part === HOLE && AFTER_KEYWORD.test(before)) {
      const name = holes.shift();
      if (!name || untrusted.includes(name)) return undefined;
      tokens.push(name);
    } else {
      const after = parts[index + 1] ?? '';
      const ends = after === '' ? index + 2 === parts.length : /^[\s,);]/.test(after);
      const content = ends ? valueContent(part, before, placeholder) : undefined;
      if (content === undefined) return undefined;
      const texts = (placeholder === '%s' && hasValues ? content.replaceAll('%%', '%') : content).split(HOLE);
      tokens.push({ bound: joined(texts.flatMap((text, at) => (at === 0 ? [text] : [holes.shift() ?? '', text]))) });
    }
    before += index % 2 === 0 ? part : '?';
  }
  return tokens;
}

/** What a token with holes stands for, when it is in a place where a placeholder may be. */
function valueContent(token: string, before: string, placeholder: Binding['placeholder']): string | undefined {
  const expectsValue = AFTER_OPERATOR.test(before) || IN_VALUES.test(before);
  // The other drivers would send a limit as a string, which their servers refuse.
  if (token === HOLE) return expectsValue || (placeholder === '?' && AFTER_LIMIT.test(before)) ? token : undefined;
  if (token.includes('\\')) return undefined;
  if (/^'.*'$/s.test(token) && (expectsValue || IN_LIST.test(before))) return token.slice(1, -1).replaceAll("''", "'");
  // SQLite reads double quotes as a string, where PostgreSQL reads a name.
  return /^".*"$/s.test(token) && expectsValue && placeholder === '?' ? token.slice(1, -1) : undefined;
}

function valueText({ scope }: SinkCall, pieces: readonly Piece[]): string {
  const [only] = pieces;
  if (pieces.length === 1 && isHole(only)) return operandText(scope, only.value);
  return writePieces(pieces, ({ value }) => operandText(scope, value));
}

function passValues(sink: SinkCall, { passed }: Binding, values: readonly string[]): Splice | undefined {
  const spans = sink.call.args.filter(({ keyword }) => !keyword).map((argument) => sink.argumentSpan(argument));
  const [statement, first] = spans;
  const last = spans.at(-1);
  if (!statement || !last || spans.includes(undefined)) return undefined;
  const list = values.join(', ');
  const text = passed === 'spread' ? list : `(${list}${values.length === 1 ? ',' : ''})`;
  return first ? { start: first.start, end: last.end, text } : insertion(statement.end, `, ${text}`);
}
