/** Definitions, references and workspace symbols, for routes, handlers and templates. */
import type { Analysis } from '../analysis/api';
import type { Link, Location, Route } from '../analysis/results';
import type { Position } from '../syntax/ast';
import { walk } from '../syntax/walk';
import type { FileResults } from './file-results';
import { uniqueBy } from './unique';
import { contains, innermost, locationKey, locationOf } from './ranges';
import { oneLine } from './wording';

export interface RouteSymbol extends Location {
  /** `GET /api/users` */
  readonly name: string;
  readonly handler: string;
}

/** The client asks again as the query grows. */
const MOST_SYMBOLS = 1000;
const TOP = { line: 0, character: 0 };

/** In Python only from strings, since the Python language server answers for names. */
export function definitionsAt({ analysis, path }: FileResults, position: Position): Location[] {
  const links = innermost(analysis.linksIn(path), position);
  const routes = innermost(analysis.routesIn(path), position);
  if (links.length + routes.length === 0 || (path.endsWith('.py') && !inString(analysis, path, position))) return [];
  const targets =
    links.length > 0
      ? links.flatMap((link) => targetsOf(analysis, link))
      : routes.flatMap(({ definition }) => definition ?? []);
  return uniqueBy(targets, locationKey).map(locationOf);
}

/** The routes of the handler or entry method whose name is at the position. */
export function referencesAt(results: FileResults, position: Position): Location[] {
  const handlers = results.classes().filter(({ range }) => contains(range, position));
  const methods = results.methods().filter(({ range }) => contains(range, position));
  const routes = [
    ...handlers.flatMap(({ name }) => results.analysis.routesOf(name)),
    ...methods.flatMap((method) => results.routesTo(method)),
  ];
  return uniqueBy(routes, locationKey).map(locationOf);
}

export function routeSymbols(analysis: Analysis, query: string): RouteSymbol[] {
  const wanted = query.toLowerCase().replace(/\s+/g, '');
  const symbols = analysis.routes().flatMap(symbolsOf);
  const exact = symbols.filter(({ name }) => squeezed(name).includes(wanted));
  const loose = symbols.filter(({ name }) => !squeezed(name).includes(wanted) && inOrder(wanted, squeezed(name)));
  return [...exact, ...loose].slice(0, MOST_SYMBOLS);
}

function symbolsOf(route: Route): RouteSymbol[] {
  if (route.fallback) return [];
  const names = route.methods.length > 0 ? route.methods.map((verb) => `${verb} ${route.pattern}`) : [route.pattern];
  return names.map((name) => ({ ...locationOf(route), name: oneLine(name).trim() || '""', handler: route.handler }));
}

function squeezed(name: string): string {
  return name.toLowerCase().replaceAll(' ', '');
}

function inOrder(letters: string, text: string): boolean {
  let from = 0;
  return [...letters].every((letter) => (from = text.indexOf(letter, from) + 1) > 0);
}

function targetsOf(analysis: Analysis, { target }: Link): Location[] {
  if (target.kind === 'template') return [{ file: target.file, range: { start: TOP, end: TOP } }];
  return analysis.routes().filter(({ name }) => name === target.name);
}

function inString(analysis: Analysis, path: string, position: Position): boolean {
  const source = analysis.source(path);
  if (!source) return false;
  const offset = source.offset(position);
  const code = source.codeAt(offset);
  let found = false;
  walk(code.body(), (node) => {
    if (node.kind !== 'string' && node.kind !== 'name') return;
    const { start, end } = code.span(node.id);
    // A name inside an f-string comes after the string, and overrules it.
    if (start <= offset && offset < end) found = node.kind === 'string';
  });
  return found;
}
