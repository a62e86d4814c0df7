import assert from 'node:assert/strict';
import type * as lsp from 'vscode-languageserver/node';
import type { Client } from './client';
import { Fixture, oneHandler, SHOP } from './fixture';

async function hover(client: Client, file: string, text: string): Promise<string> {
  await client.routes();
  const found = await client.request<{ contents: lsp.MarkupContent } | null>(
    'textDocument/hover',
    client.at(file, text),
  );
  return found?.contents.value ?? '';
}

describe('hover', () => {
  const fixture = new Fixture();

  it('tells of a route its handler, verbs, groups, keywords and findings', async () => {
    const { client } = await fixture.serve(SHOP);
    await client.open('app.py');
    const text = await hover(client, 'app.py', '/items/');
    for (const part of [
      '`/items/(.*)` named `item`',
      '`views.Item` in `views.py:6`',
      'Verbs: GET',
      'Access: signed-in',
      'Group 1 feeds `get(key)`',
    ]) {
      assert.ok(text.includes(part), `${part} is not in ${text}`);
    }
    assert.match(text, /`table=.stock.`/);
    assert.match(text, /1 finding.*sql-injection in `store\.py:6`/s);
  });

  it('tells of a handler and of a verb their routes, hosts and authentication', async () => {
    const app = `${SHOP['app.py']}\n\napp = make_app()\napp.add_handlers("admin.test", [(r"/admin/(.*)", Item)])\n`;
    const { client } = await fixture.serve({ ...SHOP, 'app.py': app });
    await client.open('views.py');
    for (const name of ['Item(', 'get(self, key']) {
      const text = await hover(client, 'views.py', name);
      assert.match(text, /`\/items\/\(\.\*\)`.*`app\.py:8`\. Access: signed-in/);
      assert.match(text, /`\/admin\/\(\.\*\)` on host `admin\.test`/);
      assert.match(text, /Requires a user/);
    }
    assert.match(await hover(client, 'views.py', 'Health('), /Access: anyone.*Not `@authenticated`/s);
  });

  it('tells of an untrusted variable where it came from and what it is safe for', async () => {
    const body = [
      'name = tornado.escape.xhtml_escape(self.get_argument("who"))',
      'fixed = "text"',
      'self.write(name + fixed)',
    ];
    const { client } = await fixture.serve({ 'app.py': oneHandler(...body) });
    await client.open('app.py');
    await client.requestUntil('textDocument/hover', client.at('app.py', 'name + fixed'), Boolean);
    const text = await hover(client, 'app.py', 'name + fixed');
    assert.match(text, /'who' in `app\.py:7`/);
    assert.match(text, /safe for .*xss/);
    assert.doesNotMatch(text, /command-injection/);
    assert.equal(await hover(client, 'app.py', 'fixed)'), '');
    assert.equal(await hover(client, 'app.py', 'import os'), '');
  });

  it('follows an edit in another file', async () => {
    const { client } = await fixture.serve(SHOP);
    await Promise.all([client.open('app.py'), client.open('views.py')]);
    await client.edit('views.py', 'find(key)', 'pass');
    assert.doesNotMatch(await hover(client, 'app.py', '/items/'), /finding/);
  });

  it("keeps the user's text as text, and uses no Markdown for a client without it", async () => {
    const files = { 'app.py': oneHandler('pass').replace('/page', '/`![x](y)`<b>') };
    const { client } = await fixture.serve(files);
    await client.open('app.py');
    assert.ok((await hover(client, 'app.py', 'Page(')).includes('`` /`![x](y)`<b> ``'));

    const plain = (await fixture.serve(files, { capabilities: {} })).client;
    await plain.open('app.py');
    assert.match(await hover(plain, 'app.py', 'Page('), /^Handler app\.Page\n\n- \/`!\[x\]\(y\)`<b> in app\.py:10/);
  });
});

describe('inlay hints', () => {
  const fixture = new Fixture();

  it('are off until the setting turns them on, and then mark untrusted parameters', async () => {
    const { client } = await fixture.serve(SHOP);
    await client.open('views.py');
    const range = { start: { line: 0, character: 0 }, end: { line: 99, character: 0 } };
    const params = { textDocument: { uri: client.uri('views.py') }, range };
    const hints = (): Promise<lsp.InlayHint[]> =>
      client.requestUntil('textDocument/inlayHint', params, (found: lsp.InlayHint[]) => found.length > 0);
    assert.deepEqual(await client.request('textDocument/inlayHint', params), []);
    await client.notify('workspace/didChangeConfiguration', { settings: { tornadoTaint: { inlayHints: true } } });
    await client.message('workspace/inlayHint/refresh');
    assert.deepEqual(
      (await hints()).map(({ label, position }) => [label, position]),
      [['untrusted', client.rangeOf('views.py', 'get(self, key').end]],
    );
  });
});
