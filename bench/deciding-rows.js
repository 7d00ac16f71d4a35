import { markdownTable } from "../test/support/generated-docs.js";
import { formatNumber } from "./report.js";

/** The rows that decide a choice: each one's name, what a user does there, and the alternative. */
const ROWS = [
  ["AtomicInt.fetchAndAdd", "Add to an `AtomicInt`", "`Atomics.add`"],
  ["one AtomicInt, fetchAndAdd", "The same, two threads at once", "`Atomics.add`"],
  ["LongAdder.increment", "Add to a `LongAdder`, two threads", "one 64-bit word"],
  ["lock + unlock", "Lock and unlock a `Mutex`", "two `Atomics` calls"],
  ["shared load, unchanged value", "Read an object that has not changed", "`Atomics.load`"],
  ["shared update, small object", "Update a small shared object", "`structuredClone`"],
  ["channel, integers", "Send an integer through a `Channel`", "`postMessage`"],
  ["channel, log events", "The same with a log event", "`postMessage`"],
  ["channel, manifests", "The same with a `package.json`", "`postMessage`"],
  ["stream, jobs", "Stream small jobs, both threads at work", "`postMessage`"],
  ["channel beside ringbuf.js", "Send and receive an integer, one thread", "ringbuf.js"],
  ["reference, log events", "Store a log event, read it elsewhere", "`postMessage`"],
  ["reference, tables", "The same with 200 records", "`postMessage`"],
  ["reference, 1 MiB of bytes", "The same with 1 MiB of bytes", "`postMessage`"],
  ["map, add, 1,000", "Count in an `AtomicMap` of 1,000 keys", "a plain `Map`"],
  ["map, add, 100,000", "The same with 100,000 keys", "a plain `Map`"],
];

function formatTime(nanoseconds) {
  if (nanoseconds < 1e3) return `${formatNumber(nanoseconds)} ns`;
  if (nanoseconds < 1e6) return `${formatNumber(nanoseconds / 1e3)} µs`;
  return `${formatNumber(nanoseconds / 1e6)} ms`;
}

/** Those rows of one runtime's results, as a table for a reader who has yet to choose. */
export function decidingTable(results) {
  const rows = ROWS.map(([name, task, alternative]) => {
    const { ours, ratio } = results.find((result) => result.name === name);
    return [task, formatTime(ours), alternative, formatNumber(ratio)];
  });
  return markdownTable([["Task", "Takes", "Against", "Ratio"], ...rows]);
}
