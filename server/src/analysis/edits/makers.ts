/** A test or a model's value may hold a closure, whose variables cannot be compared. The call that made it can. */
import type { Args, Native, Slot, Stored, Test, Value } from '../../interpreter/values/types';

type ModelCall = readonly [callee: string | Value, self: Value | undefined, args: Args];

/** A table, its columns, and the expression for each. */
const RESULT_DEPTH = 3;

export class Makers {
  private readonly calls = new WeakMap<Native | Test['id'], ModelCall>();

  of(value: Native | Test): ModelCall | undefined {
    return this.calls.get(value.kind === 'test' ? value.id : value);
  }

  /** A model returns what it makes, or leaves it in its result, its receiver or the class that it is given. */
  note(call: ModelCall, result: Value | undefined): void {
    const [, self, { positional }] = call;
    const claim = (value: Stored | undefined, depth: number): void => {
      const key = value?.kind === 'test' ? value.id : value?.kind === 'native' ? value : undefined;
      if (key && !this.calls.has(key)) this.calls.set(key, call);
      if (depth > 0) for (const slot of slotsOf(value)) claim(slot.value, slot.value?.kind === 'class' ? 0 : depth - 1);
    };
    if (result && !positional.includes(result)) claim(result, RESULT_DEPTH);
    for (const holder of [self, positional[0]]) for (const { value } of slotsOf(holder)) claim(value, 0);
  }
}

function slotsOf(value: Stored | undefined): Iterable<Slot> {
  if (value?.kind === 'class') return value.scope.slots.values();
  return (value?.kind === 'object' && !value.cls && value.fields?.values()) || [];
}
