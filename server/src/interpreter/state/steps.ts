/** Cost is counted in steps: statements, calls and large joins. */
import type { Code } from '../../syntax/ast';
import type { Class } from '../values/types';

/** The most of the request that any call has carried, and the places of the arguments that were untrusted. */
export interface Given {
  reach: number;
  readonly parameters: Set<number>;
}

export interface Steps {
  steps: number;
  /** Those of work that had steps of its own. */
  stepsApart: number;
  /** The count past which all further calls are coarse. */
  exactLimit: number;
  /** The count past which only calls that bring new input are made. */
  limit: number;
  /** What each function has been given on these steps, by the class of `self`. */
  given: Map<Code, Map<Class | undefined, Given>>;
}

export function outOfSteps({ steps, limit }: Pick<Steps, 'steps' | 'limit'>): boolean {
  return steps >= limit;
}

/** Runs `work` on steps of its own, which leave as many for what follows as there were before. */
export function onOwnSteps<T>(run: Steps, own: { readonly exact: number; readonly all: number }, work: () => T): T {
  const { steps, exactLimit, limit, given } = run;
  run.given = new Map();
  run.exactLimit = steps + own.exact;
  run.limit = steps + own.all;
  const result = work();
  run.stepsApart += run.steps - steps;
  Object.assign(run, { steps, exactLimit, limit, given });
  return result;
}
