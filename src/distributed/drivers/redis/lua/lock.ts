import { LINGER, TURN } from "../../../driver.js";
import { helpers, once, remembering, type Script } from "./shared.js";

/** Begins the answer that gives a token. */
export const GRANTED = "+";
/** Comes before the milliseconds if the claim was added to the waiters. */
export const JOINED = ">";

/*
 * A lock has holders, each with the end of its lease, and waiters in order. A claim gets in if there is a
 * permit for it and for each waiter before it. Once there is room, the first waiter has a turn in which to
 * come. Nobody has to act at a deadline: whoever comes next drops all whose time has passed. A release only
 * announces itself, so the lease of the next holder starts from a request of its own.
 *
 *     mpa1:semaphore:token:end of the turn:holder.end,…:waiters
 *     mpa1:mutex:token:end of the lease, or else of the turn:holder:waiters
 */

/**
 * After the receipt's arguments come the action (`lock`, `try`, `renew`, `unlock` or `count`), the claim's
 * id, the lease, the channel, the kind and the permits. Answers with a token, the milliseconds to wait,
 * `1` or `0`, or the number of holders.
 */
export const LOCK: Script = {
  digest: "b4c4bced214c809105389c4a7f7a44d847da037c",
  text: () => `${once()}${helpers()}
local action, id, lease, channel, kind, permits = ARGV[4], ARGV[5], ARGV[6], ARGV[7], ARGV[8], ARGV[9] + 0
local time = call('TIME')
local now = time[1] * 1000 + math.floor(time[2] / 1000)

local mark = 'mpa1:' .. kind
local found = redis.pcall('GET', key) or mark .. ':0:0::'
if type(found) == 'table' then return fault(found) end
local token, turnEnd, held, queue = string.match(found, '^' .. mark .. ':(%d+):(%d+):([%w.,]*):([%w,]*)$')
if not token or token + 0 >= 2 ^ 53 or turnEnd + 0 >= 2 ^ 50 then return fault(found) end
if kind == 'mutex' and held ~= '' then held = held .. '.' .. turnEnd end
token, turnEnd = token + 0, turnEnd + 0

local holders, ends, waiters, holding, place = {}, {}, {}, nil, nil
local left = select(2, string.gsub(held, '[^,]+', ''))
for entry in string.gmatch(held, '[^,]+') do
  local holder, deadline = string.match(entry, '^(%w+)%.(%d+)$')
  if not holder or deadline + 0 >= 2 ^ 50 then return fault(found) end
  if deadline + 0 > now then
    holders[#holders + 1], ends[#ends + 1] = holder, deadline + 0
    if holder == id then holding = #holders end
  else
    if left >= permits then turnEnd = deadline + ${TURN} end
    left = left - 1
  end
end
for waiter in string.gmatch(queue, '%w+') do
  if not waiters[1] and waiter ~= id and #holders < permits and turnEnd <= now then
    turnEnd = turnEnd + ${TURN}
  else
    waiters[#waiters + 1] = waiter
    if waiter == id then place = #waiters end
  end
end

local function leaveQueue()
  if place then table.remove(waiters, place) end
  if place == 1 then turnEnd = now + ${TURN} end
end

local answer, hasMadeRoom
if action == 'count' then
  return decimal(#holders)
elseif action == 'renew' then
  if not holding then return '0' end
  answer, ends[holding] = '1', now + lease
elseif action == 'unlock' then
  if not holding and not place then return '0' end
  answer = holding and '1' or '0'
  if holding then
    if #holders >= permits then turnEnd = now + ${TURN} end
    table.remove(holders, holding)
    table.remove(ends, holding)
  end
  leaveQueue()
  hasMadeRoom = holding or #holders < permits
elseif holding or #holders + (place and place - 1 or #waiters) < permits then
  if not holding or kind ~= 'mutex' then token = math.max(token + 1, time[1] * 1000000 + time[2]) end
  leaveQueue()
  holding = holding or #holders + 1
  answer, holders[holding], ends[holding] = '${GRANTED}' .. decimal(token), id, now + lease
else
  local soonest = #holders < permits and turnEnd or math.huge
  for _, deadline in ipairs(ends) do soonest = math.min(soonest, deadline) end
  answer = decimal(soonest - now)
  if action == 'lock' and not place then answer, waiters[#waiters + 1] = '${JOINED}' .. answer, id end
end

local last = math.max(turnEnd, now)
for at, deadline in ipairs(ends) do
  last = math.max(last, deadline)
  if kind == 'mutex' then turnEnd = deadline else holders[at] = holders[at] .. '.' .. decimal(deadline) end
end
local text = table.concat({ mark, decimal(token), decimal(turnEnd), table.concat(holders, ','), table.concat(waiters, ',') }, ':')
if text ~= found then call('SET', key, text, 'PX', decimal(last - now + ${LINGER})) end
if hasMadeRoom and waiters[1] then announce(channel) end
${remembering()}`,
};
