/** Finds the syntax that a site stands for. */
import type { Body, Parameter, Site } from '../syntax/ast';
import { type TreeNode, walk } from '../syntax/walk';
import { memoized } from '../taint/memoized';

interface Nodes {
  /** In written order. */
  readonly byId: ReadonlyMap<number, TreeNode>;
  /** The parameters of the functions that the body defines, each with its function's key. */
  readonly parameters: ReadonlyMap<number, readonly [string, Parameter]>;
}

export const nodesOf = memoized((body: Body): Nodes => {
  const [byId, parameters] = [new Map<number, TreeNode>(), new Map<number, [string, Parameter]>()];
  walk(body, (node) => {
    byId.set(node.id, node);
    if (node.kind !== 'function' && node.kind !== 'lambda') return;
    for (const parameter of node.signature.parameters) parameters.set(parameter.id, [node.signature.key, parameter]);
  });
  return { byId, parameters };
});

export function nodeAt({ code, id }: Site): TreeNode | undefined {
  return nodesOf(code.body()).byId.get(id);
}

export function sameSite(a: Site, b: Site): boolean {
  return a.code === b.code && a.id === b.id;
}

/** Whether the text of the one is part of that of the other. */
export function liesIn(inner: Site, outer: Site): boolean {
  if (inner.code.file !== outer.code.file) return false;
  const [small, large] = [inner.code.span(inner.id), outer.code.span(outer.id)];
  return large.start <= small.start && small.end <= large.end;
}
