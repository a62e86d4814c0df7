-- For Neovim 0.11 and later: put this folder's parent on 'runtimepath', then call vim.lsp.enable('tornado_taint').

local PYTHON_MARKERS = { 'pyproject.toml', 'setup.py', 'setup.cfg', 'requirements.txt' }

local function python_root(bufnr)
  return vim.fs.root(bufnr, 'tornado-taint.toml')
    or vim.fs.root(bufnr, function(name)
      return vim.list_contains(PYTHON_MARKERS, name)
    end)
end

local function is_served(root)
  return vim.iter(vim.lsp.get_clients({ name = 'tornado_taint' })):any(function(client)
    return client.root_dir == root
  end)
end

---@type vim.lsp.Config
return {
  cmd = { 'tornado-taint', '--stdio' },
  filetypes = { 'python', 'html', 'htmldjango', 'jinja', 'mako' },

  root_dir = function(bufnr, on_dir)
    local project = python_root(bufnr)
    local root = project or vim.fs.root(bufnr, '.git')
    -- HTML outside a Python project starts no server.
    if vim.bo[bufnr].filetype == 'python' or project or (root and is_served(root)) then
      on_dir(root)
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
