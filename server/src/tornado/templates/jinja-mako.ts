/** Jinja2 and Mako, which apps reach through their own `render` helpers. */
import { doubted, unresolvedCall } from '../../interpreter/calls/unresolved';
import { type Builtin, type Call, here, inRequest, type Machine } from '../../interpreter/machine';
import { iterate } from '../../interpreter/operations/iteration';
import { binary, mappingEntries } from '../../interpreter/operations/operators';
import { callMethod } from '../../interpreter/operations/special-methods';
import { getItem, lookUp } from '../../interpreter/operations/subscripts';
import { concat, eachText, toText } from '../../interpreter/operations/text';
import { argumentValues, originsIn, originsToKeep } from '../../interpreter/state/inputs';
import { entriesOf, fieldOf, itemsOf, newDict, newObject, newSequence, setField } from '../../interpreter/state/memory';
import { options } from '../../interpreter/values/options';
import {
  ANY_TYPE,
  FALSE,
  inert,
  ITERATOR,
  lib,
  many,
  NONE,
  one,
  positional,
  text,
  textOf,
  TRUE,
  unknown,
  unknownText,
} from '../../interpreter/values/simple';
import { type Args, Native, type Value } from '../../interpreter/values/types';
import { join } from '../../interpreter/values/unions';
import { argument, canBe, required, rewritten } from '../../models/effects';
import { type Model, within } from '../../models/model';
import { Callable } from '../../models/python/descriptors';
import { check, sink } from '../../models/sinks';
import { percentEncoded } from '../../models/stdlib/urls';
import { asMarkup, escapeMarkup } from '../../models/web/markupsafe';
import { charsOf } from '../../syntax/charset';
import type { Template } from '../../syntax/template/parse';
import { Mark } from '../../taint/facts';
import { SINKS } from '../../taint/sink-kinds';
import { escaped } from '../../taint/transfers';
import { folderOf, type TemplateFinder } from './finder';
import { type Engine, Page } from './page';
import { callerFile, missTemplate, variablesOf, withTemplate } from './rendering';

const ENVIRONMENT = 'jinja2.Environment';
const TEMPLATE = 'jinja2.Template';
const LOADER = 'jinja2.BaseLoader';
const LOOKUP = 'mako.lookup.TemplateLookup';

type Filter = (m: Machine, value: Value, rest: readonly Value[]) => Value;

const method =
  (name: string): Filter =>
  (m, value, rest) =>
    callMethod(m, toText(m, value), name, ...rest);
const builtin =
  (name: string): Filter =>
  (m, value) =>
    m.call(lib(name), positional(value));
const urlEncoded: Filter = (m, value) => percentEncoded(m, value, '/', false);
const SCRIPT_SAFE = escaped(charsOf(`<>&'`), '\\u0123456789ce', Mark.ScriptSafe | Mark.Quoted);

const FILTERS = within<Filter>('', {
  'e escape h x urlize xmlattr': (m, value) => escapeMarkup(m, value),
  forceescape: (m, value) => escapeMarkup(m, toText(m, value)),
  safe: asMarkup,
  tojson: (m, value) => asMarkup(m, rewritten(m, m.call(lib('json.dumps'), positional(value)), 'tojson', SCRIPT_SAFE)),
  'urlencode u': urlEncoded,
  'int float length count wordcount round abs sum filesizeformat': (m, value) => inert(originsToKeep(m, value)),
  'lower upper title capitalize': (_, value) => value,
  trim: method('strip'),
  replace: method('replace'),
  'string str striptags truncate center indent wordwrap pprint': (m, value) => toText(m, value),
  'default d': (_, value, [fallback = text('')]) => join(value, fallback),
  join: (m, value, [separator = text('')]) => callMethod(m, separator, 'join', value),
  format: (m, value, rest) => binary(m, '%', value, newSequence(m, rest.map(one), 'builtins.tuple')),
  'first last random min max': (m, value) => getItem(m, builtin('builtins.list')(m, value, []), unknown()),
  'list sort reverse unique select reject selectattr rejectattr': (m, value) =>
    newSequence(
      m,
      iterate(m, value).map((item) => many(item.value)),
    ),
  'items dictsort': (m, value) => callMethod(m, value, 'items'),
  n: (_, value) => value,
});

/** `select_autoescape(...)`, which decides by a template's extension. */
class ByExtension extends Native {
  readonly type = 'builtins.function';

  constructor(private readonly extensions: readonly (string | undefined)[]) {
    super();
  }

  escapes(path: string): boolean {
    return (
      !path.includes('/') ||
      this.extensions.some(
        (extension) => extension === undefined || path.toLowerCase().endsWith(extension.replace(/^\.?/, '.')),
      )
    );
  }
}

/** The `autoescape` of an environment that was given options that cannot be read. */
const UNREAD_OPTIONS = lib('<options>');

class Loaded extends Native {
  readonly type = TEMPLATE;

  constructor(
    readonly template: Template | undefined,
    readonly environment: Value,
    readonly dialect: 'jinja' | 'mako',
    readonly near: string,
  ) {
    super();
  }

  override isSame(other: Value): boolean {
    return (
      other instanceof Loaded &&
      other.template === this.template &&
      (other.environment === this.environment ||
        (other.environment.kind === 'unknown' && this.environment.kind === 'unknown'))
    );
  }
}

/** The folders that a loader, or a list of them, searches. */
function searched(m: Machine, value: Value | undefined, depth = 0): string[] {
  if (!value || depth > 4) return [];
  return options(value).flatMap((option) => {
    if (option.kind === 'str') return folderOf(option);
    if (option.kind === 'unknown') return folderOf(unknownText());
    if (option.kind !== 'object') return [];
    const inner =
      itemsOf(m, option)?.map((item) => item.value) ??
      (entriesOf(m, option) ? mappingEntries(m, option).map((known) => known.value) : [fieldOf(m, option, '$source')]);
    return inner.flatMap((part) => searched(m, part, depth + 1));
  });
}

/** A loader keeps a name inside its folders, but the folders may be anywhere. */
function checkedFolders(call: Call, folders: Value): Value {
  for (const option of options(folders))
    for (const { value } of (option.kind === 'object' && itemsOf(call.m, option)) || [one(option)])
      check(call, value, SINKS.folder);
  return folders;
}

/** An environment that is not known is taken to escape, so that only `|safe` is reported. */
function escapes(m: Machine, environment: Value, template: Template | undefined): boolean {
  const setting = fieldOf(m, environment, 'autoescape');
  if (!setting) return true;
  return options(setting).every((option) =>
    option instanceof ByExtension
      ? option.escapes(template?.path ?? '')
      : option.kind === 'unknown' || option.kind === 'lib' || !canBe(m, option, false),
  );
}

/** Escaping is off unless one of those options turns it on. */
function perhapsEscaped(m: Machine, value: Value): Value {
  const message = 'is escaped only if options that could not be read turn on autoescape';
  return doubted(toText(m, value), here(m), message);
}

function newEnvironment({ m, args }: Call, type: string, loader: Value | undefined, autoescape: Value): Value {
  const environment = newObject(m, type);
  return configure(m, environment, loader, args.moreKeywords && autoescape === FALSE ? TRUE : autoescape);
}

/** An overlay shares the filters and globals of its `base`. */
function configure(
  m: Machine,
  environment: Value,
  loader: Value | undefined,
  autoescape: Value,
  base: Value = NONE,
): Value {
  if (environment.kind !== 'object') return environment;
  environment.site ??= here(m).site;
  for (const [name, value] of Object.entries({
    loader: loader ?? NONE,
    autoescape,
    filters: fieldOf(m, base, 'filters') ?? newDict(m),
    globals: fieldOf(m, base, 'globals') ?? newDict(m),
  }))
    setField(m, environment, name, value);
  return environment;
}

function makoEscapes(call: Call): Value {
  const filters = argument(call, -1, 'default_filters');
  return filters && iterate(call.m, filters).some(({ value }) => /^(h|x)$|escape/.test(textOf(value) ?? 'h'))
    ? TRUE
    : FALSE;
}

export function jinjaAndMakoTemplates(finder: TemplateFinder): Model {
  const find = (
    m: Machine,
    name: string,
    { environment, dialect, near }: Omit<Loaded, 'template'>,
  ): Template | undefined => {
    const loader = fieldOf(m, environment, 'loader');
    const texts = loader && fieldOf(m, loader, '$texts');
    const source = texts && textOf(mappingEntries(m, texts).find(({ key }) => textOf(key) === name)?.value);
    return source === undefined
      ? finder.find(name.replace(/^\//, ''), searched(m, loader), near, dialect)
      : finder.fromText(source, dialect);
  };

  const filter = (m: Machine, environment: Value, name: string, args: Args): Value => {
    const own = fieldOf(m, environment, 'filters');
    const entries = own?.kind === 'object' ? own.content.value : undefined;
    const custom = entries?.kind === 'entries' ? lookUp({ ...entries, rest: undefined }, text(name)).found : undefined;
    const [value = NONE, ...rest] = args.positional;
    return custom
      ? m.call(custom, args)
      : (FILTERS[`.${name}`]?.(m, value, rest) ?? unresolvedCall(m, `the filter ${name}`, args));
  };

  const render: Builtin = (call) => {
    const { m, self } = call;
    if (!(self instanceof Loaded) || !inRequest(m)) return unknownText();
    const { template, environment, dialect } = self;
    if (!template) {
      if (!escapes(m, environment, undefined)) return toText(m, unresolvedCall(m, 'Template.generate', call.args));
      missTemplate(m, argumentValues(call.args));
      return unknownText();
    }
    const engine: Engine = {
      dialect,
      load: (name) => find(m, name, self),
      escape: (file, value) => {
        if (fieldOf(m, environment, 'autoescape') === UNREAD_OPTIONS) return perhapsEscaped(m, value);
        return escapes(m, environment, file) ? escapeMarkup(m, value) : value;
      },
      unescapedBy: (file) =>
        environment.kind === 'object' && !escapes(m, environment, file) ? environment.site : undefined,
      filter: (name, args) => filter(m, environment, name, args),
    };
    const translate = new Callable((args) => args.positional[0] ?? text(''));
    return new Page(
      m,
      engine,
      new Map([['_', translate], ...variablesOf(call, fieldOf(m, environment, 'globals'), argument(call, 0))]),
    ).render(template);
  };

  const getsTemplate =
    (dialect: Loaded['dialect']): Builtin =>
    (call) => {
      const place = new Loaded(undefined, call.self, dialect, callerFile(call));
      const name = required(call, 0, 'name', 'uri');
      // These loaders refuse to leave their folders, so an untrusted name only picks among the app's templates.
      const chosen = originsIn(call.m, name).length > 0 ? unknownText() : name;
      return withTemplate(
        call,
        chosen,
        (known) => find(call.m, known, place),
        (template) => new Loaded(template, call.self, dialect, place.near),
      );
    };

  const fromText = (call: Call, source: Value, environment: Value, dialect: Loaded['dialect']): Value => {
    check(call, source, dialect === 'mako' ? SINKS.makoTemplate : SINKS.template);
    return eachText(
      call.m,
      source,
      (string) =>
        new Loaded(
          string.text === undefined ? undefined : finder.fromText(string.text, dialect),
          environment,
          dialect,
          callerFile(call),
        ),
    );
  };

  const keeps =
    (field: string, pick: (call: Call) => Value): Builtin =>
    (call) => {
      const loader = newObject(call.m, LOADER);
      setField(call.m, loader, field, pick(call));
      return loader;
    };

  const makoTemplate: Builtin = (call) => {
    const file = argument(call, 1, 'filename');
    const environment = argument(call, -1, 'lookup') ?? newEnvironment(call, LOOKUP, undefined, makoEscapes(call));
    if (!file) return fromText(call, required(call, 0, 'text'), environment, 'mako');
    const near = callerFile(call);
    return withTemplate(
      call,
      file,
      (name) => finder.at(name, 'mako') ?? finder.find(name, ['.'], near, 'mako'),
      (template) => new Loaded(template, environment, 'mako', near),
    );
  };

  return {
    classes: {
      [ENVIRONMENT]: [],
      [TEMPLATE]: [],
      [LOADER]: [],
      [LOOKUP]: [],
      'jinja2.sandbox.SandboxedEnvironment': [ENVIRONMENT],
    },
    aliases: {
      ...within('jinja2', { 'environment loaders utils': 'jinja2' }),
      'jinja2.sandbox.ImmutableSandboxedEnvironment': 'jinja2.sandbox.SandboxedEnvironment',
    },
    functions: {
      [`${ENVIRONMENT}.__init__`]: (call) =>
        configure(
          call.m,
          call.self,
          argument(call, -1, 'loader'),
          argument(call, -1, 'autoescape') ?? (call.args.moreKeywords ? UNREAD_OPTIONS : FALSE),
        ),
      ...within(`${ENVIRONMENT} ${ANY_TYPE}`, { get_template: getsTemplate('jinja') }),
      [`${ENVIRONMENT}.from_string`]: (call) => fromText(call, required(call, 0, 'source'), call.self, 'jinja'),
      [`${ANY_TYPE}.from_string`]: (call) =>
        call.self.kind === 'unknown' && /env|jinja/i.test(call.self.hole.label ?? '')
          ? fromText(call, required(call, 0), call.self, 'jinja')
          : undefined,
      'jinja2.sandbox.SandboxedEnvironment.from_string': (call) =>
        new Loaded(undefined, call.self, 'jinja', callerFile(call)),
      [TEMPLATE]: (call) =>
        fromText(
          call,
          required(call, 0, 'source'),
          newEnvironment(call, ENVIRONMENT, undefined, argument(call, -1, 'autoescape') ?? FALSE),
          'jinja',
        ),
      [`${ENVIRONMENT}.overlay`]: (call) =>
        configure(
          call.m,
          newObject(call.m, ENVIRONMENT),
          argument(call, -1, 'loader') ?? fieldOf(call.m, call.self, 'loader'),
          argument(call, -1, 'autoescape') ?? fieldOf(call.m, call.self, 'autoescape') ?? TRUE,
          call.self,
        ),
      ...within(TEMPLATE, {
        'render render_async render_unicode': render,
        'generate generate_async stream': (call) => newSequence(call.m, [one(render(call) ?? NONE)], ITERATOR),
      }),
      ...within('jinja2', {
        FileSystemLoader: keeps('$source', (call) => checkedFolders(call, required(call, 0, 'searchpath'))),
        'ChoiceLoader PrefixLoader': keeps('$source', (call) => required(call, 0, 'loaders', 'mapping')),
        PackageLoader: keeps('$source', (call) =>
          checkedFolders(
            call,
            concat(call.m, [
              toText(call.m, required(call, 0, 'package_name')),
              '/',
              toText(call.m, argument(call, 1, 'package_path') ?? text('templates')),
            ]),
          ),
        ),
        DictLoader: keeps('$texts', (call) => {
          const texts = required(call, 0, 'mapping');
          for (const { value } of mappingEntries(call.m, texts)) check(call, value, SINKS.template);
          return texts;
        }),
        select_autoescape: (call) => {
          const [given, byDefault] = [
            argument(call, 0, 'enabled_extensions'),
            canBe(call.m, argument(call, 3, 'default') ?? FALSE, true),
          ];
          return byDefault
            ? TRUE
            : new ByExtension(
                given ? iterate(call.m, given).map((item) => textOf(item.value)) : ['html', 'htm', 'xml'],
              );
        },
      }),
      'mako.template.Template': makoTemplate,
      [LOOKUP]: (call) =>
        newEnvironment(call, LOOKUP, checkedFolders(call, argument(call, 0, 'directories') ?? NONE), makoEscapes(call)),
      [`${LOOKUP}.put_string`]: sink(SINKS.makoTemplate, 1, 'text'),
      [`${LOOKUP}.get_template`]: getsTemplate('mako'),
    },
  };
}
