/** Loads tree-sitter, has it parse drafts of lines, and copies its nodes out of WebAssembly. */
import { createRequire } from 'node:module';
import { basename, join } from 'node:path';
import { Language, Parser, type TreeCursor } from 'web-tree-sitter';
import { type Draft, draftLine, needsParsing } from './draft';
import type { KeptTree } from './kept-tree';
import { MAX_INVALID_LINES } from '../limits';
import { intern } from '../names';
import type { Line } from '../scanning/outline';
import type { SyntaxNode } from './syntax-node';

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
const NO_CHILDREN: SyntaxNode[] = [];

/** Bounds the WebAssembly heap, which grows to fit the largest tree and never shrinks. */
const BATCH_CHARACTERS = 250_000;

function inBatches(lines: readonly Line[]): Line[][] {
  const batches: Line[][] = [];
  let size = Infinity;
  for (const line of lines) {
    if (size > BATCH_CHARACTERS) {
      batches.push([]);
      size = 0;
    }
    batches.at(-1)?.push(line);
    size += line.end - line.head + 1;
  }
  return batches;
}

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
      const name = intern(language.types[id] ?? '');
      this.names.push(name);
      if (!language.nodeTypeIsNamed(id)) this.roles.push(TOKEN);
      else if (IGNORED_TYPES.includes(name)) this.roles.push(IGNORED);
      else if (LEAF_TYPES.includes(name)) this.roles.push(LEAF);
      else this.roles.push(name === 'string' ? STRING : BRANCH);
    }
  }

  /** The statement that each line's draft parses as. Lines that are invalid, or hold nothing to parse, are left out. */
  parse(text: string, lines: readonly Line[], kept?: KeptTree): Map<Line, SyntaxNode> {
    const parsed = new Map<Line, SyntaxNode>();
    const changed: Line[] = [];
    for (const line of lines.filter(needsParsing)) {
      const unchanged = kept?.take(text, line);
      if (unchanged) parsed.set(line, unchanged);
      else changed.push(line);
    }
    let invalid = 0;
    let givenUpAt = Infinity;
    const isWanted = (line: Line): boolean => line.start <= givenUpAt;
    for (const batch of inBatches(changed)) {
      const wanted = batch.filter(isWanted);
      const together = this.parseDrafts(
        wanted.map((line) => draftLine(text, line, false)),
        kept,
      );
      wanted.forEach((line, index) => {
        if (!isWanted(line)) return;
        const syntax = together[index] ?? this.parseAlone(text, line, wanted.length === 1);
        if (syntax) parsed.set(line, syntax);
        else if (++invalid === MAX_INVALID_LINES) givenUpAt = line.start;
      });
    }
    // What a fresh parse would have given up on must not survive from an earlier one.
    if (invalid >= MAX_INVALID_LINES) for (const line of parsed.keys()) if (!isWanted(line)) parsed.delete(line);
    kept?.remember(text, parsed);
    return parsed;
  }

  private parseAlone(text: string, line: Line, failedAlone: boolean): SyntaxNode | undefined {
    const asWritten = failedAlone ? undefined : this.parseDrafts([draftLine(text, line, false)])[0];
    return asWritten ?? this.parseDrafts([draftLine(text, line, true)])[0];
  }

  /** A draft counts only if it is exactly one statement, free of errors: `x =` may have joined the next. */
  private parseDrafts(drafts: readonly Draft[], kept?: KeptTree): (SyntaxNode | undefined)[] {
    const source = drafts.map((draft) => draft.text).join('\n') + '\n';
    const tree = this.parser.parse(source, kept?.editedTo(source));
    if (!tree) return [];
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
  private copy(cursor: TreeCursor, source: string, shift: number, from: number, to: number): SyntaxNode {
    const { names, roles } = this;
    const type = names[cursor.nodeTypeId] ?? '';
    const root: SyntaxNode = {
      type,
      start: from + shift,
      end: to + shift,
      children: [],
      before: '',
      slot: 0,
      hasComma: false,
    };
    if (!cursor.gotoFirstChild()) return root;
    const ancestors: SyntaxNode[] = [];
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
        const node: SyntaxNode = {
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
