import { setImmediate } from 'node:timers/promises';
import type { CancellationToken, MessageConnection, RequestType } from 'vscode-languageserver/node';
import type { FileResults } from '../../features/file-results';
import { preparedHovers, subjectHoverAt, untrustedHoverAt } from '../../features/hover';
import { inlayHintsIn } from '../../features/inlay-hints';
import { mergedLenses, lensTargets } from '../../features/lenses';
import { matchingSymbols } from '../../features/navigation';
import { innermost } from '../../features/ranges';
import { listRoutes, routesFor } from '../../features/route-list';
import { merged } from '../../features/unique';
import { CAUSES, FIXES, HOVERS, INLAY_HINTS, JUMPS, LENSES, ROUTES, SYMBOLS, LENS_TARGETS } from '../channel';
import { causesByProject } from './cause-list';
import { allSymbols, JUMPS_IN, mergedFixes } from './prepared-answers';
import type { Scheduler } from './scheduler';

const WHOLE_FILE = { start: { line: 0, character: 0 }, end: { line: Infinity, character: 0 } };

/** Answers the protocol thread's requests, each as soon as the analysis knows enough. */
export function answerRequests(channel: MessageConnection, scheduler: Scheduler): void {
  const { projects, reporter } = scheduler;

  function aboutFile<P extends { readonly path: string }, R>(
    type: RequestType<P, R, void>,
    answer: (results: FileResults[], params: P, token: CancellationToken) => R | Promise<R>,
  ): void {
    channel.onRequest(type.method, async (params: P, token: CancellationToken) => {
      const { path } = params;
      await scheduler.when(() => reporter.ready(path), token);
      return answer(projects.resultsOf(path), params, token);
    });
  }

  /** What variables hold is learnt by running handlers again, which must not hold up the analysis itself. */
  async function aboutVariables<R>(
    path: string,
    token: CancellationToken,
    answer: (results: FileResults) => R[],
  ): Promise<R[][]> {
    for (;;) {
      await scheduler.when(() => !projects.busy && !scheduler.edits.any(), token);
      const answers = scheduler.whileBusy(() => projects.resultsOf(path).map(answer));
      // A run that an edit has broken off finds nothing.
      if (!scheduler.edits.any()) return answers;
    }
  }

  aboutFile(HOVERS, async (results, { path, position }, token) => {
    const hovers = projects.busy
      ? innermost(results.flatMap(preparedHovers), position)
      : results.flatMap((each) => subjectHoverAt(each, position) ?? []);
    if (hovers.length > 0) return hovers;
    return (await aboutVariables(path, token, (each) => [untrustedHoverAt(each, position) ?? []].flat())).flat();
  });
  aboutFile(INLAY_HINTS, async (_, { path }, token) =>
    merged(
      await aboutVariables(path, token, (each) => inlayHintsIn(each, WHOLE_FILE)),
      ({ position }) => `${position.line}:${position.character}`,
    ),
  );
  aboutFile(LENSES, mergedLenses);
  aboutFile(LENS_TARGETS, (results, lens) =>
    merged(
      results.map((each) => lensTargets(each, lens)),
      ({ title }) => title,
    ),
  );
  aboutFile(JUMPS, (results, { kind, position }) => innermost(results.flatMap(JUMPS_IN[kind]), position));
  aboutFile(FIXES, (results, { range }) => mergedFixes(results, range));

  channel.onRequest(SYMBOLS, async ({ query }, token) => {
    await scheduler.when(() => scheduler.routesKnown, token);
    return scheduler.overAll(() => matchingSymbols(allSymbols(projects), query));
  });
  channel.onRequest(CAUSES, async (_, token) => {
    await scheduler.when(() => scheduler.idle, token);
    return scheduler.overAll(() => causesByProject(projects.inOrder()));
  });
  channel.onRequest(ROUTES, async ({ url }, token) => {
    await scheduler.when(() => scheduler.idle, token);
    // Access runs a part of each handler, so edits and other requests get their turn between two routes.
    for (const project of projects.inOrder()) {
      for (const route of routesFor(project.analysis, url)) {
        if (projects.all().includes(project)) project.analysis.accessOf(route);
        await setImmediate();
        await scheduler.when(() => scheduler.idle, token);
      }
    }
    return scheduler.overAll(() =>
      projects.inOrder().map(({ root, analysis, baseline }) => ({ root, routes: listRoutes(analysis, url, baseline) })),
    );
  });
}
