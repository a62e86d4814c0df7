import assert from 'node:assert/strict';
import { fork, spawn } from 'node:child_process';
import { once } from 'node:events';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import {
  CancellationTokenSource,
  ErrorCodes,
  LSPErrorCodes,
  MessageType,
  ResponseError,
} from 'vscode-languageserver/node';
import type * as lsp from 'vscode-languageserver/node';
import { STATUS_NOTIFICATION, type Status } from '../../shared/messages';
import { scratch } from '../host/scratch';
import { COMMAND, type Client } from './client';
import { codes, Fixture, none, SHOP, some } from './fixture';

const TROUBLED = { nodeArguments: ['--import', pathToFileURL(path.join(__dirname, 'troubled-worker.mjs')).href] };

function framed(body: string, length = Buffer.byteLength(body)): string {
  return `Content-Length: ${length}\r\n\r\n${body}`;
}

function prepend(client: Client, file: string, text: string): void {
  const start = { line: 0, character: 0 };
  client.change(file, [{ range: { start, end: start }, text }]);
}

describe("the server's life", () => {
  const fixture = new Fixture();

  it('shows progress while it indexes', async () => {
    const { client } = await fixture.serve(SHOP);
    const { token } = await client.message<lsp.WorkDoneProgressCreateParams>('window/workDoneProgress/create');
    type Progress = { token: lsp.ProgressToken; value: { kind: string } };
    await client.message<Progress>('$/progress', ({ value }) => value.kind === 'end');
    const events = client.all<Progress>('$/progress');
    assert.match(events.map(({ value }) => value.kind).join(), /^begin(,report)*,end$/);
    assert.ok(events.every((event) => event.token === token));
  });

  it('takes requests only between initialize and shutdown, and then exits with 0', async () => {
    const client = fixture.spawn();
    await assert.rejects(client.routes(), { code: ErrorCodes.ServerNotInitialized });
    await client.initialize();
    await assert.rejects(client.initialize(), { code: ErrorCodes.InvalidRequest });
    await client.request('shutdown');
    await assert.rejects(client.routes(), { code: ErrorCodes.InvalidRequest });
    await client.connection.sendNotification('exit');
    assert.equal(await client.exited, 0);
    assert.equal(client.stderr, '');
  });

  it('exits quietly when the client closes its input', async () => {
    const { client } = await fixture.serve(SHOP);
    client.process.stdin.end();
    assert.equal(await client.exited, 1);
    assert.equal(client.stderr, '');
  });

  it("exits when the client's process is gone, though the pipes stay open", async () => {
    const editor = spawn(process.execPath, ['-e', '']);
    await once(editor, 'exit');
    const client = fixture.spawn();
    await client.request('initialize', { processId: editor.pid, rootUri: null, capabilities: {} });
    assert.equal(await client.exited, 1);
  });

  it('serves over IPC, and exits when the channel closes', async () => {
    const server = fork(COMMAND, ['--node-ipc'], { execArgv: [] });
    server.send({ jsonrpc: '2.0', id: 1, method: 'initialize', params: { processId: null, capabilities: {} } });
    const [answer] = (await once(server, 'message')) as [{ result: lsp.InitializeResult }];
    server.disconnect();
    assert.deepEqual(await once(server, 'exit'), [1, null]);
    assert.equal(answer.result.capabilities.hoverProvider, true);
  });
});

describe('malformed messages', () => {
  const fixture = new Fixture();

  it('are refused one by one, and cost nothing else', async () => {
    const { client } = await fixture.serve(SHOP);
    let output = '';
    client.process.stdout.on('data', (data: Buffer) => (output += data.toString()));
    const damaged = [
      framed('{"jsonrpc": "2.0", "id'),
      framed(''),
      framed('null'),
      framed('[1, 2]'),
      framed('{"id": null, "method": "shutdown"}'),
      framed('{"method": "$/cancelRequest"}'),
      framed('{"id": 1, "method": "shutdown"}', 9),
      framed('{"method": "x"}', 25),
      framed('{}', -2),
      framed('{}', 1e15),
      'Content-Type: text/plain\r\n\r\n{}',
      'no header at all\r\n\r\n',
    ];
    for (const message of damaged) {
      output = '';
      client.process.stdin.write(message);
      assert.equal((await client.routes())[0]?.routes.length, 2, message);
      assert.match(output, /"code":-32(700|600)/, message);
    }
  });

  it('in place of initialize leave the server ready for a good one', async () => {
    const client = fixture.spawn({ folders: [scratch(SHOP)] });
    for (const params of [undefined, {}]) await assert.rejects(client.request('initialize', params), ResponseError);
    for (const folders of [
      { rootUri: 5 },
      { rootUri: 'no scheme: x' },
      { workspaceFolders: [{}] },
      { workspaceFolders: 'x' },
    ]) {
      const request = client.request('initialize', { capabilities: {}, ...folders });
      await assert.rejects(request, { code: ErrorCodes.InvalidParams, message: /valid URI/ });
    }
    await client.initialize();
    assert.deepEqual(codes(await client.diagnostics('store.py')), ['sql-injection']);
  });

  it('with wrong parameters get an error that says what is missing', async () => {
    const { client } = await fixture.serve(SHOP);
    const textDocument = { uri: client.uri('views.py') };
    const code = ErrorCodes.InvalidParams;
    await assert.rejects(client.request('textDocument/hover', { textDocument }), { code, message: /position/ });
    await assert.rejects(client.request('textDocument/codeLens', {}), { code, message: /textDocument/ });
    await assert.rejects(client.request('workspace/executeCommand', { command: 'x' }), { code, message: /command x/ });
    await assert.rejects(client.request('no/such/method', {}), { code: ErrorCodes.MethodNotFound });
  });

  it('leave an open document as it was', async () => {
    const { client } = await fixture.serve(SHOP);
    await client.open('views.py');
    const textDocument = { uri: client.uri('views.py'), version: 7 };
    await client.notify('textDocument/didChange', { textDocument, contentChanges: [{ text: '' }, { range: 3 }] });
    await client.notify('textDocument/didOpen', { textDocument });
    await client.notify('textDocument/didChange', {
      textDocument: { uri: 'file:///x.py', version: 1 },
      contentChanges: [],
    });
    assert.deepEqual(codes(await client.edit('views.py', '"ok"', '"fine"')), ['sql-injection']);
    assert.equal(client.all('window/logMessage').length, 3);
  });
});

describe('trouble in the analysis thread', () => {
  const fixture = new Fixture();

  it('is survived: a new thread gets the unsaved texts, and clears what the old one showed', async () => {
    const { client } = await fixture.serve(SHOP, TROUBLED);
    await client.open('views.py');
    assert.deepEqual(await client.edit('views.py', 'find(key)', 'pass  # the thread dies once'), []);
    await client.diagnostics('store.py', none);
    assert.match((await client.message<lsp.LogMessageParams>('window/logMessage')).message, /analysis stopped/);
  });

  it('is told to the user when it keeps coming back, and a save tries again', async () => {
    const { client } = await fixture.serve(SHOP, TROUBLED);
    await client.open('views.py');
    prepend(client, 'views.py', '# the thread always dies\n');
    assert.equal((await client.message<lsp.ShowMessageParams>('window/showMessage')).type, MessageType.Error);
    await client.message<Status>(STATUS_NOTIFICATION, ({ state }) => state === 'failed');
    await client.diagnostics('store.py', none);
    assert.equal(await client.request('textDocument/hover', client.at('views.py', 'Item(')), null);

    client.change('views.py', [{ text: SHOP['views.py'] }]);
    await client.notify('textDocument/didSave', { textDocument: { uri: client.uri('views.py') } });
    await client.diagnostics('store.py', some);
  });

  it('does not keep hovers and lenses waiting: they come from the last results, on the moved lines', async () => {
    const { client } = await fixture.serve(SHOP, TROUBLED);
    await client.open('views.py');
    prepend(client, 'views.py', '# the thread hangs\n\n');
    const hover = await client.request<lsp.Hover>('textDocument/hover', client.at('views.py', 'Item('));
    assert.deepEqual(hover.range, client.rangeOf('views.py', 'Item'));
    const lenses = await client.request<lsp.CodeLens[]>('textDocument/codeLens', client.at('views.py', 'Item('));
    assert.deepEqual(
      lenses.map(({ range }) => range.start.line + 1),
      [13, 13, 18],
    );
  });

  it('does not keep a cancelled request or a shutdown waiting', async () => {
    const { client } = await fixture.serve(SHOP, TROUBLED);
    await client.open('views.py');
    prepend(client, 'views.py', '# the thread hangs\n');
    const cancellation = new CancellationTokenSource();
    const symbols = client.request('workspace/symbol', { query: '' }, cancellation.token);
    await client.request('textDocument/hover', client.at('views.py', 'Item('));
    cancellation.cancel();
    await assert.rejects(symbols, { code: LSPErrorCodes.RequestCancelled });
    assert.equal(await client.stop(), 0);
  });
});
