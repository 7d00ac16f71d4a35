import type { Path } from "../core/paths.js";
import type { LocalContents, SharedForm, StorageRegion } from "../core/storage.js";

/** Returns the path to one of a container's values, for error messages. */
export type SlotPath = (index: number) => Path;

/** Contents that `ValueSharing` has encoded. */
export interface PreparedContents {
  /** What they will take of a heap. */
  readonly bytes: number;
}

/** What a platform with threads provides in order to share arbitrary values between them. */
export interface ValueSharing {
  /**
   * Checks and encodes the values, which may run the user's code. It throws as soon as they do not fit into a
   * heap beside `otherBytes`.
   */
  prepare(
    contents: LocalContents,
    pathOf: SlotPath,
    otherBytes: number,
    maxHeapBytes: number | undefined,
  ): PreparedContents;
  /** Copies them to shared memory, or throws and changes nothing. It runs none of the user's code. */
  create(allContents: PreparedContents[], maxHeapBytes: number | undefined): SharedForm[];
  open(region: StorageRegion): SharedForm;
  /** Must be called when an `attach` has opened all its regions. */
  endAttach(): void;
}
