import type { Heap } from "../heap/heap.js";
import { CHUNK_WORDS, chunksIn, firstWordOf } from "../heap/layout.js";
import { CLOSED_CELL, VACANT_CELL } from "../values/payload.js";

/*
 * A segment of an unbounded channel is one chunk. It is named by the index of its first 32-bit word, which
 * is the heap's own, and these are offsets from that. A cell is named by its index in the heap too.
 */

/** Who still needs the segment. See `release`. */
const REFERENCES = 1;
/** The position of its first cell in the channel, which wraps at 2^32. */
const POSITION = 2;
/** A cell of this segment, before which all are filled. */
const END_HINT = 3;
export const FIRST_CELL = 4;
/** The last cell holds the next segment in place of a value. */
const NEXT_SEGMENT = 15;

/** The head and the tail each have one of these references, until they leave the segment. */
export const END_REFERENCE = 1;
/** Pins count above those two, so that no number of them can make up for an end that has not left. */
export const PIN = 4;

export function segmentOf(cell: number): number {
  return cell & -CHUNK_WORDS;
}

export function isLink(cell: number): boolean {
  return cell % CHUNK_WORDS === NEXT_SEGMENT;
}

export function isFilled(content: number): boolean {
  return content !== VACANT_CELL && content !== CLOSED_CELL;
}

/** Makes all accesses to the segments of a channel. But for `load`, the caller must keep the segment alive. */
export class Segments {
  readonly #heap: Heap;

  constructor(heap: Heap) {
    this.#heap = heap;
  }

  /** Returns a vacant segment, which the caller owns. Throws a RangeError if the heap is full. */
  create(position: number): number {
    const segment = firstWordOf(this.#heap.allocate(1));
    const { bytes } = this.#heap.mapping;
    bytes.writeWord(2 * END_REFERENCE, (segment + REFERENCES) * 4);
    bytes.writeWord(position, (segment + POSITION) * 4);
    bytes.writeWord(segment + FIRST_CELL, (segment + END_HINT) * 4);
    for (let cell = FIRST_CELL; cell <= NEXT_SEGMENT; cell++)
      bytes.writeWord(VACANT_CELL, (segment + cell) * 4);
    return segment;
  }

  /** If the segment may have been freed, the caller must validate the result. */
  load(cell: number): number {
    const { mapping } = this.#heap;
    mapping.reachWord(cell);
    return Atomics.load(mapping.words, cell);
  }

  /** Returns the first cell that is not filled, or else the link. */
  endOf(segment: number): number {
    let cell = this.load(segment + END_HINT);
    while (!isLink(cell) && isFilled(this.load(cell))) cell++;
    return cell;
  }

  positionOf(cell: number): number {
    const segment = segmentOf(cell);
    return (this.load(segment + POSITION) + cell - segment - FIRST_CELL) | 0;
  }

  /** Writes a cell, and returns whether it was vacant. */
  occupy(cell: number, content: number): boolean {
    const { words } = this.#heap.mapping;
    return Atomics.compareExchange(words, cell, VACANT_CELL, content) === VACANT_CELL;
  }

  /** Saves later calls of `endOf` from passing over the cell. */
  noteFilled(cell: number): void {
    Atomics.store(this.#heap.mapping.words, segmentOf(cell) + END_HINT, cell + 1);
  }

  /** Gives a full segment a next one, unless it has one or is closed. Throws a RangeError if the heap is full. */
  extend(link: number): void {
    const next = this.create(this.positionOf(link));
    if (!this.occupy(link, next)) this.#free(next);
  }

  /** Subtracts from the segment's references, and frees it if none is left. */
  release(segment: number, references: number): void {
    const old = Atomics.add(this.#heap.mapping.words, segment + REFERENCES, -references);
    if (old === references) this.#free(segment);
  }

  #free(segment: number): void {
    this.#heap.free(chunksIn(segment * 4));
  }
}
