/** Groups a handler's routes into the few ways in which it has to be run. */
import { same } from '../interpreter/unions';
import type { Obj, Value } from '../interpreter/values';
import { bounded, type Possible } from '../taint/facts';
import { ANY_PATH, type Group, pathFacts, readPattern } from './patterns';
import type { RouteEntry } from './rules';

export interface Variant {
  readonly routes: readonly RouteEntry[];
  /** Undefined where no pattern is known. */
  readonly groups: readonly { readonly name: string | undefined; readonly possible: Possible }[] | undefined;
  readonly path: () => Possible;
  readonly kwargs: ReadonlyMap<string, Value>;
  readonly moreKwargs: boolean;
  readonly application: Obj | undefined;
}

/** A handler with more different routes than this is run once, as if none were known. */
const MAX_VARIANTS = 8;

function signature(groups: readonly Group[] | undefined): string {
  return (
    groups
      ?.map(({ name, facts }) =>
        [name, facts.chars, facts.first, facts.prefix, facts.literals, facts.notContains].join(),
      )
      .join(';') ?? '?'
  );
}

function sameKeywords(a: RouteEntry, b: RouteEntry): boolean {
  return (
    a.kwargs.size === b.kwargs.size &&
    [...a.kwargs].every(([name, value]) => same(value, b.kwargs.get(name) ?? value) && b.kwargs.has(name))
  );
}

export function variantsOf(routes: readonly RouteEntry[]): Variant[] {
  const sets: { first: RouteEntry; groups: readonly Group[] | undefined; routes: RouteEntry[] }[] = [];
  for (const route of routes) {
    const groups = route.fallback ? [] : readPattern(route.pattern).groups;
    const known = sets.find((set) => signature(set.groups) === signature(groups) && sameKeywords(set.first, route));
    if (known) known.routes.push(route);
    else sets.push({ first: route, groups, routes: [route] });
    if (sets.length > MAX_VARIANTS) break;
  }
  if (sets.length === 0 || sets.length > MAX_VARIANTS) {
    return [
      {
        routes,
        groups: undefined,
        path: () => [ANY_PATH],
        kwargs: new Map(),
        moreKwargs: true,
        application: routes[0]?.application,
      },
    ];
  }
  return sets.map(({ first: { kwargs, moreKwargs, application }, groups, routes: own }) => ({
    routes: own,
    groups: groups?.map(({ name, facts }) => ({ name, possible: [facts] })),
    path: () => bounded(own.map((route) => pathFacts(route.pattern))),
    kwargs,
    moreKwargs,
    application,
  }));
}
