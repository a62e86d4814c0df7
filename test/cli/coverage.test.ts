import assert from 'node:assert/strict';
import { bytes, type Files, scratch } from '../host/scratch';
import { app, type JsonReport, run, SHOP } from './command';

const CLEAN = { 'app.py': app('self.write("hello")') };

describe('check --strict', () => {
  function outcome(files: Files) {
    const root = scratch(files);
    const { status, stdout, stderr } = run(root, ['check', '--strict', '--format', 'json']);
    const { summary }: JsonReport = JSON.parse(stdout);
    return { root, status, complete: summary.complete, stderr };
  }

  const gaps: Record<string, [Files, RegExp]> = {
    'conflict markers': [
      { 'views.py': '<<<<<<< HEAD\nclass A: pass\n=======\n>>>>>>> other\n' },
      /^views.py:1: error: /,
    ],
    'a file that is skipped': [{ 'big.py': 'x = 1\n'.repeat(1_000_000) }, /^big.py:1: error: /],
    'a configured entry point that is not found': [
      { 'tornado-taint.toml': 'entry-points = ["jobs.run"]' },
      /'jobs.run' was not found/,
    ],
  };
  for (const [name, [files, reason]] of Object.entries(gaps)) {
    it(`fails for ${name}, where the plain command only says so`, () => {
      const { root, status, complete, stderr } = outcome({ ...CLEAN, ...files });
      assert.deepEqual([status, complete], [2, false]);
      assert.match(stderr, reason);
      const plain = run(root, ['check']);
      assert.equal(plain.status, 0);
      assert.match(plain.stdout, /Some code was not analysed\.\n$/);
    });
  }

  it('fails when no entry point was found', () => {
    for (const files of [{ ...SHOP, 'tornado-taint.toml': 'include = ["scr/"]' }, { 'tool.py': 'print(1)' }]) {
      const { status, stderr } = outcome(files);
      assert.equal(status, 2);
      assert.match(stderr, /--strict: no entry point was found/);
    }
  });

  it('passes a handler with no route, a missing package, a guessed encoding and an unused comment', () => {
    const { status, complete } = outcome({
      'app.py': app('vendor.send(self.get_argument("a"))', 'import vendor').replace(/^app = .*/m, ''),
      'old.py': bytes('# caf\xe9\nx = 1  # tornado-taint: ignore[xss]\n'),
    });
    assert.deepEqual([status, complete], [0, true]);
  });

  it('keeps the status of findings', () => assert.equal(outcome(SHOP).status, 1));
});
