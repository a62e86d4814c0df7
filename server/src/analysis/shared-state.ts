/** Carries untrusted data that one request leaves in a shared object to the requests that read it. */
import type { Machine } from '../interpreter/machine';
import { visitOptions } from '../interpreter/state/forks';
import { keysSlot } from '../interpreter/state/memory';
import { allEntries, isContent, items, joinStored, keyOf, NO_ENTRIES } from '../interpreter/values/contents';
import { isTainted, many, shaped } from '../interpreter/values/simple';
import { type Entry, Obj, type Slot, type Stored, Unknown, type Value } from '../interpreter/values/types';
import { joinAll } from '../interpreter/values/unions';
import { harmless } from '../taint/facts';
import { type Hole, newHole } from '../taint/hole';
import { type CallStack, type Origin, type Place, withHop } from '../taint/origins';
import { siteKey } from './locations';

/** Data is followed through this many requests. It keeps what two requests hand each other from outliving its cause. */
const MAX_RELAYS = 2;
const COPY_DEPTH = 3;
/** Untrusted strings that one request leaves in one place. */
const MAX_HOLES = 16;
/** Writers of one place whose data its readers see. */
const MAX_WRITERS = 3;

export interface Deposit {
  readonly value: Stored;
  /** Equal for two deposits that would give their readers the same findings. */
  readonly signature: string;
}

function placeKey({ site, stack }: Place): string {
  const calls: string[] = [];
  for (let call: CallStack | undefined = stack; call; call = call.caller) calls.push(siteKey(call.site));
  return `${siteKey(site)}<${calls.join('<')}`;
}

function originKey({ source, hop }: Origin): string {
  const hops: string[] = [];
  for (let step = hop; step; step = step.previous) hops.push(placeKey(step) + step.message);
  return [source.label, placeKey(source), ...hops].join('|');
}

/** What a request found in a place is already there. */
function cameFrom({ hop }: Origin, slot: Slot): boolean {
  for (let step = hop; step; step = step.previous) if (step.store === slot) return true;
  return false;
}

/** Copies the untrusted part of a value out of the request, whose own objects are about to be undone. */
class Copier {
  readonly signature: string[] = [];
  private room = MAX_HOLES;
  private readonly copies = new Map<Obj, Obj | undefined>();

  constructor(
    private readonly m: Machine,
    private readonly slot: Slot,
    private readonly place: Place,
  ) {}

  stored(stored: Stored, depth: number): Stored | undefined {
    if (!isContent(stored)) return this.value(stored, depth);
    if (stored.kind === 'items') {
      const copies = stored.items.flatMap((item) => this.value(item.value, depth) ?? []);
      return copies.length > 0 ? items(copies.map(many)) : undefined;
    }
    const entries = allEntries(stored).flatMap((known): Entry[] => {
      const [key, value] = [this.value(known.key, 0), this.value(known.value, depth)];
      this.signature.push(value && keyOf(known.key)?.startsWith("'") ? (keyOf(known.key) ?? '') : '');
      return key || value
        ? [
            {
              key: key ?? (known.key.kind === 'str' ? known.key : new Unknown()),
              value: value ?? new Unknown(),
              optional: true,
            },
          ]
        : [];
    });
    const [named, others] = [entries.filter((known) => keyOf(known.key)), entries.filter((known) => !keyOf(known.key))];
    const rest =
      others.length > 0
        ? {
            key: joinAll(others.map((known) => known.key)),
            value: joinAll(others.map((known) => known.value)),
            optional: true,
          }
        : undefined;
    return entries.length > 0
      ? { kind: 'entries', known: new Map(named.map((known) => [keyOf(known.key) ?? '', known])), rest }
      : undefined;
  }

  private hole(hole: Hole): Hole | undefined {
    const doubtful = this.place.stack?.doubtful;
    const origins = hole.origins
      .map((origin) => (doubtful ? { ...origin, uncertain: true } : origin))
      .filter(
        (origin) =>
          origin.relays < (origin.uncertain ? 1 : MAX_RELAYS) &&
          !origin.source.indirect &&
          !cameFrom(origin, this.slot),
      );
    const possible = hole.possible();
    if (origins.length === 0 || possible.every(harmless) || this.room-- <= 0) return undefined;
    const message = `is stored in ${this.slot.name ? `'${this.slot.name}'` : 'a container'}, which other requests share`;
    const stored = withHop(origins, {
      ...this.place,
      kind: 'stored',
      store: this.slot,
      message,
      entry: this.m.run.entry,
    });
    this.signature.push(
      ...stored.map(originKey),
      JSON.stringify(possible, (_, part: unknown) => (typeof part === 'bigint' ? part.toString(32) : part)),
    );
    return newHole(possible, stored);
  }

  private value(value: Value, depth: number): Value | undefined {
    const copies: Value[] = [];
    visitOptions(this.m.heap, value, (option) => {
      const copy = this.option(option, depth);
      if (copy) copies.push(copy);
    });
    return copies.length > 0 ? joinAll(copies) : undefined;
  }

  private option(value: Value, depth: number): Value | undefined {
    if (value.kind === 'unknown') {
      const hole = this.hole(value.hole);
      return hole && new Unknown(hole);
    }
    if (value.kind === 'str' && value.tainted) {
      const copy = shaped(
        value.parts.map((part) => (typeof part === 'string' || !part.tainted ? part : (this.hole(part) ?? newHole()))),
        value.type,
      );
      this.signature.push(copy.tainted ? copy.parts.map((part) => (typeof part === 'string' ? part : '?')).join() : '');
      return copy.tainted ? copy : undefined;
    }
    if (value.kind !== 'object' || value.era !== 0 || depth === 0 || this.room <= 0) return undefined;
    if (!this.copies.has(value)) this.copies.set(value, undefined).set(value, this.object(value, depth - 1));
    return this.copies.get(value);
  }

  private object(original: Obj, depth: number): Obj | undefined {
    const copy = new Obj(0, original.type, original.cls);
    const content = original.content.value;
    const exact = content?.kind === 'items' && original.type === 'builtins.tuple';
    const positions = exact
      ? content.items.map((item) => ({ ...item, value: this.value(item.value, depth) ?? new Unknown() }))
      : undefined;
    const filled = positions
      ? positions.some((item) => isTainted(item.value) || item.value.kind === 'object')
        ? items(positions)
        : undefined
      : isContent(content)
        ? this.stored(content, depth)
        : undefined;
    const rest = { key: new Unknown(), value: new Unknown(), optional: true };
    copy.content.value = filled?.kind === 'entries' ? { ...filled, rest: filled.rest ?? rest } : (filled ?? copy);
    for (const [name, { value }] of original.fields ?? []) {
      const field =
        value && !isContent(value) && !/^(\$|path_(kw)?args$)/.test(name) ? this.value(value, depth) : undefined;
      if (field) this.signature.push(name, original.cls?.qualifiedName ?? '');
      if (field) copy.field(name).value = field;
    }
    return filled || copy.fields ? copy : undefined;
  }
}

/** A dict apart from its untrusted keys, and those keys alone. */
function keysApart(slot: Slot): [Slot, Stored | undefined][] {
  const { value } = slot;
  if (value?.kind !== 'entries' || !value.rest || !isTainted(value.rest.key)) return [[slot, value]];
  const blank = new Unknown();
  return [
    [slot, { ...value, rest: { ...value.rest, key: blank } }],
    [keysSlot(slot), { ...NO_ENTRIES, rest: { ...value.rest, value: blank } }],
  ];
}

/** Adds what the running request has so far left behind. */
export function collectDeposits(m: Machine, deposits: Map<Slot, Deposit>): void {
  for (const [written, place] of m.run.outsideWrites) {
    for (const [slot, stored] of keysApart(written)) {
      const copier = new Copier(m, written, place);
      const value = stored && copier.stored(stored, COPY_DEPTH);
      const [earlier, signature] = [deposits.get(slot), copier.signature.filter(Boolean).join('\n')];
      if (!value || earlier?.signature.includes(signature)) continue;
      deposits.set(
        slot,
        earlier
          ? { value: joinStored(earlier.value, value), signature: `${earlier.signature}\n${signature}` }
          : { value, signature },
      );
    }
  }
}

/** Each writer's current deposits. Writers are ordered, so that what readers see does not depend on who ran first. */
export class SharedState {
  private readonly writers = new Map<Slot, Map<number, Deposit>>();

  /** Replaces a writer's deposits, and returns the places whose readers must run again. */
  replace(writer: number, before: ReadonlyMap<Slot, Deposit>, after: ReadonlyMap<Slot, Deposit>): Slot[] {
    const changed = [...new Set([...before.keys(), ...after.keys()])].filter(
      (slot) => before.get(slot)?.signature !== after.get(slot)?.signature,
    );
    return changed.filter((slot) => {
      const all = this.writers.get(slot) ?? new Map<number, Deposit>();
      const deposit = after.get(slot);
      if (deposit) all.set(writer, deposit);
      else all.delete(writer);
      this.writers.set(slot, all);
      const seen = [...all].sort(([a], [b]) => a - b).slice(0, MAX_WRITERS);
      if (seen.length === MAX_WRITERS && seen.every(([order]) => order < writer)) return false;
      slot.shared = seen.length > 0 ? seen.map(([, { value }]) => value).reduce(joinStored) : undefined;
      return true;
    });
  }
}
