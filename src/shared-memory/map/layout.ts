/*
 * A map's list has two kinds of node, both in the heap: an entry takes a chunk, and a bucket's head a
 * quarter of one. A node is named by the index of its first 32-bit word, and these are offsets from that.
 */

/** In an entry of a cache, what `cache/eviction-clock.ts` knows about it. */
export const CLOCK = 0;
/** The number by which the list is sorted. It is odd in an entry, and even in a head. */
export const ORDER = 1;
/** In a free entry, the next free one. No search trusts the order of such an entry. */
export const NEXT_FREE = 1;
/** A versioned word, whose payload is the next node with the two flags below. */
export const LINK = 2;
/** In an entry, a versioned word with the payload of its value. */
export const VALUE = 4;
/** In an entry, the key's type and length, and then its bytes or the chain that holds them. */
export const KEY = 6;

export const HEAD_WORDS = 4;

/** Orders have 30 bits, so that every engine keeps them as small integers. */
export const ORDER_LIMIT = 0x40000000;

/** The entry is being unlinked, and its link must not change any more. */
export const MARKED = 1;
/** This is missing only in the link of a head that may not be in the list yet. */
export const LINKED = 2;
export const LINK_FLAGS = 3;

/** The payload of `undefined`. An entry that has it is deleted, and never gets a value again until it is reused. */
export const ABSENT = 0;

/*
 * The map's header lies outside the heap. The first of these indices counts 64-bit words, and the others
 * count 32-bit words.
 */
export const FREE_ENTRIES = 0;
export const SIZE = 2;
/** How many entries the map has taken from the heap. */
export const ALLOCATED = 3;
/** The two words of the hash function's key. */
export const SEED = 4;
/**
 * For each segment of the bucket table its first chunk, or 0 if the table has not grown so far. Every search
 * reads these, so they are not on the cache line that inserts and deletes write to.
 */
export const SEGMENTS = 16;
export const MAP_HEADER_BYTES = 192;
