/** The rows of the Routes view: folder (when there are several), route, then its handler and findings. */
import { ThemeIcon } from 'vscode';
import { describeAccess } from '../../shared/access';
import { count } from '../../shared/count';
import type { FolderRoutes, RouteFinding, RouteItem, RoutesResult } from '../../shared/messages';
import { openCommand } from './places';
import { byFolder, Row, SEVERITY_ICONS } from './rows';
import { ACCESS_WORDS, fileAndLine, handlerClass } from './wording';

const SEVERITIES_WORST_FIRST = ['error', 'warning', 'note'] as const;

export function routeTree(result: RoutesResult): Row[] {
  return byFolder(result, routeRows);
}

/** A row's id keeps it expanded across edits, so it holds no position. Equal routes are told apart by their order. */
function routeRows(folder: FolderRoutes): Row[] {
  const seen = new Map<string, number>();
  return folder.routes.map((route) => {
    const key = JSON.stringify([folder.uri, route.host, route.pattern, route.handler]);
    const ordinal = seen.get(key) ?? 0;
    seen.set(key, ordinal + 1);
    return routeRow(route, `${key}${ordinal}`);
  });
}

function routeRow(route: RouteItem, id: string): Row {
  const row = new Row(route.path, [handlerRow(route), ...route.findings.map(findingRow)]);
  const worst = SEVERITIES_WORST_FIRST.find((severity) => route.findings.some((f) => f.severity === severity));
  const methods = route.methods.join(', ');
  const findings = worst && count(route.findings.length, 'finding');
  row.id = id;
  row.description = [...verbsByAccess(route), route.host, findings].filter(Boolean).join(' · ');
  row.tooltip = [
    `${methods} ${route.pattern}`.trim(),
    route.methods.length > 0 && `Access: ${describeAccess(route.access)}`,
    `Handler: ${route.handler}`,
    route.host && `Host: ${route.host}`,
    route.name && `Name: ${route.name}`,
    findings,
  ]
    .filter(Boolean)
    .join('\n');
  row.iconPath = worst ? SEVERITY_ICONS[worst] : new ThemeIcon('circle-small');
  row.command = openCommand(route.location);
  return row;
}

/** `GET, HEAD anyone`, `POST signed in` */
function verbsByAccess({ methods, access }: RouteItem): string[] {
  const kinds = [...new Set(Object.values(access))];
  return kinds.map((who) => {
    const words = ACCESS_WORDS[who] ?? (kinds.length > 1 ? who : '');
    return `${methods.filter((verb) => access[verb] === who).join(', ')} ${words}`.trim();
  });
}

function handlerRow(route: RouteItem): Row {
  const { definition } = route;
  const row = new Row(handlerClass(route));
  row.description = definition ? fileAndLine(definition.uri, definition.range.start.line) : route.handler;
  row.tooltip = route.handler;
  row.iconPath = new ThemeIcon('symbol-class');
  row.command = openCommand(definition ?? route.location);
  return row;
}

function findingRow({ rule, severity, message, location }: RouteFinding): Row {
  const row = new Row(rule);
  row.description = fileAndLine(location.uri, location.range.start.line);
  row.tooltip = message;
  row.iconPath = SEVERITY_ICONS[severity];
  row.command = openCommand(location);
  return row;
}
