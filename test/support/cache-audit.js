// Reads a shared cache from outside, by the layout in docs/internals/cache.md.
import { auditMap } from "./map-audit.js";

const VALUES = 48;
const CLAIM = 28;
const FRAMES = 64;

/**
 * Audits the cache's list. `counted` is what the cache takes for its number of `values`, and `unevictable`
 * counts the values that are in no frame of its clock.
 */
export function auditCache({ buffer, byteOffset, size }, words, visitors) {
  const header = new Int32Array(buffer, byteOffset, FRAMES + 2 * size);
  const inFrames = new Set(header.subarray(FRAMES));
  const result = { values: 0, claims: 0, unevictable: 0, counted: header[VALUES] };
  auditMap(header.subarray(0, VALUES), words, visitors, (node, payload) => {
    const isClaim = (payload & 255) === CLAIM;
    result[isClaim ? "claims" : "values"]++;
    if (!isClaim && !inFrames.has(node)) result.unevictable++;
  });
  return result;
}
