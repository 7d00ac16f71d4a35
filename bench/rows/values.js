// Moving values to another thread, against postMessage. Each round has new objects, so that nothing which
// a thread remembers about an object can help.
import * as lib from "multiplatform-atomics";
import { CARRIERS } from "../carriers.js";
import { median } from "../measure.js";
import { TARGETS } from "../targets.js";

const WARM_ROUNDS = 6;
const ROUNDS = 15;
const STREAM_CAPACITY = 1024;
/** A stream goes through its kind's values this often, so that it is long against its start. */
const STREAM_LAPS = 6;
/** These take about 100 bytes as JSON. */
const SMALL_KINDS = ["jobs", "log events", "triples", "non-Latin messages"];

const record = (id) => ({ id, name: `item-${id}`, price: id * 1.25, tags: ["a", "b"], ok: true });
const list = (size, create) => Array.from({ length: size }, (_, index) => create(index));
/** Decoded, so that it is one flat string, as text from a file or a socket is. */
const text = (length, end = "") =>
  new TextDecoder().decode(new TextEncoder().encode(end.padStart(length, "a")));
const integers = () => list(2000, (index) => index);

/** The kinds that JSON files do not supply. */
const MADE_KINDS = {
  integers,
  "Maps of 1,000": () => list(20, () => new Map(list(1000, (id) => [`key-${id}`, id]))),
  "1 KB of text": () => list(2000, () => text(1000)),
  "1 MiB of text": () => list(8, () => text(2 ** 20)),
  "1 MiB of bytes": () => list(8, () => new Uint8Array(2 ** 20).fill(7)),
  "1 MiB of bytes before another field": () =>
    list(8, (id) => ({ bytes: new Uint8Array(2 ** 20).fill(7), id })),
  "300 strings of 17 KB": () => list(1, () => list(300, (id) => text(17_000, `${id}`))),
  "100,000 doubles": () => list(2, () => list(100_000, Math.sqrt)),
};

const CHANNEL_TARGETS = {
  ...Object.fromEntries([...SMALL_KINDS, "lockfile entries"].map((kind) => [kind, TARGETS.record])),
  manifests: TARGETS.manifest,
};

/** Bulk has one target however it travels, and the two kinds that show what a long list costs have none. */
function targetOf(kind, otherwise) {
  if (/^[\d,]+ (strings|doubles)/.test(kind)) return undefined;
  return /documents|MiB/.test(kind) ? TARGETS.bulk : otherwise;
}

function time(action) {
  const start = performance.now();
  action();
  return performance.now() - start;
}

/** The sender's time plus the receiver's. They take turns, so neither counts a wake-up. */
async function inTurn({ send, receive }, values) {
  return time(() => values.forEach(send)) + (await receive(values.length));
}

/** The time from the first send until the last value is received, with both threads at work. */
async function endToEnd({ send, receive }, values) {
  const start = performance.now();
  const received = receive(values.length);
  values.forEach(send);
  await received;
  return performance.now() - start;
}

async function connect(receiver, carrier, capacity) {
  const { link, transfer, send, close } = CARRIERS[carrier].open(capacity);
  await receiver.ask({ job: "attach", carrier, link }, transfer);
  return { send, close, receive: (count) => receiver.ask({ job: "receive", carrier, count }) };
}

/** Times two carriers in alternating rounds. Returns medians: ns a value, and the rounds' ratio. */
async function compare(receiver, carriers, measure, create, capacity) {
  const count = create().length;
  const sides = new Map();
  const rounds = [];
  for (let round = -WARM_ROUNDS; round < ROUNDS; round++) {
    const times = [];
    for (const carrier of carriers) {
      if (!sides.has(carrier) || CARRIERS[carrier].lastsOneRound) {
        sides.get(carrier)?.close();
        sides.set(carrier, await connect(receiver, carrier, capacity ?? count));
      }
      times.push(((await measure(sides.get(carrier), create())) * 1e6) / count);
    }
    if (round >= 0) rounds.push(times);
  }
  for (const { close } of sides.values()) close?.();
  const [ours, baseline] = [0, 1].map((side) => median(rounds.map((round) => round[side])));
  return { ours, baseline, ratio: median(rounds.map(([mine, theirs]) => mine / theirs)) };
}

function moveRow(carrier, kind, create, max) {
  const run = ([receiver]) => compare(receiver, [carrier, "port"], inTurn, create);
  return { name: `${carrier}, ${kind}`, max, against: "postMessage", run };
}

function streamRow(kind, create, max, carrier = "channel") {
  const laps = () => list(STREAM_LAPS, create).flat();
  const run = ([receiver]) =>
    compare(receiver, [carrier, "listeningPort"], endToEnd, laps, STREAM_CAPACITY);
  return { name: `stream, ${kind}`, max, against: "postMessage", run };
}

function unboundedRows([kind, create]) {
  const laps = () => list(STREAM_LAPS, create).flat();
  const row = (name, ...how) => ({
    name: `unbounded, ${name}`,
    max: TARGETS.unbounded,
    against: "a bounded channel",
    run: ([receiver]) => compare(receiver, ["unboundedChannel", "channel"], ...how),
  });
  return [row(kind, inTurn, create), row(`stream of ${kind}`, endToEnd, laps, STREAM_CAPACITY)];
}

function shareRow(name, create) {
  async function run() {
    const value = create();
    const rounds = list(9, () => [
      time(() => lib.share(value)),
      time(() => structuredClone(value)),
    ]);
    const [ours, baseline] = [0, 1].map((side) => median(rounds.map((round) => round[side] * 1e6)));
    return { ours, baseline, ratio: ours / baseline };
  }
  return { name: `share ${name}`, against: "structuredClone", run };
}

/** `realValues` is what `readRealValues` returns. */
export function valueRows(realValues) {
  const real = Object.entries(realValues).map(([kind, texts]) => [
    kind,
    () => texts.map((json) => JSON.parse(json)),
  ]);
  const all = [...real, ...Object.entries(MADE_KINDS)];
  const streamTarget = (kind) =>
    SMALL_KINDS.includes(kind) ? TARGETS.smallValueStream : TARGETS.value;
  return {
    "A channel, both threads' time": all.map(([kind, create]) =>
      moveRow("channel", kind, create, targetOf(kind, CHANNEL_TARGETS[kind] ?? TARGETS.value)),
    ),
    "A reference, both threads' time": all.map(([kind, create]) =>
      moveRow("reference", kind, create, targetOf(kind, TARGETS.reference)),
    ),
    "msgpackr over a ring buffer, both threads' time": real.map(([kind, create]) =>
      moveRow("msgpackr", kind, create),
    ),
    "A channel, end to end": [
      ...real.map(([kind, create]) => streamRow(kind, create, streamTarget(kind))),
      streamRow("integers", integers, TARGETS.smallValueStream),
      streamRow("integers, async receiver", integers, undefined, "asyncChannel"),
    ],
    "An unbounded channel": all
      .filter(([kind]) => ["integers", "jobs", "manifests"].includes(kind))
      .flatMap(unboundedRows),
    "A handle": [shareRow("20,000 records", () => list(20_000, record))],
  };
}
