/** Slices and characters of strings. */
import { charsOf, NON_ASCII } from '../../syntax/charset';
import { beforeSlicing, noted } from '../../taint/back-links';
import { wholes } from '../../taint/concatenation';
import { cut, lacking, sliced, upTo } from '../../taint/cuts';
import { both, facts, type Facts, harmless, isOnlyEmpty, Mark } from '../../taint/facts';
import { type Hole, newHole } from '../../taint/hole';
import { type Back, type Cases, chained, piece, shuffled, type Transfer } from '../../taint/transfers';
import { MAX_EXPANDED } from '../bounds';
import { ownOrigins, same } from '../values/options';
import { BYTES, inert, many, one, shaped, soleHole, text, unknownText } from '../values/simple';
import type { Item, Str, Value } from '../values/types';
import { join, joinAll } from '../values/unions';
import { choosers, indexIn } from './numerals';

/** A slice's bounds: undefined where left out, NaN where not known. */
export interface Bounds {
  readonly lower: number | undefined;
  readonly upper: number | undefined;
  readonly step: number | undefined;
  /** What the lower and the upper were computed as. */
  readonly from?: Value;
  readonly to?: Value;
}

export function isKnown({ lower, upper, step }: Bounds): boolean {
  return ![lower, upper, step].some(Number.isNaN) && step !== 0;
}

export function sliceArray<T>(list: readonly T[], { lower, upper, step = 1 }: Bounds): T[] {
  if (step > 0) return list.slice(lower, upper).filter((_, index) => index % step === 0);
  const mirror = (bound: number | undefined): number | undefined => (bound === undefined ? undefined : -bound - 1);
  return sliceArray(list.toReversed(), { lower: mirror(lower), upper: mirror(upper), step: -step });
}

function fromWhole(string: Str, derive: (whole: Hole) => Hole): Value {
  const sole = soleHole(string);
  const holes = sole ? [sole] : wholes(string.parts);
  if (holes.length === 0) return unknownText(newHole(), string.type);
  return joinAll(holes.map((hole) => unknownText(derive(hole), string.type)));
}

/** What an operation makes of the string as a whole: one text for each input in it. */
export function somePiece(string: Str, key: string | undefined, transfer: Cases = piece, back?: Back): Value {
  return fromWhole(string, (whole) => whole.derive(key, transfer, back));
}

/** The one character at or after which a bound lies, if that was sought in this very text. */
function soughtIn(string: Str, bound: Value | undefined, last: boolean): [part: string, offset: number] | [] {
  const index = indexIn(bound);
  const fits = index?.found.last === last && index.found.part.length === 1 && same(index.found.text, string);
  return fits ? [index.found.part, index.offset] : [];
}

/** A slice at a place that the input decides. */
function sliceAtFound(string: Str, { lower = 0, upper, from, to }: Bounds): Value | undefined {
  const [first, before] = lower === 0 ? soughtIn(string, to, false) : [];
  if (first && before === 0)
    return somePiece(
      string,
      `to ${first}`,
      chained(upTo(charsOf(first) & ~NON_ASCII), (known) => cut(known)),
      noted,
    );
  if (!from || choosers(from).length === 0) return undefined;
  const [last, after] = soughtIn(string, from, true);
  const key = upper === undefined && last ? `from ${last} ${after}` : undefined;
  const rest: Transfer = (known) => {
    const part = piece(known);
    if (!last || harmless(known)) return part;
    const notContains = both(part.notContains, [last + last]);
    return after === 1 ? lacking(part, charsOf(last) & ~NON_ASCII) : after === 0 ? { ...part, notContains } : part;
  };
  return somePiece(string, key, rest, noted);
}

export function sliceText(string: Str, bounds: Bounds): Value {
  const { lower = 0, upper, step = 1 } = bounds;
  const { parts, type } = string;
  if (string.text !== undefined && isKnown(bounds)) return text(sliceArray([...string.text], bounds).join(''), type);
  const [first, last] = [parts[0], parts.at(-1)];
  const key = isKnown(bounds) ? `[${lower}:${upper}:${step}]` : undefined;
  if (step !== 1) return somePiece(string, key, shuffled);
  if (lower === 0 && upper === undefined) return string;
  const atFound = key === undefined && string.tainted ? sliceAtFound(string, bounds) : undefined;
  if (atFound) return atFound;
  if (typeof first === 'string' && lower >= 0 && lower <= first.length) {
    if (upper !== undefined && upper >= 0 && upper <= first.length) return text(first.slice(lower, upper), type);
    if (upper === undefined) return shaped([first.slice(lower), ...parts.slice(1)], type);
  }
  if (lower === 0 && typeof last === 'string' && upper !== undefined && upper < 0 && -upper <= last.length)
    return shaped([...parts.slice(0, -1), last.slice(0, upper)], type);
  if (lower !== 0 || parts.length === 1 || upper === 1)
    return fromWhole(string, (whole) =>
      whole.derive(key, sliced(lower, upper), key ? beforeSlicing(() => whole.possible(), lower, upper) : noted),
    );
  // The text around the holes still tells where they stand, though what follows the last may be gone.
  const shorter = parts.map((part) =>
    typeof part === 'string' ? part : part.derive(key && `start ${key}`, (known) => cut(known)),
  );
  const end = shorter.findLastIndex((part) => typeof part !== 'string' && part.tainted) + 1;
  return end > 0 && end < parts.length
    ? join(shaped(shorter, type), shaped(shorter.slice(0, end), type))
    : shaped(shorter, type);
}

export function characterAt(string: Str, index: number | undefined): Value {
  if (string.type === BYTES) return inert(ownOrigins(string));
  if (index === undefined) return somePiece(string, '[]');
  return sliceText(string, { lower: index, upper: index === -1 ? undefined : index + 1, step: undefined });
}

/** What a test that holds of every character says of the string. */
function ofEveryCharacter(known: Facts): Facts {
  const excluded = charsOf(known.notEquals.filter((other) => other.length === 1 && other < '\x80').join(''));
  const marks = known.marks & (Mark.Vetted | Mark.Trusted);
  return facts({ chars: known.chars & ~excluded, added: known.added, tried: known.tried | excluded, marks });
}

function character(known: Facts): Facts {
  const any = shuffled(known);
  return isOnlyEmpty(known) ? known : { ...any, empty: false, marks: any.marks | Mark.Character };
}

export function characters(string: Str): readonly Item[] {
  if (string.type === BYTES) return [many(inert(ownOrigins(string)))];
  if (string.text !== undefined && string.text.length <= MAX_EXPANDED)
    return [...string.text].map((char) => one(text(char)));
  return [many(somePiece(string, 'character', character, { ofEvery: ofEveryCharacter }))];
}
