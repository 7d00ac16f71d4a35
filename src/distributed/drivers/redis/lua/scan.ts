import { keyScript, type Script } from "./shared.js";

/**
 * Runs SCAN with the arguments that follow those for a receipt, and answers with its reply as JSON. The one key
 * is not used. It only makes a cluster client send this to the node that has the key's slot.
 */
export const SCAN: Script = {
  name: "scan",
  text: () => keyScript("local answer = cjson.encode(call('SCAN', unpack(ARGV, 4)))"),
};
