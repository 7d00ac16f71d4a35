import { payloadOf } from "../heap/versioned-word.js";
import { ABSENT } from "./layout.js";

/** Where a search for `order` ended: at the key's entry, or in the gap where that would be. */
export interface Position {
  readonly order: number;
  /** The entry, or the node before the gap. */
  readonly node: number;
  /** That node's link. */
  readonly link: bigint;
  /** The entry's value word. */
  readonly word: bigint;
  /** The payload of the key's value, which is ABSENT in a gap. */
  readonly payload: number;
}

export function entryAt(order: number, node: number, link: bigint, word: bigint): Position {
  return { order, node, link, word, payload: payloadOf(word) };
}

export function gapAfter(order: number, node: number, link: bigint): Position {
  return { order, node, link, word: 0n, payload: ABSENT };
}
