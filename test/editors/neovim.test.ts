import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { eventually } from './eventually';
import { Neovim } from './neovim';
import { EDITORS, HANG, REPOSITORY, screenshotPath, TEST_PROJECT } from './sandbox';

/** Shows each diagnostic's rule at the end of its line, and the server's status, the cursor's place and their number in the status line. */
const DISPLAY = `
vim.diagnostic.config({ virtual_text = { format = function(d) return '[' .. d.code .. '] ' .. d.message:sub(1, 80) end } })
_G.status = require('tornado_taint').status
vim.o.statusline = '<%{v:lua.status()}> at %t:%l; %{luaeval("#vim.diagnostic.get(0)")} diagnostics'
vim.cmd('autocmd DiagnosticChanged * redrawstatus')
vim.o.cmdheight = 12
vim.o.hidden = true
`;

/** The set-up under a heading of the manual, so that the manual is what is tested. */
function documentedSetUp(heading: string): string {
  const manual = readFileSync(path.join(REPOSITORY, 'docs/editors.md'), 'utf8');
  const lua = /```lua\n(.*?)```/s.exec(manual.split(`# ${heading}\n`)[1] ?? '')?.[1];
  assert.ok(lua, `docs/editors.md has no Lua under "${heading}"`);
  return lua.replace('/path/to/tornado-taint', REPOSITORY);
}

function describeNeovim(executable: string): void {
  const [name, major, minor] = /v(\d+)\.(\d+)\.\d+/.exec(execFileSync(executable, ['--version']).toString()) ?? [];
  const current = Number(major) > 0 || Number(minor) >= 11;

  describe(`Neovim ${name}`, () => {
    let nvim: Neovim;

    beforeEach(async () => {
      const headings = current ? ['Settings', 'Neovim 0.11 and later'] : ['Neovim 0.7 to 0.10'];
      nvim = new Neovim(executable, TEST_PROJECT, headings.map(documentedSetUp).join('') + DISPLAY);
      await nvim.shows(/at \[No Name\]/);
      nvim.command('edit app.py');
      await nvim.shows(/\[command-injection\][^]*; 3 diagnostics/);
    });

    afterEach(async function () {
      try {
        writeFileSync(screenshotPath(`neovim ${name} ${this.currentTest?.title}`, 'txt'), nvim.screen());
      } finally {
        await nvim.close();
      }
    });

    it('shows a diagnostic, which typing clears', async () => {
      await nvim.shows(/os\.system\(.*\[command-injection\] .*'host'/);
      nvim.type('9GA.isdigit()');
      await nvim.shows(/; 2 diagnostics/);
      nvim.toNormalMode();
      await nvim.shows(/isdigit\(\)\n.*os\.system\(.*host\)\n[^]*\[sql-injection\]/);
    });

    it('shows the route on hover', async () => {
      nvim.type('18G0fU');
      nvim.command('lua vim.lsp.buf.hover()');
      await nvim.shows(/Handler.*app\.UserHandler[^]*\/users\/.* in .*app\.py:27/);
    });

    it('goes to the route from its lens', async () => {
      await nvim.shows(/GET \/ping ?\| ?1 tainted flow/);
      nvim.type('8G');
      nvim.command('lua vim.lsp.codelens.run()');
      await nvim.choose(/GET \/ping/);
      await nvim.shows(/at app\.py:25;/);
    });

    it('walks a flow from its lens, in the quickfix list', async () => {
      await nvim.shows(/command-injection: tainted by/);
      nvim.type('10G');
      nvim.command('lua vim.lsp.codelens.run()');
      await nvim.shows(/at app\.py:9;[^]*app\.py\|9 col 16\| 1\/2 Argument 'host'.*\napp\.py\|10 col 9\| 2\/2/);
      nvim.command('cnext');
      await nvim.shows(/at app\.py:10;/);
    });

    it('lists all causes, and walks the flow of one into another file', async () => {
      nvim.command('TornadoTaint causes');
      await nvim.shows(
        /app\.py\|10 .*Command injection.*\napp\.py\|15 .*SQL injection.*\n.*user\.html\|1 .*Cross-site/,
      );
      nvim.command('clast');
      await nvim.shows(/at user\.html:1;/);
      nvim.command('TornadoTaint flow');
      await nvim.shows(/at app\.py:20;[^]*\| 1\/3 Argument 'note'/);
      nvim.command('clast');
      await nvim.shows(/at user\.html:1;/);
    });

    it('shows that the analysis is running, and answers meanwhile', async () => {
      await nvim.shows(/<3 routes, 3 findings>/);
      nvim.type(`ggO${HANG}`);
      await nvim.shows(/tornado-taint: analysing[^]*<analysing>/);
      nvim.command('call search("/tags")');
      nvim.command('lua vim.lsp.buf.definition()');
      await nvim.shows(/<analysing> at app\.py:14;/);
      nvim.type('ggdd');
      await nvim.shows(/<3 routes, 3 findings>/);
      assert.doesNotMatch(nvim.screen(), /analysing/);
    });

    it('keeps the route table while a row is half typed', async () => {
      nvim.type('25Go(r"/new", Ping');
      await nvim.shows(/<3 routes, 3 findings, 1 problem>/);
      nvim.type('Handler)');
      await nvim.shows(/<4 routes, 3 findings, 1 problem>/);
      nvim.type(',');
      await nvim.shows(/<4 routes, 3 findings>/);
    });

    it('applies a quick fix', async () => {
      nvim.type('15G^');
      nvim.command('lua vim.lsp.buf.code_action()');
      await nvim.choose(/bound parameters/);
      await nvim.shows(/VALUES \(\?\)", \(self\.get_argument\("tag"\),\)/);
      await nvim.shows(/; 2 diagnostics/);
    });

    it('follows an unsaved template', async () => {
      nvim.command('edit templates/user.html');
      await nvim.shows(/raw note.*\[xss\]/);
      nvim.type('cc<p>{{ note }}</p>');
      await nvim.shows(/<p>\{\{ note \}\}<\/p>/);
      await nvim.shows(/; 0 diagnostics/);
    });

    if (current) {
      it('takes its settings', async () => {
        await nvim.shows(/user_id ?untrusted/);
      });
    }

    it('notices a file that changes on disk', async () => {
      // Written until it is seen, since the server may still be setting up its watcher.
      await eventually(async () => {
        writeFileSync(path.join(nvim.sandbox.project, 'tornado-taint.toml'), '[rules]\ncommand-injection = "off"\n');
        await sleep(1000);
        assert.match(nvim.screen(), /os\.system\(.*host\)\n[^]*; 2 diagnostics/);
      });
    });
  });
}

describeNeovim('nvim');

const CURRENT_NEOVIM = path.join(EDITORS, 'neovim/nvim');
if (existsSync(CURRENT_NEOVIM)) describeNeovim(CURRENT_NEOVIM);
else describe('Neovim 0.11 or later', () => it('is skipped: install.sh could not get it from Debian'));
