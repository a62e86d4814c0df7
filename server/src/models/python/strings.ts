/** The methods of str and bytes. */
import { mayRaise } from '../../interpreter/evaluation/raising';
import type { Builtin, Call } from '../../interpreter/machine';
import { formatBraces } from '../../interpreter/operations/formatting';
import { iterate } from '../../interpreter/operations/iteration';
import { mappingEntries } from '../../interpreter/operations/operators';
import { getItem } from '../../interpreter/operations/subscripts';
import { somePiece } from '../../interpreter/operations/substrings';
import { mapParts } from '../../interpreter/operations/text';
import { undecided } from '../../interpreter/operations/truth';
import { eachOption } from '../../interpreter/state/forks';
import { entry, newDict, newSequence, newTuple } from '../../interpreter/state/memory';
import { ownOrigins } from '../../interpreter/values/options';
import {
  ANY_TYPE,
  BYTES,
  constant,
  isNone,
  many,
  NONE,
  numberOf,
  STR,
  text,
  textOf,
  unknownText,
} from '../../interpreter/values/simple';
import type { Str, Value } from '../../interpreter/values/types';
import { join } from '../../interpreter/values/unions';
import {
  ALPHANUMERIC,
  ANY_CHAR,
  ASCII,
  type CharSet,
  charsOf,
  CONTROL,
  DIGITS,
  LETTERS,
  NO_CHARS,
  NON_ASCII,
  WHITESPACE,
  WORD,
} from '../../syntax/charset';
import { Mark } from '../../taint/facts';
import { newHole } from '../../taint/hole';
import { beforeTidying, decoded, escaped, head, piece, recased, withMarks } from '../../taint/transfers';
import { argument, number, required, unrelated } from '../effects';
import { type Model, type Table, within } from '../model';
import { firstPiece, joinItems, laterPiece, replace, split, strip } from './string-edits';
import { consistsOf, endsWith, Occurrence, startsWith } from './string-tests';

type Method = (string: Str, call: Call) => Value | undefined;

function recases(convert: (known: string) => string): Method {
  return (string, { name }) =>
    mapParts(string, convert, (hole) => hole.derive(name, recased(convert), beforeTidying(NO_CHARS)));
}

function strips(left: boolean, right: boolean): Method {
  return (string, call) => {
    const given = argument(call, 0);
    const known = textOf(given);
    if (given && !isNone(given) && known === undefined) return somePiece(string, call.name);
    const chars = known === undefined ? WHITESPACE : charsOf(known);
    const start = left ? strip(string, chars, true) : string;
    return right ? strip(start, chars, false) : start;
  };
}

function splits(fromRight: boolean): Method {
  return (string, call) => {
    const given = argument(call, 0, 'sep');
    const separator = textOf(given);
    if (given && !isNone(given) && !separator) return newSequence(call.m, [many(somePiece(string, call.name))]);
    return newSequence(call.m, split(string, separator, numberOf(argument(call, 1, 'maxsplit')) ?? -1, fromRight));
  };
}

function partitions(fromRight: boolean): Method {
  return (string, call) => {
    const [separator, { type }] = [textOf(argument(call, 0)), string];
    if (string.text !== undefined && separator) {
      const at = fromRight ? string.text.lastIndexOf(separator) : string.text.indexOf(separator);
      const missing = fromRight ? ['', '', string.text] : [string.text, '', ''];
      const pieces = at < 0 ? missing : [string.text.slice(0, at), separator, string.text.slice(at + separator.length)];
      return newTuple(call.m, ...pieces.map((part) => text(part, type)));
    }
    const middle = join(required(call, 0), text('', type));
    const key = separator ?? '';
    if (fromRight)
      return newTuple(call.m, somePiece(string, `before ${key}`, head), middle, laterPiece(string, key, 'last'));
    return newTuple(call.m, firstPiece(string, key), middle, somePiece(string, `after ${key}`));
  };
}

const REVIVING_CODECS = /escape|base.?64|hex|rot.?13|utf.?(7|16|32)|idna|punycode|zlib|quopri/i;

function recodes(type: string): Method {
  return (string, call) => {
    mayRaise(call.m);
    const codec = textOf(argument(call, 0, 'encoding')) ?? '';
    const revives = type === STR && REVIVING_CODECS.test(codec) && string.text === undefined;
    return revives
      ? mapParts(
          string,
          (known) => known,
          (hole) => hole.derive(codec, decoded()),
          type,
        )
      : { ...string, type };
  };
}

function locates(absent: number): Method {
  return (string, call) => {
    const [whole, part] = [string.text, textOf(argument(call, 0))];
    if (call.args.positional.length > 1) return number(call);
    if (whole === undefined || !part) return new Occurrence(call.m, string, required(call, 0), absent);
    return constant(
      absent === 0
        ? whole.split(part).length - 1
        : call.name.endsWith('rfind')
          ? whole.lastIndexOf(part)
          : whole.indexOf(part),
    );
  };
}

function removes(atStart: boolean): Method {
  return (string, call) => {
    const [whole, part] = [string.text, textOf(argument(call, 0))];
    if (whole === undefined || !part) return somePiece(string, `${call.name} ${part}`, atStart ? piece : head);
    if (atStart) return text(whole.startsWith(part) ? whole.slice(part.length) : whole, string.type);
    return text(whole.endsWith(part) ? whole.slice(0, -part.length) : whole, string.type);
  };
}

const is =
  (chars: CharSet): Method =>
  (string, { m }) =>
    consistsOf(m, string, chars);
const capitalised = (known: string): string => known.charAt(0).toUpperCase() + known.slice(1).toLowerCase();
const padded: Method = (string) => (string.text === undefined ? string : unknownText(newHole(), string.type));

const translate: Method = (string, call) => {
  const { m } = call;
  const table = required(call, 0);
  const entries = table.kind === 'object' ? mappingEntries(m, table) : [];
  const removed = entries.map(({ key }) => textOf(key) ?? String.fromCharCode(numberOf(key) ?? 0)).join('');
  const added = entries.map(({ value }) => textOf(value) ?? '').join('');
  const transfer = entries.length > 0 ? escaped(charsOf(removed), added) : withMarks(Mark.Vetted);
  return string.text === undefined
    ? mapParts(
        string,
        (known) => known,
        (hole) => hole.derive(`translate ${removed} ${added}`, transfer),
      )
    : unknownText();
};

const maketrans: Builtin = (call) => {
  const [from, to, removed = ''] = [0, 1, 2].map((position) => textOf(argument(call, position)));
  if (from === undefined || to === undefined) return required(call, 0);
  return newDict(call.m, [
    ...[...from].map((char, index) => entry(char, text(to.charAt(index)))),
    ...[...removed].map((char) => entry(char, NONE)),
  ]);
};

const METHODS: Readonly<Record<string, Method>> = {
  'lower casefold': recases((known) => known.toLowerCase()),
  upper: recases((known) => known.toUpperCase()),
  'capitalize swapcase': recases(capitalised),
  title: recases((known) => known.replace(/[a-z]+/gi, capitalised)),
  strip: strips(true, true),
  lstrip: strips(true, false),
  rstrip: strips(false, true),
  removeprefix: removes(true),
  removesuffix: removes(false),
  'zfill ljust rjust center expandtabs': padded,
  translate,
  encode: recodes(BYTES),
  decode: recodes(STR),
  hex: (_, call) => number(call),
  split: splits(false),
  rsplit: splits(true),
  splitlines: (string, { m }) => newSequence(m, split(string, '\n', -1, false)),
  partition: partitions(false),
  rpartition: partitions(true),
  replace: (string, call) =>
    call.args.positional.length < 2
      ? undefined
      : eachOption(call.m.heap, required(call, 0), (old) =>
          replace(call.m, string, old, required(call, 1), argument(call, 2, 'count') !== undefined),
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
  endswith: (string, call) => endsWith(call.m, string, required(call, 0)),
  'find rfind': locates(-1),
  count: locates(0),
  'index rindex': (_, call) => (mayRaise(call.m), number(call)),
  'isdigit isdecimal isnumeric': is(DIGITS | NON_ASCII),
  isalpha: is(LETTERS | NON_ASCII),
  isalnum: is(ALPHANUMERIC | NON_ASCII),
  isidentifier: is(WORD | NON_ASCII),
  isspace: is(WHITESPACE | NON_ASCII),
  isascii: is(ASCII),
  isprintable: is(ANY_CHAR & ~CONTROL),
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
