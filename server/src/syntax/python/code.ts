/** A module, function or lambda of a parsed file: lowered when first asked for, and kept up to date through edits. */
import type { Body, Code, Source, Span } from '../ast';
import { type Reading, writtenSpan } from './half-typed/reading';
import { Blocks, ownLines } from './lowering/blocks';
import { Builder, type Lowered, NOTHING_LOWERED, Scope } from './lowering/builder';
import { withLastingIds } from './lowering/lasting-ids';
import type { Grammar } from './parsing/grammar';
import { KeptTree } from './parsing/kept-tree';
import { parseLines } from './parsing/parse-lines';
import type { Line } from './scanning/outline';

/** What the codes of one file share. */
export interface CodeHost {
  readonly file: Source;
  readonly grammar: Grammar;
  /** The text that is lowered, with lone CRs as LFs. Lines point into it, and spans into the file's own. */
  reading: Reading;
  keepsTrees: boolean;
  /** Every code whose enclosing code has been lowered. */
  readonly codes: Map<string, PythonCode>;
}

/** Where a code is written. */
export type Placement =
  | { readonly kind: 'module'; readonly block: readonly Line[] }
  | { readonly kind: 'function'; readonly header: Line; readonly unpacks: boolean }
  /** `lines` are those of the enclosing function or module. */
  | { readonly kind: 'lambda'; readonly lines: readonly Line[]; readonly lowered: Lowered }
  | { readonly kind: 'removed' };

/** One update of a file's text. */
export interface Change {
  readonly oldText: string;
  /** Collects the keys of the codes whose `body()` now gives something else. */
  readonly keys: string[];
}

const NOWHERE: Span = { start: 0, end: 0 };

export class PythonCode implements Code {
  readonly file: Source;
  private lines: readonly Line[] = [];
  private lowered: Lowered | undefined;
  private asked = false;
  private tree: KeptTree | undefined;

  constructor(
    private readonly host: CodeHost,
    readonly key: string,
    readonly qualifiedName: string,
    private placement: Placement,
  ) {
    this.file = host.file;
  }

  body(): Body {
    this.asked = true;
    return this.current().body;
  }

  span(id: number): Span {
    const { places } = this.current();
    const line = this.lines[places[id * 3] ?? -1];
    if (!line) return this.extent();
    const start = line.start + (places[id * 3 + 1] ?? 0);
    const end = places[id * 3 + 2] ?? 0;
    return writtenSpan(this.host.reading, {
      start,
      end: end >= 0 ? line.start + end : (this.lines[~end] ?? line).blockEnd,
    });
  }

  extent(): Span {
    const { placement } = this;
    switch (placement.kind) {
      case 'module':
        return { start: 0, end: this.file.text.length };
      case 'function':
        return writtenSpan(this.host.reading, {
          start: placement.header.block?.[0]?.start ?? placement.header.end,
          end: placement.header.blockEnd,
        });
      case 'lambda':
        return this.span(0);
      case 'removed':
        return NOWHERE;
    }
  }

  /** The codes directly inside this one. */
  children(): PythonCode[] {
    return [...this.current().nested.keys()].flatMap((key) => this.host.codes.get(key) ?? []);
  }

  /** Follows an edit. Only a code that had been lowered, and whose own lines now read differently, is lowered again. */
  move(placement: Placement, change: Change): void {
    const { lowered: old, lines: oldLines, placement: oldPlacement } = this;
    this.placement = placement;
    if (!old) return;
    this.lines = linesOf(placement);
    const reusable =
      placement.kind === oldPlacement.kind && (placement.kind === 'module' || placement.kind === 'function');
    let lowered = old;
    if (!reusable || !sameLines(change.oldText, oldLines, this.host.reading.text, this.lines)) {
      lowered = this.lower();
      if (this.asked) lowered = withLastingIds(old, lowered);
      if (this.asked && lowered.body !== old.body) change.keys.push(this.key);
      for (const key of old.nested.keys()) if (!lowered.nested.has(key)) this.host.codes.get(key)?.remove(change);
    }
    this.adopt(lowered, change);
  }

  freeTree(): void {
    this.tree?.free();
    this.tree = undefined;
  }

  private remove(change: Change): void {
    for (const key of this.lowered?.nested.keys() ?? []) this.host.codes.get(key)?.remove(change);
    if (this.asked) change.keys.push(this.key);
    this.host.codes.delete(this.key);
    this.placement = { kind: 'removed' };
    this.lowered = NOTHING_LOWERED;
    this.lines = [];
    this.freeTree();
  }

  private current(): Lowered {
    if (this.lowered) return this.lowered;
    this.lines = linesOf(this.placement);
    return this.adopt(this.lower(), undefined);
  }

  private lower(): Lowered {
    const { placement, host, lines } = this;
    if (placement.kind === 'removed') return NOTHING_LOWERED;
    if (placement.kind === 'lambda') return placement.lowered;
    if (host.keepsTrees) this.tree ??= new KeptTree();
    const builder = new Builder(host.reading.text, new Scope(this.key, this.qualifiedName));
    const blocks = new Blocks(builder, lines, parseLines(host.grammar, host.reading.text, lines, this.tree));
    if (placement.kind === 'module') return builder.finish(blocks.block(placement.block));
    const prologue = placement.unpacks ? blocks.prologue(placement.header) : [];
    return builder.finish(prologue.concat(blocks.block(placement.header.block)));
  }

  /** Takes `lowered` as its tree, and tells the codes inside where they now are. */
  private adopt(lowered: Lowered, change: Change | undefined): Lowered {
    const { host, lines } = this;
    this.lowered = lowered;
    for (const [key, nested] of lowered.nested) {
      let placement: Placement = { kind: 'removed' };
      if (nested.kind === 'lambda') {
        placement = { kind: 'lambda', lines, lowered: nested.lowered };
      } else {
        const header = lines[nested.line];
        if (header) placement = { kind: 'function', header, unpacks: nested.unpacks };
      }
      const code = host.codes.get(key);
      if (code && change) code.move(placement, change);
      else host.codes.set(key, new PythonCode(host, key, nested.qualifiedName, placement));
    }
    return lowered;
  }
}

function linesOf(placement: Placement): readonly Line[] {
  switch (placement.kind) {
    case 'module':
      return ownLines(placement.block);
    case 'function':
      return ownLines(placement.header.block ?? [], placement.unpacks ? [placement.header] : []).slice();
    case 'lambda':
      return placement.lines;
    case 'removed':
      return [];
  }
}

function sameLines(oldText: string, oldLines: readonly Line[], text: string, lines: readonly Line[]): boolean {
  if (oldLines.length !== lines.length) return false;
  return lines.every((line, index) => {
    const old = oldLines[index];
    if (old?.kind !== line.kind || old.depth !== line.depth || old.broken !== line.broken) return false;
    return line.kind === 'inert' || oldText.slice(old.start, old.end) === text.slice(line.start, line.end);
  });
}
