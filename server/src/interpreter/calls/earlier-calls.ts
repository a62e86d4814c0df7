/** The calls that a run has made, so that it can tell a new one from a repeat where it cannot afford them all. */
import type { Code } from '../../syntax/ast';
import { INPUTLESS_STEPS, SEARCHES } from '../bounds';
import { inRequest, type Machine } from '../machine';
import { isExternal } from '../state/external';
import { Reach, reachOfAll } from '../state/reach';
import { hasOwnInput, optionsIn } from '../values/options';
import { isTainted, textOf } from '../values/simple';
import { type Func, type Slot, tick, type Value } from '../values/types';
import { LikelyResult } from './skipped-calls';

/** A call, with how much of the request its arguments carry. */
export interface Planned {
  readonly func: Func;
  readonly values: readonly Value[];
  readonly reach: number;
}

export interface EarlierCall {
  readonly ended: number;
  readonly costly: boolean;
  /** Whether it was given data that is uncertain or another request's, and no other. */
  readonly secondHand: boolean;
  /** Undefined if it may hold the data that the call was given. */
  readonly result: LikelyResult | undefined;
}

/** The texts, the untrusted values and the objects from start-up among the arguments, which decide what a call can find. */
function keyOf(m: Machine, { values }: Planned): string {
  let key = '';
  for (const value of inRequest(m) ? values : []) {
    if (value.kind === 'object' && value.region !== 0) key += `,${value.content.born}`;
    else key += isTainted(value) ? ',?' : `,${textOf(value) ?? ''}`;
  }
  return key;
}

function hasLeftInputSince({ run }: Machine, time: number): boolean {
  const isNew = ({ value, written }: Slot): boolean => written > time && optionsIn(value).some(hasOwnInput);
  for (const slot of run.outsideWrites.keys()) if (!isExternal(slot) && isNew(slot)) return true;
  return false;
}

/** The calls of one function. */
class Calls {
  readonly known = new Map<string, EarlierCall>();
  /** The steps of its searches, by the reach of their arguments. */
  readonly searched = [0, 0];
}

export class EarlierCalls {
  private readonly functions = new Map<Code, Calls>();
  private deepSearches = 0;

  /** The last one like it, unless input has been left for it to find since. */
  last(m: Machine, call: Planned): EarlierCall | undefined {
    const last = this.functions.get(call.func.code)?.known.get(keyOf(m, call));
    return last && !hasLeftInputSince(m, last.ended) ? last : undefined;
  }

  /** Whether to make it as a search inside so many others, though it is past its allowance. That counts it. */
  admits(m: Machine, call: Planned, level: number): boolean {
    const last = this.last(m, call);
    if (last && (last.secondHand || call.reach !== Reach.SecondHand)) return false;
    const calls = this.functions.get(call.func.code);
    const findsMore = !last && calls?.known.has(keyOf(m, call));
    if (!findsMore && (calls?.searched[call.reach] ?? 0) >= SEARCHES.steps) return false;
    return level < SEARCHES.levels || this.deepSearches++ < SEARCHES.deeper;
  }

  /** Makes a call. One that is given the request's own input is noted only if it is costly. */
  make(m: Machine, call: Planned, isSearch: boolean, work: () => Value): Value {
    const { run } = m;
    const before = run.steps;
    const mark = m.heap.mark();
    const began = tick();
    const result = work();
    const steps = run.steps - before;
    const costly = steps > INPUTLESS_STEPS;
    if (!costly && (call.reach === Reach.Full || !inRequest(m))) return result;
    const calls = this.functions.get(call.func.code) ?? new Calls();
    this.functions.set(call.func.code, calls);
    if (isSearch)
      calls.searched[call.reach] =
        (calls.searched[call.reach] ?? 0) + Math.min(steps, SEARCHES.steps / SEARCHES.atLeast);
    const key = keyOf(m, call);
    const last = calls.known.get(key);
    const mayBeGiven =
      call.reach === Reach.Full || (call.reach === Reach.SecondHand && reachOfAll(m, [result]) === call.reach);
    const isOwn = inRequest(m) && !m.heap.dead && !mayBeGiven;
    calls.known.set(key, {
      result: isOwn ? new LikelyResult(m, call.values, result, mark, began) : last?.result,
      ended: tick(),
      costly,
      secondHand: call.reach === Reach.SecondHand || last?.secondHand === true,
    });
    return result;
  }

  /** Does for a call that is not made what the last one like it did. Undefined if there was none. */
  imitate(m: Machine, call: Planned): Value | undefined {
    return inRequest(m) ? this.last(m, call)?.result?.repeat(m, call.values) : undefined;
  }
}
