/** The calls that a run has made, so that it can tell a new one from a repeat where it cannot afford them all. */
import type { Code } from '../../syntax/ast';
import { INPUTLESS_STEPS, NEW_CALLS } from '../bounds';
import { inRequest, type Machine } from '../machine';
import { isExternal } from '../state/external';
import { Reach, reachOfAll } from '../state/reach';
import { addedInput } from '../values/convergence';
import { hasOwnInput, options, optionsIn } from '../values/options';
import { textOf } from '../values/simple';
import { type Func, type Slot, tick, type Value } from '../values/types';

/** A call, with how much of the request its arguments carry. */
export interface Planned {
  readonly func: Func;
  readonly values: readonly Value[];
  readonly reach: number;
}

export interface EarlierCall {
  readonly time: number;
  readonly costly: boolean;
  /** Whether it was given data that is uncertain or another request's, and no other. */
  readonly secondHand: boolean;
  /** Its result, if it was not given the request's own input. */
  readonly result: Value | undefined;
  /** Whether that held untrusted data which it was not given. The caller may have put some into it since. */
  readonly fetches: boolean;
}

/** The texts and the objects from start-up among the arguments, which decide what shared data a call can find. */
function keyOf(m: Machine, { values }: Planned): string {
  let key = '';
  for (const value of inRequest(m) ? values : [])
    key += `,${value.kind === 'object' && value.region !== 0 ? value.content.born : (textOf(value) ?? '')}`;
  return key;
}

function hasLeftInputSince({ run }: Machine, time: number): boolean {
  const isNew = ({ value, written }: Slot): boolean => written > time && optionsIn(value).some(hasOwnInput);
  for (const slot of run.outsideWrites.keys()) if (!isExternal(slot) && isNew(slot)) return true;
  return false;
}

function isShared({ run }: Machine, value: Value): boolean {
  return value.kind === 'object' && (value.region !== 0 || !!value.content.shown || run.escapes.hasEscaped(value));
}

/** Whether a call has returned or written untrusted data, or returned an object that requests share. */
export function hasFound(m: Machine, result: Value, mark: number): boolean {
  if (options(result).some((value) => isShared(m, value)) || reachOfAll(m, [result]) !== Reach.None) return true;
  return [...m.heap.overwritten(mark)].some(([slot, before]) => !slot.scope?.closed && addedInput(before, slot.value));
}

export class EarlierCalls {
  private readonly known = new Map<Code, Map<string, EarlierCall>>();
  /** The new calls that have been made past an allowance, in all and by function. */
  private made = 0;
  private readonly madeOf = new Map<Code, number>();

  /** The last one like it, unless input has been left for it to find since. */
  last(m: Machine, call: Planned): EarlierCall | undefined {
    const last = this.known.get(call.func.code)?.get(keyOf(m, call));
    return last && !hasLeftInputSince(m, last.time) ? last : undefined;
  }

  /** Whether to make it though it is past its allowance. That counts it. */
  admits(m: Machine, call: Planned): boolean {
    const [last, { code }] = [this.last(m, call), call.func];
    const before = this.madeOf.get(code) ?? 0;
    if (last && (last.secondHand || call.reach !== Reach.SecondHand)) return false;
    if (this.made >= NEW_CALLS.all || before >= NEW_CALLS.each) return false;
    this.made++;
    this.madeOf.set(code, before + 1);
    return true;
  }

  /** Makes a call. One that is given the request's own input is noted only if it is costly. */
  make(m: Machine, call: Planned, work: () => Value): Value {
    const { steps } = m.run;
    const result = work();
    const costly = m.run.steps - steps > INPUTLESS_STEPS;
    if (!costly && (call.reach === Reach.Full || !inRequest(m))) return result;
    const [calls, key] = [this.known.get(call.func.code) ?? new Map<string, EarlierCall>(), keyOf(m, call)];
    const last = calls.get(key);
    const secondHand = call.reach === Reach.SecondHand || last?.secondHand === true;
    const given =
      call.reach === Reach.Full
        ? (last ?? { result: undefined, fetches: false })
        : { result, fetches: inRequest(m) && reachOfAll(m, [result]) > call.reach };
    calls.set(key, { ...given, time: tick(), costly, secondHand });
    this.known.set(call.func.code, calls);
    return result;
  }

  /** What the last one returned, if that is an object that requests share, or untrusted data that this one is not given. */
  fetched(m: Machine, call: Planned): Value | undefined {
    const { result, fetches } = (inRequest(m) && this.last(m, call)) || {};
    return result && (fetches || options(result).some((value) => isShared(m, value))) ? result : undefined;
  }
}
