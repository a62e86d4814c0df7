/** Finds the untrusted data inside values. */
import { INERT } from '../taint/facts';
import { type Hole, newHole } from '../taint/hole';
import { mergeOrigins, NO_ORIGINS, type Origin } from '../taint/origins';
import { contentValues, isContent } from './contents';
import { MAX_OBJECT_DEPTH } from './limits';
import type { Machine } from './machine';
import { fromStartUp, itemsOf, read } from './memory';
import { visit } from './paths';
import { options } from './unions';
import type { Args, Obj, Scope, Slot, Unknown, Value } from './values';

export function argumentValues({ positional, keywords, more, moreKeywords }: Args): readonly Value[] {
  if (keywords.size === 0 && !more && !moreKeywords) return positional;
  return [...positional, ...keywords.values(), ...(more ? [more] : []), ...(moreKeywords ? [moreKeywords] : [])];
}

function slotValues(m: Machine, slot: Slot): readonly Value[] {
  const stored = [slot.value, fromStartUp(m, slot) ? slot.shared : undefined];
  return stored.flatMap((value) => (value === undefined ? [] : isContent(value) ? contentValues(value) : [value]));
}

/** The values directly inside an object. */
function inside(m: Machine, object: Obj | Unknown): Value[] {
  const slots = [...(object.fields?.values() ?? [])];
  if (object.kind === 'object') slots.push(object.content);
  return slots.flatMap((slot) => slotValues(m, slot));
}

/** The untrusted holes in a value and the objects that it holds, as they are on the current path. */
export function untrustedIn(m: Machine, root: Value): Hole[] {
  const holes: Hole[] = [];
  let seen: Set<Value> | undefined;
  const search = (value: Value, depth: number, conditional: boolean): void => {
    const found = (hole: Hole): void => void (hole.tainted && holes.push(conditional ? hole.frozen() : hole));
    if (value.kind === 'union') return visit(m.heap, value, (option) => search(option, depth, true));
    if (value.kind === 'str' && value.tainted)
      for (const part of value.parts) if (typeof part !== 'string') found(part);
    if (value.kind === 'test' && value.origins.length > 0) found(newHole([INERT], value.origins));
    if (value.kind === 'unknown') found(value.hole);
    if (depth === 0 || seen?.has(value)) return;
    if (value.kind === 'native' && value.content) search(value.content(), depth - 1, conditional);
    if ((value.kind === 'object' && !value.live) || (value.kind === 'unknown' && value.fields)) {
      (seen ??= new Set()).add(value);
      if (value.kind === 'object' && value.era !== 0) {
        itemsOf(m, value);
        for (const slot of value.fields?.values() ?? []) if (slot.shared) read(m, slot);
      }
      // What start-up built is large and all connected; a request reaches into it by name instead.
      const next = value.era === 0 ? depth - 1 : value.kind === 'object' && !value.cls ? Math.min(depth - 1, 1) : -1;
      if (next >= 0) for (const inner of inside(m, value)) search(inner, next, conditional);
    }
  };
  search(root, MAX_OBJECT_DEPTH, false);
  return holes;
}

export function holeOrigins(holes: readonly Hole[]): readonly Origin[] {
  return holes.reduce((origins, hole) => mergeOrigins(origins, hole.origins), NO_ORIGINS);
}

export function originsIn(m: Machine, ...values: Value[]): readonly Origin[] {
  return holeOrigins(values.flatMap((value) => untrustedIn(m, value)));
}

function ofRequest(scope: Scope): boolean {
  return scope.era === 0 && scope.kind !== 'module';
}

/** Whether code that is given this value can get at request data through it. */
export function reachesRequest(m: Machine, value: Value, depth = 3): boolean {
  switch (value.kind) {
    case 'str':
      return value.tainted;
    case 'test':
      return value.origins.length > 0;
    case 'union':
      return value.tainted || options(value).some((option) => reachesRequest(m, option, depth));
    case 'function':
      return ofRequest(value.closure);
    case 'class':
      return value.scope.era === 0;
    case 'bound':
      return reachesRequest(m, value.self, depth) || reachesRequest(m, value.callee, depth);
    case 'native':
      return value.call !== undefined || (value.content !== undefined && reachesRequest(m, value.content(), depth));
    case 'unknown':
    case 'object':
      if (value.kind === 'object' ? value.live : value.hole.tainted) return true;
      if (value.era !== 0) return [...(value.fields?.values() ?? [])].some((slot) => slot.written > 0);
      return depth === 0 || inside(m, value).some((inner) => inner !== value && reachesRequest(m, inner, depth - 1));
    default:
      return false;
  }
}
