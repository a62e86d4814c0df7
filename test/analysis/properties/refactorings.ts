/** Refactorings that keep a program's meaning. They read Python with the bare grammar, not with the code under test. */
import { posix } from 'node:path';
import type { Node } from 'web-tree-sitter';
import type { Files } from '../fixture';
import {
  boundNames,
  enclosing,
  type Module,
  namesIn,
  type Patch,
  patched,
  replacing,
  variablesIn,
} from './python-names';

export interface Rewrite {
  readonly title: string;
  /** The files that it changes or adds. */
  readonly apply: () => Files;
}

/** All the places where one refactoring applies. `fresh` is a name that the project does not use. */
type Refactoring = (module: Module, fresh: string, project: { modules: readonly Module[]; files: Files }) => Rewrite[];

const SIMPLE_STATEMENTS = ['expression_statement', 'return_statement'];
const EXTRACTABLE = [
  'call',
  'binary_operator',
  'boolean_operator',
  'comparison_operator',
  'conditional_expression',
  'string',
];
/** What would mean something else in another function, or binds names of its own. */
const TIED_TO_ITS_PLACE = /\b(await|yield|super|lambda|for|locals)\b|:=|\n/;

function rewrite({ file, text }: Module, what: string, at: Node, patches: () => Patch[]): Rewrite {
  return {
    title: `${what} at ${file}:${at.startPosition.row + 1}`,
    apply: () => ({ [file]: patched(text, patches()) }),
  };
}

function inserting(at: number, text: string): Patch {
  return { start: at, end: at, text };
}

function lineAbove(statement: Node, code: string): Patch {
  return inserting(statement.startIndex, `${code}\n${' '.repeat(statement.startPosition.column)}`);
}

function startsLine({ text }: Module, { startIndex, startPosition }: Node): boolean {
  return text.slice(startIndex - startPosition.column, startIndex).trim() === '';
}

/** Functions in no other function and with no class inside, so that one name is one variable throughout. */
function plainFunctions({ root }: Module): { parameters: Node; body: Node }[] {
  return root.descendantsOfType('function_definition').flatMap((node) => {
    const [parameters, body] = [node.childForFieldName('parameters'), node.childForFieldName('body')];
    const plain = !enclosing(node, 'function_definition') && !/\b(class|global|locals|import)\b/.test(node.text);
    return plain && parameters && body ? [{ parameters, body }] : [];
  });
}

/** A caller may name these, so they cannot be renamed. */
function innerParameters(body: Node): string[] {
  return body.descendantsOfType(['parameters', 'lambda_parameters']).flatMap(namesIn);
}

const renameVariable: Refactoring = (module, fresh) =>
  plainFunctions(module).flatMap(({ parameters, body }) => {
    const kept = [...namesIn(parameters), ...innerParameters(body)];
    return boundNames(body)
      .filter((name) => !kept.includes(name))
      .map((name) => rewrite(module, `rename ${name}`, body, () => replacing(variablesIn(body, name), fresh)));
  });

const renameDefinition: Refactoring = ({ root }, fresh, { modules, files }) =>
  root.descendantsOfType(['function_definition', 'class_definition']).flatMap((node) => {
    const name = node.childForFieldName('name')?.text ?? '';
    if (enclosing(node, 'block')) return [];
    // Only where every mention is a plain variable: not an attribute, a string, a file or a word in a template.
    const mentions = Object.entries(files)
      .flat()
      .join('\n')
      .match(new RegExp(`\\b${name}\\b`, 'g'));
    const uses = modules.map((module) => ({ ...module, nodes: variablesIn(module.root, name) }));
    const isMethod = (use: Node) => use.parent?.type === 'function_definition' && enclosing(use, 'block');
    const all = uses.flatMap(({ nodes }) => nodes);
    if (all.length !== mentions?.length || all.some(isMethod)) return [];
    const apply = () =>
      Object.fromEntries(uses.map(({ file, text, nodes }) => [file, patched(text, replacing(nodes, fresh))]));
    return [{ title: `rename ${name}`, apply }];
  });

/** The helper's line gets the comment of the line that it came from, since the finding may move with it. */
const extractHelper: Refactoring = (module, fresh) =>
  plainFunctions(module).flatMap(({ parameters, body }) => {
    const locals = [...namesIn(parameters), ...innerParameters(body), ...boundNames(body)];
    return body
      .descendantsOfType(EXTRACTABLE)
      .filter(
        (node) =>
          !TIED_TO_ITS_PLACE.test(node.text) &&
          node.parent?.type !== 'concatenated_string' &&
          !enclosing(node, 'case_pattern'),
      )
      .map((node) => {
        const names = namesIn(node).filter((name) => locals.includes(name));
        const call = `${fresh}(${names.join(', ')})`;
        const comment = / {2}# line \d+$/.exec(module.text.split('\n')[node.startPosition.row])?.[0] ?? '';
        return rewrite(module, `extract ${node.text}`, node, () => [
          inserting(0, `def ${call}:\n    return ${node.text}${comment}\n`),
          ...replacing([node], call),
        ]);
      });
  });

const aliasParameter: Refactoring = (module, fresh) =>
  plainFunctions(module).flatMap(({ parameters, body }) =>
    boundNames(parameters)
      .filter((name) => startsLine(module, body) && !innerParameters(body).includes(name))
      .map((name) =>
        rewrite(module, `alias ${name}`, body, () => [
          lineAbove(body, `${fresh} = ${name}`),
          ...replacing(variablesIn(body, name), fresh),
        ]),
      ),
  );

/** `db.execute(sql)` becomes `alias = db.execute` and `alias(sql)`; or its first argument gets the name. */
const aliasPartOfCall: Refactoring = (module, fresh) =>
  module.root.descendantsOfType('call').flatMap((call) => {
    const statement = call.parent?.type === 'assignment' ? call.parent.parent : call.parent;
    const callee = call.childForFieldName('function');
    if (!statement || !callee || !SIMPLE_STATEMENTS.includes(statement.type) || !startsLine(module, statement))
      return [];
    const first = call.childForFieldName('arguments')?.children.find((child) => child.isNamed);
    const isPlain = first?.parent?.type === 'argument_list' && !/splat|keyword|comment/.test(first.type);
    // A call could be the finding of its line, or have effects whose order matters.
    return [callee, ...(isPlain ? [first] : [])]
      .filter((part) => !/[(\n]|^super$/.test(part.text + callee.text))
      .map((part) =>
        rewrite(module, `alias ${part.text}`, part, () => [
          lineAbove(statement, `${fresh} = ${part.text}`),
          ...replacing([part], fresh),
        ]),
      );
  });

/** The first import stays, for modules that import the name from this one. */
const aliasImport: Refactoring = (module, fresh) =>
  module.root.children
    .filter(({ type }) => type === 'import_statement' || type === 'import_from_statement')
    .flatMap((statement) => {
      const from = statement.childForFieldName('module_name');
      const names = statement.childrenForFieldName('name').map(({ text }) => text);
      return names
        .filter((name) => /^\w+$/.test(name) && !boundNames(module.root).includes(name))
        .map((name) => {
          const uses = variablesIn(module.root, name).filter(
            (use) => !enclosing(use, 'import_statement', 'import_from_statement'),
          );
          const code = `${from ? `from ${from.text} ` : ''}import ${name} as ${fresh}`;
          return rewrite(module, `alias the import of ${name}`, statement, () => [
            lineAbove(statement, code),
            ...replacing(uses, fresh),
          ]);
        });
    });

/** Everything above some statement goes to a new module, if it needs nothing from below. */
const moveToModule: Refactoring = ({ file, text, root }, fresh) => {
  const statements = root.namedChildren.filter(({ type }) => type !== 'comment');
  if (/\bglobal\b|__name__|__all__/.test(text)) return [];
  return statements.slice(1).flatMap((first, index) => {
    const [above, below] = [statements.slice(0, index + 1), statements.slice(index + 1)];
    const used = above.flatMap(namesIn);
    const later = below.flatMap((statement) =>
      /^import/.test(statement.type) ? namesIn(statement) : boundNames(statement, 'top'),
    );
    if (later.some((name) => used.includes(name))) return [];
    const own = [...new Set(above.flatMap((statement) => boundNames(statement, 'top')))];
    const source = file.includes('/') ? `.${fresh}` : fresh;
    const imports = ['*', ...own].map((name) => `from ${source} import ${name}\n`).join('');
    const apply = () => ({
      [posix.join(posix.dirname(file), `${fresh}.py`)]: text.slice(0, first.startIndex),
      [file]: imports + text.slice(first.startIndex),
    });
    return own.length > 0 ? [{ title: `move what is above ${file}:${first.startPosition.row + 1}`, apply }] : [];
  });
};

export const REFACTORINGS = {
  renameVariable,
  renameDefinition,
  extractHelper,
  aliasParameter,
  aliasPartOfCall,
  aliasImport,
  moveToModule,
};
