import { type Holder, UNREAD } from "../values/identity.js";

/** This thread's cache of some slots: for each, the last write that it has seen. */
export interface SlotCache extends Holder {
  /** The value of that write, or UNREAD. */
  readonly values: unknown[];
  /** Two numbers for each slot: the payload and the version of that write. */
  readonly seen: Int32Array;
  /** The origin of each decoded value, or 0 if that is not an object. */
  readonly origins: number[];
}

export function newCache(id: string, size: number): SlotCache {
  const values = new Array(size).fill(UNREAD);
  return { id, values, seen: new Int32Array(size * 2), origins: new Array(size).fill(0) };
}
