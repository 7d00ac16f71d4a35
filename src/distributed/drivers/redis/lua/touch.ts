import { keyScript, type Script } from "./shared.js";

/**
 * Answers `1` and restarts the lifetime of the receipt at KEYS[2] if that is a given write's, and otherwise
 * answers `0`. After the empty arguments for its own receipt come that write's serial number and the lifetime.
 */
export const TOUCH: Script = {
  name: "touch",
  text: () =>
    keyScript(`
local isThere = string.match(call('GET', KEYS[2]) or '', '^%d+') == ARGV[4]
if isThere then call('PEXPIRE', KEYS[2], ARGV[5]) end
local answer = isThere and '1' or '0'`),
};
