import { OPENING_LIFETIME } from "../../../driver.js";
import { DATA_ERROR, MAX_TEXT_BYTES } from "../../../format/type-tags.js";
import { maskedInLua } from "../masks.js";
import { erase } from "./erase.js";
import { LONGS } from "./longs.js";
import { HALTED, helpers, keyScript, notifyWatchers, type Script } from "./shared.js";

/** An answer begins with this if the key does not hold the expected array. */
export const WRONG_ARRAY = "#";
/**
 * Sent in place of the old value for an `expect` that matched and for a reference's `set`, where the
 * caller does not need it.
 */
export const AS_EXPECTED = "=";

/**
 * In milliseconds. A watcher renews the flag when half of this is left, and not at each of its polls, since
 * every write goes to the replicas and the append-only file.
 */
const WATCH_FLAG_LIFETIME = 60_000;

/**
 * Implements `Driver.apply`. After the receipt's arguments come the kind, the array's header, the ttl,
 * a latch's channel, and the suffix of a value's watch flag. Then come seven for each command: its name,
 * index, initial, operand, expected, ttl and mask. An absent one is empty. For a latch, the last key is that
 * of its opening. The answers are separated by line breaks.
 */
export const APPLY: Script = {
  name: "apply",
  text: () =>
    keyScript(
      `${helpers()}${LONGS}
local kind, header, ttl, channel, flag = ARGV[4], ARGV[5], ARGV[6], ARGV[7], key .. ARGV[8]
local opening, hasChanged = KEYS[#KEYS], false

local function isValid(text)
  if kind == 'int' then return isInteger(text) and math.abs(text + 0.5) < SIGN end
  if kind == 'long' then
    return #text <= 20 and isInteger(text) and (#text <= 18 or join(split(text)) == text)
  end
  if kind == 'boolean' then return text == 'mpa1:boolean:true' or text == 'mpa1:boolean:false' end
  if kind == 'latch' then
    local count = string.match(text, '^mpa1:latch:(%d+)$')
    return count and isInteger(count) and count + 0 < SIGN
  end
  return #text <= ${MAX_TEXT_BYTES} and string.sub(text, 1, 11) == 'mpa1:value:'
    and not string.find(text, '\\n', 1, true)
end

local function textAfter(current, operation, operand, expected)
  if operation == 'get' or operation == 'expect' then return nil end
  if operation == 'set' then return operand end
  if operation == 'swap' then return current == expected and operand end
  if operation == 'countDown' then
    local count = string.sub(current, 12) + 0
    return count > 0 and 'mpa1:latch:' .. decimal(count - 1)
  end
  if operation == 'add' and kind == 'int' then return decimal(bit.tobit(current + operand)) end
  return compute(operation, current, operand)
end

if header ~= '' and redis.pcall('HGET', key, 'format') ~= header and call('EXISTS', key) == 1 then
  return '${WRONG_ARRAY}' .. dataError(redis.pcall('GET', key))
end

local function write(index, text, newTtl)
  if newTtl == '' and ttl ~= '0' and call('PTTL', key) < 0 then newTtl = ttl end
  hasChanged = true
  if index ~= '' then
    call('HSET', key, 'format', header, index, text)
  else
    call('SET', key, text, 'KEEPTTL')
  end
  if newTtl ~= '' then call('PEXPIRE', key, newTtl) end
end

local function runCommand(operation, index, initial, operand, expected, newTtl)
  if operation == 'lastOpening' then return string.match(call('GET', opening) or '', '^%w*') end
  if operation == 'erase' then${erase()}
  end
  if header ~= '' and index == '' then
    hasChanged = true
    return decimal(call('DEL', key))
  end
  local found
  if index ~= '' then found = call('HGET', key, index) else found = redis.pcall('GET', key) end
  if found and (type(found) == 'table' or not isValid(found)) then return dataError(found) end
  if operation == 'ttl' then return decimal(call('PTTL', key)) end
  if operation == 'expire' then
    hasChanged = hasChanged or found
    return decimal(call('PEXPIRE', key, newTtl))
  end
  if operation == 'delete' then
    if expected ~= '' and found ~= expected then return '0' end
    hasChanged = hasChanged or found
    return decimal(index ~= '' and call('HDEL', key, index) or call('DEL', key))
  end
  local current = found or initial
  if operation == 'watch' then
    local digest, flagTtl = redis.sha1hex(current), tonumber(redis.pcall('PTTL', flag)) or 0
    -- A full or read-only server refuses the flag. Its watchers then find out by polling.
    if flagTtl < ${WATCH_FLAG_LIFETIME} / 2 then redis.pcall('SET', flag, '', 'PX', ${WATCH_FLAG_LIFETIME}) end
    return decimal(call('PTTL', key)) .. ' ' .. digest .. ' ' .. (digest == operand and '' or current)
  end
  local text = textAfter(current, operation, operand, expected)
  if text then write(index, text, newTtl) end
  if text == 'mpa1:latch:0' then
    call('SET', opening, operand, 'PX', ${OPENING_LIFETIME})
    publish(channel)
  end
  return current
end

local answers, isHalted = {}, false
for at = 9, #ARGV, 7 do
  local operation, index, initial, operand, expected, newTtl, mask = unpack(ARGV, at, at + 6)
  local answer = runCommand(isHalted and 'get' or operation, index, initial, operand, expected, newTtl)
  isHalted = isHalted or (operation == 'expect' and answer ~= operand)
  local hasReplaced = operation == 'set' and kind == 'value' and string.sub(answer, 1, 1) ~= '${DATA_ERROR}'
  if (operation == 'expect' and answer == operand) or hasReplaced then
    answer = '${AS_EXPECTED}'
  elseif mask ~= '' and isInteger(answer) then
    answer = ${maskedInLua("mask")}
  end
  answers[#answers + 1] = answer
end
if hasChanged and kind ~= 'latch' then
  ${notifyWatchers("flag")}
end
local answer = table.concat(answers, '\\n')`,
      `(isHalted and kind == 'value' and '${HALTED}' or answer)`,
    ),
};
