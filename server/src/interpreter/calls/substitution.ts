/** A summary has its call's inputs as parameters, and its traces start at that call. This puts in those of another call. */
import type { Built, TaintFlow } from '../../taint/flow';
import { Hole, type Identity, newHole } from '../../taint/hole';
import { bounded } from '../../taint/lattice';
import {
  type CallStack,
  type Hop,
  inputName,
  type InputSource,
  mergeOrigins,
  NO_ORIGINS,
  type Origin,
  type Place,
} from '../../taint/origins';
import { isUntrusted, type Shape } from '../../taint/shape';
import type { Escape } from '../state/escapes';
import { UNGUARDED } from '../values/simple';
import { type Guard, type Str, Unknown } from '../values/types';
import type { Context } from './contexts';

function remembered<K, V>(known: Map<K, V>, key: K, make: () => V): V {
  if (!known.has(key)) known.set(key, make());
  return known.get(key) as V;
}

function distinctInputs(origins: readonly Origin[]): Origin[] {
  return [...new Map(origins.map((origin) => [inputName(origin), origin])).values()];
}

/** Says that two contexts differ in their inputs. */
export interface Mismatch {
  /** Stands for the new ones, if they can do more harm than the old. */
  readonly data: Hole | undefined;
}

export class Substitution {
  private readonly successors = new Map<InputSource, readonly Origin[]>();
  /** The texts that were passed as whole arguments, and those that are now. */
  private readonly passed = new Map<Identity, Identity | undefined>();
  private readonly stacks = new Map<CallStack, CallStack>();
  private readonly sources = new Map<InputSource, InputSource>();
  private readonly origins = new Map<readonly Origin[], readonly Origin[]>();
  private readonly identities = new Map<Identity, Identity>();

  constructor(
    private readonly old: Context,
    private readonly now: Context,
    private readonly mismatch?: Mismatch,
  ) {
    for (const [name, identity] of mismatch ? [] : old.texts) {
      const other = now.texts.get(name);
      this.passed.set(identity, this.passed.has(identity) && this.passed.get(identity) !== other ? undefined : other);
    }
  }

  /** Whether a test that the first call returned says the same of the second's arguments. */
  get keepsTests(): boolean {
    const isSame = (passed: Origin): boolean =>
      this.inPlaceOf(passed).every((origin) => inputName(origin) === inputName(passed));
    return (
      [...this.passed].every(([old, now]) => old === now) &&
      [...this.old.sources.values()].every(({ origin }) => isSame(origin))
    );
  }

  guard(guard: Guard): Guard {
    if (!this.old.coarse) return guard;
    const holes = new Map(
      [...guard.holes].flatMap(([identity, condition]) => {
        const other = this.passed.get(identity);
        return other ? [[other, condition] as const] : [];
      }),
    );
    return holes.size > 0 ? { holes, unions: UNGUARDED.unions } : UNGUARDED;
  }

  text(value: Str | Unknown): Str | Unknown {
    if (value.kind === 'unknown') {
      const hole = this.hole(value.hole);
      return hole === value.hole || value.changed
        ? value
        : Object.assign(new Unknown(hole, value.name), { document: value.document, foreign: value.foreign });
    }
    const parts = this.shape(value.parts);
    const tainted = parts.some(isUntrusted);
    return { ...value, parts, tainted, built: tainted ? this.built(value.built) : undefined };
  }

  flows(flow: TaintFlow): TaintFlow[] {
    const { sink, verdict, stages } = flow;
    const moved = {
      sink: this.place(sink),
      verdict: verdict.guard ? { ...verdict, guard: this.place(verdict.guard) } : verdict,
      stages: stages
        .slice(stages.findLastIndex((stage) => this.isCallers(stage)) + 1)
        .map((stage) => this.place(stage)),
    };
    return this.origin(flow.origin).map((origin) => ({ ...flow, ...moved, origin }));
  }

  escapes({ into, origin, place }: Escape): Escape[] {
    return this.origin(origin).map((now) => ({ into, origin: now, place: this.place(place) }));
  }

  place<T extends Place>(place: T): T {
    const stack = this.stack(place.stack);
    return stack === place.stack ? place : { ...place, stack };
  }

  private stack(stack: CallStack | undefined): CallStack | undefined {
    if (stack === this.old.stack) return this.now.stack;
    if (!stack || stack.depth <= (this.old.stack?.depth ?? 0)) return stack;
    return remembered(this.stacks, stack, () => {
      const caller = this.stack(stack.caller);
      if (caller === stack.caller) return stack;
      return {
        ...stack,
        caller,
        depth: (caller?.depth ?? 0) + 1,
        doubtful: stack.guessed || caller?.doubtful === true,
      };
    });
  }

  /** Where the contexts do not tell which of several inputs takes whose place, each takes that of all, as a merged one. */
  private inPlaceOf(passed: Origin): readonly Origin[] {
    const { old, now, mismatch } = this;
    return remembered(this.successors, passed.source, () => {
      const lines = old.sources.get(passed.source)?.lines ?? [];
      const on = ({ inputs }: Context): Origin[] => lines.flatMap((line) => inputs.get(line)?.origins ?? []);
      const present = mismatch ? [...now.sources.values()].map(({ origin }) => origin) : on(now);
      const [names, name] = [new Set(mismatch ? [] : on(old).map(inputName)), inputName(passed)];
      const own =
        present.find(({ source }) => source === passed.source) ?? present.find((origin) => inputName(origin) === name);
      const others = distinctInputs(present).filter(
        (origin) => inputName(origin) !== name && !names.has(inputName(origin)),
      );
      const sure = names.size === 1 && (lines.length === 1 || (others.length === 1 && !own));
      return [...(own ? [own] : []), ...others.map((origin) => (sure ? origin : { ...origin, merged: true }))];
    });
  }

  private origin(origin: Origin): Origin[] {
    const passed = this.old.sources.get(origin.source)?.origin;
    const hops = (hop: Hop | undefined, first: Hop | undefined): Hop | undefined =>
      !hop || hop === passed?.hop ? first : { ...this.place(hop), previous: hops(hop.previous, first) };
    const emitted = origin.emitted && this.place(origin.emitted);
    if (!passed) {
      const source = remembered(this.sources, origin.source, () => this.place(origin.source));
      return [{ ...origin, source, hop: hops(origin.hop, undefined), emitted }];
    }
    return this.inPlaceOf(passed).map((now) => ({
      source: now.source,
      hop: hops(origin.hop, now.hop),
      uncertain: now.uncertain || (origin.uncertain && !passed.uncertain),
      merged: now.merged === true || (origin.merged === true && !passed.merged),
      emitted: origin.emitted === passed.emitted ? now.emitted : emitted,
    }));
  }

  /** At the coarse level each replay has texts of its own, as a guard on one says nothing of the next. */
  private hole(hole: Hole): Hole {
    if (!hole.tainted) return hole;
    const { data } = this.mismatch ?? {};
    if (data && hole.origins.some(({ source }) => this.old.sources.has(source))) {
      const read = hole.origins
        .filter(({ source }) => !this.old.sources.has(source))
        .flatMap((origin) => this.origin(origin));
      return newHole(bounded([...hole.possible(), ...data.possible()]), mergeOrigins(data.origins, read));
    }
    const origins = remembered(this.origins, hole.origins, () =>
      hole.origins.map((origin) => this.origin(origin)).reduce(mergeOrigins, NO_ORIGINS),
    );
    const identity = this.old.coarse
      ? remembered(this.identities, hole.identity, () => newHole(hole.possible()).identity)
      : hole.identity;
    return new Hole(identity, origins, hole.label);
  }

  private shape(parts: Shape): Shape {
    return parts.map((part) => (typeof part === 'string' ? part : this.hole(part)));
  }

  /** What the first caller had built is left out. */
  private isCallers({ stack }: Place): boolean {
    return this.old.stack !== this.now.stack && this.stack(stack) === stack;
  }

  private built(built: Built | undefined): Built | undefined {
    if (!built || this.isCallers(built)) return undefined;
    const pieces = (): Built['from'] =>
      built.from.map((piece) => ({ parts: this.shape(piece.parts), built: this.built(piece.built) }));
    // Few strings reach a sink, and a long one has many pieces. A copy of `built`, as `place` makes, would list them.
    return {
      site: built.site,
      stack: this.stack(built.stack),
      get from() {
        return pieces();
      },
    };
  }
}
