import assert from 'node:assert/strict';
import { TextDocument } from 'vscode-languageserver-textdocument';
import { Workspace } from '../../../server/src/analysis/workspace';
import { FileResults } from '../../../server/src/features/file-results';
import type { Fix } from '../../../server/src/features/fixes/edits';
import { fixesIn } from '../../../server/src/features/fixes/fixes';
import { applySuppressions } from '../../../server/src/features/suppressions';
import { uniqueBy } from '../../../server/src/features/unique';
import { unusedSuppressionsIn } from '../../../server/src/features/unused-suppressions';
import { nodeDisk } from '../../../server/src/host/disk';
import { DEFAULT_CONFIG } from '../../../server/src/project/config/model';
import { loadPythonParser } from '../../../server/src/syntax/python';
import { scratch, type Files } from '../../host/scratch';

const EVERYWHERE = { start: { line: 0, character: 0 }, end: { line: 9999, character: 0 } };

/** An app whose handler has the untrusted `x` and `y`, and then these lines. */
export function app(imports: string, body: string, settings = ''): string {
  return `${imports}
import tornado.web


class Page(tornado.web.RequestHandler):
    async def get(self):
        x = self.get_argument("x")
        y = self.get_argument("y")
${body.replace(/^/gm, '        ')}


application = tornado.web.Application([("/", Page)]${settings})
`;
}

export const page = (body: string): string => app('import json', body);

async function analysed(files: Files, file: string, title: string, findings: number): Promise<[Workspace, Fix[]]> {
  const root = scratch(files);
  const workspace = new Workspace({ root, config: DEFAULT_CONFIG, disk: nodeDisk, parser: await loadPythonParser() });
  while (workspace.step());
  const results = new FileResults(workspace, `${root}/${file}`);
  assert.equal(results.findings().length, findings, 'The example must have its findings.');
  const fixes = fixesIn(results, EVERYWHERE).filter((fix) => fix.title.includes(title));
  // A cause and each of its sinks offer the same change.
  return [workspace, uniqueBy(fixes, ({ edits }) => JSON.stringify(edits))];
}

/** The fixes in the file whose titles hold this text. */
export async function offered(files: Files, file: string, title: string): Promise<Fix[]> {
  const [workspace, fixes] = await analysed(files, file, title, 1);
  workspace.dispose();
  return fixes;
}

/** Applies the fix, and checks that the code parses and the finding is gone. */
export async function fixed(files: Files, file: string, title: string, findings = 1): Promise<string> {
  const [workspace, [fix, ...others]] = await analysed(files, file, title, findings);
  assert.ok(fix?.edits[0] && others.length === 0, `One fix must mention ${title}.`);
  const path = fix.edits[0].file;
  const before = TextDocument.create(path, '', 0, workspace.text(path) ?? '');
  const after = TextDocument.applyEdits(
    before,
    fix.edits.map(({ range, text }) => ({ range, newText: text })),
  );
  workspace.setText(path, after);
  while (workspace.step());
  assert.deepEqual(workspace.problems(), [], after);
  assert.deepEqual(applySuppressions(workspace, workspace.findings()), [], after);
  assert.deepEqual(unusedSuppressionsIn([workspace], path), [], after);
  workspace.dispose();
  return after;
}

export function rewrites(
  title: string,
  make: (body: string) => string,
  before: string,
  after: string,
  added = '',
): void {
  it(`${title}: ${before}`, async () => {
    const text = await fixed({ 'app.py': make(before) }, 'app.py', title);
    assert.ok(text.includes(added), text);
    assert.equal(text.replace(added, ''), make(after));
  });
}

export function declines(title: string, make: (body: string) => string, ...bodies: string[]): void {
  for (const body of bodies) {
    it(`no ${title}: ${body}`, async () =>
      assert.deepEqual(await offered({ 'app.py': make(body) }, 'app.py', title), []));
  }
}
