import { info, keyScript, type Script } from "./shared.js";

/**
 * The proof of a write that has a receipt, which is KEYS[2]. After the empty arguments for a receipt of its own
 * come the write's serial number, the receipt's lifetime, and the id of the primary that took the write.
 *
 * A full server may have evicted the receipt already. Its id then shows that it has the write, and a key that is
 * set and deleted gives `WAIT` something to wait for.
 */
export const TOUCH: Script = {
  name: "touch",
  text: () =>
    keyScript(`
local serial, answer = string.match(call('GET', KEYS[2]) or '', '^%d+'), '1'
if serial and serial + 0 >= ARGV[4] + 0 then
  call('PEXPIRE', KEYS[2], ARGV[5])
elseif string.match(${info("replication")}, 'master_replid:(%w+)') == ARGV[6] then
  call('SET', KEYS[2], '')
  call('DEL', KEYS[2])
else
  answer = '0'
end`),
};
