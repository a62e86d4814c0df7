/**
 * Joins the writers of shared places with their readers. A reader is shown forms, whose origin is the place. Who stored
 * them is looked up afterwards, so a further writer of a known form, or a longer way to it, makes nothing run again.
 */
import { keySlot, share } from '../../interpreter/state/memory';
import { Slot } from '../../interpreter/values/types';
import { memoized } from '../../taint/memoized';
import { continued, type Origin, sender, siteKey, type StoredForm } from '../../taint/origins';
import { Contents } from './contents';
import { ownerOf, type Position, ROOT, trustedForm, type Write } from './forms';
import { firstRounds, formKey, originsOf, reasonKey, sameWrites, type Writes } from './write-sets';

/** Whether the last run of a writer has read a slot. */
export type HasRead = (writer: number, slot: Slot) => boolean;

/** Whether the place misses any of these. Most are also made by other handlers of the same base, and were no later. */
function misses({ writers }: Place, gone: readonly Write[]): boolean {
  const left = firstRounds(gone.length > 0 ? writers.values() : []);
  return gone.some((write) => (left.get(reasonKey(write)) ?? Infinity) > (write.round ?? 0));
}

/** Origins name this, and not its slot, which another start-up makes anew. */
export class Place {
  /** By the writer's number, so that nothing depends on who ran first. */
  writers = new Map<number, Map<string, Write>>();
  /** The writes that readers have been shown, and what those make. */
  shown: readonly Write[] = [];
  contents: Contents | undefined;
  /** Stand for the fields of its instances, so that a new form concerns only the readers of the field that it is in. */
  readonly fields = new Map<string, Slot>();

  constructor(
    public slot: Slot,
    readonly number: number,
  ) {}
}

/** How the next start-up has each thing. Undefined if it has none. */
export interface Move {
  /** Whether any writers have changed places. */
  readonly reordered: boolean;
  slot(old: Slot): Slot | undefined;
  writer(order: number): number | undefined;
  write(old: Write, slot: Slot): Write | undefined;
}

function fieldAt({ fields }: Place, { key }: Position, name: string): Slot {
  let slot = fields.get(`${key}.${name}`);
  if (!slot) fields.set(`${key}.${name}`, (slot = new Slot(0, name)));
  return slot;
}

/** Apart, so that the closure keeps no earlier contents alive, and with them an earlier start-up. */
function contentsOf(place: Place, writes: readonly Write[]): Contents {
  return new Contents(place.slot, { place, number: place.number }, writes, (at, name) => fieldAt(place, at, name));
}

/** What a run has read if a change at this position concerns it. None has read an instance that is new. */
function leadingTo(position: Position, place: Place): Slot[] {
  const owner = ownerOf(position);
  if (owner === ROOT) return [place.slot];
  if (!place.contents?.instances.has(owner.key)) return [];
  let { last } = position;
  while (last && last.from !== owner) ({ last } = last.from);
  return [last?.step.kind === 'field' ? fieldAt(place, owner, last.step.name) : place.slot];
}

/** A place or a field that has gained or lost a form. */
export interface Change {
  readonly slot: Slot;
  /** What a run has read if it concerns that run: the place, a field in it, or a key. */
  readonly read: Slot;
  /** For a form with no input in it: the writers that have made it themselves, and so have nothing to learn from it. */
  readonly knownTo: ReadonlySet<number> | undefined;
}

function makersOf({ writers }: Place): Map<string, Set<number>> {
  const makers = new Map<string, Set<number>>();
  for (const [writer, writes] of writers)
    for (const { parts, position, layout } of writes.values()) {
      const form = parts.length === 0 && trustedForm(position, layout);
      if (form) makers.set(form, (makers.get(form) ?? new Set<number>()).add(writer));
    }
  return makers;
}

function hasNewForm({ writers, shown }: Place): boolean {
  const forms = formsOf(shown);
  for (const writes of writers.values())
    for (const write of writes.values()) if (!forms.has(formKey(write))) return true;
  return false;
}

const formsOf = memoized((writes: readonly Write[]) => new Set(writes.map(formKey)));

export class Places {
  private places = new Map<Slot, Place>();
  private made = 0;
  private round = 0;
  private readonly ofWriter = new Map<number, Set<Place>>();
  private readonly dirty = new Set<Place>();
  private readonly inputs = new Map<readonly Origin[], readonly Origin[]>();

  slots(): Iterable<Slot> {
    return this.places.keys();
  }

  storesInput(writer: number): boolean {
    const all = [...(this.ofWriter.get(writer) ?? [])].flatMap(({ writers }) => [
      ...(writers.get(writer)?.values() ?? []),
    ]);
    return all.some(({ parts }) => parts.length > 0);
  }

  /** A writer that is shown more only adds to what it wrote, so the runs come to an end. */
  add(writer: number, writes: Writes, earlier?: ReadonlyMap<Slot, Map<string, number>>): void {
    for (const [slot, all] of writes) {
      const place = this.places.get(slot) ?? new Place(slot, this.made++);
      const known = place.writers.get(writer) ?? new Map<string, Write>();
      this.places.set(slot, place);
      this.setWrites(place, writer, known);
      for (const [key, write] of all) {
        if (known.has(key)) continue;
        known.set(key, { ...write, round: earlier?.get(slot)?.get(reasonKey(write)) ?? this.round });
        this.dirty.add(place);
      }
    }
  }

  /** After an edit. Returns the other writers that have to run again. */
  replace(writer: number, writes: Writes, hasRead: HasRead): Set<number> {
    const [reduced, rounds] = [new Set<Place>(), new Map<Slot, Map<string, number>>()];
    for (const place of this.ofWriter.get(writer) ?? []) {
      const before = place.writers.get(writer) ?? new Map<string, Write>();
      // Most edits change nothing of what is stored, and joining all readers with their writers again takes long.
      if (sameWrites(before, writes.get(place.slot))) continue;
      const reasons = new Set([...(writes.get(place.slot)?.values() ?? [])].map(reasonKey));
      place.writers.delete(writer);
      rounds.set(place.slot, firstRounds([before]));
      const gone = [...before.values()].filter((write) => !reasons.has(reasonKey(write)));
      if (misses(place, gone)) reduced.add(place);
      this.dirty.add(place);
    }
    this.ofWriter.delete(writer);
    this.add(writer, writes, rounds);
    return this.withdrawRelayed(reduced, hasRead);
  }

  /** Goes over to another start-up. Returns the writers that have lost something, and the slots whose readers have. */
  move(move: Move, hasRead: HasRead): { writers: Set<number>; changed: Slot[] } {
    const [all, reduced, losers] = [[...this.places.values()], new Set<Place>(), new Set<number>()];
    this.places = new Map();
    this.ofWriter.clear();
    this.inputs.clear();
    const changed = all.flatMap((place) => {
      const { writers, shown, slot: before } = place;
      const slot = move.slot(place.slot);
      const moved = memoized((write: Write) => slot && move.write(write, slot));
      const gone: Write[] = [];
      place.writers = new Map();
      for (const [old, writes] of writers) {
        const writer = move.writer(old);
        const kept = [...writes].flatMap(([key, write]) =>
          [moved(write) ?? []].flat().map((now) => [key, now] as const),
        );
        if (writer === undefined) for (const write of writes.values()) gone.push(write);
        else if (kept.length < writes.size) reduced.add(place);
        if (writer !== undefined && kept.length < writes.size) losers.add(writer);
        if (writer !== undefined && slot) this.setWrites(place, writer, new Map(kept));
      }
      if (misses(place, gone)) reduced.add(place);
      if (gone.length > 0) this.dirty.add(place);
      // A slot of no scope, so that origins which still name the place keep nothing alive.
      place.slot = slot ?? new Slot(0, place.slot.name);
      if (slot) this.places.set(slot, place);
      const now = shown.flatMap((write) => moved(write) ?? []);
      if (slot === before && now.length === shown.length && now.every((write, at) => write === shown[at])) return [];
      const lost = this.show(place, now);
      share(place.slot, place.contents?.value);
      return lost.map((change) => change.slot);
    });
    for (const place of move.reordered ? all : reduced) this.dirty.add(place);
    return { writers: new Set([...losers, ...this.withdrawRelayed(reduced, hasRead)]), changed };
  }

  get hasNews(): boolean {
    return this.dirty.size > 0;
  }

  /** Shows readers what has been written: all of it, or only where that is more than further writers of known forms. */
  publish(all: boolean): Change[] {
    const due = [...this.dirty].filter((place) => all || hasNewForm(place));
    const changed = due.flatMap((place) =>
      this.show(
        place,
        [...place.writers].sort(([a], [b]) => a - b).flatMap(([, writes]) => [...writes.values()]),
      ),
    );
    if (due.length > 0) this.inputs.clear();
    for (const place of due) this.dirty.delete(place);
    this.round++;
    return changed;
  }

  /** The requests' inputs that an origin stands for, each with its whole way. */
  resolve(origin: Origin): readonly Origin[] {
    const { stored } = origin.source;
    return stored ? this.inputsOf(stored).map((input) => continued(input, origin)) : [origin];
  }

  private storedAs({ place, form }: StoredForm): readonly Origin[] {
    return (place instanceof Place && place.contents?.origins.get(form)) || [];
  }

  /** Searches breadth first, so each input comes by its shortest way, and by a certain one if there is any. */
  private inputsOf(form: StoredForm): readonly Origin[] {
    const direct = this.storedAs(form);
    const known = this.inputs.get(direct);
    if (known) return known;
    const found = new Map<string, Origin>();
    const visited = new Set([direct]);
    const doubt = ({ uncertain, merged }: Origin): number => (uncertain ? 2 : merged ? 1 : 0);
    const queues: Origin[][] = [[], [], []];
    for (const origin of direct) queues[doubt(origin)]?.push(origin);
    for (const queue of queues) {
      for (const origin of queue) {
        const { stored, site, label } = origin.source;
        const key = `${siteKey(site)} ${label} ${sender(origin)}`;
        if (!stored && !found.has(key)) found.set(key, origin);
        const earlier = stored ? this.storedAs(stored) : direct;
        if (visited.has(earlier)) continue;
        visited.add(earlier);
        const certain = earlier.filter(({ uncertain }) => !uncertain);
        for (const longer of certain.map((each) => continued(each, origin))) queues[doubt(longer)]?.push(longer);
      }
    }
    this.inputs.set(direct, [...found.values()]);
    return [...found.values()];
  }

  private setWrites(place: Place, writer: number, writes: Map<string, Write>): void {
    place.writers.set(writer, writes);
    this.ofWriter.set(writer, (this.ofWriter.get(writer) ?? new Set<Place>()).add(place));
  }

  /**
   * What has been passed on from a place that loses a form goes too, and what its readers stored because of it. Otherwise
   * requests could keep handing it round. Returns those writers.
   */
  private withdrawRelayed(reduced: Set<Place>, hasRead: HasRead): Set<number> {
    const relays = new Set<number>();
    for (const from of reduced) {
      for (const [number, places] of this.ofWriter) {
        for (const place of places) {
          const known = place.writers.get(number);
          for (const [key, write] of known ?? []) {
            const relayed = originsOf(write).some(({ source }) => source.stored?.place === from);
            if (!relayed && !(write.prompted && hasRead(number, from.slot))) continue;
            known?.delete(key);
            relays.add(number);
            reduced.add(place);
            this.dirty.add(place);
          }
        }
      }
    }
    return relays;
  }

  private show(place: Place, writes: readonly Write[]): Change[] {
    const now = contentsOf(place, writes);
    const before = place.contents?.forms ?? new Map<string, Position>();
    const changes = [...before, ...now.forms].filter(([form]) => before.has(form) !== now.forms.has(form));
    const makers = makersOf(place);
    const changed = changes.flatMap(([form, position]) => {
      const step = form === trustedForm(position, '') ? position.last?.step : undefined;
      const key = step?.kind === 'entry' && step.key !== undefined ? keySlot(place.slot, step.key) : undefined;
      const knownTo = now.forms.has(form) ? makers.get(form) : undefined;
      return leadingTo(position, place).map((slot) => ({ slot, read: key ?? slot, knownTo }));
    });
    place.shown = writes;
    place.contents = now;
    if (changes.length > 0) share(place.slot, now.value);
    return changed;
  }
}
