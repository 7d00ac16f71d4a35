// Reads a reference heap from outside, by the layout in docs/reference-heap.md.
import assert from "node:assert/strict";

function regionsOf(handle) {
  return [
    ...new Map(
      handle.entries.filter(({ slots }) => slots).map(({ slots }) => [slots.id, slots]),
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
  const visit = (chunk) => {
    assert(chunk >= 1 && chunk <= top, `chunk ${chunk} is outside the heap`);
    assert(!seen[chunk]++, `chunk ${chunk} is in two places`);
    found++;
    return words[chunk * 16];
  };
  for (let chunk = words[2]; chunk !== 0;) chunk = visit(chunk);
  const free = found;
  for (const { buffer, byteOffset, size } of regionsOf(handle)) {
    const slots = new Int32Array(buffer, byteOffset, size * 4);
    for (let index = 0; index < size; index++) {
      if ((slots[index * 4] & 3) !== 2) continue;
      let chunk = slots[index * 4] >>> 2;
      const header = words[chunk * 16 + 1];
      const bytes = (header >>> 3) * (header & 4 ? 2 : 1);
      for (let left = Math.ceil((bytes + 4) / 60); left > 0; left--) chunk = visit(chunk);
    }
  }
  return { top, live: found - free, leaked: top - found };
}
