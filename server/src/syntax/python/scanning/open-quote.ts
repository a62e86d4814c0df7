/**
 * A half-typed triple quote pairs with the opener of the next string, and turns the rest of the file inside out: code
 * reads as text and docstrings as code. The scan fails far from the cause, so the cause is found by trial.
 */
import { MAX_QUOTE_REPAIRS } from '../limits';
import { type Outline, readOutline } from './outline';
import { indentationAt } from './scanner';
import { UNCLOSED, skipPlainString } from './string-ends';

const GLUED_WORD = /(?!(?:if|else|for|in|is|or|and|not|as|from|async)\b|[a-zA-Z]{1,2}["'])\w/y;
const BEFORE_OPENER = /(?:[=(,[]|:\s*\n|\breturn)\s*[rbfuRBFU]{0,2}$/;
const DEFINITION = /\n([ \t]*)(?:(?:async +)?def +\w+\(|class +\w+[(:])/g;

/** The outline of `text`, with a half-typed triple quote confined to its line. */
export function readRepairedOutline(text: string): Outline {
  let best = readOutline(text);
  const quotes = best.tripleQuotes;
  if (best.problems.length === 0 && !quotes.some((quote) => endsInWord(text, quote))) return best;
  const suspects = suspectQuotes(text, quotes).slice(0, MAX_QUOTE_REPAIRS);
  let lowest = suspects.length > 0 ? damage(text, best, -1) : 0;
  for (const quote of suspects) {
    const outline = readOutline(text, quote);
    const score = damage(text, outline, quote);
    if (score === 1) return outline;
    if (score < lowest) {
      best = outline;
      lowest = score;
    }
  }
  return best;
}

/** The suspect strings. All after the open quote tend to be, so those that follow a sound one come first. */
function suspectQuotes(text: string, quotes: readonly number[]): number[] {
  const first: number[] = [];
  const later: number[] = [];
  let inRun = false;
  for (const quote of quotes) {
    const suspect = suspicion(text, quote) > 0;
    if (suspect) (inRun ? later : first).push(quote);
    inRun = suspect;
  }
  return [...first, ...later];
}

function damage(text: string, outline: Outline, openQuote: number): number {
  let score = outline.problems.length;
  for (const quote of outline.tripleQuotes) if (quote !== openQuote) score += suspicion(text, quote);
  return score;
}

/** Whether a word follows the closing quotes directly, which valid code never has. */
function endsInWord(text: string, quote: number): boolean {
  GLUED_WORD.lastIndex = skipPlainString(text, quote);
  return GLUED_WORD.lastIndex !== UNCLOSED && GLUED_WORD.test(text);
}

/** How much the string at `quote` looks like code that ends at another string's opening quotes. */
function suspicion(text: string, quote: number): number {
  const end = skipPlainString(text, quote);
  if (end === UNCLOSED) return 0;
  const content = text.slice(quote + 3, end - 3);
  let score = endsInWord(text, quote) ? 1 : 0;
  if (!content.includes('\n')) return score;
  if (BEFORE_OPENER.test(content.slice(-100))) score++;
  const indent = indentationAt(text, text.lastIndexOf('\n', quote) + 1);
  for (const match of content.matchAll(DEFINITION)) {
    if (indentationAt(match[1] ?? '', 0) < indent) return score + 1;
  }
  return score;
}
