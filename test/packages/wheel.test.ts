import assert from 'node:assert/strict';
import { execFileSync, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, existsSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import * as lsp from 'vscode-languageserver/node';
import { version } from '../../package.json';
import { REPOSITORY, run, SHOP, under } from '../cli/command';
import { scratch } from '../host/scratch';

describe('the wheel, in a fresh virtual environment with no Node on the PATH', () => {
  let bin: string;
  let installed: string;

  const python = (code: string): string => execFileSync(join(bin, 'python'), ['-c', code], { encoding: 'utf8' }).trim();
  const command = (cwd: string, ...args: string[]) =>
    spawnSync('tornado-taint', args, { cwd, env: { PATH: bin }, encoding: 'utf8' });

  async function startServer(folder: string) {
    const server = spawn('tornado-taint', ['--stdio'], { env: { PATH: bin } });
    const connection = lsp.createMessageConnection(server.stdout, server.stdin);
    const closed = once(server, 'close').finally(() => connection.dispose());
    connection.listen();
    const rootUri = pathToFileURL(folder).href;
    await connection.sendRequest(lsp.InitializeRequest.type, { processId: process.pid, rootUri, capabilities: {} });
    return { server, connection, closed };
  }

  before(() => {
    // Many Python projects have a package.json, for their front end.
    const environment = join(scratch({ 'package.json': '{ "type": "module" }' }), 'an environment');
    bin = join(environment, 'bin');
    execFileSync('python3', ['-m', 'venv', environment]);
    const install = ['install', '--no-index', '--find-links', join(REPOSITORY, 'wheels'), `tornado-taint==${version}`];
    execFileSync(join(bin, 'python'), ['-m', 'pip', '--isolated', ...install], { env: { PATH: bin } });
    installed = dirname(python('import tornado_taint; print(tornado_taint.__file__)'));
    assert.ok(!existsSync(join(bin, 'node')));
  });

  it('checks the example as the build does', () => {
    const args = ['check', 'example', '--format', 'json'];
    const { status, stdout, stderr } = command(REPOSITORY, ...args);
    assert.deepEqual([status, stderr], [1, '']);
    assert.notDeepEqual(JSON.parse(stdout).findings, []);
    assert.equal(stdout, run(REPOSITORY, args).stdout);
  });

  it('passes on its arguments as they are', () => {
    const folder = `a "b" $HOME * é`;
    assert.ok(command(scratch(under(folder, SHOP)), 'check', folder).stdout.includes(`${folder}/store.py:5`));
  });

  it('passes on the exit status, and keeps the two output streams apart', () => {
    const asked = command(REPOSITORY, '--version');
    assert.deepEqual([asked.status, asked.stdout, asked.stderr], [0, `${version}\n`, '']);
    const wrong = command(REPOSITORY, 'check', '--no-such-option');
    assert.deepEqual([wrong.status, wrong.stdout], [2, '']);
    assert.match(wrong.stderr, /--no-such-option/);
  });

  it('serves an editor', async () => {
    const folder = scratch(SHOP);
    const { connection, closed } = await startServer(folder);
    const uri = pathToFileURL(join(folder, 'store.py')).href;
    const published = new Promise<lsp.Diagnostic[]>((resolve) =>
      connection.onNotification(lsp.PublishDiagnosticsNotification.type, (params) => {
        if (params.uri === uri && params.diagnostics.length > 0) resolve(params.diagnostics);
      }),
    );
    await connection.sendNotification(lsp.InitializedNotification.type, {});
    assert.equal((await published)[0].code, 'sql-injection');
    await connection.sendRequest(lsp.ShutdownRequest.type);
    await connection.sendNotification(lsp.ExitNotification.type);
    assert.deepEqual(await closed, [0, null]);
  });

  for (const signal of ['SIGINT', 'SIGTERM', 'SIGKILL'] as const) {
    // `close` waits for the pipes, which a process that was left behind would hold open.
    it(`ends on ${signal}, and leaves no process`, async () => {
      const { server, closed } = await startServer(scratch(SHOP));
      server.kill(signal);
      assert.deepEqual(await closed, [null, signal]);
    });
  }

  it('holds the licences of the project, the runtime and the bundled packages', () => {
    const licences = join(installed, `../tornado_taint-${version}.dist-info/licenses`);
    const text = (name: string): string => readFileSync(join(licences, name), 'utf8');
    assert.match(text('LICENSE'), /^MIT License/);
    assert.match(text('LICENSE-Node.js'), /^Node\.js is licensed/);
    assert.match(text('THIRD-PARTY-NOTICES.txt'), /^web-tree-sitter \d/m);
  });

  it('holds bytecode that its runtime accepts', () => {
    const accepted = `
      const { cachedBytecode, compileBundle } = require('./server/src/host/bundles.ts');
      const file = process.argv[1], source = require('node:fs').readFileSync(file);
      compileBundle(file, source, cachedBytecode(file, source)).cachedDataRejected === false`;
    const args = ['--require', 'tsx/cjs', '--print', accepted, join(installed, 'dist/command.js')];
    assert.equal(execFileSync(join(installed, 'node'), args, { cwd: REPOSITORY, encoding: 'utf8' }), 'true\n');
  });

  it('says so, with status 2, when its runtime cannot be started', () => {
    chmodSync(join(installed, 'node'), 0o644);
    const { status, stderr } = command(REPOSITORY, '--version');
    chmodSync(join(installed, 'node'), 0o755);
    assert.equal(status, 2);
    assert.match(stderr, /^tornado-taint: Its runtime .* cannot be started: Permission denied\.\n$/);
  });
});
