// Reads a reference heap from outside, by the layout in docs/internals/heap.md.
import assert from "node:assert/strict";
import { auditMap } from "./map-audit.js";

function regionsOf(handle) {
  return [
    ...new Map(
      handle.entries.filter(({ storage }) => storage).map(({ storage }) => [storage.id, storage]),
    ).values(),
  ];
}

export function heapOf(handle) {
  return regionsOf(handle)[0].heap;
}

/** Checks that no chunk is in two places, and counts those that are in none. No thread may be writing. */
export function auditHeap(handle) {
  const words = new Int32Array(heapOf(handle));
  const top = words[4];
  const seen = new Uint8Array(top + 1);
  let found = 0;
  let runs = 0;
  const visitChunk = (chunk) => {
    assert(chunk >= 1 && chunk <= top, `chunk ${chunk} is outside the heap`);
    assert(!seen[chunk]++, `chunk ${chunk} is in two places`);
    found++;
  };
  const visitChain = (first) => {
    for (let run = first; run !== 0; run = words[(run & 0xffffff) * 16]) {
      const start = run & 0xffffff;
      for (let chunk = start; chunk <= start + (run >>> 24); chunk++) visitChunk(chunk);
      runs++;
    }
  };
  visitChain(words[2]);
  const table = words[5];
  for (let size = 1; table !== 0 && size < 48; size++) visitChain(words[table * 16 + size * 2]);
  if (table !== 0) found += 6;
  const [free, freeRuns] = [found, runs];
  const maps = [];
  for (const { buffer, byteOffset, size, kind } of regionsOf(handle)) {
    if (kind === "map")
      maps.push(auditMap(new Int32Array(buffer, byteOffset, 48), words, visitChunk, visitChain));
    // A channel is audited when it is empty.
    if (kind !== "reference") continue;
    const slots = new Int32Array(buffer, byteOffset, size * 4);
    for (let index = 0; index < size; index++)
      if ((slots[index * 4] & 3) === 2) visitChain(slots[index * 4] >>> 2);
  }
  return { top, live: found - free, liveRuns: runs - freeRuns, leaked: top - found, maps };
}
