/** webargs, which reads the request and loads it with a schema of marshmallow's. */
import { type Builtin, here, type Machine, standingAt } from '../../interpreter/machine';
import { mappingEntries } from '../../interpreter/operations/operators';
import { fieldOf, setField } from '../../interpreter/state/memory';
import { NONE, textOf, TRUE } from '../../interpreter/values/simple';
import { type Args, Unknown, type Value } from '../../interpreter/values/types';
import { ANY } from '../../taint/facts';
import { argument, instance, required } from '../effects';
import { type Model, within } from '../model';
import { Callable } from '../python/descriptors';
import { inputHole } from '../web/exchange';
import { loaded } from './marshmallow';

const PARSER = 'webargs.tornadoparser.TornadoParser';

const LOCATIONS: Readonly<Record<string, string>> = {
  json: 'The request body',
  query: 'Query argument',
  querystring: 'Query argument',
  form: 'Body argument',
  headers: 'Header',
  cookies: 'Cookie',
  files: 'Uploaded file',
};

const parses: Builtin = (call) => {
  const { m } = call;
  const location = textOf(argument(call, -1, 'location') ?? fieldOf(m, call.self, 'location')) ?? 'json';
  const input = inputHole(m, {
    label: LOCATIONS[location] ?? 'Request data',
    key: `webargs ${location}`,
    possible: ANY,
  });
  return loaded(m, required(call, 0, 'argmap'), new Unknown(input), { unknown: argument(call, -1, 'unknown') });
};

/** The parsed arguments come after those of the route, of which a handler with no known route is given too many. */
function injected(m: Machine, verb: Value, args: Args, parsed: Value, asKeywords: boolean): Args {
  const given = asKeywords ? mappingEntries(m, parsed) : [];
  const named = given.flatMap(({ key, value }): [string, Value][] =>
    key.kind === 'str' && key.text ? [[key.text, value]] : [],
  );
  const parameters = verb.kind === 'function' ? verb.signature.parameters.filter(({ kind }) => kind === 'normal') : [];
  const taken = asKeywords
    ? parameters.findIndex(({ name }) => named.some(([key]) => key === name))
    : parameters.length - 1;
  const own = taken > 0 ? args.positional.slice(0, taken) : args.positional;
  if (!asKeywords) return { positional: [...own, parsed], keywords: args.keywords };
  const moreKeywords = given.find(({ key }) => textOf(key) === undefined)?.value;
  return { positional: own, keywords: new Map([...args.keywords, ...named]), moreKeywords };
}

const injects: Builtin = (call) => {
  const { m } = call;
  const { site } = here(m);
  const asKeywords = call.name.endsWith('kwargs') || argument(call, -1, 'as_kwargs') === TRUE;
  const wrap = (verb: Value): Value =>
    new Callable(
      (args) => m.call(verb, injected(m, verb, args, standingAt(m, site, () => parses(call)) ?? NONE, asKeywords)),
      true,
    );
  return new Callable(({ positional: [verb = NONE] }) => wrap(verb));
};

export const webargs: Model = {
  classes: { [PARSER]: [] },
  aliases: { 'webargs.fields': 'marshmallow.fields', 'webargs.validate': 'marshmallow.validate' },
  properties: { 'webargs.tornadoparser.parser': instance(PARSER) },
  functions: {
    ...within(`webargs.tornadoparser ${PARSER}`, { 'use_args use_kwargs': injects }),
    ...within(PARSER, {
      __init__: (call) => {
        if (call.self.kind === 'object') setField(call.m, call.self, 'location', argument(call, 0, 'location') ?? NONE);
        return NONE;
      },
      'parse async_parse': parses,
    }),
  },
};
