/**
 * Defines `compute(operation, value, operand)` on 64-bit integers in decimal text, with wrapping. Lua's
 * numbers are doubles, so a long is split into two unsigned 32-bit words. INCRBY would not do, since it
 * fails on overflow.
 */
export const LONGS = `
local WORD, SIGN, MILLION = 4294967296, 2147483648, 1000000

local function negate(high, low)
  return (WORD - high - (low > 0 and 1 or 0)) % WORD, (WORD - low) % WORD
end

local function split(text)
  local negative = string.sub(text, 1, 1) == '-'
  local high, low = 0, 0
  for at = negative and 2 or 1, #text do
    low = low * 10 + string.byte(text, at) - 48
    high, low = high * 10 + math.floor(low / WORD), low % WORD
  end
  if negative then return negate(high, low) end
  return high, low
end

local function join(high, low)
  local sign = ''
  if high >= SIGN then sign, high, low = '-', negate(high, low) end
  local rest = math.fmod(high, MILLION) * WORD + low
  local units = math.fmod(rest, MILLION)
  local millions = math.floor(high / MILLION) * WORD + (rest - units) / MILLION
  if millions == 0 then return sign .. decimal(units) end
  return string.format('%s%.0f%06.0f', sign, millions, units)
end

local function compute(operation, value, operand)
  local high, low = split(value)
  local otherHigh, otherLow = split(operand)
  if operation == 'add' then
    low = low + otherLow
    return join((high + otherHigh + math.floor(low / WORD)) % WORD, low % WORD)
  end
  if operation == 'max' or operation == 'min' then
    local isLess = bit.tobit(high) < bit.tobit(otherHigh) or (high == otherHigh and low < otherLow)
    return isLess == (operation == 'max') and operand or value
  end
  local bitwise = bit['b' .. operation]
  return join(bitwise(high, otherHigh) % WORD, bitwise(low, otherLow) % WORD)
end
`;
