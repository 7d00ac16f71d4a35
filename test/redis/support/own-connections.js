// Usage: node own-connections.js <client> <single|cluster> <port>
// Puts a store's own connections through each mishap, and prints how many each left open. An unhandled
// error ends the process, and a connection that is still open or retrying keeps it from ending.
import { setImmediate as nextTask, setTimeout as sleep } from "node:timers/promises";
import { Redis } from "ioredis";
import { redisStore } from "multiplatform-atomics/distributed";
import { driverOf } from "../../distributed/driver.js";
import { HOST, until } from "../../support/servers.js";
import { ALL_CLIENTS } from "./all-clients.js";

const [name, form, port] = process.argv.slice(2);
const username = `${name}-${form}`.replace(" ", "-");
const admin = new Redis(Number(port), HOST);
const allow = (...rules) => admin.acl("SETUSER", username, ...rules);
const ownLines = async () =>
  (await admin.client("LIST")).split("\n").filter((line) => line.includes(`user=${username} `));
const subscribers = async () => (await ownLines()).filter((line) => / sub=[1-9]/.test(line));

await allow("on", ">secret", "~*", "&*", "+@all");
const client = await ALL_CLIENTS[name][form](Number(port), { username, password: "secret" });
let stores = 0;
const open = (options) => redisStore(client, { prefix: `${username}:${stores++}:`, ...options });
await open().atomicInt("warm").load();

async function waitUnder(store, mishap) {
  const latch = store.countDownLatch("latch", 1);
  const waiting = latch.waitAsync({ timeout: 20_000 });
  await mishap();
  await latch.countDown();
  if (!(await waiting)) throw new Error("The waiter was lost");
  await store.close();
}

async function closeAtEveryMoment() {
  for (let turns = 0; turns < 100; turns++) {
    const store = open();
    const waiting = store.countDownLatch("latch", 1).waitAsync();
    waiting.catch(() => {});
    for (let turn = 0; turn < turns % 12; turn++) await nextTask();
    await store.close();
  }
}

const MISHAPS = {
  "closed while connecting": closeAtEveryMoment,
  async "closed while connecting for replicas"() {
    for (let turns = 0; turns < 100; turns++) {
      const store = open({ replicas: 1 });
      const writing = store.atomicInt("hits").store(1);
      writing.catch(() => {});
      for (let turn = 0; turn < turns % 25; turn++) await nextTask();
      // `close` would give the write a second to finish.
      driverOf(store).close();
    }
  },
  dropped: () =>
    waitUnder(open(), async () => {
      for (let drops = 0; drops < 2; drops++) {
        await until(async () => (await subscribers()).length === 1, "a subscriber");
        await admin.client("KILL", "USER", username, "TYPE", "pubsub");
      }
    }),
  "denied its channels while subscribed": () =>
    waitUnder(open(), async () => {
      await until(async () => (await subscribers()).length === 1, "a subscriber");
      await allow("resetchannels");
      await sleep(200);
    }),
  async "denied its login"() {
    await allow("<secret", ">another");
    await waitUnder(open(), () => sleep(200));
    await allow(">secret");
  },
};

const usual = (await ownLines()).length;
const leftOpen = {};
for (const [mishap, suffer] of Object.entries(MISHAPS)) {
  await suffer();
  const extra = async () => Math.max((await ownLines()).length - usual, 0);
  for (let looks = 0; looks < 200 && (await extra()) > 0; looks++) await sleep(10);
  leftOpen[mishap] = await extra();
}
console.log(JSON.stringify(leftOpen));
await (client.destroy ? client.destroy() : client.disconnect());
admin.disconnect();
