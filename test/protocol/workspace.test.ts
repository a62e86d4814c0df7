import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync, renameSync, rmSync, statSync, symlinkSync } from 'node:fs';
import path from 'node:path';
import { DiagnosticSeverity, FileChangeType } from 'vscode-languageserver/node';
import type * as lsp from 'vscode-languageserver/node';
import { STATUS_NOTIFICATION, type Status } from '../../shared/messages';
import { SAVED_FORMS, scratch, write } from '../host/scratch';
import { codes, Fixture, none, oneHandler, RUNS_INPUT, SHOP, some } from './fixture';

const UNSAFE = oneHandler(RUNS_INPUT);
const SQL_OFF = '[rules]\nsql-injection = "off"\n';

describe('folders and lone files', () => {
  const fixture = new Fixture();

  it('analyses several folders apart, and follows their coming and going', async () => {
    const [first, second, third] = [SHOP, { 'app.py': UNSAFE }, { 'app.py': UNSAFE }].map((files) => scratch(files));
    assert.ok(first && second && third);
    const client = await fixture.start({ folders: [first, second] });
    assert.deepEqual(
      (await client.routes()).map(({ routes }) => routes.length),
      [2, 1],
    );
    assert.deepEqual(codes(await client.diagnostics(`${second}/app.py`)), ['command-injection']);
    const folder = (root: string): lsp.WorkspaceFolder[] => [{ uri: client.uri(root), name: 'folder' }];
    await client.notify('workspace/didChangeWorkspaceFolders', {
      event: { added: folder(third), removed: folder(first) },
    });
    await client.diagnostics(`${third}/app.py`, some);
    await client.diagnostics(`${first}/store.py`, none);
  });

  it('shows a finding once when one folder lies in another', async () => {
    const outer = scratch({ 'inner/app.py': UNSAFE });
    const client = await fixture.start({ folders: [outer, `${outer}/inner`] });
    assert.deepEqual(codes(await client.open('inner/app.py')), ['command-injection']);
  });

  it('analyses a lone file with what it imports, until it is closed', async () => {
    const helper = { 'data/store.py': SHOP['store.py'] };
    const root = scratch({
      ...helper,
      'views.py': SHOP['views.py'].replace('from store', 'from data.store'),
      'data/__init__.py': '',
    });
    const views = `${root}/views.py`;
    const client = await fixture.start({});
    assert.deepEqual(codes(await client.open(views)), ['sql-injection']);
    write(root, { 'data/store.py': 'def find(wanted):\n    pass\n' });
    await client.diagnostics(views, none);
    write(root, helper);
    await client.diagnostics(views, some);
    await client.close(views);
    await client.diagnostics(views, none);
  });

  for (const uri of ['untitled:Untitled-1', 'file://']) {
    it(`analyses the buffer ${uri}, which has no file`, async () => {
      const { client } = await fixture.serve(SHOP);
      const [found] = await client.open(uri, UNSAFE);
      assert.equal(found?.relatedInformation?.[0]?.location.uri, uri);
      await client.close(uri);
      await client.diagnostics(uri, none);
    });
  }

  it('analyses a new file of a folder before it is saved', async () => {
    const { client } = await fixture.serve(SHOP);
    assert.deepEqual(codes(await client.open('new/page.py', UNSAFE)), ['command-injection']);
  });

  it('says nothing in a file that the project leaves out', async () => {
    const { client } = await fixture.serve({ ...SHOP, '.gitignore': 'scratch.py\n', 'scratch.py': UNSAFE });
    assert.deepEqual(await client.open('scratch.py'), []);
  });

  it('takes every spelling of a Windows URI for one file, and answers in the spelling of the client', async function () {
    // Elsewhere a drive is a relative path, so a folder of that name can stand in for it.
    if (process.platform === 'win32') this.skip();
    const cwd = scratch({ 'q:/My Shop/app.py': SHOP['app.py'] });
    const client = await fixture.start({ folders: ['file:///q%3A/My%20Shop'], cwd });
    const [store, views] = ['file:///Q:/My%20Shop/store.py', 'file:///q%3a/My%20Shop/views.py'];
    await client.open(store, SHOP['store.py']);
    await client.open(views, SHOP['views.py']);
    const [found] = await client.diagnostics(store, some);
    assert.equal(found?.relatedInformation?.[0]?.location.uri, views);
  });

  it('outlives FIFOs, loops of links and binary files, and names them in the status', async () => {
    const root = scratch({ ...SHOP, 'binary.py': Buffer.alloc(64) });
    execFileSync('mkfifo', ['pipe.py', 'pyproject.toml', '.gitignore'], { cwd: root });
    symlinkSync('.', `${root}/here`);
    symlinkSync('loop.py', `${root}/loop.py`);
    const client = await fixture.start({ folders: [root] });
    const { problems } = await client.message<Status>(STATUS_NOTIFICATION, ({ state }) => state === 'ready');
    assert.deepEqual(problems.map(({ uri }) => path.basename(uri)).sort(), [
      'binary.py',
      'loop.py',
      'pipe.py',
      'pyproject.toml',
    ]);
    assert.deepEqual(codes(await client.finalDiagnostics('store.py')), ['sql-injection']);
  });

  it('places the findings of closed files alike, however they were saved', async () => {
    const forms = Object.values(SAVED_FORMS).map((save, index) => [`form${index}.py`, save(UNSAFE)] as const);
    const { client } = await fixture.serve({ 'plain.py': UNSAFE, ...Object.fromEntries(forms) });
    const [{ range }] = await client.diagnostics('plain.py', some);
    for (const [file] of forms) assert.deepEqual((await client.finalDiagnostics(file))[0]?.range, range, file);
  });

  it('handles spaces, # and other scripts in paths', async () => {
    const { client } = await fixture.serve({ 'a b#c/страница.py': UNSAFE });
    assert.deepEqual(codes(await client.finalDiagnostics('a b#c/страница.py')), ['command-injection']);
  });
});

describe('changes on disk', () => {
  const fixture = new Fixture();

  it('notices files and folders that are created, changed, renamed and deleted, when the client watches nothing', async () => {
    const { client, root } = await fixture.serve(SHOP);
    write(root, { 'new/deep/page.py': UNSAFE });
    await client.diagnostics('new/deep/page.py', some);
    renameSync(`${root}/new`, `${root}/moved`);
    await client.diagnostics('moved/deep/page.py', some);
    await client.diagnostics('new/deep/page.py', none);
    write(root, { 'moved/deep/page.py': oneHandler('pass') });
    await client.diagnostics('moved/deep/page.py', none);
    rmSync(`${root}/views.py`);
    await client.diagnostics('store.py', none);
  });

  it('keeps watching a folder that a checkout replaced', async () => {
    const { client, root } = await fixture.serve({ 'site/page.py': UNSAFE });
    rmSync(`${root}/site`, { recursive: true });
    write(root, { 'site/page.py': oneHandler('pass') });
    await client.diagnostics('site/page.py', none);
    write(root, { 'site/page.py': UNSAFE });
    await client.diagnostics('site/page.py', some);
  });

  it('notices a template, a suppression and .gitignore', async () => {
    const app = oneHandler('self.render("views/page.html", name=self.get_argument("name"))');
    const { client, root } = await fixture.serve({ 'app.py': app, 'views/page.html': '{{ name }}' });
    write(root, { 'views/page.html': '{% raw name %}' });
    await client.diagnostics('app.py', some);
    write(root, { 'views/page.html': '{% raw name %}{# tornado-taint: ignore[xss] trusted #}' });
    await client.diagnostics('views/page.html', none);
    await client.diagnostics('app.py', none);
    write(root, { 'other.py': UNSAFE });
    await client.diagnostics('other.py', some);
    write(root, { '.gitignore': 'other.py\n' });
    await client.diagnostics('other.py', none);
  });

  it('watches only the folders that are analysed', async function () {
    if (process.platform !== 'linux') this.skip();
    const skipped = {
      'node_modules/a/x.py': '',
      'env/pyvenv.cfg': '',
      '.git/HEAD': '',
      'out/x.py': '',
      '.gitignore': 'out/\n',
    };
    const { client, root } = await fixture.serve({ ...skipped, 'site/page.py': UNSAFE });
    const descriptors = `/proc/${client.process.pid}/fdinfo`;
    const table = readdirSync(descriptors).map((name) => readFileSync(path.join(descriptors, name), 'utf8'));
    const watched = [...table.join().matchAll(/^inotify .*? ino:(\w+)/gm)].map(([, inode]) => inode);
    assert.deepEqual(watched.sort(), [root, `${root}/site`].map((folder) => statSync(folder).ino.toString(16)).sort());
  });

  const watching = { workspace: { didChangeWatchedFiles: { dynamicRegistration: true } } };

  it('leaves the watching to a client that can', async () => {
    const { client, root } = await fixture.serve(SHOP, { capabilities: watching });
    const { registrations } = await client.message<lsp.RegistrationParams>('client/registerCapability');
    assert.equal(registrations[0]?.method, 'workspace/didChangeWatchedFiles');
    write(root, { 'page.py': UNSAFE });
    assert.deepEqual(await client.finalDiagnostics('page.py'), []);
    const changes = [{ uri: client.uri('page.py'), type: FileChangeType.Created }];
    await client.notify('workspace/didChangeWatchedFiles', { changes });
    await client.diagnostics('page.py', some);
  });

  it('watches by itself when the client refuses to', async () => {
    const refuse = (): never => {
      throw new Error('No watchers here.');
    };
    const { client, root } = await fixture.serve(SHOP, {
      capabilities: watching,
      answers: { 'client/registerCapability': refuse },
    });
    await client.routes();
    write(root, { 'page.py': UNSAFE });
    await client.diagnostics('page.py', some);
  });

  it('sends nothing for changes that do not matter', async () => {
    const { client, root } = await fixture.serve(SHOP, { capabilities: watching });
    client.received.length = 0;
    write(root, { 'server.log': 'started', '.git/index': '', '__pycache__/app.pyc': '' });
    const changes = ['server.log', '.git/index', '__pycache__'].map((file) => ({
      uri: client.uri(file),
      type: FileChangeType.Created,
    }));
    await client.notify('workspace/didChangeWatchedFiles', { changes });
    await client.routes();
    assert.deepEqual(client.received, []);
  });
});

describe('config and settings', () => {
  const fixture = new Fixture();

  it('reloads the config, and keeps the last good one while it is half written or empty', async () => {
    const { client, root } = await fixture.serve(SHOP);
    write(root, { 'tornado-taint.toml': SQL_OFF });
    await client.diagnostics('store.py', none);
    for (const [broken, line] of [
      ['[rules]\nsql-injection = "of', 1],
      ['', 0],
    ] as const) {
      write(root, { 'tornado-taint.toml': broken });
      const [error] = await client.diagnostics('tornado-taint.toml', ([first]) => first?.range.start.line === line);
      assert.equal(error?.severity, DiagnosticSeverity.Error);
      assert.deepEqual(await client.finalDiagnostics('store.py'), []);
    }
    rmSync(`${root}/tornado-taint.toml`);
    await client.diagnostics('store.py', some);
    await client.diagnostics('tornado-taint.toml', none);
  });

  it('follows unsaved edits to the config', async () => {
    const { client } = await fixture.serve({ ...SHOP, 'tornado-taint.toml': SQL_OFF });
    assert.deepEqual(await client.open('tornado-taint.toml'), []);
    assert.deepEqual(codes(await client.edit('tornado-taint.toml', '"off"', '"warn"')), ['config']);
    assert.deepEqual(await client.edit('tornado-taint.toml', '"warn"', '"warning"'), []);
    assert.equal((await client.diagnostics('store.py', some))[0]?.severity, DiagnosticSeverity.Warning);
  });

  it('keeps the settings of a pyproject.toml that is empty or cut off, until it is whole without them', async () => {
    const settings = `[tool.tornado-taint.rules]\nsql-injection = "off"\n`;
    const { client } = await fixture.serve({ ...SHOP, 'pyproject.toml': settings });
    await client.open('pyproject.toml');
    assert.deepEqual(codes(await client.edit('pyproject.toml', settings, '[to')), ['config']);
    assert.deepEqual(await client.finalDiagnostics('store.py'), []);
    assert.deepEqual(await client.edit('pyproject.toml', '[to', '[project]'), []);
    await client.diagnostics('store.py', some);
  });

  it('analyses with the defaults when the config is bad from the start', async () => {
    const { client } = await fixture.serve({ ...SHOP, 'pyproject.toml': '[tool.tornado-taint]\nrulez = 1\n' });
    assert.match(String((await client.diagnostics('pyproject.toml'))[0]?.message), /rulez/);
    assert.deepEqual(codes(await client.diagnostics('store.py')), ['sql-injection']);
  });

  it('asks for the settings of each folder, and again when they change', async () => {
    const [first, second] = [scratch({ ...SHOP, 'quiet.toml': SQL_OFF }), scratch(SHOP)];
    let configFile = 'quiet.toml';
    const answer = ({ items }: lsp.ConfigurationParams): unknown =>
      items.map(({ scopeUri }) => (scopeUri?.endsWith(path.basename(first)) ? { configFile } : null));
    const client = await fixture.start({
      folders: [first, second],
      capabilities: { workspace: { configuration: true } },
      answers: { 'workspace/configuration': answer },
    });
    assert.deepEqual(await client.finalDiagnostics(`${first}/store.py`), []);
    await client.diagnostics(`${second}/store.py`, some);
    configFile = '';
    await client.notify('workspace/didChangeConfiguration', { settings: null });
    await client.diagnostics(`${first}/store.py`, some);
  });

  it('starts without the settings of a client that never gives them', async () => {
    const answers = { 'workspace/configuration': () => new Promise(() => undefined) };
    const { client } = await fixture.serve(SHOP, { capabilities: { workspace: { configuration: true } }, answers });
    assert.deepEqual(codes(await client.diagnostics('store.py')), ['sql-injection']);
  });

  it('takes the entry-point mode from the initialization options, and a rule file from pushed settings', async () => {
    const rules = [
      {
        checkerIds: ['taint_flow_python_tornado_input'],
        sinks: { FuncCallTaintSink: [{ fsig: 'audit', args: ['0'] }] },
      },
    ];
    const files = {
      'app.py': oneHandler('audit(self.get_argument("x"))', RUNS_INPUT),
      'rules.json': JSON.stringify(rules),
    };
    const { client } = await fixture.serve(files, { initializationOptions: { entryPointMode: 'ONLY_CUSTOM' } });
    assert.deepEqual(await client.finalDiagnostics('app.py'), []);
    const tornadoTaint = { entryPointMode: 'BOTH', ruleConfig: 'rules.json' };
    await client.notify('workspace/didChangeConfiguration', { settings: { tornadoTaint } });
    assert.deepEqual(codes(await client.finalDiagnostics('app.py')).sort(), ['command-injection', 'custom']);
  });

  it('names a wrong setting, and goes on', async () => {
    const { client } = await fixture.serve(SHOP, { initializationOptions: { entryPointMode: 'ALL' } });
    const { message } = await client.message<lsp.ShowMessageParams>('window/showMessage');
    assert.match(message, /tornadoTaint\.entryPointMode must be one of BOTH, .* not "ALL"/);
    await client.diagnostics('store.py', some);
  });
});
