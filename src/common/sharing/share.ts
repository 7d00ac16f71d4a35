import { BRAND, type Description, isAtomic } from "../atomic.js";
import { refuseNumber, requireOptions } from "../support/checks.js";
import { currentBackend } from "../memory/current-backend.js";
import type { Slots } from "../memory/slots.js";
import { shapeCopier } from "./copy-shape.js";
import { type Entry, FORMAT, type Handle, type Memory, type Shared } from "./handle.js";
import { canTravel, exportSlots } from "./slot-transfer.js";
import { newId, threadLocal } from "./thread-locals.js";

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
 * Maps and Sets that hold atomics beside ordinary data. If it throws, it has changed nothing.
 */
export function share<T>(value: T, options: ShareOptions = {}): Shared<T> {
  const maxHeapBytes = readMaxHeapBytes(options);
  const entries: Entry[] = [];
  const slotPaths = new Map<Slots<unknown>, string>();
  const slotsOfEntry = new Map<Entry, Slots<unknown>>();

  function entryFor({ kind, parts }: Description, path: string): Entry {
    const { cells, slots, holder, ...data } = parts as Memory;
    const entry: Entry = { kind };
    entries.push(entry);
    entry.data = copy(data, path) as object;
    if ((cells && !cells.region) || (slots && !canTravel(slots))) {
      entry.local = { cells, slots, holder };
      return entry;
    }
    if (cells?.region) entry.cells = { ...cells.region() };
    if (holder) entry.holder = holder.id ??= registerHolder(holder, parts);
    if (slots) {
      slotPaths.set(slots, slotPaths.get(slots) ?? path);
      slotsOfEntry.set(entry, slots);
    }
    return entry;
  }

  const copy = shapeCopier((object, path) =>
    isAtomic(object) ? entryFor(object[BRAND](), path) : undefined,
  );
  const shape = copy(value, "value");
  const regions = exportSlots(slotPaths, maxHeapBytes);
  for (const [entry, slots] of slotsOfEntry) entry.slots = regions.get(slots);

  const threadBound = entries.some((entry) => entry.local) ? threadBoundMark() : undefined;
  const handle: Handle = { multiplatformAtomics: FORMAT, threadBound, entries, shape };
  return handle;
}

function readMaxHeapBytes(options: ShareOptions): number | undefined {
  requireOptions(options);
  const bytes = options.maxHeapBytes;
  if (
    bytes !== undefined &&
    !(Number.isInteger(bytes) && bytes >= MIN_HEAP_BYTES && bytes <= MAX_HEAP_BYTES)
  ) {
    refuseNumber(bytes, `an integer maxHeapBytes from ${MIN_HEAP_BYTES} to ${MAX_HEAP_BYTES}`);
  }
  return bytes;
}

function registerHolder(holder: object, user: object): string {
  const id = newId();
  threadLocal(id, user, () => holder);
  return id;
}

function threadBoundMark(): symbol {
  const reason =
    currentBackend().reason ??
    "Its atomics are on the single backend, or views of a plain ArrayBuffer.";
  return Symbol(`This share() handle cannot leave its thread. ${reason}`);
}
