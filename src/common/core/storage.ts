import { currentBackend } from "./current-backend.js";

/*
 * A container holds arbitrary values: the slots of a reference or an array, a channel's buffer, or the
 * entries of a map or a cache. Each has one interface and two forms. The local form holds the values themselves, and lies
 * beside the interface. The shared form holds copies in a heap, and lies in the folder of the same name in
 * `src/shared-memory`. A container starts local, and `share` replaces that form with the shared one.
 */

export type StorageKind = "reference" | "channel" | "map" | "cache";

/** Where a shared form lies. It is plain data, and survives structured clone. */
export interface StorageRegion {
  /** Identifies the storage in every thread, since a buffer loses its identity when it is posted. */
  readonly id: string;
  readonly kind: StorageKind;
  readonly buffer: ArrayBufferLike;
  readonly byteOffset: number;
  /** The number of slots, or the most values of a channel or a cache. It is 0 for a map. */
  readonly size: number;
  readonly heap: ArrayBufferLike;
  readonly heapId: string;
}

/** What `share` moves from a local form into a shared one. Each kind adds what else it needs. */
export interface LocalContents {
  readonly kind: StorageKind;
  readonly values: unknown[];
}

export interface LocalForm {
  readonly region?: undefined;
  /** Counts the changes to its contents, by which `share` notices one that a getter or a `pack` makes. */
  readonly changes: number;
  contents(): LocalContents;
}

export interface SharedForm {
  readonly region: StorageRegion;
}

/** The place of a container's current form, which all atomics on that container have in common. */
export class ValueStorage<Container = unknown> {
  /** Read this again after any of the user's code has run, since that may have called `share`. */
  form: Container & (LocalForm | SharedForm);
  readonly isOnSharedBackend = currentBackend().shared;

  constructor(form: Container & (LocalForm | SharedForm)) {
    this.form = form;
  }
}
