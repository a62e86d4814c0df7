/** Which route serves a URL, as Tornado would decide it. */
import { unescape } from 'node:querystring';
import type { Problem, Route } from '../analysis/results';
import { readRegex } from '../syntax/regex/read';

export interface RouteMatch {
  readonly route: Route;
  /** Decoded, as the handler gets them; null for a group that took no part. */
  readonly arguments: readonly { readonly name: string | null; readonly value: string | null }[];
}

export interface Matching {
  /** The first match, and its alternatives: the other routes with the same pattern and host. */
  readonly served: readonly RouteMatch[];
  /** Routes that match too, and lose unless they belong to another application. */
  readonly later: readonly RouteMatch[];
  readonly fallbacks: readonly Route[];
  /** The routes that could not be tried. */
  readonly problems: readonly Problem[];
}

/** A URL without a host matches routes for any host. */
export function matchUrl(routes: readonly Route[], url: string): Matching {
  const { host, path } = splitUrl(url);
  const problems: Problem[] = [];
  const run = (route: Route, pattern: string, text: string): readonly (string | undefined)[] | undefined => {
    const regex = readRegex(pattern);
    const result = 'error' in regex ? regex : regex.match(text);
    if (result === 'no-match') return undefined;
    if (result !== 'too-complex' && !('error' in result)) return result;
    const reason = result === 'too-complex' ? 'matching it is over the limit on steps' : result.error;
    const message = `The route '${route.pattern}' was not tried: ${reason}.`;
    problems.push({ file: route.file, line: route.range.start.line, kind: 'route', message });
    return undefined;
  };
  const matches = routes.flatMap((route): RouteMatch[] => {
    if (route.fallback) return [];
    if (host !== undefined && route.host !== undefined && !run(route, hostRegex(route.host), host)) return [];
    const groups = run(route, route.regex, path);
    return groups ? [{ route, arguments: pathArguments(route, groups) }] : [];
  });
  const first = matches[0]?.route;
  const isServed = ({ route }: RouteMatch): boolean => route.pattern === first?.pattern && route.host === first.host;
  return {
    served: matches.filter(isServed),
    later: matches.filter((match) => !isServed(match)),
    fallbacks: first ? [] : routes.filter((route) => route.fallback),
    problems,
  };
}

/** Tornado matches the host without its port, and the path as it is sent: still percent-encoded. */
function splitUrl(url: string): { host?: string; path: string } {
  const [, authority, rest = ''] = /^(?:[a-z][a-z\d+.-]*:\/\/([^/?#]*))?([^?#]*)/i.exec(url) ?? [];
  const hostFirst =
    authority === undefined ? /^(?:localhost|[\w-]+(?:\.[\w-]+)+(?=[:/]))(?::\d+)?(?=\/|$)/.exec(rest)?.[0] : undefined;
  const path = rest
    .slice(hostFirst?.length)
    .replace(/[^!-~]+/g, (text) => Buffer.from(text).toString('hex').toUpperCase().replace(/../g, '%$&'));
  const host = (authority ?? hostFirst)?.replace(/^.*@|:\d*$/g, '').toLowerCase();
  return { host, path: path.startsWith('/') ? path : `/${path}` };
}

/** A hole such as `{domain}` may be anything. */
function hostRegex(pattern: string): string {
  const regex = pattern.replace(/\{[^\d,{}][^{}]*\}/g, '.*');
  return regex.endsWith('$') ? regex : `${regex}$`;
}

function pathArguments(route: Route, groups: readonly (string | undefined)[]): RouteMatch['arguments'] {
  return route.groups.map(({ name }, index) => {
    const value = groups[index];
    return { name: name ?? null, value: value === undefined ? null : unescape(value) };
  });
}
