// Memory for channels, with no collection forced.
import { Channel, share } from "multiplatform-atomics";
import { expect, test } from "vitest";
import { runModule } from "../support/child.js";
import { auditHeap, heapOf } from "../support/heap-audit.js";
import { otherThreadsPackage } from "../support/other-thread.js";
import { sampleOf } from "../support/depth.js";

const MIB = 2 ** 20;

test.each(
  sampleOf([
    ["a million values", 2 ** 20, 1000, "await null"],
    ["a million values, in a loop that never yields", 2 ** 20, 1000, ""],
    ["4,096 values", 4096, 30_000, "await new Promise(setImmediate)"],
    ["16 values, of which one stays behind", 16, 30_000, "channel.trySend(leftOver); await null"],
  ]),
)("a channel for each task stays under 500 MB: room for %s", async (_, capacity, tasks, end) => {
  const peak = await runModule(`import { attach, Channel, share } from "multiplatform-atomics";
    const leftOver = "x".repeat(50_000);
    let peak = 0;
    for (let task = 0; task < ${tasks}; task++) {
      const channel = new Channel(${capacity});
      attach(share(channel)).trySend({ task });
      channel.tryReceive();
      ${end};
      if (task % 10 === 0) peak = Math.max(peak, process.memoryUsage.rss());
    }
    console.log(peak);`);
  expect(peak / MIB).toBeLessThan(500);
});

test("the buffers that report memory pressure are not resident", async () => {
  const growth = await runModule(`import { Channel, share } from "multiplatform-atomics";
    const roomy = () => share(new Channel(2 ** 18));
    // Freed blocks make malloc reuse memory for the next ones.
    for (let task = 0; task < 100; task++) roomy();
    const before = process.memoryUsage.rss();
    const kept = Array.from({ length: 200 }, () => new Channel(1));
    for (const channel of kept) share(channel, { maxHeapBytes: 2 ** 30 });
    console.log(process.memoryUsage.rss() - before);`);
  // They report 400 MiB.
  expect(growth / MIB).toBeLessThan(40);
});

test("values left in dropped channels do not fill the heap of another", () => {
  const lib = otherThreadsPackage();
  const chunk = new Uint8Array(65_536);
  const channels = Array.from({ length: 400 }, () => lib.attach(lib.share(new lib.Channel(16))));
  const [jobs] = channels.splice(100, 1);
  for (const download of channels) while (download.trySend(chunk));
  expect(jobs.trySend(chunk)).toBe(true);
});

test.each([1.2, 0.8])("a heap uses little more than it held, as lengths drift by %d", (factor) => {
  const channel = new Channel(2 ** 16);
  const handle = share(channel);
  for (let length = factor > 1 ? 50 : 63_000; length >= 50 && length < 64_000; length *= factor) {
    const message = "x".repeat(length);
    const bytesEach = Math.ceil((message.length + 4) / 60) * 64;
    for (let held = bytesEach; held <= 4 * MIB; held += bytesEach) channel.trySend(message);
    while (channel.tryReceive());
  }
  const { top, leaked } = auditHeap(handle);
  expect(top * 64).toBeLessThan(1.4 * 4 * MIB);
  expect([heapOf(handle).byteLength <= 2 * top * 64, leaked]).toEqual([true, 0]);
});
