-- For Neovim 0.11 and later: put this folder's parent on 'runtimepath', then call vim.lsp.enable('tornado_taint').

local PYTHON_MARKERS = { 'tornado-taint.toml', 'pyproject.toml', 'setup.py', 'setup.cfg', 'requirements.txt' }

local function is_installed(path)
  return path:find('/site%-packages/') or path:find('/dist%-packages/')
end

-- Installed packages, and HTML outside a Python project, start no server.
local function is_wanted(bufnr)
  if is_installed(vim.fs.normalize(vim.api.nvim_buf_get_name(bufnr))) then
    return is_installed(vim.fs.normalize(vim.fn.getcwd()) .. '/')
  end
  return vim.bo[bufnr].filetype == 'python'
    or #vim.lsp.get_clients({ name = 'tornado_taint' }) > 0
    or vim.fs.root(bufnr, PYTHON_MARKERS)
end

---@type vim.lsp.Config
local config = {
  cmd = { 'tornado-taint', '--stdio' },
  filetypes = { 'python', 'html', 'htmldjango', 'jinja', 'mako' },

  -- No root is named: one server finds each file's project, as `tornado-taint check FILE` does.
  root_dir = function(bufnr, on_dir)
    if is_wanted(bufnr) then
      on_dir(nil)
    end
  end,

  -- Neovim shows no lenses unless asked to.
  on_attach = function(_, bufnr)
    if vim.lsp.codelens.enable then
      return vim.lsp.codelens.enable(true, { bufnr = bufnr })
    end
    vim.api.nvim_create_autocmd({ 'BufEnter', 'CursorHold', 'InsertLeave' }, {
      group = vim.api.nvim_create_augroup('tornado_taint_lenses_' .. bufnr, {}),
      buffer = bufnr,
      callback = function()
        vim.lsp.codelens.refresh({ bufnr = bufnr })
      end,
    })
    vim.lsp.codelens.refresh({ bufnr = bufnr })
  end,
}

-- A copy of this file alone still works, with what standard LSP offers.
local found, plugin = pcall(require, 'tornado_taint')
return found and plugin.extend(config) or config
