// Reads a reference heap from outside, by the layout in docs/internals/heap.md.
import assert from "node:assert/strict";
import { auditCache } from "./cache-audit.js";
import { auditChannel } from "./channel-audit.js";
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

/** The highest chunk that a heap has handed out. */
export const topOf = (heap) => new Int32Array(heap, 0, 1)[0];

const wordOf = (chunk) => (chunk + (chunk >> 8)) * 16;

function isFree(words, chunk) {
  const bitmap = Math.max(wordOf(chunk & ~255) - 16, 0) + 8;
  return ((words[bitmap + ((chunk & 255) >> 5)] >> chunk) & 1) === 1;
}

/**
 * Checks that no chunk of the handle's first heap is in two places, and counts as leaked the room that is booked
 * and not in use. No thread may be writing.
 */
export function auditHeap(handle) {
  const words = new Int32Array(heapOf(handle));
  const [top, booked] = words;
  const seen = new Uint8Array(top + 1);
  let [free, live, liveRuns] = [0, 0, 0];
  for (let chunk = 1; chunk <= top; chunk++) if (isFree(words, chunk)) free += ++seen[chunk];
  assert(booked >= top - free, "chunks are taken that nobody has booked");
  const visitChunk = (chunk) => {
    assert(chunk >= 1 && chunk <= top, `chunk ${chunk} is outside the heap`);
    assert(!seen[chunk]++, `chunk ${chunk} is in two places`);
    live++;
  };
  const visitChain = (first) => {
    for (let start = first; start !== 0; start = words[wordOf(start)] >>> 8) {
      const last = start + (words[wordOf(start)] & 255);
      assert(start >> 8 === last >> 8, "a run crosses the end of its page");
      for (let chunk = start; chunk <= last; chunk++) visitChunk(chunk);
      liveRuns++;
    }
  };
  const visitors = {
    wordOf,
    visitChunk,
    visitChain,
    visitNode: (node) => visitChunk(node / 16 - Math.floor(node / 16 / 257)),
    visitPayload: (payload) => (payload & 3) === 2 && visitChain(payload >>> 2),
  };
  const [maps, caches] = [[], []];
  for (const region of regionsOf(handle).filter(({ heap }) => heap === heapOf(handle))) {
    const { buffer, byteOffset, size, kind } = region;
    const header = new Int32Array(buffer, byteOffset);
    if (kind === "map") maps.push(auditMap(header.subarray(0, 48), words, visitors));
    if (kind === "cache") caches.push(auditCache(region, words, visitors));
    // A bounded channel is audited when it is empty.
    if (kind === "channel" && size === Infinity) auditChannel(header, words, visitors);
    if (kind === "reference")
      for (let index = 0; index < size; index++) visitors.visitPayload(header[index * 4]);
  }
  return { top, live, liveRuns, leaked: booked - live, maps, caches };
}
