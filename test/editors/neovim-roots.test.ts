/** Which project a file belongs to in Neovim, with the config that the package ships. */
import assert from 'node:assert/strict';
import { existsSync } from 'node:fs';
import path from 'node:path';
import { app } from '../cli/command';
import { scratch, type Files } from '../host/scratch';
import { splitApp } from '../layouts/apps';
import { Neovim } from './neovim';
import { EDITORS, REPOSITORY } from './sandbox';

const EXECUTABLE = path.join(EDITORS, 'neovim/nvim');

const INIT = `
vim.opt.runtimepath:append('${REPOSITORY}/client/neovim')
vim.lsp.enable('tornado_taint')
function _G.state()
  local lines = vim.tbl_map(function(d) return d.lnum + 1 end, vim.diagnostic.get(0))
  local all, own = vim.lsp.get_clients({ _uninitialized = true }), vim.lsp.get_clients({ bufnr = 0 })
  return ('lines [%s], %d of %d servers'):format(table.concat(lines, ' '), #own, #all)
end
vim.o.statusline = 'at %t: %{v:lua.state()}'
vim.fn.timer_start(100, function() vim.cmd('redrawstatus') end, { ['repeat'] = -1 })
`;

(existsSync(EXECUTABLE) ? describe : describe.skip)('the root in Neovim 0.11 and later', () => {
  let nvim: Neovim;

  async function start(files: Files): Promise<void> {
    nvim = new Neovim(EXECUTABLE, scratch(files), INIT);
    await nvim.shows(/at \[No Name\]/);
  }

  async function edit(file: string, expected: string): Promise<void> {
    nvim.command(`edit ${file}`);
    await nvim.shows(new RegExp(`at ${path.basename(file)}: ${expected.replace(/[[\]]/g, '\\$&')}`));
  }

  afterEach(() => nvim.close());

  it('is the folder, where nothing marks it', async () => {
    const { main, views, store } = splitApp();
    await start({ 'main.py': main, 'views.py': views, 'store.py': store });
    await edit('views.py', 'lines [8], 1 of 1 servers');
    await edit('store.py', 'lines [4], 1 of 1 servers');
  });

  it('is the folder that configures us, not one below with a requirements.txt', async () => {
    const { main, views, store } = splitApp('web.views', 'web.store');
    await start({
      'pyproject.toml': '[tool.tornado-taint]\nexclude = []\n',
      'main.py': main,
      'web/requirements.txt': '',
      'web/views.py': views,
      'web/store.py': store,
    });
    await edit('web/views.py', 'lines [8], 1 of 1 servers');
    await edit('main.py', 'lines [], 1 of 1 servers');
    await edit('web/store.py', 'lines [4], 1 of 1 servers');
  });

  it('is none for a file of site-packages, or for HTML outside a Python project', async () => {
    const installed = 'env/lib/python3.12/site-packages/kit/web.py';
    const unsafe = app('eval(self.request.body)');
    await start({ 'env/pyvenv.cfg': '', [installed]: unsafe, 'app.py': unsafe, 'page.html': '<p>' });
    await edit('page.html', 'lines [], 0 of 0 servers');
    await edit(installed, 'lines [], 0 of 0 servers');
    await edit('app.py', 'lines [6], 1 of 1 servers');
    await edit(installed, 'lines [], 0 of 1 servers');
    assert.doesNotMatch(nvim.screen(), /Error/);
  });
});
