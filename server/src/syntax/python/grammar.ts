import { createRequire } from 'node:module';
import { basename, join } from 'node:path';
import { Edit, Language, Parser, type Tree, type TreeCursor } from 'web-tree-sitter';
import { LineIndex } from '../lines';
import { type Draft, draftLine, needsParsing } from './draft';
import type { Line } from './outline';

/** A named tree-sitter node, copied out of WebAssembly once. Offsets are the file's. */
export interface Syntax {
  readonly type: string;
  readonly start: number;
  readonly end: number;
  readonly children: Syntax[];
  /** The keyword or punctuation directly before it in its parent, if any. */
  readonly before: string;
  /** How many such tokens precede it in its parent. */
  readonly slot: number;
  hasComma: boolean;
}

/** The last tree of one code of an open file, from which the next is parsed incrementally. */
export class KeptTree {
  private tree: Tree | undefined;
  private text = '';

  /** The tree, edited to match `text`. */
  editedTo(text: string): Tree | undefined {
    if (!this.tree) return undefined;
    const old = this.text;
    const shorter = Math.min(old.length, text.length);
    let prefix = 0;
    while (prefix < shorter && old.charCodeAt(prefix) === text.charCodeAt(prefix)) prefix++;
    let suffix = 0;
    while (suffix < shorter - prefix && old[old.length - suffix - 1] === text[text.length - suffix - 1]) suffix++;
    const before = new LineIndex(old);
    const point = (index: LineIndex, offset: number): { row: number; column: number } => {
      const { line, character } = index.position(offset);
      return { row: line, column: character };
    };
    this.tree.edit(
      new Edit({
        startIndex: prefix,
        oldEndIndex: old.length - suffix,
        newEndIndex: text.length - suffix,
        startPosition: point(before, prefix),
        oldEndPosition: point(before, old.length - suffix),
        newEndPosition: point(new LineIndex(text), text.length - suffix),
      }),
    );
    return this.tree;
  }

  replace(tree: Tree | undefined, text: string): void {
    this.tree?.delete();
    this.tree = tree;
    this.text = text;
  }

  free(): void {
    this.replace(undefined, '');
  }
}

const TOKEN = 0;
const IGNORED = 1;
const LEAF = 2;
const STRING = 3;
const BRANCH = 4;
const IGNORED_TYPES = [
  'comment',
  'line_continuation',
  'string_start',
  'string_content',
  'string_end',
  'type_conversion',
  'format_specifier',
];
const LEAF_TYPES = ['identifier', 'integer', 'float', 'true', 'false', 'none', 'ellipsis'];
const FORMATTED = /[rR]?[fFtT]/y;
const NO_CHILDREN: Syntax[] = [];

/** Tree-sitter reports progress every 100 steps. Its error recovery can be quadratic, and its result is not used. */
const MAX_REPORTS_AFTER_ERROR = 20;

function wasmPath(specifier: string): string {
  const fromSource = __filename.endsWith('.ts');
  return fromSource ? createRequire(__filename).resolve(specifier) : join(__dirname, basename(specifier));
}

/** Parses lines with tree-sitter-python. */
export class Grammar {
  private readonly names: string[] = [];
  private readonly roles: number[] = [];

  static async load(): Promise<Grammar> {
    await Parser.init({ locateFile: () => wasmPath('web-tree-sitter/web-tree-sitter.wasm') });
    const language = await Language.load(wasmPath('tree-sitter-python/tree-sitter-python.wasm'));
    return new Grammar(new Parser().setLanguage(language), language);
  }

  private constructor(
    private readonly parser: Parser,
    language: Language,
  ) {
    for (let id = 0; id < language.nodeTypeCount; id++) {
      // A property key is interned, so that a `switch` on it compares pointers.
      const name = Object.keys({ [language.types[id] ?? '']: id })[0] ?? '';
      this.names.push(name);
      if (!language.nodeTypeIsNamed(id)) this.roles.push(TOKEN);
      else if (IGNORED_TYPES.includes(name)) this.roles.push(IGNORED);
      else if (LEAF_TYPES.includes(name)) this.roles.push(LEAF);
      else this.roles.push(name === 'string' ? STRING : BRANCH);
    }
  }

  /** The statement that each line's draft parses as. Lines that are invalid, or hold nothing to parse, are left out. */
  parse(text: string, lines: readonly Line[], kept?: KeptTree): Map<Line, Syntax> {
    const parsed = new Map<Line, Syntax>();
    const wanted = lines.filter(needsParsing);
    if (wanted.length === 0) return parsed;
    const together = this.parseDrafts(
      wanted.map((line) => draftLine(text, line, false)),
      kept,
    );
    wanted.forEach((line, index) => {
      const syntax = together[index] ?? this.parseAlone(text, line);
      if (syntax) parsed.set(line, syntax);
    });
    return parsed;
  }

  private parseAlone(text: string, line: Line): Syntax | undefined {
    return this.parseDrafts([draftLine(text, line, false)])[0] ?? this.parseDrafts([draftLine(text, line, true)])[0];
  }

  /** A draft counts only if it is exactly one statement, free of errors: `x =` may have joined the next. */
  private parseDrafts(drafts: readonly Draft[], kept?: KeptTree): (Syntax | undefined)[] {
    const source = drafts.map((draft) => draft.text).join('\n') + '\n';
    let reports = 0;
    const tree = this.parser.parse(source, kept?.editedTo(source), {
      progressCallback: ({ hasError }) => hasError && ++reports > MAX_REPORTS_AFTER_ERROR,
    });
    if (!tree) {
      this.parser.reset();
      kept?.free();
      return [];
    }
    const damaged = tree.rootNode.hasError;
    const cursor = tree.walk();
    let more = cursor.gotoFirstChild();
    let start = 0;
    const statements = drafts.map(({ text, shift }) => {
      const offset = start;
      start += text.length + 1;
      while (more && cursor.startIndex < offset) more = cursor.gotoNextSibling();
      if (!more || cursor.startIndex !== offset || cursor.endIndex !== start - 1) return undefined;
      if (damaged && (drafts.length === 1 || cursor.currentNode.hasError)) return undefined;
      const statement = this.copy(cursor, source, shift - offset, offset, start - 1);
      more = cursor.gotoNextSibling();
      return statement;
    });
    cursor.delete();
    if (kept) kept.replace(tree, source);
    else tree.delete();
    return statements;
  }

  /** Copies the statement under the cursor without recursion, and leaves the cursor on it. */
  private copy(cursor: TreeCursor, source: string, shift: number, from: number, to: number): Syntax {
    const { names, roles } = this;
    const type = names[cursor.nodeTypeId] ?? '';
    const root: Syntax = {
      type,
      start: from + shift,
      end: to + shift,
      children: [],
      before: '',
      slot: 0,
      hasComma: false,
    };
    if (!cursor.gotoFirstChild()) return root;
    const ancestors: Syntax[] = [];
    let parent = root;
    let before = '';
    let slot = 0;
    for (;;) {
      const id = cursor.nodeTypeId;
      const role = roles[id];
      if (role === TOKEN) {
        before = names[id] ?? '';
        slot++;
        if (before === ',') parent.hasComma = true;
      } else if (role !== IGNORED) {
        const start = cursor.startIndex;
        FORMATTED.lastIndex = start;
        const descend = role === BRANCH || (role === STRING && FORMATTED.test(source));
        const node: Syntax = {
          type: names[id] ?? '',
          start: start + shift,
          end: cursor.endIndex + shift,
          children: descend ? [] : NO_CHILDREN,
          before,
          slot,
          hasComma: false,
        };
        parent.children.push(node);
        before = '';
        if (descend && cursor.gotoFirstChild()) {
          ancestors.push(parent);
          parent = node;
          slot = 0;
          continue;
        }
      }
      while (!cursor.gotoNextSibling()) {
        cursor.gotoParent();
        const above = ancestors.pop();
        if (!above) return root;
        slot = parent.slot;
        before = '';
        parent = above;
      }
    }
  }
}
