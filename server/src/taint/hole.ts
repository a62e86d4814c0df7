import { ALWAYS, type Condition, conditionFacts } from './conditions';
import { ANY, meetAll, oneOf, type Possible } from './facts';
import { NO_ORIGINS, type Origin } from './origins';
import type { Transfer } from './transfers';

/** Passes what a test says of a derived hole on to a hole that it came from. */
export type LinkBack = (test: Possible, refine: (hole: Hole, possible: Possible) => void) => void;

/** A longer chain of derived holes is cut, keeping the facts as they then are. */
const MAX_DERIVATION_DEPTH = 16;

/** Counts changes of any condition, so that cached facts know when they are stale. */
let epoch = 0;

/** The text behind one or more holes: what guards refine. */
export class Identity {
  private current: Condition = ALWAYS;
  private cached: Possible = ANY;
  private cachedAt = -1;
  /** Derived texts by operation, so that a second `x.strip()` is the first. */
  derived: Map<string, Identity> | undefined;

  constructor(
    private readonly base: Possible | (() => Possible),
    readonly depth = 0,
    readonly back?: LinkBack,
  ) {}

  get condition(): Condition {
    return this.current;
  }

  /** Only the heap sets this, so that it can be undone. */
  set condition(condition: Condition) {
    this.current = condition;
    epoch++;
  }

  possible(): Possible {
    if (this.cachedAt !== epoch) {
      this.cached = meetAll(typeof this.base === 'function' ? this.base() : this.base, conditionFacts(this.current));
      this.cachedAt = epoch;
    }
    return this.cached;
  }
}

/** Text that the analysis does not know. It is untrusted if it has an origin. */
export class Hole {
  constructor(
    readonly identity: Identity,
    readonly origins: readonly Origin[],
    /** What a route's pattern shows in its place. */
    readonly label?: string,
  ) {}

  get tainted(): boolean {
    return this.origins.length > 0;
  }

  possible(): Possible {
    return this.identity.possible();
  }

  /** The same text, reached another way. */
  from(origins: readonly Origin[]): Hole {
    return new Hole(this.identity, origins, this.label);
  }

  /** A copy that keeps what holds on the current path. */
  frozen(origins = this.origins): Hole {
    return newHole(this.possible(), origins, this.label);
  }

  /** The result of the operation `key`, which follows later guards on this hole. */
  derive(key: string, transfer: Transfer, back?: Transfer | LinkTo): Hole {
    const parent = this.identity;
    const known = parent.derived?.get(key);
    if (known) return new Hole(known, this.origins, this.label);
    const compute = (): Possible => parent.possible().map(transfer);
    if (!this.tainted || parent.depth >= MAX_DERIVATION_DEPTH) return newHole(compute(), this.origins, this.label);
    const link: LinkBack | undefined =
      back && ((test, refine) => refine(this, typeof back === 'function' ? test.map(back) : back.link(test)));
    const identity = new Identity(compute, parent.depth + 1, link);
    (parent.derived ??= new Map()).set(key, identity);
    return new Hole(identity, this.origins, this.label);
  }
}

/** A link back that needs all of a test's alternatives. */
export interface LinkTo {
  link(test: Possible): Possible;
}

export function newHole(possible: Possible = ANY, origins: readonly Origin[] = NO_ORIGINS, label?: string): Hole {
  return new Hole(new Identity(possible), origins, label);
}

/** A hole computed from several others. */
export function holeOver(
  inputs: readonly Hole[],
  origins: readonly Origin[],
  compute: () => Possible,
  back?: LinkBack,
): Hole {
  const depth = inputs.reduce((deepest, input) => Math.max(deepest, input.identity.depth), 0) + 1;
  return new Hole(depth > MAX_DERIVATION_DEPTH ? new Identity(compute()) : new Identity(compute, depth, back), origins);
}

/** The slash that `os.path.join` puts in: an absolute path after it discards what came before. */
export const PATH_JOIN: Hole = newHole([oneOf(['/'])]);
