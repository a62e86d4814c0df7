import type { Analysis } from '../analysis/api';
import type { Access, Finding, Location, Route } from '../analysis/results';
import type { Baseline } from './baseline';
import { locationOf } from './ranges';
import { matchUrl } from './route-matching';
import { shownFindingsOf } from './shown-findings';

export interface ListedRoute extends Pick<
  Route,
  'pattern' | 'path' | 'host' | 'name' | 'methods' | 'handler' | 'definition'
> {
  readonly access: Readonly<Record<string, Access>>;
  readonly location: Location;
  readonly findings: readonly (Pick<Finding, 'rule' | 'severity' | 'message'> & { readonly location: Location })[];
}

/** The route table in match order. With a URL, only the routes that match it. */
export function routesFor(analysis: Analysis, url?: string): Route[] {
  const table = analysis.routes().filter((route) => !route.fallback);
  const matching = url === undefined ? undefined : matchUrl(table, url);
  return matching ? [...matching.served, ...matching.later].map(({ route }) => route) : table;
}

/** Those routes, each with its access and its findings. */
export function listRoutes(analysis: Analysis, url?: string, baseline?: Baseline): ListedRoute[] {
  return routesFor(analysis, url).map((route) => {
    const { pattern, path, host, name, methods, handler, definition } = route;
    const findings = shownFindingsOf(analysis, handler, baseline).map((finding) => ({
      rule: finding.rule,
      severity: finding.severity,
      message: finding.message,
      location: locationOf(finding),
    }));
    const [access, location] = [analysis.accessOf(route), locationOf(route)];
    return { pattern, path, host, name, methods, access, handler, definition, location, findings };
  });
}
