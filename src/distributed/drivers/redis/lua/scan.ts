import type { Script } from "./shared.js";

/**
 * Runs SCAN with the given arguments, and answers with its reply as JSON. The one key is not used. It only
 * makes a cluster client send this to the node that has the key's slot.
 */
export const SCAN: Script = {
  name: "scan",
  text: () => "return cjson.encode(redis.call('SCAN', unpack(ARGV)))",
};
