import { type Atomic, FORMAT, isAtomic, OWN_KEYS, partsOf, typeOf } from "../atomic.js";
import { currentBackend } from "../memory/current-backend.js";
import type { Movable } from "../memory/slots.js";
import { requireOptions, toCount } from "../support/checks.js";
import { hiddenFieldsOf } from "../support/object-kinds.js";
import { packedStep, type Path } from "../support/paths.js";
import { idOf } from "../sync/local-state.js";
import { currentThread } from "../sync/supervision.js";
import type { Entry, Handle, Memory, Shared } from "./handle.js";
import { type Registration, registrationOf } from "./registry.js";
import { type Copying, ShapeCopier, UNFINISHED } from "./shape-copier.js";
import { canTravel, exportSlots, type SlotPath } from "./storage-transfer.js";

export interface ShareOptions {
  /**
   * Gives the references that this call shares for the first time a heap of their own, which may
   * grow to this many bytes: 1 KiB to 1 GiB. The default limit is 256 MiB.
   */
  readonly maxHeapBytes?: number;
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
export function share<T>(value: T, options: ShareOptions = {}): Shared<T> {
  requireOptions(options);
  const { maxHeapBytes } = options;
  if (maxHeapBytes !== undefined)
    toCount(maxHeapBytes, "maxHeapBytes", MAX_HEAP_BYTES, MIN_HEAP_BYTES);
  return new HandleWriter().write(value, maxHeapBytes);
}

class HandleWriter {
  readonly #entries: Entry[] = [];
  readonly #slotsOfEntry = new Map<Entry, Movable>();
  readonly #slotPaths = new Map<Movable, SlotPath>();
  readonly #copier = new ShapeCopier((object, path) => {
    if (isAtomic(object)) return this.#writeAtomic(object, path);
    const registration = registrationOf(object);
    return registration && this.#writeInstance(object, registration, path);
  });

  write(value: unknown, maxHeapBytes: number | undefined): Handle {
    const shape = this.#copier.copyWhole(value);
    exportSlots(this.#slotPaths, maxHeapBytes);
    for (const [entry, slots] of this.#slotsOfEntry) entry.slots = { ...slots.shared!.region };
    const entries = this.#entries;
    const threadBound = entries.some((entry) => entry.local) ? threadBoundMark() : undefined;
    const roll = currentThread().roll?.region!().buffer;
    return { multiplatformAtomics: FORMAT, threadBound, entries, shape, roll };
  }

  *#writeAtomic(atomic: Atomic, path: Path): Copying {
    const type = typeOf(atomic);
    const parts = partsOf(atomic);
    const { cells, slots, holder, ...data } = parts as Memory;
    const entry: Entry = this.#copier.remember(atomic, { kind: type.kind });
    this.#entries.push(entry);
    this.#nameSlots(atomic, (index) => ({
      parent: path,
      step: () => type.stepToSlot!(index, parts),
    }));
    entry.data = yield* this.#copier.copyFields(data, {}, path);

    if ((cells && !cells.region) || (slots && !canTravel(slots))) {
      entry.local = localMemory({ cells, slots, holder });
    } else {
      if (cells?.region) entry.cells = { ...cells.region() };
      if (holder) entry.holder = idOf(holder);
      if (slots) this.#slotsOfEntry.set(entry, slots);
    }

    const registration = registrationOf(atomic);
    if (registration) {
      entry.className = registration.name;
      entry.fields = yield* this.#copier.copyFields(atomic, {}, path, OWN_KEYS);
    }
    return entry;
  }

  /** Slots are named after the first atomic that leads to them, which is the one that the user holds. */
  #nameSlots(atomic: Atomic, slotPath: SlotPath): void {
    const type = typeOf(atomic);
    if (!type.stepToSlot) return;
    const parts: Memory = partsOf(atomic);
    const { slots } = parts;
    if (!slots) {
      for (const part of Object.values(parts)) if (isAtomic(part)) this.#nameSlots(part, slotPath);
    } else if (canTravel(slots) && !this.#slotPaths.has(slots)) {
      this.#slotPaths.set(slots, slotPath);
    }
  }

  *#writeInstance(instance: object, registration: Registration, path: Path): Copying {
    const entry: Entry = { className: registration.name };
    if (registration.packing) {
      this.#copier.remember(instance, UNFINISHED);
      const packed = registration.packing.pack(instance);
      entry.packed = yield this.#copier.copy(packed, { parent: path, step: packedStep });
      this.#copier.remember(instance, entry);
    } else {
      this.#copier.remember(instance, entry);
      if (registration.extendsError) {
        entry.hidden = yield* this.#copier.copyFields(hiddenFieldsOf(instance as Error), {}, path);
      }
      const hiddenKeys = Object.keys(entry.hidden ?? {});
      entry.fields = yield* this.#copier.copyFields(instance, {}, path, hiddenKeys);
    }
    // After those that it holds, so that structured clone meets a linked list from its end and stays shallow.
    this.#entries.push(entry);
    return entry;
  }
}

function localMemory(memory: Memory): () => Memory {
  return () => memory;
}

/** V8 cuts the middle out of a description of more than 128 characters, so `reason` is only named. */
function threadBoundMark(): symbol {
  const cause = currentBackend().reason
    ? "To share memory a page needs HTTPS, COOP and COEP: see backend.reason."
    : "Its atomics are on the single backend, or views of a plain ArrayBuffer.";
  return Symbol(`This share() handle cannot leave its thread. ${cause}`);
}
