/** The places on one flow at which a change would end it. */
import type { RuleName } from '../project/config/model';
import type { WeakGuard } from '../taint/checks';
import type { TaintFlow } from '../taint/flow';
import { firstStore, type Place } from '../taint/origins';
import { liesIn } from './site-nodes';

export type InWorkspace = (path: string) => boolean;

export interface Landmarks {
  readonly guard: WeakGuard | undefined;
  readonly store: Place | undefined;
  /** The statements that put the input into a longer string, in their order. */
  readonly builders: readonly Place[];
}

/** A path or a URL can be checked as a whole, at any point. Other text cannot once the input is part of it. */
export function isCheckedWhole(rule: RuleName): boolean {
  return rule === 'path-traversal' || rule === 'open-redirect' || rule === 'ssrf';
}

/** The last in each function for a path or a URL; for other text, the one at which the input enters it. */
export function buildersOf({ sink, stages }: TaintFlow): Place[] {
  if (isCheckedWhole(sink.kind.rule)) return [...new Map(stages.map((stage) => [stage.site.code, stage])).values()];
  return stages.filter(({ isCode }) => isCode).slice(0, 1);
}

/** Where the input's own request stores it. Other text than a path or a URL is to be escaped where it is used. */
export function storeOf({ origin, sink }: TaintFlow): Place | undefined {
  return isCheckedWhole(sink.kind.rule) ? firstStore(origin) : undefined;
}

/** What a dependency does is shown at the workspace's call that leads to it. */
function shownAt(place: Place, inWorkspace: InWorkspace): Place | undefined {
  let at: Place | undefined = place;
  while (at && !inWorkspace(at.site.code.file.path)) at = at.stack && { site: at.stack.site, stack: at.stack.caller };
  return at;
}

export function landmarksOf(flow: TaintFlow, inWorkspace: InWorkspace): Landmarks {
  const { guard } = flow.verdict;
  const sink = flow.sink.site;
  const place = guard && shownAt(guard, inWorkspace);
  const store = storeOf(flow);
  return {
    store: store && shownAt(store, inWorkspace),
    // A template's own escaping stands where its sink does.
    guard: place && !liesIn(sink, place.site) ? { ...place, cleans: guard.cleans } : undefined,
    builders: buildersOf(flow)
      .flatMap((builder) => shownAt(builder, inWorkspace) ?? [])
      .filter(({ site }) => !liesIn(site, sink)),
  };
}
