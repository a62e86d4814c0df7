/** Copies the objects that a call made, and puts another caller's in place of its caller's. */
import { child, isFilled, noteFilled, partSlot, unknownParts } from '../state/unknown-parts';
import { mapContent } from '../values/contents';
import { guardedOptions } from '../values/options';
import { isContent, isTainted, UNGUARDED } from '../values/simple';
import {
  type Func,
  type Guard,
  Obj,
  Scope,
  type Slot,
  type Stored,
  type Str,
  Unknown,
  type Value,
} from '../values/types';
import { under, unionOf } from '../values/unions';
import type { Holder } from './contexts';

/** What becomes of untrusted texts and guards in a copy. */
export interface Texts {
  /** `guard` held where the text was made. */
  text(value: Str | Unknown, guard: Guard): Value;
  guard(guard: Guard): Guard;
}

export const UNCHANGED: Texts = { text: (value) => value, guard: (guard) => guard };

/** Tells what a call has made from what it was given. */
export interface Beginning {
  readonly began: number;
  /** The request's unknown values that it could reach. They do not tell when they were made. */
  readonly unknowns: ReadonlySet<Unknown>;
}

export class Copier {
  readonly slots = new Map<Slot, () => Slot>();
  private readonly copies = new Map<Holder, Holder>();

  sawTest = false;
  /** Whether it has met a model's function, in which the caller's objects cannot be replaced. */
  sawCallable = false;

  constructor(
    private readonly start: Beginning,
    private readonly texts: Texts,
  ) {}

  replace(old: Holder, now: Holder): void {
    this.copies.set(old, now);
    if (old instanceof Unknown) return now instanceof Unknown ? this.replaceParts(old, () => now) : undefined;
    if (old instanceof Obj && now instanceof Obj) {
      this.slots.set(old.content, () => now.content);
      if (old.unknownParts) this.replaceParts(old.unknownParts, () => unknownParts(now));
    }
    for (const [name, slot] of (old instanceof Scope ? old.slots : old.fields) ?? [])
      if (!(now instanceof Unknown))
        this.slots.set(slot, () => (now instanceof Scope ? now.slot(name) : now.field(name)));
  }

  replaceParts(old: Unknown, now: () => Unknown): void {
    for (const [key, slot] of old.fields ?? []) this.slots.set(slot, () => (noteFilled(now()), partSlot(now(), key)));
    for (const [key, part] of old.filled ?? []) this.replaceParts(part, () => child(now(), key));
  }

  stored(stored: Stored): Stored {
    return isContent(stored) ? mapContent(stored, (value) => this.value(value)) : this.value(stored);
  }

  value(value: Value, held = UNGUARDED): Value {
    // A union of its own, since a test narrows one for all who hold it.
    if (value.kind === 'union')
      return unionOf(
        guardedOptions(value).flatMap(({ value: option, guard }) =>
          under(this.value(option, guard), this.texts.guard(guard)),
        ),
      );
    this.sawTest ||= value.kind === 'test' && value.origins.length > 0;
    this.sawCallable ||= value.kind === 'native' && value.call !== undefined;
    if (value.kind === 'function') return this.closure(value);
    if (value.kind === 'str') return value.tainted ? this.texts.text(value, held) : value;
    if (value.kind === 'bound') return { ...value, self: this.value(value.self, held) };
    if (value.kind !== 'object' && value.kind !== 'unknown') return value;
    const known = this.copies.get(value);
    if (known && !(known instanceof Scope)) return known;
    if (value.kind === 'object')
      return value.region === 0 && value.content.born > this.start.began ? this.copy(value) : value;
    if (this.wasMade(value) && isFilled(value)) return this.copyUnknown(value, held);
    return isTainted(value) ? this.texts.text(value, held) : value;
  }

  private closure(func: Func): Func {
    if (func.closure.region !== 0 || func.closure.born < this.start.began) return func;
    const closure = this.scope(func.closure);
    return { ...func, closure, defaults: func.defaults.map((value) => value && this.value(value)) };
  }

  private scope(scope: Scope): Scope {
    const known = this.copies.get(scope);
    if (known instanceof Scope) return known;
    if (scope.region !== 0 || scope.born < this.start.began) return scope;
    const copy = new Scope(scope.kind, scope.parent && this.scope(scope.parent), 0);
    copy.captured = true;
    this.copies.set(scope, copy);
    for (const [name, { value }] of scope.slots) copy.slot(name).value = value && this.stored(value);
    return copy;
  }

  private wasMade(value: Unknown): boolean {
    if (value.region !== 0 || this.start.unknowns.has(value)) return false;
    const whole = value.within?.value ?? value.summary;
    return !whole || this.wasMade(whole);
  }

  private copy(object: Obj): Obj {
    const { type, cls, site, unbuilt, holdsRequest } = object;
    const copy = Object.assign(new Obj(0, type, cls), { site, unbuilt, holdsRequest });
    this.copies.set(object, copy);
    copy.content.value = this.stored(object.content.value ?? object);
    for (const [name, { value }] of object.fields ?? []) copy.field(name).value = value && this.stored(value);
    if (object.unknownParts && isFilled(object.unknownParts)) this.copyParts(object.unknownParts, unknownParts(copy));
    return copy;
  }

  private copyUnknown(value: Unknown, held: Guard): Value {
    const { hole, name, document, foreign } = value;
    const bare = Object.assign(new Unknown(hole, name), { document, foreign });
    const copy = hole.tainted ? this.texts.text(bare, held) : bare;
    if (copy.kind !== 'unknown') return copy;
    this.copies.set(value, copy);
    this.copyParts(value, copy);
    return copy;
  }

  private copyParts(from: Unknown, to: Unknown): void {
    noteFilled(to);
    for (const [key, { value }] of from.fields ?? []) if (value) partSlot(to, key).value = this.stored(value);
    for (const [key, part] of from.filled ?? []) this.copyParts(part, child(to, key));
  }
}
