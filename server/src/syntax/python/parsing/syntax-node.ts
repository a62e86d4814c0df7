/** A named node of tree-sitter's grammar, as a plain object. Offsets are the file's. */
export interface SyntaxNode {
  readonly type: string;
  start: number;
  end: number;
  readonly children: SyntaxNode[];
  /** The keyword or punctuation directly before it in its parent, if any. */
  before: string;
  /** How many such tokens precede it in its parent. */
  readonly slot: number;
  hasComma: boolean;
}

/** A child that the grammar guarantees. Should it be absent all the same, the stand-in lowers to an opaque node. */
export function child(node: SyntaxNode, index: number): SyntaxNode {
  return node.children.at(index) ?? { ...node, type: 'missing', children: [] };
}
