/** The methods of str and bytes. */
import { mayRaise } from '../../interpreter/evaluation/raising';
import type { Builtin, Call } from '../../interpreter/machine';
import { formatBraces } from '../../interpreter/operations/formatting';
import { iterate } from '../../interpreter/operations/iteration';
import { Index } from '../../interpreter/operations/numerals';
import { mappingEntries } from '../../interpreter/operations/operators';
import { getItem } from '../../interpreter/operations/subscripts';
import { somePiece } from '../../interpreter/operations/substrings';
import { mapParts } from '../../interpreter/operations/text';
import { undecided } from '../../interpreter/operations/truth';
import { eachOption } from '../../interpreter/state/forks';
import { originsToKeep } from '../../interpreter/state/inputs';
import { entry, newDict, newSequence, newTuple } from '../../interpreter/state/memory';
import { whereEmpty } from '../../interpreter/values/guards';
import { guardedOptions, ownOrigins } from '../../interpreter/values/options';
import {
  ANY_TYPE,
  BYTES,
  constant,
  isNone,
  many,
  NONE,
  numberOf,
  shaped,
  soleHole,
  STR,
  text,
  textOf,
  UNGUARDED,
  unknownText,
} from '../../interpreter/values/simple';
import type { Str, Value } from '../../interpreter/values/types';
import { join, unionOf } from '../../interpreter/values/unions';
import {
  ALPHANUMERIC,
  ANY_CHAR,
  ASCII,
  type CharSet,
  charsOf,
  CONTROL,
  DIGITS,
  HEX,
  LETTERS,
  NO_CHARS,
  NON_ASCII,
  WHITESPACE,
  WORD,
} from '../../syntax/charset';
import { beforeDecoding, beforeEditing, beforeRecasing, beforeRemoving } from '../../taint/back-links';
import { SPACES, withoutPrefix, withoutSuffix, afterSome, cut } from '../../taint/cuts';
import { anyOf, edited, oneText, SOME_TEXT } from '../../taint/edits';
import { facts, Mark } from '../../taint/facts';
import { newHole } from '../../taint/hole';
import {
  type Cases,
  chained,
  decoded,
  encoded,
  piece,
  recased,
  reversible,
  type Transfer,
  withMarks,
} from '../../taint/transfers';
import { argument, digest, number, required, unrelated } from '../effects';
import { type Model, type Table, within } from '../model';
import { afterStart, joinItems, replace, strip } from './string-edits';
import { halves, LINES, separatedBy, split, WORDS } from './string-splits';
import { consistsOf, endsWith, Occurrence, startsWith } from './string-tests';

type Method = (string: Str, call: Call) => Value | undefined;

/** `everywhere` tells that it treats each letter alike, wherever it stands. */
function recases(convert: (known: string) => string, everywhere: boolean): Method {
  const own = everywhere ? convert : undefined;
  return (string, { name }) =>
    mapParts(string, convert, (hole) => hole.derive(name, recased(own), beforeRecasing(own)));
}

function strips(left: boolean, right: boolean): Method {
  return (string, call) => {
    const given = argument(call, 0);
    const known = textOf(given);
    if (given && !isNone(given) && known === undefined) return somePiece(string, call.name);
    return strip(string, known === undefined ? SPACES : charsOf(known), left, right);
  };
}

function splits(fromRight: boolean): Method {
  return (string, call) => {
    const [given, limit] = [argument(call, 0, 'sep'), argument(call, 1, 'maxsplit')];
    const separator = textOf(given);
    if ((given && !isNone(given) && !separator) || (limit && numberOf(limit) === undefined))
      return newSequence(call.m, [many(somePiece(string, call.name))]);
    return newSequence(
      call.m,
      split(call.m, string, separator ? separatedBy(separator) : WORDS, numberOf(limit), fromRight),
    );
  };
}

const splitsLines: Method = (string, call) => {
  const lines = split(call.m, string, argument(call, 0, 'keepends') ? { ...LINES, gone: NO_CHARS } : LINES);
  return newSequence(call.m, textOf(lines.at(-1)?.value) === '' ? lines.slice(0, -1) : lines);
};

function partitions(fromRight: boolean): Method {
  return (string, call) => {
    const [separator, { type }] = [textOf(argument(call, 0)), string];
    if (string.text !== undefined && separator) {
      const at = fromRight ? string.text.lastIndexOf(separator) : string.text.indexOf(separator);
      const missing = fromRight ? ['', '', string.text] : [string.text, '', ''];
      const pieces = at < 0 ? missing : [string.text.slice(0, at), separator, string.text.slice(at + separator.length)];
      return newTuple(call.m, ...pieces.map((part) => text(part, type)));
    }
    const ends = separator
      ? halves(string, separatedBy(separator), fromRight)
      : [0, 2].map((at) => somePiece(string, `${call.name} ${at}`));
    const rest = soleHole(ends[fromRight ? 0 : 1] ?? NONE);
    const missing = { value: text('', type), guard: rest?.tainted ? whereEmpty(rest) : UNGUARDED };
    return newTuple(call.m, ...ends.toSpliced(1, 0, unionOf([...guardedOptions(required(call, 0)), missing])));
  };
}

const REVIVING_CODECS = /escape|base.?64|hex|rot.?13|utf.?(7|16|32)|idna|punycode|zlib|quopri/i;

/** What each error handler writes for a character that the codec lacks. */
const REPLACEMENTS: Readonly<Record<string, string>> = {
  ignore: '',
  replace: '?',
  xmlcharrefreplace: '&#0123456789;',
  backslashreplace: '\\xuU0123456789abcdef',
};

function recoding(codec: string, errors: string, type: string): Cases | undefined {
  if (type === STR ? REVIVING_CODECS.test(codec) : /idna/i.test(codec))
    return decoded(/idna/i.test(codec) && type !== STR ? NON_ASCII : ANY_CHAR);
  const written = REPLACEMENTS[errors];
  // Decoding replaces what it cannot read by a character that is as foreign.
  if (written === undefined || (type === STR && errors === 'replace')) return undefined;
  const edit = edited(anyOf(NON_ASCII, /ascii/i.test(codec) ? NON_ASCII : NO_CHARS), {
    ...oneText(written),
    text: written ? undefined : '',
  });
  return (known) => ({ ...edit(known), tried: known.tried });
}

function recodes(type: string): Method {
  return (string, call) => {
    mayRaise(call.m);
    const [codec = '', errors = ''] = [argument(call, 0, 'encoding'), argument(call, 1, 'errors')].map(textOf);
    const transfer = string.tainted ? recoding(codec, errors, type) : undefined;
    if (!transfer) return { ...string, type };
    const back = REVIVING_CODECS.test(codec) ? undefined : beforeDecoding(NON_ASCII);
    return mapParts(
      string,
      (known) => known,
      (hole) => (hole.tainted ? hole.derive(`${type} ${codec} ${errors}`, transfer, back) : hole),
      type,
    );
  };
}

function locates(absent: number): Method {
  return (string, call) => {
    const [whole, part] = [string.text, textOf(argument(call, 0))];
    if (call.args.positional.length > 1) return number(call);
    if (whole === undefined || !part)
      return new Occurrence(call.m, string, required(call, 0), absent, call.name.endsWith('rfind'));
    return constant(
      absent === 0
        ? whole.split(part).length - 1
        : call.name.endsWith('rfind')
          ? whole.lastIndexOf(part)
          : whole.indexOf(part),
    );
  };
}

const removesPrefix: Method = (string, call) => {
  const given = required(call, 0);
  const [prefix, [lead]] = [textOf(given), string.parts];
  const rest = given.kind === 'str' ? afterStart(string, given) : undefined;
  if (rest) return shaped(rest, string.type);
  if (prefix === undefined) return somePiece(string, undefined, (known) => [known, afterSome(known)]);
  if (string.text !== undefined || (typeof lead === 'string' && !prefix.startsWith(lead))) return string;
  return somePiece(string, `removeprefix ${prefix}`, withoutPrefix(prefix), beforeRemoving(prefix, true));
};

const removesSuffix: Method = (string, call) => {
  const [suffix, last = ''] = [textOf(argument(call, 0)), string.parts.at(-1)];
  if (suffix === undefined) return somePiece(string, undefined, (known) => cut(known));
  if (typeof last === 'string' && (string.text !== undefined || last.length >= suffix.length))
    return last.endsWith(suffix)
      ? shaped([...string.parts.slice(0, -1), last.slice(0, last.length - suffix.length)], string.type)
      : string;
  return somePiece(string, `removesuffix ${suffix}`, withoutSuffix(suffix), beforeRemoving(suffix, false));
};

const is =
  (chars: CharSet, orEmpty = false): Method =>
  (string, { m }) =>
    consistsOf(m, string, chars, orEmpty);
const capitalised = (known: string): string => known.charAt(0).toUpperCase() + known.slice(1).toLowerCase();
const swapped = (char: string): string => (char === char.toLowerCase() ? char.toUpperCase() : char.toLowerCase());

function pads(left: boolean, right: boolean, usual = ' '): Method {
  return (string, call) => {
    const fill = charsOf(textOf(argument(call, 1)) ?? usual);
    const padding = [newHole([facts({ chars: fill, first: fill, marks: Mark.Trusted })])];
    const padded = shaped([...(left ? padding : []), ...string.parts, ...(right ? padding : [])], string.type);
    return string.tainted ? join(string, padded) : padded;
  };
}

/** The zeros come after a sign. */
const withZeros: Transfer = (known) => {
  const rest = piece(known);
  const notContains = rest.notContains.filter((part) => !part.includes('0'));
  return { ...rest, added: rest.added | charsOf('0'), first: known.first | charsOf('0'), notContains };
};

const translate: Method = (string, call) => {
  const { m } = call;
  const table = required(call, 0);
  const entries = table.kind === 'object' ? mappingEntries(m, table) : [];
  const spelled = (value: Value): string | undefined =>
    isNone(value) ? '' : value.kind === 'const' ? String.fromCodePoint(Number(value.value)) : textOf(value);
  const pairs = new Map(entries.map(({ key, value }) => [spelled(key), spelled(value)]));
  const [from, to] = [[...pairs.keys()], [...pairs.values()]].map((all) => all.filter((part) => part !== undefined));
  if (!from?.length || from.length < entries.length || to?.length !== from.length) {
    const unread = chained(edited(anyOf(ANY_CHAR, NO_CHARS), SOME_TEXT), withMarks(Mark.Vetted));
    return string.tainted
      ? mapParts(
          string,
          (known) => known,
          (hole) => hole.derive('translate', unread),
        )
      : unknownText();
  }
  const chars = charsOf(from.join(''));
  const transfer = edited(anyOf(chars, chars & ASCII), oneText(...to));
  return mapParts(
    string,
    (known) => [...known].map((char) => pairs.get(char) ?? char).join(''),
    (hole) => hole.derive(`translate ${from.join('')} ${to.join()}`, transfer, beforeEditing(chars)),
  );
};

const maketrans: Builtin = (call) => {
  const [from, to, removed = ''] = [0, 1, 2].map((position) => textOf(argument(call, position)));
  if (from === undefined || to === undefined) return required(call, 0);
  return newDict(call.m, [
    ...[...from].map((char, index) => entry(char, text(to.charAt(index)))),
    ...[...removed].map((char) => entry(char, NONE)),
  ]);
};

/** Undefined for all, NaN where it is not known. */
function countOf(given: Value | undefined): number | undefined {
  const count = given && (numberOf(given) ?? NaN);
  return count !== undefined && count < 0 ? undefined : count;
}

const METHODS: Readonly<Record<string, Method>> = {
  'lower casefold': recases((known) => known.toLowerCase(), true),
  upper: recases((known) => known.toUpperCase(), true),
  capitalize: recases(capitalised, false),
  swapcase: recases((known) => [...known].map(swapped).join(''), false),
  title: recases((known) => known.replace(/[a-z]+/gi, capitalised), false),
  strip: strips(true, true),
  lstrip: strips(true, false),
  rstrip: strips(false, true),
  removeprefix: removesPrefix,
  removesuffix: removesSuffix,
  zfill: (string, call) =>
    string.tainted ? somePiece(string, 'zfill', withZeros) : pads(true, false, '0')(string, call),
  rjust: pads(true, false),
  ljust: pads(false, true),
  center: pads(true, true),
  expandtabs: (string) => {
    const transfer = edited(anyOf(charsOf('\t')), oneText(' ', ''));
    return mapParts(
      string,
      (known) => known.replaceAll('\t', ' '),
      (hole) => hole.derive('expandtabs', transfer),
    );
  },
  translate,
  encode: recodes(BYTES),
  decode: recodes(STR),
  hex: (string, { m }) => unknownText(digest(m, string, 'hex', reversible(encoded(HEX)))),
  split: splits(false),
  rsplit: splits(true),
  splitlines: splitsLines,
  partition: partitions(false),
  rpartition: partitions(true),
  replace: (string, call) =>
    call.args.positional.length < 2
      ? undefined
      : eachOption(call.m.heap, required(call, 0), (old) =>
          replace(call.m, string, old, required(call, 1), countOf(argument(call, 2, 'count'))),
        ),
  join: (string, call) =>
    eachOption(call.m.heap, required(call, 0), (list) => joinItems(call.m, string, iterate(call.m, list))),
  format: (string, { m, args }) => formatBraces(m, string, args, (container, key) => getItem(m, container, key)),
  format_map: (string, call) => {
    const entries = mappingEntries(call.m, required(call, 0));
    const keywords = new Map(entries.map(({ key, value }) => [textOf(key) ?? '', value]));
    return formatBraces(
      call.m,
      string,
      { positional: [], keywords, moreKeywords: keywords.get('') },
      (container, key) => getItem(call.m, container, key),
    );
  },
  startswith: (string, call) =>
    call.args.positional.length > 1 ? undecided(ownOrigins(string)) : startsWith(call.m, string, required(call, 0)),
  endswith: (string, call) =>
    call.args.positional.length > 1 ? undecided(ownOrigins(string)) : endsWith(call.m, string, required(call, 0)),
  'find rfind': locates(-1),
  count: locates(0),
  'index rindex': (text, call) => {
    mayRaise(call.m);
    const part = text.tainted && call.args.positional.length === 1 ? textOf(argument(call, 0)) : undefined;
    return part
      ? new Index(originsToKeep(call.m, text), { text, part, last: call.name.endsWith('rindex') })
      : number(call);
  },
  'isdigit isdecimal isnumeric': is(DIGITS | NON_ASCII),
  isalpha: is(LETTERS | NON_ASCII),
  isalnum: is(ALPHANUMERIC | NON_ASCII),
  isidentifier: is(WORD | NON_ASCII),
  isspace: is(WHITESPACE | NON_ASCII),
  isascii: is(ASCII, true),
  isprintable: is(ANY_CHAR & ~CONTROL, true),
  'islower isupper istitle': (string) => undecided(ownOrigins(string)),
};

/** Names that other kinds of object use too, so that on a trusted unknown receiver they say nothing of its type. */
const AMBIGUOUS = /\.(find|count|index|translate|title|hex|center|partition|encode|decode)$/;

function onString(method: Method): Builtin {
  return (call) => {
    const { self } = call;
    if (self.kind === 'str') return method(self, call);
    if (self.kind !== 'unknown') return undefined;
    if (!self.hole.tainted && AMBIGUOUS.test(call.name))
      return call.args.positional.every((given) => textOf(given) !== undefined) ? unrelated(call) : undefined;
    const joinsOther =
      call.name.endsWith('.join') && (call.args.positional.length !== 1 || required(call, 0).kind !== 'object');
    return joinsOther ? undefined : method(unknownText(self.shown), call);
  };
}

const STRING_METHODS: Table = Object.fromEntries(
  Object.entries(METHODS).map(([names, method]) => [names, onString(method)]),
);

export const strings: Model = {
  classes: { [STR]: [], [BYTES]: [] },
  statics: [`${STR}.maketrans`, `${BYTES}.maketrans`],
  functions: {
    ...within(`${STR} ${BYTES} ${ANY_TYPE}`, STRING_METHODS),
    ...within(`${STR} ${BYTES} string`, { maketrans }),
  },
};
