import type { Stmt } from '../../syntax/ast';
import { insertion, lineStart, type Splice } from './edits';
import { Scope } from './scope';

export interface Imported {
  /** How the code can call it. */
  readonly spelling: string;
  readonly splices: readonly Splice[];
}

/**
 * Makes `module.name` usable in a function: through an import that the file has, or else a new one, in the style
 * given. Undefined when the names that this would need mean something else there.
 */
export function imported(scope: Scope, module: string, name: string, style: 'module' | 'name'): Imported | undefined {
  const top = new Scope(scope.source.top);
  const imports = top.code.body().statements.filter(isImport);
  const shadowed = (spelling: string): boolean => isShadowed(scope, top, firstWord(spelling));
  const known = imports.flatMap((statement) => spellingsIn(statement, module, name)).find((each) => !shadowed(each));
  if (known !== undefined) return { spelling: known, splices: [] };

  const taken = new Set(
    [...top.nodes, ...scope.nodes].flatMap((node) =>
      node.kind === 'import' || node.kind === 'import-from' ? namesBoundBy(node) : [],
    ),
  );
  const asModule = { spelling: `${module}.${name}`, line: `import ${module}\n` };
  const asName = { spelling: name, line: `from ${module} import ${name}\n` };
  const choice = (style === 'module' ? [asModule, asName] : [asName, asModule]).find(
    ({ spelling }) => !shadowed(spelling) && (spelling !== name || !taken.has(name)),
  );
  return choice && { spelling: choice.spelling, splices: [newImport(top, module, choice.line)] };
}

type Import = Extract<Stmt, { kind: 'import' | 'import-from' }>;

function isImport(statement: Stmt): statement is Import {
  return statement.kind === 'import' || statement.kind === 'import-from';
}

function firstWord(dotted: string): string {
  return dotted.replace(/\..*/, '');
}

function namesBoundBy({ names }: Import): string[] {
  return names.map(({ name, alias }) => alias ?? firstWord(name));
}

function spellingsIn(statement: Import, module: string, wanted: string): string[] {
  if (statement.kind === 'import-from' && statement.level > 0) return [];
  return statement.names.flatMap(({ name, alias }) => {
    const qualified = statement.kind === 'import' ? name : `${statement.module}.${name}`;
    if (qualified === module) return [`${alias ?? name}.${wanted}`];
    return qualified === `${module}.${wanted}` ? [alias ?? name] : [];
  });
}

/** By a variable or parameter of the function, of a function around it, or of the module. */
function isShadowed(scope: Scope, top: Scope, name: string): boolean {
  const { start } = scope.code.extent();
  const visit = (outer: Scope): boolean =>
    outer.binds(name) ||
    outer.nodes.some((node) => {
      if (node.kind !== 'function' && node.kind !== 'lambda') return false;
      const inner = outer.source.code(node.signature.key);
      if (start < inner.extent().start || inner.extent().end < start) return false;
      return node.signature.parameters.some((parameter) => parameter.name === name) || visit(new Scope(inner));
    });
  return visit(top);
}

/** Among the leading imports: beside those of the same package, or in alphabetical order. */
function newImport(top: Scope, module: string, line: string): Splice {
  const { text } = top.source;
  const statements = top.code.body().statements;
  const firstCode = statements.find((statement) => !isImport(statement));
  const leading = statements.slice(0, firstCode && statements.indexOf(firstCode)).filter(isImport);
  const moduleOf = (statement: Import): string =>
    statement.kind === 'import' ? (statement.names[0]?.name ?? '') : '.'.repeat(statement.level) + statement.module;
  const usable = leading.filter((statement) => moduleOf(statement) !== '__future__');
  const next = usable.find((statement) => firstWord(moduleOf(statement)) === firstWord(module)) ?? usable[0];
  if (!next) {
    const decorator =
      firstCode?.kind === 'function' || firstCode?.kind === 'class' ? firstCode.decorators[0] : undefined;
    const first = decorator ?? firstCode;
    return insertion(first ? lineStart(text, top.span(first).start) : 0, `${line}\n`);
  }
  const plain = usable.filter((statement) => statement.kind === 'import');
  const inOrder = module.includes('.') ? undefined : plain.find((statement) => moduleOf(statement) > module);
  return insertion(lineStart(text, top.span(inOrder ?? next).start), line);
}
