import type { ThreadTable } from "../../common/memory/thread-table.js";
import { newId } from "../../common/memory/thread.js";
import type { BytesClass } from "./bytes.js";
import { Heap } from "./heap.js";
import { Mapping } from "./mapping.js";
import { MemoryPressure } from "./memory-pressure.js";
import { CHUNK_BYTES } from "./runs.js";

/** iOS does not let a buffer reserve more. */
const DEFAULT_MAX_BYTES = 268_435_456;
/**
 * The size where buffers cannot grow. It has room to replace a 16 MiB value, and untouched pages
 * usually cost nothing.
 */
const DEFAULT_FIXED_BYTES = 67_108_864;
/** The smallest limit to try when the system cannot reserve the default. */
const MIN_FALLBACK_BYTES = 1_048_576;
/** This is one page. */
const INITIAL_BYTES = 4096;

/*
 * A heap for each `share` call would exhaust the address space. One heap for all would fill up, because
 * no thread can know that a reference is gone from every other thread, so its last value is never
 * freed. Small calls therefore use a common heap until it reaches these limits. The engine collects an
 * old heap along with the last of its references.
 */
const POOL_SLOTS = 1024;
const POOL_BYTES = 1_048_576;
/*
 * A dropped channel or map may leave many values behind, so only a few of these containers share a heap. A
 * thread's first channels tend to be long-lived, and each gets a heap of its own. A map has no capacity to
 * bound it, so it gets its own for as long as the thread is far from running out of heaps.
 */
const CONTAINERS_PER_HEAP = 16;
const CHANNELS_ALONE = 64;
const MANY_HEAPS = 1024;

/** How many of its latest heaps a thread watches for growth. */
const WATCHED_HEAPS = 1024;

function canGrow(): boolean {
  return "grow" in SharedArrayBuffer.prototype;
}

function reserveBuffer(maxByteLength: number): SharedArrayBuffer | undefined {
  try {
    return canGrow()
      ? new SharedArrayBuffer(Math.min(INITIAL_BYTES, maxByteLength), { maxByteLength })
      : new SharedArrayBuffer(maxByteLength);
  } catch (error) {
    if (error instanceof RangeError) return undefined;
    throw error;
  }
}

function refuseReservation(bytes: number): never {
  throw new RangeError(
    `The system refused to reserve ${bytes} bytes for a shared heap. Give share() a smaller ` +
      "maxHeapBytes, share more references in one call, or raise the limit on address space (ulimit -v)",
  );
}

/** Makes this thread's heaps, and opens those of others. */
export class HeapPool {
  readonly #table: ThreadTable;
  readonly #Bytes: BytesClass;
  readonly #addressSpaceLeft: () => number;
  /**
   * The pool keeps the common heap's id and not the heap, so that it can be collected along with its
   * references.
   */
  #pooledId = "";
  #pooledSlots = 0;
  #channels = 0;
  /** The heaps that this thread has opened, less those that it has heard are collected. */
  #liveHeaps = 0;
  readonly #collected = new FinalizationRegistry(() => this.#liveHeaps--);
  /** The ids of the heaps that this thread has opened last, oldest first. */
  readonly #watchedIds: string[] = [];

  constructor(table: ThreadTable, Bytes: BytesClass, addressSpaceLeft = (): number => Infinity) {
    this.#addressSpaceLeft = addressSpaceLeft;
    this.#table = table;
    this.#Bytes = Bytes;
  }

  open(id: string, buffer: SharedArrayBuffer): Heap {
    const heap = this.#table.find<Heap>(id) ?? this.#add(id, buffer);
    // This thread keeps the buffer alive from now on even if it never reads it, so its size has to be
    // reported.
    heap.mapping.refresh();
    return heap;
  }

  #add(id: string, buffer: SharedArrayBuffer): Heap {
    // Other threads may fill a heap that this one has dropped, and the garbage collector has to hear of
    // that. A look keeps a heap alive for a moment, so each gets one at ever longer intervals.
    const ids = this.#watchedIds;
    for (let age = 1; age <= ids.length; age *= 2)
      this.#table.peek<Heap>(ids[ids.length - age])?.mapping.refresh();
    if (ids.push(id) > WATCHED_HEAPS) ids.shift();
    this.#liveHeaps++;
    this.#collected.register(buffer, undefined);
    const mapping = new Mapping(buffer, this.#Bytes, this.newMemoryPressure());
    return this.#table.add(id, new Heap(id, mapping));
  }

  /** Returns how many of POOL_SLOTS a new channel uses up. */
  slotsOfChannel(capacity: number): number {
    const perHeap = this.#channels++ < CHANNELS_ALONE ? 1 : CONTAINERS_PER_HEAP;
    // A channel is usually far from full, so only a sixteenth of its capacity counts.
    return Math.max(POOL_SLOTS / perHeap, Math.ceil(capacity / 16));
  }

  /** Returns how many of POOL_SLOTS a new map uses up. */
  slotsOfMap(): number {
    return POOL_SLOTS / (this.#liveHeaps < MANY_HEAPS ? 1 : CONTAINERS_PER_HEAP);
  }

  /** Returns the heap for `slots` new slots whose values take `bytes`. */
  heapFor(slots: number, bytes: number, maxBytes: number | undefined): Heap {
    if (maxBytes !== undefined) {
      return this.open(newId(), reserveBuffer(maxBytes) ?? refuseReservation(maxBytes));
    }
    const pooled = this.#table.find<Heap>(this.#pooledId);
    if (
      pooled &&
      this.#pooledSlots + slots <= POOL_SLOTS &&
      pooled.usedBytes + bytes <= POOL_BYTES
    ) {
      this.#pooledSlots += slots;
      return pooled;
    }
    const heap = this.#defaultHeap(bytes, pooled);
    // A call that fills a heap by itself leaves the common one to later calls.
    if (pooled && slots >= POOL_SLOTS) return heap;
    this.#pooledId = heap.id;
    this.#pooledSlots = slots;
    return heap;
  }

  /**
   * If address space is short, this falls back to the common heap, and then to heaps with smaller
   * limits.
   */
  #defaultHeap(bytes: number, pooled: Heap | undefined): Heap {
    let size = canGrow() ? DEFAULT_MAX_BYTES : DEFAULT_FIXED_BYTES;
    // An engine that finds no address space left for itself aborts, so most of it has to stay free.
    const affordable = Math.max(this.#addressSpaceLeft() / 3, MIN_FALLBACK_BYTES, bytes * 4);
    for (;;) {
      const buffer = size <= affordable ? reserveBuffer(size) : undefined;
      if (buffer) return this.open(newId(), buffer);
      if (pooled && (pooled.usedBytes + bytes) * 2 <= pooled.mapping.capacity * CHUNK_BYTES) {
        return pooled;
      }
      if (size / 4 < Math.max(MIN_FALLBACK_BYTES, bytes)) refuseReservation(size);
      size /= 4;
    }
  }

  /**
   * The memory is also counted in the thread's table, which would otherwise keep too many heaps alive.
   */
  newMemoryPressure(): MemoryPressure {
    return new MemoryPressure((bytes) => this.#table.addBytes(bytes));
  }
}
