/** What the analysis knows that it did not see. */
import { moduleReferences } from '../project/module-references';
import type { HandlerClass } from '../tornado/entry-points';
import type { RouteEntry } from '../tornado/route-tables';
import { distinct, groupBy } from './grouping';
import { compareLocations, compareText, locate } from './locations';
import type { Program } from './program';
import type { Unseen } from './results';
import { STANDARD_LIBRARY } from './standard-library';
import type { Unit } from './unit';

export const NOTHING_UNSEEN: Unseen = { unroutedHandlers: [], partialRouteTables: [], missingPackages: [] };

export function unseenIn(program: Program, units: readonly Unit[]): Unseen {
  const { lostRoutes } = program;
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
  const callers = new Set(candidates.flatMap(([, all]) => all.map(({ site }) => site.code.file)));
  // The first word of a callee may also be a built-in type.
  const imported = new Set([
    ...index.files.flatMap((path) => index.skim(path).imported),
    ...[...callers].flatMap(({ text }) =>
      moduleReferences(text).flatMap(({ kind, parts }) => (kind === 'import' ? parts.slice(0, 1) : [])),
    ),
  ]);
  const places = (all: typeof calls): number => distinct(all, ({ site }) => `${site.code.key} ${site.id}`).length;
  return candidates
    .filter(([top, all]) => imported.has(top) && all.some(({ site }) => !host.findModule(site.code.file.path, top, 0)))
    .sort(([a, ofA], [b, ofB]) => places(ofB) - places(ofA) || compareText(a, b))
    .map(([top]) => top);
}
