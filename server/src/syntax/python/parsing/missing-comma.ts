/** A row of a table that lacks its comma still parses: as a call of the next row, or as a subscript if that is a list. */
import { child, type SyntaxNode } from './syntax-node';

const ROWS = ['tuple', 'list'];
const NEVER_CALLED = [...ROWS, 'string', 'concatenated_string'];
const NOT_IN_A_ROW = ['keyword_argument', 'dictionary_splat'];

/** The rows that an item of a list or tuple has been joined from; undefined for an ordinary item. */
export function joinedRows(text: string, item: SyntaxNode): SyntaxNode[] | undefined {
  if (item.type !== 'call' && item.type !== 'subscript') return undefined;
  const later: SyntaxNode[] = [];
  let rows: { first: SyntaxNode; count: number } | undefined;
  for (let node = item, row; (row = lastRow(text, node)); node = child(node, 0)) {
    const first = child(node, 0);
    later.push(row);
    if (!isMeant(text, first, row)) rows = { first, count: later.length };
  }
  return rows && [rows.first, ...later.slice(0, rows.count).reverse()];
}

/** What the brackets at the end of the node would be on their own. */
function lastRow(text: string, node: SyntaxNode): SyntaxNode | undefined {
  if (node.type === 'subscript' && node.hasComma) {
    const start = text.lastIndexOf('[', child(node, 1).start - 1);
    return { ...node, type: 'list', start, children: node.children.slice(1) };
  }
  const list = node.type === 'call' ? child(node, 1) : undefined;
  if (list?.type !== 'argument_list' || list.children.some(({ type }) => NOT_IN_A_ROW.includes(type))) return undefined;
  return { ...list, type: 'tuple', hasComma: true };
}

/** Whether `first` may really be meant to be called, or subscripted, with `row`. */
function isMeant(text: string, first: SyntaxNode, row: SyntaxNode): boolean {
  const inner = first.type === 'parenthesized_expression' ? child(first, 0) : first;
  if (row.type === 'list') return !ROWS.includes(inner.type);
  if (NEVER_CALLED.includes(inner.type)) return false;
  // Nobody puts the arguments of a call under its start, as rows are.
  if (row.start === first.end || column(text, row.start) > column(text, first.start)) return true;
  return !looksLikeRoute(text, row) && !(first.type === 'call' && looksLikeRoute(text, child(first, 1)));
}

function looksLikeRoute(text: string, { children: [pattern, target] }: SyntaxNode): boolean {
  return pattern !== undefined && target !== undefined && /["'][^"']*[/*]/.test(text.slice(pattern.start, pattern.end));
}

function column(text: string, offset: number): number {
  return offset - text.lastIndexOf('\n', offset);
}
