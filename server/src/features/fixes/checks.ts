/** Puts a check between an expression and its use. */
import type { Expr, Stmt } from '../../syntax/ast';
import type { TreeNode } from '../../syntax/walk';
import { insertion, lineStart, type Splice } from './edits';
import { descendants, type Scope } from './scope';

/** Expressions whose parts are all evaluated, once. */
const EAGER = new Set(['call', 'attribute', 'binary', 'subscript', 'sequence', 'dict', 'await', 'yield']);
const PLAIN_STATEMENTS = new Set(['assign', 'expression', 'return', 'with', 'for']);

export interface Check {
  /** For the variable, if one has to be made. */
  readonly name: string;
  readonly test: (variable: string) => string;
  readonly otherwise: (variable: string) => string;
}

/** Whether writing it a second time changes nothing. */
export function isRepeatable(expr: Expr): boolean {
  return descendants(expr).every((node) => {
    if (node.kind !== 'call') return !['await', 'yield', 'walrus', 'comprehension'].includes(node.kind);
    return (
      'name' in node.callee &&
      /^(?:str|Path|join|dirname|abspath|realpath|expanduser|getcwd|get)$/.test(node.callee.name)
    );
  });
}

function freshName(scope: Scope, wanted: string): string {
  const { text } = scope.source;
  // A word that is no attribute and no part of a string is taken, wherever in the file it is.
  const taken = (name: string): boolean => new RegExp(`(?<![\\w."'/])${name}(?![\\w"'/])`).test(text);
  let name = taken(wanted) ? `checked_${wanted}` : wanted;
  for (let number = 2; taken(name); number++) name = `checked_${wanted}_${number}`;
  return name;
}

function statementOf(scope: Scope, expr: Expr): Stmt | undefined {
  for (let node = scope.parent(expr); node; node = scope.parent(node)) {
    if (isPlainStatement(node)) return node;
    if (!EAGER.has(node.kind)) break;
  }
  return undefined;
}

function isPlainStatement(node: TreeNode): node is Stmt {
  return PLAIN_STATEMENTS.has(node.kind);
}

/** Undefined where no line can go before the use: in a lambda, a condition, or a statement that shares its line. */
export function checking(scope: Scope, expr: Expr, { name, test, otherwise }: Check): Splice[] | undefined {
  const statement = statementOf(scope, expr);
  if (!statement) return undefined;
  const { text } = scope.source;
  const [whole, span] = [scope.span(statement), scope.span(expr)];
  const start = lineStart(text, whole.start);
  const indent = /^[ \t]*(?=(?:async\s+)?$)/.exec(text.slice(start, whole.start))?.[0];
  const before = text.slice(whole.start, span.start);
  if (indent === undefined || scope.code.qualifiedName.endsWith('<lambda>') || /:=|\bas\b/.test(before))
    return undefined;
  const step = indent.includes('\t') ? '\t' : '    ';
  const lines = (variable: string): string =>
    `${indent}if ${test(variable)}:\n${indent}${step}${otherwise(variable)}\n`;

  if (expr.kind === 'name' && scope.binds(expr.name)) return [insertion(start, lines(expr.name))];
  const [target, another] = statement.kind === 'assign' && statement.value === expr ? statement.targets : [];
  const rest = /^[ \t]*(?:#.*)?(?:\r\n?|\n)/.exec(text.slice(whole.end))?.[0];
  if (target?.kind === 'name' && !another && rest) return [insertion(whole.end + rest.length, lines(target.name))];
  const [variable, written] = [freshName(scope, name), scope.text(expr)];
  const value = expr.kind !== 'call' && /[\r\n]/.test(written) ? `(${written})` : written;
  // A variable needs none of the brackets of `(root / name).open()`.
  const bracketed = scope.parent(expr)?.kind === 'attribute' && text[span.start - 1] === '(' && text[span.end] === ')';
  const use = bracketed ? { start: span.start - 1, end: span.end + 1 } : span;
  return [insertion(start, `${indent}${variable} = ${value}\n${lines(variable)}`), { ...use, text: variable }];
}
