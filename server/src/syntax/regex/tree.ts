/** The tree of a parsed pattern. */
import type { CharClass } from './character-classes';

export interface GroupTerm {
  readonly kind: 'group';
  /** From 1; 0 stands for the whole match. */
  readonly index: number;
  readonly name?: string;
  readonly body: Term;
}

export interface RepeatTerm {
  readonly kind: 'repeat';
  readonly body: Term;
  readonly min: number;
  readonly max: number;
  readonly lazy: boolean;
}

export interface LookTerm {
  readonly kind: 'look';
  readonly negative: boolean;
  /** For a look-behind, its width. */
  readonly behind?: number;
  readonly body: Term;
}

/** `last-line-end` is a plain `$`: the end, or just before a last newline. */
export type Anchor = 'start' | 'line-start' | 'end' | 'line-end' | 'last-line-end';

/** A pattern with its flags applied. A possessive repeat is an atomic group around a greedy one. */
export type Term =
  | GroupTerm
  | RepeatTerm
  | LookTerm
  | { readonly kind: 'char'; readonly chars: CharClass }
  | { readonly kind: 'sequence' | 'choice'; readonly items: readonly Term[] }
  | { readonly kind: 'atomic'; readonly body: Term }
  | { readonly kind: 'anchor'; readonly at: Anchor }
  | { readonly kind: 'boundary'; readonly negative: boolean; readonly word: CharClass }
  | { readonly kind: 'reference'; readonly index: number; readonly ignoreCase: boolean; readonly width?: number }
  | { readonly kind: 'conditional'; readonly index: number; readonly items: readonly [yes: Term, no: Term] };

export function sequence(...items: Term[]): Term {
  return { kind: 'sequence', items };
}

export function childrenOf(term: Term): readonly Term[] {
  return 'items' in term ? term.items : 'body' in term ? [term.body] : [];
}

/** How many characters a term matches, if that is always the same. */
export function fixedWidth(term: Term): number | undefined {
  switch (term.kind) {
    case 'char':
      return 1;
    case 'anchor':
    case 'boundary':
    case 'look':
      return 0;
    case 'reference':
      return term.width;
    case 'group':
    case 'atomic':
      return fixedWidth(term.body);
    case 'repeat': {
      const width = term.max === 0 ? 0 : fixedWidth(term.body);
      return width === 0 || (width !== undefined && term.min === term.max) ? width * term.min : undefined;
    }
    case 'sequence': {
      const total = term.items.reduce((sum, item) => sum + (fixedWidth(item) ?? NaN), 0);
      return Number.isNaN(total) ? undefined : total;
    }
    case 'choice':
    case 'conditional': {
      const widths = term.items.map(fixedWidth);
      return widths.every((width) => width === widths[0]) ? widths[0] : undefined;
    }
  }
}
