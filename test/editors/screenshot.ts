/** Takes the manual's picture of the example app. */
import path from 'node:path';
import { REPOSITORY } from './sandbox';
import { VsCode } from './vscode';

const SETTINGS = {
  'security.workspace.trust.enabled': false,
  'workbench.colorTheme': 'Dark Modern',
  'breadcrumbs.enabled': false,
  'editor.lineHeight': 21,
  'editor.scrollbar.horizontal': 'hidden',
  'editor.hover.above': false,
  'editor.stickyScroll.enabled': false,
  'editor.lightbulb.enabled': 'off',
  'editor.occurrencesHighlight': 'off',
  'editor.scrollBeyondLastLine': true,
  'workbench.editor.enablePreview': false,
};

async function main(): Promise<void> {
  const options = { settings: SETTINGS, viewport: { width: 1380, height: 720 }, deviceScaleFactor: 1.5 };
  const code = await VsCode.open(path.join(REPOSITORY, 'example'), options);
  try {
    await code.openFile('store.py');
    await code.shows(code.statusItem, /\d findings/);
    await code.openFile('handlers.py');
    await code.shows(code.editor.locator('.codelens-decoration'), /GET \/search/);
    await code.showView('Findings');
    await code.expand('Findings', 'SQL injection');
    await code.expand('Findings', 'weak guard');
    await code.rowsOf('Findings').filter({ hasText: 'It passes this check' }).click();
    await code.showsCaption(/still gets through/);
    await code.page.mouse.move(0, 0);
    await code.page.screenshot({ path: path.join(REPOSITORY, 'docs/images/vscode.png') });
  } finally {
    await code.close();
  }
}

void main();
