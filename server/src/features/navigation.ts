/** Definitions, references and workspace symbols, for routes, handlers and templates. */
import type { Analysis } from '../analysis/api';
import { groupBy } from '../analysis/grouping';
import type { Link, Location, Range, Route } from '../analysis/results';
import type { Source } from '../syntax/ast';
import { walk } from '../syntax/walk';
import type { FileResults } from './file-results';
import { uniqueBy } from './unique';
import { groupByRange, innermost, locationKey, locationOf } from './ranges';
import { oneLine } from './wording';

export interface RouteSymbol extends Location {
  /** `GET /api/users` */
  readonly name: string;
  readonly handler: string;
}

/** A stretch of a file that leads to other places. */
export interface Jump {
  readonly range: Range;
  readonly targets: readonly Location[];
}

/** The client asks again as the query grows. */
const MOST_SYMBOLS = 1000;
const TOP = { line: 0, character: 0 };

/** In Python only from strings, since the Python language server answers for names. */
export function definitionsIn({ analysis, path }: FileResults): Jump[] {
  const links = groupByRange(analysis.linksIn(path), ({ range }) => range).map(({ range, items }) =>
    jump(
      range,
      items.flatMap((link) => targetsOf(analysis, link)),
    ),
  );
  const routes = groupByRange(analysis.routesIn(path), ({ range }) => range).map(({ range, items }) =>
    jump(
      range,
      items.flatMap(({ definition }) => definition ?? []),
    ),
  );
  const jumps = [...links, ...routes];
  const source = jumps.length > 0 && path.endsWith('.py') && analysis.source(path);
  return source ? fromStrings(source, jumps) : jumps;
}

/** From the name of each handler and entry method to its routes. */
export function referencesIn(results: FileResults): Jump[] {
  const classes = groupByRange(results.classes(), ({ range }) => range).map(({ range, items }) =>
    jump(
      range,
      items.flatMap(({ name }) => results.analysis.routesOf(name)),
    ),
  );
  return [...classes, ...results.methods().map((method) => jump(method.range, results.routesTo(method)))];
}

export function routeSymbols(analysis: Analysis): RouteSymbol[] {
  return analysis.routes().flatMap(symbolsOf);
}

export function matchingSymbols(symbols: readonly RouteSymbol[], query: string): RouteSymbol[] {
  const wanted = query.toLowerCase().replace(/\s+/g, '');
  const exact = symbols.filter(({ name }) => squeezed(name).includes(wanted));
  const loose = symbols.filter(({ name }) => !squeezed(name).includes(wanted) && inOrder(wanted, squeezed(name)));
  return [...exact, ...loose].slice(0, MOST_SYMBOLS);
}

function jump(range: Range, targets: readonly Location[]): Jump {
  return { range, targets: uniqueBy(targets, locationKey).map(locationOf) };
}

function symbolsOf(route: Route): RouteSymbol[] {
  if (route.fallback) return [];
  const names = route.methods.length > 0 ? route.methods.map((verb) => `${verb} ${route.path}`) : [route.path];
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

/** Each string leads where the innermost jump around it does. A name inside an f-string leads nowhere. */
function fromStrings(source: Source, jumps: readonly Jump[]): Jump[] {
  const byLine = groupBy(jumps, ({ range: { start, end } }) =>
    Array.from({ length: end.line - start.line + 1 }, (_, index) => `${start.line + index}`),
  );
  const found: Jump[] = [];
  for (const code of new Set(jumps.map(({ range }) => source.codeAt(source.offset(range.start))))) {
    let stringEnd = -1;
    walk(code.body(), (node) => {
      if (node.kind !== 'string' && node.kind !== 'name') return;
      const { start, end } = code.span(node.id);
      if (node.kind === 'string') stringEnd = Math.max(stringEnd, end);
      else if (start >= stringEnd) return;
      const range = { start: source.position(start), end: source.position(end) };
      const [around] = innermost(byLine.get(`${range.start.line}`) ?? [], range.start);
      if (around) found.push({ range, targets: node.kind === 'string' ? around.targets : [] });
    });
  }
  return found;
}
