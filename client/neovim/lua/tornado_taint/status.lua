-- Tells "still analysing" from "no findings". Neovim shows no progress by itself, so a notice in the corner does.

local M = {}

--- How long the outcome of a long analysis stays on the screen.
local OUTCOME_MS = 5000

local statuses = {}
local notice = { round = 0 }

local function close_notice()
  if notice.window and vim.api.nvim_win_is_valid(notice.window) then
    vim.api.nvim_win_close(notice.window, true)
  end
  notice.window = nil
end

local function open_notice(lines)
  close_notice()
  local width, height = 1, 0
  for _, line in ipairs(lines) do
    width = math.max(width, math.min(vim.fn.strdisplaywidth(line), vim.o.columns - 2))
  end
  for _, line in ipairs(lines) do
    height = height + math.ceil(vim.fn.strdisplaywidth(line) / width)
  end
  local buffer = vim.api.nvim_create_buf(false, true)
  vim.bo[buffer].bufhidden = 'wipe'
  vim.api.nvim_buf_set_lines(buffer, 0, -1, true, lines)
  notice.window = vim.api.nvim_open_win(buffer, false, {
    relative = 'editor',
    anchor = 'SE',
    row = vim.o.lines - vim.o.cmdheight - 1,
    col = vim.o.columns,
    width = width,
    height = height,
    style = 'minimal',
    border = 'none',
    focusable = false,
    noautocmd = true,
  })
end

local function lines_of(status)
  local unseen = status.state == 'ready' and status.unseen or {}
  return vim.list_extend({ 'tornado-taint: ' .. status.headline }, unseen)
end

local function busy()
  for _, status in pairs(statuses) do
    if status.state == 'analysing' then
      return status
    end
  end
end

--- With no status, the client has gone.
function M.update(client_id, status)
  local was_busy = busy()
  statuses[client_id] = status
  vim.cmd('redrawstatus!')
  local working = busy()
  if not (working or was_busy) or vim.g.tornado_taint_notice == false then
    return
  end
  notice.round = notice.round + 1
  local round = notice.round
  local shown = working or (status and (status.handlers > 0 or status.state == 'failed') and status)
  -- No window can be opened or closed from the command-line window.
  pcall(shown and open_notice or close_notice, shown and lines_of(shown))
  if not working then
    vim.defer_fn(function()
      if round == notice.round then
        pcall(close_notice)
      end
    end, OUTCOME_MS)
  end
end

--- For a status line: the state of the current buffer's server.
function M.line()
  for client_id, status in pairs(statuses) do
    if vim.lsp.buf_is_attached(vim.api.nvim_get_current_buf(), client_id) then
      return status.headline
    end
  end
  return ''
end

--- What each server has analysed, and what it could not.
function M.report()
  local lines = {}
  for _, status in pairs(statuses) do
    vim.list_extend(lines, lines_of(status))
    for _, problem in ipairs(status.problems) do
      local file = vim.fn.fnamemodify(vim.uri_to_fname(problem.uri), ':.')
      table.insert(lines, string.format('%s:%d: %s', file, problem.line + 1, problem.message))
    end
  end
  return #lines > 0 and table.concat(lines, '\n') or 'tornado-taint is not running. Open a Python file.'
end

return M
