-- What standard LSP has no place for: the status, and flows and causes in the quickfix list. For Neovim 0.7 and later.

local quickfix = require('tornado_taint.quickfix')
local status = require('tornado_taint.status')

local M = { status = status.line }

local function clients(bufnr)
  local all = (vim.lsp.get_clients or vim.lsp.get_active_clients)()
  return vim.tbl_filter(function(client)
    return client.name == 'tornado_taint' and (not bufnr or vim.lsp.buf_is_attached(bufnr, client.id))
  end, all)
end

local function request(client, method, params, on_result)
  local function handler(err, result)
    if err then
      return vim.notify('tornado-taint: ' .. err.message, vim.log.levels.ERROR)
    end
    on_result(result)
  end
  if vim.fn.has('nvim-0.11') == 1 then
    client:request(method, params, handler)
  else
    client.request(method, params, handler)
  end
end

--- Asks the server of this buffer, or else every one. The answer comes when the analysis has ended.
local function with_causes(on_causes)
  local asked = clients(vim.api.nvim_get_current_buf())
  asked = #asked > 0 and asked or clients()
  if #asked == 0 then
    return vim.notify('tornado-taint is not running. Open a Python file.', vim.log.levels.WARN)
  end
  local causes, waiting = {}, #asked
  for _, client in ipairs(asked) do
    request(client, 'tornadoTaint/findings', vim.empty_dict(), function(folders)
      for _, folder in ipairs(folders) do
        vim.list_extend(causes, folder.causes)
      end
      waiting = waiting - 1
      if waiting == 0 then
        on_causes(causes)
      end
    end)
  end
end

local SUBCOMMANDS = {
  causes = function()
    with_causes(function(causes)
      if #causes == 0 then
        return vim.notify(status.report())
      end
      quickfix.causes(causes)
    end)
  end,
  flow = function()
    local uri, line = vim.uri_from_bufnr(0), vim.fn.line('.') - 1
    local function here(place)
      local range = place.range
      return vim.uri_to_fname(place.uri) == vim.uri_to_fname(uri) and range.start.line <= line and line <= range['end'].line
    end
    with_causes(function(causes)
      local flows = {}
      for _, cause in ipairs(causes) do
        for _, sink in ipairs(cause.sinks) do
          if here(cause.location) or here(sink.location) then
            vim.list_extend(flows, sink.flows)
          end
        end
      end
      quickfix.flows(flows, 'No cause or dangerous call is on this line.')
    end)
  end,
  status = function()
    vim.notify(status.report())
  end,
}

vim.api.nvim_create_user_command('TornadoTaint', function(command)
  local run = SUBCOMMANDS[command.args == '' and 'causes' or vim.trim(command.args)]
  if not run then
    return vim.notify('Use :TornadoTaint with causes, flow or status.', vim.log.levels.ERROR)
  end
  run()
end, {
  nargs = '?',
  desc = 'List the causes, walk the flows of this line, or show what was analysed',
  complete = function(typed)
    return vim.tbl_filter(function(name)
      return vim.startswith(name, typed)
    end, { 'causes', 'flow', 'status' })
  end,
})

--- Before 0.12, Neovim cannot be asked to fetch lenses again.
local function refresh_lenses(client_id)
  if vim.lsp.codelens.enable then
    return
  end
  for _, bufnr in ipairs(vim.lsp.get_buffers_by_client_id(client_id)) do
    if vim.api.nvim_buf_is_loaded(bufnr) then
      vim.api.nvim_buf_call(bufnr, function()
        vim.lsp.codelens.refresh({ bufnr = bufnr })
      end)
    end
  end
end

-- Not in the config, where nvim-lspconfig gives `commands` another meaning.
vim.lsp.commands['tornadoTaint.walkFlow'] = function(command, context)
  local params = { uri = command.arguments[1], subject = command.arguments[2] }
  request(vim.lsp.get_client_by_id(context.client_id), 'tornadoTaint/lensFlows', params, function(flows)
    refresh_lenses(context.client_id)
    quickfix.flows(flows, 'This flow is gone.')
  end)
end

--- Neovim 0.7 cannot show a document when a server asks it to.
local function teach_show_document(config)
  config.capabilities.window.showDocument = { support = true }
  config.handlers['window/showDocument'] = function(_, params)
    vim.lsp.util.jump_to_location({ uri = params.uri, range = params.selection }, 'utf-16')
    vim.cmd('redraw')
    return { success = true }
  end
end

--- Neovim draws a line's hints once for each version of the text, so those that come after an earlier answer can be lost.
local last_hints = {}
local function on_hints(err, hints, context, config)
  vim.lsp.handlers['textDocument/inlayHint'](err, hints, context, config)
  if err then
    return
  end
  local last = last_hints[context.bufnr]
  last_hints[context.bufnr] = { version = context.version, hints = hints }
  if last and last.version == context.version and not vim.deep_equal(last.hints, hints) then
    vim.lsp.handlers['workspace/inlayHint/refresh'](nil, nil, context, config)
  end
end

--- Adds all this to the config of a client that is named tornado_taint.
function M.extend(config)
  local extended = vim.tbl_deep_extend('force', {
    -- From 0.11 on, Neovim lays these over its own.
    capabilities = vim.fn.has('nvim-0.11') == 1 and {} or vim.lsp.protocol.make_client_capabilities(),
  }, {
    capabilities = { experimental = { tornadoTaint = { status = true } } },
    handlers = {
      ['textDocument/inlayHint'] = on_hints,
      ['tornadoTaint/status'] = function(_, result, context)
        status.update(context.client_id, result)
        if result.state == 'ready' then
          refresh_lenses(context.client_id)
        end
      end,
    },
    on_exit = vim.schedule_wrap(function(_, _, client_id)
      status.update(client_id, nil)
    end),
  }, config)
  if not vim.lsp.handlers['window/showDocument'] then
    teach_show_document(extended)
  end
  return extended
end

return M
