/** Work that a request has started and that goes on beside it. It is run again once the request's data has all arrived. */
import { atMostOnce } from '../../interpreter/evaluation/loops';
import { attempt } from '../../interpreter/evaluation/raising';
import { here, type Machine, standingAt } from '../../interpreter/machine';
import { eachOption } from '../../interpreter/state/forks';
import { fieldOf, setField } from '../../interpreter/state/memory';
import { NEVER, NONE } from '../../interpreter/values/simple';
import { type Args, Native, Obj, type Value } from '../../interpreter/values/types';
import { join } from '../../interpreter/values/unions';
import type { Place } from '../../taint/origins';
import { exchangeOf } from './exchange';

class Job extends Native {
  readonly type = 'builtins.function';

  constructor(
    readonly callee: Value,
    readonly args: Args,
    /** Where it was started, if a guess led there. It is then no more certain than that. */
    readonly guessed: Place | undefined,
  ) {
    super();
  }

  override isSame(other: Value): boolean {
    return other instanceof Job && other.callee === this.callee && other.args === this.args;
  }
}

/** The jobs are kept on the heap, so each remembers the guards of the path that started it. */
export function runAgainLater(m: Machine, callee: Value, args: Args): void {
  const handler = exchangeOf(m)?.handler;
  const earlier = handler && fieldOf(m, handler, '$jobs');
  if (handler)
    setField(
      m,
      handler,
      '$jobs',
      join(earlier ?? NEVER, new Job(callee, args, m.frame.stack?.doubtful ? here(m) : undefined)),
    );
}

export function runJobs(m: Machine, handler: Obj): void {
  const jobs = fieldOf(m, handler, '$jobs');
  if (!jobs || jobs === NEVER) return;
  const run = (job: Value): Value => {
    if (!(job instanceof Job)) return NONE;
    const call = (): Value => m.call(job.callee, job.args);
    return job.guessed ? standingAt(m, job.guessed.site, call, job.guessed.stack) : call();
  };
  atMostOnce(m, () => attempt(m, () => eachOption(m.heap, jobs, run)));
}
