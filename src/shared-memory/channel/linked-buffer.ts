import { DRAINED, EMPTY, type OfferResult } from "../../common/channel/channel-buffer.js";
import type { StorageRegion } from "../../common/core/storage.js";
import type { Heap } from "../heap/heap.js";
import { packWord, payloadOf, versionOf } from "../heap/versioned-word.js";
import {
  CLOSED_CELL,
  freePayload,
  type PreparedValue,
  releaseValue,
  VACANT_CELL,
  writePayload,
} from "../values/payload.js";
import type { ThreadContext } from "../values/thread-context.js";
import { HeapBuffer } from "./heap-buffer.js";
import {
  END_REFERENCE,
  FIRST_CELL,
  isFilled,
  isLink,
  PIN,
  segmentOf,
  Segments,
} from "./segments.js";

/*
 * An unbounded lock-free queue for any number of senders and receivers: a linked list of segments in the
 * heap, each of which has a few cells.
 *
 * A cell is written once. A send takes effect at the compare-and-set that fills the first vacant cell, and a
 * close at the one that makes that cell CLOSED_CELL. A receive takes effect at the compare-and-set that moves
 * HEAD past a filled cell. So a killed thread leaves nothing that another has to wait for.
 *
 * A segment goes back to the heap, where any value may overwrite it. A receiver only reads it, and its
 * compare-and-set of HEAD fails if the segment has gone. A sender writes to it, and so pins it first, by the
 * same addition to TAIL that tells it the segment. It unpins in the segment itself. Whoever moves TAIL on adds
 * the pins that TAIL has counted to the segment's own count. This is known as split reference counting.
 * docs/internals/channels.md has the argument in full.
 */

/** A versioned word of the oldest cell and its position. This and the next count 64-bit words. */
const HEAD = 0;
/** A word of the last segment, or the one before it, and all the pins that this has had. */
const TAIL = 16;
/** The cause's payload, or VACANT_CELL before any close. This counts 32-bit words. */
const CAUSE = 2;
/** HEAD and TAIL are two cache lines apart. */
export const LINKED_BUFFER_BYTES = 256;

export class LinkedBuffer extends HeapBuffer {
  readonly #ends: BigInt64Array;
  readonly #words: Int32Array;
  readonly #segments: Segments;
  readonly #onePin = packWord(0, PIN);

  constructor(region: StorageRegion, heap: Heap, context: ThreadContext) {
    super(region, heap, context);
    this.#ends = new BigInt64Array(region.buffer, region.byteOffset, TAIL + 1);
    this.#words = new Int32Array(region.buffer, region.byteOffset, CAUSE + 1);
    this.#segments = new Segments(heap);
  }

  /** Makes an empty queue in a zeroed region. Throws a RangeError if the heap is full. */
  static create(region: StorageRegion, heap: Heap, context: ThreadContext): LinkedBuffer {
    const buffer = new LinkedBuffer(region, heap, context);
    const segment = buffer.#segments.create(0);
    Atomics.store(buffer.#ends, HEAD, packWord(segment + FIRST_CELL, 0));
    Atomics.store(buffer.#ends, TAIL, packWord(segment, 0));
    Atomics.store(buffer.#words, CAUSE, VACANT_CELL);
    return buffer;
  }

  offer(prepared: PreparedValue): OfferResult {
    const segments = this.#segments;
    let unsent: number | undefined;
    try {
      for (;;) {
        const end = this.#pinEnd();
        try {
          // This comes first, or a full heap would throw and hide that the channel is closed.
          if (segments.load(end) === CLOSED_CELL) return "closed";
          unsent ??= writePayload(this.heap, prepared, 0);
          if (isLink(end)) {
            segments.extend(end);
          } else if (segments.occupy(end, unsent)) {
            unsent = undefined;
            segments.noteFilled(end);
            releaseValue(prepared, this.context.scratches);
            return "sent";
          }
        } finally {
          this.#unpin(end);
        }
      }
    } finally {
      if (unsent !== undefined) freePayload(this.heap, unsent);
    }
  }

  protected removeOldest(isWanted: boolean): unknown {
    for (;;) {
      const head = Atomics.load(this.#ends, HEAD);
      const content = this.#segments.load(payloadOf(head));
      if (!isFilled(content)) {
        if (this.validate(0, head)) return content === VACANT_CELL ? EMPTY : DRAINED;
      } else if (isLink(payloadOf(head))) {
        this.#moveHead(head, content);
      } else {
        const taken = this.take(content, 0, head, isWanted);
        if (taken !== EMPTY) return taken;
      }
    }
  }

  size(): number {
    for (;;) {
      const head = Atomics.load(this.#ends, HEAD);
      const end = this.#pinEnd();
      const position = this.#segments.positionOf(end);
      this.#unpin(end);
      if (this.seemsOldest(0, head)) return (position - versionOf(head)) | 0;
    }
  }

  isClosed(): boolean {
    const end = this.#pinEnd();
    const content = this.#segments.load(end);
    this.#unpin(end);
    return content === CLOSED_CELL;
  }

  protected closeQueue(cause: number): boolean {
    // A cell has no room for the cause, so the first to offer one decides it, whoever then closes.
    const old = Atomics.compareExchange(this.#words, CAUSE, VACANT_CELL, cause);
    while (!this.isClosed()) {
      const end = this.#pinEnd();
      this.#segments.occupy(end, CLOSED_CELL);
      this.#unpin(end);
    }
    return old === VACANT_CELL;
  }

  protected causePayload(): number {
    return Atomics.load(this.#words, CAUSE);
  }

  protected seemsOldest(_position: number, head: bigint): boolean {
    return Atomics.load(this.#ends, HEAD) === head;
  }

  protected validate(_position: number, head: bigint): boolean {
    return this.#replace(HEAD, head, head);
  }

  protected vacate(_position: number, head: bigint): boolean {
    return this.#replace(HEAD, head, packWord(payloadOf(head) + 1, versionOf(head) + 1));
  }

  /** Returns the first cell that was not filled at some moment of this call. The caller must unpin it. */
  #pinEnd(): number {
    for (;;) {
      const segment = payloadOf(Atomics.add(this.#ends, TAIL, this.#onePin));
      const end = this.#segments.endOf(segment);
      const next = isLink(end) ? this.#segments.load(end) : VACANT_CELL;
      if (!isFilled(next)) return end;
      this.#moveTail(segment, next);
      this.#unpin(end);
    }
  }

  #unpin(cell: number): void {
    this.#segments.release(segmentOf(cell), PIN);
  }

  /** The caller has pinned `segment`, so no later segment can have its address. */
  #moveTail(segment: number, next: number): void {
    for (;;) {
      const tail = Atomics.load(this.#ends, TAIL);
      if (payloadOf(tail) !== segment) return;
      if (this.#replace(TAIL, tail, packWord(next, 0)))
        return this.#segments.release(segment, (END_REFERENCE - versionOf(tail)) | 0);
    }
  }

  #moveHead(head: bigint, next: number): void {
    if (this.#replace(HEAD, head, packWord(next + FIRST_CELL, versionOf(head))))
      this.#segments.release(segmentOf(payloadOf(head)), END_REFERENCE);
  }

  #replace(end: number, expected: bigint, word: bigint): boolean {
    return Atomics.compareExchange(this.#ends, end, expected, word) === expected;
  }
}
