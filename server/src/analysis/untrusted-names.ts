/** Watches entry points run, to tell which variables of a file hold untrusted data. */
import type { Interpreter } from '../interpreter/interpreter';
import type { Run } from '../interpreter/machine';
import { visitOptions } from '../interpreter/state/forks';
import { untrustedIn } from '../interpreter/state/inputs';
import { RULE_NAMES, type RuleName } from '../project/config/model';
import type { Site } from '../syntax/ast';
import { type InputSource, type Origin, siteKey } from '../taint/origins';
import { dangers, SINK_OF_RULE } from '../taint/sink-kinds';
import { distinct } from './grouping';
import { compareLocations, locate } from './locations';
import type { UntrustedName } from './results';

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

export class NameWatcher {
  private readonly seen = new Map<string, Seen>();

  constructor(
    private readonly m: Interpreter,
    private readonly path: string,
  ) {}

  readonly observe: Run['observe'] = (site, name, value, parameter) => {
    const holes = site.code.file.path === this.path ? untrustedIn(this.m, value) : [];
    if (holes.length === 0) return;
    const seen = this.seen.get(siteKey(site)) ?? {
      site,
      name,
      parameter,
      origins: new Map<InputSource, Origin>(),
      unsafeFor: new Set<RuleName>(),
    };
    this.seen.set(siteKey(site), seen);
    for (const origin of holes.flatMap((hole) => hole.origins)) seen.origins.set(origin.source, origin);
    visitOptions(this.m.heap, value, (option) => {
      const shapes = option.kind === 'str' ? [option.parts] : untrustedIn(this.m, option).map((hole) => [hole]);
      for (const rule of JUDGED)
        if (shapes.some((shape) => dangers([LEAD[rule] ?? '', ...shape], SINK_OF_RULE[rule]).size > 0))
          seen.unsafeFor.add(rule);
    });
  };

  /** `inputsOf` finds who stored what a run read from a shared place. */
  names(inputsOf: (origin: Origin) => readonly Origin[]): UntrustedName[] {
    const all = [...this.seen.values()].map(({ site, name, parameter, origins, unsafeFor }) => ({
      ...locate(site),
      name,
      parameter,
      sources: distinct(
        [...origins.values()].flatMap(inputsOf),
        ({ source }) => siteKey(source.site) + source.label,
      ).map(({ source }) => ({ ...locate(source.site), label: source.label })),
      safeFor: JUDGED.filter((rule) => !unsafeFor.has(rule)),
    }));
    return all.sort(compareLocations);
  }
}
