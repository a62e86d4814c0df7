/** Just enough of Python's naming rules, on tree-sitter's nodes, to refactor safely. */
import type { Node } from 'web-tree-sitter';

export interface Module {
  readonly file: string;
  readonly text: string;
  readonly root: Node;
}

export interface Patch {
  readonly start: number;
  readonly end: number;
  readonly text: string;
}

/** For each kind of node, the field whose identifier is no variable. */
const NOT_A_VARIABLE: Record<string, string> = { attribute: 'attribute', keyword_argument: 'name' };

/** For each kind of node that binds names, the field that holds them. */
const BINDS: Record<string, string> = {
  assignment: 'left',
  for_statement: 'left',
  for_in_clause: 'left',
  named_expression: 'name',
  function_definition: 'name',
  class_definition: 'name',
  default_parameter: 'name',
  typed_default_parameter: 'name',
};
const PATTERNS = /^(pattern_list|(tuple|list|list_splat|dictionary_splat)_pattern)$/;
const ALL_BOUND = /^(as_pattern_target|parameters|lambda_parameters|splat_pattern)$/;

export function enclosing(node: Node, ...types: string[]): Node | undefined {
  for (let outer = node.parent; outer; outer = outer.parent) if (types.includes(outer.type)) return outer;
  return undefined;
}

function isField(node: Node, fields: Record<string, string>): boolean {
  const field = node.parent && fields[node.parent.type];
  return !!field && node.parent?.childForFieldName(field)?.id === node.id;
}

function variables(node: Node): Node[] {
  return node.descendantsOfType('identifier').filter((name) => !isField(name, NOT_A_VARIABLE));
}

export function variablesIn(node: Node, name: string): Node[] {
  return variables(node).filter(({ text }) => text === name);
}

export function namesIn(node: Node): string[] {
  return [...new Set(variables(node).map(({ text }) => text))];
}

function isBound(node: Node): boolean {
  const { parent } = node;
  if (!parent) return false;
  if (PATTERNS.test(parent.type)) return isBound(parent);
  if (enclosing(node, 'case_pattern'))
    return parent.type !== 'keyword_pattern' && parent.nextSibling?.type !== '(' && !parent.text.includes('.');
  return (
    isField(node, BINDS) || ALL_BOUND.test(parent.type) || (parent.type === 'typed_parameter' && node.type !== 'type')
  );
}

/** The names that the node binds other than by importing: at any depth, or only in the module's own scope. */
export function boundNames(node: Node, scope: 'any' | 'top' = 'any'): string[] {
  const isTop = (name: Node) =>
    !enclosing(
      name.parent?.type.endsWith('_definition') ? name.parent : name,
      'function_definition',
      'class_definition',
      'lambda',
      'for_in_clause',
    );
  const bound = variables(node).filter((name) => isBound(name) && (scope === 'any' || isTop(name)));
  return [...new Set(bound.map(({ text }) => text))];
}

export function replacing(nodes: readonly Node[], text: string): Patch[] {
  return nodes.map(({ startIndex, endIndex }) => ({ start: startIndex, end: endIndex, text }));
}

export function patched(text: string, patches: readonly Patch[]): string {
  return patches
    .toSorted((a, b) => b.start - a.start || b.end - a.end)
    .reduce((result, patch) => result.slice(0, patch.start) + patch.text + result.slice(patch.end), text);
}
