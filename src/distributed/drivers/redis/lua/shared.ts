// The parts that the scripts have in common. Scripts are made only of constants, and never of names or
// values.
import { MAX_TEXT_BYTES } from "../../../format/type-tags.js";

export interface Script {
  readonly name: string;
  /** This is a function, so that a bundler can drop the text from a program that does not use Redis. */
  text(): string;
}

/**
 * Each script's SHA-1 by its name, as JSON. The build defines this, since not every runtime can compute one
 * synchronously. As an object it would add a file that does not exist to the source map.
 */
declare const SCRIPT_DIGESTS: string;
let digests: Readonly<Record<string, string>> | undefined;

export function digestOf({ name }: Script): string {
  digests ??= JSON.parse(SCRIPT_DIGESTS) as Record<string, string>;
  return digests[name];
}

/** An answer that begins with this is about the request as a whole, and not about a key's data. */
export const REQUEST_ERROR = "?";
export const SUPERSEDED = `${REQUEST_ERROR}superseded`;
/** What a resent request gets if the first one was a write to a reference whose `expect` failed. */
export const HALTED = `${REQUEST_ERROR}halted`;

/** The answer to a request that was refused, followed by the server's eviction policy. */
export const EVICTS = `${REQUEST_ERROR}evicts:`;

/** The letters in a request's last argument, which ask the script to look at its server. */
export const CHECKS = {
  /** Report on the server's replicas. */
  replicas: "r",
  /** Refuse the request if the server may evict any key. */
  eviction: "e",
  /** The same, unless the key has an expiry. */
  evictionUnlessExpiring: "x",
} as const;

/**
 * Answers a resent write from its receipt. KEYS[2] is the receipt, and ARGV[1] to ARGV[3] are the write's
 * serial number, the server's time when it was sent, and the receipt's lifetime. `receipts.ts` explains them.
 */
const readReceipt = (): string => `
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
end`;

/** These three give Lua expressions, since Lua would define its own functions again on every run. */
const has = (text: string, part: string): string => `string.find(${text}, '${part}', 1, true)`;
const asks = (check: string): string => has("checks", check);
export const info = (section: string): string => `tostring(redis.pcall('INFO', '${section}'))`;

const refuseEviction = (): string => `
if checks ~= '' and (${asks(CHECKS.eviction)} or (${asks(CHECKS.evictionUnlessExpiring)} and call('PTTL', key) < 0)) then
  local memory = ${info("memory")}
  local policy = string.match(memory, '\\nmaxmemory_policy:(allkeys[%w-]*)')
  if policy and not ${has("memory", "\\nmaxmemory:0\\r")} then return '${EVICTS}' .. policy end
  keepsKeys = 1
end`;

/** A primary keeps a backlog from its first replica until long after its last. */
const reportReplicas = (): string => `
local report = ${asks(CHECKS.replicas)} and ${info("replication")} or ''
if not ${has("report", "repl_backlog_active:1")} then report = '' end`;

/**
 * Returns the text of a script on one key, which applies a write at most once and makes the checks that the
 * request asks for. `body` sets `answer`, and `kept` is the Lua expression for the answer to a resent request.
 * `replies.ts` reads what it returns. A server that denies INFO passes every check.
 */
export function keyScript(body: string, kept = "answer"): string {
  return `
local call, key, receipt = redis.call, KEYS[1], ARGV[1] ~= '' and KEYS[2]
local checks, keepsKeys = table.remove(ARGV), 0

local function run()${readReceipt()}${refuseEviction()}
${body}
if receipt then call('SET', receipt, ARGV[1] .. ':' .. ${kept}, 'PX', ARGV[3]) end
return answer
end

local answer = run()
if checks == '' then return answer end${reportReplicas()}
return { answer, keepsKeys, report }
`;
}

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

/**
 * Follows every write to a value. In a cluster a PUBLISH goes to all nodes, so a write publishes only if a
 * watcher has set the key's watch flag. A watcher's read sets the flag and the next write clears it, so even
 * a busy key publishes no faster than its watchers read. `flag` is the Lua expression for the flag's key.
 *
 * That key is in the value's hash slot, but is not among KEYS. It is usually missing, and while a slot moves
 * Redis holds back a script that has some of its keys missing. If the flag cannot be reached, as during such
 * a move, the write publishes anyway.
 */
export function notifyWatchers(flag: string): string {
  return `if redis.pcall('DEL', ${flag}) ~= 0 then redis.pcall('PUBLISH', key .. ':mpa1:wake', '') end`;
}
