/** The words in which the tables say what a function returns. */
import type { Builtin, Call, Machine } from '../interpreter/machine';
import { eachText, mapParts } from '../interpreter/operations/text';
import { assume, truthOf, undecided } from '../interpreter/operations/truth';
import { argumentValues, holeOrigins, originsToKeep, untrustedIn } from '../interpreter/state/inputs';
import { newObject } from '../interpreter/state/memory';
import { inert, NONE, shaped, soleHole, text, unknown, unknownText } from '../interpreter/values/simple';
import { type Str, Unknown, type Value } from '../interpreter/values/types';
import { ANY } from '../taint/facts';
import { type Hole, holeOver, newHole } from '../taint/hole';
import { bounded } from '../taint/lattice';
import type { Transfer } from '../taint/transfers';

/** The argument at a position (-1 for none), or else under one of these keywords. */
export function argument({ args }: Call, position: number, ...keywords: string[]): Value | undefined {
  if (position >= 0 && position < args.positional.length) return args.positional[position];
  const keyword = args.keywords.size > 0 ? keywords.find((name) => args.keywords.has(name)) : undefined;
  return keyword ? args.keywords.get(keyword) : position >= 0 ? args.more : undefined;
}

/** An argument that the function cannot do without. */
export function required(call: Call, position: number, ...keywords: string[]): Value {
  return argument(call, position, ...keywords) ?? call.args.moreKeywords ?? unknown();
}

/** Whether the value's truth can be `truth`. */
export function canBe(m: Machine, value: Value | undefined, truth: boolean): boolean {
  if (!value || m.heap.dead) return !truth;
  const mark = m.heap.mark();
  const possible = assume(m, truthOf(m, value), truth);
  m.heap.undo(mark);
  m.heap.dead = false;
  return possible;
}

/** Does each in turn, and returns what the last returns. */
export function both(...builtins: Builtin[]): Builtin {
  return (call) => builtins.map((builtin) => builtin(call)).at(-1);
}

export const nothing: Builtin = () => NONE;

/** Something that does not depend on the arguments' text: a row, a file's content, a status. */
export const unrelated: Builtin = ({ m, name }) =>
  new Unknown(newHole(ANY, [], name.slice(name.lastIndexOf('.') + 1)), undefined, m.heap.region);

export const unrelatedText: Builtin = ({ name }) =>
  unknownText(newHole(ANY, [], name.slice(name.lastIndexOf('.') + 1)));

/** A number, date or other value whose text is harmless. */
export const number: Builtin = ({ m, self, args }) => inert(originsToKeep(m, self, ...argumentValues(args)));

export const boolean: Builtin = ({ m, self, args }) => undecided(originsToKeep(m, self, ...argumentValues(args)));

export const itself: Builtin = ({ self }) => self;

export const endsProgram: Builtin = ({ m }) => {
  m.heap.dead = true;
  return NONE;
};

export function fixed(value: Value | string): Builtin {
  const result = typeof value === 'string' ? text(value) : value;
  return () => result;
}

/** A new object of a modelled class. */
export function instance(type: string): Builtin {
  return ({ m }) => newObject(m, type);
}

/** One of the arguments, unchanged. */
export function passes(position = 0, ...keywords: string[]): Builtin {
  return (call) => required(call, position, ...keywords);
}

/** One hole for all the untrusted data in a value; undefined if there is none. */
export function digest(m: Machine, value: Value, key: string, transfer: Transfer): Hole | undefined {
  const sole = soleHole(value);
  if (sole?.tainted) return sole.derive(key, transfer);
  const holes = untrustedIn(m, value);
  if (holes.length === 0) return undefined;
  return holeOver(holes, holeOrigins(holes), () => bounded(holes.flatMap((hole) => hole.possible().map(transfer))));
}

/** Text that the first argument determines as a whole, such as a hash or a decoding. */
export function makesText(transfer: Transfer, type?: string): Builtin {
  return (call) => unknownText(digest(call.m, required(call, 0), call.name, transfer), type);
}

/** A value of any type that is parsed from the first argument. */
export function parses(transfer: Transfer): Builtin {
  return (call) => {
    const parsed = new Unknown(
      digest(call.m, required(call, 0, 's', 'value', 'stream'), call.name, transfer),
      undefined,
      call.m.heap.region,
    );
    parsed.document = true;
    return parsed;
  };
}

/** Rewrites a string piece by piece, as escaping does. `known` rewrites the text that is known. */
export function rewritten(
  m: Machine,
  value: Value,
  key: string,
  transfer: Transfer,
  known = (same: string): string => same,
): Value {
  return eachText(m, value, (string: Str) =>
    mapParts(string, known, (hole) => hole.derive(key, transfer), 'builtins.str'),
  );
}

export function rewrites(transfer: Transfer, known?: (text: string) => string): Builtin {
  return (call) =>
    rewritten(
      call.m,
      call.args.positional[0] ?? [...call.args.keywords.values()][0] ?? shaped([newHole()]),
      call.name,
      transfer,
      known,
    );
}
