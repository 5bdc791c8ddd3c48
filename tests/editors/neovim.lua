-- Drives `episat lsp` through Neovim's own client, on a model that names `lti` for `lit`, and writes the file back.
-- luacheck: globals vim

local function await(what, is_done)
  assert(vim.wait(60000, is_done, 10), "gave up waiting for " .. what)
end

local function reported(words)
  for _, diagnostic in ipairs(vim.diagnostic.get(0)) do
    if diagnostic.message:find(words, 1, true) then
      return diagnostic
    end
  end
end

local function act(title)
  vim.ui.select = function(choices, options, choose)
    for _, choice in ipairs(choices) do
      if options.format_item(choice):find(title, 1, true) then
        return choose(choice)
      end
    end
  end
  vim.lsp.buf.code_action()
end

local function run()
  if not vim.g.episat_is_configured then
    local start = vim.lsp.start or vim.lsp.start_client
    vim.lsp.buf_attach_client(0, start({ name = "episat", cmd = { vim.env.EPISAT, "lsp" } }))
  end
  await("the error", function() return reported("did you mean `lit`") end)
  local typo = reported("did you mean `lit`")
  vim.api.nvim_win_set_cursor(0, { typo.lnum + 1, typo.col })
  act("Write `lit`")
  await("the fix", function() return #vim.diagnostic.get(0) == 0 end)

  vim.fn.search([[Lamp\.\zson]])
  vim.lsp.buf.rename("glows")
  await("the new name", function() return vim.fn.search("glows : boolean", "n") > 0 end)

  vim.fn.search("AG !lit")
  act("Check formula 1")
  await("the verdict", function() return reported("formula 1 is false") end)
  io.stdout:write(reported("formula 1 is false").message, "\n")
  vim.cmd("write")
end

local is_well, fault = pcall(run)
if not is_well then
  io.stderr:write(tostring(fault), "\n")
end
vim.cmd(is_well and "quitall" or "cquit")
