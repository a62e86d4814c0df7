/** The configuration as the analysis sees it, whichever file or flag it came from. */
import type { Boundary } from '../boundary';

export const RULE_NAMES = [
  'sql-injection',
  'command-injection',
  'code-injection',
  'path-traversal',
  'ssrf',
  'xss',
  'open-redirect',
  'template-injection',
  'unsafe-deserialization',
  'nosql-injection',
  'ldap-injection',
  'xpath-injection',
  'xxe',
  'regex-injection',
  'custom',
] as const;

export type RuleName = (typeof RULE_NAMES)[number];

/** The main one first. */
export const RULE_CWES: Readonly<Record<RuleName, readonly number[]>> = {
  'sql-injection': [89],
  'command-injection': [78, 88],
  'code-injection': [94],
  'path-traversal': [22],
  ssrf: [918],
  xss: [79],
  'open-redirect': [601],
  'template-injection': [1336],
  'unsafe-deserialization': [502],
  'nosql-injection': [943],
  'ldap-injection': [90],
  'xpath-injection': [643],
  xxe: [611],
  'regex-injection': [1333],
  custom: [],
};

export type Severity = 'error' | 'warning' | 'note';
export const SEVERITY_RANK: Readonly<Record<Severity, number>> = { note: 1, warning: 2, error: 3 };

export type EntryPointMode = 'BOTH' | 'SELF_COLLECT' | 'ONLY_CUSTOM';

/** A call, as the analysis describes it to a configured rule. */
export interface CallDescription {
  /** The callee as written, dotted: `self.db.run`. A call or subscript inside it leaves only its callee or object. */
  readonly written: string;
  /** The qualified names that it resolves to: `app.db.Store.run`, and the same method under each subclass and base. */
  readonly resolved: readonly string[];
  /** The qualified names of the receiver's class and bases, where known. */
  readonly receiverTypes: readonly string[];
  readonly argumentCount: number;
}

export type CallMatcher = (call: CallDescription) => boolean;

export interface ArgumentSelector {
  readonly all?: boolean;
  readonly receiver?: boolean;
  /** Zero-based as written at the call, keyword arguments included, the receiver not. */
  readonly positions?: readonly number[];
  readonly keywords?: readonly string[];
  /** The callee's declared parameter names, however the argument was passed. */
  readonly parameters?: readonly string[];
}

/** Where a source applies. `file` is absolute, `line` counts from 1, `functions` are the enclosing bare names. */
export type ScopeMatcher = (place: { file: string; functions: readonly string[]; line: () => number }) => boolean;

export type CustomSource = { readonly label: string; readonly scope?: ScopeMatcher } &
  /** A variable or attribute, by its bare, written or qualified name. */
  (
    | { readonly kind: 'name'; readonly name: string }
    | { readonly kind: 'result'; readonly call: CallMatcher }
    /** The selected arguments become untrusted at the call. */
    | { readonly kind: 'argument'; readonly call: CallMatcher; readonly select: ArgumentSelector }
  );

export interface CustomSink {
  readonly call: CallMatcher;
  readonly select: ArgumentSelector;
  readonly rule: RuleName;
  readonly label?: string;
  /** Ids of further sanitizers that count for this sink. */
  readonly sanitizerIds?: readonly string[];
}

/** A sanitizer marks values. A sink accepts the mark `*`, its rule's name, and its `sanitizerIds`. */
export type CustomSanitizer = { readonly marks: readonly string[] } & (
  | { readonly kind: 'result'; readonly call: CallMatcher }
  | { readonly kind: 'argument'; readonly call: CallMatcher; readonly select: ArgumentSelector }
  /** Marks the result, and counts for sinks that are its methods. */
  | { readonly kind: 'receiver'; readonly call: CallMatcher }
  /** Counts for every later sink of the entry point's run. */
  | { readonly kind: 'run'; readonly call: CallMatcher }
  /** Marks the operand that is compared with a literal whose whole text matches. */
  | { readonly kind: 'comparison'; readonly operator: string; readonly literal: RegExp }
);

export interface PassThrough {
  readonly call: CallMatcher;
  readonly select: ArgumentSelector;
}

export type CustomEntryPoint =
  /** A function or method by qualified name. All its parameters but the receiver are untrusted. */
  | { readonly kind: 'qualified'; readonly name: string }
  /** A function by bare name, or else the whole file run as `__main__`. Only configured sources are untrusted. */
  | {
      readonly kind: 'file';
      readonly file: string;
      readonly functionName?: string;
      readonly lines?: readonly [number, number];
    };

/** How a project lies among the others of its repository. */
export interface Layout {
  /** The folders in it that have a config file of their own. */
  readonly nested: readonly string[];
  /** The top of the repository, if the project is a part of it that may import from the rest. */
  readonly top?: string;
  /** The folders of the nested projects, and of that rest, from which imports resolve. */
  readonly neighbours: readonly string[];
}

/** Everything that the config file, a rule file and the flags decide. Paths are absolute. */
export interface Config {
  readonly sourceRoots: readonly string[];
  /** Patterns in `.gitignore` syntax, relative to the workspace root. An empty `include` means everything. */
  readonly include: readonly string[];
  readonly exclude: readonly string[];
  /** Whether test folders and test files are analysed. */
  readonly includeTests: boolean;
  /** The `site-packages` folders of the project's Python environment. */
  readonly libraryRoots: readonly string[];
  readonly severities: Partial<Record<RuleName, Severity | 'off'>>;
  readonly sources: readonly CustomSource[];
  readonly sinks: readonly CustomSink[];
  readonly sanitizers: readonly CustomSanitizer[];
  readonly passThrough: readonly PassThrough[];
  /** Qualified names of classes to treat as `RequestHandler`. */
  readonly handlerBases: readonly string[];
  readonly entryPoints: readonly CustomEntryPoint[];
  readonly entryPointMode: EntryPointMode;
  /** Whether data is followed through databases, caches, signed cookies and files. */
  readonly storedData: boolean;
  /** The file of accepted flows. It need not exist. */
  readonly baseline?: string;
  readonly layout?: Layout;
  /** What may be read. */
  readonly boundary?: Boundary;
}

export const DEFAULT_CONFIG: Config = {
  sourceRoots: [],
  include: [],
  exclude: [],
  includeTests: false,
  libraryRoots: [],
  severities: {},
  sources: [],
  sinks: [],
  sanitizers: [],
  passThrough: [],
  handlerBases: [],
  entryPoints: [],
  entryPointMode: 'BOTH',
  storedData: true,
};
