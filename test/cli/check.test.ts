import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, symlinkSync } from 'node:fs';
import { version } from '../../package.json';
import { ProgressLine } from '../../server/src/cli/progress';
import { scratch } from '../host/scratch';
import { app, check, COMMAND, found, REPOSITORY, run, SHOP, SHOP_FINDING, under } from './command';

describe('the command', () => {
  it('prints its version, and help whose options are all in the manual', () => {
    assert.equal(run(REPOSITORY, ['--version']).stdout, `${version}\n`);
    const { status, stdout } = run(REPOSITORY, ['check', '--help']);
    const manual = readFileSync(`${REPOSITORY}/docs/command-line.md`, 'utf8');
    assert.equal(status, 0);
    assert.deepEqual(
      stdout.match(/--[a-z-]+/g)?.filter((option) => !manual.includes(option)),
      [],
    );
  });

  const misuses: [string[], RegExp][] = [
    [[], /No command given/],
    [['scan'], /Unknown command 'scan'/],
    [['check', '--fast'], /Unknown option '--fast'/],
    [['check', '--format', 'xml'], /--format must be one of text, json, sarif, github, not 'xml'/],
    [['check', '--baseline', '--verbose'], /--baseline needs a value/],
    [['check', '--match', '/'], /--match is an option of routes/],
    [['routes', 'a', 'b'], /one PATH/],
    [['check', 'gone'], /gone: No such file or folder/],
    [['check', '--config', 'gone.toml'], /gone.toml:1: error: The config file does not exist/],
  ];
  for (const [args, message] of misuses) {
    it(`exits 2 for '${args.join(' ')}'`, () => {
      const { status, stdout, stderr } = run(scratch(), args);
      assert.deepEqual([status, stdout], [2, '']);
      assert.match(stderr, message);
    });
  }

  it('exits 2 for an empty or half-written config', () => {
    for (const text of ['', '[[sinks]]\ncall = "a']) {
      const { status, stdout, stderr } = run(scratch({ ...SHOP, 'tornado-taint.toml': text }), ['check']);
      assert.deepEqual([status, stdout], [2, '']);
      assert.match(stderr, /^tornado-taint.toml:\d: error: /);
    }
  });

  it('fails from the severity of --fail-on up', () => {
    const statuses = (severity: string): (number | null)[] => {
      const root = scratch({ ...SHOP, 'tornado-taint.toml': `rules.sql-injection = "${severity}"` });
      return [[], ['--fail-on=error'], ['--fail-on=note'], ['--fail-on=never']].map(
        (flags) => run(root, ['check', ...flags]).status,
      );
    };
    assert.deepEqual(statuses('error'), [1, 1, 1, 0]);
    assert.deepEqual(statuses('warning'), [1, 0, 1, 0]);
    assert.deepEqual(statuses('note'), [0, 0, 1, 0]);
  });

  it('keeps its status and stays quiet when the reader closes the pipe', async () => {
    const child = spawn(process.execPath, [COMMAND, 'check'], { cwd: scratch(SHOP) });
    child.stdout.destroy();
    const [errors, [status]] = await Promise.all([child.stderr.toArray(), once(child, 'close')]);
    assert.deepEqual([status, errors.join('')], [1, '']);
  });

  it('starts the language server, whatever flags an editor adds', async () => {
    const child = spawn(process.execPath, [COMMAND, '--stdio', `--clientProcessId=${process.pid}`]);
    const body = JSON.stringify({
      jsonrpc: '2.0',
      id: 1,
      method: 'initialize',
      params: { processId: null, rootUri: null, capabilities: {} },
    });
    child.stdin.write(`Content-Length: ${body.length}\r\n\r\n${body}`);
    let output = '';
    for await (const chunk of child.stdout) if ((output += chunk).includes('"capabilities"')) break;
    child.kill();
    assert.match(output, /"hoverProvider":true/);
  });

  it('finds the three flaws of the example, and none of its look-alikes', () => {
    const report = check(REPOSITORY, 'example');
    assert.deepEqual(found(report), [
      'example/handlers.py:45 open-redirect',
      'example/store.py:10 sql-injection',
      'example/templates/search.html:3 xss',
    ]);
    assert.deepEqual(report.problems, []);
  });
});

describe('progress', () => {
  function shown(redraws: boolean, times: number[]): string {
    let [text, now] = ['', 0];
    const line = new ProgressLine({ redraws, write: (more) => (text += more) }, () => now);
    for (now of times) line.update(() => ({ phase: 'entry points', done: now / 1000, total: 99 }));
    line.clear();
    return text;
  }

  it('is not shown on a short run', () => assert.equal(shown(true, [100, 900]), ''));

  it('is redrawn and then cleared on a terminal', () => {
    assert.equal(shown(true, [1000, 1010]), '\r\x1b[KAnalysing entry points: 1 of 99\r\x1b[K');
  });

  it('is an occasional plain line in a log', () => {
    assert.equal(shown(false, [5000, 11_000, 12_000]), 'Analysing entry points: 11 of 99\n');
  });
});

describe('the project of a PATH', () => {
  const other = { 'other.py': app('os.system(self.get_argument("c"))') };

  it('is whole when one file is checked, and only what touches the file is reported', () => {
    const root = scratch({ ...SHOP, ...other });
    assert.deepEqual(found(check(root, 'store.py')), [SHOP_FINDING]);
    assert.deepEqual(found(check(root, 'views.py')), [SHOP_FINDING]);
    assert.deepEqual(found(check(root, 'other.py')), ['other.py:6 command-injection']);
    assert.deepEqual(check(root, 'store.py').findings[0].flows[0].routes, ['/users']);
  });

  it('is found from a folder deep inside it', () => {
    const { 'store.py': store, ...rest } = SHOP;
    const root = scratch({ ...rest, 'store/__init__.py': store, 'setup.py': '' });
    assert.deepEqual(found(check(`${root}/store`, '__init__.py')), ['__init__.py:5 sql-injection']);
  });

  it('is the folder itself, unless a config file or a package says otherwise', () => {
    const files = { ...under('shop', SHOP), ...other };
    assert.equal(check(scratch({ ...files, '.git/HEAD': '', 'pyproject.toml': '[project]' }), 'shop').summary.files, 3);
    const configured = check(scratch({ ...files, 'tornado-taint.toml': 'exclude = []' }), 'shop');
    assert.deepEqual([configured.summary.files, found(configured)], [4, [`shop/${SHOP_FINDING}`]]);

    const views = SHOP['views.py'].replace('import store', 'from shop.data import store');
    const root = scratch(
      under('shop', {
        '__init__.py': '',
        'views.py': views,
        'data/__init__.py': '',
        'data/store.py': SHOP['store.py'],
      }),
    );
    assert.deepEqual(found(check(root, 'shop/data')), [`shop/data/${SHOP_FINDING}`]);
  });

  it('spans several PATHs, and nothing beside them', () => {
    const views = SHOP['views.py'].replace('import store', 'from lib import store');
    const root = scratch({
      'web/views.py': views,
      'lib/store.py': SHOP['store.py'],
      ...other,
      ...under('deep/er', other),
      'deep/no.py': '',
    });
    const report = check(root, 'web', 'lib', 'deep/er', 'lib/');
    assert.deepEqual(
      [report.summary.files, found(report)],
      [3, ['deep/er/other.py:6 command-injection', `lib/${SHOP_FINDING}`]],
    );
  });

  it('is one of several, each with its own settings', () => {
    const root = scratch({
      ...under('a', { ...SHOP, 'tornado-taint.toml': 'rules.sql-injection = "off"' }),
      ...under('b', { ...SHOP, 'tornado-taint.toml': 'rules.sql-injection = "note"' }),
    });
    assert.deepEqual(
      check(root, 'a', 'b').findings.map(({ file, severity }) => [file, severity]),
      [['b/store.py', 'note']],
    );
  });

  it('does not keep a PATH that is named from being analysed', () => {
    const root = scratch({
      'tornado-taint.toml': 'exclude = ["old*"]',
      'old [1].py': other['other.py'],
      ...under('tests/shop', SHOP),
    });
    assert.deepEqual(found(check(root)), []);
    assert.deepEqual(found(check(root, 'old [1].py')), ['old [1].py:6 command-injection']);
    assert.deepEqual(found(check(root, 'tests/shop')), [`tests/shop/${SHOP_FINDING}`]);
  });

  it("does not hide a named folder behind 'include' or a link", () => {
    const root = scratch({
      'tornado-taint.toml': 'include = ["src/"]',
      ...under('src', other),
      ...under('shop', SHOP),
    });
    symlinkSync('src', `${root}/alias`);
    assert.deepEqual(found(check(root, 'shop')), [`shop/${SHOP_FINDING}`]);
    assert.deepEqual(found(check(root, 'alias')), ['src/other.py:6 command-injection']);
  });

  it('may be reached through a template, while any other file is said to be unchecked', () => {
    const root = scratch({
      'app.py': app('self.render("page.html", a=self.request.body)'),
      'page.html': '{% raw a %}',
      'notes.md': '',
    });
    const report = check(root, 'page.html', 'notes.md');
    assert.deepEqual([found(report), report.problems.map(({ file }) => file)], [['page.html:1 xss'], ['notes.md']]);
  });
});
