import {
  DRAINED,
  EMPTY,
  type OfferResult,
  type SharedChannelBuffer,
} from "../../common/memory/channel-buffer.js";
import type { StorageRegion } from "../../common/memory/slots.js";
import { decode, PLAIN } from "../../values/codec.js";
import { toStorableError } from "../../values/storable-error.js";
import type { MemoryPressure } from "../heap/memory-pressure.js";
import { copyBlock, throwHeapDamaged } from "../heap/blocks.js";
import type { Heap } from "../heap/heap.js";
import { packWord, payloadOf, versionOf } from "../heap/versioned-word.js";
import type { ThreadContext } from "./thread-context.js";
import {
  blockOf,
  immediateValue,
  LOST_CAUSE,
  prepareValue,
  type PreparedValue,
  freePayload,
  writePayload,
} from "./payload.js";

/*
 * A bounded lock-free queue for any number of senders and receivers.
 *
 * Layout: the counters HEAD and TAIL, and a ring of 64-bit cells, a power of two that is more than the
 * capacity. Position p uses cell p % size. A cell is a payload and a stamp, which is the position at which
 * the cell's lap begins plus its state. Zeroed memory is an empty queue.
 *
 * A cell goes from VACANT to FILLED, and then to VACANT of the next lap, with one compare-and-set each.
 * Those are the linearization points of a send and a receive. No cell is ever claimed but not yet filled,
 * since a sender writes its block first. The counters only say where to look: each is right or one behind,
 * and whoever finds it behind advances it. So a killed thread leaves nothing that another has to wait
 * for, and loses only the block or the value that it held.
 *
 * Invariant: the cells from the head to the tail are FILLED, and there are at most `capacity`, since a
 * sender first sees that the cell that far back has been taken. The tail's cell is therefore never in
 * use, and closing turns it to CLOSED with the same compare-and-set that a send would need.
 *
 * Positions wrap at 2^32, which the ring's size divides, and are only ever compared for equality.
 */
const VACANT = 0;
const FILLED = 1;
const CLOSED = 2;
/** Stamps keep their state in the bits that say where in the lap a position is. */
const MIN_RING_SIZE = 4;

/** In 32-bit words, a pair of cache lines apart. */
const HEAD = 0;
const TAIL = 32;
const COUNTER_BYTES = 256;

function ringSizeFor(capacity: number): number {
  return Math.max(2 ** (32 - Math.clz32(capacity)), MIN_RING_SIZE);
}

export function ringBufferBytes(capacity: number): number {
  return COUNTER_BYTES + ringSizeFor(capacity) * 8;
}

/** A ring this small weighs less than the objects around it. */
const MAX_UNREPORTED_BYTES = 4096;

/** One for all of a thread's attachments, or each would hasten a collection. */
function pressureFor(
  { id, size }: StorageRegion,
  { table, heaps }: ThreadContext,
): MemoryPressure | undefined {
  if (ringBufferBytes(size) <= MAX_UNREPORTED_BYTES) return undefined;
  const pressure = table.find<MemoryPressure>(id) ?? table.add(id, heaps.newMemoryPressure());
  pressure.growTo(ringBufferBytes(size));
  return pressure;
}

export class RingBuffer implements SharedChannelBuffer<unknown> {
  readonly region: StorageRegion;
  readonly pressure: MemoryPressure | undefined;
  readonly #heap: Heap;
  readonly #context: ThreadContext;
  readonly #counters: Int32Array;
  readonly #ring: BigInt64Array;
  readonly #capacity: number;
  readonly #mask: number;

  constructor(region: StorageRegion, heap: Heap, context: ThreadContext) {
    const { buffer, byteOffset, size: capacity } = region;
    const ringSize = ringSizeFor(capacity);
    this.region = region;
    this.pressure = pressureFor(region, context);
    this.#heap = heap;
    this.#context = context;
    this.#counters = new Int32Array(buffer, byteOffset, COUNTER_BYTES / 4);
    this.#ring = new BigInt64Array(buffer, byteOffset + COUNTER_BYTES, ringSize);
    this.#capacity = capacity;
    this.#mask = (ringSize - 1) | 0;
  }

  encode(value: unknown): PreparedValue {
    return prepareValue(value, this.#context.channel);
  }

  offer(prepared: PreparedValue): OfferResult {
    let payload: number | undefined;
    for (;;) {
      const tail = Atomics.load(this.#counters, TAIL);
      const isFull = this.#stateAt((tail - this.#capacity) | 0) === FILLED;
      // A heap with no room must not hide that the queue is full or closed.
      if (
        !isFull &&
        (typeof prepared === "number" || payload !== undefined || this.#stateAt(tail) === VACANT)
      ) {
        payload ??= writePayload(this.#heap, prepared, 0);
        if (this.#fill(tail, payload, FILLED)) {
          this.#advance(TAIL, tail);
          return "sent";
        }
      }
      const state = this.#stateAt(tail);
      if (state === CLOSED || (state === VACANT && isFull)) {
        if (payload !== undefined) freePayload(this.#heap, payload);
        return state === CLOSED ? "closed" : "full";
      }
      if (state !== VACANT) this.#advance(TAIL, tail);
    }
  }

  poll(): unknown {
    for (;;) {
      const head = Atomics.load(this.#counters, HEAD);
      const word = Atomics.load(this.#ring, head & this.#mask);
      const state = this.#stateOf(word, head);
      if (state === VACANT) return EMPTY;
      if (state === CLOSED) return DRAINED;
      const taken = state === FILLED ? this.#take(head, word) : EMPTY;
      this.#advance(HEAD, head);
      if (taken !== EMPTY) return taken;
    }
  }

  close(cause: unknown): void {
    if (this.isClosed()) return;
    const payload = this.#payloadOfCause(cause);
    for (;;) {
      const tail = this.#tail();
      if (this.#fill(tail, payload, CLOSED)) return;
      if (this.#stateAt(tail) === CLOSED) return freePayload(this.#heap, payload);
    }
  }

  /** Takes each value as `poll` does, without reading it. */
  clear(): void {
    for (;;) {
      const head = Atomics.load(this.#counters, HEAD);
      const word = Atomics.load(this.#ring, head & this.#mask);
      const state = this.#stateOf(word, head);
      if (state === VACANT || state === CLOSED) return;
      if (state === FILLED && this.#vacate(head, word)) freePayload(this.#heap, payloadOf(word));
      this.#advance(HEAD, head);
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

  cause(): unknown {
    const payload = payloadOf(Atomics.load(this.#ring, this.#tail() & this.#mask));
    if (payload === LOST_CAUSE) return new Error("The cause did not fit into the shared heap");
    if (blockOf(payload) === 0) return immediateValue(payload);
    // This block is never freed, so the copy needs no validation.
    const copy = copyBlock(this.#heap, blockOf(payload), () => true) ?? throwHeapDamaged();
    try {
      return decode(copy);
    } catch (error) {
      // Its class is not registered here, and the channel is closed all the same.
      return error;
    }
  }

  /** Returns EMPTY if another thread took the value first. */
  #take(head: number, word: bigint): unknown {
    const payload = payloadOf(word);
    if (blockOf(payload) === 0) return this.#vacate(head, word) ? immediateValue(payload) : EMPTY;
    const copy = copyBlock(this.#heap, blockOf(payload), () => this.#stateAt(head) === FILLED);
    // Decoding a class can throw, and a receive that throws must have taken nothing.
    const mayThrow = copy === undefined || copy.type > PLAIN;
    if (mayThrow && !this.#validate(head, word)) return EMPTY;
    const value = mayThrow ? decode(copy ?? throwHeapDamaged()) : undefined;
    if (!this.#vacate(head, word)) return EMPTY;
    freePayload(this.#heap, payload);
    return mayThrow ? value : decode(copy);
  }

  /** As for a slot, only a read-modify-write orders the plain copy before any reuse. */
  #validate(position: number, word: bigint): boolean {
    return Atomics.compareExchange(this.#ring, position & this.#mask, word, word) === word;
  }

  #fill(position: number, payload: number, state: number): boolean {
    const lap = position & ~this.#mask;
    const vacant = packWord(0, lap);
    const filled = packWord(payload, lap + state);
    return Atomics.compareExchange(this.#ring, position & this.#mask, vacant, filled) === vacant;
  }

  #vacate(position: number, word: bigint): boolean {
    const nextLap = packWord(0, (position | this.#mask) + 1);
    return Atomics.compareExchange(this.#ring, position & this.#mask, word, nextLap) === word;
  }

  #advance(counter: number, position: number): void {
    Atomics.compareExchange(this.#counters, counter, position, (position + 1) | 0);
  }

  /** One of the three states, or any other number if the cell is in another lap. */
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

  /** Closing never fails, since threads would wait for ever. */
  #payloadOfCause(cause: unknown): number {
    for (const convert of [(same: unknown): unknown => same, toStorableError]) {
      try {
        return writePayload(this.#heap, this.encode(convert(cause)), 0);
      } catch {
        // It cannot travel as it is, or the heap is full.
      }
    }
    return LOST_CAUSE;
  }
}
