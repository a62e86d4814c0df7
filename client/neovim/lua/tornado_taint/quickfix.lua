-- Causes, and the steps of flows, as quickfix lists.

local M = {}

--- A shared helper can have thousands.
local FLOWS_LISTED = 50
local TYPES = { error = 'E', warning = 'W', note = 'N' }

local function item(location, text, type)
  local found = vim.lsp.util.locations_to_items({ location }, 'utf-16')[1]
  return { filename = found.filename, lnum = found.lnum, col = found.col, text = text, type = type }
end

local function show(title, items)
  vim.fn.setqflist({}, ' ', { title = 'tornado-taint: ' .. title, items = items })
  vim.cmd('botright copen')
  vim.cmd('setlocal nowrap')
end

function M.causes(causes)
  local function row(cause)
    return item(cause.location, cause.message, TYPES[cause.severity])
  end
  show('causes', vim.tbl_map(row, causes))
end

--- Goes to the first step. A flow's title has no place, so :cnext passes over it.
function M.flows(flows, if_none)
  if #flows == 0 then
    return vim.notify(if_none)
  end
  local items = {}
  for _, flow in ipairs(vim.list_slice(flows, 1, FLOWS_LISTED)) do
    table.insert(items, { text = flow.title })
    for index, step in ipairs(flow.steps) do
      table.insert(items, item(step.location, string.format('%d/%d %s', index, #flow.steps, step.message)))
    end
  end
  if #flows > FLOWS_LISTED then
    table.insert(items, { text = string.format('And %d more', #flows - FLOWS_LISTED) })
  end
  show(#flows == 1 and 'flow' or #flows .. ' flows', items)
  vim.cmd('cc 2')
end

return M
