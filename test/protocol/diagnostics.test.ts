import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { DiagnosticSeverity, DiagnosticTag, type PublishDiagnosticsParams } from 'vscode-languageserver/node';
import { scratch } from '../host/scratch';
import type { Client } from './client';
import { codes, Fixture, none, oneHandler, RUNS_INPUT, SHOP, some } from './fixture';

function publications(client: Client, file: string): PublishDiagnosticsParams[] {
  const all = client.all<PublishDiagnosticsParams>('textDocument/publishDiagnostics');
  return all.filter(({ uri }) => uri === client.uri(file));
}

describe('diagnostics over LSP', () => {
  const fixture = new Fixture();

  it('shows a finding at its sink and at its exit, with its steps, while every file is closed', async () => {
    const { client } = await fixture.serve(SHOP);
    const [sink, ...others] = await client.diagnostics('store.py');
    assert.deepEqual(others, []);
    assert.equal(sink?.source, 'tornado-taint');
    assert.equal(sink.code, 'sql-injection');
    assert.equal(sink.severity, DiagnosticSeverity.Error);
    assert.deepEqual(sink.range.start, { line: 5, character: 11 });
    assert.match(String(sink.message), /GET \/items\/\{key\}/);
    const steps = sink.relatedInformation?.map(({ location }) => location.uri);
    assert.deepEqual([steps?.at(0), steps?.at(-1)], [client.uri('views.py'), client.uri('store.py')]);

    const [exit] = await client.diagnostics('views.py');
    assert.equal(exit?.code, 'sql-injection');
    assert.deepEqual(exit.range, { start: { line: 11, character: 8 }, end: { line: 11, character: 17 } });
    assert.match(String(exit.message), /store\.py:6/);
    assert.deepEqual(publications(client, 'app.py'), []);
  });

  it('marks each call that passes one input on', async () => {
    const { client } = await fixture.serve(SHOP);
    await client.open('views.py');
    const marked = await client.edit('views.py', 'find(key)', 'find(key); find(key + "%")');
    assert.deepEqual(
      marked.map(({ range }) => range.start.character),
      [8, 19],
    );
  });

  it("links to the rule's page", async () => {
    const { client } = await fixture.serve(SHOP);
    const href = (await client.diagnostics('store.py'))[0]?.codeDescription?.href;
    const page = new URL(href ?? '');
    const lines = readFileSync(fileURLToPath(page), 'utf8').split(/\r?\n/);
    assert.equal(lines[parseInt(page.hash.slice(2)) - 1], '## sql-injection');
  });

  for (const [place, file, unsafe, safe] of [
    ['the handler', 'views.py', 'find(key)', 'find("spanner")'],
    ['the helper', 'store.py', `'" + wanted + "'")`, '?", (wanted,))'],
    ["the route's pattern alone", 'app.py', '(.*)', '([0-9]+)'],
  ] as const) {
    it(`clears and restores a cross-file finding on unsaved edits to ${place}`, async () => {
      const { client, root } = await fixture.serve(SHOP);
      await client.open(file);
      await client.edit(file, unsafe, safe);
      await client.diagnostics('store.py', none);
      await client.diagnostics('views.py', none);
      await client.edit(file, safe, unsafe);
      assert.deepEqual(codes(await client.diagnostics('store.py', some)), ['sql-injection']);
      assert.deepEqual(codes(await client.diagnostics('views.py', some)), ['sql-injection']);
      assert.equal(readFileSync(path.join(root, file), 'utf8'), SHOP[file]);
    });
  }

  it('is right the first time for each version, also when nothing changed', async () => {
    const client = await fixture.start({ folders: [scratch(SHOP)] });
    await Promise.all([client.open('store.py'), client.open('views.py')]);
    await client.edit('views.py', '"ok"', '"fine"');
    await client.edit('views.py', 'find(key)', 'find(key.strip())');
    await client.edit('store.py', 'import sqlite3', '# The stock.\nimport sqlite3');
    await client.routes();
    for (const file of ['store.py', 'views.py']) {
      const opened = publications(client, file).filter(({ version }) => version !== undefined);
      assert.deepEqual(new Set(opened.map(({ diagnostics }) => diagnostics.length)), new Set([1]));
    }
    const versions = publications(client, 'views.py').flatMap(({ version }) => version ?? []);
    assert.deepEqual([...new Set(versions)], [1, 2, 3]);
  });

  it('does not flicker while the route table is edited', async () => {
    const { client } = await fixture.serve(SHOP);
    await Promise.all([client.open('store.py'), client.open('app.py')]);
    await client.edit('app.py', '/health', '/status');
    await client.edit('app.py', '/items/', '/goods/');
    assert.match(String((await client.finalDiagnostics('store.py'))[0]?.message), /\/goods\//);
    const all = [...publications(client, 'store.py'), ...publications(client, 'views.py')];
    assert.ok(all.every(({ diagnostics }) => diagnostics.length === 1));
  });

  it('moves the steps in other files when lines move', async () => {
    const { client } = await fixture.serve(SHOP);
    const firstStep = async (): Promise<number | undefined> =>
      (await client.finalDiagnostics('store.py'))[0]?.relatedInformation?.[0]?.location.range.start.line;
    const before = await firstStep();
    await client.open('views.py');
    await client.edit('views.py', 'class Item', '\n\nclass Item');
    assert.equal(await firstStep(), Number(before) + 2);
  });

  it('ends a burst of edits with the diagnostics of the last', async () => {
    const { client } = await fixture.serve({ 'app.py': oneHandler('pass') });
    await client.open('app.py');
    for (let length = 1; length <= RUNS_INPUT.length; length++) {
      client.change('app.py', [{ text: oneHandler(RUNS_INPUT.slice(0, length)) }]);
    }
    assert.deepEqual(codes(await client.diagnostics('app.py')), ['command-injection']);
  });

  it('returns to the text on disk when a file is closed unsaved', async () => {
    const { client } = await fixture.serve(SHOP);
    await client.open('views.py');
    assert.deepEqual(await client.edit('views.py', 'find(key)', 'pass'), []);
    await client.close('views.py');
    assert.deepEqual(codes(await client.diagnostics('views.py', some)), ['sql-injection']);
  });

  it('counts columns in UTF-16', async () => {
    const line = `label = "😀é"; ${RUNS_INPUT}`;
    const { client } = await fixture.serve({ 'app.py': oneHandler(line).replaceAll('\n', '\r\n') });
    const [found] = await client.open('app.py');
    assert.deepEqual(found?.range, client.rangeOf('app.py', RUNS_INPUT));
  });

  it('names the limit for a text that is too large, and analyses the rest', async () => {
    const { client } = await fixture.serve(SHOP);
    const [problem] = await client.open('data.py', 'x = 1\n'.repeat(800_000));
    assert.match(String(problem?.message), /over the limit of 4 MB/);
    assert.deepEqual(codes(await client.finalDiagnostics('store.py')), ['sql-injection']);
  });

  it('follows unsaved edits to a template', async () => {
    const { client } = await fixture.serve({
      'app.py': oneHandler('self.render("page.html", name=self.get_argument("name"))'),
      'page.html': '<p>{{ name }}</p>\n',
    });
    assert.deepEqual(await client.open('page.html'), []);
    assert.deepEqual(codes(await client.edit('page.html', '{{ name }}', '{% raw name %}')), ['xss']);
    assert.deepEqual(codes(await client.finalDiagnostics('app.py')), ['xss']);
    await client.close('page.html');
    assert.deepEqual(await client.finalDiagnostics('app.py'), []);
  });

  it('applies a suppression at once, in both files, and marks it when it is no longer needed', async () => {
    const { client } = await fixture.serve(SHOP);
    await client.open('store.py');
    const comment = '# tornado-taint: ignore[sql-injection] keys are checked upstream';
    assert.deepEqual(await client.edit('store.py', '    return', `    ${comment}\n    return`), []);
    assert.deepEqual(await client.finalDiagnostics('views.py'), []);

    await client.open('views.py');
    await client.edit('views.py', 'find(key)', 'pass');
    const [unused] = await client.diagnostics('store.py', some);
    assert.equal(unused?.code, 'unused-suppression');
    assert.deepEqual(unused.tags, [DiagnosticTag.Unnecessary]);
    assert.deepEqual(unused.range, client.rangeOf('store.py', comment));
  });

  it('marks an unused suppression in a closed file that has no finding', async () => {
    const { client } = await fixture.serve({ ...SHOP, 'old.py': 'x = 1  # tornado-taint: ignore[xss] was needed\n' });
    assert.deepEqual(codes(await client.finalDiagnostics('old.py')), ['unused-suppression']);
  });

  it('says in an open file what could not be followed, but leaves syntax errors to others', async () => {
    const app = oneHandler('pass').replace('/page', '/(?P<a>x)/(y)') + 'def broken(:\n';
    const { client } = await fixture.serve({ 'app.py': app });
    await client.open('app.py');
    const problems = await client.diagnostics('app.py', some);
    assert.deepEqual(
      problems.map(({ code, severity, range }) => [code, severity, range.start.line]),
      [['problem', DiagnosticSeverity.Information, client.rangeOf('app.py', 'app =').start.line]],
    );
  });
});
