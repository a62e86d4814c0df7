/** string and textwrap. */
import type { Builtin } from '../../interpreter/machine';
import { mappingEntries } from '../../interpreter/operations/operators';
import { getItem } from '../../interpreter/operations/subscripts';
import { somePiece } from '../../interpreter/operations/substrings';
import { concat, eachText, toText } from '../../interpreter/operations/text';
import { fieldOf, setField } from '../../interpreter/state/memory';
import { NONE, text, textOf, unknown, unknownText } from '../../interpreter/values/simple';
import type { Value } from '../../interpreter/values/types';
import { NO_CHARS } from '../../syntax/charset';
import { SPACES } from '../../taint/cuts';
import { anyOf, edited, oneText } from '../../taint/edits';
import type { Part } from '../../taint/shape';
import { chained, piece, recased } from '../../taint/transfers';
import { argument, fixed, passes, required, rewritten } from '../effects';
import { type Model, within } from '../model';

const substitutes: Builtin = (call) => {
  const { m, args } = call;
  const mapping = argument(call, 0);
  const values = new Map([
    ...(mapping ? mappingEntries(m, mapping).map(({ key, value }): [string, Value] => [textOf(key) ?? '', value]) : []),
    ...args.keywords,
  ]);
  return eachText(m, fieldOf(m, call.self, 'template') ?? unknownText(), (template) => {
    const fill = (name: string): Value =>
      toText(m, values.get(name) ?? args.moreKeywords ?? (mapping ? getItem(m, mapping, text(name)) : unknown()));
    const pieces = template.parts.flatMap((part): (Value | Part)[] =>
      typeof part === 'string'
        ? part.split(/\$\{?(\w+)\}?/).map((piece, index) => (index % 2 ? fill(piece) : piece))
        : [part],
    );
    const unseen = template.text === undefined ? [...values.values()].flatMap((value) => ['/', toText(m, value)]) : [];
    return concat(m, [...pieces, ...unseen]);
  });
};

/** Replaces some white space by one of these texts. */
function respaces(...texts: string[]): Builtin {
  const edit = edited(anyOf(SPACES, NO_CHARS), oneText(...texts));
  return (call) =>
    eachText(call.m, required(call, 0, 'text'), (string) =>
      string.tainted
        ? rewritten(call.m, string, call.name, (known) => ({ ...edit(known), tried: known.tried }))
        : string,
    );
}

const capitalised = chained(recased(), edited(anyOf(SPACES, NO_CHARS), oneText(' ')));

const BLANKS = ' \t\n\r\v\f';
const PUNCTUATION = '!"#$%&\'()*+,-./:;<=>?@[\\]^_`{|}~';
const LOWERCASE = 'abcdefghijklmnopqrstuvwxyz';
const NUMERALS = '0123456789';

export const stringModule: Model = {
  classes: {
    'string.Template': [],
  },
  properties: within('string', {
    'ascii_letters letters': fixed(LOWERCASE + LOWERCASE.toUpperCase()),
    'ascii_lowercase lowercase': fixed(LOWERCASE),
    'ascii_uppercase uppercase': fixed(LOWERCASE.toUpperCase()),
    digits: fixed(NUMERALS),
    hexdigits: fixed(`${NUMERALS}abcdefABCDEF`),
    whitespace: fixed(BLANKS),
    punctuation: fixed(PUNCTUATION),
    printable: fixed(NUMERALS + LOWERCASE + LOWERCASE.toUpperCase() + PUNCTUATION + BLANKS),
  }),
  functions: {
    ...within('textwrap', { dedent: respaces(''), 'fill shorten': respaces('', ' ', '\n'), indent: passes(0, 'text') }),
    'string.capwords': (call) =>
      eachText(call.m, required(call, 0, 's'), (string) => somePiece(string, 'capwords', chained(piece, capitalised))),
    ...within('string.Template', {
      __init__: (call) => (
        call.self.kind === 'object' && setField(call.m, call.self, 'template', required(call, 0)),
        NONE
      ),
      'substitute safe_substitute': substitutes,
    }),
  },
};
