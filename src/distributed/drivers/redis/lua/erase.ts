import { FOREIGN, IN_USE, RESERVATION_MS } from "../../../driver.js";

/**
 * The part of APPLY that runs the command `erase`. `lock.ts` describes a lock's text. Each of its waiters may
 * use up one reservation after the last lease has ended, and is then taken for dead.
 */
export const erase = (): string => `
    local found = redis.pcall('GET', key)
    if not found then return '0' end
    if type(found) == 'table' then found = string.sub(dataError(found), 2) end
    if not isInteger(found) and string.sub(found, 1, 5) ~= 'mpa1:' then return '${FOREIGN}' end
    local stored, deadline, held, queue = string.match(found, '^mpa1:(%l+):%d+:(%d+):([%w.,]*):([%w,]*)$')
    if stored == 'mutex' or stored == 'semaphore' then
      local time, waiters = call('TIME'), select(2, string.gsub(queue, '%w+', ''))
      local last = (waiters > 0 or (stored == 'mutex' and held ~= '')) and deadline + 0 or 0
      for leaseEnd in string.gmatch(held, '%.(%d+)') do last = math.max(last, leaseEnd + 0) end
      if last + waiters * ${RESERVATION_MS} > time[1] * 1000 + time[2] / 1000 then return '${IN_USE}' end
    end
    hasChanged = true
    return decimal(call('DEL', key))`;
