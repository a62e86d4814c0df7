/** A join, at either level, keeps every input of its operands, and all the harm that it can do. */
import assert from 'node:assert/strict';
import fc from 'fast-check';
import { addedInput, covers } from '../../../server/src/interpreter/values/convergence';
import { items } from '../../../server/src/interpreter/values/contents';
import { constant, LIST, one, shaped, text } from '../../../server/src/interpreter/values/simple';
import { Obj, Unknown, type Value } from '../../../server/src/interpreter/values/types';
import { coarsened, joinAll, widenConstants } from '../../../server/src/interpreter/values/unions';
import { options } from '../../../server/src/interpreter/values/options';
import { charsOf } from '../../../server/src/syntax/charset';
import { ANY, facts } from '../../../server/src/taint/facts';
import { type Hole, newHole } from '../../../server/src/taint/hole';
import type { Origin } from '../../../server/src/taint/origins';
import { seeded } from '../../seeded';

/** Fewer than a hole keeps origins. */
const ORIGINS = Array.from(
  { length: 10 },
  (_, id) =>
    ({
      source: { label: `input ${id}`, site: { id, code: { qualifiedName: 'get', file: { path: 'app.py' } } } },
      uncertain: false,
    }) as Origin,
);
const ALPHABETS = [ANY, [facts({ chars: charsOf('abc') })], [facts({ chars: charsOf('abc;') })]];

const hole = fc
  .tuple(fc.constantFrom(...ALPHABETS), fc.constantFrom(...ORIGINS))
  .map(([possible, origin]) => newHole(possible, [origin]));
const word = fc.constantFrom('', 'ls ', "'", '<a href="', '/', '= ', '(');
const scalar: fc.Arbitrary<Value> = fc.oneof(
  fc.nat(9).map(constant),
  word.map((known) => text(known)),
  hole.map((own) => new Unknown(own)),
  fc.array(fc.oneof(word, hole), { maxLength: 4 }).map((parts) => shaped(parts)),
);

function list(values: Value[]): Value {
  const object = new Obj(0, LIST);
  object.content.value = items(values.map(one));
  return object;
}

const value = fc.oneof(
  scalar,
  scalar,
  fc.array(fc.oneof(scalar, fc.array(scalar, { maxLength: 2 }).map(list)), { maxLength: 3 }).map(list),
);
const operands = fc.array(value, { minLength: 1, maxLength: 80, size: 'max' });

function holesIn(whole: Value): Hole[] {
  return options(whole).flatMap((option): Hole[] => {
    if (option.kind === 'str') return option.parts.filter((part) => typeof part !== 'string');
    if (option.kind === 'unknown') return [option.hole];
    const content = option.kind === 'object' ? option.content.value : undefined;
    return content?.kind === 'items' ? content.items.flatMap((item) => holesIn(item.value)) : [];
  });
}

/** For each input, the characters that it can bring. */
function harm(values: Value[]): Map<string, bigint> {
  const found = new Map<string, bigint>();
  for (const each of values.flatMap(holesIn))
    for (const { source } of each.origins)
      found.set(
        source.label,
        each.possible().reduce((sum, known) => sum | known.chars, found.get(source.label) ?? 0n),
      );
  return found;
}

describe('property: the ordering of values', () => {
  const sums: Record<string, (values: Value[]) => Value> = {
    'an exact join': joinAll,
    'a coarse join': (values) => coarsened(joinAll(values)),
    'a widening': (values) => widenConstants(joinAll(values)),
  };
  for (const [name, sum] of Object.entries(sums)) {
    it(`${name} keeps every input, with all its characters`, () =>
      fc.assert(
        fc.property(operands, (values) => {
          const kept = harm([sum(values)]);
          for (const [input, chars] of harm(values)) assert.equal(chars & ~(kept.get(input) ?? 0n), 0n, input);
        }),
        seeded(200),
      ));
  }

  it('a value does not cover one that holds a further input, however deep', () =>
    fc.assert(
      fc.property(hole, fc.nat(6), (own, depth) => {
        const wrap = (inner: Value, levels: number): Value => (levels === 0 ? inner : list([wrap(inner, levels - 1)]));
        const [before, after] = [wrap(new Unknown(), depth), wrap(new Unknown(own), depth)];
        assert.equal(addedInput(before, after), 'own');
        assert.equal(covers(before, after), false);
        assert.equal(covers(after, wrap(new Unknown(own), depth)), true);
      }),
      seeded(50),
    ));
});
