/** The slots of different references are kept this far apart, so that they do not share a cache line. */
const CACHE_LINE = 64;
/** A SharedArrayBuffer is slow to make and is collected late, so 256 references share one. */
const SLAB_BYTES = 16_384;
/** Anything larger gets a buffer of its own, so that at most this much of a slab is left unused. */
const MAX_CUT_BYTES = 1024;

let slab: SharedArrayBuffer;
let used = SLAB_BYTES;

/**
 * Returns zeroed shared memory on cache lines of its own. It is never reused: a slab is collected once
 * all its users are.
 */
export function reserve(bytes: number): { buffer: SharedArrayBuffer; byteOffset: number } {
  if (bytes > MAX_CUT_BYTES) return { buffer: new SharedArrayBuffer(bytes), byteOffset: 0 };
  if (used + bytes >= SLAB_BYTES) {
    slab = new SharedArrayBuffer(SLAB_BYTES);
    used = 0;
  }
  const byteOffset = used;
  used += Math.ceil(bytes / CACHE_LINE) * CACHE_LINE;
  return { buffer: slab, byteOffset };
}
