import { LOCK_RETENTION_MS, RESERVATION_MS } from "../../../driver.js";
import { helpers, keyScript, type Script } from "./shared.js";

/** An answer that begins with this is a fencing token. */
export const GRANTED = "+";
/** The answer to a renewal or an unlock by a holder. */
export const SUCCEEDED = "1";
/** This comes before the milliseconds to wait, if the request has just been added to the waiters. */
export const JOINED = ">";

/*
 * A lock has holders, each with the time at which its lease ends, and a queue of waiters. A request is
 * granted if there is a permit for it and for each waiter ahead of it. A permit that becomes free is
 * reserved for the first waiter for a short time, after which that waiter is taken for dead.
 *
 * Nothing runs at a deadline: the next request drops the holders and waiters whose time has passed. A
 * release only publishes a notification and does not hand the lock over, so a lease always starts with
 * a request by its own holder.
 *
 * The key has no expiry while the lock is held, since the `volatile-*` policies evict any key that has one. A
 * renewal always writes it, so that a `WAIT` after it covers the hold.
 *
 *     mpa1:semaphore:token:end of the reservation:holder.end,…:waiters
 *     mpa1:mutex:token:end of the lease, or else of the reservation:holder:waiters
 */

/**
 * After the receipt's arguments come the action (`lock`, `try`, `renew`, `unlock` or `count`), the
 * request's id, the lease, the channel, the kind and the permits. The first two answer with a token or
 * the milliseconds to wait, the next two with `1` or `0`, and `count` with the number of holders.
 */
export const LOCK: Script = {
  name: "lock",
  text: () =>
    keyScript(`${helpers()}
local action, id, lease, channel, kind, permits = ARGV[4], ARGV[5], ARGV[6], ARGV[7], ARGV[8], ARGV[9] + 0
local time = call('TIME')
local now = time[1] * 1000 + math.floor(time[2] / 1000)

local typeTag = 'mpa1:' .. kind
local found = redis.pcall('GET', key) or typeTag .. ':0:0::'
if type(found) == 'table' then return dataError(found) end
local token, reservedUntil, held, queue = string.match(found, '^' .. typeTag .. ':(%d+):(%d+):([%w.,]*):([%w,]*)$')
if not token or token + 0 >= 2 ^ 53 or reservedUntil + 0 >= 2 ^ 50 then return dataError(found) end
if kind == 'mutex' and held ~= '' then held = held .. '.' .. reservedUntil end
token, reservedUntil = token + 0, reservedUntil + 0

local holders, ends, waiters, holding, position = {}, {}, {}, nil, nil
local left = select(2, string.gsub(held, '[^,]+', ''))
for entry in string.gmatch(held, '[^,]+') do
  local holder, deadline = string.match(entry, '^(%w+)%.(%d+)$')
  if not holder or deadline + 0 >= 2 ^ 50 then return dataError(found) end
  if deadline + 0 > now then
    holders[#holders + 1], ends[#ends + 1] = holder, deadline + 0
    if holder == id then holding = #holders end
  else
    if left >= permits then reservedUntil = deadline + ${RESERVATION_MS} end
    left = left - 1
  end
end
for waiter in string.gmatch(queue, '%w+') do
  if not waiters[1] and waiter ~= id and #holders < permits and reservedUntil <= now then
    reservedUntil = reservedUntil + ${RESERVATION_MS}
  else
    waiters[#waiters + 1] = waiter
    if waiter == id then position = #waiters end
  end
end

local function leaveQueue()
  if position then table.remove(waiters, position) end
  if position == 1 then reservedUntil = now + ${RESERVATION_MS} end
end

local function notHeld()
  if #holders == 0 and call('PTTL', key) == -1 then call('PEXPIRE', key, ${LOCK_RETENTION_MS}) end
  return '0'
end

local answer, hasMadeRoom
if action == 'count' then
  return decimal(#holders)
elseif action == 'renew' then
  if not holding then return notHeld() end
  answer, ends[holding] = '1', now + lease
elseif action == 'unlock' then
  if not holding and not position then return notHeld() end
  answer = holding and '1' or '0'
  if holding then
    if #holders >= permits then reservedUntil = now + ${RESERVATION_MS} end
    table.remove(holders, holding)
    table.remove(ends, holding)
  end
  leaveQueue()
  hasMadeRoom = holding or #holders < permits
elseif holding or #holders + (position and position - 1 or #waiters) < permits then
  if not holding or kind ~= 'mutex' then token = math.max(token + 1, time[1] * 1000000 + time[2]) end
  leaveQueue()
  holding = holding or #holders + 1
  answer, holders[holding], ends[holding] = '${GRANTED}' .. decimal(token), id, now + lease
else
  local soonest = #holders < permits and reservedUntil or math.huge
  for _, deadline in ipairs(ends) do soonest = math.min(soonest, deadline) end
  answer = decimal(soonest - now)
  if action == 'lock' and not position then answer, waiters[#waiters + 1] = '${JOINED}' .. answer, id end
end

for at, deadline in ipairs(ends) do
  if kind == 'mutex' then reservedUntil = deadline else holders[at] = holders[at] .. '.' .. decimal(deadline) end
end
local text = table.concat({ typeTag, decimal(token), decimal(reservedUntil), table.concat(holders, ','), table.concat(waiters, ',') }, ':')
if #holders == 0 then
  call('SET', key, text, 'PX', decimal(math.max(reservedUntil - now, 0) + ${LOCK_RETENTION_MS}))
elseif text ~= found or action == 'renew' then
  call('SET', key, text)
end
if hasMadeRoom and waiters[1] then publish(channel) end`),
};
