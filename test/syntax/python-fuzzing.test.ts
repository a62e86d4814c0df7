import assert from 'node:assert/strict';
import fc from 'fast-check';
import { walk } from '../../server/src/syntax/walk';
import { seeded } from '../seeded';
import { FRAGMENTS, SAMPLE, allCodes, parse, spans } from './python-fixture';

describe('property: Python lowering', () => {
  it('gives every node its own id and a place in the text, and reports each statement that it cannot read', async () => {
    const splice = fc.tuple(fc.nat(SAMPLE.length), fc.nat(6), fc.constantFrom(...FRAGMENTS));
    const mutated = fc
      .array(splice, { minLength: 1, maxLength: 4 })
      .map((edits) =>
        edits.reduce((text, [at, cut, piece]) => text.slice(0, at) + piece + text.slice(at + cut), SAMPLE),
      );
    const soup = fc.array(fc.constantFrom(...FRAGMENTS), { maxLength: 30 }).map((pieces) => pieces.join(''));
    await fc.assert(
      fc.asyncProperty(fc.oneof(mutated, soup), async (text) => {
        const file = await parse(text);
        for (const code of allCodes(file.top)) {
          const places = spans(code);
          assert.equal(new Set(places.map(([id]) => id)).size, places.length);
          assert.ok(places.every(([, start, end]) => 0 <= start && start <= end && end <= text.length));
          walk(code.body(), (node) => {
            if (
              node.kind === 'expression' &&
              node.value.kind === 'opaque' &&
              !/^[\d.( ]/.test(text.slice(code.span(node.id).start))
            ) {
              assert.notDeepEqual(file.problems(), []);
            }
          });
        }
      }),
      seeded(600),
    );
  });
});
