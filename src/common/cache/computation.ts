import type { Cells } from "../core/backend.js";
import type { LocalState } from "../locks/local-state.js";

/** One call's attempt to compute the value of a key. */
export interface Computation<K> {
  readonly key: K;
  /** Has the id of its thread, by which others find out that it has died. */
  readonly owner: LocalState;
  /** The entry as a shared form has written it with this computation's claim, if it has done so. */
  entry: unknown;
}

/** Another computation's claim. It lasts at least while the cell has `value`, and its end notifies the cell. */
export interface ClaimCell {
  readonly cells: Cells<unknown>;
  readonly index: number;
  readonly value: unknown;
}
