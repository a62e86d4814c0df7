/** Routes and handlers as plain data. */
import { textOf } from '../interpreter/values/simple';
import type { Value } from '../interpreter/values/types';
import { AUTHENTICATED, ownMethod, REDIRECT_HANDLER, STATIC_HANDLER } from '../models/web/handler';
import { display } from '../taint/shape';
import { entryName, type HandlerClass, SOCKET_CALLBACKS, targetName, WEBSOCKET } from '../tornado/entry-points';
import { matchingRegex, readPattern } from '../tornado/route-patterns';
import type { RouteEntry } from '../tornado/route-tables';
import type { AccessIndex } from './access-index';
import { groupBy } from './grouping';
import { locate } from './locations';
import type { PendingProblem } from './problems';
import type { Access, EntryMethod, Handler, Route } from './results';
import { routePath } from './route-paths';

const LIBRARY_VERBS: Readonly<Record<string, readonly string[]>> = {
  [STATIC_HANDLER]: ['GET', 'HEAD'],
  [REDIRECT_HANDLER]: ['GET'],
};

function joinStores(value: Value): string {
  if (value.kind === 'str') return `'${textOf(value) ?? display(value.parts)}'`;
  if (value.kind === 'const')
    return value.value === null ? 'None' : String(value.value).replace(/^[tf]/, (letter) => letter.toUpperCase());
  if (value.kind === 'union') return value.options.slice(0, 3).map(joinStores).join(' or ');
  return value.kind === 'object'
    ? `${targetName(value).replace(/^builtins\./, '')}(…)`
    : value.kind === 'unknown'
      ? '…'
      : targetName(value);
}

function methodsOf(handler: HandlerClass): EntryMethod[] {
  const { cls, verbs, websocket } = handler;
  const names = verbs.flatMap((verb) =>
    (websocket && verb === 'GET' ? ['get', ...SOCKET_CALLBACKS] : [verb.toLowerCase()]).map((name) => ({ name, verb })),
  );
  return names.flatMap(({ name, verb }) => {
    const func = ownMethod(cls, name);
    if (!func) return [];
    const parameters = func.signature.parameters
      .slice(1)
      .map(({ name: own, kind }) => (kind.startsWith('*') ? kind : '') + own);
    const authenticated = func.decorators.includes(AUTHENTICATED);
    return [
      {
        ...locate(func.site),
        name,
        entry: entryName(handler, verb),
        verb: websocket && verb === 'GET' ? WEBSOCKET : verb,
        parameters,
        authenticated,
      },
    ];
  });
}

function filesOf({ cls, verbs }: HandlerClass): string[] {
  const methods = [...verbs.map((verb) => verb.toLowerCase()), ...SOCKET_CALLBACKS].flatMap(
    (name) => ownMethod(cls, name) ?? [],
  );
  return [cls, ...methods].map(({ site }) => site.code.file.path);
}

export class RouteIndex {
  private readonly byFile: Map<string, RouteEntry[]>;
  private readonly byHandler: Map<string, RouteEntry[]>;
  private readonly handlersByFile: Map<string, HandlerClass[]>;
  private readonly classes: Map<Value, HandlerClass>;
  private readonly described = new WeakMap<Route, RouteEntry>();

  constructor(
    private readonly routes: readonly RouteEntry[],
    handlers: readonly HandlerClass[],
  ) {
    this.byFile = groupBy(routes, (route) => [route.site.code.file.path]);
    this.byHandler = groupBy(routes, (route) => [targetName(route.target)]);
    this.handlersByFile = groupBy(
      handlers.filter(({ cls }) => !(cls.qualifiedName in LIBRARY_VERBS)),
      filesOf,
    );
    this.classes = new Map(handlers.map((handler) => [handler.cls, handler]));
  }

  all(): Route[] {
    return this.routes.map((route) => this.describe(route));
  }

  in(path: string): Route[] {
    return (this.byFile.get(path) ?? []).map((route) => this.describe(route));
  }

  of(handler: string): Route[] {
    return (this.byHandler.get(handler) ?? []).map((route) => this.describe(route));
  }

  /** Tornado's own handlers let anyone in. */
  accessOf(route: Route, verbs: readonly string[], index: AccessIndex): Record<string, Access> {
    const entry = this.described.get(route);
    const handler = entry && this.classes.get(entry.target);
    const ofVerb = (verb: string): Access =>
      handler ? index.ofVerb(handler, verb, entry) : route.handler in LIBRARY_VERBS ? 'anyone' : 'unknown';
    return Object.fromEntries(verbs.map((verb) => [verb, ofVerb(verb)]));
  }

  handlersIn(path: string): Handler[] {
    return (this.handlersByFile.get(path) ?? []).map((handler) => ({
      ...locate(handler.cls.site),
      name: handler.cls.qualifiedName,
      websocket: handler.websocket,
      methods: methodsOf(handler),
    }));
  }

  /** The files in which the two list other routes or handlers. */
  filesUnlike(other: RouteIndex | undefined): string[] {
    const files = [this, other ?? []]
      .flat()
      .flatMap((index) => [...index.byFile.keys(), ...index.handlersByFile.keys()]);
    const listed = (index: RouteIndex, path: string): string =>
      JSON.stringify([index.in(path), index.handlersIn(path)]);
    return [...new Set(files)].filter((path) => !other || listed(other, path) !== listed(this, path));
  }

  /** The files that show a position in this one. */
  pointingInto(path: string): string[] {
    const defined = (this.handlersByFile.get(path) ?? []).flatMap(({ cls, routes }) =>
      [cls, ...routes].map(({ site }) => site.code.file.path),
    );
    return [
      ...defined,
      ...(this.byFile.get(path) ?? []).flatMap(({ target }) => (target.kind === 'class' ? [target.module.path] : [])),
    ];
  }

  problems(): PendingProblem[] {
    return this.routes.flatMap(({ pattern, site }): PendingProblem[] => {
      const { problem } = readPattern(pattern);
      return problem ? [{ kind: 'route', at: site, message: problem }] : [];
    });
  }

  private describe(route: RouteEntry): Route {
    const { pattern, compiled, host, name, target, kwargs, site, fallback } = route;
    const described: Route = {
      ...locate(site),
      pattern: display(pattern),
      path: routePath(route),
      regex: matchingRegex(pattern, compiled),
      host,
      name,
      handler: targetName(target),
      definition: target.kind === 'class' || target.kind === 'function' ? locate(target.site) : undefined,
      methods: this.classes.get(target)?.verbs ?? LIBRARY_VERBS[targetName(target)] ?? [],
      groups: readPattern(pattern).groups?.map((found) => ({ name: found.name })) ?? [],
      kwargs: [...kwargs].map(([key, value]) => ({ name: key, value: joinStores(value) })),
      fallback,
    };
    this.described.set(described, route);
    return described;
  }
}
