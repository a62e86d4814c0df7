/** The messages beyond standard LSP. They feed VS Code's views, Neovim's quickfix lists and the status in both. */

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

export type Severity = 'error' | 'warning' | 'note';
/** Who can make a request. */
export type Access = 'anyone' | 'signed-in' | 'unknown';

export interface Folder {
  /** A workspace folder, or the root of a file outside them. */
  readonly uri: string;
  readonly name: string;
}

export interface RouteFinding {
  readonly rule: string;
  readonly severity: Severity;
  readonly message: string;
  /** The dangerous call. */
  readonly location: Place;
}

export interface RouteItem {
  readonly pattern: string;
  /** The pattern as people write paths: `/users/{name}`. */
  readonly path: string;
  readonly host?: string;
  readonly name?: string;
  readonly methods: readonly string[];
  /** For each of them. */
  readonly access: Readonly<Record<string, Access>>;
  /** The qualified name: `app.views.Users`. */
  readonly handler: string;
  /** Where the route is declared. */
  readonly location: Place;
  /** The handler's class; missing when a library defines it. */
  readonly definition?: Place;
  /** Without the suppressed ones. */
  readonly findings: readonly RouteFinding[];
}

export interface FolderRoutes extends Folder {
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

/** `L` is a place: the analysis thread has paths where a client gets URIs. */
export interface FlowItem<L = Place> {
  readonly title: string;
  /** The source first, the sink last. */
  readonly steps: readonly { readonly location: L; readonly message: string }[];
}

export interface SinkItem<L = Place> {
  /** `subprocess.run`, or `template` */
  readonly callee: string;
  readonly message: string;
  readonly location: L;
  /** The first few of `flowCount`. */
  readonly flows: readonly FlowItem<L>[];
  readonly flowCount: number;
}

/** One place where one change ends one or more flows. */
export interface CauseItem<L = Place> {
  readonly id: string;
  readonly kind: 'guard' | 'setting' | 'store' | 'statement' | 'sink';
  readonly rule: string;
  /** `Path traversal` */
  readonly title: string;
  readonly severity: Severity;
  readonly access: Access;
  readonly message: string;
  readonly location: L;
  readonly sinks: readonly SinkItem<L>[];
}

/** Client to server, with no parameters. Answered once the analysis has caught up, with the most urgent cause first. */
export const FINDINGS_REQUEST = 'tornadoTaint/findings';
export type FindingsResult = readonly (Folder & { readonly causes: readonly CauseItem[] })[];

/** Client to server, for a client that walks flows by itself instead of running a flow lens's command. */
export const LENS_FLOWS_REQUEST = 'tornadoTaint/lensFlows';
/** The two arguments of that command. */
export interface LensFlowsParams {
  readonly uri: string;
  readonly subject: string;
}
export type LensFlowsResult = readonly FlowItem[];

export interface StatusProblem {
  readonly uri: string;
  /** Zero-based. */
  readonly line: number;
  readonly message: string;
}

/**
 * Server to client, summed over all folders: when a long analysis starts, and shortly after any analysis ends.
 * Each `ready` is also the sign to ask for the routes and findings again.
 */
export const STATUS_NOTIFICATION = 'tornadoTaint/status';
export interface Status {
  /** `failed`: the analysis stopped and could not be started again. While `analysing`, the counts are the last ones. */
  readonly state: 'analysing' | 'ready' | 'failed';
  /** How far the analysis is, or why it failed. */
  readonly message?: string;
  /** For a status line: `14 routes, 2 findings`, or `analysing (3 of 19 entry points)`. */
  readonly headline: string;
  readonly files: number;
  readonly handlers: number;
  readonly routes: number;
  readonly findings: number;
  /** The flows that a baseline hides. */
  readonly accepted: number;
  /** Sentences on the parts of the app that could not be seen. */
  readonly unseen: readonly string[];
  /** What could not be read or followed, errors in the config first. Only the first hundred are listed. */
  readonly problems: readonly StatusProblem[];
  readonly problemCount: number;
}
