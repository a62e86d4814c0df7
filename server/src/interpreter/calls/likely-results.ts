/**
 * What a call without input has made stands for what a repeat would, so that input which is later passed to it is followed.
 * The repeat may have other arguments, so each value may also be anything else.
 */
import type { Machine } from '../machine';
import { setField } from '../state/memory';
import { isContent } from '../values/simple';
import { type Obj, Unknown, type Value } from '../values/types';
import { join } from '../values/unions';
import { type Beginning, Copier, UNCHANGED } from './copier';

const NO_UNKNOWNS: Beginning['unknowns'] = new Set();

function ownInstance(value: Value | undefined): Obj | undefined {
  return value?.kind === 'object' && value.cls && value.region === 0 && !value.content.shown ? value : undefined;
}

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
