import type { CancellationToken, MessageConnection, RequestType } from 'vscode-languageserver/node';
import type { FileFacts } from '../../features/file-facts';
import { fixesIn } from '../../features/fixes/fixes';
import { merged } from '../../features/unique';
import { hoverAt } from '../../features/hover';
import { inlayHintsIn } from '../../features/inlay-hints';
import { mergedLenses, toursOf } from '../../features/lenses';
import { definitionsAt, referencesAt, routeSymbols } from '../../features/navigation';
import { locationKey, rangeKey } from '../../features/ranges';
import { listRoutes } from '../../features/route-list';
import { DEFINITIONS, FIXES, HOVER, INLAY_HINTS, LENSES, REFERENCES, ROUTES, SYMBOLS, TOURS } from '../channel';
import type { Scheduler } from './scheduler';

/** Answers the protocol thread's requests, each as soon as the analysis knows enough. */
export function answerQuestions(channel: MessageConnection, scheduler: Scheduler): void {
  const { projects, reporter } = scheduler;

  function aboutFile<P extends { readonly path: string }, R>(
    type: RequestType<P, R, void>,
    answer: (facts: FileFacts[], params: P) => R,
  ): void {
    channel.onRequest(type.method, async (params: P, token: CancellationToken) => {
      const { path } = params;
      await scheduler.when(() => reporter.ready(path), token);
      return answer(projects.factsOf(path), params);
    });
  }

  aboutFile(HOVER, (facts, { position }) => facts.flatMap((each) => hoverAt(each, position) ?? [])[0] ?? null);
  aboutFile(LENSES, mergedLenses);
  aboutFile(TOURS, (facts, lens) =>
    merged(
      facts.map((each) => toursOf(each, lens)),
      ({ title }) => title,
    ),
  );
  aboutFile(DEFINITIONS, (facts, { position }) =>
    merged(
      facts.map((each) => definitionsAt(each, position)),
      locationKey,
    ),
  );
  aboutFile(REFERENCES, (facts, { position }) =>
    merged(
      facts.map((each) => referencesAt(each, position)),
      locationKey,
    ),
  );
  aboutFile(INLAY_HINTS, (facts, { range }) =>
    merged(
      facts.map((each) => inlayHintsIn(each, range)),
      ({ position }) => `${position.line}:${position.character}`,
    ),
  );
  aboutFile(FIXES, (facts, { range }) =>
    merged(
      facts.map((each) => fixesIn(each, range)),
      ({ diagnostic }) => rangeKey(diagnostic.range),
    ),
  );

  channel.onRequest(SYMBOLS, async ({ query }, token) => {
    await scheduler.when(() => projects.configured && projects.all().every((project) => project.routesKnown()), token);
    const symbols = scheduler.atLength(() => projects.inOrder().map(({ analysis }) => routeSymbols(analysis, query)));
    return merged(symbols, (symbol) => `${symbol.name} ${locationKey(symbol)}`);
  });
  channel.onRequest(ROUTES, async ({ url }, token) => {
    await scheduler.when(() => scheduler.idle, token);
    return scheduler.atLength(() =>
      projects.inOrder().map(({ root, analysis }) => ({ root, routes: listRoutes(analysis, url) })),
    );
  });
}
