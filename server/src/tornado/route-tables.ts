/** Reads routes out of the values that an app hands to Tornado. */
import { START_UP_STEPS } from '../interpreter/bounds';
import { type Frame, here, hitBound, type Machine } from '../interpreter/machine';
import { iterate } from '../interpreter/operations/iteration';
import { mappingEntries } from '../interpreter/operations/operators';
import { toText } from '../interpreter/operations/text';
import { extendsLibrary } from '../interpreter/operations/type-tests';
import { itemAt } from '../interpreter/state/elements';
import { argumentValues } from '../interpreter/state/inputs';
import { fieldOf, itemsOf } from '../interpreter/state/memory';
import { options } from '../interpreter/values/options';
import { DICT, isNone, NONE, textOf, unknown } from '../interpreter/values/simple';
import { Native, type Obj, type Value } from '../interpreter/values/types';
import { join } from '../interpreter/values/unions';
import { REQUEST_HANDLER } from '../models/catalogue';
import { Pattern } from '../models/stdlib/re';
import { importObject } from '../models/web/tornado-modules';
import type { Site } from '../syntax/ast';
import { ANY } from '../taint/facts';
import { newHole } from '../taint/hole';
import { compact, display, type Part, type Shape } from '../taint/shape';

export const RULE = 'tornado.routing.Rule';
export const PATH_MATCHES = 'tornado.routing.PathMatches';
export const HOST_MATCHES = 'tornado.routing.HostMatches';

export interface RouteEntry {
  readonly pattern: Shape;
  /** A compiled regex gets no `$`. */
  readonly compiled: boolean;
  readonly host: string | undefined;
  readonly name: string | undefined;
  /** A handler class, a library's class, a callable, or a value that is not known. */
  readonly target: Value;
  readonly kwargs: ReadonlyMap<string, Value>;
  /** Whether there may be further keywords. */
  readonly moreKwargs: boolean;
  readonly site: Site;
  readonly application: Obj | undefined;
  readonly fallback: boolean;
}

/** An application's or router's rules. */
export class RouteTable extends Native {
  readonly type = 'builtins.object';
  /** From `add_handlers`, which are tried before the constructor's. */
  readonly added: RouteEntry[] = [];
  readonly own: RouteEntry[] = [];
  /** Whether another table leads to this one, and so lists its routes. */
  mounted = false;

  constructor(readonly application: Obj | undefined) {
    super();
  }

  entries(): RouteEntry[] {
    return [...this.added, ...this.own];
  }
}

export function tableOf(m: Machine, value: Value): RouteTable | undefined {
  const table = fieldOf(m, value, '$routes');
  return table && options(table).find((option) => option instanceof RouteTable);
}

export interface Context {
  readonly application: Obj | undefined;
  readonly host: string | undefined;
  /** The enclosing rule's, for an inner rule that matches on something else. */
  readonly pattern?: Pick<RouteEntry, 'pattern' | 'compiled'>;
  /** The lists that enclose the rule. */
  readonly within?: readonly Value[];
}

/** What reading a list costs, which bounds a table that repeats its parts. */
const NESTED_TABLE_STEPS = 50;
/** Deeper than any real table. */
const MAX_NESTING = 12;

/** A prefix that is still None has been set by code that was not followed. */
function withoutNone(pattern: Shape): Shape {
  const [first, ...rest] = pattern;
  return typeof first === 'string' && /^None[/(]/.test(first)
    ? [newHole(ANY, [], 'prefix'), first.slice('None'.length), ...rest]
    : pattern;
}

/** Joining a setting's segments, however many they are, gives its hole twice. */
function withoutRepeats(pattern: Shape): Shape {
  const repeats = (index: number): boolean => {
    const [a, slash, b] = pattern.slice(index, index + 3);
    return (
      typeof a === 'object' && slash === '/' && typeof b === 'object' && a.label !== undefined && a.label === b.label
    );
  };
  return pattern.filter((_, index) => !repeats(index) && (index === 0 || !repeats(index - 1)));
}

/** Whether a pattern is what another becomes when each of its holes is filled with text that matches `filling`. */
export function isInstance(pattern: Shape, general: Shape, filling: string): boolean {
  const escaped = (part: Part): string => (typeof part === 'string' ? part.replace(/\W/g, '\\$&') : filling);
  return new RegExp(`^${general.map(escaped).join('')}$`).test(display(pattern));
}

/** Every constant alternative; of those with holes, which differ only in guesses about slashes, the shortest. */
export function patternsOf(m: Machine, value: Value): Pick<RouteEntry, 'pattern' | 'compiled'>[] {
  const all = options(value).flatMap((option) => {
    const compiled = option instanceof Pattern;
    return options(toText(m, compiled ? option.source : option)).flatMap((string) =>
      string.kind === 'str' ? [{ pattern: withoutRepeats(withoutNone(string.parts)), compiled }] : [],
    );
  });
  const known = all.filter(({ pattern }) => pattern.every((part) => typeof part === 'string'));
  const size = ({ pattern }: { pattern: Shape }): number =>
    display(pattern).length + (typeof pattern[0] === 'string' ? 0 : -0.5);
  const blurred = all.filter((entry) => !known.includes(entry)).sort((a, b) => size(a) - size(b));
  // A join that was not sure of the first slash gives each pattern with it and without.
  const texts = new Set(known.map(({ pattern }) => display(pattern)));
  const distinct = known.filter(({ pattern }) => !texts.has(`/${display(pattern)}`));
  const [general] = blurred;
  const [hole, end] = general?.pattern.slice(-2) ?? [];
  if (!general || typeof hole !== 'object' || !hole.label || typeof end !== 'string')
    return [...distinct, ...blurred.slice(0, 1)];
  // A setting's default is one of the things that its hole stands for. If that is empty, the slash before it goes too.
  const others = (pattern: Shape): typeof known => distinct.filter((own) => !isInstance(own.pattern, pattern, '[^(]*'));
  const unrooted = general.pattern[0] === '/' ? general.pattern.slice(1) : general.pattern;
  const pattern = others(unrooted).length < others(general.pattern).length ? unrooted : general.pattern;
  return [...others(pattern), { ...general, pattern }];
}

/** Joins with one slash, as the code that adds a prefix must have. */
export function prefixed(prefix: Shape, pattern: Shape): Shape {
  const [last, [first, ...rest]] = [prefix.at(-1), pattern];
  if (last === undefined || typeof first !== 'string' || first.startsWith('^')) return [...prefix, ...pattern];
  const start = typeof last === 'string' ? [...prefix.slice(0, -1), last.replace(/\/+$/, '')] : prefix;
  return compact([...start, first.replace(/^\/*/, '/'), ...rest]);
}

export function hostOf(m: Machine, value: Value | undefined): string | undefined {
  const [first] = value ? patternsOf(m, value) : [];
  const host = first && display(first.pattern);
  return host === undefined || /^\^?\.\*\$?$/.test(host) ? undefined : host;
}

function callersOf(frame: Frame | undefined): Frame[] {
  return frame ? [frame, ...callersOf(frame.caller)] : [];
}

/** Where the user wrote the route, rather than the loop that later gave it a prefix or the function that registered it. */
function writtenAt(m: Machine, target: Value, pattern: Shape, site: Site): Site {
  const whole = display(pattern);
  const isPath = (value: Value): boolean => /^\/./.test(textOf(value) ?? '') && whole.endsWith(textOf(value) ?? '');
  const registering = callersOf(m.frame).findLast(({ args }) => args && argumentValues(args).some(isPath))?.caller;
  if (registering && !registering.framework) return { code: registering.code, id: registering.at };
  let best = { site, length: -1 };
  for (const pair of (target.kind === 'class' && m.startUp?.pairs.get(target)) || []) {
    const [own] = patternsOf(m, pair.first);
    const core = own && pair.first.kind !== 'object' ? display(own.pattern).replace(/^\^?\/*|\/*$/g, '') : undefined;
    const literal = pair.first.kind === 'str' && pair.first.text !== undefined;
    if (core === undefined || !whole.replace(/\/*$/, '').endsWith(core)) continue;
    if (best.length < 0 || (literal && core.length > best.length && !pair.site.code.qualifiedName))
      best = { site: pair.site, length: core.length };
  }
  return best.site;
}

interface RoutingRule {
  readonly matcher: Value;
  readonly target: Value;
  readonly kwargs: Value;
  readonly name: Value;
  readonly site: Site;
}

export function keywordsOf(m: Machine, mapping: Value): Pick<RouteEntry, 'kwargs' | 'moreKwargs'> {
  const kwargs = new Map<string, Value>();
  let moreKwargs = false;
  for (const { key, value } of isNone(mapping) ? [] : mappingEntries(m, mapping)) {
    const name = textOf(key);
    if (name === undefined) moreKwargs = true;
    else kwargs.set(name, join(kwargs.get(name) ?? value, value));
  }
  return { kwargs, moreKwargs };
}

function targetRoutes(m: Machine, rule: RoutingRule, given: Value, context: Context): RouteEntry[] {
  const dotted = textOf(given);
  if (dotted !== undefined)
    return options(importObject(m, dotted)).flatMap((found) =>
      textOf(found) ? [] : targetRoutes(m, rule, found, context),
    );
  // Alternatives of two rows may have mixed; no route leads to a number or a dict.
  if (given.kind === 'const' || (given.kind === 'object' && given.type === DICT && !given.cls)) return [];
  if (given.kind === 'object' && itemsOf(m, given)) return readRouteTable(m, given, context);
  const mounted = tableOf(m, given);
  if (mounted) {
    mounted.mounted = true;
    return mounted.entries().map((entry) => ({ ...entry, host: entry.host ?? context.host }));
  }
  const { pattern, compiled } = context.pattern ?? { pattern: ['.*'], compiled: false };
  const site = writtenAt(m, given, pattern, rule.site);
  return [
    {
      pattern,
      compiled,
      host: context.host,
      name: textOf(rule.name),
      target: given,
      ...keywordsOf(m, rule.kwargs),
      site,
      application: context.application,
      fallback: false,
    },
  ];
}

function ruleRoutes(m: Machine, rule: RoutingRule, context: Context): RouteEntry[] {
  const paths: Value[] = [];
  const contexts = options(rule.matcher).flatMap((matcher): Context[] => {
    const pattern = fieldOf(m, matcher, '$pattern');
    if (extendsLibrary(m, matcher, HOST_MATCHES)) return [{ ...context, host: hostOf(m, pattern) }];
    if (matcher.kind === 'object' && !pattern) return [context];
    paths.push(pattern ?? matcher);
    return [];
  });
  if (paths.length > 0) contexts.push(...patternsOf(m, join(...paths)).map((pattern) => ({ ...context, pattern })));
  const targets = options(rule.target);
  const known = targets.filter((target) => target.kind !== 'unknown');
  return contexts.flatMap((inner) =>
    (known.length > 0 ? known : targets.slice(0, 1)).flatMap((target) => targetRoutes(m, rule, target, inner)),
  );
}

function ruleOf(m: Machine, value: Value): RoutingRule | undefined {
  if (value.kind !== 'object') return undefined;
  const site = value.site ?? here(m).site;
  const field = (name: string): Value => fieldOf(m, value, name) ?? NONE;
  if (extendsLibrary(m, value, RULE))
    return { matcher: field('matcher'), target: field('target'), kwargs: field('kwargs'), name: field('name'), site };
  const list = itemsOf(m, value);
  if (!list || (list.length < 2 && list[0]?.count !== 'many')) return undefined;
  const [matcher = unknown(), target = unknown(), kwargs = NONE, name = NONE] = [0, 1, 2, 3].map((index) =>
    itemAt(list, index),
  );
  return { matcher, target, kwargs, name, site };
}

/** With neither its handler nor the end of its pattern, a rule says only that there are more routes. */
function isLost({ matcher, target }: RoutingRule): boolean {
  const endsUnknown = (option: Value): boolean =>
    option.kind === 'unknown' ||
    (option.kind === 'str' &&
      typeof option.parts.findLast((part) => typeof part !== 'string' || /[^/]/.test(part)) !== 'string');
  return [matcher, target].every((part) => options(part).every(endsUnknown));
}

function noteLost(m: Machine, rules: Value, rule: RoutingRule | undefined): RouteEntry[] {
  const prefixes = options(rule ? toText(m, rule.matcher) : NONE).flatMap((pattern) => {
    const end = pattern.kind === 'str' ? pattern.parts.findLastIndex((part) => typeof part !== 'string') : 0;
    return pattern.kind === 'str' && end > 0 ? [pattern.parts.slice(0, end)] : [];
  });
  const [prefix = []] = prefixes.sort((a, b) => display(a).length - display(b).length);
  m.startUp?.lostRows.push({ site: (rules.kind === 'object' && rules.site) || here(m).site, prefix });
  return [];
}

/** Whether the value is a list with a rule for a handler. */
export function holdsRules(m: Machine, value: Value): boolean {
  const isHandler = (target: Value): boolean =>
    extendsLibrary(m, target, REQUEST_HANDLER) ||
    (target.kind === 'lib' && m.library.mro(target.name)?.includes(REQUEST_HANDLER) === true);
  const isRule = (row: Value): boolean => {
    const rule = ruleOf(m, row);
    return (
      rule !== undefined &&
      options(rule.target).some(isHandler) &&
      /\//.test(display(patternsOf(m, rule.matcher)[0]?.pattern ?? []))
    );
  };
  return options(value).some(
    (list) => list.kind === 'object' && itemsOf(m, list)?.some((item) => options(item.value).some(isRule)),
  );
}

export function readRouteTable(m: Machine, rules: Value, context: Context): RouteEntry[] {
  const { within = [] } = context;
  if (isNone(rules) || within.includes(rules)) return [];
  m.run.steps += NESTED_TABLE_STEPS;
  if (within.length > MAX_NESTING || m.run.steps > m.run.limit + START_UP_STEPS)
    return (hitBound(m, `a route table nests deeper than the limit of ${MAX_NESTING}, or is too large`), []);
  return iterate(m, rules)
    .flatMap((item) => options(item.value))
    .flatMap((value) => {
      const rule = ruleOf(m, value);
      return rule && !isLost(rule)
        ? ruleRoutes(m, rule, { ...context, within: [...within, rules] })
        : noteLost(m, rules, rule);
    });
}
