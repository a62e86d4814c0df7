/** A context is all that a call can tell of its caller's state. Two calls with equal contexts do the same. */
import type { Dependency } from '../../project/dependencies';
import { factsKey, harmless, type Possible } from '../../taint/facts';
import type { Hole, Identity } from '../../taint/hole';
import { hull } from '../../taint/lattice';
import { type CallStack, inputName, type InputSource, isOwnInput, type Origin } from '../../taint/origins';
import { untrustedHoles } from '../../taint/shape';
import { MAX_KEPT_START } from '../bounds';
import { GUARDED_INPUTS, type Machine } from '../machine';
import { isExternal } from '../state/external';
import { isFilled } from '../state/unknown-parts';
import { isEmpty } from '../values/guards';
import { verdictsKey } from '../values/hole-keys';
import { guardedOptions } from '../values/options';
import { isContent, soleHole } from '../values/simple';
import type { Args, Func, Obj, Scope, Slot, Stored, Unknown, Value } from '../values/types';

/** Objects inside one another whose place an exact context tells, and whose constants a coarse one does. */
const DEPTH = { exact: 4, coarse: 1 };

/** A number that is no flag. */
export function isCount(value: Value): boolean {
  return value.kind === 'const' && typeof value.value === 'number' && Math.abs(value.value) > 1;
}

/**
 * Spells a context out, a line for each thing in it. A coarse one tells of each argument only its flags and names, and
 * which inputs, functions and classes lie anywhere in it.
 */
class Description {
  /** Each with the handler's field that it tells of, which matters only to a call that asks for it. */
  readonly lines = new Map<string, Subject>();
  readonly objects: Holder[] = [];
  readonly unknowns = new Set<Unknown>();
  readonly inputs = new Map<string, PassedInput>();
  readonly sources = new Map<InputSource, PassedSource>();
  /** The handler's fields that hold an object which can be reached in another way too. */
  readonly alsoElsewhere = new Set<string>();
  seesRequest = false;
  private readonly visited = new Map<Holder, number>();
  /** Many holes have the same origins, and lie alike. */
  private readonly described = new Map<readonly Origin[], Set<string>>();
  private readonly queue: { stored: Stored | undefined; path: string; depth: number; field: string | undefined }[] = [];
  /** The handler's field that is being described, and the one under which each object was. */
  private field: string | undefined;
  private readonly fieldOf = new Map<Holder, string | undefined>();

  constructor(
    private readonly numbers: Numbers,
    private readonly coarse: boolean,
    /** Whether one input can take the place of another. */
    private readonly parameters = true,
  ) {}

  add(stored: Stored | undefined, path: string, depth = 0, field = this.field): void {
    if (stored) this.queue.push({ stored, path, depth, field });
  }

  finish(): void {
    for (const { stored, path, depth, field } of this.queue) {
      this.field = field;
      if (stored) this.describe(stored, path, depth);
    }
  }

  private describe(stored: Stored, path: string, depth: number): void {
    const { numbers, coarse } = this;
    const near = depth < DEPTH[coarse ? 'coarse' : 'exact'];
    const inner = (part: Stored | undefined, step: string | number): void =>
      this.add(part, near ? `${path}/${step}` : path, depth + 1);
    const note = (text: string | number): void => void this.lines.set(`${path}=${text}`, this.field);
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
        return steers ? note(coarse && depth > 0 && isCount(stored) ? '#' : `#${stored.value}`) : undefined;
      case 'str':
        if (!coarse)
          return note(
            stored.type + stored.parts.map((part) => (typeof part === 'string' ? `'${part}` : this.hole(part))).join(),
          );
        if (stored.tainted) {
          const [first] = stored.parts;
          const start = steers && typeof first === 'string' ? first.slice(0, MAX_KEPT_START) : '';
          return untrustedHoles(stored.parts).forEach((hole) => this.input(hole, path, start));
        }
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
        if (stored.region !== 0) return;
        this.unknowns.add(stored);
        if (stored.changed && this.isNew(stored, depth, note))
          for (const [name, slot] of stored.fields ?? []) inner(slot.value, name);
        return stored.filled?.forEach((part, key) => isFilled(part) && inner(part, key));
      case 'object':
        if (stored.region !== 0) return steers || stored.cls ? note(numbers.of(stored)) : undefined;
        // What the request has changed in another's object is told apart, as what it has changed in start-up's is.
        if (stored.content.shown) return note(numbers.of(stored));
        if (steers || stored.cls) note(stored.cls && !stored.holdsRequest ? numbers.of(stored.cls) : stored.type);
        if (!this.isNew(stored, depth, note)) return;
        this.seesRequest ||= stored.holdsRequest;
        if (isContent(stored.content.value)) this.add(stored.content.value, path, depth);
        if (stored.unknownParts && isFilled(stored.unknownParts)) inner(stored.unknownParts, '?');
        for (const [name, slot] of stored.fields ?? []) {
          // What waits to be sent is only ever added to.
          if (name === '$buffer' && slot.value?.kind === 'object') this.objects.push(slot.value);
          else if (coarse && depth === 0 && stored.holdsRequest && !name.startsWith('$'))
            this.add(slot.value, `${path}/${name}`, 1, name);
          else inner(slot.value, name);
        }
        return;
      default:
        return note(numbers.of(coarse && stored.kind === 'native' && !stored.call ? stored.type : stored));
    }
  }

  private input(hole: Hole, path: string, start = ''): void {
    const possible = hole.possible();
    const harm = this.numbers.of(verdictsKey(possible));
    const key = `${path} ${start} ${harm} ${this.field}`;
    const described = this.described.get(hole.origins) ?? new Set<string>();
    if (described.has(key)) return;
    this.described.set(hole.origins, described.add(key));
    for (const origin of hole.origins) {
      // The call may also read a shared place itself, and then its two ways in could not be told apart.
      const named = !this.parameters || origin.source.stored !== undefined;
      const line = `${INPUT}${path}=${named ? this.numbers.of(inputName(origin)) : ''} ${isOwnInput(origin)} ${start} ${harm}`;
      this.lines.set(line, this.field);
      const source = this.sources.get(origin.source) ?? { origin, lines: [] };
      if (!this.parameters || source.lines.includes(line)) continue;
      source.lines.push(line);
      this.sources.set(origin.source, source);
      if (!this.inputs.get(line)?.origins.push(origin)) this.inputs.set(line, { path, possible, origins: [origin] });
    }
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
    const [field, other] = [this.field, this.fieldOf.get(object)];
    if (known === undefined) {
      this.visited.set(object, listed ? this.objects.push(object) - 1 : -1);
      this.fieldOf.set(object, field);
    } else if (listed) note(`@${known}`);
    else if (other !== undefined && other !== field) this.alsoElsewhere.add(other);
    return known === undefined;
  }
}

/** What a call must ask for to tell a line: a name of the handler, or a shared slot. Undefined if every call can. */
type Subject = string | Slot | undefined;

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
    const description = new Description(this, true, false);
    // A cache changes with every call, so the constants in a container do not count.
    description.add(stored, '', isContent(stored) ? DEPTH.coarse : 0);
    description.finish();
    this.changes.set(stored, [...description.lines.keys()]);
    return [...description.lines.keys()];
  }
}

/** The inputs of one kind that lie somewhere in an argument. */
export interface PassedInput {
  readonly path: string;
  readonly possible: Possible;
  readonly origins: Origin[];
}

/** One read of input that a call is passed, with the lines that tell of it. */
export interface PassedSource {
  readonly origin: Origin;
  readonly lines: string[];
}

export interface Context {
  readonly coarse: boolean;
  readonly lines: ReadonlyMap<string, Subject>;
  /** The shared slots that the request has certainly written, whose reads are not recorded. */
  readonly overwritten: ReadonlySet<Slot>;
  /** The objects that the call can reach, or at the coarse level its arguments, in an order that equal contexts share. */
  readonly objects: readonly Holder[];
  /** The request's unknown values that the call can reach, and those that are whole arguments. */
  readonly unknowns: ReadonlySet<Unknown>;
  readonly passedUnknowns: ReadonlyMap<string, Unknown>;
  /** At the coarse level: the inputs behind each line, and the arguments that are one untrusted text. */
  readonly inputs: ReadonlyMap<string, PassedInput>;
  readonly sources: ReadonlyMap<InputSource, PassedSource>;
  readonly texts: ReadonlyMap<string, Identity>;
  /** The calls that lead to it, which are no part of what it can tell. */
  readonly stack: CallStack | undefined;
}

/** A context in which a call was interpreted, with what that read, and asked of the handler. */
export interface Interpreted {
  readonly context: Context;
  readonly asked: ReadonlySet<string>;
  readonly reads: ReadonlySet<Dependency>;
}

function holdsInput({ lines }: Context): boolean {
  for (const line of lines.keys()) if (line.startsWith(INPUT)) return true;
  return false;
}

function tells({ context, asked, reads }: Interpreted, line: string, subject: Subject): boolean {
  if (context.lines.has(line)) return false;
  if (typeof subject === 'string') return asked.has(subject);
  return !subject || reads.has(subject) || context.overwritten.has(subject);
}

/** Whether the known call was given all that can decide which code runs, and input wherever this one is. */
export function leadsAlike(known: Interpreted, now: Context): boolean {
  if (known.context.objects.length !== now.objects.length) return false;
  let paths: Set<string> | undefined;
  for (const [line, subject] of now.lines) {
    if (!tells(known, line, subject)) continue;
    const input = now.inputs.get(line);
    if (!input && !line.includes(INPUT)) return false;
    if (!input || input.possible.every(harmless)) continue;
    paths ??= new Set(
      [...known.context.inputs.values()].filter(({ possible }) => !possible.every(harmless)).map(({ path }) => path),
    );
    if (!paths.has(input.path)) return false;
  }
  return true;
}

/** Whether each of its inputs lies where the known call had one that could hold as much. */
export function inputsAlike({ context }: Interpreted, now: Context): boolean {
  const earlier = new Map<string, Set<Possible>>();
  for (const { path, possible } of context.inputs.values())
    if (possible.length > 0) earlier.set(path, (earlier.get(path) ?? new Set<Possible>()).add(possible));
  const covers = (old: Possible, possible: Possible): boolean =>
    verdictsKey([[...old, ...possible].reduce(hull)]) === verdictsKey([old.reduce(hull)]);
  return [...now.inputs.values()].every(({ path, possible }) => {
    const there = earlier.get(path) ?? new Set<Possible>();
    return there.has(possible) || [...there].some((old) => covers(old, possible));
  });
}

/** Whether the known call did all that one in this context would. A coarse one may do more. */
export function includes(known: Interpreted, now: Context): boolean {
  const { coarse, objects, lines, stack } = known.context;
  if (coarse !== now.coarse || objects.length !== now.objects.length) return false;
  if ((stack?.doubtful && !now.stack?.doubtful) || (!coarse && lines.size !== now.lines.size)) return false;
  for (const [line, field] of now.lines) if (tells(known, line, field)) return false;
  return holdsInput(known.context) === holdsInput(now);
}

export interface CallOf {
  readonly func: Func;
  readonly args: Args;
  readonly stack: CallStack | undefined;
}

/** Of what outlives the request, it holds what the request has changed. */
export function contextOf(
  m: Machine,
  { func, args, stack }: CallOf,
  coarse: boolean,
  numbers = m.run.numbers,
): Context {
  const [description, texts] = [new Description(numbers, coarse), new Map<string, Identity>()];
  const passedUnknowns = new Map<string, Unknown>();
  description.add(func, '');
  for (const [name, value] of [...args.positional.entries(), ...args.keywords]) {
    description.add(value, `${name}`);
    if (value.kind === 'unknown') passedUnknowns.set(`${name}`, value);
    const hole = coarse ? soleHole(value) : undefined;
    if (hole?.tainted) texts.set(`${name}`, hole.identity);
  }
  description.add(args.more, '*');
  description.add(args.moreKeywords, '**');
  description.finish();
  const { lines, objects, unknowns, inputs, sources, seesRequest } = description;
  // Exceptions are followed only as far as someone awaits them.
  if (m.catcher) lines.set(`caught${INPUT}`, undefined);
  if (m.catcher?.frame) lines.set(`tried${INPUT}`, undefined);
  for (const [line, field] of lines)
    if (typeof field === 'string' && description.alsoElsewhere.has(field)) lines.set(line, undefined);
  if (seesRequest) lines.set(`${INPUT}${m.run.circumstances.get(GUARDED_INPUTS)?.()}`, undefined);
  // Targets do not see what the ones before them have written.
  if (numbers === m.run.numbers) for (const name of m.run.escapes.late) lines.set(`@${name}`, undefined);
  const overwritten = new Set<Slot>();
  for (const [slot, before] of m.run.atStart) {
    if (!slot.value || slot.value === before || isExternal(slot)) continue;
    const subject = slot.written > 0 || slot.shown ? undefined : slot;
    if (!subject) overwritten.add(slot);
    const name = isContent(slot.value) && !subject ? '' : numbers.of(slot);
    for (const line of numbers.change(slot.value)) lines.set(`@${name}${line}`, subject);
  }
  return { coarse, lines, overwritten, objects, unknowns, passedUnknowns, inputs, sources, texts, stack };
}
