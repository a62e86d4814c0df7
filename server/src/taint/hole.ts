/** Holes: the parts of a string that are not known, and the identities through which guards refine them. */
import { type Checker, madeBy } from './checks';
import { ALWAYS, type Condition, conditionFacts } from './conditions';
import { ANY, harmless, isVacuous, oneOf, type Possible } from './facts';
import { bounded, meetAll, mixture } from './lattice';
import { NO_ORIGINS, type Origin } from './origins';
import type { Back, Cases } from './transfers';

/** Passes what a test says of a derived hole on to a hole that it came from. */
export type LinkBack = (test: Possible, refine: (hole: Hole, possible: Possible) => void) => void;

/** A longer chain of derived holes is cut, keeping the facts as they then are. */
const MAX_DERIVATION_DEPTH = 24;

const MAX_INPUTS = 4;
const NO_INPUTS: readonly Identity[] = [];

/** The facts of a text: those of its inputs, what its operation made of them, and what is left after its own tests. */
interface Worked {
  readonly from: readonly Possible[];
  readonly made: Possible;
  readonly tests: Possible;
  readonly result: Possible;
}

const MAX_WORKED = 12;

/** The text behind one or more holes: what guards refine. */
export class Identity {
  private current: Condition = ALWAYS;
  private cached: Possible | undefined = undefined;
  /** For a root: counts the changes to its condition and to those of all that was made from it. */
  private changes = 0;
  private cachedAt = -1;
  /** Paths take turns, so a few earlier results are kept. The same result then spares those that were made from it. */
  private worked: Worked[] | undefined = undefined;
  /** Derived texts by operation, so that a second `x.strip()` is the first. */
  derived: Map<string, Identity> | undefined = undefined;
  decision = false;
  /** Whether it is the element at some place, and not an arbitrary one. */
  placed = false;
  /** Whether it is its one input with some characters taken away. */
  shortened = false;
  private maker: Checker | undefined = undefined;
  /** The constants that it stands for, where a union had too many to keep apart. */
  spellings: readonly string[] | undefined = undefined;
  /** For the folder above one that the app was configured with: that one, which is taken not to be the top. */
  above: Identity | undefined = undefined;
  readonly depth: number;
  /** The texts that it was first made from, or itself. */
  private readonly roots: readonly Identity[];

  constructor(
    private readonly base: Possible | (() => Possible),
    readonly inputs: readonly Identity[] = NO_INPUTS,
    readonly back?: LinkBack,
    /** For one element of a collection, or something made from it: the same for all the elements. */
    readonly among?: Identity,
  ) {
    this.depth = 0;
    for (const input of inputs) this.depth = Math.max(this.depth, input.depth + 1);
    this.roots =
      inputs.length > 1 && !among ? [...new Set(inputs.flatMap((input) => input.roots))] : (inputs[0]?.roots ?? [this]);
  }

  /** What a test of it holds for, if every element passes. */
  get summary(): Identity | undefined {
    return this.placed ? undefined : this.among;
  }

  /** The call that last made it from its inputs. Facts name this, since they outlive the run that has the text. */
  get checker(): Checker {
    return (this.maker ??= { place: undefined });
  }

  get condition(): Condition {
    return this.current;
  }

  /** Only the heap sets this, so that it can be undone. */
  set condition(condition: Condition) {
    this.current = condition;
    for (const root of this.roots) root.changes++;
  }

  possible(): Possible {
    const { base, current, inputs } = this;
    if (typeof base !== 'function' && current === ALWAYS) return base;
    let changes = 0;
    for (const root of this.roots) changes += root.changes;
    if (this.cached && this.cachedAt === changes) return this.cached;
    this.cachedAt = changes;
    const [from, tests] = [inputs.map((input) => input.possible()), conditionFacts(current)];
    let made = typeof base === 'function' ? undefined : base;
    for (const earlier of (this.worked ??= [])) {
      if (!from.every((possible, index) => possible === earlier.from[index])) continue;
      if (earlier.tests === tests) return (this.cached = earlier.result);
      made = earlier.made;
    }
    made ??= typeof base === 'function' ? madeBy(this.checker, base(), from) : base;
    this.cached = meetAll(made, tests);
    if (this.worked.unshift({ from, made, tests, result: this.cached }) > MAX_WORKED) this.worked.pop();
    return this.cached;
  }

  isOfElement(): boolean {
    return this.among !== undefined || this.inputs.some((input) => input.isOfElement());
  }

  isLeftOf(other: Identity): boolean {
    const [input] = this.inputs;
    return this.shortened && input !== undefined && (input === other || input.isLeftOf(other));
  }

  /** Whether a test of one can say anything of the other. */
  isRelatedTo(other: Identity): boolean {
    const { roots } = this;
    if (roots === other.roots) return true;
    if (roots.length === 1 && other.roots.length === 1) return roots[0] === other.roots[0];
    return roots.some((root) => other.roots.includes(root));
  }
}

/** Text that the analysis does not know. It is untrusted if it has an origin. */
export class Hole {
  readonly tainted: boolean;

  constructor(
    readonly identity: Identity,
    readonly origins: readonly Origin[],
    /** What a route's pattern shows in its place. */
    readonly label?: string,
  ) {
    this.tainted = origins.length > 0;
  }

  possible(): Possible {
    return this.identity.possible();
  }

  /** Whether nothing that it can hold on the current path harms any sink. */
  isHarmless(): boolean {
    return this.possible().every(harmless);
  }

  /** The same text, reached another way. */
  from(origins: readonly Origin[]): Hole {
    return new Hole(this.identity, origins, this.label);
  }

  /** A copy that keeps what holds on the current path. */
  frozen(origins = this.origins): Hole {
    return newHole(this.possible(), origins, this.label);
  }

  /** One of the texts that this stands for. */
  element(key: string | undefined): Hole {
    const parent = this.identity;
    if (parent.depth >= MAX_DERIVATION_DEPTH) return this.frozen();
    const identity =
      (key && parent.derived?.get(key)) || new Identity(() => parent.possible(), [parent], undefined, parent);
    identity.placed = key !== undefined;
    if (key) (parent.derived ??= new Map()).set(key, identity);
    return new Hole(identity, this.origins, this.label);
  }

  /** The result of the operation `key`, which follows later guards on this hole. Without a key it is a new one. */
  derive(key: string | undefined, transfer: Cases, back?: Back): Hole {
    if (this === PATH_JOIN) return this;
    const parent = this.identity;
    const known = key && parent.derived?.get(key);
    if (known) return new Hole(known, this.origins, this.label);
    const summary = parent.among && new Hole(parent.among, this.origins).derive(key, transfer, back).identity;
    const compute = (): Possible =>
      meetAll(bounded(parent.possible().flatMap(transfer)), summary ? conditionFacts(summary.condition) : ANY);
    if (!this.tainted || parent.depth >= MAX_DERIVATION_DEPTH) return newHole(compute(), this.origins, this.label);
    const link: LinkBack | undefined =
      back &&
      ((test, refine) => {
        const implied = passedBack(test, back);
        if (!implied.some(isVacuous)) refine(this, implied);
      });
    const identity = new Identity(compute, summary ? [parent, summary] : [parent], link, summary);
    identity.placed = parent.placed;
    if (key) (parent.derived ??= new Map()).set(key, identity);
    return new Hole(identity, this.origins, this.label);
  }
}

/** Notes that the operation which has made this hole of another only takes characters away. */
export function shortened(hole: Hole, from: Hole): Hole {
  if (hole.identity.inputs[0] === from.identity) hole.identity.shortened = true;
  return hole;
}

function passedBack(test: Possible, back: Back): Possible {
  if (typeof back === 'function') return bounded(test.flatMap(back));
  return test.length > 0 ? [test.map(back.ofEvery).reduce(mixture)] : test;
}

export function newHole(possible: Possible = ANY, origins: readonly Origin[] = NO_ORIGINS, label?: string): Hole {
  return new Hole(new Identity(possible), origins, label);
}

/** Stands for the outcome of a test, so that the values made under it can remember it. */
export function newDecision(): Hole {
  const hole = newHole();
  hole.identity.decision = true;
  return hole;
}

/** A hole computed from several others. */
export function holeOver(
  inputs: readonly Hole[],
  origins: readonly Origin[],
  compute: () => Possible,
  back?: LinkBack,
): Hole {
  const identities = [...new Set(inputs.map((input) => input.identity))];
  const cut = identities.length > MAX_INPUTS || identities.some((identity) => identity.depth >= MAX_DERIVATION_DEPTH);
  if (!cut) return new Hole(new Identity(compute, identities, back), origins);
  const from = identities.map((identity) => identity.possible());
  return newHole(madeBy({}, compute(), from), origins);
}

/** The slash that `os.path.join` puts in: an absolute path after it discards what came before. */
export const PATH_JOIN: Hole = newHole([oneOf(['/'])]);
