import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { SAVED_FORMS, scratch, write } from '../host/scratch';
import { app, check, found, run, SHOP, SHOP_FINDING, under } from './command';

describe('a baseline', () => {
  const BASELINE = ['--baseline', 'known.json'];

  function accepted(files: Record<string, string | Buffer> = SHOP): string {
    const root = scratch(files);
    const { status, stderr } = run(root, ['check', '--write-baseline', 'known.json']);
    assert.deepEqual([status, stderr], [0, 'Wrote 1 flow to known.json.\n']);
    return root;
  }

  it('hides what it lists, also after lines have moved, and says so', () => {
    const root = accepted();
    const before = readFileSync(`${root}/known.json`, 'utf8');
    write(
      root,
      Object.fromEntries(Object.entries(SHOP).map(([name, text]) => [name, `# Moved.\nimport sys\n${text}`])),
    );
    const { status, stdout } = run(root, ['check', ...BASELINE]);
    assert.equal(status, 0);
    assert.match(stdout, /^No new findings \(1 in the baseline\)/);
    assert.equal(run(root, ['check', '--write-baseline', 'known.json']).status, 0);
    assert.equal(readFileSync(`${root}/known.json`, 'utf8'), before);
  });

  it('counts a new flow into an old sink as new', () => {
    const root = accepted();
    write(root, {
      'views.py': `${SHOP['views.py']}\n    def post(self):\n        store.find(self.get_body_argument("name"))\n`,
    });
    const report = check(root, ...BASELINE);
    assert.deepEqual(found(report), [SHOP_FINDING]);
    assert.deepEqual(
      report.findings[0].flows.map((flow) => flow.entry),
      ['views.Users.post'],
    );
    assert.match(report.findings[0].message, /POST/);
  });

  it('counts a copy of an accepted line as new', () => {
    const line = 'os.system(self.get_argument("c"))';
    const root = accepted({ 'app.py': app(line) });
    write(root, { 'app.py': app(`${line}\n${line}`) });
    assert.deepEqual(found(check(root, ...BASELINE)), ['app.py:7 command-injection']);
  });

  describe('with a helper in another file', () => {
    const calling = (calls: string) => ({
      'app.py': app(`data = json.loads(self.request.body)\n${calls}`, 'import json, vendor; from shell import *'),
      'shell.py': 'import os\ndef run(c): os.system(c)\ndef wipe(c): run("rm " + c)\n',
    });
    const after = (before: string, now: string) => {
      const root = accepted(calling(before));
      write(root, calling(now));
      return check(root, ...BASELINE).findings;
    };

    it('counts a further call that passes the same input on as new, and shows that call', () => {
      const [finding, ...others] = after('run(data["a"])', 'wipe(data["b"])\nrun(data["a"])');
      assert.deepEqual(
        [finding.flows.length, finding.flows[0].steps[1].message, others],
        [1, 'It is passed to wipe()', []],
      );
      assert.equal(after('run(data["a"])', 'run(data["a"])\nrun(data["b"])').length, 1);
    });

    it('holds when calls are replaced, reordered or removed', () => {
      assert.deepEqual(after('run(data["a"])', 'wipe(data["a"])'), []);
      assert.deepEqual(after('run(data["a"])\nwipe(data["b"])', 'wipe(data["b"])\nrun(data["a"])'), []);
      assert.deepEqual(after('run(data["a"])\nwipe(data["b"])', 'wipe(data["b"])'), []);
    });

    it('counts a warning that has become an error as new, but not the reverse', () => {
      const [cleaned, raw] = ['run(vendor.clean(data["a"]))', 'run(data["a"])'];
      assert.deepEqual(
        after(cleaned, raw).map(({ severity }) => severity),
        ['error'],
      );
      assert.deepEqual(after(raw, cleaned), []);
    });

    it('accepts a flow whole where it lists only the fingerprint', () => {
      const root = scratch(calling('run(data["a"])\nwipe(data["b"])'));
      const { flows } = check(root).findings[0];
      assert.equal(flows.length, 1);
      write(root, { 'known.json': JSON.stringify({ version: 1, flows: [{ fingerprint: flows[0].fingerprint }] }) });
      assert.deepEqual(found(check(root, ...BASELINE)), []);
    });
  });

  it('holds from another folder, for a part of the project, and for one file', () => {
    const root = accepted({ ...under('shop', SHOP), '.git/HEAD': '' });
    assert.deepEqual(found(check(`${root}/shop`, '--baseline', '../known.json')), []);
    assert.deepEqual(found(check(root, 'shop/store.py', ...BASELINE)), []);
  });

  it('is read however it was saved', () => {
    const root = accepted();
    const text = readFileSync(`${root}/known.json`, 'utf8');
    for (const [form, save] of Object.entries(SAVED_FORMS)) {
      write(root, { 'known.json': save(text) });
      assert.deepEqual(found(check(root, ...BASELINE)), [], form);
    }
  });

  const faults: [string | undefined, RegExp][] = [
    [undefined, /does not exist. Make it with --write-baseline/],
    ['', /is empty/],
    ['{"version": 1,\n"flows": [{"finger', /known.json:2: error: This is not valid JSON/],
    ['{"version": 2, "flows": []}', /has version 2, and this tornado-taint reads version 1/],
    ['{"version": 1, "findings": []}', /is no baseline/],
    ['{"version": 1, "flows": [\n{"rule": "xss"}]}', /known.json:2: error: 'flows\[0\]' lacks the key 'fingerprint'/],
  ];
  for (const [text, message] of faults) {
    it(`stops the run when it is ${JSON.stringify(text) ?? 'missing'}`, () => {
      const { status, stderr } = run(scratch(text === undefined ? {} : { 'known.json': text }), ['check', ...BASELINE]);
      assert.equal(status, 2);
      assert.match(stderr, message);
    });
  }

  it('is not written over that of a later version', () => {
    const later = '{"version": 2, "flows": []}';
    const root = scratch({ ...SHOP, 'known.json': later });
    assert.match(run(root, ['check', '--write-baseline', 'known.json']).stderr, /of a later tornado-taint/);
    assert.equal(readFileSync(`${root}/known.json`, 'utf8'), later);
  });

  it('is not written over another kind of file, or where it cannot be', () => {
    const root = scratch(SHOP);
    assert.match(run(root, ['check', '--write-baseline', 'main.py']).stderr, /main.py exists and is no baseline/);
    assert.equal(readFileSync(`${root}/main.py`, 'utf8'), SHOP['main.py']);
    const { status, stderr } = run(root, ['check', '--write-baseline', 'gone/known.json']);
    assert.equal(status, 2);
    assert.match(stderr, /its folder does not exist/);
  });
});
