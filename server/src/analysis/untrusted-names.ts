/** Watches entry points run, to tell which variables of a file hold untrusted data. */
import type { Interpreter } from '../interpreter/interpreter';
import type { Run } from '../interpreter/machine';
import { visitOptions } from '../interpreter/state/forks';
import { untrustedIn } from '../interpreter/state/inputs';
import { RULE_NAMES, type RuleName } from '../project/config/model';
import type { Dependency, Recorder } from '../project/dependencies';
import type { Site } from '../syntax/ast';
import { type InputSource, type Origin, siteKey } from '../taint/origins';
import { dangers, SINK_OF_RULE } from '../taint/sink-kinds';
import { distinct } from './grouping';
import { compareLocations, locate } from './locations';
import type { Program } from './program';
import type { UntrustedName } from './results';
import type { Schedule } from './schedule';
import { runEntryPoint, type Unit } from './unit';

interface Seen {
  readonly site: Site;
  readonly name: string;
  readonly parameter: boolean;
  readonly origins: Map<InputSource, Origin>;
  readonly unsafeFor: Set<RuleName>;
}

/** What the value is judged as: a piece of a longer text, in the place where it would do most harm. */
const JUDGED = RULE_NAMES.filter((rule) => rule !== 'custom' && rule !== 'nosql-injection');
const LEAD: Readonly<Partial<Record<RuleName, string>>> = { 'command-injection': 'echo ' };

/** By site. */
type Sightings = Map<string, Seen>;

function seenAt(all: Sightings, { site, name, parameter }: Pick<Seen, 'site' | 'name' | 'parameter'>): Seen {
  const seen = all.get(siteKey(site)) ?? { site, name, parameter, origins: new Map(), unsafeFor: new Set() };
  all.set(siteKey(site), seen);
  return seen;
}

function observer(m: Interpreter, path: string, all: Sightings): Run['observe'] {
  return (site, name, value, parameter) => {
    const holes = site.code.file.path === path ? untrustedIn(m, value) : [];
    if (holes.length === 0) return;
    const { origins, unsafeFor } = seenAt(all, { site, name, parameter });
    for (const origin of holes.flatMap((hole) => hole.origins)) origins.set(origin.source, origin);
    const open = JUDGED.filter((rule) => !unsafeFor.has(rule));
    visitOptions(m.heap, value, (option) => {
      const shapes = option.kind === 'str' ? [option.parts] : untrustedIn(m, option).map((hole) => [hole]);
      for (const rule of open)
        if (shapes.some((shape) => dangers([LEAD[rule] ?? '', ...shape], SINK_OF_RULE[rule]).size > 0))
          unsafeFor.add(rule);
    });
  };
}

export class NameWatcher {
  /** By the reads of a unit's last run, which stand for that run, and then by file. */
  private readonly known = new WeakMap<ReadonlySet<Dependency>, Map<string, Sightings>>();
  private stepsLeft = Infinity;

  constructor(private readonly recorder: Recorder) {}

  /** Meanwhile, units are run again only as far as these steps go. */
  within<T>(steps: number, work: () => T): T {
    this.stepsLeft = steps;
    try {
      return work();
    } finally {
      this.stepsLeft = Infinity;
    }
  }

  /** Undefined if the steps do not suffice, or an edit has interrupted a run. */
  names(program: Program, schedule: Schedule, units: readonly Unit[], path: string): UntrustedName[] | undefined {
    const all: Sightings = new Map();
    for (const unit of units) {
      const own = this.watch(program, unit, path, !schedule.isWaitingFor(path));
      if (!own) return undefined;
      for (const seen of own.values()) {
        const { origins, unsafeFor } = seenAt(all, seen);
        for (const [source, origin] of seen.origins) origins.set(source, origin);
        for (const rule of seen.unsafeFor) unsafeFor.add(rule);
      }
    }
    const names = [...all.values()].map(({ site, name, parameter, origins, unsafeFor }) => ({
      ...locate(site),
      name,
      parameter,
      sources: distinct(
        [...origins.values()].flatMap((origin) => schedule.inputsOf(origin)),
        ({ source }) => siteKey(source.site) + source.label,
      ).map(({ source }) => ({ ...locate(source.site), label: source.label })),
      safeFor: JUDGED.filter((rule) => !unsafeFor.has(rule)),
    }));
    return names.sort(compareLocations);
  }

  private watch(program: Program, { entry, outcome }: Unit, path: string, isCurrent: boolean): Sightings | undefined {
    const byFile = (isCurrent && this.known.get(outcome.reads)) || new Map<string, Sightings>();
    if (byFile.has(path) || outcome.steps > this.stepsLeft) return byFile.get(path);
    this.stepsLeft -= outcome.steps;
    const seen: Sightings = new Map();
    const observe = observer(program.machine, path, seen);
    if (!runEntryPoint(program, this.recorder, entry, { observe })) return undefined;
    if (isCurrent) this.known.set(outcome.reads, byFile.set(path, seen));
    return seen;
  }
}
