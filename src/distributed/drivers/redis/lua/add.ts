import { maskedInLua } from "../masks.js";
import { keyScript, notifyWatchers, REQUEST_ERROR, type Script } from "./shared.js";

/** With this answer the script has changed nothing, and leaves the request to APPLY. */
export const DECLINED = `${REQUEST_ERROR}declined`;

/**
 * A fast path for the most common request: one add to a valid scalar that does not overflow. Lua
 * defines a script's functions again on every run, so the same add takes 17% longer through APPLY.
 *
 * After the receipt's arguments come the operand, the kind, the initial text, the ttl, the mask and the
 * suffix of the watch flag.
 */
export const ADD: Script = {
  name: "add",
  text: () =>
    keyScript(`
local found = redis.pcall('GET', key)
local answer = found or ARGV[6]
if ARGV[5] == 'int' or not found then
  local value = tonumber(answer)
  local bound = ARGV[5] == 'int' and 2 ^ 31 or 2 ^ 52
  if not value or math.abs(value) + math.abs(ARGV[4]) >= bound then return '${DECLINED}' end
end
local needsTtl = ARGV[7] ~= '0' and (not found or call('PTTL', key) < 0)
if not found then
  call('SET', key, string.format('%.0f', answer + ARGV[4]))
elseif type(redis.pcall('INCRBY', key, ARGV[4])) ~= 'number' then
  return '${DECLINED}'
end
if needsTtl then call('PEXPIRE', key, ARGV[7]) end
${notifyWatchers("key .. ARGV[9]")}
answer = ${maskedInLua("ARGV[8]")}`),
};
