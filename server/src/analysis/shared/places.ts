/**
 * Joins the writers of shared places with their readers. A reader is shown forms, whose origin is the place. Who stored
 * them is looked up afterwards, so a further writer of a known form, or a longer way to it, makes nothing run again.
 */
import { share } from '../../interpreter/state/memory';
import { Slot } from '../../interpreter/values/types';
import { continued, type Origin, originKey, sender, siteKey, type StoredForm } from '../../taint/origins';
import { Contents, storedFactsKey } from './contents';
import { holesOf, type Position, type Write } from './forms';

/** What one run leaves in one place, by all that tells one write from another. */
export type Writes = Map<Slot, Map<string, Write>>;

function formKey(write: Write): string {
  return `${write.position.key} ${write.layout} ${holesOf(write).map(storedFactsKey).join()}`;
}

function originsOf(write: Write): Origin[] {
  return holesOf(write).flatMap(({ origins }) => origins);
}

export function addWrite(writes: Writes, write: Write): void {
  const key = `${formKey(write)} ${originsOf(write).map(originKey).join()}`;
  writes.set(write.slot, (writes.get(write.slot) ?? new Map<string, Write>()).set(key, write));
}

/** The same for writes that show the same form for the same reason: a request's own input, or the same other forms. */
function reasonKey(write: Write): string {
  return formKey(write) + [...new Set(originsOf(write).map(({ source }) => source.stored?.form))].join();
}

interface Place {
  readonly number: number;
  /** By the writer's number, so that nothing depends on who ran first. */
  readonly writers: Map<number, Map<string, Write>>;
  contents: Contents | undefined;
  /** Stand for the fields of its instances, so that a new form concerns only the readers of the field that it is in. */
  readonly fields: Map<string, Slot>;
}

function fieldAt({ fields }: Place, { key }: Position, name: string): Slot {
  let slot = fields.get(`${key}.${name}`);
  if (!slot) fields.set(`${key}.${name}`, (slot = new Slot(0, name)));
  return slot;
}

/** What a run has read if a change at this position concerns it. */
function leadingTo(position: Position, slot: Slot, place: Place): Slot {
  for (let { last } = position; last; { last } = last.from)
    if (last.step.kind === 'field' && place.contents?.instances.has(last.from.key))
      return fieldAt(place, last.from, last.step.name);
  return slot;
}

export class Places {
  private readonly places = new Map<object, Place>();
  private readonly ofWriter = new Map<number, Set<Slot>>();
  private readonly dirty = new Set<Slot>();
  private readonly inputs = new Map<readonly Origin[], readonly Origin[]>();

  isWriter(writer: number): boolean {
    return (this.ofWriter.get(writer)?.size ?? 0) > 0;
  }

  /** A writer that is shown more only adds to what it wrote, so the runs come to an end. */
  add(writer: number, writes: Writes): void {
    for (const [slot, all] of writes) {
      const place = this.places.get(slot) ?? {
        number: this.places.size,
        writers: new Map(),
        contents: undefined,
        fields: new Map(),
      };
      const known = place.writers.get(writer) ?? new Map<string, Write>();
      this.places.set(slot, place);
      place.writers.set(writer, known);
      this.ofWriter.set(writer, (this.ofWriter.get(writer) ?? new Set<Slot>()).add(slot));
      for (const [key, write] of all) {
        if (known.has(key)) continue;
        known.set(key, write);
        this.dirty.add(slot);
      }
    }
  }

  /**
   * After an edit. What others have passed on from a place that loses a form is withdrawn too, since requests could
   * otherwise keep handing it round. Returns those writers, which have to run again.
   */
  replace(writer: number, writes: Writes): Set<number> {
    const reduced = new Set<object>();
    for (const slot of this.ofWriter.get(writer) ?? []) {
      const { writers } = this.places.get(slot) ?? {};
      const reasons = new Set([...(writes.get(slot)?.values() ?? [])].map(reasonKey));
      if ([...(writers?.get(writer)?.values() ?? [])].some((write) => !reasons.has(reasonKey(write))))
        reduced.add(slot);
      writers?.delete(writer);
      this.dirty.add(slot);
    }
    this.ofWriter.delete(writer);
    this.add(writer, writes);
    const relays = new Set<number>();
    for (const from of reduced) {
      for (const [number, slots] of this.ofWriter) {
        for (const slot of slots) {
          const known = this.places.get(slot)?.writers.get(number);
          for (const [key, write] of known ?? []) {
            if (!originsOf(write).some(({ source }) => source.stored?.place === from)) continue;
            known?.delete(key);
            relays.add(number);
            reduced.add(slot);
            this.dirty.add(slot);
          }
        }
      }
    }
    return relays;
  }

  get hasNews(): boolean {
    return this.dirty.size > 0;
  }

  /** Shows readers what has been written. Returns the places and fields whose forms have changed. */
  publish(): Slot[] {
    const changed = [...new Set([...this.dirty].flatMap((slot) => this.update(slot)))];
    if (this.hasNews) this.inputs.clear();
    this.dirty.clear();
    return changed;
  }

  /** The requests' inputs that an origin stands for, each with its whole way. */
  resolve(origin: Origin): readonly Origin[] {
    const { stored } = origin.source;
    return stored ? this.inputsOf(stored).map((input) => continued(input, origin)) : [origin];
  }

  private storedAs({ place, form }: StoredForm): readonly Origin[] {
    return this.places.get(place)?.contents?.origins.get(form) ?? [];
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

  private update(slot: Slot): Slot[] {
    const place = this.places.get(slot);
    if (!place) return [];
    const writes = [...place.writers].sort(([a], [b]) => a - b).flatMap(([, all]) => [...all.values()]);
    const now = new Contents({ place: slot, number: place.number }, writes, (at, name) => fieldAt(place, at, name));
    const before = place.contents?.forms ?? new Map<string, Position>();
    const changes = [...before, ...now.forms].filter(([form]) => before.has(form) !== now.forms.has(form));
    const changed = changes.map(([, position]) => leadingTo(position, slot, place));
    place.contents = now;
    if (changes.length > 0) share(slot, now.value);
    return changed;
  }
}
