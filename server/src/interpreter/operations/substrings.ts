/** Slices and characters of strings. */
import { ANY_CHAR, charsOf, NO_CHARS } from '../../syntax/charset';
import { ANYTHING, commonPrefix, facts, type Facts, harmless, Mark, UNKNOWN_TEXT } from '../../taint/facts';
import { type Hole, newHole } from '../../taint/hole';
import { untrustedHoles } from '../../taint/shape';
import { head, piece, type Transfer } from '../../taint/transfers';
import { MAX_EXPANDED } from '../bounds';
import { ownOrigins } from '../values/options';
import { BYTES, inert, many, one, shaped, soleHole, text, unknownText } from '../values/simple';
import type { Item, Str, Value } from '../values/types';
import { joinAll } from '../values/unions';

/** A slice's bounds: undefined where left out, NaN where not known. */
export interface Bounds {
  readonly lower: number | undefined;
  readonly upper: number | undefined;
  readonly step: number | undefined;
}

export function isKnown({ lower, upper, step }: Bounds): boolean {
  return ![lower, upper, step].some(Number.isNaN) && step !== 0;
}

export function sliceArray<T>(list: readonly T[], { lower, upper, step = 1 }: Bounds): T[] {
  if (step > 0) return list.slice(lower, upper).filter((_, index) => index % step === 0);
  const mirror = (bound: number | undefined): number | undefined => (bound === undefined ? undefined : -bound - 1);
  return sliceArray(list.toReversed(), { lower: mirror(lower), upper: mirror(upper), step: -step });
}

/** Some substring, of which only this much is known: it may hold a piece of any untrusted hole. */
export function somePiece(string: Str, key: string | undefined, transfer: Transfer = piece, back?: Transfer): Value {
  const hole = soleHole(string);
  if (hole) return unknownText(hole.derive(key, transfer, back), string.type);
  const pieces = untrustedHoles(string.parts).map((part) => unknownText(part.derive(key, piece, back), string.type));
  return joinAll([...pieces, unknownText(newHole(), string.type)]);
}

/** What a test of a slice says of the whole, as far as the text before the slice is known. */
function ofSlice(whole: Hole | undefined, lower: number, upper: number | undefined): Transfer {
  return (known) => {
    const start =
      whole
        ?.possible()
        .map(({ prefix }) => prefix)
        .reduce(commonPrefix, whole.possible()[0]?.prefix ?? '')
        .slice(0, lower) ?? '';
    if (start.length !== lower || start.includes(UNKNOWN_TEXT)) return ANYTHING;
    const [literal] = known.literals?.length === 1 ? known.literals : [];
    const excluded = [
      ...known.notPrefixes,
      ...known.notEquals.filter((other) => other.length === (upper ?? NaN) - lower),
    ];
    return facts({
      chars: upper === undefined ? known.chars | charsOf(start) : ANY_CHAR,
      first: lower === 0 ? known.chars & known.first : ANY_CHAR,
      empty: known.empty,
      prefix: start + (literal ?? known.prefix),
      notPrefixes: excluded.map((other) => start + other),
      marks: upper === undefined && harmless(known) ? Mark.Trusted : 0,
      tried: known.tried,
    });
  };
}

export function sliceText(string: Str, bounds: Bounds): Value {
  const { lower = 0, upper, step = 1 } = bounds;
  const { parts, type } = string;
  if (string.text !== undefined && isKnown(bounds)) return text(sliceArray([...string.text], bounds).join(''), type);
  const [first, last] = [parts[0], parts.at(-1)];
  const key = isKnown(bounds) ? `[${lower}:${upper}:${step}]` : undefined;
  if (step !== 1) return somePiece(string, key, (known) => ({ ...piece(known), notContains: [] }));
  if (lower === 0 && upper === undefined) return string;
  if (typeof first === 'string' && lower >= 0 && lower <= first.length) {
    if (upper !== undefined && upper >= 0 && upper <= first.length) return text(first.slice(lower, upper), type);
    if (upper === undefined) return shaped([first.slice(lower), ...parts.slice(1)], type);
  }
  if (lower !== 0)
    return somePiece(
      string,
      key,
      piece,
      lower > 0 && (upper ?? 1) > 0 ? ofSlice(soleHole(string), lower, upper) : undefined,
    );
  if (typeof last === 'string' && upper !== undefined && upper < 0 && -upper <= last.length) {
    return shaped([...parts.slice(0, -1), last.slice(0, upper)], type);
  }
  const cut = (hole: Hole): Hole =>
    hole.derive(
      key,
      head,
      parts.length === 1 && upper !== undefined && upper > 0 ? ofSlice(hole, 0, upper) : undefined,
    );
  return string.text === undefined
    ? shaped(
        parts.map((part) => (typeof part === 'string' ? part : cut(part))),
        type,
      )
    : unknownText(newHole(), type);
}

export function characterAt(string: Str, index: number | undefined): Value {
  if (string.type === BYTES) return inert(ownOrigins(string));
  if (index === undefined) return somePiece(string, '[]');
  return sliceText(string, { lower: index, upper: index === -1 ? undefined : index + 1, step: undefined });
}

/** What a test that holds of every character says of the string. */
function ofEveryCharacter(known: Facts): Facts {
  const excluded = charsOf(known.notEquals.filter((other) => other.length === 1).join(''));
  const marks = known.marks & (Mark.Vetted | Mark.Trusted);
  return facts({ chars: known.chars & ~excluded, tried: known.tried | excluded, marks });
}

function character(known: Facts): Facts {
  return known.chars === NO_CHARS
    ? known
    : { ...piece(known), notContains: [], empty: false, marks: piece(known).marks | Mark.Character };
}

export function characters(string: Str): readonly Item[] {
  if (string.type === BYTES) return [many(inert(ownOrigins(string)))];
  if (string.text !== undefined && string.text.length <= MAX_EXPANDED)
    return [...string.text].map((char) => one(text(char)));
  return [many(somePiece(string, 'character', character, ofEveryCharacter))];
}
