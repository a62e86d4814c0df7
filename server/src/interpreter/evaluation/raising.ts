/** Sends exceptions to whoever catches them. */
import { MAX_TAINTED_RAISES } from '../bounds';
import { type Catcher, hitBound, inRequest, type Machine } from '../machine';
import { quoting } from '../operations/text';
import { eachCoarsely, eachOption } from '../state/forks';
import { findInputs, untrustedIn } from '../state/inputs';
import { newObject, newTuple, setField } from '../state/memory';
import { addedInput } from '../values/convergence';
import { hasOwnInput, options } from '../values/options';
import { isContent, isNone, isTainted, NEVER, unknown } from '../values/simple';
import { tick, type Value } from '../values/types';

/** Stands for whatever an operation that was not followed may raise. */
export const SOME_EXCEPTION: Value = unknown('exception');

/** Whether input has been put anywhere since it was last asked. */
function hasNewInput({ heap }: Machine, catcher: Catcher): boolean {
  const { frame, recorded } = catcher;
  catcher.recorded = tick();
  if (!frame) return false;
  for (const { value, written } of frame.scope.slots.values())
    if (written > recorded && value && !isContent(value) && isTainted(value)) return true;
  for (const [slot, before] of heap.overwrittenAfter(recorded))
    if (
      (!slot.scope || slot.scope === frame.scope) &&
      addedInput(before, slot.value) === 'own' &&
      !addedInput(undefined, before)
    )
      return true;
  return false;
}

function record(m: Machine, exception: Value): void {
  const { catcher } = m;
  if (!catcher || m.heap.dead) return;
  // Once there is no room, only input can add a flow: in the exception, or in what has been written since.
  if (catcher.room <= 0 && !isTainted(exception) && findInputs(m, exception).length === 0 && !hasNewInput(m, catcher))
    return;
  catcher.recorded = tick();
  if (catcher.room-- > -MAX_TAINTED_RAISES) catcher.raised.add(exception);
  else if (catcher.frame)
    hitBound(m, `more than the limit of ${MAX_TAINTED_RAISES} exceptions bring untrusted data to one try statement`);
}

export function raise(m: Machine, exception: Value): Value {
  record(m, exception);
  m.heap.dead = true;
  return NEVER;
}

/** Notes that the current operation can fail; the path goes on as if it had not. */
export function mayRaise(m: Machine, exception?: Value): void {
  const { catcher } = m;
  if (exception) return record(m, exception);
  if (!catcher?.armed) return;
  catcher.armed = false;
  record(m, SOME_EXCEPTION);
}

/** Notes that the operation may fail with a message that quotes its input. */
export function mayRaiseQuoting(m: Machine, type: string, input: Value): void {
  const holes = m.catcher && (m.catcher.frame || type !== 'builtins.KeyError') ? untrustedIn(m, input) : [];
  if (holes.length === 0) return mayRaise(m);
  const exception = newObject(m, type);
  setField(m, exception, 'args', newTuple(m, quoting(holes, "invalid value: '", "'")));
  mayRaise(m, exception);
}

/** Ends a path on which the operation fails. */
export function endPath(m: Machine): Value {
  mayRaise(m);
  m.heap.dead = true;
  return NEVER;
}

/** Like `each`, but an option that is None only raises, unless there is no other. */
export function eachPresent(m: Machine, value: Value, run: (option: Value) => Value): Value {
  if (value.kind !== 'union' || options(value).every(isNone)) return eachOption(m.heap, value, run);
  // A check of the request's input has to tell which option it has passed for.
  const coarse = m.heap.coarse && !hasOwnInput(value);
  return (coarse ? eachCoarsely : eachOption)(m.heap, value, (option) => (isNone(option) ? endPath(m) : run(option)));
}

/** Runs `work` and goes on whether it returns or not. */
export function attempt(m: Machine, work: () => void): void {
  const [mark, { catcher }] = [m.heap.mark(), m];
  if (m.heap.dead) return;
  m.catcher = undefined;
  work();
  m.catcher = catcher;
  // Start-up code that ends in an event loop or an exit has still built what requests will see.
  if (m.heap.dead && inRequest(m)) m.heap.undo(mark);
  m.heap.dead = false;
}
