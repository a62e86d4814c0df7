/** The URL classes of yarl, which aiohttp uses, and of httpx. A URL is a string of its own type. */
import type { Builtin, Call, Machine } from '../../interpreter/machine';
import { concat, eachText, toText } from '../../interpreter/operations/text';
import { newDict, newTuple } from '../../interpreter/state/memory';
import { lib, positional, text } from '../../interpreter/values/simple';
import type { Value } from '../../interpreter/values/types';
import { argument, required } from '../effects';
import { type Model, within } from '../model';
import { givenEntries } from '../python/containers';
import { parsedQuery, percentEncoded, queryString } from '../stdlib/urls';

const URL = 'yarl.URL';

function asUrl(m: Machine, value: Value): Value {
  return eachText(m, value, (string) => ({ ...string, type: URL }));
}

function component(m: Machine, url: Value, name: string): Value {
  return m.attribute(m.call(lib('urllib.parse.urlsplit'), positional(url)), name);
}

function reads(name: string): Builtin {
  return ({ m, self }) => component(m, self, name);
}

/** Whatever the query was is kept, which changes nothing for the host and the path. */
function withQuery(m: Machine, url: Value, query: Value | undefined): Value {
  return asUrl(m, query ? concat(m, [toText(m, url), '?', queryString(m, query)]) : url);
}

/** The URL with those of its scheme, host and path replaced that `given` has. */
function replaced(m: Machine, url: Value, given: (...names: string[]) => Value | undefined): Value {
  const [scheme, host, path] = [given('scheme'), given('host', 'authority', 'netloc'), given('path')];
  if (!scheme && !host && !path) return url;
  const parts = [
    scheme ?? component(m, url, 'scheme'),
    host ?? component(m, url, 'netloc'),
    path ? percentEncoded(m, path, '/', false) : component(m, url, 'path'),
  ];
  return m.call(lib('urllib.parse.urlunsplit'), positional(newTuple(m, ...parts, text(''), text(''))));
}

function withKeywords(call: Call, url: Value): Value {
  const given = (...names: string[]): Value | undefined => argument(call, -1, ...names);
  return withQuery(call.m, replaced(call.m, url, given), given('params', 'query', 'query_string'));
}

function replaces(name: string): Builtin {
  return (call) =>
    asUrl(
      call.m,
      replaced(call.m, call.self, (first) => (first === name ? required(call, 0, name) : undefined)),
    );
}

const addsQuery: Builtin = (call) => {
  const { m, self, args } = call;
  const keywords = newDict(m, givenEntries({ ...call, args: { ...args, positional: [] } }));
  return withQuery(m, self, newTuple(m, ...args.positional, keywords));
};

const appends: Builtin = ({ m, self, args }) =>
  asUrl(
    m,
    concat(m, [toText(m, self), ...args.positional.flatMap((part) => ['/', percentEncoded(m, part, '/', false)])]),
  );

export const urlObjects: Model = {
  classes: { [URL]: [] },
  aliases: { 'httpx.URL': URL },
  statics: [`${URL}.build`],
  properties: within(URL, {
    scheme: reads('scheme'),
    'host raw_host': reads('hostname'),
    'authority netloc': reads('netloc'),
    'port explicit_port': reads('port'),
    'query params': (call) =>
      call.m.call(
        lib('builtins.dict'),
        positional(parsedQuery({ ...call, args: positional(component(call.m, call.self, 'query')) }, true)),
      ),
  }),
  functions: {
    [URL]: (call) => withKeywords(call, argument(call, 0, 'val', 'url') ?? text('')),
    ...within(URL, {
      build: (call) => withKeywords(call, text('')),
      copy_with: (call) => withKeywords(call, call.self),
      with_scheme: replaces('scheme'),
      with_host: replaces('host'),
      with_path: replaces('path'),
      'with_query update_query extend_query with_fragment __mod__': addsQuery,
      'copy_add_param copy_set_param copy_merge_params': addsQuery,
      '__truediv__ joinpath': appends,
      join: (call) =>
        asUrl(call.m, call.m.call(lib('urllib.parse.urljoin'), positional(call.self, required(call, 0, 'url')))),
    }),
  },
};
