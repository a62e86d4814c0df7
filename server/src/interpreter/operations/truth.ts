/** Tests: making them, and following one of their outcomes. */
import { hasChar } from '../../syntax/charset';
import { ANY, EMPTY, facts, Mark, marked, type Possible } from '../../taint/facts';
import type { Hole } from '../../taint/hole';
import { mergeOrigins, NO_ORIGINS, type Origin } from '../../taint/origins';
import { here, type Machine } from '../machine';
import { assumeForAll } from '../state/elements';
import { eachOption, fork, type Paths } from '../state/forks';
import { entriesOf, itemsOf } from '../state/memory';
import { eitherGuard } from '../values/guards';
import { ownOrigins } from '../values/options';
import { constant, FALSE, NONE, positional, TRUE } from '../values/simple';
import type { Item, Obj, Test, Value } from '../values/types';
import { defines } from './special-methods';

export function test(origins: readonly Origin[], assume: (truth: boolean) => boolean): Test {
  return { kind: 'test', id: {}, origins, assume };
}

/** A boolean that tells nothing. */
export function undecided(origins: readonly Origin[] = NO_ORIGINS): Test {
  return test(origins, () => true);
}

/** A test of one hole: what holds of it if the answer is yes, and if it is no. */
export function testHole(m: Machine, hole: Hole, yes: Possible | undefined, no?: Possible): Test {
  return test(hole.origins, (truth) => {
    const holds = truth ? yes : no;
    return !holds || !hole.tainted || m.heap.refine(hole, holds);
  });
}

/** A test that `ask` defines for each option of a value. Its outcome also tells which options are left. */
export function testOptions(m: Machine, value: Value, ask: (option: Value) => Value): Value {
  if (value.kind !== 'union') return ask(value);
  return test(ownOrigins(value), (truth) => {
    eachOption(m.heap, value, (option) => {
      assume(m, ask(option), truth);
      return NONE;
    });
    return !m.heap.dead;
  });
}

export function negate(m: Machine, value: Value): Value {
  const positive = truthOf(m, value);
  if (positive.kind === 'const') return constant(!positive.value);
  return test(ownOrigins(positive), (truth) => assume(m, positive, !truth));
}

/** `any` when `decisive` is true, `all` when it is false. */
export function anyOrAll(m: Machine, values: readonly Value[], decisive: boolean): Value {
  const tests = values.map((value) => truthOf(m, value));
  if (tests.some((value) => value.kind === 'const' && value.value === decisive)) return constant(decisive);
  const open = tests.filter((value) => value.kind !== 'const');
  if (open.length <= 1) return open[0] ?? constant(!decisive);
  return test(open.map(ownOrigins).reduce(mergeOrigins), (truth) => {
    if (truth !== decisive) return open.every((value) => assume(m, value, truth));
    fork(m.heap, open, (value) => constant(assume(m, value, truth)));
    return !m.heap.dead;
  });
}

const ONLY_EMPTY = [EMPTY];

const NOT_EMPTY = [facts({ empty: false })];

/** Only of a text without slashes does a rule ask whether it is empty, and every refinement has its cost. */
function isSegment(hole: Hole): boolean {
  return hole.tainted && hole.possible().every((known) => known.empty && !hasChar(known.chars, '/'));
}

function isCounted(hole: Hole): boolean {
  return hole.possible().every((known) => marked(known, Mark.Inert));
}

function emptiness(m: Machine, list: readonly Item[]): Test {
  return test(NO_ORIGINS, (truth) => {
    if (truth && list.every((item) => item.present))
      return m.heap.assume(list.flatMap((item) => item.present ?? []).reduce(eitherGuard));
    for (const { absent } of truth ? [] : list) if (absent) assumeForAll(m, () => m.heap.assume(absent));
    return true;
  });
}

function objectTruth(m: Machine, object: Obj): Value {
  for (const hook of ['__bool__', '__len__']) {
    if (defines(object.cls, hook)) return truthOf(m, m.call(m.attribute(object, hook), positional()));
  }
  const list = itemsOf(m, object);
  if (list) return list.some((item) => item.count === 'one') ? TRUE : list.length === 0 ? FALSE : emptiness(m, list);
  const entries = entriesOf(m, object);
  if (!entries) return object.cls?.open ? undecided() : TRUE;
  if ([...entries.known.values()].some((known) => !known.optional)) return TRUE;
  return entries.known.size === 0 && !entries.rest ? FALSE : undecided();
}

/** `bool(value)`: a constant or a test. */
export function truthOf(m: Machine, value: Value): Value {
  switch (value.kind) {
    case 'const':
      return constant(Boolean(value.value));
    case 'test':
      return value;
    case 'union':
      return testOptions(m, value, (option) => option);
    case 'str': {
      if (value.parts.length === 0) return FALSE;
      const holes = value.parts.filter((part) => typeof part !== 'string');
      const [first] = holes;
      if (!first || holes.length < value.parts.length) return TRUE;
      if (holes.length === 1) return testHole(m, first, isSegment(first) ? NOT_EMPTY : undefined, ONLY_EMPTY);
      return test(
        ownOrigins(value),
        (truth) => truth || holes.every((hole) => !hole.tainted || m.heap.refine(hole, ONLY_EMPTY)),
      );
    }
    case 'unknown':
      if (!value.hole.tainted || isCounted(value.hole)) return undecided(value.hole.origins);
      // Asking an unknown function about input is a check, whatever the answer.
      return testHole(
        m,
        value.hole,
        value.name !== undefined || value.hole.origins[0]?.uncertain ? ANY : undefined,
        ONLY_EMPTY,
      );
    case 'object':
      return objectTruth(m, value);
    case 'native':
      return value.truth?.() ?? TRUE;
    case 'lib':
      return (m.library.mro(value.name) ?? m.library.builtin(value.name)) ? TRUE : undecided();
    default:
      return TRUE;
  }
}

/** Continues on the path where the value's truth is `truth`. If there is none, the path ends. */
export function assume(m: Machine, value: Value, truth: boolean): boolean {
  const { heap } = m;
  if (heap.dead) return false;
  const answer = truthOf(m, value);
  if (answer.kind === 'test') {
    const { outcome } = heap;
    // One that was made while another is assumed is part of that one.
    if (answer.origins.length > 0) answer.id.place ??= outcome.test.place ?? here(m);
    heap.outcome = { test: answer.id, truth };
    if (!answer.assume(truth)) heap.dead = true;
    heap.outcome = outcome;
  } else if (answer.kind === 'const' && answer.value !== truth) heap.dead = true;
  return !heap.dead;
}

/** Continues where the value's truth is `truth`, and notes in `others` the path where it is not. */
export function branch(m: Machine, value: Value, truth: boolean, others: Paths, result?: Value): void {
  const { heap } = m;
  const asked = truthOf(m, value);
  if (heap.dead) return;
  const answer = (asked.kind === 'test' && m.interceptor?.branch?.(m, asked)) || asked;
  const mark = heap.mark();
  if (assume(m, answer, !truth)) others.add(result);
  heap.undo(mark);
  heap.dead = false;
  assume(m, answer, truth);
}

/** Takes it as a fact that the hole is among these strings, because an operation on it succeeded. */
export function establish(m: Machine, hole: Hole, possible: Possible): void {
  assume(m, testHole(m, hole, possible), true);
}
