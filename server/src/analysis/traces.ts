/** One input may reach one sink through several calls. That is one flow, shown by its worst trace. */
import { SEVERITY_RANK } from '../project/config/model';
import type { Access, Flow } from './results';

const MOST_OPEN_FIRST: readonly Access[] = ['anyone', 'unknown', 'signed-in'];

export function mostOpen(all: readonly Access[]): Access {
  return MOST_OPEN_FIRST.find((access) => all.includes(access)) ?? 'unknown';
}

export function compareAccess(a: Access, b: Access): number {
  return MOST_OPEN_FIRST.indexOf(a) - MOST_OPEN_FIRST.indexOf(b);
}

/** The worst first, and of those the most open. */
export function compareUrgency(a: Pick<Flow, 'severity' | 'access'>, b: Pick<Flow, 'severity' | 'access'>): number {
  return SEVERITY_RANK[b.severity] - SEVERITY_RANK[a.severity] || compareAccess(a.access, b.access);
}

/** Each trace as a flow of its own, the worst first. */
export function waysOf({ otherTraces = [], ...first }: Flow): Flow[] {
  return [first, ...otherTraces];
}

/** The traces, of which the worst comes first, as one flow. */
export function oneFlow(traces: readonly Flow[]): Flow | undefined {
  const [first, ...otherTraces] = traces;
  if (!first || otherTraces.length === 0) return first;
  return { ...first, routes: [...new Set(traces.flatMap((trace) => trace.routes))], otherTraces };
}
