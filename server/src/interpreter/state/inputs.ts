/** Finds the untrusted data inside values. */
import { INERT } from '../../taint/facts';
import { type Hole, newHole } from '../../taint/hole';
import { mergeOrigins, NO_ORIGINS, type Origin } from '../../taint/origins';
import { MAX_EXACT_UNIONS, MAX_OBJECT_DEPTH } from '../bounds';
import type { Machine } from '../machine';
import { isEmpty } from '../values/guards';
import { inputKey } from '../values/hole-keys';
import { options } from '../values/options';
import { allEntries, isTainted } from '../values/simple';
import type { Args, Obj, Slot, Stored, Unknown, Value } from '../values/types';
import { visitOptions } from './forks';
import { fromStartUp, itemsOf } from './memory';

export function argumentValues({ positional, keywords, more, moreKeywords }: Args): readonly Value[] {
  if (keywords.size === 0 && !more && !moreKeywords) return positional;
  return [...positional, ...keywords.values(), ...(more ? [more] : []), ...(moreKeywords ? [moreKeywords] : [])];
}

function collect(stored: Stored | undefined, values: Value[]): void {
  if (stored?.kind === 'items') for (const item of stored.items) values.push(item.value);
  else if (stored?.kind === 'entries') for (const known of allEntries(stored)) values.push(known.key, known.value);
  else if (stored) values.push(stored);
}

/** The values directly inside an object. */
function inside(m: Machine, object: Obj | Unknown): Value[] {
  const values: Value[] = [];
  const add = (slot: Slot): void => {
    if (slot.value !== object) collect(slot.value, values);
    if (slot.shared && m.run.seesOthers && fromStartUp(m, slot)) collect(slot.shared, values);
  };
  object.fields?.forEach(add);
  if (object.kind === 'object') add(object.content);
  return values;
}

function mayHold(value: Value): boolean {
  if (value.kind === 'union') return value.tainted || value.options.some(mayHold);
  return (
    value.kind === 'native' ||
    (value.kind === 'object' && !value.holdsRequest) ||
    (value.kind === 'unknown' && value.changed)
  );
}

/** Up to this many holes of one value are kept apart, however alike. */
const DISTINCT_HOLES = 4;

/** The untrusted holes in a value and the objects that it holds, with what held where each was put there. */
export function untrustedIn(m: Machine, root: Value): Hole[] {
  return isTainted(root) || mayHold(root) ? findHoles(m, [root], true) : [];
}

/** The same holes, found quickly, for callers that do not judge them. */
export function findInputs(m: Machine, ...roots: Value[]): Hole[] {
  return findHoles(m, roots, false);
}

function findHoles(m: Machine, roots: readonly Value[], exact: boolean): Hole[] {
  const holes: Hole[] = [];
  let alike: Set<string> | undefined;
  let seen: Set<Value> | undefined;
  const postponed = [...roots];
  let visits = MAX_EXACT_UNIONS;
  const found = (hole: Hole, conditional: boolean): void => {
    if (!hole.tainted) return;
    // A hole that comes up again from the same input with the same alphabet adds nothing.
    if (holes.length >= DISTINCT_HOLES && (alike ??= new Set()).size === alike.add(inputKey(hole)).size) return;
    holes.push(conditional ? hole.frozen() : hole);
  };
  const search = (value: Value, depth: number, conditional: boolean): void => {
    if (value.kind === 'str' && value.tainted)
      for (const part of value.parts) if (typeof part !== 'string') found(part, conditional);
    if (value.kind === 'test' && value.origins.length > 0) found(newHole([INERT], value.origins), false);
    if (value.kind === 'unknown') found(value.hole, conditional);
    if (!mayHold(value) || seen?.has(value)) return;
    // What lies deeper is searched afterwards, which spares the stack.
    if (depth <= 0) return void (value.kind === 'object' && value.region !== 0 ? undefined : postponed.push(value));
    (seen ??= new Set()).add(value);
    if (value.kind === 'union') {
      const plain = !exact || visits-- <= 0 || value.choice.every((guard) => !guard || isEmpty(guard));
      if (plain) for (const option of options(value)) search(option, depth, conditional);
      else visitOptions(m.heap, value, (option) => search(option, depth, true));
    } else if (value.kind === 'native') search(value.content?.() ?? value, depth - 1, conditional);
    else if (value.kind === 'object' || value.kind === 'unknown') {
      const next = depthInside(m, value, depth);
      if (exact && value.kind === 'object' && value.storedField) m.run.sharedReads.add(value.storedField());
      if (next >= 0) for (const inner of inside(m, value)) search(inner, next, conditional);
    }
  };
  for (const value of postponed) search(value, MAX_OBJECT_DEPTH, false);
  m.run.steps += (seen?.size ?? 0) >> 2;
  return holes;
}

/** What start-up built is large and all connected; a request reaches into it by name instead. */
function depthInside(m: Machine, value: Obj | Unknown, depth: number): number {
  if (value.region === 0) return depth - 1;
  if (value.kind !== 'object' || value.cls) return -1;
  // Recorded as a read, since another request may add to it.
  itemsOf(m, value);
  return Math.min(depth - 1, 1);
}

export function holeOrigins(holes: readonly Hole[]): readonly Origin[] {
  return holes.reduce((origins, hole) => mergeOrigins(origins, hole.origins), NO_ORIGINS);
}

export function originsIn(m: Machine, ...values: Value[]): readonly Origin[] {
  return holeOrigins(findInputs(m, ...values));
}

/** The origins that a number or a boolean keeps. Only a configured sink objects to those, so only then are they sought. */
export function originsToKeep(m: Machine, ...values: Value[]): readonly Origin[] {
  return m.interceptor || m.run.observe ? originsIn(m, ...values) : NO_ORIGINS;
}
