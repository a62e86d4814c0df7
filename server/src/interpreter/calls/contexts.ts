/** A context is all that a call can tell of its caller's state. Two calls with equal contexts do the same. */
import { factsKey } from '../../taint/facts';
import type { Hole } from '../../taint/hole';
import { inputName } from '../../taint/origins';
import { untrustedHoles } from '../../taint/shape';
import { GUARDED_INPUTS, type Machine } from '../machine';
import { isExternal } from '../state/external';
import { isEmpty } from '../values/guards';
import { harmKey } from '../values/hole-keys';
import { guardedOptions } from '../values/options';
import { isContent } from '../values/simple';
import type { Args, Func, Obj, Scope, Stored, Unknown } from '../values/types';

/** Objects inside one another whose place an exact context tells, and whose constants a coarse one does. */
const DEPTH = { exact: 4, coarse: 1 };

/**
 * Spells a context out, a line for each thing in it. A coarse one tells of each argument only its flags and names, and
 * which inputs, functions and classes lie anywhere in it.
 */
class Description {
  readonly lines = new Set<string>();
  readonly objects: Holder[] = [];
  seesRequest = false;
  private readonly visited = new Map<Holder, number>();
  private readonly queue: { stored: Stored | undefined; path: string; depth: number }[] = [];

  constructor(
    private readonly numbers: Numbers,
    private readonly coarse: boolean,
  ) {}

  add(stored: Stored | undefined, path: string, depth = 0): void {
    if (stored) this.queue.push({ stored, path, depth });
  }

  finish(): void {
    for (const { stored, path, depth } of this.queue) if (stored) this.describe(stored, path, depth);
  }

  private describe(stored: Stored, path: string, depth: number): void {
    const { numbers, coarse } = this;
    const near = depth < DEPTH[coarse ? 'coarse' : 'exact'];
    const inner = (part: Stored | undefined, step: string | number): void =>
      this.add(part, near ? `${path}/${step}` : path, depth + 1);
    const note = (text: string | number): void => void this.lines.add(`${path}=${text}`);
    const steers = !coarse || depth <= DEPTH.coarse;
    switch (stored.kind) {
      case 'union':
        for (const { value, guard } of guardedOptions(stored)) {
          this.describe(value, path, depth);
          if (!coarse && !isEmpty(guard) && stored.tainted) note(numbers.of(guard));
        }
        return;
      case 'items':
        return stored.items.forEach(({ value, count }, index) => inner(value, coarse ? '' : index + count));
      case 'entries':
        for (const [key, { value, optional }] of stored.known) inner(value, optional && !coarse ? `${key}?` : key);
        inner(stored.rest?.key, '');
        return inner(stored.rest?.value, '');
      case 'const':
        return steers
          ? note(coarse && typeof stored.value === 'number' && Math.abs(stored.value) > 1 ? '#' : `#${stored.value}`)
          : undefined;
      case 'str':
        if (!coarse)
          return note(
            stored.type + stored.parts.map((part) => (typeof part === 'string' ? `'${part}` : this.hole(part))).join(),
          );
        if (stored.tainted) return untrustedHoles(stored.parts).forEach((hole) => this.input(hole, path));
        return steers ? note(stored.text === undefined ? '?' : `'${stored.text}`) : undefined;
      case 'test':
        return steers ? note(coarse || stored.origins.length === 0 ? 'test' : numbers.of(stored)) : undefined;
      case 'lib':
        return note(stored.name);
      case 'bound':
        this.add(stored.self, `${path}/self`, depth);
        return this.add(stored.callee, path, depth);
      case 'function':
        note(`${numbers.of(stored.code)} ${stored.closure.region === 0 ? '' : numbers.of(stored.closure)}`);
        if (stored.closure.region === 0) stored.defaults.forEach(inner);
        for (
          let scope: Scope | undefined = stored.closure;
          scope?.region === 0 && this.isNew(scope, depth, note);
          scope = scope.parent
        )
          for (const [name, slot] of scope.slots) inner(slot.value, name);
        return;
      case 'unknown':
        if (coarse && stored.hole.tainted) this.input(stored.hole, path);
        else if (!coarse)
          note(
            stored.region === 0 ? `${stored.name} ${stored.document} ${this.hole(stored.hole)}` : numbers.of(stored),
          );
        else if (steers) note('?');
        if (stored.region === 0 && stored.changed && this.isNew(stored, depth, note))
          for (const [name, slot] of stored.fields ?? []) inner(slot.value, name);
        return;
      case 'object':
        if (stored.region !== 0) return steers || stored.cls ? note(numbers.of(stored)) : undefined;
        if (steers || stored.cls) note(stored.cls && !stored.holdsRequest ? numbers.of(stored.cls) : stored.type);
        if (!this.isNew(stored, depth, note)) return;
        this.seesRequest ||= stored.holdsRequest;
        if (isContent(stored.content.value)) this.add(stored.content.value, path, depth);
        for (const [name, slot] of stored.fields ?? []) {
          // What waits to be sent is only ever added to.
          if (name === '$buffer' && slot.value?.kind === 'object') this.objects.push(slot.value);
          else inner(slot.value, name);
        }
        return;
      default:
        return note(numbers.of(coarse && stored.kind === 'native' && !stored.call ? stored.type : stored));
    }
  }

  private input(hole: Hole, path: string): void {
    for (const origin of hole.origins)
      this.lines.add(`${INPUT}${path}=${inputName(origin)} ${origin.uncertain} ${harmKey(hole.possible())}`);
  }

  private hole(hole: Hole): string {
    const { numbers } = this;
    return hole.tainted
      ? `?${numbers.of(hole.origins)} ${numbers.of(factsKey(hole.possible()))} ${numbers.of(hole.identity)}`
      : '?';
  }

  /** One that comes up again is told by its number, so that arguments which are one object differ from those which are not. */
  private isNew(object: Holder, depth: number, note: (text: string) => void): boolean {
    const known = this.visited.get(object);
    const listed = !this.coarse || depth === 0;
    if (known === undefined) this.visited.set(object, listed ? this.objects.push(object) - 1 : -1);
    else if (listed) note(`@${known}`);
    return known === undefined;
  }
}

/** What has slots. */
export type Holder = Obj | Unknown | Scope;

/** Starts the lines of a coarse context that tell of an input. */
const INPUT = '\0';

/** Gives things that have no text of their own a number. */
export class Numbers {
  private readonly known = new Map<object | string, number>();
  private readonly changes = new WeakMap<Stored, readonly string[]>();

  of(thing: object | string): number {
    let number = this.known.get(thing);
    if (number === undefined) this.known.set(thing, (number = this.known.size));
    return number;
  }

  /** What was put into a shared slot is described once, as it was when a context first held it. */
  change(stored: Stored): readonly string[] {
    const known = this.changes.get(stored);
    if (known) return known;
    const description = new Description(this, true);
    // A cache changes with every call, so the constants in a container do not count.
    description.add(stored, '', isContent(stored) ? DEPTH.coarse : 0);
    description.finish();
    this.changes.set(stored, [...description.lines]);
    return [...description.lines];
  }
}

export interface Context {
  readonly coarse: boolean;
  readonly lines: ReadonlySet<string>;
  /** The objects that the call can reach, or at the coarse level its arguments, in an order that equal contexts share. */
  readonly objects: readonly Holder[];
}

function holdsInput({ lines }: Context): boolean {
  for (const line of lines) if (line.startsWith(INPUT)) return true;
  return false;
}

/** Whether all in it that can decide which code runs was in one of these too. */
export function steersAlike(known: readonly Context[], { lines }: Context): boolean {
  for (const line of lines) if (!line.includes(INPUT) && !known.some((other) => other.lines.has(line))) return false;
  return true;
}

/** Whether a call in the first context does all that one in the second would. A coarse one may do more. */
export function includes(known: Context, now: Context): boolean {
  if (known.coarse !== now.coarse || known.objects.length !== now.objects.length) return false;
  if (known.coarse ? known.lines.size < now.lines.size : known.lines.size !== now.lines.size) return false;
  for (const line of now.lines) if (!known.lines.has(line)) return false;
  return holdsInput(known) === holdsInput(now);
}

/** Of what outlives the request, it holds what the request has changed. */
export function contextOf(m: Machine, func: Func, args: Args, coarse: boolean, numbers = m.run.numbers): Context {
  const { outsideWrites } = m.run;
  const description = new Description(numbers, coarse);
  description.add(func, '');
  args.positional.forEach((value, index) => description.add(value, `${index}`));
  for (const [name, value] of args.keywords) description.add(value, name);
  description.add(args.more, '*');
  description.add(args.moreKeywords, '**');
  description.finish();
  const { lines, objects, seesRequest } = description;
  if (seesRequest) lines.add(`${INPUT}${m.run.circumstances.get(GUARDED_INPUTS)?.()}`);
  for (const slot of outsideWrites.keys())
    for (const line of slot.value && slot.written > 0 && !isExternal(slot) ? numbers.change(slot.value) : [])
      lines.add(`@${isContent(slot.value) ? '' : numbers.of(slot)}${line}`);
  return { coarse, lines, objects };
}
