import type { Cells, Region } from "../core/backend.js";
import type { Properties } from "../core/object-kinds.js";
import type { StorageRegion, ValueStorage } from "../core/storage.js";
import type { LivenessRegion } from "../locks/liveness.js";
import type { LocalState } from "../locks/local-state.js";

/** What `share` returns: plain data for `postMessage` or `workerData`, which `attach` turns back into a `T`. */
export interface Shared<T> {
  /** The handle's format number. */
  readonly multiplatformAtomics: number;
  /** Carries `T` for the compiler; never present at run time. */
  readonly attachesAs?: () => T;
}

/**
 * The parts of an atomic that cannot be posted as they are. Its other parts are plain data or other
 * atomics.
 */
export interface MemoryParts {
  cells?: Cells<unknown>;
  storage?: ValueStorage;
  localState?: LocalState;
}

/**
 * What a handle has in the place of an atomic, of an instance of a registered class, or of an object
 * that is both.
 */
export interface Entry {
  /**
   * An atomic's entry has `kind` and `data`. Its memory is in `unsharedMemory`, or else in the next
   * four.
   */
  kind?: string;
  data?: object;
  cells?: Region;
  storage?: StorageRegion;
  localStateId?: string;
  liveness?: LivenessRegion;
  /** This is a function, so that a library which walks or wraps the handle does not reach live memory. */
  unsharedMemory?: () => MemoryParts;

  /**
   * An instance's entry has its registered name, and either `packed` or `fields`. An error's also has
   * `hidden`.
   */
  className?: string;
  packed?: unknown;
  fields?: Properties;
  hidden?: Properties;
}

export interface Handle {
  readonly multiplatformAtomics: number;
  /**
   * This is a symbol if any entry has unshared memory, which makes structured clone throw and quote its
   * text.
   */
  readonly threadBound: symbol | undefined;
  /** An entry is recognised in `shape` by its identity, so no user data can be mistaken for one. */
  readonly entries: Entry[];
  /** A copy of the shared value, with an entry in the place of each atomic and registered instance. */
  readonly shape: unknown;
  /** The sender's own liveness table, if it has one. The receiver then needs to make none. */
  readonly liveness: LivenessRegion | undefined;
}
