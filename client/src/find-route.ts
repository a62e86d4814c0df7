import { window } from 'vscode';
import type { RouteItem } from '../../shared/messages';
import { goTo } from './places';
import type { Server } from './server';
import { fileAndLine, withoutIcons } from './wording';

/** Asks for a URL and goes to the handler that serves it. */
export async function findRoute(server: Server): Promise<void> {
  const typed = await window.showInputBox({
    title: 'Find the Route for a URL',
    prompt: 'A whole URL, or only its path.',
    placeHolder: '/users/42?tab=posts',
  });
  const url = typed?.trim();
  if (!url) return;

  const matches = await server.matchRoute({ url });
  if (!matches) {
    void window.showErrorMessage('The Tornado Taint server is not running. Run "Tornado Taint: Restart Server".');
  } else if (matches.length === 0) {
    void window.showInformationMessage('No route matches that URL.');
  } else {
    const route = matches.length === 1 ? matches[0] : await chooseRoute(matches);
    if (route) await goTo(route.definition ?? route.location);
  }
}

async function chooseRoute(routes: readonly RouteItem[]): Promise<RouteItem | undefined> {
  const items = routes.map((route) => ({
    route,
    label: withoutIcons(route.path),
    description: withoutIcons(route.handler),
    detail: withoutIcons(fileAndLine(route.location.uri, route.location.range.start.line)),
  }));
  const placeHolder = 'Several routes match. Within one application, the first serves the request.';
  return (await window.showQuickPick(items, { placeHolder }))?.route;
}
