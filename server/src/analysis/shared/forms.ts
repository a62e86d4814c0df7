/** A form is an untrusted value at a position in a shared place, apart from who put it there. */
import { harmKey } from '../../interpreter/values/hole-keys';
import type { Class, Func, Item, Obj, Shown, Slot, Value } from '../../interpreter/values/types';
import type { Site } from '../../syntax/ast';
import { harmless, type Possible } from '../../taint/facts';
import type { Hole } from '../../taint/hole';
import { memoized } from '../../taint/memoized';
import { type Origin, placeKey, siteKey } from '../../taint/origins';

export type Step =
  | { readonly kind: 'item' | 'key' }
  | { readonly kind: 'index'; readonly index: number }
  | { readonly kind: 'entry'; readonly key: string | undefined }
  | { readonly kind: 'field'; readonly name: string }
  | ({ readonly kind: 'object' } & Made)
  | ({ readonly kind: 'instance'; readonly cls: Class; readonly site: Site | undefined } & Made);

interface Made {
  readonly type: string;
  /** For a tuple, whose items keep their places. */
  readonly counts: readonly Item['count'][] | undefined;
}

/**
 * The way to a value in a place, from the place or from an instance in it. An instance goes by where it was made, and not by
 * the ways to it, of which objects that refer to one another have no end.
 */
export interface Position {
  readonly key: string;
  readonly last: { readonly from: Position; readonly step: Step } | undefined;
}

export const ROOT: Position = { key: '', last: undefined };

export function stepKey(step: Step): string {
  switch (step.kind) {
    case 'item':
      return '[]';
    case 'key':
      return '{key}';
    case 'index':
      return `[${step.index}]`;
    case 'entry':
      return step.key === undefined ? '{}' : `{'${step.key}}`;
    case 'field':
      return `.${step.name}`;
    case 'object':
      return `<${step.type}${step.counts?.join() ?? ''}>`;
    case 'instance':
      return `<${step.cls.qualifiedName} ${step.site ? siteKey(step.site) : ''}${step.counts?.join() ?? ''}>`;
  }
}

export function stepInto(from: Position, step: Step): Position {
  return { key: from.key + stepKey(step), last: { from, step } };
}

/** An untrusted hole as it was when it was stored. */
export interface StoredHole {
  readonly possible: Possible;
  readonly origins: readonly Origin[];
}

export interface Leaf {
  /** Undefined for a value that may be no string. */
  readonly type: string | undefined;
  /** Undefined stands for trusted text that is not known. */
  readonly parts: readonly (string | StoredHole | undefined)[];
  /** Equal for leaves with the same text around holes that can do the same harm. */
  readonly layout: string;
}

/** One thing that a request leaves in a place: an untrusted value, a reference to an instance or a function, or a changed constant. */
export interface Write extends Leaf {
  readonly slot: Slot;
  readonly position: Position;
  readonly instance?: Position;
  /** If the reference is to this method of the instance. */
  readonly method?: string;
  /** A function or a class from start-up, to which another request may pass its input. */
  readonly callee?: Func | Class;
  /** Whether its writer makes it only when it is shown what others have stored. */
  readonly prompted?: boolean;
  /** The round in which its place got it. Nothing of that round or a later one can have brought it about. */
  readonly round?: number;
}

export function reference(slot: Slot, position: Position, instance: Position, method?: string): Write {
  return { slot, position, instance, method, type: undefined, parts: [], layout: instance.key + (method ?? '') };
}

export function storedCallee(slot: Slot, position: Position, callee: Func | Class): Write {
  return { slot, position, callee, type: undefined, parts: [], layout: siteKey(callee.site) };
}

/** The form of a changed constant, or of a reference to an instance that holds nothing. */
export function trustedForm({ key }: Position, layout: string): string {
  return `${key}\t${layout}`;
}

export function methodOf({ mro }: Class, name: string): Value | undefined {
  const found = mro
    .map((owner) => (typeof owner === 'string' ? undefined : owner.scope.slots.get(name)?.value))
    .find(Boolean);
  return found?.kind === 'function' ? found : undefined;
}

/** That what start-up left there may have given way to some other trusted value. */
export function changedConstant(slot: Slot, position: Position): Write {
  return { slot, position, type: undefined, parts: [], layout: '' };
}

/** Where each object that readers are shown lies in its place. */
export class ShownAt implements Shown {
  /** For an instance: the forms of the references to it. */
  readonly references = new Set<string>();

  constructor(
    readonly object: Obj,
    readonly place: Slot,
    readonly position: Position,
  ) {}
}

/** The instance that it lies in, or else the place. */
export function ownerOf(position: Position): Position {
  return !position.last || position.last.step.kind === 'instance' ? position : ownerOf(position.last.from);
}

export function holesOf({ parts }: Leaf): StoredHole[] {
  return parts.filter((part) => typeof part === 'object');
}

/** What a template left unescaped is reported there, also when the page was kept. */
export function holeKey({ possible, origins }: StoredHole): string {
  const emitted = origins[0]?.emitted;
  return `\0${harmKey(possible)}${emitted ? placeKey(emitted) : ''}`;
}

const harmful = memoized((possible: Possible): Possible => possible.filter((known) => !harmless(known)));

/** Undefined if the value holds nothing that could do harm. */
export function leafOf(value: Value, originsOf: (hole: Hole) => readonly Origin[]): Leaf | undefined {
  if (value.kind === 'unknown' ? !value.hole.tainted : value.kind !== 'str' || !value.tainted) return undefined;
  const parts = (value.kind === 'str' ? value.parts : value.kind === 'unknown' ? [value.hole] : []).map((part) => {
    if (typeof part === 'string') return part;
    const possible = part.tainted ? harmful(part.possible()) : [];
    const origins = possible.length > 0 ? originsOf(part) : [];
    return origins.length > 0 ? { possible, origins } : undefined;
  });
  if (!parts.some((part) => typeof part === 'object')) return undefined;
  const type = value.kind === 'str' ? value.type : undefined;
  const layout = parts.map((part) => (typeof part === 'object' ? holeKey(part) : (part ?? '\0'))).join('\0');
  return { type, parts, layout: `${type} ${layout}` };
}
