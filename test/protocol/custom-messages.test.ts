import assert from 'node:assert/strict';
import { MATCH_ROUTE_REQUEST, STATUS_NOTIFICATION, type MatchRouteResult, type Status } from '../../shared/messages';
import { Fixture, SHOP } from './fixture';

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
