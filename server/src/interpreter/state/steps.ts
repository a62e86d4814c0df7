/** Cost is counted in steps: statements, calls and large joins. */

export interface Steps {
  steps: number;
  /** Those of work that had steps of its own. */
  stepsApart: number;
  /** The count past which all further calls are coarse. */
  exactLimit: number;
  /** The count at which no further call is followed. */
  limit: number;
}

export function outOfSteps({ steps, limit }: Steps): boolean {
  return steps >= limit;
}

/** Runs `work` on steps of its own, which leave as many for what follows as there were before. */
export function onOwnSteps<T>(run: Steps, own: { readonly exact: number; readonly all: number }, work: () => T): T {
  const { steps, exactLimit, limit } = run;
  run.exactLimit = steps + own.exact;
  run.limit = steps + own.all;
  const result = work();
  run.stepsApart += run.steps - steps;
  Object.assign(run, { steps, exactLimit, limit });
  return result;
}
