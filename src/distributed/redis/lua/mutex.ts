import { HELPERS, ONCE, remembering, type Script } from "./shared.js";

/** How long a free lock is kept for the first waiter, who may have died. */
const TURN = 250;
/** How long a key outlasts its use. Tokens follow the clock, which may be set back by less than this. */
const LINGER = 60_000;

/** Begins the answer that gives a token. */
export const GRANTED = "+";
/** Comes before the milliseconds if the claim was added to the waiters. */
export const JOINED = ">";

/*
 * The key holds `mpa1:mutex:token:deadline:holder:waiters`. With a holder the deadline ends its lease,
 * and without one the turn of the first waiter. Nobody has to act at a deadline: whoever comes next
 * drops all whose time has passed. A release only announces itself, so the lease of the next holder
 * starts from a request of its own.
 */

/**
 * After the receipt's arguments come the action (`lock`, `try`, `renew` or `unlock`), the claim's id,
 * the lease and the channel. Answers with a token, the milliseconds to wait, or `1` or `0`.
 */
export const MUTEX: Script = {
  digest: "8723811c13b0ea58ec6419af0e8a3600cfcd1e76",
  text: `${ONCE}${HELPERS}
local action, id, lease, channel = ARGV[4], ARGV[5], ARGV[6], ARGV[7]
local time = call('TIME')
local now = time[1] * 1000 + math.floor(time[2] / 1000)

local found = redis.pcall('GET', key) or 'mpa1:mutex:0:0::'
if type(found) == 'table' then return fault(found) end
local token, deadline, holder, queue = string.match(found, '^mpa1:mutex:(%d+):(%d+):(%w*):([%w,]*)$')
if not token or token + 0 >= 2 ^ 53 or deadline + 0 >= 2 ^ 50 then return fault(found) end
token, deadline = token + 0, deadline + 0
local waiters, place = {}, nil
for waiter in string.gmatch(queue, '%w+') do waiters[#waiters + 1] = waiter end

if holder ~= '' and deadline <= now then holder, deadline = '', deadline + ${TURN} end
while holder == '' and waiters[1] and waiters[1] ~= id and deadline <= now do
  table.remove(waiters, 1)
  deadline = deadline + ${TURN}
end
for at, waiter in ipairs(waiters) do
  if waiter == id then place = at end
end

local answer, isReleased
if action == 'renew' then
  if holder ~= id then return '0' end
  answer, deadline = '1', now + lease
elseif action == 'unlock' then
  if holder ~= id and not place then return '0' end
  answer = holder == id and '1' or '0'
  isReleased = holder == id or (holder == '' and place == 1)
  if place then table.remove(waiters, place) end
  if isReleased then holder, deadline = '', now + ${TURN} end
elseif holder == id or (holder == '' and (place == 1 or not waiters[1])) then
  if holder ~= id then token = math.max(token + 1, time[1] * 1000000 + time[2]) end
  if place then table.remove(waiters, place) end
  answer, holder, deadline = '${GRANTED}' .. decimal(token), id, now + lease
else
  answer = decimal(deadline - now)
  if action == 'lock' and not place then answer, waiters[#waiters + 1] = '${JOINED}' .. answer, id end
end

local text = table.concat({ 'mpa1:mutex', decimal(token), decimal(deadline), holder, table.concat(waiters, ',') }, ':')
if text ~= found then call('SET', key, text, 'PX', decimal(deadline - now + ${LINGER})) end
if isReleased and waiters[1] then announce(channel) end
${remembering()}`,
};
