/** Stripping, replacing and joining. */
import type { Machine } from '../../interpreter/machine';
import { concat, mapParts, toText } from '../../interpreter/operations/text';
import { untrustedIn } from '../../interpreter/state/inputs';
import { anyItem, piecesOf } from '../../interpreter/values/contents';
import { options } from '../../interpreter/values/options';
import { isTainted, many, shaped, soleHole, textOf } from '../../interpreter/values/simple';
import type { Item, Str, Value } from '../../interpreter/values/types';
import { join, mapOptions } from '../../interpreter/values/unions';
import { ANY_CHAR, type CharSet, charsOf, NO_CHARS } from '../../syntax/charset';
import { alphabetWith, beforeReplacing, beforeStripping } from '../../taint/back-links';
import { repeated } from '../../taint/concatenation';
import { SPACES, stripped, trimmed, withoutPrefix } from '../../taint/cuts';
import { edited, literally, oneText, type Put, SOME_TEXT, type Sought } from '../../taint/edits';
import { alphabet, canStartWith, harmless, Mark, marked } from '../../taint/facts';
import { type Hole, newHole, shortened } from '../../taint/hole';
import type { Part, Shape } from '../../taint/shape';
import { piece, type Transfer } from '../../taint/transfers';

function stripHole(hole: Hole, chars: CharSet, left: boolean, right: boolean): Hole {
  if (chars === SPACES && hole.possible().every((known) => marked(known, Mark.Stripped))) return hole;
  const key = `strip ${left} ${right} ${chars}`;
  return shortened(hole.derive(key, stripped(chars, left, right), beforeStripping(chars, left)), hole);
}

export function strip(string: Str, chars: CharSet, left: boolean, right = !left): Str {
  const whole = soleHole(string);
  if (whole) return shaped([stripHole(whole, chars, left, right)], string.type, string.built);
  if (left && right) return strip(strip(string, chars, true), chars, false);
  const parts = left ? [...string.parts] : string.parts.toReversed();
  for (const [index, part] of parts.entries()) {
    const changed = typeof part === 'string' ? trimmed(part, chars, left) : stripHole(part, chars, left, right);
    parts[index] = changed;
    if (changed !== '') break;
  }
  return shaped(left ? parts : parts.reverse(), string.type, string.built);
}

/** A shape with one character to each of its known parts, so that two can be compared. */
function spelledOut(shape: Shape): Part[] {
  return shape.flatMap((part): Part[] => (typeof part === 'string' ? [...part] : [part]));
}

/** Longer text is not compared with a string's start. */
const MAX_START = 200;

/** What follows `start` in a string that certainly begins with it. */
export function afterStart(string: Str, start: Str): Shape | undefined {
  if ([...string.parts, ...start.parts].some((part) => typeof part === 'string' && part.length > MAX_START))
    return undefined;
  // The request's own scheme is spelled in two ways.
  const own = (shape: Shape): Part[] =>
    spelledOut(shape.map((part) => (typeof part !== 'string' && part.label === 'protocol' ? 'http' : part)));
  const [parts, sought] = [own(string.parts), own(start.parts)];
  const same = (a: Part | undefined, b: Part): boolean =>
    typeof a === 'object' && typeof b === 'object' ? a.identity === b.identity : a === b;
  const differs = sought.findIndex((part, index) => !same(parts[index], part));
  if (differs < 0) return parts.slice(sought.length);
  const [hole, rest] = [parts[differs], shaped(sought.slice(differs)).text];
  if (typeof hole !== 'object' || rest === undefined) return undefined;
  const begins = hole.possible().every((known) => !known.empty && known.prefix.startsWith(rest));
  return begins ? [hole.derive(`removeprefix ${rest}`, withoutPrefix(rest)), ...parts.slice(differs + 1)] : undefined;
}

/** The characters that a text which is not known can start with, and whether it can be empty. */
function opening(value: Value): { leads: CharSet; deletes: boolean } {
  const [first = ''] = value.kind === 'str' ? value.parts : [newHole()];
  if (typeof first === 'string') return { leads: charsOf(first.charAt(0)), deletes: first === '' };
  const possible = first.possible();
  const deletes = possible.some((known) => known.empty);
  return {
    leads: deletes ? ANY_CHAR : possible.reduce((all, known) => all | (known.first & alphabet(known)), NO_CHARS),
    deletes,
  };
}

/** The shape after a match that starts in its known text, ends in the next input, and changes that text. */
function straddled(parts: Shape, from: string, to: string): Shape | undefined {
  for (const [index, known] of from.length > 1 ? parts.entries() : []) {
    const hole = parts[index + 1];
    if (typeof known !== 'string' || typeof hole !== 'object' || !hole.tainted) continue;
    for (let length = 1; length < from.length; length++) {
      const [start, rest] = [from.slice(0, length), from.slice(length)];
      if (!known.endsWith(start) || to.startsWith(start)) continue;
      if (!hole.possible().some((each) => !harmless(each) && canStartWith(each, rest))) continue;
      return parts.toSpliced(index, 2, known.slice(0, -length) + to, hole.derive('some piece', piece));
    }
  }
  return undefined;
}

/** Replacing inside a text this long by another as long could multiply it without end. */
const MAX_REPLACEMENT = 2000;
/** Of the pieces that one `replace` puts in. A string keeps far fewer, and further copies of a long value add nothing. */
const MAX_INSERTED_PARTS = 10_000;

/** `count` is undefined for all, and NaN where it is not known. */
export function replace(m: Machine, string: Str, old: Value, by: Value, count: number | undefined): Value {
  const [from, to] = [textOf(old), textOf(by)];
  const huge =
    (to?.length ?? 0) > MAX_REPLACEMENT &&
    string.parts.some((part) => typeof part === 'string' && part.length > MAX_REPLACEMENT);
  if (huge)
    return mapParts(
      string,
      (part) => part.slice(0, MAX_REPLACEMENT),
      (hole) => hole,
    );
  const inserted = toText(m, by);
  const rest = from === undefined && old.kind === 'str' && old.tainted ? afterStart(string, old) : undefined;
  if (rest) return concat(m, [inserted, ...rest], string.type, [string, inserted]);

  const sought: Sought = from
    ? literally(from, count === undefined || soleHole(string) ? count : NaN)
    : { touched: ANY_CHAR, starts: opening(old).deletes ? ANY_CHAR : opening(old).leads, removed: NO_CHARS };
  const put: Put = to === undefined ? { ...SOME_TEXT, ...opening(inserted) } : oneText(to);
  const key = `replace ${from ?? sought.starts}\0${to ?? put.leads}\0${sought.count}`;
  const some: Transfer = (test) => alphabetWith(sought.touched, test);
  const back = from && to !== undefined ? (count === undefined ? beforeReplacing(from, to) : some) : undefined;
  const edit = (hole: Hole): Hole => {
    const result = hole.derive(key, edited(sought, put), back);
    return to === '' ? shortened(result, hole) : result;
  };
  let left = count === undefined || Number.isNaN(count) ? Infinity : count;
  const between = (known: string, separator: string): string[] => {
    const pieces = known.split(separator);
    const cuts = Math.min(left, pieces.length - 1);
    left -= cuts;
    return [...pieces.slice(0, cuts), pieces.slice(cuts).join(separator)];
  };
  if (from && to !== undefined) {
    const replaced = (each: Str): Str => mapParts(each, (known) => between(known, from).join(to), edit);
    const across = straddled(string.parts, from, to);
    return across ? join(replaced(string), replaced(shaped(across, string.type, string.built))) : replaced(string);
  }

  if (inserted.kind === 'str') left = Math.min(left, Math.ceil(MAX_INSERTED_PARTS / inserted.parts.length));
  const pieces = string.parts.flatMap((part): (Value | Part)[] => {
    if (typeof part !== 'string') return [edit(part)];
    return from ? between(part, from).flatMap((text, index) => (index === 0 ? [text] : [inserted, text])) : [part];
  });
  const visible =
    from && (string.text !== undefined || string.parts.some((part) => typeof part === 'string' && part.includes(from)));
  const unseen = visible ? [] : untrustedIn(m, by).flatMap((hole) => ['/', newHole(), '/', hole]);
  // Known text that an unknown search may have changed is known no longer. A hole covers that by itself.
  const changed = !from && unseen.length === 0 && string.parts.some((part) => typeof part === 'string');
  return concat(m, [...pieces, ...unseen, ...(changed ? [newHole()] : [])], string.type);
}

/** Optional items that are joined one by one. Each multiplies the strings that the result may be. */
const MAX_OPTIONAL = 12;

/** Of too many optional items, the first stands for all. */
function shortList(list: readonly Item[]): readonly Item[] {
  const optional = list.filter((item) => item.count !== 'one');
  if (optional.length <= MAX_OPTIONAL) return list;
  return list.flatMap((item) => (item.count === 'one' ? item : item === optional[0] ? many(anyItem(optional)) : []));
}

/** All the items are in a joined string, but only one is at its start. */
const ofJoined: Transfer = (test) => ({ ...alphabetWith(NO_CHARS, test), notContains: test.notContains });

function mapInputs(value: Value, key: string, transfer: Transfer): Value {
  const derive = (hole: Hole): Hole => (hole.tainted ? hole.derive(key, transfer, ofJoined) : hole);
  return mapOptions(value, (option) =>
    option.kind === 'str' && option.tainted ? mapParts(option, (known) => known, derive) : option,
  );
}

/**
 * The texts that stand for an item that may repeat. Separators that give a path or a URL its structure become part of its
 * hole. With others it is put in twice, so that it is judged before and after one.
 */
function repetitions(item: Value, separator: string | undefined): Value[] {
  if (separator === undefined || !/^[./\\]*$/.test(separator) || !options(item).every(soleHole))
    return ['first item', 'next item'].map((key) => mapInputs(item, key, (known) => known));
  const all = mapInputs(item, `joined by ${separator}`, repeated(separator));
  return options(item).length === 1 && isTainted(item) ? [all] : [all, mapInputs(all, 'next item', (known) => known)];
}

/** `separator.join(list)`. */
export function joinItems(m: Machine, separator: Str, list: readonly Item[]): Value {
  const whole = separator.text === undefined ? undefined : piecesOf(list)?.joined?.(separator.text);
  if (whole) return whole;
  const build = (values: readonly Value[], open = false): Value =>
    concat(
      m,
      [...values.flatMap((value, index) => (index > 0 ? [separator, value] : [value])), ...(open ? [newHole()] : [])],
      separator.type,
    );
  const texts = shortList(list).map((item) => ({ ...item, value: toText(m, item.value) }));
  const certain = texts.filter((item) => item.count === 'one').map((item) => item.value);
  if (certain.length === texts.length) return build(certain);
  const each = texts.map(({ value, count }) => (count === 'many' ? repetitions(value, separator.text) : [value]));
  const all = each.flat();
  const known = all.every((value) => textOf(value) !== undefined);
  const full = build(all, known && all.length - certain.length > 1);
  // A single item brings no separator, and any optional one may come first.
  const alone =
    certain.length === 0 && all.length > 1
      ? each.flatMap(([value]) => (value && isTainted(value) ? [build([value])] : []))
      : [];
  return join(full, ...alone, build(certain));
}
