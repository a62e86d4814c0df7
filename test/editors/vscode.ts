/** Drives VS Code in Chromium with the mouse and keyboard. */
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { chromium, type Browser, type Locator, type Page } from 'playwright-core';
import { CodeServer } from './code-server';
import { eventually, PATIENCE_MS } from './eventually';
import { Sandbox } from './sandbox';

/** For one try of a gesture that is repeated until it takes: a click or key is lost while the editor redraws. */
const ONE_TRY = { timeout: 10_000 };

const LOOPBACK_ONLY = ['--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1', '--disable-quic'];

type View = 'Routes' | 'Findings';

interface Options {
  readonly settings?: Record<string, unknown>;
  readonly viewport?: { width: number; height: number };
  readonly deviceScaleFactor?: number;
}

export class VsCode {
  private constructor(
    readonly page: Page,
    readonly sandbox: Sandbox,
    private readonly browser: Browser,
    private readonly server: CodeServer,
  ) {}

  /** Opens a copy of the project, in Restricted Mode unless the settings turn workspace trust off. */
  static async open(project: string, options: Options = {}): Promise<VsCode> {
    const { settings = {}, viewport = { width: 1400, height: 1000 }, deviceScaleFactor } = options;
    const sandbox = new Sandbox(project);
    const server = new CodeServer(sandbox, settings);
    let browser: Browser | undefined;
    try {
      const executablePath = execFileSync('sh', ['-c', 'command -v chromium'], { encoding: 'utf8' }).trim();
      browser = await chromium.launch({ executablePath, args: ['--disable-gpu', ...LOOPBACK_ONLY] });
      const page = await browser.newPage({ viewport, deviceScaleFactor });
      page.setDefaultTimeout(PATIENCE_MS);
      await page.goto(`${await server.address()}/?folder=${encodeURIComponent(sandbox.project)}`);
      await page.locator('.explorer-folders-view .monaco-list-row').first().waitFor();
      return new VsCode(page, sandbox, browser, server);
    } catch (error) {
      await browser?.close();
      await server.stop();
      sandbox.remove();
      throw error;
    }
  }

  async close(): Promise<void> {
    await this.browser.close();
    await this.server.stop();
    this.sandbox.remove();
  }

  get statusItem(): Locator {
    return this.page.locator('.statusbar-item[id="tornado-taint.tornado-taint.status"]');
  }

  get editor(): Locator {
    return this.page.locator('.editor-instance .monaco-editor').first();
  }

  get squiggles(): Locator {
    return this.editor.locator('.squiggly-error, .squiggly-warning');
  }

  /** Those that can be clicked. On a change of file, VS Code first shows the ones it remembers as plain text. */
  get lenses(): Locator {
    return this.editor.locator('.codelens-decoration a');
  }

  rowsOf(view: View): Locator {
    const pane = this.page
      .locator('.part.sidebar .pane')
      .filter({ has: this.page.locator('.pane-header .title', { hasText: view }) });
    return pane.locator('.monaco-list-row:visible');
  }

  get quickPickRows(): Locator {
    return this.page.locator('.quick-input-widget:visible .monaco-list-row');
  }

  get notifications(): Locator {
    return this.page.locator('.notification-toast');
  }

  /** The process ids of the language servers that this window's copy of the extension runs. */
  languageServers(): string[] {
    return readdirSync('/proc').filter((id) => {
      const command = commandLine(id);
      return command.includes(this.sandbox.folder) && command.includes('tornado-taint.js');
    });
  }

  /** Waits until the text of the matching elements, one a line, matches. */
  async shows(locator: Locator, expected: RegExp): Promise<void> {
    await eventually(async () => assert.match(await textOf(locator), expected));
  }

  async showsNo(locator: Locator, unexpected: RegExp): Promise<void> {
    await eventually(async () => assert.doesNotMatch(await textOf(locator), unexpected));
  }

  /** Repeats a gesture until `result` is visible. */
  async until(result: Locator, gesture: () => Promise<void>): Promise<void> {
    await eventually(async () => {
      await gesture();
      await result.first().waitFor(ONE_TRY);
    });
  }

  async runCommand(title: string): Promise<void> {
    const row = this.quickPickRows.filter({ hasText: title }).first();
    await this.until(row, async () => {
      await this.page.keyboard.press('F1');
      await this.page.locator('.quick-input-box input').fill(`>${title}`, ONE_TRY);
    });
    await row.click();
  }

  /** Answers the question of an input box. */
  async answer(text: string): Promise<void> {
    await this.page.locator('.quick-input-message:visible').filter({ hasText: 'to confirm' }).waitFor();
    await this.page.locator('.quick-input-box input').fill(text);
    await this.page.keyboard.press('Enter');
  }

  async showView(name: View): Promise<void> {
    await this.statusItem.click();
    await this.quickPickRows.filter({ hasText: `Show ${name}` }).click();
  }

  /** The text that the editor shows after the present step of a flow. */
  async showsCaption(expected: RegExp): Promise<void> {
    await eventually(async () => {
      const spans = this.editor.locator('.view-line span[class*="TextEditorDecorationType"]');
      const captions = await spans.evaluateAll((all) => all.map((span) => getComputedStyle(span, '::after').content));
      assert.match(captions.filter((caption) => caption !== 'none').join(), expected);
    });
  }

  async expand(view: View, row: string): Promise<void> {
    await this.rowsOf(view).filter({ hasText: row }).first().locator('.monaco-tl-twistie').click();
  }

  async clickLens(title: string): Promise<void> {
    await this.lenses.filter({ hasText: title }).first().click(ONE_TRY);
  }

  /** Through the Explorer, since code-server from npm has no file search. */
  async openFile(file: string): Promise<void> {
    await this.until(this.page.locator('.explorer-folders-view'), () =>
      this.runCommand('File: Focus on Files Explorer'),
    );
    const names = file.split('/');
    for (const name of names) {
      const row = this.page.locator(`.explorer-folders-view .monaco-list-row[aria-label="${name}"]`);
      if ((await row.getAttribute('aria-expanded')) !== 'true') await row.click();
    }
    await this.page.locator(`.editor-instance .monaco-editor[data-uri$="/${file}"] .view-line`).first().waitFor();
  }

  /** Moves the mouse to the middle of the first place where the editor shows this text. */
  async pointAt(text: string): Promise<{ x: number; y: number }> {
    const point = await eventually(async () => {
      const line = this.editor.locator('.view-line').filter({ hasText: text }).first();
      return line.evaluate(middleOf, text, ONE_TRY);
    });
    await this.page.mouse.move(point.x - 10, point.y);
    await this.page.mouse.move(point.x, point.y, { steps: 4 });
    return point;
  }

  /** Lenses arrive late and move the lines, so this waits for them, and clicks until the cursor is in the right line. */
  async clickIn(text: string, line: number): Promise<void> {
    await this.lenses.first().waitFor();
    await this.until(this.cursorIn(line), async () => {
      const { x, y } = await this.pointAt(text);
      await this.page.mouse.click(x, y);
    });
  }

  cursorIn(line: number): Locator {
    return this.page.locator('[id="status.editor.selection"]').filter({ hasText: `Ln ${line},` });
  }

  /** Rests the mouse on the text until a hover with the expected content appears. */
  async hover(text: string, expected: string): Promise<Locator> {
    const hover = this.page.locator('.monaco-hover:visible').filter({ hasText: expected });
    await this.until(hover, async () => {
      await this.dismiss();
      await this.pointAt(text);
    });
    return hover;
  }

  /** Discards what was typed, in whichever tab. */
  async revertAll(): Promise<void> {
    const unsaved = this.page.locator('.tabs-container .tab.dirty');
    await eventually(async () => {
      if ((await unsaved.count()) === 0) return;
      await unsaved.first().locator('.label-name').click(ONE_TRY);
      await this.runCommand('File: Revert File');
      await unsaved.first().waitFor({ state: 'detached', ...ONE_TRY });
    });
  }

  async dismiss(): Promise<void> {
    await this.page.mouse.move(0, 0);
    await this.page.keyboard.press('Escape');
  }
}

function commandLine(processId: string): string {
  try {
    return readFileSync(`/proc/${processId}/cmdline`, 'utf8');
  } catch {
    return '';
  }
}

async function textOf(locator: Locator): Promise<string> {
  return (await locator.allTextContents()).join('\n').replaceAll('\u00a0', ' ');
}

/** Runs in the browser. Syntax colours split a line into many text nodes. */
function middleOf(line: Element, text: string): { x: number; y: number } {
  let offset = (line.textContent ?? '').replaceAll('\u00a0', ' ').indexOf(text) + Math.floor(text.length / 2);
  const walker = document.createTreeWalker(line, NodeFilter.SHOW_TEXT);
  for (let node = walker.nextNode(); node instanceof Text; node = walker.nextNode()) {
    if (offset < node.length) {
      const range = document.createRange();
      range.setStart(node, offset);
      range.setEnd(node, offset + 1);
      const box = range.getBoundingClientRect();
      return { x: box.x + box.width / 2, y: box.y + box.height / 2 };
    }
    offset -= node.length;
  }
  throw new Error(`The line does not show ${text}`);
}
