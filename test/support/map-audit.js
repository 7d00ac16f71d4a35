// Reads a shared map from outside, by the layout in docs/internals/maps.md.
import assert from "node:assert/strict";

const [ORDER, LINK, VALUE, KEY] = [1, 2, 4, 6];
const NEXT_FREE = ORDER;
const SEGMENTS = 16;
const [MARKED, LINKED] = [1, 2];

/** Returns each head's order by its address. */
function headsOf(header, wordOf, visitChunk) {
  const heads = new Map();
  const segments = header.slice(SEGMENTS).filter(Boolean);
  segments.forEach((first, segment) => {
    const count = segment === 0 ? 4 : 2 << segment;
    for (let index = 0; index < count; index++) {
      if (index % 4 === 0) visitChunk(first + index / 4);
      const order = segment === 0 ? index << 28 : (index * 2 + 1) << (28 - segment);
      heads.set(wordOf(first + (index >> 2)) + (index % 4) * 4, order);
    }
  });
  return heads;
}

/**
 * Checks the list's invariants, and reports each chunk of the map to the heap's audit. `deleted` counts
 * the entries that a killed thread has left in the list. `onEntry` gets each of the others and its payload.
 */
export function auditMap(header, words, visitors, onEntry) {
  const { wordOf, visitChunk, visitChain, visitNode, visitPayload } = visitors;
  const heads = headsOf(header, wordOf, visitChunk);
  const result = {
    entries: 0,
    deleted: 0,
    counted: header[2],
    buckets: heads.size,
    longestBucket: 0,
  };
  let lastOrder = -1;
  let inBucket = 0;
  for (let node = wordOf(header[SEGMENTS]); node !== 0; node = words[node + LINK] & ~3) {
    const order = words[node + ORDER];
    assert(order > lastOrder || (order === lastOrder && order & 1), "the list is out of order");
    lastOrder = order;
    if (heads.has(node)) {
      assert(order === heads.get(node) && !(words[node + LINK] & MARKED), "a head is damaged");
      heads.delete(node);
      inBucket = 0;
      continue;
    }
    assert(order & 1 && node % 16 === 0, "the list leads to something that is not a node");
    visitNode(node);
    if (words[node + KEY] >>> 2 > 36) visitChain(words[node + KEY + 1]);
    const payload = words[node + VALUE];
    visitPayload(payload);
    if (payload !== 0) onEntry?.(node, payload);
    assert(payload === 0 || !(words[node + LINK] & MARKED), "an entry with a value is marked");
    result[payload === 0 ? "deleted" : "entries"]++;
    result.longestBucket = Math.max(result.longestBucket, ++inBucket);
  }
  for (const head of heads.keys())
    assert(!(words[head + LINK] & LINKED), "a head that says it is linked is not in the list");
  for (let entry = header[0]; entry !== 0; entry = words[entry + NEXT_FREE]) visitNode(entry);
  return result;
}
