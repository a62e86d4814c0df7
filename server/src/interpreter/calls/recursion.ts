/** Decides when a recursive call has nothing more to show. */
import { COSTLY_FUNCTION, MAX_EXACT_RECURSION, MAX_RECURSION } from '../bounds';
import { type Frame, inRequest, type Machine } from '../machine';
import { argumentValues } from '../state/inputs';
import { covers } from '../values/convergence';
import { inert, isTainted, numberOf } from '../values/simple';
import type { Args, Func, Value } from '../values/types';

/** A running call of the function, with its arguments. */
interface Running {
  readonly frame: Frame;
  readonly values: readonly Value[];
}

export function isRunning(m: Machine, func: Func): boolean {
  for (let frame: Frame | undefined = m.frame; frame; frame = frame.caller) if (frame.code === func.code) return true;
  return false;
}

function runningCalls(m: Machine, func: Func): Running[] {
  const all: Running[] = [];
  for (let frame: Frame | undefined = m.frame; frame; frame = frame.caller)
    if (frame.code === func.code && frame.func?.closure === func.closure && frame.args)
      all.push({ frame, values: argumentValues(frame.args) });
  return all;
}

function isRepeat(before: readonly Value[], now: readonly Value[]): boolean {
  const alike = (value: Value, index: number): boolean =>
    value === before[index] || (value.kind !== 'object' && covers(before[index], value));
  return before.length === now.length && now.every(alike);
}

/** The arguments, with any number for those that count the calls. Undefined if none does. */
function uncounted(args: Args, before: readonly Value[]): Args | undefined {
  const [earlier, count] = [before.map(numberOf), args.positional.length];
  const counts = (value: Value, index: number): boolean => {
    const [was, is] = [earlier[index], numberOf(value)];
    return was !== undefined && is !== undefined && was !== is;
  };
  if (!argumentValues(args).some(counts)) return undefined;
  const open = (value: Value, index: number): Value => (counts(value, index) ? inert() : value);
  return {
    ...args,
    positional: args.positional.map(open),
    keywords: new Map([...args.keywords].map(([name, value], index) => [name, open(value, count + index)])),
  };
}

/** Either the running call that this one repeats, or the arguments with which it is to run. */
export function recursion(m: Machine, func: Func, args: Args): { readonly repeats?: Frame; readonly args: Args } {
  const running = runningCalls(m, func);
  const [nearest] = running;
  if (!nearest) return { args };
  const now = argumentValues(args);
  const repeated = running.find(({ values }) => isRepeat(values, now));
  if (repeated) return { repeats: repeated.frame, args };
  const concrete = now.every((value) => value.kind !== 'unknown' && value.kind !== 'union');
  const cheap = !m.heap.coarse && (m.run.histories.get(func.code)?.steps ?? 0) < COSTLY_FUNCTION;
  if (running.length < (concrete && cheap ? MAX_EXACT_RECURSION : MAX_RECURSION)) return { args };
  // Each of the two can happen only once for a parameter, so the recursion still ends.
  const held = (index: number): boolean => running.some(({ values: { [index]: old } }) => !old || isTainted(old));
  const movesInput = now.some((value, index) => isTainted(value) && !held(index));
  const further = !inRequest(m) ? undefined : movesInput ? args : uncounted(args, nearest.values);
  return further ? { args: further } : { repeats: nearest.frame, args };
}
