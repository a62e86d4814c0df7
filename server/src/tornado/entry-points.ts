/** Lists the handlers and the entry points that start-up has found. */
import { makeClass } from '../interpreter/evaluation/definitions';
import type { Interpreter } from '../interpreter/interpreter';
import { iterate } from '../interpreter/operations/iteration';
import { defines } from '../interpreter/operations/special-methods';
import { libraryMember } from '../interpreter/operations/type-tests';
import { options } from '../interpreter/values/options';
import { isContent, textOf } from '../interpreter/values/simple';
import {
  type Args,
  type Class,
  type Func,
  type Lib,
  type Module,
  type Obj,
  Scope,
  type Stored,
  type Value,
} from '../interpreter/values/types';
import { REQUEST_HANDLER } from '../models/catalogue';
import { ownMethod, REDIRECT_HANDLER, STATIC_HANDLER, VERBS, WEBSOCKET_HANDLER } from '../models/web/handler';
import type { Code, Site } from '../syntax/ast';
import { commonPrefix } from '../taint/facts';
import { display } from '../taint/shape';
import { MATCHER, ROUTER } from './applications';
import { isInstance, type RouteEntry } from './route-tables';
import type { Project } from './start-up';

export const WEBSOCKET = 'WebSocket';
export const SOCKET_CALLBACKS = [
  'open',
  'on_open',
  'connectionMade',
  'on_message',
  'messageReceived',
  'on_ping',
  'on_pong',
  'on_close',
  'connectionLost',
];

export interface HandlerClass {
  readonly cls: Class;
  readonly websocket: boolean;
  /** Upper-case, in the order of `SUPPORTED_METHODS`. */
  readonly verbs: readonly string[];
  readonly routes: readonly RouteEntry[];
  /** For a handler with no route: the application that it most likely belongs to. */
  readonly application: Obj | undefined;
}

export type EntryPoint = { readonly name: string; readonly module: Module; readonly site: Site } & (
  | { readonly kind: 'handler'; readonly handler: HandlerClass; readonly verb: string }
  /** A function or method that Tornado hands the raw request. */
  | {
      readonly kind: 'callback';
      readonly callee: Value;
      readonly method?: string;
      readonly routes: readonly RouteEntry[];
    }
  | { readonly kind: 'configured'; readonly func: Func; readonly cls: Class | undefined; readonly untrusted: boolean }
  /** Background work, which sees what requests leave in shared objects. */
  | { readonly kind: 'scheduled'; readonly callee: Value; readonly args: Args }
  | { readonly kind: 'script' }
);

/** The functions that a route's keywords hold, directly or in a record. */
function callbacksIn(value: Stored | undefined, depth: number): string[] {
  if (!value || isContent(value)) return [];
  return options(value).flatMap((option) => {
    const func = option.kind === 'bound' ? option.callee : option;
    if (func.kind === 'function') return `${targetName(func)} ${func.site.id}`;
    if (option.kind !== 'object' || depth === 0) return [];
    return [...(option.fields?.values() ?? [])].flatMap((slot) => callbacksIn(slot.value, depth - 1));
  });
}

/**
 * Start-up can come upon a route twice, by two ways of building one app. Two classes of one name, or one handler with two
 * callbacks, are listed once, but both run.
 */
export function distinctRoutes(routes: readonly RouteEntry[], by: 'name' | 'definition'): RouteEntry[] {
  const rows = new Map<string, RouteEntry[]>();
  const rowOf = ({ site, host, target, kwargs, fallback }: RouteEntry): string => {
    const callbacks = (): string[] => [...kwargs.values()].flatMap((value) => callbacksIn(value, 1));
    const definition = by === 'definition' ? [target.kind === 'class' && target.site.id, ...callbacks()] : [];
    return [site.code.file.path, site.code.key, site.id, host, targetName(target), fallback, ...definition].join('\n');
  };
  const seen = new Set<string>();
  const distinct = routes.flatMap((route) => {
    const row = rowOf(route);
    const key = `${row}\n${display(route.pattern)}`;
    if (seen.has(key)) return [];
    seen.add(key);
    if (route.pattern.some((part) => typeof part !== 'string')) rows.set(row, [...(rows.get(row) ?? []), route]);
    return { route, row };
  });
  // Of two builds of one app, one may have had an empty prefix, or one of another name.
  const covers = (general: RouteEntry, route: RouteEntry): boolean =>
    general.application !== route.application && isInstance(route.pattern, general.pattern, String.raw`(/?|\{[^}]*\})`);
  const isCovered = (route: RouteEntry, general: readonly RouteEntry[]): boolean =>
    general.some((other, index) => covers(other, route) && (!covers(route, other) || index < general.indexOf(route)));
  return distinct.flatMap(({ route, row }) => (by === 'name' && isCovered(route, rows.get(row) ?? []) ? [] : route));
}

export function targetName(target: Value): string {
  if (target.kind === 'class') return target.qualifiedName;
  if (target.kind === 'function') return `${target.module.name}.${target.code.qualifiedName}`;
  if (target.kind === 'bound') return targetName(target.callee);
  if (target.kind === 'object') return target.cls?.qualifiedName ?? target.type;
  return target.kind === 'lib' ? target.name : `{${(target.kind === 'unknown' && target.hole.label) || '?'}}`;
}

export function derivesFromHandler(cls: Class, { handlerBases, index }: Project): boolean {
  if (
    cls.mro.some(
      (base) => base === REQUEST_HANDLER || (typeof base !== 'string' && handlerBases.includes(base.qualifiedName)),
    )
  )
    return true;
  if (!cls.open || ![...VERBS.map((verb) => verb.toLowerCase()), 'on_message'].some((verb) => defines(cls, verb)))
    return false;
  const methods = cls.mro.flatMap((owner) =>
    typeof owner === 'string' ? [] : [...(owner.scope.definitions?.values() ?? [])],
  );
  return methods.some((method) => index.usesHandlerApi(method.code));
}

function verbsOf(m: Interpreter, cls: Class): string[] {
  let supported = VERBS;
  if (defines(cls, 'SUPPORTED_METHODS')) {
    m.runStartUp(cls.module, cls.site, () => {
      const listed = iterate(m, m.attribute(cls, 'SUPPORTED_METHODS')).map((item) => textOf(item.value));
      supported = [...new Set(listed.flatMap((verb) => verb ?? VERBS))];
    });
  }
  const modelled = (verb: string): boolean =>
    cls.mro.some((base) => typeof base === 'string' && libraryMember(m, base, verb) !== undefined);
  return supported.filter((verb) => defines(cls, verb.toLowerCase()) || modelled(verb.toLowerCase()));
}

/** A redirect whose target is made from the path, or static files from the root of the file system. */
function isWorthRunning({ name }: Lib, kwargs: RouteEntry['kwargs']): boolean {
  if (name === REDIRECT_HANDLER) return textOf(kwargs.get('url'))?.includes('{') ?? false;
  return name === STATIC_HANDLER && textOf(kwargs.get('path')) === '/';
}

/** A class through which one of Tornado's own handlers is run. */
function standInClass(m: Interpreter, route: RouteEntry, module: Module): Class | undefined {
  const { target, kwargs, site } = route;
  if (target.kind !== 'lib' || !isWorthRunning(target, kwargs)) return undefined;
  let cls: Class | undefined;
  m.runStartUp(
    module,
    site,
    () =>
      (cls = makeClass(m, {
        name: target.name.slice(target.name.lastIndexOf('.') + 1),
        bases: [target],
        scope: new Scope('class', undefined, m.heap.region),
      })),
  );
  return cls && { ...cls, qualifiedName: target.name };
}

export function findHandlers(m: Interpreter, project: Project, routes: readonly RouteEntry[]): HandlerClass[] {
  const classes = m.startUp?.classes.filter((cls) => m.host.inWorkspace(cls.module.path)) ?? [];
  const routesOf = new Map<Class, RouteEntry[]>();
  for (const route of routes) {
    const cls =
      route.target.kind === 'class'
        ? route.target
        : standInClass(m, route, m.module(project.modules.ofFile(route.site.code.file.path)));
    if (cls) routesOf.set(cls, [...(routesOf.get(cls) ?? []), route]);
  }
  const written = new Set([...routesOf.keys()].map((cls) => cls.statement));
  const unrouted = classes.filter(
    (cls) =>
      !routesOf.has(cls) &&
      !(cls.statement && written.has(cls.statement)) &&
      derivesFromHandler(cls, project) &&
      written.add(cls.statement),
  );
  const applications = routes.filter(
    (route, index) => route.application && route.application !== routes[index - 1]?.application,
  );
  const nearest = ({ module }: Class): Obj | undefined => {
    const closeness = (route: RouteEntry): number => commonPrefix(route.site.code.file.path, module.path).length;
    return applications.reduce(
      (best: RouteEntry | undefined, route) => (!best || closeness(route) > closeness(best) ? route : best),
      undefined,
    )?.application;
  };
  return [...routesOf.keys(), ...unrouted].map((cls) => {
    const own = routesOf.get(cls) ?? [];
    const websocket = cls.mro.includes(WEBSOCKET_HANDLER) || (cls.open && defines(cls, 'on_message'));
    const verbs = verbsOf(m, cls);
    return {
      cls,
      websocket,
      verbs: websocket && !verbs.includes('GET') ? ['GET', ...verbs] : verbs,
      routes: own,
      application: own.find((route) => route.application)?.application ?? nearest(cls),
    };
  });
}

/** `app.views.Users.get`. A WebSocket's callbacks share one entry point. */
export function entryName({ cls, websocket }: HandlerClass, verb: string): string {
  const method =
    websocket && verb === 'GET'
      ? (['on_message', 'messageReceived'].find((name) => defines(cls, name)) ?? 'open')
      : verb.toLowerCase();
  return `${cls.qualifiedName}.${method}`;
}

export function handlerEntryPoints(m: Interpreter, handlers: readonly HandlerClass[]): EntryPoint[] {
  // A base class is run as each of its routed subclasses, on the routes that they really have.
  const extended = new Set(handlers.flatMap(({ cls, routes }) => (routes.length > 0 ? cls.mro.slice(1) : [])));
  return handlers.flatMap((handler) => {
    const { cls, routes, verbs, websocket } = handler;
    const inWorkspace = cls.mro.some((owner) => typeof owner !== 'string' && m.host.inWorkspace(owner.module.path));
    if (!inWorkspace || (routes.length === 0 && extended.has(cls))) return [];
    const answersAnyway =
      verbs.length === 0 &&
      ['prepare', 'initialize', 'write_error', 'on_finish', 'data_received'].some((hook) => defines(cls, hook));
    return (answersAnyway ? ['GET'] : verbs).map((verb): EntryPoint => {
      const name = answersAnyway ? `${cls.qualifiedName}.prepare` : entryName(handler, verb);
      const method = ownMethod(cls, name.slice(name.lastIndexOf('.') + 1));
      return {
        kind: 'handler',
        name,
        module: cls.module,
        site: method?.site ?? cls.site,
        handler,
        verb: websocket && verb === 'GET' ? WEBSOCKET : verb,
      };
    });
  });
}

export function callbackEntryPoints(m: Interpreter, routes: readonly RouteEntry[]): EntryPoint[] {
  const byFunction = new Map<Func, { callee: Value; routes: RouteEntry[] }>();
  for (const route of routes) {
    for (const callee of [route.target, route.kwargs.get('fallback')]) {
      const func = callee?.kind === 'bound' ? callee.callee : callee;
      if (callee && func?.kind === 'function')
        byFunction.set(func, { callee, routes: [...(byFunction.get(func)?.routes ?? []), route] });
    }
  }
  const targets = [...byFunction].map(([func, found]): EntryPoint => ({
    kind: 'callback',
    name: targetName(func),
    module: func.module,
    site: func.site,
    ...found,
  }));
  const routers = (m.startUp?.classes ?? []).flatMap((cls): EntryPoint[] => {
    const method = cls.mro.includes(ROUTER) ? 'find_handler' : cls.mro.includes(MATCHER) ? 'match' : undefined;
    const func = method ? cls.scope.definitions?.get(method) : undefined;
    return func && m.host.inWorkspace(cls.module.path)
      ? [
          {
            kind: 'callback',
            name: targetName(func),
            module: func.module,
            site: func.site,
            callee: cls,
            method,
            routes: [],
          },
        ]
      : [];
  });
  return [...targets, ...routers];
}

export function scheduledEntryPoints(m: Interpreter): EntryPoint[] {
  const seen = new Set<Code>();
  return (m.startUp?.scheduled ?? []).flatMap(({ callee, args }): EntryPoint[] => {
    const func = callee.kind === 'bound' ? callee.callee : callee;
    if (
      func.kind !== 'function' ||
      seen.has(func.code) ||
      !m.host.inWorkspace(func.module.path) ||
      m.host.buildsRoutes(func.code)
    )
      return [];
    seen.add(func.code);
    return [{ kind: 'scheduled', name: targetName(func), module: func.module, site: func.site, callee, args }];
  });
}
