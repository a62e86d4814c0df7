/** What stands for a call that is not made. */
import type { Machine } from '../machine';
import { append, setField, unknownEntry, update } from '../state/memory';
import { options } from '../values/options';
import { isContent, many, TUPLE } from '../values/simple';
import { type Func, type Obj, type Stored, Unknown, type Value } from '../values/types';
import { join } from '../values/unions';
import { type Beginning, Copier, UNCHANGED } from './copier';

const NO_UNKNOWNS: Beginning['unknowns'] = new Set();

/** Whether it is an object that the request has made. */
function isOwn(value: Stored | undefined): value is Obj {
  return value?.kind === 'object' && value.region === 0 && !value.content.shown && !value.holdsRequest;
}

function ownInstance(value: Value | undefined): Obj | undefined {
  return isOwn(value) && value.cls ? value : undefined;
}

function mayFill(m: Machine, value: Stored | undefined): void {
  if (!isOwn(value) || value.type === TUPLE) return;
  const content = value.content.value;
  if (content?.kind === 'items' && content.items.length === 0) append(m, value, [many(new Unknown())]);
  else if (content?.kind === 'entries' && content.known.size === 0 && !content.rest) update(m, value, [unknownEntry()]);
}

/** It may have filled the empty containers that it is given, and set its instance's flags. No branch must fold on those. */
export function forgetWhatItMaySet(m: Machine, { code }: Func, values: readonly Value[]): void {
  for (const value of values) mayFill(m, value);
  const self = ownInstance(values[0]);
  for (const [name, slot] of self?.fields ?? []) {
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
  /** Those that it has set on its first argument, as a constructor does. */
  private readonly fields: [string, Value][] = [];

  /** Of the call that began at this mark and time, and has just returned. It keeps copies, which the caller cannot change. */
  constructor(
    { heap }: Machine,
    private readonly values: readonly Value[],
    result: Value,
    mark: number,
    readonly began: number,
  ) {
    const copier = new Copier(this, UNCHANGED);
    this.result = copier.value(result);
    const self = ownInstance(values[0]);
    for (const slot of self?.fields ? heap.overwritten(mark).keys() : []) {
      const { name, value } = slot;
      if (value && !isContent(value) && self?.fields?.get(name) === slot) this.fields.push([name, copier.value(value)]);
    }
  }

  repeat(m: Machine, values: readonly Value[]): Value {
    const copier = new Copier(this, UNCHANGED);
    const likely = (value: Value): Value => join(copier.value(value), new Unknown());
    // What the first call was given may hold input by now.
    this.values.forEach((given, index) => {
      const now = values[index];
      for (const old of options(given).filter(isOwn)) copier.replace(old, now?.kind === 'object' ? now : new Unknown());
    });
    const self = ownInstance(values[0]);
    for (const [name, value] of this.fields)
      if (self && !self.fields?.get(name)?.value) setField(m, self, name, likely(value));
    return likely(this.result);
  }
}
