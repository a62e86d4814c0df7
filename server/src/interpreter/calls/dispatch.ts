/**
 * A call that may go to any of many methods. Each target has steps of its own, so that none loses by coming last, and one
 * that several handlers inherit is run once for all that could not have done anything differently.
 */
import type { Dependency } from '../../project/dependencies';
import type { Code } from '../../syntax/ast';
import { placeKey, siteKey } from '../../taint/origins';
import { COSTLY_LOOP, TARGET_STEPS, WIDE_DISPATCH } from '../bounds';
import { eachPresent } from '../evaluation/raising';
import { here, hitBound, inRequest, type Machine, type Run, UNLIMITED } from '../machine';
import { behavesAlike } from '../operations/special-methods';
import { onOwnSteps } from '../state/steps';
import { options, same } from '../values/options';
import { withFirst } from '../values/simple';
import type { Args, Class, Func, Obj, Union, Value } from '../values/types';
import { type Context, contextOf, includes, Numbers } from './contexts';
import { record, Replay, type Summary } from './replay';
import { isCallback, unresolvedCall } from './unresolved';

/** What a handler's target did, with what its run had noted by then. */
interface Target {
  readonly cls: Class;
  /** The run that made it, and the chains of calls by which that run came to it. */
  readonly run: number;
  readonly calls: Set<string>;
  /** What the models told of the request. */
  readonly circumstances: ReadonlyMap<string, string>;
  readonly summary: Summary;
  readonly outsideWrites: Run['outsideWrites'];
  readonly unfollowed: Run['unfollowed'];
  readonly bounds: Run['bounds'];
}

/** The targets of all entry points. */
export class Targets {
  readonly numbers = new Numbers();
  private readonly known = new Map<Code, Target[]>();

  of({ code }: Func): readonly Target[] {
    return this.known.get(code) ?? [];
  }

  add({ code }: Func, target: Target): void {
    this.known.set(code, [...(this.known.get(code) ?? []), target]);
  }

  /** Forgets those that read something that has changed. */
  invalidate(stale: readonly Dependency[]): void {
    const isStale = ({ summary }: Target): boolean => stale.some((each) => summary.reads.has(each));
    for (const [code, targets] of stale.length > 0 ? this.known : [])
      this.known.set(
        code,
        targets.filter((target) => !isStale(target)),
      );
  }
}

function replayTarget(m: Machine, target: Target, context: Context): Value {
  const { run } = m;
  for (const [slot, place] of target.outsideWrites)
    if (!run.outsideWrites.has(slot)) run.outsideWrites.set(slot, place);
  for (const [message, site] of target.bounds) hitBound(m, message, site);
  run.unfollowed.push(...target.unfollowed);
  return new Replay(m, target.summary, context).run(true);
}

function callShared(m: Machine, func: Func, handler: Obj, cls: Class, args: Args, call: () => Value): Value {
  const { run, targets } = m;
  const [calls, context] = [placeKey(here(m)), contextOf(m, func, withFirst(handler, args), true, targets.numbers)];
  const fits = ({ summary, circumstances, ...known }: Target): boolean =>
    (known.run === run.id || known.calls.has(calls)) &&
    includes(summary.context, context) &&
    includes(context, summary.context) &&
    [...circumstances].every(([name, value]) => run.circumstances.get(name)?.() === value) &&
    (known.cls === cls || (!summary.asked.has('__class__') && behavesAlike(known.cls, cls, summary.asked))) &&
    new Replay(m, summary, context).fits();
  const known = targets.of(func).find(fits);
  known?.calls.add(calls);
  if (known) return replayTarget(m, known, context);
  const [unfollowed, bounds] = [run.unfollowed.length, new Set(run.bounds.keys())];
  const { result, summary } = record(m, context, call);
  const written = new Set(summary.writes.map(({ slot }) => slot));
  targets.add(func, {
    cls,
    run: run.id,
    calls: new Set([calls]),
    circumstances: new Map(
      [...run.circumstances].flatMap(([name, tell]) => (summary.asked.has(name) ? [[name, tell()]] : [])),
    ),
    summary,
    outsideWrites: new Map([...run.outsideWrites].filter(([slot]) => written.has(slot))),
    unfollowed: run.unfollowed.slice(unfollowed),
    bounds: new Map([...run.bounds].filter(([message]) => !bounds.has(message))),
  });
  return result;
}

function callTarget(m: Machine, target: Value, args: Args): Value {
  const { run } = m;
  const call = (): Value => m.call(target, args);
  const { callee, self } = target.kind === 'bound' ? target : {};
  const shared =
    callee?.kind === 'function' &&
    self?.kind === 'object' &&
    self.holdsRequest &&
    self.cls &&
    !run.observe &&
    run.seesOthers &&
    !m.interceptor;
  return shared && self.cls ? callShared(m, callee, self, self.cls, args, call) : call();
}

export function dispatch(m: Machine, callee: Union, args: Args): Value {
  const { run } = m;
  const targets = options(callee);
  const [wide, site] = [targets.length >= WIDE_DISPATCH && inRequest(m), siteKey(here(m).site)];
  const isAmong = (all: readonly Value[]) => (value: Value) => all.some((other) => same(other, value));
  // A target that leads back to the dispatcher finds only the targets that are being run anyway.
  if (wide && run.dispatch?.site === site && targets.every(isAmong(run.dispatch.targets)))
    return unresolvedCall(m, 'a method', args);
  // Only the first call from a site has steps of its own, or a loop around it would never run short.
  const again = wide && run.dispatched.has(site);
  if (!wide || again || run.dispatch || m.frame.allowance !== UNLIMITED)
    return eachPresent(m, callee, (option) => m.call(option, args));
  for (const handed of run.handedOn)
    if (options(handed).filter(isCallback).every(isAmong(targets))) run.handedOn.delete(handed);
  run.dispatch = { site, targets };
  run.dispatched.add(site);
  const { stepsApart } = run;
  const result = eachPresent(m, callee, (option) => {
    const value = onOwnSteps(run, TARGET_STEPS, () => callTarget(m, option, args));
    // In a loop, the next round starts from the join of all that the targets have done.
    m.heap.coarse ||= m.frame.stepsAtLoop !== undefined && run.stepsApart - stepsApart > COSTLY_LOOP;
    return value;
  });
  run.dispatch = undefined;
  return result;
}
