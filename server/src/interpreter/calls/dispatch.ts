/**
 * A call that may go to any of many methods. Each target has steps of its own, so that none loses by coming last, and one
 * that several handlers inherit is run once for all that could not have done anything differently.
 */
import type { Dependency } from '../../project/dependencies';
import type { Code } from '../../syntax/ast';
import { placeKey, siteKey } from '../../taint/origins';
import { COSTLY_LOOP, MAX_REPEATED_TARGETS, TARGET_STEPS, WIDE_DISPATCH } from '../bounds';
import { eachPresent, endPath } from '../evaluation/raising';
import { here, hitBound, inRequest, type Machine, type Run, UNLIMITED } from '../machine';
import { behavesAlike } from '../operations/special-methods';
import { fork } from '../state/forks';
import { holdsOthers } from '../state/memory';
import { onOwnSteps } from '../state/steps';
import { options, same } from '../values/options';
import { withFirst } from '../values/simple';
import { type Args, type Class, type Func, Slot, type Union, type Value } from '../values/types';
import { type Context, contextOf, includes, Numbers } from './contexts';
import { record, type Summary } from './recording';
import { isRunning } from './recursion';
import { Replay } from './replay';
import { isCallback, unresolvedCall } from './unresolved';

/** What a target did, with what its run had noted by then. */
interface Target {
  /** The handler's class, if it is a method of one. */
  readonly cls: Class | undefined;
  /** What the models told of the request. */
  readonly circumstances: ReadonlyMap<string, string>;
  readonly summary: Summary;
  readonly seesOthers: boolean;
  /** A replay counts them too, so that a run costs the same whichever came before it. */
  readonly steps: number;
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
    // What one leaves in a shared container includes what others had left there.
    const isStale = ({ summary, outsideWrites }: Target): boolean =>
      stale.some((each) => summary.reads.has(each) || (each instanceof Slot && outsideWrites.has(each)));
    for (const [code, targets] of stale.length > 0 ? this.known : [])
      this.known.set(
        code,
        targets.filter((target) => !isStale(target)),
      );
  }
}

function replayTarget(m: Machine, target: Target, replay: Replay): Value {
  const { run } = m;
  for (const [slot, place] of target.outsideWrites)
    if (!run.outsideWrites.has(slot)) run.outsideWrites.set(slot, replay.substitution.place(place));
  for (const [message, site] of target.bounds) hitBound(m, message, site);
  run.unfollowed.push(...target.unfollowed);
  const [steps, result] = [run.steps + target.steps, replay.run(true)];
  run.steps = steps;
  return result;
}

function isAlike({ run }: Machine, known: Target, cls: Class | undefined, context: Context): boolean {
  const { summary, circumstances } = known;
  return (
    (known.seesOthers === run.seesOthers || !holdsOthers([...summary.reads, ...known.outsideWrites.keys()])) &&
    includes(summary, context) &&
    includes({ ...summary, context }, summary.context) &&
    [...circumstances].every(([name, value]) => run.circumstances.get(name)?.() === value) &&
    (known.cls === cls ||
      (!!known.cls && !!cls && !summary.asked.has('__class__') && behavesAlike(known.cls, cls, summary.asked)))
  );
}

function callShared(m: Machine, func: Func, cls: Class | undefined, args: Args, call: () => Value): Value {
  const { run, targets } = m;
  const context = contextOf(m, { func, args, stack: m.frame.stack }, true, targets.numbers);
  for (const known of targets.of(func)) {
    const replay = isAlike(m, known, cls, context) && new Replay(m, known.summary, context);
    if (replay && replay.fits() && replay.keepsChecks()) return replayTarget(m, known, replay);
  }
  const [steps, unfollowed, bounds] = [run.steps, run.unfollowed.length, new Set(run.bounds.keys())];
  const { result, summary } = record(m, context, call);
  const written = new Set(summary.returns?.writes.map(({ slot }) => slot));
  targets.add(func, {
    cls,
    circumstances: new Map(
      [...run.circumstances].flatMap(([name, tell]) => (summary.asked.has(name) ? [[name, tell()]] : [])),
    ),
    summary,
    seesOthers: run.seesOthers,
    steps: run.steps - steps,
    outsideWrites: new Map([...run.outsideWrites].filter(([slot]) => written.has(slot))),
    unfollowed: run.unfollowed.slice(unfollowed),
    bounds: new Map([...run.bounds].filter(([message]) => !bounds.has(message))),
  });
  return result;
}

function callTarget(m: Machine, target: Value, args: Args): Value {
  const { run } = m;
  const call = (): Value => m.call(target, args);
  const [func, self] = target.kind === 'bound' ? [target.callee, target.self] : [target];
  if (func.kind !== 'function' || run.observe || m.interceptor) return call();
  const handler = [self, ...args.positional].find((value) => value?.kind === 'object' && value.holdsRequest);
  const cls = handler?.kind === 'object' ? handler.cls : undefined;
  return callShared(m, func, cls, self ? withFirst(self, args) : args, call);
}

export function dispatch(m: Machine, callee: Union, args: Args): Value {
  const { run } = m;
  const targets = options(callee);
  if (targets.length < WIDE_DISPATCH || !inRequest(m)) return eachPresent(m, callee, (option) => m.call(option, args));
  const [site, calls] = [siteKey(here(m).site), placeKey(here(m))];
  const isAmong = (all: readonly Value[]) => (value: Value) => all.some((other) => same(other, value));
  // A target that leads back to the dispatcher finds there the targets that are being run anyway. So does one that
  // picks among them itself, which is worth running them again for only while there are few.
  const again = run.dispatch?.site === site || targets.length > MAX_REPEATED_TARGETS;
  const running = again ? (run.dispatch?.targets ?? []) : [];
  if (running.length > 0 && targets.some(isAmong(running)))
    return fork(m.heap, [undefined, ...targets.filter((target) => !isAmong(running)(target))], (target) =>
      target ? m.call(target, args) : unresolvedCall(m, 'a method', args),
    );
  // Only the first call from a place has steps of its own, or a loop around it would never run short.
  if (run.dispatched.has(calls) || run.dispatch || m.frame.allowance !== UNLIMITED)
    return eachPresent(m, callee, (option) => m.call(option, args));
  for (const handed of run.handedOn)
    if (options(handed).filter(isCallback).every(isAmong(targets))) run.handedOn.delete(handed);
  run.dispatch = { site, targets };
  run.dispatched.add(calls);
  const { stepsApart } = run;
  const result = eachPresent(m, callee, (option) => {
    // The dispatcher is among the methods that it can pick, and would only pick again.
    if (option.kind === 'bound' && option.callee.kind === 'function' && isRunning(m, option.callee)) return endPath(m);
    const value = onOwnSteps(run, TARGET_STEPS, () => callTarget(m, option, args));
    // In a loop, the next round starts from the join of all that the targets have done.
    m.heap.coarse ||= m.frame.stepsAtLoop !== undefined && run.stepsApart - stepsApart > COSTLY_LOOP;
    return value;
  });
  run.dispatch = undefined;
  return result;
}
