import assert from 'node:assert/strict';
import { movedRanges } from '../../server/src/features/moved-ranges';

describe('ranges carried over an edit', () => {
  const moved = (before: string, after: string): number[] => {
    const items = [...before].map((_, line) => ({
      range: { start: { line, character: 0 }, end: { line, character: 1 } },
    }));
    return movedRanges(items, [...before].join('\n'), [...after].join('\n')).map(({ range }) => range.start.line);
  };

  it('stay on an edited line', () => assert.deepEqual(moved('abc', 'axc'), [0, 1, 2]));
  it('move with inserted lines', () => assert.deepEqual(moved('abc', 'axybc'), [0, 3, 4]));
  it('go with removed lines', () => assert.deepEqual(moved('abcd', 'ad'), [0, 1]));
});
