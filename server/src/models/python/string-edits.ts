/** Stripping, replacing, splitting and joining. */
import type { Machine } from '../../interpreter/machine';
import { somePiece } from '../../interpreter/operations/substrings';
import { concat, mapParts, toText } from '../../interpreter/operations/text';
import { untrustedIn } from '../../interpreter/state/inputs';
import { anyItem } from '../../interpreter/values/contents';
import { many, one, shaped, soleHole, text, textOf, unknownText } from '../../interpreter/values/simple';
import type { Item, Str, Value } from '../../interpreter/values/types';
import { join } from '../../interpreter/values/unions';
import { ANY_CHAR, type CharSet, charsOf, hasChar, NO_CHARS, WHITESPACE } from '../../syntax/charset';
import { conditionFacts } from '../../taint/conditions';
import { commonPrefix, facts, type Facts, harmless, Mark, marked, meetAll, type Possible } from '../../taint/facts';
import { type Hole, holeOver, newHole } from '../../taint/hole';
import type { Part } from '../../taint/shape';
import { beforeTidying, escaped, head, piece, type Transfer } from '../../taint/transfers';

function trimmed(known: string, chars: CharSet, left: boolean): string {
  let [start, end] = [0, known.length];
  while (start < end && hasChar(chars, known.charAt(left ? start : end - 1)))
    [start, end] = left ? [start + 1, end] : [start, end - 1];
  return known.slice(start, end);
}

function stripped(chars: CharSet, left: boolean): Transfer {
  const spaces = chars === WHITESPACE;
  return (known) => {
    if (known.literals)
      return {
        ...known,
        literals: known.literals.map((literal) => trimmed(literal, chars, left)),
        empty: true,
        prefix: '',
        first: known.chars,
      };
    const tried = spaces ? known.tried : known.tried | chars;
    if (!left) {
      const gone = spaces && known.marks & Mark.NewlineLast ? charsOf('\n') : NO_CHARS;
      return {
        ...known,
        chars: known.chars & ~gone,
        empty: true,
        notEquals: [],
        tried,
        marks: (known.marks & ~Mark.EndsWithSlash) | (spaces ? Mark.Stripped : 0),
      };
    }
    if ((known.first & chars) === NO_CHARS || (spaces && known.marks & Mark.Stripped)) return { ...known, tried };
    const kept =
      known.marks & (Mark.NoParentSegment | Mark.Contained | Mark.NewlineLast | (spaces ? Mark.HostChecked : 0));
    const rest = piece(known);
    return {
      ...rest,
      first: known.chars & ~chars,
      prefix: trimmed(known.prefix, chars, true),
      marks: rest.marks | kept,
      tried,
    };
  };
}

export function strip(string: Str, chars: CharSet, left: boolean): Str {
  const parts = left ? [...string.parts] : string.parts.toReversed();
  for (const [index, part] of parts.entries()) {
    const changed =
      typeof part === 'string'
        ? trimmed(part, chars, left)
        : part.derive(`strip${left}${chars}`, stripped(chars, left), beforeTidying(chars));
    parts[index] = changed;
    if (changed !== '') break;
  }
  return shaped(left ? parts : parts.reverse(), string.type, string.built);
}

function replacing(old: string, by: string): Transfer {
  if (old === "'" && (by === "''" || by === "\\'")) {
    const marks = by === "''" ? Mark.QuotesDoubled : 0;
    return (known) => ({ ...known, marks: known.marks | marks, tried: known.tried | charsOf(old) });
  }
  // Longer text, such as `<br>`, is the app's own: the client cannot rearrange its punctuation.
  if (old.length === 1) return escaped(charsOf(old), by.length > 1 ? by.replace(/[<>"'` ]/g, '_') : by);
  // Removing `../` can leave a new one behind; removing a run of one character, or putting in others, cannot.
  const gone = (charsOf(old) & charsOf(by)) === NO_CHARS && (by !== '' || new Set(old).size === 1);
  return (known) => {
    if (harmless(known) || (known.chars & charsOf(old)) !== charsOf(old)) return known;
    const chars = known.chars | charsOf(by);
    const rest = (known.first & charsOf(old.charAt(0))) === NO_CHARS && by !== '' ? head(known) : piece(known);
    return {
      ...rest,
      chars,
      first: rest.first | charsOf(by.charAt(0)),
      notContains: gone ? [old] : [],
      tried: known.tried | charsOf(old),
    };
  };
}

/** What the copy cannot start with or hold, the original cannot either, however it spells that. */
function beforeReplacing(old: string, by: string): Transfer {
  const tidied = beforeTidying(charsOf(old));
  if (old.length !== 1 || by.length !== 1) return tidied;
  const spell = (starts: string[], char: string): string[] =>
    starts.flatMap((start) => (char === by ? [start + by, start + old] : [start + char]));
  const spellings = (part: string): string[] =>
    part.includes(old) || part.length > MAX_RESPELLED ? [] : [...part].reduce(spell, ['']);
  return (test) => {
    const known = tidied(test);
    // A URL with no host does not start with two slashes; three are judged on their own.
    const hostless = marked(test, Mark.NoHost) ? spellings('//').filter((start) => start !== '//') : [];
    return {
      ...known,
      notPrefixes: few([...known.notPrefixes, ...hostless, ...test.notPrefixes.flatMap(spellings)]),
      notContains: few([...known.notContains, ...test.notContains.flatMap(spellings)]),
    };
  };
}

const MAX_RESPELLED = 4;
const MAX_SPELLINGS = 32;

function few(texts: readonly string[]): string[] {
  return [...new Set(texts)].slice(0, MAX_SPELLINGS);
}

/** Whether the value is text that starts with something other than a slash of either kind. */
function startsWithoutSlash(value: Value): boolean {
  const [first] = value.kind === 'str' ? value.parts : [];
  if (typeof first !== 'object') return /^[^/\\]/.test(first ?? '');
  return first.possible().every((known) => !known.empty && (known.first & charsOf('/\\')) === NO_CHARS);
}

function replacedOnce(known: Facts, from: string | undefined, to: string | undefined, tried: CharSet): Facts {
  const prefix = from && to !== undefined && known.prefix.includes(from) ? known.prefix.replace(from, () => to) : '';
  return { ...piece(known), prefix, tried: known.tried | tried };
}

/** Replacing inside a text this long by another as long could multiply it without end. */
const MAX_REPLACEMENT = 2000;

export function replace(m: Machine, string: Str, old: Value, by: Value, limited: boolean): Value {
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
  if (from && to !== undefined && (!limited || string.text !== undefined)) {
    const known = (part: string): string => (limited ? part.replace(from, () => to) : part.split(from).join(to));
    return mapParts(string, known, (hole) =>
      hole.derive(`replace ${from} ${to}`, replacing(from, to), beforeReplacing(from, to)),
    );
  }
  const inserted = toText(m, by);
  const at = from && limited ? (string.text?.indexOf(from) ?? -1) : -1;
  if (from && string.text && at >= 0)
    return concat(m, [string.text.slice(0, at), inserted, string.text.slice(at + from.length)], string.type);
  const visible = from && string.parts.some((part) => typeof part === 'string' && part.includes(from));
  const tried = from ? charsOf(from) : NO_CHARS;
  // A path that starts with one slash still does if neither text starts with one.
  const keepsRoot = startsWithoutSlash(old) && startsWithoutSlash(inserted);
  const transfer: Transfer = (known) => {
    const replaced = replacedOnce(known, from, to, tried);
    if (!keepsRoot || known.prefix !== '/') return replaced;
    return {
      ...replaced,
      first: known.first,
      prefix: '/',
      notPrefixes: known.notPrefixes.filter((start) => start === '//'),
    };
  };
  const pieces = string.parts.flatMap((part): (Value | Part)[] => {
    if (typeof part !== 'string')
      return [part.derive(`replace ${from} ${to} ${keepsRoot}`, transfer, beforeTidying(tried))];
    return from
      ? part.split(from).flatMap((between, index) => (index === 0 ? [between] : [inserted, between]))
      : [part];
  });
  const unseen =
    visible || (from && string.text !== undefined)
      ? []
      : untrustedIn(m, by).flatMap((hole) => ['/', newHole(), '/', hole]);
  // Known text that an unknown search may have changed is known no longer. A hole covers that by itself.
  const changed = !from && unseen.length === 0 && string.parts.some((part) => typeof part === 'string');
  return concat(m, [...pieces, ...unseen, ...(changed ? [newHole()] : [])], string.type);
}

function without(separator: string | undefined, base: Transfer): Transfer {
  return (known) => {
    const part = base(known);
    if (separator !== undefined && separator.length !== 1)
      return { ...part, notContains: [...part.notContains, separator] };
    const chars = part.chars & ~(separator === undefined ? WHITESPACE : charsOf(separator));
    const noParent = separator === '/' ? known.marks & Mark.NoParentSegment : 0;
    const prefix = separator === undefined ? '' : (part.prefix.split(separator)[0] ?? '');
    return { ...part, chars, first: part.first & chars, prefix, marks: part.marks | noParent };
  };
}

/** What a test that holds of every piece says of the whole. */
function ofEveryPiece(separator: string | undefined): Transfer {
  return (known: Facts) => {
    const noParent =
      separator === '/' &&
      (known.notEquals.includes('..') ||
        known.notContains.includes('..') ||
        !hasChar(known.chars & known.first, '.') ||
        known.notPrefixes.some((start) => '..'.startsWith(start)));
    const chars = known.literals ? ANY_CHAR : known.chars | (separator === undefined ? WHITESPACE : charsOf(separator));
    return facts({
      chars,
      marks: (noParent ? Mark.NoParentSegment : 0) | (harmless(known) ? Mark.Trusted : 0),
      notPrefixes: known.empty || !separator ? [] : [separator],
      tried: known.tried,
    });
  };
}

/** A first piece that the app chose is how the whole starts, up to the separator. */
function ofFirstPiece(separator = ' '): Transfer {
  return (known) => {
    const starts = known.literals?.map((literal) => literal + separator);
    const chosen =
      starts && !known.empty
        ? {
            prefix: starts.reduce(commonPrefix),
            notPrefixes: ['//', '/\\', '../'].filter(
              (start) => !starts.some((own) => own.startsWith(start) || start.startsWith(own)),
            ),
          }
        : {};
    return facts({ prefix: known.prefix, tried: known.tried, ...chosen });
  };
}

export function firstPiece(string: Str, separator: string | undefined): Value {
  return somePiece(string, `first ${separator}`, without(separator, head), ofFirstPiece(separator));
}

export function laterPiece(string: Str, separator: string | undefined, key: string): Value {
  return somePiece(string, `${key} ${separator}`, without(separator, piece));
}

function splitKnown(known: string, separator: string | undefined, limit: number, fromRight: boolean): string[] {
  const pieces = separator === undefined ? known.split(/\s+/).filter(Boolean) : known.split(separator);
  if (limit < 0 || pieces.length <= limit + 1) return pieces;
  const cut = fromRight ? pieces.length - limit : limit;
  const glue = separator ?? ' ';
  return fromRight
    ? [pieces.slice(0, cut).join(glue), ...pieces.slice(cut)]
    : [...pieces.slice(0, cut), pieces.slice(cut).join(glue)];
}

/** Splits at the separators in the known text; a hole that can hold one also gives further pieces. */
function splitShape(string: Str, separator: string | undefined): Item[] {
  const list: Item[] = [];
  let [current, extra]: [Part[], Item[]] = [[], []];
  const finish = (): void => {
    const value = shaped(current, string.type);
    if (separator !== undefined || value.text !== '') list.push(one(value));
    list.push(...extra);
    [current, extra] = [[], []];
  };
  for (const part of string.parts) {
    if (typeof part === 'string') {
      for (const [index, between] of part.split(separator ?? /\s+/).entries()) {
        if (index > 0) finish();
        current.push(between);
      }
    } else {
      const hole = unknownText(part, string.type);
      const splits = part
        .possible()
        .some((known) => !(part.tainted && harmless(known)) && hasChar(known.chars, separator ?? ' '));
      current.push((splits && soleHole(firstPiece(hole, separator))) || part);
      if (splits) extra.push(many(laterPiece(hole, separator, 'later')));
    }
  }
  finish();
  return list;
}

export function split(string: Str, separator: string | undefined, limit: number, fromRight: boolean): Item[] {
  if (string.text !== undefined)
    return splitKnown(string.text, separator, limit, fromRight).map((part) => one(text(part, string.type)));
  if (limit >= 0 && fromRight) {
    const last = laterPiece(string, separator, 'last');
    const rest = limit > 1 ? [many(laterPiece(string, separator, 'later'))] : [];
    return [{ value: somePiece(string, `before ${separator}`, head), count: 'maybe' }, ...rest, one(last)];
  }
  if (limit >= 0) {
    const middle = limit > 1 ? [many(laterPiece(string, separator, 'later'))] : [];
    return [
      splitShape(string, separator)[0] ?? one(string),
      ...middle,
      { value: somePiece(string, `after ${separator}`), count: 'maybe' },
    ];
  }
  const whole = soleHole(string);
  if (!whole) return splitShape(string, separator);
  const every = whole.derive(`pieces ${separator}`, without(separator, piece), ofEveryPiece(separator));
  const first = whole.derive(`first ${separator}`, without(separator, head), ofFirstPiece(separator));
  const host = whole.derive(`third ${separator}`, without(separator, piece), ofThirdPiece(whole, separator));
  const leading = [first, every.element('@1'), host].map((hole) => unknownText(among(hole, every), string.type));
  return [{ ...many(unknownText(every, string.type)), leading }];
}

/** The hole, which also has whatever is established for all the pieces. */
function among(hole: Hole, every: Hole): Hole {
  if (!hole.tainted) return hole;
  const compute = (): Possible => meetAll(hole.possible(), conditionFacts(every.identity.condition));
  return holeOver([hole, every], hole.origins, compute, (test, refine) => refine(hole, test));
}

/** After a known scheme and two slashes comes the host. */
function ofThirdPiece(whole: Hole, separator: string | undefined): Transfer {
  const isUrl = (): boolean => separator === '/' && whole.possible().every((known) => /^\w+:\/\/$/.test(known.prefix));
  return (known) => facts({ marks: harmless(known) && isUrl() ? Mark.HostChecked : 0 });
}

/** Optional items that are joined one by one. Each multiplies the strings that the result may be. */
const MAX_OPTIONAL = 12;

/** Of too many optional items, the first stands for all. */
function shortList(list: readonly Item[]): readonly Item[] {
  const optional = list.filter((item) => item.count !== 'one');
  if (optional.length <= MAX_OPTIONAL) return list;
  return list.flatMap((item) => (item.count === 'one' ? item : item === optional[0] ? many(anyItem(optional)) : []));
}

/** `separator.join(list)`. An item that may repeat is put in twice, so that it is judged before and after a separator. */
export function joinItems(m: Machine, separator: Str, list: readonly Item[]): Value {
  const build = (values: readonly Value[], open: boolean): Value =>
    concat(
      m,
      [...values.flatMap((value, index) => (index > 0 ? [separator, value] : [value])), ...(open ? [newHole()] : [])],
      separator.type,
    );
  const texts = shortList(list).map((item) => ({ ...item, value: toText(m, item.value) }));
  const certain = texts.filter((item) => item.count === 'one').map((item) => item.value);
  if (certain.length === texts.length) return build(certain, false);
  const all = texts.flatMap((item) => (item.count === 'many' ? [item.value, item.value] : [item.value]));
  const full = build(
    all,
    all.every((value) => textOf(value) !== undefined) &&
      (texts.length - certain.length > 1 || all.length > texts.length),
  );
  return join(full, build(certain, false));
}
