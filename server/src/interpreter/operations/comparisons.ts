/** Comparisons, and what their outcomes say of untrusted data. */
import type { Comparator } from '../../syntax/ast';
import { ANY_CHAR, charRange, charsOf, NON_ASCII } from '../../syntax/charset';
import {
  canContain,
  EMPTY,
  facts,
  type Facts,
  harmless,
  INERT,
  Mark,
  marked,
  oneOf,
  type Possible,
  TRUSTED,
} from '../../taint/facts';
import type { Hole } from '../../taint/hole';
import { mergeOrigins, NO_ORIGINS } from '../../taint/origins';
import { untrustedHoles } from '../../taint/shape';
import { MAX_UNROLLED, MAX_VAGUE_ITEMS } from '../bounds';
import type { Machine } from '../machine';
import { assumeForAll, oneOfMany } from '../state/elements';
import { originsIn, originsToKeep } from '../state/inputs';
import { entriesOf, fromStartUp, itemsOf } from '../state/memory';
import { anyItem, isExact, keyOf, piecesOf } from '../values/contents';
import { options, ownOrigins } from '../values/options';
import { constant, FALSE, isNone, isTainted, numberOf, SET, soleHole, textOf, TRUE, TUPLE } from '../values/simple';
import type { Item, Obj, Str, Test, Value } from '../values/types';
import { iterate } from './iteration';
import { measuredAlike, singleIf } from './lengths';
import { callMethod, overrides } from './special-methods';
import { anyOrAll, assume, negate, test, testHole, testOptions, truthOf, undecided } from './truth';

/** Refines every untrusted hole of a string. */
export function refineAll(m: Machine, value: Value, possible: Possible): boolean {
  return holesOf(value).every((hole) => m.heap.refine(hole, possible));
}

function holesOf(value: Value): Hole[] {
  if (value.kind === 'unknown') return value.hole.tainted ? [value.hole] : [];
  return value.kind === 'str' ? untrustedHoles(value.parts) : [];
}

/** Ruling out a word tells no rule anything, and every refinement has its cost at the next join. */
function isTelling(text: string): boolean {
  return /[^\w-]|^[_-]+$/.test(text);
}

function ruleOut(m: Machine, hole: Hole | undefined, texts: readonly string[]): boolean {
  const telling = texts.filter((text) => text === '' || isTelling(text));
  return !hole?.tainted || telling.length === 0 || m.heap.refine(hole, [excluding(telling)]);
}

function excluding(texts: readonly string[]): Facts {
  return facts({
    notEquals: texts,
    empty: !texts.includes(''),
    tried: charsOf(texts.filter((text) => /^\W+$/.test(text)).join('')),
  });
}

/** What a value is, for one that turns out to equal it. What the app has signed counts as its own. */
function asEqual(other: Value): Possible | undefined {
  const known = textOf(other);
  if (known !== undefined) return [oneOf([known])];
  if (isNone(other)) return [EMPTY];
  if (other.kind === 'union')
    return other.tainted ? undefined : options(other).flatMap((option) => asEqual(option) ?? []);
  const holes = holesOf(other).filter((hole) => !hole.origins.every(({ source }) => source.indirect));
  if (holes.every((hole) => hole.possible().every((known) => marked(known, Mark.OwnHost) || harmless(known))))
    return [TRUSTED];
  return soleHole(other)?.possible();
}

function takeEqual(m: Machine, value: Value, possible: Possible | undefined): boolean {
  const hole = soleHole(value);
  if (!possible || !isTainted(value)) return true;
  if (hole) return m.heap.refine(hole, possible);
  const chosen = possible.every((known) => known.literals !== undefined || marked(known, Mark.Trusted));
  // A normalised path can have `..` only at its start.
  const opens = value.kind === 'str' && value.parts[0] === holesOf(value)[0];
  const normal = possible.every((known) => marked(known, Mark.NoParentSegment | (opens ? 0 : Mark.Normalised)));
  return (!chosen && !normal) || refineAll(m, value, [chosen ? TRUSTED : facts({ marks: Mark.NoParentSegment })]);
}

function cannotEqual(string: Str, other: string): boolean {
  const [first, last] = [string.parts[0], string.parts.at(-1)];
  return (typeof first === 'string' && !other.startsWith(first)) || (typeof last === 'string' && !other.endsWith(last));
}

/** A folder that the app was configured with is taken not to be the top one, except by a loop that climbs to that. */
function isBelowTop(m: Machine, folder: Value, other: Value): boolean {
  const hole = soleHole(folder);
  if (!hole || hole.tainted || m.heap.roundStart > 0) return false;
  if (textOf(other) === '/') return hole.possible().every((known) => known.notEquals.includes('/'));
  return soleHole(other)?.identity.above === hole.identity;
}

function isDefinite(value: Value): boolean {
  return (
    value.kind !== 'unknown' &&
    value.kind !== 'lib' &&
    value.kind !== 'native' &&
    value.kind !== 'test' &&
    (value.kind !== 'str' || value.text !== undefined)
  );
}

/** A list of unknown length has turned out to be these items. */
function takeItems(m: Machine, list: readonly Item[], items: readonly Item[]): boolean {
  const are = piecesOf(list)?.are;
  if (are) return are(items);
  const isAmong = ({ value }: Item): boolean =>
    !isTainted(value) || assume(m, equal(m, value, oneOfMany(m, anyItem(list))), true);
  return list.some((item) => item.value.kind === 'object') || items.every(isAmong);
}

function equalObjects(m: Machine, object: Obj, other: Value): Value {
  if (object === other) return TRUE;
  if (overrides(m, object, '__eq__')) return truthOf(m, callMethod(m, object, '__eq__', other));
  const [left, right] = [itemsOf(m, object), other.kind === 'object' ? itemsOf(m, other) : undefined];
  if (left && right && isExact(left) && isExact(right) && left.length <= MAX_UNROLLED) {
    if (left.length !== right.length) return FALSE;
    const scalar = [...left, ...right].every(({ value }) => value.kind !== 'object');
    if (scalar)
      return anyOrAll(
        m,
        left.map((item, index) => equal(m, item.value, right[index]?.value ?? item.value)),
        false,
      );
  }
  if (isNone(other)) return FALSE;
  const [open, exact] = right && isExact(right) ? [left, right] : [right, left];
  if (open && exact && isExact(exact) && !isExact(open) && exact.length <= MAX_VAGUE_ITEMS)
    return test(originsToKeep(m, object, other), (truth) => !truth || takeItems(m, open, exact));
  return test(
    mergeOrigins(ownOrigins(other), originsToKeep(m, object, other)),
    (truth) => !truth || !isTainted(other) || originsIn(m, object).length > 0 || takeEqual(m, other, [TRUSTED]),
  );
}

function equalOptions(m: Machine, a: Value, b: Value): Value {
  if (a.kind === 'object') return equalObjects(m, a, b);
  if (b.kind === 'object') return equalObjects(m, b, a);
  if (a.kind === 'lib' && b.kind === 'lib') {
    if (a.name === b.name || (m.library.mro(a.name) && m.library.mro(b.name))) return constant(a.name === b.name);
  }
  if (isDefinite(a) && isDefinite(b) && a.kind !== 'bound') return constant(keyOf(a) === keyOf(b));
  for (let turn = 0, x: Value = a, y: Value = b; turn < 2; turn++, x = b, y = a) {
    if (isNone(y)) return isNothing(m, x);
    if (x.kind === 'test' && y.kind === 'const') return y.value ? x : negate(m, x);
    if (x.kind === 'native' && x.equals && (y.kind === 'const' || y.kind === 'lib')) return x.equals(y);
    const known = textOf(y);
    if (x.kind === 'str' && known !== undefined && cannotEqual(x, known)) return FALSE;
    if (isBelowTop(m, x, y)) return FALSE;
    const single = numberOf(y) === 1 && singleIf(true, x);
    if (single) return single;
  }
  const texts = measuredAlike(a, b);
  if (texts) return test(ownOrigins(a), (truth) => assume(m, equal(m, ...texts), truth));
  return test(mergeOrigins(ownOrigins(a), ownOrigins(b)), (truth) => {
    if (truth) return takeEqual(m, a, asEqual(b)) && takeEqual(m, b, asEqual(a));
    const [hole, known] = textOf(a) === undefined ? [soleHole(a), textOf(b)] : [soleHole(b), textOf(a)];
    return !known || !hole?.tainted || m.heap.refine(hole, [excluding([known])]);
  });
}

export function equal(m: Machine, a: Value, b: Value): Value {
  return testOptions(m, a, (left) => testOptions(m, b, (right) => equalOptions(m, left, right)));
}

/** `value is None`. A lone hole can stand for input that was not sent. */
function isNothing(m: Machine, value: Value): Value {
  if (value.kind === 'native' && value.truth) return negate(m, value);
  const hole = soleHole(value);
  if (hole) return testHole(m, hole, [EMPTY]);
  return value.kind === 'lib' && !m.library.knows(value.name) ? undecided() : constant(isNone(value));
}

function identical(m: Machine, a: Value, b: Value): Value {
  return testOptions(m, a, (left) =>
    testOptions(m, b, (right) => {
      if (isNone(left) || isNone(right)) return isNothing(m, isNone(left) ? right : left);
      if (left === right) return TRUE;
      if (left.kind !== 'object' && right.kind !== 'object') return equalOptions(m, left, right);
      const other = left.kind === 'object' ? right : left;
      return (other.kind === 'unknown' && !other.hole.tainted) || other.kind === 'lib' ? undecided() : FALSE;
    }),
  );
}

export function lacking(part: string): Facts {
  const tried = charsOf(part);
  return part.length === 1 && part < '\x80'
    ? facts({ chars: ANY_CHAR & ~tried, tried })
    : facts({ notContains: [part], tried });
}

export function inText(m: Machine, needle: Value, haystack: Value): Value {
  const [part, whole] = [textOf(needle), textOf(haystack)];
  if (part !== undefined && whole !== undefined) return constant(whole.includes(part));
  const hole = soleHole(needle);
  if (whole !== undefined && hole)
    return testHole(m, hole, [facts({ chars: charsOf(whole) })], [excluding([...whole])]);
  if (part === undefined) return undecided(mergeOrigins(ownOrigins(needle), ownOrigins(haystack)));
  if (haystack.kind === 'str' && haystack.parts.some((known) => typeof known === 'string' && known.includes(part)))
    return TRUE;
  const only = haystack.kind === 'str' ? soleHole(haystack) : undefined;
  return test(ownOrigins(haystack), (truth) =>
    truth
      ? !only || only.possible().some((known) => canContain(known, part))
      : !isTelling(part) || refineAll(m, haystack, [lacking(part)]),
  );
}

/** What a value is if it is in a list that the app made: the app's own. */
function listed(list: readonly Item[], closed: boolean): Possible {
  const texts: string[] = [];
  let others = !closed;
  for (const item of list)
    for (const value of options(item.value)) {
      const known = isNone(value) ? '' : textOf(value);
      if (known === undefined) others = true;
      else texts.push(known);
    }
  return [
    ...(texts.includes('') ? [EMPTY] : []),
    ...(texts.some(Boolean) ? [oneOf(texts.filter(Boolean))] : []),
    ...(others ? [TRUSTED] : []),
  ];
}

function inTrusted(m: Machine, needle: Value, list: readonly Item[], closed: boolean): Test {
  if (!isTainted(needle)) return test(NO_ORIGINS, (truth) => !truth || !closed || list.length > 0);
  const yes = listed(list, closed);
  const certain = list
    .map(({ count, value }) => (count === 'one' ? textOf(value) : undefined))
    .filter((known) => known !== undefined);
  const hole = soleHole(needle);
  return test(ownOrigins(needle), (truth) =>
    truth ? yes.length > 0 && takeEqual(m, needle, yes) : ruleOut(m, hole, certain),
  );
}

function inItems(m: Machine, needle: Value, list: readonly Item[], closed: boolean): Value {
  const key = keyOf(needle);
  if (key !== undefined && list.some((item) => item.count === 'one' && keyOf(item.value) === key)) return TRUE;
  if (
    key !== undefined &&
    closed &&
    needle.kind !== 'lib' &&
    list.every(({ value }) => isDefinite(value) && value.kind !== 'union' && (keyOf(value) ?? key) !== key)
  )
    return FALSE;
  const untrusted = list.filter((item) => isTainted(item.value));
  // What unknown code put into a list is no evidence that the client fills it.
  const own = untrusted.some((item) => ownOrigins(item.value).some((origin) => !origin.uncertain));
  if (!own && needle.kind !== 'object' && (untrusted.length === 0 || isTainted(needle)))
    return inTrusted(m, needle, list, closed);
  const compared = own && isTainted(needle) ? MAX_VAGUE_ITEMS : MAX_UNROLLED;
  const tests = list.slice(0, compared).map((item) => equal(m, needle, item.value));
  const any = anyOrAll(m, closed && list.length <= compared ? tests : [...tests, undecided()], true);
  const origins = untrusted.map((item) => ownOrigins(item.value)).reduce(mergeOrigins, originsIn(m, needle));
  return test(origins, (truth) => {
    // An item that stands for many is unequal for all of them, but equal for only one.
    if (truth) return untrusted.some((item) => item.count === 'many') || assume(m, any, true);
    if (isExact(list)) return assume(m, any, false);
    assumeForAll(m, () => assume(m, any, false), list.find((item) => item.absent)?.absent);
    return true;
  });
}

function inOption(m: Machine, needle: Value, container: Value): Value {
  if (container.kind === 'str' || (container.kind === 'unknown' && container.hole.tainted))
    return inText(m, needle, container);
  if (container.kind === 'object') {
    if (overrides(m, container, '__contains__')) return truthOf(m, callMethod(m, container, '__contains__', needle));
    const [entries, key] = [entriesOf(m, container), keyOf(needle)];
    if (entries && key !== undefined && !entries.rest && !fromStartUp(m, container.content)) {
      const found = entries.known.get(key);
      return found?.optional ? undecided() : constant(found !== undefined);
    }
  }
  const closed =
    container.kind !== 'object' ||
    isTainted(needle) ||
    container.type === TUPLE ||
    textOf(needle) === '' ||
    !fromStartUp(m, container.content);
  return inItems(m, needle, iterate(m, container), closed);
}

export function contains(m: Machine, container: Value, needle: Value): Value {
  return testOptions(m, needle, (item) => testOptions(m, container, (option) => inOption(m, item, option)));
}

/** `'a' <= c`, for a character of a string. */
function characterRange(m: Machine, operator: string, left: Value, right: Value): Value | undefined {
  const [hole, bound] = textOf(right) ? [soleHole(left), textOf(right)] : [soleHole(right), textOf(left)];
  if (!hole?.tainted || bound?.length !== 1 || !hole.possible().every((known) => marked(known, Mark.Character)))
    return undefined;
  const [code, strict] = [bound.charCodeAt(0), operator.length === 1 ? 1 : 0];
  const chars =
    operator.startsWith('<') === Boolean(textOf(right))
      ? charRange(0, code - strict)
      : charRange(code + strict, Infinity);
  return testHole(m, hole, [facts({ chars })], [facts({ chars: (ANY_CHAR & ~chars) | NON_ASCII })]);
}

const MIRRORED = { '<': '>', '<=': '>=', '>': '<', '>=': '<=' } as const;

const NUMBER = [INERT];

/** Parsed input that is less than a number is one: text cannot be compared with it, or in Python 2 is greater. */
function belowNumber(m: Machine, operator: string, value: Value, bound: Value): Value | undefined {
  const isParsed = value.kind === 'unknown' && value.hole.origins.some(({ uncertain }) => !uncertain);
  if (!isParsed || numberOf(bound) === undefined || value.hole.isHarmless()) return undefined;
  return operator.startsWith('<') ? testHole(m, value.hole, NUMBER) : testHole(m, value.hole, undefined, NUMBER);
}

/** `len(pieces) < 2`, however it is written. */
function pieceCount(operator: keyof typeof MIRRORED, length: Value, bound: unknown): Value | undefined {
  return bound === (operator === '<' || operator === '>=' ? 2 : 1)
    ? singleIf(operator.startsWith('<'), length)
    : undefined;
}

function ordered(m: Machine, operator: '<' | '<=' | '>' | '>=', a: Value, b: Value): Value {
  const plain = (value: Value): number | string | undefined =>
    value.kind === 'const' ? Number(value.value) : textOf(value);
  return testOptions(m, a, (left) =>
    testOptions(m, b, (right) => {
      if (left.kind === 'native' && right.kind === 'const' && left.order)
        return left.order(operator, Number(right.value));
      if (right.kind === 'native' && left.kind === 'const' && right.order)
        return right.order(MIRRORED[operator], Number(left.value));
      if (left.kind === 'object' && left.type === SET)
        return truthOf(m, callMethod(m, left, operator.startsWith('<') ? 'issubset' : 'issuperset', right));
      const [x, y] = [plain(left), plain(right)];
      const range =
        characterRange(m, operator, left, right) ??
        belowNumber(m, operator, left, right) ??
        belowNumber(m, MIRRORED[operator], right, left) ??
        pieceCount(operator, left, y) ??
        pieceCount(MIRRORED[operator], right, x);
      if (range) return range;
      if (x === undefined || y === undefined) return undecided(originsToKeep(m, left, right));
      return constant(operator === '<' ? x < y : operator === '<=' ? x <= y : operator === '>' ? x > y : x >= y);
    }),
  );
}

export function compare(m: Machine, operator: Comparator, left: Value, right: Value): Value {
  switch (operator) {
    case '==':
      return equal(m, left, right);
    case '!=':
      return negate(m, equal(m, left, right));
    case 'is':
      return identical(m, left, right);
    case 'is not':
      return negate(m, identical(m, left, right));
    case 'in':
      return contains(m, right, left);
    case 'not in':
      return negate(m, contains(m, right, left));
    default:
      return ordered(m, operator, left, right);
  }
}
