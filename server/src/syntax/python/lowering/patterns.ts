import type { Expr, Pattern } from '../../ast';
import type { Builder } from './builder';
import { type Expressions, TOO_DEEP } from './expressions';
import { MAX_EXPRESSION_DEPTH } from '../limits';
import { type SyntaxNode, child } from '../parsing/syntax-node';

/** Lowers the patterns of `case` clauses. */
export class Patterns {
  constructor(
    private readonly builder: Builder,
    private readonly expressions: Expressions,
  ) {}

  /** Patterns separated by commas: a sequence, unless there is one pattern and no comma. */
  list(nodes: readonly SyntaxNode[], hasComma: boolean): Pattern {
    const [first] = nodes;
    if (first && nodes.length === 1 && !hasComma) return this.lower(first);
    return { kind: 'sequence', items: nodes.map(this.lower) };
  }

  private readonly lower = (node: SyntaxNode): Pattern => {
    const { expressions } = this;
    if (expressions.depth >= MAX_EXPRESSION_DEPTH) return { kind: 'value', value: this.builder.reject(node, TOO_DEEP) };
    expressions.depth++;
    const pattern = this.pattern(node.type === 'case_pattern' ? node.children[0] : node);
    expressions.depth--;
    return pattern;
  };

  /** The wildcard `_` is a token, so it leaves no node. */
  private pattern(node: SyntaxNode | undefined): Pattern {
    const { builder } = this;
    if (!node) return { kind: 'capture' };
    switch (node.type) {
      case 'as_pattern':
        return { kind: 'capture', name: builder.identifier(child(node, 1)), pattern: this.lower(child(node, 0)) };
      case 'splat_pattern':
        return { kind: 'star', name: node.children[0] && builder.identifier(node.children[0]) };
      case 'union_pattern': {
        const options = node.children.map(this.lower);
        const wildcard = child(node, -1).end < node.end;
        return { kind: 'or', options: wildcard ? [...options, { kind: 'capture' }] : options };
      }
      case 'list_pattern':
        return this.list(node.children, true);
      case 'tuple_pattern':
        return this.list(node.children, node.hasComma);
      case 'dict_pattern':
        return this.mapping(node);
      case 'class_pattern':
        return this.instance(node);
      default:
        if (node.type === 'dotted_name' && node.children.length === 1) {
          return { kind: 'capture', name: builder.identifier(node) };
        }
        return { kind: 'value', value: this.value(node) };
    }
  }

  private value(node: SyntaxNode): Expr {
    const { builder } = this;
    if (node.type === 'complex_pattern') return builder.opaque(node);
    if (node.type === 'dotted_name') {
      const dotted = node.children.reduce((object, name) => ({
        ...node,
        type: 'attribute',
        end: name.end,
        children: [object, name],
      }));
      return this.expressions.lower(dotted);
    }
    if (node.before !== '-') return this.expressions.lower(node);
    const id = builder.id({ start: builder.text.lastIndexOf('-', node.start), end: node.end });
    return { kind: 'unary', id, operator: '-', operand: this.expressions.lower(node) };
  }

  private mapping(node: SyntaxNode): Pattern {
    const entries: { key: Expr; pattern: Pattern }[] = [];
    let rest: string | undefined;
    node.children.forEach((part, index) => {
      if (part.type === 'splat_pattern') rest = part.children[0] && this.builder.identifier(part.children[0]);
      if (part.type === 'case_pattern')
        entries.push({ key: this.value(child(node, index - 1)), pattern: this.lower(part) });
    });
    return { kind: 'mapping', entries, rest };
  }

  private instance(node: SyntaxNode): Pattern {
    const type = this.value(child(node, 0));
    const positional: Pattern[] = [];
    const keywords: { name: string; pattern: Pattern }[] = [];
    for (const argument of node.children.slice(1)) {
      const outer = argument.children[0];
      // The grammar reads `key=p as x` as `(key=p) as x`.
      const alias = outer?.type === 'as_pattern' ? child(outer, 1) : undefined;
      const keyword = outer && alias ? child(outer, 0).children[0] : outer;
      if (keyword?.type !== 'keyword_pattern') {
        positional.push(this.lower(argument));
        continue;
      }
      const pattern: Pattern = keyword.children[1] ? this.lower(keyword.children[1]) : { kind: 'capture' };
      keywords.push({
        name: this.builder.identifier(child(keyword, 0)),
        pattern: alias ? { kind: 'capture', name: this.builder.identifier(alias), pattern } : pattern,
      });
    }
    return { kind: 'instance', type, positional, keywords };
  }
}
