import assert from 'node:assert/strict';
import type * as lsp from 'vscode-languageserver/node';
import type { Client, ClientOptions } from './client';
import { Fixture, SHOP } from './fixture';

const SHOW = 'window/showDocument';
const ASK = 'window/showMessageRequest';
const TELL = 'window/showMessage';

async function lenses(client: Client, file: string): Promise<lsp.CodeLens[]> {
  await client.routes();
  return client.request('textDocument/codeLens', { textDocument: { uri: client.uri(file) } });
}

async function titles(client: Client, file: string): Promise<string[]> {
  return (await lenses(client, file)).map(({ range, command }) => `${range.start.line + 1} ${command?.title}`);
}

async function click(client: Client, file: string, title: string): Promise<void> {
  const lens = (await lenses(client, file)).find(({ command }) => command?.title.includes(title));
  assert.ok(lens?.command, `No lens says ${title}`);
  await client.request('workspace/executeCommand', lens.command);
}

/** A user who gives these answers, each by the start of its title, and then closes the question. */
function answering(...wanted: string[]): ClientOptions {
  const choose = ({ actions }: lsp.ShowMessageRequestParams): unknown => {
    const start = wanted.shift();
    return actions?.find(({ title }) => start !== undefined && title.startsWith(start));
  };
  return { answers: { [SHOW]: () => ({ success: true }), [ASK]: choose } };
}

function withRoutes(count: number): Record<string, string> {
  const routes = Array.from({ length: count }, (_, index) => `(r"/health${index}", Health),`).join('\n');
  return { ...SHOP, 'app.py': SHOP['app.py'].replace('(r"/health", Health),', routes) };
}

describe('lenses', () => {
  const fixture = new Fixture();

  it('stand over each verb with its routes and flows, and over each tainted call', async () => {
    const { client } = await fixture.serve(SHOP);
    await Promise.all([client.open('views.py'), client.open('store.py')]);
    assert.deepEqual(await titles(client, 'views.py'), [
      '11 GET /items/{key}',
      '11 1 tainted flow',
      '16 GET /health · 0 tainted flows',
    ]);
    assert.match((await titles(client, 'store.py')).join(), /^6 sql-injection: tainted by [^,]+$/);
  });

  it('are refreshed after an edit in another file', async () => {
    const { client } = await fixture.serve(SHOP);
    await Promise.all([client.open('views.py'), client.open('app.py')]);
    await client.message('workspace/codeLens/refresh');
    client.received.length = 0;
    await client.edit('app.py', '(.*)', '([0-9]+)');
    await client.message('workspace/codeLens/refresh');
    assert.equal((await titles(client, 'views.py'))[0], '11 GET /items/{key} · 0 tainted flows');
  });

  it('go to the route', async () => {
    const { client } = await fixture.serve(SHOP, answering());
    await client.open('views.py');
    await click(client, 'views.py', '/health');
    const { uri, selection } = await client.message<lsp.ShowDocumentParams>(SHOW);
    assert.deepEqual([uri, selection?.start], [client.uri('app.py'), { line: 8, character: 8 }]);
  });

  it('ask which route when there are several, a few at a time', async () => {
    const { client } = await fixture.serve(withRoutes(6), answering('More', '6.'));
    await client.open('views.py');
    await click(client, 'views.py', '/health0, /health1, /health2 and 3 more');
    assert.equal((await client.message<lsp.ShowDocumentParams>(SHOW)).selection?.start.line, 13);
  });

  for (const [file, title] of [
    ['views.py', '1 tainted flow'],
    ['store.py', 'sql-injection'],
  ] as const) {
    it(`walk a flow forwards and backwards from the lens in ${file}`, async () => {
      const { client } = await fixture.serve(SHOP, answering('Next', 'Previous', ...Array<string>(9).fill('Next')));
      await client.open(file);
      const steps =
        (await client.diagnostics('store.py'))[0]?.relatedInformation?.map(({ location }) => location) ?? [];
      await click(client, file, title);
      await client.until(() => client.all(ASK)[steps.length + 1]);
      const visited = client.all<lsp.ShowDocumentParams>(SHOW).map(({ uri, selection }) => ({ uri, range: selection }));
      assert.deepEqual(visited, [steps[0], steps[1], ...steps]);
    });
  }

  it('list the places for a client that cannot show a document', async () => {
    const capabilities = { window: { showDocument: { support: false }, showMessage: {} } };
    const { client } = await fixture.serve(SHOP, { capabilities });
    await client.open('views.py');
    await click(client, 'views.py', '/health');
    await client.message<lsp.ShowMessageParams>(TELL, ({ message }) => message === 'Route /health (app.py:9)');
    await click(client, 'views.py', '1 tainted flow');
    const { message } = await client.message<lsp.ShowMessageParams>(TELL, (told) => told.message.includes('\n'));
    assert.match(message, /\n {2}1\. views\.py:11: .*\. store\.py:6: /s);
    assert.deepEqual(client.all(SHOW), []);
  });

  it('say so when a stale lens is clicked', async () => {
    const { client } = await fixture.serve(SHOP, answering());
    await client.open('store.py');
    const [lens] = await lenses(client, 'store.py');
    await client.edit('store.py', 'wanted + ', '');
    await client.request('workspace/executeCommand', lens?.command);
    assert.equal((await client.message<lsp.ShowMessageParams>(TELL)).message, 'This flow is gone.');
  });

  it("make no link of the user's text in a message", async () => {
    const app = SHOP['app.py'].replace('"/health"', String.raw`"/\[x\]\(command:quit\)"`);
    const { client } = await fixture.serve({ ...SHOP, 'app.py': app }, { capabilities: {} });
    await client.open('views.py');
    await click(client, 'views.py', 'command:quit');
    const { message } = await client.message<lsp.ShowMessageParams>(TELL);
    assert.match(message, /command:quit/);
    assert.doesNotMatch(message, /\]\(/);
  });
});
