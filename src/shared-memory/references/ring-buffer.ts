import {
  DRAINED,
  EMPTY,
  type Offer,
  type SharedQueue,
} from "../../common/memory/channel-buffer.js";
import type { SlotsRegion } from "../../common/memory/slots.js";
import { decode, PLAIN } from "../../values/codec.js";
import { toStorableError } from "../../values/storable-error.js";
import type { Ballast } from "../heap/memory-pressure.js";
import { copyBlock, refuseDamaged } from "../heap/blocks.js";
import type { Heap } from "../heap/heap.js";
import { packWord, payloadOf, versionOf } from "../heap/versioned-word.js";
import type { Context } from "./thread-context.js";
import {
  blockOf,
  immediateValue,
  LOST_CAUSE,
  prepare,
  type Prepared,
  release,
  write,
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

export function queueBytes(capacity: number): number {
  return COUNTER_BYTES + ringSizeFor(capacity) * 8;
}

/** A ring this small weighs less than the objects around it. */
const MAX_LIGHT_BYTES = 4096;

/** One for all of a thread's attachments, or each would hasten a collection. */
function ballastFor({ id, size }: SlotsRegion, { table, heaps }: Context): Ballast | undefined {
  if (queueBytes(size) <= MAX_LIGHT_BYTES) return undefined;
  const ballast = table.find<Ballast>(id) ?? table.add(id, heaps.newBallast());
  ballast.standFor(queueBytes(size));
  return ballast;
}

export class HeapQueue implements SharedQueue<unknown> {
  readonly region: SlotsRegion;
  readonly ballast: Ballast | undefined;
  readonly #heap: Heap;
  readonly #context: Context;
  readonly #counters: Int32Array;
  readonly #ring: BigInt64Array;
  readonly #capacity: number;
  readonly #mask: number;

  constructor(region: SlotsRegion, heap: Heap, context: Context) {
    const { buffer, byteOffset, size: capacity } = region;
    const ringSize = ringSizeFor(capacity);
    this.region = region;
    this.ballast = ballastFor(region, context);
    this.#heap = heap;
    this.#context = context;
    this.#counters = new Int32Array(buffer, byteOffset, COUNTER_BYTES / 4);
    this.#ring = new BigInt64Array(buffer, byteOffset + COUNTER_BYTES, ringSize);
    this.#capacity = capacity;
    this.#mask = (ringSize - 1) | 0;
  }

  wrap(value: unknown): Prepared {
    return prepare(value, this.#context.channel);
  }

  offer(prepared: Prepared): Offer {
    let payload: number | undefined;
    for (;;) {
      const tail = Atomics.load(this.#counters, TAIL);
      const isFull = this.#stateAt((tail - this.#capacity) | 0) === FILLED;
      // A heap with no room must not hide that the queue is full or closed.
      if (
        !isFull &&
        (typeof prepared === "number" || payload !== undefined || this.#stateAt(tail) === VACANT)
      ) {
        payload ??= write(this.#heap, prepared, 0);
        if (this.#fill(tail, payload, FILLED)) {
          this.#pass(TAIL, tail);
          return "sent";
        }
      }
      const state = this.#stateAt(tail);
      if (state === CLOSED || (state === VACANT && isFull)) {
        if (payload !== undefined) release(this.#heap, payload);
        return state === CLOSED ? "closed" : "full";
      }
      if (state !== VACANT) this.#pass(TAIL, tail);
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
      this.#pass(HEAD, head);
      if (taken !== EMPTY) return taken;
    }
  }

  close(cause: unknown): void {
    if (this.isClosed()) return;
    const payload = this.#payloadOfCause(cause);
    for (;;) {
      const tail = this.#tail();
      if (this.#fill(tail, payload, CLOSED)) return;
      if (this.#stateAt(tail) === CLOSED) return release(this.#heap, payload);
    }
  }

  /** Takes each value as `poll` does, without reading it. */
  clear(): void {
    for (;;) {
      const head = Atomics.load(this.#counters, HEAD);
      const word = Atomics.load(this.#ring, head & this.#mask);
      const state = this.#stateOf(word, head);
      if (state === VACANT || state === CLOSED) return;
      if (state === FILLED && this.#vacate(head, word)) release(this.#heap, payloadOf(word));
      this.#pass(HEAD, head);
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
    const copy = copyBlock(this.#heap, blockOf(payload), () => true) ?? refuseDamaged();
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
    const value = mayThrow ? decode(copy ?? refuseDamaged()) : undefined;
    if (!this.#vacate(head, word)) return EMPTY;
    release(this.#heap, payload);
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

  #pass(counter: number, position: number): void {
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
      this.#pass(HEAD, head);
    }
  }

  #tail(): number {
    for (;;) {
      const tail = Atomics.load(this.#counters, TAIL);
      const state = this.#stateAt(tail);
      if (state === VACANT || state === CLOSED) return tail;
      this.#pass(TAIL, tail);
    }
  }

  /** Closing never fails, since threads would wait for ever. */
  #payloadOfCause(cause: unknown): number {
    for (const convert of [(same: unknown): unknown => same, toStorableError]) {
      try {
        return write(this.#heap, this.wrap(convert(cause)), 0);
      } catch {
        // It cannot travel as it is, or the heap is full.
      }
    }
    return LOST_CAUSE;
  }
}
