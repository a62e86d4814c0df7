import type { Analysis } from '../analysis/api';
import type { Finding, Location, Route } from '../analysis/results';
import type { Baseline } from './baseline';
import { locationOf } from './ranges';
import { matchUrl } from './route-matching';
import { shownFindingsOf } from './shown-findings';

export interface ListedRoute extends Pick<
  Route,
  'pattern' | 'path' | 'host' | 'name' | 'methods' | 'handler' | 'definition'
> {
  readonly location: Location;
  readonly findings: readonly (Pick<Finding, 'rule' | 'severity' | 'message'> & { readonly location: Location })[];
}

/** The route table in match order, each route with its findings. With a URL, only the routes that match it. */
export function listRoutes(analysis: Analysis, url?: string, baseline?: Baseline): ListedRoute[] {
  const table = analysis.routes().filter((route) => !route.fallback);
  const matching = url === undefined ? undefined : matchUrl(table, url);
  const routes = matching ? [...matching.served, ...matching.later].map(({ route }) => route) : table;
  return routes.map((route) => {
    const { pattern, path, host, name, methods, handler, definition } = route;
    const findings = shownFindingsOf(analysis, handler, baseline).map((finding) => ({
      rule: finding.rule,
      severity: finding.severity,
      message: finding.message,
      location: locationOf(finding),
    }));
    return { pattern, path, host, name, methods, handler, definition, location: locationOf(route), findings };
  });
}
