import { newId } from "../../common/memory/thread.js";
import type { ThreadTable } from "../../common/memory/thread-table.js";
import { MemoryPressure } from "./memory-pressure.js";
import type { BytesClass } from "./bytes.js";
import { Heap } from "./heap.js";
import { Mapping } from "./mapping.js";
import { CHUNK_BYTES } from "./runs.js";

/** iOS refuses to reserve more. */
const DEFAULT_MAX_BYTES = 268_435_456;
/** Where buffers cannot grow: room to replace a 16 MiB value. Untouched pages usually cost nothing. */
const DEFAULT_FIXED_BYTES = 67_108_864;
/** The least that a heap settles for when the system refuses the default. */
const MIN_FALLBACK_BYTES = 1_048_576;
/** One page. */
const INITIAL_BYTES = 4096;

/*
 * A heap for each `share` would exhaust the address space. One for all would fill up, since no
 * thread can know that a reference is gone from every other, so its last value is never freed.
 * Small calls therefore share a heap for a while, and the engine collects a retired heap with the
 * last of its references.
 */
const POOL_SLOTS = 1024;
const POOL_BYTES = 1_048_576;
/*
 * A dropped channel may leave many values behind, so few share a heap. A thread's first channels, which
 * tend to be those that last, share none.
 */
const CHANNELS_PER_HEAP = 16;
const CHANNELS_ALONE = 64;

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
  /** An id, so that the common heap too is collected with its references. */
  #pooledId = "";
  #pooledSlots = 0;
  #channels = 0;

  constructor(table: ThreadTable, Bytes: BytesClass, addressSpaceLeft = (): number => Infinity) {
    this.#addressSpaceLeft = addressSpaceLeft;
    this.#table = table;
    this.#Bytes = Bytes;
  }

  open(id: string, buffer: SharedArrayBuffer): Heap {
    const known = this.#table.find<Heap>(id);
    const heap =
      known ??
      this.#table.add(id, new Heap(id, new Mapping(buffer, this.#Bytes, this.newMemoryPressure())));
    // This thread keeps the buffer alive from now on, whether or not it reads from it.
    heap.mapping.refresh();
    return heap;
  }

  /** How many slots a new channel counts for. */
  slotsOfChannel(capacity: number): number {
    const perHeap = this.#channels++ < CHANNELS_ALONE ? 1 : CHANNELS_PER_HEAP;
    // A channel is mostly empty.
    return Math.max(POOL_SLOTS / perHeap, Math.ceil(capacity / 16));
  }

  /** The heap for `slots` new slots whose values take `bytes`. */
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
    this.#pooledId = heap.id;
    this.#pooledSlots = slots;
    return heap;
  }

  /** When address space is short, it makes do with the common heap, and then with smaller ones. */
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

  /** One that also weighs on the thread's table, which would otherwise keep too many. */
  newMemoryPressure(): MemoryPressure {
    return new MemoryPressure((bytes) => this.#table.addBytes(bytes));
  }
}
