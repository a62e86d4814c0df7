import assert from 'node:assert/strict';
import { bytes, type Files, scratch } from '../host/scratch';
import { app, check, type JsonReport, run, SHOP, under } from './command';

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

  it("fails when one project's `include` matches nothing, whatever the others hold", () => {
    const { status, stderr } = outcome({
      ...CLEAN,
      ...under('shop', { ...SHOP, 'tornado-taint.toml': 'include = ["scr/"]' }),
    });
    assert.equal(status, 2);
    assert.match(stderr, /no entry point was found in shop, where `include` matches no file/);
  });

  it('passes an `include` that matches only a project of its own', () => {
    const root = scratch({
      'tornado-taint.toml': 'include = ["shop/"]',
      ...under('shop', { ...CLEAN, 'tornado-taint.toml': 'exclude = []' }),
    });
    assert.deepEqual(check(root, '--strict').problems, []);
  });

  it('names each pattern of `include` that matches nothing', () => {
    const root = scratch({ ...CLEAN, 'tornado-taint.toml': 'include = ["*.py", "!old.py", "scr/"]' });
    assert.deepEqual(
      check(root).problems.map(({ file, message }) => `${file}: ${message}`),
      ["tornado-taint.toml: 'scr/' in 'include' matches no file that is analysed."],
    );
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

describe('what was not seen', () => {
  const files = {
    'app.py': `import os, uuid, yaml, vendor, unused, plugins, own
import tornado.web

class Base(tornado.web.RequestHandler):
    def get(self):
        x = self.get_argument("x")
        vendor.send(x), os.unmodelled(x), uuid.unmodelled(x), yaml.unmodelled(x), own.gone(x), unused.call("a")

class Page(Base): pass
class Lost(Base): pass

app = tornado.web.Application([("/", Page)] + plugins.routes())
`,
    'own.py': '',
  };

  it('stands above "No findings"', () => {
    assert.deepEqual(run(scratch(files), ['check']).stdout.split('\n').slice(0, 2), [
      'Not seen: the routes of 1 handler (Lost), and part of the route table (app.py:12).',
      'Not seen: 1 package that input entered (vendor). To follow it, name an environment that has it with --environment.',
    ]);
  });

  it('is data in JSON, and is told with the other formats', () => {
    const root = scratch(files);
    assert.deepEqual(JSON.parse(run(root, ['check', '--format=json']).stdout).notSeen, {
      unroutedHandlers: ['app.Lost'],
      partialRouteTables: [{ file: 'app.py', line: 12, column: 7 }],
      missingPackages: ['vendor'],
    });
    assert.match(run(root, ['check', '--format=github']).stderr, /^Not seen: the routes/);
    assert.match(run(root, ['check', '--format=sarif']).stdout, /Not seen: 1 package/);
  });

  it('names no package that the environment has', () => {
    const root = scratch({
      ...files,
      'env/pyvenv.cfg': '',
      'env/lib/python3.12/site-packages/vendor.py': 'def send(x): pass',
    });
    assert.doesNotMatch(run(root, ['check', '--environment', 'env']).stdout, /vendor/);
  });
});
