/** Keeps flows as they are shown. Wording one is costly, it is shown in several files, and most keys move none of its places. */
import type { Site } from '../syntax/ast';
import { siteKey } from '../taint/origins';
import { Fingerprints } from './fingerprints';
import type { Landmarks } from './flow-causes';
import { type SiteStep, stepsOf, withOwnSteps } from './flow-steps';
import { locate } from './locations';
import type { Flow, Location } from './results';
import type { RoutedFlow } from './unit';

export interface Wording {
  readonly flow: Flow;
  /** All whose position it holds, and those of them whose text it names. Undefined if it rests on other text too. */
  readonly sites: { readonly placed: readonly Site[]; readonly named: readonly Site[] } | undefined;
}

interface Kept extends Wording {
  readonly circumstances: string;
  readonly stamps: readonly string[];
  /** How many changes there had been when it was last found to hold. */
  checked: number;
}

/** What a flow takes along to the next start-up. Its steps hold no positions, so they also outlast the moving of lines. */
interface Memory {
  wording?: Kept;
  story?: { readonly landmarks: string; readonly steps: readonly SiteStep[] };
}

/** Something about a site that only an edit of its own file can change. */
class PerSite<T> {
  private readonly files = new Map<string, WeakMap<Site['code'], Map<number, T>>>();

  constructor(private readonly compute: (site: Site) => T) {}

  of(site: Site): T {
    const { code, id } = site;
    let ofFile = this.files.get(code.file.path);
    if (!ofFile) this.files.set(code.file.path, (ofFile = new WeakMap()));
    let ofCode = ofFile.get(code);
    if (!ofCode) ofFile.set(code, (ofCode = new Map<number, T>()));
    let value = ofCode.get(id);
    if (value === undefined) ofCode.set(id, (value = this.compute(site)));
    return value;
  }

  forget(path: string): void {
    this.files.delete(path);
  }
}

class LastingFingerprints extends Fingerprints {
  readonly known = new PerSite((site) => new Fingerprints().namesOf(site));

  override namesOf(site: Site): readonly [string, string] {
    return this.known.of(site);
  }
}

export class Wordings {
  readonly fingerprints = new LastingFingerprints();
  private readonly memories = new WeakMap<RoutedFlow, Memory>();
  private readonly places = new PerSite((site) => {
    const location = locate(site);
    const { start, end } = location.range;
    return { location, stamp: `${start.line} ${start.character} ${end.line} ${end.character}` };
  });
  private changes = 0;

  edited(path: string): void {
    this.places.forget(path);
    this.fingerprints.known.forget(path);
    this.changed();
  }

  /** Routes or access may be different now. */
  changed(): void {
    this.changes++;
  }

  /** `now` is the same flow, of another start-up. */
  moved(old: RoutedFlow, now: RoutedFlow): void {
    const memory = this.memories.get(old);
    if (memory) this.memories.set(now, memory);
  }

  locate(site: Site): Location {
    return this.places.of(site).location;
  }

  steps(flow: RoutedFlow, all: Landmarks, exit: Site | undefined): readonly SiteStep[] {
    const [memory, told] = [this.memoryOf(flow), withOwnSteps(flow, all)];
    const sites = [exit, told.guard?.site, ...told.builders.map(({ site }) => site)];
    const landmarks = sites.map((site) => site && siteKey(site)).join('\n');
    if (memory.story?.landmarks !== landmarks) memory.story = { landmarks, steps: stepsOf(flow, told, exit) };
    return memory.story.steps;
  }

  /** `find` gives, as plain data, all that the wording says of routes and access. */
  of<T>(flow: RoutedFlow, find: () => T, word: (found: T) => Wording): Flow {
    const [memory, { changes }] = [this.memoryOf(flow), this];
    const known = memory.wording;
    if (known?.checked === changes) return known.flow;
    const found = find();
    const circumstances = JSON.stringify(found);
    if (known?.circumstances === circumstances && this.isInPlace(known)) {
      known.checked = changes;
      return known.flow;
    }
    const wording = word(found);
    memory.wording = { ...wording, circumstances, stamps: this.stampsOf(wording), checked: changes };
    return wording.flow;
  }

  private memoryOf(flow: RoutedFlow): Memory {
    let memory = this.memories.get(flow);
    if (!memory) this.memories.set(flow, (memory = {}));
    return memory;
  }

  private stampsOf({ sites }: Wording): string[] {
    const stamps = sites?.placed.map((site) => this.places.of(site).stamp) ?? [];
    for (const site of sites?.named ?? []) stamps.push(...this.fingerprints.namesOf(site));
    return stamps;
  }

  private isInPlace(known: Kept): boolean {
    return known.sites !== undefined && this.stampsOf(known).every((stamp, at) => stamp === known.stamps[at]);
  }
}
