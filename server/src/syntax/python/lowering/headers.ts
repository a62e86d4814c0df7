import type { Argument, ExceptClause, Expr, NameExpr, Parameter, Pattern, Span } from '../../ast';
import type { Builder } from './builder';
import type { Expressions } from './expressions';
import { MAX_EXPRESSION_DEPTH } from '../limits';
import { lowerParameters } from './parameters';
import { Patterns } from './patterns';
import { listItems } from './statements';
import { type SyntaxNode, child } from '../parsing/syntax-node';

const NAME = /^[\p{XID_Start}_]\p{XID_Continue}*/u;
const LEADING_PARAMETER = /(?:^[^(]*\(|,)\s*([\p{XID_Start}_]\p{XID_Continue}*)\s*/guy;
/** A name of up to nine parts that stands alone among a class's bases. */
const WHOLE_BASE =
  /[(,]\s*((?:[\p{XID_Start}_]\p{XID_Continue}*\.){0,8}[\p{XID_Start}_]\p{XID_Continue}*)(?=\s*(?:[,):]|$))/gu;
const ENDS_IN_EXPRESSION = ['conditional_expression', 'boolean_operator', 'not_operator', 'lambda', 'named_expression'];

export function parameterNodes(definition: SyntaxNode | undefined): readonly SyntaxNode[] {
  return definition?.children.find((part) => part.type === 'parameters')?.children ?? [];
}

/** Splits `value as target`. The grammar may bind the `as` to the last operand of the value alone. */
function splitAlias(node: SyntaxNode, depth = 0): [SyntaxNode, SyntaxNode | undefined] {
  if (node.type === 'as_pattern') {
    const target = child(node, 1);
    return [child(node, 0), target.children[0] ?? { ...target, type: 'identifier' }];
  }
  if (!ENDS_IN_EXPRESSION.includes(node.type) || depth > MAX_EXPRESSION_DEPTH) return [node, undefined];
  const last = child(node, -1);
  const [value, target] = splitAlias(last, depth + 1);
  if (!target) return [node, undefined];
  return [{ ...node, end: value.end, children: node.children.with(-1, { ...value, before: last.before }) }, target];
}

/**
 * Lowers what a block's header holds. Each method takes the statement that the header's draft parsed as, or
 * `undefined` for a broken header, of which it keeps enough for the block to be analysed.
 */
export class Headers {
  constructor(
    private readonly builder: Builder,
    private readonly expressions: Expressions,
  ) {}

  expression(syntax: SyntaxNode | undefined, head: Span): Expr {
    return syntax ? this.expressions.lower(child(syntax, 0)) : this.builder.opaque(head);
  }

  loop(syntax: SyntaxNode | undefined, head: Span): { target: Expr; iterable: Expr } {
    const target = this.expression(syntax, head);
    return { target, iterable: syntax ? this.expressions.lower(child(syntax, 1)) : this.builder.opaque(head) };
  }

  withItems(syntax: SyntaxNode | undefined): { value: Expr; target?: Expr }[] {
    if (!syntax) return [];
    const all = child(syntax, 0);
    const grouped = all.type === 'tuple' || all.type === 'parenthesized_expression';
    return (grouped ? all.children : listItems(all)).map((item) => {
      const [value, target] = splitAlias(item);
      return { value: this.expressions.lower(value), target: target && this.expressions.lower(target) };
    });
  }

  caught(syntax: SyntaxNode | undefined): Pick<ExceptClause, 'type' | 'name'> {
    if (!syntax) return { type: undefined, name: undefined };
    let [type, target] = splitAlias(child(syntax, 0));
    if (type.type === 'expression_list' && type.children.length === 2 && !this.looksLikeClass(child(type, 1))) {
      [type, target] = [child(type, 0), child(type, 1)];
    }
    const name = target?.type === 'identifier' ? this.builder.identifier(target) : undefined;
    return { type: this.expressions.lower(type), name };
  }

  /** Only spelling tells Python 2's `except Error, name` from 3.14's `except Error, OtherError`. */
  private looksLikeClass(node: SyntaxNode): boolean {
    const written = this.builder.text.slice(node.start, node.end);
    if (node.type === 'attribute') return !written.startsWith('self.');
    return node.type === 'identifier' && /^_*[A-Z]./.test(written);
  }

  matchCase(syntax: SyntaxNode | undefined, head: Span): { pattern: Pattern; guard?: Expr } {
    if (!syntax) return { pattern: { kind: 'value', value: this.builder.opaque(head) }, guard: undefined };
    const clause = child(child(syntax, -1), 0);
    const patterns = clause.children.filter((part) => part.type === 'case_pattern');
    const guard = clause.children.find((part) => part.type === 'if_clause');
    return {
      pattern: new Patterns(this.builder, this.expressions).list(patterns, clause.hasComma),
      guard: guard && this.expressions.lower(child(guard, 0)),
    };
  }

  definedName(syntax: SyntaxNode | undefined, head: Span): NameExpr {
    if (syntax) return this.builder.name(child(syntax, 0));
    const name = NAME.exec(this.builder.text.slice(head.start, head.end));
    if (name) return this.builder.name({ start: head.start, end: head.start + name[0].length });
    return { kind: 'name', id: this.builder.id(head), name: '<unnamed>' };
  }

  bases(syntax: SyntaxNode | undefined, head: Span): Argument[] {
    if (!syntax) return [...this.wholeBases(head), this.builder.opaque(head)].map((value) => ({ value }));
    return this.expressions.arguments(syntax.children.find((part) => part.type === 'argument_list')?.children ?? []);
  }

  /** While one base is being typed, the others still make the class a handler. */
  private wholeBases(head: Span): Expr[] {
    const { builder } = this;
    return Array.from(builder.text.slice(head.start, head.end).matchAll(WHOLE_BASE), (match) => {
      const [first = '', ...attributes] = match[1]?.split('.') ?? [];
      const start = head.start + match.index + match[0].length - (match[1]?.length ?? 0);
      let end = start + first.length;
      let base: Expr = builder.name({ start, end });
      for (const attribute of attributes) {
        const name = builder.identifier({ start: end + 1, end: (end += attribute.length + 1) });
        base = { kind: 'attribute', id: builder.id({ start, end }), object: base, name };
      }
      return base;
    });
  }

  returns(syntax: SyntaxNode | undefined): Expr | undefined {
    const next = syntax?.children[syntax.children.findIndex((part) => part.type === 'parameters') + 1];
    return next && next.type !== 'block' ? this.expressions.lower(next) : undefined;
  }

  parameters(syntax: SyntaxNode | undefined, head: Span): Parameter[] {
    const { builder } = this;
    if (syntax) return lowerParameters(builder, parameterNodes(syntax), this.expressions.lower);
    return Array.from(builder.text.slice(head.start, head.end).matchAll(LEADING_PARAMETER), (match): Parameter => {
      const end = head.start + match.index + match[0].trimEnd().length;
      const { id, name } = builder.name({ start: end - (match[1]?.length ?? 0), end });
      return { id, name, kind: 'normal', annotation: undefined, default: undefined };
    });
  }
}
