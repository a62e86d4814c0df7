/**
 * What the tests on a path say of one hole, as an "or" of "and"s. Keeping the tests apart, instead of only their sum,
 * lets the two sides of a test cancel where their paths meet again.
 */
import { ANY, type Possible } from './facts';
import { bounded, meetAll } from './lattice';
import { memoized } from './memoized';

export interface Outcome {
  /** Only tells one test from another. */
  readonly test: object;
  readonly truth: boolean;
  readonly possible: Possible;
  /** What it makes of the facts that came before it, so that clauses which start alike share that work. */
  applied?: Map<Possible, Possible>;
}

type Clause = readonly Outcome[];
export type Condition = readonly Clause[];

export const ALWAYS: Condition = [[]];

/** More paths through a validator than this are merged into one. */
const MAX_CLAUSES = 5;
/** Likewise for the tests on one path. */
const MAX_OUTCOMES = 7;

/** Sums that wait on more others than this are worked out at once, which bounds the recursion. */
const MAX_WAITING = 12;

function clauseFacts(clause: Clause): Possible {
  let possible = ANY;
  for (const outcome of clause) {
    if (possible === ANY) possible = outcome.possible;
    else {
      const before = possible;
      const known = (outcome.applied ??= new Map<Possible, Possible>()).get(before);
      possible = known ?? meetAll(before, outcome.possible);
      if (!known) outcome.applied.set(before, possible);
    }
  }
  return possible;
}

const sums = memoized((condition: Condition) => bounded(condition.flatMap(clauseFacts)));

export function conditionFacts(condition: Condition): Possible {
  const [only] = condition;
  return only && condition.length === 1 ? clauseFacts(only) : sums(condition);
}

/** One outcome for all that several conditions say. Most are never asked what that is. */
class Sum implements Outcome {
  readonly test = this;
  readonly truth = true;
  applied: Map<Possible, Possible> | undefined = undefined;
  private known: Possible = ANY;
  private waiting = 1;

  constructor(private conditions: readonly Condition[]) {
    for (const condition of conditions)
      for (const clause of condition)
        for (const outcome of clause)
          if (outcome instanceof Sum) this.waiting = Math.max(this.waiting, outcome.waiting + 1);
    if (this.waiting > MAX_WAITING) this.settle();
  }

  get possible(): Possible {
    if (this.waiting > 0) this.settle();
    return this.known;
  }

  private settle(): void {
    this.known = this.conditions.map(conditionFacts).reduce(meetAll);
    [this.conditions, this.waiting] = [[], 0];
  }
}

function holds(clause: Clause, test: object, truth: boolean): boolean {
  for (const outcome of clause) if (outcome.test === test && outcome.truth === truth) return true;
  return false;
}

function within(small: Clause, large: Clause, except?: Outcome): boolean {
  if (small === large) return true;
  for (const outcome of small) if (outcome !== except && !holds(large, outcome.test, outcome.truth)) return false;
  return true;
}

/** Drops from `clause` a test whose other outcome `other` already covers. */
function resolve(clause: Clause, other: Clause): Clause {
  const pivot = other.find((outcome) => holds(clause, outcome.test, !outcome.truth));
  return pivot && within(other, clause, pivot) ? clause.filter((outcome) => outcome.test !== pivot.test) : clause;
}

function summed(...conditions: Condition[]): Condition {
  return [[new Sum(conditions)]];
}

function implies(a: Condition, b: Condition): boolean {
  return a.every((strong) => b.some((weak) => weak.length <= strong.length && within(weak, strong)));
}

function simplify(clauses: readonly Clause[]): Condition {
  let kept: Clause[] = [];
  const pending = [...clauses];
  for (let next = pending.pop(); next; next = pending.pop()) {
    const clause = kept.reduce(resolve, next);
    if (clause.length === 0) return ALWAYS;
    if (kept.some((other) => within(other, clause))) continue;
    kept = kept.filter((other) => {
      const shorter = resolve(other, clause);
      if (shorter !== other) pending.push(shorter);
      return shorter === other && !within(clause, other);
    });
    kept.push(clause);
  }
  return kept.length <= MAX_CLAUSES ? kept : summed(kept);
}

/** The same options are visited again and again. With the same result, its facts are known too. */
function remembered(combine: (a: Condition, b: Condition) => Condition): (a: Condition, b: Condition) => Condition {
  const resultsWith = memoized<Condition, Map<Condition, Condition>>(() => new Map());
  return (a, b) => {
    const results = resultsWith(b);
    let result = results.get(a);
    if (!result) results.set(a, (result = combine(a, b)));
    return result;
  };
}

const sumOf = remembered((a, b) => simplify([...a, ...b]));
const productOf = remembered(product);

export function either(a: Condition, b: Condition): Condition {
  if (a === b) return a;
  if (a === ALWAYS || b === ALWAYS) return ALWAYS;
  return implies(b, a) ? a : implies(a, b) ? b : sumOf(a, b);
}

export function together(a: Condition, b: Condition): Condition {
  if (a === b || b === ALWAYS) return a;
  if (a === ALWAYS) return b;
  return implies(b, a) ? b : implies(a, b) ? a : productOf(a, b);
}

/** The condition after one more outcome. One test may refine a hole several times. */
export function after(condition: Condition, outcome: Outcome): Condition {
  return condition === ALWAYS ? [[outcome]] : product(condition, [[outcome]]);
}

function product(a: Condition, b: Condition): Condition {
  if (a.length * b.length > MAX_CLAUSES + 1) return summed(a, b);
  const clauses = a.flatMap((left) =>
    b
      .filter((right) => !right.some((outcome) => holds(left, outcome.test, !outcome.truth)))
      .map((right) => [...left, ...right.filter((outcome) => !left.includes(outcome))]),
  );
  if (clauses.some((clause) => clause.length > MAX_OUTCOMES)) return summed(clauses);
  return clauses.length > 1 && b.length > 1 ? simplify(clauses) : clauses;
}

export function equivalent(a: Condition, b: Condition): boolean {
  return a === b || (a.length === b.length && a.every((x) => b.some((y) => within(x, y) && within(y, x))));
}
