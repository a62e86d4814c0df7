import type { Source } from '../syntax/ast';
import type {
  Access,
  Finding,
  Flow,
  Handler,
  Link,
  Problem,
  Progress,
  Route,
  Summary,
  UnfollowedCall,
  Unseen,
  UntrustedName,
  Work,
} from './results';

/**
 * One workspace's analysis, as the features see it. Changes only take note; `step` does the work.
 * Every list is in a fixed order, and positions are those of the current text. Suppression comments are not applied.
 */
export interface Analysis {
  readonly root: string;

  /** The editor's text of a Python file or template, from opening it or from an edit. It need not exist on disk. */
  setText(path: string, text: string): void;
  /** The editor closed the file: the disk counts again. */
  closeText(path: string): void;
  /** These files or folders were created, changed or deleted on disk. */
  diskChanged(paths: readonly string[]): void;

  /** Does one short piece of work, for the most recently edited file first. False when nothing was left. */
  step(): boolean;
  /** Whether start-up is done and no entry point that is due is known to touch the file. Shared state may add more later. */
  settled(path: string): boolean;
  progress(): Progress;
  /** The files whose findings (or any step of them), routes or handlers may have changed since the last call. */
  takeChangedFiles(): string[];

  findings(): Finding[];
  /** The findings whose sink lies in the file, and the others with just their flows whose `exit` or one of whose `places` may. */
  findingsIn(path: string): Finding[];
  /** The findings with just their flows from this handler, by qualified name. */
  findingsOf(handler: string): Finding[];
  /** In match order. */
  routes(): Route[];
  routesIn(path: string): Route[];
  routesOf(handler: string): Route[];
  /** Who can use these verbs, or all, of one of those routes. It runs a part of the handler, so ask only for what is shown. */
  accessOf(route: Route, verbs?: readonly string[]): Record<string, Access>;
  /** The handlers that are defined in the file, or have an entry method that is. */
  handlersIn(path: string): Handler[];
  linksIn(path: string): Link[];
  /** Runs the entry points that touch the file again, so ask only on demand. Each is remembered until its code changes. */
  untrustedIn(path: string): UntrustedName[];
  /** The same from one entry point for each source of these flows. Undefined if those could not be run. */
  untrustedOn(flows: readonly Flow[], path: string): UntrustedName[] | undefined;
  /** Does work on the side, for which entry points are run again only as far as these steps go. */
  within<T>(steps: number, work: () => T): T;
  problems(): Problem[];
  unfollowedCalls(): UnfollowedCall[];
  unseen(): Unseen;
  summary(): Summary;
  work(): Work;

  /** The workspace's Python files. */
  files(): readonly string[];
  /** The current text of any file. */
  text(path: string): string | undefined;
  /** The current tree of a Python file. */
  source(path: string): Source | undefined;
  /** Frees the parser's memory. */
  dispose(): void;
}
