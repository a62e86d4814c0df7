/** Quoting words for a shell, and splitting a line into them. */
import type { Machine } from '../../interpreter/machine';
import { iterate } from '../../interpreter/operations/iteration';
import { eachText, mapParts } from '../../interpreter/operations/text';
import { newSequence } from '../../interpreter/state/memory';
import { isNone, shaped, unknownText } from '../../interpreter/values/simple';
import type { Item, Str, Value } from '../../interpreter/values/types';
import { ALPHANUMERIC, charsOf, NO_CHARS } from '../../syntax/charset';
import { type Facts, harmless, Mark, marked } from '../../taint/facts';
import type { Part } from '../../taint/shape';
import { piece } from '../../taint/transfers';
import { argument, required } from '../effects';
import { type Model, within } from '../model';
import { joinItems, split } from '../python/string-edits';

const PLAIN_WORD = ALPHANUMERIC | charsOf('_@%+=:,./-');

function shellQuoted(known: Facts): Facts {
  if (harmless(known) || (known.chars & ~PLAIN_WORD) === NO_CHARS)
    return { ...known, marks: known.marks | Mark.ShellQuoted };
  return {
    ...known,
    chars: known.chars | charsOf(`'"`),
    first: known.first | charsOf("'"),
    marks: known.marks | Mark.ShellQuoted | Mark.Text | (marked(known, Mark.ShellQuoted) ? Mark.ShellQuotedTwice : 0),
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

/** A quoted hole stays one word; any other can add words of its own. */
function words(string: Str): Item[] {
  const unquote = (known: Facts): Facts =>
    marked(known, Mark.ShellQuoted)
      ? { ...piece(known), chars: known.chars & ~charsOf(' '), first: known.first }
      : known;
  const parts = string.parts.map((part): Part =>
    typeof part === 'string' ? part.replace(/['"]/g, '') : part.derive('words', unquote),
  );
  return split(shaped(parts), undefined, -1, false);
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
