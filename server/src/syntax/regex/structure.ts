/** What can be read off a pattern's tree without an automaton. */
import { ANY_CHAR, members, NO_CHARS, type CharSet } from '../charset';
import { childrenOf, type GroupTerm, type Term } from './tree';

/** Bounds on the short strings that are tried as ruled-out substrings and prefixes. */
const MAX_SAMPLES = 64;
const MAX_SAMPLE_LENGTH = 64;
const MAX_SAMPLED_CLASS = 8;

export interface PlacedGroup {
  readonly term: GroupTerm;
  readonly optional: boolean;
  /** Inside a look-around, so its text need not be part of the match. */
  readonly peeks: boolean;
}

export function groupsOf(root: Term): PlacedGroup[] {
  const groups: PlacedGroup[] = [];
  const visit = (term: Term, optional: boolean, peeks: boolean): void => {
    if (term.kind === 'group') groups.push({ term, optional, peeks });
    const skips =
      term.kind === 'choice' ||
      term.kind === 'conditional' ||
      (term.kind === 'repeat' && term.min === 0) ||
      (term.kind === 'look' && term.negative);
    for (const child of childrenOf(term)) visit(child, optional || skips, peeks || term.kind === 'look');
  };
  visit(root, false, false);
  return groups;
}

export function looksAround(term: Term): boolean {
  return term.kind === 'look' || childrenOf(term).some(looksAround);
}

/** Every character that the text of a term can hold. */
export function alphabetOf(term: Term): CharSet {
  if (term.kind === 'char') return term.chars.possible;
  if (term.kind === 'reference') return ANY_CHAR;
  if (term.kind === 'look') return NO_CHARS;
  return childrenOf(term).reduce((set, child) => set | alphabetOf(child), NO_CHARS);
}

/** Whether a term matches the empty string, and which single characters it matches, whatever surrounds them. */
export function shortMatches(term: Term): { readonly empty: boolean; readonly single: CharSet } {
  switch (term.kind) {
    case 'char':
      return { empty: false, single: term.chars.certain };
    case 'group':
      return shortMatches(term.body);
    case 'choice': {
      const parts = term.items.map(shortMatches);
      return {
        empty: parts.some((part) => part.empty),
        single: parts.reduce((set, part) => set | part.single, NO_CHARS),
      };
    }
    case 'sequence':
      return term.items.map(shortMatches).reduce(
        (left, right) => ({
          empty: left.empty && right.empty,
          single: (left.empty ? right.single : NO_CHARS) | (right.empty ? left.single : NO_CHARS),
        }),
        { empty: true, single: NO_CHARS },
      );
    case 'repeat': {
      const { empty, single } = shortMatches(term.body);
      return { empty: empty || term.min === 0, single: term.max > 0 && (empty || term.min <= 1) ? single : NO_CHARS };
    }
    case 'atomic': {
      const { body } = term;
      const greedyRun = body.kind === 'repeat' && !body.lazy && body.body.kind === 'char';
      return { empty: false, single: greedyRun ? shortMatches(body).single : NO_CHARS };
    }
    default:
      return { empty: false, single: NO_CHARS };
  }
}

/** Some of the shortest strings that a term may match. Guesses: assertions are ignored. */
export function samplesOf(term: Term): readonly string[] {
  switch (term.kind) {
    case 'char': {
      const chars = members(term.chars.certain);
      // Lower case first, as the cap cuts the product of a case-blind word short.
      return chars.length <= MAX_SAMPLED_CLASS ? chars.reverse() : [];
    }
    case 'group':
    case 'atomic':
      return samplesOf(term.body);
    case 'choice': {
      const ranked = term.items.flatMap((item) => samplesOf(item).map((text, rank) => ({ text, rank })));
      return ranked
        .sort((a, b) => a.rank - b.rank)
        .slice(0, MAX_SAMPLES)
        .map(({ text }) => text);
    }
    case 'sequence':
      return product(term.items.map(samplesOf));
    case 'repeat':
      return term.min > MAX_SAMPLE_LENGTH
        ? []
        : product(new Array<readonly string[]>(term.min).fill(samplesOf(term.body)));
    default:
      return [''];
  }
}

function product(factors: readonly (readonly string[])[]): readonly string[] {
  return factors.reduce(
    (heads, tails) =>
      heads
        .flatMap((head) => tails.map((tail) => head + tail))
        .filter((text) => text.length <= MAX_SAMPLE_LENGTH)
        .slice(0, MAX_SAMPLES),
    [''],
  );
}
