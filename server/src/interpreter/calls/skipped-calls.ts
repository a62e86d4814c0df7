/** What stands for a call that is not made. */
import type { Machine } from '../machine';
import { append, setField, unknownEntry, update } from '../state/memory';
import { isContent, many, TUPLE } from '../values/simple';
import { type Func, type Obj, type Stored, Unknown, type Value } from '../values/types';
import { join } from '../values/unions';
import { type Beginning, Copier, UNCHANGED } from './copier';

const NO_UNKNOWNS: Beginning['unknowns'] = new Set();

function ownInstance(value: Value | undefined): Obj | undefined {
  return value?.kind === 'object' && value.cls && value.region === 0 && !value.content.shown ? value : undefined;
}

function mayFill(m: Machine, value: Stored | undefined): void {
  if (value?.kind !== 'object' || value.region !== 0 || value.content.shown || value.type === TUPLE) return;
  const content = value.content.value;
  if (content?.kind === 'items' && content.items.length === 0) append(m, value, [many(new Unknown())]);
  else if (content?.kind === 'entries' && content.known.size === 0 && !content.rest) update(m, value, [unknownEntry()]);
}

/** A call that is not made may have filled the empty containers that it is given, and set its instance's flags. No branch must fold on those. */
export function forgetWhatItMaySet(m: Machine, { code }: Func, values: readonly Value[]): void {
  for (const value of values) mayFill(m, value);
  const self = ownInstance(values[0]);
  for (const [name, slot] of (!self?.holdsRequest && self?.fields) || []) {
    mayFill(m, slot.value);
    if (slot.value?.kind === 'const' && m.host.assigns(code, name)) m.heap.write(slot, join(slot.value, new Unknown()));
  }
}

/**
 * What a call without input has made stands for what a repeat would, so that input which is later passed to it is followed.
 * The repeat may have other arguments, so each value may also be anything else.
 */
export class LikelyResult implements Beginning {
  readonly unknowns = NO_UNKNOWNS;
  private readonly result: Value;
  private readonly self: Obj | undefined;
  /** Those that it has set on its first argument, as a constructor does. */
  private readonly fields: [string, Value][] = [];

  /** Of the call that began at this mark and time, and has just returned. It keeps copies, which the caller cannot change. */
  constructor(
    { heap }: Machine,
    first: Value | undefined,
    result: Value,
    mark: number,
    readonly began: number,
  ) {
    const copier = new Copier(this, UNCHANGED);
    this.result = copier.value(result);
    this.self = ownInstance(first);
    for (const slot of this.self?.fields ? heap.overwritten(mark).keys() : []) {
      const { name, value } = slot;
      if (value && !isContent(value) && this.self?.fields?.get(name) === slot)
        this.fields.push([name, copier.value(value)]);
    }
  }

  repeat(m: Machine, first: Value | undefined): Value {
    const copier = new Copier(this, UNCHANGED);
    const likely = (value: Value): Value => join(copier.value(value), new Unknown());
    const self = ownInstance(first);
    if (self && this.self && self !== this.self) {
      copier.replace(this.self, self);
      for (const [name, value] of this.fields)
        if (!self.fields?.get(name)?.value) setField(m, self, name, likely(value));
    }
    return likely(this.result);
  }
}
