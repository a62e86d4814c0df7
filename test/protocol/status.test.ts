import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { rmSync, symlinkSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import type { CodeLens } from 'vscode-languageserver/node';
import { FINDINGS_REQUEST, STATUS_NOTIFICATION, type FindingsResult, type Status } from '../../shared/messages';
import { scratch } from '../host/scratch';
import { type Client, COMMAND } from './client';
import { codes, Fixture, none, oneHandler, SHOP, some } from './fixture';

const CONFIGURED = { ...SHOP, 'tornado-taint.toml': 'baseline = "accepted.json"\n' };

function writeBaseline(root: string): void {
  execFileSync(process.execPath, [COMMAND, 'check', '--write-baseline', 'accepted.json'], { cwd: root, stdio: 'pipe' });
}

function status(client: Client, headline: string): Promise<Status> {
  return client.until(() => {
    const last = client.all<Status>(STATUS_NOTIFICATION).at(-1);
    return last?.headline === headline ? last : undefined;
  });
}

describe("the config's baseline in the editor", () => {
  const fixture = new Fixture();

  async function served(): Promise<{ client: Client; file: string }> {
    const root = scratch(CONFIGURED);
    writeBaseline(root);
    const client = await fixture.start({ folders: [root] });
    await status(client, '2 routes, 0 findings, 1 flow accepted');
    return { client, file: path.join(root, 'accepted.json') };
  }

  it('hides accepted flows everywhere, and shows a new flow into the same call', async () => {
    const { client } = await served();
    assert.deepEqual(await Promise.all([client.open('store.py'), client.open('views.py')]), [[], []]);
    assert.deepEqual(await client.request<CodeLens[]>('textDocument/codeLens', client.at('store.py', 'def')), []);
    assert.deepEqual((await client.routes())[0]?.routes[0]?.findings, []);
    assert.deepEqual((await client.request<FindingsResult>(FINDINGS_REQUEST))[0]?.causes, []);

    await client.edit('views.py', 'self.write("ok")', 'find(self.get_argument("new"))');
    assert.match(String((await client.diagnostics('store.py', some))[0]?.message), /'new'/);
    await status(client, '2 routes, 1 finding, 1 flow accepted');
  });

  it('applies once it is written, and no longer when it is deleted', async () => {
    const { client, root } = await fixture.serve(CONFIGURED);
    assert.match((await status(client, '2 routes, 1 finding, 1 problem')).problems[0]?.message ?? '', /does not exist/);
    writeBaseline(root);
    await client.diagnostics('store.py', none);
    await status(client, '2 routes, 0 findings, 1 flow accepted');
    rmSync(path.join(root, 'accepted.json'));
    assert.deepEqual(codes(await client.diagnostics('store.py', some)), ['sql-injection']);
  });

  it('stays as it was while the file is damaged, which is marked', async () => {
    const { client, file } = await served();
    writeFileSync(file, '{\n<<<<<<< HEAD\n');
    await client.diagnostics('accepted.json', ([problem]) => problem?.range.start.line === 1);
    await status(client, '2 routes, 0 findings, 1 flow accepted, 1 problem');
  });

  it('is not read once it is a link that leaves the repository', async () => {
    const { client, file } = await served();
    rmSync(file);
    symlinkSync(path.join(scratch({ 'other.json': 'no JSON' }), 'other.json'), file);
    await client.diagnostics('tornado-taint.toml', some);
    assert.deepEqual(await client.finalDiagnostics('accepted.json'), []);
  });
});

describe('the status', () => {
  const fixture = new Fixture();

  it('says what was not seen, so that "0 findings" does not stand alone', async () => {
    const app = `import cloudkit\n${oneHandler('cloudkit.send(self.request.body)').replace(/app = .*/, '')}`;
    const { client } = await fixture.serve({ 'app.py': app });
    const { unseen } = await status(client, '0 routes, 0 findings, partly seen');
    assert.match(unseen.join('\n'), /1 handler \(Page\).*\n.*\(cloudkit\).*tornadoTaint\.pythonEnvironment/);
  });
});
