import { setTimeout as sleep } from 'node:timers/promises';

/** Generous, since two editors and a browser may share two busy cores. A passing test never waits this long. */
export const PATIENCE_MS = 120_000;

/** Repeats `attempt` until it stops throwing, and throws its last error when patience runs out. */
export async function eventually<T>(attempt: () => T | Promise<T>): Promise<T> {
  const deadline = Date.now() + PATIENCE_MS;
  for (;;) {
    try {
      return await attempt();
    } catch (error) {
      if (Date.now() > deadline) throw error;
      await sleep(200);
    }
  }
}
