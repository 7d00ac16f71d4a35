import { setTimeout as sleep } from "node:timers/promises";
import { Channel, CountDownLatch, share } from "multiplatform-atomics";
import { expect, test } from "vitest";
import { contended, CORRUPTION, waking } from "../support/contended.js";
import { auditHeap } from "../support/heap-audit.js";
import { seededRandom } from "../support/random.js";
import { startWorkers } from "../support/workers.js";

const ascending = (numbers) => numbers.toSorted((a, b) => a - b);

for (const capacity of [3, Infinity]) {
  contended(
    `with capacity ${capacity}, every send that returned is received once, in its sender's order, up to a close`,
    async (inWorkers) => {
      const state = { channel: new Channel(capacity) };
      const results = await inWorkers(4, state, async ({ channel }, { id }) => {
        const numbers = [];
        if (id === 2) for (const value of channel) numbers.push(Number(value.number ?? value));
        else if (id === 3)
          for await (const value of channel) numbers.push(Number(value.number ?? value));
        else {
          try {
            for (let number = id; ; number += 2) {
              await channel[id ? "send" : "sendAsync"](
                [number, `${number}`, { number }][number % 3],
              );
              if (numbers.push(number) === 5000) channel.close();
            }
          } catch (error) {
            if (error.name !== "ChannelClosedError") throw error;
          }
        }
        return numbers;
      });
      const [sent, received] = [results.slice(0, 2).flat(), results.slice(2)];
      expect(ascending(received.flat())).toEqual(ascending(sent));
      for (const numbers of received) {
        for (const sender of [0, 1]) {
          const own = numbers.filter((number) => number % 2 === sender);
          expect(own).toEqual(ascending(own));
        }
      }
    },
    CORRUPTION,
  );
}

waking("a blocking and an async thread play ping-pong", async (inWorkers) => {
  const channels = [new Channel(1), new Channel(1)];
  const [last] = await inWorkers(2, channels, async (channels, { id }) => {
    let value = 0;
    if (id === 0) channels[1].send(0);
    for (let turn = 0; turn < 500; turn++) {
      value = await channels[id][id ? "receive" : "receiveAsync"]();
      channels[1 - id].trySend(value + 1);
    }
    return value;
  });
  expect(last).toBe(999);
});

test.each([8, Infinity])(
  "with capacity %d, threads terminated at random moments wedge nobody, and lose a value each at most",
  async (capacity) => {
    const random = seededRandom(6);
    const channel = new Channel(capacity);
    const handle = share(channel, { maxHeapBytes: 2 ** 24 });
    const rounds = 10;
    for (let round = 0; round < rounds; round++) {
      for (const value of "abcde") channel.send(value);
      const started = new CountDownLatch(2);
      const workers = startWorkers(2, { channel, started }, ({ channel, started }) => {
        started.countDown();
        for (;;) channel.send(channel.receive());
      });
      await started.waitAsync();
      for (const worker of workers) await sleep(random.below(4)).then(() => worker.terminate());
      const left = Array.from({ length: channel.size }, () => channel.receive({ timeout: 0 }));
      expect([left.length >= 3, new Set(left).size, channel.tryReceive()]).toEqual([
        true,
        left.length,
        undefined,
      ]);
    }
    // A dead thread leaks its value, and may keep one segment and have made another.
    expect(auditHeap(handle).leaked).toBeLessThanOrEqual(
      rounds * 2 * (capacity < Infinity ? 1 : 3),
    );
  },
);
