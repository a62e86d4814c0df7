/** The messages between the protocol's thread and the analysis thread. Places are paths here, never URIs. */
import { NotificationType, RequestType } from 'vscode-languageserver/node';
import type { CauseItem } from '../../../shared/messages';
import type { Settings } from '../../../shared/settings';
import type { Location, Problem, Progress, Range } from '../analysis/results';
import type { Diagnostic } from '../features/diagnostics';
import type { Fix } from '../features/fixes/edits';
import type { Hover } from '../features/hover';
import type { InlayHint } from '../features/inlay-hints';
import type { Lens, LensTarget } from '../features/lenses';
import type { Jump, RouteSymbol } from '../features/navigation';
import type { ListedRoute } from '../features/route-list';
import type { Position } from '../syntax/ast';

/** The folders and settings that the client has given. */
export interface Setup {
  readonly folders: readonly { readonly root: string; readonly settings: Settings }[];
  /** For files outside every folder. */
  readonly settings: Settings;
  /** Whether the client reports changes inside the folders. */
  readonly clientWatches: boolean;
}

export interface OpenText {
  readonly path: string;
  readonly version: number;
  readonly text: string;
  readonly python: boolean;
  /** Why the text is left empty. */
  readonly problem?: string;
}

export type Change =
  | { readonly kind: 'setup'; readonly setup: Setup }
  /** Only an `edit` breaks off the work in hand: opening a file makes none of it stale. */
  | { readonly kind: 'text' | 'edit'; readonly document: OpenText }
  | { readonly kind: 'close'; readonly path: string }
  | { readonly kind: 'disk'; readonly paths: readonly string[] }
  /** An earlier thread left diagnostics in these files. */
  | { readonly kind: 'inherit'; readonly paths: readonly string[] };

export type JumpKind = 'definitions' | 'references';

/** What is known of an open file, to answer from while the analysis thread is in a long step. */
export interface PreparedAnswers {
  readonly path: string;
  readonly version: number;
  readonly lenses: readonly Lens[];
  readonly hovers: readonly Hover[];
  readonly definitions: readonly Jump[];
  readonly references: readonly Jump[];
  readonly fixes: readonly Fix[];
}

export interface FileDiagnostics {
  readonly path: string;
  readonly diagnostics: readonly Diagnostic[];
  /** Only for an open file. */
  readonly version?: number;
}

export type Activity =
  /** `indexing`: a project is being analysed from scratch. */
  | { readonly kind: 'busy'; readonly indexing: boolean; readonly progress?: Progress }
  /** `changes` counts those received so far; `worked` is false when they turned out not to matter. */
  | { readonly kind: 'idle'; readonly changes: number; readonly worked: boolean; readonly overviewFollows: boolean };

/** The totals over all projects, for the status message. */
export interface Overview {
  readonly files: number;
  readonly handlers: number;
  readonly routes: number;
  readonly findings: number;
  readonly accepted: number;
  readonly unseen: readonly string[];
  readonly problems: readonly Problem[];
  readonly problemCount: number;
}

export interface ProjectRoutes {
  readonly root: string;
  readonly routes: readonly ListedRoute[];
}

export type ListedCause = CauseItem<Location>;

export interface ProjectCauses {
  readonly root: string;
  readonly causes: readonly ListedCause[];
}

interface InFile {
  readonly path: string;
}

interface AtPosition extends InFile {
  readonly position: Position;
}

interface InRange extends InFile {
  readonly range: Range;
}

/** To the analysis thread. */
export const CHANGE = new NotificationType<Change>('change');

/** To the analysis thread, which answers as soon as the file is settled. */
export const HOVERS = new RequestType<AtPosition, Hover[], void>('hovers');
export const LENSES = new RequestType<InFile, Lens[], void>('lenses');
export const LENS_TARGETS = new RequestType<InFile & Pick<Lens, 'action' | 'subject'>, LensTarget[], void>(
  'lensTargets',
);
export const JUMPS = new RequestType<AtPosition & { readonly kind: JumpKind }, Jump[], void>('jumps');
export const INLAY_HINTS = new RequestType<InFile, InlayHint[], void>('inlayHints');
export const FIXES = new RequestType<InRange, Fix[], void>('fixes');

/** To the analysis thread, which answers once every route is known. */
export const SYMBOLS = new RequestType<{ readonly query: string }, RouteSymbol[], void>('symbols');

/** To the analysis thread, which answers once it has nothing left to do. With a URL, only the routes that match it. */
export const ROUTES = new RequestType<{ readonly url?: string }, ProjectRoutes[], void>('routes');
export const CAUSES = new RequestType<object, ProjectCauses[], void>('causes');

/** From the analysis thread. */
export const DIAGNOSTICS = new NotificationType<FileDiagnostics>('diagnostics');
export const PREPARED_ANSWERS = new NotificationType<PreparedAnswers>('preparedAnswers');
export const PREPARED_SYMBOLS = new NotificationType<{ readonly symbols: readonly RouteSymbol[] }>('preparedSymbols');
export const ACTIVITY = new NotificationType<Activity>('activity');
export const OVERVIEW = new NotificationType<Overview>('overview');
export const WARNING = new NotificationType<{ readonly message: string }>('warning');
