/** How much of a project the results speak for. */
import { count } from '../../../shared/count';
import type { Analysis } from '../analysis/api';
import type { Location, Problem, Unseen } from '../analysis/results';
import { OUT_OF_STEPS } from '../interpreter/bounds';
import { firstFew } from './wording';

const NAMED = 3;

/** Whether the problem is that code of the project, which could hold a flow, was not analysed. */
export function leavesCodeOut(analysis: Analysis, { kind, file, message }: Problem): boolean {
  switch (kind) {
    // The analysis has one complaint about the config: an entry point that it did not find.
    case 'config':
    case 'syntax':
    case 'failure':
      return true;
    // A file whose encoding had to be guessed is analysed all the same.
    case 'file':
      return analysis.text(file) === undefined || (file.endsWith('.py') && !analysis.files().includes(file));
    case 'bound':
      return message.includes(OUT_OF_STEPS);
    case 'route':
    case 'suppression':
      return false;
  }
}

export function mergeUnseen(all: readonly Unseen[]): Unseen {
  return {
    unroutedHandlers: all.flatMap((unseen) => unseen.unroutedHandlers),
    partialRouteTables: all.flatMap((unseen) => unseen.partialRouteTables),
    missingPackages: [...new Set(all.flatMap((unseen) => unseen.missingPackages))],
  };
}

/** A line on routes and one on packages, where there is something to say. `option` is how the reader names an environment. */
export function unseenLines(unseen: Unseen, placeName: (place: Location) => string, option: string): string[] {
  const { unroutedHandlers: handlers, partialRouteTables: tables, missingPackages: packages } = unseen;
  const shortNames = handlers.map((name) => name.slice(name.lastIndexOf('.') + 1));
  const routes = [
    ...(handlers.length > 0
      ? [`the routes of ${count(handlers.length, 'handler')} (${firstFew(shortNames, NAMED)})`]
      : []),
    ...(tables.length > 0 ? [`part of the route table (${firstFew(tables.map(placeName), NAMED)})`] : []),
  ];
  const them = packages.length === 1 ? 'it' : 'them';
  return [
    ...(routes.length > 0 ? [`Not seen: ${routes.join(', and ')}.`] : []),
    ...(packages.length > 0
      ? [
          `Not seen: ${count(packages.length, 'package')} that input entered (${firstFew(packages, NAMED)}). To follow it, name an environment that has ${them} with ${option}.`,
        ]
      : []),
  ];
}
