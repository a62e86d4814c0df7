/**
 * The state of the current path. Writes go straight into the objects and are logged on a trail, so a fork costs
 * nothing, a join costs what the branches changed, and a request is forgotten by undoing it. What no other path can
 * have seen stays off the trail: writes to an object made since the last fork, or made by a call that has returned.
 */
import { type Checker, testedBy } from '../../taint/checks';
import { after, type Condition, together } from '../../taint/conditions';
import type { Possible } from '../../taint/facts';
import type { Hole, Identity } from '../../taint/hole';
import { replacesItem, withData } from '../values/contents';
import { bothChoices } from '../values/guards';
import { dataAdded } from '../values/joint-containers';
import { NEVER, UNGUARDED } from '../values/simple';
import { type Choice, type Guard, type Region, type Slot, type Stored, tick, type Union } from '../values/types';

/** A stretch of time that was spent on other paths. What was made then does not exist on this one. */
export interface Gap {
  readonly kind: 'gap';
  readonly from: number;
  readonly to: number;
}

/** Holds the value from before the change; once undone, the one from after. */
type Change =
  | { readonly kind: 'slot'; readonly slot: Slot; value: Stored | undefined; written: number }
  | { readonly kind: 'hole'; readonly identity: Identity; condition: Condition }
  | { readonly kind: 'union'; readonly union: Union; choice: Choice }
  | Gap;

/** How a path differs from the state at a mark. */
export interface Delta extends Guard {
  readonly slots: ReadonlyMap<Slot, Stored | undefined>;
  /** Those slots from start-up that only some of its branches have written, so that other requests' data may still be there. */
  readonly partly: ReadonlySet<Slot>;
  readonly gaps: readonly Gap[];
  readonly time: number;
}

const NO_SLOTS: Delta['slots'] = new Map();
const NOTHING_PARTLY: Delta['partly'] = new Set();
const NO_GAPS: readonly Gap[] = [];

/** Whether what was made at this time exists on the path. */
export function exists({ time, gaps }: Delta, born: number): boolean {
  return born < time && !gaps.some((gap) => gap.from < born && born < gap.to);
}

function swap(change: Change): void {
  if (change.kind === 'slot') {
    const { slot, value, written } = change;
    change.value = slot.value;
    change.written = slot.written;
    slot.value = value;
    slot.written = written;
  } else if (change.kind === 'hole') {
    const { identity, condition } = change;
    change.condition = identity.condition;
    identity.condition = condition;
  } else if (change.kind === 'union') {
    const { union, choice } = change;
    change.choice = union.choice;
    union.choice = choice;
  }
}

export class Heap {
  private trail: Change[] = [];
  /** When the state was last marked or recorded. */
  private lastLook = 0;
  /** When a module was last loaded aside; what it made outlives the request. */
  private lastLoad = 0;
  /** Whether the current path has ended. Nothing is written or called while it is set. */
  dead = false;
  region: Region = 0;
  /** Whether the running call has gone to the coarse level, with all that it calls from now on. */
  coarse = false;
  /** The current run, on whose steps recording a path also draws. */
  budget = { steps: 0, stepsApart: 0, exactLimit: 0, limit: 0, began: 0, seesOthers: true };
  /** When the innermost loop began its current round. */
  roundStart = 0;
  /** When a call was last replayed or passed over. What it would have read of its caller's objects is not known. */
  lastSkipped = 0;
  /** The test whose outcome is being assumed. */
  outcome: { readonly test: Checker; readonly truth: boolean } = { test: {}, truth: true };
  /** Hears of writes to what the running code did not make itself. */
  onOutsideWrite: ((slot: Slot) => void) | undefined;
  /** Hears beforehand of the code's writes to anything but its variables, and not of what joins make of those. */
  onStore: ((slot: Slot, value: Stored) => void) | undefined;

  mark(): number {
    this.lastLook = tick();
    return this.trail.length;
  }

  /** The time of a write. Only a request's are positive. */
  stamp(): number {
    return this.region === 0 ? tick() : -tick();
  }

  /** A write that may not happen keeps the slot's time. */
  write(slot: Slot, value: Stored | undefined, written?: number): void {
    if (!this.dead && (slot.members ?? slot.joints)) this.passOn(slot, value);
    this.store(slot, value, written);
  }

  private store(slot: Slot, value: Stored | undefined, written = this.stamp()): void {
    if (value && !this.dead && (!slot.scope || slot.region !== this.region)) this.onStore?.(slot, value);
    this.set(slot, value, written);
  }

  /** Takes on what a path, or a join of paths, has written. */
  set(slot: Slot, value: Stored | undefined, written: number): void {
    if (this.dead) return;
    if (slot.region !== this.region) this.onOutsideWrite?.(slot);
    if (slot.born < this.lastLook || slot.region !== this.region) {
      this.trail.push({ kind: 'slot', slot, value: slot.value, written: slot.written });
    }
    if (value?.kind === 'union' && slot.scope) value.named = true;
    slot.value = value;
    slot.written = written;
  }

  /** The request's input that is new in a joint container may be in any of its members, and the other way round. */
  private passOn(slot: Slot, stored: Stored | undefined): void {
    const data = stored ? dataAdded(slot.value, stored) : NEVER;
    if (data === NEVER) return;
    // The part of an unknown value that a number picks is named `[#0`.
    const replaces = slot.name.startsWith('[') || replacesItem(slot.value, stored);
    for (const other of [
      ...(slot.members ?? []),
      ...(slot.joints ?? []).filter(({ linked }) => linked > this.budget.began),
    ])
      this.store(other, withData(other.value, data, slot.name, replaces));
  }

  setCondition(identity: Identity, condition: Condition): void {
    if (condition === identity.condition) return;
    this.trail.push({ kind: 'hole', identity, condition: identity.condition });
    identity.condition = condition;
  }

  setChoice(union: Union, choice: Choice): void {
    if (choice === union.choice) return;
    this.trail.push({ kind: 'union', union, choice: union.choice });
    union.choice = choice;
  }

  /** Narrows a hole to what the current outcome allows. False if nothing is left. */
  refine(hole: Hole, possible: Possible): boolean {
    const { identity } = hole;
    if (this.dead) return false;
    const { test, truth } = this.outcome;
    this.setCondition(identity, after(identity.condition, { test, truth, possible: testedBy(test, possible) }));
    if (identity.possible().length === 0) return false;
    identity.back?.(possible, (input, implied) => {
      const mark = this.mark();
      // A link back is approximate, so it never rules a path out.
      if (!this.refine(input, implied)) this.undo(mark);
    });
    return true;
  }

  /** Takes on what held where a value was made. False if that contradicts the current path. */
  assume(guard: Guard): boolean {
    if (guard === UNGUARDED) return true;
    this.budget.steps += guard.holes.size >> 1;
    for (const [identity, condition] of guard.holes) {
      if (condition === identity.condition) continue;
      this.setCondition(identity, together(identity.condition, condition));
      if (identity.condition.length === 0) return false;
    }
    for (const [union, choice] of guard.unions) {
      this.setChoice(union, bothChoices(union.choice, choice));
      if (!union.choice.some(Boolean)) return false;
    }
    return true;
  }

  undo(mark: number): void {
    while (this.trail.length > mark) {
      const change = this.trail.pop();
      if (change) swap(change);
    }
  }

  /** Whether anything that can still be read has been written since the mark. */
  hasWritten(mark: number): boolean {
    for (let index = mark; index < this.trail.length; index++) {
      const change = this.trail[index];
      if (change?.kind === 'slot' && !change.slot.scope?.closed) return true;
    }
    return false;
  }

  addGap(gap: Gap): void {
    this.trail.push(gap);
  }

  since(mark: number): Delta {
    let slots: Map<Slot, Stored | undefined> | undefined;
    let holes: Map<Identity, Condition> | undefined;
    let unions: Map<Union, Choice> | undefined;
    let partly: Set<Slot> | undefined;
    let gaps: Gap[] | undefined;
    for (let index = mark; index < this.trail.length; index++) {
      const change = this.trail[index];
      if (change?.kind === 'slot') {
        if (!change.slot.scope?.closed) (slots ??= new Map()).set(change.slot, change.slot.value);
        if (this.region === 0 && change.slot.region !== 0 && change.slot.written <= 0)
          (partly ??= new Set()).add(change.slot);
      } else if (change?.kind === 'hole') (holes ??= new Map()).set(change.identity, change.identity.condition);
      else if (change?.kind === 'union') (unions ??= new Map()).set(change.union, change.union.choice);
      else if (change) (gaps ??= []).push(change);
    }
    this.lastLook = tick();
    this.budget.steps += 1 + ((this.trail.length - mark) >> 4);
    return {
      slots: slots ?? NO_SLOTS,
      holes: holes ?? UNGUARDED.holes,
      unions: unions ?? UNGUARDED.unions,
      partly: partly ?? NOTHING_PARTLY,
      gaps: gaps ?? NO_GAPS,
      time: this.lastLook,
    };
  }

  /** The slots written since the mark, with what they then held. */
  overwritten(mark: number): Map<Slot, Stored | undefined> {
    const before = new Map<Slot, Stored | undefined>();
    for (let index = this.trail.length - 1; index >= mark; index--) {
      const change = this.trail[index];
      if (change?.kind === 'slot') before.set(change.slot, change.value);
    }
    return before;
  }

  /** The same for the writes that a request has made after this time. */
  overwrittenAfter(time: number): Map<Slot, Stored | undefined> {
    const isOlder = (change: Change): boolean =>
      change.kind === 'slot' && change.slot.written > 0 && change.slot.written <= time;
    return this.overwritten(this.trail.findLastIndex(isOlder) + 1);
  }

  apply(delta: Delta): void {
    delta.slots.forEach((value, slot) => {
      if (!slot.scope?.closed) this.set(slot, value, delta.partly.has(slot) ? slot.written : this.stamp());
    });
    delta.holes.forEach((condition, identity) => this.setCondition(identity, condition));
    delta.unions.forEach((choice, union) => this.setChoice(union, choice));
  }

  /** Makes the present state of everything made since `time` its initial one, which no undo takes back. */
  settle(mark: number, time: number): void {
    this.drop(mark, (change) => {
      if (change.kind === 'slot') return change.slot.born > time && change.slot.region === this.region;
      return change.kind === 'union'
        ? change.union.born > time && change.union.born > this.lastLoad
        : change.kind === 'gap';
    });
  }

  /** Makes the writes since the mark to what a region made final. */
  keep(mark: number, region: Region): void {
    this.drop(mark, (change) => change.kind === 'slot' && change.slot.region === region);
  }

  /** Makes everything final. */
  commit(): void {
    this.trail = [];
    this.dead = false;
  }

  /** Runs `work` on the state from before the current request. */
  aside(work: () => void): void {
    const { trail } = this;
    for (const change of trail.toReversed()) swap(change);
    this.trail = [];
    try {
      work();
    } finally {
      this.undo(0);
      for (const change of trail) swap(change);
      this.trail = trail;
      this.lastLook = this.lastLoad = tick();
    }
  }

  private drop(mark: number, chosen: (change: Change) => boolean): void {
    const { trail } = this;
    let length = mark;
    for (let index = mark; index < trail.length; index++) {
      const change = trail[index];
      if (change && !chosen(change)) trail[length++] = change;
    }
    if (length < trail.length) trail.length = length;
  }
}
