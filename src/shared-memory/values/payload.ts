import { type Path, ROOT } from "../../common/core/paths.js";
import { type Encoder, release, snapshot } from "../../values/codec.js";
import type { Encoded } from "../../values/encoded.js";
import type { ScratchPool } from "../../values/scratch-pool.js";
import { CONSTANTS } from "../../values/tokens.js";
import { writeBlock } from "../heap/blocks.js";
import type { Heap } from "../heap/heap.js";

/*
 * A payload is the 32 bits of a slot that say what it holds. Its low bits tell the three cases apart:
 * `…1` is a 31-bit integer, `…00` is one of CONSTANTS, and `…10` is the first run of a block in the
 * heap. The first two are called immediate, since they need no block.
 */
const UNDEFINED = 0;
const NULL = 4;
const FALSE = 8;
const TRUE = 12;
/** This stands in for the cause with which a channel was closed, if the heap had no room for that. */
export const LOST_CAUSE = 16;
/** In an unbounded channel, a cell that has not been written, and the one at which it was closed. */
export const VACANT_CELL = 20;
export const CLOSED_CELL = 24;
/** In a cache, the lowest byte of a claim. */
export const CLAIM = 28;

/** A value that is ready to be written: its payload if it is immediate, and otherwise its encoding. */
export type PreparedValue = number | Encoded;

/** Returns `undefined` if the value needs a block. */
export function immediatePayload(value: unknown): number | undefined {
  if (typeof value === "number") {
    return (value << 1) >> 1 === value && !Object.is(value, -0) ? (value << 1) | 1 : undefined;
  }
  if (typeof value === "boolean") return value ? TRUE : FALSE;
  if (value === null) return NULL;
  return value === undefined ? UNDEFINED : undefined;
}

export function isIntegerPayload(payload: number): boolean {
  return (payload & 1) === 1;
}

export function immediateValue(payload: number): unknown {
  return isIntegerPayload(payload) ? payload >> 1 : CONSTANTS[payload >> 2];
}

export function prepareValue(value: unknown, encoder: Encoder, root: Path = ROOT): PreparedValue {
  return immediatePayload(value) ?? encoder.encode(value, root);
}

/** Call this if the user's code may run before the value is written, and use the result in its place. */
export function snapshotValue(prepared: PreparedValue, pool: ScratchPool): PreparedValue {
  return typeof prepared === "number" ? prepared : snapshot(prepared, pool);
}

/** Call this at most once, when the value will not be written again. */
export function releaseValue(prepared: PreparedValue, pool: ScratchPool): void {
  if (typeof prepared !== "number") release(prepared, pool);
}

/**
 * Copies the value into the heap, unless it is immediate, and returns its payload. The caller owns the
 * block. `blocks.ts` says what a stamp is.
 */
export function writePayload(heap: Heap, prepared: PreparedValue, stamp: number): number {
  return typeof prepared === "number" ? prepared : (writeBlock(heap, prepared, stamp) << 2) | 2;
}

export function freePayload(heap: Heap, payload: number): void {
  if (blockOf(payload) !== 0) heap.free(blockOf(payload));
}

/** Returns the block that a payload points to, or 0 for an immediate value. */
export function blockOf(payload: number): number {
  return (payload & 3) === 2 ? payload >>> 2 : 0;
}
