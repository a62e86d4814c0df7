/**
 * What the tests on a path say of one hole, as an "or" of "and"s. Keeping the tests apart, instead of only their sum,
 * lets the two sides of a test cancel where their paths meet again.
 */
import { ANY, bounded, meetAll, type Possible } from './facts';

export interface Outcome {
  /** Only tells one test from another. */
  readonly test: object;
  readonly truth: boolean;
  readonly possible: Possible;
}

type Clause = readonly Outcome[];
export type Condition = readonly Clause[];

export const ALWAYS: Condition = [[]];

/** More paths through a validator than this are merged into one. */
const MAX_CLAUSES = 5;
/** Likewise for the tests on one path. */
const MAX_OUTCOMES = 7;

function clauseFacts(clause: Clause): Possible {
  return clause.reduce((possible, outcome) => meetAll(possible, outcome.possible), ANY);
}

const known = new WeakMap<Condition, Possible>();

export function conditionFacts(condition: Condition): Possible {
  let possible = condition === ALWAYS ? ANY : known.get(condition);
  if (!possible) known.set(condition, (possible = bounded(condition.flatMap(clauseFacts))));
  return possible;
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

function summed(condition: Condition): Condition {
  return [[{ test: {}, truth: true, possible: conditionFacts(condition) }]];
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

export function either(a: Condition, b: Condition): Condition {
  if (a === b) return a;
  if (a === ALWAYS || b === ALWAYS) return ALWAYS;
  return implies(b, a) ? a : implies(a, b) ? b : simplify([...a, ...b]);
}

export function together(a: Condition, b: Condition): Condition {
  if (a === b || b === ALWAYS) return a;
  if (a === ALWAYS) return b;
  return implies(b, a) ? b : implies(a, b) ? a : product(a, b);
}

/** The condition after one more outcome. One test may refine a hole several times. */
export function after(condition: Condition, outcome: Outcome): Condition {
  return product(condition, [[outcome]]);
}

function product(a: Condition, b: Condition): Condition {
  if (a.length * b.length > MAX_CLAUSES + 1)
    return [[{ test: {}, truth: true, possible: meetAll(conditionFacts(a), conditionFacts(b)) }]];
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
