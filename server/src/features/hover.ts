import { describeAccess } from '../../../shared/access';
import { count } from '../../../shared/count';
import type { Analysis } from '../analysis/api';
import type { EntryMethod, Handler, Range, Route, UntrustedName } from '../analysis/results';
import type { Position } from '../syntax/ast';
import type { FileResults, FindingFlow, MethodDefinition } from './file-results';
import { uniqueBy } from './unique';
import { bullet, paragraph, type Paragraph, type Phrase, type Prose } from './prose';
import { contains, groupByRange, innermost, locationKey } from './ranges';
import { placeName } from './wording';

export interface Hover {
  readonly range: Range;
  readonly prose: Prose;
}

/** The most items of one list; a base class's method can serve thousands of routes. */
const LISTED = 8;
/** Hovers are prepared in each pause, so a generated table of routes must not make typing slow. */
const PREPARED = 300;

/** Who can use these verbs of a route, or all, in words. Empty where that is not worked out. */
type AccessOf = (route: Route, verbs?: readonly string[]) => string;

/** That of a handler, a method or a route. */
export function subjectHoverAt(results: FileResults, position: Position): Hover | undefined {
  const accessOf: AccessOf = (route, verbs) => describeAccess(results.analysis.accessOf(route, verbs));
  const [subject] = innermost(subjects(results, accessOf), position);
  return subject && { range: subject.range, prose: subject.describe() };
}

/** The hovers of a file's handlers, methods and routes, to answer from while the analysis is busy. They run no code. */
export function preparedHovers(results: FileResults): Hover[] {
  return subjects(results, () => '')
    .slice(0, PREPARED)
    .map(({ range, describe }) => ({ range, prose: describe() }));
}

function subjects(results: FileResults, accessOf: AccessOf): { range: Range; describe: () => Prose }[] {
  const declarations = groupByRange(results.analysis.routesIn(results.path), (route) => route.range);
  return [
    ...results
      .classes()
      .map((handler) => ({ range: handler.range, describe: () => describeHandler(results, handler, accessOf) })),
    ...results
      .methods()
      .map((method) => ({ range: method.range, describe: () => describeMethod(results, method, accessOf) })),
    ...declarations.map(({ range, items }) => ({ range, describe: () => describeRoutes(results, items, accessOf) })),
  ];
}

function describeRoutes(results: FileResults, routes: readonly Route[], accessOf: AccessOf): Prose {
  const described = routes.slice(0, LISTED).flatMap((route) => describeRoute(results, route, accessOf(route)));
  return routes.length > LISTED
    ? [...described, paragraph(`And ${count(routes.length - LISTED, 'more route')}`)]
    : described;
}

function describeRoute(results: FileResults, route: Route, access: string): Prose {
  const { analysis } = results;
  const methods = handlerOf(results, route)?.methods ?? [];
  const defined = route.definition ? [' in ', { code: placeName(analysis.root, route.definition) }] : [];
  const kwargs = route.kwargs.map(({ name, value }) => ({ code: `${name}=${value}` }));
  return [
    route.fallback
      ? paragraph('**Default handler** for any unmatched URL')
      : paragraph('**Route** ', ...routePhrases(route)),
    bullet('Handler: ', { code: route.handler }, ...defined),
    ...(route.methods.length > 0 ? [bullet('Verbs: ', { label: route.methods.join(', ') })] : []),
    ...(access ? [bullet('Access: ', { label: access })] : []),
    ...groupBullets(route, methods),
    ...(kwargs.length > 0 ? [bullet('Passed to `initialize`: ', ...commaSeparated(kwargs))] : []),
    ...describeFlows(analysis, results.flowsOf(route.handler)),
  ];
}

function handlerOf(results: FileResults, route: Route): Handler | undefined {
  return route.definition && results.handlersIn(route.definition.file).find(({ name }) => name === route.handler);
}

function groupBullets(route: Route, methods: readonly EntryMethod[]): Paragraph[] {
  // Of a WebSocket's callbacks only `open` gets the path arguments.
  const receivers = methods.filter((method) => method.verb !== 'WebSocket' || method.name === 'open');
  const bullets = route.groups.map(({ name }, index) => {
    const fed = receivers.flatMap((method) => {
      const parameter = parameterFor(method.parameters, name ?? index);
      return parameter === undefined ? [] : [{ code: `${method.name}(${parameter})` }];
    });
    const group = name === undefined ? `${index + 1}` : { code: name };
    return fed.length > 0 ? [bullet('Group ', group, ' feeds ', ...commaSeparated(fed))] : [];
  });
  return limited(bullets.flat(), 'group');
}

function parameterFor(parameters: readonly string[], group: string | number): string | undefined {
  if (typeof group === 'string') {
    return parameters.find((name) => name === group) ?? parameters.find((name) => name.startsWith('**'));
  }
  const found = parameters.find((name, index) => index === group || name.startsWith('*'));
  return found?.startsWith('**') ? undefined : found;
}

function describeHandler(results: FileResults, handler: Handler, accessOf: AccessOf): Prose {
  const verbs = uniqueBy(handler.methods, (method) => method.verb).map(({ verb }) => verb);
  return [
    paragraph(handler.websocket ? '**WebSocket handler** ' : '**Handler** ', { code: handler.name }),
    ...describeRouting(results.analysis, results.analysis.routesOf(handler.name), accessOf),
    ...(verbs.length > 0 ? [paragraph('Verbs: ', { label: verbs.join(', ') })] : []),
    ...describeAuthentication(handler.methods),
    ...describeFlows(results.analysis, results.flowsOf(handler.name)),
  ];
}

function describeMethod(results: FileResults, definition: MethodDefinition, accessOf: AccessOf): Prose {
  const methods = definition.uses.map(({ method }) => method);
  const verbs = [...new Set(methods.map(({ verb }) => verb))];
  const handlers = [...new Set(definition.uses.map(({ handler }) => handler.name))];
  const [only] = handlers;
  const owner = only !== undefined && handlers.length === 1 ? { code: only } : count(handlers.length, 'handler');
  return [
    paragraph('**Entry point** for ', { label: verbs.join(', ') }, ' of ', owner),
    ...describeRouting(results.analysis, results.routesTo(definition), (route) => accessOf(route, verbs)),
    ...describeAuthentication(methods),
    ...describeFlows(results.analysis, results.flowsFrom(definition)),
  ];
}

function describeRouting(analysis: Analysis, routes: readonly Route[], accessOf: AccessOf): Prose {
  if (routes.length === 0) return [paragraph('No route found, so every path argument counts as untrusted.')];
  const bullets = routes.map((route, index) => {
    const access = index < LISTED && accessOf(route);
    return bullet(
      ...(route.fallback ? ['Any unmatched URL'] : routePhrases(route)),
      ' in ',
      { code: placeName(analysis.root, route) },
      ...(access ? ['. Access: ', { label: access }] : []),
    );
  });
  return limited(bullets, 'route');
}

function routePhrases({ pattern, host, name }: Route): Phrase[] {
  return [
    { code: pattern },
    ...(host === undefined ? [] : [' on host ', { code: host }]),
    ...(name === undefined ? [] : [' named ', { code: name }]),
  ];
}

function describeAuthentication(methods: readonly EntryMethod[]): Prose {
  if (methods.length === 0) return [];
  const guarded = methods.filter((method) => method.authenticated);
  if (guarded.length === 0) return [paragraph('Not `@authenticated`')];
  if (guarded.length === methods.length) return [paragraph('Requires a user: `@authenticated`')];
  const names = [...new Set(guarded.map(({ name }) => name))].map((name) => ({ code: name }));
  return [paragraph('`@authenticated` only on ', ...commaSeparated(names))];
}

function describeFlows(analysis: Analysis, flows: readonly FindingFlow[]): Prose {
  if (flows.length === 0) return [];
  const findings = uniqueBy(flows, ({ finding }) => `${finding.rule} ${locationKey(finding)}`);
  const bullets = findings.map(({ finding, flow }) =>
    bullet(`${finding.rule} in `, { code: placeName(analysis.root, finding) }, ': ', { label: flow.source }),
  );
  return [paragraph(`**${count(findings.length, 'finding')}**`), ...limited(bullets, 'finding')];
}

export function untrustedHoverAt({ analysis, path }: FileResults, position: Position): Hover | undefined {
  // The question runs entry points again, so it is not put for blanks, punctuation or attribute names.
  const line = analysis.text(path)?.split(/\r\n?|\n/, position.line + 1)[position.line] ?? '';
  const words = [...line.matchAll(/(?<![.\p{XID_Continue}])[\p{XID_Start}_]\p{XID_Continue}*/gu)];
  if (!words.some(({ index, 0: word }) => index <= position.character && position.character <= index + word.length)) {
    return undefined;
  }
  const name = analysis.untrustedIn(path).find(({ range }) => contains(range, position));
  return name && { range: name.range, prose: describeUntrusted(analysis, name) };
}

function describeUntrusted(analysis: Analysis, { name, sources, safeFor }: UntrustedName): Prose {
  const bullets = sources.map((source) =>
    bullet({ label: source.label }, ' in ', { code: placeName(analysis.root, source) }),
  );
  return [
    paragraph('**Untrusted** ', { code: name }, ' comes from'),
    ...limited(bullets, 'source'),
    paragraph(safeFor.length > 0 ? `Already safe for ${safeFor.join(', ')}` : 'Not yet safe for any dangerous call'),
  ];
}

function limited(bullets: readonly Paragraph[], noun: string): Paragraph[] {
  const rest = bullets.length - LISTED;
  return [...bullets.slice(0, LISTED), ...(rest > 0 ? [bullet(`and ${count(rest, `more ${noun}`)}`)] : [])];
}

function commaSeparated(phrases: readonly Phrase[]): Phrase[] {
  return phrases.flatMap((phrase, index) => (index === 0 ? [phrase] : [', ', phrase]));
}
