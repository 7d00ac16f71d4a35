import { DRAINED, EMPTY, type OfferResult } from "../../common/channel/channel-buffer.js";
import type { StorageRegion } from "../../common/core/storage.js";
import type { Heap } from "../heap/heap.js";
import type { MemoryPressure } from "../heap/memory-pressure.js";
import { packWord, payloadOf, versionOf } from "../heap/versioned-word.js";
import { freePayload, type PreparedValue, releaseValue, writePayload } from "../values/payload.js";
import type { ThreadContext } from "../values/thread-context.js";
import { HeapBuffer } from "./heap-buffer.js";

/*
 * A bounded lock-free queue for any number of senders and receivers. It holds the values of a shared
 * channel that has a capacity.
 *
 * Layout: there are two counters, HEAD and TAIL, and a ring of 64-bit cells, whose size is a power of
 * two greater than the capacity. Position p uses cell p % size, and one pass around the ring is a lap.
 * A cell is a versioned word. Its version is the first position of the cell's current lap plus its
 * state, which is VACANT, FILLED or CLOSED. Zeroed memory is an empty queue.
 *
 * A cell goes from VACANT to FILLED, and then to VACANT of the next lap, with one compare-and-set each.
 * Those are the linearization points of a send and a receive. No cell is ever reserved but not yet
 * filled, since a sender writes its block first. The counters only say where to look: each is right or
 * one behind, and whoever finds it behind advances it. So a killed thread leaves nothing that another
 * has to wait for, and loses only the block or the value that it held.
 *
 * Invariant: the cells from the head to the tail are FILLED, and there are at most `capacity` of them,
 * since a sender first checks that the cell `capacity` positions back has been taken. The tail's cell
 * is therefore never in use, and closing turns it to CLOSED with the same compare-and-set that a send
 * would need.
 *
 * Positions wrap at 2^32, which the ring's size divides, and are only ever compared for equality.
 */
const VACANT = 0;
const FILLED = 1;
const CLOSED = 2;
/**
 * A lap begins at a multiple of the ring's size, so with this size the two low bits of a version are
 * free for the state.
 */
const MIN_RING_SIZE = 4;

/** These count 32-bit words, so the counters are two cache lines apart. */
const HEAD = 0;
const TAIL = 32;
const COUNTER_BYTES = 256;

function ringSizeFor(capacity: number): number {
  return Math.max(2 ** (32 - Math.clz32(capacity)), MIN_RING_SIZE);
}

export function ringBufferBytes(capacity: number): number {
  return COUNTER_BYTES + ringSizeFor(capacity) * 8;
}

/**
 * A ring this small takes less memory than the objects around it, which the garbage collector sees
 * anyway.
 */
const MAX_UNREPORTED_BYTES = 4096;

/** All of a thread's attachments use the same one, or each would report the ring again. */
function pressureFor(
  { id, size }: StorageRegion,
  { table, heaps }: ThreadContext,
): MemoryPressure | undefined {
  if (ringBufferBytes(size) <= MAX_UNREPORTED_BYTES) return undefined;
  const pressure = table.find<MemoryPressure>(id) ?? table.add(id, heaps.newMemoryPressure());
  pressure.growTo(ringBufferBytes(size));
  return pressure;
}

export class RingBuffer extends HeapBuffer {
  readonly pressure: MemoryPressure | undefined;
  readonly #counters: Int32Array;
  readonly #ring: BigInt64Array;
  readonly #mask: number;

  constructor(region: StorageRegion, heap: Heap, context: ThreadContext) {
    super(region, heap, context);
    const { buffer, byteOffset, size: capacity } = region;
    const ringSize = ringSizeFor(capacity);
    this.pressure = pressureFor(region, context);
    this.#counters = new Int32Array(buffer, byteOffset, COUNTER_BYTES / 4);
    this.#ring = new BigInt64Array(buffer, byteOffset + COUNTER_BYTES, ringSize);
    this.#mask = (ringSize - 1) | 0;
  }

  offer(prepared: PreparedValue): OfferResult {
    let payload: number | undefined;
    for (;;) {
      const tail = Atomics.load(this.#counters, TAIL);
      const isFull = this.#stateAt((tail - this.capacity) | 0) === FILLED;
      // The value is copied into the heap only if the cell is vacant. Otherwise a full heap would
      // throw, and hide that the channel is full or closed.
      if (
        !isFull &&
        (typeof prepared === "number" || payload !== undefined || this.#stateAt(tail) === VACANT)
      ) {
        payload ??= writePayload(this.heap, prepared, 0);
        if (this.#fill(tail, payload, FILLED)) {
          this.#advance(TAIL, tail);
          releaseValue(prepared, this.context.scratches);
          return "sent";
        }
      }
      const state = this.#stateAt(tail);
      if (state === CLOSED || (state === VACANT && isFull)) {
        if (payload !== undefined) freePayload(this.heap, payload);
        return state === CLOSED ? "closed" : "full";
      }
      // Another sender has filled this cell, and may not have advanced the counter yet.
      if (state !== VACANT) this.#advance(TAIL, tail);
    }
  }

  protected removeOldest(isWanted: boolean): unknown {
    for (;;) {
      const head = Atomics.load(this.#counters, HEAD);
      const word = Atomics.load(this.#ring, head & this.#mask);
      const state = this.#stateOf(word, head);
      if (state === VACANT) return EMPTY;
      if (state === CLOSED) return DRAINED;
      const taken = state === FILLED ? this.take(payloadOf(word), head, word, isWanted) : EMPTY;
      this.#advance(HEAD, head);
      if (taken !== EMPTY) return taken;
    }
  }

  size(): number {
    for (;;) {
      const head = this.#head();
      const tail = this.#tail();
      if (this.#head() === head) return (tail - head) | 0;
    }
  }

  isClosed(): boolean {
    return this.#stateAt(this.#tail()) === CLOSED;
  }

  protected closeQueue(cause: number): boolean {
    for (;;) {
      const tail = this.#tail();
      if (this.#fill(tail, cause, CLOSED)) return true;
      if (this.#stateAt(tail) === CLOSED) return false;
    }
  }

  protected causePayload(): number {
    return payloadOf(Atomics.load(this.#ring, this.#tail() & this.#mask));
  }

  protected seemsOldest(position: number): boolean {
    return this.#stateAt(position) === FILLED;
  }

  protected validate(position: number, word: bigint): boolean {
    return Atomics.compareExchange(this.#ring, position & this.#mask, word, word) === word;
  }

  /** Makes the cell VACANT for the next lap. */
  protected vacate(position: number, word: bigint): boolean {
    const nextLap = packWord(0, (position | this.#mask) + 1);
    return Atomics.compareExchange(this.#ring, position & this.#mask, word, nextLap) === word;
  }

  /**
   * Moves the cell from VACANT to `state`. Returns `false` if it was not vacant in this position's lap.
   */
  #fill(position: number, payload: number, state: number): boolean {
    const lap = position & ~this.#mask;
    const vacant = packWord(0, lap);
    const filled = packWord(payload, lap + state);
    return Atomics.compareExchange(this.#ring, position & this.#mask, vacant, filled) === vacant;
  }

  /** Moves a counter past `position`, unless another thread has done so. */
  #advance(counter: number, position: number): void {
    Atomics.compareExchange(this.#counters, counter, position, (position + 1) | 0);
  }

  /**
   * Returns one of the three states, or any other number if the cell is in another lap than `position`.
   */
  #stateOf(word: bigint, position: number): number {
    return (versionOf(word) - (position & ~this.#mask)) | 0;
  }

  #stateAt(position: number): number {
    return this.#stateOf(Atomics.load(this.#ring, position & this.#mask), position);
  }

  #head(): number {
    for (;;) {
      const head = Atomics.load(this.#counters, HEAD);
      const state = this.#stateAt(head);
      if (state === VACANT || state === FILLED || state === CLOSED) return head;
      this.#advance(HEAD, head);
    }
  }

  #tail(): number {
    for (;;) {
      const tail = Atomics.load(this.#counters, TAIL);
      const state = this.#stateAt(tail);
      if (state === VACANT || state === CLOSED) return tail;
      this.#advance(TAIL, tail);
    }
  }
}
