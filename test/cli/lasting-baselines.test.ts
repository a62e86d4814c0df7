import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Log, Result } from 'sarif';
import { scratch, write } from '../host/scratch';
import { app, check, found, run, SHOP, SHOP_FINDING, under } from './command';

/** An app, with the baseline and the suppression comments that version 0.1.0 wrote for it. */
const FOLDER = join(__dirname, 'written-by-0.1.0');
const OLD = Object.fromEntries(readdirSync(FOLDER).map((name) => [name, readFileSync(join(FOLDER, name), 'utf8')]));
const BASELINE = ['--baseline', 'taint.baseline'];

/** What formatters do: other quotes, line breaks, trailing commas, brackets and comments. */
const FORMATTED = {
  'app.py': OLD['app.py']
    .replaceAll("'", '"')
    .replace(
      'self.get_argument("q", "")',
      'self.get_argument(\n            u"q",  # the term\n            "",\n        )',
    )
    .replace('"/srv/files", name)', '("/srv/" "files"), name,)')
    .replace('def get(self, name):', 'def get(\n        self,\n        name,\n    ):'),
  'store.py': OLD['store.py']
    .replace('execute("SELECT', 'execute(\n        "SELECT')
    .replace('(term,))', '(term,),\n    )'),
};

function results(files: Record<string, string>, ...paths: string[]): Result[] {
  const log: Log = JSON.parse(run(scratch(files), ['check', '--format', 'sarif', ...paths]).stdout);
  return log.runs[0].results ?? [];
}

function fingerprints(files: Record<string, string>, key: string, ...paths: string[]): (string | undefined)[] {
  return results(files, ...paths).map(({ partialFingerprints }) => partialFingerprints?.[key]);
}

describe('what version 0.1.0 wrote', () => {
  it('still accepts and silences all that it did', () => {
    const root = scratch(OLD);
    assert.equal(check(root).findings.length, 4);
    const { status, stdout } = run(root, ['check', ...BASELINE]);
    assert.equal(status, 0);
    assert.match(stdout, /^No new findings \(2 suppressed, 4 in the baseline\)\./);
  });

  it('accepts no more than it did', () => {
    const more = OLD['app.py'].replace("store.remove(data['old'])", "$&\n        store.search(data['x'])");
    assert.deepEqual(found(check(scratch({ ...OLD, 'app.py': more }), ...BASELINE)), [SHOP_FINDING]);
  });

  describe('for services whose modules now have other names', () => {
    const written = (name: string): string => readFileSync(join(__dirname, 'services-of-0.1.0', name), 'utf8');
    const services = (mark: string, text: string) =>
      Object.fromEntries(
        ['one', 'two'].flatMap((name) => Object.entries(under(name, { 'app.py': written('app.py'), [mark]: text }))),
      );

    it('accepts the flows of those that have become projects of their own', () => {
      const root = scratch({
        ...services('tornado-taint.toml', 'exclude = []'),
        'taint.baseline': written('both.baseline'),
      });
      assert.match(run(root, ['check', ...BASELINE]).stdout, /^No new findings \(4 in the baseline\)/);
    });

    const APART = ['dc1d53c3eefce802c5a9a4aa1b2ba1a2', '00c7a53ba935b0a0164415a15f93196c'];
    const TOGETHER = [
      '1f861942c6f15c6eca835247b64eb814',
      'aab575d65339dea448153c326806f780',
      '2c622e80da6f2bfebee3b1f46dbab52b',
      '82c9427a0511870ba009be4d2169d368',
    ];

    it('keeps their fingerprints in SARIF', () => {
      assert.deepEqual(fingerprints(services('tornado-taint.toml', 'exclude = []'), 'flows/v1'), TOGETHER);
    });

    it('keeps those of a file that is now checked beside its twin', () => {
      const files = { ...services('setup.py', ''), '.git/HEAD': '' };
      assert.deepEqual(fingerprints(files, 'flows/v1', 'one/app.py'), APART);
    });

    it('keeps those of a file whose twin is now in a project of its own', () => {
      const files = { ...services('notes.txt', ''), '.git/HEAD': '', 'two/tornado-taint.toml': 'exclude = []' };
      assert.deepEqual(fingerprints(files, 'flows/v1', 'one/app.py'), TOGETHER.slice(0, 2));
    });

    it('accepts those of a file that is now checked beside its twin, and not those of the twin', () => {
      const root = scratch({ ...services('setup.py', ''), '.git/HEAD': '', 'taint.baseline': written('one.baseline') });
      assert.deepEqual(found(check(root, 'one/app.py', ...BASELINE)), []);
      assert.deepEqual(
        check(root, ...BASELINE).findings.map(({ file }) => file),
        ['two/app.py', 'two/app.py'],
      );
    });
  });

  it('has its fingerprints in SARIF, beside those that outlast formatting', () => {
    assert.deepEqual(fingerprints(OLD, 'flows/v1'), [
      '3b3b8b3052bf71e848d27c794731705e',
      '75102609b467a029dfce9d631dd29557',
      'f9907dd8bacec098df7d0928ab18139d',
      '07d8b6a8326163518bbe380554dec59c',
    ]);
    const lasting = fingerprints(OLD, 'flows/v2');
    assert.equal(new Set(lasting).size, 4);
    assert.deepEqual(fingerprints({ ...OLD, ...FORMATTED }, 'flows/v2'), lasting);
  });

  // GitHub knows an alert by its rule, its file and the hash of its line, which the upload adds unless a result has its own.
  it('has the same alerts on GitHub, also where a finding gains a flow', () => {
    const more = OLD['app.py'].replace("store.remove(data['old'])", "store.search(data['old'])");
    const alerts = results({ ...OLD, 'app.py': more }).map(({ ruleId, locations, partialFingerprints, codeFlows }) => {
      const { artifactLocation, region } = locations?.[0].physicalLocation ?? {};
      const ownHash = partialFingerprints?.primaryLocationLineHash;
      return [ruleId, artifactLocation?.uri, region?.startLine, ownHash, codeFlows?.length];
    });
    assert.deepEqual(alerts, [
      ['path-traversal', 'app.py', 24, undefined, 1],
      ['xss', 'app.py', 31, undefined, 1],
      ['xss', 'search.html', 1, undefined, 1],
      ['sql-injection', 'store.py', 5, undefined, 2],
    ]);
  });
});

describe('a baseline that is written now', () => {
  function accepted(files: Record<string, string>): string {
    const root = scratch(files);
    assert.equal(run(root, ['check', '--write-baseline', 'taint.baseline']).status, 0);
    return root;
  }

  it('outlasts a formatter', () => {
    const root = accepted(OLD);
    write(root, FORMATTED);
    const report = check(root, ...BASELINE);
    assert.deepEqual([found(report), report.problems], [[], []]);
  });

  it('reports a copy of an accepted flow in another service, and not the original', () => {
    const service = { 'app.py': app('os.system(self.get_argument("a"))'), 'tornado-taint.toml': 'exclude = []' };
    const root = scratch(under('two', service));
    run(root, ['check', '--write-baseline', 'taint.baseline']);
    write(root, under('one', service));
    assert.deepEqual(found(check(root, ...BASELINE)), ['one/app.py:6 command-injection']);
  });

  it('does not outlast a change of meaning, even one in the spaces of a string', () => {
    const calling = (command: string) => ({ 'app.py': app(`os.system("${command}" + self.get_argument("c"))`) });
    const root = accepted(calling('rm -r /tmp/a/'));
    write(root, calling('rm -r /tmp/a/ '));
    assert.equal(check(root, ...BASELINE).findings.length, 1);
  });

  const writer = (index: number, input: string): string =>
    `\nclass Writer${index}(tornado.web.RequestHandler):\n    def post(self):\n        NOTES.append(${input})\n`;
  for (const [form, input] of [
    ['an input of its own', 'self.get_argument("n")'],
    ['the input of a shared helper', 'note_of(self)'],
  ]) {
    for (const earlier of [1, 6]) {
      it(`counts as new a handler that adds ${form} to a list that ${earlier} did`, () => {
        const board = (writers: number) => ({
          'app.py':
            app('self.write("".join(NOTES))', 'NOTES = []\ndef note_of(handler): return handler.get_argument("n")') +
            Array.from({ length: writers }, (_, index) => writer(index, input)).join(''),
        });
        const root = accepted(board(earlier));
        write(root, board(earlier + 1));
        const flows = check(root, ...BASELINE).findings.flatMap((finding) => finding.flows);
        assert.equal(flows.length, 1);
        assert.match(JSON.stringify(flows), new RegExp(`Writer${earlier}`));
      });
    }
  }

  describe('and named in the config', () => {
    const configured = { ...SHOP, 'tornado-taint.toml': 'baseline = "taint.baseline"' };

    it('is applied, from any folder, unless the command names another', () => {
      const root = scratch({ ...under('shop', configured), 'none.json': '{"version": 1, "flows": []}' });
      assert.equal(run(`${root}/shop`, ['check', '--write-baseline', 'taint.baseline']).status, 0);
      assert.match(run(root, ['check', 'shop']).stdout, /^No new findings \(1 in the baseline\)/);
      assert.deepEqual(found(check(root, 'shop', '--baseline', 'none.json')), [`shop/${SHOP_FINDING}`]);
      assert.equal(
        run(root, ['check', 'shop', '--write-baseline', 'shop/taint.baseline']).stderr,
        'Wrote 1 flow to shop/taint.baseline.\n',
      );
    });

    it('accepts nothing while it is missing, and stops the run when it is faulty', () => {
      const missing = run(scratch(configured), ['check']);
      assert.equal(missing.status, 1);
      assert.match(missing.stderr, /^taint.baseline:1: warning: The baseline does not exist/);
      assert.equal(run(scratch({ ...configured, 'taint.baseline': '{' }), ['check']).status, 2);
    });
  });
});
