/** Takes the units' results over to the next start-up, and tells which of them still hold. */
import type { Slot } from '../../interpreter/values/types';
import type { Dependency } from '../../project/dependencies';
import type { EntryPoint, HandlerClass } from '../../tornado/entry-points';
import type { RouteEntry } from '../../tornado/route-tables';
import { groupBy } from '../grouping';
import type { Program } from '../program';
import { type Position, stepInto, type Write } from '../shared/forms';
import type { RoutedFlow, Unit } from '../unit';
import type { Wordings } from '../wordings';
import { Counterparts } from './counterparts';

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
function withoutVerbs(handler: HandlerClass): unknown {
  return { ...handler, verbs: undefined };
}

function ownPart(entry: EntryPoint): unknown {
  return entry.kind === 'handler' ? { ...entry, handler: withoutVerbs(entry.handler) } : entry;
}

function nameOf(entry: EntryPoint): string {
  return `${entry.kind} ${entry.name} ${entry.kind === 'handler' ? entry.verb : ''}`;
}

export class Carry {
  private readonly counterparts: Counterparts;
  private readonly matches = new Map<EntryPoint, { readonly unit: Unit; readonly isSame: boolean }>();
  private readonly handlers: Map<string, HandlerClass[]>;
  private readonly verdicts = new Map<Dependency, Dependency | undefined>();

  /** `others` are the dependencies that will be asked about, besides the units' reads. */
  constructor(
    private readonly before: Program,
    private readonly after: Program,
    units: readonly Unit[],
    others: readonly Iterable<Dependency>[],
    private readonly wordings: Wordings,
  ) {
    const wanted = new Set<Dependency>();
    for (const reads of this.isDraft ? [] : [...others, ...units.map(({ outcome }) => outcome.reads)])
      for (const read of reads) wanted.add(read);
    this.counterparts = new Counterparts(before, after, wanted);
    // What lies outside the process belongs to no start-up.
    for (const [key, slot] of before.machine.externalPlaces) after.machine.externalPlaces.set(key, slot);
    const named = groupBy(units, ({ entry }) => [nameOf(entry)]);
    for (const entry of after.entryPoints) {
      const unit = named.get(nameOf(entry))?.shift();
      if (unit) this.matches.set(entry, { unit, isSame: this.isSame(ownPart(unit.entry), ownPart(entry)) });
    }
    this.handlers = groupBy(after.handlers, ({ cls }) => [cls.qualifiedName]);
  }

  /** Whether the heap is the one that it was, and only the entry points have been listed anew. */
  get isDraft(): boolean {
    return this.before === this.after;
  }

  /** Undefined if it or its routes have changed. */
  handler(old: HandlerClass): HandlerClass | undefined {
    return this.handlers.get(old.cls.qualifiedName)?.find((now) => this.isSame(withoutVerbs(old), withoutVerbs(now)));
  }

  /** Undefined for a new entry point. */
  successor(entry: EntryPoint): Successor | undefined {
    const { unit, isSame } = this.matches.get(entry) ?? {};
    if (!unit) return undefined;
    const [old, now] = [routesOf(unit.entry), routesOf(entry)];
    const routes = new Map(old.map((route, at) => [route, now[at] ?? route]));
    const moved = (flow: RoutedFlow): RoutedFlow => {
      const served = flow.routes.map((route) => routes.get(route) ?? route);
      if (this.isDraft && served.every((route, at) => route === flow.routes[at])) return flow;
      const copy = { ...flow, routes: served };
      this.wordings.moved(flow, copy);
      return copy;
    };
    return { of: unit, reads: isSame ? this.reads(unit.outcome.reads) : undefined, moved: (flows) => flows.map(moved) };
  }

  /** What stands for these dependencies now. Undefined if any has changed. */
  reads(old: Set<Dependency>): Set<Dependency> | undefined {
    if (this.isDraft) return old;
    const { verdicts, counterparts } = this;
    const reads = new Set<Dependency>();
    for (const read of old) {
      let now = verdicts.get(read);
      if (!now && !verdicts.has(read)) verdicts.set(read, (now = counterparts.unchanged(read)));
      if (!now) return undefined;
      reads.add(now);
    }
    return reads;
  }

  slot(old: Slot): Slot | undefined {
    return this.counterparts.slot(old);
  }

  /** Undefined if it lies in an instance of a class that has changed, or is a function or a class, which its writer finds anew. */
  write(old: Write, slot: Slot): Write | undefined {
    if (this.isDraft) return old;
    if (old.callee) return undefined;
    const position = this.position(old.position);
    const instance = old.instance && this.position(old.instance);
    return position && (instance || !old.instance) ? { ...old, slot, position, instance } : undefined;
  }

  private isSame(old: unknown, now: unknown): boolean {
    return this.counterparts.isSame([old, this.before.machine.searchPath], [now, this.after.machine.searchPath]);
  }

  private position(old: Position): Position | undefined {
    if (!old.last) return old;
    const [from, { step }] = [this.position(old.last.from), old.last];
    if (step.kind !== 'instance') return from && stepInto(from, step);
    const cls = this.counterparts.class(step.cls);
    return from && cls && stepInto(from, { ...step, cls });
  }
}
