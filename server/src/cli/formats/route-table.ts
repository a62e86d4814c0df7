/** The text of `routes`, for people. */
import { describeAccess } from '../../../../shared/access';
import { count } from '../../../../shared/count';
import type { Route } from '../../analysis/results';
import type { Matching, RouteMatch } from '../../features/route-matching';
import { displayWidth, printable, shownLine, type Colors } from '../terminal';

/** A longer cell pushes its own row aside, not the whole table. */
const WIDEST_COLUMN = 60;

const COLUMNS: readonly { readonly title: string; readonly cell: (route: Route) => string | undefined }[] = [
  { title: 'HOST', cell: (route) => route.host },
  { title: 'PATTERN', cell: (route) => route.pattern },
  { title: 'METHODS', cell: (route) => route.methods.join(',') || '-' },
  { title: 'ACCESS', cell: (route) => describeAccess(route.access ?? {}) || undefined },
  { title: 'HANDLER', cell: (route) => route.handler },
  { title: 'NAME', cell: (route) => route.name },
  { title: 'DECLARED AT', cell: (route) => shownLine(route.file, route.range.start.line) },
];

export function formatRoutesText(routes: readonly Route[], colors: Colors): string {
  if (routes.length === 0) return 'No Tornado route was found.\n';
  return [...table(routes, colors), '', `${count(routes.length, 'route')}, in match order.`, ''].join('\n');
}

export function formatMatchText({ served, later, fallbacks }: Matching, url: string, colors: Colors): string {
  if (served.length === 0) {
    const handlers = fallbacks.map(({ handler }) => ` It goes to the default handler, ${handler}.`);
    return `${printable(`No route matches ${url}.${handlers.join('')}`)}\n`;
  }
  const lines = [
    ...table(
      served.map(({ route }) => route),
      colors,
    ),
    ...served.slice(0, 1).flatMap(argumentLines),
  ];
  if (later.length > 0) lines.push('', `${count(later.length, 'later route')} would match too.`);
  return `${lines.join('\n')}\n`;
}

function argumentLines(match: RouteMatch): string[] {
  const lines = match.arguments.map(({ name, value }, index) =>
    printable(`  ${name ?? index + 1} = ${value === null ? 'None' : JSON.stringify(value)}`),
  );
  return lines.length > 0 ? ['', 'Path arguments:', ...lines] : [];
}

function table(routes: readonly Route[], colors: Colors): string[] {
  const columns = COLUMNS.filter(({ cell }) => routes.some((route) => cell(route) !== undefined)).map(
    ({ title, cell }) => {
      const cells = [title, ...routes.map((route) => printable(cell(route) ?? '-'))];
      const widths = cells.map(displayWidth).filter((width) => width <= WIDEST_COLUMN);
      const widest = widths.reduce((a, b) => Math.max(a, b));
      return cells.map((text) => text + ' '.repeat(Math.max(0, widest - displayWidth(text))));
    },
  );
  const row = (index: number): string =>
    columns
      .map((cells) => cells[index])
      .join('  ')
      .trimEnd();
  return [colors.bold(row(0)), ...routes.map((_, index) => row(index + 1))];
}
