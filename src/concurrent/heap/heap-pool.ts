import { Heap } from "./heap.js";

/** iOS refuses to reserve more. */
const DEFAULT_MAX_BYTES = 268_435_456;
/** Where buffers cannot grow: room to replace a 16 MiB value. Untouched pages usually cost nothing. */
const DEFAULT_FIXED_BYTES = 67_108_864;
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

let pooled: WeakRef<Heap> | undefined;
let pooledSlots = 0;

function newHeap(maxBytes: number | undefined): Heap {
  if (!("grow" in SharedArrayBuffer.prototype))
    return new Heap(new SharedArrayBuffer(maxBytes ?? DEFAULT_FIXED_BYTES));
  const maxByteLength = maxBytes ?? DEFAULT_MAX_BYTES;
  return new Heap(new SharedArrayBuffer(Math.min(INITIAL_BYTES, maxByteLength), { maxByteLength }));
}

/** The heap for `slots` new slots whose values take `bytes`. */
export function heapFor(slots: number, bytes: number, maxBytes: number | undefined): Heap {
  if (maxBytes !== undefined || slots > POOL_SLOTS || bytes > POOL_BYTES) return newHeap(maxBytes);
  let heap = pooled?.deref();
  if (!heap || pooledSlots + slots > POOL_SLOTS || heap.usedBytes + bytes > POOL_BYTES) {
    heap = newHeap(undefined);
    pooled = new WeakRef(heap);
    pooledSlots = 0;
  }
  pooledSlots += slots;
  return heap;
}
