import assert from 'node:assert/strict';
import { TextDocumentEdit, TextEdit, type CodeAction } from 'vscode-languageserver/node';
import { TextDocument } from 'vscode-languageserver-textdocument';
import type { Client } from './client';
import { Fixture, FULL_CAPABILITIES, SHOP } from './fixture';

async function actions(client: Client, file: string, text: string, only?: string[]): Promise<CodeAction[]> {
  await client.routes();
  const params = { textDocument: { uri: client.uri(file) }, range: client.rangeOf(file, text) };
  return client.request('textDocument/codeAction', { ...params, context: { diagnostics: [], only } });
}

describe('quick fixes over LSP', () => {
  const fixture = new Fixture();

  it('come with their diagnostic and a versioned edit that clears it', async () => {
    const { client } = await fixture.serve(SHOP);
    const diagnostics = await client.open('store.py');
    const [fix, suppression] = await actions(client, 'store.py', 'return');
    assert.deepEqual([fix?.kind, fix?.isPreferred, suppression?.isPreferred], ['quickfix', true, false]);
    assert.deepEqual(fix?.diagnostics, diagnostics);
    const [change] = fix.edit?.documentChanges ?? [];
    assert.ok(TextDocumentEdit.is(change));
    assert.deepEqual(change.textDocument, { uri: client.uri('store.py'), version: 1 });
    const text = TextDocument.applyEdits(client.document('store.py'), change.edits.filter(TextEdit.is));
    client.change('store.py', [{ text }]);
    assert.deepEqual(await client.diagnostics('store.py'), []);
  });

  it("mend the sink's file from the exit, in plain changes for a client that knows no others", async () => {
    const { client } = await fixture.serve(SHOP, { capabilities: { textDocument: FULL_CAPABILITIES.textDocument } });
    await client.open('views.py');
    const edited = (await actions(client, 'views.py', 'find(key)')).map(({ edit }) => Object.keys(edit?.changes ?? {}));
    assert.deepEqual(edited, [[client.uri('store.py')], [client.uri('views.py')]]);
  });

  it('are not offered on a statement that is half typed, though its finding stays', async () => {
    const { client } = await fixture.serve(SHOP);
    await client.open('store.py');
    assert.equal((await client.edit('store.py', '+ wanted +', '+ (wanted +')).length, 1);
    assert.deepEqual(await actions(client, 'store.py', 'return'), []);
  });

  it('are not offered on other lines, nor for other kinds of action', async () => {
    const { client } = await fixture.serve(SHOP);
    await client.open('store.py');
    assert.deepEqual(await actions(client, 'store.py', 'import'), []);
    assert.deepEqual(await actions(client, 'store.py', 'return', ['source.organizeImports']), []);
  });
});
