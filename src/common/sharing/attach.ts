import { valueSharing } from "#platform";
import { AtomicArray } from "../arrays/atomic-array.js";
import { AtomicIntArray } from "../arrays/atomic-int-array.js";
import { AtomicLongArray } from "../arrays/atomic-long-array.js";
import { AtomicCache } from "../cache/atomic-cache.js";
import { Channel } from "../channel/channel.js";
import { type AtomicClass, isAtomic, rebuild } from "../core/atomic.js";
import { refuse } from "../core/checks.js";
import { currentBackend } from "../core/current-backend.js";
import { describe } from "../core/describe.js";
import { isObject, isSharedBuffer, type Properties, restoreFields } from "../core/object-kinds.js";
import { refuseOptions } from "../core/options.js";
import { formatPath, packedSegment, type Path } from "../core/paths.js";
import { viewCells } from "../core/view.js";
import { FORMAT } from "../format.js";
import { Barrier } from "../locks/barrier.js";
import { Condition } from "../locks/condition.js";
import { CountDownLatch } from "../locks/count-down-latch.js";
import { localStateFor } from "../locks/local-state.js";
import { Mutex } from "../locks/mutex.js";
import { ReadLock, ReadWriteLock, WriteLock } from "../locks/read-write-lock.js";
import { Semaphore } from "../locks/semaphore.js";
import { join } from "../locks/supervision.js";
import { AtomicMap } from "../map/atomic-map.js";
import { AtomicReference } from "../reference/atomic-reference.js";
import { AtomicBoolean } from "../scalars/atomic-boolean.js";
import { AtomicDouble } from "../scalars/atomic-double.js";
import { AtomicInt } from "../scalars/atomic-int.js";
import { AtomicLong } from "../scalars/atomic-long.js";
import { DoubleAccumulator } from "../striped/double-accumulator.js";
import { DoubleAdder } from "../striped/double-adder.js";
import { LongAccumulator } from "../striped/long-accumulator.js";
import { LongAdder } from "../striped/long-adder.js";
import type { Entry, Handle, MemoryParts, Shared } from "./handle.js";
import { blankInstance, registrationFor, unpack } from "./registry.js";
import { type Copying, ShapeCopier, UNFINISHED } from "./shape-copier.js";
import { attachStorage } from "./storage-transfer.js";

const TYPES: readonly AtomicClass[] = [
  AtomicArray,
  AtomicBoolean,
  AtomicCache,
  AtomicDouble,
  AtomicInt,
  AtomicIntArray,
  AtomicLong,
  AtomicLongArray,
  AtomicMap,
  AtomicReference,
  Barrier,
  Channel,
  Condition,
  CountDownLatch,
  DoubleAccumulator,
  DoubleAdder,
  LongAccumulator,
  LongAdder,
  Mutex,
  ReadLock,
  ReadWriteLock,
  Semaphore,
  WriteLock,
];

/**
 * Turns a handle from `share` into the value that was shared, with live atomics on the same memory.
 *
 * @example
 * const handle = share({ hits: new AtomicInt(41) }); // what a worker finds in workerData
 * attach(handle).hits.incrementAndFetch(); // 42
 */
export function attach<T>(handle: Shared<T>): T;
/** @internal */
export function attach<T>(handle: Shared<T>, moreTypes: readonly AtomicClass[]): T;
export function attach<T>(handle: Shared<T>, ...extra: [(readonly AtomicClass[])?]): T {
  refuseOptions(extra);
  const [moreTypes] = extra;
  const { entries, shape, liveness } = readHandle(handle);
  if (liveness && isSharedBuffer(liveness.buffer) && currentBackend().shared) join(liveness);
  // `handles.map(attach)` passes an index as the second argument.
  const types = Array.isArray(moreTypes) ? [...TYPES, ...moreTypes] : TYPES;
  try {
    return new HandleReader(entries, types).read(shape) as T;
  } finally {
    if (entries.some((entry) => entry?.storage)) valueSharing?.endAttach();
  }
}

class HandleReader {
  readonly #unreached: Set<object>;
  readonly #types: readonly AtomicClass[];
  readonly #copier = new ShapeCopier((object, path) => {
    if (!this.#unreached.delete(object)) return undefined;
    const entry: Entry = object;
    return entry.kind ? this.#readAtomic(entry, path) : this.#readInstance(entry, path);
  });

  constructor(entries: Entry[], types: readonly AtomicClass[]) {
    this.#unreached = new Set(entries);
    this.#types = types;
  }

  read(shape: unknown): unknown {
    const value = this.#copier.copyWhole(shape);
    if (this.#unreached.size > 0) refuseDamagedHandle();
    return value;
  }

  *#readAtomic(entry: Entry, path: Path): Copying {
    const Class = this.#classOf(entry, path);
    if (!isObject(entry.data)) refuseDamagedHandle();
    const parts = openMemory(entry, yield* this.#copier.copyFields(entry.data, {}, path));
    if (!parts.cells && !parts.storage && TYPES.includes(Class)) refuseDamagedHandle();
    const atomic = this.#copier.remember(entry, rebuild(Class, parts));
    return entry.fields ? yield* this.#copier.copyFields(entry.fields, atomic, path) : atomic;
  }

  #classOf({ kind, className }: Entry, path: Path): AtomicClass {
    if (className !== undefined) {
      const Class = registrationFor(className, false).Class as Partial<AtomicClass>;
      if (Class["(type)"]?.kind === kind) return Class as AtomicClass;
      throw new TypeError(
        `Cannot attach ${formatPath(path)}: in this thread ${describe(className)} does not extend ${kind}`,
      );
    }
    const Class = this.#types.find((type) => type["(type)"].kind === kind);
    if (Class) return Class;
    throw new TypeError(
      `Cannot attach the ${describe(kind)} at ${formatPath(path)}; for Java's types use attach() from the /java entry`,
    );
  }

  *#readInstance(entry: Entry, path: Path): Copying {
    if (typeof entry.className !== "string") refuseDamagedHandle();
    const registration = registrationFor(entry.className, entry.fields === undefined);
    if (registration.packing) {
      this.#copier.remember(entry, UNFINISHED);
      const packed = yield this.#copier.copy(entry.packed, {
        parent: path,
        segment: packedSegment,
      });
      return this.#copier.remember(entry, unpack(registration, packed));
    }
    const instance = this.#copier.remember(entry, blankInstance(registration));
    if (entry.hidden) {
      restoreFields(
        instance,
        {},
        yield* this.#copier.copyFields<Properties>(entry.hidden, {}, path),
      );
    }
    return yield* this.#copier.copyFields(entry.fields!, instance, path);
  }
}

function readHandle(handle: unknown): Handle {
  if (!isObject(handle) || !("multiplatformAtomics" in handle)) {
    return refuse(handle, `a handle made by share() (${likelyCause(handle)})`);
  }
  if (!Array.isArray(handle.entries) || !("shape" in handle)) refuseDamagedHandle();
  const format = handle.multiplatformAtomics;
  if (format !== FORMAT) {
    throw new TypeError(
      `This handle has format ${describe(format)}, not ${FORMAT}: use one version of the package in all threads`,
    );
  }
  return handle as unknown as Handle;
}

function likelyCause(notHandle: unknown): string {
  if (isAtomic(notHandle)) return "this is already an atomic";
  if (notHandle === null) {
    return "a BroadcastChannel or a messageerror event may deliver null, and the main thread has no workerData";
  }
  if (["string", "number", "boolean"].includes(typeof notHandle)) {
    return "neither a handle nor an atomic survives JSON";
  }
  return "in a message event it is event.data";
}

function openMemory(
  { cells, storage, localStateId, liveness, unsharedMemory }: Entry,
  parts: MemoryParts,
): MemoryParts {
  if (cells) {
    requireShared(cells.buffer);
    parts.cells = viewCells(cells.kind, cells.buffer, cells.byteOffset, cells.size);
  }
  if (storage) {
    requireShared(storage.buffer);
    requireShared(storage.heap);
    parts.storage = attachStorage(storage);
  }
  if (liveness) requireShared(liveness.buffer);
  if (localStateId) {
    const supervision = liveness && currentBackend().shared ? join(liveness) : undefined;
    parts.localState = localStateFor(localStateId, supervision);
  }
  return Object.assign(parts, unsharedMemory?.());
}

function requireShared(buffer: unknown): void {
  if (!isSharedBuffer(buffer)) refuseDamagedHandle();
}

function refuseDamagedHandle(): never {
  throw new TypeError(
    "This handle is damaged: it survives postMessage and workerData, but not JSON, another process or a store that wraps it in proxies",
  );
}
