/*
 * The 32 bits of a slot that say what it holds, told apart by their low bits:
 * `…1` is a 31-bit integer, `…00` one of CONSTANTS, and `…10` the first run of a block.
 */
const CONSTANTS = [undefined, null, false, true];
const UNDEFINED = 0;
const NULL = 4;
const FALSE = 8;
const TRUE = 12;

/** The payload of a value that needs no block, if it is one. */
export function immediatePayload(value: unknown): number | undefined {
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

export function blockPayload(block: number): number {
  return (block << 2) | 2;
}

/** The block that a payload names, or 0 for an immediate value. */
export function blockOf(payload: number): number {
  return (payload & 3) === 2 ? payload >>> 2 : 0;
}
