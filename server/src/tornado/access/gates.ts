/**
 * The interpreter follows both outcomes of a test that it cannot decide, so a client seems to get wherever a guess could
 * take it. This tells the tests that a client cannot pass at will, such as that of a token, from those that it can.
 */
import type { Machine } from '../../interpreter/machine';
import { iterate } from '../../interpreter/operations/iteration';
import { visitOptions } from '../../interpreter/state/forks';
import { fieldOf, newObject, setField } from '../../interpreter/state/memory';
import { options, ownOrigins } from '../../interpreter/values/options';
import { constant, isTainted, NEVER, OBJECT, TRUE } from '../../interpreter/values/simple';
import type { Obj, Test, Value } from '../../interpreter/values/types';
import { ANY } from '../../taint/facts';
import { newDecision } from '../../taint/hole';
import type { Origin } from '../../taint/origins';

/**
 * What a test hangs on. A `secret` always stands in the way. A `circumstance`, such as a setting or a stored row, does if
 * its other outcome is a refusal. So does a `choice` among literals, if that alone brings the refusal about.
 */
type Kind = 'secret' | 'circumstance' | 'choice';

interface Gate {
  readonly key: string;
  readonly field: string;
  readonly kind: Kind;
  /** The statement that it is part of. */
  readonly statement: string;
  /** The outcomes that only a client who is let in gets. */
  readonly admitting: Set<boolean>;
}

/** The gates that a path came through, with the outcome that it needed of each. Which of them matter is known only later. */
export type Passage = readonly (readonly [Gate, boolean])[];

const CREDENTIAL =
  /token|secret|passw|passphrase|api.?key|access.?key|auth(?!or\b|or_)|signature|session|jwt|bearer|'sid'/i;
/** What protects a browser's user, and what any other client sets as it likes. */
const FORMALITY = /\b(host|origin|referer|content-type)\b|[xc]srf/i;

export function isCredential(label: string): boolean {
  return CREDENTIAL.test(label) && !FORMALITY.test(label);
}

export function isBarred(passage: Passage): boolean {
  return passage.some(([gate, outcome]) => gate.kind === 'secret' || gate.admitting.has(outcome));
}

function isLiteral(value: Value): boolean {
  return options(value).every(
    (option) => option.kind === 'const' || (option.kind === 'str' && option.text !== undefined),
  );
}

export class Gates {
  /** Whether any test hung on a secret, even one after which the paths met again. */
  sawSecret: boolean;
  /** Set once a credential has been read. What is then found in a store may have been found by it. */
  credentialRead: boolean;
  private readonly outcomes: Obj;
  private readonly all = new Map<string, Gate>();
  /** What the inputs have just been compared with, by their labels. */
  private readonly compared: Map<string, Kind>;
  /** The gates of the last statement that had a test, unless the user has been asked for since. */
  private latest: Gate[];

  constructor(
    private readonly m: Machine,
    from?: Gates,
  ) {
    this.outcomes = from?.outcomes ?? newObject(m, OBJECT);
    this.sawSecret = from?.sawSecret ?? false;
    this.credentialRead = from?.credentialRead ?? false;
    this.compared = new Map(from?.compared);
    for (const [key, gate] of from?.all ?? []) this.all.set(key, { ...gate, admitting: new Set(gate.admitting) });
    this.latest = from?.latest.map((gate) => this.own(gate)) ?? [];
  }

  /** What stands here for a gate of those that these were copied from. */
  own(gate: Gate): Gate {
    return this.all.get(gate.key) ?? gate;
  }

  noteComparison(operator: string, left: Value, right: Value): void {
    const [ours, theirs] = ownOrigins(left).length > 0 ? [left, right] : [right, left];
    const equates = operator === '==' || operator === '!=';
    if (ownOrigins(theirs).length > 0 || !(equates || (operator.endsWith('in') && ours === left))) return;
    const kind = !equates ? 'circumstance' : isLiteral(theirs) ? 'choice' : 'secret';
    for (const { source } of ownOrigins(ours)) this.compared.set(source.label, kind);
  }

  /** A client chooses the type of what it sends, unless the value may be something else or the type is not known. */
  noteTypeTest(value: Value, type: Value | undefined): void {
    const isOther = (option: Value): boolean => !isTainted(option) && !isLiteral(option);
    const isUnknown = (option: Value): boolean =>
      option.kind === 'object'
        ? iterate(this.m, option).some((item) => isUnknown(item.value))
        : option.kind === 'unknown' || (option.kind === 'lib' && !this.m.library.knows(option.name));
    if (!options(value).some(isOther) && !(type && options(type).some(isUnknown))) return;
    for (const { source } of ownOrigins(value))
      if (this.compared.get(source.label) !== 'secret') this.compared.set(source.label, 'circumstance');
  }

  /** The next test of the value is one of a secret. */
  noteSecret(value: Value): void {
    for (const { source } of ownOrigins(value)) this.compared.set(source.label, 'secret');
  }

  /** The same test, which also leaves its outcome on the path. */
  watch(test: Test, place: string, statement: string): Test {
    const { m } = this;
    if (this.latest[0]?.statement !== statement) this.latest = [];
    const kind = this.kindOf(test.origins);
    if (!kind) return test;
    this.sawSecret ||= kind === 'secret';
    const key = `${kind} ${place}`;
    const gate = this.all.get(key) ?? {
      key,
      field: `$${this.all.size}`,
      kind,
      statement,
      admitting: new Set<boolean>(),
    };
    this.all.set(key, gate);
    this.latest.push(gate);
    // A helper may turn the outcome into a flag, which then has to lead back to it.
    const decision = kind === 'secret' ? newDecision() : undefined;
    const assume = (truth: boolean): boolean => {
      setField(m, this.outcomes, gate.field, constant(truth));
      return (!decision || m.heap.refine(decision, ANY)) && test.assume(truth);
    };
    return { ...test, assume };
  }

  /** Where a gate's two paths have met again, a flag may still tell them apart. Asking is costly, and `thorough` asks of all. */
  passage(thorough = false): Passage {
    const passage: [Gate, boolean][] = [];
    for (const gate of this.all.values()) {
      const value = fieldOf(this.m, this.outcomes, gate.field) ?? NEVER;
      if (value.kind === 'const') passage.push([gate, value === TRUE]);
      else if (thorough || gate.kind === 'secret' || gate.admitting.size > 0) {
        const outcomes = new Set<boolean>();
        visitOptions(this.m.heap, value, (outcome) => outcomes.add(outcome === TRUE));
        if (outcomes.size === 1) passage.push([gate, outcomes.has(true)]);
      }
    }
    return passage;
  }

  /** The current path is being refused. */
  noteRefusal(): void {
    for (const [gate, outcome] of this.passage(true)) if (gate.kind === 'circumstance') gate.admitting.add(!outcome);
    for (const gate of this.latest) gate.admitting.add(true).add(false);
  }

  /** In `if settings.private and not self.current_user`, it is the setting that lets a stranger in. */
  noteUserAsked(statement: string): void {
    for (const gate of this.latest)
      if (gate.statement === statement && gate.kind === 'circumstance') gate.admitting.add(true).add(false);
    this.latest = [];
  }

  /** Undefined for a test that a client passes by sending the right form of input. */
  private kindOf(origins: readonly Origin[]): Kind | undefined {
    const labels = [...new Set(origins.map(({ source }) => source.label))];
    const compared = labels.map((label) => this.compared.get(label));
    for (const label of labels) this.compared.delete(label);
    if (labels.length > 0 && labels.every((label) => FORMALITY.test(label))) return undefined;
    if (labels.some(isCredential) || compared.includes('secret')) return 'secret';
    if (labels.length === 0) return this.credentialRead ? 'secret' : 'circumstance';
    if (compared.includes('circumstance') || origins.some(({ uncertain }) => uncertain)) return 'circumstance';
    return compared.includes('choice') ? 'choice' : undefined;
  }
}
