/** Tells how much of the request the arguments of a call carry, which decides how far it is followed. */
import { MAX_OBJECT_DEPTH } from '../bounds';
import type { Machine } from '../machine';
import { hasOwnInput, options } from '../values/options';
import { contentValues, isContent } from '../values/simple';
import type { Func, Obj, Scope, Stored, Unknown, Value } from '../values/types';

function ofRequest(scope: Scope): boolean {
  return scope.region === 0 && scope.kind !== 'module';
}

/** How much of the request a value carries: nothing, only data that is uncertain or another request's, or its own. */
export const Reach = { None: 0, SecondHand: 1, Full: 2 } as const;

export function reachOfAll(m: Machine, values: readonly Value[]): number {
  if (values.some(holdsRequest)) return Reach.Full;
  const search = new ReachSearch(m);
  for (const value of values) search.add(value, MAX_OBJECT_DEPTH);
  return search.reach;
}

function holdsRequest(value: Value): boolean {
  return value.kind === 'object' && value.holdsRequest;
}

/** Every call makes one, so it lists nothing on its way, and stops at the first input of the request's own. */
class ReachSearch {
  reach: number = Reach.None;
  /** The depth to which each object has been searched. */
  private seen: Map<Value, number> | undefined = undefined;

  constructor(private readonly m: Machine) {}

  add(stored: Stored, depth: number): void {
    if (this.reach === Reach.Full) return;
    switch (stored.kind) {
      case 'str':
        if (stored.tainted) this.found(hasOwnInput(stored));
        return;
      case 'test':
        if (stored.origins.length > 0) this.found(hasOwnInput(stored));
        return;
      case 'unknown':
        if (stored.hole.tainted) this.found(hasOwnInput(stored));
        else if (stored.fields ?? stored.filled) this.addInside(stored, depth);
        return;
      case 'object':
        if (stored.holdsRequest || this.m.run.escapes.isOthers(stored)) this.found(stored.holdsRequest);
        else this.addInside(stored, depth);
        return;
      case 'union':
        for (const option of options(stored)) this.add(option, depth);
        return;
      case 'items':
      case 'entries':
        for (const value of contentValues(stored)) this.add(value, depth);
        return;
      case 'function':
        return ofRequest(stored.closure) ? this.addClosure(stored) : undefined;
      case 'class':
        return stored.scope.region === 0 ? this.found(true) : undefined;
      case 'bound':
        this.add(stored.self, depth);
        return this.add(stored.callee, depth);
      case 'native':
        return stored.call ? this.found(true) : stored.content && this.add(stored.content(), depth);
      default:
        return;
    }
  }

  private found(own: boolean): void {
    this.reach = own ? Reach.Full : Reach.SecondHand;
  }

  private isNew(value: Value, depth: number): boolean {
    if (depth <= (this.seen?.get(value) ?? -Infinity)) return false;
    (this.seen ??= new Map()).set(value, depth);
    return true;
  }

  private addInside(object: Obj | Unknown, depth: number): void {
    if (!this.isNew(object, depth)) return;
    // What is too deep to be searched may hold anything.
    if (depth <= 0) return object.region === 0 ? this.found(true) : undefined;
    // Of an object from start-up, only what this request has put into its fields counts.
    object.fields?.forEach(({ value, written }) => {
      if (value && (object.region === 0 || written > 0)) this.add(value, depth - 1);
    });
    if (object.region !== 0) return;
    if (object.kind === 'unknown') return object.filled?.forEach((part) => this.add(part, depth - 1));
    if (isContent(object.content.value)) this.add(object.content.value, depth - 1);
    if (object.unknownParts) this.add(object.unknownParts, depth - 1);
  }

  /** A function that the request made carries what the variables around it, and its defaults, hold. */
  private addClosure(func: Func): void {
    if (!this.isNew(func, MAX_OBJECT_DEPTH)) return;
    for (const value of func.defaults) if (value) this.add(value, MAX_OBJECT_DEPTH);
    for (let scope: Scope | undefined = func.closure; scope && ofRequest(scope); scope = scope.parent)
      for (const { value } of scope.slots.values()) if (value) this.add(value, MAX_OBJECT_DEPTH);
  }
}
