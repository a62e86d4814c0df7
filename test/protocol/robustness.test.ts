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
import { ROUTES_REQUEST, STATUS_NOTIFICATION, type Status } from '../../shared/messages';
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
    assert.ok(events.every((event) => event.token === token && !('percentage' in event.value)));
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

  it('keeps no request waiting: the answers come from the last results, on the moved lines', async () => {
    const { client } = await fixture.serve(SHOP, { ...TROUBLED, initializationOptions: { inlayHints: true } });
    await Promise.all([client.open('views.py'), client.open('app.py')]);
    const ask = <R>(method: string, params: object): Promise<R> => client.request(`textDocument/${method}`, params);
    const range = { start: { line: 0, character: 0 }, end: { line: 99, character: 0 } };
    const whole = { textDocument: { uri: client.uri('views.py') }, range };
    await client.requestUntil<unknown[]>('textDocument/inlayHint', whole, (hints) => hints.length > 0);
    prepend(client, 'views.py', '# the thread hangs\n\n');

    const item = client.rangeOf('views.py', 'Item');
    assert.deepEqual((await ask<lsp.Hover>('hover', client.at('views.py', 'Item('))).range, item);
    assert.deepEqual(
      (await ask<lsp.CodeLens[]>('codeLens', whole)).map(({ range }) => range.start.line + 1),
      [13, 13, 18],
    );
    assert.deepEqual(await ask('definition', client.at('app.py', '/items/')), [
      { uri: client.uri('views.py'), range: item },
    ]);
    assert.equal(await ask('definition', client.at('views.py', 'find(key)')), null);
    const [route] = await ask<lsp.Location[]>('references', { ...client.at('views.py', 'Health('), context: {} });
    assert.deepEqual(route?.range, client.rangeOf('app.py', '(r"/health", Health)'));
    const [hint] = await ask<lsp.InlayHint[]>('inlayHint', whole);
    assert.deepEqual(hint?.position, client.rangeOf('views.py', 'get(self, key').end);
    assert.equal((await client.request<unknown[]>('workspace/symbol', { query: 'health' })).length, 1);
  });

  it('keeps the fixes of a text that has not changed, and offers none for one that has', async () => {
    const { client } = await fixture.serve(SHOP, TROUBLED);
    await Promise.all([client.open('views.py'), client.open('store.py')]);
    const fixes = (file: string, text: string): Promise<unknown[]> =>
      client.request('textDocument/codeAction', {
        textDocument: { uri: client.uri(file) },
        range: client.rangeOf(file, text),
        context: { diagnostics: [] },
      });
    await client.routes();
    const fresh = await fixes('store.py', 'return');
    assert.equal(fresh.length, 2);
    prepend(client, 'views.py', '# the thread hangs\n');
    assert.deepEqual(await fixes('store.py', 'return'), fresh);
    assert.deepEqual(await fixes('store.py', 'import'), []);
    assert.deepEqual(await fixes('views.py', 'def get'), []);
  });

  it('shows as analysing, though the thread says nothing', async () => {
    const { client } = await fixture.serve(SHOP, TROUBLED);
    await client.open('views.py');
    await client.until(() => (client.all<Status>(STATUS_NOTIFICATION).at(-1)?.state === 'ready' ? true : undefined));
    client.received.length = 0;
    prepend(client, 'views.py', '# the thread hangs\n');
    await client.message<Status>(STATUS_NOTIFICATION, ({ state }) => state === 'analysing');
    await client.message<{ value: { kind: string } }>('$/progress', ({ value }) => value.kind === 'begin');
  });

  it('does not keep a cancelled request or a shutdown waiting', async () => {
    const { client } = await fixture.serve(SHOP, TROUBLED);
    await client.open('views.py');
    prepend(client, 'views.py', '# the thread hangs\n');
    const cancellation = new CancellationTokenSource();
    const routes = client.request(ROUTES_REQUEST, undefined, cancellation.token);
    await client.request('textDocument/hover', client.at('views.py', 'Item('));
    cancellation.cancel();
    await assert.rejects(routes, { code: LSPErrorCodes.RequestCancelled });
    assert.equal(await client.stop(), 0);
  });
});
