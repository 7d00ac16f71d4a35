// What slots and maps both do when a value enters or leaves the heap: count its bytes, and track its identity.
import { decode } from "../../values/codec.js";
import { PLAIN, sizeOf } from "../../values/encoded.js";
import { freeze } from "../../values/freeze.js";
import type { Block } from "../heap/blocks.js";
import type { Holder } from "./identity.js";
import type { PreparedValue } from "./payload.js";
import type { ThreadContext } from "./thread-context.js";

/** Returns the origin to write with a value that is about to be stored, which is 0 unless it is an object. */
export function originOf(context: ThreadContext, value: unknown, prepared: PreparedValue): number {
  if (typeof prepared === "number") return 0;
  context.table.addBytes(sizeOf(prepared));
  return prepared.type < PLAIN ? 0 : context.identities.recordStored(value as object);
}

/** Turns a validated copy into this thread's frozen value for the write at `index` with `version`. */
export function valueOfCopy(
  { table, identities, scratches }: ThreadContext,
  copy: Block,
  holder: Holder,
  index: number,
  version: number,
): unknown {
  table.addBytes(sizeOf(copy));
  const value = decode(copy, scratches);
  if (copy.type < PLAIN) return value;
  identities.recordDecoded(value as object, holder, index, version);
  freeze(value as object);
  return value;
}
