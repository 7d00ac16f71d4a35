// The second process of the rows on waiting. It answers each message twice: when it waits, and with the time
// at which its wait ended.
import { CONTENDERS } from "./contenders.js";

const [name, login] = process.argv.slice(2);
const contender = await CONTENDERS[name](JSON.parse(login));
let next;

process.on("message", async (what) => {
  if (what === "watch") next ??= await contender.follow();
  const waiting = what === "watch" ? next() : contender.lock();
  process.send("waiting");
  const unlock = await waiting;
  const endedAt = process.hrtime.bigint();
  if (what === "lock") await unlock();
  process.send(String(endedAt));
});
process.on("disconnect", () => process.exit());
process.send("ready");
