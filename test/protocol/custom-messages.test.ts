import assert from 'node:assert/strict';
import type { CodeLens } from 'vscode-languageserver/node';
import { FINDINGS_REQUEST, LENS_FLOWS_REQUEST, MATCH_ROUTE_REQUEST, STATUS_NOTIFICATION } from '../../shared/messages';
import type { FindingsResult, LensFlowsResult, MatchRouteResult, Status } from '../../shared/messages';
import { Fixture, oneHandler, SHOP } from './fixture';

describe('the messages for the views, the quickfix lists and the status', () => {
  const fixture = new Fixture();

  it('list the routes with their handlers and findings', async () => {
    const { client, root } = await fixture.serve(SHOP);
    const [folder] = await client.routes();
    assert.equal(folder?.uri, client.uri(root));
    assert.deepEqual(
      folder.routes.map(({ pattern, access, handler, definition, findings }) => [
        pattern,
        access,
        handler,
        definition?.uri,
        findings.length,
      ]),
      [
        ['/items/(.*)', { GET: 'signed-in' }, 'views.Item', client.uri('views.py'), 1],
        ['/health', { GET: 'anyone' }, 'views.Health', client.uri('views.py'), 0],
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

  it('list a cause with each call that it leaves open, and the steps to those', async () => {
    const app = oneHandler(
      'name = self.get_argument("name")',
      'if name.startswith("/"):',
      '    return',
      'open("/srv/" + name)',
      'os.remove("/srv/" + name)',
    );
    const { client } = await fixture.serve({ 'app.py': app });
    const causes = async () => (await client.request<FindingsResult>(FINDINGS_REQUEST))[0]?.causes ?? [];
    const line = ({ location }: { location: { range: { start: { line: number } } } }) => location.range.start.line + 1;
    assert.deepEqual(
      (await causes()).map((cause) => [
        cause.kind,
        line(cause),
        cause.sinks.map((sink) => sink.flows[0]?.steps.map(line)),
      ]),
      [
        [
          'guard',
          8,
          [
            [7, 8, 10],
            [7, 8, 11],
          ],
        ],
      ],
    );
    await client.open('app.py');
    await client.edit('app.py', '"/"):', '"/"):  # tornado-taint: ignore[path-traversal] trusted');
    assert.deepEqual(await causes(), []);
  });

  it("give a lens's flows to a client that walks them by itself", async () => {
    const { client } = await fixture.serve(SHOP);
    const [finding] = await client.open('store.py');
    const [lens] = await client.request<CodeLens[]>('textDocument/codeLens', client.at('store.py', 'def'));
    const [uri, subject] = lens?.command?.arguments ?? [];
    const flows = await client.request<LensFlowsResult>(LENS_FLOWS_REQUEST, { uri, subject });
    assert.deepEqual(
      flows.map(({ steps }) => steps.map(({ location }) => location)),
      [finding?.relatedInformation?.map(({ location }) => location)],
    );
    await assert.rejects(client.request(LENS_FLOWS_REQUEST, { uri }), /needs a uri and a subject/);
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
