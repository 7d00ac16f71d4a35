// The rows that decide a choice, as the performance page and the README show them. They are read from the full
// tables, so that no page can have a figure from another run.
import { markdownTable, readGenerated } from "../test/support/generated-docs.js";
import { formatNumber } from "./report.js";

export const MEASUREMENTS = "docs/internals/measurements.md";

const IN_README = true;

/** Each has its table and its name there, what a user does, and the alternative. */
const ROWS = [
  ["threads", "AtomicInt.fetchAndAdd", "Add to an `AtomicInt`", "`Atomics.add`", IN_README],
  ["threads", "LongAdder.increment", "Add to a `LongAdder`, two threads", "one 64-bit word"],
  ["threads", "lock + unlock", "Lock and unlock a `Mutex`", "two `Atomics` calls"],
  ["threads", "withLockAsync beside async-mutex", "`withLockAsync`", "async-mutex"],
  ["threads", "shared update, small object", "Update a small shared object", "`structuredClone`"],
  [
    "threads",
    "channel, integers",
    "Send an integer through a `Channel`",
    "`postMessage`",
    IN_README,
  ],
  ["threads", "channel, log events", "Send a small object", "`postMessage`", IN_README],
  ["threads", "channel, manifests", "Send a `package.json`", "`postMessage`", IN_README],
  ["threads", "channel, 1 MiB of bytes", "Send 1 MiB of bytes", "`postMessage`, copying"],
  ["threads", "stream, jobs", "Stream small objects, both threads at work", "`postMessage`"],
  ["threads", "channel beside ringbuf.js", "Send and receive an integer, one thread", "ringbuf.js"],
  [
    "threads",
    "map, add, 1,000",
    "Count in an `AtomicMap` of 1,000 keys",
    "a plain `Map`",
    IN_README,
  ],
  ["threads", "map, insert, 1,000", "Insert into it", "a plain `Map`"],
  ["threads", "map, get an object, 100,000", "Get an object, of 100,000", "a plain `Map`"],
  [
    "local-stores",
    "IndexedDB add, one caller, strict",
    "Add on IndexedDB, in Chromium",
    "idb-keyval",
  ],
  [
    "local-stores",
    "better-sqlite3 add, one caller, strict",
    "Add on SQLite",
    "a bare `UPDATE`",
    IN_README,
  ],
  ["postgres", "add, one caller, strict", "Add on PostgreSQL", "a bare `UPDATE`", IN_README],
  [
    "postgres",
    "add, 100 callers, a key each, strict",
    "The same, 100 callers with a key each",
    "a bare `UPDATE`",
  ],
  ["postgres", "lock + unlock, uncontended", "Lock and unlock on PostgreSQL", "`pg_advisory_lock`"],
  ["redis", "add, one caller (ioredis)", "Add on Redis", "`INCRBY`", IN_README],
  ["redis", "add, 100 callers (ioredis)", "The same, 100 callers on one key", "`INCRBY`"],
  ["redis", "mutex hand-off", "Hand a lock to another process on Redis", "redis-semaphore"],
];

function formatTime(nanoseconds) {
  if (nanoseconds < 1e3) return `${formatNumber(nanoseconds)} ns`;
  if (nanoseconds < 1e6) return `${formatNumber(nanoseconds / 1e3)} µs`;
  return `${formatNumber(nanoseconds / 1e6)} ms`;
}

function figuresOf(table, name) {
  const cells = readGenerated(MEASUREMENTS, table)
    .split("\n")
    .map((line) =>
      line
        .split("|")
        .slice(1)
        .map((cell) => cell.trim()),
    )
    .find(([first]) => first === name);
  if (table !== "threads") return { nanoseconds: cells[2] * 1000, ratio: cells[4] };
  // The first runtime is Node 20. Its cell has the ratio, and then the time.
  const [ratio, nanoseconds] = cells[3].match(/[\d.]+/g);
  return { nanoseconds: Number(nanoseconds), ratio };
}

function tableOf(rows) {
  const lines = rows.map(([table, name, task, alternative]) => {
    const { nanoseconds, ratio } = figuresOf(table, name);
    return [task, formatTime(nanoseconds), alternative, ratio];
  });
  return markdownTable([["Task", "Takes", "Compared with", "Times as long"], ...lines]);
}

/** Returns the text of the generated part `choices` for each page that has one. */
export function choicesByPage() {
  const [machine] = /^Measured on .*? cores/.exec(readGenerated(MEASUREMENTS, "threads"));
  return {
    "docs/performance.md": `${machine}, Node 20.\n\n${tableOf(ROWS)}`,
    "README.md": tableOf(ROWS.filter(([, , , , isInReadme]) => isInReadme)),
  };
}
