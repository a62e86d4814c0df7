/** Keeps flows as they are shown. Wording one is costly, it is shown in several files, and most keys move none of its places. */
import type { Site } from '../syntax/ast';
import { Fingerprints } from './fingerprints';
import type { Flow } from './results';
import { locate } from './locations';

export interface Wording {
  readonly flow: Flow;
  /** All whose position it holds, and those of them whose text it names. Undefined if it rests on other text too. */
  readonly sites: { readonly placed: readonly Site[]; readonly named: readonly Site[] } | undefined;
  /** Whether its verdict on access still holds. */
  readonly isCurrent: () => boolean;
}

interface Kept extends Wording {
  readonly stamps: readonly string[];
  /** How many edits there had been when it was last found to hold. */
  checked: number;
}

function perSite(compute: (site: Site) => string): (site: Site) => string {
  const known = new Map<Site['code'], Map<number, string>>();
  return (site) => {
    let ofCode = known.get(site.code);
    if (!ofCode) known.set(site.code, (ofCode = new Map<number, string>()));
    let value = ofCode.get(site.id);
    if (value === undefined) ofCode.set(site.id, (value = compute(site)));
    return value;
  };
}

/** What a wording can tell of a site. Valid until the next edit. */
class Stamps {
  readonly fingerprints = new Fingerprints();
  private readonly position = perSite((site) => JSON.stringify(locate(site).range));
  private readonly names = perSite((site) => this.fingerprints.namesOf(site).join());

  of({ sites }: Wording): string[] {
    return sites ? [...sites.placed.map(this.position), ...sites.named.map(this.names)] : [];
  }
}

export class Wordings<Key extends object> {
  private readonly kept = new WeakMap<Key, Kept>();
  private stamps = new Stamps();
  private edits = 0;

  edited(): void {
    this.stamps = new Stamps();
    this.edits++;
  }

  of(key: Key, word: (fingerprints: Fingerprints) => Wording): Flow {
    const [known, { stamps, edits }] = [this.kept.get(key), this];
    if (known && (known.checked === edits || this.holds(known))) {
      known.checked = edits;
      return known.flow;
    }
    const wording = word(stamps.fingerprints);
    this.kept.set(key, { ...wording, stamps: stamps.of(wording), checked: edits });
    return wording.flow;
  }

  private holds(known: Kept): boolean {
    if (!known.sites || !known.isCurrent()) return false;
    return this.stamps.of(known).every((stamp, at) => stamp === known.stamps[at]);
  }
}
