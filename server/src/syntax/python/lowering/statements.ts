import type { Argument, Expr, ImportedName, Span, Stmt } from '../../ast';
import type { Builder } from './builder';
import { type Expressions, binaryOperator } from './expressions';
import { type SyntaxNode, child } from '../parsing/syntax-node';

/** The items of `a, b`, or the one expression that is no such list. */
export function listItems(node: SyntaxNode): readonly SyntaxNode[] {
  return node.type === 'expression_list' ? node.children : [node];
}

/** Lowers statements that have no block. */
export class SimpleStatements {
  constructor(
    private readonly builder: Builder,
    private readonly expressions: Expressions,
  ) {}

  lower(node: SyntaxNode): Stmt | undefined {
    const { builder } = this;
    const { lower } = this.expressions;
    const [first] = node.children;
    switch (node.type) {
      case 'expression_statement':
        return this.expression(node);
      case 'return_statement':
        return { kind: 'return', id: builder.id(node), value: first && lower(first) };
      case 'raise_statement':
        return { kind: 'raise', id: builder.id(node), value: first && this.raised(first) };
      case 'assert_statement':
        return { kind: 'assert', id: builder.id(node), test: lower(child(node, 0)) };
      case 'delete_statement':
        return { kind: 'delete', id: builder.id(node), targets: listItems(child(node, 0)).map(lower) };
      case 'break_statement':
        return { kind: 'break', id: builder.id(node) };
      case 'continue_statement':
        return { kind: 'continue', id: builder.id(node) };
      case 'import_statement':
        return { kind: 'import', id: builder.id(node), names: node.children.map(this.imported) };
      case 'future_import_statement':
        return {
          kind: 'import-from',
          id: builder.id(node),
          module: '__future__',
          level: 0,
          names: node.children.map(this.imported),
        };
      case 'import_from_statement':
        return this.importFrom(node);
      case 'global_statement':
      case 'nonlocal_statement': {
        const names = node.type === 'global_statement' ? builder.globals : builder.nonlocals;
        for (const name of node.children) names.push(builder.identifier(name));
        return undefined;
      }
      case 'print_statement':
        return this.print(node);
      case 'type_alias_statement': {
        let name = node;
        while (name.children[0]) name = name.children[0];
        return {
          kind: 'assign',
          id: builder.id(node),
          targets: [lower(name)],
          value: builder.opaque(child(node, 1)),
          annotation: undefined,
        };
      }
      default:
        return {
          kind: 'expression',
          id: builder.id(node),
          value: builder.reject(node, 'Syntax error: this statement is not valid here.'),
        };
    }
  }

  /** `operands` is all that follows the keyword in `exec code in globals, locals`. */
  exec(span: Span, operands: SyntaxNode): Stmt {
    const args = listItems(operands).flatMap((item, index) =>
      index === 0 && item.type === 'comparison_operator' && child(item, 1).before === 'in' ? item.children : [item],
    );
    const id = this.builder.id(span);
    return {
      kind: 'expression',
      id,
      value: this.expressions.builtinCall('exec', span, () => this.expressions.arguments(args)),
    };
  }

  private expression(node: SyntaxNode): Stmt {
    const { lower } = this.expressions;
    const id = this.builder.id(node);
    const first = child(node, 0);
    if (first.type === 'augmented_assignment') {
      const value = child(first, 1);
      const operator = binaryOperator(value.before.slice(0, -1));
      return { kind: 'augment', id, target: lower(child(first, 0)), operator, value: lower(value) };
    }
    if (first.type !== 'assignment') {
      return { kind: 'expression', id, value: this.expressions.list(node.children, node.hasComma, node) };
    }
    const targets: Expr[] = [];
    let annotation: Expr | undefined;
    let rest: SyntaxNode | undefined = first;
    for (; rest?.type === 'assignment'; rest = rest.children.find((part) => part.before === '=')) {
      targets.push(lower(child(rest, 0)));
      if (child(rest, 1).before === ':') annotation = lower(child(rest, 1));
    }
    return { kind: 'assign', id, targets: targets.slice(), value: rest && lower(rest), annotation };
  }

  private raised(node: SyntaxNode): Expr {
    const { lower } = this.expressions;
    if (node.type !== 'expression_list') return lower(node);
    const id = this.builder.id(node);
    return {
      kind: 'call',
      id,
      callee: lower(child(node, 0)),
      args: this.expressions.arguments(node.children.slice(1, 2)),
    };
  }

  private print(node: SyntaxNode): Stmt {
    const id = this.builder.id(node);
    const first = child(node, 0);
    const args = (): Argument[] => {
      if (first.type !== 'chevron') return this.expressions.arguments(node.children);
      const file = { keyword: 'file', value: this.expressions.lower(child(first, 0)) };
      return [...this.expressions.arguments(node.children.slice(1)), file];
    };
    return { kind: 'expression', id, value: this.expressions.builtinCall('print', node, args) };
  }

  private dotted(node: SyntaxNode): string {
    return node.children.map((name) => this.builder.identifier(name)).join('.');
  }

  private readonly imported = (node: SyntaxNode): ImportedName => {
    if (node.type === 'wildcard_import') return { name: '*' };
    if (node.type !== 'aliased_import') return { name: this.dotted(node) };
    return { name: this.dotted(child(node, 0)), alias: this.builder.identifier(child(node, 1)) };
  };

  private importFrom(node: SyntaxNode): Stmt {
    const source = child(node, 0);
    const [dots, name] = source.type === 'relative_import' ? source.children : [undefined, source];
    return {
      kind: 'import-from',
      id: this.builder.id(node),
      module: name ? this.dotted(name) : '',
      level: dots ? this.builder.text.slice(dots.start, dots.end).split('.').length - 1 : 0,
      names: node.children.slice(1).map(this.imported),
    };
  }
}
