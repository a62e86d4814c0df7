/** The `routes` command. */
import type { Analysis } from '../analysis/api';
import type { Problem, Route } from '../analysis/results';
import { matchUrl } from '../features/route-matching';
import { analyse } from './analyse';
import type { RoutesCommand } from './arguments';
import { EXIT } from './exit';
import { formatMatchJson, formatRoutesJson } from './formats/json';
import { formatMatchText, formatRoutesText } from './formats/route-table';
import { findProjects, isTarget } from './projects';
import { colorsFor, log, print, shownLine } from './terminal';

export async function showRoutes(command: RoutesCommand): Promise<number> {
  const { match: url, format } = command;
  const colors = colorsFor(command.color);
  const all: Route[] = [];
  const table: Route[] = [];
  for (const project of findProjects(command)) {
    const { routes, problems } = await analyse(project, 'start-up', (analysis) => ({
      routes: withAccess(analysis, url),
      problems: analysis.problems(),
    }));
    warn([...project.warnings, ...problems]);
    // A project may import the routes of one that is nested in it.
    const known = new Set(all.map(placeOf));
    const added = routes.filter((route) => !known.has(placeOf(route)));
    all.push(...added);
    table.push(
      ...added.filter(
        ({ fallback, file, definition }) =>
          !fallback && (isTarget(project, file) || isTarget(project, definition?.file ?? file)),
      ),
    );
  }
  if (url === undefined) print(format === 'json' ? formatRoutesJson(table) : formatRoutesText(table, colors));
  else {
    // Any route of the project may come first, wherever it is declared.
    const matching = matchUrl(all, url);
    warn(matching.problems);
    print(format === 'json' ? formatMatchJson(matching) : formatMatchText(matching, url, colors));
  }
  return EXIT.clean;
}

/** With a URL, only the routes that match it are shown. */
function withAccess(analysis: Analysis, url: string | undefined): Route[] {
  const routes = analysis.routes();
  const matching = url === undefined ? undefined : matchUrl(routes, url);
  const shown = new Set(matching ? [...matching.served, ...matching.later].map(({ route }) => route) : routes);
  return routes.map((route) => (shown.has(route) ? { ...route, access: analysis.accessOf(route) } : route));
}

function placeOf({ file, range, host, pattern, definition }: Route): string {
  return JSON.stringify([file, range, host, pattern, definition]);
}

function warn(problems: readonly Omit<Problem, 'kind'>[]): void {
  for (const { file, line, message } of problems) log(`${shownLine(file, line)}: ${message}`);
}
