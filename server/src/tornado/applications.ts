/** `Application`, routers and rules: the models through which start-up hears of routes. */
import { type Builtin, type Call, here, logPair, type Machine } from '../interpreter/machine';
import { concat, toText } from '../interpreter/operations/text';
import {
  entriesOf,
  entry,
  fieldOf,
  newDict,
  newObject,
  newSequence,
  newTuple,
  setField,
  unknownEntry,
} from '../interpreter/state/memory';
import { NO_ENTRIES } from '../interpreter/values/contents';
import { options } from '../interpreter/values/options';
import {
  ANY_TYPE,
  isNone,
  lib,
  many,
  NONE,
  positional,
  text,
  textOf,
  unknown,
  unknownText,
} from '../interpreter/values/simple';
import type { Obj, Value } from '../interpreter/values/types';
import { REQUEST_HANDLER } from '../models/catalogue';
import { argument, nothing, required, unrelated } from '../models/effects';
import { type Model, within } from '../models/model';
import { Callable } from '../models/python/descriptors';
import { Pattern } from '../models/stdlib/re';
import { percentEncoded } from '../models/stdlib/urls';
import { exchangeOf } from '../models/web/exchange';
import { STATIC_HANDLER } from '../models/web/handler';
import { newHole } from '../taint/hole';
import type { Part } from '../taint/shape';
import {
  HOST_MATCHES,
  hostOf,
  keywordsOf,
  PATH_MATCHES,
  patternsOf,
  prefixed,
  readRouteTable,
  type RouteEntry,
  RouteTable,
  RULE,
  tableOf,
} from './route-tables';

export const APPLICATION = 'tornado.web.Application';
export const ROUTER = 'tornado.routing.Router';
export const MATCHER = 'tornado.routing.Matcher';
const RULE_ROUTER = 'tornado.routing.RuleRouter';
const URL_SPEC = 'tornado.routing.URLSpec';

/** A setting that the app is known to have given. */
export function setting(m: Machine, application: Value, name: string): Value | undefined {
  const settings = fieldOf(m, application, 'settings');
  return ((settings?.kind === 'object' && entriesOf(m, settings)) || NO_ENTRIES).known.get(`'${name}`)?.value;
}

/** An application of which nothing is known. */
export function unknownApplication(m: Machine, settings: Value = newDict(m, [unknownEntry()])): Obj {
  const application = newObject(m, APPLICATION);
  setField(m, application, 'settings', settings);
  return application;
}

function impliedRoutes(m: Machine, application: Obj): { first: RouteEntry[]; last: RouteEntry[] } {
  const given = (name: string): Value | undefined => {
    const value = setting(m, application, name);
    return value && !isNone(value) ? value : undefined;
  };
  const base = { compiled: false, host: undefined, name: undefined, site: here(m).site, application, fallback: false };
  const [folder, fallback] = [given('static_path'), given('default_handler_class')];
  const { kwargs, moreKwargs } = keywordsOf(m, given('static_handler_args') ?? NONE);
  const [prefix] = patternsOf(m, given('static_url_prefix') ?? text('/static/'));
  const escaped = (prefix?.pattern ?? []).map((part) =>
    typeof part === 'string' ? part.replace(/[()[\]{}?*+\-|^$\\.&~# ]/g, '\\$&') : part,
  );
  const patterns = folder ? [['/(robots\\.txt)'], ['/(favicon\\.ico)'], [...escaped, '(.*)']] : [];
  const first = patterns.flatMap((pattern) =>
    options(given('static_handler_class') ?? lib(STATIC_HANDLER)).map((target) => ({
      ...base,
      pattern,
      target,
      moreKwargs,
      kwargs: new Map([...kwargs, ['path', folder ?? NONE]]),
    })),
  );
  const last = options(fallback ?? NONE).flatMap((target) =>
    isNone(target)
      ? []
      : [{ ...base, pattern: ['.*'], target, fallback: true, ...keywordsOf(m, given('default_handler_args') ?? NONE) }],
  );
  return { first, last };
}

/** The path that `reverse_url` makes of a pattern: each group is replaced by its encoded argument. */
function reversed(m: Machine, route: RouteEntry, values: readonly Value[]): Value {
  let next = 0;
  const pieces = route.pattern.flatMap((part): (Value | Part)[] => {
    if (typeof part !== 'string') return [part];
    const literals = part.replace(/^\^|\$$/g, '').split(/\((?:[^()]|\([^()]*\))*\)/);
    return literals.flatMap((literal, index) => [
      ...(index > 0 ? [percentEncoded(m, values[next++] ?? unknown(), '/', false)] : []),
      literal.replaceAll('\\', ''),
    ]);
  });
  return concat(m, pieces);
}

export class Applications {
  readonly tables: RouteTable[] = [];
  /** The applications that stand for a host program's, by their settings. */
  private readonly hosts = new Map<Value, Obj>();
  private named: Map<string, RouteEntry> | undefined;

  /** `asked` hears of the names whose routes are looked up. */
  constructor(private readonly asked: (name: string) => void = () => undefined) {}

  /** The routes of every table, in match order. */
  routes(): RouteEntry[] {
    return this.tables.flatMap((table) => (table.mounted ? [] : table.entries()));
  }

  /** Rules whose application is not known, as in a server extension, with the settings that it has written to. */
  addLoose(m: Machine, rules: Value, host: string | undefined, settings?: Value): void {
    const application = settings && (this.hosts.get(settings) ?? unknownApplication(m, settings));
    if (settings && application) this.hosts.set(settings, application);
    this.newTable(m, undefined).own.push(...readRouteTable(m, rules, { application, host }));
  }

  /** `complete`: start-up is over. */
  routeNamed(name: string, complete = true): RouteEntry | undefined {
    const named =
      this.named ??
      new Map(this.routes().flatMap((route) => (route.name === undefined ? [] : [[route.name, route] as const])));
    if (complete) this.named = named;
    return named.get(name);
  }

  addRows(rows: readonly RouteEntry[]): void {
    const table = new RouteTable(undefined);
    table.own.push(...rows);
    this.tables.push(table);
  }

  model(): Model {
    const onObject =
      (method: (self: Obj, call: Call) => void): Builtin =>
      (call) => (call.self.kind === 'object' && method(call.self, call), NONE);
    const keepsPattern = onObject((self, call) =>
      setField(call.m, self, '$pattern', required(call, 0, 'path_pattern', 'host_pattern')),
    );
    const routing = 'Router RuleRouter ReversibleRuleRouter Rule URLSpec Matcher PathMatches HostMatches AnyMatches';
    return {
      classes: {
        ...within('tornado.routing', {
          'Router Rule Matcher': [],
          RuleRouter: [ROUTER],
          URLSpec: [RULE],
          'PathMatches HostMatches AnyMatches': [MATCHER],
        }),
        [APPLICATION]: [ROUTER],
      },
      aliases: {
        'tornado.web.url': URL_SPEC,
        'tornado.web.URLSpec': URL_SPEC,
        'tornado.routing.ReversibleRouter': ROUTER,
        'tornado.routing.ReversibleRuleRouter': RULE_ROUTER,
        'tornado.wsgi.WSGIApplication': APPLICATION,
      },
      standIns: routing.split(' ').map((name) => `tornado.routing.${name}`),
      properties: { [`${RULE_ROUTER}.rules`]: (call) => this.rulesOf(call) },
      functions: {
        ...within(APPLICATION, {
          __init__: onObject((self, call) => this.construct(self, call)),
          __unbuilt__: ({ m }) => unknownApplication(m),
          listen: unrelated,
          log_request: nothing,
        }),
        ...within(`${APPLICATION} ${ANY_TYPE}`, { add_handlers: (call) => this.addHandlers(call) }),
        ...within(`${APPLICATION} ${REQUEST_HANDLER}`, { reverse_url: (call) => this.reverse(call) }),
        [`${RULE_ROUTER}.__init__`]: onObject((self, call) =>
          this.addRules(this.newTable(call.m, undefined, self), call),
        ),
        [`${RULE_ROUTER}.add_rules`]: onObject((self, call) => this.addRules(tableOf(call.m, self), call)),
        ...within('bokeh.server', { 'server.Server tornado.BokehTornado': (call) => this.addToBokeh(call) }),
        ...within('panel panel.io.server', { 'serve get_server': (call) => this.addToBokeh(call) }),
        [`${RULE}.__init__`]: onObject((self, call) => describeRule(self, call, required(call, 0, 'matcher'))),
        [`${URL_SPEC}.__init__`]: onObject((self, call) => describeRule(self, call, required(call, 0, 'pattern'))),
        [`${PATH_MATCHES}.__init__`]: keepsPattern,
        [`${HOST_MATCHES}.__init__`]: keepsPattern,
      },
    };
  }

  private newTable(m: Machine, application: Obj | undefined, owner = application): RouteTable {
    const table = new RouteTable(application);
    if (m.startUp) this.tables.push(table);
    if (owner) setField(m, owner, '$routes', table);
    return table;
  }

  private construct(application: Obj, call: Call): void {
    const { m, args } = call;
    const settings = [...args.keywords]
      .filter(([name]) => name !== 'handlers')
      .map(([name, value]) => entry(name, value));
    // Settings are added to after start-up, so a missing one is unknown rather than absent.
    const given = newDict(m, [unknownEntry(), ...settings]);
    given.site = here(m).site;
    setField(m, application, 'settings', given);
    const table = this.newTable(m, application);
    const router = newObject(m, RULE_ROUTER);
    setField(m, router, '$routes', table);
    for (const name of ['wildcard_router', 'default_router']) setField(m, application, name, router);
    if (!m.startUp) return;
    const { first, last } = impliedRoutes(m, application);
    table.own.push(
      ...first,
      ...readRouteTable(m, argument(call, 0, 'handlers') ?? NONE, { application, host: undefined }),
      ...last,
    );
  }

  private addRules(table: RouteTable | undefined, call: Call): void {
    if (call.m.startUp)
      table?.own.push(
        ...readRouteTable(call.m, argument(call, 0, 'rules') ?? NONE, {
          application: table.application,
          host: undefined,
        }),
      );
  }

  /** A router's list of rules, to which start-up may append. */
  private rulesOf(call: Call): Value {
    const { m } = call;
    const [table, rules] = [tableOf(m, call.self), newSequence(m, [many(unknown())])];
    const appends = new Callable(({ positional: [rule = NONE] }) => {
      this.addRules(table, { ...call, args: positional(newTuple(m, rule)) });
      return NONE;
    });
    setField(m, rules, 'append', appends);
    return rules;
  }

  private addHandlers(call: Call): Value | undefined {
    const { m, self } = call;
    const rules = argument(call, 1, 'host_handlers');
    if (!rules || !m.startUp) return rules && NONE;
    const [table, host] = [tableOf(m, self), hostOf(m, argument(call, 0, 'host_pattern'))];
    if (table) table.added.push(...readRouteTable(m, rules, { application: table.application, host }));
    else this.addLoose(m, rules, host, m.attribute(self, 'settings'));
    return NONE;
  }

  /** Bokeh's server, on which Panel's is built, puts its prefix before the app's own rules. */
  private addToBokeh(call: Call): undefined {
    const { m } = call;
    const rules = argument(call, -1, 'extra_patterns');
    if (!rules || !m.startUp) return;
    const prefix = argument(call, -1, 'prefix');
    const [{ pattern: start = [] } = {}] = prefix && !isNone(prefix) ? patternsOf(m, prefix) : [];
    const rooted = typeof start[0] === 'string' ? prefixed(['/'], start) : start;
    const rows = readRouteTable(m, rules, { application: undefined, host: undefined });
    this.addRows(rows.map((row) => ({ ...row, pattern: prefixed(rooted, row.pattern) })));
  }

  private reverse(call: Call): Value {
    const { m } = call;
    const name = textOf(argument(call, 0, 'name'));
    if (name !== undefined) exchangeOf(m)?.links.push({ site: here(m).site, target: { kind: 'route', name } });
    if (name !== undefined && !m.startUp) this.asked(name);
    const route = name === undefined ? undefined : this.routeNamed(name, !m.startUp);
    const values = call.args.positional.slice(1);
    return route
      ? reversed(m, route, values)
      : concat(m, ['/', newHole(), ...values.flatMap((value) => ['/', percentEncoded(m, value, '/', false)])]);
  }
}

function describeRule(rule: Obj, call: Call, matcher: Value): void {
  const { m } = call;
  const target = required(call, 1, 'target', 'handler', 'handler_class');
  const fields = {
    matcher,
    target,
    handler_class: target,
    kwargs: argument(call, 2, 'kwargs', 'target_kwargs') ?? NONE,
    name: argument(call, 3, 'name') ?? NONE,
  };
  for (const [name, value] of Object.entries(fields)) setField(m, rule, name, value);
  setField(
    m,
    rule,
    'regex',
    matcher instanceof Pattern
      ? matcher
      : new Pattern(matcher.kind === 'object' ? unknownText() : toText(m, matcher), 0),
  );
  rule.site = here(m).site;
  logPair(m, rule.site, matcher, target);
}
