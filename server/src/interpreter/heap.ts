/**
 * The state of the current path. Writes go straight into the objects and are logged on a trail, so a fork costs
 * nothing, a join costs what the branches changed, and a request is forgotten by undoing it.
 */
import { type Condition, together } from '../taint/conditions';
import type { Possible } from '../taint/facts';
import type { Hole, Identity } from '../taint/hole';
import { NOTHING_GIVEN } from './constants';
import { bothChoices } from './given';
import type { Choice, Era, Given, Slot, Stored, Union } from './values';

/** Holds the value from before the change; once undone, the one from after. */
type Change =
  | { readonly kind: 'slot'; readonly slot: Slot; value: Stored | undefined; written: number }
  | { readonly kind: 'hole'; readonly identity: Identity; condition: Condition }
  | { readonly kind: 'union'; readonly union: Union; choice: Choice };

/** How a path differs from the state at a mark. */
export interface Delta extends Given {
  readonly slots: ReadonlyMap<Slot, Stored | undefined>;
}

const NO_DELTA: Delta = { slots: new Map(), ...NOTHING_GIVEN };

function swap(change: Change): void {
  switch (change.kind) {
    case 'slot': {
      const { slot, value, written } = change;
      change.value = slot.value;
      change.written = slot.written;
      slot.value = value;
      slot.written = written;
      return;
    }
    case 'hole': {
      const { identity, condition } = change;
      change.condition = identity.condition;
      identity.condition = condition;
      return;
    }
    case 'union': {
      const { union, choice } = change;
      change.choice = union.choice;
      union.choice = choice;
      return;
    }
  }
}

export class Heap {
  private trail: Change[] = [];
  /** Whether the current path has ended. Nothing is written or called while it is set. */
  dead = false;
  era: Era = 0;
  clock = 1;
  /** When the innermost loop began its current round. */
  roundStart = 0;
  /** The test whose outcome is being assumed. */
  outcome = { test: 0, truth: true };

  /** Hears of writes to what the running code did not make itself. */
  onOutsideWrite: ((slot: Slot, value: Stored | undefined) => void) | undefined;

  mark(): number {
    return this.trail.length;
  }

  write(slot: Slot, value: Stored | undefined, written = ++this.clock): void {
    if (this.dead) return;
    if (slot.era !== this.era) this.onOutsideWrite?.(slot, value);
    this.trail.push({ kind: 'slot', slot, value: slot.value, written: slot.written });
    slot.value = value;
    slot.written = written;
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
    this.setCondition(identity, together(identity.condition, [[{ ...this.outcome, possible }]]));
    if (identity.possible().length === 0) return false;
    identity.back?.(possible, (input, implied) => {
      const mark = this.mark();
      // A link back is approximate, so it never rules a path out.
      if (!this.refine(input, implied)) this.undo(mark);
    });
    return true;
  }

  /** Takes on what held where a value was made. False if that contradicts the current path. */
  assume(given: Given): boolean {
    if (given === NOTHING_GIVEN) return true;
    for (const [identity, condition] of given.holes) {
      this.setCondition(identity, together(identity.condition, condition));
      if (identity.condition.length === 0) return false;
    }
    for (const [union, choice] of given.unions) {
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

  since(mark: number): Delta {
    if (this.trail.length === mark) return NO_DELTA;
    const slots = new Map<Slot, Stored | undefined>();
    let holes: Map<Identity, Condition> | undefined;
    let unions: Map<Union, Choice> | undefined;
    for (let index = mark; index < this.trail.length; index++) {
      const change = this.trail[index];
      if (change?.kind === 'slot') {
        if (!change.slot.scope?.closed) slots.set(change.slot, change.slot.value);
      } else if (change?.kind === 'hole') (holes ??= new Map()).set(change.identity, change.identity.condition);
      else if (change) (unions ??= new Map()).set(change.union, change.union.choice);
    }
    return { slots, holes: holes ?? NOTHING_GIVEN.holes, unions: unions ?? NOTHING_GIVEN.unions };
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

  apply(delta: Delta): void {
    for (const [slot, value] of delta.slots) if (!slot.scope?.closed) this.write(slot, value);
    for (const [identity, condition] of delta.holes) this.setCondition(identity, condition);
    for (const [union, choice] of delta.unions) this.setChoice(union, choice);
  }

  /** Makes the writes since the mark to the chosen slots final: no undo will take them back. */
  keep(mark: number, chosen: (slot: Slot) => boolean): void {
    const { trail } = this;
    let length = mark;
    for (let index = mark; index < trail.length; index++) {
      const change = trail[index];
      if (change && !(change.kind === 'slot' && chosen(change.slot))) trail[length++] = change;
    }
    trail.length = length;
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
    }
  }
}
