/** Forks and joins. */
import { isEmpty } from '../values/guards';
import { guardedOptions } from '../values/options';
import { NEVER, NONE, UNGUARDED } from '../values/simple';
import { type Guard, type Option, tick, type Union, type Value } from '../values/types';
import { joinAll, under, unionOf } from '../values/unions';
import type { Heap } from './heap';
import { merge, type Path } from './merging';

/** Paths that leave one point and meet at another. */
export class Paths {
  private paths: Path[] = [];
  readonly mark: number;
  readonly began: number;

  /** `like` gives them the starting point of other paths. */
  constructor(
    private readonly heap: Heap,
    like?: Paths,
  ) {
    this.mark = like?.mark ?? heap.mark();
    this.began = like?.began ?? tick();
  }

  get size(): number {
    return this.paths.length;
  }

  /** Those that were noted after the first `count`. */
  after(count: number): readonly Path[] {
    return this.paths.slice(count);
  }

  some(test: (path: Path) => boolean): boolean {
    return this.paths.some(test);
  }

  /** Notes the current path, if it is alive. */
  add(result: Value = NONE): void {
    if (!this.heap.dead) this.paths.push({ delta: this.heap.since(this.mark), result });
  }

  /** Notes the current path and ends it. */
  leave(result: Value = NONE): void {
    this.add(result);
    this.heap.dead = true;
  }

  /** Moves the paths whose result `certain` accepts to a new set, and copies those that `possible` accepts. */
  take(possible: (result: Value) => boolean, certain: (result: Value) => boolean): Paths {
    const taken = new Paths(this.heap, this);
    taken.paths = this.paths.filter((path) => possible(path.result));
    this.paths = this.paths.filter((path) => !certain(path.result));
    return taken;
  }

  /** Moves the paths with the first one's result to a new set. */
  takeAlike(): Paths {
    const [first] = this.paths;
    const alike = (result: Value): boolean => result === first?.result;
    return this.take(alike, alike);
  }

  /** Goes back to the starting point, for another path. Only if that is `apart` from the earlier ones is what they made gone. */
  restart(apart = true): void {
    this.heap.undo(this.mark);
    this.heap.dead = false;
    if (apart) this.heap.addGap({ kind: 'gap', from: this.began, to: tick() });
  }

  /** Continues with the current path and the noted ones. */
  rejoin(result: Value = NONE, repeats = false): Value {
    if (this.paths.length === 0) return this.heap.dead ? NEVER : result;
    this.add(result);
    return this.resume(repeats);
  }

  /** Drops the current path and continues with the noted ones. */
  resume(repeats = false): Value {
    const { heap, paths } = this;
    const first = paths[0];
    const last = paths.at(-1);
    heap.dead = !first;
    if (!first || !last) return NEVER;
    this.paths = [];
    heap.undo(this.mark);
    for (const gap of first.delta.gaps) if (paths.every((path) => path.delta.gaps.includes(gap))) heap.addGap(gap);
    const now = tick();
    if (now > last.delta.time + 1) heap.addGap({ kind: 'gap', from: last.delta.time, to: now });
    if (first !== last) return merge(heap, paths, this.began, repeats);
    heap.apply(first.delta);
    return first.result;
  }
}

/** Runs each branch from the current state, and joins them. */
export function fork<T>(heap: Heap, branches: readonly T[], run: (branch: T) => Value): Value {
  if (heap.dead) return NEVER;
  const paths = new Paths(heap);
  let left = branches.length;
  for (const branch of branches) {
    const result = run(branch);
    if (--left === 0) return paths.rejoin(result);
    paths.add(result);
    paths.restart();
  }
  heap.dead = true;
  return NEVER;
}

/** Continues on the path where the union is its option at `index`. */
function choose(heap: Heap, union: Union, index: number): boolean {
  const guard = union.choice[index];
  if (!guard || !heap.assume(guard)) return false;
  const only = new Array<Guard | undefined>(union.choice.length).fill(undefined);
  only[index] = UNGUARDED;
  heap.setChoice(union, only);
  return true;
}

/** Runs `run` for each option of a value, on a path where that is the value, and joins the results. */
export function eachOption(heap: Heap, value: Value, run: (option: Value) => Value): Value {
  if (heap.dead) return NEVER;
  return value.kind === 'union' ? eachOfUnion(heap, value, run) : run(value);
}

/** The options on which nothing happens, and of which the result need not tell, share one path. */
function eachOfUnion(heap: Heap, union: Union, run: (option: Value) => Value): Value {
  const { choice } = union;
  const paths = new Paths(heap);
  const quiet = choice.slice();
  const results: Value[] = [];
  const last = choice.findLastIndex(Boolean);
  for (let index = 0; index <= last; index++) {
    const guard = choice[index];
    if (!guard) continue;
    heap.dead = !choose(heap, union, index);
    const mark = heap.mark();
    const result = heap.dead ? NEVER : run(union.options[index] ?? NEVER);
    if (index === last && results.length === 0) return paths.rejoin(result);
    if (!heap.dead && heap.mark() === mark && isEmpty(guard) && (result === NONE || !union.tainted)) {
      results.push(result);
      heap.budget.steps++;
    } else {
      quiet[index] = undefined;
      paths.add(result);
    }
    paths.restart(paths.size > 0);
  }
  heap.dead = results.length === 0;
  if (!heap.dead && quiet.some((guard, index) => guard !== choice[index])) heap.setChoice(union, quiet);
  return paths.rejoin(joinAll(results));
}

/** The same, but no path tells which option it has taken. So those that write nothing need no joining. */
export function eachCoarsely(heap: Heap, union: Union, run: (option: Value) => Value): Value {
  if (heap.dead) return NEVER;
  const [paths, results] = [new Paths(heap), new Array<Option>()];
  for (const { value, guard } of guardedOptions(union)) {
    heap.mark();
    heap.dead = !heap.assume(guard);
    const result = heap.dead ? NEVER : run(value);
    if (heap.hasWritten(paths.mark)) paths.add(result);
    else if (!heap.dead) results.push(...under(result, guard));
    paths.restart(paths.size > 0);
  }
  heap.dead = results.length === 0;
  return paths.rejoin(unionOf(results, 'coarse'));
}

/** Shows each option to `look`, with what is given for it, and leaves the state as it was. */
export function visitOptions(heap: Heap, value: Value, look: (option: Value) => void): void {
  if (value.kind !== 'union') return look(value);
  const mark = heap.mark();
  for (const { value: option, guard } of guardedOptions(value)) {
    if (heap.assume(guard)) look(option);
    heap.undo(mark);
  }
}
