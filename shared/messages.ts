/** The messages beyond standard LSP. They feed VS Code's Routes view and status item; no feature depends on them. */

/** As LSP's `Location`. */
export interface Place {
  readonly uri: string;
  readonly range: {
    readonly start: { readonly line: number; readonly character: number };
    readonly end: { readonly line: number; readonly character: number };
  };
}

/** Under `capabilities.experimental.tornadoTaint` in `initialize`. */
export interface ExperimentalCapabilities {
  /** Whether the client wants `STATUS_NOTIFICATION`. */
  readonly status?: boolean;
}

export interface RouteFinding {
  readonly rule: string;
  readonly severity: 'error' | 'warning' | 'note';
  readonly message: string;
  /** The dangerous call. */
  readonly location: Place;
}

export interface RouteItem {
  readonly pattern: string;
  readonly host?: string;
  readonly name?: string;
  readonly methods: readonly string[];
  /** The qualified name: `app.views.Users`. */
  readonly handler: string;
  /** Where the route is declared. */
  readonly location: Place;
  /** The handler's class; missing when a library defines it. */
  readonly definition?: Place;
  /** Without the suppressed ones. */
  readonly findings: readonly RouteFinding[];
}

export interface FolderRoutes {
  /** A workspace folder, or a lone file. */
  readonly uri: string;
  readonly name: string;
  /** In match order. */
  readonly routes: readonly RouteItem[];
}

/** Client to server, with no parameters. Answered once the analysis has caught up. */
export const ROUTES_REQUEST = 'tornadoTaint/routes';
export type RoutesResult = readonly FolderRoutes[];

/** Client to server. */
export const MATCH_ROUTE_REQUEST = 'tornadoTaint/matchRoute';
export interface MatchRouteParams {
  /** A whole URL or only its path. */
  readonly url: string;
}
/** Every route that matches, in match order: within one application the first serves the request. */
export type MatchRouteResult = readonly RouteItem[];

export interface StatusProblem {
  readonly uri: string;
  /** Zero-based. */
  readonly line: number;
  readonly message: string;
}

/**
 * Server to client, summed over all folders: when a long analysis starts, and shortly after any analysis ends.
 * Each `ready` is also the sign to ask for the routes again.
 */
export const STATUS_NOTIFICATION = 'tornadoTaint/status';
export interface Status {
  /** `failed`: the analysis stopped and could not be started again. While `analysing`, the counts are the last ones. */
  readonly state: 'analysing' | 'ready' | 'failed';
  /** How far the analysis is, or why it failed. */
  readonly message?: string;
  readonly files: number;
  readonly handlers: number;
  readonly routes: number;
  readonly findings: number;
  /** What could not be read or followed, errors in the config first. Only the first hundred are listed. */
  readonly problems: readonly StatusProblem[];
  readonly problemCount: number;
}
