/** One input may reach one sink through several calls. That is one flow, shown by its worst trace. */
import type { Flow } from './results';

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
