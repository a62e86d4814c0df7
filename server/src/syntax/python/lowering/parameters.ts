/** Lowers the parameters of functions and lambdas, Python 2's tuple parameters included. */
import type { Expr, Parameter, Stmt } from '../../ast';
import type { Builder } from './builder';
import { type SyntaxNode, child } from '../parsing/syntax-node';

type Lower = (node: SyntaxNode) => Expr;

/** The name, `*name`, `**name` or tuple of a parameter, without its annotation and default. */
function declared(parameter: SyntaxNode): SyntaxNode {
  return parameter.type.endsWith('_parameter') ? child(parameter, 0) : parameter;
}

export function lowerParameters(builder: Builder, nodes: readonly SyntaxNode[], lower: Lower): Parameter[] {
  const slash = nodes.findIndex((node) => node.type === 'positional_separator');
  const parameters: Parameter[] = [];
  let keywordOnly = false;
  for (const [index, node] of nodes.entries()) {
    if (node.type === 'keyword_separator') keywordOnly = true;
    if (node.type.endsWith('_separator')) continue;
    let target = declared(node);
    let kind: Parameter['kind'] = index < slash ? 'positional-only' : keywordOnly ? 'keyword-only' : 'normal';
    if (target.type.endsWith('_splat_pattern')) {
      kind = target.type === 'list_splat_pattern' ? '*' : '**';
      keywordOnly = true;
      target = child(target, 0);
    }
    parameters.push({
      id: builder.id(target),
      name: target.type === 'tuple_pattern' ? tupleName(index) : builder.identifier(target),
      kind,
      annotation: node.type.startsWith('typed_') ? lower(child(node, 1)) : undefined,
      default: node.type.endsWith('default_parameter') ? lower(child(node, -1)) : undefined,
    });
  }
  return parameters.slice();
}

/** Python 2 itself gives a tuple parameter this name. */
function tupleName(index: number): string {
  return `.${index}`;
}

export function hasTupleParameter(nodes: readonly SyntaxNode[]): boolean {
  return nodes.some((node) => declared(node).type === 'tuple_pattern');
}

/** The assignments with which the body of `def f(a, (b, c))` begins. */
export function unpackTupleParameters(builder: Builder, nodes: readonly SyntaxNode[], lower: Lower): Stmt[] {
  return nodes.map(declared).flatMap((target, index): Stmt[] => {
    if (target.type !== 'tuple_pattern') return [];
    const value: Expr = { kind: 'name', id: builder.id(target), name: tupleName(index) };
    return [{ kind: 'assign', id: builder.id(target), targets: [lower(target)], value, annotation: undefined }];
  });
}
