import { uniqueId } from "../../common/host/ids.js";
import type { ThreadTable } from "../../common/host/thread-table.js";
import type { BytesClass } from "./bytes.js";
import { Heap } from "./heap.js";
import { Mapping } from "./mapping.js";
import { MemoryPressure } from "./memory-pressure.js";

/** iOS does not let a buffer reserve more. */
export const DEFAULT_MAX_BYTES = 268_435_456;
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
 * No thread can know that a reference is gone from every other thread, so its last value is never freed.
 * The engine collects a heap along with the last object in it. Objects that are shared apart are therefore
 * independent only if each heap has room for all that its objects could hold.
 *
 * A value takes about a quarter of a heap at most, and a write needs room for one more. So a heap takes
 * calls of `share` with three slots in all. A call with as many or more, or with a map, has a heap to itself.
 * But a process can have only some thousands of heaps. So when a thread has many, it overbooks its new ones,
 * and the more so the more it has.
 */
const SLOTS_PER_HEAP = 3;
const MANY_HEAPS = 1024;
/** These take a quarter of the mappings that Linux allows a process. */
const MANY_HEAPS_OF_PROCESS = 8192;
/** With this many heaps beyond MANY_HEAPS, the overbooking doubles. */
const HEAPS_PER_DOUBLING = 128;
const MAX_OVERBOOKING_OF_SMALL = 256;
const MAX_OVERBOOKING_OF_LARGE = 16;
/** A heap that has used this much takes no more calls, so that its values can be collected sooner. */
const MAX_OPEN_BYTES = 1_048_576;

/** The heaps for one kind of call. There are two, so that many small objects take no room from a large one. */
interface Series {
  readonly maxOverbooking: number;
  /** The heap that takes the next call. Only its id is kept, so that it can be collected with its objects. */
  openId: string;
  slotsLeft: number;
  /** The heaps that were made for it, less those that this thread has heard are collected. */
  liveHeaps: number;
}

function newSeries(maxOverbooking: number): Series {
  return { maxOverbooking, openId: "", slotsLeft: 0, liveHeaps: 0 };
}

/**
 * A thread's own count is too low if other threads keep its heaps, and too high if it has not returned to
 * its event loop. The `reservedBytes` of the process correct both, unless they are 0.
 */
function overbookingOf({ liveHeaps, maxOverbooking }: Series, reservedBytes: number): number {
  const heapsOfProcess = reservedBytes / DEFAULT_MAX_BYTES;
  if (heapsOfProcess > MANY_HEAPS_OF_PROCESS) return maxOverbooking;
  const excess = Math.min(liveHeaps, heapsOfProcess || Infinity) - MANY_HEAPS;
  return Math.min(2 ** Math.ceil(Math.max(excess, 0) / HEAPS_PER_DOUBLING), maxOverbooking);
}

/** A look at what the process has reserved takes longer than making a heap does. */
const HEAPS_PER_LOOK = 64;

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

/** What a platform provides for heaps. */
export interface HeapNatives {
  readonly Bytes: BytesClass;
  readonly addressSpaceLeft?: () => number;
  readonly reservedBytes?: () => number;
}

/** Makes this thread's heaps, and opens those of others. */
export class HeapPool {
  readonly #table: ThreadTable;
  readonly #natives: HeapNatives;
  readonly #small = newSeries(MAX_OVERBOOKING_OF_SMALL);
  readonly #large = newSeries(MAX_OVERBOOKING_OF_LARGE);
  readonly #collected = new FinalizationRegistry((series: Series) => series.liveHeaps--);
  /** The ids of the heaps that this thread has opened last, oldest first. */
  readonly #watchedIds: string[] = [];
  #heapsSinceLook = 0;
  #lastReservedBytes = 0;

  constructor(table: ThreadTable, natives: HeapNatives) {
    this.#table = table;
    this.#natives = natives;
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
    const mapping = new Mapping(buffer, this.#natives.Bytes, this.newMemoryPressure());
    return this.#table.add(id, new Heap(id, mapping));
  }

  /** Returns the heap for a call whose objects can hold `slots` values, and begin with `bytes`. */
  heapFor(slots: number, bytes: number, maxBytes: number | undefined): Heap {
    if (maxBytes !== undefined) {
      return this.open(uniqueId(), reserveBuffer(maxBytes) ?? refuseReservation(maxBytes));
    }
    const series = slots < SLOTS_PER_HEAP ? this.#small : this.#large;
    const booked = Math.min(slots, SLOTS_PER_HEAP);
    let heap = this.#table.find<Heap>(series.openId);
    if (!heap || series.slotsLeft < booked || heap.usedBytes + bytes > MAX_OPEN_BYTES) {
      heap = this.#nextHeap(series, bytes, heap);
    }
    series.slotsLeft -= booked;
    return heap;
  }

  /**
   * Opens a new heap for a series. If address space is short, this falls back to the `last` one, and then to
   * heaps with smaller limits.
   */
  #nextHeap(series: Series, bytes: number, last: Heap | undefined): Heap {
    const spaceLeft = this.#natives.addressSpaceLeft?.() ?? Infinity;
    // An engine that finds no address space left for itself aborts, so most of it has to stay free.
    const affordable = Math.max(spaceLeft / 3, MIN_FALLBACK_BYTES, bytes * 4);
    // Under a limit on address space, or at a fixed size, a heap is too dear for a few references.
    const isDear = series === this.#small && (spaceLeft < Infinity || !canGrow());
    const overbooking = isDear ? series.maxOverbooking : this.#currentOverbooking(series);
    for (let size = canGrow() ? DEFAULT_MAX_BYTES : DEFAULT_FIXED_BYTES; ; size /= 4) {
      const buffer = size <= affordable ? reserveBuffer(size) : undefined;
      if (buffer) {
        series.liveHeaps++;
        series.openId = uniqueId();
        series.slotsLeft = SLOTS_PER_HEAP * overbooking;
        this.#collected.register(buffer, series);
        return this.open(series.openId, buffer);
      }
      if (last && (last.usedBytes + bytes) * 2 <= last.mapping.maxBytes) {
        series.slotsLeft = SLOTS_PER_HEAP * series.maxOverbooking;
        return last;
      }
      if (size / 4 < Math.max(MIN_FALLBACK_BYTES, bytes)) refuseReservation(size);
    }
  }

  /** An old look may say that there is room, but only a new one may say that there is none. */
  #currentOverbooking(series: Series): number {
    const isDue = ++this.#heapsSinceLook === HEAPS_PER_LOOK;
    if (isDue || overbookingOf(series, this.#lastReservedBytes) > 1) {
      this.#heapsSinceLook = 0;
      this.#lastReservedBytes = this.#natives.reservedBytes?.() ?? 0;
    }
    return overbookingOf(series, this.#lastReservedBytes);
  }

  /**
   * The memory is also counted in the thread's table, which would otherwise keep too many heaps alive.
   */
  newMemoryPressure(): MemoryPressure {
    return new MemoryPressure((bytes) => this.#table.addBytes(bytes));
  }
}
