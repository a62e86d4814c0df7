/**
 * The small tree that the interpreter walks. Nodes hold no positions: `id` names them within their `Code`. A node
 * keeps its id through edits, so results survive them; ids therefore tell nothing of order.
 * Parentheses, comments, docstrings, type parameters and most annotations leave no node.
 */
export interface Node {
  readonly id: number;
}

export type BinaryOperator = '+' | '-' | '*' | '/' | '//' | '%' | '**' | '@' | '&' | '|' | '^' | '<<' | '>>';
export type Comparator = '==' | '!=' | '<' | '<=' | '>' | '>=' | 'in' | 'not in' | 'is' | 'is not';

export interface NameExpr extends Node {
  readonly kind: 'name';
  readonly name: string;
}

export interface AttributeExpr extends Node {
  readonly kind: 'attribute';
  readonly object: Expr;
  readonly name: string;
}

export interface CallExpr extends Node {
  readonly kind: 'call';
  readonly callee: Expr;
  /** In written order. */
  readonly args: readonly Argument[];
}

export interface Argument {
  readonly keyword?: string;
  readonly spread?: '*' | '**';
  readonly value: Expr;
}

/** One `{value!conversion:spec}` of an f-string. `spec` is its raw text. */
export interface Interpolation {
  readonly value: Expr;
  readonly conversion?: 'r' | 's' | 'a';
  readonly spec?: string;
}

/** Adjacent literals are one node. Text has its escapes decoded; bytes are one character each. */
export interface StringExpr extends Node {
  readonly kind: 'string';
  readonly bytes: boolean;
  readonly parts: readonly (string | Interpolation)[];
}

export interface ComprehensionClause {
  readonly target: Expr;
  readonly iterable: Expr;
  readonly conditions: readonly Expr[];
}

export interface ComprehensionExpr extends Node {
  readonly kind: 'comprehension';
  readonly type: 'list' | 'set' | 'dict' | 'generator';
  /** Only for a dict. */
  readonly key?: Expr;
  readonly element: Expr;
  readonly clauses: readonly ComprehensionClause[];
}

export interface CompareExpr extends Node {
  readonly kind: 'compare';
  readonly left: Expr;
  readonly rest: readonly { readonly operator: Comparator; readonly right: Expr }[];
}

export type Expr =
  | NameExpr
  | AttributeExpr
  | CallExpr
  | StringExpr
  | ComprehensionExpr
  | CompareExpr
  | (Node &
      (
        | { readonly kind: 'constant'; readonly value: number | boolean | null; readonly float?: boolean }
        /** What has no useful value: `...`, a complex or inexact number, text that did not parse. */
        | { readonly kind: 'opaque' }
        | { readonly kind: 'subscript'; readonly object: Expr; readonly index: Expr }
        | { readonly kind: 'slice'; readonly lower?: Expr; readonly upper?: Expr; readonly step?: Expr }
        | { readonly kind: 'sequence'; readonly type: 'list' | 'tuple' | 'set'; readonly items: readonly Expr[] }
        /** `*value` in a sequence or an assignment target. */
        | { readonly kind: 'starred'; readonly value: Expr }
        /** An entry with no key is `**value`. */
        | { readonly kind: 'dict'; readonly entries: readonly { readonly key?: Expr; readonly value: Expr }[] }
        /** A left-leaning chain `a + b - c` is one node, so that its length costs no stack. */
        | {
            readonly kind: 'binary';
            readonly left: Expr;
            readonly rest: readonly { readonly operator: BinaryOperator; readonly right: Expr }[];
          }
        | { readonly kind: 'boolean'; readonly operator: 'and' | 'or'; readonly operands: readonly Expr[] }
        | { readonly kind: 'unary'; readonly operator: 'not' | '-' | '+' | '~'; readonly operand: Expr }
        | { readonly kind: 'conditional'; readonly test: Expr; readonly then: Expr; readonly otherwise: Expr }
        | { readonly kind: 'walrus'; readonly target: NameExpr; readonly value: Expr }
        | { readonly kind: 'lambda'; readonly signature: Signature }
        | { readonly kind: 'await'; readonly value: Expr }
        | { readonly kind: 'yield'; readonly value?: Expr; readonly from: boolean }
      ));

export interface Parameter extends Node {
  readonly name: string;
  readonly kind: 'positional-only' | 'normal' | 'keyword-only' | '*' | '**';
  readonly default?: Expr;
  readonly annotation?: Expr;
}

/** The part of a function that belongs to the enclosing code. Its body is the file's `Code` named `key`. */
export interface Signature {
  readonly key: string;
  readonly parameters: readonly Parameter[];
  /** The annotation after `->`. */
  readonly returns?: Expr;
  readonly async: boolean;
}

export interface FunctionStmt extends Node {
  readonly kind: 'function';
  readonly name: NameExpr;
  readonly decorators: readonly Expr[];
  readonly signature: Signature;
}

export interface ClassStmt extends Node {
  readonly kind: 'class';
  readonly name: NameExpr;
  /** Dotted from the module, through enclosing classes and functions: `make.Inner`. */
  readonly qualifiedName: string;
  readonly decorators: readonly Expr[];
  readonly bases: readonly Argument[];
  readonly body: readonly Stmt[];
}

export interface ImportedName {
  readonly name: string;
  readonly alias?: string;
}

export interface ExceptClause {
  readonly type?: Expr;
  readonly name?: string;
  /** `except*` */
  readonly group: boolean;
  readonly body: readonly Stmt[];
}

export interface TryStmt extends Node {
  readonly kind: 'try';
  readonly body: readonly Stmt[];
  readonly handlers: readonly ExceptClause[];
  readonly otherwise: readonly Stmt[];
  readonly finally: readonly Stmt[];
}

export interface ForStmt extends Node {
  readonly kind: 'for';
  readonly target: Expr;
  readonly iterable: Expr;
  readonly body: readonly Stmt[];
  readonly otherwise: readonly Stmt[];
}

export interface WhileStmt extends Node {
  readonly kind: 'while';
  readonly test: Expr;
  readonly body: readonly Stmt[];
  readonly otherwise: readonly Stmt[];
}

export interface IfStmt extends Node {
  readonly kind: 'if';
  /** The `if` and each `elif`. */
  readonly branches: readonly { readonly test: Expr; readonly body: readonly Stmt[] }[];
  readonly otherwise: readonly Stmt[];
}

export interface MatchStmt extends Node {
  readonly kind: 'match';
  readonly subject: Expr;
  readonly cases: readonly { readonly pattern: Pattern; readonly guard?: Expr; readonly body: readonly Stmt[] }[];
}

export type Pattern =
  | { readonly kind: 'value'; readonly value: Expr }
  /** `_` has neither field, `x` has a name, `p as x` has both. */
  | { readonly kind: 'capture'; readonly name?: string; readonly pattern?: Pattern }
  | { readonly kind: 'star'; readonly name?: string }
  | { readonly kind: 'or'; readonly options: readonly Pattern[] }
  | { readonly kind: 'sequence'; readonly items: readonly Pattern[] }
  | {
      readonly kind: 'mapping';
      readonly entries: readonly { readonly key: Expr; readonly pattern: Pattern }[];
      readonly rest?: string;
    }
  | {
      readonly kind: 'instance';
      readonly type: Expr;
      readonly positional: readonly Pattern[];
      readonly keywords: readonly { readonly name: string; readonly pattern: Pattern }[];
    };

/** Python 2's `print`, `exec`, backticks and `raise E, m` appear as the calls that replaced them. */
export type Stmt =
  | FunctionStmt
  | ClassStmt
  | TryStmt
  | ForStmt
  | WhileStmt
  | IfStmt
  | MatchStmt
  | (Node &
      (
        | { readonly kind: 'expression'; readonly value: Expr }
        /** `a = b = value`, `a: T = value`, or `a: T` with no value. */
        | {
            readonly kind: 'assign';
            readonly targets: readonly Expr[];
            readonly value?: Expr;
            readonly annotation?: Expr;
          }
        | { readonly kind: 'augment'; readonly target: Expr; readonly operator: BinaryOperator; readonly value: Expr }
        | { readonly kind: 'return'; readonly value?: Expr }
        | { readonly kind: 'raise'; readonly value?: Expr }
        | { readonly kind: 'assert'; readonly test: Expr }
        | { readonly kind: 'delete'; readonly targets: readonly Expr[] }
        | { readonly kind: 'break' | 'continue' }
        | {
            readonly kind: 'with';
            readonly items: readonly { readonly value: Expr; readonly target?: Expr }[];
            readonly body: readonly Stmt[];
          }
        | { readonly kind: 'import'; readonly names: readonly ImportedName[] }
        /** `level` counts the leading dots. A star import has the one name `*`. */
        | {
            readonly kind: 'import-from';
            readonly module: string;
            readonly level: number;
            readonly names: readonly ImportedName[];
          }
      ));

/** The statements of one module, function or lambda (whose body is one `return`). */
export interface Body {
  readonly statements: readonly Stmt[];
  /** Names declared `global` and `nonlocal`; the declarations leave no statement, nor does `pass`. */
  readonly globals: ReadonlySet<string>;
  readonly nonlocals: ReadonlySet<string>;
  /** Whether it contains `yield`. */
  readonly generator: boolean;
}

/** UTF-16 offsets into the file's text. */
export interface Span {
  readonly start: number;
  readonly end: number;
}

/** Zero-based, in UTF-16 code units. */
export interface Position {
  readonly line: number;
  readonly character: number;
}

/** A module's top level, a function or a lambda. The object lives as long as its key does, across edits. */
export interface Code {
  readonly file: Source;
  /** Unique in the file: the qualified name, plus an ordinal where it repeats. Empty for the top level. */
  readonly key: string;
  /** Dotted from the module: `Users.get`, `timed.wrapper`, `Users.get.<lambda>`. Empty for the top level. */
  readonly qualifiedName: string;
  /** Lowered on first use. Empty once the code has been removed. */
  body(): Body;
  /** Where a node of this code now is. A function or class statement's span starts at `def`, `async` or `class`. */
  span(id: number): Span;
  /** Where the whole body now is. */
  extent(): Span;
}

export interface SyntaxProblem {
  readonly offset: number;
  readonly message: string;
  /** Set when the code does parse, but cannot be meant as it does. */
  readonly parses?: true;
}

/** A parsed Python file or template. */
export interface Source {
  readonly path: string;
  readonly text: string;
  readonly top: Code;
  /** Where the text does not parse, and the tree is that of an earlier text. */
  readonly halfTyped?: readonly Span[];
  /** The code that a `Signature` of this file names. */
  code(key: string): Code;
  /** The innermost code whose body holds the offset. */
  codeAt(offset: number): Code;
  position(offset: number): Position;
  offset(position: Position): number;
  problems(): readonly SyntaxProblem[];
}

/** A place in the code that stays valid while text moves. */
export interface Site {
  readonly code: Code;
  readonly id: number;
}
