/** The requests beyond standard LSP, which `shared/messages.ts` describes. */
import { CancellationToken, RequestType } from 'vscode-languageserver/node';
import { FINDINGS_REQUEST, LENS_FLOWS_REQUEST, MATCH_ROUTE_REQUEST, ROUTES_REQUEST } from '../../../shared/messages';
import type * as messages from '../../../shared/messages';
import type { Location } from '../analysis/results';
import { oneLine } from '../features/wording';
import type { ListedRoute } from '../features/route-list';
import { nameOf } from '../project/paths';
import { CAUSES, LENS_TARGETS, ROUTES, type ListedCause } from './channel';
import { invalid, type Services } from './requests';
import { pathOfUri } from './uris';

const MATCH_ROUTE = new RequestType<messages.MatchRouteParams, messages.MatchRouteResult, void>(MATCH_ROUTE_REQUEST);
const LENS_FLOWS = new RequestType<messages.LensFlowsParams, messages.LensFlowsResult, void>(LENS_FLOWS_REQUEST);

export function serveCustomRequests({ connection, documents, folders, thread }: Services): void {
  const folder = (root: string): messages.Folder =>
    folders.folder(root) ?? { uri: documents.uriOf(root), name: nameOf(root) };
  const placed = <T extends { readonly location: Location }>(
    item: T,
  ): Omit<T, 'location'> & { location: messages.Place } => ({
    ...item,
    location: documents.locationOf(item.location),
  });
  const routeItem = (route: ListedRoute): messages.RouteItem => ({
    ...placed(route),
    definition: route.definition && documents.locationOf(route.definition),
    findings: route.findings.map(placed),
  });
  const causeItem = (cause: ListedCause): messages.CauseItem => ({
    ...placed(cause),
    sinks: cause.sinks.map((sink) => ({
      ...placed(sink),
      flows: sink.flows.map(({ title, steps }) => ({ title, steps: steps.map(placed) })),
    })),
  });

  connection.onRequest(ROUTES_REQUEST, async (...args: unknown[]): Promise<messages.RoutesResult> => {
    const projects = (await thread.ask(ROUTES, {}, tokenAmong(args))) ?? [];
    return projects.map(({ root, routes }) => ({ ...folder(root), routes: routes.map(routeItem) }));
  });
  connection.onRequest(MATCH_ROUTE, async ({ url }, token) => {
    if (typeof url !== 'string') throw invalid('The request needs a url.');
    const projects = (await thread.ask(ROUTES, { url }, token)) ?? [];
    return projects.flatMap(({ routes }) => routes.map(routeItem));
  });
  connection.onRequest(FINDINGS_REQUEST, async (...args: unknown[]): Promise<messages.FindingsResult> => {
    const projects = (await thread.ask(CAUSES, {}, tokenAmong(args))) ?? [];
    return projects.map(({ root, causes }) => ({ ...folder(root), causes: causes.map(causeItem) }));
  });
  connection.onRequest(LENS_FLOWS, async ({ uri, subject }, token) => {
    if (typeof uri !== 'string' || typeof subject !== 'string') throw invalid('The request needs a uri and a subject.');
    const targets = (await thread.ask(LENS_TARGETS, { path: pathOfUri(uri), action: 'flow', subject }, token)) ?? [];
    return targets.map(({ title, steps }) => ({
      title: oneLine(title),
      steps: steps.map((step) => ({ location: documents.locationOf(step), message: oneLine(step.message) })),
    }));
  });
}

/** The token comes last, whether or not the client sent empty parameters. */
function tokenAmong(args: readonly unknown[]): CancellationToken {
  return args.find(CancellationToken.is) ?? CancellationToken.None;
}
