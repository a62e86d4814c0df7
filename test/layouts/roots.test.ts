import assert from 'node:assert/strict';
import { rmSync } from 'node:fs';
import { app, check, found, under } from '../cli/command';
import { scratch, write, type Files } from '../host/scratch';
import { codes, Fixture, none, some } from '../protocol/fixture';
import { splitApp } from './apps';

interface Case {
  readonly files: Files;
  /** The file that is checked and opened, and the one with the sink. */
  readonly views: string;
  readonly store: string;
  readonly root: string;
  /** By default a folder elsewhere. */
  readonly working?: string;
}

const flat = splitApp();
const FLAT = { 'main.py': flat.main, 'views.py': flat.views, 'store.py': flat.store };
const nested = splitApp('web.views', 'web.store');
const NESTED = { 'main.py': nested.main, 'web/views.py': nested.views, 'web/store.py': nested.store };
const IN_WEB = { views: 'web/views.py', store: 'web/store.py', root: '' };
const CONFIGURES_US = '[tool.tornado-taint]\nexclude = []\n';

const CASES: Record<string, Case> = {
  'the folder that holds it, where nothing marks it': {
    files: { ...under('shop', FLAT), 'other/app.py': app('eval(self.request.body)') },
    views: 'shop/views.py',
    store: 'shop/store.py',
    root: '/shop',
  },
  'the folder that holds its top package': { files: { ...NESTED, 'web/__init__.py': '' }, ...IN_WEB },
  'the working folder, where nothing else marks it': { files: NESTED, working: '', ...IN_WEB },
  'the folder that holds it, in a working folder of repositories': {
    files: { ...under('shop', FLAT), 'other/.git/HEAD': '', 'other/app.py': app('eval(self.request.body)') },
    working: '',
    views: 'shop/views.py',
    store: 'shop/store.py',
    root: '/shop',
  },
  'a folder that configures us, above a requirements.txt': {
    files: { ...NESTED, 'pyproject.toml': CONFIGURES_US, 'web/requirements.txt': '' },
    ...IN_WEB,
  },
  'the repository in which one works, above a requirements.txt': {
    files: { ...NESTED, '.git/HEAD': '', 'web/requirements.txt': '' },
    working: '',
    ...IN_WEB,
  },
  'the service in which one works, not its repository': {
    files: { ...under('shop', { ...FLAT, 'setup.py': '' }), '.git/HEAD': '', 'app.py': app('eval(self.request.body)') },
    working: '/shop',
    views: 'shop/views.py',
    store: 'shop/store.py',
    root: '/shop',
  },
};

describe("a file's project, for check and for an editor that names no root,", () => {
  const fixture = new Fixture();

  for (const [title, { files, views, store, root, working }] of Object.entries(CASES)) {
    it(`is ${title}`, async () => {
      const top = scratch(files);
      const cwd = working === undefined ? scratch() : top + working;
      const report = check(cwd, `${top}/${views}`);
      assert.deepEqual([report.findings.length, report.summary.routes], [1, 1]);
      assert.match(found(report)[0], /store\.py:4 command-injection$/);

      const client = await fixture.start({ cwd });
      await client.open(`${top}/${views}`);
      await client.open(`${top}/${store}`);
      const lines = async (file: string): Promise<number[]> =>
        (await client.finalDiagnostics(`${top}/${file}`)).map(({ range }) => range.start.line + 1);
      assert.deepEqual([await lines(views), await lines(store)], [[8], [4]]);
      assert.deepEqual(
        (await client.routes()).map(({ uri, routes }) => [uri, routes.length]),
        [[client.uri(top + root), 1]],
      );
    });
  }

  it('is none for an installed package, unless one works in it', async () => {
    const top = scratch(
      under('env/site-packages/kit', { '__init__.py': '', 'web.py': app('eval(self.request.body)') }),
    );
    const kit = `${top}/env/site-packages/kit`;
    const [outside, inside] = [await fixture.start({ cwd: top }), await fixture.start({ cwd: kit })];
    assert.deepEqual([await outside.open(`${kit}/web.py`), await outside.routes()], [[], []]);
    assert.deepEqual(codes(await inside.open(`${kit}/web.py`)), ['code-injection']);
  });

  it('moves when a config file comes or goes', async () => {
    const top = scratch(NESTED);
    const client = await fixture.start({ cwd: scratch() });
    const roots = async (): Promise<string[]> => (await client.routes()).map(({ uri }) => uri);
    const saved = { textDocument: { uri: client.uri(`${top}/tornado-taint.toml`) } };
    await client.open(`${top}/web/views.py`);
    write(top, { 'tornado-taint.toml': 'exclude = []' });
    await client.notify('textDocument/didSave', saved);
    assert.deepEqual(await roots(), [client.uri(top)]);
    rmSync(`${top}/tornado-taint.toml`);
    await client.notify('textDocument/didSave', saved);
    assert.deepEqual(await roots(), [client.uri(`${top}/web`)]);
  });
});

describe("a workspace folder's project", () => {
  const fixture = new Fixture();

  it('is that of the config file above it, and is analysed once for two such folders', async () => {
    const top = scratch({ ...NESTED, 'pyproject.toml': CONFIGURES_US, 'web/requirements.txt': '', 'lib/a.py': '' });
    const client = await fixture.start({ folders: [`${top}/web`, `${top}/lib`] });
    assert.equal((await client.open('views.py')).length, 1);
    assert.equal((await client.routes()).length, 1);
    write(top, { 'pyproject.toml': `${CONFIGURES_US}rules.command-injection = "off"` });
    await client.diagnostics('views.py', none);
  });

  it('is the folder itself if that config leaves it out', async () => {
    const top = scratch({ ...under('old', FLAT), 'tornado-taint.toml': 'exclude = ["old/"]' });
    const client = await fixture.start({ folders: [`${top}/old`] });
    await client.diagnostics('store.py', some);
  });
});
