import type { Cells, Region } from "../memory/backend.js";
import type { Slots, SlotsRegion } from "../memory/slots.js";
import type { Holder } from "../sync/holder.js";

/** Raise it when a handle or the memory behind it changes shape; `attach` refuses other numbers. */
export const FORMAT = 1;

/** What `share` returns: plain data for `postMessage` or `workerData`, which `attach` turns back into a `T`. */
export interface Shared<T> {
  /** The handle's format number. */
  readonly multiplatformAtomics: number;
  /** Carries `T` for the compiler; never present at run time. */
  readonly attachesAs?: () => T;
}

/** The parts of an atomic that cannot travel as they are. Its other parts are data, or atomics. */
export interface Memory {
  cells?: Cells<unknown>;
  slots?: Slots<unknown>;
  holder?: Holder;
}

/** Stands in for one atomic. It has either `local` or the regions that apply. */
export interface Entry {
  readonly kind: string;
  data?: object;
  cells?: Region;
  slots?: SlotsRegion;
  holder?: string;
  local?: Memory;
}

export interface Handle {
  readonly multiplatformAtomics: number;
  /** A symbol when any entry is local, which makes structured clone throw and quote it. */
  readonly threadBound: symbol | undefined;
  /** Entries are recognised in `shape` by identity, so no user data can be taken for one. */
  readonly entries: Entry[];
  readonly shape: unknown;
}
