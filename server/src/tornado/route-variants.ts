/** Groups a handler's routes into the few ways in which it has to be run. */
import type { Obj, Value } from '../interpreter/values/types';
import { same } from '../interpreter/values/unions';
import { bounded, type Possible } from '../taint/facts';
import { ANY_PATH, type Group, pathFacts, readPattern } from './route-patterns';
import type { RouteEntry } from './route-tables';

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

/** The groups that stand for both: the same ones, or one list with more at its end, which may then be missing. */
function covering(
  a: readonly Group[] | undefined,
  b: readonly Group[] | undefined,
): { groups: readonly Group[] | undefined } | undefined {
  if (!a || !b) return a === b ? { groups: a } : undefined;
  const [short, long] = a.length <= b.length ? [a, b] : [b, a];
  if (signature(short) !== signature(long.slice(0, short.length))) return undefined;
  if (long.slice(short.length).some(({ facts }) => facts.literals)) return undefined;
  return {
    groups: long.map((group, index) =>
      index < short.length
        ? { ...group, facts: { ...group.facts, empty: group.facts.empty || (short[index]?.facts.empty ?? false) } }
        : { ...group, facts: { ...group.facts, empty: true } },
    ),
  };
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
    const known = sets.find((set) => covering(set.groups, groups) !== undefined && sameKeywords(set.first, route));
    if (known) {
      known.routes.push(route);
      known.groups = covering(known.groups, groups)?.groups;
    } else sets.push({ first: route, groups, routes: [route] });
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
