import type { Argument, BinaryOperator, Comparator, ComprehensionExpr, Expr, Span, Stmt } from '../../ast';
import type { Builder } from './builder';
import { MAX_CHAIN_TERMS, MAX_EXPRESSION_DEPTH } from '../limits';
import { numberValue } from './literals';
import { lowerParameters, unpackTupleParameters } from './parameters';
import { lowerString } from './strings';
import { joinedRows } from '../parsing/missing-comma';
import { type SyntaxNode, child } from '../parsing/syntax-node';

const BINARY: readonly BinaryOperator[] = ['+', '-', '*', '/', '//', '%', '**', '@', '&', '|', '^', '<<', '>>'];
const COMPARATORS: readonly Comparator[] = ['==', '!=', '<', '<=', '>', '>=', 'in', 'not in', 'is', 'is not'];
const STAR = 42;

export const TOO_DEEP = `This expression is nested more than ${MAX_EXPRESSION_DEPTH} levels deep.`;
const MISSING_COMMA = 'A comma is missing after this row, so Python joins it with the next. Both are analysed.';
const TOO_LONG = `This expression has more than ${MAX_CHAIN_TERMS} terms.`;

export function binaryOperator(token: string): BinaryOperator {
  return BINARY.find((operator) => operator === token) ?? '+';
}

/** The grammar binds `^` tighter than `&`, and Python the other way round. */
function regroupBitwise(node: SyntaxNode): SyntaxNode {
  if (node.children[1]?.before !== '&') return node;
  const operands: SyntaxNode[] = [];
  const pending = [node];
  for (let next = pending.pop(); next; next = pending.pop()) {
    const operator = next.type === 'binary_operator' ? child(next, 1).before : '';
    if (operator !== '&' && operator !== '^') operands.push(next);
    else if (
      pending.push(child(next, 1), { ...child(next, 0), before: next.before }) + operands.length >
      MAX_CHAIN_TERMS
    )
      return node;
  }
  const join = (left: SyntaxNode, right: SyntaxNode): SyntaxNode => ({
    ...node,
    start: left.start,
    end: right.end,
    before: left.before,
    children: [left, right],
  });
  const terms: SyntaxNode[] = [];
  for (const operand of operands) {
    const left = operand.before === '&' ? terms.pop() : undefined;
    terms.push(left ? join(left, operand) : operand);
  }
  return terms.reduce(join);
}

/** Lowers expressions and assignment targets. */
export class Expressions {
  /** `depth` is how many expressions enclose the one being lowered. */
  constructor(
    private readonly builder: Builder,
    public depth = 0,
  ) {}

  readonly lower = (node: SyntaxNode): Expr => {
    if (this.depth >= MAX_EXPRESSION_DEPTH) return this.builder.reject(node, TOO_DEEP);
    this.depth++;
    const expr = this.isStarred(node) ? this.starred(node) : this.unstarred(node);
    this.depth--;
    return expr;
  };

  /** Items separated by commas: a tuple, unless there is one item and no comma. */
  list(items: readonly SyntaxNode[], hasComma: boolean, span: Span): Expr {
    const [first] = items;
    if (first && items.length === 1 && !hasComma) return this.lower(first);
    return { kind: 'sequence', id: this.builder.id(span), type: 'tuple', items: items.map(this.lower) };
  }

  arguments(nodes: readonly SyntaxNode[]): Argument[] {
    return nodes.map((node): Argument => {
      if (node.type === 'keyword_argument') {
        return { keyword: this.builder.identifier(child(node, 0)), value: this.lower(child(node, 1)) };
      }
      if (node.type === 'dictionary_splat') return { spread: '**', value: this.lower(child(node, 0)) };
      return this.isStarred(node)
        ? { spread: '*', value: this.lower(this.withoutStar(node)) }
        : { value: this.lower(node) };
    });
  }

  /** A call of a built-in, standing for a Python 2 form. */
  builtinCall(name: string, span: Span, args: () => Argument[]): Expr {
    const id = this.builder.id(span);
    const calleeEnd = span.start + (this.builder.text.startsWith(name, span.start) ? name.length : 1);
    return {
      kind: 'call',
      id,
      callee: { kind: 'name', id: this.builder.id({ start: span.start, end: calleeEnd }), name },
      args: args(),
    };
  }

  /** The items of a list or tuple, as they would be with no comma missing. */
  private rows(items: readonly SyntaxNode[]): SyntaxNode[] {
    const { text, problems } = this.builder;
    return items.flatMap((item) => {
      const rows = joinedRows(text, item) ?? [item];
      for (const { end } of rows.slice(0, -1)) problems.push({ offset: end, message: MISSING_COMMA, parses: true });
      return rows;
    });
  }

  private isStarred(node: SyntaxNode): boolean {
    if (this.builder.text.charCodeAt(node.start) !== STAR) return false;
    return node.type !== 'expression_list' && node.type !== 'pattern_list';
  }

  private starred(node: SyntaxNode): Expr {
    return { kind: 'starred', id: this.builder.id(node), value: this.lower(this.withoutStar(node)) };
  }

  /** The grammar may bind a star to the first operand alone, reading `*f(x)` as `(*f)(x)`. */
  private withoutStar(node: SyntaxNode): SyntaxNode {
    const path: SyntaxNode[] = [];
    let star = node;
    while (star.children[0]?.start === node.start) {
      path.push(star);
      star = child(star, 0);
    }
    return path.reduceRight(
      (first, parent) => ({ ...parent, start: first.start, children: parent.children.with(0, first) }),
      star.children[0] ?? { ...star, type: 'missing', start: star.end },
    );
  }

  private unstarred(node: SyntaxNode): Expr {
    const { builder, lower } = this;
    const { children } = node;
    switch (node.type) {
      case 'identifier':
        return builder.name(node);
      case 'attribute':
      case 'member_type':
        return {
          kind: 'attribute',
          id: builder.id(node),
          object: lower(child(node, 0)),
          name: builder.identifier(child(node, 1)),
        };
      case 'call': {
        const list = child(node, 1);
        const args = list.type === 'argument_list' ? list.children : [list];
        return { kind: 'call', id: builder.id(node), callee: lower(child(node, 0)), args: this.arguments(args) };
      }
      case 'string':
      case 'concatenated_string':
        return lowerString(builder, node, lower);
      case 'integer':
      case 'float':
        return this.number(node);
      case 'true':
      case 'false':
        return { kind: 'constant', id: builder.id(node), value: node.type === 'true' };
      case 'none':
        return { kind: 'constant', id: builder.id(node), value: null };
      case 'subscript':
        return this.subscript(node, children.slice(1), node.hasComma);
      case 'generic_type':
        return this.subscript(node, child(node, 1).children, child(node, 1).hasComma);
      case 'slice': {
        const id = builder.id(node);
        const [from, upper, step] = [0, 1, 2].map((slot) => {
          const bound = children.find((part) => part.slot === slot);
          return bound && lower(bound);
        });
        return { kind: 'slice', id, lower: from, upper, step };
      }
      case 'parenthesized_expression':
      case 'parenthesized_list_splat':
      case 'tuple':
      case 'tuple_pattern':
        if (builder.text[node.start] !== '`') return this.list(this.rows(children), node.hasComma, node);
        return this.builtinCall('repr', node, () => [{ value: this.list(children, node.hasComma, node) }]);
      case 'type':
      case 'expression_list':
      case 'pattern_list':
        return this.list(children, node.hasComma, node);
      case 'list':
      case 'list_pattern':
      case 'set':
        return {
          kind: 'sequence',
          id: builder.id(node),
          type: node.type === 'set' ? 'set' : 'list',
          items: (node.type === 'set' ? children : this.rows(children)).map(lower),
        };
      case 'dictionary':
        return {
          kind: 'dict',
          id: builder.id(node),
          entries: children.map((entry) => ({
            key: entry.type === 'pair' ? lower(child(entry, 0)) : undefined,
            value: lower(child(entry, -1)),
          })),
        };
      case 'list_comprehension':
        return this.comprehension(node, 'list');
      case 'set_comprehension':
        return this.comprehension(node, 'set');
      case 'dictionary_comprehension':
        return this.comprehension(node, 'dict');
      case 'generator_expression':
        return this.comprehension(node, 'generator');
      case 'binary_operator':
      case 'union_type':
        return this.binary(node);
      case 'boolean_operator':
        return this.boolean(node);
      case 'comparison_operator':
        return this.comparison(node);
      case 'not_operator':
      case 'unary_operator': {
        const token = child(node, 0).before;
        const operator = token === '-' || token === '+' || token === '~' ? token : 'not';
        return { kind: 'unary', id: builder.id(node), operator, operand: lower(child(node, 0)) };
      }
      case 'conditional_expression':
        return this.conditional(node);
      case 'named_expression':
        return {
          kind: 'walrus',
          id: builder.id(node),
          target: builder.name(child(node, 0)),
          value: lower(child(node, 1)),
        };
      case 'lambda':
        return this.lambda(node);
      case 'await':
        return { kind: 'await', id: builder.id(node), value: lower(child(node, 0)) };
      case 'yield':
        builder.generator = true;
        return {
          kind: 'yield',
          id: builder.id(node),
          value: children[0] && lower(children[0]),
          from: children[0]?.before === 'from',
        };
      case 'ellipsis':
      case 'constrained_type':
        return builder.opaque(node);
      default:
        return builder.reject(node);
    }
  }

  /** A draft may have disguised a name as a number. */
  private number(node: SyntaxNode): Expr {
    if (this.builder.text.charAt(node.start) > '9') return this.builder.name(node);
    const float = node.type === 'float';
    const value = numberValue(this.builder.text.slice(node.start, node.end), float);
    const id = this.builder.id(node);
    if (value === undefined) return { kind: 'opaque', id };
    return float ? { kind: 'constant', id, value, float } : { kind: 'constant', id, value };
  }

  private subscript(node: SyntaxNode, indices: readonly SyntaxNode[], hasComma: boolean): Expr {
    const id = this.builder.id(node);
    const object = this.lower(child(node, 0));
    const span = { start: indices[0]?.start ?? node.start, end: indices.at(-1)?.end ?? node.end };
    return {
      kind: 'subscript',
      id,
      object,
      index: this.list(indices, hasComma || indices.some((index) => this.isStarred(index)), span),
    };
  }

  /** The operands of a left-leaning chain. All but the first have their operator in `before`. */
  private chain(node: SyntaxNode, belongs: (link: SyntaxNode) => boolean): [SyntaxNode, SyntaxNode[]] {
    const rest: SyntaxNode[] = [];
    let link = node;
    for (; link.type === node.type && belongs(link); link = child(link, 0)) {
      if (rest.length === 0 || rest.at(-1)?.before === '|') link = regroupBitwise(link);
      rest.push(child(link, 1));
    }
    return [link, rest.reverse()];
  }

  private binary(node: SyntaxNode): Expr {
    const [first, rest] = this.chain(node, () => true);
    if (rest.length >= MAX_CHAIN_TERMS) return this.builder.reject(node, TOO_LONG);
    return {
      kind: 'binary',
      id: this.builder.id(node),
      left: this.lower(first),
      rest: rest.map((right) => ({ operator: binaryOperator(right.before), right: this.lower(right) })),
    };
  }

  private boolean(node: SyntaxNode): Expr {
    const operator = child(node, 1).before === 'and' ? 'and' : 'or';
    const [first, rest] = this.chain(node, (link) => child(link, 1).before === operator);
    if (rest.length >= MAX_CHAIN_TERMS) return this.builder.reject(node, TOO_LONG);
    return { kind: 'boolean', id: this.builder.id(node), operator, operands: [first, ...rest].map(this.lower) };
  }

  private comparison(node: SyntaxNode): Expr {
    if (node.children.length > MAX_CHAIN_TERMS) return this.builder.reject(node, TOO_LONG);
    return {
      kind: 'compare',
      id: this.builder.id(node),
      left: this.lower(child(node, 0)),
      rest: node.children.slice(1).map((right) => ({
        operator: COMPARATORS.find((operator) => operator === right.before) ?? '!=',
        right: this.lower(right),
      })),
    };
  }

  private conditional(node: SyntaxNode): Expr {
    const first = child(node, 0);
    if (first.type === 'named_expression') {
      // The grammar reads `x := a if b else c` as `(x := a) if b else c`.
      const then = child(first, 1);
      const value = { ...node, start: then.start, children: node.children.with(0, then) };
      return this.unstarred({ ...first, end: node.end, children: [child(first, 0), value] });
    }
    const id = this.builder.id(node);
    const then = this.lower(first);
    return { kind: 'conditional', id, test: this.lower(child(node, 1)), then, otherwise: this.lower(child(node, 2)) };
  }

  private comprehension(node: SyntaxNode, type: ComprehensionExpr['type']): Expr {
    const id = this.builder.id(node);
    const head = child(node, 0);
    const key = type === 'dict' ? this.lower(child(head, 0)) : undefined;
    const element = this.lower(type === 'dict' ? child(head, 1) : head);
    const clauses: { target: Expr; iterable: Expr; conditions: Expr[] }[] = [];
    for (const clause of node.children.slice(1)) {
      if (clause.type === 'if_clause') {
        clauses.at(-1)?.conditions.push(this.lower(child(clause, 0)));
        continue;
      }
      // An interpreter nests one loop for each.
      if (clauses.length >= MAX_EXPRESSION_DEPTH) return this.builder.reject(node, TOO_DEEP);
      const target = this.lower(child(clause, 0));
      const span = { start: child(clause, 1).start, end: clause.end };
      clauses.push({ target, iterable: this.list(clause.children.slice(1), clause.hasComma, span), conditions: [] });
    }
    return { kind: 'comprehension', id, type, key, element, clauses };
  }

  private lambda(node: SyntaxNode): Expr {
    const { builder } = this;
    const id = builder.id(node);
    const declared = node.children.length > 1 ? child(node, 0).children : [];
    const parameters = lowerParameters(builder, declared, this.lower);
    const scope = builder.scope.enter('<lambda>');
    const inner = builder.fork(scope);
    const { lower } = new Expressions(inner, this.depth);
    const result: Stmt = { kind: 'return', id: inner.id(child(node, -1)), value: lower(child(node, -1)) };
    const lowered = inner.finish([...unpackTupleParameters(inner, declared, lower), result]);
    builder.nested.set(scope.key, { kind: 'lambda', qualifiedName: scope.qualifiedName, lowered });
    return { kind: 'lambda', id, signature: { key: scope.key, parameters, async: false } };
  }
}
