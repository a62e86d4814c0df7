/** Lists the untrusted data that a request leaves in shared places, before the request's own objects are undone. */
import { hitBound, type Machine } from '../../interpreter/machine';
import { isExternal } from '../../interpreter/state/external';
import { visitOptions } from '../../interpreter/state/forks';
import { findInputs } from '../../interpreter/state/inputs';
import { keysSlot } from '../../interpreter/state/memory';
import { ANY_ATTRIBUTE } from '../../interpreter/state/unknown-parts';
import { allEntries, isContent, textOf, TUPLE } from '../../interpreter/values/simple';
import type { Entries, Obj, Slot, Stored, Value } from '../../interpreter/values/types';
import type { Hole } from '../../taint/hole';
import { inputName, isOwnInput, type Origin, type Place, withHop } from '../../taint/origins';
import { MAX_STORED_DEPTH, MAX_STORED_OBJECTS } from './bounds';
import { leafOf, type Position, ROOT, type Step, stepInto, type Write } from './forms';
import { Place as SharedPlace } from './places';

/** Fields that the models keep for themselves. */
const INTERNAL = /^(\$|path_(kw)?args$)/;

function isFirstHand(hole: Hole): boolean {
  return hole.origins.some(isOwnInput) && !hole.isHarmless();
}

/** Data that is only guessed to be there is followed through one place. Guess upon guess would soon taint them all. */
function isPassedOn({ source, uncertain }: Origin, doubtful: boolean): boolean {
  return !source.indirect && !(source.stored && (uncertain || doubtful));
}

/** Goes through what a request has left in one slot. */
class Search {
  /** The limit that has kept something out. */
  passed: string | undefined = undefined;
  private readonly reached = new Map<Obj, Set<string>>();
  private objectsLeft = MAX_STORED_OBJECTS;
  private escapes: ReadonlyMap<string, Place> | undefined;

  constructor(
    private readonly m: Machine,
    private readonly written: Slot,
    private readonly firstWrite: Place,
    private readonly found: (write: Write) => void,
  ) {}

  run(): void {
    const { written } = this;
    const { value } = written;
    if (value?.kind !== 'entries') return this.stored(written, value, ROOT, MAX_STORED_DEPTH);
    this.entries(written, keysSlot(written), value, ROOT, MAX_STORED_DEPTH);
  }

  private stored(slot: Slot, stored: Stored | undefined, at: Position, depth: number): void {
    if (!stored) return;
    if (stored.kind === 'entries') return this.entries(slot, slot, stored, at, depth);
    if (stored.kind !== 'items') return this.value(slot, stored, at, depth);
    const inner = stepInto(at, { kind: 'item' });
    for (const { value } of stored.items) this.value(slot, value, inner, depth);
  }

  /** The untrusted keys go to the place `keys`. */
  private entries(slot: Slot, keys: Slot, entries: Entries, at: Position, depth: number): void {
    for (const { key, value } of allEntries(entries)) {
      const name = textOf(key);
      if (name === undefined) this.value(keys, key, stepInto(at, { kind: 'key' }), 0);
      this.value(slot, value, stepInto(at, { kind: 'entry', key: name }), depth);
    }
  }

  private value(slot: Slot, value: Value, at: Position, depth: number): void {
    visitOptions(this.m.heap, value, (option) => {
      if (option.kind === 'object') return this.object(slot, option, at, depth);
      const leaf = leafOf(option, (hole) => this.origins(hole, at));
      if (leaf) this.found({ slot, position: at, ...leaf });
    });
  }

  private origins({ origins, identity }: Hole, at: Position): readonly Origin[] {
    const { written } = this;
    const wasThere = ({ source: { stored } }: Origin): boolean =>
      identity.depth === 0 &&
      stored?.place instanceof SharedPlace &&
      stored.place.slot === written &&
      stored.form.startsWith(`${at.key} `);
    const external = isExternal(written);
    const name = written.name ? `'${written.name}'` : 'a container';
    const message = external ? `is stored in ${written.name}` : `is stored in ${name}, which other requests share`;
    return origins.flatMap((origin) => {
      const place = (this.escapes ??= this.m.run.escapes.into(written)).get(inputName(origin)) ?? this.firstWrite;
      // An attribute whose name is computed may or may not be the one that a reader asks for.
      const doubtful = place.stack?.doubtful === true || `.${written.name}` === ANY_ATTRIBUTE;
      if (!isPassedOn(origin, doubtful) || wasThere(origin)) return [];
      const hop = { ...place, kind: 'stored', external, message, entry: this.m.run.entry } as const;
      return withHop([doubtful && !origin.uncertain ? { ...origin, uncertain: true } : origin], hop);
    });
  }

  private object(slot: Slot, object: Obj, at: Position, depth: number): void {
    if (object.region !== 0 || this.objectsLeft < 0) return;
    if (depth === 0) {
      if (!this.passed && !this.reached.has(object) && findInputs(this.m, object).some(isFirstHand))
        this.passed = `${MAX_STORED_DEPTH} levels of objects`;
      return;
    }
    const positions = this.reached.get(object) ?? new Set<string>();
    if (positions.has(at.key)) return;
    this.reached.set(object, positions.add(at.key));
    if (this.objectsLeft-- === 0) this.passed = `${MAX_STORED_OBJECTS} objects`;
    const { type, cls, content, fields } = object;
    const places = type === TUPLE && content.value?.kind === 'items' ? content.value.items : undefined;
    const inside = stepInto(at, { kind: 'object', type, cls, counts: places?.map(({ count }) => count) });
    const part = (step: Step, value: Value): void => this.value(slot, value, stepInto(inside, step), depth - 1);
    if (places) places.forEach(({ value }, index) => part({ kind: 'index', index }, value));
    else if (isContent(content.value)) this.stored(slot, content.value, inside, depth - 1);
    for (const [name, { value }] of fields ?? [])
      if (value && !isContent(value) && !INTERNAL.test(name)) part({ kind: 'field', name }, value);
  }
}

/** Tells what the running request has so far left behind. */
export function findWrites(m: Machine, found: (write: Write) => void): void {
  for (const [slot, place] of m.run.outsideWrites) {
    const search = new Search(m, slot, place, found);
    search.run();
    if (search.passed) hitBound(m, `more than the limit of ${search.passed} is stored in one shared place`, place.site);
  }
}
