// Parts of the scripts. Nothing but these constants ever becomes script text.
import { MAX_TEXT_BYTES } from "../../../format/type-tags.js";

export interface Script {
  /** A function, like its parts, so that a bundle without this store can drop it. */
  text(): string;
  /** The SHA-1 of the text, which not every runtime can compute at once. A test tells the right one. */
  readonly digest: string;
}

/** Begins an answer that is about the request and not about a key. */
export const REQUEST_ERROR = "?";
export const SUPERSEDED = `${REQUEST_ERROR}superseded`;
/** What a copy is told of a write to a reference whose check failed. */
export const HALTED = `${REQUEST_ERROR}halted`;

/**
 * Begins a script that may write. If it does, KEYS[2] is its receipt, and ARGV[1] to ARGV[3] are
 * the write's serial, the server's time when it was sent and the receipt's lifetime. `receipts.ts`
 * explains them.
 */
export const beginOnce = (): string => `
local call, key, receipt = redis.call, KEYS[1], ARGV[1] ~= '' and KEYS[2]
if receipt then
  local last = call('GET', receipt)
  if last then
    local serial, start = string.match(last, '^(%d+):()')
    if serial == ARGV[1] then return string.sub(last, start) end
    if not serial or serial + 0 > ARGV[1] + 0 then return '${SUPERSEDED}' end
  else
    local time = call('TIME')
    local now = time[1] * 1000 + time[2] / 1000
    if math.abs(now - ARGV[2]) > ARGV[3] / 2 then return '${REQUEST_ERROR}' .. string.format('%.0f', now) end
  end
end
`;

export const helpers = (): string => `
local function decimal(number) return string.format('%.0f', number) end

local function isInteger(text) return text == '0' or string.find(text, '^%-?[1-9]%d*$') end

-- Describes what was found without quoting it. The result of a failed pcall is a table.
local function dataError(found)
  if type(found) == 'table' then
    if not string.find(found.err, 'WRONGTYPE') then error(found) end
    local header = redis.pcall('HGET', key, 'format')
    if type(header) == 'string' and string.find(header, '^mpa%d%d?:%l+s:%d+$') then return '!' .. header end
    return '!type:' .. call('TYPE', key).ok
  end
  if #found > ${MAX_TEXT_BYTES} then return '!size' end
  if isInteger(found) then return '!integer' end
  return '!' .. (string.match(found, '^(mpa%d%d?:%l+):') or 'text')
end

-- A user may lack the right to publish. Waiters then find out by polling.
local function publish(channel) redis.pcall('PUBLISH', channel, '') end
`;

/** Ends a script that has set `answer`. `kept` is the expression for what a copy is told. */
export function endOnce(kept = "answer"): string {
  return `
if receipt then call('SET', receipt, ARGV[1] .. ':' .. ${kept}, 'PX', ARGV[3]) end
return answer
`;
}
