/** `HTTPServerRequest`: everything that the client sends. */
import { mayRaise } from '../../interpreter/evaluation/raising';
import type { Builtin, Call, Machine } from '../../interpreter/machine';
import { eachOption } from '../../interpreter/state/forks';
import { newObject, newSequence, newTuple } from '../../interpreter/state/memory';
import {
  BYTES,
  isNone,
  isTainted,
  many,
  NONE,
  shaped,
  text,
  textOf,
  unknownText,
} from '../../interpreter/values/simple';
import { type Item, Native, type Obj, Unknown, type Value } from '../../interpreter/values/types';
import { join } from '../../interpreter/values/unions';
import { ALPHANUMERIC, ANY_CHAR, charsOf, CONTROL } from '../../syntax/charset';
import { facts, Mark, oneOf, type Possible } from '../../taint/facts';
import { newHole } from '../../taint/hole';
import { safeFor } from '../../taint/transfers';
import { argument, itself, nothing, number, required, unrelated, unrelatedText } from '../effects';
import { type Model, within } from '../model';
import { exchangeOf, inputHole, inputText, labelled, TEXT } from './exchange';

export const REQUEST = 'tornado.httputil.HTTPServerRequest';
const INPUTS = 'tornado.httputil.HTTPHeaders';

function limited(excluded: bigint, marks = 0): Possible {
  return [facts({ chars: ANY_CHAR & ~excluded, first: ANY_CHAR & ~excluded, marks: marks | Mark.Text })];
}

export const URL_CHARS = ANY_CHAR & ~CONTROL & ~charsOf(' ');
const RECORD = [facts({ marks: Mark.Flat })];
const QUERY = limited(~URL_CHARS, Mark.FromUrl);
const HEADER = limited(charsOf('\r\n'), Mark.Stripped);
const HOST = limited(CONTROL | charsOf('<>"/\\ '), Mark.OwnHost);
const FORWARDED_HOST = limited(charsOf('\r\n'), Mark.Stripped | Mark.OwnHost);
const TOKEN = limited(~(ALPHANUMERIC | charsOf("!#$%&'*+-.^_`|~")));

/** A mapping whose keys and values the client chooses. */
class Inputs extends Native {
  readonly type = INPUTS;

  constructor(
    private readonly m: Machine,
    private readonly label: string,
    private readonly lookUp: (name: string | undefined) => Value,
  ) {
    super();
  }

  override item(key: Value): Value {
    mayRaise(this.m);
    return this.lookUp(textOf(key));
  }

  override iterate(): readonly Item[] {
    return [many(this.name())];
  }

  override content(): Value {
    return newTuple(this.m, this.name(), this.lookUp(undefined));
  }

  override truth(): Value {
    return new Unknown();
  }

  name(): Value {
    return inputText(this.m, {
      label: `The name of ${/^[aeiou]/i.test(this.label) ? 'an' : 'a'} ${this.label.toLowerCase()}`,
      key: `name of ${this.label}`,
    });
  }
}

function argumentMap(label: string): Builtin {
  return ({ m }) => new Inputs(m, label, (name) => newSequence(m, [many(inputText(m, labelled(label, name), BYTES))]));
}

function headerFacts(name: string): Possible {
  if (/^host$/i.test(name)) return HOST;
  // No link makes a browser send what a proxy adds. Any other client can, and Tornado checks the syntax of Host alone.
  if (/^x-forwarded-host$/i.test(name)) return FORWARDED_HOST;
  return /^x-(forwarded-(port|proto)|scheme)$/i.test(name) ? HEADER.map(safeFor('open-redirect')) : HEADER;
}

function headers(m: Machine): Inputs {
  return new Inputs(m, 'Header', (name) => {
    const spec = { ...labelled('Header', name), key: name && `header ${name.toLowerCase()}` };
    return inputText(m, { ...spec, possible: headerFacts(name ?? '') });
  });
}

export const cookies: Builtin = ({ m }) =>
  new Inputs(
    m,
    'Cookie',
    (name) =>
      new Unknown(
        inputHole(m, { label: labelled('Cookie', name).label, key: name && `morsel ${name}`, possible: RECORD }),
      ),
  );

const files: Builtin = ({ m }) =>
  new Inputs(m, 'Uploaded file', (name) =>
    newSequence(m, [many(new Unknown(inputHole(m, { ...labelled('Uploaded file', name), possible: RECORD })))]),
  );

function path(m: Machine, label: string, key: string): Value {
  const exchange = exchangeOf(m);
  const possible = exchange?.path() ?? TEXT;
  if (exchange) exchange.readPath = true;
  m.run.asked?.add('$path');
  return inputText(m, {
    label,
    key,
    possible: key === 'path' ? possible : possible.map((known) => ({ ...known, chars: URL_CHARS })),
  });
}

const scheme = (): Value => unknownText(newHole([oneOf(['http', 'https'])], [], 'protocol'));
const host: Builtin = ({ m }) => inputText(m, { label: 'The Host header', key: 'header host', possible: HOST });

const method: Builtin = ({ m }) => {
  const exchange = exchangeOf(m);
  const verb = exchange?.verb;
  if (verb) exchange.readVerb = true;
  m.run.asked?.add('$verb');
  return verb ? text(verb) : inputText(m, { label: 'The request method', key: 'method', possible: TOKEN });
};

const fullUrl: Builtin = (call) => {
  const parts = [host(call), path(call.m, "The request's URL", 'uri')].flatMap((part) =>
    part?.kind === 'str' ? part.parts : [],
  );
  return shaped(['http://', ...parts]);
};

/** The client can send a constant default too, so only another kind of default needs an option of its own. */
export function orDefault(value: Value, fallback: Value | undefined): Value {
  const sendable =
    value.kind === 'str' &&
    fallback &&
    (fallback.kind === 'const' || (fallback.kind === 'str' && !isTainted(fallback)));
  return !fallback || sendable || (isNone(fallback) && value.kind === 'unknown') ? value : join(value, fallback);
}

function onInputs(method: (self: Inputs, call: Call) => Value): Builtin {
  return (call) => (call.self instanceof Inputs ? method(call.self, call) : unrelated(call));
}

export function newRequest(m: Machine): Obj {
  const request = newObject(m, REQUEST);
  request.holdsRequest = true;
  return request;
}

export const request: Model = {
  classes: { [REQUEST]: [], [INPUTS]: [] },
  aliases: { 'tornado.httpserver.HTTPRequest': REQUEST },
  properties: within(REQUEST, {
    arguments: argumentMap('Argument'),
    query_arguments: argumentMap('Query argument'),
    body_arguments: argumentMap('Body argument'),
    headers: ({ m }) => headers(m),
    cookies,
    files,
    body: ({ m }) => inputText(m, { label: 'The request body', key: 'body' }, BYTES),
    uri: ({ m }) => path(m, "The request's URI", 'uri'),
    path: ({ m }) => path(m, "The request's path", 'path'),
    query: ({ m }) => inputText(m, { label: 'The query string', key: 'query', possible: QUERY }),
    'host host_name': host,
    method,
    protocol: scheme,
    'remote_ip version': unrelatedText,
  }),
  functions: {
    ...within(REQUEST, { full_url: fullUrl, request_time: number, __unbuilt__: ({ m }) => newRequest(m) }),
    [INPUTS]: (call) => call.m.call({ kind: 'lib', name: 'builtins.dict' }, call.args),
    ...within(INPUTS, {
      'get pop': onInputs((self, call) =>
        eachOption(call.m.heap, required(call, 0), (key) =>
          orDefault(self.item(key), argument(call, 1, 'default') ?? NONE),
        ),
      ),
      get_list: onInputs((self, call) => newSequence(call.m, [many(self.item(required(call, 0)))])),
      'items iteritems get_all': onInputs((self, { m }) => newSequence(m, [many(self.content())])),
      keys: onInputs((self, { m }) => newSequence(m, self.iterate())),
      'values itervalues': onInputs((self, { m }) => newSequence(m, [many(self.item(NONE))])),
      copy: itself,
      'add update setdefault': nothing,
    }),
  },
};
