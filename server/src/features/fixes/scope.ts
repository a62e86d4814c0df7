import type { Location } from '../../analysis/results';
import type { Code, Expr, NameExpr, Source, Span, Stmt } from '../../syntax/ast';
import { childrenOf, walk, type TreeNode } from '../../syntax/walk';

export function descendants(root: TreeNode): TreeNode[] {
  const nodes = [root];
  for (const node of nodes) for (const child of childrenOf(node)) nodes.push(child);
  return nodes;
}

export function spellings(node: TreeNode): NameExpr[] {
  return descendants(node).filter((inner) => inner.kind === 'name');
}

export function within(outer: Span, inner: Span): boolean {
  return outer.start <= inner.start && inner.end <= outer.end;
}

export function spanOf(source: Source, { range }: Location): Span {
  return { start: source.offset(range.start), end: source.offset(range.end) };
}

/** One function's or module's tree, with what a fix asks of it. */
export class Scope {
  readonly nodes: TreeNode[] = [];
  private readonly parents = new Map<TreeNode, TreeNode | undefined>();

  constructor(readonly code: Code) {
    walk(code.body(), (node, parent) => {
      this.nodes.push(node);
      this.parents.set(node, parent);
    });
  }

  get source(): Source {
    return this.code.file;
  }

  span(node: TreeNode): Span {
    return this.code.span(node.id);
  }

  text(node: TreeNode): string {
    const { start, end } = this.span(node);
    return this.source.text.slice(start, end);
  }

  parent(node: TreeNode): TreeNode | undefined {
    return this.parents.get(node);
  }

  /** The values that plain assignments give to the name. */
  assigned(name: string): Expr[] {
    return this.nodes.flatMap((node) => {
      if (node.kind === 'assign') return node.value && node.targets.some((to) => isName(to, name)) ? [node.value] : [];
      return (node.kind === 'augment' || node.kind === 'walrus') && isName(node.target, name) ? [node.value] : [];
    });
  }

  /** Whether the code gives the name a value of its own, other than by importing it. */
  binds(name: string): boolean {
    return this.nodes.some((node) => targetsOf(node).some((target) => bindsName(target, name)));
  }

  /**
   * For a variable that is only made to be used here, a few plain statements earlier: the expression that it holds.
   * Nothing in between touches what the expression reads, so that it means the same in both places.
   */
  inlined(use: Expr): Expr {
    if (use.kind !== 'name') return use;
    const [value, another] = this.assigned(use.name);
    if (!value || another || this.nodes.filter((node) => isName(node, use.name)).length !== 2) return use;
    const definition = this.parents.get(value);
    if (definition?.kind !== 'assign' || definition.targets.length > 1) return use;
    const between = { start: this.span(definition).end, end: this.span(use).start };
    if (between.end < between.start || !this.ancestors(use).includes(this.parents.get(definition))) return use;
    const read = new Set(spellings(value).map(({ name }) => name));
    const touched = this.nodes.some((node) =>
      targetsOf(node).some(
        (target) => within(between, this.span(target)) && spellings(target).some(({ name }) => read.has(name)),
      ),
    );
    return touched ? use : value;
  }

  /** Ends with undefined, which stands for the body itself. */
  private ancestors(node: TreeNode): (TreeNode | undefined)[] {
    const parent = this.parents.get(node);
    return parent ? [parent, ...this.ancestors(parent)] : [undefined];
  }
}

function isName(node: TreeNode, name: string): boolean {
  return node.kind === 'name' && node.name === name;
}

function bindsName(target: Expr, name: string): boolean {
  if (target.kind === 'sequence') return target.items.some((item) => bindsName(item, name));
  return isName(target.kind === 'starred' ? target.value : target, name);
}

function targetsOf(node: Stmt | Expr): readonly Expr[] {
  switch (node.kind) {
    case 'assign':
    case 'delete':
      return node.targets;
    case 'augment':
    case 'walrus':
    case 'for':
      return [node.target];
    case 'with':
      return node.items.flatMap(({ target }) => target ?? []);
    case 'comprehension':
      return node.clauses.map(({ target }) => target);
    case 'function':
    case 'class':
      return [node.name];
    default:
      return [];
  }
}
