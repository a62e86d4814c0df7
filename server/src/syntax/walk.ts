import type { Argument, Body, Expr, Pattern, Signature, Stmt } from './ast';

export type TreeNode = Stmt | Expr;

/**
 * Visits the statements and expressions of a body, parents first and in written order. It enters class bodies and the
 * headers of functions and lambdas, but not their bodies. Returning `false` skips a node's children.
 */
export function walk(body: Body, visit: (node: TreeNode, parent: TreeNode | undefined) => boolean | void): void {
  const pending = body.statements.map((node): [TreeNode, TreeNode | undefined] => [node, undefined]).reverse();
  for (let next = pending.pop(); next; next = pending.pop()) {
    const [node, parent] = next;
    if (visit(node, parent) === false) continue;
    for (const inner of childrenOf(node).reverse()) pending.push([inner, node]);
  }
}

/** The statements and expressions directly inside a node, in written order. */
export function childrenOf(node: TreeNode): TreeNode[] {
  return slots(node).filter((inner) => inner !== undefined);
}

type Slots = readonly (TreeNode | undefined)[];

function slots(node: TreeNode): Slots {
  switch (node.kind) {
    case 'name':
    case 'constant':
    case 'opaque':
    case 'break':
    case 'continue':
    case 'import':
    case 'import-from':
      return [];
    case 'starred':
    case 'await':
    case 'yield':
    case 'expression':
    case 'return':
    case 'raise':
      return [node.value];
    case 'attribute':
      return [node.object];
    case 'call':
      return [node.callee, ...values(node.args)];
    case 'string':
      return node.parts.map((part) => (typeof part === 'string' ? undefined : part.value));
    case 'comprehension':
      return [
        node.key,
        node.element,
        ...node.clauses.flatMap((each) => [each.target, each.iterable, ...each.conditions]),
      ];
    case 'compare':
    case 'binary':
      return [node.left, ...node.rest.map((term) => term.right)];
    case 'subscript':
      return [node.object, node.index];
    case 'slice':
      return [node.lower, node.upper, node.step];
    case 'sequence':
      return node.items;
    case 'dict':
      return node.entries.flatMap((entry) => [entry.key, entry.value]);
    case 'boolean':
      return node.operands;
    case 'unary':
      return [node.operand];
    case 'conditional':
      return [node.then, node.test, node.otherwise];
    case 'walrus':
    case 'augment':
      return [node.target, node.value];
    case 'lambda':
      return signatureSlots(node.signature);
    case 'function':
      return [...node.decorators, node.name, ...signatureSlots(node.signature)];
    case 'class':
      return [...node.decorators, node.name, ...values(node.bases), ...node.body];
    case 'try':
      return [
        ...node.body,
        ...node.handlers.flatMap((each) => [each.type, ...each.body]),
        ...node.otherwise,
        ...node.finally,
      ];
    case 'for':
      return [node.target, node.iterable, ...node.body, ...node.otherwise];
    case 'while':
      return [node.test, ...node.body, ...node.otherwise];
    case 'if':
      return [...node.branches.flatMap((each) => [each.test, ...each.body]), ...node.otherwise];
    case 'match':
      return [node.subject, ...node.cases.flatMap((each) => [...patternSlots(each.pattern), each.guard, ...each.body])];
    case 'assign':
      return [...node.targets, node.annotation, node.value];
    case 'assert':
      return [node.test];
    case 'delete':
      return node.targets;
    case 'with':
      return [...node.items.flatMap((item) => [item.value, item.target]), ...node.body];
  }
}

function values(args: readonly Argument[]): Slots {
  return args.map((argument) => argument.value);
}

function signatureSlots(signature: Signature): Slots {
  return [...signature.parameters.flatMap((parameter) => [parameter.annotation, parameter.default]), signature.returns];
}

function patternSlots(pattern: Pattern): Slots {
  switch (pattern.kind) {
    case 'value':
      return [pattern.value];
    case 'capture':
      return pattern.pattern ? patternSlots(pattern.pattern) : [];
    case 'star':
      return [];
    case 'or':
      return pattern.options.flatMap(patternSlots);
    case 'sequence':
      return pattern.items.flatMap(patternSlots);
    case 'mapping':
      return pattern.entries.flatMap((entry) => [entry.key, ...patternSlots(entry.pattern)]);
    case 'instance':
      return [
        pattern.type,
        ...[...pattern.positional, ...pattern.keywords.map((each) => each.pattern)].flatMap(patternSlots),
      ];
  }
}
