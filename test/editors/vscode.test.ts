import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import path from 'node:path';
import { eventually } from './eventually';
import { HANG, screenshotPath, TEST_PROJECT } from './sandbox';
import { VsCode } from './vscode';

// One window serves all tests, since starting it is slow. Each test puts back what it changed.
describe('VS Code', () => {
  let code: VsCode;
  const showsFindings = (count: number) => code.shows(code.statusItem, new RegExp(`3 routes, ${count} findings\\s*$`));

  before(async () => {
    code = await VsCode.open(TEST_PROJECT);
  });

  after(() => code?.close());

  beforeEach(async () => {
    await showsFindings(3);
    await code.openFile('app.py');
  });

  afterEach(async function () {
    await code.page.screenshot({ path: screenshotPath(`vscode ${this.currentTest?.title}`, 'png') });
    await code.dismiss();
    await code.revertAll();
  });

  it('runs in Restricted Mode', async () => {
    await code.shows(code.page.locator('.statusbar-item'), /Restricted Mode/);
  });

  it('shows a diagnostic with its steps', async () => {
    const hover = await code.hover('os.system', 'command-injection');
    await code.shows(hover, /'host'.*GET \/ping.*app\.py\(9, /s);
  });

  it('clears a diagnostic while typing', async () => {
    await eventually(async () => assert.equal(await code.squiggles.count(), 3));
    await code.clickIn('get_argument("host")', 9);
    await code.page.keyboard.press('End');
    await code.page.keyboard.type('.isdigit()');
    await showsFindings(2);
    await eventually(async () => assert.equal(await code.squiggles.count(), 2));
  });

  it('shows the route on hover', async () => {
    const hover = await code.hover('class UserHandler', 'app.UserHandler');
    await code.shows(hover, /\/users\/.* in app\.py:27\. Access: anyone/);
  });

  it('goes to the route from its lens', async () => {
    await code.clickIn('import os', 1);
    await code.until(code.cursorIn(25), () => code.clickLens('GET /ping'));
  });

  it('walks a flow from its lens, by keys', async () => {
    const selected = code.rowsOf('Findings').and(code.page.locator('.selected'));
    await code.until(code.cursorIn(9), () => code.clickLens('command-injection: tainted by'));
    await code.showsCaption(/1\/2 Argument 'host'/);
    await code.shows(selected, /^1\. Argument 'host'/m);
    await code.page.keyboard.press('F4');
    await code.cursorIn(10).waitFor();
    await code.showsCaption(/2\/2 It reaches a shell command/);
    await code.shows(selected, /^2\. It reaches/m);
    await code.page.keyboard.press('Shift+F4');
    await code.cursorIn(9).waitFor();
    await code.page.keyboard.press('Escape');
    await code.showsCaption(/^$/);
  });

  it('lists causes in the Findings view, and goes to a step in another file', async () => {
    await code.showView('Findings');
    await code.shows(code.rowsOf('Findings'), /Command injection.*app\.py:10[^]*SQL injection[^]*Cross-site scripting/);
    await code.expand('Findings', 'Cross-site scripting');
    await code.rowsOf('Findings').filter({ hasText: 'It reaches an HTML response' }).click();
    await code.shows(code.editor.locator('.view-line'), /raw note/);
    await code.showsCaption(/3\/3 It reaches/);
    await code.page.keyboard.press('Shift+F4');
    await code.cursorIn(20).waitFor();
    // VS Code waits 250 ms before it asks for lenses, and drops the request if the editor loses the focus meanwhile.
    await code.shows(code.lenses, /GET \/ping/);
    await code.runCommand('Tornado Taint: Stop Walking the Flow');
  });

  it('shows that the analysis is running, and answers meanwhile', async () => {
    await code.clickIn('import os', 1);
    await code.page.keyboard.press('End');
    await code.page.keyboard.type(`  ${HANG}`);
    await code.shows(code.statusItem, /analysing/);
    await code.clickIn('"/tags"', 26);
    await code.page.keyboard.press('F12');
    await code.cursorIn(13).waitFor();
    await code.shows(code.statusItem, /analysing/);
  });

  it('keeps the route table while a row is half typed', async () => {
    await code.clickIn('"/ping"', 25);
    await code.page.keyboard.press('End');
    await code.page.keyboard.type('\n(r"/new", Ping');
    await code.shows(code.statusItem, /3 routes, 3 findings, 1 problem/);
    await code.page.keyboard.type('Handler),');
    await code.shows(code.statusItem, /4 routes, 3 findings\s*$/);
  });

  it('applies a quick fix', async () => {
    const fix = code.page.locator('.action-widget .monaco-list-row').filter({ hasText: 'bound parameters' });
    await code.until(fix, async () => {
      await code.dismiss();
      await code.clickIn('execute', 15);
      await code.page.keyboard.press('Control+.');
    });
    await code.shows(code.page.locator('.action-widget .monaco-list-row.focused'), /bound parameters/);
    await code.page.keyboard.press('Enter');
    await code.shows(code.editor.locator('.view-line'), /VALUES \(\?\)", \(self\.get_argument\("tag"\),\)/);
    await showsFindings(2);
  });

  it('follows an unsaved template', async () => {
    await code.openFile('templates/user.html');
    await code.squiggles.first().waitFor();
    await code.clickIn('raw note', 1);
    await code.page.keyboard.press('Control+A');
    await code.page.keyboard.type('{{ note }}');
    await showsFindings(2);
  });

  it('lists routes in the Routes view, and goes to a route and its finding', async () => {
    await code.showView('Routes');
    await code.shows(code.rowsOf('Routes'), /\/ping.*GET anyone · 1 finding\n\/tags.*POST.*\n\/users\/\{user_id\}/);
    await code.rowsOf('Routes').filter({ hasText: '/tags' }).click();
    await code.cursorIn(26).waitFor();
    await code.expand('Routes', '/tags');
    await code.shows(code.rowsOf('Routes'), /TagHandler.*app\.py:13/);
    await code.rowsOf('Routes').filter({ hasText: 'sql-injection' }).click();
    await code.cursorIn(15).waitFor();
  });

  it('finds the route for a URL', async () => {
    await code.runCommand('Tornado Taint: Find the Route for a URL');
    await code.answer('/users/42?tab=posts');
    await code.cursorIn(18).waitFor();

    await code.runCommand('Tornado Taint: Find the Route for a URL');
    await code.answer('/users/me');
    await code.shows(code.notifications, /No route matches/);
  });

  it('says what was analysed, and leads to a problem', async () => {
    const broken = path.join(code.sandbox.project, 'broken.py');
    writeFileSync(broken, 'import tornado.web\n\nvalue = = 1\n');
    try {
      await code.shows(code.statusItem, /3 findings, 1 problem/);
      await code.statusItem.click();
      await code.page.getByPlaceholder('Analysed 2 files: 3 handlers, 3 routes, 3 findings.').waitFor();
      await code.quickPickRows.filter({ hasText: 'broken.py:3' }).click();
      await code.shows(code.editor.locator('.view-line'), /value = = 1/);
      await code.cursorIn(3).waitFor();
    } finally {
      writeFileSync(broken, '');
    }
  });

  it('applies a changed setting', async () => {
    const settings = path.join(code.sandbox.project, '.vscode/settings.json');
    writeFileSync(settings, '{ "tornadoTaint.inlayHints": true }');
    await code.shows(code.editor.locator('.view-line'), /def get\(self, .*untrusted/);
    writeFileSync(settings, '{}');
    await code.showsNo(code.editor.locator('.view-line'), /untrusted/);
  });

  async function assertServerIsReplaced(cause: (processId: number) => unknown): Promise<void> {
    const [before] = code.languageServers();
    assert.ok(before);
    await cause(Number(before));
    await eventually(() => {
      const running = code.languageServers();
      assert.equal(running.length, 1);
      assert.notEqual(running[0], before);
    });
    await code.hover('class PingHandler', 'app.PingHandler');
    await showsFindings(3);
  }

  it('restarts the server, leaving one process', () =>
    assertServerIsReplaced(() => code.runCommand('Tornado Taint: Restart Server')));

  it('recovers when the server dies', () => assertServerIsReplaced((processId) => process.kill(processId, 'SIGKILL')));

  // Its text is not checked: VS Code writes logs through a native addon, which is not built here.
  it('opens the log', async () => {
    await code.runCommand('Tornado Taint: Show Log');
    await code.page.locator('.part.panel .monaco-editor[data-uri*="Tornado"]').waitFor();
    await code.runCommand('View: Toggle Panel Visibility');
  });
});
