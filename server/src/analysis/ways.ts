/** One input may reach one sink through several calls. That is one flow, shown by its worst way. */
import type { Flow } from './results';

/** Each way as a flow of its own, the worst first. */
export function waysOf({ otherWays = [], ...first }: Flow): Flow[] {
  return [first, ...otherWays];
}

/** The ways, of which the worst comes first, as one flow. */
export function oneFlow(ways: readonly Flow[]): Flow | undefined {
  const [first, ...otherWays] = ways;
  if (!first || otherWays.length === 0) return first;
  return { ...first, routes: [...new Set(ways.flatMap((way) => way.routes))], otherWays };
}
