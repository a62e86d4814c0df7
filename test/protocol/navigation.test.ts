import assert from 'node:assert/strict';
import type * as lsp from 'vscode-languageserver/node';
import type { Client } from './client';
import { Fixture, SHOP } from './fixture';

async function places(
  client: Client,
  method: string,
  file: string,
  text: string,
  includeDeclaration = false,
): Promise<[string, number][]> {
  await client.routes();
  const params = { ...client.at(file, text), context: { includeDeclaration } };
  const found = await client.request<lsp.Location[] | null>(`textDocument/${method}`, params);
  return (found ?? []).map(({ uri, range }) => [uri.slice(uri.lastIndexOf('/') + 1), range.start.line + 1]);
}

describe('navigation', () => {
  const fixture = new Fixture();

  it("goes from a route's pattern or dotted string to the handler, and leaves names to Python's server", async () => {
    const { client } = await fixture.serve({
      ...SHOP,
      'app.py': SHOP['app.py'].replace('", Health)', '", "views.Health")'),
    });
    await client.open('app.py');
    assert.deepEqual(await places(client, 'definition', 'app.py', '/items/'), [['views.py', 6]]);
    assert.deepEqual(await places(client, 'definition', 'app.py', 'views.Health'), [['views.py', 15]]);
    assert.deepEqual(await places(client, 'definition', 'app.py', 'Item, dict'), []);
  });

  it('goes from reverse_url to the route, from render to the template, and from there to an included one', async () => {
    const views = SHOP['views.py'].replace(
      'self.write("ok")',
      'self.render("ok.html", link=self.reverse_url("item", 1))',
    );
    const { client } = await fixture.serve({
      ...SHOP,
      'views.py': views,
      'ok.html': '{% include "top.html" %}',
      'top.html': '',
    });
    await Promise.all([client.open('views.py'), client.open('ok.html')]);
    assert.deepEqual(await places(client, 'definition', 'views.py', 'item", 1'), [['app.py', 8]]);
    assert.deepEqual(await places(client, 'definition', 'views.py', 'ok.html'), [['ok.html', 1]]);
    assert.deepEqual(await places(client, 'definition', 'ok.html', 'top.html'), [['top.html', 1]]);
  });

  it('finds the routes of a handler and of a verb as references', async () => {
    const { client } = await fixture.serve(SHOP);
    await client.open('views.py');
    assert.deepEqual(await places(client, 'references', 'views.py', 'Health('), [['app.py', 9]]);
    assert.deepEqual(await places(client, 'references', 'views.py', 'get(self, key'), [['app.py', 8]]);
    assert.deepEqual(await places(client, 'references', 'views.py', 'find(key)'), []);
    assert.deepEqual(await places(client, 'references', 'views.py', 'Health(', true), [
      ['views.py', 15],
      ['app.py', 9],
    ]);
  });

  it('lists routes as workspace symbols', async () => {
    const { client } = await fixture.serve(SHOP);
    const names = async (query: string): Promise<string[]> =>
      (await client.request<lsp.SymbolInformation[]>('workspace/symbol', { query })).map(({ name }) => name);
    assert.deepEqual(await names(''), ['GET /items/{key}', 'GET /health']);
    assert.deepEqual(await names('get /hlth'), ['GET /health']);
    assert.deepEqual(await names('POST'), []);
  });
});
