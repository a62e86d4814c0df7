import { Edit, type Tree } from 'web-tree-sitter';
import { LineIndex } from '../../lines';
import { type Line, spelling } from '../scanning/outline';
import type { SyntaxNode } from './syntax-node';

/**
 * What one code of an open file keeps between edits: the statements of its lines, so that only changed lines are parsed
 * again, and the tree of the lines parsed last, so that the statement being typed is parsed incrementally.
 */
export class KeptTree {
  private tree: Tree | undefined;
  private text = '';
  /** The code's statements, by the spelling of their lines. */
  private readonly copies = new Map<string, { head: number; statement: SyntaxNode }[]>();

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

  /** Hands over the statement that a line of the same spelling gave last time, moved to the place of `line`. */
  take(text: string, line: Line): SyntaxNode | undefined {
    const copy = this.copies.get(spelling(text, line))?.pop();
    if (!copy) return undefined;
    const distance = line.head - copy.head;
    const pending = distance === 0 ? [] : [copy.statement];
    for (let node = pending.pop(); node; node = pending.pop()) {
      node.start += distance;
      node.end += distance;
      for (const inner of node.children) pending.push(inner);
    }
    return copy.statement;
  }

  remember(text: string, parsed: ReadonlyMap<Line, SyntaxNode>): void {
    this.copies.clear();
    for (const [line, statement] of parsed) {
      const key = spelling(text, line);
      const same = this.copies.get(key);
      if (same) same.push({ head: line.head, statement });
      else this.copies.set(key, [{ head: line.head, statement }]);
    }
  }

  replace(tree: Tree | undefined, text: string): void {
    this.tree?.delete();
    this.tree = tree;
    this.text = text;
  }

  free(): void {
    this.replace(undefined, '');
    this.copies.clear();
  }
}
