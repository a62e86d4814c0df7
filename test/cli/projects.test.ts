import assert from 'node:assert/strict';
import { symlinkSync } from 'node:fs';
import { scratch } from '../host/scratch';
import { app, check, found, SHOP, SHOP_FINDING, under } from './command';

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

  it('may lie in another, and then the worse verdict on a finding counts', () => {
    const root = scratch({
      'tornado-taint.toml': 'rules.sql-injection = "note"',
      ...under('shop', { ...SHOP, 'tornado-taint.toml': 'exclude = []' }),
    });
    assert.deepEqual(
      check(root, '.', 'shop').findings.map(({ file, severity }) => [file, severity]),
      [['shop/store.py', 'error']],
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

  it('is named as too small when a folder passes input to a package beside it', () => {
    const root = scratch({
      'pyproject.toml': '',
      'web/app.py': app(
        'store.find(self.get_argument("a")), vendor.log(self.request.body)',
        'import vendor; from lib import store',
      ),
      'lib/store.py': SHOP['store.py'],
    });
    const { problems } = check(root, 'web');
    assert.deepEqual(
      problems.map(({ file, line }) => `${file}:${line}`),
      ['web/app.py:6'],
    );
    assert.match(problems[0].message, /passed to lib, which lies outside/);
    assert.deepEqual([found(check(root)), check(root).problems], [[`lib/${SHOP_FINDING}`], []]);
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
