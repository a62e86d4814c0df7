/** Quoting words for a shell, and splitting a line into them. */
import type { Machine } from '../../interpreter/machine';
import { iterate } from '../../interpreter/operations/iteration';
import { eachText, mapParts } from '../../interpreter/operations/text';
import { newSequence } from '../../interpreter/state/memory';
import { inPieces } from '../../interpreter/values/contents';
import { isNone, shaped, textOf, unknownText } from '../../interpreter/values/simple';
import type { Item, Str, Value } from '../../interpreter/values/types';
import { mapOptions } from '../../interpreter/values/unions';
import { ALPHANUMERIC, charsOf, hasChar, NO_CHARS, WHITESPACE } from '../../syntax/charset';
import { anyOf, edited, oneText } from '../../taint/edits';
import { alphabet, type Facts, harmless, Mark, marked } from '../../taint/facts';
import type { Hole } from '../../taint/hole';
import type { Part } from '../../taint/shape';
import { chosen, keeping, piece } from '../../taint/transfers';
import { argument, required } from '../effects';
import { type Model, within } from '../model';
import { joinItems } from '../python/string-edits';
import { canVanish, splitShape, WORDS } from '../python/string-splits';

const QUOTES = charsOf(`'"`);
const PLAIN_WORD = ALPHANUMERIC | charsOf('_@%+=:,./-');

function shellQuoted(known: Facts): Facts {
  if (harmless(known)) return known.literals ? chosen(known) : known;
  const marks = Mark.ShellQuoted | Mark.Text | (marked(known, Mark.ShellQuoted) ? Mark.ShellQuotedTwice : 0);
  const plain = (alphabet(known) & ~PLAIN_WORD) === NO_CHARS;
  if (plain && !known.empty) return { ...known, marks: known.marks | marks };
  const rest = piece(known);
  return {
    ...rest,
    chars: plain ? known.chars : known.chars | charsOf(hasChar(known.chars, "'") ? `'"` : "'"),
    added: known.added | QUOTES,
    first: known.first | charsOf("'"),
    empty: false,
    notContains: rest.notContains.filter((text) => (charsOf(text) & QUOTES) === NO_CHARS),
    marks: keeping(known) | marks,
  };
}

function quote(m: Machine, value: Value): Value {
  return eachText(m, value, (string) =>
    mapParts(
      string,
      (known) => known.replace(/['"\\]/g, '_').replace(/[\s;|&<>]/g, '_'),
      (hole) => hole.derive('shell', shellQuoted),
      'builtins.str',
    ),
  );
}

const withoutQuoting = edited(anyOf(QUOTES | charsOf('\\'), NO_CHARS), oneText(''));
/** Quotes keep white space inside a word. */
const SHELL_WORDS = { ...WORDS, gone: NO_CHARS, dropsEmpty: false };
/** Stands for a blank between quotes, while the words are cut. */
const QUOTED_BLANK = '\ue000';
/** Stands for an opening quote, which makes a word even of nothing. */
const QUOTE = '\ue001';

/** A quoted hole stays one word; any other can add words of its own. */
function words(string: Str): readonly Item[] {
  const quoted = new Set<Hole>();
  let open: string | undefined;
  const unquote = (known: Facts): Facts =>
    marked(known, Mark.ShellQuoted)
      ? { ...piece(known), first: known.first }
      : { ...withoutQuoting(known.first & WHITESPACE ? piece(known) : known), tried: known.tried };
  const read = (char: string): string => {
    if (/\s/.test(char)) return open ? QUOTED_BLANK : char;
    if (open !== undefined && char !== open) return char;
    open = open ? undefined : char;
    return open ? QUOTE : '';
  };
  const parts = string.parts.map((part): Part => {
    if (typeof part === 'string') return part.replace(/['"\s]/g, read);
    const word = part.derive('words', unquote);
    const stays = (known: Facts): boolean =>
      open ? !part.tainted || !hasChar(known.chars, open) : marked(known, Mark.ShellQuoted);
    if (part.possible().every(stays)) quoted.add(word);
    return word;
  });
  const withBlanks = (word: Value): Value =>
    word.kind === 'str'
      ? mapParts(
          word,
          (known) => known.replaceAll(QUOTED_BLANK, ' ').replaceAll(QUOTE, ''),
          (hole) => hole,
        )
      : word;
  const isQuoted = (hole: Hole): boolean => quoted.has(hole);
  const list = splitShape(shaped(parts), SHELL_WORDS, isQuoted)
    .filter((item) => textOf(item.value) !== '')
    .map(({ value, count }): Item => ({
      value: mapOptions(value, withBlanks),
      count: count === 'one' && canVanish(value, isQuoted) ? 'maybe' : count,
    }));
  // If there is any word, the first is the one that may be missing.
  const at = (index: number): Value | undefined => (index === 0 ? list[0]?.value : undefined);
  return parts.length === 1 && string.tainted ? inPieces(list, { at }) : list;
}

export const shlex: Model = {
  aliases: { pipes: 'shlex' },
  functions: {
    ...within('shlex', {
      quote: (call) => quote(call.m, required(call, 0, 's')),
      join: (call) =>
        joinItems(
          call.m,
          shaped([' ']),
          iterate(call.m, required(call, 0)).map((item) => ({ ...item, value: quote(call.m, item.value) })),
        ),
      split: (call) =>
        isNone(argument(call, 0))
          ? unknownText()
          : eachText(call.m, required(call, 0, 's'), (string) => newSequence(call.m, words(string))),
    }),
    'subprocess.list2cmdline': (call) => joinItems(call.m, shaped([' ']), iterate(call.m, required(call, 0))),
  },
};
