/** What code that does not parse costs, and that it is listed. */
import assert from 'node:assert/strict';
import { analyse, shortPath } from './fixture';

describe('a syntax error', () => {
  it('is listed even in a large project, in a function of a file that nothing imports', async () => {
    const workspace = await analyse({
      'tables.py': 'LIMIT = 1\n'.repeat(100_000),
      'unused.py': 'def half():\n    return 1 +\n',
    });
    assert.deepEqual(
      workspace.problems().map(({ file, line, kind }) => `${shortPath(file)}:${line + 1} ${kind}`),
      ['unused.py:2 syntax'],
    );
  });
});
