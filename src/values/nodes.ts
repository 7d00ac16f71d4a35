/*
 * The parts that a value is written in. Beside primitives and records there are these nodes, each with
 * what it holds. All but the first two are objects, which are numbered as they begin, like records that
 * stand by themselves.
 */

/** The number of an object that has begun before. */
export const SAME = 0;
/** How many places of an array are skipped. */
export const HOLES = 1;
/** Items and holes. */
export const ARRAY = 2;
/** A record, for an object without a prototype. */
export const BARE = 3;
/** Keys and values in turn. */
export const MAP = 4;
export const SET = 5;
/** Its time. */
export const DATE = 6;
/** Source and flags. */
export const REGEXP = 7;
/** The bytes of an ArrayBuffer. */
export const BYTES = 8;
/** Class name, buffer, offset and length in bytes. */
export const VIEW = 9;
/** The name of a built-in class, a record of what is not enumerable, and one of the fields. */
export const ERROR = 10;
/** The same, with a registered name. */
export const INSTANCE = 11;
/** A registered name, and what `pack` returned. */
export const PACKED = 12;

export type Primitive = undefined | null | boolean | number | bigint | string;

/** Receives the parts of a value from a `Walk`, and encodes them. */
export interface Writer {
  primitive(value: Primitive): void;
  /**
   * `bytes` is the value's own memory. A getter or a `pack` may change it while the walk goes on, unless
   * it is the last thing that the walk reads.
   */
  bytes(bytes: Uint8Array, isLast: boolean): void;
  open(node: number): void;
  /** A value for each key follows. */
  openRecord(keys: string[]): void;
  close(): void;
}
