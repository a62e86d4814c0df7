/** Takes the units' results over to the next start-up, and tells which of them still hold. */
import type { Slot } from '../../interpreter/values/types';
import type { Dependency } from '../../project/dependencies';
import type { EntryPoint } from '../../tornado/entry-points';
import type { RouteEntry } from '../../tornado/route-tables';
import { groupBy } from '../grouping';
import type { Program } from '../program';
import { type Position, stepInto, type Write } from '../shared/forms';
import type { RoutedFlow, Unit } from '../unit';
import { Counterparts } from './counterparts';
import { Detacher } from './detacher';

export interface Successor {
  readonly of: Unit;
  /** What stands for its reads now. Undefined if it has to run again. */
  readonly reads: Set<Dependency> | undefined;
  readonly moved: (flows: readonly RoutedFlow[]) => RoutedFlow[];
}

function routesOf(entry: EntryPoint): readonly RouteEntry[] {
  return entry.kind === 'handler' ? entry.handler.routes : entry.kind === 'callback' ? entry.routes : [];
}

/** A verb's run knows nothing of the class's other verbs. */
function ownPart(entry: EntryPoint): unknown {
  return entry.kind === 'handler' ? { ...entry, handler: { ...entry.handler, verbs: undefined } } : entry;
}

function nameOf(entry: EntryPoint): string {
  return `${entry.kind} ${entry.name} ${entry.kind === 'handler' ? entry.verb : ''}`;
}

export class Carry {
  private readonly counterparts: Counterparts;
  private readonly detacher = new Detacher();
  private readonly matches = new Map<EntryPoint, { readonly unit: Unit; readonly isSame: () => boolean }>();
  private readonly verdicts = new Map<Dependency, Dependency | undefined>();

  /** `written` are the shared places. The two programs are one if only its entry points have been listed anew. */
  constructor(
    private readonly before: Program,
    private readonly after: Program,
    units: readonly Unit[],
    written: Iterable<Slot>,
  ) {
    const wanted = new Set<Dependency>(written);
    if (before !== after) for (const { outcome } of units) for (const read of outcome.reads) wanted.add(read);
    this.counterparts = new Counterparts(before, after, wanted);
    // What lies outside the process belongs to no start-up.
    for (const [key, slot] of before.machine.externalPlaces) after.machine.externalPlaces.set(key, slot);
    const named = groupBy(units, ({ entry }) => [nameOf(entry)]);
    for (const entry of after.entryPoints) {
      const unit = named.get(nameOf(entry))?.shift();
      if (!unit) continue;
      const [old, now] = [before, after].map(({ machine }) => machine.searchPath);
      this.matches.set(entry, {
        unit,
        isSame: this.counterparts.compare([ownPart(unit.entry), old], [ownPart(entry), now]),
      });
    }
  }

  /** Undefined for a new entry point. */
  successor(entry: EntryPoint): Successor | undefined {
    const { unit, isSame } = this.matches.get(entry) ?? {};
    if (!unit) return undefined;
    const [old, now] = [routesOf(unit.entry), routesOf(entry)];
    const routes = new Map(old.map((route, at) => [route, now[at] ?? route]));
    const moved = (flow: RoutedFlow): RoutedFlow => ({
      ...(this.before === this.after ? flow : this.detacher.flow(flow)),
      routes: flow.routes.map((route) => routes.get(route) ?? route),
    });
    return { of: unit, reads: isSame?.() ? this.readsOf(unit) : undefined, moved: (flows) => flows.map(moved) };
  }

  slot(old: Slot): Slot | undefined {
    return this.counterparts.slot(old);
  }

  /** Undefined if it lies in an instance of a class that has changed. */
  write(old: Write, slot: Slot): Write | undefined {
    if (this.before === this.after) return old;
    const position = this.position(old.position);
    const parts = old.parts.map((part) =>
      typeof part === 'object' ? { ...part, possible: part.possible.map((known) => this.detacher.facts(known)) } : part,
    );
    return position && { ...old, slot, position, parts };
  }

  private position(old: Position): Position | undefined {
    if (!old.last) return old;
    const [from, { step }] = [this.position(old.last.from), old.last];
    if (step.kind !== 'object' || !step.cls) return from && stepInto(from, step);
    const cls = this.counterparts.class(step.cls);
    return from && cls && stepInto(from, { ...step, cls });
  }

  private readsOf({ outcome }: Unit): Set<Dependency> | undefined {
    if (this.before === this.after) return outcome.reads;
    const { verdicts, counterparts } = this;
    const reads = new Set<Dependency>();
    for (const read of outcome.reads) {
      let now = verdicts.get(read);
      if (!now && !verdicts.has(read)) verdicts.set(read, (now = counterparts.unchanged(read)));
      if (!now) return undefined;
      reads.add(now);
    }
    return reads;
  }
}
