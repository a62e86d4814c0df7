/** Turns values into strings, and joins strings. */
import { INERT } from '../../taint/facts';
import { Hole, newHole } from '../../taint/hole';
import type { Part } from '../../taint/shape';
import { MAX_PAIRS } from '../bounds';
import { here, inRequest, type Machine } from '../machine';
import { eachOption } from '../state/forks';
import { untrustedIn } from '../state/inputs';
import { bothGuards } from '../values/guards';
import { guardedOptions, hasOwnInput, options } from '../values/options';
import { BYTES, isTainted, positional, shaped, STR, text, UNGUARDED, unknownText } from '../values/simple';
import type { Const, Obj, Option, Str, Unknown, Value } from '../values/types';
import { mapOptions, unionOf } from '../values/unions';
import { defines } from './special-methods';
import { libraryMember } from './type-tests';

function constantText({ value }: Const): string {
  return value === null ? 'None' : value === true ? 'True' : value === false ? 'False' : String(value);
}

/** Text of unknown layout that quotes these holes. */
export function quoting(holes: readonly Hole[], open = '', close = ''): Str {
  return shaped([open, ...holes.flatMap((hole): Part[] => [hole, ', ']).slice(0, -1), newHole(), close]);
}

function objectText(m: Machine, object: Obj): Value {
  for (const hook of ['__str__', '__fspath__', '__repr__']) {
    if (defines(object.cls, hook) || libraryMember(m, object.type, hook)) {
      const result = m.call(m.attribute(object, hook), positional());
      return mapOptions(result, (option) => (option.kind === 'object' ? unknownText() : scalarText(m, option)));
    }
  }
  return quoting(untrustedIn(m, object), '[', ']');
}

function unknownValueText(m: Machine, value: Unknown): Str {
  return value.changed ? quoting(untrustedIn(m, value)) : unknownText(value.shown);
}

function scalarText(m: Machine, value: Value): Value {
  switch (value.kind) {
    case 'str':
      return value.type === STR ? value : { ...value, type: STR };
    case 'const':
      return text(constantText(value));
    case 'unknown':
      return unknownValueText(m, value);
    case 'test':
      return unknownText(newHole([INERT], value.origins));
    case 'native':
      return value.content ? toText(m, value.content()) : unknownText();
    case 'lib':
      return unknownText(newHole(undefined, undefined, value.name.slice(value.name.lastIndexOf('.') + 1)));
    default:
      return unknownText();
  }
}

function isString(value: Value): boolean {
  return value.kind === 'str' && value.type === STR;
}

/** `str(value)`: a string, or a union of strings. */
export function toText(m: Machine, value: Value): Value {
  // A text that is made on a path of its own remembers its option, so that a test of the text narrows the union.
  const isChecked = value.kind === 'union' && !value.options.every(isString) && hasOwnInput(value);
  if (!isChecked && !options(value).some((option) => option.kind === 'object'))
    return mapOptions(value, (option) => scalarText(m, option));
  return eachOption(m.heap, value, (option) =>
    option.kind === 'object' ? objectText(m, option) : scalarText(m, option),
  );
}

/** Runs `convert` on each string that the value may be. */
export function eachText(m: Machine, value: Value, convert: (string: Str) => Value): Value {
  const onText = (option: Value): Value => (option.kind === 'str' ? convert(option) : option);
  if (value.kind === 'union' && !value.tainted) return eachOption(m.heap, toText(m, value), onText);
  return eachOption(m.heap, value, (option) =>
    eachOption(m.heap, option.kind === 'str' ? option : toText(m, option), onText),
  );
}

/** Each start with each ending or, if those are too many, enough pairs to use every one of them. */
function pairs(
  starts: readonly Option[],
  endings: readonly Option[],
  pair: (start: Option, end: Option) => Option,
): Option[] {
  const all =
    starts.length * endings.length <= MAX_PAIRS || ![...starts, ...endings].some(({ value }) => isTainted(value));
  const period = all ? 1 : Math.min(starts.length, endings.length);
  const product: Option[] = [];
  starts.forEach((start, row) =>
    endings.forEach((end, column) => row % period === column % period && product.push(pair(start, end))),
  );
  return product;
}

function partsOf(value: Value): readonly Part[] {
  return value.kind === 'str' ? value.parts : [];
}

function isPart(piece: Value | Part): piece is Part {
  return typeof piece === 'string' || piece instanceof Hole;
}

function isSeveral(piece: Value | Part): boolean {
  return !isPart(piece) && piece.kind !== 'str';
}

function wasBuilt(piece: Value | Part): piece is Str {
  return !isPart(piece) && piece.kind === 'str' && piece.built !== undefined;
}

function computed(m: Machine, value: Value): Value {
  return value.kind === 'str' && value.text && inRequest(m) ? text(value.text, value.type, true) : value;
}

/** Concatenates strings, unions of strings and plain text. Pieces that were cut from strings come with those, in `whole`. */
export function concat(m: Machine, pieces: readonly (Value | Part)[], type = STR, whole = pieces): Value {
  const { site, stack } = here(m);
  const earlier = whole.filter(wasBuilt);
  if (!pieces.some(isSeveral)) {
    const parts: Part[] = [];
    for (const piece of pieces) parts.push(...(isPart(piece) ? [piece] : partsOf(piece)));
    return computed(m, shaped(parts, type, { site, stack, from: earlier }));
  }
  let results: Option[] = [{ value: text('', type), guard: UNGUARDED }];
  let run: Part[] = [];
  const flush = (endings: readonly Option[]): void => {
    const product = pairs(results, endings, (start, end) => {
      const parts = partsOf(start.value).concat(run, partsOf(end.value));
      const built = wasBuilt(end.value) || wasBuilt(start.value);
      const from = built ? [start.value, end.value].filter(wasBuilt).concat(earlier) : earlier;
      return { value: shaped(parts, type, { site, stack, from }), guard: bothGuards(start.guard, end.guard) };
    });
    m.run.steps += product.length >> 2;
    results = product.length > 1 ? guardedOptions(unionOf(product)) : product;
    run = [];
  };
  for (const piece of pieces) {
    if (isPart(piece)) run.push(piece);
    else if (piece.kind === 'str') run.push(...piece.parts);
    else flush(guardedOptions(piece));
  }
  flush([{ value: text(''), guard: UNGUARDED }]);
  return unionOf(results.map(({ value, guard }) => ({ value: computed(m, value), guard })));
}

/** Rewrites a string's known text and each of its holes. */
export function mapParts(
  string: Str,
  known: (text: string) => string,
  hole: (hole: Hole) => Hole,
  type = string.type,
): Str {
  const parts = string.parts.map((part) => (typeof part === 'string' ? known(part) : hole(part)));
  return shaped(parts, type, string.built);
}

export function isPlainText(value: Value): boolean {
  return value.kind === 'str' && (value.type === STR || value.type === BYTES);
}
