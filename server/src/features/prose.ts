/** The text of a hover, written once and rendered as Markdown or as plain text. */
import { oneLine } from './wording';

/** A bare string is our own wording, in Markdown. Whatever comes from the analysed code goes in `code` or `label`. */
export type Phrase = string | { readonly code: string } | { readonly label: string };

export interface Paragraph {
  readonly phrases: readonly Phrase[];
  readonly bullet?: boolean;
}

export type Prose = readonly Paragraph[];

/** Words and light punctuation, which no flavour of Markdown reads as markup or as a link. */
const INERT = /^\p{L}(?:[\p{L}\p{N} ,'()-]|(?<=[\p{L}\p{N}])_(?=[\p{L}\p{N}]))*$/u;
const LONGEST_PHRASE = 300;

export function paragraph(...phrases: Phrase[]): Paragraph {
  return { phrases };
}

export function bullet(...phrases: Phrase[]): Paragraph {
  return { phrases, bullet: true };
}

export function toMarkdown(prose: Prose): string {
  return render(prose, (phrase) => {
    if (typeof phrase === 'string') return phrase;
    // Code spans rather than backslashes, which Neovim would show.
    return 'label' in phrase && INERT.test(phrase.label) ? textOf(phrase) : codeSpan(textOf(phrase));
  });
}

export function toPlainText(prose: Prose): string {
  return render(prose, (phrase) => (typeof phrase === 'string' ? phrase.replace(/\*\*|`/g, '') : textOf(phrase)));
}

function render(prose: Prose, write: (phrase: Phrase) => string): string {
  return prose
    .map(({ phrases, bullet }, index) => {
      const gap = index === 0 ? '' : bullet && prose[index - 1]?.bullet ? '\n' : '\n\n';
      return gap + (bullet ? '- ' : '') + phrases.map(write).join('');
    })
    .join('');
}

function textOf(phrase: Phrase): string {
  if (typeof phrase === 'string') return phrase;
  return oneLine('code' in phrase ? phrase.code : phrase.label, LONGEST_PHRASE);
}

function codeSpan(text: string): string {
  const longestRun = Math.max(0, ...(text.match(/`+/g) ?? []).map((run) => run.length));
  const fence = '`'.repeat(longestRun + 1);
  const padding = longestRun > 0 || text === '' ? ' ' : '';
  return fence + padding + text + padding + fence;
}
