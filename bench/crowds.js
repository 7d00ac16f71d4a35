// What an async call costs in a crowd, and what idle receivers cost.
// Usage: node bench/crowds.js [--write | regular expression that picks rows]
import { setTimeout as sleep } from "node:timers/promises";
import { parseArgs } from "node:util";
import * as lib from "multiplatform-atomics";
import { markdownTable } from "../test/support/generated-docs.js";
import { median } from "./measure.js";
import { record } from "./record.js";
import { formatNumber } from "./report.js";

const CROWD = 100_000;
const ROUNDS = 3;
const IDLE_RECEIVERS = 20_000;

function shared(subject) {
  lib.share(subject);
  return subject;
}

function behind(held, wanted = held) {
  held.tryLock();
  return [(options) => wanted.withLockAsync(() => {}, options), () => held.unlock()];
}

function fill(channel) {
  while (channel.trySend(0));
  return channel;
}

/** For each kind and size: a call that has to wait, and what lets all of them through. */
const KINDS = {
  sendAsync(size) {
    const channel = fill(shared(new lib.Channel(size)));
    const empty = () => {
      while (channel.tryReceive());
    };
    return [(options) => channel.sendAsync(1, options), empty];
  },
  "sendAsync, with room"(size) {
    const channel = shared(new lib.Channel(size));
    return [(options) => channel.sendAsync(1, options), () => {}];
  },
  receiveAsync(size) {
    const channel = shared(new lib.Channel(size));
    return [(options) => channel.receiveAsync(options), () => fill(channel)];
  },
  selectAsync(size) {
    const channels = shared({ stop: new lib.Channel(1), job: new lib.Channel(size) });
    return [(options) => lib.selectAsync(channels, options), () => fill(channels.job)];
  },
  Mutex: () => behind(new lib.Mutex()),
  "read lock"() {
    const { read, write } = new lib.ReadWriteLock();
    return behind(write, read);
  },
  Semaphore() {
    const permits = new lib.Semaphore(0);
    return [(options) => permits.withPermitAsync(() => {}, options), () => permits.release(8)];
  },
  Condition() {
    const mutex = new lib.Mutex();
    const changed = new lib.Condition(mutex);
    const wait = (options) => {
      mutex.tryLock();
      return changed.waitAsync(options).finally(() => mutex.unlock());
    };
    return [wait, () => changed.notifyAll()];
  },
  CountDownLatch() {
    const latch = new lib.CountDownLatch(1);
    return [(options) => latch.waitAsync(options), () => latch.countDown()];
  },
  Barrier(size) {
    const barrier = new lib.Barrier(size + 1);
    return [(options) => barrier.waitAsync(options), () => barrier.waitAsync()];
  },
  "AtomicInt.waitAsync"() {
    const cell = new lib.AtomicInt();
    return [(options) => cell.waitAsync(0, options), () => cell.notify()];
  },
};

/** How the calls end. Each gets its options, and then this is done once all wait. */
const ENDINGS = {
  plain: (release) => [() => undefined, release],
  "timed out": () => [() => ({ timeout: 1 }), () => {}],
  aborted() {
    const controllers = [];
    const options = () => controllers[controllers.push(new AbortController()) - 1].signal;
    return [options, () => controllers.forEach((controller) => controller.abort("stop"))];
  },
};

async function nsPerCall(kind, ending, size) {
  let elapsed = 0;
  for (let done = 0; done < CROWD; done += size) {
    const [call, release] = kind(size);
    const [options, end] = ending(release);
    const start = performance.now();
    const calls = Array.from({ length: size }, () => call(options()));
    end();
    await Promise.allSettled(calls);
    // What the engine has left to do counts too.
    await sleep(0);
    elapsed += performance.now() - start;
  }
  return (elapsed * 1e6) / CROWD;
}

async function cellOf(kind, ending) {
  const rounds = [];
  while (rounds.length < ROUNDS)
    rounds.push([await nsPerCall(kind, ending, CROWD / 10), await nsPerCall(kind, ending, CROWD)]);
  const [small, large] = [0, 1].map((side) => median(rounds.map((round) => round[side])));
  return `${formatNumber(large / small)} (${formatNumber(large / 1000)})`;
}

async function idlePercent() {
  const channels = Array.from({ length: IDLE_RECEIVERS }, () => shared(new lib.Channel(1)));
  const calls = channels.map((channel) => channel.receiveAsync());
  await sleep(1000);
  const [start, before] = [performance.now(), process.cpuUsage()];
  await sleep(4000);
  const { user, system } = process.cpuUsage(before);
  const percent = (user + system) / 10 / (performance.now() - start);
  for (const channel of channels) channel.close();
  await Promise.allSettled(calls);
  return percent;
}

const { values, positionals } = parseArgs({
  options: { write: { type: "boolean" } },
  allowPositionals: true,
});
const filter = new RegExp(positionals[0] ?? ".");
const parts = [];
if (filter.test("idle")) {
  const percent = formatNumber(await idlePercent());
  parts.push(`${IDLE_RECEIVERS.toLocaleString("en")} idle receivers use ${percent}% of a core.`);
}
const table = [["Call", ...Object.keys(ENDINGS)]];
for (const [name, kind] of Object.entries(KINDS).filter(([name]) => filter.test(name))) {
  const row = [name];
  for (const ending of Object.values(ENDINGS)) row.push(await cellOf(kind, ending));
  table.push(row);
}
const report = [markdownTable(table), ...parts].join("\n\n");
console.log(
  `A call among ${CROWD}, as a ratio of one among a tenth as many, and in µs:\n\n${report}`,
);
if (values.write && !positionals[0]) record("crowds", report);
