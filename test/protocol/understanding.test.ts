import assert from 'node:assert/strict';
import type * as lsp from 'vscode-languageserver/node';
import { MATCH_ROUTE_REQUEST, STATUS_NOTIFICATION, type MatchRouteResult, type Status } from '../../shared/messages';
import { scratch } from '../host/scratch';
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

async function places(client: Client, method: string, file: string, text: string): Promise<[string, number][]> {
  const params = { ...client.at(file, text), context: { includeDeclaration: false } };
  const found = await client.request<lsp.Location[] | null>(`textDocument/${method}`, params);
  return (found ?? []).map(({ uri, range }) => [uri.slice(uri.lastIndexOf('/') + 1), range.start.line + 1]);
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
      assert.match(text, /`\/items\/\(\.\*\)`.*`app\.py:8`/);
      assert.match(text, /`\/admin\/\(\.\*\)` on host `admin\.test`/);
      assert.match(text, /Requires a user/);
    }
    assert.match(await hover(client, 'views.py', 'Health('), /Not `@authenticated`/);
  });

  it('tells of an untrusted variable where it came from and what it is safe for', async () => {
    const body = [
      'name = tornado.escape.xhtml_escape(self.get_argument("who"))',
      'fixed = "text"',
      'self.write(name + fixed)',
    ];
    const { client } = await fixture.serve({ 'app.py': oneHandler(...body) });
    await client.open('app.py');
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
  });

  it('lists routes as workspace symbols', async () => {
    const client = await fixture.start({ folders: [scratch(SHOP)] });
    const names = async (query: string): Promise<string[]> =>
      (await client.request<lsp.SymbolInformation[]>('workspace/symbol', { query })).map(({ name }) => name);
    assert.deepEqual(await names(''), ['GET /items/(.*)', 'GET /health']);
    assert.deepEqual(await names('get /hlth'), ['GET /health']);
    assert.deepEqual(await names('POST'), []);
  });
});

describe('inlay hints', () => {
  const fixture = new Fixture();

  it('are off until the setting turns them on, and then mark untrusted parameters', async () => {
    const { client } = await fixture.serve(SHOP);
    await client.open('views.py');
    const range = { start: { line: 0, character: 0 }, end: { line: 99, character: 0 } };
    const hints = (): Promise<lsp.InlayHint[]> =>
      client.request('textDocument/inlayHint', { textDocument: { uri: client.uri('views.py') }, range });
    assert.deepEqual(await hints(), []);
    await client.notify('workspace/didChangeConfiguration', { settings: { tornadoTaint: { inlayHints: true } } });
    await client.message('workspace/inlayHint/refresh');
    assert.deepEqual(
      (await hints()).map(({ label, position }) => [label, position]),
      [['untrusted', client.rangeOf('views.py', 'get(self, key').end]],
    );
  });
});

describe('the messages for the Routes view and the status item', () => {
  const fixture = new Fixture();

  it('list the routes with their handlers and findings', async () => {
    const { client, root } = await fixture.serve(SHOP);
    const [folder] = await client.routes();
    assert.equal(folder?.uri, client.uri(root));
    assert.deepEqual(
      folder.routes.map(({ pattern, handler, definition, findings }) => [
        pattern,
        handler,
        definition?.uri,
        findings.length,
      ]),
      [
        ['/items/(.*)', 'views.Item', client.uri('views.py'), 1],
        ['/health', 'views.Health', client.uri('views.py'), 0],
      ],
    );
  });

  it('find the route for a URL', async () => {
    const { client } = await fixture.serve(SHOP);
    const handlers = async (url: string): Promise<string[]> =>
      (await client.request<MatchRouteResult>(MATCH_ROUTE_REQUEST, { url })).map(({ handler }) => handler);
    assert.deepEqual(await handlers('http://localhost:8888/items/7?full=1'), ['views.Item']);
    assert.deepEqual(await handlers('/healthy'), []);
  });

  it('say what was analysed and what could not be, only to a client that asks', async () => {
    const files = { ...SHOP, 'broken.py': 'def f(:\n' };
    const { client } = await fixture.serve(files);
    const status = await client.message<Status>(STATUS_NOTIFICATION, ({ state }) => state === 'ready');
    assert.equal(client.all<Status>(STATUS_NOTIFICATION)[0]?.state, 'analysing');
    assert.deepEqual([status.files, status.handlers, status.routes, status.findings], [4, 2, 2, 1]);
    assert.deepEqual(new Set(status.problems.map(({ uri }) => uri)), new Set([client.uri('broken.py')]));

    const plain = (await fixture.serve(files, { capabilities: {} })).client;
    await plain.open('views.py');
    await plain.routes();
    assert.deepEqual([...new Set(plain.received.map(({ method }) => method))], ['textDocument/publishDiagnostics']);
  });
});
