import { type Path, ROOT } from "../../common/support/paths.js";
import { encode, type Encoded } from "../../values/codec.js";
import { CONSTANTS } from "../../values/tokens.js";
import type { Destination } from "../../values/walk.js";
import { writeBlock } from "../heap/blocks.js";
import type { Heap } from "../heap/heap.js";

/*
 * The 32 bits of a slot that say what it holds, told apart by their low bits:
 * `…1` is a 31-bit integer, `…00` one of CONSTANTS, and `…10` the first run of a block.
 */
const UNDEFINED = 0;
const NULL = 4;
const FALSE = 8;
const TRUE = 12;
/** No value: a channel was closed with a cause for which the heap had no room. */
export const LOST_CAUSE = 16;

/** A value ready to be written: its payload if it is immediate, otherwise its encoding. */
export type PreparedValue = number | Encoded;

/** The payload of a value that needs no block, if it is one. */
function immediatePayload(value: unknown): number | undefined {
  if (typeof value === "number") {
    return (value << 1) >> 1 === value && !Object.is(value, -0) ? (value << 1) | 1 : undefined;
  }
  if (typeof value === "boolean") return value ? TRUE : FALSE;
  if (value === null) return NULL;
  return value === undefined ? UNDEFINED : undefined;
}

export function immediateValue(payload: number): unknown {
  return payload & 1 ? payload >> 1 : CONSTANTS[payload >> 2];
}

export function prepareValue(
  value: unknown,
  destination: Destination,
  root: Path = ROOT,
): PreparedValue {
  return immediatePayload(value) ?? encode(value, destination, root);
}

/** Returns a payload whose block, if it has one, the caller owns. */
export function writePayload(heap: Heap, prepared: PreparedValue, origin: number): number {
  return typeof prepared === "number" ? prepared : (writeBlock(heap, prepared, origin) << 2) | 2;
}

export function freePayload(heap: Heap, payload: number): void {
  if (blockOf(payload) !== 0) heap.free(blockOf(payload));
}

/** The block that a payload names, or 0 for an immediate value. */
export function blockOf(payload: number): number {
  return (payload & 3) === 2 ? payload >>> 2 : 0;
}
