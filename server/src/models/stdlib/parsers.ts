/** configparser, http.cookies and html.parser: objects that are filled by a method. */
import { atMostOnce } from '../../interpreter/evaluation/loops';
import type { Builtin, Call } from '../../interpreter/machine';
import { iterate } from '../../interpreter/operations/iteration';
import { callMethod, defines } from '../../interpreter/operations/special-methods';
import { getItem, setItem } from '../../interpreter/operations/subscripts';
import { toText } from '../../interpreter/operations/text';
import { findInputs } from '../../interpreter/state/inputs';
import { fieldOf, itemsOf, newSequence, newTuple, setField } from '../../interpreter/state/memory';
import { child, unknownParts } from '../../interpreter/state/unknown-parts';
import { many, NEVER, NONE, one, positional, text, unknown, unknownText } from '../../interpreter/values/simple';
import type { Value } from '../../interpreter/values/types';
import { join, mapOptions } from '../../interpreter/values/unions';
import { decoded, piece } from '../../taint/transfers';
import { argument, boolean, digest, nothing, number, required } from '../effects';
import { type Model, type Table, within } from '../model';
import { serialised } from '../stored/documents';
import { readsEach } from './files';
import { parsedFrom } from './serialisation';
import { sendTo, writtenTo } from './streams';

export const CONFIG_PARSER = 'configparser.ConfigParser';
const COOKIE = 'http.cookies.SimpleCookie';

/** What the code has set, as a value of unknown type, which keeps the known keys apart. */
function assigned({ self }: Call): Value {
  return self.kind === 'object' ? child(unknownParts(self), '[assigned') : unknown();
}

/** That, and the parsed input, in which any key can be set. */
export function settingsOf(call: Call): Value {
  return join(assigned(call), fieldOf(call.m, call.self, '$parsed') ?? NEVER);
}

const reads: Builtin = (call) => {
  const { m, self } = call;
  const source = argument(call, 0, 'string', 'f', 'dictionary', 'rawdata', 'input') ?? NONE;
  if (findInputs(m, source).length > 0 && self.kind === 'object')
    setField(m, self, '$parsed', join(fieldOf(m, self, '$parsed') ?? NEVER, parsedFrom(call, source)));
  return NONE;
};

const readsFiles: Builtin = (call) => {
  const { m } = call;
  const given = required(call, 0, 'filenames');
  for (const { value } of (given.kind === 'object' && itemsOf(m, given)) || [one(given)])
    reads({ ...call, args: positional(writtenTo(m, value) ?? NONE) });
  return readsEach('filenames')(call);
};

function section(call: Call): Value {
  return getItem(call.m, settingsOf(call), required(call, 0, 'section'));
}

/** The names of options are kept in lower case. */
function option(call: Call): Value {
  return mapOptions(required(call, 1, 'option'), (name) =>
    name.kind === 'str' && name.text ? text(name.text.toLowerCase()) : name,
  );
}

const setsOption: Builtin = (call) => {
  const { m } = call;
  const target = getItem(m, assigned(call), required(call, 0, 'section'));
  setItem(m, target, option(call), required(call, 2, 'value'));
  // Written back, so that a search of the whole finds it.
  setItem(m, assigned(call), required(call, 0, 'section'), target);
  return NONE;
};

const LIKE_A_DICT: Table = {
  __getitem__: section,
  __setitem__: (call) => (setItem(call.m, assigned(call), required(call, 0), required(call, 1)), NONE),
  '__iter__ sections keys': (call) => newSequence(call.m, iterate(call.m, settingsOf(call))),
  values: (call) => callMethod(call.m, settingsOf(call), 'values'),
  items: (call) => callMethod(call.m, argument(call, 0, 'section') ? section(call) : settingsOf(call), 'items'),
};

/** A subclass is handed the document piece by piece, with its character references decoded. */
const feedsHtml: Builtin = (call) => {
  const { m, self } = call;
  const part = (key: string): Value => unknownText(digest(m, required(call, 0, 'data'), key, decoded()));
  const attributes = newSequence(m, [many(newTuple(m, part('attribute'), part('value')))]);
  const events = {
    handle_starttag: [part('tag'), attributes],
    handle_data: [part('data')],
    handle_comment: [part('comment')],
    handle_endtag: [part('tag')],
  };
  for (const [name, values] of Object.entries(events))
    if (self.kind === 'object' && defines(self.cls, name)) atMostOnce(m, () => callMethod(m, self, name, ...values));
  return NONE;
};

export const parsers: Model = {
  classes: { [CONFIG_PARSER]: [], [COOKIE]: [] },
  aliases: {
    ConfigParser: 'configparser',
    Cookie: 'http.cookies',
    HTMLParser: 'html.parser',
    ...within('configparser', { 'RawConfigParser SafeConfigParser': CONFIG_PARSER }),
  },
  functions: {
    ...within(CONFIG_PARSER, {
      ...LIKE_A_DICT,
      'read_string read_file read_dict readfp': reads,
      read: readsFiles,
      set: setsOption,
      get: (call) => join(getItem(call.m, section(call), option(call)), argument(call, -1, 'fallback') ?? NEVER),
      options: (call) => newSequence(call.m, iterate(call.m, section(call))),
      write: (call) => sendTo(call.m, argument(call, 0, 'fp'), serialised(call.m, settingsOf(call), 'ini', piece)),
      'getint getfloat getboolean': number,
      'has_section has_option': boolean,
      'add_section remove_section remove_option': nothing,
    }),
    ...within(COOKIE, {
      ...LIKE_A_DICT,
      '__init__ load': reads,
      get: section,
      output: (call) => toText(call.m, settingsOf(call)),
    }),
    'html.parser.HTMLParser.feed': feedsHtml,
  },
};
