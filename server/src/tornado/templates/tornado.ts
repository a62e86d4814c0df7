/** Tornado's own templates and UI modules. */
import { newInstance } from '../../interpreter/calls/instances';
import { moduleAttribute } from '../../interpreter/evaluation/imports';
import { type Builtin, type Call, here, inRequest, type Machine } from '../../interpreter/machine';
import { iterate } from '../../interpreter/operations/iteration';
import { mappingEntries } from '../../interpreter/operations/operators';
import { callMethod } from '../../interpreter/operations/special-methods';
import { concat, eachText, toText } from '../../interpreter/operations/text';
import { eachOption } from '../../interpreter/state/forks';
import { entry, fieldOf, newDict, setField } from '../../interpreter/state/memory';
import { options } from '../../interpreter/values/options';
import { isNone, lib, NONE, positional, text, textOf, unknown, unknownText } from '../../interpreter/values/simple';
import { type Args, Native, type Value } from '../../interpreter/values/types';
import { REQUEST_HANDLER } from '../../models/catalogue';
import { argument, required } from '../../models/effects';
import { type Model, within } from '../../models/model';
import { Callable } from '../../models/python/descriptors';
import { check } from '../../models/sinks';
import { ownMethod } from '../../models/web/handler';
import { finish, write } from '../../models/web/response';
import { childOf, parentOf } from '../../project/paths';
import type { Template } from '../../syntax/template/parse';
import { SINKS } from '../../taint/sink-kinds';
import { setting } from '../applications';
import { folderOf, type TemplateFinder } from './finder';
import { type Engine, Page } from './page';
import { callerFile, missTemplate, variablesOf, withTemplate } from './rendering';

const UI_MODULE = 'tornado.web.UIModule';
const TEMPLATE = 'tornado.template.Template';
const LOADER = 'tornado.template.Loader';
const DICT_LOADER = 'tornado.template.DictLoader';
const ESCAPERS = ['xhtml_escape', 'url_escape', 'json_encode', 'squeeze', 'linkify'];
const INSERTED_RAW = ['html_head', 'html_body', 'embedded_javascript', 'embedded_css'];

/** The members of a setting that may be a module, a dict or a list of either. */
function registered(m: Machine, source: Value | undefined, name: string): Value | undefined {
  for (const option of options(source ?? NONE)) {
    if (option.kind === 'module') m.load(option);
    const inList = option.kind === 'object' && option.content.value?.kind === 'items';
    const found =
      option.kind === 'module'
        ? moduleAttribute(m, option, name)
        : inList
          ? iterate(m, option)
              .map((item) => registered(m, item.value, name))
              .findLast(Boolean)
          : option.kind === 'object'
            ? mappingEntries(m, option).find(({ key }) => textOf(key) === name)?.value
            : undefined;
    if (found) return found;
  }
  return undefined;
}

function registeredNames(m: Machine, source: Value | undefined): string[] {
  return options(source ?? NONE).flatMap((option) => {
    if (option.kind === 'module') return (m.load(option), [...(option.scope.definitions?.keys() ?? [])]);
    return option.kind === 'object'
      ? iterate(m, option).flatMap(({ value }) => textOf(value) ?? registeredNames(m, value))
      : [];
  });
}

/** `modules` in a template. */
class UiModules extends Native {
  readonly type = 'builtins.object';

  constructor(
    private readonly m: Machine,
    private readonly handler: Value,
  ) {
    super();
  }

  override attribute(name: string): Value {
    const { m, handler } = this;
    const cls = registered(m, setting(m, m.attribute(handler, 'application'), 'ui_modules'), name);
    if (cls?.kind === 'class') return new Callable((args) => this.render(newInstance(m, cls, UI_MODULE), args));
    if (name === 'linkify') return lib('tornado.escape.linkify');
    return name === 'Template' ? m.attribute(handler, 'render_string') : new Callable(() => unknownText());
  }

  private render(module: Value, args: Args): Value {
    const { m } = this;
    callMethod(m, module, '__init__', this.handler);
    if (module.kind === 'object') setField(m, module, 'handler', this.handler);
    const body = m.call(m.attribute(module, 'render'), args);
    const extras = INSERTED_RAW.filter((name) => ownMethod(module, name)).map((name) => callMethod(m, module, name));
    return concat(
      m,
      [body, ...extras].map((part) => toText(m, part)),
    );
  }
}

interface Loading {
  readonly folders: readonly string[];
  readonly near: string;
  /** The name of the default escaping function, or None. */
  readonly autoescape: Value | undefined;
  /** The object that was given that setting. */
  readonly owner?: Value;
  readonly texts?: Value;
}

class Loaded extends Native {
  readonly type = TEMPLATE;

  constructor(
    readonly template: Template | undefined,
    readonly loading: Loading,
  ) {
    super();
  }
}

function foldersOf(m: Machine, value: Value | undefined): string[] {
  return value && !isNone(value)
    ? options(toText(m, value)).flatMap((option) => (option.kind === 'str' ? folderOf(option) : []))
    : [];
}

function loadingOf(call: Call, loader: Value): Loading {
  const { m } = call;
  return {
    folders: foldersOf(m, fieldOf(m, loader, 'root')),
    near: callerFile(call),
    autoescape: fieldOf(m, loader, 'autoescape'),
    owner: loader,
    texts: fieldOf(m, loader, 'dict'),
  };
}

const namespaceOf: Builtin = ({ m, self }) => {
  const methods = setting(m, m.attribute(self, 'application'), 'ui_methods');
  const own = registeredNames(m, methods).map((name) =>
    entry(name, { kind: 'bound', callee: registered(m, methods, name) ?? unknown(), self }),
  );
  const translate = new Callable((args) => args.positional.at(-1) ?? text(''));
  return newDict(m, [
    entry('handler', self),
    entry('current_user', m.attribute(self, 'current_user')),
    ...['request', 'locale', 'static_url', 'xsrf_form_html', 'reverse_url'].map((name) =>
      entry(name, m.attribute(self, name)),
    ),
    entry('_', new Callable((args) => args.positional[0] ?? text(''))),
    entry('pgettext', translate),
    entry('modules', new UiModules(m, self)),
    ...own,
  ]);
};

export function tornadoTemplates(finder: TemplateFinder): Model {
  const find = (m: Machine, name: string, { folders, near, texts }: Loading): Template | undefined => {
    if (!texts) return finder.find(name, folders, near, 'tornado');
    const source = textOf(mappingEntries(m, texts).find(({ key }) => textOf(key) === name)?.value);
    return source === undefined ? undefined : finder.fromText(source, 'tornado');
  };

  const generate = (
    m: Machine,
    template: Template | undefined,
    loading: Loading,
    guard: ReadonlyMap<string, Value>,
  ): Value => {
    if (!template) missTemplate(m, guard.values());
    if (!template || !inRequest(m)) return unknownText();
    const builtIn = ESCAPERS.map((name): [string, Value] => [name, lib(`tornado.escape.${name}`)]);
    const variables = new Map([
      ...builtIn,
      ['escape', lib('tornado.escape.xhtml_escape')],
      ['datetime', lib('datetime')],
      ...guard,
    ]);
    const engine: Engine = {
      dialect: 'tornado',
      load: (name, from) => finder.at(childOf(parentOf(from.path), name), 'tornado') ?? find(m, name, loading),
      escape: ({ autoescape }, value) => {
        const name =
          autoescape === undefined
            ? (loading.autoescape ?? text('xhtml_escape'))
            : autoescape === null
              ? NONE
              : text(autoescape);
        return eachOption(m.heap, name, (option) =>
          isNone(option)
            ? value
            : m.call(
                variables.get(textOf(option) ?? '') ?? lib('tornado.escape.xhtml_escape'),
                positional(toText(m, value)),
              ),
        );
      },
      unescapedBy: (file) => {
        if (file.autoescape !== undefined) return file.autoescape === null ? file : undefined;
        const { autoescape, owner } = loading;
        return autoescape && options(autoescape).some(isNone) && owner?.kind === 'object' ? owner.site : undefined;
      },
    };
    return new Page(m, engine, variables).render(template);
  };

  const renderString: Builtin = (call) => {
    const { m, self } = call;
    const application = m.attribute(self, 'application');
    const folder = callMethod(m, self, 'get_template_path');
    const loader = ownMethod(self, 'create_template_loader')
      ? callMethod(m, self, 'create_template_loader', folder)
      : setting(m, application, 'template_loader');
    check(call, folder, SINKS.folder);
    const folders = isNone(folder) ? [parentOf(callerFile(call))] : foldersOf(m, folder);
    const loading =
      loader?.kind === 'object'
        ? loadingOf(call, loader)
        : {
            folders,
            near: callerFile(call),
            autoescape: setting(m, application, 'autoescape'),
            owner: fieldOf(m, application, 'settings'),
          };
    const use = (template: Template | undefined): Value =>
      generate(m, template, loading, variablesOf(call, template && callMethod(m, self, 'get_template_namespace')));
    return withTemplate(call, required(call, 0, 'template_name'), (name) => find(m, name, loading), use);
  };

  const render: Builtin = (call) => {
    const { m, self, args } = call;
    const page = m.call(m.attribute(self, 'render_string'), args);
    if (ownMethod(self, 'finish')) callMethod(m, self, 'finish', page);
    else write(call, self, page);
    return finish(m, self);
  };

  const keepsLoading =
    (field: string, keyword: string): Builtin =>
    (call) => {
      const { m, self } = call;
      const [source, autoescape] = [required(call, 0, keyword), argument(call, -1, 'autoescape')];
      if (self.kind !== 'object') return NONE;
      if (field === 'dict') for (const { value } of mappingEntries(m, source)) check(call, value, SINKS.template);
      else check(call, source, SINKS.folder);
      setField(m, self, field, source);
      self.site ??= here(m).site;
      if (autoescape) setField(m, self, 'autoescape', autoescape);
      return NONE;
    };

  const ofHandler =
    (name: string): Builtin =>
    ({ m, self }) =>
      m.attribute(m.attribute(self, 'handler'), name);

  return {
    classes: { [UI_MODULE]: [], [TEMPLATE]: [], [LOADER]: [], [DICT_LOADER]: [LOADER] },
    standIns: [TEMPLATE, LOADER, DICT_LOADER],
    properties: within(UI_MODULE, {
      request: ofHandler('request'),
      current_user: ofHandler('current_user'),
      render_string: ofHandler('render_string'),
    }),
    functions: {
      ...within(REQUEST_HANDLER, {
        render,
        render_string: renderString,
        get_template_namespace: namespaceOf,
        get_template_path: ({ m, self }) => setting(m, m.attribute(self, 'application'), 'template_path') ?? NONE,
      }),
      [`${UI_MODULE}.__init__`]: (call) => (
        call.self.kind === 'object' && setField(call.m, call.self, 'handler', required(call, 0)),
        NONE
      ),
      [TEMPLATE]: (call) => {
        const source = required(call, 0, 'template_string');
        const loading = { folders: [], near: callerFile(call), autoescape: argument(call, 4, 'autoescape') };
        check(call, source, SINKS.template);
        return eachText(
          call.m,
          source,
          (string) =>
            new Loaded(string.text === undefined ? undefined : finder.fromText(string.text, 'tornado'), loading),
        );
      },
      [`${TEMPLATE}.generate`]: (call) =>
        call.self instanceof Loaded
          ? generate(call.m, call.self.template, call.self.loading, variablesOf(call))
          : unknownText(),
      [`${LOADER}.__init__`]: keepsLoading('root', 'root_directory'),
      [`${DICT_LOADER}.__init__`]: keepsLoading('dict', 'dict'),
      [`${LOADER}.load`]: (call) => {
        const loading = loadingOf(call, call.self);
        return withTemplate(
          call,
          required(call, 0, 'name'),
          (name) => find(call.m, name, loading),
          (template) => new Loaded(template, loading),
        );
      },
    },
  };
}
