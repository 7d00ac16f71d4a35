/*
 * A heap is divided into numbered chunks of 64 bytes. 256 of them lie together as a page, and before each
 * page lie 64 bytes whose second half is its bitmap. For the first page those are chunk 0, which is never
 * allocated, and whose first half is the heap's header.
 */
export const CHUNK_BYTES = 64;
export const CHUNK_WORDS = 16;
export const PAGE_CHUNKS = 256;

/** Returns where a chunk begins, in bytes. */
export function offsetOf(chunk: number): number {
  return (chunk + (chunk >> 8)) * CHUNK_BYTES;
}

/** The same in 32-bit words, by which a map names its nodes and a channel its segments. */
export function firstWordOf(chunk: number): number {
  return offsetOf(chunk) >> 2;
}

/** How many chunks a buffer of this length has, chunk 0 included. It is the inverse of `offsetOf`. */
export function chunksIn(bytes: number): number {
  const all = Math.floor(bytes / CHUNK_BYTES);
  return all - Math.floor(all / (PAGE_CHUNKS + 1));
}

/** Returns the index of the 32-bit word that has a chunk's bit. */
export function bitmapWordOf(chunk: number): number {
  const before = Math.max(offsetOf(chunk & -PAGE_CHUNKS) - CHUNK_BYTES, 0);
  return (before >> 2) + CHUNK_WORDS / 2 + ((chunk % PAGE_CHUNKS) >> 5);
}

/**
 * A run is some adjacent chunks of one page. This packs a chunk and a run's length into one word. The
 * chunk is the run's first, except in a link, where it is the first of the next run, or 0.
 */
export function pack(chunk: number, length: number): number {
  return (chunk << 8) | (length - 1);
}

export function chunkOf(packed: number): number {
  return packed >>> 8;
}

export function lengthOf(packed: number): number {
  return (packed & 255) + 1;
}
