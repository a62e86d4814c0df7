/** Groups a handler's routes into the few ways in which it has to be run. */
import { MAX_JOINED_ROUTES } from '../interpreter/bounds';
import { same } from '../interpreter/values/options';
import { unknown } from '../interpreter/values/simple';
import type { Obj, Value } from '../interpreter/values/types';
import { joinAll } from '../interpreter/values/unions';
import type { Possible } from '../taint/facts';
import { bounded } from '../taint/lattice';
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

/** Of more different routes than this, the keywords are run together. If that is not enough, so are the patterns. */
const MAX_VARIANTS = 8;

const UNROUTED: Variant = {
  routes: [],
  groups: undefined,
  path: () => [ANY_PATH],
  kwargs: new Map(),
  moreKwargs: true,
  application: undefined,
};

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

interface RouteSet {
  readonly first: RouteEntry;
  readonly routes: RouteEntry[];
  groups: readonly Group[] | undefined;
}

/** Sorts routes by their groups and by `alike`. Undefined if that makes too many sets. */
function setsOf(
  routes: readonly RouteEntry[],
  alike: (a: RouteEntry, b: RouteEntry) => boolean,
): RouteSet[] | undefined {
  const sets: RouteSet[] = [];
  for (const route of routes) {
    const groups = route.fallback ? [] : readPattern(route.pattern).groups;
    const known = sets.find((set) => covering(set.groups, groups) !== undefined && alike(set.first, route));
    if (known) {
      known.routes.push(route);
      known.groups = covering(known.groups, groups)?.groups;
    } else if (sets.push({ first: route, groups, routes: [route] }) > MAX_VARIANTS) return undefined;
  }
  return sets;
}

/** Each keyword as any of the values that the routes give it. */
function jointKeywords(routes: readonly RouteEntry[]): ReadonlyMap<string, Value> {
  const names = new Set(routes.flatMap(({ kwargs }) => [...kwargs.keys()]));
  const absent = unknown();
  return new Map([...names].map((name) => [name, joinAll(routes.map(({ kwargs }) => kwargs.get(name) ?? absent))]));
}

function variantOf({ first, groups, routes }: RouteSet, kwargs: Variant['kwargs']): Variant {
  return {
    routes,
    groups: groups?.map(({ name, facts }) => ({ name, possible: [facts] })),
    path: () => bounded(routes.map((route) => pathFacts(route.pattern))),
    kwargs,
    moreKwargs: routes.some((route) => route.moreKwargs),
    application: first.application,
  };
}

/** Routes whose keywords differ, in as many runs as it takes for a union to hold their values. */
function jointVariants(set: RouteSet): Variant[] {
  const variants: Variant[] = [];
  for (let start = 0; start < set.routes.length; start += MAX_JOINED_ROUTES) {
    const routes = set.routes.slice(start, start + MAX_JOINED_ROUTES);
    variants.push(variantOf({ ...set, routes }, jointKeywords(routes)));
  }
  return variants;
}

export function variantsOf(routes: readonly RouteEntry[]): Variant[] {
  const [first] = routes;
  if (!first) return [UNROUTED];
  return (
    setsOf(routes, sameKeywords)?.map((set) => variantOf(set, set.first.kwargs)) ??
    (setsOf(routes, () => true) ?? [{ first, groups: undefined, routes: [...routes] }]).flatMap(jointVariants)
  );
}
