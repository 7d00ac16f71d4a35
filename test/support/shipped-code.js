import { readFileSync } from "node:fs";
import { createRequire } from "node:module";

const require = createRequire(import.meta.url);

const VALIDATION = /const isWhole = .*;/;

/** Deliberate defects, each as an edit of the built code. */
const PLANTED_BUGS = {
  "load-then-store for add": [
    /return Atomics\.add\(this\.#words, index, delta\);/g,
    "{ let old = this.load(index); this.store(index, old + delta); return old; }",
  ],
  "dropped validation": [VALIDATION, "const isWhole = copy !== undefined; if (!isWhole) continue;"],
  "validation by a load": [VALIDATION, "const isWhole = seemsCurrent();"],
  "validation of the first 8 KiB only": [
    new RegExp(`(const seemsCurrent = .*;)([^]*?)${VALIDATION.source}`),
    `$1 const { bytes } = this.#heap.mapping;
    const validate = () => Atomics.compareExchange(this.#words, index * 2, word, word) === word;
    let early;
    bytes.read = (start, end, ...rest) => {
      Object.getPrototypeOf(bytes).read.call(bytes, start, end, ...rest);
      if (rest[1] + end - start >= 8192) early ??= validate();
    };
    $2 delete bytes.read;
    const isWhole = copy !== undefined && (early ?? validate());`,
  ],
  "heap full without a second look": [
    /if \(this\.#lists\.every\(.*\)\) return false;/,
    "return false;",
  ],
  "a table that is made twice": [
    /Atomics\.compareExchange\(this\.mapping\.words, TABLE, 0, table\)/,
    "(Atomics.store(this.mapping.words, TABLE, table), 0)",
  ],
  "missing version bump of a slot": [
    /const next = nextVersion\(version\);/,
    "const next = version;",
  ],
  "missing version bump of the free list": [/nextVersion\(versionOf\(head\)\)/, "versionOf(head)"],
  "missing herald": [/Atomics\.compareExchange\(this\.#heralds, [^;]*;/, ""],
  "overwrite in place": [
    /(const payload = write\(this\.#heap, prepared, origin\);\s+let unused[^]*?)unused = old/,
    "release(this.#heap, this.#seen[index * 2]); $1 unused = 0",
  ],
  "countDown on an open latch not notifying": [
    /if \(count <= 1\) cells\.notify/,
    "if (count === 1) cells.notify",
  ],
  "a guard that releases any hold": [
    /this\.holder\(\)\.hold === hold\)/,
    "this.holder().hold !== 0)",
  ],
  "a semaphore that sleeps without a second look": [
    /if \(word >> 1 < count\) return word;/,
    "return word;",
  ],
  "a last reader that wakes nobody": [
    /=== \(READER \| CONTENDED\)\) this\.wakeAll\(\)/,
    "=== 0.5);",
  ],
  "a writer that does not wait for readers": [
    /return \(word & ~CONTENDED\) === FREE;/,
    "return (word & EXCLUSIVE) === 0;",
  ],
  "readers that ignore a waiting writer": [
    /if \(wish === NO_WISH\) return false;/,
    "return false;",
  ],
  "a condition that lets go before it listens": [
    /(const listener = new Listener\(parts.*;)\s+(lock\.release\(FREE\);)/,
    "$2 $1",
  ],
  "a barrier that withdraws without a check": [
    /if \(cells\.compareExchange\(index, word, word - 1n\) === word\) return false;/,
    "cells.add(index, -1n); return false;",
  ],
  "a line that does not wake its next": [/next\?\.waiter\.wake\(\);/, ""],
  "a leaver that swallows a wake-up": [/goal\.cells\.notify\(goal\.index, Infinity\);/, ""],
  "a leaver that does not look at the bell": [/!this\.isNotified && this\.hasMoved\(\);/, "false;"],
  "a queue that is counted after the bell": [
    /(const inQueue = .*;\s+.*;\s+const queued = .*;)\s+(if .*;\s+)(cells\.add\(bell, cast\(1\)\);\s+const woken = .*;)/,
    "{ const cast = castFor(cells.load(bell)); cells.add(bell + RINGING, cast(1)); cells.add(bell, cast(1)); } const woken = cells.notify(bell, count); $1",
  ],
  "a latecomer that swallows a wake-up": [/return this\.#wasRinging \|\| /, "return "],
  "a call that wakes nobody": [/cells\.notify\(bell, count - woken\);/, ""],
  "no second look before a lock is refused as abandoned": [
    /if \(this\.cells\.load\(this\.index\) === word\) (this\.lock\.refuseAbandoned)/,
    "$1",
  ],
  "a select that takes from every channel": [
    /this\.#places\.find\((\(place\d*\) => this\.#hasTurnAt.*)\);/,
    "this.#places.filter($1)[0];",
  ],
  "a select that sleeps on one channel": [
    /\(place\) => place\.attemptOrSleep\(\)/,
    "(place) => place === this.#places[0] && place.attemptOrSleep()",
  ],
  "a cancel that frees what another took": [
    /if \(state === FILLED && (this\.#vacate\(head, word\))\)/,
    "if (state === FILLED && ($1, true))",
  ],
  "a cancel that clears before it closes": [
    /(ends\.close\(cause\);)\s+(ends\.queue\.clear\(\);)/,
    "$2 $1",
  ],
  "a breath after the take": [
    /const taken = breath \|\| (.*;)\s+(if \(taken !== EMPTY\) return) Promise\.resolve\(\{ taken \}\);/,
    "const taken = $1 $2 Promise.resolve(breath).then(() => ({ taken }));",
  ],
  "an attempt after the abort": [/(return place\.isFirst) && !this\.#signal\?\.aborted;/, "$1;"],
  "a last attempt out of turn": [
    /this\.finish\(\{\}\);/,
    "this.finish({ reached: this.outcome ?? this.#places.find(({ goal }) => goal.tryNow())?.goal });",
  ],
  "an iterator that ends without leaving": [
    /(async return\(value\) \{)\s+ending\.abort\(\);/,
    "$1 setImmediate(() => ending.abort());",
  ],
  "taking over from a live holder": [/this\.thread\.knowsDead\(word >>> SHIFT\)/, "true"],
  "a tail that only its sender advances": [
    /if \(state !== VACANT\d*\) this\.#pass\(TAIL, tail\);/,
    "",
  ],
  "a close that is not atomic with send": [
    /if \(this\.#fill\(tail, payload, CLOSED\)\) return;/,
    "Atomics.store(this.#ring, tail & this.#mask, packWord(payload, (tail & ~this.#mask) + CLOSED)); return;",
  ],
  "a take without a check": [
    /return Atomics\.compareExchange\(this\.#ring, position & this\.#mask, word, nextLap\) === word;/,
    "Atomics.exchange(this.#ring, position & this.#mask, nextLap); return true;",
  ],
  "a gate without a second look": [/return this\.tryNow\(\) \? void 0 : rung;/, "return rung;"],
  "no queue between stores": [/if \(hasJoined\) this\.#waiters\.push\(id\);/, ""],
  "lost notify": [/return Atomics\.notify\(this\.#words, index, count\);/, "return 0;"],
  "load-then-store for exchange": [
    /return Atomics\.exchange\(this\.#words, index, value\);/g,
    "{ let old = this.load(index); this.store(index, value); return old; }",
  ],
};

/**
 * A fresh copy of a shipped build, with an optional planted bug and some globals replaced.
 * `epilogue` is code that runs in its scope, and `transform` rewrites its text.
 */
export function loadShippedCode({
  bug,
  build = "node",
  globals = {},
  epilogue = "",
  transform = String,
} = {}) {
  let source = readFileSync(require.resolve(`multiplatform-atomics/${build}`), "utf8");
  if (bug) {
    const planted = source.replace(...PLANTED_BUGS[bug]);
    if (planted === source) throw new Error(`The planted bug "${bug}" no longer matches the build`);
    source = planted;
  }
  const module = { exports: {} };
  new Function(
    "module",
    "exports",
    "require",
    ...Object.keys(globals),
    `${transform(source)}\n${epilogue}`,
  )(module, module.exports, require, ...Object.values(globals));
  return module.exports;
}
