import { type Atomic, isAtomic, OWN_KEYS, partsOf, typeOf } from "../core/atomic.js";
import { toCount } from "../core/checks.js";
import { currentBackend } from "../core/current-backend.js";
import { hiddenFieldsOf } from "../core/object-kinds.js";
import { readOptions } from "../core/options.js";
import { packedSegment, type Path } from "../core/paths.js";
import type { ValueStorage } from "../core/storage.js";
import { FORMAT } from "../format.js";
import { sharedIdOf } from "../locks/local-state.js";
import { currentSupervision } from "../locks/supervision.js";
import type { Entry, Handle, MemoryParts, Shared } from "./handle.js";
import { type Registration, registrationOf } from "./registry.js";
import { type Copying, ShapeCopier, UNFINISHED } from "./shape-copier.js";
import { newShellCheck } from "./shells.js";
import { canBeShared, shareStorage } from "./storage-transfer.js";
import type { SlotPath } from "./value-sharing.js";

/** The options of `share`. */
export interface ShareOptions {
  /**
   * Gives the references that this call shares for the first time a heap of their own, which may
   * grow to this many bytes: 1 KiB to 1 GiB. The default limit is 256 MiB.
   */
  readonly maxHeapBytes?: number | undefined;
}

const MIN_HEAP_BYTES = 1024;
/** The largest growable buffer that 32-bit engines allow. */
const MAX_HEAP_BYTES = 1_073_741_824;

/**
 * Makes a handle that can be posted to other threads, from an atomic or from plain objects, arrays,
 * Maps, Sets and `shareable` classes that hold atomics beside ordinary data. If it throws, it has
 * changed nothing. A handle does not survive JSON, and does not reach another process, a shared
 * worker or a service worker.
 *
 * @example
 * const hits = new AtomicInt();
 * const handle = share({ hits, step: 5 }); // for postMessage or workerData
 * attach(handle).hits.incrementAndFetch(); // 1
 */
export function share<T>(value: T, options?: ShareOptions): Shared<T> {
  const { maxHeapBytes } = readOptions(options, "maxHeapBytes");
  if (maxHeapBytes !== undefined)
    toCount(maxHeapBytes, "maxHeapBytes", MAX_HEAP_BYTES, MIN_HEAP_BYTES);
  return new HandleWriter().write(value, maxHeapBytes);
}

class HandleWriter {
  readonly #entries: Entry[] = [];
  readonly #storageOfEntry = new Map<Entry, ValueStorage>();
  readonly #slotPaths = new Map<ValueStorage, SlotPath>();
  readonly #copier = new ShapeCopier((object, path) => {
    if (isAtomic(object)) return this.#writeAtomic(object, path);
    const registration = registrationOf(object);
    return registration && this.#writeInstance(object, registration, path);
  }, newShellCheck());

  write(value: unknown, maxHeapBytes: number | undefined): Handle {
    const shape = this.#copier.copyWhole(value);
    shareStorage(this.#slotPaths, maxHeapBytes);
    for (const [entry, storage] of this.#storageOfEntry)
      entry.storage = { ...storage.form.region! };
    const entries = this.#entries;
    const threadBound = entries.some((entry) => entry.unsharedMemory)
      ? threadBoundSymbol()
      : undefined;
    const supervision = currentSupervision();
    const liveness = supervision && { ...supervision.region };
    return { multiplatformAtomics: FORMAT, threadBound, entries, shape, liveness };
  }

  *#writeAtomic(atomic: Atomic, path: Path): Copying {
    const type = typeOf(atomic);
    const parts = partsOf(atomic);
    const { cells, storage, localState, ...data } = parts as MemoryParts;
    const entry: Entry = this.#copier.remember(atomic, { kind: type.kind });
    this.#entries.push(entry);
    this.#recordSlotPath(atomic, (index) => ({
      parent: path,
      segment: () => type.pathToSlot!(index, parts),
    }));
    entry.data = yield* this.#copier.copyFields(data, {}, path);

    if ((cells && !cells.region) || (storage && !canBeShared(storage))) {
      entry.unsharedMemory = behindFunction({ cells, storage, localState });
    } else {
      type.beforeShare?.(atomic);
      if (cells?.region) entry.cells = { ...cells.region() };
      if (localState) entry.localStateId = sharedIdOf(localState);
      if (localState?.supervision) entry.liveness = { ...localState.supervision.region };
      if (storage) this.#storageOfEntry.set(entry, storage);
    }

    const registration = registrationOf(atomic);
    if (registration) {
      entry.className = registration.name;
      entry.fields = yield* this.#copier.copyFields(atomic, {}, path, OWN_KEYS);
    }
    return entry;
  }

  /**
   * Error messages name a slot by the outermost atomic that leads to it, which is the one that the user
   * holds.
   */
  #recordSlotPath(atomic: Atomic, slotPath: SlotPath): void {
    const type = typeOf(atomic);
    if (!type.pathToSlot) return;
    const parts: MemoryParts = partsOf(atomic);
    const { storage } = parts;
    if (!storage) {
      for (const part of Object.values(parts))
        if (isAtomic(part)) this.#recordSlotPath(part, slotPath);
    } else if (canBeShared(storage) && !this.#slotPaths.has(storage)) {
      this.#slotPaths.set(storage, slotPath);
    }
  }

  *#writeInstance(instance: object, registration: Registration, path: Path): Copying {
    const entry: Entry = { className: registration.name };
    if (registration.packing) {
      this.#copier.remember(instance, UNFINISHED);
      const packed = registration.packing.pack(instance);
      entry.packed = yield this.#copier.copy(packed, { parent: path, segment: packedSegment });
      this.#copier.remember(instance, entry);
    } else {
      this.#copier.remember(instance, entry);
      if (registration.extendsError) {
        entry.hidden = yield* this.#copier.copyFields(hiddenFieldsOf(instance as Error), {}, path);
      }
      const hiddenKeys = Object.keys(entry.hidden ?? {});
      entry.fields = yield* this.#copier.copyFields(instance, {}, path, hiddenKeys);
    }
    // An instance is listed after those that it holds. Structured clone then meets a linked list from
    // its end, and does not recurse deeply.
    this.#entries.push(entry);
    return entry;
  }
}

/** A closure made inside `#writeAtomic` would keep the whole writer alive for as long as the handle. */
function behindFunction(memory: MemoryParts): () => MemoryParts {
  return () => memory;
}

/**
 * V8 cuts the middle out of a description of more than 128 characters, so this only points to `reason`.
 */
function threadBoundSymbol(): symbol {
  const cause = currentBackend().reason
    ? "To share memory a page needs HTTPS, COOP and COEP: see backend.reason."
    : "Its atomics are on the single backend, or views of a plain ArrayBuffer.";
  return Symbol(`This share() handle cannot leave its thread. ${cause}`);
}
