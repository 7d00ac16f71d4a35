// Throughput from one thread to another: the time from the start until the last value is received.
import * as lib from "multiplatform-atomics";
import { median } from "../measure.js";
import { TARGETS } from "../targets.js";

const ROUNDS = 9;
const CAPACITY = 1024;

function row(name, max, count, value, job = "drain") {
  async function run([receiver]) {
    const channel = new lib.Channel(CAPACITY);
    const handle = lib.share(channel);
    const rounds = [];
    for (let round = 0; round < ROUNDS; round++) {
      let start = performance.now();
      const drained = receiver.ask({ job, handle, count });
      for (let sent = 0; sent < count; sent++) channel.send(value);
      await drained;
      const ours = performance.now() - start;

      const { port1, port2 } = new MessageChannel();
      await receiver.ask({ job: "takePort", port: port2 }, [port2]);
      start = performance.now();
      const heard = receiver.ask({ job: "listen", count });
      for (let sent = 0; sent < count; sent++) port1.postMessage(value);
      await heard;
      rounds.push([ours, performance.now() - start]);
      port1.close();
    }
    const [ours, baseline] = [0, 1].map((side) =>
      median(rounds.map((round) => (round[side] * 1e6) / count)),
    );
    return { ours, baseline, ratio: median(rounds.map(([mine, theirs]) => mine / theirs)) };
  }
  return { name: `channel, ${name}`, max, against: "postMessage", run };
}

export const channelRows = {
  Channel: [
    row("integers", TARGETS.smallValueStream, 30_000, 7),
    row("three fields", TARGETS.smallValueStream, 15_000, { name: "jobs", n: 1, ok: true }),
    row(
      "1 KB of text",
      TARGETS.value,
      15_000,
      new TextDecoder().decode(new Uint8Array(1000).fill(97)),
    ),
    row("integers, async receiver", undefined, 30_000, 7, "drainAsync"),
  ],
};
