import assert from 'node:assert/strict';
import type * as lsp from 'vscode-languageserver/node';
import { scratch } from '../host/scratch';
import type { Client } from './client';
import { Fixture, FULL_CAPABILITIES, SHOP } from './fixture';

const FILES = { ...SHOP, 'store.py': `${SHOP['store.py']}\n# tornado-taint: ignore[xss] not needed\nx = 1\n` };

async function actions<T>(client: Client): Promise<T[]> {
  await client.open('store.py');
  await client.routes();
  const params = { textDocument: { uri: client.uri('store.py') }, range: client.rangeOf('store.py', 'return') };
  return client.request('textDocument/codeAction', { ...params, context: { diagnostics: [] } });
}

describe('what a client has not announced', () => {
  const fixture = new Fixture();

  async function optionalParts(capabilities: lsp.ClientCapabilities): Promise<string[]> {
    const { client } = await fixture.serve(FILES, { capabilities });
    await client.open('store.py');
    await client.diagnostics('store.py', (found) => found.length === 2);
    const last = client
      .all<lsp.PublishDiagnosticsParams>('textDocument/publishDiagnostics')
      .findLast(({ uri }) => uri === client.uri('store.py'));
    const keys = [last ?? {}, ...(last?.diagnostics ?? [])].flatMap((part) => Object.keys(part));
    return ['version', 'relatedInformation', 'tags', 'codeDescription'].filter((key) => keys.includes(key));
  }

  for (const [part, publishDiagnostics] of Object.entries<lsp.PublishDiagnosticsClientCapabilities>({
    version: { versionSupport: true, tagSupport: { valueSet: [2] } },
    relatedInformation: { relatedInformation: true },
    tags: { tagSupport: { valueSet: [1] } },
    codeDescription: { codeDescriptionSupport: true },
  })) {
    it(`is left out of diagnostics, so that one which takes only ${part} gets only that`, async () => {
      assert.deepEqual(await optionalParts({ textDocument: { publishDiagnostics } }), [part]);
    });
  }

  it('makes a fix a command, which asks the client to apply the edit', async () => {
    const client = fixture.spawn({ folders: [scratch(SHOP)], capabilities: { workspace: { applyEdit: true } } });
    assert.equal((await client.initialize()).capabilities.codeActionProvider, true);
    const [fix] = await actions<lsp.Command>(client);
    assert.deepEqual(Object.keys(fix ?? {}), ['title', 'command', 'arguments']);
    await client.request('workspace/executeCommand', fix);
    const { edit } = await client.message<lsp.ApplyWorkspaceEditParams>('workspace/applyEdit');
    assert.match(JSON.stringify(edit.changes?.[client.uri('store.py')]), /\(wanted,\)/);
  });

  it('leaves no fix for a client that can apply none', async () => {
    assert.deepEqual(await actions((await fixture.serve(SHOP, { capabilities: {} })).client), []);
  });

  it('marks no fix as preferred', async () => {
    const { codeActionLiteralSupport } = FULL_CAPABILITIES.textDocument?.codeAction ?? {};
    const capabilities = { textDocument: { codeAction: { codeActionLiteralSupport } } };
    const [fix] = await actions<lsp.CodeAction>((await fixture.serve(SHOP, { capabilities })).client);
    assert.deepEqual(Object.keys(fix ?? {}), ['title', 'kind', 'diagnostics', 'edit']);
  });
});
