// What the tests of Redis and of PostgreSQL both need.
import { once } from "node:events";
import { createServer } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";

export const HOST = "127.0.0.1";

export async function freePort() {
  const probe = createServer().listen(0, HOST);
  await once(probe, "listening");
  const { port } = probe.address();
  await once(probe.close(), "close");
  return port;
}

export async function until(condition, what) {
  for (let looks = 0; !(await condition()); looks++) {
    if (looks === 3000) throw new Error(`Waited in vain for ${what}`);
    await sleep(10);
  }
}
