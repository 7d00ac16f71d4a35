import type { Cells, Region } from "../memory/backend.js";
import type { ValueStorage, StorageRegion } from "../memory/slots.js";
import type { Properties } from "../support/object-kinds.js";
import type { LocalState } from "../sync/local-state.js";

/** What `share` returns: plain data for `postMessage` or `workerData`, which `attach` turns back into a `T`. */
export interface Shared<T> {
  /** The handle's format number. */
  readonly multiplatformAtomics: number;
  /** Carries `T` for the compiler; never present at run time. */
  readonly attachesAs?: () => T;
}

/** The parts of an atomic that cannot travel as they are. Its other parts are data, or atomics. */
export interface MemoryParts {
  cells?: Cells<unknown>;
  storage?: ValueStorage;
  localState?: LocalState;
}

/** Stands in for an atomic, an instance of a registered class, or an object that is both. */
export interface Entry {
  /** An atomic has a kind, its data, and either `unsharedMemory` or the regions that apply. */
  kind?: string;
  data?: object;
  cells?: Region;
  storage?: StorageRegion;
  localState?: string;
  /** A function, so that what walks or wraps the handle does not reach live memory. */
  unsharedMemory?: () => MemoryParts;

  /** An instance has its registered name, and either `packed` or `fields`. An error also has `hidden`. */
  className?: string;
  packed?: unknown;
  fields?: Properties;
  hidden?: Properties;
}

export interface Handle {
  readonly multiplatformAtomics: number;
  /** A symbol when any entry is local, which makes structured clone throw and quote it. */
  readonly threadBound: symbol | undefined;
  /** Entries are recognised in `shape` by identity, so no user data can be taken for one. */
  readonly entries: Entry[];
  readonly shape: unknown;
  /** Brings the receiver under `superviseWorkers`, if the sender is. */
  readonly liveness: ArrayBufferLike | undefined;
}
