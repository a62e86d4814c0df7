import type { CancellationToken, MessageConnection, RequestType } from 'vscode-languageserver/node';
import type { FileResults } from '../../features/file-results';
import { fixesIn } from '../../features/fixes/fixes';
import { merged } from '../../features/unique';
import { hoverAt } from '../../features/hover';
import { inlayHintsIn } from '../../features/inlay-hints';
import { mergedLenses, lensTargets } from '../../features/lenses';
import { definitionsIn, matchingSymbols, referencesIn, routeSymbols } from '../../features/navigation';
import { innermost, locationKey, rangeKey } from '../../features/ranges';
import { listRoutes } from '../../features/route-list';
import { DEFINITIONS, FIXES, HOVER, INLAY_HINTS, LENSES, REFERENCES, ROUTES, SYMBOLS, LENS_TARGETS } from '../channel';
import type { Scheduler } from './scheduler';

/** Answers the protocol thread's requests, each as soon as the analysis knows enough. */
export function answerRequests(channel: MessageConnection, scheduler: Scheduler): void {
  const { projects, reporter } = scheduler;

  function aboutFile<P extends { readonly path: string }, R>(
    type: RequestType<P, R, void>,
    answer: (results: FileResults[], params: P) => R,
  ): void {
    channel.onRequest(type.method, async (params: P, token: CancellationToken) => {
      const { path } = params;
      await scheduler.when(() => reporter.ready(path), token);
      return answer(projects.resultsOf(path), params);
    });
  }

  aboutFile(HOVER, (results, { position }) => results.flatMap((each) => hoverAt(each, position) ?? [])[0] ?? null);
  aboutFile(LENSES, mergedLenses);
  aboutFile(LENS_TARGETS, (results, lens) =>
    merged(
      results.map((each) => lensTargets(each, lens)),
      ({ title }) => title,
    ),
  );
  aboutFile(DEFINITIONS, (results, { position }) =>
    merged(
      results.map((each) => innermost(definitionsIn(each), position).flatMap(({ targets }) => targets)),
      locationKey,
    ),
  );
  aboutFile(REFERENCES, (results, { position }) =>
    merged(
      results.map((each) => innermost(referencesIn(each), position).flatMap(({ targets }) => targets)),
      locationKey,
    ),
  );
  aboutFile(INLAY_HINTS, (results, { range }) =>
    merged(
      results.map((each) => inlayHintsIn(each, range)),
      ({ position }) => `${position.line}:${position.character}`,
    ),
  );
  aboutFile(FIXES, (results, { range }) =>
    merged(
      results.map((each) => fixesIn(each, range)),
      ({ diagnostic }) => rangeKey(diagnostic.range),
    ),
  );

  channel.onRequest(SYMBOLS, async ({ query }, token) => {
    await scheduler.when(() => projects.configured && projects.all().every((project) => project.routesKnown()), token);
    const symbols = scheduler.whileBusy(() =>
      projects.inOrder().map(({ analysis }) => matchingSymbols(routeSymbols(analysis), query)),
    );
    return merged(symbols, (symbol) => `${symbol.name} ${locationKey(symbol)}`);
  });
  channel.onRequest(ROUTES, async ({ url }, token) => {
    await scheduler.when(() => scheduler.idle, token);
    return scheduler.whileBusy(() =>
      projects.inOrder().map(({ root, analysis }) => ({ root, routes: listRoutes(analysis, url) })),
    );
  });
}
