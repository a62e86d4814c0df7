/** What the analysis knows that it did not see. */
import type { Site } from '../syntax/ast';
import type { HandlerClass } from '../tornado/entry-points';
import type { RouteEntry } from '../tornado/route-tables';
import { distinct, groupBy } from './grouping';
import { compareLocations, compareText, locate } from './locations';
import type { Program } from './program';
import type { Unseen } from './results';
import { STANDARD_LIBRARY } from './standard-library';
import type { Unit } from './unit';

/** `lostRoutes` is a route table that held something which could not be read. */
export function unseenIn(program: Program, units: readonly Unit[], lostRoutes: Site | undefined): Unseen {
  const tables = [...(lostRoutes ? [lostRoutes] : []), ...program.routes.filter(isUnread).map(({ site }) => site)];
  return {
    unroutedHandlers: program.handlers
      .filter(isUnrouted)
      .map(({ cls }) => cls.qualifiedName)
      .sort(compareText),
    partialRouteTables: distinct(tables.map(locate), ({ file, range }) => `${file}:${range.start.line}`).sort(
      compareLocations,
    ),
    missingPackages: missingPackages(program, units),
  };
}

/** A base class needs no route, nor does a class that serves no verb. */
function isUnrouted({ cls, routes, verbs }: HandlerClass): boolean {
  return routes.length === 0 && verbs.length > 0 && cls.subclasses.length === 0;
}

function isUnread({ target, pattern, fallback }: RouteEntry): boolean {
  const holes = pattern.filter((part) => typeof part !== 'string');
  return !fallback && (target.kind === 'unknown' || (holes.length > 0 && holes.length === pattern.length));
}

/** Those that input entered most often come first. */
function missingPackages({ machine: { host, library }, index }: Program, units: readonly Unit[]): string[] {
  const calls = units.flatMap(({ outcome }) => outcome.unfollowed);
  const byTop = groupBy(calls, ({ callee }) => /^\w+(?=\.)/.exec(callee) ?? []);
  const candidates = [...byTop].filter(([top]) => !STANDARD_LIBRARY.has(top) && !library.knows(top));
  if (candidates.length === 0) return [];
  const imported = new Set(index.files.flatMap((path) => [...index.skim(path).imported]));
  const places = (all: typeof calls): number => distinct(all, ({ site }) => `${site.code.key} ${site.id}`).length;
  return candidates
    .filter(([top, all]) => imported.has(top) && all.some(({ site }) => !host.findModule(site.code.file.path, top, 0)))
    .sort(([a, ofA], [b, ofB]) => places(ofB) - places(ofA) || compareText(a, b))
    .map(([top]) => top);
}
