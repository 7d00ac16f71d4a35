import { AtomicArray } from "../arrays/atomic-array.js";
import { AtomicIntArray } from "../arrays/atomic-int-array.js";
import { AtomicLongArray } from "../arrays/atomic-long-array.js";
import { fromParts, isAtomic } from "../atomic.js";
import { refuse } from "../support/checks.js";
import { describe, tagOf } from "../support/describe.js";
import { isObject } from "../support/object-kinds.js";
import { AtomicBoolean } from "../scalars/atomic-boolean.js";
import { AtomicDouble } from "../scalars/atomic-double.js";
import { AtomicInt } from "../scalars/atomic-int.js";
import { AtomicLong } from "../scalars/atomic-long.js";
import { AtomicReference } from "../scalars/atomic-reference.js";
import { DoubleAccumulator } from "../striped/double-accumulator.js";
import { DoubleAdder } from "../striped/double-adder.js";
import { LongAccumulator } from "../striped/long-accumulator.js";
import { LongAdder } from "../striped/long-adder.js";
import { viewCells } from "../memory/view.js";
import { CountDownLatch } from "../sync/count-down-latch.js";
import { newHolder } from "../sync/holder.js";
import { Mutex } from "../sync/mutex.js";
import { shapeCopier } from "./copy-shape.js";
import { type Entry, FORMAT, type Handle, type Memory, type Shared } from "./handle.js";
import { importSlots } from "./slot-transfer.js";
import { threadLocal } from "./thread-locals.js";

/** Builds the types of another entry point from their attached parts; `undefined` for a kind it does not know. */
export type Reviver = (kind: string, parts: object) => object | undefined;

const TYPES: Record<string, new (existing: never) => object> = {
  AtomicArray,
  AtomicBoolean,
  AtomicDouble,
  AtomicInt,
  AtomicIntArray,
  AtomicLong,
  AtomicLongArray,
  AtomicReference,
  CountDownLatch,
  DoubleAccumulator,
  DoubleAdder,
  LongAccumulator,
  LongAdder,
  Mutex,
};

/** Turns a handle from `share` into the value that was shared, with live atomics on the same memory. */
export function attach<T>(handle: Shared<T>): T;
/** @internal */
export function attach<T>(handle: Shared<T>, revive: Reviver): T;
export function attach<T>(handle: Shared<T>, revive?: Reviver): T {
  const { entries, shape } = readHandle(handle);
  const unreached = new Set<object>(entries);

  function atomicFor(entry: Entry, path: string): object {
    const { kind } = entry;
    const parts = openMemory(entry, { ...(copy(entry.data, path) as object) });
    if (Object.hasOwn(TYPES, kind)) {
      if (!parts.cells?.load && !parts.slots?.load) refuseDamaged();
      return fromParts(TYPES[kind], parts);
    }
    // `handles.map(attach)` passes an index here.
    const revived = typeof revive === "function" ? revive(kind, parts) : undefined;
    if (revived) return revived;
    throw new TypeError(
      `Cannot attach the ${describe(kind)} at ${path}; for Java's types use attach() from the /java entry`,
    );
  }

  const copy = shapeCopier((object, path) =>
    unreached.delete(object) ? atomicFor(object as Entry, path) : undefined,
  );
  const value = copy(shape, "value");
  if (unreached.size > 0) refuseDamaged();
  return value as T;
}

function readHandle(handle: unknown): Handle {
  if (!isObject(handle) || !("multiplatformAtomics" in handle)) {
    const hint = isAtomic(handle)
      ? "this atomic is live already"
      : "in a message event it is event.data";
    return refuse(handle, `a handle made by share() (${hint})`);
  }
  const format = handle.multiplatformAtomics;
  if (format !== FORMAT) {
    throw new TypeError(
      `This handle has format ${describe(format)}, not ${FORMAT}: use one version of the package in all threads`,
    );
  }
  if (!Array.isArray(handle.entries) || !("shape" in handle)) refuseDamaged();
  return handle as unknown as Handle;
}

function openMemory({ cells, slots, holder, local }: Entry, parts: Memory): Memory {
  if (cells) {
    requireShared(cells.buffer);
    parts.cells = viewCells(cells.kind, cells.buffer, cells.byteOffset, cells.size);
  }
  if (slots) {
    requireShared(slots.buffer);
    requireShared(slots.heap);
    parts.slots = importSlots(slots);
  }
  if (holder) parts.holder = threadLocal(holder, parts, () => newHolder(holder));
  return Object.assign(parts, local);
}

function requireShared(buffer: unknown): void {
  if (tagOf(buffer) !== "SharedArrayBuffer") refuseDamaged();
}

function refuseDamaged(): never {
  throw new TypeError(
    "This handle is damaged: it survives postMessage and workerData, but not JSON or another process",
  );
}
